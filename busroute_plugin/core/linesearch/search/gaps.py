"""Gaps between score vectors.

A route *covers* a target within the gap g if it has at least 1/(1+g) of each of the target's
demands, and at most 1+g times its cost. A gap is a ratio here, not a percentage. All tables of
vectors are (any, objectives): the demands, then minus the cost.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array

ROUNDING = 1e-9
"""Gaps that differ by less than this are equal. Floats err by far less, and users ask far more."""

_TABLE_CELLS = 200_000
"""The most pairs of a route and a target in one table, so that it stays in the cache."""


def gap_table(routes: Array, targets: Array) -> Array:
    """(routes, targets) the least gap within which the route covers the target."""
    ratio = routes[:, -1, None] / targets[:, -1]
    with np.errstate(divide="ignore", invalid="ignore"):
        for column in range(routes.shape[1] - 1):
            # If neither has any of a demand, its ratio is NaN, which fmax passes over.
            np.fmax(ratio, targets[:, column] / routes[:, column, None], out=ratio)
    return np.maximum(ratio - 1, 0)


def gap_tables(routes: Array, targets: Array) -> Iterator[tuple[slice, Array]]:
    """The ``gap_table`` in parts: some of the targets, and their columns of it."""
    size = max(1, _TABLE_CELLS // len(routes))
    for start in range(0, len(targets), size):
        some = slice(start, start + size)
        yield some, gap_table(routes, targets[some])


def gaps_to(routes: Array, targets: Array) -> Array:
    """(targets,) the least gap within which some route covers each."""
    parts = (table.min(axis=0) for _, table in gap_tables(routes, targets))
    return np.concatenate([np.empty(0), *parts])


def inflate(routes: Array, gap: float) -> Array:
    """The best vector that each route covers within ``gap``."""
    return np.column_stack([routes[:, :-1] * (1 + gap), routes[:, -1] / (1 + gap)])
