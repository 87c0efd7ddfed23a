"""Writing one route, in one or both directions, as a GTFS feed."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from urllib.parse import quote

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..geometry import chainages
from ..gtfs.services import WEEK
from ..gtfs.timetable import RegularService, format_time
from .line import Alignment

_BUS = 3
"""The route_type of a bus in the GTFS reference."""
_URL = re.compile(
    r"https?://[\w-]{1,63}(\.[\w-]{1,63})+(:\d{1,5})?([/?#][\w.~:/?#@!$&'()*+,;=%-]*)?", re.ASCII
)
"""RFC 3986: a host, perhaps a port, and a path of the characters that need no escape."""
_HEADERS = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "feed_info": "feed_publisher_name feed_publisher_url feed_lang feed_start_date "
    "feed_end_date feed_version feed_contact_url",
    "calendar": f"service_id {' '.join(WEEK)} start_date end_date",
    "routes": "route_id agency_id route_short_name route_long_name route_type",
    "stops": "stop_id stop_name stop_lon stop_lat",
    "shapes": "shape_id shape_pt_lon shape_pt_lat shape_pt_sequence shape_dist_traveled",
    "trips": "route_id service_id trip_id trip_headsign direction_id shape_id",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence "
    "shape_dist_traveled timepoint",
}


@dataclass(frozen=True)
class Service:
    """Who runs the route, under what name, and on which dates."""

    agency: str
    url: str
    timezone: str
    language: str
    route: str
    start: date
    end: date


@dataclass(frozen=True)
class Direction:
    """An alignment in metres, the same in longitude and latitude, and its run time."""

    alignment: Alignment
    line: Array
    """(vertices, 2) the alignment's line in degrees."""
    stops: Array
    """(stops, 2) where riders wait for it, in degrees."""
    minutes: float


def write_feed(
    path: Path,
    service: Service,
    timetable: RegularService,
    directions: list[Direction],
    feedback: Feedback,
) -> None:
    """Write the feed as a zip."""
    buffers = {table: io.StringIO() for table in _HEADERS}
    writers = {table: csv.writer(buffer) for table, buffer in buffers.items()}
    for table, header in _HEADERS.items():
        writers[table].writerow(header.split())
    for name, *row in _rows(service, timetable, directions):
        feedback.check()
        writers[str(name)].writerow(plain_text(str(cell)) for cell in row)
    with zipfile.ZipFile(path, "w") as archive:
        for table, buffer in buffers.items():
            entry = zipfile.ZipInfo(f"{table}.txt")
            entry.external_attr = 0o644 << 16  # The file's permissions: anyone may read it.
            archive.writestr(entry, buffer.getvalue(), zipfile.ZIP_DEFLATED)


def plain_text(text: str) -> str:
    """Text on one line, without the control and replacement characters that GTFS forbids."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffd]", " ", text).split())


def escaped_url(text: str) -> str | None:
    """A web address in ASCII, as GTFS asks; None if the text is no full address.

    A host's labels become Punycode, and other letters percent escapes. Escapes that are there
    already are kept. Python's ``idna`` codec is of no use: it spells some letters out, as German's
    sharp s, and so names another host.
    """
    parts = re.fullmatch(r"(https?://)([^/?#:]*)(.*)", text)
    if not parts:
        return None
    scheme, host, rest = parts.groups()
    if not host.isascii():
        labels = re.split("[.\u3002]", unicodedata.normalize("NFKC", host).lower())
        host = ".".join(
            label if label.isascii() else "xn--" + label.encode("punycode").decode()
            for label in labels
        )
    rest = re.sub(r"[^\x00-\x7f]+|%(?![0-9A-Fa-f]{2})", lambda odd: quote(odd[0]), rest)
    return scheme + host + rest if _URL.fullmatch(scheme + host + rest) else None


def _rows(
    service: Service, timetable: RegularService, directions: list[Direction]
) -> Iterator[tuple[object, ...]]:
    """Every row of the feed, as the name of its table and then its cells."""
    start, end = (day.isoformat().replace("-", "") for day in (service.start, service.end))
    yield "agency", 1, service.agency, service.url, service.timezone
    yield "feed_info", service.agency, service.url, service.language, start, end, start, service.url
    yield "calendar", "daily", *[1] * len(WEEK), start, end
    outbound = _names(directions[0].alignment)
    yield "routes", service.route, 1, service.route, f"{outbound[0]} - {outbound[-1]}", _BUS
    position: dict[str, tuple[str, ...]] = {}
    for number, direction in enumerate(directions):
        alignment, names, stop_ids = direction.alignment, _names(direction.alignment), []
        for given, name, lonlat in zip(alignment.stop_ids, names, direction.stops):
            stop, here = plain_text(given) or str(len(position) + 1), _degrees(lonlat)
            while position.get(stop, here) != here:
                stop += "'"  # another stop has this id, as the one across the road
            if stop not in position:
                position[stop] = here
                yield "stops", stop, name, *here
            stop_ids.append(stop)
        along = np.round(chainages(alignment.line), 1)
        for i in np.flatnonzero(np.r_[np.diff(along) > 0, True]):
            yield "shapes", number, *_degrees(direction.line[i]), i, along[i]
        # GTFS wants the distance to grow from each stop to the next, even where two coincide.
        steps = np.arange(len(stop_ids)) * 0.1
        stop_along = np.round(np.maximum.accumulate(alignment.chainage - steps) + steps, 1)
        share = (stop_along - stop_along[0]) / np.ptp(stop_along)
        for departure in timetable.departures:
            trip = f"{number}-{format_time(departure).replace(':', '')}"
            yield "trips", service.route, "daily", trip, names[-1], number, number
            for i, stop in enumerate(stop_ids):
                time = format_time(departure + round(share[i] * direction.minutes * 60))
                yield "stop_times", trip, time, time, stop, i + 1, stop_along[i], int(i == 0)


def _names(alignment: Alignment) -> list[str]:
    return [
        plain_text(name) or f"Stop {stop}"
        for stop, name in zip(alignment.stop_ids, alignment.stop_names)
    ]


def _degrees(lonlat: Array) -> tuple[str, ...]:
    return tuple(f"{value:.7f}" for value in lonlat)
