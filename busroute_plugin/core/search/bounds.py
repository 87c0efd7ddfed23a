"""Weighted sums swept over the state graph: good routes, and bounds on all the others."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Array, least_per_group, members
from ..feedback import Feedback
from ..hops.graph import HopPath
from .states import StateGraph

_PER_STOP = 1e-10
"""A price on each stop that only breaks ties, in units of the scaled objectives."""
_ROUNDING = 1e-7
"""What a bound may lack, in the same units: ``_PER_STOP`` for 900 stops, and float rounding."""
_LATTICE = {1: 1, 2: 10, 3: 4}
"""Steps between two objectives, by the number of objectives: at most 15 mixtures."""
_LIMIT_PRICES = (0.3, 1.0)
"""Weights of a limited column beside an objective of weight 1. Any would give true bounds."""
_BATCH = 8_000
"""Arcs handled at once, so that their table of sums stays in the processor's cache."""


def weight_vectors(objectives: int, scale: Array) -> Array:
    """(columns, sums) weights, none negative: first each column alone, then mixtures.

    ``scale`` is (columns,) a typical size of each, so that every sum is of the order of 1.
    """
    steps, axes = _LATTICE[objectives], np.eye(len(scale))
    lattice = [w for w in product(range(steps + 1), repeat=objectives) if sum(w) == steps]
    mixtures = np.array(lattice) / steps
    # A trace of the others keeps the best path for one objective off the poor side of a tie.
    mixtures[mixtures.max(axis=1) == 1] += 1e-6
    rows = [axes, mixtures @ axes[:objectives]]
    # A price on a limited column lets its floor bound the objectives.
    rows += [
        axes[:objectives] + price * limit for limit in axes[objectives:] for price in _LIMIT_PRICES
    ]
    return (np.vstack(rows) / scale).T


