"""The stop graph: the hops that some route could take."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Sparse, batches, group_offsets, members
from ..feedback import Feedback
from ..graphs import components, distances_from, weighted_graph
from .rules import Rules
from .travel import Hops, Travel

HopPath = tuple[int, ...]
"""The hops from the start to the end, in order, as rows of a ``StopGraph``."""

SETBACK_STEP = 100.0
"""Setbacks are compared in steps of this many metres."""
SWERVE_TURNS = 3
"""Leaving a street and coming back to it takes at least this many turns."""


@dataclass(frozen=True)
class StopGraph:
    """An acyclic graph of hops, sorted by tail and then by the table order of their heads.

    A route is a tuple of hop numbers. Spacing holds for every hop; the rules that depend on
    earlier hops are left to the searches. The arrays are those of ``Tracks``.
    """

    travel: Travel
    rules: Rules
    hops: Hops
    minutes: Array
    uses: Sparse
    bars: Sparse
    leaves: Array
    joins: Array
    excused: Array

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
        """(visits + 1,) offsets of the hops that leave each visit."""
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
        """Mask of the hops that end a route."""
        return self.travel.to_end[self.hops.head] == 0

    @cached_property
    def level(self) -> Array:
        """(hops,) a number that rises along every route; all final hops share the last."""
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
        """Least sum of a weight per hop over each hop and the hops after it."""
        return weight + least_totals(self.travel, self.hops, weight)[1][self.hops.head]

    def stops_of(self, route: HopPath) -> Array:
        """The stops of a route, terminals included."""
        return np.r_[self.source[route[0]], self.target[list(route)]]

    def is_awkward(self, before: Array | int, after: Array) -> Array:
        """Mask of the pairs of consecutive hops that bend too sharply, or swerve.

        To *swerve* is to leave a cheaper way and come back to it within two hops, with three turns
        or more: round a block, or out and back at a junction.
        """
        swerves = self.hops.turns[before] + self.hops.turns[after] >= SWERVE_TURNS
        swerves &= self.leaves[before] | self.leaves[after]
        swerves &= self.joins[before] | self.joins[after]
        sharp = self.rules.is_sharp(self.vector[before], self.vector[after])
        return swerves | (sharp & ~(self.excused[before] & self.excused[after]))

    def clash(self, earlier: Array, later: Array, feedback: Feedback) -> Array:
        """Mask of the pairs of hops that loop or double back."""
        found = np.zeros(len(earlier), bool)
        if self.uses.nnz:
            for batch in batches(np.diff(self.bars.indptr)[earlier] + 1, 4_000_000):
                feedback.check()
                shared = self.bars[earlier[batch]].multiply(self.uses[later[batch]])
                found[batch] = shared.getnnz(axis=1) > 0
        return found


def most_turns(travel: Travel, rules: Rules) -> float:
    """The greatest number of turns of a route."""
    return travel.direct_turns + rules.extra_turns


def least_totals(travel: Travel, hops: Hops, weight: Array) -> tuple[Array, Array]:
    """Least sum of a weight per hop from the start to each visit, and from it to the end."""
    graph = weighted_graph(hops.tail, hops.head, weight, len(travel.to_end))
    before = distances_from(graph, np.array([travel.origin]))
    return before, distances_from(graph.T, travel.destinations)


def least_through(travel: Travel, hops: Hops, weight: Array) -> Array:
    """Least sum of a weight per hop over the chains from start to end that take each hop."""
    before, after = least_totals(travel, hops, weight)
    return before[hops.tail] + weight + after[hops.head]


def connecting(travel: Travel, rules: Rules, hops: Hops) -> Array:
    """The rows of the hops that the limits on turns and on length do not rule out.

    No chain through another hop keeps both limits. Each hop that is left is on a chain of them
    from start to end, since every hop of its shortest chain passes the last test too.
    """
    rows = np.arange(len(hops))
    if np.isfinite(rules.extra_turns):
        rows = rows[least_through(travel, hops, hops.turns) <= most_turns(travel, rules) + 0.5]
    total = least_through(travel, hops.take(rows), hops.length[rows])
    return rows[np.isfinite(total) & (total <= rules.longest(travel.direct_length))]


def circling(travel: Travel, hops: Hops) -> Array:
    """Mask of the hops that lose the most ground on some circle of hops.

    The others form no circle: each circle has a hop that makes no progress, and the worst of those
    is masked. So a route may lose ground, as onto a parallel avenue, wherever that could not lead
    it round and round. A hop is on a circle of hops no worse than itself exactly if its ends are in
    one strong component of those hops.
    """
    step = np.floor(travel.setback(hops.tail, hops.head) / SETBACK_STEP)
    # Sorted edges make a sparse matrix several times faster.
    rows = np.argsort(hops.tail * len(travel.to_end) + hops.head)
    barred = np.zeros(len(hops), bool)
    while (step[rows] >= 0).any():
        tail, head = hops.tail[rows], hops.head[rows]
        component = components(tail, head, len(travel.to_end), strong=True)
        rows = rows[component[tail] == component[head]]
        worst = step[rows] == step[rows].max(initial=0)
        barred[rows[worst]] = True
        rows = rows[~worst]
    return barred


def stop_graph(travel: Travel, rules: Rules, hops: Hops, feedback: Feedback) -> StopGraph:
    """The graph of those ``hops`` that connect, and neither circle nor double back."""
    hops = hops.take(connecting(travel, rules, hops))
    hops = hops.take(~circling(travel, hops))
    hops = hops.take(connecting(travel, rules, hops))
    hops = hops.take(np.lexsort((travel.stop_of(hops.head), hops.tail)))
    tracks = travel.tracks(hops, feedback)
    rows = np.flatnonzero(~tracks.self_clash)
    rows = rows[connecting(travel, rules, hops.take(rows))]
    columns = tracks.minutes, tracks.uses, tracks.bars, tracks.leaves, tracks.joins, tracks.excused
    return StopGraph(travel, rules, hops.take(rows), *(column[rows] for column in columns))
