"""Scoring existing lines, for the tool that does only that and for the one that compares."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.existing.scoring import score
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.planning.corridor import MARGIN, Atlas
from ...core.planning.route import Alignment
from ...core.planning.settings import Settings
from ...layers.demand import Survey
from ...layers.routes import route_tables
from ...layers.sketches import LineFeatures
from ...layers.table import Table, Tables, extended
from .results import provenance
from .run import Run

STOP_SPACING = 500.0
"""Metres between the stops that are placed on a line that has none."""


@dataclass(frozen=True)
class Scorer:
    """Measures lines with the settings and the demand of a run."""

    run: Run
    settings: Settings
    survey: Survey
    atlas: Atlas | None

    def tables(
        self, tables: Tables, lines: list[LineFeatures], alignments: list[Alignment]
    ) -> tuple[Table, Table]:
        """The lines with a route's fields and the rules they break, and their stops."""
        feedback = self.run.feedback
        window = Box.around(np.vstack([alignment.line for alignment in alignments]), MARGIN)
        city = self.atlas.city(window) if self.atlas and self.settings.by_road else None
        self.survey.prepare(np.vstack([alignment.stop_xy for alignment in alignments]))
        routes, broken = [], []
        for line, alignment in zip(lines, alignments):
            feedback.check()
            by_road = self.settings.by_road and (self.run.given("DISTANCE") or not line.straight)
            route, rules = score(
                alignment, replace(self.settings, by_road=by_road), self.survey.cover, city
            )
            routes.append(route)
            broken.append(rules)
            if rules:
                feedback.info(
                    tr(
                        "Rules that line '{name}' breaks: {rules}.",
                        name=line.name,
                        rules="; ".join(rules),
                    )
                )
        ids = [line.route_id for line in lines]
        scored, stops = route_tables(tables, routes, ids, provenance(self.run, self.settings))
        columns = {"n_broken": list(map(len, broken)), "broken": list(map("; ".join, broken))}
        return extended(scored, scored.rows, columns), stops
