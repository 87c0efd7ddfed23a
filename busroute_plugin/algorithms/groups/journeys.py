"""The parameters that say how people travel: the feeds, the streets, the day and the hour."""

from __future__ import annotations

import datetime
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsProcessing, QgsProcessingParameterMultipleLayers, QgsProperty
from qgis.PyQt.QtCore import QDate, QDateTime, QTimeZone

from ...core.arrays import Array
from ...core.city.demand.footways import OFF_STREET
from ...core.city.demand.walking import Walker
from ...core.errors import InputError
from ...core.geometry import Box
from ...core.gtfs.clocks import Town, zoneinfo_offset
from ...core.gtfs.timetable import format_time, parse_time
from ...core.i18n import tr
from ...core.journeys.network import Journeys
from ...core.journeys.timetable import timetable_of
from ...layers.base.frame import Frame, wgs84
from ...layers.lines.feeds import read_feeds
from ..base.run import Run
from . import parameters as p
from .roads import read_roads, roads_parameters

_ON_FOOT = ("CLASS_FIELD", "SNAP_TOLERANCE", "JOIN_CROSSINGS", "RESTRICTIONS")
"""The settings of the roads that matter to a walk."""


def journey_parameters() -> list[p.Parameter]:
    """The journey group."""
    files = QgsProcessing.SourceType.TypeFile
    roads, *road_settings = roads_parameters()
    return [
        p.explained(
            QgsProcessingParameterMultipleLayers("FEEDS", tr("GTFS feeds"), files),
            tr("One or more: each a zip, a folder, or any .txt file in the folder."),
        ),
        p.explained(roads, tr("The streets and paths to walk on, such as a raw OSM extract.")),
        p.text("DATE", tr("Date"), tr("The day of travel, such as 2026-05-13."), optional=False),
        p.text(
            "DEPARTURE",
            tr("Departure"),
            tr("When the window opens, on the town's clock."),
            "08:00",
            optional=False,
        ),
        p.number(
            "WINDOW",
            tr("Window of departures (min)"),
            tr("A travel time is the median over departures in this window. 0: one departure."),
            60,
            most=1440,
        ),
        p.count("MAX_RIDES", tr("Most rides"), tr("3 allows two changes."), 3, least=1, most=8),
        p.number(
            "MAX_WALK",
            tr("Longest walk (min)"),
            tr("For each leg: to the first stop, between stops, from the last, or all the way."),
            20,
            most=120,
        ),
        p.number("WALK_SPEED", tr("Walking speed (km/h)"), tr("On any slope."), 3.6, 0.5, 20),
        *p.advanced(
            p.number(
                "DEPARTURE_STEP",
                tr("Time between departures (min)"),
                tr("A longer step is quicker, but may fall in step with a line's headway."),
                1,
                least=1,
                most=1440,
            ),
            p.number(
                "MAX_TRIP",
                tr("Longest trip (min)"),
                tr("A place that takes longer counts as unreachable."),
                120,
                least=1,
                most=1440,
            ),
        ),
        *(setting for setting in road_settings if setting.name() in _ON_FOOT),
    ]


def read_journeys(run: Run, frame: Frame, places_xy: Array) -> Journeys:
    """The timetable of the date, and the streets around its stops and around some places."""
    date, first = _date(run), parse_time(run.text("DEPARTURE"), "DEPARTURE")
    window, step, longest = (
        round(60 * run.number(name)) for name in ("WINDOW", "DEPARTURE_STEP", "MAX_TRIP")
    )
    departures = np.arange(first, first + max(window, 1), step)
    roads = read_roads(run, run.source("ROADS"), frame)

    run.feedback.step(2, tr("Reading the feeds"))
    network = read_feeds(_feed_paths(run), run.feedback)
    middle = frame.outward(np.median(places_xy, axis=0)[None], wgs84())[0]
    town, end = Town(middle, qt_clocks(network.time_zones, date)), int(departures[-1]) + longest
    timetable = timetable_of(network, date, first, end, run.feedback, town)
    timetable = replace(timetable, stop_xy=frame.inward(timetable.stop_xy, wgs84(), "FEEDS"))

    run.feedback.step(10, tr("Reading the streets"))
    speed, most_seconds = run.number("WALK_SPEED") / 3.6, 60 * run.number("MAX_WALK")
    margin = max(speed * most_seconds, OFF_STREET)
    streets = roads.walkable(Box.around(np.vstack([places_xy, timetable.stop_xy]), margin))
    walker = Walker(streets, speed, most_seconds, run.feedback)
    _check_stops(run, walker.off_streets(np.unique(timetable.stop_xy, axis=0)))
    text = tr(
        "Travel times are door to door on {date}, waiting included: the median over departures "
        "from {first} to {last}, {count} in all. A change of vehicle takes its walk and wait, "
        "unless transfers.txt has a rule for it.",
        date=date.isoformat(),
        first=format_time(first),
        last=format_time(int(departures[-1])),
        count=len(departures),
    )
    run.feedback.info(text)
    return Journeys(timetable, walker, departures, run.integer("MAX_RIDES"), longest)


def qt_clocks(zones: set[str], date: datetime.date) -> dict[str, tuple[Array, Array]]:
    """The ``Town.clocks`` within a year of a date. Qt has zones that Python lacks on Windows."""
    day = QDate(date.year, date.month, date.day).startOfDay(QTimeZone.utc())
    first, last, clocks = day.addYears(-1), day.addYears(1), {}
    for zone in zones:
        if zoneinfo_offset(zone, 0) is None and (clock := QTimeZone(zone.encode())).isValid():
            changes = clock.transitions(first, last)
            instants = [change.atUtc.toSecsSinceEpoch() for change in changes]
            offsets = [clock.offsetFromUtc(first), *(change.offsetFromUtc for change in changes)]
            clocks[zone] = np.array(instants, np.int64), np.array(offsets)
    return clocks


def _feed_paths(run: Run) -> list[Path]:
    """Each feed once, however many of its tables were chosen."""
    paths = [Path(name).resolve() for name in run.inputs.files["FEEDS"]]
    if not paths:
        raise InputError(tr("FEEDS is needed. Choose one or more GTFS feeds for it."))
    return list(dict.fromkeys(x.parent if x.suffix.lower() == ".txt" else x for x in paths))


def _date(run: Run) -> datetime.date:
    value = run.values.get("DATE")
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext())[0]
    if isinstance(value, (QDate, QDateTime)):
        value = value.toString("yyyy-MM-dd")
    text = str(value).strip() if isinstance(value, (str, datetime.date)) else run.text("DATE")
    # The year comes first: 05/06/2026 is a different day in different countries.
    found = re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ].*)?", text)
    found = found or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text)
    try:
        year, month, day = map(int, found.groups() if found else ())
        return datetime.date(year, month, day)
    except ValueError:
        raise InputError(
            tr("DATE is '{text}'. Write a date, year first, such as 2026-05-13.", text=text)
        ) from None


def _check_stops(run: Run, off_streets: Array) -> None:
    if off_streets.any():
        text = tr(
            "{count} of {total} stops are over {metres:g} m from any street of ROADS. One can ride "
            "through them and change at them, but not walk to or from them. If that matters, "
            "give roads that cover the feeds.",
            count=off_streets.sum(),
            total=len(off_streets),
            metres=OFF_STREET,
        )
        run.feedback.warn(text)
