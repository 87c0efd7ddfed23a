"""The outputs that set a study's routes beside today's line."""

from __future__ import annotations

from ...core.i18n import tr
from ...core.transit.line import Alignment
from ...core.workflows.scoring import replacements
from ...core.workflows.study import Study
from ...layers.base.source import plain
from ...layers.base.table import Table, extended
from ...layers.lines.analysis import compared, recommended_row
from ...layers.lines.changes import ChangeTables, describe_changes, effect_columns
from ...layers.lines.reader import LineReader
from ...layers.styling import styles
from ..base.run import Results, Run
from .results import featured_route


class Comparison:
    """The ``ranked`` routes of a study against ``today``'s line, which is also given ``scored``."""

    def __init__(
        self,
        run: Run,
        tables: ChangeTables,
        study: Study,
        today: Alignment,
        scored: Table,
        ranked: Table,
    ) -> None:
        self._run, self._tables, self._today = run, tables, today
        self._has_streets, self._catchment = study.city is not None, study.demand.catchment
        self.baseline = _named(run, scored)
        """Today's line, scored."""
        line = scored.rows[0]
        routes = compared(ranked, scored, line)

        ids = [route["route_id"] for route in routes.rows]
        row = recommended_row(routes, scored, line)
        self._recommended = None if row is None else ids[row]
        self._balanced = int(featured_route(routes))
        picks = [route["route_id"] for route in routes.rows if route["best_for"]]
        listed = picks if row is None else [*picks, ids[row]]
        alignments = {route_id: study.plan.routes[route_id - 1].alignment for route_id in ids}
        self._changes = replacements(
            today, alignments, listed, study.city, study.demand, run.feedback
        )

        columns = effect_columns([effect for _, effect in self._changes.routes.values()])
        columns["recommend"] = [route_id == self._recommended for route_id in ids]
        self.routes = extended(routes, routes.rows, columns)
        """The routes with their gains, and the fields of what they change."""

    def write_places(self) -> Results:
        """Write ``OUTPUT_CHANGES``."""
        if not self._run.given("OUTPUT_CHANGES"):
            return {}
        places = self._tables.places(self._today, self._changes.routes, self._catchment)
        return self._run.write("OUTPUT_CHANGES", places, styles.changed_places(self._balanced))

    def reported_places(self) -> Table:
        """The places that gain or lose with the route that a report is about."""
        route_id = self._balanced if self._recommended is None else self._recommended
        route = {route_id: self._changes.routes[route_id]}
        return self._tables.places(self._today, route, self._catchment)

    def listing(self) -> Table | None:
        """The changes of the picks and the recommended route, if their streets can be named."""
        return self._tables.listing(self._changes.lists) if self._has_streets else None

    def write_list(self) -> Results:
        """Write ``OUTPUT_LIST``, and log the changes of the balanced and the recommended route."""
        feedback, listing = self._run.feedback, self.listing()
        if listing is None:
            if self._run.given("OUTPUT_LIST"):
                feedback.warn(tr("OUTPUT_LIST is not written: it needs the road network method."))
            return {}
        titles = {self._balanced: tr("Balanced pick, route {id}", id=self._balanced)}
        if self._recommended is None:
            feedback.info(tr("No route beats today's line in every respect."))
        else:
            titles[self._recommended] = tr("Recommended, route {id}", id=self._recommended)
        for route_id, title in titles.items():
            _, effect = self._changes.routes[route_id]
            feedback.info("\n".join(describe_changes(title, effect, self._changes.lists[route_id])))
        return self._run.write("OUTPUT_LIST", listing, styles.listed_changes(self._balanced))

    def log_gains(self) -> None:
        """Say how the picks and the recommended route compare with today's line."""
        # Each field, its words, and the sign that turns a saving into a change.
        figures = (
            ("pop_pct", tr("people"), 1),
            ("poi_pct", tr("POIs"), 1),
            ("shorter_pct", tr("length"), -1),
            ("faster_pct", tr("run time"), -1),
        )
        for row in self.routes.rows:
            if plain(row["best_for"]) or plain(row["recommend"]):
                changes = ", ".join(
                    f"{words} {round(sign * row[field], 1) + 0.0:+.1f}%"
                    for field, words, sign in figures
                    if plain(row[field]) is not None
                )
                text = tr(
                    "Route {id} against today's line: {changes}.",
                    id=row["route_id"],
                    changes=changes,
                )
                self._run.feedback.info(text)


def _named(run: Run, scored: Table) -> Table:
    """Today's line with the ``name`` that it has in ``LINE``, which heads a report."""
    source = run.optional_source("LINE")
    if source is None or source.find("name") is None:
        return scored
    reader, (line_id,) = LineReader(source, None), scored.texts(scored.rows, "route_id")
    lines = reader.find()
    names = [reader.text(one, "name") for one in lines if one.name == line_id or len(lines) == 1]
    return extended(scored, scored.rows, {"name": names}) if names else scored
