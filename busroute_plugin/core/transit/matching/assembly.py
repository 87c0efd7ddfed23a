"""Putting the parts of a line, and its stops, in travel order."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, norm, run_starts
from ...geometry import chainages, kdtree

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
