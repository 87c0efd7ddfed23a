"""Scoring existing lines, for the tool that does only that and for the one that compares."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.existing.routing import route_through_stops
from ...core.existing.scoring import score
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.planning.corridor import MARGIN, Atlas
from ...core.planning.route import Alignment
from ...core.planning.settings import Settings
from ...core.streets.city import City
from ...layers.demand import Survey
from ...layers.routes import route_tables
from ...layers.sketches import LineFeatures
from ...layers.table import Table, Tables, extended
from ..base.run import Run
from .results import provenance


@dataclass(frozen=True)
class Scorer:
    """Measures lines with the settings and the demand of a run."""

    run: Run
    settings: Settings
    survey: Survey
    atlas: Atlas | None
    must_drive: bool = True
    """Whether a line that cannot be routed through its stops is an error, or stays straight."""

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
            if city and line.only_stops and (routed := self._routed(line, alignment, city)):
                alignment, by_road = routed, True
            route, rules = score(
                alignment,
                replace(self.settings, by_road=by_road),
                self.survey.cover,
                city,
                feedback,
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

    def _routed(self, line: LineFeatures, alignment: Alignment, city: City) -> Alignment | None:
        """A line routed through its stops. If it cannot be, and need not be, None."""
        run, nothing = self.run, np.zeros(len(city.open), bool)
        try:
            # AVOID binds the proposals, and not the line that runs today.
            prices = self.settings.prices
            return route_through_stops(line.name, alignment, city, prices, nothing, run.feedback)
        except InputError as error:
            if self.must_drive:
                raise
            run.feedback.warn(tr("{problem} It is scored with straight hops.", problem=error))
            return None
