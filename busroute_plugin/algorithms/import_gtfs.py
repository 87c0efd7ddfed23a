"""Import the lines of a GTFS feed."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsDistanceArea, QgsProcessingParameterFile

from ..core.gtfs.feed import Feed
from ..core.gtfs.modes import ON_ROADS, UNKNOWN
from ..core.gtfs.patterns import Pattern, patterns_of
from ..core.gtfs.reading import read_schedule
from ..core.i18n import tr
from ..layers import styles
from ..layers.frame import wgs84
from ..layers.table import Table, Tables
from ..layers.wkb import line_geometry
from .base.run import Run
from .base.tool import About, Tool
from .groups import parameters as p


class ImportGtfs(Tool):
    """``busroute:importgtfs``"""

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

    def declare(self) -> list[Any]:
        feeds = tr("GTFS feeds (*.zip *.txt);;All files (*)")
        return [
            p.explained(
                QgsProcessingParameterFile("INPUT", tr("Feed"), fileFilter=feeds),
                tr("A zip, a folder, or any .txt file in the folder."),
            ),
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

    def execute(self, run: Run) -> dict[str, Any]:
        run.feedback.step(5, tr("Reading the feed"))
        feed = Feed(Path(run.ask("File", "INPUT")), run.text("ENCODING").strip(), run.feedback)
        schedule = read_schedule(feed, run.feedback, run.text("ROUTE").strip())
        run.feedback.step(60, tr("Placing stops along shapes"))
        patterns = patterns_of(schedule, run.flag("ALL_PATTERNS"), run.feedback)
        _warn(run, patterns)
        run.feedback.step(80, tr("Writing"))
        tables = Tables(wgs84(), None, run.feedback)
        outputs = run.write("OUTPUT", _lines(run, tables, patterns), styles.existing_line)
        return outputs | run.write("OUTPUT_STOPS", _stops(tables, patterns), styles.stops())


def _warn(run: Run, patterns: list[Pattern]) -> None:
    """Name the lines that a planner should not take at face value."""
    doubts = {
        tr("have no shape that passes their stops, and join them with straight lines"): [
            line for line in patterns if not line.stretch
        ],
        tr("have a shape that falls short, and reach their end stops by straight lines"): [
            line for line in patterns if line.stretch and line.stretch.extended
        ],
        tr("stray far from a stop or wind oddly, so check the order of their stops and shapes"): [
            line for line in patterns if line.stretch and line.stretch.doubtful
        ],
        tr("run on no date"): [line for line in patterns if not line.departures],
        tr("are not buses, so filter by the field 'mode' before scoring them on roads"): [
            line for line in patterns if line.mode not in (*ON_ROADS, UNKNOWN)
        ],
    }
    for what, lines in doubts.items():
        if lines:
            text = tr(
                "{count} lines {what}. They include {ids}.",
                count=len(lines),
                what=what,
                ids=", ".join(line.line_id for line in lines[:5]),
            )
            run.feedback.warn(text)


def _keys(patterns: list[Pattern]) -> dict[str, list[Any]]:
    return {
        "line_id": [pattern.line_id for pattern in patterns],
        "route_id": [pattern.route_id for pattern in patterns],
        "direction_id": [pattern.direction for pattern in patterns],
    }


def _lines(run: Run, tables: Tables, patterns: list[Pattern]) -> Table:
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(wgs84(), run.transforms)
    ruler.setEllipsoid("EPSG:7030")
    lines = [pattern.stretch.lonlat if pattern.stretch else pattern.stops for pattern in patterns]
    columns = {
        "name": [pattern.name for pattern in patterns],
        "n_trips": [pattern.departures for pattern in patterns],
        "n_stops": [len(pattern.stops) for pattern in patterns],
        "length_m": [round(ruler.measureLength(line_geometry(line)), 3) for line in lines],
        "distance": ["road" if pattern.stretch else "straight" for pattern in patterns],
        "trips_day": [round(pattern.per_day, 3) for pattern in patterns],
        "mode": [pattern.mode for pattern in patterns],
        "route_type": [pattern.route_type for pattern in patterns],
    }
    return tables.lines(lines, _keys(patterns) | columns, {"route_id": str})


def _stops(tables: Tables, patterns: list[Pattern]) -> Table:
    columns = {
        "seq": [seq + 1 for pattern in patterns for seq in range(len(pattern.stops))],
        "stop_id": [stop for pattern in patterns for stop in pattern.stop_ids],
        "name": [name for pattern in patterns for name in pattern.stop_names],
    }
    keys = _keys([pattern for pattern in patterns for _ in pattern.stop_ids])
    return tables.points(
        np.vstack([pattern.stops for pattern in patterns]), keys | columns, {"route_id": str}
    )
