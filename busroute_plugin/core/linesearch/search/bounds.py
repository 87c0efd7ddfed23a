"""Weighted sums swept over the state graph: good paths, and bounds on all the others.

A weighted sum turns a score vector into one number. The graph is acyclic and scores add up, so the
most that a path can still add to that number follows from one sweep backwards, level by level. Many
sums are swept at once, since each rules out paths that the others cannot.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from ...arrays import Array, least_per_group, members, on_grid
from ...feedback import Feedback
from ..hops.graph import HopPath
from .regions import Region
from .scores import SUM_GRAIN
from .states import StateGraph

PER_HOP = 1e-10
"""A price on each hop, in units of a weighted sum. It only gives a tie to the fewer stops."""

# Any weights that are not negative give true bounds. These three affect only how tight they are.
_STEPS = {1: 1, 2: 10, 3: 4}
"""Steps from one objective to another, by the number of objectives: at most 15 mixtures."""
_TRACE = 1e-6
"""The weight of the other objectives beside one that stands alone, to break its ties well."""
_LIMIT_PRICES = (0.3, 1.0)
"""Weights of a column with a floor, beside an objective of weight 1."""

_BATCH = 8_000
"""Edges handled at once, so that their table of sums stays in the processor's cache."""
_FEW_SUMS = 8_000
"""A smaller table of sums is not worth padding."""


def weight_vectors(objectives: int, scale: Array) -> Array:
    """(columns, sums) weights, none negative: first each column alone, then mixtures.

    ``scale`` is (columns,) a typical size of each, so that every sum is of the order of 1.
    """
    steps, alone = _STEPS[objectives], np.eye(len(scale))
    mixtures = splits_of(steps, objectives) / steps
    mixtures[mixtures.max(axis=1) == 1] += _TRACE
    # A price on a column with a floor lets that floor bound the objectives.
    priced = [
        alone[:objectives] + price * limited
        for limited in alone[objectives:]
        for price in _LIMIT_PRICES
    ]
    return (np.vstack([alone, mixtures @ alone[:objectives], *priced]) / scale).T


def splits_of(total: int, parts: int) -> Array:
    """(any, parts) every row of whole numbers from 0 that add up to ``total``."""
    return np.array([row for row in product(range(total + 1), repeat=parts) if sum(row) == total])


def with_turn_prices(
    states: StateGraph, turns: Array, weights: Array, prices: tuple[float, ...]
) -> tuple[StateGraph, Array]:
    """A graph with one more column, minus ``turns`` (hops,), and each sum once for each price."""
    priced = replace(states, score=np.c_[states.score, -turns[states.hop]])
    per_turn = on_grid(np.repeat(prices, weights.shape[1]), SUM_GRAIN)
    return priced, np.vstack([np.tile(weights, len(prices)), per_turn])


