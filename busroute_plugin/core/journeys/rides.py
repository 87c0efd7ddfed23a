"""One ride on any line, for many searches at once.

A *search* is one origin at one departure, and a table of times is (stops, searches). Times count
from the first departure. ``never`` stands for any time that is too late to matter, so the tables
mostly fit 16 bits.

The runs of a pattern are dealt into *queues*, in which no run overtakes another. The first run of
a queue that a passenger can catch is therefore the best one, wherever the passenger is going.

Finding that run takes one look-up. Time is cut into *ticks* of 32 s, and no two runs of a queue
leave a stop in the same tick. Each call has a table that holds, for each tick,

    32 * run + (31 - second)

where ``run`` is the first to leave in or after the tick, and ``second`` is the second of the tick
at which it leaves, or 31 if it leaves in a later tick. A passenger adds their own second of the
tick and divides by 32. The sum carries over to ``run + 1`` exactly if they come after ``second``.

For example, run 3 leaves at 74 s, which is second 10 of tick 2, so entry 2 is 96 + 21 = 117.
Someone ready at 74 s gets run (117 + 10) // 32 = 3, but at 75 s gets run (117 + 11) // 32 = 4.

A ride may go on into another run, by a *link*. There the first run is not always the best, since a
later one may go on where it does not. Whoever can catch a run can also wait for any later one of
its queue, and so may take the links of them all. Whoever came by a link has only that run's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from ..city.demand.walking import Walks
from ..feedback import Feedback
from .changes import possible_changes
from .timetable import HeadwayPattern, Pattern, Timetable

_TICK_BITS = 5
TICK_SECONDS = 1 << _TICK_BITS
"""A power of two, so that dividing by it is a shift. Its size is a judgement: longer ticks make the
tables smaller, but split a frequent line into more queues."""
_LAST_SECOND = TICK_SECONDS - 1
"""The last second of a tick. As a bit mask, it takes a time's second within its tick."""


class Call(NamedTuple):
    """Where and when the runs of a queue make one of their calls."""

    stop: int
    catches: Array | None
    """(ticks,) the table that ``first_run`` reads, or None if nobody may board."""
    arrivals: Array | None
    """(runs + 1,) when each run arrives, or None if nobody may alight. The last entry is ``never``,
    for the passenger who has missed every run."""


class Queue(NamedTuple):
    """Runs that make the same calls, and keep the same order at all of them."""

    runs: int
    """How many there are."""
    calls: list[Call]
    """In order of travel."""


class Link(NamedTuple):
    """Staying aboard from the end of one run into another. Each is (its queue, its run there)."""

    run: tuple[int, int]
    then: tuple[int, int]


