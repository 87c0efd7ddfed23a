"""The optimal search: a few routes, and a proof of how near they are to every feasible route.

It first *scouts* a small part of the graph, which proves nothing but fills the pool with good
routes. Those cut most of the whole graph away before the costly work on it begins.

From then on, each feasible route is either still a path of the state graph, or is bounded by one
of the vectors recorded when its path was cut. ``docs/method.md`` has the argument in full.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from .. import limits
from ..arrays import Array
from ..errors import NoRouteError
from ..feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds, weight_vectors
from .building import counted_states, hop_states
from .ledger import Ledger, Solution
from .pool import Pool, Verdict
from .regions import Region, thresholds_beyond
from .relaxation import Budget, Effort, Relaxation
from .scores import Scores
from .selection import gaps_to
from .states import StateGraph
from .sweep import Arrivals, Resolution, sweep_labels

# The constants below trade time against the number of routes, and never affect the proof. They
# were set by profiling real lines. First come shares of the gap.
_SCOUT_SHARE = 1.0
"""The tolerance of the sweeps of labels that fill the pool."""
_SWEEP_SHARE = 0.5
"""The tolerance of the sweeps that are meant to prove the gap."""
_EXCESS_SHARE = 0.25
"""A path that overstates its coverage by more than this is corrected."""

_SCOUT_ROUNDS = 2
"""Times that the scout corrects its best paths before it sweeps labels."""
_TURN_PRICES = (0.015, 0.06)
"""What a turn costs in the search for straight routes, as a share of an objective."""
_MOST_SUSPECTS = 300
"""False paths examined in one round. More would mostly repeat the same faults."""
_MOST_ARRIVALS = 2500
"""Labels that may reach the end, where each is traced and scored. The proof may have 4 times it."""
_FINE_STEPS = 7
"""Steps between the weights of the last resort: 36 sums for three columns, 120 for four."""
_ROUNDING = 1e-9

UNCAPPED_EFFORT = Effort(sweep=12_000_000, total=30_000_000)
"""Whoever lifts the cap on routes wants the gap more than a quick answer."""


class NoPathError(NoRouteError):
    """No path keeps the rules, which cannot happen if a known route does."""


def optimal_routes(
    scores: Scores,
    known: HopPath | None,
    gap: float,
    cap: int,
    feedback: Feedback,
    effort: Effort | None = None,
    seeds: Sequence[HopPath] = (),
) -> Solution:
    """Search for at most ``cap`` routes (0: any number) within ``gap``.

    The ``known`` route keeps every rule, but may miss a floor on demand. If no route is found that
    reaches the floors, the front is empty and its gap infinite. ``seeds`` are more such routes.
    """
    budget = Budget(effort or (Effort() if cap else UNCAPPED_EFFORT))
    visits = counted_states(scores, feedback)
    if visits is None:
        raise NoPathError
    return _Search(scores, visits, gap, cap, budget, feedback).run([*filter(None, [known]), *seeds])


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
        self._floor[scores.demand_columns] = 0
        self._floor = np.maximum(self._floor, scores.floors) - self._scale * 1e-6
        self._weights = weight_vectors(scores.objectives, self._scale)
        self._visit_bounds = Bounds(visits, self._weights, feedback)
        self._ledger = Ledger(self._pool, gap, cap, self._floor, self._weights, feedback)

    def run(self, known: list[HopPath]) -> Solution:
        """Scout, prove, settle the best route for each objective if effort is left, and choose."""
        self._pool.add(known + self._straight_paths())
        suspects = self._scout()
        if not self._pool.routes:
            self._settle(self._relax(self._visits), self._scores.objectives - 1)
        if not self._pool.routes:
            return Solution([], np.inf, False)
        graph = self._prove(suspects)
        for column in range(0 if self._budget.spent else self._scores.objectives):
            self._settle(graph, column)
        return self._ledger.choose(self._leeway)

    def _scout(self) -> list[HopPath]:
        """Pool good routes from the arcs that are best for some weights. Returns false paths.

        The whole graph will tempt the search with the same faults, so it learns them at once.
        """
        visits = self._visits.only(self._visit_bounds.best_edges())
        states = visits and hop_states(visits, self._scores, self._feedback)
        if states is None:
            return []
        graph, suspects = self._relaxation(states), []
        tolerance = max(self._gap, 0.005) * _SCOUT_SHARE
        resolution = self._resolution(tolerance, self._budget.effort.sweep // 4, _MOST_ARRIVALS)
        for _ in range(_SCOUT_ROUNDS):
            bounds = Bounds(graph.states, self._weights, self._feedback)
            paths = bounds.best_paths()
            self._pool.add(paths)
            suspects += paths
            if not graph.tighten(paths, self._scale):
                break
        wanted = Region(thresholds_beyond(self._ledger.covered(), self._floor), self._weights)
        arrivals, verdict = self._sweep(graph, wanted, resolution)
        false = np.flatnonzero(self._is_false(arrivals, verdict))
        return suspects + [arrivals.paths[i] for i in false[:: len(false) // _MOST_SUSPECTS + 1]]

    def _straight_paths(self) -> list[HopPath]:
        """The best path between visits for each mixture of columns, when turns have a price."""
        visits, mixtures = self._visits, self._weights[:, len(self._floor) :]
        turns = self._scores.graph.hops.turns[visits.hop]
        if not turns.any():
            return []
        prices = np.repeat(_TURN_PRICES, mixtures.shape[1])
        weights = np.vstack([np.tile(mixtures, len(_TURN_PRICES)), prices])
        priced = replace(visits, score=np.c_[visits.score, -turns])
        return Bounds(priced, weights, self._feedback).best_paths()

    def _prove(self, suspects: list[HopPath]) -> Relaxation:
        """Record bounds on every feasible route, as near to the pool as the effort allows.

        Before each sweep, a feasible route is under a recorded bound, or is a path of the graph
        with its scores in ``wanted``. The sweep puts the latter under apexes. Those near the pool
        are recorded, and the next round searches only under the others. Every round adds to the
        work, so the loop ends, and then the apexes that are left are recorded too.

        Returns the graph, which still has every route that matches a best pooled objective.
        """
        scores, effort = self._scores, self._budget.effort
        wanted = self._ledger.cut()
        # The graph of visits is a relaxation too, so what it rules out needs no pairs of hops.
        graph = self._relax(self._visits.only(self._visit_bounds.promising(scores.start, wanted)))
        tolerance, retried = self._gap * _SWEEP_SHARE, False
        most = _MOST_ARRIVALS * 4 if self._gap or self._cap else limits.ROUTES.most
        graph = graph.within(wanted, self._weights) or graph
        graph.tighten(suspects, self._scale)
        while True:
            resolution = self._resolution(tolerance, effort.sweep, most)
            arrivals, verdict = self._sweep(graph, wanted, resolution)
            fits = np.flatnonzero(scores.within_limits(arrivals.apexes))
            apexes = arrivals.apexes[fits, : scores.objectives]
            gaps = gaps_to(self._pool.front, apexes)
            near = self._ledger.near_enough(apexes, gaps)
            far = np.flatnonzero(gaps > near + _ROUNDING)
            if not len(far) or self._budget.spent:
                break
            # An apex is far because its path is false, or because it stands for better paths.
            far = far[np.argsort(-gaps[far], kind="stable")]
            false = self._is_false(arrivals, verdict)[fits[far]]
            self._ledger.record(np.delete(apexes, far, axis=0))
            wanted = self._ledger.cut(under=apexes[far])
            graph = graph.within(wanted, self._weights) or graph
            suspects = [arrivals.paths[i] for i in fits[far[false]][:_MOST_SUSPECTS]]
            tightened = graph.tighten(suspects, self._scale)
            if arrivals.coarsened and tolerance and not retried:
                # The labels outgrew their budget. The pool is better now, and an even tolerance
                # loses less than one that is forced on a few levels.
                tolerance, retried = tolerance * 2, True
            elif not tightened and (false.all() or not tolerance or arrivals.coarsened):
                break
            elif not false.all() and not arrivals.coarsened:
                tolerance = tolerance / 2 if tolerance > self._gap / 50 else 0.0
        if arrivals.coarsened and len(far):
            apexes = self._by_sums(graph, apexes, float(gaps.max()))
        self._ledger.record(apexes)
        return graph

    def _by_sums(self, graph: Relaxation, apexes: Array, gap: float) -> Array:
        """Bounds on the graph's routes from weighted sums alone, if those beat the ``apexes``.

        Labels that had to merge widely leave apexes ``gap`` from the pool, far above any route. A
        route that the inflated pool does not cover is at least one of its corners. So if every
        corner exceeds the best path in some weighted sum, the inflated pool bounds all routes.
        """
        columns = len(self._floor)
        lattice = product(range(_FINE_STEPS + 1), repeat=columns)
        weights = (np.array([w for w in lattice if sum(w) == _FINE_STEPS]) / self._scale).T
        most = self._scores.start @ weights + Bounds(graph.states, weights, self._feedback).ahead[0]
        low, high = max(self._gap, 1e-3), min(gap, 10.0)
        while high > low * 1.1:
            self._feedback.check()
            middle = np.sqrt(low * high)
            covered = self._ledger.covered(middle)
            if (thresholds_beyond(covered, self._floor) @ weights <= most + 1e-6).all(axis=1).any():
                low = middle
            else:
                high, apexes = middle, covered
        return apexes

    def _settle(self, whole: Relaxation, column: int) -> None:
        """Pool the best route for one objective, to within its leeway.

        Only that column and the limited ones matter, so labels need no tolerance. If a path that
        arrives still beats the pool it is false, and is corrected in a copy of the graph.
        Each round adds to the work, for which each objective has its own budget.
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

        graph: Relaxation | None = replace(whole, budget=Budget(self._budget.effort))
        while graph := graph and graph.within(Region(bar()[None], weights), weights):
            arrivals, _ = self._sweep(graph, Region(bar()[None], weights), resolution, weights)
            false = np.flatnonzero((arrivals.values >= bar()).all(axis=1))
            if not graph.tighten([arrivals.paths[i] for i in false], self._scale):
                return

    def _relax(self, visits: StateGraph | None) -> Relaxation:
        # The known route is a path of the whole graph, and no cut takes the pool's best routes.
        states = visits and hop_states(visits, self._scores, self._feedback)
        if states is None:
            raise NoPathError
        return self._relaxation(states)

    def _relaxation(self, states: StateGraph) -> Relaxation:
        remembered = np.zeros(len(self._scores.amounts), bool)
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
        graph.budget.charge(states)
        graph.budget.work += arrivals.work
        return arrivals, self._pool.add(arrivals.paths)

    def _is_false(self, arrivals: Arrivals, verdict: Verdict) -> Array:
        """Mask of the paths that break a rule, overstate a score, or only seem to reach a floor."""
        allowed = (self._excess + _ROUNDING) * np.abs(verdict.values)
        overstated = (arrivals.values - verdict.values > allowed).any(axis=1)
        short = self._scores.within_limits(arrivals.values) & ~verdict.within_limits
        return verdict.broken | overstated | short
