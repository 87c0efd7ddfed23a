"""Walks along the streets, between every two places that are near enough."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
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
"""Metres from the nearest street beyond which a place cannot be walked to, as for a terminal."""


class Walker:
    """Finds walks of at most ``most_seconds``.

    A walk goes straight to the nearest street, along the streets in either direction, and straight
    from the far end's nearest street. Only forks matter on the way, so each chain of segments
    between two forks is one edge.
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
        self._fork_xy, self._chain_ends = streets.xy[forks], ends.reshape(2, -1)
        metres = streets.length[chains.segment]
        self._chain_metres = chains.total(metres)

        # For each segment: its chain, the metres along that chain to the segment's node u, and
        # whether they rise (1) or fall (-1) from u to v.
        before = np.cumsum(metres) - metres
        before -= before[chains.offsets[chains.step_chain]]
        step = np.argsort(chains.segment)
        self._chain = chains.step_chain[step]
        self._start = (before + metres * chains.reversed)[step]
        self._sense = np.where(chains.reversed, -1, 1)[step]

    def off_streets(self, xy: Array) -> Array:
        """Mask of the places that are too far from any street to have walks."""
        off = np.ones(len(xy), bool)
        off[self._index.nearest(xy, OFF_STREET, self._feedback).point] = False
        return off

    def between(self, a_xy: Array, b_xy: Array) -> Walks:
        """The walks from places ``a`` to places ``b``. At one position, they are no time apart."""
        both = np.vstack([a_xy, b_xy])
        places, place = np.unique(both[:, 0] + 1j * both[:, 1], return_inverse=True)
        xy = np.column_stack([places.real, places.imag])
        feet = self._index.nearest(xy, OFF_STREET, self._feedback)
        foot_of = np.full(len(places), -1)
        foot_of[feet.point] = np.arange(len(feet.point))
        a_foot, b_foot = np.split(foot_of[place], [len(a_xy)])
        a, b = np.flatnonzero(a_foot >= 0), np.flatnonzero(b_foot >= 0)
        if not len(a) or not len(b):
            return Walks(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))

        # The graph's first nodes are the feet, and the forks follow.
        node_xy = np.vstack([self._streets.point(feet.segment, feet.along), self._fork_xy])
        graph = weighted_graph(*self._edges(feet.segment, feet.along), len(node_xy))
        parts, count = [], 0
        for reach in nearby_paths(graph, node_xy, a_foot[a], self._most_metres, self._feedback):
            column = np.full(len(feet.point), -1)
            near = np.searchsorted(reach.nodes, len(feet.point))
            column[reach.nodes[:near]] = np.arange(near)
            rows, targets = a[reach.sources], b[column[b_foot[b]] >= 0]
            metres = reach.distance.take(column[b_foot[targets]], axis=1)
            metres += feet.distance[a_foot[rows], None] + feet.distance[b_foot[targets]]
            metres[a_foot[rows, None] == b_foot[targets]] = 0
            i, j = np.nonzero(metres <= self._most_metres)
            count += len(i)
            WALKS.check(count)
            parts.append((rows[i].astype(np.int32), targets[j].astype(np.int32), metres[i, j]))
        origin, target, metres = map(np.concatenate, zip(*parts))
        order = np.argsort(origin, kind="stable")
        return Walks(origin[order], target[order], metres[order] / self._speed)

    def _edges(self, segment: Array, along: Array) -> tuple[Array, Array, Array]:
        """(tail, head, metres) both ways, with the chains cut at some points of their segments."""
        chains = np.arange(len(self._chain_metres))
        chain = self._chain[segment]
        at = self._start[segment] + self._sense[segment] * along
        at = np.r_[np.zeros(len(chains)), at.clip(0, self._chain_metres[chain]), self._chain_metres]
        first, last = self._chain_ends + len(segment)
        node, chain = np.r_[first, np.arange(len(segment)), last], np.r_[chains, chain, chains]
        order = np.lexsort((at, chain))
        joined = np.diff(chain[order]) == 0
        u, v = node[order[:-1]][joined], node[order[1:]][joined]
        return np.r_[u, v], np.r_[v, u], np.tile(np.diff(at[order])[joined], 2)