class Rides:
    """A timetable's lines, laid out for journeys from ``zero`` until before ``zero + never``.

    ``zero`` is in seconds after midnight. Every other time here is in seconds after ``zero``.
    """

    def __init__(self, timetable: Timetable, zero: int, never: int) -> None:
        self.never = never
        self.stops = len(timetable.stop_xy)
        # The type of all tables of times. It holds the sum of two times, and has at least 16 bits.
        self.dtype = np.promote_types(np.min_scalar_type(2 * never), np.uint16)
        self._ticks = never // TICK_SECONDS + 1
        self._lines, self._changes = timetable.lines, timetable.changes
        dealt = [
            (pattern, runs)
            for pattern in timetable.patterns
            for runs in _deal(pattern, zero, never)
        ]
        limits.BOARDING_TIMES.check(self._ticks * sum(len(pattern.stops) for pattern, _ in dealt))
        self.queues = [self._queue(pattern, runs, zero) for pattern, runs in dealt]
        # In order of time, so a link into a run comes before any link out of it.
        self.links = _links(timetable, dealt)

    def changes(self, transfers: Walks) -> Walks:
        """Every change that the timetable's rules allow, given the walks between its stops."""
        return possible_changes(transfers, self._changes, self.stops)

    def rounded(self, seconds: Array) -> Array:
        """Walking times in whole seconds, no longer than ``never``."""
        return np.minimum(np.rint(seconds), self.never).astype(self.dtype)

    def walk_table(self, walks: Walks, origins: slice, targets: int) -> Array:
        """(targets, some origins) seconds on foot, and ``never`` where there is no walk."""
        table = np.full((targets, origins.stop - origins.start), self.never, self.dtype)
        own = np.flatnonzero((walks.origin >= origins.start) & (walks.origin < origins.stop))
        seconds = self.rounded(walks.seconds[own])
        table[walks.target[own], walks.origin[own] - origins.start] = seconds
        return table

    def arrivals(self, ready: Array, fresh: Array) -> Array:
        """(stops, searches) the earliest arrivals by exactly one ride.

        ``ready`` is (stops, searches), when each search can board. Boarding is tried only at the
        stops in the (stops,) mask ``fresh``; a headway line is tried at all of its stops.
        """
        arrived = np.full_like(ready, self.never)
        # Python's lists are quicker to index one item at a time. The rows are views of ``arrived``.
        rows, is_fresh = list(arrived), fresh.tolist()
        linked, boarded = {link.run[0] for link in self.links}, {}
        for number, queue in enumerate(self.queues):
            # (searches,) the earliest run that each search has caught at the calls so far.
            run = None
            for stop, catches, arrivals in queue.calls:
                if run is not None and arrivals is not None:
                    np.minimum(rows[stop], arrivals.take(run, mode="clip"), out=rows[stop])
                if catches is not None and is_fresh[stop]:
                    caught = first_run(catches, ready[stop])
                    run = caught if run is None else np.minimum(run, caught, out=caught)
            if run is not None and number in linked:
                boarded[number] = run
        for number, run in self._stayed_aboard(boarded).items():
            for stop, _, arrivals in self.queues[number].calls[1:]:
                if arrivals is not None:
                    np.minimum(rows[stop], arrivals.take(run, mode="clip"), out=rows[stop])
        for line in self._lines:
            _ride_line(line, ready, arrived)
        return arrived

    def _stayed_aboard(self, boarded: dict[int, Array]) -> dict[int, Array]:
        """For some queues, the (searches,) earliest run that links lead into from those boarded.

        ``boarded`` has the earliest run that each search has caught in each queue.
        """
        # For a run, the (searches,) mask of those that have come into it by a link.
        seated: dict[tuple[int, int], Array] = {}
        nobody = np.zeros(1, bool)
        for run, then in self.links:
            aboard = seated.get(run, nobody)
            if run[0] in boarded:
                aboard = aboard | (boarded[run[0]] <= run[1])
            if aboard.any():
                seated[then] = aboard | seated.get(then, nobody)
        earliest: dict[int, Array] = {}
        for (number, row), aboard in sorted(seated.items(), reverse=True):
            earliest[number] = np.where(aboard, row, earliest.get(number, self.queues[number].runs))
        return earliest

    def _queue(self, pattern: Pattern, runs: list[int], zero: int) -> Queue:
        """Lay out some runs of a pattern, which ``_deal`` has put in one queue."""
        catches = self._catches(pattern.departure[runs] - zero)
        arrivals = np.full((len(pattern.stops), len(runs) + 1), self.never, self.dtype)
        # Clipping loses nothing: nobody is on board before zero, or cares about after never.
        arrivals[:, :-1] = (pattern.arrival[runs] - zero).T.clip(0, self.never)
        last = len(pattern.stops) - 1
        calls = [
            Call(
                stop,
                catches[position] if pattern.boards[position] and position < last else None,
                arrivals[position] if pattern.alights[position] else None,
            )
            for position, stop in enumerate(pattern.stops.tolist())
        ]
        return Queue(len(runs), calls)

    def _catches(self, departure: Array) -> Array:
        """(calls, ticks) the tables that the module describes, from (runs, calls) departures."""
        runs, calls = departure.shape
        run, call = np.nonzero((departure >= 0) & (departure < self.never))
        tick, second = np.divmod(departure[run, call], TICK_SECONDS)
        leaving = np.zeros((calls, self._ticks), np.int32)
        leaving[call, tick] = 1
        # Runs leave in order, so the number that have gone before a tick is the number of the next.
        gone_before_zero = (departure < 0).sum(axis=0)[:, None]
        next_run = gone_before_zero + leaving.cumsum(axis=1) - leaving
        # ``first_run`` adds up to a tick to an entry, and the type must hold that sum too.
        wide_enough = np.min_scalar_type((runs + 1) * TICK_SECONDS)
        catches = (next_run << _TICK_BITS).astype(np.promote_types(self.dtype, wide_enough))
        catches[call, tick] += (_LAST_SECOND - second).astype(catches.dtype)
        return catches


