"""Which local streets are fit for a bus.

A street is fit if buses are known to use it, or if its tags allow one and it is a *through street*,
a *lone street* or a *spine*. *Links* are then added so that a bus can get to it and away again.
docs/reference/local-streets.md gives the reason for each rule, and how well they find the streets
of real lines. The constants are judgements.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, least_per_group
from ...feedback import SILENT, Feedback
from ...graphs import nearest_sources, two_way_graph, weighted_graph, with_ancestors
from ...tags.classes import Kind
from ...tags.tags import Role
from ..streets.chains import Chains, dead_ends, find_chains
from ..streets.network import Network
from .through import LONGEST, ChainGraph, forest_depths, gutman_reach

WALK = 400.0
"""The usual walk to a bus stop, in metres."""
THROUGH_REACH = 700.0
"""A through street is this many metres from both ends of a cheapest path: it passes a whole
neighbourhood on either side. Raise it to mark fewer streets."""
REMOTE = 1.5 * WALK
"""A point this many metres from any through street needs a street of its own."""
ONE_WAY_WIDTH, TWO_WAY_WIDTH = 3.0, 5.0
"""The least width of a street in metres: a bus with its mirrors, and that with a car beside it."""
LINK = 1000.0
"""The dearest link, in metres of main road, that joins a fit street to the others."""
STOP_OFFSET = 25.0
"""A stop stands within this many metres of the middle of its street."""
SET_BACK = 10.0
"""A stop belongs to a main road unless a local street is this many metres nearer."""

_LOCAL_COST, _UNCLASSIFIED_COST, _UNSUITED_COST = 1.5, 1.25, 4.0
"""The metres of main road that traffic would as soon drive as one metre of a local street, of one
that is tagged ``unclassified``, and of one whose tags speak against a bus."""
_ALL_BUT_FREE = 0.001
"""The share of its cost that a link pays on a street that is fit already. Ties then still go to the
shorter way."""
_NO_STREET = (Kind.SERVICE, Kind.LIVING_STREET, Kind.PEDESTRIAN)


def fit_streets(
    network: Network,
    served: Array | None = None,
    stops: Array | None = None,
    feedback: Feedback = SILENT,
) -> Array:
    """(segments,) mask of the ``Role.LOCAL`` segments that are fit for a bus.

    ``served`` masks the segments that today's lines run on, and ``stops`` holds the (n, 2)
    positions of bus stops. Both add to what the streets alone suggest.
    """
    local = network.ways["role"] == Role.LOCAL
    suited = local & _suits_a_bus(network.ways)
    served = np.zeros(len(local), bool) if served is None else served & local
    known = served | (local & network.ways["bus_lane"])
    if stops is not None and len(stops):
        known |= local & _streets_at(network, stops, suited | served, feedback)
    if not network.main.any() or not (suited | known).any():
        return known

    # Unsuited streets take part only where they may have to link one that buses are known to use.
    usable = network.main | suited | _pieces_with(network, local & ~suited, known)
    both_ways = find_chains(network, usable, _mouths(network, usable & ~network.main))
    graph = ChainGraph(both_ways.legal())
    chains = graph.chains
    if not len(chains):
        return known
    feedback.check()

    cost = chains.total((network.length * _cost_per_metre(network, suited))[chains.segment])
    through = chains.segments_of(gutman_reach(graph, cost, feedback) >= THROUGH_REACH)
    by_shape = _fit_by_shape(both_ways.one_of_each_pair(), suited, through, feedback)
    fit = chains.total((by_shape | known)[chains.segment]) > 0
    linked = _with_links(graph, cost, fit, feedback)
    return (known | chains.segments_of(linked)) & local


def _suits_a_bus(ways: Array) -> Array:
    """(segments,) mask of those whose tags say nothing against a bus."""
    two_way = ways["forward"] & ways["backward"]
    least_width = np.where(two_way, TWO_WAY_WIDTH, ONE_WAY_WIDTH)
    narrow = (ways["width"] > 0) & (ways["width"] < least_width)
    return ~(np.isin(ways["kind"], _NO_STREET) | ways["destination"] | ways["unpaved"] | narrow)


def _streets_at(network: Network, stops: Array, likely: Array, feedback: Feedback) -> Array:
    """(segments,) mask of those that the (n, 2) stops stand on.

    A stop at a junction, or by a driveway, is often nearer to the lesser road than to its own. So
    arterials are preferred, and after them the other main roads and the ``likely`` segments.
    """
    feedback.check()
    feet = network.index(network.drivable).within(stops, STOP_OFFSET)
    rank = np.select([network.arterial, likely | network.main], [0, 1], 2)[feet.segment]
    feet = feet.take(least_per_group(feet.point, feet.distance + SET_BACK * rank))
    return np.bincount(feet.segment, minlength=len(likely)) > 0


def _pieces_with(network: Network, mask: Array, marked: Array) -> Array:
    """(segments,) mask of the connected pieces of ``mask`` that hold a marked segment."""
    piece = network.pieces(mask)
    return mask & np.isin(piece, piece[mask & marked])


def _mouths(network: Network, streets: Array) -> Array:
    """The nodes where the masked local streets meet a main road."""
    return np.flatnonzero((network.degree(network.main) > 0) & (network.degree(streets) > 0))


def _cost_per_metre(network: Network, suited: Array) -> Array:
    """(segments,) in metres of main road."""
    unclassified = network.ways["kind"] == Kind.UNCLASSIFIED
    local_cost = np.where(unclassified, _UNCLASSIFIED_COST, _LOCAL_COST)
    return np.select([network.main, suited], [1.0, local_cost], _UNSUITED_COST)


def _fit_by_shape(chains: Chains, suited: Array, through: Array, feedback: Feedback) -> Array:
    """(segments,) mask of the through streets, lone streets and spines that suit a bus throughout.

    ``chains`` has each chain in one direction. ``suited`` and ``through`` are (segments,) masks.
    """
    network = chains.network
    streets = chains.only(chains.total(~suited[chains.segment]) == 0)
    # In the outline each chain is one straight segment, so its true length is kept beside it.
    ways = network.ways.take(streets.lowest_segment)
    outline = Network(network.xy, streets.tail, streets.head, ways)
    metres = streets.total(network.length[streets.segment])
    mouths = _mouths(network, suited)
    chosen = through[streets.lowest_segment] | _lone_streets(outline, metres, mouths)
    feedback.check()
    chosen |= _spines(outline, metres, np.r_[mouths, outline.u[chosen], outline.v[chosen]])
    return streets.segments_of(chosen)


def _lone_streets(outline: Network, metres: Array, mouths: Array) -> Array:
    """Mask of the outline's streets that run ``THROUGH_REACH`` with no way off but dead ends."""
    everything = np.ones(len(metres), bool)
    chains = find_chains(outline, ~dead_ends(outline, everything, mouths), mouths)
    return chains.segments_of(chains.total(metres[chains.segment]) >= THROUGH_REACH)


