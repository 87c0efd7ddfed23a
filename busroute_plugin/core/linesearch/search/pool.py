"""The feasible routes that a search has found, with their true scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...analysis.pareto import on_front
from ...arrays import Array, run_starts
from ...feedback import Feedback
from ..hops.graph import HopPath
from .faults import PathSet
from .scores import Scores

_BATCH = 500
"""Paths examined at once. It limits the memory, and the wait for a cancel."""


@dataclass(frozen=True)
class Verdict:
    """What some paths are truly worth."""

    values: Array
    """(paths, columns) their true vectors."""
    broken: Array
    """(paths,) mask of those that break a rule between hops."""
    within_limits: Array
    """(paths,) mask of those that reach every floor."""


class Pool:
    """The feasible routes found, less those that another dominates with no more turns.

    Of routes with equal objectives, the one with the fewest turns stays, then the fewest stops.
    A route leaves only for one that is as good, so the front never gets worse.
    """

    def __init__(self, scores: Scores, feedback: Feedback) -> None:
        self._scores, self._feedback = scores, feedback
        self.routes: list[HopPath] = []
        self.values = np.empty((0, scores.objectives))
        """(routes, objectives) the true scores of each."""
        self.turns = np.empty(0)
        """(routes,) how many turns each makes."""
        self.front = self.values
        """(any, objectives) the rows of ``values`` that no other dominates."""
        self.turns_bind = False
        """Whether a path was turned away for nothing but its number of turns."""

    def add(self, paths: list[HopPath]) -> Verdict:
        """Score paths of a state graph exactly, and keep the good ones.

        The limit on stops is not checked, since every such path keeps it.
        """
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
        too_winding = ~broken & (turns > scores.graph.most_turns)
        self.turns_bind |= bool((too_winding & scores.within_limits(values)).any())
        broken |= too_winding
        verdict = Verdict(values, broken, scores.within_limits(values))
        good = np.flatnonzero(~broken & verdict.within_limits)
        if len(good):
            self._keep([paths[i] for i in good], values[good, : scores.objectives], turns[good])
        return verdict

    def _keep(self, routes: list[HopPath], values: Array, turns: Array) -> None:
        routes = self.routes + routes
        values, turns = np.vstack([self.values, values]), np.r_[self.turns, turns]
        rows = np.lexsort(([len(route) for route in routes], turns, *values.T))
        rows = rows[run_starts(*values[rows].T)]  # the first of those with equal objectives
        rows = rows[on_front(np.c_[values, -turns][rows], self._feedback)]
        self.routes = [routes[i] for i in rows]
        self.values, self.turns = values[rows], turns[rows]
        self.front = self.values[on_front(self.values, self._feedback)]
