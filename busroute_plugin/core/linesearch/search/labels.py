"""Labels, and how to make them fewer without losing the bound that they give.

A *label* is a path from the start to some state. It also stands for other paths to that state,
which were dropped in its favour. Its *apex* is the best value in each column among all of those, as
in the A*pex algorithm (Zhang et al., 2022). Paths to one state have the same ways on, so whatever
a dropped path would have scored is at most the apex plus the rest of the way.

Every function here keeps one promise: each label that goes in comes out, or leaves a label of the
same state whose apex is at least its own in the chosen ``columns``.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, run_starts

# These affect how many labels are left, and so the speed. They were set by profiling real lines.
_NEIGHBOURS, _EXACT_NEIGHBOURS = 32, 256
"""How far back in order of cost a label is compared with each other: with a tolerance, and none."""
_CELL_SIZES = (2.0, 1.3)
"""In tolerances, the cells of two grids in turn. The second joins some that the first divides."""

_TINY = 1e-300
"""Stands in for zero under a logarithm or a division."""


@dataclass(frozen=True)
class Labels:
    """A table of labels. Each column of scores is stored as a row, which is faster to compare."""

    state: Array
    """(labels,) where each path ends."""
    apex: Array
    """(columns, labels) the best of each column among the paths that it stands for."""
    value: Array
    """(columns, labels) the sum of its own edges' scores."""
    hop_count: Array
    """(labels,) its number of hops."""
    parent: Array
    """(labels,) the stored label that it extends."""
    hop: Array
    """(labels,) the hop by which it does so."""

    def __len__(self) -> int:
        return len(self.state)

    def take(self, rows: Array) -> Labels:
        """A copy of some labels."""
        return Labels(*(field.take(rows, axis=-1) for field in vars(self).values()))

    @staticmethod
    def join(parts: list[Labels]) -> Labels:
        """All the labels of several tables."""
        fields = zip(*(vars(part).values() for part in parts))
        return Labels(*(np.concatenate(field, axis=-1) for field in fields))


def thinned(labels: Labels, columns: list[int], tolerance: float, forced: bool = False) -> Labels:
    """Drop dominated labels and merge near ones. The rest come back sorted by state.

    A label takes over only apexes within the ratio ``tolerance`` of its own value. If ``forced``,
    it takes over all those of its cell.
    """
    if not len(labels):
        return labels
    labels = labels.take(_undominated(labels, columns, exact=not tolerance))
    for size in _CELL_SIZES if tolerance else ():
        labels = _merged(labels, columns, tolerance * size, np.inf if forced else tolerance)
    return labels


def _merged(labels: Labels, columns: list[int], cell_ratio: float, tolerance: float) -> Labels:
    """In each cell of a logarithmic grid, the best label takes over those that it can stand for."""
    value = labels.value[columns]
    logs = np.log(np.abs(value) + _TINY)
    key = labels.state.astype(np.int64)
    for index in np.floor(logs / np.log1p(cell_ratio)).astype(np.int64):
        key = key * 1_000_003 + index  # a collision only makes a larger cell
    order = np.argsort(key)
    is_first = run_starts(key[order], labels.state[order])  # no cell holds two states
    starts, cell = np.flatnonzero(is_first), np.cumsum(is_first) - 1

    # A cell's leader has the greatest product of its demands over its cost.
    merit = (logs * np.where(value < 0, -1, 1)).sum(axis=0)[order]
    has_most = merit == np.maximum.reduceat(merit, starts)[cell]
    leaders = np.minimum.reduceat(np.where(has_most, order, len(order)), starts)
    leader_of = np.empty(len(order), int)
    leader_of[order] = leaders[cell]

    absorbed = np.ones(len(order), bool)
    if np.isfinite(tolerance):
        most = value * np.where(value < 0, 1 / (1 + tolerance), 1 + tolerance)
        absorbed = (labels.apex[columns] <= most.take(leader_of, axis=1)).all(axis=0)
    absorbed[leaders] = True  # a leader's new apex includes its old one
    apexes = np.where(absorbed[order], labels.apex.take(order, axis=1), -np.inf)
    labels.apex[:, leaders] = np.maximum.reduceat(apexes, starts, axis=1)
    absorbed[leaders] = False
    return labels.take(np.flatnonzero(~absorbed))


def _undominated(labels: Labels, columns: list[int], exact: bool) -> Array:
    """Rows, sorted by state, without some for which another apex of their state is as good.

    Missing a dominated row costs time but never correctness, so only likely rivals are compared.
    A row's rivals all come before it, so of equal rows one stays. If ``exact``, that is the one
    with the fewest hops.
    """
    state, apex = labels.state, labels.apex[columns]
    unit = apex / np.maximum(np.abs(apex).max(axis=1), _TINY)[:, None]  # each within ±1
    last, others = unit[-1], unit[:-1]
    # Within a state, sort from best to worst in the last column. One key is quicker than several.
    if exact:
        rows = np.lexsort((labels.hop_count, *-apex, state))
    else:
        key = (state - state.min()) * 2.0 - last - others.sum(axis=0) * 1e-9
        rows = np.argsort(key, kind="stable")

    if len(others) > 1:
        merits = [others.sum(axis=0), *others]
        neighbours = _EXACT_NEIGHBOURS if exact else _NEIGHBOURS
    else:  # with two columns the records decide, and with one the row before does
        merits, neighbours = list(others), 2
    for merit in merits:
        rows = rows[~_beaten_by_record(state[rows], apex.take(rows, axis=1), merit[rows])]
    return rows[~_beaten_by_neighbour(state[rows], apex.take(rows, axis=1), neighbours)]


def _beaten_by_record(state: Array, apex: Array, merit: Array) -> Array:
    """Mask of the rows that are no better than the row before them with the greatest ``merit``.

    ``apex`` is (columns, rows), and no merit is beyond ±columns. So raising each state by twice
    that lets one running maximum serve all states.
    """
    height = merit + np.cumsum(run_starts(state)) * (2.0 * len(apex))
    record = np.where(height >= np.maximum.accumulate(height), np.arange(len(state)), 0)
    rival = np.maximum.accumulate(record)[:-1]  # for each row after the first
    as_good = (apex.take(rival, axis=1) >= apex[:, 1:]).all(axis=0)
    return np.r_[False, as_good & (state[rival] == state[1:])]


def _beaten_by_neighbour(state: Array, apex: Array, neighbours: int) -> Array:
    """Mask of the rows that are no better than one of their state, under ``neighbours`` back."""
    beaten = np.zeros(len(state), bool)
    for lag in range(1, neighbours):
        same_state = state[lag:] == state[:-lag]
        if not same_state.any():
            break
        beaten[lag:] |= same_state & (apex[:, :-lag] >= apex[:, lag:]).all(axis=0)
    return beaten
