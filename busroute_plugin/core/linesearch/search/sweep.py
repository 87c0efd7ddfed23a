"""One sweep of labels over the state graph, which finds good paths and bounds all the others.

Level by level, every label is carried over every edge that leaves its state. A label is dropped
only if the bounds show that its apex cannot end in the wanted region, or if another label's apex
takes it over. So each path that ends in that region is at most one of the apexes that arrive.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...analysis.pareto import on_front
from ...arrays import Array, batches, expand, group_offsets
from ...feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds
from .labels import Labels, thinned
from .regions import Region

# These affect the speed, and how tight the apexes are when the budget binds. Any keep them true.
_BATCH = 10_000
"""Labels made at once, so that their table of sums stays in the processor's cache."""
_FINEST, _COARSEST, _GROWTH = 1e-4, 10.0, 1.4
"""A level with too many labels is thinned again and again, at a tolerance that grows like this."""
_FORCED = 0.2
"""Past this tolerance a whole cell merges, whatever its apexes, so the labels do become fewer."""


@dataclass(frozen=True)
class Resolution:
    """How finely a sweep tells paths apart."""

    columns: list[int]
    """The columns in which the apexes must be true bounds."""
    tolerance: float
    """A path may stand for others that beat it by at most this ratio. It grows if it must."""
    labels: int
    """About how many labels may be made in all."""
    arrivals: int
    """About how many may reach the end."""


@dataclass(frozen=True)
class Arrivals:
    """The labels that reached the end."""

    paths: list[HopPath]
    apexes: Array
    """(paths, columns) bounds on all the paths that each stands for."""
    values: Array
    """(paths, columns) the sum of its own edges' scores, which may overstate its coverage."""
    made: int
    """How many labels were made on the way."""
    coarsened: bool
    """Whether the budget forced a larger tolerance than was asked for."""


def sweep_labels(
    bounds: Bounds, start: Array, wanted: Region, resolution: Resolution, feedback: Feedback
) -> Arrivals:
    """Sweep the graph of ``bounds``, which must have a single end, from the vector ``start``."""
    states, columns = bounds.states, resolution.columns
    store = _Store(len(states), start)
    ways_on = np.diff(states.leaving)
    load = np.where(states.final, 1, ways_on)  # (states,) what a label there takes of the budget
    made, coarsened = 0, False
    for level, entering in states.forwards():
        # A batch holds whole states, so that it can be thinned before the next one is made.
        edge_offsets = states.entering[level.start : level.stop + 1]
        carried = store.count[states.tail[entering]]
        parts = []
        for batch in batches(np.add.reduceat(carried, edge_offsets[:-1] - entering.start), _BATCH):
            feedback.check()
            edges = slice(edge_offsets[batch.start], edge_offsets[batch.stop])
            labels = _extended(bounds, wanted, store, edges)
            parts.append(thinned(labels, columns, resolution.tolerance))
        labels = Labels.join(parts)

        if level.stop == len(states):
            labels = labels.take(np.flatnonzero(on_front(labels.apex[columns].T, feedback)))
            allowance: float = resolution.arrivals
        else:
            allowance = _allowance(states.leaving, level, resolution.labels, made)
        tolerance = max(resolution.tolerance, _FINEST)
        while load[labels.state].sum() > allowance and tolerance < _COARSEST:
            feedback.check()
            tolerance, coarsened = tolerance * _GROWTH, True
            labels = thinned(labels, columns, tolerance, forced=tolerance > _FORCED)
        made += int(ways_on[labels.state].sum())
        store.add(labels, level)
    return Arrivals(store.paths_to_end(), labels.apex.T, labels.value.T, made, coarsened)


def _allowance(leaving: Array, level: slice, budget: int, made: int) -> float:
    """How many labels may come from those of a level, once ``made`` of the ``budget`` are.

    A level's share goes by the edges that leave it. It may take twice its share of what is left,
    since late levels need fewer, and always half of its share of the whole.
    """
    own = leaving[level.stop] - leaving[level.start]
    to_come, every = leaving[-1] - leaving[level.start], leaving[-1]
    return float(own * max(2 * (budget - made) / to_come, budget / every / 2))


def _extended(bounds: Bounds, wanted: Region, store: _Store, edges: slice) -> Labels:
    """The stored labels carried over some edges, without those that cannot end as ``wanted``."""
    states, old = bounds.states, store.labels
    edge, parent = expand(store.first[states.tail[edges]], store.count[states.tail[edges]])
    edge += edges.start
    score, state = states.score.take(edge, axis=0).T, states.head[edge]
    apex = old.apex.take(parent, axis=1) + score
    best_sums = apex.T @ bounds.weights
    best_sums += bounds.ahead.take(state, axis=0)
    keep = np.flatnonzero(wanted.may_hold(best_sums))
    parent = parent[keep].astype(np.int32)
    return Labels(
        state=state[keep],
        apex=apex.take(keep, axis=1),
        value=old.value.take(parent, axis=1) + score[:, keep],
        hop_count=old.hop_count[parent] + 1,
        parent=parent,
        hop=states.hop[edge[keep]],
    )


class _Store:
    """The labels of all levels so far. It begins with the empty path, at the start."""

    def __init__(self, states: int, start: Array) -> None:
        zero = np.zeros(1, np.int32)
        self.labels = Labels(zero, start[:, None], start[:, None], zero, zero, zero)
        """The first ``_size`` are in use, and the rest is room to grow."""
        self._size = 1
        self.first = np.zeros(states, int)
        """(states,) where the labels of each begin."""
        self.count = np.zeros(states, int)
        """(states,) how many it has."""
        self.count[0] = 1

    def add(self, labels: Labels, level: slice) -> None:
        """Store the labels of the states ``level``, which are sorted by state."""
        offsets = group_offsets(labels.state - level.start, level.stop - level.start)
        self.first[level], self.count[level] = self._size + offsets[:-1], np.diff(offsets)
        end = self._size + len(labels)
        if end > len(self.labels):
            self.labels = self.labels.take(np.minimum(np.arange(end * 3 // 2), self._size - 1))
        for stored, new in zip(vars(self.labels).values(), vars(labels).values()):
            stored[..., self._size : end] = new
        self._size = end

    def paths_to_end(self) -> list[HopPath]:
        """The paths of the last state's labels, read backwards from parent to parent."""
        rows = self.first[-1] + np.arange(self.count[-1])
        sizes = self.labels.hop_count[rows]
        backwards = np.zeros((len(rows), sizes.max(initial=0)), int)
        for back in range(backwards.shape[1]):
            backwards[:, back] = self.labels.hop[rows]
            rows = self.labels.parent[rows]
        return [tuple(path[:size][::-1]) for path, size in zip(backwards.tolist(), sizes)]
