"""Placing points along a polyline, as stops are placed along the shape of their line."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .feedback import SILENT, Feedback
from .geometry import chainages, project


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
