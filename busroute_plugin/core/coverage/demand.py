"""Demand as weighted points, and how areas become points with their totals conserved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, cross, expand
from ..geometry import Box

POP, POI = 0, 1
"""Columns of every array of demand."""

GRAIN = 0.2
"""Cells and polygons wider than this share of the radius are split."""

_LEAST_POINTS = 32


@dataclass(frozen=True)
class Demand:
    """Points, each with a number of people and a number of POIs."""

    xy: Array
    weights: Array

    @classmethod
    def of(cls, xy: Array, amounts: Array, column: int) -> Demand:
        """Demand of one kind. Points of no weight are dropped."""
        some = amounts > 0
        weights = np.zeros((int(some.sum()), 2))
        weights[:, column] = amounts[some]
        return cls(xy[some], weights)

    def within(self, box: Box) -> Demand:
        """The points in a box, in the same order."""
        rows = np.flatnonzero(box.holds(self.xy))
        return Demand(self.xy.take(rows, axis=0), self.weights.take(rows, axis=0))

    @classmethod
    def join(cls, parts: list[Demand]) -> Demand:
        """All the points of several sets."""
        limits.DEMAND_POINTS.check(sum(len(part.xy) for part in parts))
        none = [np.empty((0, 2))]
        xy = np.vstack(none + [part.xy for part in parts])
        return cls(xy, np.vstack(none + [part.weights for part in parts]))


def split_cells(
    centres: Array, across: Array, down: Array, amounts: Array, pieces: tuple[int, int]
) -> tuple[Array, Array]:
    """Split parallelograms with the sides ``across`` and ``down`` into equal pieces."""
    limits.DEMAND_POINTS.check(len(centres) * pieces[0] * pieces[1])
    s, t = (
        steps.ravel()[:, None]
        for steps in np.meshgrid(*((np.arange(n) + 0.5) / n - 0.5 for n in pieces))
    )
    xy = centres[:, None] + across[:, None] * s + down[:, None] * t
    return xy.reshape(-1, 2), np.repeat(amounts / len(s), len(s))


def split_polygon(rings: list[Array], grain: float, box: Box) -> tuple[Array, Array]:
    """Points spread evenly over a valid polygon, each with its share of the whole.

    Outer rings run anticlockwise and holes clockwise. Only points near ``box`` are sure to be
    returned, so a province costs no more than the corridor that crosses it.
    """
    a, b = np.vstack([ring[:-1] for ring in rings]), np.vstack([ring[1:] for ring in rings])
    origin = a.mean(axis=0)
    slices = cross(a - origin, b - origin) / 2
    area = slices.sum()
    if area <= 0:
        return origin[None], np.ones(1)
    if np.ptp(a, axis=0).max() <= grain:
        return (origin + slices @ (a + b - 2 * origin) / (3 * area))[None], np.ones(1)
    pitch = max(min(grain / 2, np.sqrt(area / _LEAST_POINTS)), grain / 1000)
    y, left, right = _spans(a, b, pitch)
    if not len(y):
        return origin[None], np.ones(1)
    # Each span is a strip of the polygon, cut into equal pieces that weigh their own length.
    pieces = np.maximum(np.ceil((right - left) / pitch), 1)
    width = (right - left) / pieces
    first = np.clip(np.floor((box.left - left) / width), 0, pieces)
    count = np.clip(np.ceil((box.right - left) / width), 0, pieces) - first
    count[(y < box.bottom) | (y > box.top)] = 0
    limits.DEMAND_POINTS.check(count.sum())
    span, nth = expand(first.astype(int), count.astype(int))
    xy = np.column_stack([left[span] + (nth + 0.5) * width[span], y[span]])
    return xy, width[span] / (right - left).sum()


def _spans(a: Array, b: Array, pitch: float) -> tuple[Array, Array, Array]:
    """(y, left, right) of the stretches of evenly spaced horizontal lines inside the edges."""
    bottom, top = a[:, 1].min(), a[:, 1].max()
    pitch = (top - bottom) / np.ceil((top - bottom) / pitch)
    rows = np.ceil((np.sort(np.column_stack([a[:, 1], b[:, 1]])) - bottom) / pitch - 0.5).astype(
        int
    )
    edge, row = expand(rows[:, 0], rows[:, 1] - rows[:, 0])
    y = bottom + (row + 0.5) * pitch
    x = a[edge, 0] + (y - a[edge, 1]) / (b - a)[edge, 1] * (b - a)[edge, 0]
    order = np.lexsort((x, row))
    y, left, right = y[order][::2], x[order][::2], x[order][1::2]
    wide = right > left
    return y[wide], left[wide], right[wide]
