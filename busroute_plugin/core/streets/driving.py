"""How a bus moves over the roads of one trip: arcs, legal turns, and doubling back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse, dot, group_offsets, incidence, members, norm, on_grid
from ..errors import NoRouteError
from ..geometry import kdtree, sample_segments
from ..graphs import shortest_path, weighted_graph
from ..i18n import tr
from ..libraries import sparse
from .chains import Chains, find_chains
from .network import Network

U_TURN_DEGREES = 150.0
"""A turn at a fork that is sharper than this is a U-turn."""
MEDIAN_WIDTH = 60.0
"""Opposite one-way roads at most this many metres apart are one divided street."""

_U_TURN_PENALTY = 1e6
_TWIN_PITCH = 10.0
_TWIN_OVERLAP = 3


@dataclass(frozen=True)
class Driving:
    """A graph whose nodes are arcs, so that a position has a direction of travel.

    To be at an arc is to have just driven it. One more node, ``start``, is the bus standing at
    the first terminal.
    """

    arcs: Chains
    length: Array
    turns: Sparse
    """Arc to next arc, weighted by the length of the second."""
    legs: Sparse
    """A copy of ``turns`` for each leg of the trip; reaching a via point leads into the next."""
    arrival: Array
    """The network node of each graph node."""
    clashes: Sparse
    """Pairs of arcs that one route may not both drive."""

    @property
    def start(self) -> int:
        """The graph node that the trip leaves from."""
        return len(self.arcs)


def build_driving(network: Network, waypoints: Array, stops: Array) -> Driving:
    """Cut the roads into arcs at forks and at the nodes ``waypoints`` and ``stops``.

    U-turns and doubling back are barred, except those that the shortest drive cannot do
    without, such as turning round to leave a terminal on a divided street.
    """
    chains = find_chains(network, network.drivable, np.r_[waypoints, stops])
    ways = network.ways[chains.segment]
    arcs = chains.only(
        chains.total(~np.where(chains.reversed, ways["backward"], ways["forward"])) == 0
    )
    length = np.r_[on_grid(arcs.total(network.length[arcs.segment])), 0]
    arrival = np.r_[arcs.head, waypoints[0]]
    size = len(arrival)

    before, after, sharp = _turns(arcs, arrival)
    trial = _by_leg(before, after, length[after] + _U_TURN_PENALTY * sharp, arrival, waypoints)
    last_leg = (len(waypoints) - 2) * size
    path = shortest_path(trial, size - 1, np.flatnonzero(arrival == waypoints[-1]) + last_leg)
    if path is None:
        raise NoRouteError(
            tr("The bus cannot pass the via points in order without a U-turn. Move or remove one.")
        )
    path %= size
    needed = np.isin(before * size + after, path[:-1] * size + path[1:])
    keep = needed | (~sharp & (arrival[after] != waypoints[0]))
    before, after = before[keep], after[keep]
    return Driving(
        arcs,
        length,
        weighted_graph(before, after, length[after], size),
        _by_leg(before, after, length[after], arrival, waypoints),
        arrival,
        _clashes(arcs, path[1:], length),
    )


def _turns(arcs: Chains, arrival: Array) -> tuple[Array, Array, Array]:
    """(from, to, is a U-turn) of every move that does not reverse along the same road."""
    network = arcs.network
    by_tail = np.argsort(arcs.tail, kind="stable")
    before, position = members(group_offsets(arcs.tail, len(network.xy)), arrival)
    after = by_tail[position]
    moving = before < len(arcs)
    last, first = arcs.offsets[np.minimum(before + 1, len(arcs))] - 1, arcs.offsets[after]
    heading = network.xy[arcs.step_head] - network.xy[arcs.step_tail]
    heading /= norm(heading)[:, None]
    sharp = moving & (dot(heading[last], heading[first]) < np.cos(np.radians(U_TURN_DEGREES)))
    sharp &= network.degree()[arrival[before]] > 2
    legal = ~moving | (arcs.segment[last] != arcs.segment[first])
    return before[legal], after[legal], sharp[legal]


def _by_leg(before: Array, after: Array, weight: Array, arrival: Array, waypoints: Array) -> Sparse:
    size, count = len(arrival), len(waypoints) - 1
    leg = np.arange(count)[:, None]
    onward = (arrival[after] == waypoints[leg + 1]) & (leg < count - 1)
    tail, head = before + leg * size, after + (leg + onward) * size
    return weighted_graph(tail.ravel(), head.ravel(), np.tile(weight, count), size * count)


def _clashes(arcs: Chains, shortest: Array, length: Array) -> Sparse:
    """Arcs clash if they end at the same node, or are the two sides of a divided street."""
    count = len(arcs)
    driven = np.bincount(shortest, minlength=count)
    twins = sparse.coo_matrix(_twins(arcs))
    a, b = twins.row, twins.col
    along = np.cumsum(length[shortest]) - length[shortest] / 2
    to_terminal = np.zeros(count)
    to_terminal[shortest] = np.minimum(along, length[shortest].sum() - along)
    # Where the shortest drive turns round, so may any other, on whichever lane lies beside it.
    turning = np.zeros(count, bool)
    turning[a[(driven[a] > 0) & (driven[b] > 0) & (to_terminal[a] <= to_terminal[b])]] = True
    barred = ~turning[a] & ~turning[b]

    ends = incidence(np.arange(count), arcs.head, (count, len(arcs.network.xy)))
    pairs = sparse.coo_matrix(ends @ ends.T + incidence(a[barred], b[barred], (count, count)))
    a, b = pairs.row, pairs.col
    excused = np.where(a == b, driven[a] > 1, (driven[a] > 0) & (driven[b] > 0))
    return incidence(a[~excused], b[~excused], (count, count))


def _twins(arcs: Chains) -> Sparse:
    """Pairs of one-way arcs that run side by side in opposite directions."""
    network = arcs.network
    ways = network.ways[arcs.segment]
    one_way = (ways["forward"] != ways["backward"]) & ~ways["roundabout"]
    steps = np.flatnonzero(one_way & network.main[arcs.segment])
    a, b = network.xy[arcs.step_tail[steps]], network.xy[arcs.step_head[steps]]
    owner, xy = sample_segments(a, b, _TWIN_PITCH)
    heading = ((b - a) / norm(b - a)[:, None])[owner]
    arc = arcs.step_chain[steps[owner]]
    i, j = kdtree(xy).query_pairs(MEDIAN_WIDTH, output_type="ndarray").T
    opposite = dot(heading[i], heading[j]) < np.cos(np.radians(U_TURN_DEGREES))
    i, j = i[opposite], j[opposite]
    across = xy[j] - xy[i]
    abreast = (np.abs(dot(across, heading[i])) <= _TWIN_PITCH / 2) & (arc[i] != arc[j])
    pairs = arc[i[abreast]], arc[j[abreast]]
    overlap = sparse.csr_matrix((np.ones(abreast.sum()), pairs), shape=(len(arcs), len(arcs)))
    return overlap + overlap.T >= _TWIN_OVERLAP
