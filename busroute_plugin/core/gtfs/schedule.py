"""A whole GTFS feed as arrays. ``reading.read_schedule`` makes one.

Each record holds parallel arrays, with an item for each stop, route, trip and so on. Records refer
to each other by index, with -1 for none. Ids and names are arrays of Python strings. Times are
seconds since the start of the service day, and pass 86,400 in the night that ends it.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..arrays import Array, members
from ..geometry import Lines
from .frozen import Frozen
from .services import Services
from .timetable import DAY


@dataclass(frozen=True, eq=False)
class Stops(Frozen):
    """The stops that trips call at, and their stations."""

    ids: Array
    names: Array
    lonlat: Array
    """(stops, 2) degrees. NaN only where no trip of the schedule calls."""
    parent: Array
    """The station that the stop is part of."""


@dataclass(frozen=True, eq=False)
class Routes(Frozen):
    """Routes, with the short and the long name that passengers know them by."""

    ids: Array
    short_names: Array
    long_names: Array
    types: Array
    """The feed's route_type, or -1."""
    modes: Array
    """The name of that type, from ``modes.mode_of``."""


@dataclass(frozen=True, eq=False)
class Trips(Frozen):
    """Trips that call at two or more stops."""

    ids: Array
    route: Array
    service: Array
    direction: Array
    """0, 1, or -1 if the feed does not say."""
    shape: Array
    timed: Array
    """Whether the trip has usable times. If not, it still makes a line, but cannot be ridden."""


@dataclass(frozen=True, eq=False)
class Calls(Frozen):
    """Stop times. Those of trip ``t`` are rows ``offsets[t]:offsets[t + 1]``, in travel order."""

    offsets: Array
    stop: Array
    arrival: Array
    """Seconds after the trip leaves its first stop: add the ``start`` of a departure.

    Blanks are filled, and times never fall along a trip. All are 0 on a trip that is not timed.
    """
    departure: Array
    boards: Array
    """Whether one may get on here, if need be by arrangement."""
    alights: Array
    travelled: Array
    """The feed's shape_dist_traveled, in its own unit, or NaN."""

    @property
    def trip(self) -> Array:
        """The trip of each call."""
        return np.repeat(np.arange(len(self.offsets) - 1, dtype=np.int32), np.diff(self.offsets))


@dataclass(frozen=True, eq=False)
class Departures(Frozen):
    """Each run of a vehicle: one for a plain trip, and many for a trip given by frequencies."""

    trip: Array
    start: Array
    """When it leaves its first stop. It means nothing if the trip is not timed."""
    headway: Array
    """The seconds between vehicles if only that is promised, and 0 if ``start`` is exact."""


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
    """0 recommended, 1 timed, 2 takes ``seconds``, 3 impossible, 4 stay seated, 5 must alight."""
    seconds: Array
    """The least time that the change takes, or NaN."""


@dataclass(frozen=True, eq=False)
class Shapes(Frozen):
    """The paths that vehicles follow, in degrees."""

    ids: Array
    lines: Lines
    travelled: Array
    """The shape_dist_traveled of each vertex of ``lines``, or NaN."""

    def get(self, shape: int) -> tuple[Array, Array]:
        """(vertices, ``travelled``) of one shape."""
        rows = slice(*self.lines.offsets[shape : shape + 2])
        return self.lines.xy[rows], self.travelled[rows]


@dataclass(frozen=True, eq=False)
class Schedule:
    """What a feed runs, where and when."""

    name: str
    timezone: str
    """The agency's, which all times are in. Empty if the feed does not say."""
    stops: Stops
    routes: Routes
    trips: Trips
    calls: Calls
    departures: Departures
    services: Services
    transfers: Transfers
    shapes: Shapes

    def trips_on(self, day: date) -> Array:
        """Mask of the trips that can be ridden on a service day."""
        return self._running(day.toordinal())

    def departures_on(self, day: date) -> Departures:
        """The departures of one service day, in order of time."""
        return self._departures(day, range(1), -np.inf, np.inf)

    def departures_between(self, day: date, start: int, end: int) -> Departures:
        """The departures that are under way at some time from ``start`` to ``end`` of a day.

        These include last night's late trips and, if ``end`` is past midnight, tomorrow's early
        ones. Their times count from the start of ``day``, so some may be negative. Every day is
        taken to have 24 hours.
        """
        latest = int(self._ends().max(initial=0))
        days = range((start - latest) // DAY, end // DAY + 1)
        return self._departures(day, days, start, end)

    def stop_times(self, departures: Departures) -> tuple[Array, Array, Array, Array]:
        """(which departure, row of ``calls``, arrival, departure) of each call that they make."""
        run, call = members(self.calls.offsets, departures.trip)
        start = departures.start[run]
        return run, call, start + self.calls.arrival[call], start + self.calls.departure[call]

    def dates(self) -> tuple[Array, Array]:
        """(dates as ``datetime64[D]``, number of departures) wherever anything can be ridden."""
        trip = self.departures.trip[self.trips.timed[self.departures.trip]]
        each = np.bincount(self.trips.service[trip], minlength=len(self.services.ids))
        days, counts = self.services.totals(each)
        return np.datetime64(date.min) + (days - 1).astype("timedelta64[D]"), counts

    def _running(self, day: int) -> Array:
        return self.services.on(day)[self.trips.service] & self.trips.timed

    def _ends(self) -> Array:
        """When each departure reaches its last stop."""
        duration = self.calls.arrival[self.calls.offsets[1:] - 1]
        return self.departures.start + duration[self.departures.trip]

    def _departures(self, day: date, days: range, start: float, end: float) -> Departures:
        """Those of the service days that lie ``days`` after ``day``, if they touch a period."""
        every, ends = self.departures, self._ends()
        rows, starts = [np.empty(0, int)], [np.empty(0, int)]
        for later in days:
            shift = later * DAY
            running = self._running(day.toordinal() + later)[every.trip]
            touching = (every.start + shift <= end) & (ends + shift >= start)
            rows.append(np.flatnonzero(running & touching))
            starts.append(every.start[rows[-1]] + shift)
        order = np.argsort(np.concatenate(starts), kind="stable")
        row = np.concatenate(rows)[order]
        return Departures(every.trip[row], np.concatenate(starts)[order], every.headway[row])
