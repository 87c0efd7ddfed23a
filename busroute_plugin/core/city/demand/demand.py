"""Demand as weighted points, and how areas become points with their totals conserved."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ... import limits
from ...arrays import Array, cross, expand, group_offsets, offsets_of
from ...geometry import Box

POP, POI = 0, 1
"""Columns of every array of demand."""

GRAIN = 0.2
"""Cells and polygons wider than this share of the radius are split. A judgement: a finer grain
follows the rim of a catchment better, but the points grow with its inverse square."""

_LEAST_POINTS = 32
"""About the fewest points into which a polygon is split, so that a thin one keeps its shape. A
judgement."""


@dataclass(frozen=True)
class Demand:
    """Points, each with a number of people and a number of POIs."""

    xy: Array
    """(points, 2) metres."""
    weights: Array
    """(points, 2) in the columns ``POP`` and ``POI``."""

    @classmethod
    def of(cls, xy: Array, amounts: Array, column: int) -> Demand:
        """Demand with (points,) ``amounts`` in one ``column``. Points of no weight are dropped."""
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
    """Split parallelograms into equal pieces: the (points, 2) middle and (points,) amount of each.

    ``centres`` and the sides ``across`` and ``down`` are (cells, 2), and ``amounts`` is (cells,).
    ``pieces`` says into how many parts each of the two sides is cut.
    """
    limits.DEMAND_POINTS.check(len(centres) * pieces[0] * pieces[1])
    # The middle of each part of a side, as a share of that side from the cell's centre.
    middles = [(np.arange(parts) + 0.5) / parts - 0.5 for parts in pieces]
    share_across, share_down = (shares.ravel()[:, None] for shares in np.meshgrid(*middles))
    xy = centres[:, None] + across[:, None] * share_across + down[:, None] * share_down
    per_cell = len(share_across)
    return xy.reshape(-1, 2), np.repeat(amounts / per_cell, per_cell)


class PolygonPoints(NamedTuple):
    """Points that stand for polygons."""

    polygon: Array
    """(points,) which polygon each is part of."""
    xy: Array
    """(points, 2) metres."""
    share: Array
    """(points,) the share of its polygon that each stands for."""


class _Sides(NamedTuple):
    """The straight sides of the rings of some polygons, polygon by polygon."""

    a: Array
    """(sides, 2) where each starts."""
    b: Array
    """(sides, 2) where it ends."""
    polygon: Array
    """(sides,) which polygon it bounds."""


class _Spans(NamedTuple):
    """The stretches of some horizontal lines that lie inside polygons. Each array is (spans,)."""

    polygon: Array
    y: Array
    left: Array
    right: Array


def split_polygons(polygons: list[list[Array]], grain: float, box: Box) -> PolygonPoints:
    """Points spread evenly over valid polygons, in the order of the polygons.

    A polygon is a list of rings; outer ones run anticlockwise and holes clockwise. One that is no
    wider than ``grain`` metres, or has no area, becomes a single point. Any other is crossed by
    evenly spaced horizontal lines, and its points lie along those.

    Only points near ``box`` are sure to be returned, so a province costs no more than the corridor
    that crosses it. The points of a polygon depend on nothing but the polygon and ``grain``.
    """
    sizes = np.array([sum(len(ring) - 1 for ring in rings) for rings in polygons])
    offsets = offsets_of(sizes)
    sides = _Sides(
        np.vstack([ring[:-1] for rings in polygons for ring in rings]),
        np.vstack([ring[1:] for rings in polygons for ring in rings]),
        np.repeat(np.arange(len(sizes)), sizes),
    )
    low = np.minimum.reduceat(sides.a, offsets[:-1])
    high = np.maximum.reduceat(sides.a, offsets[:-1])
    small = (high - low).max(axis=1) <= grain
    area, centre = _areas_and_centres(sides, offsets, small)

    # The spacing of the points. Its lower limit bounds the work on a sliver.
    pitch = np.sqrt(np.maximum(area, 0) / _LEAST_POINTS).clip(grain / 1000, grain / 2)
    split = np.flatnonzero((~small & (area > 0))[sides.polygon])
    spans = _spans(_Sides(*(column[split] for column in sides)), low[:, 1], high[:, 1], pitch)
    total = _sums(spans.right - spans.left, group_offsets(spans.polygon, len(sizes)))
    spread = _points_on_spans(spans, pitch, total, box)

    whole = np.flatnonzero(total == 0)
    polygon = np.r_[spread.polygon, whole]
    xy, share = np.vstack([spread.xy, centre[whole]]), np.r_[spread.share, np.ones(len(whole))]
    order = np.argsort(polygon, kind="stable")
    return PolygonPoints(polygon[order], xy[order], share[order])


def _areas_and_centres(sides: _Sides, offsets: Array, small: Array) -> tuple[Array, Array]:
    """The (polygons,) areas, and the (polygons, 2) point that stands for each if it is not split.

    That point is the centroid of a ``small`` polygon that has an area, and otherwise the mean
    vertex.
    """
    a, b, polygon = sides
    centre = _sums(a, offsets) / np.diff(offsets)[:, None]
    # Each side makes a triangle with the mean vertex. Their signed areas add up to the polygon's,
    # and its centroid is the mean of theirs, weighted by those areas.
    triangles = cross(a - centre[polygon], b - centre[polygon]) / 2
    area = _sums(triangles, offsets)
    for i in np.flatnonzero(small & (area > 0)):
        own = slice(offsets[i], offsets[i + 1])
        moments = triangles[own, None] * (a[own] + b[own] - 2 * centre[i])
        centre[i] += moments.sum(axis=0) / (3 * area[i])
    return area, centre


def _spans(sides: _Sides, bottom: Array, top: Array, pitch: Array) -> _Spans:
    """Cut each polygon into strips of equal height, and find where their middle lines are inside.

    The other arrays are (polygons,): the least and greatest y, and the most that a strip may be
    high.
    """
    a, b, polygon = sides
    bottom, height = bottom[polygon], (top - bottom)[polygon]
    strip = height / np.ceil(height / pitch[polygon])
    # (sides, 2) the first middle line that each side crosses, and the first above that it does not.
    low_and_high = np.sort(np.column_stack([a[:, 1], b[:, 1]]))
    rows = np.ceil((low_and_high - bottom[:, None]) / strip[:, None] - 0.5).astype(int)
    side, row = expand(rows[:, 0], rows[:, 1] - rows[:, 0])
    y = bottom[side] + (row + 0.5) * strip[side]
    share_of_side = (y - a[side, 1]) / (b - a)[side, 1]
    x = a[side, 0] + share_of_side * (b - a)[side, 0]
    # A line crosses closed rings an even number of times: in, out, in, out.
    enter, leave = np.lexsort((x, row, polygon[side])).reshape(-1, 2).T
    wide = x[leave] > x[enter]
    enter, leave = enter[wide], leave[wide]
    return _Spans(polygon[side[enter]], y[enter], x[enter], x[leave])


def _points_on_spans(spans: _Spans, pitch: Array, total: Array, box: Box) -> PolygonPoints:
    """Cut each span into equal pieces, and put a point in the middle of those that meet ``box``.

    ``pitch`` and ``total`` are (polygons,): the longest that a piece may be, and the length of all
    the polygon's spans. A piece's share of its polygon is its share of that length.
    """
    polygon, y, left, right = spans
    pieces = np.maximum(np.ceil((right - left) / pitch[polygon]), 1)
    width = (right - left) / pieces
    first = np.clip(np.floor((box.left - left) / width), 0, pieces)
    count = np.clip(np.ceil((box.right - left) / width), 0, pieces) - first
    count[(y < box.bottom) | (y > box.top)] = 0
    limits.DEMAND_POINTS.check(count.sum())
    span, piece = expand(first.astype(int), count.astype(int))
    xy = np.column_stack([left[span] + (piece + 0.5) * width[span], y[span]])
    return PolygonPoints(polygon[span], xy, width[span] / total[polygon[span]])


def _sums(values: Array, offsets: Array) -> Array:
    """The sum of each group of rows, some of which may be empty."""
    cuts = offsets.tolist()
    return np.array([values[start:end].sum(axis=0) for start, end in zip(cuts, cuts[1:])])
