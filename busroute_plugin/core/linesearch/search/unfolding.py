"""Giving the states of a graph more memory, by making a copy of each for what it may remember."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...arrays import Array, expand, group_offsets, run_starts
from ...feedback import Feedback
from .states import StateGraph, hash_bits


class Advanced(NamedTuple):
    """What happens on some edges, each taken with a given memory."""

    allowed: Array
    """(rows,) whether a path with that memory may take the edge."""
    memory: Array
    """(rows, words) its memory afterwards."""
    score: Array
    """(rows, columns) what the edge adds for it."""


Advance = Callable[[Array, Array], Advanced]
"""Takes edges (rows,), and the memory (rows, words) with which a path comes to each."""


class TooLargeError(Exception):
    """A state graph would outgrow its budget. The argument is the number of edges so far."""


def unfold(
    states: StateGraph, start: Array, advance: Advance, most_edges: int, feedback: Feedback
) -> StateGraph | None:
    """Split each state by the memory with which paths reach it. ``start`` is (words,) the first.

    Level by level, each edge is tried from each copy of its tail. The tries that are allowed
    become the new edges, and their heads get one copy for each distinct memory. So the new graph
    has exactly the paths that ``advance`` allows all along, or is None if there are none.
    """
    # The copies of old state s are the new states first[s] to first[s] + count[s] - 1.
    first, count = np.zeros((2, len(states)), int)
    count[0] = 1
    memory, made = start[None], 1  # a row for each of the new states made, and room for more
    originals = [np.zeros(1, int)]  # for each level, the old state of each new one
    tails, heads, old_edges, scores = [], [], [], []  # for each level, its new edges
    tried = 0
    for level, entering in states.forwards():
        feedback.check()
        copies = count[states.tail[entering]]
        tried += int(copies.sum())
        if tried > most_edges:
            raise TooLargeError(tried)
        edge, tail = expand(first[states.tail[entering]], copies)
        edge += entering.start
        outcome = advance(edge, memory.take(tail, axis=0))
        rows, is_first = _grouped(states.head[edge], outcome)

        tails.append(tail[rows].astype(np.int32))
        heads.append((made + np.cumsum(is_first) - 1).astype(np.int32))
        old_edges.append(edge[rows])
        scores.append(outcome.score.take(rows, axis=0))
        originals.append(states.head[edge[rows[is_first]]])
        offsets = group_offsets(originals[-1] - level.start, level.stop - level.start)
        first[level], count[level] = made + offsets[:-1], np.diff(offsets)
        end = made + len(originals[-1])
        if end > len(memory):
            memory = np.pad(memory[:made], ((0, end * 3 // 2 - made), (0, 0)))
        memory[made:end], made = outcome.memory.take(rows[is_first], axis=0), end

    new_level = states.level[np.concatenate(originals)]
    if new_level[-1] < states.level[-1]:  # no path got to an end
        return None
    tail, head, hop = np.concatenate(tails), np.concatenate(heads), np.concatenate(old_edges)
    return StateGraph(new_level, tail, head, states.hop[hop], np.concatenate(scores)).only()


def _grouped(head: Array, outcome: Advanced) -> tuple[Array, Array]:
    """The allowed rows, in groups of equal ``head`` and memory, and a mask of each group's first.

    Sorting by a hash brings equal memories together. The groups are then cut by comparing the
    memories themselves, so a collision of hashes can only make a spare copy of a state.
    """
    words = outcome.memory.shape[1]
    odd_factors = hash_bits(np.arange(words, dtype=np.uint64)) | np.uint64(1)
    digest = hash_bits(outcome.memory.astype(np.uint64, copy=False)) @ odd_factors
    rows = np.flatnonzero(outcome.allowed)
    rows = rows[np.lexsort((digest[rows], head[rows]))]
    memory, is_first = outcome.memory.take(rows, axis=0), run_starts(head[rows])
    is_first[1:] |= (memory[1:] != memory[:-1]).any(axis=1)
    return rows, is_first
