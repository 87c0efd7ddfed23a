"""What a route scores, as one vector in which larger is better.

The columns of a score vector are, in order:

1. The kinds of demand that are objectives: people, POIs or both.
2. Minus the cost, which is length or minutes. This is the last objective.
3. The kinds of demand that are no objective, but must reach a floor.
4. Minus the length, if that is limited but is not the cost.

A route is within the limits if no column is below its floor.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Sparse, incidence, on_grid
from ...city.demand.catchment import Coverage
from ...city.driving.tape import TICK
from ..hops.graph import StopGraph
from .gains import Overlaps

_EXACT_BITS = 36
"""Each column is rounded to this many bits of the most that it can add up to. A float has 53, so
every sum is exact, and so is a product with one of ``exact_weights``."""
SUM_GRAIN = 2.0**-48
"""Every term of a weighted sum is a multiple of this. Sums are of the order of 1, and any under 32
is then exact."""
_FLOOR_SLACK = 1e-7
"""The share by which a floor is lowered, so that this rounding fails no route that meets it."""


@dataclass(frozen=True)
class Scores:
    """All that is needed to score any route of ``graph``.

    An *atom* is a group of demand points that exactly the same stops reach. A route serves either
    all of an atom or none of it, so the search need not know the points.
    """

    graph: StopGraph
    base: Array
    """(kinds,) the demand of the terminals and via points, which every route serves."""
    reach: Sparse
    """(stops, atoms) which stop reaches which atom. The atoms in ``base`` are left out."""
    amounts: Array
    """(atoms, kinds) the demand of each atom."""
    minus_costs: Array
    """(hops, 1 or 2) what each hop adds to the ``cost_columns``."""
    overlapping: bool
    """Whether two stops can reach the same atom."""
    objectives: int
    """How many of the columns are objectives."""
    floors: Array
    """(columns,) the least that a route may score, or minus infinity."""
    grain: Array
    """(columns,) a power of two of which every score in the column is a multiple."""

    @property
    def kinds(self) -> int:
        """The number of kinds of demand, those with a floor included."""
        return len(self.base)

    @cached_property
    def overlaps(self) -> Overlaps:
        """Gives the demand that stops share."""
        return Overlaps(self.reach, self.amounts, self.graph.travel.stops.xy)

    @cached_property
    def demand_columns(self) -> Array:
        """(kinds,) the column of each kind of demand."""
        return np.delete(np.arange(self.kinds + 1), self.objectives - 1)

    @cached_property
    def cost_columns(self) -> Array:
        """(1 or 2,) the column of the cost, and that of the length if it has its own."""
        return np.delete(np.arange(len(self.floors)), self.demand_columns)

    @property
    def start(self) -> Array:
        """(columns,) the vector of a route that has not left yet."""
        start = np.zeros(len(self.floors))
        start[self.demand_columns] = self.base
        return start

    def exact_weights(self, weights: Array) -> Array:
        """(columns, sums) ``weights``, raised a little so that no weighted sum needs rounding.

        Libraries that multiply matrices add in different orders, and round differently. A last bit
        would decide between paths that tie, so the routes would depend on the library.
        """
        step = SUM_GRAIN / self.grain[:, None]
        return np.ceil(weights / step) * step

    def within_limits(self, vectors: Array) -> Array:
        """Mask of the rows of ``vectors``, (any, columns), that reach every floor."""
        return (vectors >= self.floors).all(axis=1)

    def of(self, hops: Sparse) -> Array:
        """(routes, columns) the true vectors of routes, given as a mask of (routes, hops)."""
        count = len(self.graph)
        stop_of_hop = incidence(np.arange(count), self.graph.target, (count, self.reach.shape[0]))
        # The matrices are Boolean, so an atom that several stops reach is still one True.
        served = (hops @ stop_of_hop) @ self.reach
        vectors = np.zeros((hops.shape[0], len(self.floors)))
        vectors[:, self.demand_columns] = self.base + served @ self.amounts
        vectors[:, self.cost_columns] = hops @ self.minus_costs
        return vectors


def build_scores(
    graph: StopGraph, coverage: Coverage, cost: Array | None = None, floors: Sequence[float] = ()
) -> Scores:
    """The scores of routes through ``graph``. A hop costs its length, or its entry of ``cost``.

    The last ``len(floors)`` kinds of demand in ``coverage`` are not objectives: a route must serve
    at least that much of each. Any other kind that no stop reaches gets no column.
    """
    reach, amounts = _atoms(coverage)
    certain = np.unique(reach[graph.travel.waypoints].indices)
    reachable = np.zeros(len(amounts), bool)
    reachable[reach[np.unique(graph.target)].indices] = True
    reachable[certain] = True

    has_floor = np.arange(amounts.shape[1]) >= amounts.shape[1] - len(floors)
    amounts = amounts[:, amounts[reachable].any(axis=0) | has_floor]
    demand_grain = _grain(amounts[reachable].sum(axis=0))
    amounts = on_grid(amounts, demand_grain)
    optional = reachable & amounts.any(axis=1)
    optional[certain] = False

    objectives = amounts.shape[1] - len(floors) + 1
    least = [-np.inf] * objectives + [floor * (1 - _FLOOR_SLACK) for floor in floors]
    costs = [graph.hops.length if cost is None else cost]
    if cost is None:
        least[objectives - 1] = -graph.longest
    elif np.isfinite(graph.longest):
        costs.append(graph.hops.length)
        least.append(-graph.longest)
    per_hop = np.column_stack(costs)
    cost_grain = _grain(per_hop.max(axis=0, initial=0) * graph.level.max(initial=0))
    # Lengths are whole ticks. Rounding them further would break the tie between two routes on the
    # same streets, whose stops cut that length into other hops.
    cost_grain = np.minimum(cost_grain, TICK)
    first, others = np.split(demand_grain, [objectives - 1])
    return Scores(
        graph=graph,
        base=amounts[certain].sum(axis=0),
        reach=reach[:, optional],
        amounts=amounts[optional],
        minus_costs=-on_grid(per_hop, cost_grain),
        overlapping=coverage.overlapping,
        objectives=objectives,
        floors=np.array(least),
        grain=np.r_[first, cost_grain[:1], others, cost_grain[1:]],
    )


def scores_of_stops(graph: StopGraph, worth: Array, cost: Array) -> Scores:
    """Two objectives: the sum of ``worth`` (stops,) over a route, and that of ``cost`` (hops,)."""
    return build_scores(graph, Coverage.summed(worth[:, None]), cost)


def _grain(most: Array) -> Array:
    return 2.0 ** (np.ceil(np.log2(np.where(most > 0, most, 1))) - _EXACT_BITS)


def _atoms(coverage: Coverage) -> tuple[Sparse, Array]:
    """The ``reach`` and ``amounts`` of the atoms, in the order of their first points.

    Each stop gets a random 128-bit code, and a point's signature is the sum of its stops' codes.
    Two different sets of stops have the same signature with a chance of about 2 ** -126.
    """
    by_point = coverage.reach.T.tocsr()
    points = np.flatnonzero(np.diff(by_point.indptr))
    if not len(points):
        return coverage.reach[:, points], coverage.weights[points]
    codes = np.random.default_rng(0).integers(2**63, size=(2, by_point.shape[1]))
    halves = [np.add.reduceat(code[by_point.indices], by_point.indptr[points]) for code in codes]
    signature = np.column_stack(halves).view("V16").ravel()
    _, first, atom = np.unique(signature, return_index=True, return_inverse=True)
    order = np.argsort(first)
    amounts = np.column_stack([np.bincount(atom, kind) for kind in coverage.weights[points].T])
    return by_point[points[first[order]]].T.tocsr(), amounts[order]
