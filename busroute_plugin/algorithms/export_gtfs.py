"""Export a route as a GTFS feed."""

from __future__ import annotations

from dataclasses import replace
from datetime import date
from pathlib import Path

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterDateTime

from ..core.errors import InputError
from ..core.gtfs.timetable import RegularService, parse_time
from ..core.i18n import tr
from ..core.transit.export import Publisher, escaped_url, is_language_tag, plain_text, write_feed
from ..core.transit.kerbs import at_kerbs
from ..core.transit.line import Line
from ..core.transit.network import TransitNetwork
from ..core.workflows.feeds import check_directions
from ..layers.base.frame import wgs84
from ..layers.lines.reader import LineFeatures, LineReader
from ..layers.lines.stops import stop_ids
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.lines import route_parameters
from .groups.service import headway_parameter, read_line, running_parameters
from .groups.streets import side_parameter
from .groups.zones import check_zone, zone_parameter


class ExportGtfs(Tool):
    about = About(
        "exportgtfs",
        tr("Export a GTFS feed"),
        "operate",
        tr("gtfs, timetable, headway, fleet, vehicle-km, export"),
        tr(
            "Writes a chosen route, in one or both directions, as a GTFS feed with shapes and a "
            "daily timetable. It also gives the run time, the fleet and the vehicle-km.\n\n"
            "The run time is the route's minutes, shared among the hops by length. The fleet is "
            "the round trip with both layovers, over the headway, rounded up; with one direction, "
            "the way back is taken to be as long. Vehicle-km are those of the feed's trips in one "
            "day."
        ),
    )

    def declare(self) -> Definitions:
        def day(name: str, label: str, help_text: str) -> p.Parameter:
            return p.explained(
                QgsProcessingParameterDateTime(
                    name, label, QgsProcessingParameterDateTime.Type.Date, optional=True
                ),
                help_text,
            )

        return [
            *route_parameters(
                tr("One route, or its two directions."),
                tr(
                    "One id, or two with a comma. Empty: the only route or pair, or the balanced "
                    "pick."
                ),
            ),
            p.text("AGENCY_NAME", tr("Agency name"), tr("Who runs the service."), optional=False),
            p.text(
                "AGENCY_URL",
                tr("Agency website"),
                tr("Starts with https:// or http://."),
                optional=False,
            ),
            zone_parameter(),
            headway_parameter(),
            p.text("FIRST_DEPARTURE", tr("First departure"), tr("From each terminal."), "06:00"),
            p.text(
                "LAST_DEPARTURE",
                tr("Last departure"),
                tr("No bus leaves later. It may be past midnight: 01:30 or 25:30."),
                "22:00",
            ),
            *p.advanced(
                day("START_DATE", tr("First day of service"), tr("Empty: today.")),
                day("END_DATE", tr("Last day of service"), tr("Empty: a year after the first.")),
                *running_parameters(),
                p.text("ROUTE_NAME", tr("Route number for passengers"), tr("Empty: the route_id.")),
                p.text(
                    "LANGUAGE", tr("Language of the names"), tr("A code such as en or pt-BR."), "en"
                ),
            ),
            *side_parameter(tr("Empty: as the field 'side' of the stops says.")),
            p.file_output("OUTPUT", tr("GTFS feed"), tr("ZIP files (*.zip)")),
            QgsProcessingOutputNumber("RUN_MINUTES", tr("Run time, one way (min)")),
            QgsProcessingOutputNumber("FLEET", tr("Buses needed")),
            QgsProcessingOutputNumber("VEHICLE_KM", tr("Vehicle-km per day")),
        ]

    def execute(self, run: Run) -> Results:
        timetable = _timetable(run)
        reader = LineReader(run.source("ROUTES"), run.source("STOPS"))
        lines = reader.choose(run.text("ROUTE_ID"), both_directions=True)
        publisher = _publisher(run)
        route = plain_text(run.text("ROUTE_NAME")) or plain_text(lines[0].name)
        if not route:
            raise InputError(tr("The route has no route_id. Name it in ROUTE_NAME."))
        frame = reader.frame(lines, run.transforms)
        line = replace(read_line(run, reader, lines, frame, timetable), line_id=route)
        check_directions(line)
        network = TransitNetwork(added=(_at_kerbs(run, lines, line),))
        lonlat = frame.outward(network.xy, wgs84())
        check_zone(publisher.timezone, lonlat[0, 0], run.feedback)
        path = run.ask("FileOutput", "OUTPUT")

        with run.outputs.drafts.file(Path(path)) as draft:
            write_feed(draft, publisher, network, lonlat, run.feedback)

        figures = {
            "RUN_MINUTES": line.run_minutes,
            "FLEET": line.fleet,
            "VEHICLE_KM": line.vehicle_km,
        }
        text = tr(
            "{RUN_MINUTES:.0f} min one way, {FLEET} buses, {VEHICLE_KM:,.0f} vehicle-km a day.",
            **figures,
        )
        run.feedback.info(text)
        return {"OUTPUT": path, **figures}