def _spines(outline: Network, metres: Array, on_route: Array) -> Array:
    """Mask of the outline's streets that lead to within a walk of a remote point.

    Through traffic fades towards the end of a valley or a hill, but the bus goes on. Remoteness is
    measured from the nodes ``on_route``, which a bus passes already.
    """
    if not len(on_route):
        return np.zeros(len(metres), bool)
    u, v = outline.u, outline.v
    graph = two_way_graph(u, v, metres, len(outline.xy))
    away, parent, _ = nearest_sources(graph, np.unique(on_route), LONGEST)
    away[np.isinf(away)] = 0
    from_parent = away - away[np.maximum(parent, 0)]
    _, farthest = forest_depths(parent, from_parent, away > 0)
    near, far = np.where(away[u] < away[v], [u, v], [v, u])
    # Two streets may join the same nodes, and only the one of the right length is on the path.
    on_shortest_path = (parent[far] == near) & np.isclose(away[near] + metres, away[far])
    leads_far = farthest[far] >= REMOTE
    still_needed = farthest[far] - away[near] > WALK
    return on_shortest_path & leads_far & still_needed


def _with_links(graph: ChainGraph, cost: Array, fit: Array, feedback: Feedback) -> Array:
    """(chains,) mask of the fit chains that a bus can reach and leave, and the links that it needs.

    ``cost`` and the mask ``fit`` are (chains,). Fit chains are all but free, so a link is added
    only where they lead to no main road themselves.
    """
    street = graph.chains.lowest_segment
    main = graph.chains.network.main[street]
    if not main.any():
        return np.zeros(len(fit), bool)
    fit = fit | main
    moves = graph.moves
    turn_cost = np.where(fit[moves.before] & fit[moves.after], _ALL_BUT_FREE, 1) * moves.cost
    chain_cost = np.where(fit, _ALL_BUT_FREE, 1) * cost

    kept, trees = fit.copy(), []
    # First come the ways in from the main roads. With every move reversed, they are the ways out.
    for before, after in ((moves.before, moves.after), (moves.after, moves.before)):
        feedback.check()
        edges = weighted_graph(before, after, turn_cost + chain_cost[after], len(fit))
        paid, parent, _ = nearest_sources(edges, np.flatnonzero(main), LINK)
        # A dead end is driven in one way and out the other, so either direction of a chain will do.
        kept &= np.bincount(street, np.isfinite(paid))[street] > 0
        trees.append(parent)
    way_in, way_out = (with_ancestors(parent, kept) for parent in trees)
    return way_in | way_out
