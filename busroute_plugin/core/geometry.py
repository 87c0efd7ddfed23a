"""Boxes, polylines and nearest segments in the plane."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, dot, expand, norm, offsets_of
from .feedback import SILENT, Feedback
from .libraries import spatial


@dataclass(frozen=True)
class Box:
    """A rectangle along the axes."""

    left: float
    bottom: float
    right: float
    top: float

    @classmethod
    def around(cls, xy: Array, margin: float = 0.0) -> Box:
        """The least box that holds the points with a margin."""
        return cls(*(xy.min(axis=0) - margin).tolist(), *(xy.max(axis=0) + margin).tolist())

    @property
    def corners(self) -> Array:
        """The four corners, anticlockwise."""
        xs = [self.left, self.right, self.right, self.left]
        return np.column_stack([xs, [self.bottom, self.bottom, self.top, self.top]])

    def holds(self, xy: Array) -> Array:
        """Mask of the points inside."""
        x, y = xy[:, 0], xy[:, 1]
        return (x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top)


@dataclass(frozen=True)
class Lines:
    """Polylines in one array: line ``i`` is ``xy[offsets[i]:offsets[i + 1]]``."""

    xy: Array
    offsets: Array

    @classmethod
    def of(cls, lines: list[Array]) -> Lines:
        """Pack a list of polylines."""
        counts = np.array([len(line) for line in lines], int)
        return cls(np.concatenate(lines) if lines else np.empty((0, 2)), offsets_of(counts))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def unpack(self) -> list[Array]:
        """The polylines as a list."""
        return np.split(self.xy, self.offsets[1:-1]) if len(self) else []

    def segments(self) -> tuple[Array, Array]:
        """(line, first vertex) of every segment."""
        return expand(self.offsets[:-1], np.maximum(np.diff(self.offsets) - 1, 0))


def chainages(line: Array) -> Array:
    """Distance along a polyline to each vertex."""
    return np.concatenate([[0.0], np.cumsum(norm(np.diff(line, axis=0)))])


def interpolate(line: Array, distances: Array) -> Array:
    """The points at given distances along a polyline."""
    along = chainages(line)
    return np.column_stack([np.interp(distances, along, line[:, axis]) for axis in (0, 1)])


def project(xy: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """Foot of each point on the segment ``a``-``b``: (metres from ``a``, distance off it)."""
    span = b - a
    length = norm(span)
    safe = np.where(length > 0, length, 1.0)
    along = np.clip(dot(xy - a, span) / safe, 0, length)
    return along, norm(a + span * (along / safe)[..., None] - xy)


def sample_segments(a: Array, b: Array, pitch: float) -> tuple[Array, Array]:
    """Cut segments into equal pieces no longer than ``pitch``: (segment, middle) of each."""
    pieces = np.maximum(np.ceil(norm(b - a) / pitch), 1).astype(int)
    segment, piece = expand(np.zeros_like(pieces), pieces)
    share = (piece + 0.5) / pieces[segment]
    return segment, a[segment] + (b - a)[segment] * share[:, None]


def kdtree(xy: Array) -> spatial.cKDTree:  # type: ignore[name-defined]
    """A KD-tree with the settings that build fastest."""
    return spatial.cKDTree(xy, balanced_tree=False, compact_nodes=False)


def pairs_within(a: Array, b: Array, distance: float) -> tuple[Array, Array]:
    """Indices of all pairs of a point of ``a`` and one of ``b`` at most ``distance`` apart."""
    found = kdtree(a).sparse_distance_matrix(kdtree(b), distance, output_type="ndarray")
    return found["i"], found["j"]


def has_loop(line: Array, least: float = 50.0) -> bool:
    """Whether a polyline comes back to one of its vertices after more than ``least`` metres."""
    along = chainages(line)
    i, j = kdtree(line).query_pairs(0.01, output_type="ndarray").T
    return bool((np.abs(along[i] - along[j]) > least).any())


@dataclass(frozen=True)
class Feet:
    """Where points meet segments."""

    point: Array
    segment: Array
    along: Array
    distance: Array

    def take(self, rows: Array) -> Feet:
        """A subset."""
        return Feet(self.point[rows], self.segment[rows], self.along[rows], self.distance[rows])


class SegmentIndex:
    """Finds the segments near points. ``ids`` are the numbers it reports them by."""

    PITCH = 30.0
    _BATCH = 30_000

    def __init__(self, a: Array, b: Array, ids: Array | None = None) -> None:
        self._a, self._b = a, b
        self._ids = np.arange(len(a)) if ids is None else ids
        self._segment, samples = sample_segments(a, b, self.PITCH)
        self._tree = kdtree(samples)

    def within(self, xy: Array, distance: float) -> Feet:
        """Every pair of a point and a segment at most ``distance`` apart."""
        found = kdtree(xy).sparse_distance_matrix(
            self._tree, distance + self.PITCH / 2, output_type="ndarray"
        )
        point, segment = found["i"], self._segment[found["j"]]
        along, off = project(xy[point], self._a[segment], self._b[segment])
        near = np.flatnonzero(off <= distance)
        near = near[np.unique(point[near] * len(self._a) + segment[near], return_index=True)[1]]
        return Feet(point, self._ids[segment], along, off).take(near)

    def nearest(self, xy: Array, distance: float = np.inf, feedback: Feedback = SILENT) -> Feet:
        """The nearest segment of each point that has one within ``distance``."""
        segment = np.zeros(len(xy), int)
        along, off = np.zeros(len(xy)), np.full(len(xy), np.inf)
        for start in range(0, len(xy) if len(self._a) else 0, self._BATCH):
            unsure, count = np.arange(start, min(start + self._BATCH, len(xy))), 4
            while len(unsure):
                feedback.check()
                count = min(count, self._tree.n)
                reach, sample = self._tree.query(xy[unsure], np.arange(1, count + 1))
                options = np.sort(self._segment[sample], axis=1)
                at, gap = project(xy[unsure, None], self._a[options], self._b[options])
                best = np.arange(len(unsure)), gap.argmin(axis=1)
                segment[unsure], along[unsure], off[unsure] = options[best], at[best], gap[best]
                # A segment's nearest sample is at most half a pitch farther than the segment is.
                settled = reach[:, -1] > np.minimum(off[unsure], distance) + self.PITCH / 2
                unsure = unsure[~settled & (count < self._tree.n)]
                count *= 4
        found = np.flatnonzero(np.isfinite(off) & (off <= distance))
        return Feet(found, self._ids[segment[found]], along[found], off[found])
