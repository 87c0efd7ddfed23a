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
from ..arrays import Array, expand, group_offsets, members, run_starts
from ..feedback import Feedback
from ..hops.rules import is_zigzag
from .gains import gains_after_one, gains_after_two
from .scores import Scores

PACE_SLACK = 4
"""Turns that a route may borrow from, or save for, another part of today's line: one detour."""

Advance = Callable[[Array, Array], tuple[Array, Array, Array]]
"""(arcs, memory before each) to (mask of those allowed, memory after, step)."""


@dataclass(frozen=True)
class StateGraph:
    """State 0 is the start. States are sorted by level (the last is the end), arcs by head."""

    level: Array
    """(states,) a number that rises along every arc. Every state is on a path from start to end."""
    tail: Array
    """(arcs,) the state that each leaves."""
    head: Array
    """(arcs,) the state that each enters."""
    hop: Array
    """(arcs,) the hop of the stop graph that each drives."""
    score: Array
    """(arcs, columns) what each adds to the score vector."""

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
        """The paths from start to end over the arcs ``keep``, or None if there is none.

        A state's new level is the most arcs on a path to it. That gives the fewest levels, and
        every sweep pays for each level.
        """
        depth = np.full(len(self), -1, np.int32)  # it stays negative where no path arrives
        depth[0] = 0
        levels = list(self.forwards())
        for _, arcs in levels:
            before = depth[self.tail[arcs]]
            taken = keep[arcs] & (before >= 0)
            head = self.head[arcs][taken]
            starts = np.flatnonzero(run_starts(head))
            depth[head[starts]] = np.maximum.reduceat(before[taken], starts) + 1
        useful = self.final & (depth > 0)
        keep = keep & (depth >= 0)[self.tail]
        for _, arcs in reversed(levels):
            keep[arcs] &= useful[self.head[arcs]]
            useful[self.tail[arcs][keep[arcs]]] = True
        if not useful[0]:
            return None
        depth[self.final] = depth[useful].max()
        order = np.flatnonzero(useful)
        order = order[np.argsort(depth[order], kind="stable")]
        number = np.zeros(len(self), np.int32)
        number[order] = np.arange(len(order))
        rows = members(self.entering, order)[1]
        rows = rows[keep[rows]]
        tail, head = number[self.tail[rows]], number[self.head[rows]]
        return StateGraph(depth[order], tail, head, self.hop[rows], self.score.take(rows, axis=0))

    def merged(self) -> StateGraph:
        """The same paths over fewer states: those with the same ways on become one.

        That forgets which hop led to a state, so the result cannot be given more memory.
        """
        code = _mix(self.hop.astype(np.uint64))
        for column in self.score.T:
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
        return StateGraph(self.level[kept], tail, head, self.hop[arcs], self.score[arcs])


