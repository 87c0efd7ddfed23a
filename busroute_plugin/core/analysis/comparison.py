"""Gains of routes over a baseline, and whether their figures can be compared at all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr

_EQUAL = 1e-7
"""Measures that differ by less than this share of the baseline's are equal. It is a judgement: far
above the rounding of a sum, and far below a difference that a planner could care about."""


@dataclass(frozen=True)
class Basis:
    """How a route's figures were measured. None is unknown. Each is a field of a routes layer."""

    coverage: str | None = None
    """``unique`` if each person and POI counts once, or ``summed`` if once for each stop."""
    distance: str | None = None
    """``road`` or ``straight``."""
    catchment: str | None = None
    """``circle`` or ``walk``."""
    radius_m: float | None = None
    """How far a stop reaches."""
    weighting: str | None = None
    """The weights of the demand, in words."""

    def require_like(self, baseline: Basis, feedback: Feedback) -> None:
        """Refuse a baseline that was measured another way.

        Different weightings earn only a warning, since two fields may hold the same weights.
        """
        for name in ("coverage", "distance", "catchment", "radius_m"):
            ours, theirs = getattr(self, name), getattr(baseline, name)
            if None not in (ours, theirs) and ours != theirs:
                text = tr(
                    "These figures cannot be compared: {field} is '{ours}' for the routes but "
                    "'{theirs}' for the baseline. Measure both with the same {setting}.",
                    field=name,
                    ours=ours,
                    theirs=theirs,
                    setting=name.removesuffix("_m").upper(),
                )
                raise InputError(text)
        weightings = self.weighting, baseline.weighting
        if None in (self.coverage, baseline.coverage):
            feedback.info(tr("A layer does not say how it was measured; both are taken as alike."))
        elif None not in weightings and self.weighting != baseline.weighting:
            text = tr(
                "The routes weigh demand as '{ours}' but the baseline as '{theirs}'. Unless "
                "that is the same thing, the percentages mislead.",
                ours=self.weighting,
                theirs=baseline.weighting,
            )
            feedback.warn(text)


class Measures(NamedTuple):
    """What routes are compared by. Each is (routes,), with NaN where it is unknown."""

    people: Array
    pois: Array
    metres: Array
    minutes: Array

    def objectives(self, by_time: bool) -> Array:
        """(routes, 3) people, POIs, and minus the run time or length, so that larger is better."""
        cost = self.minutes if by_time else self.metres
        return np.column_stack([self.people, self.pois, -cost])


class Gains(NamedTuple):
    """Routes against a baseline. Each is (routes,), and is the output field of its name."""

    pop_pct: Array
    poi_pct: Array
    shorter_pct: Array
    faster_pct: Array
    dominates: Array


def gains_over(routes: Measures, baseline: Measures, by_time: bool) -> Gains:
    """Compare routes with the one line of ``baseline``. A positive percentage is an improvement."""
    people, pois, metres, minutes = (
        percent_gain(ours, theirs[0]) for ours, theirs in zip(routes, baseline)
    )
    better = dominates(routes.objectives(by_time), baseline.objectives(by_time)[0])
    # Subtracting from zero, unlike negating, does not write an equal length as -0.
    return Gains(people, pois, 0 - metres, 0 - minutes, better)


def percent_gain(values: Array, baseline: float) -> Array:
    """The percent by which each value is above the baseline, or NaN if the baseline is zero."""
    return (values - baseline) / (baseline or np.nan) * 100


def dominates(values: Array, baseline: Array) -> Array:
    """(rows,) whether each row is no worse than the baseline in any objective, and better in one.

    ``values`` is (rows, objectives) and ``baseline`` is (objectives,). Larger is better.
    """
    lead = values - baseline
    rounding = np.abs(baseline) * _EQUAL
    no_worse = (lead >= -rounding).all(axis=1)
    better = (lead > rounding).any(axis=1)
    return no_worse & better
