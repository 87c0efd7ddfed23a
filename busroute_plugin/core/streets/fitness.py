"""Which local streets are fit for a bus. docs/local-streets.md gives the rules' reasons."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, least_per_group
from ..feedback import SILENT, Feedback
from ..graphs import components, weighted_graph
from ..libraries import csgraph
from .chains import Chains, dead_ends, find_chains
from .classes import Kind
from .network import Network
from .tags import Role
from .through import LONGEST, Arcs, forest_depths, reaches

WALK = 400.0
"""The usual walk to a bus stop, in metres."""
REACH = 700.0
"""A through street is this many metres from both ends of a cheapest path: it passes a whole
neighbourhood on either side. Raise it to mark fewer streets."""
REMOTE = 1.5 * WALK
"""A place this many metres from any through street needs a street of its own."""
NARROW = 3.0, 5.0
"""The least width in metres, one-way and two-way: a bus with its mirrors, and a car beside it."""
LINK = 1000.0
"""The dearest link, in metres of main road, that joins a fit street to the others."""
KERB = 25.0
"""A stop stands within this many metres of the middle of its street."""
SET_BACK = 10.0
"""A stop belongs to a main road unless a local street is this many metres nearer."""

_WEIGHT, _UNCLASSIFIED_WEIGHT, _UNSUITED_WEIGHT = 1.5, 1.25, 4.0
_NO_STREET = (Kind.SERVICE, Kind.LIVING_STREET, Kind.PEDESTRIAN)


def fit_streets(
    network: Network,
    served: Array | None = None,
    stops: Array | None = None,
    feedback: Feedback = SILENT,
) -> Array:
    """Mask of the ``Role.LOCAL`` segments that are fit for a bus.

    ``served`` masks the segments that today's lines run on, and ``stops`` holds the (n, 2)
    positions of bus stops. Both add to what the streets alone suggest.
    """
    ways = network.ways
    local = ways["role"] == Role.LOCAL
    served = np.zeros(len(local), bool) if served is None else served & local
    suited = local & _suits_a_bus(ways)
    known = served | (local & ways["bus_lane"])
    if stops is not None and len(stops):
        known |= local & _streets_at(network, stops, suited | served, feedback)
    if not network.main.any() or not (suited | known).any():
        return known
    usable = network.main | suited | _pieces_with(network, local & ~suited, known)
    both_ways = find_chains(network, usable, _mouths(network, usable & ~network.main))
    arcs = _legal(both_ways)
    chains = arcs.chains
    if not len(chains):
        return known
    feedback.check()

    def metres_of(weight: Array) -> Array:
        return chains.total((network.length * weight)[chains.segment])

    weight = np.where(ways["kind"] == Kind.UNCLASSIFIED, _UNCLASSIFIED_WEIGHT, _WEIGHT)
    cost = metres_of(np.select([network.main, suited], [1.0, weight], _UNSUITED_WEIGHT))
    through = np.zeros(len(local), bool)
    through[arcs.street[reaches(arcs, cost, feedback) >= REACH]] = True

    # From here on a chain is one segment, and stands under the number of its lowest.
    streets = both_ways.one_of_each_pair()
    streets = streets.only(streets.total(~suited[streets.segment]) == 0)
    street = np.minimum.reduceat(streets.segment, streets.offsets[:-1])
    plan = Network(network.xy, streets.tail, streets.head, ways.take(street))
    metres = streets.total(network.length[streets.segment])
    mouths = _mouths(network, suited)
    chosen = through[street] | _lone_streets(plan, metres, mouths)
    feedback.check()
    chosen |= _spines(plan, metres, np.r_[mouths, plan.u[chosen], plan.v[chosen]])
    seeds = np.isin(arcs.street, street[chosen]) | (metres_of(known) > 0)
    fit = _joined(arcs, cost, network.main[arcs.street], seeds, feedback)
    known[chains.segment[fit[chains.step_chain]]] = True
    return known & local


def _suits_a_bus(ways: Array) -> Array:
    """Mask of the segments whose tags say nothing against a bus."""
    two_way = ways["forward"] & ways["backward"]
    narrow = (ways["width"] > 0) & (ways["width"] < np.where(two_way, NARROW[1], NARROW[0]))
    return ~(np.isin(ways["kind"], _NO_STREET) | ways["destination"] | ways["unpaved"] | narrow)


def _streets_at(network: Network, stops: Array, likely: Array, feedback: Feedback) -> Array:
    """Mask of the segments that stops stand on.

    A stop at a corner, or by a driveway, is often nearer to the lesser road than to its own.
    """
    feedback.check()
    feet = network.index(network.drivable).within(stops, KERB)
    rank = np.select([network.arterial, likely | network.main], [0, 1], 2)[feet.segment]
    feet = feet.take(least_per_group(feet.point, feet.distance + SET_BACK * rank))
    return np.bincount(feet.segment, minlength=len(likely)) > 0


def _pieces_with(network: Network, mask: Array, marked: Array) -> Array:
    """Mask of the connected pieces of ``mask`` that hold a marked segment."""
    piece = components(network.u[mask], network.v[mask], len(network.xy))[network.u]
    return mask & np.isin(piece, piece[mask & marked])


def _legal(chains: Chains) -> Arcs:
    """The chains that a bus may drive from end to end."""
    network = chains.network
    forward, backward = (network.ways[name][chains.segment] for name in ("forward", "backward"))
    return Arcs(chains.only(chains.total(~np.where(chains.reversed, backward, forward)) == 0))


def _mouths(network: Network, streets: Array) -> Array:
    """The nodes where some local streets meet a main road."""
    return np.flatnonzero((network.degree(network.main) > 0) & (network.degree(streets) > 0))


def _lone_streets(plan: Network, metres: Array, mouths: Array) -> Array:
    """Mask of the streets that run for ``REACH`` metres with no way off but dead ends."""
    everything = np.ones(len(metres), bool)
    chains = find_chains(plan, ~dead_ends(plan, everything, mouths), mouths)
    long = chains.total(metres[chains.segment]) >= REACH
    return np.bincount(chains.segment[long[chains.step_chain]], minlength=len(metres)) > 0


def _spines(plan: Network, metres: Array, served: Array) -> Array:
    """Mask of the streets that lead to within a walk of places far from any ``served`` node.

    Through traffic fades towards the end of a valley or a hill, but the bus goes on.
    """
    if not len(served):
        return np.zeros(len(metres), bool)
    u, v = plan.u, plan.v
    graph = weighted_graph(np.r_[u, v], np.r_[v, u], np.r_[metres, metres], len(plan.xy))
    away, parent, _ = csgraph.dijkstra(
        graph, indices=np.unique(served), min_only=True, return_predecessors=True, limit=LONGEST
    )
    away[np.isinf(away)] = 0
    _, farthest = forest_depths(parent, away - away[np.maximum(parent, 0)], away > 0)
    near, far = np.where(away[u] < away[v], [u, v], [v, u])
    on_way = (parent[far] == near) & np.isclose(away[near] + metres, away[far])
    return on_way & (farthest[far] >= REMOTE) & (farthest[far] - away[near] > WALK)


def _joined(arcs: Arcs, cost: Array, main: Array, fit: Array, feedback: Feedback) -> Array:
    """The fit arcs that a bus can reach and leave, with the links that it needs to do so.

    Fit arcs are all but free, so a link is added only where they lead to no main road themselves.
    """
    if not main.any():
        return np.zeros(len(fit), bool)
    fit = fit | main
    left, entered, turn = arcs.moves
    ends = []
    for a, b in ((left, entered), (entered, left)):
        feedback.check()
        price = np.where(fit[a] & fit[b], 0.001, 1) * turn + np.where(fit, 0.001, 1)[b] * cost[b]
        away, parent, _ = csgraph.dijkstra(
            weighted_graph(a, b, price, len(fit)),
            indices=np.flatnonzero(main),
            min_only=True,
            return_predecessors=True,
            limit=LINK,
        )
        ends.append((np.isfinite(away), parent))
    # A dead end is driven in by one arc and out by the other, so a chain's two arcs count as one.
    way_in, way_out = (np.bincount(arcs.street, found)[arcs.street] > 0 for found, _ in ends)
    kept = fit & way_in & way_out
    joined = kept.copy()
    for _, parent in ends:
        seen, arc = kept.copy(), np.flatnonzero(kept)
        while len(arc):
            arc = parent[arc]
            arc = arc[arc >= 0]
            arc = arc[~seen[arc]]
            seen[arc] = True
        joined |= seen
    return joined
