"""The stop graph: the hops that some route could take."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Sparse, batches, group_offsets, members
from ..feedback import Feedback
from ..graphs import distances_from, weighted_graph
from .rules import Rules
from .travel import Hops, Travel


@dataclass(frozen=True)
class StopGraph:
    """An acyclic graph of hops, sorted by tail and then by the table order of their heads.

    A route is a tuple of hop numbers. Spacing and progress hold for every hop; the rules that
    depend on earlier hops are left to the searches.
    """

    travel: Travel
    rules: Rules
    hops: Hops
    minutes: Array
    uses: Sparse
    bars: Sparse

    def __len__(self) -> int:
        return len(self.hops.head)

    @property
    def longest(self) -> float:
        """The greatest length of a route."""
        return self.rules.longest(self.travel.shortest)

    @cached_property
    def leaving(self) -> Array:
        """Offsets of the hops that leave each visit."""
        return group_offsets(self.hops.tail, len(self.travel.to_end))

    @cached_property
    def source(self) -> Array:
        """The stop that each hop leaves."""
        return self.travel.stop_of(self.hops.tail)

    @cached_property
    def target(self) -> Array:
        """The stop that each hop reaches."""
        return self.travel.stop_of(self.hops.head)

    @cached_property
    def vector(self) -> Array:
        """The straight line of each hop."""
        return self.travel.stops.xy[self.target] - self.travel.stops.xy[self.source]

    @cached_property
    def final(self) -> Array:
        """Mask of the hops that end a route."""
        return self.travel.to_end[self.hops.head] == 0

    @cached_property
    def level(self) -> Array:
        """A number for each hop that rises along every route; all final hops share the last."""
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

    def stops_of(self, route: tuple[int, ...]) -> Array:
        """The stops of a route, terminals included."""
        return np.r_[self.source[route[0]], self.target[list(route)]]

    def clash(self, earlier: Array, later: Array, feedback: Feedback) -> Array:
        """Mask of the pairs of hops that loop or double back."""
        found = np.zeros(len(earlier), bool)
        if self.uses.nnz:
            for batch in batches(np.diff(self.bars.indptr)[earlier] + 1, 4_000_000):
                feedback.check()
                shared = self.bars[earlier[batch]].multiply(self.uses[later[batch]])
                found[batch] = shared.getnnz(axis=1) > 0
        return found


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
    """Mask of the hops on a chain from start to end within the detour limit."""
    total = least_through(travel, hops, hops.length)
    return np.isfinite(total) & (total <= rules.longest(travel.shortest))


def stop_graph(travel: Travel, rules: Rules, hops: Hops, feedback: Feedback) -> StopGraph:
    """The graph of those ``hops`` that connect and do not double back on themselves."""
    hops = hops.take(connecting(travel, rules, hops))
    tracks = travel.tracks(hops, feedback)
    rows = np.flatnonzero(~tracks.self_clash)
    rows = rows[connecting(travel, rules, hops.take(rows))]
    return StopGraph(
        travel, rules, hops.take(rows), tracks.minutes[rows], tracks.uses[rows], tracks.bars[rows]
    )
