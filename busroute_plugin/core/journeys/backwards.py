"""Every departure of a window at once, by working back from the destinations.

RAPTOR does its work again for each origin at each departure. Here it is done once for each run at
each call, and all origins share it. A ``HeadwayPattern`` has no runs, so it needs RAPTOR.

A *moment* is being at a certain point at a certain time, and a *timeline* is a list of moments in
order of time. There are two kinds:

- A run's timeline has a moment for each call: on board as the vehicle arrives there.
- An origin's timeline has a moment for each departure: about to set out.

Whoever is at one moment can do all that the next moment can, by staying on board or by waiting.
Each timeline ends with a blank moment that reaches nothing, so every real moment has a next one.

The table ``aboard`` is (moments of runs, destinations): the earliest that a passenger at the moment
can be at the destination. After pass ``k`` it is right for journeys of at most ``k`` rides,
counting the one in progress, because a passenger has just three choices:

1. Get off and walk to the destination. The table starts with these times.
2. Get off and board another run, with ``k - 1`` rides left. The previous pass has that answer.
3. Stay on board. That is the next moment's answer, so each timeline is swept from its end.

That leaves out the links into other runs. Which of them are open depends on how the passenger came
aboard (see ``rides``), so they are added to a copy of the table, which is what a boarding reads.

There are ``most_rides`` passes. An origin then only reads the rows of the runs that it can catch.
The boardings worth making are listed beforehand, much as in trip-based routing (Witt, 2015).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Array, group_offsets, members, offsets_of
from ..city.demand.walking import Walks
from .rides import Query, Queue, Rides, first_run

_CELLS = 60_000_000
"""The most cells in a table of times. A judgement: three tables are alive at once, which is 360 MB
at 16 bits. It changes no result."""
_BLOCK = 256
"""The most rows that are combined in one step. A judgement: so few stay in the processor's cache.
It changes no result."""
_NO_RUN = np.iinfo(np.int32).max
"""Later than any run of a queue."""


class _Moments(NamedTuple):
    """Timelines of one kind, laid end to end."""

    point: Array
    """(moments,) the stop or the origin."""
    time: Array
    """(moments,) ``never`` for a blank moment, and where nobody may alight."""
    points: int
    """How many stops or origins there are."""


class _Boardings(NamedTuple):
    """Ways to get on a run."""

    source: Array
    """(boardings,) the moment from which the passenger walks to the stop."""
    aboard: Array
    """(boardings,) the run's first moment with the passenger on board, at its next call."""


