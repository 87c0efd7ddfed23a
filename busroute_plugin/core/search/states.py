"""The state graph: a relaxation of the problem in which scores simply add up along a path.

A state is a hop plus some memory of what came before. Every feasible route is a path, and its
gains add up to at least its true coverage. Adding memory brings the two closer.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from .. import limits
from ..arrays import Array, batches, expand, group_offsets, members, run_starts
from ..feedback import Feedback
from ..hops.rules import is_zigzag
from .scores import Scores

Advance = Callable[[Array, Array], tuple[Array, Array, Array]]
"""(arcs, memory before each) to (mask of those allowed, memory after, step)."""


@dataclass(frozen=True)
class StateGraph:
    """State 0 is the start. States are sorted by level (the last is the end), arcs by head."""

    level: Array
    tail: Array
    head: Array
    hop: Array
    step: Array
    """What each arc adds to the score vector."""

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def final(self) -> Array:
        """Mask of the states that end a route."""
        return self.level == self.level[-1]

    @cached_property
    def entering(self) -> Array:
        """Offsets of the arcs that enter each state."""
        return group_offsets(self.head, len(self))

    @cached_property
    def by_tail(self) -> Array:
        """The arcs sorted by tail."""
        return np.argsort(self.tail, kind="stable")

    @cached_property
    def leaving(self) -> Array:
        """Offsets in ``by_tail`` of the arcs that leave each state."""
        return group_offsets(self.tail, len(self))

    @cached_property
    def _levels(self) -> list[slice]:
        cuts = [*np.flatnonzero(run_starts(self.level)).tolist(), len(self)]
        return [slice(a, b) for a, b in zip(cuts, cuts[1:])]

    def forwards(self) -> Iterator[tuple[slice, slice]]:
        """(states, the arcs that enter them) of each level after the start."""
        for states in self._levels[1:]:
            yield states, slice(self.entering[states.start], self.entering[states.stop])

    def backwards(self) -> Iterator[tuple[slice, Array, Array]]:
        """(states, the arcs that leave them, where each state's start) per level, backwards."""
        for states in self._levels[-2::-1]:
            starts = self.leaving[states]
            yield states, self.by_tail[starts[0] : self.leaving[states.stop]], starts - starts[0]

    def only(self, keep: Array) -> StateGraph | None:
        """The paths from start to end over the arcs ``keep``, or None if there is none."""
        reached = np.arange(len(self)) == 0
        for _, arcs in self.forwards():
            reached[self.head[arcs][keep[arcs] & reached[self.tail[arcs]]]] = True
        useful = self.final & reached
        keep = keep & reached[self.tail]
        for _, arcs in reversed(list(self.forwards())):
            keep[arcs] &= useful[self.head[arcs]]
            useful[self.tail[arcs][keep[arcs]]] = True
        if not useful[0]:
            return None
        number = (np.cumsum(useful) - 1).astype(np.int32)
        return StateGraph(
            self.level[useful],
            number[self.tail[keep]],
            number[self.head[keep]],
            self.hop[keep],
            self.step[keep],
        )

    def merged(self) -> StateGraph:
        """The same paths over fewer states: those with the same ways on become one.

        That forgets which hop led to a state, so the result cannot be given more memory.
        """
        code = _mix(self.hop.astype(np.uint64))
        for column in self.step.T:
            code = _mix(code ^ np.ascontiguousarray(column).view(np.uint64))
        leader = np.where(self.final, len(self) - 1, np.arange(len(self)))
        for states, arcs, starts in self.backwards():
            ways = _mix(code[arcs] + leader[self.head[arcs]].astype(np.uint64))
            _, first, same = np.unique(
                np.add.reduceat(ways, starts), return_index=True, return_inverse=True
            )
            leader[states] = states.start + first[same]
        kept = leader == np.arange(len(self))
        number = (np.cumsum(kept) - 1).astype(np.int32)[leader]
        arcs = np.flatnonzero(kept[self.tail])
        arcs = arcs[np.argsort(number[self.head[arcs]], kind="stable")]
        tail, head = number[self.tail[arcs]], number[self.head[arcs]]
        return StateGraph(self.level[kept], tail, head, self.hop[arcs], self.step[arcs])


def _mix(bits: Array) -> Array:
    """A 64-bit hash: the finaliser of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def first_states(scores: Scores, feedback: Feedback) -> StateGraph | None:
    """One state per hop. An arc knows three stops in a row, and keeps every rule among them."""
    graph, rules = scores.graph, scores.graph.rules
    xy = graph.travel.stops.xy
    degree = np.diff(graph.leaving)[graph.hops.head]
    limits.HOP_PAIRS.check(degree.sum())
    hop = np.argsort(graph.level, kind="stable")
    state = np.empty(len(graph), np.int32)
    state[hop] = np.arange(1, len(graph) + 1)
    opening = np.flatnonzero(graph.hops.tail == graph.travel.origin)
    tails, heads = [np.zeros(len(opening), np.int32)], [state[opening]]
    for batch in batches(degree, 500_000):
        before, after = members(graph.leaving, graph.hops.head[batch])
        before += batch.start
        barred = rules.is_sharp(graph.vector[before], graph.vector[after])
        if rules.no_zigzag:
            stops = graph.source[before], graph.source[after], graph.target[after]
            barred |= is_zigzag(*(xy[stop] for stop in stops))
        before, after = before[~barred], after[~barred]
        clash = graph.clash(before, after, feedback)
        tails.append(state[before[~clash]])
        heads.append(state[after[~clash]])
    head = np.concatenate(heads)
    order = np.argsort(head, kind="stable")
    tail, head = np.concatenate(tails)[order], head[order]
    hop = np.r_[opening[0], hop].astype(np.int32)
    source, target = graph.source[hop].astype(np.int32), graph.target[hop].astype(np.int32)
    gains = scores.gains(source[tail], source[head], target[head], feedback)
    level = np.r_[0, graph.level[hop[1:]]]
    states = StateGraph(level, tail, head, hop[head], np.hstack([gains, scores.spend[hop[head]]]))
    return states.only(np.ones(len(head), bool))


class TooLargeError(Exception):
    """A state graph would outgrow its budget; the argument is the number of arcs so far."""


def unfold(
    states: StateGraph, start: Array, advance: Advance, most_arcs: int, feedback: Feedback
) -> StateGraph | None:
    """Split each state by the memory, a row of integers, with which a path can reach it."""
    first, count = np.zeros(len(states), int), np.zeros(len(states), int)
    count[0] = 1
    memory = start[None]
    parents, tails, heads, taken, steps = [np.zeros(1, int)], [], [], [], []
    size = 0
    for level, arcs in states.forwards():
        feedback.check()
        ways = count[states.tail[arcs]]
        size += int(ways.sum())
        if size > most_arcs:
            raise TooLargeError(size)
        arc, tail = expand(first[states.tail[arcs]], ways)
        arc += arcs.start
        allowed, after, step = advance(arc, memory[tail])
        parent, after = states.head[arc[allowed]], after[allowed]
        words = [word for word in after.T if len(word) and (word != word[0]).any()]
        order = np.lexsort((*words, parent))
        fresh = run_starts(parent[order], *(word[order] for word in words))
        tails.append(tail[allowed][order].astype(np.int32))
        heads.append((len(memory) + np.cumsum(fresh) - 1).astype(np.int32))
        taken.append(arc[allowed][order])
        steps.append(step[allowed][order])
        parents.append(parent[order[fresh]])
        offsets = group_offsets(parents[-1] - level.start, level.stop - level.start)
        first[level], count[level] = len(memory) + offsets[:-1], np.diff(offsets)
        memory = np.concatenate([memory, after[order[fresh]]])
    head = np.concatenate(heads)
    level_of, hop = states.level[np.concatenate(parents)], states.hop[np.concatenate(taken)]
    if level_of[-1] < states.level[-1]:
        return None
    unfolded = StateGraph(level_of, np.concatenate(tails), head, hop, np.concatenate(steps))
    return unfolded.only(np.ones(len(head), bool))


def count_stops(states: StateGraph, least: int, most: int, feedback: Feedback) -> StateGraph | None:
    """Remember the number of stops for as long as it can still go wrong."""
    fewest_left, most_left = np.zeros((2, len(states)), int)
    for level, arcs, starts in states.backwards():
        fewest_left[level] = np.minimum.reduceat(fewest_left[states.head[arcs]], starts) + 1
        most_left[level] = np.maximum.reduceat(most_left[states.head[arcs]], starts) + 1
    most = most or len(states) + 1
    safe = -1

    def advance(arc: Array, memory: Array) -> tuple[Array, Array, Array]:
        stops, head = memory[:, 0] + 1, states.head[arc]
        low, high = stops + fewest_left[head], stops + most_left[head]
        settled = (memory[:, 0] == safe) | ((low >= least) & (high <= most))
        allowed = settled | ((low <= most) & (high >= least))
        return allowed, np.where(settled, safe, stops)[:, None], states.step[arc]

    try:
        return unfold(states, np.ones(1, int), advance, limits.HOP_PAIRS.most, feedback)
    except TooLargeError as error:
        limits.HOP_PAIRS.check(error.args[0])
        raise
