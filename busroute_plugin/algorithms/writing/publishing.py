"""From a plan to a tool's outputs: ranking, comparing with today's line, writing, reporting."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...core.existing.changes import Change, effects_of, list_changes
from ...core.i18n import tr
from ...core.planning.plan import Plan
from ...core.planning.route import Alignment, with_names
from ...core.planning.settings import Settings
from ...core.streets.city import City
from ...core.streets.network import Network
from ...layers import styles
from ...layers.analysis import GAINS, compared, describe_picks, ranked, recommended_row
from ...layers.changes import ChangeTables, describe_changes, effect_columns
from ...layers.demand import Survey
from ...layers.frame import Crs, Frame
from ...layers.sketches import LineReader
from ...layers.table import Table, extended
from ...report.document import write_report
from ...report.inputs import ReportInputs
from ..base.run import Run
from .results import featured_route, plan_tables, write_plan
from .summary import settings_of


@dataclass(frozen=True)
class Today:
    """The line that the routes are compared with."""

    alignment: Alignment
    scored: Table
    city: City | None
    """Names the streets. The published method has none, and gives no list of changes."""


@dataclass(frozen=True)
class Study:
    """What a plan was made with. The outputs are in ``crs``."""

    settings: Settings
    frame: Frame
    crs: Crs
    survey: Survey
    network: Network
    today: Today | None = None
    candidates: Table | None = None


def publish(run: Run, plan: Plan, study: Study) -> dict[str, Any]:
    """Rank a plan's routes, compare them with today's line if there is one, and write it all."""
    tables, today = ChangeTables(study.crs, study.frame, run.feedback), study.today
    if today and today.city:
        plan = replace(plan, routes=with_names(plan.routes, today.city, today.alignment))
    routes, stops = plan_tables(run, tables, plan, study.settings)
    front_only = run.flag("FRONT_ONLY") or not run.given("FRONT_ONLY")
    routes = ranked(routes, GAINS, None, front_only)
    stops = stops.matching("route_id", routes)
    for line in describe_picks(routes):
        run.feedback.info(line)

    run.feedback.step(90, tr("Writing"))
    outputs: dict[str, Any] = {}
    if study.candidates:
        outputs |= run.write("OUTPUT_CANDIDATES", study.candidates, styles.candidates)
    if today:
        routes = compared(routes, today.scored, today.scored.rows[0])
        comparison = _Comparison(run, plan, routes, today, study.survey)
        routes = comparison.routes()
        outputs |= comparison.write_places(tables)
    outputs |= write_plan(run, routes, stops, plan.gap_percent)
    if today:
        baseline = _named(run, today.scored)
        outputs |= run.write("OUTPUT_BASELINE", baseline, styles.existing_line)
        outputs |= comparison.write_list(tables)
    if run.given("REPORT"):
        outputs["REPORT"] = run.ask("FileOutput", "REPORT")
        inputs = ReportInputs(
            routes,
            stops,
            baseline=baseline if today else None,
            candidates=study.candidates,
            places=comparison.reported_places(tables) if today else None,
            changes=tables.listing(comparison.lists) if today and today.city else None,
            roads=study.network,
            settings=settings_of(run, study.settings),
            warnings=run.feedback.warnings,
        )
        write_report(Path(outputs["REPORT"]), inputs, study.frame)
    return outputs


def _named(run: Run, scored: Table) -> Table:
    """Today's line with the ``name`` that it has in ``LINE``, which heads a report."""
    source = run.optional_source("LINE")
    if source is None or source.find("name") is None:
        return scored
    reader, (line_id,) = LineReader(source, None), scored.texts(scored.rows, "route_id")
    lines = reader.find()
    names = [reader.text(one, "name") for one in lines if one.name == line_id or len(lines) == 1]
    return extended(scored, scored.rows, {"name": names}) if names else scored


class _Comparison:
    """What each of the ranked ``routes`` changes. Routes are known by their ``route_id``."""

    def __init__(self, run: Run, plan: Plan, routes: Table, today: Today, survey: Survey) -> None:
        self._run, self._routes, self._today = run, routes, today
        ids = [row["route_id"] for row in routes.rows]
        lines = [plan.routes[route_id - 1].alignment for route_id in ids]
        stops = np.vstack([line.stop_xy for line in (today.alignment, *lines)])
        self._catchment, demand = survey.prepare(stops)
        effects = effects_of(today.alignment, lines, self._catchment, demand, run.feedback)
        self._changed = dict(zip(ids, zip(lines, effects)))
        self._balanced = int(featured_route(routes))
        row = recommended_row(routes, today.scored, today.scored.rows[0])
        self._recommended = None if row is None else ids[row]

    def routes(self) -> Table:
        """The routes with the fields of what they change."""
        columns = effect_columns([effect for _, effect in self._changed.values()])
        columns["recommend"] = [route_id == self._recommended for route_id in self._changed]
        return extended(self._routes, self._routes.rows, columns)

    def write_places(self, tables: ChangeTables) -> dict[str, Any]:
        """Write ``OUTPUT_CHANGES``."""
        if not self._run.given("OUTPUT_CHANGES"):
            return {}
        places = tables.places(self._today.alignment, self._changed, self._catchment)
        return self._run.write("OUTPUT_CHANGES", places, styles.changed_places(self._balanced))

    def reported_places(self, tables: ChangeTables) -> Table:
        """The places that gain or lose with the route that a report is about."""
        route_id = self._balanced if self._recommended is None else self._recommended
        changed = {route_id: self._changed[route_id]}
        return tables.places(self._today.alignment, changed, self._catchment)

    @cached_property
    def lists(self) -> dict[int, list[Change]]:
        """The changes of the picks and the recommended route, if there is a city to name them."""
        today = self._today
        picks = [row["route_id"] for row in self._routes.rows if row["best_for"]]
        return {
            route_id: list_changes(today.alignment, line, effect, today.city)
            for route_id, (line, effect) in self._changed.items()
            if today.city and route_id in (*picks, self._recommended)
        }

    def write_list(self, tables: ChangeTables) -> dict[str, Any]:
        """Write ``OUTPUT_LIST`` for the picks and the recommended route, and log two of them."""
        today, feedback = self._today, self._run.feedback
        if today.city is None:
            if self._run.given("OUTPUT_LIST"):
                feedback.warn(tr("OUTPUT_LIST is not written: it needs the road network method."))
            return {}
        lists = self.lists
        titles = {self._balanced: tr("Balanced pick, route {id}", id=self._balanced)}
        if self._recommended is None:
            feedback.info(tr("No route beats today's line in every respect."))
        else:
            titles[self._recommended] = tr("Recommended, route {id}", id=self._recommended)
        for route_id, title in titles.items():
            lines = describe_changes(title, self._changed[route_id][1], lists[route_id])
            feedback.info("\n".join(lines))
        style = styles.listed_changes(self._balanced)
        return self._run.write("OUTPUT_LIST", tables.listing(lists), style)
