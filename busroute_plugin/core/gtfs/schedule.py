"""A whole GTFS feed as arrays. ``reading.read_schedule`` makes one.

Each record holds parallel arrays, with an item for each stop, route, trip and so on. Records refer
to each other by index, with -1 for none. Ids and names are arrays of Python strings. Times are
seconds since the start of the service day, and pass 86,400 in the night that ends it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array, members
from ..geometry import Lines
from ..memo import Frozen
from .services import Services
from .timetable import DAY


@dataclass(frozen=True, eq=False)
class FeedStops(Frozen):
    """The stops that trips call at, and their stations."""

    ids: Array
    """(stops,) the feed's stop_id."""
    names: Array
    """(stops,) its stop_name, which may be empty."""
    lonlat: Array
    """(stops, 2) degrees. NaN only where no trip of the schedule calls."""
    parent: Array
    """(stops,) the station that each is part of."""
    zones: Array
    """(stops,) the stop_timezone of its station, or else its own. Empty means the agency's."""


@dataclass(frozen=True, eq=False)
class Routes(Frozen):
    """Routes, with the short and the long name that passengers know them by."""

    ids: Array
    """(routes,) the feed's route_id."""
    short_names: Array
    """(routes,) such as a line's number. Either name may be empty."""
    long_names: Array
    """(routes,) such as its two terminals."""
    types: Array
    """(routes,) the feed's route_type, or -1."""
    modes: Array
    """(routes,) the name of that type, from ``modes.mode_of``."""


@dataclass(frozen=True, eq=False)
class Trips(Frozen):
    """Trips that call at two or more stops."""

    ids: Array
    """(trips,) the feed's trip_id."""
    route: Array
    """(trips,) a row of ``Routes``."""
    service: Array
    """(trips,) a row of ``Services``, which says on which dates it runs."""
    direction: Array
    """(trips,) 0, 1, or -1 if the feed does not say."""
    shape: Array
    """(trips,) a row of ``Shapes``."""
    timed: Array
    """(trips,) whether it has usable times. If not, it still makes a line, but cannot be ridden."""
    block: Array
    """(trips,) a number for its block_id. One vehicle makes a block's trips of a service day."""


@dataclass(frozen=True, eq=False)
class Calls(Frozen):
    """Stop times. Those of trip ``t`` are rows ``offsets[t]:offsets[t + 1]``, in travel order."""

    offsets: Array
    """(trips + 1,) where each trip's calls start, and where the last one's end."""
    stop: Array
    """(calls,) a row of ``FeedStops``."""
    arrival: Array
    """(calls,) seconds after the trip leaves its first stop: add the ``start`` of a departure.

    Blanks are filled, and times never fall along a trip. All are 0 on a trip that is not timed.
    """
    departure: Array
    """(calls,) when the vehicle leaves, counted in the same way."""
    boards: Array
    """(calls,) whether one may get on here, if need be by arrangement."""
    alights: Array
    """(calls,) whether one may get off."""
    travelled: Array
    """(calls,) the feed's shape_dist_traveled, in its own unit, or NaN."""

    @property
    def trip(self) -> Array:
        """(calls,) the trip of each call."""
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))


@dataclass(frozen=True, eq=False)
class Departures(Frozen):
    """Each run of a vehicle: one for a plain trip, and many for a trip given by frequencies."""

    trip: Array
    """(runs,) a row of ``Trips``."""
    start: Array
    """(runs,) when it leaves its first stop. It means nothing if the trip is not timed."""
    headway: Array
    """(runs,) the seconds between vehicles if only that is promised, and 0 if ``start`` is
    exact."""
    day: Array
    """(runs,) its service day, in days after the date that was asked for."""


class Transfer(IntEnum):
    """The values of transfer_type in the GTFS reference."""

    RECOMMENDED = 0
    TIMED = 1
    LEAST_TIME = 2
    FORBIDDEN = 3
    IN_SEAT = 4
    NOT_IN_SEAT = 5


