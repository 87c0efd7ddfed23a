"""Cutting lines where their attributes change along them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, group_offsets
from ..geometry import Lines, chainages, cut

_AT_VERTEX = 0.25
"""A cut within this many metres of a vertex is made at it, since the shares are rounded."""


def cut_lines(lines: Lines, line: Array, ends: Array) -> Lines:
    """One line for each stretch of the lines.

    ``line`` is (stretches,) the line that each is part of, and ``ends`` the share of that line's
    length at which it ends. The stretches are in order, and each line's last one ends at 1.
    """
    if len(line) == len(lines):
        return lines
    offsets = group_offsets(line, len(lines)).tolist()
    pieces = []
    for xy, first, last in zip(lines.unpack(), offsets, offsets[1:]):
        pieces += [xy] if last - first == 1 else _cut(xy, ends[first:last])
    return Lines.of(pieces)


def _cut(xy: Array, ends: Array) -> list[Array]:
    """The pieces of one polyline that end at the ascending shares ``ends`` of its length."""
    along = chainages(xy)
    cuts = np.r_[0, ends] * along[-1]
    nearest = along[np.abs(along - cuts[:, None]).argmin(axis=1)]
    cuts = np.where(np.abs(nearest - cuts) <= _AT_VERTEX, nearest, cuts)
    return [cut(xy, start, end) for start, end in zip(cuts, cuts[1:])]
