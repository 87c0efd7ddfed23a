"""Boxes, polylines, the placing of points along them, and nearest segments in the plane.

Points are (n, 2) arrays of metres, and a polyline is its vertices in order. Segments are given as
two such arrays: each runs from its row of ``a`` to its row of ``b``.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Array, dot, expand, norm, offsets_of, pair_keys
from .feedback import SILENT, Feedback
from .libraries import spatial

_LEAST_LOOP = 50.0
"""Metres. No bus drives a shorter loop, so one in a line is a slip of the drawing."""
_SAME_VERTEX = 0.01
"""Vertices of a line that are within this many metres of each other are one point of it."""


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
        """(4, 2) anticlockwise, from the bottom left."""
        xs = [self.left, self.right, self.right, self.left]
        return np.column_stack([xs, [self.bottom, self.bottom, self.top, self.top]])

    def holds(self, xy: Array) -> Array:
        """(n,) mask of the points inside or on the border."""
        x, y = xy[:, 0], xy[:, 1]
        return (x >= self.left) & (x <= self.right) & (y >= self.bottom) & (y <= self.top)

    def grown(self, margin: float) -> Box:
        """The box with a margin on every side."""
        return Box.around(self.corners, margin)

    def meet(self, other: Box) -> Box | None:
        """What two boxes share; None if they are apart."""
        low = np.maximum(self.corners[0], other.corners[0])
        high = np.minimum(self.corners[2], other.corners[2])
        return Box(*low.tolist(), *high.tolist()) if (low <= high).all() else None


@dataclass(frozen=True)
class Lines:
    """Polylines in one array: line ``i`` is ``xy[offsets[i]:offsets[i + 1]]``."""

    xy: Array
    """(vertices, 2) those of all the lines."""
    offsets: Array
    """(lines + 1,) where each line starts in ``xy``, and where the last one ends."""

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
        """(segments,) twice: the line of every segment, and the row of its first vertex."""
        return expand(self.offsets[:-1], np.maximum(np.diff(self.offsets) - 1, 0))


def chainages(line: Array) -> Array:
    """(vertices,) the distance along a polyline to each vertex."""
    return np.concatenate([[0.0], np.cumsum(norm(np.diff(line, axis=0)))])


def interpolate(line: Array, distances: Array) -> Array:
    """(n, 2) the points at given distances along a polyline, or its end if they lie beyond."""
    along = chainages(line)
    return np.column_stack([np.interp(distances, along, line[:, axis]) for axis in (0, 1)])


def cut(line: Array, start: float, end: float) -> Array:
    """The stretch of a line between two chainages, running from the first to the second."""
    along = chainages(line)
    inner = line[(along > min(start, end)) & (along < max(start, end))]
    ends = interpolate(line, np.array([start, end]))
    return np.vstack([ends[0], inner if start < end else inner[::-1], ends[1]])


def project(xy: Array, a: Array, b: Array) -> tuple[Array, Array]:
    """The *foot* of each point on its segment, which is the segment's nearest point to it.

    Returns the metres from ``a`` to the foot, and from the foot to the point. The three arguments
    are (..., 2), and broadcast against each other.
    """
    span = b - a
    length = norm(span)
    divisor = np.where(length > 0, length, 1.0)
    along = np.clip(dot(xy - a, span) / divisor, 0, length)
    foot = a + span * (along / divisor)[..., None]
    return along, norm(foot - xy)


def nearest_along(line: Array, xy: Array) -> tuple[Array, Array]:
    """(points,) twice: the chainage at which a line is nearest to each point, and how far off."""
    along, off = project(xy[:, None], line[:-1], line[1:])
    best = np.arange(len(xy)), off.argmin(axis=1)
    return (along + chainages(line)[:-1])[best], off[best]


def in_order_along(
    line: Array,
    xy: Array,
    length_cost: float = 0.0,
    late: bool = False,
    feedback: Feedback = SILENT,
) -> tuple[Array, Array]:
    """``nearest_along`` for points that are passed in order, on a line that may loop.

    Each point gets a segment, none earlier than that of the point before, so that the sum of their
    distances is least. Each metre from the first point to the last adds ``length_cost`` to it.
    Where the line passes a point twice and equally near, it gets the first pass, or the ``late``.

    ``cost[j]`` is the least sum for the points so far if the latest is on segment ``j``, and
    ``source[i, j]`` is the segment that point ``i - 1`` is then on.
    """
    a, b, start = line[:-1], line[1:], chainages(line)[:-1]
    segments, beats = np.arange(len(a)), np.less_equal if late else np.less
    source = np.zeros((len(xy), len(a)), np.int32)
    at, cost = project(xy[0], a, b)
    cost = cost - length_cost * (start + at)
    for i in range(1, len(xy)):
        feedback.check()
        previous, (at, off) = at, project(xy[i], a, b)
        earlier = np.r_[np.inf, np.minimum.accumulate(cost)[:-1]]
        lowest_at = np.maximum.accumulate(np.where(beats(cost, earlier), segments, 0))
        # Two points on one segment, in the wrong order, pay for the distance between them.
        same = cost + np.maximum(previous - at, 0)
        source[i] = np.where(beats(same, earlier), segments, np.roll(lowest_at, 1))
        cost = off + np.minimum(same, earlier)
    chosen = np.full(len(xy), (cost + length_cost * (start + at)).argmin())
    for i in range(len(xy) - 1, 0, -1):
        chosen[i - 1] = source[i, chosen[i]]
    at, off = project(xy, a[chosen], b[chosen])
    return np.maximum.accumulate(start[chosen] + at), off


def sample_segments(a: Array, b: Array, pitch: float) -> tuple[Array, Array]:
    """Cut segments into equal pieces no longer than ``pitch``.

    Returns the (pieces,) segment of each piece, and its (pieces, 2) middle.
    """
    pieces = np.maximum(np.ceil(norm(b - a) / pitch), 1).astype(int)
    segment, piece = expand(np.zeros_like(pieces), pieces)
    share = (piece + 0.5) / pieces[segment]
    return segment, a[segment] + (b - a)[segment] * share[:, None]


def leg_circles(xy: Array) -> tuple[Array, Array]:
    """The centre (legs, 2) and radius (legs,) of the circle that has each leg as its diameter."""
    return (xy[:-1] + xy[1:]) / 2, norm(np.diff(xy, axis=0)) / 2


def kdtree(xy: Array) -> spatial.cKDTree:  # type: ignore[name-defined]
    """A KD-tree with the settings that build fastest."""
    return spatial.cKDTree(xy, balanced_tree=False, compact_nodes=False)


def pairs_within(a: Array, b: Array, distance: float) -> tuple[Array, Array]:
    """(pairs,) twice: the rows of points of ``a`` and ``b`` at most ``distance`` apart."""
    found = kdtree(a).sparse_distance_matrix(kdtree(b), distance, output_type="ndarray")
    return found["i"], found["j"]


def has_loop(line: Array) -> bool:
    """Whether a polyline comes back to one of its vertices after more than ``_LEAST_LOOP``."""
    along = chainages(line)
    i, j = kdtree(line).query_pairs(_SAME_VERTEX, output_type="ndarray").T
    return bool((np.abs(along[i] - along[j]) > _LEAST_LOOP).any())


@dataclass(frozen=True)
class Feet:
    """A row for each pair of a point and a segment. The *foot* is the segment's nearest point."""

    point: Array
    """(feet,) which of the points that were asked about."""
    segment: Array
    """(feet,) which segment."""
    along: Array
    """(feet,) metres from the start of the segment to the foot."""
    distance: Array
    """(feet,) metres from the point to the foot."""

    def take(self, rows: Array) -> Feet:
        """The rows that a mask or a list chooses."""
        return Feet(self.point[rows], self.segment[rows], self.along[rows], self.distance[rows])

    def joined(self, other: Feet) -> Feet:
        """These rows, and then those of ``other``."""
        return Feet(*map(np.concatenate, zip(vars(self).values(), vars(other).values())))