@dataclass(frozen=True, eq=False)
class Query:
    """How early can one reach each destination from each origin at each departure, by riding?

    Only journeys with at least one ride count here; the router compares them with walking all the
    way. Times are whole seconds after the first departure, and ``rides.never`` is no arrival.
    """

    rides: Rides
    access: Walks
    """From origins to stops."""
    transfers: Walks
    """From stops to stops. ``Rides.changes`` adds the changes at one stop, and the feeds' rules."""
    egress: Walks
    """From destinations to stops, so against the direction of travel."""
    origins: int
    destinations: int
    """How many there are of each."""
    leaves: Array
    """(departures,) when one sets out, in rising order and of the type ``rides.dtype``."""
    most_rides: int
    """The most vehicles that a journey may use."""
    feedback: Feedback
    """Checked between the steps of a search, so that it can be cancelled."""


def first_run(catches: Array, ready: Array) -> Array:
    """For each time in ``ready``, the first run that leaves a call then or later.

    If all have gone, it is the number of runs. No time may be over ``never``.
    """
    # No index is out of range. "clip" only spares NumPy the check.
    run = catches.take(ready >> _TICK_BITS, mode="clip")
    run += ready & _LAST_SECOND
    run >>= _TICK_BITS
    return run


def _deal(pattern: Pattern, zero: int, never: int) -> list[list[int]]:
    """Deal the runs that are under way in the period into queues: lists of the pattern's rows.

    A run joins the first queue whose last run it follows at every call: it leaves in a later tick,
    and arrives no sooner. Following is transitive, so it then follows every run of that queue.
    """
    arrival, departure = pattern.arrival - zero, pattern.departure - zero
    tick = departure // TICK_SECONDS
    under_way = (arrival[:, -1] >= 0) & (departure[:, 0] < never)
    queues: list[list[int]] = []
    for run in np.flatnonzero(under_way).tolist():
        for queue in queues:
            ahead = queue[-1]
            if (tick[ahead] < tick[run]).all() and (arrival[ahead] <= arrival[run]).all():
                queue.append(run)
                break
        else:
            queues.append([run])
    return queues


def _links(timetable: Timetable, dealt: list[tuple[Pattern, list[int]]]) -> list[Link]:
    """The links between the runs that were dealt, in the order in which the first runs start."""
    if not timetable.through:
        return []
    place = {
        (pattern, row): (queue, run)
        for queue, (pattern, rows) in enumerate(dealt)
        for run, row in enumerate(rows)
    }
    pairs = sorted(timetable.through, key=lambda pair: pair[0][0].departure[pair[0][1], 0])
    return [Link(place[a], place[b]) for a, b in pairs if a in place and b in place]


def _ride_line(line: HeadwayPattern, ready: Array, arrived: Array) -> None:
    """Lower ``arrived`` by one ride on a headway line. Both tables are (stops, searches).

    Boarding at any stop is like catching a vehicle that left the first stop at a certain time. The
    best ride to a stop is on the earliest such vehicle, over all the stops before it.
    """
    seconds = line.seconds[:, None]
    left_first_stop = ready[line.stops] - seconds + line.wait
    earliest = np.minimum.accumulate(left_first_stop, axis=0)
    later_stops = line.stops[1:]
    arrived[later_stops] = np.minimum(arrived[later_stops], earliest[:-1] + seconds[1:])
