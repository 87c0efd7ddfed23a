"""The first state graphs of a search, each with more memory than the one before.

``visit_states`` remembers only where the bus is. ``counted_states`` adds the turns and stops so
far, and ``hop_states`` the hop just driven.
"""

from __future__ import annotations

import numpy as np

from ... import limits
from ...arrays import Array, members, pair_keys, stable_order
from ...feedback import Feedback
from ...transit.rules import is_zigzag
from ..hops.graph import StopGraph
from .scores import Scores
from .states import StateGraph
from .unfolding import Advance, Advanced, TooLargeError, unfold

PACE_SLACK = 4
"""Turns that a route may borrow from, or save for, another part of today's line: one detour."""

_SETTLED = -1
"""The memory of a count that will end within its bounds, whichever way the path goes on."""


def visit_states(scores: Scores, feedback: Feedback) -> StateGraph:
    """One state for each visit, and one edge for each hop. It keeps no rule between hops."""
    graph = scores.graph
    level = np.full(len(graph.travel.to_end), -1)
    level[graph.travel.origin], level[graph.hops.head] = 0, graph.level
    visit = np.flatnonzero(level >= 0)  # (states,) the visit of each
    visit = visit[np.argsort(level[visit], kind="stable")]
    state_of = np.zeros(len(level), np.int32)
    state_of[visit] = np.arange(len(visit))

    hop = np.argsort(state_of[graph.hops.head], kind="stable").astype(np.int32)
    gains = (scores.reach @ scores.amounts)[graph.target]
    if scores.overlapping:
        gains -= scores.overlaps.shared(graph.target, graph.source, None, feedback)
    score = np.zeros((len(hop), len(scores.floors)))
    score[:, scores.demand_columns] = gains[hop]
    score[:, scores.cost_columns] = scores.minus_costs[hop]
    tail, head = state_of[graph.hops.tail[hop]], state_of[graph.hops.head[hop]]
    return StateGraph(level[visit], tail, head, hop, score)


def counted_states(scores: Scores, feedback: Feedback, turns: bool = True) -> StateGraph | None:
    """The paths of ``visit_states`` that keep the limits on stops, and on ``turns``; or None."""
    graph, rules = scores.graph, scores.graph.rules
    states: StateGraph | None = visit_states(scores, feedback)
    due = graph.travel.turns_due
    if states and due is not None:
        extra = graph.hops.turns - (due[graph.hops.head] - due[graph.hops.tail])
        states = keep_pace(states, extra, rules.extra_turns, feedback)
    elif states and turns and np.isfinite(graph.most_turns):
        states = keep_count(states, graph.hops.turns, 0, graph.most_turns, feedback)
    if states and rules.counts_stops:
        fewest_hops, most_hops = rules.min_stops - 1, (rules.max_stops or np.inf) - 1
        states = keep_count(states, np.ones(len(graph), int), fewest_hops, most_hops, feedback)
    return states


def keep_count(
    states: StateGraph, per_hop: Array, least: float, most: float, feedback: Feedback
) -> StateGraph | None:
    """Keep the paths whose sum of ``per_hop``, (hops,) counts, is from ``least`` to ``most``.

    A state remembers the sum so far, but only until every way on would end within the bounds. At
    an end nothing is left to add, so the test there is exact.
    """
    fewest_left, most_left = np.zeros((2, len(states)), int)
    for level, edges, starts in states.backwards():
        head, count = states.head[edges], per_hop[states.hop[edges]]
        fewest_left[level] = np.minimum.reduceat(fewest_left[head] + count, starts)
        most_left[level] = np.maximum.reduceat(most_left[head] + count, starts)

    def advance(edges: Array, memory: Array) -> Advanced:
        total, head = memory[:, 0] + per_hop[states.hop[edges]], states.head[edges]
        low, high = total + fewest_left[head], total + most_left[head]
        settled = (memory[:, 0] == _SETTLED) | ((low >= least) & (high <= most))
        possible = (low <= most) & (high >= least)
        after = np.where(settled, _SETTLED, total)
        return Advanced(settled | possible, after[:, None], states.score[edges])

    return _unfold_count(states, advance, feedback)


