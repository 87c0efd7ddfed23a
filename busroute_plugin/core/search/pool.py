"""The true routes that a search has found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.pareto import on_front
from ..arrays import Array, run_starts
from ..feedback import Feedback
from .faults import Route, RouteSet
from .scores import Scores

_BATCH = 500


@dataclass(frozen=True)
class Verdict:
    """The true vectors of some paths, and masks of those that break a rule or the detour limit."""

    values: Array
    broken: Array
    too_long: Array


class Pool:
    """The feasible routes that no other dominates, with their objectives. Ties keep fewer stops."""

    def __init__(self, scores: Scores, route: Route, feedback: Feedback) -> None:
        self._scores, self._feedback = scores, feedback
        self.routes: list[Route] = []
        self.values = np.empty((0, scores.objectives))
        self.add([route])

    def add(self, paths: list[Route]) -> Verdict:
        """Score paths exactly, and keep the good ones."""
        scores = self._scores
        values, broken = np.zeros((len(paths), len(scores.start))), np.zeros(len(paths), bool)
        for start in range(0, len(paths), _BATCH):
            self._feedback.check()
            rows = slice(start, start + _BATCH)
            examined = RouteSet(scores.graph, paths[rows])
            values[rows], broken[rows] = scores.of(examined.hops()), examined.breaks_rules()
        verdict = Verdict(values, broken, -values[:, -1] > scores.graph.longest)
        good = np.flatnonzero(~broken & ~verdict.too_long)
        routes = self.routes + [paths[i] for i in good]
        merged = np.vstack([self.values, values[good, : scores.objectives]])
        order = np.lexsort(([len(route) for route in routes], *merged.T))
        order = order[run_starts(*merged[order].T)]
        order = order[on_front(merged[order], self._feedback)]
        self.routes, self.values = [routes[i] for i in order], merged[order]
        return verdict
