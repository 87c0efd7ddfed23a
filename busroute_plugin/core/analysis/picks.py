"""Ranking routes, and choosing the few that stand out.

A *pick* is a row of the front that is best in one objective, or the *balanced* one. ``values`` is
always (rows, objectives), and larger is better.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array
from ..feedback import SILENT, Feedback
from .comparison import dominates
from .pareto import on_front, ranks

BALANCED = "balanced"


class Ranking(NamedTuple):
    """The rows that are kept, in their given order."""

    rows: Array
    """(kept,) the number of each among the rows given."""
    rank: Array
    """(kept,) the front that each is on, from 1."""
    best_for: list[list[str]]
    """For each, the names of the objectives in which it is the pick, and perhaps ``BALANCED``."""


def rank_and_pick(
    values: Array, names: list[str], stops: Array, front_only: bool, feedback: Feedback = SILENT
) -> Ranking:
    """Rank the rows, or keep only their front, and mark the picks.

    ``names`` has a name for each objective. ``stops`` is (rows,) how many stops each route has, or
    NaN if that is unknown. Of two rows that tie for a pick, the one with fewer stops gets it.
    """
    front = np.flatnonzero(on_front(values, feedback))
    picked = _picks(values[front], names, np.nan_to_num(stops[front]))
    if front_only:
        return Ranking(front, np.ones(len(front), int), picked)
    limits.RANKED_ROWS.check(len(values))
    picked_as = dict(zip(front.tolist(), picked))
    best_for = [picked_as.get(row, []) for row in range(len(values))]
    return Ranking(np.arange(len(values)), ranks(values, feedback), best_for)


def recommend(values: Array, today: Array, corners: Array, corners_today: float) -> int | None:
    """The row of the route to put in place of today's line, or None if none dominates that.

    It is the balanced one of the routes that dominate ``today``, whose shape is (objectives,). If
    some of those have no more ``corners`` (rows,) than today's line, only they are considered. A
    count of corners is NaN if it is unknown.
    """
    better = dominates(values, today)
    no_more_winding = better & (corners <= corners_today)
    rows = np.flatnonzero(no_more_winding if no_more_winding.any() else better)
    if not len(rows):
        return None
    return int(rows[_distance_from_ideal(values[rows]).argmin()])


def featured(best_for: Sequence[Sequence[str]], recommended: int | None = None) -> int:
    """The row to show first: the recommended one, or else the balanced pick, or else the first."""
    if recommended is not None:
        return recommended
    return next((row for row, names in enumerate(best_for) if BALANCED in names), 0)


def _picks(front: Array, names: list[str], stops: Array) -> list[list[str]]:
    """What each row of a front is best for.

    A tie in an objective goes to the row that is nearer to the ideal. Any tie that is left goes to
    the row with fewer ``stops``, and then to the earlier row.
    """
    best_for: list[list[str]] = [[] for _ in front]
    if not len(front):
        return best_for
    distance = _distance_from_ideal(front)
    for column, name in zip(front.T, names):
        # A column of zeros, such as the POIs of a run that was given none, has no best row.
        if column.any():
            best = np.lexsort((stops, distance, -column))[0]
            best_for[best].append(name)
    balanced = np.lexsort((stops, distance))[0]
    best_for[balanced].append(BALANCED)
    return best_for


def _distance_from_ideal(values: Array) -> Array:
    """(rows,) the squared distance from the point that has the best value of every objective.

    Each objective is scaled to its range among the rows, so that its unit does not matter.
    """
    spread = np.ptp(values, axis=0)
    shortfall = (values.max(axis=0) - values) / np.where(spread > 0, spread, 1)
    return (shortfall**2).sum(axis=1)