def _mix(bits: Array) -> Array:
    """A 64-bit hash: the finaliser of SplitMix64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def visit_states(scores: Scores, feedback: Feedback) -> StateGraph:
    """One state per visit, and one arc per hop. It knows none of the rules between hops."""
    graph = scores.graph
    level = np.full(len(graph.travel.to_end), -1)
    level[graph.travel.origin], level[graph.hops.head] = 0, graph.level
    visits = np.flatnonzero(level >= 0)
    visits = visits[np.argsort(level[visits], kind="stable")]
    state = np.zeros(len(level), np.int32)
    state[visits] = np.arange(len(visits))
    hop = np.argsort(state[graph.hops.head], kind="stable").astype(np.int32)
    step = np.zeros((len(hop), len(scores.floors)))
    step[:, scores.demand_columns] = gains_after_one(scores, graph.source, graph.target, feedback)[
        hop
    ]
    step[:, scores.cost_columns] = scores.minus_costs[hop]
    tail, head = state[graph.hops.tail[hop]], state[graph.hops.head[hop]]
    return StateGraph(level[visits], tail, head, hop, step)


def hop_states(states: StateGraph, scores: Scores, feedback: Feedback) -> StateGraph | None:
    """One state per arc of ``states``. An arc knows three stops, and keeps the rules among them."""
    graph = scores.graph
    ways_in = np.diff(states.entering)[states.tail]
    limits.HOP_PAIRS.check(ways_in.sum())
    later, earlier = members(states.entering, states.tail)
    # States that differ only in their memory repeat a pair of hops, which is judged once.
    pairs, pair = np.unique(
        states.hop[later].astype(np.int64) * len(graph) + states.hop[earlier], return_inverse=True
    )
    after, before = np.divmod(pairs, len(graph))
    allowed = ~graph.is_awkward(before, after)
    if graph.rules.no_zigzag:
        stops = graph.source[before], graph.source[after], graph.target[after]
        allowed &= ~is_zigzag(*(graph.travel.stops.xy[stop] for stop in stops))
    rows = np.flatnonzero(allowed)
    allowed[rows] = ~graph.clash(before[rows], after[rows], feedback)
    rows = np.flatnonzero(allowed)
    stops = graph.source[before[rows]], graph.source[after[rows]], graph.target[after[rows]]
    gains = np.zeros((len(pairs), scores.kinds))
    gains[rows] = gains_after_two(scores, *stops, feedback)

    kept, opening = np.flatnonzero(allowed[pair]), np.flatnonzero(states.tail == 0)
    arc = np.r_[opening, later[kept]]
    order = np.argsort(arc, kind="stable")
    tail = np.r_[np.zeros(len(opening), int), earlier[kept] + 1][order].astype(np.int32)
    step = states.score[arc]
    step[len(opening) :, scores.demand_columns] = gains[pair[kept]]
    arc = arc[order]
    level = np.r_[0, states.level[states.head]]
    finer = StateGraph(level, tail, (arc + 1).astype(np.int32), states.hop[arc], step[order])
    return finer.only(np.ones(len(arc), bool))


class TooLargeError(Exception):
    """A state graph would outgrow its budget; the argument is the number of arcs so far."""


def unfold(
    states: StateGraph, start: Array, advance: Advance, most_edges: int, feedback: Feedback
) -> StateGraph | None:
    """Split each state by the memory, a row of integers, with which a path can reach it."""
    first, count = np.zeros((2, len(states)), int)  # the run of new states that each old one has
    count[0] = 1
    memory, made = start[None], 1  # a row for each new state, and room for more
    salt = _mix(np.arange(len(start), dtype=np.uint64)) | np.uint64(1)
    parents, tails, heads, taken, steps = [np.zeros(1, int)], [], [], [], []
    size = 0
    for level, arcs in states.forwards():
        feedback.check()
        ways = count[states.tail[arcs]]
        size += int(ways.sum())
        if size > most_edges:
            raise TooLargeError(size)
        arc, tail = expand(first[states.tail[arcs]], ways)
        arc += arcs.start
        allowed, after, step = advance(arc, memory.take(tail, axis=0))
        rows = np.flatnonzero(allowed)
        # Arcs share a new state if they enter the same old one with the same memory. Sorting by a
        # hash brings those together; the comparison that follows is of the memory itself.
        digest = _mix(after.astype(np.uint64, copy=False)) @ salt
        rows = rows[np.lexsort((digest[rows], states.head[arc[rows]]))]
        parent, after = states.head[arc[rows]], after.take(rows, axis=0)
        fresh = run_starts(parent)
        fresh[1:] |= (after[1:] != after[:-1]).any(axis=1)
        tails.append(tail[rows].astype(np.int32))
        heads.append((made + np.cumsum(fresh) - 1).astype(np.int32))
        taken.append(arc[rows])
        steps.append(step.take(rows, axis=0))
        parents.append(parent[fresh])
        offsets = group_offsets(parents[-1] - level.start, level.stop - level.start)
        first[level], count[level] = made + offsets[:-1], np.diff(offsets)
        end = made + len(parents[-1])
        if end > len(memory):
            memory = np.pad(memory[:made], ((0, end * 3 // 2 - made), (0, 0)))
        memory[made:end], made = after[fresh], end
    head = np.concatenate(heads)
    level_of, hop = states.level[np.concatenate(parents)], states.hop[np.concatenate(taken)]
    if level_of[-1] < states.level[-1]:
        return None
    unfolded = StateGraph(level_of, np.concatenate(tails), head, hop, np.concatenate(steps))
    return unfolded.only(np.ones(len(head), bool))


def keep_count(
    states: StateGraph, per_hop: Array, least: float, most: float, feedback: Feedback
) -> StateGraph | None:
    """Keep the paths whose sum of a whole number ``per_hop`` lies between two bounds.

    A state remembers the sum so far for as long as it can still go wrong.
    """
    fewest_left, most_left = np.zeros((2, len(states)), int)
    for level, arcs, starts in states.backwards():
        head, count = states.head[arcs], per_hop[states.hop[arcs]]
        fewest_left[level] = np.minimum.reduceat(fewest_left[head] + count, starts)
        most_left[level] = np.maximum.reduceat(most_left[head] + count, starts)
    safe = -1

    def advance(arc: Array, memory: Array) -> tuple[Array, Array, Array]:
        total, head = memory[:, 0] + per_hop[states.hop[arc]], states.head[arc]
        low, high = total + fewest_left[head], total + most_left[head]
        settled = (memory[:, 0] == safe) | ((low >= least) & (high <= most))
        allowed = settled | ((low <= most) & (high >= least))
        return allowed, np.where(settled, safe, total)[:, None], states.score[arc]

    return _unfold_count(states, advance, feedback)


def keep_pace(
    states: StateGraph, excess: Array, most: float, feedback: Feedback
) -> StateGraph | None:
    """Keep the paths whose sum of a whole number ``excess`` per hop ends at or below ``most``.

    On the way it may pass that by ``PACE_SLACK``, and savings beyond ``PACE_SLACK`` are forfeited.
    So a state needs only a few copies, however many turns the line has.
    """

    def advance(arc: Array, memory: Array) -> tuple[Array, Array, Array]:
        total = np.maximum(memory[:, 0] + excess[states.hop[arc]], -PACE_SLACK)
        final = states.final[states.head[arc]]
        allowed = total <= most + PACE_SLACK * ~final
        return allowed, np.where(final, 0, total)[:, None], states.score[arc]

    return _unfold_count(states, advance, feedback)


def _unfold_count(states: StateGraph, advance: Advance, feedback: Feedback) -> StateGraph | None:
    try:
        return unfold(states, np.zeros(1, int), advance, limits.HOP_PAIRS.most, feedback)
    except TooLargeError as error:
        limits.HOP_PAIRS.check(error.args[0])
        raise


def counted_states(scores: Scores, feedback: Feedback) -> StateGraph | None:
    """``visit_states`` that keep the limits on the number of turns and of stops."""
    graph, rules = scores.graph, scores.graph.rules
    states: StateGraph | None = visit_states(scores, feedback)
    due = graph.travel.turns_due
    if states and due is not None:
        excess = graph.hops.turns - (due[graph.hops.head] - due[graph.hops.tail])
        states = keep_pace(states, excess, rules.extra_turns, feedback)
    elif states and np.isfinite(graph.most_turns):
        states = keep_count(states, graph.hops.turns, 0, graph.most_turns, feedback)
    if states and rules.counts_stops:
        hops = rules.min_stops - 1, (rules.max_stops or np.inf) - 1
        states = keep_count(states, np.ones(len(graph), int), *hops, feedback)
    return states
