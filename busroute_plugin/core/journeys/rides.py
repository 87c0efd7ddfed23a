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
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from ..coverage.legs import Walks
from .timetable import HeadwayLine, Pattern, Timetable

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
        self._lines = timetable.lines
        dealt = [
            (pattern, runs)
            for pattern in timetable.patterns
            for runs in _deal(pattern, zero, never)
        ]
        limits.BOARDING_TIMES.check(self._ticks * sum(len(pattern.stops) for pattern, _ in dealt))
        self.queues = [self._queue(pattern, runs, zero) for pattern, runs in dealt]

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
        for queue in self.queues:
            # (searches,) the earliest run that each search has caught at the calls so far.
            run = None
            for stop, catches, arrivals in queue.calls:
                if run is not None and arrivals is not None:
                    np.minimum(rows[stop], arrivals.take(run, mode="clip"), out=rows[stop])
                if catches is not None and is_fresh[stop]:
                    caught = first_run(catches, ready[stop])
                    run = caught if run is None else np.minimum(run, caught, out=caught)
        for line in self._lines:
            _ride_line(line, ready, arrived)
        return arrived

    def _queue(self, pattern: Pattern, runs: list[int], zero: int) -> Queue:
        """Lay out some runs of a pattern, which ``_deal`` has put in one queue."""
        catches = self._catches(pattern.departure[runs] - zero)
        arrivals = np.full((len(pattern.stops), len(runs) + 1), self.never, self.dtype)
        # Clipping loses nothing: nobody is on board before zero, or cares about after never.
        arrivals[:, :-1] = (pattern.arrival[runs] - zero).T.clip(0, self.never)
        calls = [
            Call(
                stop,
                catches[position] if pattern.boards[position] else None,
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


def _ride_line(line: HeadwayLine, ready: Array, arrived: Array) -> None:
    """Lower ``arrived`` by one ride on a headway line. Both tables are (stops, searches).

    Boarding at any stop is like catching a vehicle that left the first stop at a certain time. The
    best ride to a stop is on the earliest such vehicle, over all the stops before it.
    """
    seconds = line.seconds[:, None]
    left_first_stop = ready[line.stops] - seconds + line.wait
    earliest = np.minimum.accumulate(left_first_stop, axis=0)
    later_stops = line.stops[1:]
    arrived[later_stops] = np.minimum(arrived[later_stops], earliest[:-1] + seconds[1:])
