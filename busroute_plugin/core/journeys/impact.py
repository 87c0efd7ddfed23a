"""What a new line does to the places that people reach, and to the trips that they make."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from .legs import Walks
from .network import Journeys
from .router import travel_times
from .timetable import Pattern, Timetable

_TIE_SECONDS = 0.5
"""Times closer than this are equal, so that rounding wins no passenger."""
_RUN_SECONDS = 32
"""The closest that runs can follow each other in one of the router's queues."""
_MANY_SEARCHES = 10_000
"""Origins times departures, past which reach is found with ``as_runs``."""
_MEDIAN_MARGIN = 120
"""Seconds searched past a cutoff: a median within it may be the mean of a time that is not."""


@dataclass(frozen=True, eq=False)
class Course:
    """One direction of a new line."""

    stop_xy: Array
    """(stops, 2) metres, in order of travel."""
    seconds: Array
    """(stops,) from the first stop."""

    @classmethod
    def timed(cls, stop_xy: Array, chainage: Array, minutes: float) -> Course:
        """The run time shared among the hops by length, as in an exported feed."""
        along = np.maximum.accumulate(chainage) - chainage[0]
        return cls(stop_xy, np.round(along / max(along[-1], 1e-9) * minutes * 60).astype(int))

    def mirrored(self) -> Course:
        """The way back, by the same stops and as fast."""
        return Course(self.stop_xy[::-1], self.seconds[-1] - self.seconds[::-1])


class Matrix:
    """Travel times between fixed places, on one network after another.

    The walks between the places and today's stops are found once. A new line adds only its own.
    """

    def __init__(self, journeys: Journeys, origins: Array, targets: Array) -> None:
        self._journeys = journeys
        self._origins, self._targets = origins, targets
        between, stops = journeys.walker.between, journeys.timetable.stop_xy
        self._access, self._egress = between(origins, stops), between(targets, stops)
        self._direct = between(origins, targets)

    def reach(self, timetable: Timetable, pois: Array, cutoff: int, feedback: Feedback) -> Array:
        """The POIs within ``cutoff`` seconds of each origin.

        Each row is summed in the same order, so an origin that reaches the same places ties.
        """
        if len(self._origins) * len(self._journeys.departures) > _MANY_SEARCHES:
            timetable = as_runs(timetable)
        seconds = self.times(timetable, feedback, cutoff + _MEDIAN_MARGIN)
        return np.where(seconds <= cutoff, pois, 0.0).sum(axis=1)

    def times(self, timetable: Timetable, feedback: Feedback, longest: int = 0) -> Array:
        """(origins, targets) seconds. ``timetable`` has today's stops first, then any new ones."""
        journeys = self._journeys
        shape = len(self._origins), len(self._targets)
        if not all(shape):
            return np.empty(shape)
        access, transfers, egress = self._access, journeys.transfers, self._egress
        old = len(journeys.timetable.stop_xy)
        if len(timetable.stop_xy) > old:
            # A walk takes as long either way, so each is found from the few new stops.
            new, between = timetable.stop_xy[old:], journeys.walker.between
            access = _joined(access, _reversed(between(new, self._origins), old))
            egress = _joined(egress, _reversed(between(new, self._targets), old))
            out = between(new, timetable.stop_xy)
            to_old = out.target < old
            back = Walks(out.origin[to_old] + old, out.target[to_old], out.seconds[to_old])
            transfers = _joined(transfers, _reversed(out, old), back)
        return travel_times(
            timetable,
            access,
            transfers,
            egress,
            self._direct,
            shape,
            journeys.departures,
            journeys.most_rides,
            min(longest or journeys.longest, journeys.longest),
            _Unannounced(feedback),
        )


class _Unannounced(Feedback):
    """Listens for cancel, but keeps one matrix of many from moving the progress bar."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback

    def check(self) -> None:
        self._feedback.check()


def _reversed(walks: Walks, first_stop: int) -> Walks:
    """Walks from some new stops as walks to them, with the stops numbered from ``first_stop``."""
    return Walks(walks.target, walks.origin + first_stop, walks.seconds)


def _joined(*parts: Walks) -> Walks:
    origin, target, seconds = map(
        np.concatenate, zip(*((part.origin, part.target, part.seconds) for part in parts))
    )
    order = np.argsort(origin, kind="stable")
    return Walks(origin[order], target[order], seconds[order])


def with_courses(timetable: Timetable, courses: Sequence[Course], headway: float) -> Timetable:
    """A timetable with a line that runs every ``headway`` minutes."""
    for course in courses:
        timetable = timetable.with_line(course.stop_xy, course.seconds, round(headway * 60))
    return timetable


def as_runs(timetable: Timetable) -> Timetable:
    """New lines as runs, which the router can work through for a whole window at once.

    A run leaves every ``_RUN_SECONDS``, and sets down late by the line's wait less the mean wait
    for a run. So every ride ends within half of ``_RUN_SECONDS`` of when it should.
    """
    patterns = []
    for line in timetable.lines:
        starts = np.arange(timetable.start - line.seconds[-1], timetable.end, _RUN_SECONDS)
        departure, every = starts[:, None] + line.seconds, np.ones(len(line.stops), bool)
        arrival = departure + line.wait - _RUN_SECONDS // 2
        patterns.append(Pattern((0, ""), line.stops, every, every, arrival, departure))
    return replace(timetable, patterns=(*timetable.patterns, *patterns), lines=())


def percent_change(before: Array, after: Array) -> Array:
    """NaN where there was nothing before."""
    return np.asarray(100 * (after - before) / np.where(before > 0, before, np.nan))


def by_group(people: Array, before: Array, after: Array) -> dict[str, Array]:
    """The figures of each column of ``people`` (origins, groups), from each origin's reach."""
    total = people.sum(axis=0)
    now, new = (each @ people / np.where(total > 0, total, np.nan) for each in (before, after))
    return {
        "pop": total,
        "reach_now": now,
        "reach_new": new,
        "access_pct": percent_change(now, new),
        "better_pop": people[after > before].sum(axis=0),
        "worse_pop": people[after < before].sum(axis=0),
    }


@dataclass(frozen=True)
class Reassigned:
    """What a line does to some given trips."""

    hours_saved: float
    """Over the trips that can be made both today and with the line. Losses count against it."""
    boardings: float
    """Trips that are quicker with the line than on the same network without it."""
    opened: float
    """Trips that have a journey only with the line."""
    stranded: float
    """Trips that have one only today."""


def reassign(trips: Array, today: Array, without: Array, after: Array) -> Reassigned:
    """Put each trip on its quickest journey. All four arrays are (origins, targets).

    ``without`` is today less the lines replaced, and ``after`` is that with the new line.
    """
    could, can = np.isfinite(today), np.isfinite(after)
    both = could & can
    return Reassigned(
        float(trips[both] @ (today[both].astype(float) - after[both]) / 3600),
        float(trips[after < without - _TIE_SECONDS].sum()),
        float(trips[can & ~could].sum()),
        float(trips[could & ~can].sum()),
    )
