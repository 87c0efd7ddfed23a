"""The search for routes that beat today's line, and keep as many of its stops as they can."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.pareto import on_front
from ...arrays import Array
from ...city.streets.corners import corners
from ...errors import NoRouteError
from ...feedback import Feedback
from ...geometry import chainages
from ...i18n import tr
from ...transit.line import Alignment
from ..hops.graph import HopPath
from ..planning.plan import Problem, measure_routes
from ..search.gaps import gaps_to, inflate
from ..search.ledger import Solution
from ..search.optimal import optimal_routes
from ..search.relaxation import Effort
from ..search.scores import Scores
from ..search.seeds import routes_around
from ..search.workspace import NoPathError
from .keeping import values_of, with_todays_stops

# The efforts were set by profiling real lines, to take about as long as planning a new one.
_EFFORT = Effort(edges=300_000, sweep=1_000_000, total=1_200_000)
_BRIEF_EFFORT = Effort(edges=100_000, sweep=150_000, total=150_000)
"""A line that passes a place twice cannot be proven closely at any price, so give up early."""
_KEEPING_SHARE = 0.25
"""The share of the gap, or of 1% if that is less, that a route may give up for today's stops."""
_MOST_MEASURED = 20
"""Routes that are drawn in the search for one that beats today's line with no more corners."""


@dataclass(frozen=True)
class ImprovingSearch:
    """A problem along today's line, with the floor on who stays served in its ``scores``."""

    problem: Problem
    scores: Scores
    own: HopPath
    """Today's line, as it can legally be driven."""
    today: Alignment
    """Today's line as it is drawn."""
    feedback: Feedback

    @property
    def _spare(self) -> float:
        """The ratio that a route may give up in order to keep today's stops."""
        return min(self.problem.settings.gap_percent / 100, 0.01) * _KEEPING_SHARE

    def search(self, on_one_pass: Scores | None) -> Solution:
        """The optimal search, with room left under the gap and the cap for ``finish``.

        ``on_one_pass`` are scores for the seeds alone, if the line passes many people twice.
        """
        settings, rules = self.problem.settings, self.scores.graph.rules
        gap = (1 + settings.gap_percent / 100) / (1 + self._spare) - 1
        cap = settings.max_routes - 1 if settings.max_routes > 1 else settings.max_routes
        has_stop_count = rules.min_stops <= len(self.own) + 1 <= (rules.max_stops or np.inf)
        known = self.own if has_stop_count else None
        effort = (_BRIEF_EFFORT if on_one_pass else _EFFORT) if cap else None
        seeds = routes_around(on_one_pass or self.scores, self._as_drawn(), self.feedback)
        with suppress(NoPathError):
            found = optimal_routes(self.scores, known, gap, cap, self.feedback, effort, seeds)
            if found.routes:
                return found
        text = tr(
            "No route was found that keeps enough of the people served today. Lower "
            "KEEP_SERVED, widen MIN_STOPS and MAX_STOPS, or avoid less."
        )
        raise NoRouteError(text)

    def finish(self, found: Solution) -> Solution:
        """Add a route that matches today's, and keep today's stops where they are nearly as good.

        The gap is measured again afterwards, against the same bounds, so it stays true.
        """
        scores, count = self.scores, self.scores.objectives
        as_driven = values_of(scores, [self.own])[0, :count]
        match = self._match(found, self._as_drawn()[:count]) or self._match(found, as_driven)
        routes = match + [route for route in found.routes if route not in match]
        routes = routes[: self.problem.settings.max_routes or None]

        # A route may lose its spare ratio, but may not drop below a floor, or below today's line.
        values = values_of(scores, routes)[:, :count]
        least = np.tile(scores.floors, (len(routes), 1))
        least[:, :count] = np.maximum(least[:, :count], inflate(values, 1 / (1 + self._spare) - 1))
        beats = (values >= as_driven).all(axis=1)
        least[beats, :count] = np.maximum(least[beats, :count], as_driven)
        todays_stops = scores.graph.travel.waypoints[-1] + 1
        routes = with_todays_stops(scores, routes, todays_stops, least, self.feedback)

        values, first = np.unique(values_of(scores, routes)[:, :count], axis=0, return_index=True)
        kept = on_front(values, self.feedback)
        proven = float(gaps_to(values[kept], found.bounds).max())
        return replace(found, routes=[routes[i] for i in first[kept]], gap=proven)

    def _as_drawn(self) -> Array:
        """(columns,) the scores to beat: today's line, which may be drawn shorter than is legal."""
        target, cost = values_of(self.scores, [self.own])[0], self.scores.objectives - 1
        target[cost + 1 :] = self.scores.floors[cost + 1 :]
        if not self.problem.settings.by_time:
            target[cost] = max(target[cost], -chainages(self.today.line)[-1])
        return target

    def _match(self, found: Solution, bar: Array) -> list[HopPath]:
        """One pooled route that is as good as ``bar``, (objectives,), or none if there is none.

        Those that are better in every objective come first, then those with the fewest turns, then
        those whose least gain is greatest. The first with no more corners than today's is taken.
        """
        pooled, turns = found.pooled, self.scores.graph.hops.turns
        values = values_of(self.scores, pooled)[:, : len(bar)]
        least_gain = ((values - bar) / np.maximum(np.abs(bar), 1e-9)).min(axis=1)
        rows = np.flatnonzero((values >= bar).all(axis=1) & on_front(values, self.feedback))
        turn_counts = np.array([turns[list(pooled[row])].sum() for row in rows])
        rows = rows[np.lexsort((-least_gain[rows], turn_counts, least_gain[rows] <= 0))]
        routes = [pooled[row] for row in rows[:_MOST_MEASURED]]
        if routes:
            most = len(corners(self.today.line))
            for route, drawn in zip(routes, measure_routes(self.problem, routes, self.feedback)):
                if (drawn.corners or 0) <= most:
                    return [route]
        return routes[:1]
