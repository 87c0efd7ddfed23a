"""RAPTOR (Delling, Pajor and Werneck, 2012), for many searches at once.

Round ``k`` finds the earliest arrival at each stop by ``k`` rides. A search is one origin at one
departure, and thousands of them run side by side as the columns of (stops, searches) tables, so
that NumPy works on a stop's whole row.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, group_offsets
from ..feedback import Feedback
from .legs import Walks
from .rides import Rides

_SEARCHES = 4096
"""Searches side by side: enough to hide the cost of a call to NumPy."""
_CELLS = 25_000_000
"""The most cells in a table of times. About eight tables are alive at once."""


def arrivals_by_origin(
    rides: Rides,
    access: Walks,
    transfers: Walks,
    egress: Walks,
    shape: tuple[int, int],
    leaves: Array,
    most_rides: int,
    feedback: Feedback,
) -> Iterator[tuple[slice, Array]]:
    """(some origins, (those origins, leaves, destinations) earliest arrivals by riding).

    ``access`` leads from origins to stops, ``transfers`` between stops, and ``egress`` from
    destinations to stops. ``shape`` is (origins, destinations). ``leaves`` is (departures,). Like
    the arrivals, it is in seconds after the ``zero`` of ``rides``; ``rides.never`` is no arrival.
    """
    origins, destinations = shape
    inward = Walks(transfers.target, transfers.origin, transfers.seconds)
    changes, from_stops = _Legs(inward, rides.stops, rides), _Legs(egress, destinations, rides)
    size = max(1, min(_SEARCHES, _CELLS // max(rides.stops, destinations)) // len(leaves))
    for first in range(0, origins, size):
        some = slice(first, min(first + size, origins))
        ready = rides.walk_table(access, some, rides.stops)[:, :, None] + leaves
        ready = np.minimum(ready, rides.never, out=ready).reshape(rides.stops, -1)
        alighted = _rounds(rides, changes, ready, most_rides, feedback)
        reached = np.full((destinations, ready.shape[1]), rides.never, rides.dtype)
        from_stops.lower(reached, alighted, alighted.min(axis=1) < rides.never)
        yield some, reached.T.reshape(-1, len(leaves), destinations)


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


class _Legs:
    """Walks grouped by their ``origin`` place, in the units of ``rides``."""

    def __init__(self, walks: Walks, places: int, rides: Rides) -> None:
        order = np.argsort(walks.origin, kind="stable")
        self._offsets = group_offsets(walks.origin.astype(np.intp), places)
        self._other = walks.target[order].astype(np.intp)
        self._seconds = rides.rounded(walks.seconds[order])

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