def arrivals_by_destination(query: Query) -> Iterator[tuple[slice, Array]]:
    """Answer a query for one batch of destinations after another. It must allow at least one ride.

    Yields the batch, and its earliest arrivals as (origins, departures, those destinations).
    """
    rides = query.rides
    on_runs, at_origins = _moments_of_runs(rides), _moments_of_origins(query)
    changes = []
    if query.most_rides > 1:
        changes = _in_groups(_boardings(query, on_runs, rides.changes(query.transfers)))
    first_boardings = _in_groups(_boardings(query, at_origins, query.access))

    most_rows = max(len(on_runs.time), len(at_origins.time), rides.stops)
    batch_size = max(1, _CELLS // most_rows)
    for first in range(0, query.destinations, batch_size):
        batch = slice(first, min(first + batch_size, query.destinations))
        aboard = _arrivals_from_aboard(query, on_runs, changes, batch)
        reached = np.full((len(at_origins.time), aboard.shape[1]), rides.never, rides.dtype)
        _lower_by_boarding(reached, aboard, first_boardings)
        timelines = reached.reshape(query.origins, len(query.leaves) + 1, -1)
        _sweep_back(timelines)
        yield batch, timelines[:, :-1]


def _arrivals_from_aboard(
    query: Query, on_runs: _Moments, changes: list[_Boardings], destinations: slice
) -> Array:
    """The table ``aboard`` after all its passes, with links. From ``never`` up is no arrival."""
    rides = query.rides
    last_walks = rides.walk_table(query.egress, destinations, rides.stops)
    aboard = last_walks.take(on_runs.point, axis=0)
    aboard += on_runs.time[:, None]
    offsets = _queue_offsets(rides)
    for ride in range(query.most_rides):
        query.feedback.check()
        if ride > 0:
            # Reading from a copy keeps one pass from adding two rides.
            _lower_by_boarding(aboard, _with_links(rides, aboard.copy()), changes)
        for queue, start, end in zip(rides.queues, offsets, offsets[1:]):
            _sweep_back(aboard[start:end].reshape(queue.runs, _timeline_length(queue), -1))
    return _with_links(rides, aboard)


def _with_links(rides: Rides, aboard: Array) -> Array:
    """Lower the table ``aboard``, in place, to what those who board each run reach by links."""
    offsets = _queue_offsets(rides)

    def timelines(number: int) -> Array:
        queue, rows = rides.queues[number], aboard[offsets[number] : offsets[number + 1]]
        return rows.reshape(queue.runs, _timeline_length(queue), -1)

    # For a queue, (runs, destinations): the earliest arrival by staying aboard past each run's end.
    beyond = {
        number: np.full_like(timelines(number)[:, 0], rides.never)
        for number in {link.run[0] for link in rides.links}
    }
    for (number, run), (next_number, next_run) in reversed(rides.links):
        row = beyond[number][run]
        np.minimum(row, timelines(next_number)[next_run, 1], out=row)
        if next_number in beyond:
            np.minimum(row, beyond[next_number][next_run], out=row)
    for number, arrivals in beyond.items():
        _sweep_back(arrivals[None])  # One may wait for a later run.
        np.minimum(timelines(number), arrivals[:, None], out=timelines(number))
    return aboard


def _lower_by_boarding(times: Array, aboard: Array, groups: list[_Boardings]) -> None:
    """Lower (moments, destinations) ``times`` to the rows of ``aboard`` that each can board."""
    for group in groups:
        rows = aboard.take(group.aboard, axis=0)
        times[group.source] = np.minimum(rows, times.take(group.source, axis=0), out=rows)


def _sweep_back(timelines: Array) -> None:
    """Lower each moment of (timelines, moments, destinations) to the least of those after it."""
    for moment in reversed(range(timelines.shape[1] - 1)):
        np.minimum(timelines[:, moment], timelines[:, moment + 1], out=timelines[:, moment])


def _timeline_length(queue: Queue) -> int:
    """The moments of one run: one for each call, and the blank."""
    return len(queue.calls) + 1


def _queue_offsets(rides: Rides) -> Array:
    """(queues + 1,) where the moments of each queue start."""
    return offsets_of(np.array([q.runs * _timeline_length(q) for q in rides.queues], int))


def _moments_of_runs(rides: Rides) -> _Moments:
    """The timelines of all runs, queue by queue. A blank moment is put at stop 0."""
    stops, times = [np.empty(0, int)], [np.empty(0, rides.dtype)]
    for queue in rides.queues:
        time = np.full((queue.runs, _timeline_length(queue)), rides.never, rides.dtype)
        for position, call in enumerate(queue.calls):
            if call.arrivals is not None:
                time[:, position] = call.arrivals[:-1]
        stops.append(np.tile([*(call.stop for call in queue.calls), 0], queue.runs))
        times.append(time.ravel())
    return _Moments(np.concatenate(stops), np.concatenate(times), rides.stops)


def _moments_of_origins(query: Query) -> _Moments:
    """The timelines of all origins."""
    timeline = np.append(query.leaves, query.rides.never).astype(query.rides.dtype)
    origin = np.repeat(np.arange(query.origins), len(timeline))
    return _Moments(origin, np.tile(timeline, query.origins), query.origins)


class _Approaches:
    """Finds the moments from which one can walk to a stop."""

    def __init__(self, rides: Rides, moments: _Moments, walks: Walks) -> None:
        self._never, self._time = rides.never, moments.time
        # The moments at which one can set off, grouped by their point.
        usable = np.flatnonzero(moments.time < rides.never)
        self._moments = usable[np.argsort(moments.point[usable], kind="stable")]
        self._point_offsets = group_offsets(moments.point[usable], moments.points)
        # The walks, grouped by the stop at which they end.
        order = np.argsort(walks.target, kind="stable")
        self._from_point = walks.origin[order].astype(np.intp)
        self._seconds = rides.rounded(walks.seconds[order])
        self._stop_offsets = group_offsets(walks.target.astype(np.intp), rides.stops)

    def to(self, stop: int) -> tuple[Array, Array]:
        """Each such moment once, and the time at which a passenger from it gets to the stop."""
        walks = slice(self._stop_offsets[stop], self._stop_offsets[stop + 1])
        walk, row = members(self._point_offsets, self._from_point[walks])
        moment = self._moments[row]
        return moment, np.minimum(self._time[moment] + self._seconds[walks][walk], self._never)


def _boardings(query: Query, moments: _Moments, walks: Walks) -> _Boardings:
    """The boardings worth making from some moments. ``walks`` lead from their points to stops.

    At each call only the first run that can be caught matters. Even that boarding is left out if
    the same or an earlier run of the queue can be caught

    - from this moment at an earlier call, or
    - from the next moment of the timeline, at this call or an earlier one.

    Runs of a queue do not overtake, so that other boarding gets to every later call at least as
    soon, and it takes no more rides. If it is left out too, a third stands in for both. This cannot
    go round in a circle, since each stand-in has a later moment or an earlier call.
    """
    rides = query.rides
    approaches = _Approaches(rides, moments, walks)
    sources, aboard = [np.empty(0, int)], [np.empty(0, int)]
    # (moments,) the earliest run of the queue in hand that each can catch at the calls so far.
    earliest = np.full(len(moments.time), _NO_RUN, np.int32)
    for queue, offset in zip(rides.queues, _queue_offsets(rides)):
        query.feedback.check()
        touched = []
        for position, call in enumerate(queue.calls[:-1]):
            if call.catches is None:
                continue
            moment, ready = approaches.to(call.stop)
            run = first_run(call.catches, ready)
            better = np.flatnonzero((run < queue.runs) & (run < earliest[moment]))
            moment, run = moment[better], run[better].astype(np.int32)
            earliest[moment] = run
            touched.append(moment)

            needed = run < earliest[moment + 1]
            sources.append(moment[needed])
            run_start = offset + run[needed] * _timeline_length(queue)
            aboard.append(run_start + position + 1)
        # Clearing only what this queue has set is far quicker than filling the whole array.
        for moment in touched:
            earliest[moment] = _NO_RUN
    return _Boardings(np.concatenate(sources), np.concatenate(aboard))


def _in_groups(boardings: _Boardings) -> list[_Boardings]:
    """Cut boardings into groups that name no source twice, so that NumPy can assign a whole group.

    Sources are taken in blocks of ``_BLOCK``. A block's first group has the first boarding of each
    of its sources, its second group the second of each, and so on.
    """
    order = np.argsort(boardings.source, kind="stable")
    source, aboard = boardings.source[order], boardings.aboard[order]
    nth_of_source = np.arange(len(source)) - np.searchsorted(source, source)
    groups_per_block = nth_of_source.max(initial=0) + 1
    group = source // _BLOCK * groups_per_block + nth_of_source
    order = np.argsort(group, kind="stable")
    cuts = np.flatnonzero(np.diff(group[order])) + 1
    return list(map(_Boardings, np.split(source[order], cuts), np.split(aboard[order], cuts)))
