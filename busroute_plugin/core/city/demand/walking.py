"""Walks along the streets, between every two points that are near enough.

Both journeys and walking catchments are measured here.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Sparse, group_offsets, incidence
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import Box, Feet, kdtree
from ...graphs import distances_from, nearby_paths, weighted_graph
from ...i18n import tr
from ...limits import COVER_PAIRS, WALKS
from ..streets.chains import find_chains
from ..streets.network import Network
from .footways import OFF_STREET, Footways

_PAIRS_PER_BATCH = 500_000
"""About how many pairs of points are measured at once. It changes no result."""


@dataclass(frozen=True, eq=False)
class Walks:
    """Every pair of points that are within a walk of each other, once each and in any order."""

    origin: Array
    """(walks,) where each walk starts, as a row of the first set of points."""
    target: Array
    """(walks,) where it ends, as a row of the second set."""
    seconds: Array
    """(walks,) how long it takes."""

    def reversed(self) -> Walks:
        """The same walks from the other end. A walk takes as long either way."""
        return Walks(self.target, self.origin, self.seconds)

    def only(self, mask: Array) -> Walks:
        """The walks that a (walks,) mask marks."""
        return Walks(self.origin[mask], self.target[mask], self.seconds[mask])

    def renumbered(self, targets_by: int) -> Walks:
        """The same walks, with a number added to the row of each target."""
        return Walks(self.origin, self.target + targets_by, self.seconds)

    @classmethod
    def join(cls, *parts: Walks) -> Walks:
        """All the walks of several sets, sorted by origin."""
        origin = np.concatenate([part.origin for part in parts])
        target = np.concatenate([part.target for part in parts])
        seconds = np.concatenate([part.seconds for part in parts])
        order = np.argsort(origin, kind="stable")
        return cls(origin[order], target[order], seconds[order])


class _Graph(NamedTuple):
    """The streets in metres, for walks from some feet to others. Node ``i`` is origin ``i``."""

    edges: Sparse
    xy: Array
    """(nodes, 2) where each node is."""
    last_node: Array
    """(2, targets) the nodes on either side of each target's foot."""
    last_metres: Array
    """(2, targets) from each of those nodes to the target itself."""


