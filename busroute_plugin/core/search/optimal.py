"""The optimal search: a few routes, and a proof of how near they are to every feasible route.

It first *scouts* a small part of the graph, which proves nothing but fills the pool with good
routes. Those cut most of the whole graph away before the costly work on it begins.

From then on, each feasible route is either still a path of the state graph, or is bounded by one
of the vectors recorded when its path was cut. ``docs/method.md`` has the argument in full.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..analysis.pareto import at_least, on_front
from ..arrays import Array
from ..feedback import Feedback
from .bounds import Bounds, Region, corners_beyond, weight_vectors
from .faults import Route
from .labels import Arrivals, Resolution, sweep_labels
from .pool import Pool, Verdict
from .relaxation import Budget, Effort, Relaxation
from .scores import Scores
from .selection import add_straight, extremes, gaps_to, inflate, select, spread, straight_extremes
from .states import StateGraph, counted_states, hop_states

# The constants below trade time against the number of routes, and never affect the proof. They
# were set by profiling real lines. First come shares of the gap.
_CUT_SHARE = 0.2
"""Paths that the pool covers within this share are cut."""
_SCOUT_SHARE = 1.0
"""The tolerance of the sweeps of labels that fill the pool."""
_SWEEP_SHARE = 0.5
"""The tolerance of the sweeps that are meant to prove the gap."""
_NEAR_SHARE = 0.5
"""When the cap on routes binds, apexes farther than this from the pool are searched again."""
_EXCESS_SHARE = 0.25
"""A path that overstates its coverage by more than this is corrected."""

_SCOUT_ROUNDS = 2
"""Times that the scout corrects its best paths before it sweeps labels."""
_TURN_PRICES = (0.0, 0.01, 0.04)
"""What a turn costs when the scout looks for straight routes, as a share of an objective."""
_MOST_CORNERS = 250
"""Pooled routes that cut paths. The test of a path slows with their number."""
_MOST_SUSPECTS = 300
_MOST_ARRIVALS = 2500
_ROUNDING = 1e-9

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
    """Search for at most ``cap`` routes (0: any number) within ``gap``.

    The ``known`` route keeps every rule, but may miss a floor on demand. If no route is found that
    reaches the floors, the front is empty and its gap infinite.
    """
    budget = Budget(effort or (Effort() if cap else UNCAPPED_EFFORT))
    visits = counted_states(scores, feedback)
    if visits is None:
        raise ValueError("the known route is not a path of the state graph")
    return _Search(scores, visits, gap, cap, budget, feedback).run(known)


class _Search:
    def __init__(
        self,
        scores: Scores,
        visits: StateGraph,
        gap: float,
        cap: int,
        budget: Budget,
        feedback: Feedback,
    ) -> None:
        self._scores, self._visits, self._gap, self._cap = scores, visits, gap, cap
        self._budget, self._feedback = budget, feedback
        self._pool = Pool(scores, feedback)
        self._bounds = np.empty((0, scores.objectives))
        """(any, objectives) the recorded vectors, which bound the routes no longer searched."""
        self._excess = min(gap, 0.01) * _EXCESS_SHARE * scores.overlapping
        """The share by which a path may overstate its coverage and not be corrected."""
        self._leeway = np.full(scores.objectives, np.sqrt(1 + self._excess) - 1)
        """(objectives,) how far the pool's best may be from the true best, and the best written
        from the pool's. Twice over, that makes the excess. The cost has none."""
        self._leeway[-1] = 0

        axes = np.eye(len(scores.floors))
        most, minus_least = np.split(Bounds(visits, np.c_[axes, -axes], feedback).ahead[0], 2)
        self._scale = np.abs(scores.start + most)
        """(columns,) the size of the best that any path scores, or 1 where that is nothing."""
        self._scale[self._scale < 1e-6] = 1
        self._floor = -minus_least
        """(columns,) a vector that every feasible route exceeds in each column."""
        self._floor[scores.demand] = 0
        self._floor = np.maximum(self._floor, scores.floors) - self._scale * 1e-6
        self._weights = weight_vectors(scores.objectives, self._scale)
        self._visit_bounds = Bounds(visits, self._weights, feedback)

    def run(self, known: Route) -> Front:
        """Scout, prove, settle the best route for each objective, and choose."""
        self._pool.add([known])
        suspects = self._scout()
        if not self._pool.routes:
            self._settle(self._relax(self._visits), self._scores.objectives - 1)
        if not self._pool.routes:
            return Front([], np.inf, False)
        graph = self._prove(suspects)
        for column in range(self._scores.objectives):
            self._settle(graph, column)
        return self._choose()

    def _scout(self) -> list[Route]:
        """Pool good routes from the arcs that nearly win some weighted sum. Returns false paths.

        The whole graph will tempt the search with the same faults, so it learns them at once.
        """
        visits = self._visits.only(self._visit_bounds.best_arcs())
        states = visits and hop_states(visits, self._scores, self._feedback)
        if states is None:
            return []
        graph, suspects = self._relaxation(states), []
        tolerance = max(self._gap, 0.005) * _SCOUT_SHARE
        resolution = self._resolution(tolerance, self._budget.effort.sweep // 10, _MOST_ARRIVALS)
        for _ in range(_SCOUT_ROUNDS):
            bounds = Bounds(graph.states, self._weights, self._feedback)
            paths = bounds.best_paths()
            self._pool.add(paths)
            suspects += paths
            if not graph.tighten(paths, self._scale):
                break
        self._pool.add(self._straight_paths(graph.states))
        wanted = Region(corners_beyond(self._covered(), self._floor), self._weights)
        arrivals, verdict = self._sweep(graph, wanted, resolution)
        false = np.flatnonzero(self._is_false(arrivals, verdict))
        return suspects + [arrivals.routes[i] for i in false[:: len(false) // _MOST_SUSPECTS + 1]]

    def _straight_paths(self, states: StateGraph) -> list[Route]:
        """The best path for each weighted sum when turns have a price."""
        turns = self._scores.graph.hops.turns[states.hop]
        if not turns.any():
            return []
        ones = np.ones(self._weights.shape[1])
        weights = np.hstack([np.vstack([self._weights, price * ones]) for price in _TURN_PRICES])
        priced = replace(states, step=np.c_[states.step, -turns])
        return Bounds(priced, weights, self._feedback).best_paths()

    def _prove(self, suspects: list[Route]) -> Relaxation:
        """Record bounds on every feasible route, as near to the pool as the effort allows.

        Before each sweep, a feasible route is under a recorded bound, or is a path of the graph
        with its scores in ``wanted``. The sweep puts the latter under apexes. Those near the pool
        are recorded, and the next round searches only under the others. Every round adds to the
        work, so the loop ends, and then the apexes that are left are recorded too.

        Returns the graph, which still has every route that matches a best pooled objective.
        """
        scores, effort = self._scores, self._budget.effort
        wanted = self._cut()
        # The graph of visits is a relaxation too, so what it rules out needs no pairs of hops.
        graph = self._relax(self._visits.only(self._visit_bounds.promising(scores.start, wanted)))
        tolerance = self._gap * _SWEEP_SHARE
        most = _MOST_ARRIVALS * 4 if self._gap or self._cap else limits.ROUTES.most
        graph = graph.within(wanted, self._weights) or graph
        graph.tighten(suspects, self._scale)
        while True:
            resolution = self._resolution(tolerance, effort.sweep, most)
            arrivals, verdict = self._sweep(graph, wanted, resolution)
            fits = np.flatnonzero(scores.within_limits(arrivals.apexes))
            apexes = arrivals.apexes[fits, : scores.objectives]
            gaps = gaps_to(self._pool.front, apexes)
            near = self._near_enough(apexes, gaps)
            far = np.flatnonzero(gaps > near + _ROUNDING)
            if not len(far) or self._budget.spent:
                break
            # An apex is far because its path is false, or because it stands for better paths.
            far = far[np.argsort(-gaps[far], kind="stable")]
            false = self._is_false(arrivals, verdict)[fits[far]]
            self._record(np.delete(apexes, far, axis=0))
            wanted = self._cut(under=apexes[far])
            graph = graph.within(wanted, self._weights) or graph
            suspects = [arrivals.routes[i] for i in fits[far[false]][:_MOST_SUSPECTS]]
            tightened = graph.tighten(suspects, self._scale)
            if not tightened and (false.all() or not tolerance or arrivals.coarsened):
                break
            if not false.all():
                tolerance = tolerance / 2 if tolerance > self._gap / 50 else 0.0
        self._record(apexes)
        return graph

    def _near_enough(self, apexes: Array, gaps: Array) -> float:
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

    def _settle(self, whole: Relaxation, column: int) -> None:
        """Pool the best route for one objective, to within its leeway.

        Only that column and the limited ones matter, so labels need no tolerance. If a path that
        arrives still beats the pool it is false, and is corrected in a copy of the graph.
        """
        limited = np.flatnonzero(np.isfinite(self._scores.floors)).tolist()
        columns = list(dict.fromkeys([column, *limited]))
        resolution = Resolution(columns, 0.0, self._budget.effort.sweep // 2, _MOST_ARRIVALS)
        weights = self._weights[:, ~np.delete(self._weights, columns, axis=0).any(axis=0)]

        def bar() -> Array:
            """The corner of what beats the pool by more than the leeway."""
            corner = self._floor.copy()
            if self._pool.routes:
                best = self._pool.front[:, column].max()
                corner[column] = best + abs(best) * (self._leeway[column] + _ROUNDING)
            return corner

        graph: Relaxation | None = whole
        while graph := graph and graph.within(Region(bar()[None], weights), weights):
            arrivals, _ = self._sweep(graph, Region(bar()[None], weights), resolution, weights)
            false = np.flatnonzero((arrivals.values >= bar()).all(axis=1))
            if not graph.tighten([arrivals.routes[i] for i in false], self._scale):
                return

    def _choose(self) -> Front:
        pool = self._pool
        self._record(pool.front)
        targets = self._bounds
        if self._gap or 0 < self._cap < len(pool.front):
            forced = straight_extremes(pool.values, pool.turns, self._leeway)
            chosen = select(pool.values, pool.turns, forced, targets, self._gap, self._cap)
            chosen = add_straight(pool.values, pool.turns, chosen, self._gap, self._cap)
        else:
            chosen = np.flatnonzero(on_front(pool.values, self._feedback)).tolist()
        gap = float(gaps_to(pool.values[chosen], targets).max())
        capped = gap > max(self._gap, gaps_to(pool.front, targets).max()) + _ROUNDING
        return Front([pool.routes[i] for i in chosen], gap, bool(capped))

    def _record(self, vectors: Array) -> None:
        bounds = np.vstack([self._bounds, vectors])
        self._bounds = bounds[on_front(bounds, self._feedback)]

    def _covered(self) -> Array:
        """(any, objectives) the best vectors that pooled routes cover within the cut's share."""
        front = self._pool.front
        if len(front) > _MOST_CORNERS:
            front = front[spread(front, extremes(front), _MOST_CORNERS)]
        return inflate(front, self._gap * _CUT_SHARE)

    def _cut(self, under: Array | None = None) -> Region:
        """Record what the pool covers, and return the region that is still worth searching.

        That is all that the pool does not cover, or as much of it as lies ``under`` one of some
        vectors: a route there is at least a corner, so that corner is under the vector too. It is
        also all that matches the pool's best in one objective, which ``_settle`` will need.
        """
        covered = self._covered()
        self._record(covered)
        corners = corners_beyond(covered, self._floor)
        if under is not None:
            corners = corners[at_least(under, corners[:, : under.shape[1]]).any(axis=0)]
        tips = np.tile(self._floor, (self._scores.objectives, 1))
        np.fill_diagonal(tips, self._pool.front.max(axis=0))
        return Region(np.vstack([corners, tips]), self._weights)

    def _relax(self, visits: StateGraph | None) -> Relaxation:
        # The known route is a path of the whole graph, and no cut takes the pool's best routes.
        states = visits and hop_states(visits, self._scores, self._feedback)
        if states is None:
            raise ValueError("the known route is not a path of the state graph")
        return self._relaxation(states)

    def _relaxation(self, states: StateGraph) -> Relaxation:
        remembered = np.zeros(len(self._scores.weights), bool)
        return Relaxation(self._scores, states, remembered, self._budget, self._feedback)

    def _resolution(self, tolerance: float, labels: int, arrivals: int) -> Resolution:
        return Resolution(list(range(len(self._floor))), tolerance, labels, arrivals)

    def _sweep(
        self,
        graph: Relaxation,
        wanted: Region,
        resolution: Resolution,
        weights: Array | None = None,
    ) -> tuple[Arrivals, Verdict]:
        """Sweep labels into ``wanted``, which was made with ``weights``, and pool what arrives."""
        states = graph.states.merged()
        bounds = Bounds(states, self._weights if weights is None else weights, self._feedback)
        arrivals = sweep_labels(bounds, self._scores.start, wanted, resolution, self._feedback)
        self._budget.charge(states)
        self._budget.work += arrivals.work
        return arrivals, self._pool.add(arrivals.routes)

    def _is_false(self, arrivals: Arrivals, verdict: Verdict) -> Array:
        """Mask of the paths that break a rule, overstate a score, or only seem to reach a floor."""
        allowed = (self._excess + _ROUNDING) * np.abs(verdict.values)
        overstated = (arrivals.values - verdict.values > allowed).any(axis=1)
        short = self._scores.within_limits(arrivals.values) & ~verdict.within_limits
        return verdict.broken | overstated | short
