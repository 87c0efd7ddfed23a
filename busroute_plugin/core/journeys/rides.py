"""One ride on any line, for many searches at once.

A table of times is (stops, searches). Its times count from the first departure, and ``never``
stands for any that is too late to matter, so that they mostly fit 16 bits.

Runs of a pattern are dealt into queues in which none overtakes another, so the first run that one
can catch is the best of its queue. Finding it takes one look-up and no search. Time is cut into
ticks of 32 s, and no two runs of a queue leave a stop in the same tick. For each tick, a call's
table holds ``32 * run + 31 - second``: the first run to leave in or after the tick, and the second
of the tick at which it leaves (31 if after). Adding the passenger's own second of the tick carries
over into the next run exactly if that one has left.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from .legs import Walks
from .timetable import HeadwayLine, Pattern, Timetable

_TICK_BITS = 5
_LAST_SECOND = (1 << _TICK_BITS) - 1


class _Call(NamedTuple):
    """A queue's call at a stop."""

    stop: int
    catches: Array | None
    """The table by tick, or None if nobody may board."""
    arrivals: Array | None
    """The time of each run and then ``never``, or None if nobody may alight."""


class _Queue(NamedTuple):
    runs: int
    calls: list[_Call]


class Rides:
    """A timetable's lines, laid out for journeys from ``zero`` until before ``zero + never``."""

    def __init__(self, timetable: Timetable, zero: int, never: int) -> None:
        self.never = never
        self.stops = len(timetable.stop_xy)
        # Room for the sum of two times, in 16 bits or more.
        self.dtype = np.min_scalar_type(2 * never + 256)
        self._lines = timetable.lines
        queues = [
            (pattern, *times)
            for pattern in timetable.patterns
            for times in _queues(pattern, zero, never)
        ]
        calls = sum(len(pattern.stops) for pattern, _, _ in queues)
        limits.BOARDING_TIMES.check(calls * ((never >> _TICK_BITS) + 1))
        self.queues = [_Queue(len(queue[1]), self._calls(*queue)) for queue in queues]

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
        """The earliest arrivals by one ride, boarded once ``ready`` at a stop that is ``fresh``."""
        arrived = np.full_like(ready, self.never)
        rows, boarding = list(arrived), fresh.tolist()
        for queue in self.queues:
            run = None
            for stop, catches, arrivals in queue.calls:
                if run is not None and arrivals is not None:
                    np.minimum(rows[stop], arrivals.take(run, mode="clip"), out=rows[stop])
                if catches is not None and boarding[stop]:
                    caught = first_run(catches, ready[stop])
                    run = caught if run is None else np.minimum(run, caught, out=caught)
        for line in self._lines:
            _ride_line(line, ready, arrived)
        return arrived

    def _calls(self, pattern: Pattern, arrival: Array, departure: Array) -> list[_Call]:
        runs, calls = arrival.shape
        run, call = np.nonzero((departure >= 0) & (departure < self.never))
        leaves = departure[run, call]
        leaving = np.zeros((calls, (self.never >> _TICK_BITS) + 1), np.int32)
        leaving[call, leaves >> _TICK_BITS] = 1
        gone = (departure < 0).sum(axis=0)[:, None] + leaving.cumsum(axis=1) - leaving
        catches = (gone << _TICK_BITS).astype(np.promote_types(self.dtype, _holding(runs)))
        catches[call, leaves >> _TICK_BITS] += (~leaves & _LAST_SECOND).astype(catches.dtype)
        arrivals = np.full((calls, runs + 1), self.never, self.dtype)
        arrivals[:, :runs] = arrival.T.clip(0, self.never)
        return [
            _Call(stop, catches[n] if boards else None, arrivals[n] if alights else None)
            for n, (stop, boards, alights) in enumerate(
                zip(pattern.stops.tolist(), pattern.boards, pattern.alights)
            )
        ]


def first_run(catches: Array, ready: Array) -> Array:
    """The first run that leaves a call at or after each time, or one past the last run."""
    run = catches.take(ready >> _TICK_BITS, mode="clip")
    run += ready & _LAST_SECOND
    run >>= _TICK_BITS
    return run


def _holding(runs: int) -> np.dtype[np.generic]:
    """A type wide enough for the tables of a queue with so many runs."""
    return np.min_scalar_type((runs + 2) << _TICK_BITS)


def _queues(pattern: Pattern, zero: int, never: int) -> Iterator[tuple[Array, Array]]:
    """(arrival, departure) of each queue, both (runs, calls), counted from ``zero``."""
    arrival, departure = pattern.arrival - zero, pattern.departure - zero
    tick = departure >> _TICK_BITS
    queues: list[list[int]] = []
    for run in np.flatnonzero((arrival[:, -1] >= 0) & (departure[:, 0] < never)).tolist():
        for queue in queues:
            ahead = queue[-1]
            if (tick[ahead] < tick[run]).all() and (arrival[ahead] <= arrival[run]).all():
                queue.append(run)
                break
        else:
            queues.append([run])
    for queue in queues:
        yield arrival[queue], departure[queue]


def _ride_line(line: HeadwayLine, ready: Array, arrived: Array) -> None:
    """Lower ``arrived`` at a line's stops. Each boarding stands for a time at its first stop."""
    seconds = line.seconds[:, None]
    start = np.minimum.accumulate(ready[line.stops] - seconds + line.wait, axis=0)
    arrived[line.stops[1:]] = np.minimum(arrived[line.stops[1:]], start[:-1] + seconds[1:])
