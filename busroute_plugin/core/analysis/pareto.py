"""Non-dominated sorting, and the picks on a front. Larger values are better throughout."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback

BALANCED = "balanced"

_BLOCK = 256


def on_front(values: Array, feedback: Feedback = SILENT) -> Array:
    """Mask of the rows that no other row dominates. Equal rows stand or fall together."""
    distinct, row_of = _best_first(values)
    alive = np.arange(len(distinct))
    front = np.zeros(len(distinct), bool)
    while len(alive):
        feedback.check()
        block, alive = alive[:_BLOCK], alive[_BLOCK:]
        block = block[at_least(distinct[block], distinct[block]).sum(axis=0) == 1]
        front[block] = True
        alive = alive[~at_least(distinct[block], distinct[alive]).any(axis=0)]
    return front[row_of]


def ranks(values: Array, feedback: Feedback = SILENT) -> Array:
    """The front of each row, from 1: one more than the worst rank among those that dominate it."""
    distinct, row_of = _best_first(values)
    columns = np.ascontiguousarray(distinct.T)
    rank = np.zeros(len(distinct), int)
    for i, row in enumerate(distinct):
        feedback.check()
        better = (columns[1:, :i] >= row[1:, None]).all(axis=0)
        rank[i] = rank[:i].max(initial=0, where=better) + 1
    return rank[row_of]


def picks(front: Array, names: list[str], tie_break: Array) -> list[list[str]]:
    """What each row of a front is best for: any of the objectives ``names``, or ``BALANCED``.

    The balanced pick is nearest to the ideal point once each objective is scaled to its range
    on the front. Ties go to the better balanced row, then to the lower ``tie_break``. An
    objective that is zero throughout has no pick.
    """
    labels: list[list[str]] = [[] for _ in front]
    if len(front):
        spread = np.ptp(front, axis=0)
        shortfall = (((front.max(axis=0) - front) / np.where(spread > 0, spread, 1)) ** 2).sum(
            axis=1
        )
        for column, name in zip(front.T, names):
            if column.any():
                labels[np.lexsort((tie_break, shortfall, -column))[0]].append(name)
        labels[np.lexsort((tie_break, shortfall))[0]].append(BALANCED)
    return labels


def _best_first(values: Array) -> tuple[Array, Array]:
    """Distinct rows, ordered so that none is dominated by a later one, and each row's place."""
    distinct, row_of = np.unique(-values + 0.0, axis=0, return_inverse=True)
    return -distinct, row_of.ravel()


def at_least(a: Array, b: Array) -> Array:
    """Table of whether each row of ``a`` is at least each row of ``b`` in every column."""
    table = np.ones((len(a), len(b)), bool)
    for column in range(a.shape[1]):
        table &= a[:, column, None] >= b[:, column]
    return table
