"""Door-to-door travel times.

A journey is one walk, or a walk to a stop, rides with at most one walk between two of them, and a
walk from the last. A change takes its walk, unless the timetable has a rule for it. Two exact
methods give the same times, and the one with less to do is used: ``raptor`` for few searches, and
``backwards`` for many.
"""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array
from ..city.demand.walking import Walks
from ..feedback import Feedback
from ..i18n import tr
from .backwards import arrivals_by_destination
from .raptor import arrivals_by_origin
from .rides import Query, Rides
from .timetable import Timetable

_MOST_MOMENTS = 2_000_000
"""The most calls of all runs for which ``backwards`` is used. A judgement: past it, the list of
changes would take too much memory."""
_SEARCH_COST = 10_000
"""By profile, one search of RAPTOR takes about as long as ``backwards`` spends on this many pairs
of a run's call and a destination."""
_LISTING_COST = 1_000
"""By profile, listing the changes takes ``backwards`` about as long as this many destinations."""
_CELLS_PER_MEDIAN = 400_000
"""The most times whose medians are found in one step. A judgement: so few stay in the processor's
cache. None of these four constants changes a result."""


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

    ``shape`` is the number of origins and of destinations. ``access`` goes from origins to stops,
    ``transfers`` from stops to stops, ``egress`` from destinations to stops, and ``direct`` from
    origins to destinations. Each walk is rounded to a whole second. ``departures`` are seconds
    after midnight, in any order. A journey that takes more than ``longest`` seconds counts as
    infinite.
    """
    origins, destinations = shape
    limits.JOURNEY_PAIRS.check(origins * destinations)
    limits.JOURNEY_SEARCHES.check(origins * len(departures))
    first, last = int(np.min(departures)), int(np.max(departures))
    if first < timetable.start or last + longest > timetable.end:
        raise ValueError("The timetable does not cover the journeys' period.")
    # ``never`` is the first time that is too late even for the last departure.
    rides = Rides(timetable, zero=first, never=last - first + longest + 1)
    leaves = (np.sort(departures) - first).astype(rides.dtype)
    times = np.empty(shape, np.float32)
    if not times.size:
        return times

    text = tr("Finding journeys")
    feedback.step(0, text)
    query = Query(
        rides, access, transfers, egress, origins, destinations, leaves, most_rides, feedback
    )
    backwards_can_answer = most_rides > 0 and not timetable.lines
    if backwards_can_answer and _backwards_pays(query):
        for batch, arrivals in arrivals_by_destination(query):
            walked = rides.walk_table(direct.reversed(), batch, origins)
            times[:, batch] = _median_times(arrivals, leaves, walked, longest)
            feedback.step(100 * batch.stop / destinations, text)
    else:
        for batch, arrivals in arrivals_by_origin(query):
            walked = rides.walk_table(direct, batch, destinations).T
            times[batch] = _median_times(arrivals, leaves, walked, longest)
            feedback.step(100 * batch.stop / origins, text)
    return times


def _backwards_pays(query: Query) -> bool:
    """Whether working backwards is likely to be quicker. Only the speed hangs on this."""
    moments = sum(queue.runs * len(queue.calls) for queue in query.rides.queues)
    raptor_cost = _SEARCH_COST * query.origins * len(query.leaves)
    backwards_cost = moments * (query.destinations + _LISTING_COST)
    return moments <= _MOST_MOMENTS and backwards_cost < raptor_cost


def _median_times(arrivals: Array, leaves: Array, walked: Array, longest: int) -> Array:
    """(origins, destinations) median seconds, by the quicker of riding and walking.

    ``arrivals`` is (origins, departures, destinations), by riding. ``walked`` is (origins,
    destinations), the time on foot all the way. That is the same at every departure, so capping the
    times at it keeps their order, and need only be done to the middle ones.
    """
    times = np.empty(walked.shape, np.float32)
    # The median is the mean of these two ranks, which are one if the departures are odd in number.
    middle_ranks = sorted({(len(leaves) - 1) // 2, len(leaves) // 2})
    batch_size = max(1, _CELLS_PER_MEDIAN // arrivals[0].size)
    for first in range(0, len(times), batch_size):
        batch = slice(first, first + batch_size)
        taken = np.subtract(arrivals[batch], leaves[:, None], order="C")
        middle = [np.minimum(_ranked(taken, rank, longest), walked[batch]) for rank in middle_ranks]
        lower, upper = middle[0], middle[-1]
        times[batch] = np.where(upper <= longest, (lower + upper) / 2, np.inf)
    return times


def _ranked(taken: Array, rank: int, longest: int) -> Array:
    """(origins, destinations) the time at ``rank``, from 0, if each pair's times were sorted.

    ``taken`` is (origins, departures, destinations). Where that time is over ``longest``, the
    result is only sure to be over ``longest`` too.

    The time at ``rank`` is the greatest number that has at most ``rank`` times below it. It is
    built from its highest bit down: a bit is kept if the number with it still has so few below.
    That is several times quicker than sorting many short rows.
    """
    departures = taken.shape[1]
    if departures == 1:
        return taken[:, 0]
    found = np.zeros_like(taken[:, 0])
    count_type = np.min_scalar_type(departures)
    for bit in reversed(range(int(longest + 1).bit_length())):
        trial = found | (1 << bit)
        below = (taken < trial[:, None]).view(np.uint8).sum(axis=1, dtype=count_type)
        found |= (below <= rank).astype(found.dtype) << bit
    return found
