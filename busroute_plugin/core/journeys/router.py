"""Door-to-door travel times.

A journey is one walk, or a walk to a stop, rides with at most one walk between two of them, and a
walk from the last. A change at one stop takes no time. Two exact methods give the same times, and
the one with less to do is used: ``raptor`` for few searches, and ``backwards`` for many.
"""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from .backwards import arrivals_by_destination
from .legs import Walks
from .raptor import arrivals_by_origin
from .rides import Rides
from .timetable import Timetable

_MOST_EVENTS = 2_000_000
"""Past this, the list of changes that working backwards needs would take too much memory."""
_CELLS_PER_MEDIAN = 400_000
"""Few enough to stay in the processor's cache."""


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
    leaves = (np.sort(departures) - zero).astype(rides.dtype)
    times = np.empty(shape, np.float32)
    if not times.size:
        return times

    text = tr("Finding journeys")
    feedback.step(0, text)
    job = rides, access, transfers, egress, shape, leaves, most_rides, feedback
    if most_rides and not timetable.lines and _backwards_pays(rides, shape, len(leaves)):
        back = Walks(direct.target, direct.origin, direct.seconds)
        for some, arrivals in arrivals_by_destination(*job):
            walked = rides.walk_table(back, some, origins)
            times[:, some] = _median_times(arrivals, leaves, walked, longest)
            feedback.step(100 * some.stop / destinations, text)
    else:
        for some, arrivals in arrivals_by_origin(*job):
            walked = rides.walk_table(direct, some, destinations).T
            times[some] = _median_times(arrivals, leaves, walked, longest)
            feedback.step(100 * some.stop / origins, text)
    return times


def _backwards_pays(rides: Rides, shape: tuple[int, int], departures: int) -> bool:
    """Whether working backwards is likely to be quicker. Only the speed hangs on this.

    By profile, one search of RAPTOR costs about as much as 10,000 pairs of an event and a
    destination, and listing the changes as much as another 1,000 destinations.
    """
    events = sum(queue.runs * len(queue.calls) for queue in rides.queues)
    return events <= _MOST_EVENTS and 10_000 * shape[0] * departures > events * (shape[1] + 1_000)


def _median_times(arrivals: Array, leaves: Array, walked: Array, longest: int) -> Array:
    """(origins, destinations) medians, from (origins, leaves, destinations) arrivals by riding.

    ``walked`` is the time on foot all the way. It is the same at every departure, so taking the
    lesser of the two keeps the departures' order, and can wait until the middle ones are found.
    """
    times = np.empty(walked.shape, np.float32)
    size = max(1, _CELLS_PER_MEDIAN // arrivals[0].size)
    for first in range(0, len(times), size):
        some = slice(first, first + size)
        taken = np.subtract(arrivals[some], leaves[:, None], order="C")
        ranks = sorted({(len(leaves) - 1) // 2, len(leaves) // 2})
        middle = [np.minimum(_ranked(taken, rank, longest), walked[some]) for rank in ranks]
        times[some] = np.where(middle[-1] <= longest, (middle[0] + middle[-1]) / 2, np.inf)
    return times


def _ranked(taken: Array, rank: int, longest: int) -> Array:
    """What sorting axis 1 would put at ``rank``, or any time over ``longest`` if that is one.

    It is the greatest number with at most ``rank`` values below it, found one bit at a time, which
    is several times quicker than sorting many short rows.
    """
    if taken.shape[1] == 1:
        return taken[:, 0]
    found = np.zeros_like(taken[:, 0])
    counter = np.min_scalar_type(taken.shape[1])
    for bit in reversed(range(int(longest + 1).bit_length())):
        below = (taken < (found | (1 << bit))[:, None]).view(np.uint8).sum(axis=1, dtype=counter)
        found |= (below <= rank).astype(found.dtype) << bit
    return found
