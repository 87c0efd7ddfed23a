"""Choosing the few routes that cover a front within a gap.

``routes`` and ``targets`` are (any, objectives) vectors, as in ``gaps``, and ``turns`` is
(routes,). A choice is a list of rows of ``routes``. The gap that is reported is measured on the
choice afterwards, so nothing here can make it false.
"""

from __future__ import annotations

import numpy as np

from ...analysis.pareto import on_front
from ...arrays import Array
from .gaps import gap_table, gap_tables, gaps_to

_ROUNDING = 1e-12
"""By this much a route may miss a gap and still count as within it."""
_PRECISION = 1.02
"""The least gap that fits the cap is found to within this factor."""
_PASSES = 2
"""Rounds of swapping chosen rows. The second drops those that the first made redundant."""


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


def spread(routes: Array, count: int) -> list[int]:
    """At most ``count`` rows: the extremes, then again and again the row that is covered worst."""
    chosen = list(dict.fromkeys(extremes(routes)))
    gaps = gaps_to(routes[chosen], routes)
    while len(chosen) < count and gaps.max() > 0:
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

    def cover_within(allowed: float) -> list[int]:
        bar = np.maximum(least, allowed) + _ROUNDING
        covers = np.hstack([table <= bar[some] for some, table in gap_tables(routes, targets)])
        return _thinned(covers, turns, forced, _greedy(covers, forced))

    chosen = cover_within(gap)
    if not 0 < cap < len(chosen):
        return chosen
    # Bisect between a gap that takes too many rows, and one for which the forced rows are enough.
    # The first guess is that rows and gap are in inverse proportion. The rest are geometric means.
    too_fine, enough = gap, min(float(gaps_to(routes[forced], targets).max()), 1e6)
    guess, chosen = max(gap, 1e-3) * len(chosen) / cap, forced
    while enough > too_fine * _PRECISION + 1e-6:
        trial = cover_within(guess)
        if len(trial) > cap:
            too_fine = guess
        else:
            enough, chosen = min(enough, guess), trial
        guess = np.sqrt(max(too_fine, enough / 64) * enough)  # a mean with 0 would be 0
    return chosen


def _greedy(covers: Array, forced: list[int]) -> list[int]:
    """Rows of ``covers``, (rows, targets), that cover what ``forced`` do not: greedy set cover.

    A target counts for more the fewer rows cover it, so the hard ones are served first. Some row
    covers each, so every choice makes progress.
    """
    by_target, chosen = np.ascontiguousarray(covers.T), []
    rarity = (2**20 // by_target.sum(axis=1)).astype(float)  # whole numbers, so that ties are exact
    uncovered = ~covers[forced].any(axis=0)
    worth = np.einsum("t,tr->r", rarity[uncovered], by_target[uncovered])
    while uncovered.any():
        chosen.append(int(worth.argmax()))
        gained = np.flatnonzero(uncovered & covers[chosen[-1]])
        worth -= rarity[gained] @ by_target[gained]
        uncovered[gained] = False
    return chosen


def _thinned(covers: Array, turns: Array, forced: list[int], free: list[int]) -> list[int]:
    """``forced``, and rows that cover all that ``free`` do, but are fewer or straighter.

    Each free row is taken out in turn. If some targets are then uncovered, its place goes to the
    row that covers those with the fewest turns, and then the most others, which may free a row.
    """
    times_covered, breadth = covers[forced + free].sum(axis=0), covers.sum(axis=1)
    for _ in range(_PASSES):
        kept = []
        for row in free:
            times_covered -= covers[row]
            if not times_covered.all():
                able = np.flatnonzero(covers[:, times_covered == 0].all(axis=1))
                kept.append(int(able[np.lexsort((-breadth[able], turns[able]))[0]]))
                times_covered += covers[kept[-1]]
        free = kept
    return forced + free


def add_straight(routes: Array, turns: Array, chosen: list[int], gap: float, cap: int) -> list[int]:
    """``chosen`` without its dominated rows, and with straighter rows while ``cap`` has room.

    A row is added if no chosen row with as few turns covers it within ``gap``, the farthest first.
    It must neither dominate a chosen row nor be dominated by one.
    """
    chosen = [row for row, stays in zip(chosen, on_front(routes[chosen])) if stays]

    def distance_from(row: int) -> Array:
        """(routes,) how badly ``row`` stands in for each, or 0 if that may not be added."""
        related = (routes <= routes[row]).all(axis=1) | (routes >= routes[row]).all(axis=1)
        gaps = np.where(turns >= turns[row], gap_table(routes[[row]], routes)[0], np.inf)
        return np.where(related, 0, gaps)

    distance = np.min([distance_from(row) for row in chosen], axis=0)
    while len(chosen) < (cap or np.inf) and distance.max() > gap + _ROUNDING:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, distance_from(chosen[-1]))
    return chosen
