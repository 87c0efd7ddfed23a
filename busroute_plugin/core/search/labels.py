"""One sweep of labels over the state graph, which finds the front and bounds it.

A label is a path to a state. When labels merge, one path goes on, and carries an *apex*: the
best value in each column of all the paths it stands for (as in the A*pex algorithm). So the
apexes that arrive bound every path that was not proven useless on the way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.pareto import on_front
from ..arrays import Array, batches, expand, group_offsets, run_starts
from ..feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds
from .regions import Region

_BATCH = 10_000
"""Labels made at once, so that their table of sums stays in the processor's cache."""
_PAIRWISE = 32
"""How many of the labels before it, in order of the last column, each is compared with."""
_MERGE_PASSES = (2.0, 1.3)
"""Cell sizes, in tolerances, of the grids on which labels look for one that can stand for them."""


@dataclass(frozen=True)
class _Labels:
    """Scores are stored a column to a row, which makes comparing labels much faster."""

    state: Array
    """(labels,) where each path ends."""
    apex: Array
    """(columns, labels) the best of each column among the paths that it stands for."""
    value: Array
    """(columns, labels) the sum of its own steps."""
    stops: Array
    """(labels,) its number of hops."""
    parent: Array
    """(labels,) the stored label that it extends."""
    hop: Array
    """(labels,) the hop by which it does so."""

    def __len__(self) -> int:
        return len(self.state)

    def take(self, rows: Array) -> _Labels:
        return _Labels(*(field.take(rows, axis=-1) for field in vars(self).values()))

    @staticmethod
    def join(parts: list[_Labels]) -> _Labels:
        fields = zip(*(vars(part).values() for part in parts))
        return _Labels(*(np.concatenate(field, axis=-1) for field in fields))


@dataclass(frozen=True)
class Arrivals:
    """The labels that reached the end."""

    apexes: Array
    """(routes, columns) bounds on all the paths that each stands for."""
    values: Array
    """(routes, columns) the sum of its own steps, which may overstate its coverage."""
    routes: list[HopPath]
    work: int
    """How many labels were made on the way."""
    coarsened: bool
    """Whether the budget forced a larger tolerance than was asked for."""


@dataclass(frozen=True)
class Resolution:
    """A path may stand for others that beat it by at most ``tolerance``, a ratio, in ``columns``.

    The tolerance grows as needed to keep near ``labels`` in all and ``arrivals`` at the end.
    """

    columns: list[int]
    tolerance: float
    labels: int
    arrivals: int


def sweep_labels(
    bounds: Bounds, start: Array, wanted: Region, resolution: Resolution, feedback: Feedback
) -> Arrivals:
    """Sweep a merged state graph from the vector ``start``."""
    states, columns = bounds.states, resolution.columns
    first, count = np.zeros((2, len(states)), int)  # each state's run of stored labels
    count[0] = 1
    zero = np.zeros(1, np.int32)
    store = _Store(_Labels(zero, start[:, None], start[:, None], zero, zero, zero))
    degree = np.diff(states.leaving)
    load = np.where(states.final, 1, degree)
    work, coarsened = 0, False
    for level, arcs in states.forwards():
        ways = count[states.tail[arcs]]
        entering = states.entering[level.start : level.stop + 1] - arcs.start
        parts = []
        for batch in batches(np.add.reduceat(ways, entering[:-1]), _BATCH):  # of whole states
            feedback.check()
            some = slice(entering[batch.start], entering[batch.stop])
            arc, parent = expand(first[states.tail[arcs][some]], ways[some])
            labels = _extend(bounds, wanted, store.labels, arc + arcs.start + some.start, parent)
            parts.append(_reduce(labels, columns, resolution.tolerance))
        labels = _Labels.join(parts)
        # A level's share of the labels goes by the arcs that leave it. It may take twice its share
        # of those left, since late levels need fewer, and always half of its share of the whole.
        leaving = states.leaving[level.stop] - states.leaving[level.start]
        to_come = max(len(states.head) - states.leaving[level.start], 1)
        per_arc = 2 * (resolution.labels - work) / to_come, resolution.labels / len(states.head) / 2
        allowance = leaving * max(per_arc)
        if level.stop == len(states):
            labels = labels.take(np.flatnonzero(on_front(labels.apex[columns].T, feedback)))
            allowance = resolution.arrivals
        tolerance = max(resolution.tolerance, 1e-4)
        # Past 20%, a whole cell merges whatever its apexes, so the labels do become fewer.
        while load[labels.state].sum() > allowance and tolerance < 10:
            feedback.check()
            tolerance, coarsened = tolerance * 1.4, True
            labels = _reduce(labels, columns, tolerance, forced=tolerance > 0.2)
        work += int(degree[labels.state].sum())
        offsets = group_offsets(labels.state - level.start, level.stop - level.start)
        first[level], count[level] = store.size + offsets[:-1], np.diff(offsets)
        store.add(labels)
    routes = store.trace(first[-1] + np.arange(count[-1]))
    return Arrivals(labels.apex.T, labels.value.T, routes, work, coarsened)


