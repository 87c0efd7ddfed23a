"""Tightening a state graph: one bit of memory for each fault, which corrects every path with it.

| A bit for | Is set once the path has | And from then on |
| --- | --- | --- |
| An atom | reached it | no edge gains that atom |
| An arc | barred it | no hop may drive it |
| A stop | left it | no hop may zigzag towards it |

A route keeps the rules, so the last two never stop it. The first takes away only demand that it has
been given before. So every route is still a path, which still scores at least its true vector.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, dense_mask
from ...feedback import Feedback
from ...transit.rules import is_zigzag
from .faults import Faults
from .gains import ByteAmounts
from .scores import Scores
from .states import StateGraph
from .unfolding import Advanced, unfold


class _HopBits(NamedTuple):
    """What some hops do to a memory. Each is (hops, words) of bits: atoms, arcs, then stops."""

    sets: Array
    """The bits that the hop sets."""
    banned_by: Array
    """The bits that forbid it."""
    gains: Array
    """The atoms that its new stop reaches and its old stop does not."""
    misses: Array
    """All bits but the atoms that its old stop reaches."""


def remember(
    states: StateGraph, scores: Scores, faults: Faults, most_edges: int, feedback: Feedback
) -> StateGraph | None:
    """Split the states of a graph of ``hop_states`` so that no path has these faults.

    No atom may be remembered twice, or a path would lose it twice. None means that no path is left.
    """
    # Every edge into a state drives the same hop. The start has none, and borrows that of state 1.
    # Only its old stop is read, which is the first terminal.
    hops, row_of_state = np.unique(states.hop[states.entering[:-1]], return_inverse=True)
    bits = _hop_bits(scores, faults, hops)

    def atoms_in_score(edges: Array, row: Array) -> Array:
        """The atoms that each edge gains: those of its new stop that the two before it miss."""
        row_before = row_of_state[states.tail[edges]]
        return bits.gains.take(row, axis=0) & bits.misses.take(row_before, axis=0)

    # A state keeps a bit only while it can affect an edge ahead. That saves most of the copies.
    needed = np.zeros((len(states), bits.sets.shape[1]), np.uint64)
    for level, edges, starts in states.backwards():
        head = states.head[edges]
        affecting = atoms_in_score(edges, row_of_state[head])
        affecting |= bits.banned_by.take(row_of_state[head], axis=0)
        affecting |= needed.take(head, axis=0)
        needed[level] = np.bitwise_or.reduceat(affecting, starts)
    amounts = ByteAmounts(scores.amounts[faults.atoms])

    def advance(edges: Array, memory: Array) -> Advanced:
        head, score = states.head[edges], states.score.take(edges, axis=0)
        row = row_of_state[head]
        recounted = (memory & atoms_in_score(edges, row)).ravel()
        some = np.flatnonzero(recounted)
        edge, word = np.divmod(some, memory.shape[1])
        score[:, scores.demand_columns] -= amounts.totals(recounted[some], word, edge, len(score))
        allowed = ~(memory & bits.banned_by.take(row, axis=0)).any(axis=1)
        after = (memory | bits.sets.take(row, axis=0)) & needed.take(head, axis=0)
        return Advanced(allowed, after, score)

    return unfold(states, np.zeros(needed.shape[1], np.uint64), advance, most_edges, feedback)


def _hop_bits(scores: Scores, faults: Faults, hops: Array) -> _HopBits:
    graph, xy = scores.graph, scores.graph.travel.stops.xy
    old, new = graph.source[hops], graph.target[hops]
    reach = scores.reach[:, faults.atoms]
    at_old, at_new = dense_mask(reach[old]), dense_mask(reach[new])
    bars, uses = (
        dense_mask(table[hops][:, faults.arcs]) for table in (graph.tracks.bars, graph.tracks.uses)
    )
    leaves = old[:, None] == faults.stops
    zigzags = is_zigzag(xy[faults.stops], xy[old][:, None], xy[new][:, None])
    no_rules = np.zeros((len(hops), len(faults) - len(faults.atoms)), bool)
    return _HopBits(
        sets=_pack(at_new, bars, leaves),
        banned_by=_pack(np.zeros_like(at_new), uses, zigzags),
        gains=_pack(at_new & ~at_old, no_rules),
        misses=~_pack(at_old, no_rules),
    )


def _pack(*tables: Array) -> Array:
    """Boolean tables side by side, as (rows, words) of 64 bits."""
    bits = np.hstack(tables)
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)
