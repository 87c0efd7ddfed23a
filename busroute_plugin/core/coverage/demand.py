"""Demand as weighted points, and how areas become points with their totals conserved."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, cross, expand, group_offsets, offsets_of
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


def split_polygons(
    polygons: list[list[Array]], grain: float, box: Box
) -> tuple[Array, Array, Array]:
    """Points spread evenly over valid polygons: (polygon, position, share of it) of each, in order.

    A polygon is a list of rings; outer ones run anticlockwise and holes clockwise. Only points near
    ``box`` are sure to be returned, so a province costs no more than the corridor that crosses it.
    The points of a polygon depend on nothing but the polygon and ``grain``.
    """
    a = np.vstack([ring[:-1] for rings in polygons for ring in rings])
    b = np.vstack([ring[1:] for rings in polygons for ring in rings])
    sizes = np.array([sum(len(ring) - 1 for ring in rings) for rings in polygons])
    offsets, owner = offsets_of(sizes), np.repeat(np.arange(len(sizes)), sizes)
    low, high = np.minimum.reduceat(a, offsets[:-1]), np.maximum.reduceat(a, offsets[:-1])
    # ``centre`` is the one point of a polygon that is small or has no area. Until then it is the
    # mean vertex, from which each edge cuts a triangular slice of the area.
    centre = _sums(a, offsets) / sizes[:, None]
    slices = cross(a - centre[owner], b - centre[owner]) / 2
    area = _sums(slices, offsets)
    small = (high - low).max(axis=1) <= grain
    for i in np.flatnonzero(small & (area > 0)):
        own = slice(offsets[i], offsets[i + 1])
        centre[i] += slices[own] @ (a[own] + b[own] - 2 * centre[i]) / (3 * area[i])

    pitch = np.sqrt(np.maximum(area, 0) / _LEAST_POINTS).clip(grain / 1000, grain / 2)
    edges = np.flatnonzero((~small & (area > 0))[owner])
    whose, y, left, right = _spans(a[edges], b[edges], owner[edges], low[:, 1], high[:, 1], pitch)
    # Each span is a strip of a polygon, cut into equal pieces that weigh their own length.
    total = _sums(right - left, group_offsets(whose, len(sizes)))
    pieces = np.maximum(np.ceil((right - left) / pitch[whose]), 1)
    width = (right - left) / pieces
    first = np.clip(np.floor((box.left - left) / width), 0, pieces)
    count = np.clip(np.ceil((box.right - left) / width), 0, pieces) - first
    count[(y < box.bottom) | (y > box.top)] = 0
    limits.DEMAND_POINTS.check(count.sum())
    span, nth = expand(first.astype(int), count.astype(int))
    whole = np.flatnonzero(total == 0)
    polygon = np.r_[whose[span], whole]
    xy = np.column_stack([left[span] + (nth + 0.5) * width[span], y[span]])
    shares = np.r_[width[span] / total[whose[span]], np.ones(len(whole))]
    order = np.argsort(polygon, kind="stable")
    return polygon[order], np.vstack([xy, centre[whole]])[order], shares[order]


def _sums(values: Array, offsets: Array) -> Array:
    """The sum of each run of rows, some of which may be empty."""
    cuts = offsets.tolist()
    return np.array([values[start:end].sum(axis=0) for start, end in zip(cuts, cuts[1:])])


def _spans(
    a: Array, b: Array, owner: Array, bottom: Array, top: Array, pitch: Array
) -> tuple[Array, Array, Array, Array]:
    """(polygon, y, left, right) of the stretches of evenly spaced horizontal lines in polygons.

    Edge ``i`` runs from ``a[i]`` to ``b[i]`` round polygon ``owner[i]``. The rest is by polygon.
    """
    bottom, height = bottom[owner], (top - bottom)[owner]
    pitch = height / np.ceil(height / pitch[owner])
    ends = np.sort(np.column_stack([a[:, 1], b[:, 1]]))
    rows = np.ceil((ends - bottom[:, None]) / pitch[:, None] - 0.5).astype(int)
    edge, row = expand(rows[:, 0], rows[:, 1] - rows[:, 0])
    y = bottom[edge] + (row + 0.5) * pitch[edge]
    x = a[edge, 0] + (y - a[edge, 1]) / (b - a)[edge, 1] * (b - a)[edge, 0]
    # A line crosses closed rings an even number of times: in, out, in, out.
    enter, leave = np.lexsort((x, row, owner[edge])).reshape(-1, 2).T
    wide = x[leave] > x[enter]
    enter, leave = enter[wide], leave[wide]
    return owner[edge[enter]], y[enter], x[enter], x[leave]