class Bounds:
    """For each state and weighted sum, the most that the rest of a path can add."""

    def __init__(self, states: StateGraph, weights: Array, feedback: Feedback) -> None:
        self.states, self.weights, self._feedback = states, weights, feedback
        self.ahead = np.zeros((len(states), weights.shape[1]))
        """(states, sums)"""
        for level, arcs, starts in states.backwards():
            self._sweep(self.ahead[level], self.ahead, arcs, states.head, starts)

    def best_paths(self) -> list[HopPath]:
        """The best path for each weight vector."""
        states = self.states
        column = np.arange(self.weights.shape[1])
        at = np.zeros(len(column), int)
        paths: list[list[int]] = [[] for _ in column]
        while len(column):
            owner, position = members(states.leaving, at)
            arcs = states.by_tail[position]
            value = (states.score[arcs] * self.weights.T[column[owner]]).sum(axis=1)
            value += self.ahead[states.head[arcs], column[owner]]
            best = arcs[least_per_group(owner, -value)]
            at = states.head[best]
            for i, hop in zip(column.tolist(), states.hop[best].tolist()):
                paths[i].append(hop)
            column, at = column[~states.final[at]], at[~states.final[at]]
        return [tuple(path) for path in paths]

    def promising(self, start: Array, wanted: Region) -> Array:
        """Mask of the arcs on a path whose scores may lie in ``wanted``."""
        behind = self._behind(start)
        alive = np.concatenate(
            [
                wanted.may_hold(behind[i : i + _BATCH] + self.ahead[i : i + _BATCH])
                for i in range(0, len(behind), _BATCH)
            ]
        )
        keep = alive[self.states.tail] & alive[self.states.head]
        left = np.flatnonzero(keep)
        for i in range(0, len(left), _BATCH):
            self._feedback.check()
            arcs = left[i : i + _BATCH]
            sums = self._over(arcs, behind, self.states.tail)
            sums += self.ahead.take(self.states.head[arcs], axis=0)
            keep[arcs] = wanted.may_hold(sums)
        return keep

    def best_edges(self) -> Array:
        """Mask of the arcs that are the best way on from their tail, for some mixture of columns.

        A path over them may change its weights at any state, so these paths also come near to
        the routes in the hollows of the front, which win no weighted sum.
        """
        states, mixed = self.states, slice(len(self.weights), None)
        best = np.zeros(len(states.head), bool)
        for i in range(0, len(best), _BATCH):
            self._feedback.check()
            arcs = np.arange(i, min(i + _BATCH, len(best)))
            sums = self._over(arcs, self.ahead, states.head)
            # The best arc of a state exceeds the state's bound by _PER_STOP.
            best[arcs] = (sums > self.ahead.take(states.tail[arcs], axis=0))[:, mixed].any(axis=1)
        return best

    def _behind(self, start: Array) -> Array:
        """(states, sums) the most that a path from the vector ``start`` has on reaching each."""
        states = self.states
        behind = np.empty_like(self.ahead)
        behind[0] = start @ self.weights
        for level, arcs in states.forwards():
            starts = states.entering[level] - arcs.start
            self._sweep(
                behind[level], behind, np.arange(arcs.start, arcs.stop), states.tail, starts
            )
        return behind

    def _over(self, arcs: Array, table: Array, far_end: Array) -> Array:
        """(arcs, sums) the step of each arc, plus the row of ``table`` at its far end."""
        sums = self.states.score.take(arcs, axis=0) @ self.weights
        sums += table.take(far_end[arcs], axis=0)
        return sums

    def _sweep(self, out: Array, table: Array, arcs: Array, far_end: Array, starts: Array) -> None:
        """Set each row of ``out`` to the best ``_over`` its run of ``arcs``, cut at ``starts``.

        Runs are padded to a few common lengths by repeating their last arc. The maximum is then
        taken between whole blocks, which is several times faster than ``np.maximum.reduceat``.
        """
        self._feedback.check()
        sizes = np.diff(starts, append=len(arcs))
        grade = (np.frexp(sizes - 1)[1] + 1) // 2  # sizes 1, 2 to 4, 5 to 16, ...
        for each in np.flatnonzero(np.bincount(grade)):
            runs = np.flatnonzero(grade == each)
            rank = np.arange(sizes[runs].max())[:, None]
            count = max(1, _BATCH // len(rank))
            for i in range(0, len(runs), count):
                some = runs[i : i + count]
                padded = arcs[starts[some] + np.minimum(rank, sizes[some] - 1)]
                sums = self._over(padded.ravel(), table, far_end)
                out[some] = sums.reshape(*padded.shape, -1).max(axis=0) - _PER_STOP


class Region:
    """The score vectors that are, in every column, at least one of some ``corners``.

    No weight is negative. So a vector in the region has, for one corner, every weighted sum at
    least that corner's. If upper bounds on its sums fail that test, it is outside.
    """

    _BINS = 2048

    def __init__(self, corners: Array, weights: Array) -> None:
        levels = corners @ weights - _ROUNDING
        order = np.argsort(levels, axis=0).T
        levels = np.sort(levels, axis=0).T
        # _below[s, k] has a bit for each of the k corners that are lowest in sum s.
        bits = np.zeros((len(levels), len(corners) + 1, -(-len(corners) // 64)), np.uint64)
        column, row = np.indices(order.shape)
        bits[column, row + 1, order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
        self._below = np.bitwise_or.accumulate(bits, axis=1)
        # Looking k up in narrow bins is several times faster than searching for it. Bin 0 is all
        # below the lowest corner, and bin b ends b widths above that corner. _count[s][b] is the
        # number of corners up to the *top* of bin b, so that none below a bound is ever missed.
        self._low = levels[:, 0]
        self._width = np.maximum(np.ptp(levels, axis=1), 1e-6) / self._BINS
        tops = self._low[:, None] + self._width[:, None] * np.arange(self._BINS + 2)
        tops[:, 0] = -np.inf
        self._count = [np.searchsorted(a, b, "right") for a, b in zip(levels, tops)]

    def may_hold(self, bounds: Array) -> Array:
        """Mask of the rows of ``bounds`` (rows, sums) that reach all the sums of some corner."""
        bins = bounds - self._low
        bins /= self._width
        bins += 1  # the cast below rounds down, and a bound must be rounded up
        bins = np.clip(bins, 0, self._BINS + 1, out=bins).astype(np.int16).T
        possible = self._below[0].take(self._count[0].take(bins[0]), axis=0)
        for below, count, column in zip(self._below[1:], self._count[1:], bins[1:]):
            possible &= below.take(count.take(column), axis=0)
        return possible.any(axis=1)


def thresholds_beyond(points: Array, floor: Array) -> Array:
    """Corners of the region above ``floor`` that none of ``points`` dominates.

    The points may have fewer columns than the floor; the rest stay at the floor. This is the
    update of local bounds of Klamroth, Lacour and Vanderpooten (2015).
    """
    width = points.shape[1]
    corners = floor[None, :width]
    diagonal = np.arange(width)
    for point in points:
        beaten = (corners < point).all(axis=1)
        if beaten.any():
            fresh = np.repeat(corners[beaten][:, None], width, axis=1)
            fresh[:, diagonal, diagonal] = point
            fresh = fresh.reshape(-1, width)
            corners = np.vstack([corners[~beaten], fresh])
            at_most = (corners[None] <= fresh[:, None]).all(axis=2)
            equal = (corners[None] == fresh[:, None]).all(axis=2)
            earlier = (
                np.arange(len(corners))
                < np.arange(len(corners) - len(fresh), len(corners))[:, None]
            )
            redundant = (at_most & (~equal | earlier)).any(axis=1)
            corners = np.vstack([corners[: -len(fresh)], fresh[~redundant]])
    return np.hstack([corners, np.tile(floor[width:], (len(corners), 1))])