class Bounds:
    """The most that a path can still add from each state, for (columns, sums) ``weights``."""

    def __init__(self, states: StateGraph, weights: Array, feedback: Feedback) -> None:
        self.states, self.weights, self._feedback = states, weights, feedback
        self.ahead = np.zeros((len(states), weights.shape[1]))
        """(states, sums) the most that a path from the state to an end adds to the sum."""
        for level, edges, starts in states.backwards():
            self._best_of_runs(self.ahead[level], self.ahead, edges, states.head, starts)

    def best_paths(self) -> list[HopPath]:
        """The best path for each sum, found by always taking the edge that promises the most."""
        states = self.states
        unfinished = np.arange(self.weights.shape[1])  # the sums whose path is not at an end yet
        state = np.zeros(len(unfinished), int)
        paths: list[list[int]] = [[] for _ in unfinished]
        while len(unfinished):
            owner, position = members(states.leaving, state)
            edges, of_sum = states.by_tail[position], unfinished[owner]
            promise = (states.score[edges] * self.weights.T[of_sum]).sum(axis=1)
            promise += self.ahead[states.head[edges], of_sum]
            best = edges[least_per_group(owner, -promise)]
            for path, hop in zip(unfinished.tolist(), states.hop[best].tolist()):
                paths[path].append(hop)
            goes_on = ~states.final[states.head[best]]
            unfinished, state = unfinished[goes_on], states.head[best][goes_on]
        return [tuple(path) for path in paths]

    def promising(self, start: Array, wanted: Region) -> Array:
        """Mask of at least the edges of every path that, from the vector ``start``, is ``wanted``.

        No path over an edge exceeds the best way to it, plus the edge, plus the best way on.
        States are tested first in the same way, since they are fewer.
        """
        states, behind = self.states, self._behind(start)
        batches = (slice(first, first + _BATCH) for first in range(0, len(states), _BATCH))
        alive = np.concatenate([wanted.may_hold(behind[one] + self.ahead[one]) for one in batches])
        keep = alive[states.tail] & alive[states.head]
        left = np.flatnonzero(keep)
        for first in range(0, len(left), _BATCH):
            self._feedback.check()
            edges = left[first : first + _BATCH]
            sums = self._over(edges, behind, states.tail)
            sums += self.ahead.take(states.head[edges], axis=0)
            keep[edges] = wanted.may_hold(sums)
        return keep

    def best_edges(self) -> Array:
        """Mask of the edges that are the best way on from their tail, for some mixture of columns.

        A path over them may change its weights at any state. So these paths also come near to the
        routes in the hollows of the front, which win no weighted sum.
        """
        states, mixtures = self.states, slice(len(self.weights), None)
        best = np.zeros(len(states.head), bool)
        for first in range(0, len(best), _BATCH):
            self._feedback.check()
            edges = np.arange(first, min(first + _BATCH, len(best)))
            # A state's bound is PER_HOP below its best edge's sum, so only that edge exceeds it.
            sums = self._over(edges, self.ahead, states.head)
            exceeds = sums > self.ahead.take(states.tail[edges], axis=0)
            best[edges] = exceeds[:, mixtures].any(axis=1)
        return best

    def _behind(self, start: Array) -> Array:
        """(states, sums) the most that a path from the vector ``start`` has on reaching each."""
        states = self.states
        behind = np.empty_like(self.ahead)
        behind[0] = start @ self.weights
        for level, entering in states.forwards():
            edges = np.arange(entering.start, entering.stop)
            starts = states.entering[level] - entering.start
            self._best_of_runs(behind[level], behind, edges, states.tail, starts)
        return behind

    def _over(self, edges: Array, table: Array, far_end: Array) -> Array:
        """(edges, sums) the sums of each edge, plus the row of ``table`` at its ``far_end``."""
        sums = self.states.score.take(edges, axis=0) @ self.weights
        sums += table.take(far_end[edges], axis=0)
        return sums

    def _best_of_runs(
        self, out: Array, table: Array, edges: Array, far_end: Array, starts: Array
    ) -> None:
        """Set each row of ``out`` to the best ``_over`` its run of ``edges``, less ``PER_HOP``.

        The runs begin at ``starts``. Those of like size are padded to one length by repeating their
        last edge. The maximum is then taken between whole blocks, which is several times faster
        than ``np.maximum.reduceat`` unless they are few.
        """
        self._feedback.check()
        if len(edges) * table.shape[1] < _FEW_SUMS:
            out[:] = np.maximum.reduceat(self._over(edges, table, far_end), starts) - PER_HOP
            return
        sizes = np.concatenate([starts[1:], [len(edges)]]) - starts
        size_class = (np.frexp(sizes - 1)[1] + 1) // 2  # sizes 1, 2 to 4, 5 to 16, ...
        for each in np.flatnonzero(np.bincount(size_class)):
            runs = np.flatnonzero(size_class == each)
            rank = np.arange(sizes[runs].max())[:, None]
            at_once = max(1, _BATCH // len(rank))
            for first in range(0, len(runs), at_once):
                some = runs[first : first + at_once]
                padded = edges[starts[some] + np.minimum(rank, sizes[some] - 1)]  # (rank, some)
                sums = self._over(padded.ravel(), table, far_end)
                out[some] = sums.reshape(*padded.shape, -1).max(axis=0) - PER_HOP
