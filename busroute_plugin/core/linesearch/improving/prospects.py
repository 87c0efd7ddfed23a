"""What a line stands to gain, in a few figures by which the lines of a network are ranked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...analysis.comparison import dominates, percent_gain
from ...analysis.picks import recommend
from ...arrays import Array
from ..planning.plan import Plan
from ..planning.route import Route


@dataclass(frozen=True)
class Prospect:
    """Today's line against the routes that dominate it."""

    today: Route
    gains: Array
    """(3,) the most percent that any of them gains in people, POIs, and length or run time saved.

    Each is 0 if no route dominates, and NaN if today's figure is 0."""
    recommended: Route | None
    gap_percent: float | None

    @property
    def best_gain(self) -> float:
        """The largest of the gains."""
        return float(np.nanmax(self.gains))


def prospect_of(today: Route, plan: Plan, by_time: bool) -> Prospect:
    """Sum up the plan that improves a line."""
    values, (bar,) = _objectives(plan.routes, by_time), _objectives([today], by_time)
    best = np.vstack([bar, values[dominates(values, bar)]]).max(axis=0)
    gains = np.abs([percent_gain(ours, theirs) for ours, theirs in zip(best, bar)])
    corners = np.array([route.corners or 0 for route in plan.routes])
    row = recommend(values, bar, corners, today.corners or 0)
    return Prospect(today, gains, None if row is None else plan.routes[row], plan.gap_percent)


def _objectives(routes: Sequence[Route], by_time: bool) -> Array:
    """(n, 3) people, POIs, and the length or run time negated, so that larger is better."""
    return np.array([[*r.served, -(r.minutes if by_time else r.length)] for r in routes])
