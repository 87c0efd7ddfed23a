"""Which demand points each stop reaches: within a circle, or within a walk."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import limits
from ...arrays import Array, Sparse, members, offsets_of
from ...feedback import SILENT, Feedback
from ...geometry import kdtree
from ...libraries import sparse
from ..streets.network import Network
from .demand import Demand
from .walking import Walker

_PAIRS_PER_BATCH = 1_500_000
"""About how many pairs of a stop and a point are handled in one step. A judgement that trades
memory against the fixed cost of a step, and changes no result."""
_SAMPLED_STOPS = 64
"""The most stops whose points are counted to foresee the size of a job. A judgement."""


@dataclass(frozen=True)
class Catchment:
    """The reach of a stop: ``radius`` metres along ``streets``, or in a straight line without."""

    radius: float
    streets: Network | None = None

    @cached_property
    def walker(self) -> Walker | None:
        """At a metre a second, its seconds are metres."""
        return None if self.streets is None else Walker(self.streets, 1, self.radius, SILENT)

    def reach(self, stops: Array, points: Array, feedback: Feedback = SILENT) -> Sparse:
        """A (stops, points) Boolean matrix of which reaches which. Both are (n, 2) metres."""
        if self.walker is None:
            return _within_circle(stops, points, self.radius, feedback)
        return self.walker.reach(stops, points, feedback)

    def cover(self, stops: Array, demand: Demand, feedback: Feedback = SILENT) -> Coverage:
        """What each stop reaches of ``demand``."""
        return Coverage(self.reach(stops, demand.xy, feedback), demand.weights)

    def discount(
        self, demand: Demand, served_by: Array, share: float, feedback: Feedback = SILENT
    ) -> Demand:
        """Scale by ``share`` the demand that the (stops, 2) ``served_by`` already reach."""
        weights = demand.weights.copy()
        weights[np.unique(self.reach(served_by, demand.xy, feedback).indices)] *= share
        return Demand(demand.xy, weights)


@dataclass(frozen=True)
class Coverage:
    """The demand that each of some stops reaches."""

    reach: Sparse
    """(stops, points) true where the stop reaches the point."""
    weights: Array
    """(points, 2) the people and the POIs at each point."""
    overlapping: bool = True
    """Whether two stops may reach the same point."""

    @classmethod
    def summed(cls, values: Array) -> Coverage:
        """Coverage in which each stop has its own row of (stops, 2) demand, and shares none."""
        return cls(sparse.identity(len(values), bool, "csr"), values, overlapping=False)

    def spread(self, rows: Array, size: int) -> Coverage:
        """The same coverage in a longer list of ``size`` stops, in which the others reach nothing.

        ``rows`` is (stops,) and ascending: where each of these stops comes in that list.
        """
        counts = np.zeros(size, int)
        counts[rows] = np.diff(self.reach.indptr)
        parts = self.reach.data, self.reach.indices, offsets_of(counts)
        return replace(self, reach=sparse.csr_matrix(parts, (size, self.reach.shape[1])))

    @cached_property
    def per_stop(self) -> Array:
        """(stops, 2) the people and the POIs within reach of each stop."""
        step = max(1, _PAIRS_PER_BATCH * self.reach.shape[0] // max(self.reach.nnz, 1))
        rows = range(0, self.reach.shape[0], step)
        return np.vstack(
            [np.empty((0, 2)), *(self.reach[i : i + step] @ self.weights for i in rows)]
        )

    def along(self, stops: Array) -> tuple[Array, Array]:
        """What each stop of a route adds to those before it, and what the route serves in all.

        ``stops`` lists rows in order of travel. The results are (stops, 2) and (2,) people and
        POIs. A point counts once, for the first stop that reaches it.
        """
        position, entry = members(self.reach.indptr, stops)
        points = self.reach.indices[entry]
        # Of several values for one point the last is kept, so backwards it is the first.
        first_stop = np.empty(self.reach.shape[1], int)
        first_stop[points[::-1]] = position[::-1]
        first = np.flatnonzero(first_stop[points] == position)
        weights = self.weights.take(points[first], axis=0)
        added = [np.bincount(position[first], column, len(stops)) for column in weights.T]
        return np.column_stack(added), exact_sum(weights)


def exact_sum(rows: Array) -> Array:
    """Column totals that do not depend on the order of the rows, so that equal routes tie."""
    return np.array([math.fsum(column) for column in rows.T.tolist()])


def _within_circle(stops: Array, points: Array, radius: float, feedback: Feedback) -> Sparse:
    """A (stops, points) Boolean matrix of the pairs that are at most ``radius`` metres apart."""
    if not len(stops) or not len(points):
        return sparse.csr_matrix((len(stops), len(points)), dtype=bool)
    tree = kdtree(points)
    sample = stops[:: len(stops) // _SAMPLED_STOPS + 1]
    counts = tree.query_ball_point(sample, radius, return_length=True)
    # A hopeless job is refused at once. The estimate is halved, as the sample may overstate it.
    limits.COVER_PAIRS.check(counts.mean() * len(stops) / 2)
    step = max(1, _PAIRS_PER_BATCH // (int(counts.max()) + 1))
    blocks, pairs = [], 0
    for start in range(0, len(stops), step):
        feedback.check()
        batch = stops[start : start + step]
        found = kdtree(batch).sparse_distance_matrix(tree, radius, output_type="ndarray")
        pairs += len(found)
        limits.COVER_PAIRS.check(pairs)
        # Two transpositions sort each row, faster than sorting does.
        by_point = sparse.coo_matrix(
            (np.ones(len(found), bool), (found["j"], found["i"])), (len(points), len(batch))
        )
        blocks.append(by_point.tocsr().T.tocsr())
    return sparse.vstack(blocks, format="csr")