def keep_pace(
    states: StateGraph, extra: Array, most: float, feedback: Feedback
) -> StateGraph | None:
    """Keep the paths whose sum of ``extra``, (hops,) whole numbers, ends at ``most`` or below.

    On the way the sum may pass that by ``PACE_SLACK``, and savings beyond ``PACE_SLACK`` are
    forfeited. So a state needs only a few copies, however many turns today's line has.
    """

    def advance(edges: Array, memory: Array) -> Advanced:
        total = np.maximum(memory[:, 0] + extra[states.hop[edges]], -PACE_SLACK)
        final = states.final[states.head[edges]]
        allowed = total <= np.where(final, most, most + PACE_SLACK)
        return Advanced(allowed, np.where(final, 0, total)[:, None], states.score[edges])

    return _unfold_count(states, advance, feedback)


def _unfold_count(states: StateGraph, advance: Advance, feedback: Feedback) -> StateGraph | None:
    """Unfold a count from 0. The count is a rule, so a graph that is too large is refused."""
    try:
        return unfold(states, np.zeros(1, int), advance, limits.HOP_PAIRS.most, feedback)
    except TooLargeError as error:
        limits.HOP_PAIRS.check(error.args[0])
        raise


def hop_states(counted: StateGraph, scores: Scores, feedback: Feedback) -> StateGraph | None:
    """The line graph of ``counted``: its edge ``e`` becomes the state ``e + 1``, after the start.

    A new edge joins two hops in a row, and so knows three stops. It exists only if the two hops
    keep the rules between them, and it gains only what the first two stops do not reach.
    """
    graph = scores.graph
    limits.HOP_PAIRS.check(np.diff(counted.entering)[counted.tail].sum())
    later, earlier = members(counted.entering, counted.tail)  # every two old edges in a row
    # States that differ only in their counts repeat a pair of hops, which is judged once.
    key = pair_keys(counted.hop[later], counted.hop[earlier], len(graph))
    pairs, pair_of = np.unique(key, return_inverse=True)
    after, before = np.divmod(pairs, len(graph))
    allowed = _may_follow(graph, before, after, feedback)
    # An old edge's score leaves out what the second stop reaches, but not what only the first does.
    recounted = np.zeros((len(before), len(scores.floors)))
    if scores.overlapping:
        first, second, new = _three_stops(graph, before[allowed], after[allowed])
        shared = scores.overlaps.shared(new, first, second, feedback)
        recounted[np.ix_(allowed, scores.demand_columns)] = shared

    # The edges from the start come first. They keep their scores, as only one stop is before them.
    opening, kept = np.flatnonzero(counted.tail == 0), np.flatnonzero(allowed[pair_of])
    driven = np.r_[opening, later[kept]]
    tail = np.r_[np.zeros(len(opening), int), earlier[kept] + 1].astype(np.int32)
    score = counted.score.take(driven, axis=0)
    score[len(opening) :] -= recounted.take(pair_of[kept], axis=0)

    by_head = stable_order(driven)
    driven, level = driven[by_head], np.r_[0, counted.level[counted.head]]
    head, score = (driven + 1).astype(np.int32), score.take(by_head, axis=0)
    return StateGraph(level, tail[by_head], head, counted.hop[driven], score).only()


def _may_follow(graph: StopGraph, before: Array, after: Array, feedback: Feedback) -> Array:
    """Mask of the pairs of consecutive hops that keep every rule between the two."""
    allowed = ~graph.is_awkward(before, after)
    if graph.rules.no_zigzag:
        xy = graph.travel.stops.xy
        allowed &= ~is_zigzag(*(xy[stop] for stop in _three_stops(graph, before, after)))
    rows = np.flatnonzero(allowed)  # the dearest test comes last, on the fewest pairs
    allowed[rows] = ~graph.clash(before[rows], after[rows], feedback)
    return allowed


def _three_stops(graph: StopGraph, before: Array, after: Array) -> tuple[Array, Array, Array]:
    return graph.source[before], graph.source[after], graph.target[after]
