"""The synthetic city's buses as a GTFS feed."""

from __future__ import annotations

import csv
import io
import tempfile
import zipfile
from datetime import date
from pathlib import Path
from typing import Callable

from ...core.arrays import Array
from ...core.feedback import Feedback
from ...core.geometry import chainages, interpolate
from ...core.gtfs.timetable import RegularService
from ...core.samplecity import SampleTown, stop_chainages
from ...core.transit.export import Direction, Service, write_feed
from ...core.transit.line import Alignment
from ...core.transit.rules import driving_minutes

DATE = date(2030, 1, 7)
"""A Monday on which the feed runs. The dates are fixed, so that a seed always gives one feed."""

_AGENCY = ("Synthetic Transit", "https://example.org", "Africa/Accra", "en")
_DATES = date(2025, 1, 1), date(2039, 12, 31)
_TIMETABLE = RegularService(first=6 * 3600, last=22 * 3600, headway=15, layover=5)
_KMH = 18.0
_OWN_IDS = ("trip_id", "shape_id")
"""Ids that each exported route numbers from the start, so they would clash in one feed."""


def write_sample_feed(
    city: SampleTown, path: Path, to_degrees: Callable[[Array], Array], feedback: Feedback
) -> None:
    """Export each line by itself, and join the feeds. Route 1 is the existing line."""
    # The rows of each file are the keys of a dict, so the shared agency and calendar come once.
    files: dict[str, dict[tuple[str, ...], None]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for number, ways in enumerate(city.buses, 1):
            route, part = str(number), Path(folder) / f"{number}.zip"
            prefixes = ("E", "R") if number == 1 else (f"E{route}-", f"R{route}-")
            directions = [_direction(*way, to_degrees) for way in zip(ways, prefixes)]
            write_feed(part, Service(*_AGENCY, route, *_DATES), _TIMETABLE, directions, feedback)
            with zipfile.ZipFile(part) as archive:
                for name in archive.namelist():
                    rows = _rows(archive.read(name).decode(), route)
                    files.setdefault(name, {}).update(dict.fromkeys(rows))
    with zipfile.ZipFile(path, "w") as archive:
        for name, joined in files.items():
            text, entry = io.StringIO(), zipfile.ZipInfo(name)
            csv.writer(text).writerows(joined)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)


def _direction(line: Array, prefix: str, to_degrees: Callable[[Array], Array]) -> Direction:
    along = stop_chainages(line)
    stops, ids = interpolate(line, along), [f"{prefix}{n + 1}" for n in range(len(along))]
    minutes = float(driving_minutes(chainages(line)[-1:], _KMH)[0])
    alignment = Alignment(line, ids, stops, along, minutes, [], [""] * len(ids))
    return Direction(alignment, to_degrees(line), to_degrees(stops), minutes)


def _rows(text: str, route: str) -> list[tuple[str, ...]]:
    """A file's header and rows, with the route's id before its own ids."""
    header, *rows = csv.reader(io.StringIO(text))
    prefixes = [f"{route}-" if name in _OWN_IDS else "" for name in header]
    return [tuple(header), *(tuple(a + b for a, b in zip(prefixes, row)) for row in rows)]
