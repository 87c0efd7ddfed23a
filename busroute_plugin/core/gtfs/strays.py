"""Stops that cannot be where stops.txt puts them.

Distance alone shows nothing, since a coach may run all night between two stops. A stop is suspect
only if it is nowhere on Earth, at 0, 0, or farther from its trip's other stops than the vehicle can
go in the time. The tolerances are judgements.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..feedback import MOST_NAMED, Feedback
from ..graphs import path_to
from ..i18n import tr
from .modes import ON_ROADS
from .schedule import Calls, FeedStops
from .shapes import metres_apart, off_globe

_KM_PER_HOUR = {**dict.fromkeys((*ON_ROADS, "tram", "ferry"), 150), "air": 1200}
_OTHER_KM_PER_HOUR = 400
"""More than each mode makes in a straight line."""
_ROUNDING = 120
"""Seconds added to each hop, since times are often whole minutes."""
_UNTIMED = 6 * 3600
"""Seconds allowed for a hop of a trip without times."""
_ALWAYS_POSSIBLE = 10_000
"""Metres. A shorter hop that is too fast shows careless times rather than a wrong position."""
_SEA_METRES = 200_000
"""No land is this near 0, 0. A feed with other stops there is synthetic, and is believed."""
_CITY_METRES = 500_000
"""A stop this far from the middle of its feed counts half as much as one there."""


class _Trip(NamedTuple):
    """A trip's calls, as the bounds on where and when its vehicle is. Arrays are (calls,)."""

    stops: Array
    earliest: Array
    """The last time that is given at or before each call."""
    latest: Array
    """The first that is given at or after it."""
    speed: Array
    """The most metres a second."""

    def reach(self, a: Array | int | slice, b: Array | int | slice) -> Array:
        """The most metres that there can be between calls ``a`` and ``b``, in either order."""
        seconds = np.maximum(self.latest[b] - self.earliest[a], self.latest[a] - self.earliest[b])
        return np.maximum(self.speed[a] * (seconds + _ROUNDING), _ALWAYS_POSSIBLE)


def without_strays(
    stops: FeedStops, calls: Calls, modes: Array, name: str, feedback: Feedback
) -> tuple[FeedStops, Calls]:
    """Move each stray stop to where it must be or, failing that, let nobody on or off there.

    ``calls`` has -1 for blank times, and ``modes`` is (trips,). A stop that is left out keeps its
    calls, whose times may be the only ones given, and takes the position of a neighbour.
    """
    lonlat, trip = stops.lonlat.copy(), calls.trip
    every = _bounds(calls, modes)
    nowhere = _nowhere(lonlat, calls.stop)
    somewhere = lonlat[np.setdiff1d(calls.stop, np.flatnonzero(nowhere))]
    middle = np.median(somewhere, axis=0) if len(somewhere) else np.zeros(2)
    weight = np.where(nowhere, 0, 1 / (1 + metres_apart(lonlat, middle) / _CITY_METRES))

    # Trips with the same stops are judged once, and count for as many calls as they make.
    alike: dict[bytes, list[slice]] = {}
    doubtful = np.union1d(trip[_too_fast(every, trip, lonlat)], trip[nowhere[calls.stop]])
    for number in feedback.watch(doubtful):
        rows = slice(*calls.offsets[number : number + 2])
        alike.setdefault(calls.stop[rows].tobytes(), []).append(rows)
    suspected: Counter[int] = Counter()
    verdicts: dict[int, tuple[Array, bool]] = {}
    for same in alike.values():
        feedback.check()
        own = _Trip(*(array[same[0]] for array in every))
        for call, verdict in _verdicts(own, stops, weight, middle).items():
            stop = int(own.stops[call])
            suspected[stop] += len(same)
            if stop not in verdicts or verdict[1]:
                verdicts[stop] = verdict

    # If most trips reach a stop in good time, it is the times of the others that are wrong.
    made = np.bincount(calls.stop)
    moved, left_out = np.zeros((2, len(lonlat)), bool)
    for stop, (position, mended) in verdicts.items():
        if 2 * suspected[stop] > made[stop]:
            lonlat[stop], moved[stop], left_out[stop] = position, mended, not mended
    unexplained = np.zeros(len(lonlat), bool)
    hops = _too_fast(every, trip, lonlat) if len(doubtful) else doubtful
    ends = np.column_stack([calls.stop[hops], calls.stop[hops + 1]])
    unexplained[ends[~left_out[ends].any(axis=1)]] = True
    for marked, what in (
        (moved, tr("were moved to their station, or had their coordinates' order or sign mended")),
        (left_out, tr("have a position far from the rest of their trips, and are left out")),
        (unexplained, tr("are too far apart for the times of a trip, which is still used")),
    ):
        _warn(stops, np.flatnonzero(marked), what, name, feedback)
    served = ~left_out[calls.stop]
    return (
        replace(stops, lonlat=lonlat),
        replace(calls, boards=calls.boards & served, alights=calls.alights & served),
    )


