"""The true routes that a search has found."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.pareto import on_front
from ..arrays import Array, run_starts
from ..feedback import Feedback
from ..hops.graph import HopPath
from .faults import PathSet
from .scores import Scores

_BATCH = 500


@dataclass(frozen=True)
class Verdict:
    """What some paths are truly worth."""

    values: Array
    """(paths, columns) their true vectors."""
    broken: Array
    """Mask of those that break a rule between hops."""
    within_limits: Array
    """Mask of those that reach every floor."""


class Pool:
    """The feasible routes found, less those that another dominates with no more turns.

    Of routes with equal objectives, the one with the fewest turns stays, then the fewest stops.
    """

    def __init__(self, scores: Scores, feedback: Feedback) -> None:
        self._scores, self._feedback = scores, feedback
        self.routes: list[HopPath] = []
        self.values = np.empty((0, scores.objectives))
        """(routes, objectives)"""
        self.turns = np.empty(0)
        """(routes,)"""
        self.front = self.values
        """The rows of ``values`` that no other dominates."""

    def add(self, paths: list[HopPath]) -> Verdict:
        """Score paths exactly, and keep the good ones."""
        scores = self._scores
        values, broken = np.zeros((len(paths), len(scores.floors))), np.zeros(len(paths), bool)
        turns = np.zeros(len(paths))
        for start in range(0, len(paths), _BATCH):
            self._feedback.check()
            rows = slice(start, start + _BATCH)
            examined = PathSet(scores.graph, paths[rows])
            hops = examined.hops()
            values[rows], turns[rows] = scores.of(hops), hops @ scores.graph.hops.turns
            broken[rows] = examined.breaks_rules()
        verdict = Verdict(values, broken, scores.within_limits(values))
        good = np.flatnonzero(~broken & verdict.within_limits)
        if len(good):
            self._keep([paths[i] for i in good], values[good, : scores.objectives], turns[good])
        return verdict

    def _keep(self, routes: list[HopPath], values: Array, turns: Array) -> None:
        routes = self.routes + routes
        values, turns = np.vstack([self.values, values]), np.r_[self.turns, turns]
        order = np.lexsort(([len(route) for route in routes], turns, *values.T))
        order = order[run_starts(*values[order].T)]
        order = order[on_front(np.c_[values, -turns][order], self._feedback)]
        self.routes = [routes[i] for i in order]
        self.values, self.turns = values[order], turns[order]
        self.front = self.values[on_front(self.values, self._feedback)]
