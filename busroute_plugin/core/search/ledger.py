"""The books of the proof: bounds on the routes that are no longer searched, and the final gap."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..analysis.pareto import at_least, on_front
from ..arrays import Array
from ..feedback import Feedback
from ..hops.graph import HopPath
from .pool import Pool
from .regions import Region, thresholds_beyond
from .selection import add_straight, extremes, gaps_to, inflate, select, spread, straight_extremes

# These trade time against the number of routes, and never affect the proof. Shares are of the gap.
_CUT_SHARE = 0.2
"""Paths that the pool covers within this share are cut."""
_NEAR_SHARE = 0.5
"""When the cap on routes binds, apexes farther than this from the pool are searched again."""
_MOST_CORNERS = 250
"""Pooled routes that cut paths. The test of a path slows with their number."""
_ROUNDING = 1e-9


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


class Ledger:
    """Every feasible route that the search drops is, in each objective, at most a vector here.

    ``floor`` is (columns,) below every feasible route, and ``weights`` are those of the bounds.
    """

    def __init__(
        self, pool: Pool, gap: float, cap: int, floor: Array, weights: Array, feedback: Feedback
    ) -> None:
        self._pool, self._gap, self._cap = pool, gap, cap
        self._floor, self._weights, self._feedback = floor, weights, feedback
        self._bounds = np.empty((0, pool.values.shape[1]))
        """(any, objectives) the recorded vectors that no other dominates."""

    def record(self, vectors: Array) -> None:
        """Add (any, objectives) bounds."""
        bounds = np.vstack([self._bounds, vectors])
        self._bounds = bounds[on_front(bounds, self._feedback)]

    def covered(self, gap: float | None = None) -> Array:
        """(any, objectives) the best vectors that pooled routes cover in a gap, or the cut's."""
        front = self._pool.front
        if len(front) > _MOST_CORNERS:
            front = front[spread(front, extremes(front), _MOST_CORNERS)]
        return inflate(front, self._gap * _CUT_SHARE if gap is None else gap)

    def cut(self, under: Array | None = None) -> Region:
        """Record what the pool covers, and return the region that is still worth searching.

        That is all that the pool does not cover, or as much of it as lies ``under`` one of some
        vectors: a route there is at least a corner, so that corner is under the vector too. It is
        also all that matches the pool's best in one objective, for settling the extremes.
        """
        covered = self.covered()
        self.record(covered)
        corners = thresholds_beyond(covered, self._floor)
        if under is not None:
            corners = corners[at_least(under, corners[:, : under.shape[1]]).any(axis=0)]
        tips = np.tile(self._floor, (covered.shape[1], 1))
        np.fill_diagonal(tips, self._pool.front.max(axis=0))
        return Region(np.vstack([corners, tips]), self._weights)

    def near_enough(self, apexes: Array, gaps: Array) -> float:
        """The gap to the pool within which an apex needs no more search.

        That is the gap asked for if the cap allows enough routes to cover everything within it.
        Otherwise one route must serve many apexes, which it can only if they are well inside.
        """
        front = self._pool.front
        if not 0 < self._cap < len(front):
            return self._gap
        targets = np.vstack([apexes[gaps <= self._gap], self._bounds, front])
        targets = targets[on_front(targets, self._feedback)]
        chosen = select(front, np.zeros(len(front)), extremes(front), targets, self._gap, self._cap)
        reached = gaps_to(front[chosen], targets).max()
        return self._gap if reached <= self._gap + _ROUNDING else reached * _NEAR_SHARE

    def choose(self, leeway: Array) -> Solution:
        """The routes to write, and their gap to the bounds, which must by now be complete."""
        pool = self._pool
        self.record(pool.front)
        targets = self._bounds
        if self._gap or 0 < self._cap < len(pool.front):
            forced = straight_extremes(pool.values, pool.turns, leeway)
            chosen = select(pool.values, pool.turns, forced, targets, self._gap, self._cap)
            chosen = add_straight(pool.values, pool.turns, chosen, self._gap, self._cap)
        else:
            chosen = np.flatnonzero(on_front(pool.values, self._feedback)).tolist()
        gap = float(gaps_to(pool.values[chosen], targets).max())
        capped = gap > max(self._gap, gaps_to(pool.front, targets).max()) + _ROUNDING
        return Solution([pool.routes[i] for i in chosen], gap, bool(capped), pool.routes, targets)
