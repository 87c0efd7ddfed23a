"""The stop graph: the hops that some route could take."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, batches, group_offsets, members, pair_keys
from ...feedback import SILENT, Feedback
from ...graphs import distances_from, weighted_graph
from ...libraries import csgraph, sparse
from ...transit.rules import Rules, is_swerve
from .travel import Hops, Tracks, Travel

HopPath = tuple[int, ...]
"""The hops from the start to the end, in order, as rows of a ``StopGraph``."""

SETBACK_STEP = 100.0
"""Setbacks are compared in steps of this many metres, the usual interval between candidates."""
_ARCS_PER_BATCH = 4_000_000
"""The most barred arcs to hold at once."""


@dataclass(frozen=True)
class StopGraph:
    """An acyclic graph of hops, sorted by tail and then by the table order of their heads.

    Every hop keeps the spacing, and lies on a path from the start to the end. The rules that depend
    on earlier hops are left to the searches.
    """

    travel: Travel
    rules: Rules
    hops: Hops
    tracks: Tracks

    def __len__(self) -> int:
        return len(self.hops)

    @property
    def longest(self) -> float:
        """The greatest length of a route."""
        return self.rules.longest(self.travel.direct_length)

    @property
    def most_turns(self) -> float:
        """The greatest number of turns of a route."""
        return most_turns(self.travel, self.rules)

    @cached_property
    def leaving(self) -> Array:
        """(visits + 1,) the hops ``leaving[v]:leaving[v + 1]`` leave visit ``v``."""
        return group_offsets(self.hops.tail, len(self.travel.to_end))

    @cached_property
    def source(self) -> Array:
        """(hops,) the stop that each leaves."""
        return self.travel.stop_of(self.hops.tail)

    @cached_property
    def target(self) -> Array:
        """(hops,) the stop that each reaches."""
        return self.travel.stop_of(self.hops.head)

    @cached_property
    def vector(self) -> Array:
        """(hops, 2) the straight line of each."""
        return self.travel.stops.xy[self.target] - self.travel.stops.xy[self.source]

    @cached_property
    def final(self) -> Array:
        """(hops,) mask of those that end a route."""
        return self.travel.to_end[self.hops.head] == 0

    @cached_property
    def level(self) -> Array:
        """(hops,) the most hops on a path to the end of each. All final hops share the highest.

        This is Kahn's topological sort, a wave at a time: a visit joins the next wave once all the
        hops into it have been seen. The graph is acyclic, so every visit does.
        """
        size = len(self.travel.to_end)
        waiting = np.bincount(self.hops.head, minlength=size)
        level = np.zeros(size, int)
        wave, depth = np.array([self.travel.origin]), 0
        while len(wave):
            level[wave] = depth
            heads, arrived = np.unique(
                self.hops.head[members(self.leaving, wave)[1]], return_counts=True
            )
            waiting[heads] -= arrived
            wave, depth = heads[waiting[heads] == 0], depth + 1
        return np.where(self.final, level.max(), level[self.hops.head])

    def least_from(self, weight: Array) -> Array:
        """(hops,) the least sum of ``weight``, (hops,), over each hop and a way on to the end."""
        return weight + least_totals(self.travel, self.hops, weight)[1][self.hops.head]

    def stops_of(self, route: HopPath) -> Array:
        """The stops of a route, terminals included."""
        return np.r_[self.source[route[0]], self.target[list(route)]]

    def is_awkward(self, before: Array | int, after: Array) -> Array:
        """Mask of the pairs of consecutive hops that bend too sharply, or swerve."""
        tracks = self.tracks
        swerves = is_swerve(self.hops.turns, tracks.leaves, tracks.joins, before, after)
        sharp = self.rules.is_sharp(self.vector[before], self.vector[after])
        return swerves | (sharp & ~(tracks.excused[before] & tracks.excused[after]))

    def clash(self, earlier: Array, later: Array, feedback: Feedback) -> Array:
        """Mask of the pairs of hops of which the ``later`` uses an arc that the other bars."""
        found, bars, uses = np.zeros(len(earlier), bool), self.tracks.bars, self.tracks.uses
        if uses.nnz:
            for batch in batches(np.diff(bars.indptr)[earlier] + 1, _ARCS_PER_BATCH):
                feedback.check()
                shared = bars[earlier[batch]].multiply(uses[later[batch]])
                found[batch] = shared.getnnz(axis=1) > 0
        return found


def most_turns(travel: Travel, rules: Rules) -> float:
    """The greatest number of turns of a route."""
    return travel.direct_turns + rules.extra_turns


def least_totals(travel: Travel, hops: Hops, weight: Array) -> tuple[Array, Array]:
    """(visits,) twice: the least sum of ``weight``, (hops,), from the start, and to the end."""
    graph = weighted_graph(hops.tail, hops.head, weight, len(travel.to_end))
    before = distances_from(graph, np.array([travel.origin]))
    return before, distances_from(graph.T, travel.destinations)


def least_through(travel: Travel, hops: Hops, weight: Array) -> Array:
    """(hops,) the least sum of ``weight`` over a path from start to end that takes each hop."""
    before, after = least_totals(travel, hops, weight)
    return before[hops.tail] + weight + after[hops.head]


def connecting(travel: Travel, rules: Rules, hops: Hops) -> Array:
    """The rows of the hops that the limits on turns and on length do not rule out.

    No path through any other hop keeps both limits. Each hop that is left is on a path of them from
    start to end, since every hop of its shortest path passes the last test too.
    """
    rows = np.arange(len(hops))
    if np.isfinite(rules.extra_turns):
        fewest = least_through(travel, hops, hops.turns)  # whole numbers, but for rounding
        rows = rows[fewest <= most_turns(travel, rules) + 0.5]
    total = least_through(travel, hops.take(rows), hops.length[rows])
    return rows[np.isfinite(total) & (total <= rules.longest(travel.direct_length))]


def circling(
    travel: Travel, hops: Hops, feedback: Feedback = SILENT, spared: Array = np.empty(0, int)
) -> Array:
    """Mask of the hops that lose the most ground on some circle of hops.

    The others form no circle: each circle has a hop that makes no progress, and the worst of those
    is masked. So a route may lose ground, as onto a parallel avenue, wherever that could not lead
    it round and round.

    A hop is on a circle exactly if its ends are in one strong component. So each round keeps only
    the hops within a component, and masks the worst of them. That leaves fewer, so the rounds end.
    The rows ``spared`` must form no circle. They are never masked: the worst other hop is.
    """
    loss = np.floor(travel.setback(hops.tail, hops.head) / SETBACK_STEP)
    size, barred, rank = len(travel.to_end), np.zeros(len(hops), bool), loss.copy()
    # Hops that are sorted, and each between its own two visits, are a sparse matrix as they stand.
    keys = pair_keys(hops.tail, hops.head, size)
    _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
    rows = first
    rank[first[pair[spared]]] = -np.inf
    while (loss[rows] >= 0).any():
        feedback.check()
        tail, head = hops.tail[rows], hops.head[rows]
        graph = sparse.csr_matrix(
            (np.ones(len(rows)), head, group_offsets(tail, size)), (size, size)
        )
        component = csgraph.connected_components(graph, connection="strong")[1]
        rows = rows[component[tail] == component[head]]
        worst = rank[rows] == rank[rows].max(initial=-np.inf)
        barred[rows[worst]] = True
        rows = rows[~worst]
    return barred[first][pair]


def stop_graph(travel: Travel, rules: Rules, hops: Hops, feedback: Feedback) -> StopGraph:
    """The graph of those ``hops`` that connect, and neither circle nor double back.

    Dropping hops can strand others, so ``connecting`` runs again after each step.
    """
    feedback.check()
    hops = hops.take(connecting(travel, rules, hops))
    spared = hops.rows_of(travel.spared)
    hops = hops.take(~circling(travel, hops, feedback, spared[spared >= 0]))
    hops = hops.take(connecting(travel, rules, hops))
    hops = hops.take(np.lexsort((travel.stop_of(hops.head), hops.tail)))
    tracks = travel.tracks(hops, feedback)
    rows = np.flatnonzero(~tracks.self_clash)
    rows = rows[connecting(travel, rules, hops.take(rows))]
    return StopGraph(travel, rules, hops.take(rows), tracks.take(rows))
