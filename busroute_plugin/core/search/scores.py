"""What a route scores, as one vector in which larger is better.

The columns are the kinds of demand that are present, then minus the cost (length or minutes),
then minus the length if that is limited but is not the cost. All but that last are objectives.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse, incidence, on_grid, tiles
from ..coverage.catchment import Coverage
from ..feedback import Feedback
from ..hops.graph import StopGraph


@dataclass(frozen=True)
class Scores:
    """Demand comes in *atoms*: groups of points that exactly the same stops reach."""

    graph: StopGraph
    base: Array
    """The demand of the terminals and via points, which every route has."""
    reach: Sparse
    """Stops by atoms, without the atoms in ``base``."""
    weights: Array
    spend: Array
    """Minus the cost columns, for each hop."""
    overlapping: bool

    @property
    def kinds(self) -> int:
        """The number of demand columns."""
        return len(self.base)

    @property
    def objectives(self) -> int:
        """The number of columns that are objectives."""
        return self.kinds + 1

    @property
    def start(self) -> Array:
        """The vector of a route that has not left yet."""
        return np.r_[self.base, np.zeros(self.spend.shape[1])]

    def of(self, hops: Sparse) -> Array:
        """The true vectors of routes, given as a matrix of routes by hops."""
        stops = hops @ incidence(
            np.arange(len(self.graph)), self.graph.target, (len(self.graph), self.reach.shape[0])
        )
        return np.hstack([self.base + (stops @ self.reach) @ self.weights, hops @ self.spend])

    def gains(self, first: Array, second: Array, new: Array, feedback: Feedback) -> Array:
        """The demand of each stop ``new`` that neither of the two stops before it reaches."""
        if not self.overlapping:
            return (self.reach @ self.weights)[new]
        gains = np.zeros((len(new), self.kinds))
        order = np.argsort(new, kind="stable")
        bounds = np.searchsorted(new[order], np.arange(self.reach.shape[0] + 1))
        stops = np.flatnonzero((np.diff(bounds) > 0) & (np.diff(self.reach.indptr) > 0))
        row_of = np.zeros(self.reach.shape[0], int)
        for tile in tiles(self.graph.travel.stops.xy[stops], 500.0):
            feedback.check()
            groups = [order[bounds[stop] : bounds[stop + 1]] for stop in stops[tile]]
            rows = np.concatenate(groups)
            near = np.unique(np.r_[first[rows], second[rows]])
            row_of[near] = np.arange(len(near))
            own = self.reach[stops[tile]]
            atoms, column = np.unique(own.indices, return_inverse=True)
            missed = ~self.reach[near][:, atoms].T.toarray()
            for i, group in enumerate(groups):
                mine = column[own.indptr[i] : own.indptr[i + 1]]
                a, a_of = _compact(row_of[first[group]], len(near))
                b, b_of = _compact(row_of[second[group]], len(near))
                table = missed[mine]
                left = table[:, b, None] * self.weights[atoms[mine], None]
                sums = table[:, a].T.astype(float) @ left.reshape(len(mine), -1)
                gains[group] = sums.reshape(len(a), len(b), -1)[a_of, b_of]
        return gains


def build_scores(graph: StopGraph, coverage: Coverage, minutes: Array | None = None) -> Scores:
    """The cost of a hop is its length, unless its ``minutes`` are given."""
    reach, weights = _atoms(coverage)
    used = np.zeros(len(weights), bool)
    used[reach[np.unique(graph.target)].indices] = True
    certain = np.unique(reach[graph.travel.waypoints].indices)
    used[certain] = True
    weights = weights[:, weights[used].any(axis=0)]
    # On a binary grid every sum is exact, whatever its order.
    weights = on_grid(weights, 2.0 ** (np.ceil(np.log2(weights[used].sum(axis=0))) - 50))
    used[certain] = False
    used &= weights.any(axis=1)
    costs = [] if minutes is None else [minutes]
    if minutes is None or np.isfinite(graph.longest):
        costs.append(graph.hops.length)
    spend = -np.column_stack(costs)
    base = weights[certain].sum(axis=0)
    return Scores(graph, base, reach[:, used], weights[used], spend, coverage.overlapping)


def _atoms(coverage: Coverage) -> tuple[Sparse, Array]:
    """Merge the points that the same stops reach, found by a 128-bit signature of those stops."""
    by_point = coverage.reach.T.tocsr()
    points = np.flatnonzero(np.diff(by_point.indptr))
    if not len(points):
        return coverage.reach[:, points], coverage.weights[points]
    codes = np.random.default_rng(0).integers(2**63, size=(2, by_point.shape[1]))
    signature = [np.add.reduceat(code[by_point.indices], by_point.indptr[points]) for code in codes]
    _, first, atom = np.unique(
        np.column_stack(signature).view("V16").ravel(), return_index=True, return_inverse=True
    )
    order = np.argsort(first)
    weights = np.column_stack([np.bincount(atom, column) for column in coverage.weights[points].T])
    return by_point[points[first[order]]].T.tocsr(), weights[order]


def _compact(values: Array, size: int) -> tuple[Array, Array]:
    """``np.unique`` with its inverse, for small integers."""
    present = np.zeros(size, bool)
    present[values] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]