class Walker:
    """Finds walks of at most ``most_seconds``.

    A walk goes straight to its start's *foot*, which ``Footways`` chooses, along the streets in
    either direction, and straight from its end's foot. A walker can only choose at a fork, so the
    graph that is searched has a node for each fork and each origin's foot, and its edges are the
    chains between forks, cut at those feet. The targets may be far too many to be nodes, so each
    is reached from either end of the edge that its foot is on.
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
        self._footways = Footways(network)
        streets, private = self._footways.streets, self._footways.private
        feedback.check()
        on_public = streets.degree(~private) > 0
        gates = np.flatnonzero(on_public & (streets.degree(private) > 0))
        chains = find_chains(streets, np.ones(len(private), bool), gates).one_of_each_pair()
        forks, ends = np.unique(np.r_[chains.tail, chains.head], return_inverse=True)
        self._fork_xy, self._fork_private = streets.xy[forks], ~on_public[forks]
        # (2, chains) the forks at which each chain starts and ends.
        self._chain_ends = ends.reshape(2, -1)
        self._chain_private = private[chains.segment[chains.first_step]]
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
        off[self._feet(xy).point] = False
        return off

    def cut_off(self, xy: Array, stops_xy: Array) -> Array:
        """(points,) mask of those on a street from which no walk of any length leads to a stop."""
        stops, feet = self._feet(stops_xy), self._feet(xy)
        cut = np.zeros(len(xy), bool)
        cut[feet.point] = True
        if len(stops.point) and len(feet.point):
            graph = self._graph(stops, feet)
            metres = distances_from(graph.edges, np.arange(len(stops.point)))
            cut[feet.point] = np.isinf(metres[graph.last_node]).all(axis=0)
        return cut

    def between(self, a_xy: Array, b_xy: Array) -> Walks:
        """The walks from points ``a`` to points ``b``, sorted by origin.

        Two points at one position are no time apart, however far they are from their street.
        """
        parts, count = [Walks(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))], 0
        for a, b, metres in self._walks(a_xy, b_xy, OFF_STREET, self._feedback):
            count += len(a)
            WALKS.check(count)
            parts.append(Walks(a, b, metres / self._speed))
        return Walks.join(*parts)

    def reach(self, stops: Array, points: Array, feedback: Feedback) -> Sparse:
        """A (stops, points) Boolean matrix of the pairs that have a walk.

        People are counted wherever they live, so a point may be as far from its street as the
        whole walk allows.
        """
        rows, columns, count = [np.empty(0, np.int32)], [np.empty(0, np.int32)], 0
        for a, b, _ in self._walks(stops, points, max(OFF_STREET, self._most_metres), feedback):
            count += len(a)
            COVER_PAIRS.check(count)
            rows.append(a)
            columns.append(b)
        return incidence(np.concatenate(rows), np.concatenate(columns), (len(stops), len(points)))

    def _feet(self, xy: Array) -> Feet:
        return self._footways.feet(xy, OFF_STREET, self._feedback)

    def _walks(
        self, a_xy: Array, b_xy: Array, off_street: float, feedback: Feedback
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of (walks,) arrays: the row in ``a``, the row in ``b``, and the metres."""
        if not len(a_xy) or not len(b_xy):
            return
        most = self._most_metres
        # No walk is shorter than the straight line, so only the targets within that need a foot.
        # They are put in order from west to east, so that a batch finds its own in one strip.
        b = np.flatnonzero(np.isfinite(kdtree(a_xy).query(b_xy, distance_upper_bound=most + 1)[0]))
        b = b[np.argsort(b_xy[b, 0], kind="stable")]
        origins, targets = (self._footways.feet(xy, off_street, feedback) for xy in (a_xy, b_xy[b]))
        a, b = origins.point.astype(np.int32), b[targets.point].astype(np.int32)
        a_xy, b_xy = a_xy[a], b_xy[b]
        b_x, b_y = np.ascontiguousarray(b_xy.T)
        graph = self._graph(origins, targets)

        for paths in nearby_paths(graph.edges, graph.xy, np.arange(len(a)), most, feedback):
            box = Box.around(a_xy[paths.sources], most + 1)
            near = np.arange(*b_x.searchsorted([box.left, box.right]))
            near = near[box.holds(b_xy[near])]
            # (2, near) the table's column of each last node. One that it lacks is too far.
            node = graph.last_node[:, near]
            column = np.minimum(paths.nodes.searchsorted(node), len(paths.nodes) - 1)
            last = np.where(paths.nodes[column] == node, graph.last_metres[:, near], np.inf)
            step = max(1, _PAIRS_PER_BATCH // max(len(near), 1))
            for start in range(0, len(paths.sources), step):
                feedback.check()
                rows, table = (x[start : start + step] for x in (paths.sources, paths.distance))
                one_side, other_side = (table.take(column[k], axis=1) + last[k] for k in (0, 1))
                metres = np.minimum(one_side, other_side) + origins.distance[rows, None]
                metres[(a_xy[rows, :1] == b_x[near]) & (a_xy[rows, 1:] == b_y[near])] = 0
                i, j = np.nonzero(metres <= most)
                yield a[rows[i]], b[near[j]], metres[i, j]

    def _on_chains(self, feet: Feet) -> tuple[Array, Array]:
        """(feet,) twice: the chain of each, and the metres along it."""
        chain = self._chain[feet.segment]
        metres = self._metres_to_u[feet.segment] + self._sense[feet.segment] * feet.along
        # Rounding must not put a foot beyond an end of its chain.
        return chain, metres.clip(0, self._chain_metres[chain])

    def _graph(self, origins: Feet, targets: Feet) -> _Graph:
        """The chains, cut at the origins' feet.

        A node that is on private streets alone comes twice: for leaving and for arriving. Edges
        lead from leaving nodes to public ones and from public ones to arriving nodes, never back.
        So a walk has private streets only at its start and at its end, and none is a short cut.
        """
        feet, chains = np.arange(len(origins.point)), np.arange(len(self._chain_metres))
        foot_chain, foot_metres = self._on_chains(origins)
        first_fork, last_fork = self._chain_ends + len(feet)

        # List each chain's start, the feet and each chain's end, and sort them along the chains.
        # The sort is stable, so a foot that ties with an end stays between the two ends.
        node = np.r_[first_fork, feet, last_fork]
        chain = np.r_[chains, foot_chain, chains]
        metres = np.r_[np.zeros(len(chains)), foot_metres, self._chain_metres]
        order = np.lexsort((metres, chain))
        node, chain, metres = node[order], chain[order], metres[order]

        is_private = np.r_[self._chain_private[foot_chain], self._fork_private]
        private, arriving = np.flatnonzero(is_private), np.arange(len(is_private))
        arriving[private] = len(is_private) + np.arange(len(private))
        xy = np.vstack(
            [self._footways.streets.point(origins.segment, origins.along), self._fork_xy]
        )
        xy = np.vstack([xy, xy[private]])

        row = np.flatnonzero(np.diff(chain) == 0)
        tail, head = np.r_[node[row], node[row + 1]], np.r_[node[row + 1], node[row]]
        length = np.tile(metres[row + 1] - metres[row], 2)
        out = is_private[tail] | ~np.tile(self._chain_private[chain[row]], 2)
        into = is_private[head]
        edges = weighted_graph(
            np.r_[tail[out], arriving[tail[into]], private],
            np.r_[head[out], arriving[head[into]], arriving[private]],
            np.r_[length[out], length[into], np.zeros(len(private))],
            len(xy),
        )

        # With the chains laid end to end, a metre apart, one search finds every target's edge.
        target_chain, target_metres = self._on_chains(targets)
        start = np.cumsum(self._chain_metres + 1) - self._chain_metres
        after = (start[chain] + metres).searchsorted(start[target_chain] + target_metres, "right")
        after = np.minimum(after, group_offsets(chain, len(chains))[target_chain + 1] - 1)
        sides = np.array([after - 1, after])
        last_metres = np.abs(metres[sides] - target_metres) + targets.distance
        return _Graph(edges, xy, arriving[node[sides]], last_metres)