def _at_kerbs(run: Run, features: list[LineFeatures], line: Line) -> Line:
    """The line with its stops beside the road. Straight hops do not say how that runs."""
    if any(direction.straight for direction in line.directions):
        return line
    stops, sides = run.source("STOPS"), []
    traffic = ("left" if run.is_option("TRAFFIC", 1) else "right") if run.given("TRAFFIC") else ""
    for own, direction in zip(features, line.directions):
        stored = dict(zip(stop_ids(stops, own.stops), stops.texts(own.stops, "side")))
        sides.append([traffic or stored.get(stop, "") for stop in direction.stop_ids])
    kerbs = zip(line.directions, at_kerbs(line.directions, sides, run.feedback))
    return replace(line, directions=tuple(replace(one, stop_xy=xy) for one, xy in kerbs))


def _timetable(run: Run) -> RegularService:
    first = parse_time(run.text("FIRST_DEPARTURE"), "FIRST_DEPARTURE")
    last = parse_time(run.text("LAST_DEPARTURE"), "LAST_DEPARTURE")
    timetable = RegularService(first, last, run.number("HEADWAY"), run.number("LAYOVER"))
    if last < first:
        run.feedback.warn(tr("LAST_DEPARTURE is taken to be on the day after the first."))
    return timetable


def _publisher(run: Run) -> Publisher:
    agency, url, zone = (
        plain_text(run.text(name)) for name in ("AGENCY_NAME", "AGENCY_URL", "TIMEZONE")
    )
    if not agency:
        raise InputError(tr("AGENCY_NAME is blank. Name who runs the service."))
    escaped = escaped_url(url)
    if escaped is None:
        text = tr(
            "AGENCY_URL is '{url}'. Write a full address that starts with https://, "
            "and has no spaces, quotes or brackets.",
            url=url,
        )
        raise InputError(text)
    start = _day(run, "START_DATE", date.today())
    end = _day(
        run, "END_DATE", date.fromordinal(min(start.toordinal() + 365, date.max.toordinal()))
    )
    if end < start:
        raise InputError(tr("END_DATE is before START_DATE, {day}. Choose a later day.", day=start))
    if end < date.today():
        run.feedback.warn(tr("The service ended on {day}, so no planner will offer it.", day=end))
    language = run.text("LANGUAGE").strip().replace("_", "-") or "en"
    if not is_language_tag(language):
        text = tr(
            "LANGUAGE is '{text}'. Write a BCP 47 code such as en, pt-BR or zh-Hans.", text=language
        )
        raise InputError(text)
    return Publisher(agency, escaped, zone, language, start, end)


def _day(run: Run, name: str, otherwise: date) -> date:
    day = run.ask("Date", name)
    if day.isValid() and date.min.year <= day.year() <= date.max.year:
        return date(day.year(), day.month(), day.day())
    if day.isValid() or run.text(name).strip():
        raise InputError(tr("{setting} is no date. Write one such as 2030-01-31.", setting=name))
    return otherwise
