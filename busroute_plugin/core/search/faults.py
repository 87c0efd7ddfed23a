"""Where a path of the state graph is not a true route, and the memory that rules it out.

A path may count an atom again after two stops out of its reach, drive an arc that a hop long
before barred, or zigzag back to an earlier stop. Each such atom, arc or stop becomes one bit
of memory, which corrects every path with the same fault.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse, expand, incidence, offsets_of
from ..feedback import SILENT, Feedback
from ..hops.graph import HopPath, StopGraph
from ..hops.rules import is_zigzag
from .scores import Scores
from .states import StateGraph
from .unfolding import Outcome, unfold


@dataclass(frozen=True)
class Faults:
    """Atoms, arcs and stops to remember, the most harmful first."""

    atoms: Array
    arcs: Array
    stops: Array

    def __len__(self) -> int:
        return len(self.atoms) + len(self.arcs) + len(self.stops)

    def worst(self, count: int) -> Faults:
        """At most ``count`` of them. Broken rules come before overcounts."""
        arcs = self.arcs[:count]
        stops = self.stops[: count - len(arcs)]
        return Faults(self.atoms[: count - len(arcs) - len(stops)], arcs, stops)


class PathSet:
    """Routes laid end to end, to examine them all at once."""

    def __init__(self, graph: StopGraph, routes: list[HopPath]) -> None:
        self._graph = graph
        sizes = np.array([len(route) for route in routes], int)
        self._route, self._position = expand(np.zeros_like(sizes), sizes)
        self._first = offsets_of(sizes)[self._route]
        self._hop = np.array([hop for route in routes for hop in route], int)
        self._count = len(routes)

    def hops(self) -> Sparse:
        """A matrix of routes by hops."""
        return incidence(self._route, self._hop, (self._count, len(self._graph)))

    def breaks_rules(self) -> Array:
        """Mask of the routes that bend too sharply, swerve, loop, double back or zigzag."""
        broken, later = np.zeros(self._count, bool), np.flatnonzero(self._position)
        graph, before, after = self._graph, self._hop[later - 1], self._hop[later]
        wrong = graph.is_awkward(before, after)
        if graph.travel.may_cross_itself:
            wrong |= graph.clash(before, after, SILENT)
        broken[self._route[later[wrong]]] = True
        broken[self._clashes()[0]] = broken[self._zigzags()[0]] = True
        return broken

    def faults(self, scores: Scores, known: Array, scale: Array) -> Faults:
        """The faults of these routes, apart from the atoms in the mask ``known``."""
        atoms = np.empty(0, int)
        if scores.overlapping:
            graph, rows = self._graph, np.arange(len(self._hop))
            before = self._hop[np.maximum(rows - 1, self._first)]
            here = scores.reach[graph.target[self._hop]]
            earlier = scores.reach[graph.source[self._hop]] + scores.reach[graph.source[before]]
            charged = self._per_route().astype(int) @ (here > earlier).astype(int)
            again = np.bincount(charged.indices, charged.data - 1, len(known)) * ~known
            harm = again * (scores.amounts / scale[scores.demand_columns]).sum(axis=1)
            atoms = np.argsort(-harm, kind="stable")[: np.count_nonzero(harm)]
        return Faults(atoms, _commonest(self._clashes()[1]), _commonest(self._zigzags()[1]))

    def _per_route(self) -> Sparse:
        return incidence(self._route, np.arange(len(self._hop)), (self._count, len(self._hop)))

    def _clashes(self) -> tuple[Array, Array]:
        """(route, arc) wherever a route drives an arc that one of its earlier hops barred."""
        graph = self._graph
        hops = self._hop[:0] if graph.travel.may_cross_itself else self._hop
        bars, uses = graph.bars[hops].tocoo(), graph.uses[hops].tocoo()
        if not bars.nnz:
            return np.empty(0, int), np.empty(0, int)
        barred, first = np.unique(
            self._route[bars.row] * bars.shape[1] + bars.col, return_index=True
        )
        key = self._route[uses.row] * bars.shape[1] + uses.col
        found = np.minimum(np.searchsorted(barred, key), len(barred) - 1)
        clash = (barred[found] == key) & (bars.row[first[found]] < uses.row)
        return self._route[uses.row[clash]], uses.col[clash]

    def _zigzags(self) -> tuple[Array, Array]:
        """(route, earlier stop) wherever a new stop is nearer to that than to the previous."""
        graph, xy = self._graph, self._graph.travel.stops.xy
        later, earlier = expand(self._first, self._position * graph.rules.no_zigzag)
        stop, hop = graph.source[self._hop[earlier]], self._hop[later]
        wrong = is_zigzag(xy[stop], xy[graph.source[hop]], xy[graph.target[hop]])
        return self._route[later[wrong]], stop[wrong]


def remember(
    states: StateGraph, scores: Scores, faults: Faults, most_edges: int, feedback: Feedback
) -> StateGraph | None:
    """Split the states of a graph of ``hop_states`` so that no path has these faults.

    A path's memory has a bit for each fault, which is set once it has reached the atom, barred the
    arc or left the stop. The tables below are (hops, words) packed bits, in the same order.
    """
    graph, xy = scores.graph, scores.graph.travel.stops.xy
    # Every arc into a state drives the same hop. The start has none, and borrows that of state 1:
    # only its source is read, which is the first terminal.
    hops, hop_of = np.unique(states.hop[states.entering[:-1]], return_inverse=True)
    source, target = graph.source[hops], graph.target[hops]
    atoms = scores.reach[:, faults.atoms]
    at_source, at_target = atoms[source].toarray(), atoms[target].toarray()
    no_rules = np.zeros((len(hops), len(faults) - len(faults.atoms)), bool)
    # The bits that a hop sets, and those that forbid it.
    raises = _pack(
        at_target, graph.bars[hops][:, faults.arcs].toarray(), source[:, None] == faults.stops
    )
    bans = _pack(
        np.zeros_like(at_target),
        graph.uses[hops][:, faults.arcs].toarray(),
        is_zigzag(xy[faults.stops], xy[source][:, None], xy[target][:, None]),
    )
    gained, missed = _pack(at_target & ~at_source, no_rules), ~_pack(at_source, no_rules)

    def counted(arcs: Array, hop: Array) -> Array:
        """The atoms in the step of each arc: those of its new stop that the two before it miss."""
        return gained.take(hop, axis=0) & missed.take(hop_of[states.tail[arcs]], axis=0)

    # A state keeps a bit only while an arc ahead can still be affected by it.
    needed = np.zeros((len(states), raises.shape[1]), np.uint64)
    for level, arcs, starts in states.backwards():
        head = states.head[arcs]
        ahead = counted(arcs, hop_of[head])
        ahead |= bans.take(hop_of[head], axis=0)
        ahead |= needed.take(head, axis=0)
        needed[level] = np.bitwise_or.reduceat(ahead, starts)
    weigh = _byte_table(scores.amounts[faults.atoms])

    def advance(arcs: Array, memory: Array) -> Outcome:
        head, step = states.head[arcs], states.score.take(arcs, axis=0)
        hop = hop_of[head]
        again = (memory & counted(arcs, hop)).view(np.uint8)
        row, byte = np.divmod(np.flatnonzero(again != 0), again.shape[1])
        for column, twice in zip(scores.demand_columns, weigh[byte, again[row, byte]].T):
            step[:, column] -= np.bincount(row, twice, len(step))
        allowed = ~(memory & bans.take(hop, axis=0)).any(axis=1)
        return Outcome(
            allowed, (memory | raises.take(hop, axis=0)) & needed.take(head, axis=0), step
        )

    return unfold(states, np.zeros(raises.shape[1], np.uint64), advance, most_edges, feedback)


def _pack(*blocks: Array) -> Array:
    """Boolean tables side by side, as 64-bit words."""
    bits = np.hstack(blocks)
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)


def _byte_table(weights: Array) -> Array:
    """For each byte of packed bits and each value it can have, the sum of its bits' weights."""
    padded = np.pad(weights, ((0, -len(weights) % 8), (0, 0)))
    bits = (np.arange(256)[:, None] >> np.arange(8)) & 1
    return bits @ padded.reshape(len(padded) // 8, 8, weights.shape[1])


def _commonest(values: Array) -> Array:
    distinct, count = np.unique(values, return_counts=True)
    return distinct[np.argsort(-count, kind="stable")]
