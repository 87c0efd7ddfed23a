"""The rules of transfers.txt for changing vehicles, as times between a timetable's stops.

A rule may hold for one route or trip only. Where it does, the stop is split: that route or trip
calls at a copy of its own, at the same position. Each rule then holds for whole pairs of stops, so
the searches need know nothing of routes or trips.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..city.demand.walking import Walks
from ..feedback import Feedback
from ..gtfs.schedule import Schedule, Transfer


class Change(NamedTuple):
    """What a rule says of getting off at one stop and on at another, or at the same."""

    origin: int
    target: int
    seconds: float
    """The least time from the arrival to the departure, or inf if the change is forbidden."""
    timed: bool
    """Whether the vehicle waits, so that the walk does not count."""


class SplitStops(NamedTuple):
    """The stops that some calls of one feed use, with the copies that its rules need."""

    stop: Array
    """(split stops,) the feed's stop."""
    route: Array
    """(split stops,) the only route that calls there, or -1."""
    trip: Array
    """(split stops,) the only trip, or -1."""
    of_call: Array
    """(the feed's calls,) the split stop of each, or -1."""


def split_stops(schedule: Schedule, used: Array) -> SplitStops:
    """The stops of the ``used`` rows of the feed's calls."""
    rules, trips = schedule.transfers, schedule.trips
    changing = rules.kind < Transfer.IN_SEAT
    stop, trip = schedule.calls.stop[used].astype(np.int64), schedule.calls.trip[used]
    station = schedule.stops.parent[stop].astype(np.int64)
    size = max(len(trips.ids), len(schedule.routes.ids))

    def if_named(own: Array, named: Array) -> Array:
        """(used,) ``own`` where a rule names it, in (rules, 2) ``named``, at that stop, else -1."""
        keys = (rules.stops.astype(np.int64) * size + named)[changing[:, None] & (named >= 0)]
        found = np.isin(stop * size + own, keys) | np.isin(station * size + own, keys)
        return np.where(found, own, -1)

    route, trip = if_named(trips.route[trip], rules.routes), if_named(trip, rules.trips)
    key = (stop * (size + 1) + route + 1) * (size + 1) + trip + 1
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    of_call = np.full(len(schedule.calls.stop), -1)
    of_call[used] = which
    return SplitStops(stop[first], route[first], trip[first], of_call)


def changes_of(
    schedule: Schedule, split: SplitStops, first_row: int, feedback: Feedback
) -> Iterator[Change]:
    """The change that the most specific rule gives each pair of stops, numbered from ``first_row``.

    As in the GTFS reference, a rule that names more trips wins, and then one that names more
    routes. Past that, one for a stop beats one for its station, and then the strictest wins.
    """
    rules, parent = schedule.transfers, schedule.stops.parent
    if not len(rules.kind):
        return
    # The rows that one end of a rule stands for, by its (stop or station, route, trip).
    rows = defaultdict(list)
    for row, (stop, route, trip) in enumerate(np.column_stack(split[:3]).tolist(), first_row):
        for place, service in product({stop, parent[stop]}, {(-1, -1), (route, -1), (-1, trip)}):
            rows[(place, *service)].append(row)
    routes = np.where(rules.trips >= 0, -1, rules.routes)
    timed = rules.kind == Transfer.TIMED
    seconds = np.where(timed, 0, rules.seconds)
    seconds[rules.kind == Transfer.FORBIDDEN] = np.inf
    strictness = np.where(timed, -2, np.where(np.isnan(seconds), -1, seconds))
    specific = [~np.isin(rules.stops, parent), routes >= 0, rules.trips >= 0]
    order = np.lexsort((strictness, *(named.sum(axis=1) for named in specific)))
    order = order[rules.kind[order] < Transfer.IN_SEAT]
    ends = np.stack([rules.stops, routes, rules.trips], axis=-1)[order].tolist()
    winner: dict[tuple[int, int], int] = {}
    for rule, (start, end) in feedback.watch(zip(order.tolist(), ends)):
        pairs = product(rows.get(tuple(start), ()), rows.get(tuple(end), ()))
        winner.update(dict.fromkeys(pairs, rule))
    for pair, rule in winner.items():
        # A recommended change with no time is an ordinary one.
        if not math.isnan(seconds[rule]):
            yield Change(*pair, float(seconds[rule]), bool(timed[rule]))


def possible_changes(walks: Walks, changes: tuple[Change, ...], stops: int) -> Walks:
    """Every way from one ride to the next, at one stop or between two, and the time that it needs.

    With no rule that is the walk, or no time at one stop. A rule's least time holds if it is longer
    than the walk. It also joins two stops that have no walk, since the feed says that there is one.
    """
    each = np.arange(stops)
    walks = Walks.join(walks.only(walks.origin != walks.target), Walks(each, each, np.zeros(stops)))
    if not changes:
        return walks
    origin, target, seconds, timed = map(np.array, zip(*sorted(changes)))
    keys = origin.astype(np.int64) * stops + target
    walk_keys = walks.origin.astype(np.int64) * stops + walks.target
    change = np.searchsorted(keys, walk_keys).clip(max=len(keys) - 1)
    ruled = keys[change] == walk_keys
    walked = np.zeros(len(keys))
    walked[change[ruled]] = walks.seconds[ruled]
    by_rule = Walks(origin, target, np.where(timed, seconds, np.maximum(seconds, walked)))
    return Walks.join(walks.only(~ruled), by_rule.only(np.isfinite(seconds)))
