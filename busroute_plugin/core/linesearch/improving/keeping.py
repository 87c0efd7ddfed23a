"""Keeping today's stops where new ones would gain next to nothing."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, norm
from ...feedback import Feedback
from ..hops.graph import HopPath
from ..search.faults import PathSet
from ..search.scores import Scores

_NEAR = 200.0
"""One of today's stops may stand in for a new stop within this many metres."""
_ROUNDS = 3
"""Rounds of swaps. Neighbouring stops cannot be swapped in the same one."""


def values_of(scores: Scores, routes: list[HopPath]) -> Array:
    """(routes, columns) the true score vectors."""
    return scores.of(PathSet(scores.graph, routes).hops())


def with_todays_stops(
    scores: Scores, routes: list[HopPath], today: int, least: Array, feedback: Feedback
) -> list[HopPath]:
    """The routes with new stops swapped for today's, the first ``today`` visits, or dropped.

    Each route stays at or above its row of ``least``, (routes, columns), and keeps every rule. A
    round tries all single swaps, then makes the cheapest that are not next to each other. Losses
    that were measured singly may add up to more, so the result is checked again as a whole.
    """
    graph, hops = scores.graph, scores.graph.hops
    # Of two hops between the same visits, the first is today's own.
    hop_of = dict(
        zip(zip(hops.tail[::-1].tolist(), hops.head[::-1].tolist()), range(len(hops))[::-1])
    )
    xy = graph.travel.stops.xy
    routes, active = list(routes), list(range(len(routes)))

    def swaps(route: HopPath) -> list[tuple[int, HopPath]]:
        """(position, hops) for each way to replace the two hops from that position."""
        found = []
        for i, (into, out) in enumerate(zip(route, route[1:])):
            if graph.target[into] >= today:
                a, c = int(hops.tail[into]), int(hops.head[out])
                near = np.flatnonzero(norm(xy[:today] - xy[graph.target[into]]) <= _NEAR).tolist()
                for pairs in [[(a, c)], *([(a, old), (old, c)] for old in near)]:
                    if all(pair in hop_of for pair in pairs):
                        found.append((i, tuple(hop_of[pair] for pair in pairs)))
        return [
            (i, new)
            for i, new in found
            if hops.turns[list(new)].sum() <= hops.turns[list(route[i : i + 2])].sum()
            and (len(new) == 2 or len(route) >= graph.rules.min_stops)
        ]

    for _ in range(_ROUNDS):
        feedback.check()
        options = [(row, i, new) for row in active for i, new in swaps(routes[row])]
        if not options:
            break
        now = values_of(scores, routes)
        rows = np.array([row for row, _, _ in options])
        tried = [routes[row][:i] + new + routes[row][i + 2 :] for row, i, new in options]
        loss = np.maximum(now[rows] - values_of(scores, tried), 0)
        room, share = now - least, (loss / np.maximum(np.abs(now[rows]), 1e-9)).max(axis=1)
        made: dict[int, dict[int, HopPath]] = {row: {} for row in active}
        for option in np.argsort(share, kind="stable"):
            row, i, new = options[option]
            if (loss[option] <= room[row]).all() and made[row].keys().isdisjoint((i - 1, i, i + 1)):
                made[row][i] = new
                room[row] -= loss[option]
        changed = [row for row in active if made[row]]
        whole = [_swapped(routes[row], made[row]) for row in changed]
        if not whole:
            break
        good = ~PathSet(graph, whole).breaks_rules()
        good &= (values_of(scores, whole) >= least[changed]).all(axis=1)
        good &= [len(route) + 1 >= graph.rules.min_stops for route in whole]
        for row, route, ok in zip(changed, whole, good):
            routes[row] = route if ok else routes[row]
        active = [row for row, ok in zip(changed, good) if ok]
    return routes


def _swapped(route: HopPath, swaps: dict[int, HopPath]) -> HopPath:
    for i in sorted(swaps, reverse=True):
        route = route[:i] + swaps[i] + route[i + 2 :]
    return route
