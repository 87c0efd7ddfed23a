"""Import the lines of a GTFS feed."""

from __future__ import annotations

from pathlib import Path

from ..core.i18n import tr
from ..core.workflows.feeds import import_lines
from ..layers.base.frame import wgs84
from ..layers.base.table import Tables
from ..layers.lines.feeds import read_feeds
from ..layers.lines.patterns import pattern_lines, pattern_stops
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.lines import feed_parameter


class ImportGtfs(Tool):
    about = About(
        "importgtfs",
        tr("Import lines from GTFS"),
        "data",
        tr("gtfs, feed, import, existing, network"),
        tr(
            "Reads a GTFS feed's lines and their ordered stops, ready for 'Score an existing "
            "line'. Each route gives one line per direction: the pattern of served stops that runs "
            "most over the feed's dates, on the stretch of its shape between its end stops. Every "
            "mode is read, and named in the field 'mode'.\n\n"
            "A line with no shape joins its stops with straight lines, and is marked so, since "
            "its length is then too short. With no direction_id, directions are told apart by "
            "where the trips start and end."
        ),
    )

    def declare(self) -> Definitions:
        return [
            feed_parameter(tr("A zip, a folder, or any .txt file in the folder.")),
            p.text(
                "ROUTE",
                tr("Route"),
                tr(
                    "Comma-separated route ids or short names; id:1 or name:1 says which. "
                    "Empty: all."
                ),
            ),
            p.flag(
                "ALL_PATTERNS",
                tr("Keep every pattern of stops"),
                tr("Short workings and branches become lines too."),
            ),
            *p.advanced(
                p.text(
                    "ENCODING",
                    tr("Encoding"),
                    tr("For a feed that is not in UTF-8. Empty: detected."),
                )
            ),
            p.sink("OUTPUT", tr("GTFS lines"), p.LINES),
            p.sink("OUTPUT_STOPS", tr("GTFS stops"), p.POINTS, optional=True),
        ]

    def execute(self, run: Run) -> Results:
        path, encoding = Path(run.ask("File", "INPUT")), run.text("ENCODING").strip()
        routes, all_patterns = run.text("ROUTE").strip(), run.flag("ALL_PATTERNS")

        run.feedback.step(5, tr("Reading the feed"))
        network = read_feeds([path], run.feedback, encoding, routes)

        found = import_lines(network, all_patterns, run.feedback)

        run.feedback.step(80, tr("Writing"))
        tables = Tables(wgs84(), None, run.feedback)
        lines = pattern_lines(tables, found, run.transforms)
        outputs = run.write("OUTPUT", lines, styles.existing_line)
        return outputs | run.write("OUTPUT_STOPS", pattern_stops(tables, found), styles.stops())