def _extend(bounds: Bounds, wanted: Region, stored: _Labels, arc: Array, parent: Array) -> _Labels:
    """Carry labels over arcs, and keep those that may still end in the wanted region."""
    states = bounds.states
    step, state = states.score.take(arc, axis=0).T, states.head[arc]
    apex = stored.apex.take(parent, axis=1) + step
    total = apex.T @ bounds.weights
    total += bounds.ahead.take(state, axis=0)
    keep = np.flatnonzero(wanted.may_hold(total))
    parent = parent[keep].astype(np.int32)
    value = stored.value.take(parent, axis=1) + step[:, keep]
    hop = states.hop[arc[keep]]
    return _Labels(
        state[keep], apex.take(keep, axis=1), value, stored.stops[parent] + 1, parent, hop
    )


def _reduce(labels: _Labels, columns: list[int], tolerance: float, forced: bool = False) -> _Labels:
    """Drop dominated labels and merge near ones, leaving them sorted by state."""
    if not len(labels):
        return labels
    apex = labels.apex[columns]
    labels = labels.take(_undominated(labels.state, apex, labels.stops, not tolerance))
    for cell in _MERGE_PASSES if tolerance else ():
        labels = _merge(labels, columns, tolerance * cell, np.inf if forced else tolerance)
    return labels


def _merge(labels: _Labels, columns: list[int], cell: float, tolerance: float) -> _Labels:
    """In each cell of a logarithmic grid, the best path takes over those it can stand for."""
    value = labels.value[columns]
    logs = np.log(np.abs(value) + 1e-300)
    key = labels.state.astype(np.int64)
    for row in np.floor(logs / np.log1p(cell)).astype(np.int64):
        key = key * 1_000_003 + row  # a collision only makes a larger cell
    order = np.argsort(key)
    starts = run_starts(key[order], labels.state[order])
    group = np.cumsum(starts) - 1
    merit = (logs * np.where(value < 0, -1, 1)).sum(axis=0)[order]
    is_best = merit == np.maximum.reduceat(merit, np.flatnonzero(starts))[group]
    best = np.minimum.reduceat(np.where(is_best, order, len(order)), np.flatnonzero(starts))
    leader = np.empty(len(order), int)
    leader[order] = best[group]
    absorbed = np.ones(len(order), bool)
    if np.isfinite(tolerance):
        most = value * np.where(value < 0, 1 / (1 + tolerance), 1 + tolerance)
        absorbed = (labels.apex[columns] <= most.take(leader, axis=1)).all(axis=0)
    absorbed[best] = True
    candidates = np.where(absorbed[order], labels.apex.take(order, axis=1), -np.inf)
    labels.apex[:, best] = np.maximum.reduceat(candidates, np.flatnonzero(starts), axis=1)
    absorbed[best] = False
    return labels.take(np.flatnonzero(~absorbed))


def _undominated(state: Array, apex: Array, stops: Array, exact_ties: bool) -> Array:
    """Rows, sorted by state, after dropping some that one of the same state is as good as.

    Missing a dominated row costs time but never correctness, so only likely rivals are compared.
    """
    unit = apex / np.maximum(np.abs(apex).max(axis=1), 1e-300)[:, None]
    rest = unit[:-1]
    if exact_ties:
        rows = np.lexsort((stops, *-apex, state))
    else:
        rows = np.argsort(
            (state - state.min()) * 2.0 - unit[-1] - rest.sum(axis=0) * 1e-9, kind="stable"
        )
    # Within a state, rows now run from best to worst in the last column. A row's likeliest rival is
    # the one before it that holds the record in some other direction. Units are within ±1, so
    # raising each state by twice the number of columns lets one running maximum serve them all.
    for direction in [rest.sum(axis=0), *rest] if len(rest) > 1 else rest:
        ordered = state[rows]
        height = direction[rows] + np.cumsum(run_starts(ordered)) * (2.0 * len(apex))
        record = np.where(height >= np.maximum.accumulate(height), np.arange(len(rows)), 0)
        rival = np.maximum.accumulate(record)[:-1]
        values = apex.take(rows, axis=1)
        beaten = (ordered[rival] == ordered[1:]) & (
            values.take(rival, axis=1) >= values[:, 1:]
        ).all(axis=0)
        rows = rows[np.r_[True, ~beaten]]
    values, ordered = apex.take(rows, axis=1), state[rows]
    beaten = np.zeros(len(rows), bool)
    for lag in range(1, _PAIRWISE * (8 if exact_ties else 1) if len(rest) > 1 else 2):
        same = ordered[lag:] == ordered[:-lag]
        if not same.any():
            break
        beaten[lag:] |= same & (values[:, :-lag] >= values[:, lag:]).all(axis=0)
    return rows[~beaten]


class _Store:
    """All the labels so far, in arrays that grow when full."""

    def __init__(self, labels: _Labels) -> None:
        self.labels, self.size = labels, len(labels)

    def add(self, labels: _Labels) -> None:
        end = self.size + len(labels)
        if end > len(self.labels):
            self.labels = self.labels.take(np.minimum(np.arange(end * 3 // 2), self.size - 1))
        for old, new in zip(vars(self.labels).values(), vars(labels).values()):
            old[..., self.size : end] = new
        self.size = end

    def trace(self, rows: Array) -> list[HopPath]:
        """The paths of stored labels."""
        sizes = self.labels.stops[rows]
        backwards = np.zeros((len(rows), sizes.max(initial=0)), int)
        for step in range(backwards.shape[1]):
            backwards[:, step] = self.labels.hop[rows]
            rows = self.labels.parent[rows]
        return [tuple(path[:size][::-1]) for path, size in zip(backwards.tolist(), sizes)]
