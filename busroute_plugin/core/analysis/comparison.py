"""Gains of routes over a baseline, and whether their figures can be compared at all."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr

_EQUAL = 1e-7
"""Figures that differ by less than this share are equal: the rest is rounding."""


@dataclass(frozen=True)
class Basis:
    """How a route's figures were measured. None is unknown. Each is a field of a routes layer."""

    coverage: str | None = None
    distance: str | None = None
    catchment: str | None = None
    radius_m: float | None = None
    weighting: str | None = None

    def require_like(self, baseline: Basis, feedback: Feedback) -> None:
        """Refuse a baseline that was measured another way."""
        for name in ("coverage", "distance", "catchment", "radius_m"):
            ours, theirs = getattr(self, name), getattr(baseline, name)
            if None not in (ours, theirs) and ours != theirs:
                raise InputError(
                    tr(
                        "These figures cannot be compared: {field} is '{ours}' for the routes but "
                        "'{theirs}' for the baseline. Measure both with the same {setting}.",
                        field=name,
                        ours=ours,
                        theirs=theirs,
                        setting=name.removesuffix("_m").upper(),
                    )
                )
        if None in (self.coverage, baseline.coverage):
            feedback.info(tr("A layer does not say how it was measured; both are taken as alike."))
        elif (
            None not in (self.weighting, baseline.weighting)
            and self.weighting != baseline.weighting
        ):
            feedback.warn(
                tr(
                    "The routes weigh demand as '{ours}' but the baseline as '{theirs}'. Unless "
                    "that is the same thing, the percentages mislead.",
                    ours=self.weighting,
                    theirs=baseline.weighting,
                )
            )


def percent_gain(values: Array, baseline: float) -> Array:
    """Percent above the baseline; NaN if that is zero."""
    return (values - baseline) / (baseline or np.nan) * 100


def dominates(values: Array, baseline: Array) -> Array:
    """Mask of the rows that are no worse in any column and better in one. Larger is better."""
    lead, margin = values - baseline, np.abs(baseline) * _EQUAL
    return (lead >= -margin).all(axis=1) & (lead > margin).any(axis=1)
