"""Drives as lists of arcs, and reading them out of a table of cheapest paths."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ... import limits
from ...arrays import Array, Sparse, members, offsets_of
from ...feedback import Feedback
from ...graphs import PathTable, distances_from, nearby_paths, weighted_graph

ROUGH = 4.0
"""Metres by which a packed length may be wrong. Each arc's is rounded by up to 3 cm."""

_PER_METRE = 16
"""Lengths are packed in sixteenths of a metre."""
_TURN, _COST = 2.0**20, 2.0**28
"""A packed weight has the length in its lowest 20 bits, the turns in the next 8, then the cost."""
_COST_STEPS = 128
"""Costs are compared to a 128th of a metre, so that a sum of 260 km is still an exact float."""


@dataclass(frozen=True)
class Drives:
    """Drive ``i`` is the arcs ``arcs[offsets[i]:offsets[i + 1]]``. A straight one has none."""

    offsets: Array
    """(drives + 1,) where each begins in ``arcs``, and where the last one ends."""
    arcs: Array
    """(any,) the arcs of all the drives, in driving order."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def take(self, rows: Array) -> Drives:
        """A subset, or another order."""
        counts = self.offsets[rows + 1] - self.offsets[rows]
        return Drives(offsets_of(counts), self.arcs[members(self.offsets, rows)[1]])

    def total(self, per_arc: Array) -> Array:
        """(drives,) the sum of a value over the arcs of each. None may be empty."""
        return np.add.reduceat(per_arc[self.arcs], self.offsets[:-1]) if len(self) else per_arc[:0]

    @staticmethod
    def join(parts: list[Drives]) -> Drives:
        """All the drives of several tables."""
        none = [np.empty(0, np.int32)]
        counts = np.concatenate(none + [np.diff(part.offsets) for part in parts])
        return Drives(offsets_of(counts), np.concatenate(none + [part.arcs for part in parts]))


def pack(cost: Array | float, length: Array | float, turns: int) -> Array:
    """One whole number for three, such that sums are ordered by cost, then turns, then length.

    A search for the cheapest paths thus also adds up their lengths and turns.
    """
    cost, length = np.rint(cost * _COST_STEPS), np.rint(length * _PER_METRE)
    return np.asarray(cost * _COST + turns * _TURN + length)


def unpack(weight: Array) -> tuple[Array, Array]:
    """The rough length and the turns in sums of packed weights, for drives of up to 65 km."""
    turns, length = np.divmod(weight.astype(np.int64) % int(_COST), int(_TURN))
    return length / _PER_METRE, turns


def trace(table: PathTable, row: Array, column: Array) -> Drives:
    """The cheapest paths to the cells (``row``, ``column``) of a table, without their sources.

    All are followed backwards at once, an arc a round. A path is done when the node before its
    arc is the source, which is the only node with no previous one.
    """
    previous, row_start = table.previous.ravel(), row * table.previous.shape[1]
    drive, arc_count = np.arange(len(row)), 0
    rounds = []  # (the drives that are not done, the column of each one's arc)
    parent = previous[row_start + column]
    while len(drive):
        arc_count += len(drive)
        limits.HOP_PIECES.check(arc_count)
        rounds.append((drive, column))
        grandparent = previous[row_start + parent]
        more = np.flatnonzero(grandparent >= 0)
        drive, row_start = drive[more], row_start[more]
        column, parent = parent[more], grandparent[more]
    if not rounds:
        return Drives.join([])
    drive, column = map(np.concatenate, zip(*rounds))
    from_end = np.repeat(np.arange(len(rounds)), [len(drives) for drives, _ in rounds])
    offsets = offsets_of(np.bincount(drive))
    arcs = np.empty(offsets[-1], np.int32)
    arcs[offsets[drive + 1] - 1 - from_end] = table.nodes[column]
    return Drives(offsets, arcs)


class Paths(NamedTuple):
    """Cheapest paths between nodes of a graph."""

    tail: Array
    """(paths,) the node that each starts at."""
    head: Array
    """(paths,) the node that it ends at."""
    weight: Array
    """(paths,) the sum of its edges' weights."""
    drives: Drives


def to_next_stop(
    graph: Sparse, stops: Array, through: Array, feedback: Feedback
) -> Iterator[Paths]:
    """Batches of the cheapest paths from one of the nodes ``stops`` to another, past no third.

    To save time, only those stops are searched from that lead to one of the nodes ``through``.
    """
    if not len(through):
        return
    edges, size = graph.tocoo(), graph.shape[0]
    is_stop = np.isin(np.arange(size), stops)
    # The edges that leave stop s move to a copy, size + s. So no path can go through a stop.
    blocked = weighted_graph(edges.row + size * is_stop[edges.row], edges.col, edges.data, 2 * size)
    sources = size + stops[np.isfinite(distances_from(blocked.T, through)[size + stops])]
    if not len(sources):
        return
    nodes = np.flatnonzero(np.isfinite(distances_from(blocked, sources)))
    # These paths may have any length. With all nodes at one position, none is out of the search.
    part, one_position = blocked[nodes][:, nodes], np.zeros((len(nodes), 2))
    starts = np.searchsorted(nodes, sources)
    for table in nearby_paths(part, one_position, starts, np.inf, feedback, radius=1):
        row, column = np.nonzero(np.isfinite(table.distance) & np.isin(nodes, stops))
        drives = trace(replace(table, nodes=nodes), row, column)
        tail = sources[table.sources[row]] - size
        yield Paths(tail, nodes[column], table.distance[row, column], drives)
