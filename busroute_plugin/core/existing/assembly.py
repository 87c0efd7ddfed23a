"""Putting the parts of a line, and its stops, in travel order."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, norm, run_starts
from ..geometry import chainages, interpolate, kdtree, project

JOINED = 1.0
"""Parts whose ends are within this many metres meet."""


def stitch(parts: list[Array]) -> tuple[Array, Array]:
    """One line through all the parts, and the gaps that it bridges with straight pieces.

    Parts that already follow each other are kept so. Otherwise the nearest free ends are joined
    first, and the line runs the way most of its length was drawn.
    """
    if not all(norm(b[0] - a[-1]) <= JOINED for a, b in zip(parts, parts[1:])):
        order = _order(np.array([end for part in parts for end in part[[0, -1]]]))
        lengths = np.array([chainages(parts[end // 2])[-1] for end in order])
        if lengths[order % 2 == 1].sum() > lengths.sum() / 2:
            order = order[::-1] ^ 1
        parts = [parts[end // 2][:: -1 if end % 2 else 1] for end in order]
    gaps = np.array([norm(b[0] - a[-1]) for a, b in zip(parts, parts[1:])])
    line = np.vstack(parts)
    return line[run_starts(*line.T)], gaps[gaps > JOINED]


def order_points(xy: Array) -> Array:
    """A likely travel order for stops that come with none."""
    return _order(np.repeat(xy, 2, axis=0)) // 2


def _order(ends: Array) -> Array:
    """The end at which each part is entered, in travel order. Part ``i`` has ends 2i and 2i + 1."""
    mate = np.full(len(ends), -1)
    far_end = np.arange(len(ends)) ^ 1
    while len(free := np.flatnonzero(mate < 0)) > 2:
        distance, near = kdtree(ends[free]).query(ends[free], min(len(free), 8))
        for flat in np.argsort(distance, axis=None, kind="stable"):
            a, b = free[flat // near.shape[1]], free[near.flat[flat]]
            if a != b and mate[a] < 0 and mate[b] < 0 and far_end[a] != b:
                mate[a], mate[b] = b, a
                left, right = far_end[a], far_end[b]
                far_end[left], far_end[right] = right, left
    order = [free[0]]
    while mate[order[-1] ^ 1] >= 0:
        order.append(mate[order[-1] ^ 1])
    return np.array(order)


def nearest_along(line: Array, xy: Array) -> tuple[Array, Array]:
    """(chainage, distance off the line) of the nearest point of the line to each point."""
    along, off = project(xy[:, None], line[:-1], line[1:])
    best = np.arange(len(xy)), off.argmin(axis=1)
    return (along + chainages(line)[:-1])[best], off[best]


def in_order_along(line: Array, xy: Array) -> tuple[Array, Array]:
    """``nearest_along`` for points that are passed in order, on a line that may loop."""
    along, off = project(xy[:, None], line[:-1], line[1:])
    along += chainages(line)[:-1]
    total = off.copy()
    for i in range(1, len(xy)):
        earlier = np.r_[np.inf, np.minimum.accumulate(total[i - 1])[:-1]]
        # Two stops on one segment, in the wrong order, pay for the distance between them.
        total[i] += np.minimum(earlier, total[i - 1] + np.maximum(along[i - 1] - along[i], 0))
    segment = [int(total[-1].argmin())]
    for i in range(len(xy) - 2, -1, -1):
        last = segment[-1]
        cost = total[i, : last + 1].copy()
        cost[last] += max(along[i, last] - along[i + 1, last], 0)
        segment.append(int(cost.argmin()))
    best = np.arange(len(xy)), np.array(segment[::-1])
    return np.maximum.accumulate(along[best]), off[best]


def cut(line: Array, start: float, end: float) -> Array:
    """The stretch of a line between two chainages, running from the first to the second."""
    along = chainages(line)
    inner = line[(along > min(start, end)) & (along < max(start, end))]
    ends = interpolate(line, np.array([start, end]))
    return np.vstack([ends[0], inner if start < end else inner[::-1], ends[1]])
