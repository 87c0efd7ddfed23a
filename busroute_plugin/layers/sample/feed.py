"""The synthetic city's buses as a transit network."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from ...core.arrays import Array
from ...core.geometry import chainages, interpolate
from ...core.gtfs.timetable import RegularService
from ...core.samplecity import SampleTown, stop_chainages
from ...core.transit.export import Publisher
from ...core.transit.line import Alignment, Line
from ...core.transit.network import TransitNetwork
from ...core.transit.rules import driving_minutes

DATE = date(2030, 1, 7)
"""A Monday on which the feed runs. The dates are fixed, so that a seed always gives one feed."""

_DATES = date(2025, 1, 1), date(2039, 12, 31)
PUBLISHER = Publisher("Synthetic Transit", "https://example.org", "Africa/Accra", "en", *_DATES)
_SERVICE = RegularService(first=6 * 3600, last=22 * 3600, headway=15, layover=5)
_KMH = 18.0


def sample_network(city: SampleTown) -> TransitNetwork:
    """The lines, both ways. Line 1 is the existing line."""
    lines = []
    for number, shapes in enumerate(city.buses, 1):
        prefixes = ("E", "R") if number == 1 else (f"E{number}-", f"R{number}-")
        directions = tuple(map(_direction, shapes, prefixes))
        lines.append(Line(str(number), directions, service=(_SERVICE,)))
    return TransitNetwork(added=tuple(lines))


def _direction(shape: Array, prefix: str) -> Alignment:
    along = stop_chainages(shape)
    ids = [f"{prefix}{n + 1}" for n in range(len(along))]
    stops = Alignment.through(interpolate(shape, along), ids)
    alignment = replace(stops, line=shape, chainage=along)
    return alignment.timed(float(driving_minutes(chainages(shape)[-1:], _KMH)[0]))