def _bounds(calls: Calls, modes: Array) -> _Trip:
    """All trips end to end. Both ends of each have times, so no bound comes from another trip."""
    rows, given = np.arange(len(calls.stop)), calls.arrival >= 0
    earliest = calls.departure[np.maximum.accumulate(np.where(given, rows, 0))]
    latest = calls.arrival[np.minimum.accumulate(np.where(given, rows, rows[-1])[::-1])[::-1]]
    untimed = calls.arrival[calls.offsets[1:] - 1] <= calls.departure[calls.offsets[:-1]]
    speed = np.array([_KM_PER_HOUR.get(mode, _OTHER_KM_PER_HOUR) / 3.6 for mode in modes])
    trip = calls.trip
    return _Trip(calls.stop, earliest, latest + _UNTIMED * untimed[trip], speed[trip])


def _nowhere(lonlat: Array, called: Array) -> Array:
    """(stops,) mask of those off the globe, or at the 0, 0 that stands for a missing position."""
    from_zero = metres_apart(lonlat, np.zeros(2))
    zero = (lonlat == 0).all(axis=1)
    synthetic = (from_zero[called][~zero[called]] < _SEA_METRES).any()
    return off_globe(lonlat) | (zero & ~synthetic)


def _too_fast(every: _Trip, trip: Array, lonlat: Array) -> Array:
    """The calls from which the vehicle cannot get to its next call in time."""
    at = lonlat[every.stops]
    too_far = metres_apart(at[:-1], at[1:]) > every.reach(slice(-1), slice(1, None))
    return np.flatnonzero(too_far & (trip[:-1] == trip[1:]))


def _verdicts(
    trip: _Trip, stops: FeedStops, weight: Array, middle: Array
) -> dict[int, tuple[Array, bool]]:
    """For each stray call of a trip, a position and whether it is the stop's true one."""
    lonlat, weight = stops.lonlat[trip.stops], weight[trip.stops]
    kept = _likeliest_calls(trip, lonlat, weight)
    if not len(kept):
        return dict.fromkeys(range(len(lonlat)), (middle, False))
    whole, rest = (metres_apart(at[:-1], at[1:]).sum() for at in (lonlat, lonlat[kept]))
    # A stop that adds little to a long line is more likely to have a wrong time.
    out_of_line = len(kept) > 1 and whole > 2 * rest
    verdicts = {}
    for call in np.setdiff1d(np.arange(len(lonlat)), kept).tolist():
        after = np.searchsorted(kept, call)
        beside = kept[max(after - 1, 0) : after + 1]
        signs = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
        parent = stops.parent[trip.stops[call]]
        station = stops.lonlat[parent] if parent >= 0 else lonlat[call]
        tried = np.vstack([station, lonlat[call, ::-1] * signs, lonlat[call] * signs[1:]])
        metres = metres_apart(tried[:, None], lonlat[beside])
        fits = (metres <= trip.reach(beside, call)).all(axis=1)
        fits &= ~off_globe(tried) & (tried != lonlat[call]).any(axis=1)
        if fits.any():
            verdicts[call] = tried[np.where(fits, metres.sum(axis=1), np.inf).argmin()], True
        elif out_of_line or not weight[call]:
            verdicts[call] = lonlat[beside[0]], False
    return verdicts


def _likeliest_calls(trip: _Trip, lonlat: Array, weight: Array) -> Array:
    """The calls of the greatest total ``weight`` that a vehicle can make one after another.

    ``best[j]`` is that total if call ``j`` is the last, and ``source[j]`` the call before it then.
    """
    best, source = weight.copy(), np.full(len(weight), -1)
    for call in np.flatnonzero(weight).tolist():
        possible = metres_apart(lonlat[:call], lonlat[call]) <= trip.reach(slice(call), call)
        totals = best[:call] * possible
        if totals.any():
            source[call] = totals.argmax()
            best[call] += totals.max()
    return path_to(source, int(best.argmax())) if best.any() else np.empty(0, int)


def _warn(stops: FeedStops, rows: Array, what: str, name: str, feedback: Feedback) -> None:
    if len(rows):
        named = (
            "'{}' {} ({:g}, {:g})".format(stops.ids[row], stops.names[row], *stops.lonlat[row])
            for row in rows[:MOST_NAMED]
        )
        text = tr(
            "stops.txt in {feed}: {count:,} stops {what}. Check stop_lon and stop_lat of {stops}.",
            feed=name,
            count=len(rows),
            what=what,
            stops=", ".join(named),
        )
        feedback.warn(text)
