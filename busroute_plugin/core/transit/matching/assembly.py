"""Putting the parts of a line, and its stops, in travel order."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, norm, run_starts
from ...geometry import chainages, kdtree, project

JOINED = 1.0
"""Parts whose ends are within this many metres meet. A judgement: a wider gap is reported."""
_NEIGHBOURS = 8
"""How many near ends are tried for each in one round of joining. A judgement: more takes fewer
rounds, but each is slower."""


def stitch(parts: list[Array]) -> tuple[Array, Array]:
    """One line through all the parts, and the (gaps,) metres that it bridges with straight pieces.

    Parts that already follow each other are kept so. Otherwise the nearest free ends are joined
    first, and the line runs the way most of its length was drawn.
    """
    if not all(norm(b[0] - a[-1]) <= JOINED for a, b in zip(parts, parts[1:])):
        entries = _order(np.array([end for part in parts for end in part[[0, -1]]]))
        lengths = np.array([chainages(parts[end // 2])[-1] for end in entries])
        backwards = entries % 2 == 1
        if lengths[backwards].sum() > lengths.sum() / 2:
            entries = entries[::-1] ^ 1
        parts = [parts[end // 2][::-1] if end % 2 else parts[end // 2] for end in entries]
    gaps = np.array([norm(b[0] - a[-1]) for a, b in zip(parts, parts[1:])])
    line = np.vstack(parts)
    return line[run_starts(*line.T)], gaps[gaps > JOINED]


def order_points(xy: Array) -> Array:
    """(stops,) a likely travel order for stops with none, each taken as a part of no length."""
    return _order(np.repeat(xy, 2, axis=0)) // 2


def _order(ends: Array) -> Array:
    """(parts,) the end at which each part is entered, in travel order.

    ``ends`` is (2 * parts, 2). Part ``i`` has the ends ``2 i`` and ``2 i + 1``, so ``end ^ 1`` is a
    part's other end. Near free ends are joined first, unless that would close a ring. Only one
    other end can close a ring with a given end, so each round joins some pair, and the loop ends.
    """
    # (ends,) the end that each is joined to, or -1 while it is free.
    mate = np.full(len(ends), -1)
    # (ends,) for a free end, the free end on the other side of the parts that are joined to it.
    far_end = np.arange(len(ends)) ^ 1
    while len(free := np.flatnonzero(mate < 0)) > 2:
        distance, near = kdtree(ends[free]).query(ends[free], min(len(free), _NEIGHBOURS))
        for pair in np.argsort(distance, axis=None, kind="stable"):
            a, b = free[pair // near.shape[1]], free[near.flat[pair]]
            if a != b and mate[a] < 0 and mate[b] < 0 and far_end[a] != b:
                mate[a], mate[b] = b, a
                left, right = far_end[a], far_end[b]
                far_end[left], far_end[right] = right, left
    entries = [free[0]]
    while (following := mate[entries[-1] ^ 1]) >= 0:
        entries.append(following)
    return np.array(entries)


def nearest_along(line: Array, xy: Array) -> tuple[Array, Array]:
    """(points,) twice: the chainage at which a line is nearest to each point, and how far off."""
    along, off = project(xy[:, None], line[:-1], line[1:])
    best = np.arange(len(xy)), off.argmin(axis=1)
    return (along + chainages(line)[:-1])[best], off[best]


def in_order_along(line: Array, xy: Array) -> tuple[Array, Array]:
    """``nearest_along`` for points that are passed in order, on a line that may loop.

    Each point gets a segment, none earlier than that of the point before, so that the sum of their
    distances is least. Dynamic programming finds them, one point after another.
    """
    along, off = project(xy[:, None], line[:-1], line[1:])
    along += chainages(line)[:-1]
    # (points, segments) the least sum for the points up to this one, if it takes this segment.
    total = off.copy()
    for i in range(1, len(xy)):
        from_earlier = np.r_[np.inf, np.minimum.accumulate(total[i - 1])[:-1]]
        # Two stops on one segment, in the wrong order, pay for the distance between them.
        from_same = total[i - 1] + np.maximum(along[i - 1] - along[i], 0)
        total[i] += np.minimum(from_earlier, from_same)

    # Go back from the last point, and find the choice that gave each least sum.
    segment = [int(total[-1].argmin())]
    for i in reversed(range(len(xy) - 1)):
        of_next = segment[-1]
        cost = total[i, : of_next + 1].copy()
        cost[of_next] += max(along[i, of_next] - along[i + 1, of_next], 0)
        segment.append(int(cost.argmin()))
    best = np.arange(len(xy)), np.array(segment[::-1])
    return np.maximum.accumulate(along[best]), off[best]