@dataclass(frozen=True, eq=False)
class Transfers(Frozen):
    """The rules of transfers.txt. In each (rules, 2) array, the columns are from and to."""

    stops: Array
    """(rules, 2). A station stands for each of its stops."""
    routes: Array
    """(rules, 2), with -1 for any route."""
    trips: Array
    """(rules, 2), with -1 for any trip."""
    kind: Array
    """(rules,) a ``Transfer``. The two about seats name both trips, and the others both stops."""
    seconds: Array
    """(rules,) the least time that the change takes, or NaN."""


@dataclass(frozen=True, eq=False)
class Shapes(Frozen):
    """The paths that vehicles follow, in degrees."""

    ids: Array
    """(shapes,) the feed's shape_id."""
    lines: Lines
    travelled: Array
    """(vertices,) the shape_dist_traveled of each vertex of ``lines``, or NaN."""

    def get(self, shape: int) -> tuple[Array, Array]:
        """(vertices, ``travelled``) of one shape."""
        rows = slice(*self.lines.offsets[shape : shape + 2])
        return self.lines.xy[rows], self.travelled[rows]


class StopTimes(NamedTuple):
    """A row for each call that some departures make."""

    run: Array
    """(stop times,) which of the departures."""
    call: Array
    """(stop times,) a row of ``Calls``."""
    arrival: Array
    """(stop times,) on the clock of the departures' ``start``."""
    departure: Array
    """(stop times,) on the same clock."""


def whole_days(days: int) -> int:
    """The seconds of so many days on which no clock changes."""
    return days * DAY


@dataclass(frozen=True, eq=False)
class Schedule:
    """What a feed runs, where and when."""

    name: str
    timezone: str
    """The agency's, which all times are in. Empty if the feed does not say."""
    stops: FeedStops
    routes: Routes
    trips: Trips
    calls: Calls
    departures: Departures
    services: Services
    transfers: Transfers
    shapes: Shapes

    def trips_on(self, day: date) -> Array:
        """(trips,) mask of those that can be ridden on a service day."""
        return self._running(day.toordinal())

    def departures_between(
        self, day: date, start: int, end: int, day_start: Callable[[int], int] = whole_days
    ) -> Departures:
        """The departures that are under way at some time from ``start`` to ``end`` of a day.

        These include last night's late trips and, if ``end`` is past midnight, tomorrow's early
        ones. Their times count from the start of ``day``, so some may be negative. ``day_start``
        says when the service day that is so many days later starts: by default, every 24 hours.
        """
        every, duration = self.departures, self.calls.arrival[self.calls.offsets[1:] - 1]
        ends = every.start + duration[every.trip]
        # Two clocks may be over a day apart.
        days = range((start - int(ends.max(initial=0))) // DAY - 2, end // DAY + 3)
        rows, starts = [], []
        for later in days:
            shift, running = day_start(later), self._running(day.toordinal() + later)[every.trip]
            touching = (every.start + shift <= end) & (ends + shift >= start)
            rows.append(np.flatnonzero(running & touching))
            starts.append(every.start[rows[-1]] + shift)
        order = np.argsort(np.concatenate(starts), kind="stable")
        row = np.concatenate(rows)[order]
        on = np.repeat(days, list(map(len, rows)))[order]
        return Departures(every.trip[row], np.concatenate(starts)[order], every.headway[row], on)

    def stop_times(self, departures: Departures) -> StopTimes:
        """When some departures make each of their calls."""
        run, call = members(self.calls.offsets, departures.trip)
        start = departures.start[run]
        arrival, departure = self.calls.arrival[call], self.calls.departure[call]
        return StopTimes(run, call, start + arrival, start + departure)

    def dates(self, counted: Array | bool = True) -> tuple[Array, Array]:
        """(dates as ``datetime64[D]``, number of departures) wherever a timed trip runs.

        ``counted`` is a (trips,) mask of those to count.
        """
        trip = self.departures.trip[(self.trips.timed & counted)[self.departures.trip]]
        each = np.bincount(self.trips.service[trip], minlength=len(self.services.ids))
        days, counts = self.services.totals(each)
        return np.datetime64(date.min) + (days - 1).astype("timedelta64[D]"), counts

    def _running(self, day: int) -> Array:
        return self.services.on(day)[self.trips.service] & self.trips.timed
