"""The best route for one objective, which a planner expects to be the very best.

The proof only brings the pool within the gap of it. This search closes most of the rest.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...geometry import kdtree
from ..hops.graph import HopPath
from .gaps import ROUNDING
from .regions import Region
from .relaxation import Budget, Relaxation
from .sweep import Resolution
from .workspace import MOST_ARRIVALS, Workspace

# Set by profiling real lines.
_MOST_EDGES = 90_000
"""Past this, settling on every stop site would take much longer than the proof."""
_NEAR = 150.0
"""Metres from a stop of a leading route within which every site is tried even then."""
_LEADING = 0.03
"""A route leads if it is within this share of the pool's best in an objective."""


def settle_each(work: Workspace, graph: Relaxation, suspects: list[HopPath]) -> None:
    """``settle`` each objective in which some path may still beat the pool.

    If the proof's ``graph`` left out some stop sites, another is made with them, since one site can
    be the key to a whole street. It remembers the faults of ``suspects``.
    """
    count = work.scores.objectives
    to_beat = np.array([_to_beat(work, column) for column in range(count)])
    columns = np.flatnonzero(work.most[:count] >= np.diag(to_beat)).tolist()
    if columns and not work.covered.all():
        edges = work.counted_bounds.promising(work.scores.start, work.region(to_beat[columns]))
        if edges.sum() > _MOST_EDGES:
            edges &= _along_the_leaders(work, columns)[work.scores.graph.target[work.counted.hop]]
        finer = work.relax(edges)
        if finer is None:
            return
        graph = finer.within(work.region(to_beat[columns]), work.weights) or finer
        graph.tighten(suspects, work.scale)
    for column in columns:
        settle(work, graph, column)


def _along_the_leaders(work: Workspace, columns: list[int]) -> Array:
    """(stops,) mask of those near a stop of a route that leads in one of the columns."""
    graph, pool, best = work.scores.graph, work.pool, work.pool.front.max(axis=0)
    leading = (pool.values >= best - np.abs(best) * _LEADING)[:, columns].any(axis=1)
    hops = np.concatenate([pool.routes[row] for row in np.flatnonzero(leading)])
    xy = graph.travel.stops.xy
    return kdtree(xy[np.unique(graph.target[hops])]).query(xy)[0] <= _NEAR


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
