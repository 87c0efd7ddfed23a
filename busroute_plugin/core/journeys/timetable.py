"""What can be ridden in one period of one date, over any number of feeds.

Times are seconds after midnight of the date on the town's clock, and positions are metres in one
frame.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, members
from ..errors import InputError
from ..feedback import SILENT, Feedback
from ..gtfs.clocks import Town, day_starts
from ..gtfs.schedule import Departures, Schedule
from ..i18n import tr
from ..memo import Frozen
from ..transit.network import TransitNetwork
from .blocks import through_runs
from .changes import Change, changes_of, split_stops
from .service import check_service, public_trips


@dataclass(frozen=True, eq=False)
class Pattern(Frozen):
    """The runs of one route that make the same calls. They may overtake each other."""

    route: tuple[int, str]
    """The number of the feed, from 1, and the route's id in it."""
    stops: Array
    """(calls,) rows of ``Timetable.stop_xy``, in travel order."""
    boards: Array
    """(calls,) whether passengers may get on."""
    alights: Array
    """(calls,) whether they may get off."""
    arrival: Array
    """(runs, calls) when each run gets to each call. Runs are in the order in which they start."""
    departure: Array
    """(runs, calls) when it leaves."""


Run = tuple[Pattern, int]
"""A pattern, and a row of its times."""


@dataclass(frozen=True, eq=False)
class HeadwayPattern(Frozen):
    """A pattern without departure times: every passenger waits equally long."""

    stops: Array
    """(calls,) rows of ``Timetable.stop_xy``, in travel order. None comes twice."""
    seconds: Array
    """(calls,) the time from the first stop to each."""
    wait: int
    """Seconds from reaching a stop to boarding."""


@dataclass(frozen=True, eq=False)
class Timetable(Frozen):
    """Every run that is under way at some time from ``start`` to ``end``."""

    start: int
    end: int
    stop_xy: Array
    """(stops, 2) where each stop is. One that ``changes`` has split comes several times."""
    routes: frozenset[tuple[int, str]]
    """Each ``Pattern.route`` of the feeds, whether or not it runs in the period."""
    patterns: tuple[Pattern, ...]
    lines: tuple[HeadwayPattern, ...] = ()
    changes: tuple[Change, ...] = ()
    """The feeds' rules for changing vehicles, at most one for each pair of stops."""
    through: tuple[tuple[Run, Run], ...] = ()
    """A run, and a later one into which its passengers may stay aboard. A pair counts only while
    both are among ``patterns``."""

    def without(self, route_ids: Iterable[str]) -> Timetable:
        """The same stops, less some routes. ``2:A`` is route ``A`` of the second feed."""
        gone = {self._route(name) for name in route_ids}
        return replace(self, patterns=tuple(p for p in self.patterns if p.route not in gone))

    def with_line(
        self, stop_xy: Array, seconds_from_first_stop: Array, headway_seconds: float
    ) -> Timetable:
        """Add one direction of a line, whose stops come after the existing ones.

        It is boarded half a headway after one reaches the stop, which is the mean wait over all
        the ways in which its departures could fall.
        """
        seconds = np.asarray(seconds_from_first_stop, float)
        rising = np.isfinite(seconds).all() and (np.diff(seconds) >= 0).all()
        if len(seconds) != len(stop_xy) or not rising or not 0 <= headway_seconds < math.inf:
            raise InputError(
                tr("A new line needs a headway, and a time at each stop that never falls.")
            )
        line = HeadwayPattern(
            len(self.stop_xy) + np.arange(len(seconds)),
            np.rint(seconds).astype(np.int64),
            math.ceil(headway_seconds / 2),
        )
        return replace(self, stop_xy=np.vstack([self.stop_xy, stop_xy]), lines=(*self.lines, line))

    def _route(self, name: str) -> tuple[int, str]:
        """The one route that a user's name stands for. An id that itself holds a colon wins."""
        found = [route for route in self.routes if route[1] == name]
        found = found or [route for route in self.routes if f"{route[0]}:{route[1]}" == name]
        if not found:
            raise InputError(
                tr("No feed has the route_id '{name}'. Use an id from routes.txt.", name=name)
            )
        if len(found) > 1:
            text = tr(
                "Several feeds have the route_id '{name}'. Put the feed's number first: {ids}.",
                name=name,
                ids=", ".join(f"{feed}:{name}" for feed, _ in sorted(found)),
            )
            raise InputError(text)
        return found[0]


def timetable_of(
    network: TransitNetwork,
    date: datetime.date,
    start: int,
    end: int,
    feedback: Feedback = SILENT,
    town: Town | None = None,
) -> Timetable:
    """The public runs of a period, which must last until the last journey may end.

    Only the stops that these runs call at are kept. A trip given by frequencies leaves at the
    start of its period and then once each headway. The stops are in longitude and latitude:
    replace ``stop_xy`` with their metres before routing.
    """
    schedules = network.schedules
    starts = day_starts(schedules, date, start, town or Town(), feedback)
    runs = [s.departures_between(date, start, end, own) for s, own in zip(schedules, starts)]
    check_service(schedules, runs, date, feedback)

    lonlat: list[Array] = []
    patterns: list[Pattern] = []
    changes: list[Change] = []
    through: list[tuple[Run, Run]] = []
    for feed, (schedule, own) in enumerate(zip(schedules, runs), 1):
        public = np.flatnonzero(public_trips(schedule)[own.trip])
        split = split_stops(schedule, members(schedule.calls.offsets, own.trip[public])[1])
        first_row = sum(map(len, lonlat))
        lonlat.append(schedule.stops.lonlat[split.stop])
        changes += changes_of(schedule, split, first_row, feedback)
        placed: dict[int, Run] = {}
        for pattern, group in _patterns(schedule, own, public, feed, first_row + split.of_call):
            feedback.check()
            patterns.append(pattern)
            placed.update((run, (pattern, row)) for row, run in enumerate(group))
        pairs = through_runs(schedule, own, feedback)
        through += [(placed[a], placed[b]) for a, b in pairs if a in placed and b in placed]
    return Timetable(
        start,
        end,
        np.vstack(lonlat),
        frozenset((n, name) for n, s in enumerate(schedules, 1) for name in s.routes.ids),
        tuple(patterns),
        changes=tuple(changes),
        through=tuple(through),
    )


def _patterns(
    schedule: Schedule, runs: Departures, wanted: Array, feed: int, rows: Array
) -> Iterator[tuple[Pattern, list[int]]]:
    """Group the ``wanted`` runs by their route, their stops, and where one may get on and off.

    ``rows`` is (the feed's calls,), the timetable's stop for each. Yields each pattern with its
    rows of ``runs``.
    """
    calls = schedule.calls
    rules = np.column_stack([rows, calls.boards, calls.alights])
    alike: dict[tuple[int, bytes], list[int]] = {}
    for run, trip in zip(wanted.tolist(), runs.trip[wanted]):
        made = rules[calls.offsets[trip] : calls.offsets[trip + 1]]
        alike.setdefault((schedule.trips.route[trip], made.tobytes()), []).append(run)
    for (route, _), group in alike.items():
        trips, starts = runs.trip[group], runs.start[group, None]
        length = calls.offsets[trips[0] + 1] - calls.offsets[trips[0]]
        # (runs, calls) rows of the feed's calls, whose times count from the start of the run.
        call = calls.offsets[trips, None] + np.arange(length)
        pattern = Pattern(
            (feed, schedule.routes.ids[route]),
            rows[call[0]],
            calls.boards[call[0]],
            calls.alights[call[0]],
            starts + calls.arrival[call],
            starts + calls.departure[call],
        )
        yield pattern, group
