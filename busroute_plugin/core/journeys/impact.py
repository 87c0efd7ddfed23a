"""What a new line does to the places that people reach, and to the journeys that they make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..city.demand.walking import Walks
from ..feedback import Feedback, Stage
from ..transit.line import Line
from .network import Journeys
from .rides import TICK_SECONDS
from .router import travel_times
from .timetable import Pattern, Timetable

_TIE_SECONDS = 0.5
"""A line wins a journey only if it saves more than this. It is the least by which two medians of
whole seconds can differ, so rounding wins no passenger."""
_MANY_SEARCHES = 10_000
"""Origins times departures, past which reach is found with ``as_runs``. A judgement: fewer searches
are quick enough by RAPTOR, which takes a new line's wait exactly."""
_MEDIAN_MARGIN = 120
"""Seconds searched past a cutoff, because a median within the cutoff may be the mean of one time
within it and one beyond. A judgement: more is slower, and matters only if the two middle times are
more than twice this apart."""


class Matrix:
    """Travel times between fixed places, on one network after another.

    ``origins`` and ``targets`` are (places, 2) metres. The walks between them and today's stops are
    found once, and a new line adds only the walks to its own stops.
    """

    def __init__(self, journeys: Journeys, origins: Array, targets: Array) -> None:
        self._journeys = journeys
        self._origins, self._targets = origins, targets
        between, stops = journeys.walker.between, journeys.timetable.stop_xy
        self._access, self._egress = between(origins, stops), between(targets, stops)
        self._direct = between(origins, targets)

    def reach(self, timetable: Timetable, pois: Array, cutoff: int, feedback: Feedback) -> Array:
        """(origins,) the sum of the (targets,) ``pois`` within ``cutoff`` seconds of each origin.

        Each row is summed in the same order, so an origin that reaches the same places ties.
        """
        if len(self._origins) * len(self._journeys.departures) > _MANY_SEARCHES:
            timetable = as_runs(timetable)
        seconds = self.times(timetable, feedback, cutoff + _MEDIAN_MARGIN)
        return np.where(seconds <= cutoff, pois, 0.0).sum(axis=1)

    def times(self, timetable: Timetable, feedback: Feedback, longest: int = 0) -> Array:
        """(origins, targets) seconds, or inf if unreachable.

        ``timetable`` has today's stops first, then any new ones. ``longest``, unless it is 0,
        lowers the journeys' own limit in seconds.
        """
        journeys = self._journeys
        shape = len(self._origins), len(self._targets)
        if not all(shape):
            return np.empty(shape)
        access, transfers, egress = self._access, journeys.transfers, self._egress
        if len(timetable.stop_xy) > len(journeys.timetable.stop_xy):
            access = Walks.join(access, self._to_new_stops(timetable, self._origins))
            egress = Walks.join(egress, self._to_new_stops(timetable, self._targets))
            to_new = self._to_new_stops(timetable, timetable.stop_xy)
            old_to_new = to_new.only(to_new.origin < len(journeys.timetable.stop_xy))
            transfers = Walks.join(transfers, to_new, old_to_new.reversed())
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
            Stage(feedback),  # One matrix of many must not move the progress bar.
        )

    def _to_new_stops(self, timetable: Timetable, xy: Array) -> Walks:
        """The walks from some points to the stops that ``timetable`` adds to today's."""
        old_stops = len(self._journeys.timetable.stop_xy)
        # The new stops are few, so it is quicker to search from them.
        from_new = self._journeys.walker.between(timetable.stop_xy[old_stops:], xy)
        return from_new.reversed().renumbered(targets_by=old_stops)


def with_line(timetable: Timetable, line: Line) -> Timetable:
    """A timetable with one more line, at the headway that it has when the period starts."""
    headway = round(line.headway_at(timetable.start) * 60)
    for direction in line.directions:
        timetable = timetable.with_line(direction.stop_xy, direction.times, headway)
    return timetable


def as_runs(timetable: Timetable) -> Timetable:
    """Turn headway lines into runs, so that the router may use its ``backwards`` search.

    A run leaves in every tick, which is as often as one queue allows. A passenger so waits half a
    tick on average, and the rest of the line's wait is added to every arrival. Each ride therefore
    ends within half a tick, or 16 s, of when it would on the headway line.
    """
    patterns = []
    no_route = (0, "")
    for line in timetable.lines:
        # The first run is just ending as the period starts.
        starts = np.arange(timetable.start - line.seconds[-1], timetable.end, TICK_SECONDS)
        departure = starts[:, None] + line.seconds
        arrival = departure + line.wait - TICK_SECONDS // 2
        everywhere = np.ones(len(line.stops), bool)
        patterns.append(Pattern(no_route, line.stops, everywhere, everywhere, arrival, departure))
    return replace(timetable, patterns=(*timetable.patterns, *patterns), lines=())


def percent_change(before: Array, after: Array) -> Array:
    """The change as a percentage of ``before``, or NaN where there was nothing before."""
    return np.asarray(100 * (after - before) / np.where(before > 0, before, np.nan))


def by_group(people: Array, before: Array, after: Array) -> dict[str, Array]:
    """The (groups,) figures of each group, by the name of their output field.

    ``people`` is (origins, groups). ``before`` and ``after`` are (origins,), the POIs within reach
    without the line and with it. A group's reach is the mean over its people, or NaN if it has
    none.
    """
    total = people.sum(axis=0)
    divisor = np.where(total > 0, total, np.nan)
    now, new = before @ people / divisor, after @ people / divisor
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
    """What a line does to some given flows."""

    hours_saved: float
    """Over the journeys that can be made both today and with the line. Losses count against it."""
    boardings: float
    """Journeys that are quicker with the line than on the same network without it."""
    opened: float
    """Journeys that can be made only with the line."""
    stranded: float
    """Those that can be made only today."""


def reassign(flows: Array, today: Array, without: Array, after: Array) -> Reassigned:
    """Put each flow on its quickest way. All four arrays are (origins, targets).

    ``flows`` counts journeys. The others are seconds: on today's network, on that network
    ``without`` the lines replaced, and ``after`` the new line is added to what is left.
    """
    could, can = np.isfinite(today), np.isfinite(after)
    both = could & can
    seconds_saved = today[both].astype(float) - after[both]
    return Reassigned(
        hours_saved=float(flows[both] @ seconds_saved / 3600),
        boardings=float(flows[after < without - _TIE_SECONDS].sum()),
        opened=float(flows[can & ~could].sum()),
        stranded=float(flows[could & ~can].sum()),
    )
