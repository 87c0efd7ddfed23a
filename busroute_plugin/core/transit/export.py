"""Writing the lines that are added to a network as a GTFS feed."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from urllib.parse import quote

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..geometry import chainages
from ..gtfs.services import WEEK
from ..gtfs.timetable import format_time
from .line import Alignment, Line
from .network import TransitNetwork

_BUS = 3
"""The route_type of a bus in the GTFS reference."""
_URL = re.compile(
    r"https?://[\w-]{1,63}(\.[\w-]{1,63})+(:\d{1,5})?([/?#][\w.~:/?#@!$&'()*+,;=%-]*)?", re.ASCII
)
"""RFC 3986: a host, perhaps a port, and a path of the characters that need no escape."""
# The "langtag" rule of RFC 5646 (BCP 47). That rule also lets a language have 4 to 8 letters, but
# none is registered, and allowing them would let "English" pass.
_LANGUAGE_TAG = re.compile(
    r"""[a-z]{2,3} (-[a-z]{3}){0,3}             # language, and extended language
        (-[a-z]{4})?                            # script
        (-([a-z]{2}|\d{3}))?                    # region
        (-([a-z\d]{5,8}|\d[a-z\d]{3}))*         # variants
        (-[a-wyz\d](-[a-z\d]{2,8})+)*           # extensions
        (-x(-[a-z\d]{1,8})+)?                   # private use""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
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
class Publisher:
    """Who runs the lines, and on which dates."""

    agency: str
    url: str
    timezone: str
    language: str
    start: date
    end: date


def write_feed(
    path: Path, publisher: Publisher, network: TransitNetwork, lonlat: Array, feedback: Feedback
) -> None:
    """Write the feed as a zip. ``lonlat`` is the network's ``xy`` in degrees."""
    buffers = {table: io.StringIO() for table in _HEADERS}
    writers = {table: csv.writer(buffer) for table, buffer in buffers.items()}
    for table, header in _HEADERS.items():
        writers[table].writerow(header.split())
    for name, *row in _rows(publisher, network, lonlat):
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


def is_language_tag(text: str) -> bool:
    """Whether text has the form of a tag such as ``en``, ``pt-BR`` or ``zh-Hant-TW``."""
    return bool(_LANGUAGE_TAG.fullmatch(text))


def _rows(by: Publisher, network: TransitNetwork, lonlat: Array) -> Iterator[tuple[object, ...]]:
    """Every row of the feed, as the name of its table and then its cells."""
    start, end = (day.isoformat().replace("-", "") for day in (by.start, by.end))
    yield "agency", 1, by.agency, by.url, by.timezone
    yield "feed_info", by.agency, by.url, by.language, start, end, start, by.url
    yield "calendar", "daily", *[1] * len(WEEK), start, end
    position: dict[str, tuple[str, ...]] = {}
    for line, in_degrees in zip(network.added, network.at(lonlat).added):
        route, outbound = line.line_id, _names(line.directions[0])
        yield "routes", route, 1, route, f"{outbound[0]} - {outbound[-1]}", _BUS
        for number, (metres, way) in enumerate(zip(line.directions, in_degrees.directions)):
            direction = number if len(line.directions) > 1 else way.direction_id or 0
            shape = f"{route}-{direction}" if len(network.added) > 1 else str(direction)
            stop_ids = []
            for given, name, xy in zip(way.stop_ids, _names(way), way.stop_xy):
                stop, here = plain_text(given) or str(len(position) + 1), _degrees(xy)
                while position.get(stop, here) != here:
                    stop += "'"  # another stop has this id, as the one across the road
                if stop not in position:
                    position[stop] = here
                    yield "stops", stop, name, *here
                stop_ids.append(stop)
            along = np.round(chainages(metres.line), 1)
            for i in np.flatnonzero(np.r_[np.diff(along) > 0, True]):
                yield "shapes", shape, *_degrees(way.line[i]), i, along[i]
            yield from _trips(
                line,
                replace(way, stop_ids=stop_ids, stop_names=_names(way), direction_id=direction),
                shape,
            )


def _trips(line: Line, way: Alignment, shape: str) -> Iterator[tuple[object, ...]]:
    """The rows of the trips in one direction, whose ids and names are those of the feed."""
    calls = list(zip(way.stop_ids, way.times.tolist(), way.travelled))
    for departure in sorted({time for period in line.service for time in period.departures}):
        trip = f"{shape}-{format_time(departure).replace(':', '')}"
        yield "trips", line.line_id, "daily", trip, way.stop_names[-1], way.direction_id, shape
        for i, (stop, seconds, along) in enumerate(calls):
            time = format_time(departure + seconds)
            yield "stop_times", trip, time, time, stop, i + 1, along, int(i == 0)


def _names(alignment: Alignment) -> list[str]:
    return [
        plain_text(name) or f"Stop {stop}"
        for stop, name in zip(alignment.stop_ids, alignment.stop_names)
    ]


def _degrees(lonlat: Array) -> tuple[str, ...]:
    return tuple(f"{value:.7f}" for value in lonlat)
