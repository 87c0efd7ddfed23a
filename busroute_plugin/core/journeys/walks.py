"""Walks along the streets, between every two points that are near enough."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Sparse
from ..coverage.walking import walkable_streets
from ..errors import InputError
from ..feedback import Feedback
from ..graphs import nearby_paths, weighted_graph
from ..i18n import tr
from ..limits import WALKS
from ..streets.chains import find_chains
from ..streets.network import Network
from .legs import Walks

OFF_STREET = 500.0
"""Metres from the nearest street beyond which a point cannot be walked to. A judgement, and the
same as for a terminal: with more, points beyond the edge of the road layer would count as
served."""


class Walker:
    """Finds walks of at most ``most_seconds``.

    A point's *foot* is the nearest position on a street. A walk goes straight to its start's foot,
    along the streets in either direction, and straight from its end's foot. A walker can only
    choose at a fork, so the graph that is searched has a node for each fork and each foot, and its
    edges are the chains between forks, cut at the feet.
    """

    def __init__(
        self, network: Network, speed_m_per_s: float, most_seconds: float, feedback: Feedback
    ) -> None:
        if not network.ways["walkable"].any():
            raise InputError(
                tr("ROADS has no street to walk on near the places. Check its CRS and its filter.")
            )
        self._speed, self._feedback = speed_m_per_s, feedback
        self._most_metres = speed_m_per_s * most_seconds
        streets = self._streets = walkable_streets(network)
        every = np.ones(len(streets.u), bool)
        self._index = streets.index(every)
        feedback.check()
        chains = find_chains(streets, every).one_of_each_pair()
        forks, ends = np.unique(np.r_[chains.tail, chains.head], return_inverse=True)
        self._fork_xy = streets.xy[forks]
        # (2, chains) the forks at which each chain starts and ends.
        self._chain_ends = ends.reshape(2, -1)
        step_metres = streets.length[chains.segment]
        self._chain_metres = chains.total(step_metres)

        # (steps,) metres from the start of its chain to the start of each step.
        before = np.cumsum(step_metres) - step_metres
        before -= before[chains.offsets[chains.step_chain]]
        # Each segment is one step of one chain. These are (segments,): that chain, the metres along
        # it to the segment's node u, and whether they rise (1) or fall (-1) from u to v.
        step = np.argsort(chains.segment)
        self._chain = chains.step_chain[step]
        self._metres_to_u = (before + step_metres * chains.reversed)[step]
        self._sense = np.where(chains.reversed, -1, 1)[step]

    def off_streets(self, xy: Array) -> Array:
        """(points,) mask of those that are too far from any street to have walks."""
        off = np.ones(len(xy), bool)
        off[self._index.nearest(xy, OFF_STREET, self._feedback).point] = False
        return off

    def between(self, a_xy: Array, b_xy: Array) -> Walks:
        """The walks from points ``a`` to points ``b``, sorted by origin.

        Two points at one position are no time apart, however far they are from their street.
        """
        xy, position = _distinct(np.vstack([a_xy, b_xy]))
        feet = self._index.nearest(xy, OFF_STREET, self._feedback)
        foot_count = len(feet.point)
        foot_of_position = np.full(len(xy), -1)
        foot_of_position[feet.point] = np.arange(foot_count)
        # The foot of each point of a and of b, or -1; and the points that have one.
        a_foot, b_foot = np.split(foot_of_position[position], [len(a_xy)])
        a, b = np.flatnonzero(a_foot >= 0), np.flatnonzero(b_foot >= 0)
        if not len(a) or not len(b):
            return Walks(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))

        # The graph's first nodes are the feet, and the forks follow.
        node_xy = np.vstack([self._streets.point(feet.segment, feet.along), self._fork_xy])
        graph = self._graph(feet.segment, feet.along)
        parts, count = [], 0
        for paths in nearby_paths(graph, node_xy, a_foot[a], self._most_metres, self._feedback):
            # The table's nodes ascend, so its first columns are the feet that are near enough.
            feet_near = np.searchsorted(paths.nodes, foot_count)
            column_of_foot = np.full(foot_count, -1)
            column_of_foot[paths.nodes[:feet_near]] = np.arange(feet_near)
            origins, targets = a[paths.sources], b[column_of_foot[b_foot[b]] >= 0]
            from_foot, to_foot = a_foot[origins, None], b_foot[targets]

            metres = paths.distance.take(column_of_foot[to_foot], axis=1)
            metres += feet.distance[from_foot] + feet.distance[to_foot]
            metres[from_foot == to_foot] = 0
            i, j = np.nonzero(metres <= self._most_metres)
            count += len(i)
            WALKS.check(count)
            seconds = metres[i, j] / self._speed
            parts.append(Walks(origins[i].astype(np.int32), targets[j].astype(np.int32), seconds))
        return Walks.join(*parts)

    def _graph(self, segment: Array, along: Array) -> Sparse:
        """The chains as a two-way graph in metres, cut at some feet.

        Foot ``i`` is node ``i``, and lies ``along[i]`` metres from the node u of ``segment[i]``.
        """
        feet, chains = np.arange(len(segment)), np.arange(len(self._chain_metres))
        foot_chain = self._chain[segment]
        foot_metres = self._metres_to_u[segment] + self._sense[segment] * along
        # Rounding must not put a foot beyond an end of its chain.
        foot_metres = foot_metres.clip(0, self._chain_metres[foot_chain])
        first_fork, last_fork = self._chain_ends + len(feet)

        # List each chain's start, the feet and each chain's end, and sort them along the chains.
        # The sort is stable, so a foot that ties with an end stays between the two ends.
        node = np.r_[first_fork, feet, last_fork]
        chain = np.r_[chains, foot_chain, chains]
        metres = np.r_[np.zeros(len(chains)), foot_metres, self._chain_metres]
        order = np.lexsort((metres, chain))
        node, chain, metres = node[order], chain[order], metres[order]

        same_chain = np.diff(chain) == 0
        u, v, length = node[:-1][same_chain], node[1:][same_chain], np.diff(metres)[same_chain]
        nodes = len(feet) + len(self._fork_xy)
        return weighted_graph(np.r_[u, v], np.r_[v, u], np.tile(length, 2), nodes)


def _distinct(xy: Array) -> tuple[Array, Array]:
    """The distinct positions among some points, and for each point the row of its position."""
    # As complex numbers the points sort in one pass, which is quicker than by rows.
    positions, row = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    return np.column_stack([positions.real, positions.imag]), row
