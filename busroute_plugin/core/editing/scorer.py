"""The figures of a revision. The code that scores any line makes them, so the two agree."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..city.demand.demand import POI, POP
from ..feedback import SILENT
from ..i18n import tr
from ..linesearch.planning.route import Route
from ..linesearch.scoring.changes import Effect, effects_of, total
from ..linesearch.scoring.scoring import score
from ..transit.aligning import align
from ..transit.line import Alignment
from .edits import EditContext
from .revision import Revision


@dataclass(frozen=True)
class Figures:
    """All that is said of a revision."""

    route: Route
    broken: list[str]
    """The rules that it breaks."""
    effect: Effect | None
    """What it does to today's service, if that is known."""


@dataclass(frozen=True, eq=False)
class Scorer:
    """Measures revisions."""

    context: EditContext
    today: Alignment | None = None
    keep_share: float | None = None
    """If a line is being improved: the share of those it serves who must stay served. Length and
    turns are then set against that line, and not against the direct drive."""

    def effect(self, route: Alignment) -> Effect | None:
        """Who gains and who loses against today's line."""
        if self.today is None:
            return None
        return effects_of(self.today, [route], self.context.city.demand, SILENT)[0]

    def measure(self, revision: Revision) -> Figures:
        """The figures, the broken rules and the effect."""
        alignment, context = align("", [revision.line], revision.alignment, SILENT), self.context
        improved = None if self.keep_share is None else self.today
        cover = partial(context.city.demand.cover, feedback=SILENT)
        route, broken = score(alignment, context.settings, cover, context.city, SILENT, improved)
        effect = self.effect(alignment)
        return Figures(route, broken + self._too_few_kept(effect), effect)

    def _too_few_kept(self, effect: Effect | None) -> list[str]:
        """``KEEP_SERVED``, if a route breaks it. Rounding lets a tie pass."""
        if self.keep_share is None or self.today is None or effect is None:
            return []
        stops = self.today.stop_xy
        served = self.context.city.demand.cover(stops, SILENT).along(np.arange(len(stops)))[1]
        kind = POP if served[POP] else POI
        kept = 1 - total(effect.lost)[kind] / (served[kind] or 1)
        if round(kept, 9) < self.keep_share:
            return [tr("KEEP_SERVED: only {share:.1%} stay served", share=kept)]
        return []
