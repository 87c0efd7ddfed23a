"""Drives as lists of arcs, and reading them out of a table of cheapest paths."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, members, offsets_of
from ..feedback import Feedback
from ..graphs import PathTable, distances_from, nearby_paths, weighted_graph

ROUGH = 4.0
"""Metres by which a packed length may be wrong. Each arc's is rounded by up to 3 cm."""

_PER_METRE = 16
_TURN, _COST = 2.0**20, 2.0**28
"""A packed weight has the length in its lowest 20 bits, the turns in the next 8, then the cost."""
_COST_STEPS = 128
"""Costs are compared to a 128th of a metre, so that a sum of 260 km is still an exact float."""


@dataclass(frozen=True)
class Drives:
    """Drive ``i`` is the arcs ``arcs[offsets[i]:offsets[i + 1]]``. A straight one has none."""

    offsets: Array
    arcs: Array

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


def trace(reach: PathTable, row: Array, column: Array) -> Drives:
    """The paths to some cells of a table of cheapest paths, without their sources."""
    previous, first = reach.previous.ravel(), row * reach.previous.shape[1]
    drive, steps, pieces = np.arange(len(row)), [], 0
    parent = previous[first + column]
    while len(drive):
        pieces += len(drive)
        limits.HOP_PIECES.check(pieces)
        steps.append((drive, column))
        grandparent = previous[first + parent]
        more = np.flatnonzero(grandparent >= 0)
        drive, first, column, parent = drive[more], first[more], parent[more], grandparent[more]
    if not steps:
        return Drives.join([])
    drive, column = map(np.concatenate, zip(*steps))
    back = np.repeat(np.arange(len(steps)), [len(step) for step, _ in steps])
    offsets = offsets_of(np.bincount(drive))
    arcs = np.empty(offsets[-1], np.int32)
    arcs[offsets[drive + 1] - 1 - back] = reach.nodes[column]
    return Drives(offsets, arcs)


def to_next(
    graph: Sparse, stops: Array, crossed: Array, feedback: Feedback
) -> Iterator[tuple[Array, Array, Array, Drives]]:
    """Batches of (from, to, weight, drive) of the cheapest paths between the nodes ``stops``.

    A path passes no other of those nodes, and starts at one that leads to a node of ``crossed``.
    """
    edges, size = graph.tocoo(), graph.shape[0]
    is_stop = np.isin(np.arange(size), stops)
    # A stop's edges move to a copy of it, so a path can begin or end there but not go through.
    blocked = weighted_graph(edges.row + size * is_stop[edges.row], edges.col, edges.data, 2 * size)
    if not len(crossed):
        return
    sources = size + stops[np.isfinite(distances_from(blocked.T, crossed)[size + stops])]
    if not len(sources):
        return
    nodes = np.flatnonzero(np.isfinite(distances_from(blocked, sources)))
    part, together = blocked[nodes][:, nodes], np.zeros((len(nodes), 2))
    for reach in nearby_paths(part, together, np.searchsorted(nodes, sources), np.inf, feedback, 1):
        row, column = np.nonzero(np.isfinite(reach.distance) & np.isin(nodes, stops))
        drives = trace(PathTable(reach.sources, nodes, reach.distance, reach.previous), row, column)
        tail = sources[reach.sources[row]] - size
        yield tail, nodes[column], reach.distance[row, column], drives
