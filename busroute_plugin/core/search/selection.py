"""Gaps between score vectors, and the few routes that cover a front within a gap.

Vectors hold objectives only: demand, then minus the cost. A gap is a ratio, not a percentage.
"""

from __future__ import annotations

import numpy as np

from ..analysis.pareto import on_front
from ..arrays import Array

_TABLE_CELLS = 200_000
_ROUNDING = 1e-12
_PRECISION = 1.02
"""The least gap that fits the cap is found to within this factor."""
_PASSES = 2
"""Rounds of swapping chosen rows. The second drops those that the first made redundant."""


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
    """The best row for each objective, in their order. Ties go to the best all round."""
    overall = (routes / np.maximum(np.abs(routes).max(axis=0), 1e-300)).sum(axis=1)
    return [int(np.lexsort((-overall, -column))[0]) for column in routes.T]


def straight_extremes(routes: Array, turns: Array, leeway: Array) -> list[int]:
    """For each objective, the row with the fewest turns among those near enough to its best.

    ``leeway`` is (objectives,) the ratio by which a row may fall short. The best wins a tie.
    """
    chosen = []
    for column, best, ratio in zip(routes.T, extremes(routes), leeway):
        near = np.flatnonzero(column + np.abs(column) * ratio >= column[best])
        chosen.append(int(near[np.lexsort((near != best, -column[near], turns[near]))[0]]))
    return chosen


def spread(routes: Array, first: list[int], count: int, gap: float = 0.0) -> list[int]:
    """``first``, then the row covered worst, again and again, until all are within ``gap``."""
    chosen = list(dict.fromkeys(first))
    gaps = gaps_to(routes[chosen], routes)
    while len(chosen) < count and gaps.max() > gap:
        chosen.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, gap_table(routes[chosen[-1:]], routes)[0])
    return chosen


def select(
    routes: Array, turns: Array, forced: list[int], targets: Array, gap: float, cap: int
) -> list[int]:
    """Few rows, with ``forced``, that cover each target within ``gap`` or as well as any can.

    If that takes more than ``cap`` rows (0: no cap), the gap is widened until it does not. Rows
    with few ``turns`` are preferred, and may be dominated by other rows, chosen ones included.
    """
    forced = list(dict.fromkeys(forced))
    if 0 < cap <= len(forced):
        return forced[:cap]
    least = gaps_to(routes, targets)

    def covers(allowed: float) -> Array:
        bar = np.maximum(least, allowed) + _ROUNDING
        return np.hstack(
            [gap_table(routes, targets[some]) <= bar[some] for some in _slices(routes, targets)]
        )

    chosen = _cover(covers(gap), turns, forced)
    if 0 < cap < len(chosen):
        # Bisect between a gap that takes too many rows and one for which the forced ones do.
        low, high = gap, min(float(gaps_to(routes[forced], targets).max()), 1e6)
        middle = max(low, 1e-3) * len(chosen) / cap
        chosen = forced
        while high > low * _PRECISION + 1e-6:
            trial = _cover(covers(middle), turns, forced)
            if len(trial) > cap:
                low = middle
            else:
                high, chosen = min(high, middle), trial
            middle = np.sqrt(max(low, high / 64) * high)
    return chosen


def _cover(covers: Array, turns: Array, forced: list[int]) -> list[int]:
    """Greedy set cover of the table ``covers`` (rows, targets), then thinned and straightened.

    A target counts for more the fewer rows cover it, so the hard ones are served first.
    """
    chosen = list(forced)
    by_target = np.ascontiguousarray(covers.T)
    rarity = (2**20 // by_target.sum(axis=1)).astype(float)  # whole numbers, so that ties are exact
    bare = ~covers[forced].any(axis=0)
    worth = np.einsum("t,tr->r", rarity[bare], by_target[bare])
    while bare.any():
        chosen.append(int(worth.argmax()))
        gained = np.flatnonzero(bare & covers[chosen[-1]])
        worth -= rarity[gained] @ by_target[gained]
        bare[gained] = False
    # Each row is dropped if no target depends on it alone. Otherwise it gives way to the row that
    # covers those targets with the fewest turns, and then the most others, which may free a row.
    times, breadth = covers[chosen].sum(axis=0), covers.sum(axis=1)
    free = chosen[len(forced) :]
    for _ in range(_PASSES):
        kept = []
        for row in free:
            times -= covers[row]
            if not times.all():
                able = np.flatnonzero(by_target[times == 0].all(axis=0))
                kept.append(int(able[np.lexsort((-breadth[able], turns[able]))[0]]))
                times += covers[kept[-1]]
        free = kept
    return forced + free


def add_straight(routes: Array, turns: Array, chosen: list[int], gap: float, cap: int) -> list[int]:
    """``chosen`` without its dominated rows, and with straighter rows while ``cap`` has room.

    A row is added if every chosen row with no more turns is over ``gap`` from it, the farthest
    first. It must neither dominate a chosen row nor be dominated by one.
    """
    chosen = [row for row, stays in zip(chosen, on_front(routes[chosen])) if stays]

    def distance_to(row: int) -> Array:
        related = (routes <= routes[row]).all(axis=1) | (routes >= routes[row]).all(axis=1)
        gaps = np.where(turns >= turns[row], gap_table(routes[[row]], routes)[0], np.inf)
        return np.where(related, 0, gaps)

    distance = np.min([distance_to(row) for row in chosen], axis=0)
    while len(chosen) < (cap or np.inf) and distance.max() > gap + _ROUNDING:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, distance_to(chosen[-1]))
    return chosen
