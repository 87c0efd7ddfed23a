"""RAPTOR (Delling, Pajor and Werneck, 2012), for many searches at once.

Round ``k`` finds the earliest arrival at each stop by at most ``k`` rides. That is right by
induction: the last ride of such a journey is boarded after at most ``k - 1`` rides and a change,
and being ready sooner never makes a passenger arrive later. The rounds end at ``most_rides``, or
sooner if one of them improves nothing.

A search is one origin at one departure. Thousands of them run side by side as the columns of
(stops, searches) tables, so that each call to NumPy works on a stop's whole row.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, group_offsets
from ..city.demand.walking import Walks
from .rides import Query, Rides

_SEARCHES = 4096
"""The most searches side by side. A judgement: with fewer, the fixed cost of each call to NumPy
shows. It changes no result."""
_CELLS = 25_000_000
"""The most cells in a table of times. A judgement: about eight tables are alive at once, which is
400 MB at 16 bits. It changes no result."""


def arrivals_by_origin(query: Query) -> Iterator[tuple[slice, Array]]:
    """Answer a query for one batch of origins after another.

    Yields the batch, and its earliest arrivals as (those origins, departures, destinations).
    """
    rides, departures = query.rides, len(query.leaves)
    changes = _WalksFromStops(rides.changes(query.transfers).reversed(), rides.stops, rides)
    last_walks = _WalksFromStops(query.egress, query.destinations, rides)
    most_searches = min(_SEARCHES, _CELLS // max(rides.stops, query.destinations))
    batch_size = max(1, most_searches // departures)
    for first in range(0, query.origins, batch_size):
        batch = slice(first, min(first + batch_size, query.origins))
        alighted = _rounds(query, changes, _ready_on_foot(query, batch))
        reached = np.full((query.destinations, alighted.shape[1]), rides.never, rides.dtype)
        last_walks.lower(reached, alighted, alighted.min(axis=1) < rides.never)
        yield batch, reached.T.reshape(-1, departures, query.destinations)


def _ready_on_foot(query: Query, origins: slice) -> Array:
    """(stops, searches) when each search gets to each stop. An origin's searches are adjacent."""
    rides = query.rides
    ready = rides.walk_table(query.access, origins, rides.stops)[:, :, None] + query.leaves
    np.minimum(ready, rides.never, out=ready)
    return ready.reshape(rides.stops, -1)


def _rounds(query: Query, changes: _WalksFromStops, ready: Array) -> Array:
    """(stops, searches) the earliest time at which each search can get off a vehicle at each stop.

    ``ready`` is when it can board there, and is lowered in place. The two are kept apart because a
    walk may follow a ride but not another walk.

    A stop is *fresh* if the last step improved it in some search. Only fresh stops are taken
    further, since whatever can be reached from any other was found in an earlier round.
    """
    rides = query.rides
    alighted = np.full_like(ready, rides.never)
    fresh = ready.min(axis=1) < rides.never
    for ride in range(1, query.most_rides + 1):
        query.feedback.check()
        arrived = rides.arrivals(ready, fresh)
        fresh = (arrived < alighted).any(axis=1)
        np.minimum(alighted, arrived, out=alighted)
        if ride == query.most_rides or not fresh.any():
            break

        # The table is used again, for when one is ready after a change.
        query.feedback.check()
        arrived.fill(rides.never)
        changes.lower(arrived, alighted, fresh)
        fresh = (arrived < ready).any(axis=1)
        np.minimum(ready, arrived, out=ready)
    return alighted


class _WalksFromStops:
    """The walks that follow a ride, grouped by the point at which they end."""

    def __init__(self, to_stops: Walks, points: int, rides: Rides) -> None:
        """``to_stops`` lists them backwards: from each of so many ``points`` to its stops."""
        order = np.argsort(to_stops.origin, kind="stable")
        # (points + 1,) where each point's walks start in the two (walks,) arrays that follow.
        self._offsets = group_offsets(to_stops.origin.astype(np.intp), points)
        self._stop = to_stops.target[order].astype(np.intp)
        self._seconds = rides.rounded(to_stops.seconds[order])

    def lower(self, times: Array, alighted: Array, fresh: Array) -> None:
        """Lower (points, searches) ``times`` to the arrivals on foot from the ``fresh`` stops.

        ``alighted`` is (stops, searches), when each walk can start, and ``fresh`` a (stops,) mask.
        """
        used = np.flatnonzero(fresh[self._stop])
        stops, seconds = self._stop[used], self._seconds[used, None]
        offsets = np.searchsorted(used, self._offsets).tolist()
        for row, start, end in zip(times, offsets, offsets[1:]):
            if start < end:
                walked = alighted.take(stops[start:end], axis=0)
                walked += seconds[start:end]
                np.minimum(row, walked.min(axis=0), out=row)
