"""The demand that a new stop adds to the one or two stops before it.

This is what an edge of the state graph scores. It is never less than what the stop truly adds to a
route, since the stops that are forgotten could only have taken more away.

There are millions of such pairs and triples. So they are worked out tile by tile of the map, where
the table of stops by atoms is small enough to be dense, and a matrix product does many at once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, group_offsets, members, run_starts, tiles
from ...feedback import Feedback
from .scores import Scores

_TILE = 700.0
"""Metres across a tile. Stops this near share most of their atoms. It affects only the speed."""


class _Tile(NamedTuple):
    """The pairs or triples of stops whose new stop lies in one tile."""

    rows: Array
    """(rows,) which they are, sorted by new stop."""
    stops: list[Array]
    """Two or three of (rows,): their stops in driving order, as rows of ``reach``."""
    reach: Array
    """(stops, atoms) dense, for just these stops and the atoms that the new stops reach."""
    amounts: Array
    """(atoms, kinds) the demand of those atoms."""


def gains_after_one(scores: Scores, old: Array, new: Array, feedback: Feedback) -> Array:
    """(pairs, kinds) the demand that each stop ``new`` reaches and its stop ``old`` does not."""
    if not scores.overlapping:
        return (scores.reach @ scores.amounts)[new]
    gains = np.zeros((len(new), scores.kinds))
    for rows, (old_row, new_row), reach, amounts in _by_tile(scores, [old, new], feedback):
        new_stops, new_of = _distinct(new_row, len(reach))
        reached, missed = reach[new_stops], (~reach).astype(float)
        for kind, amount in enumerate(amounts.T):
            table = missed @ (reached * amount).T  # (any stop, new stops)
            gains[rows, kind] = table[old_row, new_of]
    return gains


def gains_after_two(
    scores: Scores, first: Array, second: Array, new: Array, feedback: Feedback
) -> Array:
    """(triples, kinds) the demand that each stop ``new`` reaches and the other two do not."""
    if not scores.overlapping:
        return (scores.reach @ scores.amounts)[new]
    gains = np.zeros((len(new), scores.kinds))
    for tile in _by_tile(scores, [first, second, new], feedback):
        first_row, second_row, new_row = tile.stops
        missed_by = np.ascontiguousarray(~tile.reach.T)  # (atoms, stops)
        cuts = [*np.flatnonzero(run_starts(new_row)).tolist(), len(new_row)]
        for same_new in map(slice, cuts, cuts[1:]):
            atoms = tile.reach[new_row[same_new.start]].nonzero()[0]
            firsts, first_of = _distinct(first_row[same_new], len(tile.reach))
            seconds, second_of = _distinct(second_row[same_new], len(tile.reach))
            missed = missed_by.take(atoms, axis=0)
            # (seconds, kinds, atoms) the new stop's demand that each second stop leaves.
            left = missed.take(seconds, axis=1).T[:, None] * tile.amounts.take(atoms, axis=0).T
            left = left.reshape(len(seconds) * scores.kinds, len(atoms))
            table = left @ missed.take(firsts, axis=1)
            table = table.reshape(len(seconds), scores.kinds, len(firsts))
            gains[tile.rows[same_new]] = table[second_of, :, first_of]
    return gains


def _by_tile(scores: Scores, stops: list[Array], feedback: Feedback) -> Iterator[_Tile]:
    """Deal pairs or triples into tiles. Those whose new stop reaches nothing are in none."""
    reach, new = scores.reach, stops[-1]
    stop_count = reach.shape[0]
    by_new, offsets = np.argsort(new, kind="stable"), group_offsets(new, stop_count)
    gaining = np.flatnonzero((np.diff(offsets) > 0) & (np.diff(reach.indptr) > 0))
    for tile in tiles(scores.graph.travel.stops.xy[gaining], _TILE):
        feedback.check()
        rows = by_new[members(offsets, gaining[tile])[1]]
        involved, row_of = _distinct(np.concatenate([one[rows] for one in stops]), stop_count)
        reached = reach.indices[members(reach.indptr, gaining[tile])[1]]
        atoms, _ = _distinct(reached, len(scores.amounts))
        dense = reach[involved][:, atoms].toarray()
        yield _Tile(rows, np.split(row_of, len(stops)), dense, scores.amounts[atoms])


def _distinct(values: Array, size: int) -> tuple[Array, Array]:
    """A quicker ``np.unique`` with its inverse, for integers below ``size``."""
    present = np.zeros(size, bool)
    present[values] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]
