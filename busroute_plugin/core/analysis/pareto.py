"""Sorting rows into Pareto fronts.

``values`` is always (rows, objectives), and larger is better. One row *dominates* another if it is
at least as large in every column and larger in one.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..feedback import SILENT, Feedback

_BLOCK = 256
"""Rows that ``on_front`` settles at once: a judgement. It trades memory against the number of
passes, and changes no result."""


def on_front(values: Array, feedback: Feedback = SILENT) -> Array:
    """(rows,) whether no other row dominates each. Equal rows stand or fall together.

    Only an earlier row can dominate a row of ``_best_first``. Each pass takes the first block of
    the rows left, keeps those that nothing in the block dominates, and drops every later row that
    one of them dominates. A dropped row need not be compared again, since whatever it dominates is
    also dominated by the row that dropped it. Each pass removes its block, so the loop ends.
    """
    distinct, row_of = _best_first(values)
    left = np.arange(len(distinct))
    front = np.zeros(len(distinct), bool)
    while len(left):
        feedback.check()
        block, left = left[:_BLOCK], left[_BLOCK:]
        # The rows are distinct, so any row but itself that is at least a row dominates it.
        only_itself = at_least(distinct[block], distinct[block]).sum(axis=0) == 1
        kept = block[only_itself]
        front[kept] = True
        dominated = at_least(distinct[kept], distinct[left]).any(axis=0)
        left = left[~dominated]
    return front[row_of]


def ranks(values: Array, feedback: Feedback = SILENT) -> Array:
    """(rows,) the front that each row is on: 1, then 2 for the front of the rest, and so on.

    A row's rank is one more than the worst rank among the rows that dominate it. In the order of
    ``_best_first`` those come before it, so their ranks are known by then.
    """
    distinct, row_of = _best_first(values)
    columns = np.ascontiguousarray(distinct.T)
    rank = np.zeros(len(distinct), int)
    for i, row in enumerate(distinct):
        feedback.check()
        # Every earlier row is at least as large in the first column, so that needs no test.
        dominating = (columns[1:, :i] >= row[1:, None]).all(axis=0)
        rank[i] = rank[:i].max(initial=0, where=dominating) + 1
    return rank[row_of]


def at_least(a: Array, b: Array) -> Array:
    """(rows of a, rows of b) whether the row of ``a`` is at least that of ``b`` in every column."""
    table = np.ones((len(a), len(b)), bool)
    for column in range(a.shape[1]):
        table &= a[:, column, None] >= b[:, column]
    return table


def _best_first(values: Array) -> tuple[Array, Array]:
    """The distinct rows in falling lexical order, and (rows,) where each row is among them."""
    # Adding zero turns -0.0 into 0.0, so that the two count as one value.
    distinct, row_of = np.unique(-values + 0.0, axis=0, return_inverse=True)
    return -distinct, row_of.ravel()
