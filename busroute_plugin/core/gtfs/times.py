"""Making a feed's times whole: filling blanks by distance, and expanding frequencies."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array, expand, norm, run_starts
from ..feedback import Feedback
from ..i18n import tr
from .schedule import Calls, Departures, Shapes
from .shapes import metres, stretch_of
from .table import BAD_TIME, FeedTable
from .timetable import DAY

_SLIP = 120
"""Seconds by which a time may fall behind an earlier one of its trip, as rounding can make it. A
judgement: past it, the trip cannot be ridden."""
_APART = 1 << 40
"""More seconds than any trip lasts."""


def given_times(table: FeedTable, trip: Array, offsets: Array) -> tuple[Array, Array]:
    """(calls, 2) arrivals and departures with -1 for blanks, and (trips,) whether each is timed.

    ``table`` holds the calls in order, ``trip`` is (calls,), and ``offsets`` is as in ``Calls``. A
    trip is timed if its ends have times and none falls back. The times of any other are all 0.
    """
    times = np.column_stack([table.times("arrival_time"), table.times("departure_time")])
    timed = np.ones(len(offsets) - 1, bool)
    left_out = tr("so their trips make lines but cannot be ridden")
    for column, bad in zip(("arrival_time", "departure_time"), (times == BAD_TIME).T):
        table.note(bad, column, tr("have a time that is not HH:MM:SS, {then}", then=left_out))
        timed[trip[bad]] = False
    # A call with only one of its two times has that time for both.
    times = np.where(times < 0, times[:, ::-1], times)

    open_end = np.zeros(len(trip), bool)
    open_end[offsets[:-1]] = open_end[offsets[1:] - 1] = True
    open_end &= (times[:, 0] < 0) & timed[trip]
    table.note(open_end, "trip_id", tr("start or end a trip with no time, {then}", then=left_out))
    timed[trip[open_end]] = False

    rows = np.flatnonzero(times[:, 0] >= 0)
    # All the given times in one row, each arrival before its departure, and the trip of each.
    owner, clock = np.repeat(trip[rows], 2).astype(np.int64), times[rows].ravel().astype(np.int64)
    clock, wraps = _past_midnight(clock, owner)
    # Trips are set far apart, so that one running maximum serves them all.
    rising = np.maximum.accumulate(clock + owner * _APART) - owner * _APART
    behind = rising - clock
    for found, what in (
        (wraps, tr("start again from 00:00 within a trip, and are read as the next day")),
        ((behind > 0) & (behind <= _SLIP), tr("fall just behind an earlier time, and wait for it")),
        (behind > _SLIP, tr("go back in time, {then}", then=left_out)),
    ):
        noted = np.zeros(len(trip), bool)
        noted[rows] = found.reshape(-1, 2).any(axis=1)
        table.note(noted, "trip_id", what)
    timed[owner[behind > _SLIP]] = False
    times[rows] = rising.reshape(-1, 2)
    times[~timed[trip]] = 0
    return times, timed


def _past_midnight(clock: Array, trip: Array) -> tuple[Array, Array]:
    """The times with a day added after each midnight, and the mask of the first times after one.

    A clock that falls by over half a day within a trip has started again from 00:00.
    """
    starts_trip = run_starts(trip)
    wraps = (np.diff(clock, prepend=0) < -DAY // 2) & ~starts_trip
    nights = np.cumsum(wraps)
    nights_of_earlier_trips = np.maximum.accumulate(np.where(starts_trip, nights, 0))
    return clock + DAY * (nights - nights_of_earlier_trips), wraps


def filled_times(
    calls: Calls, lonlat: Array, shape_of: Array, shapes: Shapes, feedback: Feedback
) -> Array:
    """(calls, 2) times, with each blank filled as if at a steady speed between its timed stops.

    ``lonlat`` is (stops, 2), where each stop is, and ``shape_of`` is (trips,), the shape of each.
    """
    times = np.column_stack([calls.arrival, calls.departure])
    blank, known = np.flatnonzero(times[:, 0] < 0), np.flatnonzero(times[:, 0] >= 0)
    if not len(blank):
        return times
    along = np.zeros(len(times))
    measured: dict[tuple[int, bytes, bytes], Array] = {}
    for trip in feedback.watch(np.unique(calls.trip[blank])):
        rows = slice(*calls.offsets[trip : trip + 2])
        stops, travelled, shape = calls.stop[rows], calls.travelled[rows], shape_of[trip]
        key = shape, stops.tobytes(), travelled.tobytes()
        if key not in measured:
            path = shapes.get(shape) if shape >= 0 else None
            measured[key] = _distances(lonlat[stops], travelled, path, feedback)
        along[rows] = measured[key]
    # Both ends of every trip have times, so these neighbours are on the blank's own trip.
    next_known = np.searchsorted(known, blank)
    before, after = known[next_known - 1], known[next_known]
    span = along[after] - along[before]
    # Where the two timed stops are no distance apart, the time is shared by the count of calls.
    share = (blank - before) / (after - before)
    np.divide(along[blank] - along[before], span, out=share, where=span > 0)
    leaves, arrives = times[before, 1], times[after, 0]
    times[blank] = np.round(leaves + share * (arrives - leaves))[:, None]
    feedback.info(tr("{count:,} blank stop times were filled by distance.", count=len(blank)))
    return times


def _distances(
    stops: Array, travelled: Array, shape: tuple[Array, Array] | None, feedback: Feedback
) -> Array:
    """How far each stop is along its trip: as the feed says, by its shape, or in straight lines."""
    if (np.diff(travelled) >= 0).all() and travelled[-1] > travelled[0]:
        return travelled
    if shape is not None and (stretch := stretch_of(shape, stops, travelled, feedback)):
        return stretch.along
    return np.concatenate([[0], np.cumsum(norm(metres(stops[1:], stops[:-1])))])


def departures_of(frequencies: FeedTable, trip_ids: Array, starts: Array) -> Departures:
    """One departure for each trip, at ``starts``, but for those that frequencies.txt repeats.

    A period has a departure at its start and then one each headway, up to but not at its end.
    """
    periods = frequencies.take(frequencies.find("trip_id", trip_ids) >= 0)
    trip = periods.find("trip_id", trip_ids)
    first, end = periods.times("start_time"), periods.times("end_time")
    for column, seconds in (("start_time", first), ("end_time", end)):
        periods.refuse(seconds < 0, column, tr("a time as HH:MM:SS"))
    periods.note(end < first, "trip_id", tr("end before they start, and are read as overnight"))
    end = end + DAY * (end < first)
    headway = np.round(np.clip(periods.whole_numbers("headway_secs"), 0, 100 * DAY))
    usable = (headway >= 1) & (end > first)
    periods.note(~usable, "trip_id", tr("have no headway or no length, and are skipped"))
    headway = np.where(usable, headway, 1).astype(np.int64)
    exact = periods.choices("exact_times", (0, 1), blank=0) == 1
    counts = np.where(usable, np.ceil((end - first) / headway), 0).astype(np.int64)
    plain = np.setdiff1d(np.arange(len(trip_ids)), trip)
    limits.FEED_DEPARTURES.check(counts.sum() + len(plain))

    period, number = expand(np.zeros_like(counts), counts)
    trip = np.concatenate([plain, trip[period]])
    start = np.concatenate([starts[plain], first[period] + number * headway[period]])
    headway = np.concatenate([np.zeros_like(plain), np.where(exact, 0, headway)[period]])
    order = np.lexsort((start, trip))
    order = order[run_starts(trip[order], start[order])]  # a repeated row counts once
    return Departures(trip[order], start[order], headway[order], np.zeros(len(order), int))
