"""Gaps between score vectors, and the few routes that cover a front within a gap.

Vectors hold objectives only: demand, then minus the cost. A gap is a ratio, not a percentage.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_TABLE_CELLS = 200_000
_ROUNDING = 1e-12


def gap_table(routes: Array, targets: Array) -> Array:
    """For each route and target, the least gap with which the route covers the target."""
    table = routes[:, -1, None] / targets[:, -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        for column in range(routes.shape[1] - 1):
            np.fmax(table, targets[:, column] / routes[:, column, None], out=table)
    return np.maximum(table - 1, 0)


def gaps_to(routes: Array, targets: Array) -> Array:
    """For each target, the least gap with which some route covers it."""
    parts = (gap_table(routes, targets[some]).min(axis=0) for some in _slices(routes, targets))
    return np.concatenate([np.empty(0), *parts])


def _slices(routes: Array, targets: Array) -> list[slice]:
    step = max(1, _TABLE_CELLS // len(routes))
    return [slice(start, start + step) for start in range(0, len(targets), step)]


def inflate(routes: Array, gap: float) -> Array:
    """The best vector that each route covers with ``gap``."""
    return np.column_stack([routes[:, :-1] * (1 + gap), routes[:, -1] / (1 + gap)])


def extremes(routes: Array) -> list[int]:
    """The best row for each objective."""
    overall = (routes / np.maximum(np.abs(routes).max(axis=0), 1e-300)).sum(axis=1)
    return list(dict.fromkeys(int(np.lexsort((-overall, -column))[0]) for column in routes.T))


def spread(routes: Array, first: list[int], count: int, gap: float = 0.0) -> list[int]:
    """``first``, then the row covered worst, again and again, until all are within ``gap``."""
    chosen = list(first)
    gaps = gaps_to(routes[chosen], routes)
    while len(chosen) < count and gaps.max() > gap:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, gap_table(routes[chosen[-1:]], routes)[0])
    return chosen


def select(routes: Array, targets: Array, gap: float, cap: int) -> list[int]:
    """Few rows, with the extremes, that cover each target within ``gap`` or as well as any can.

    If that takes more than ``cap`` rows, the gap is widened until it does not, and any room
    left goes to the rows covered worst.
    """
    forced = extremes(routes)
    if 0 < cap <= len(forced):
        return forced[:cap]
    least = gaps_to(routes, targets)

    def within(allowed: float) -> list[int]:
        bar = np.maximum(least, allowed) + _ROUNDING
        covers = [
            gap_table(routes, targets[some]) <= bar[some] for some in _slices(routes, targets)
        ]
        return _cover(np.hstack(covers), forced, cap)

    chosen = within(gap)
    if 0 < cap < len(chosen):
        low, high = gap, min(float(gaps_to(routes[forced], targets).max()), 1e6)
        chosen = forced
        while high > low * 1.02 + 1e-6:
            middle = np.sqrt(max(low, high / 64) * high)
            trial = within(middle)
            if len(trial) > cap:
                low = middle
            else:
                high, chosen = middle, trial
        chosen = spread(routes, chosen, cap, gap)
    return chosen


def _cover(covers: Array, forced: list[int], cap: int) -> list[int]:
    """Greedy set cover, less the rows made redundant later. Gives up well past ``cap``."""
    chosen = list(forced)
    bare = ~covers[forced].any(axis=0)
    worth = covers[:, bare].sum(axis=1)
    while bare.any():
        if 0 < 2 * cap < len(chosen):
            return chosen
        chosen.append(int(worth.argmax()))
        gained = bare & covers[chosen[-1]]
        worth -= covers[:, gained].sum(axis=1)
        bare &= ~gained
    times = covers[chosen].sum(axis=0)
    for row in chosen[len(forced) :]:
        if (times[covers[row]] > 1).all():
            times -= covers[row]
            chosen.remove(row)
    return chosen
