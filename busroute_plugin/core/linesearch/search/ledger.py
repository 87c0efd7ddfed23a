"""The record of the proof: bounds on the routes that are no longer searched, and the final gap."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...analysis.pareto import at_least, on_front
from ...arrays import Array
from ...feedback import Feedback
from ..hops.graph import HopPath
from .gaps import ROUNDING, gaps_to, inflate
from .pool import Pool
from .regions import thresholds_beyond
from .selection import add_straight, extremes, select, spread, straight_extremes

# These trade time against the number of routes, and cannot make the proof false. They were set by
# profiling real lines.
_CUT_SHARE = 0.2
"""Paths that the pool covers within this share of the gap are cut."""
_NEAR_SHARE = 0.5
"""When the cap binds, an apex is near enough within this share of the gap that the cap allows."""
_MOST_CUTTING = 100
"""Pooled routes that cut paths. The test of a path slows with their number."""


@dataclass(frozen=True)
class Solution:
    """The routes chosen, and the gap proven for exactly those, as a ratio."""

    routes: list[HopPath]
    gap: float
    capped: bool
    """Whether the cap on routes is what keeps the gap above the one asked for."""
    pooled: list[HopPath] = field(default_factory=list)
    """Every good route that was found, chosen or not."""
    bounds: Array = field(default_factory=lambda: np.empty((0, 0)))
    """(any, objectives) every feasible route is at most one of these, in each objective."""
    covered: Array = field(default_factory=lambda: np.empty(0, bool))
    """(stops,) a mask. The gap and the bounds hold for the routes that have only these stops."""


class Ledger:
    """Every feasible route that the search drops is, in each objective, at most a vector here.

    ``gap`` is the ratio asked for, ``cap`` the most routes to choose (0: any number), and
    ``lowest`` is (columns,) a vector that every feasible route exceeds.
    """

    def __init__(self, pool: Pool, gap: float, cap: int, lowest: Array, feedback: Feedback) -> None:
        self._pool, self._gap, self._cap = pool, gap, cap
        self._lowest, self._feedback = lowest, feedback
        self._bounds = np.empty((0, pool.values.shape[1]))
        """(any, objectives) the recorded vectors that no other dominates."""

    def record(self, vectors: Array) -> None:
        """Add (any, objectives) bounds."""
        bounds = np.vstack([self._bounds, vectors])
        self._bounds = bounds[on_front(bounds, self._feedback)]

    def covered(self, gap: float | None = None) -> Array:
        """(any, objectives) the best vectors that pooled routes cover within ``gap``.

        If no gap is given, it is the one at which paths are cut.
        """
        front = self._pool.front
        if len(front) > _MOST_CUTTING:
            front = front[spread(front, _MOST_CUTTING)]
        return inflate(front, self._gap * _CUT_SHARE if gap is None else gap)

    def cut(self, under: Array | None = None) -> Array:
        """Record what the pool covers. Returns the thresholds of what is still to be searched.

        That is all that the pool does not cover. ``under`` is (any, objectives) vectors that bound
        all the routes that are left. A threshold below none of them is out of their reach.

        Whatever matches the pool's best in one objective stays too, though it may be covered. The
        best route for each objective is sought among those afterwards.
        """
        covered = self.covered()
        self.record(covered)
        thresholds = thresholds_beyond(covered, self._lowest)
        if under is not None:
            thresholds = thresholds[at_least(under, thresholds[:, : under.shape[1]]).any(axis=0)]
        best_in_one = np.tile(self._lowest, (covered.shape[1], 1))
        np.fill_diagonal(best_in_one, self._pool.front.max(axis=0))
        return np.vstack([thresholds, best_in_one])

    def near_enough(self, apexes: Array, gaps: Array) -> float:
        """The gap to the pool within which an apex needs no more search.

        ``apexes`` is (any, objectives), and ``gaps`` is the gap from each to the pool.

        The answer is the gap asked for, if the cap allows enough routes to cover all within it.
        Otherwise one route must serve many apexes, which it can only if they are well inside.
        """
        front = self._pool.front
        if not 0 < self._cap < len(front):
            return self._gap
        targets = np.vstack([apexes[gaps <= self._gap], self._bounds, front])
        targets = targets[on_front(targets, self._feedback)]
        chosen = select(front, np.zeros(len(front)), extremes(front), targets, self._gap, self._cap)
        reached = gaps_to(front[chosen], targets).max()
        return self._gap if reached <= self._gap + ROUNDING else reached * _NEAR_SHARE

    def choose(self, leeway: Array) -> Solution:
        """The routes to write, and their gap to the bounds, which must by now be complete.

        ``leeway`` is (objectives,) the ratio by which a straighter route may replace the best.
        """
        pool = self._pool
        self.record(pool.front)
        targets = self._bounds
        if self._gap or 0 < self._cap < len(pool.front):
            forced = straight_extremes(pool.values, pool.turns, leeway)
            chosen = select(pool.values, pool.turns, forced, targets, self._gap, self._cap)
            chosen = add_straight(pool.values, pool.turns, chosen, self._gap, self._cap)
        else:  # the exact front was asked for, and it fits
            chosen = np.flatnonzero(on_front(pool.values, self._feedback)).tolist()
        gap = float(gaps_to(pool.values[chosen], targets).max())
        capped = gap > max(self._gap, gaps_to(pool.front, targets).max()) + ROUNDING
        return Solution([pool.routes[i] for i in chosen], gap, bool(capped), pool.routes, targets)
