"""What a route scores, as one vector in which larger is better.

The objectives come first: the kinds of demand that are present, then minus the cost (length or
minutes). Columns that are only limited follow: demand that must reach a floor, then minus the
length if that is limited but is not the cost. A route is feasible if no column is below its floor.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse, group_offsets, incidence, members, on_grid, run_starts, tiles
from ..coverage.catchment import Coverage
from ..feedback import Feedback
from ..hops.graph import StopGraph

_TILE = 700.0
"""Metres. Stops this near share most of their atoms. It affects only the speed."""


@dataclass(frozen=True)
class Scores:
    """Demand comes in *atoms*: groups of points that exactly the same stops reach."""

    graph: StopGraph
    base: Array
    """(kinds,) the demand of the terminals and via points, which every route has."""
    reach: Sparse
    """(stops, atoms) which stop reaches which atom, without the atoms in ``base``."""
    amounts: Array
    """(atoms, kinds) the demand of each atom."""
    minus_costs: Array
    """(hops, 1 or 2) minus the cost of each hop, and minus its length if that is a column too."""
    overlapping: bool
    """Whether two stops can reach the same atom."""
    objectives: int
    """How many of the columns are objectives. The last of them is minus the cost."""
    floors: Array
    """(columns,) the least that a route may score, or minus infinity."""

    @property
    def kinds(self) -> int:
        """The number of demand columns, limited ones included."""
        return len(self.base)

    @property
    def demand_columns(self) -> Array:
        """(kinds,) the columns that hold demand."""
        return np.delete(np.arange(self.kinds + 1), self.objectives - 1)

    @property
    def cost_columns(self) -> Array:
        """The columns that hold ``minus_costs``."""
        return np.delete(np.arange(len(self.floors)), self.demand_columns)

    @property
    def start(self) -> Array:
        """(columns,) the vector of a route that has not left yet."""
        start = np.zeros(len(self.floors))
        start[self.demand_columns] = self.base
        return start

    def within_limits(self, vectors: Array) -> Array:
        """Mask of the rows of ``vectors`` that reach every floor."""
        return (vectors >= self.floors).all(axis=1)

    def of(self, hops: Sparse) -> Array:
        """(routes, columns) the true vectors of routes, given as a matrix of routes by hops."""
        stops = hops @ incidence(
            np.arange(len(self.graph)), self.graph.target, (len(self.graph), self.reach.shape[0])
        )
        vectors = np.zeros((hops.shape[0], len(self.floors)))
        vectors[:, self.demand_columns] = self.base + (stops @ self.reach) @ self.amounts
        vectors[:, self.cost_columns] = hops @ self.minus_costs
        return vectors

    def hop_gains(self, feedback: Feedback) -> Array:
        """(hops, kinds) the demand that each hop's new stop reaches and its old stop does not."""
        old, new = self.graph.source, self.graph.target
        if not self.overlapping:
            return (self.reach @ self.amounts)[new]
        gains = np.zeros((len(new), self.kinds))
        for rows, (old_at, new_at), reached, weights in self._by_tile([old, new], feedback):
            stops, stop_at = _compact(new_at, len(reached))
            own, missed = reached[stops], (~reached).astype(float)
            for kind, weight in enumerate(weights.T):
                gains[rows, kind] = (missed @ (own * weight).T)[old_at, stop_at]
        return gains

    def gains(self, first: Array, second: Array, new: Array, feedback: Feedback) -> Array:
        """(rows, kinds) the demand of each stop ``new`` that the two stops before it miss."""
        if not self.overlapping:
            return (self.reach @ self.amounts)[new]
        gains = np.zeros((len(new), self.kinds))
        for rows, at, reached, weights in self._by_tile([first, second, new], feedback):
            missed = np.ascontiguousarray(~reached.T)
            cuts = [*np.flatnonzero(run_starts(at[2])).tolist(), len(rows)]
            for group in map(slice, cuts, cuts[1:]):
                # One new stop: a product over its atoms serves every first and second at once.
                own = reached[at[2][group.start]].nonzero()[0]
                a, a_of = _compact(at[0][group], len(reached))
                b, b_of = _compact(at[1][group], len(reached))
                table = missed.take(own, axis=0)
                left = table.take(b, axis=1).T[:, None] * weights.take(own, axis=0).T
                sums = left.reshape(len(b) * self.kinds, len(own)) @ table.take(a, axis=1)
                gains[rows[group]] = sums.reshape(len(b), self.kinds, len(a))[b_of, :, a_of]
        return gains

    def _by_tile(
        self, stops: list[Array], feedback: Feedback
    ) -> Iterator[tuple[Array, list[Array], Array, Array]]:
        """Cut rows of stops into tiles by their last stop, so that ``reach`` can be made dense.

        Each tile gives its rows, sorted by last stop; their stops, as rows of a table; that table
        of stops by the atoms that the last stops reach; and the weights of those atoms.
        """
        size = self.reach.shape[0]
        order, offsets = np.argsort(stops[-1], kind="stable"), group_offsets(stops[-1], size)
        last = np.flatnonzero((np.diff(offsets) > 0) & (np.diff(self.reach.indptr) > 0))
        for tile in tiles(self.graph.travel.stops.xy[last], _TILE):
            feedback.check()
            rows = order[members(offsets, last[tile])[1]]
            near, at = _compact(np.concatenate([column[rows] for column in stops]), size)
            own = self.reach.indices[members(self.reach.indptr, last[tile])[1]]
            atoms = _compact(own, len(self.amounts))[0]
            reached = self.reach[near][:, atoms].toarray()
            yield rows, np.split(at, len(stops)), reached, self.amounts[atoms]


def build_scores(
    graph: StopGraph, coverage: Coverage, cost: Array | None = None, floors: Sequence[float] = ()
) -> Scores:
    """The scores of routes through ``graph``. A hop costs its length, unless ``cost`` is given.

    The last ``len(floors)`` columns of the coverage's weights are not objectives: a route must
    reach at least their ``floors``.
    """
    reach, weights = _atoms(coverage)
    used = np.zeros(len(weights), bool)
    used[reach[np.unique(graph.target)].indices] = True
    certain = np.unique(reach[graph.travel.waypoints].indices)
    used[certain] = True
    limited = np.arange(weights.shape[1]) >= weights.shape[1] - len(floors)
    weights = weights[:, weights[used].any(axis=0) | limited]
    # On a binary grid every sum is exact, whatever its order. A float has 53 bits.
    total = weights[used].sum(axis=0)
    weights = on_grid(weights, 2.0 ** (np.ceil(np.log2(np.where(total > 0, total, 1))) - 50))
    used[certain] = False
    used &= weights.any(axis=1)
    objectives = weights.shape[1] - len(floors) + 1
    # A floor that a route meets exactly must not be missed through rounding to that grid.
    least = [-np.inf] * objectives + [floor * (1 - 1e-9) for floor in floors]
    costs = [graph.hops.length if cost is None else cost]
    if cost is None:
        least[objectives - 1] = -graph.longest
    elif np.isfinite(graph.longest):
        costs.append(graph.hops.length)
        least.append(-graph.longest)
    return Scores(
        graph,
        weights[certain].sum(axis=0),
        reach[:, used],
        weights[used],
        -np.column_stack(costs),
        coverage.overlapping,
        objectives,
        np.array(least),
    )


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
