"""Reading the lines of a GTFS feed, and writing a route as one."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..arrays import norm
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import chainages
from ..gtfs.feed import Feed
from ..gtfs.modes import ON_ROADS, UNKNOWN
from ..gtfs.patterns import LinePattern, patterns_of
from ..gtfs.reading import read_schedule
from ..gtfs.timetable import RegularService
from ..i18n import tr
from ..transit.export import Direction, Service, write_feed

_MOST_NAMED = 5
"""How many lines a warning names."""


class Resources(NamedTuple):
    """What it takes to run a timetable."""

    run_minutes: float
    """The mean of the directions."""
    fleet: int
    vehicle_km: float
    """In one day."""


def may_be_bus(mode: str) -> bool:
    """Whether a line runs on roads, or does not say how it runs."""
    return mode in (*ON_ROADS, UNKNOWN)


def import_lines(
    path: Path, encoding: str, routes: str, all_patterns: bool, feedback: Feedback
) -> list[LinePattern]:
    """The lines of a feed's ``routes``, with a warning of any not to be taken at face value."""
    feedback.step(5, tr("Reading the feed"))
    schedule = read_schedule(Feed(path, encoding, feedback), feedback, routes)
    feedback.step(60, tr("Placing stops along shapes"))
    lines = patterns_of(schedule, all_patterns, feedback)
    for what, doubtful in _doubts(lines).items():
        if doubtful:
            text = tr(
                "{count} lines {what}. They include {ids}.",
                count=len(doubtful),
                what=what,
                ids=", ".join(line.line_id for line in doubtful[:_MOST_NAMED]),
            )
            feedback.warn(text)
    return lines


def export_route(
    path: Path,
    service: Service,
    timetable: RegularService,
    directions: list[Direction],
    feedback: Feedback,
) -> Resources:
    """Write a route in one direction or in both, and work out what running it takes."""
    if len(directions) == 2 and _run_the_same_way(*directions):
        raise InputError(
            tr("The two routes run the same way. Choose one, or one and its return trip.")
        )
    write_feed(path, service, timetable, directions, feedback)
    minutes = [direction.minutes for direction in directions]
    metres = [float(chainages(direction.alignment.line)[-1]) for direction in directions]
    mean_minutes = sum(minutes) / len(minutes)
    return Resources(mean_minutes, timetable.fleet(minutes), timetable.vehicle_km(metres))


def _run_the_same_way(one: Direction, other: Direction) -> bool:
    """Whether their terminals match better start to start than start to end."""
    ends, other_ends = one.alignment.stop_xy[[0, -1]], other.alignment.stop_xy[[0, -1]]
    return bool(norm(ends - other_ends).sum() < norm(ends - other_ends[::-1]).sum())


def _doubts(lines: list[LinePattern]) -> dict[str, list[LinePattern]]:
    """Each thing that may be wrong with a line, and the lines that it is wrong with."""
    return {
        tr("have no shape that passes their stops, and join them with straight lines"): [
            line for line in lines if not line.stretch
        ],
        tr("have a shape that falls short, and reach their end stops by straight lines"): [
            line for line in lines if line.stretch and line.stretch.extended
        ],
        tr("stray far from a stop or wind oddly, so check the order of their stops and shapes"): [
            line for line in lines if line.stretch and line.stretch.doubtful
        ],
        tr("would wind oddly, since points of their shape jump far away, so those are cut out"): [
            line for line in lines if line.stretch and line.stretch.mended
        ],
        tr("run on no date"): [line for line in lines if not line.departures],
        tr("are not buses, so filter by the field 'mode' before scoring them on roads"): [
            line for line in lines if not may_be_bus(line.mode)
        ],
    }
