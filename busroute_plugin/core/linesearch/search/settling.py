"""The best route for one objective, which a planner expects to be the very best.

The proof only brings the pool within the gap of it. This search closes most of the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from .gaps import ROUNDING
from .regions import Region
from .relaxation import Budget, Relaxation
from .sweep import Resolution
from .workspace import MOST_ARRIVALS, Workspace


def settle(work: Workspace, whole: Relaxation, column: int) -> None:
    """Pool the best route of a graph in one column, to within its leeway.

    Only that column and those with a floor matter, so the labels are few and need no tolerance. A
    path that arrives is pooled. If it still seems to beat the pool it is false, and is corrected in
    a copy of the graph. The loop ends when no path that arrives beats the pool, or when
    ``tighten`` can do no more within this objective's own budget. The result is the best only if
    the last sweep was not coarsened, and left no false path.
    """
    with_floor = np.flatnonzero(np.isfinite(work.scores.floors)).tolist()
    columns = list(dict.fromkeys([column, *with_floor]))
    resolution = Resolution(columns, 0.0, work.budget.effort.sweep // 2, MOST_ARRIVALS)
    of_other_columns = np.delete(work.weights, columns, axis=0).any(axis=0)
    weights = work.weights[:, ~of_other_columns]

    graph = replace(whole, budget=Budget(work.budget.effort))
    while True:
        wanted = Region(_to_beat(work, column)[None], weights)
        smaller = graph.within(wanted, weights)
        if smaller is None:
            return
        graph = smaller
        arrivals = graph.sweep(wanted, weights, resolution)
        work.pool.add(arrivals.paths)
        false = np.flatnonzero((arrivals.values >= _to_beat(work, column)).all(axis=1))
        if not graph.tighten([arrivals.paths[i] for i in false], work.scale):
            return


def _to_beat(work: Workspace, column: int) -> Array:
    """(columns,) the threshold of all that beats the pool in a column by more than the leeway."""
    threshold = work.lowest.copy()
    if work.pool.routes:
        best = work.pool.front[:, column].max()
        threshold[column] = best + abs(best) * (work.leeway[column] + ROUNDING)
    return threshold
