"""Which demand points each stop reaches: within a circle, or within a walk."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, members, offsets_of
from ..feedback import SILENT, Feedback
from ..geometry import kdtree
from ..libraries import sparse
from ..streets.network import Network
from .demand import Demand
from .walking import within_walk

_PAIRS_PER_BATCH = 1_500_000


@dataclass(frozen=True)
class Catchment:
    """The reach of a stop: ``radius`` metres along ``streets``, or in a straight line without."""

    radius: float
    streets: Network | None = None

    def reach(self, stops: Array, points: Array, feedback: Feedback = SILENT) -> Sparse:
        """A Boolean matrix of stops by the points they reach."""
        circles = _within_circle(stops, points, self.radius, feedback)
        if self.streets is None or not circles.nnz:
            return circles
        return within_walk(self.streets, stops, points, circles, self.radius, feedback)

    def cover(self, stops: Array, demand: Demand, feedback: Feedback = SILENT) -> Coverage:
        """What each stop reaches of ``demand``."""
        return Coverage(self.reach(stops, demand.xy, feedback), demand.weights)

    def discount(
        self, demand: Demand, served_by: Array, share: float, feedback: Feedback = SILENT
    ) -> Demand:
        """Scale by ``share`` the demand that the stops ``served_by`` already reach."""
        weights = demand.weights.copy()
        weights[np.unique(self.reach(served_by, demand.xy, feedback).indices)] *= share
        return Demand(demand.xy, weights)


@dataclass(frozen=True)
class Coverage:
    """Row ``i`` of ``reach`` marks the points, weighing ``weights``, that stop ``i`` reaches."""

    reach: Sparse
    weights: Array
    overlapping: bool = True

    @classmethod
    def summed(cls, values: Array) -> Coverage:
        """Coverage in which each stop has its own demand, which no other stop shares."""
        return cls(sparse.identity(len(values), bool, "csr"), values, overlapping=False)

    def spread(self, rows: Array, size: int) -> Coverage:
        """Make the stops the ascending ``rows`` of a table of ``size``; the rest reach nothing."""
        counts = np.zeros(size, int)
        counts[rows] = np.diff(self.reach.indptr)
        parts = self.reach.data, self.reach.indices, offsets_of(counts)
        return replace(self, reach=sparse.csr_matrix(parts, (size, self.reach.shape[1])))

    @cached_property
    def per_stop(self) -> Array:
        """People and POIs within reach of each stop."""
        step = max(1, _PAIRS_PER_BATCH * self.reach.shape[0] // max(self.reach.nnz, 1))
        rows = range(0, self.reach.shape[0], step)
        return np.vstack(
            [np.empty((0, 2)), *(self.reach[i : i + step] @ self.weights for i in rows)]
        )

    def along(self, stops: Array) -> tuple[Array, Array]:
        """Counting each point once: what each of a route's stops adds, and the route's total."""
        order, entry = members(self.reach.indptr, stops)
        points, first = np.unique(self.reach.indices[entry], return_index=True)
        weights = self.weights[points]
        added = [np.bincount(order[first], column, len(stops)) for column in weights.T]
        return np.column_stack(added), exact_sum(weights)


def exact_sum(rows: Array) -> Array:
    """Column totals that do not depend on the order of the rows, so that equal routes tie."""
    return np.array([math.fsum(column) for column in rows.T.tolist()])


def _within_circle(stops: Array, points: Array, radius: float, feedback: Feedback) -> Sparse:
    if not len(stops) or not len(points):
        return sparse.csr_matrix((len(stops), len(points)), dtype=bool)
    tree = kdtree(points)
    sample = tree.query_ball_point(stops[:: len(stops) // 64 + 1], radius, return_length=True)
    limits.COVER_PAIRS.check(sample.mean() * len(stops) / 2)
    step = max(1, _PAIRS_PER_BATCH // (int(sample.max()) + 1))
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
