"""Examining whole paths: which of them break a rule, and which count some demand twice.

The state graph knows only the last three stops of a path. So a path of it may still have a *fault*:
it counts an atom again after two stops out of its reach, drives an arc that a hop long before
barred, or zigzags back to an earlier stop.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Sparse, expand, incidence, offsets_of, pair_keys
from ...feedback import SILENT
from ...transit.rules import is_zigzag
from ..hops.graph import HopPath, StopGraph
from .scores import Scores


@dataclass(frozen=True)
class Faults:
    """What a state would have to remember to avoid some faults, the most harmful first."""

    atoms: Array
    """(any,) atoms that a path counts twice."""
    arcs: Array
    """(any,) columns of ``Tracks.bars`` that a path uses after it has barred them."""
    stops: Array
    """(any,) stops that a path zigzags back towards."""

    def __len__(self) -> int:
        return len(self.atoms) + len(self.arcs) + len(self.stops)

    def worst(self, count: int) -> Faults:
        """At most ``count`` of them. Broken rules come before atoms."""
        arcs = self.arcs[:count]
        stops = self.stops[: count - len(arcs)]
        return Faults(self.atoms[: count - len(arcs) - len(stops)], arcs, stops)


class PathSet:
    """Paths laid end to end, to examine them all at once. A *row* is one hop of one path."""

    def __init__(self, graph: StopGraph, paths: list[HopPath]) -> None:
        self._graph, self._count = graph, len(paths)
        sizes = np.array([len(path) for path in paths], int)
        # All four are (rows,): the path, the hops before it there, the path's first row, the hop.
        self._path, self._position = expand(np.zeros_like(sizes), sizes)
        self._first = offsets_of(sizes)[self._path]
        self._hop = np.array([hop for path in paths for hop in path], int)

    def hops(self) -> Sparse:
        """(paths, hops) mask of the hops that each path takes."""
        return incidence(self._path, self._hop, (self._count, len(self._graph)))

    def breaks_rules(self) -> Array:
        """Mask of the paths that bend too sharply, swerve, loop, double back or zigzag."""
        graph, later = self._graph, np.flatnonzero(self._position)
        before, after = self._hop[later - 1], self._hop[later]
        wrong = graph.is_awkward(before, after)
        if graph.travel.may_cross_itself:
            wrong |= graph.clash(before, after, SILENT)
        broken = np.zeros(self._count, bool)
        broken[np.r_[self._path[later[wrong]], self._clashes()[0], self._zigzags()[0]]] = True
        return broken

    def faults(self, scores: Scores, remembered: Array, scale: Array) -> Faults:
        """The faults of these paths, but for the atoms in the mask ``remembered``.

        ``scale`` is (columns,) a typical size of each, by which people and POIs are compared.
        """
        atoms = np.empty(0, int)
        if scores.overlapping:
            share = (scores.amounts / scale[scores.demand_columns]).sum(axis=1)
            harm = self._recounts(scores) * ~remembered * share
            atoms = np.argsort(-harm, kind="stable")[: np.count_nonzero(harm)]
        return Faults(atoms, _commonest(self._clashes()[1]), _commonest(self._zigzags()[1]))

    def _recounts(self, scores: Scores) -> Array:
        """(atoms,) how many times too often ``hop_states`` counts each, over all the paths."""
        graph, rows = self._graph, np.arange(len(self._hop))
        before = self._hop[np.maximum(rows - 1, self._first)]  # a first hop is its own
        here = scores.reach[graph.target[self._hop]]
        just_left = scores.reach[graph.source[self._hop]] + scores.reach[graph.source[before]]
        rows_of_path = incidence(self._path, rows, (self._count, len(rows)))
        counted = rows_of_path.astype(int) @ (here > just_left).astype(int)  # (paths, atoms)
        return np.bincount(counted.indices, counted.data - 1, len(scores.amounts))

    def _clashes(self) -> tuple[Array, Array]:
        """(path, arc) wherever a path drives an arc that one of its earlier hops barred.

        There are none if the route may cross itself, as only two hops in a row can clash then.
        """
        graph = self._graph
        hops = self._hop[:0] if graph.travel.may_cross_itself else self._hop
        bars, uses = graph.tracks.bars[hops].tocoo(), graph.tracks.uses[hops].tocoo()
        if not bars.nnz:
            return np.empty(0, int), np.empty(0, int)
        # One number stands for a path and an arc. Its first entry in ``bars`` is the earliest.
        arcs = bars.shape[1]
        barred, earliest = np.unique(
            pair_keys(self._path[bars.row], bars.col, arcs), return_index=True
        )
        used = pair_keys(self._path[uses.row], uses.col, arcs)
        found = np.minimum(np.searchsorted(barred, used), len(barred) - 1)
        clash = (barred[found] == used) & (bars.row[earliest[found]] < uses.row)
        return self._path[uses.row[clash]], uses.col[clash]

    def _zigzags(self) -> tuple[Array, Array]:
        """(path, earlier stop) wherever a new stop is nearer to that than to the previous stop."""
        graph, xy = self._graph, self._graph.travel.stops.xy
        if not graph.rules.no_zigzag:
            return np.empty(0, int), np.empty(0, int)
        later, earlier = expand(self._first, self._position)  # every two rows of one path
        stop, hop = graph.source[self._hop[earlier]], self._hop[later]
        wrong = is_zigzag(xy[stop], xy[graph.source[hop]], xy[graph.target[hop]])
        return self._path[later[wrong]], stop[wrong]


def _commonest(values: Array) -> Array:
    """The distinct values, the most frequent first."""
    distinct, count = np.unique(values, return_counts=True)
    return distinct[np.argsort(-count, kind="stable")]
