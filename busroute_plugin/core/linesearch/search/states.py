"""The state graph: a relaxation of the problem in which scores simply add up along a path.

A *state* is where the bus is, with some memory of how it came. An *edge* drives one hop from one
state to the next. Two things hold for every state graph that the search builds:

- Each route that is still being searched is a path of it, from the start to an end.
- The scores of that path's edges add up to at least the route's true vector, in every column.

Other paths may break a rule, or count some demand twice. More memory removes those.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, group_offsets, members, run_starts, stable_order


@dataclass(frozen=True)
class StateGraph:
    """An acyclic graph. States are sorted by level, and edges by head.

    State 0 is the start, and is alone on the lowest level. The states of the highest level are the
    ends. Every state is on a path from the start to an end. Code that builds a graph in which that
    may not hold must call ``only`` before anything else.
    """

    level: Array
    """(states,) a number that rises along every edge, so a whole level can be worked at once."""
    tail: Array
    """(edges,) the state that each leaves."""
    head: Array
    """(edges,) the state that each enters."""
    hop: Array
    """(edges,) the hop of the stop graph that each drives."""
    score: Array
    """(edges, columns) what each adds to the score vector."""

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def final(self) -> Array:
        """(states,) mask of the ends."""
        return self.level == self.level[-1]

    @cached_property
    def entering(self) -> Array:
        """(states + 1,) the edges ``entering[s]:entering[s + 1]`` enter state ``s``."""
        return group_offsets(self.head, len(self))

    @cached_property
    def by_tail(self) -> Array:
        """(edges,) the edges sorted by tail."""
        return stable_order(self.tail)

    @cached_property
    def leaving(self) -> Array:
        """(states + 1,) the edges ``by_tail[leaving[s]:leaving[s + 1]]`` leave state ``s``."""
        return group_offsets(self.tail, len(self))

    @cached_property
    def _levels(self) -> list[slice]:
        cuts = [*np.flatnonzero(run_starts(self.level)).tolist(), len(self)]
        return [slice(first, end) for first, end in zip(cuts, cuts[1:])]

    def forwards(self) -> Iterator[tuple[slice, slice]]:
        """For each level after the start, in order: its states, and the edges that enter them."""
        for states in self._levels[1:]:
            yield states, slice(self.entering[states.start], self.entering[states.stop])

    def backwards(self) -> Iterator[tuple[slice, Array, Array]]:
        """For each level before the ends, last first: its states, and the edges that leave them.

        The third value says where each state's edges begin among those, as ``reduceat`` takes it.
        """
        for states in self._levels[-2::-1]:
            starts = self.leaving[states]
            yield states, self.by_tail[starts[0] : self.leaving[states.stop]], starts - starts[0]

    def only(self, keep: Array | None = None) -> StateGraph | None:
        """The graph of the whole paths over the masked edges, or None if there is no such path.

        Without a mask, this just drops the states that lead nowhere. A state's new level is the
        most edges on a path to it. That gives the fewest levels, and every sweep pays for each.
        """
        keep = np.ones(len(self.head), bool) if keep is None else keep
        depth = self._depths(keep)
        keep = keep & (depth >= 0)[self.tail]
        useful = self.final & (depth > 0)
        for _, edges in reversed(list(self.forwards())):
            keep[edges] &= useful[self.head[edges]]
            useful[self.tail[edges][keep[edges]]] = True
        if not useful[0]:
            return None
        depth[self.final] = depth[useful].max()

        states = np.flatnonzero(useful)
        states = states[np.argsort(depth[states], kind="stable")]
        new_number = np.zeros(len(self), np.int32)
        new_number[states] = np.arange(len(states))
        rows = members(self.entering, states)[1]
        rows = rows[keep[rows]]
        tail, head = new_number[self.tail[rows]], new_number[self.head[rows]]
        return StateGraph(depth[states], tail, head, self.hop[rows], self.score.take(rows, axis=0))

    def _depths(self, keep: Array) -> Array:
        """(states,) the most edges on a path of masked edges from the start, or -1 if none is."""
        depth = np.full(len(self), -1, np.int32)
        depth[0] = 0
        for _, edges in self.forwards():
            before = depth[self.tail[edges]]
            taken = keep[edges] & (before >= 0)
            head = self.head[edges][taken]
            starts = np.flatnonzero(run_starts(head))
            depth[head[starts]] = np.maximum.reduceat(before[taken], starts) + 1
        return depth

    def merged(self) -> StateGraph:
        """The same paths with the same scores, over fewer states and with a single end.

        Two states of a level become one if the same hops, with the same scores, lead from them to
        the same states. Going backwards, those next states have been merged already. The test is
        on a 64-bit hash of each state's edges.

        The result has forgotten which hop led to a state, so it cannot be given more memory.
        """
        edge_hash = hash_bits(self.hop.astype(np.uint64))
        for column in self.score.T:
            edge_hash = hash_bits(edge_hash ^ np.ascontiguousarray(column).view(np.uint64))
        stands_for = np.where(self.final, len(self) - 1, np.arange(len(self)))
        for states, edges, starts in self.backwards():
            onward = hash_bits(edge_hash[edges] + stands_for[self.head[edges]].astype(np.uint64))
            state_hash = np.add.reduceat(onward, starts)  # a sum, so that order does not count
            _, first, group = np.unique(state_hash, return_index=True, return_inverse=True)
            stands_for[states] = states.start + first[group]

        kept = stands_for == np.arange(len(self))
        new_number = (np.cumsum(kept) - 1).astype(np.int32)[stands_for]
        rows = np.flatnonzero(kept[self.tail])
        rows = rows[stable_order(new_number[self.head[rows]])]
        tail, head = new_number[self.tail[rows]], new_number[self.head[rows]]
        return StateGraph(self.level[kept], tail, head, self.hop[rows], self.score[rows])


def hash_bits(bits: Array) -> Array:
    """A hash of each 64-bit integer. The shifts and factors are those of SplitMix64's last step."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
