"""Door-to-door travel times, by RAPTOR (Delling, Pajor and Werneck, 2012).

A journey is one walk, or a walk to a stop, rides with at most one walk between two of them, and a
walk from the last. A change at one stop takes no time. Round ``k`` finds the earliest arrival at
each stop by ``k`` rides. A search is one origin at one departure, and thousands of them run side
by side as the columns of (stops, searches) tables, so that NumPy works on a stop's whole row.
"""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array, group_offsets, members
from ..feedback import Feedback
from ..i18n import tr
from .legs import Walks
from .rides import Rides
from .timetable import Timetable

_SEARCHES = 4096
"""Searches side by side: enough to hide the cost of a call to NumPy."""
_CELLS = 25_000_000
"""The most cells in a table of times. About eight tables are alive at once."""


def travel_times(
    timetable: Timetable,
    access: Walks,
    transfers: Walks,
    egress: Walks,
    direct: Walks,
    shape: tuple[int, int],
    departures: Array,
    most_rides: int,
    longest: int,
    feedback: Feedback,
) -> Array:
    """(origins, destinations) seconds, waiting included: the median over ``departures``.

    A journey that takes more than ``longest`` counts as infinite. ``access`` goes from origins to
    stops, ``transfers`` from stops to stops, ``egress`` from destinations to stops, and ``direct``
    from origins to destinations. Each walk is rounded to a whole second.
    """
    origins, destinations = shape
    limits.JOURNEY_PAIRS.check(origins * destinations)
    limits.JOURNEY_SEARCHES.check(origins * len(departures))
    zero, last = int(np.min(departures)), int(np.max(departures))
    if zero < timetable.start or last + longest > timetable.end:
        raise ValueError("The timetable does not cover the journeys' period.")
    rides = Rides(timetable, zero, last - zero + longest + 1)
    leaves = (np.asarray(departures) - zero).astype(rides.dtype)
    stops = len(timetable.stop_xy)
    to_stops, all_the_way = (_Legs(walks, origins, rides) for walks in (access, direct))
    changes = _Legs(Walks(transfers.target, transfers.origin, transfers.seconds), stops, rides)
    from_stops = _Legs(egress, destinations, rides)

    times = np.empty(shape, np.float32)
    size = max(1, min(_SEARCHES, _CELLS // max(stops, destinations, 1)) // len(leaves))
    for first in range(0, origins, size):
        feedback.step(100 * first / origins, tr("Finding journeys"))
        batch = np.arange(first, min(first + size, origins))
        ready = to_stops.leaving(batch, leaves, stops)
        alighted = _rounds(rides, changes, ready, most_rides, feedback)
        reached = all_the_way.leaving(batch, leaves, destinations)
        from_stops.lower(reached, alighted, alighted.min(axis=1) < rides.never)
        taken = reached.reshape(destinations, len(batch), len(leaves)) - leaves
        times[batch] = _median(taken, longest).T
    return times


def _rounds(
    rides: Rides, changes: _Legs, ready: Array, most_rides: int, feedback: Feedback
) -> Array:
    """The earliest time at which each search can get off at each stop.

    ``ready`` is when it can board, and is lowered in place. A stop is fresh if the last step
    improved it in some search: from any other, all that can be reached is known already.
    """
    alighted = np.full_like(ready, rides.never)
    fresh = ready.min(axis=1) < rides.never
    for ride in range(1, most_rides + 1):
        feedback.check()
        arrived = rides.arrivals(ready, fresh)
        fresh = (arrived < alighted).any(axis=1)
        np.minimum(alighted, arrived, out=alighted)
        if ride == most_rides or not fresh.any():
            break
        feedback.check()
        changes.lower(arrived, alighted, fresh)
        fresh = (arrived < ready).any(axis=1)
        np.minimum(ready, arrived, out=ready)
    return alighted


def _median(taken: Array, longest: int) -> Array:
    """The median along the last axis, with times over ``longest`` taken as infinite."""
    count = taken.shape[-1]
    taken.sort(axis=-1)
    low, high = taken[..., (count - 1) // 2], taken[..., count // 2]
    return np.where(high <= longest, (low + high) / 2, np.inf)


class _Legs:
    """Walks grouped by their ``origin`` place, in the units of ``rides``."""

    def __init__(self, walks: Walks, places: int, rides: Rides) -> None:
        order = np.argsort(walks.origin, kind="stable")
        self._offsets = group_offsets(walks.origin.astype(np.intp), places)
        self._other = walks.target[order].astype(np.intp)
        self._seconds = np.minimum(np.rint(walks.seconds[order]), rides.never).astype(rides.dtype)
        self._never = rides.never

    def leaving(self, places: Array, leaves: Array, others: int) -> Array:
        """(others, searches) arrivals on foot. The searches are each place at each time."""
        place, walk = members(self._offsets, places)
        seconds = np.full((others, len(places), 1), self._never, self._seconds.dtype)
        seconds[self._other[walk], place, 0] = self._seconds[walk]
        return np.minimum(seconds + leaves, self._never).reshape(others, len(places) * len(leaves))

    def lower(self, times: Array, at_stops: Array, fresh: Array) -> None:
        """Lower each place's ``times`` to the arrival on foot from the ``fresh`` stops near it."""
        used = np.flatnonzero(fresh[self._other])
        stops, seconds = self._other[used], self._seconds[used, None]
        ends = np.searchsorted(used, self._offsets).tolist()
        for row, start, end in zip(times, ends, ends[1:]):
            if start < end:
                walked = at_stops.take(stops[start:end], axis=0)
                walked += seconds[start:end]
                np.minimum(row, walked.min(axis=0), out=row)
