"""Every departure of a window at once, by working back from the destinations.

RAPTOR pays for each origin at each departure. Here the work is done for each event instead, an
event being one run's arrival at one call: a row holds the earliest time at which somebody on board
can be at each destination. One pass allows one more ride. An origin then only reads the rows of the
runs that it can catch. The changes worth making are listed beforehand, much as in trip-based
routing (Witt, 2015). A ``HeadwayLine`` has no runs, so it needs RAPTOR.

Events lie in chains, one for each run, and so do searches, one chain for each origin. Whoever is at
one link can do all that the next can, by staying on board or by waiting. A blank link, which
reaches nothing, ends each chain.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, group_offsets, members, offsets_of
from ..feedback import Feedback
from .legs import Walks
from .rides import Rides, first_run

_CELLS = 60_000_000
"""The most cells in a table of times. Three tables are alive at once."""
_CHUNK = 256
"""Rows combined in one step: few enough to stay in the processor's cache."""


def arrivals_by_destination(
    rides: Rides,
    access: Walks,
    transfers: Walks,
    egress: Walks,
    shape: tuple[int, int],
    leaves: Array,
    most_rides: int,
    feedback: Feedback,
) -> Iterator[tuple[slice, Array]]:
    """(some destinations, (origins, leaves, those destinations) earliest arrivals by riding).

    The arguments are those of ``raptor.arrivals_by_origin``, so that the router can call either.
    Here ``leaves`` must rise, and ``most_rides`` be at least 1.
    """
    origins, destinations = shape
    stop, time = _events(rides)
    starts = offsets_of(np.array([(len(q.calls) + 1) * q.runs for q in rides.queues], int))
    staying, apart = np.arange(rides.stops), transfers.origin != transfers.target
    on_foot = Walks(
        np.concatenate([transfers.origin[apart], staying]),
        np.concatenate([transfers.target[apart], staying]),
        np.concatenate([transfers.seconds[apart], np.zeros(rides.stops)]),
    )
    changes = _boardings(rides, starts, stop, time, on_foot, feedback) if most_rides > 1 else []
    chain = np.append(leaves, rides.never).astype(rides.dtype)
    origin = np.repeat(np.arange(origins), len(chain))
    firsts = _boardings(rides, starts, origin, np.tile(chain, origins), access, feedback)

    size = max(1, _CELLS // max(len(stop), len(origin), rides.stops))
    for first in range(0, destinations, size):
        some = slice(first, min(first + size, destinations))
        aboard = rides.walk_table(egress, some, rides.stops).take(stop, axis=0)
        aboard += time[:, None]
        for ride in range(most_rides):
            feedback.check()
            if ride:
                aboard = _lowered(aboard.copy(), aboard, changes)
            for queue, start, end in zip(rides.queues, starts, starts[1:]):
                _pass_back(aboard[start:end].reshape(queue.runs, len(queue.calls) + 1, -1))
        reached = np.full((len(origin), aboard.shape[1]), rides.never, rides.dtype)
        reached = _lowered(reached, aboard, firsts).reshape(origins, len(chain), -1)
        _pass_back(reached)
        yield some, reached[:, :-1]


def _events(rides: Rides) -> tuple[Array, Array]:
    """(stop, time) of each link of the runs' chains. It is ``never`` if nobody may alight."""
    stops, times = [np.empty(0, int)], [np.empty(0, rides.dtype)]
    for queue in rides.queues:
        time = np.full((queue.runs, len(queue.calls) + 1), rides.never, rides.dtype)
        for position, call in enumerate(queue.calls):
            if call.arrivals is not None:
                time[:, position] = call.arrivals[:-1]
        stops.append(np.tile([*(call.stop for call in queue.calls), 0], queue.runs))
        times.append(time.ravel())
    return np.concatenate(stops), np.concatenate(times)


def _boardings(
    rides: Rides, starts: Array, place: Array, time: Array, walks: Walks, feedback: Feedback
) -> list[tuple[Array, Array]]:
    """The boardings worth making from links that are at a ``place`` at a ``time``.

    ``walks`` lead from places to stops. A boarding is left out if this link or the next can catch
    the same or an earlier run of the queue, at this call or before. Each batch is (links, the first
    event after boarding), and names no link twice.
    """
    live = np.flatnonzero(time < rides.never)
    live = live[np.argsort(place[live], kind="stable")]
    at_place = group_offsets(place[live], int(walks.origin.max(initial=0)) + 1)
    order = np.argsort(walks.target, kind="stable")
    near, seconds = walks.origin[order].astype(np.intp), rides.rounded(walks.seconds[order])
    to_stop = group_offsets(walks.target.astype(np.intp), rides.stops)

    links, events = [np.empty(0, int)], [np.empty(0, int)]
    none = np.iinfo(np.int32).max
    best = np.full(len(time), none, np.int32)
    for queue, start in zip(rides.queues, starts):
        feedback.check()
        touched = []
        for position, (stop, catches, _) in enumerate(queue.calls[:-1]):
            if catches is None:
                continue
            own = slice(to_stop[stop], to_stop[stop + 1])
            walk, row = members(at_place, near[own])
            link = live[row]
            run = first_run(catches, np.minimum(time[link] + seconds[own][walk], rides.never))
            better = np.flatnonzero((run < queue.runs) & (run < best[link]))
            link, run = link[better], run[better].astype(np.int32)
            best[link] = run
            touched.append(link)
            needed = run < best[link + 1]
            links.append(link[needed])
            events.append(start + run[needed] * (len(queue.calls) + 1) + position + 1)
        for link in touched:
            best[link] = none
    return _batches(np.concatenate(links), np.concatenate(events))


def _batches(links: Array, events: Array) -> list[tuple[Array, Array]]:
    """Cut pairs into batches: each link's first pair, then each link's second, and so on."""
    order = np.argsort(links, kind="stable")
    links, events = links[order], events[order]
    rank = np.arange(len(links)) - np.searchsorted(links, links)
    batch = links // _CHUNK * (rank.max(initial=0) + 1) + rank
    order = np.argsort(batch, kind="stable")
    cuts = np.flatnonzero(np.diff(batch[order])) + 1
    return list(zip(np.split(links[order], cuts), np.split(events[order], cuts)))


def _lowered(times: Array, aboard: Array, boardings: list[tuple[Array, Array]]) -> Array:
    """Lower the links' ``times`` to those of the events that they can board."""
    for links, events in boardings:
        rows = aboard.take(events, axis=0)
        times[links] = np.minimum(rows, times.take(links, axis=0), out=rows)
    return times


def _pass_back(chains: Array) -> None:
    """Lower each link of (chains, links, destinations) to the least of those after it."""
    for link in range(chains.shape[1] - 2, -1, -1):
        np.minimum(chains[:, link], chains[:, link + 1], out=chains[:, link])
