"""The optimal search: a few routes, and a proof of how near they are to every feasible route.

Throughout, each feasible route is either still a path of the state graph, or is bounded by one
of the vectors recorded when its path was cut. ``docs/method.md`` has the argument in full.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..analysis.pareto import on_front
from ..arrays import Array
from ..feedback import Feedback
from .bounds import Bounds, Region, corners_beyond, weight_vectors
from .faults import Route, RouteSet, remember
from .labels import Arrivals, Resolution, sweep_labels
from .pool import Pool, Verdict
from .scores import Scores
from .selection import extremes, gaps_to, inflate, select, spread
from .states import StateGraph, TooLargeError, counted_states, hop_states

# Shares of the gap. They trade time against the number of routes, and never affect the proof.
_CUT_SHARE = 0.2
"""Paths that the pool covers within this share are cut."""
_SCOUT_SHARE = 2.0
"""The tolerance of the first, quick sweep of labels, which fills the pool."""
_SWEEP_SHARE = 0.25
"""The tolerance of the sweep that is meant to prove the gap."""
_THRIFTY_SHARE = 0.6
"""Both of those, once the labels have outgrown their budget."""
_EXCESS_SHARE = 0.25
"""A path that overstates its coverage by more than this is corrected."""

_BITS_PER_ROUND = 256
_ROUND_COST = 20_000
_ROUNDING = 1e-9
_MOST_CORNERS = 250
_MOST_ARRIVALS = 2500


@dataclass(frozen=True)
class Effort:
    """Budgets, counted in arcs and labels rather than seconds so that results repeat."""

    arcs: int = 1_000_000
    """The most arcs that memory may grow a state graph to."""
    sweep: int = 3_000_000
    """The labels of one sweep."""
    total: int = 10_000_000
    """Arcs and labels over all rounds, after which the search settles for the gap it has."""


UNCAPPED_EFFORT = Effort(sweep=12_000_000, total=30_000_000)
"""Whoever lifts the cap on routes wants the gap more than a quick answer."""


@dataclass(frozen=True)
class Front:
    """The routes chosen, and the gap proven for exactly those, as a ratio."""

    routes: list[Route]
    gap: float
    capped: bool
    """Whether the cap on routes is what keeps the gap above the one asked for."""


def optimal_routes(
    scores: Scores,
    known: Route,
    gap: float,
    cap: int,
    feedback: Feedback,
    effort: Effort | None = None,
) -> Front:
    """Search for at most ``cap`` routes (0: any number) within ``gap``, given a feasible one."""
    effort = effort or (Effort() if cap else UNCAPPED_EFFORT)
    states = counted_states(scores, feedback)
    states = states and hop_states(states, scores, feedback)
    if states is None:
        raise ValueError("the known route is not a path of the state graph")
    search = _Search(scores, states, Pool(scores, known, feedback), gap, cap, feedback, effort)
    del states
    search.sweep_weights()
    search.settle_extremes()
    return search.prove()


class _Search:
    def __init__(
        self,
        scores: Scores,
        states: StateGraph,
        pool: Pool,
        gap: float,
        cap: int,
        feedback: Feedback,
        effort: Effort,
    ) -> None:
        self._scores, self._states, self._pool = scores, states, pool
        self._gap, self._cap, self._feedback, self._effort = gap, cap, feedback, effort
        self._remembered = np.zeros(len(scores.weights), bool)
        self._bits = _BITS_PER_ROUND
        self._work = 0
        self._slack = gap * _CUT_SHARE
        self._cut = np.empty((0, scores.objectives))
        """Vectors that bound every path that was cut."""

        kinds, axes = scores.kinds, np.eye(len(scores.start))
        most = Bounds(states, np.c_[axes, -axes[:, kinds:]], feedback).ahead[0]
        self._scale = np.maximum(np.abs(scores.start + most[: len(axes)]), _ROUNDING)
        self._floor = np.r_[-self._scale[:kinds] * _ROUNDING, -most[len(axes) :] * 1.001]
        self._floor[-1] = max(self._floor[-1], -scores.graph.longest * (1 + _ROUNDING))
        self._weights = weight_vectors(scores.objectives, self._scale)

    def sweep_weights(self) -> None:
        """Pool the best path for each weighted sum, and correct the graph until those are true."""
        while True:
            bounds = self._bounds(self._states)
            paths = bounds.best_paths()
            verdict = self._pool.add(paths)
            claimed = self._scores.start @ self._weights + bounds.ahead[0]
            weighted = verdict.values * self._weights.T
            excess = claimed - weighted.sum(axis=1)
            wrong = verdict.broken | (excess > self._allowed_excess * np.abs(weighted).sum(axis=1))
            if not wrong.any():
                return
            self._prune(self._wanted(), bounds)
            if not self._refine([path for path, bad in zip(paths, wrong) if bad]):
                return

    def settle_extremes(self) -> None:
        """Find the best route for each objective where the detour limit hides it from the sums."""
        if np.isfinite(self._scores.graph.longest):
            for column in range(len(self._floor) - 1):
                while self._refine(self._false_claims(column)):
                    pass

    def _false_claims(self, column: int) -> list[Route]:
        """Search exactly for one objective against length; return the paths that falsely win."""
        bounds = self._bounds(self._states.merged())

        def beats_pool(value: Array) -> Array:
            best = self._pool.values[:, column].max()
            return value - best > self._allowed_excess * abs(best)

        if not beats_pool(
            self._scores.start[column] + bounds.ahead[0, column] * self._scale[column]
        ):
            return []
        resolution = Resolution([column, -1], 0.0, self._effort.sweep // 2, _MOST_ARRIVALS)
        wanted = Region(self._tips()[[column]], self._weights)
        arrivals, verdict = self._sweep(bounds, wanted, resolution)
        false = beats_pool(arrivals.values[:, column]) & ~verdict.too_long
        return [arrivals.routes[i] for i in np.flatnonzero(false)]

    def prove(self) -> Front:
        """Sweep labels until the pool covers all that can arrive, or the effort is spent."""
        columns = list(range(len(self._floor)))
        scout = max(self._gap, 0.005) * _SCOUT_SHARE
        resolution = Resolution(columns, scout, self._effort.sweep // 6, _MOST_ARRIVALS)
        scouting = True
        while True:
            wanted = self._wanted()
            self._prune(wanted, self._bounds(self._states))
            arrivals, verdict = self._sweep(self._bounds(self._states.merged()), wanted, resolution)
            fits = -arrivals.apexes[:, -1] <= self._scores.graph.longest
            apexes = arrivals.apexes[:, : self._scores.objectives]
            gaps, goal = np.where(fits, gaps_to(self._pool.values, apexes), 0), self._goal()
            bare = np.flatnonzero(gaps > goal + _ROUNDING)
            if not scouting and (not len(bare) or self._spent):
                break
            bare = bare[np.argsort(-gaps[bare], kind="stable")]
            excess = arrivals.values - verdict.values > self._allowed_excess * np.abs(
                verdict.values
            )
            faulty = (verdict.broken | excess.any(axis=1))[bare]
            refined = self._refine([arrivals.routes[i] for i in bare[faulty][:300]])
            tolerance = resolution.tolerance
            if arrivals.coarsened and self._gap and not self._slack > self._gap * _CUT_SHARE:
                tolerance = self._slack = goal * _THRIFTY_SHARE
            elif scouting:
                tolerance = goal * _SWEEP_SHARE
            elif not refined and (arrivals.coarsened or not tolerance or faulty.all()):
                break
            elif not faulty.all() and not arrivals.coarsened:
                tolerance = min(tolerance / 2, goal * _SWEEP_SHARE) * (tolerance > goal / 50)
            scouting = False
            most = _MOST_ARRIVALS * 4 if goal or self._cap else limits.ROUTES.most
            resolution = Resolution(columns, tolerance, self._effort.sweep, most)
        return self._choose(apexes[fits])

    def _choose(self, apexes: Array) -> Front:
        values = self._pool.values
        targets = np.vstack([apexes, self._cut, values])
        targets = targets[on_front(targets, self._feedback)]
        if self._gap or 0 < self._cap < len(values):
            chosen = select(values, targets, self._gap, self._cap)
        else:
            chosen = list(range(len(values)))
        gap = float(gaps_to(values[chosen], targets).max())
        capped = self._gap < self._goal() or gap > gaps_to(values, targets).max() + _ROUNDING
        return Front([self._pool.routes[i] for i in chosen], gap, bool(capped))

    @property
    def _spent(self) -> bool:
        return self._work > self._effort.total

    @property
    def _allowed_excess(self) -> float:
        """The share by which a path may overstate its coverage and not be corrected."""
        return min(self._gap, 0.01) * _EXCESS_SHARE * self._scores.overlapping + _ROUNDING

    def _goal(self) -> float:
        """The gap asked for, or the least that so few routes can hope for."""
        values = self._pool.values
        if not 0 < self._cap < len(values):
            return self._gap
        chosen = select(values, values, self._gap, self._cap)
        return max(self._gap, float(gaps_to(values[chosen], values).max()))

    def _tips(self) -> Array:
        """Corners for whatever matches or beats the pool's best in one objective."""
        tips = np.tile(self._floor, (self._scores.objectives, 1))
        np.fill_diagonal(tips, self._pool.values.max(axis=0))
        return tips

    def _wanted(self) -> Region:
        """The region still worth searching. Whatever is cut outside it is bounded in ``_cut``."""
        values = self._pool.values
        if len(values) > _MOST_CORNERS:
            values = values[spread(values, extremes(values), _MOST_CORNERS)]
        covered = inflate(values, self._slack)
        self._cut = np.vstack([self._cut, covered])
        return Region(
            np.vstack([corners_beyond(covered, self._floor), self._tips()]), self._weights
        )

    def _bounds(self, states: StateGraph) -> Bounds:
        self._work += len(states.head) + _ROUND_COST
        return Bounds(states, self._weights, self._feedback)

    def _prune(self, wanted: Region, bounds: Bounds) -> None:
        # The tips keep the pool's best routes in the graph, so it is never empty.
        self._states = (
            self._states.only(bounds.promising(self._scores.start, wanted)) or self._states
        )

    def _sweep(
        self, bounds: Bounds, wanted: Region, resolution: Resolution
    ) -> tuple[Arrivals, Verdict]:
        arrivals = sweep_labels(bounds, self._scores.start, wanted, resolution, self._feedback)
        self._work += arrivals.work
        return arrivals, self._pool.add(arrivals.routes)

    def _refine(self, suspects: list[Route]) -> bool:
        """Give the graph memory of these paths' faults, if it can afford that."""
        scores = self._scores
        if not suspects:
            return False
        faults = RouteSet(scores.graph, suspects).faults(scores, self._remembered, self._scale)
        while len(faults) and self._bits >= 4 and not self._spent:
            some = faults.worst(self._bits)
            try:
                finer = remember(self._states, scores, some, self._effort.arcs, self._feedback)
            except TooLargeError:
                self._work += self._effort.arcs
                self._bits = len(some) // 4
            else:
                self._states = finer or self._states
                self._remembered[some.atoms] = True
                return True
        return False
