"""Where a passenger may stay aboard from the end of one run into the next."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..arrays import Array, run_starts
from ..feedback import Feedback
from ..gtfs.schedule import Departures, Schedule, Transfer
from ..gtfs.shapes import metres_apart
from ..i18n import tr

_SAME_TERMINAL = 200
"""Metres. A vehicle that starts its next trip farther away goes there empty. A judgement."""


def through_runs(schedule: Schedule, runs: Departures, feedback: Feedback) -> list[tuple[int, int]]:
    """Pairs of rows of ``runs``, which are in order of time: the second continues the first.

    It always starts later, so the pairs make no circle. As in the GTFS reference, a trip's in-seat
    rules of transfers.txt overrule its block. They may split a train, or join two.
    """
    rules, trip = schedule.transfers, runs.trip.tolist()
    ends = runs.start + schedule.calls.arrival[schedule.calls.offsets[runs.trip + 1] - 1]
    seated, unseated = (
        set(map(tuple, rules.trips[rules.kind == kind].tolist()))
        for kind in (Transfer.IN_SEAT, Transfer.NOT_IN_SEAT)
    )
    by_rule = _by_rules(schedule, runs, ends, sorted(seated - unseated), feedback)
    ruled = {run for run, _ in by_rule}
    by_block = [
        (run, then)
        for run, then in _by_blocks(schedule, runs, ends, feedback)
        if run not in ruled and (trip[run], trip[then]) not in unseated
    ]
    return [(run, then) for run, then in by_rule + by_block if runs.start[run] < runs.start[then]]


def _by_blocks(
    schedule: Schedule, runs: Departures, ends: Array, feedback: Feedback
) -> list[tuple[int, int]]:
    """Each run and the next of its block and service day, if that starts where it ends."""
    block = schedule.trips.block[runs.trip]
    order = np.lexsort((runs.start, runs.day, block))
    order = order[block[order] >= 0]
    starts_block = run_starts(block[order], runs.day[order])
    follows = np.flatnonzero(~starts_block)
    run, then, vehicle = order[follows - 1], order[follows], np.cumsum(starts_block)[follows]
    overlaps = runs.start[then] < ends[run]
    _warn(
        schedule,
        runs.trip[np.column_stack([run, then])[overlaps]].tolist(),
        tr("share a block_id but overlap in time, so nobody stays aboard in those blocks"),
        feedback,
    )
    calls, stops = schedule.calls, schedule.stops
    last = calls.stop[calls.offsets[runs.trip[run] + 1] - 1]
    first = calls.stop[calls.offsets[runs.trip[then]]]
    near = metres_apart(stops.lonlat[last], stops.lonlat[first]) <= _SAME_TERMINAL
    near |= (stops.parent[last] >= 0) & (stops.parent[last] == stops.parent[first])
    kept = near & ~np.isin(vehicle, vehicle[overlaps])
    return list(zip(run[kept].tolist(), then[kept].tolist()))


def _by_rules(
    schedule: Schedule,
    runs: Departures,
    ends: Array,
    trips: list[tuple[int, ...]],
    feedback: Feedback,
) -> list[tuple[int, int]]:
    """For pairs of trips, each run of the first and the next run of the second, on any day."""
    runs_of = defaultdict(list)
    for run in np.flatnonzero(np.isin(runs.trip, trips)).tolist():
        runs_of[runs.trip[run]].append(run)
    pairs, backwards = [], []
    for pair in feedback.watch(trips):
        before, after = (runs_of[trip] for trip in pair)
        nexts = np.searchsorted(runs.start[after], ends[before]).tolist()
        found = [(run, after[n]) for run, n in zip(before, nexts) if n < len(after)]
        pairs += found
        if before and after and not found:
            backwards.append(list(pair))
    what = tr("have an in-seat transfer that is not applied, since the second leaves too early")
    _warn(schedule, backwards, what, feedback)
    return pairs


def _warn(schedule: Schedule, trips: list[list[int]], what: str, feedback: Feedback) -> None:
    if trips:
        text = tr(
            "{name}: {count:,} pairs of trips {what}. Check the times of '{one}' and '{other}'.",
            name=schedule.name,
            count=len(trips),
            what=what,
            one=schedule.trips.ids[trips[0][0]],
            other=schedule.trips.ids[trips[0][1]],
        )
        feedback.warn(text)
