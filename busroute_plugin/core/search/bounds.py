"""Weighted sums swept over the state graph: good routes, and bounds on all the others."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import Array, batches, least_per_group, members
from ..feedback import Feedback
from .faults import Route
from .states import StateGraph

_PER_STOP = 1e-10
"""A price on each stop that only breaks ties, in units of the scaled objectives."""
_ROUNDING = 1e-7
_LATTICE = {1: 1, 2: 10, 3: 4}
_BATCH = 20_000


def weight_vectors(objectives: int, scale: Array) -> Array:
    """Columns of weights: first each score alone, then an even spread of mixtures."""
    steps = _LATTICE[objectives]
    lattice = [w for w in product(range(steps + 1), repeat=objectives) if sum(w) == steps]
    mixtures = np.array(lattice) / steps
    # A trace of the others keeps the best path for one objective off the poor side of a tie.
    mixtures[mixtures.max(axis=1) == 1] += 1e-6
    mixtures = np.pad(mixtures, ((0, 0), (0, len(scale) - objectives)))
    rows = [np.eye(len(scale)), mixtures]
    if len(scale) > objectives:
        # The price of length lets the detour limit bound the gains.
        for price in (0.3, 1.0):
            rows.append(np.c_[np.eye(objectives)[:-1], np.full(objectives - 1, price)])
    return (np.vstack(rows) / scale).T


class Bounds:
    """For each state and weight vector, the most that the rest of a path can add."""

    def __init__(self, states: StateGraph, weights: Array, feedback: Feedback) -> None:
        self.states, self.weights, self._feedback = states, weights, feedback
        self.ahead = np.zeros((len(states), weights.shape[1]))
        for level, arcs, starts in states.backwards():
            self._sweep(self.ahead, level, arcs, states.head[arcs], starts)

    def best_paths(self) -> list[Route]:
        """The best path for each weight vector."""
        states = self.states
        column = np.arange(self.weights.shape[1])
        at = np.zeros(len(column), int)
        paths: list[list[int]] = [[] for _ in column]
        while len(column):
            owner, position = members(states.leaving, at)
            arcs = states.by_tail[position]
            value = (states.step[arcs] * self.weights.T[column[owner]]).sum(axis=1)
            value += self.ahead[states.head[arcs], column[owner]]
            best = arcs[least_per_group(owner, -value)]
            at = states.head[best]
            for i, hop in zip(column.tolist(), states.hop[best].tolist()):
                paths[i].append(hop)
            column, at = column[~states.final[at]], at[~states.final[at]]
        return [tuple(path) for path in paths]

    def promising(self, start: Array, wanted: Region) -> Array:
        """Mask of the arcs on a path whose scores may lie in ``wanted``."""
        states = self.states
        behind = np.tile(start @ self.weights, (len(states), 1))
        for level, arcs in states.forwards():
            starts = states.entering[level] - arcs.start
            self._sweep(behind, level, np.arange(arcs.start, arcs.stop), states.tail[arcs], starts)
        alive = np.concatenate(
            [
                wanted.may_hold(behind[i : i + _BATCH] + self.ahead[i : i + _BATCH])
                for i in range(0, len(states), _BATCH)
            ]
        )
        keep = alive[states.tail] & alive[states.head]
        arcs_left = np.flatnonzero(keep)
        for i in range(0, len(arcs_left), _BATCH):
            self._feedback.check()
            some = arcs_left[i : i + _BATCH]
            through = states.step[some] @ self.weights
            through += behind[states.tail[some]]
            through += self.ahead[states.head[some]]
            keep[some] = wanted.may_hold(through)
        return keep

    def _sweep(self, table: Array, level: slice, arcs: Array, other: Array, starts: Array) -> None:
        """Set each state of a level to the best of its arcs plus the table at their other end."""
        ends = np.r_[starts, len(arcs)]
        for batch in batches(np.diff(ends), _BATCH):
            self._feedback.check()
            some = slice(ends[batch.start], ends[batch.stop])
            value = self.states.step[arcs[some]] @ self.weights
            value += table[other[some]]
            best = np.maximum.reduceat(value, starts[batch] - some.start)
            table[level.start + batch.start : level.start + batch.stop] = best - _PER_STOP


class Region:
    """The score vectors that are at least one of some ``corners``."""

    _BINS = 2048

    def __init__(self, corners: Array, weights: Array) -> None:
        levels = corners @ weights - _ROUNDING
        order = np.argsort(levels, axis=0).T
        levels = np.sort(levels, axis=0).T
        # Row k of each table has a bit for each of the k corners lowest under that weight.
        bits = np.zeros((len(levels), len(corners) + 1, -(-len(corners) // 64)), np.uint64)
        column, row = np.indices(order.shape)
        bits[column, row + 1, order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
        self._below = np.bitwise_or.accumulate(bits, axis=1)
        # Looking k up in narrow bins, rounded up, is several times faster than searching for it.
        self._low = levels[:, 0]
        self._per_bin = np.maximum(np.ptp(levels, axis=1), 1e-6) / self._BINS
        tops = self._low[:, None] + self._per_bin[:, None] * np.arange(self._BINS + 2)
        tops[:, 0] = -np.inf
        self._count = [np.searchsorted(a, b, "right") for a, b in zip(levels, tops)]

    def may_hold(self, bounds: Array) -> Array:
        """Mask of the rows of weighted-sum bounds that some corner satisfies all at once."""
        bins = (bounds - self._low) / self._per_bin + 1
        bins = np.clip(bins, 0, self._BINS + 1, out=bins).astype(np.int16).T
        possible = self._below[0].take(self._count[0].take(bins[0]), axis=0)
        for below, count, column in zip(self._below[1:], self._count[1:], bins[1:]):
            possible &= below.take(count.take(column), axis=0)
        return possible.any(axis=1)


def corners_beyond(points: Array, floor: Array) -> Array:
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