class SegmentIndex:
    """Finds the segments near points. ``ids`` are the (segments,) numbers it reports them by.

    A KD-tree holds samples of the segments, such that every point of a segment is within half a
    pitch of one. So a segment at some distance from a point has a sample within that distance plus
    half a pitch. The tree finds those, and the exact distance is then worked out.
    """

    PITCH = 30.0
    """The most metres between samples. A finer pitch makes a larger tree, and fewer false leads."""
    _BATCH = 30_000
    """How many points ``nearest`` takes at once. It bounds the memory, and changes no result."""

    def __init__(self, a: Array, b: Array, ids: Array | None = None) -> None:
        self._a, self._b = a, b
        self._ids = np.arange(len(a)) if ids is None else ids
        self._segment, samples = sample_segments(a, b, self.PITCH)
        self._tree = kdtree(samples)

    def within(self, xy: Array, distance: float) -> Feet:
        """Every pair of a point and a segment at most ``distance`` apart, in order of point."""
        found = kdtree(xy).sparse_distance_matrix(
            self._tree, distance + self.PITCH / 2, output_type="ndarray"
        )
        point, segment = found["i"], self._segment[found["j"]]
        along, off = project(xy[point], self._a[segment], self._b[segment])
        near = np.flatnonzero(off <= distance)
        # A segment may have been found by several of its samples.
        _, first = np.unique(pair_keys(point[near], segment[near], len(self._a)), return_index=True)
        return Feet(point, self._ids[segment], along, off).take(near[first])

    def nearest(self, xy: Array, distance: float = np.inf, feedback: Feedback = SILENT) -> Feet:
        """The nearest segment of each point that has one within ``distance``; the first on a tie.

        A point looks at the segments of its few nearest samples. It is settled once the farthest of
        those is so far that no unseen segment can be nearer. Otherwise it looks at four times as
        many, and at the latest it has then seen them all.
        """
        segment = np.zeros(len(xy), int)
        along, off = np.zeros(len(xy)), np.full(len(xy), np.inf)
        points = np.arange(len(xy) if len(self._a) else 0)
        for start in range(0, len(points), self._BATCH):
            unsure, count = points[start : start + self._BATCH], 4
            while len(unsure):
                feedback.check()
                count = min(count, self._tree.n)
                to_sample, sample = self._tree.query(xy[unsure], np.arange(1, count + 1))
                options = np.sort(self._segment[sample], axis=1)
                at, gap = project(xy[unsure, None], self._a[options], self._b[options])
                best = np.arange(len(unsure)), gap.argmin(axis=1)
                segment[unsure], along[unsure], off[unsure] = options[best], at[best], gap[best]
                settled = to_sample[:, -1] > np.minimum(off[unsure], distance) + self.PITCH / 2
                unsure = unsure[~settled & (count < self._tree.n)]
                count *= 4
        found = np.flatnonzero(np.isfinite(off) & (off <= distance))
        return Feet(found, self._ids[segment[found]], along[found], off[found])
