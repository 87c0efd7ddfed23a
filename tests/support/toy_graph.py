"""Seeded random stop graphs with no roads behind them, and all their paths by plain enumeration.

The plugin's classes only carry the data here. Every rule and score is worked out afresh, path by
path, from the definitions in the manual.
"""

import math
from functools import cache, cached_property
from types import SimpleNamespace

import numpy as np
from scipy import sparse

from busroute_plugin.core.city.demand.catchment import Coverage
from busroute_plugin.core.city.driving.drives import Drives
from busroute_plugin.core.linesearch.hops.graph import StopGraph
from busroute_plugin.core.linesearch.hops.travel import Hops, Tracks
from busroute_plugin.core.linesearch.search.scores import build_scores
from busroute_plugin.core.transit.rules import Rules

from .drives import deflection

ARCS = 25


def stop_graph(xy, tail, head, length, turns=None, tracks=None, rules=Rules(), **travel):
    """A graph in which each stop is one visit. The first is the start, and the last is the end."""
    count, zeros = len(xy), np.zeros(len(tail), int)
    none, never = sparse.csr_matrix((len(tail), ARCS), dtype=bool), zeros > 0
    trip = {
        "to_end": np.arange(count)[::-1],
        "origin": 0,
        "destinations": np.array([count - 1]),
        "waypoints": np.array([0, count - 1]),
        "stop_of": lambda visits: visits,
        "stops": SimpleNamespace(xy=np.array(xy, float)),
        "direct_length": 1.0,
        "direct_turns": 0,
        "turns_due": None,
        "may_cross_itself": False,
    }
    hops = Hops(tail, head, length, zeros if turns is None else turns, zeros, Drives.join([]))
    tracks = tracks or Tracks(length, none, none, never, never, never, never)
    return StopGraph(SimpleNamespace(**trip | travel), rules, hops, tracks)


class Toy:
    """Stops that wander from west to east, random hops ahead, and demand that far stops share.

    ``rules`` are fields of ``Rules``. The direct trip is the shortest path that breaks no rule
    between hops. ``amounts`` has three kinds of demand, of which the last serves for floors.
    """

    def __init__(self, seed, stops=13, points=60, barring=0.03, **rules):
        rng = np.random.default_rng(seed)
        self.rules, self.last = Rules(**{"max_turn": 150} | rules), stops - 1
        pairs = [
            (a, b)
            for a in range(stops)
            for b in range(a + 1, min(a + 5, stops))
            if b == a + 1 or rng.random() < 0.6
        ]
        self.tail, self.head = np.array(pairs).T
        self.xy = np.c_[np.arange(stops) * 150.0, np.zeros(stops)] + rng.normal(0, 130, (stops, 2))
        self.lengths = (self.head - self.tail) * 100.0 + rng.integers(0, 150, len(pairs))
        self.turn_counts = rng.integers(0, 3, len(pairs))
        self.uses, self.bars = rng.random((2, len(pairs), ARCS)) < barring
        self.uses[np.arange(len(pairs)), rng.integers(ARCS, size=len(pairs))] = True
        self.leaves, self.joins, self.excused = rng.random((3, len(pairs))) < 0.15
        self.reach = rng.random((stops, points)) < 0.1
        self.amounts = rng.integers(1, 1000, (points, 3)).astype(float)
        self.paths = list(self._onward(0))
        self.legal = [path for path in self.paths if not self.breaks_rules(path)]
        self.direct = min(self.legal, key=self.length, default=())
        self.feasible = [path for path in self.legal if self._within_limits(path)]

    @cached_property
    def graph(self):
        arcs = sparse.csr_matrix(self.uses), sparse.csr_matrix(self.bars)
        never = np.zeros(len(self.tail), bool)
        return stop_graph(
            self.xy,
            self.tail,
            self.head,
            self.lengths,
            self.turn_counts,
            Tracks(self.lengths, *arcs, never, self.leaves, self.joins, self.excused),
            self.rules,
            direct_length=self.length(self.direct),
            direct_turns=self.turns(self.direct),
        )

    def scores(self, cost=None, floors=()):
        coverage = Coverage(sparse.csr_matrix(self.reach), self.amounts[:, : 2 + len(floors)])
        return build_scores(self.graph, coverage, cost, floors)

    def _onward(self, stop):
        if stop == self.last:
            yield ()
        for hop in np.flatnonzero(self.tail == stop).tolist():
            for rest in self._onward(self.head[hop]):
                yield (hop, *rest)

    def stops(self, path):
        return [0, *self.head[list(path)].tolist()]

    def length(self, path):
        return self.lengths[list(path)].sum()

    def turns(self, path):
        return self.turn_counts[list(path)].sum()

    def demand(self, path):
        """The three kinds of demand that a path serves, each point counted once."""
        return self.reach[self.stops(path)].any(axis=0) @ self.amounts

    def vector(self, path):
        return np.array([*self.demand(path)[:2], -self.length(path)])

    def counts(self, path, memory):
        """How often each point is counted if a stop is compared with ``memory`` stops before it."""
        stops, certain = self.stops(path), self.reach[0] | self.reach[-1]
        times = certain.astype(int)
        for i in range(1, len(stops)):
            known = self.reach[stops[max(i - memory, 0) : i]].any(axis=0)
            times += self.reach[stops[i]] & ~known & ~certain
        return times

    def relaxed(self, path, memory):
        return np.array([*self.counts(path, memory) @ self.amounts[:, :2], -self.length(path)])

    def is_awkward(self, a, b):
        bend = deflection(*self.xy[[self.tail[a], self.tail[b], self.head[b]]])
        if bend > self.rules.max_turn and not (self.excused[a] and self.excused[b]):
            return True
        strays = self.leaves[[a, b]].any() and self.joins[[a, b]].any()
        return bool(strays and self.turns((a, b)) >= 3)

    def zigzags(self, earlier, hop):
        """Whether a hop ends nearer to an ``earlier`` stop than to its own first stop."""
        old, new = self.xy[[self.tail[hop], self.head[hop]]]
        return self.rules.no_zigzag and math.dist(self.xy[earlier], new) < math.dist(old, new)

    @cached_property
    def forbids(self):
        """For two hops: whether the first, anywhere before the second, rules it out."""

        def forbids(a, b):
            return bool((self.bars[a] & self.uses[b]).any() or self.zigzags(self.tail[a], b))

        return cache(forbids)

    @cached_property
    def may_follow(self):
        return cache(lambda a, b: not self.is_awkward(a, b) and not self.forbids(a, b))

    def keeps_pairs(self, path):
        return all(map(self.may_follow, path, path[1:]))

    def breaks_rules(self, path):
        return not self.keeps_pairs(path) or any(
            self.forbids(a, b) for i, a in enumerate(path) for b in path[i + 2 :]
        )

    def _within_limits(self, path):
        rules = self.rules
        return (
            self.length(path) <= (rules.max_detour or math.inf) * self.length(self.direct)
            and self.turns(path) <= self.turns(self.direct) + rules.extra_turns
            and rules.min_stops <= len(path) + 1 <= (rules.max_stops or math.inf)
        )


@cache
def toy(seed, least=8, **settings):
    """The first toy from a seed on that has at least ``least`` feasible routes."""
    toys = (Toy(seed + 1000 * attempt, **settings) for attempt in range(100))
    return next(one for one in toys if len(one.feasible) >= least)


def paths_of(states):
    """{hops: the sum of their scores} of each path of a state graph, which has each only once."""
    leaving = [np.flatnonzero(states.tail == state).tolist() for state in range(len(states))]
    ends = states.level == states.level.max()

    @cache
    def onward(state):
        assert bool(leaving[state]) != ends[state], "a state leads nowhere, or an end leads on"
        found = [((), 0)] if ends[state] else []
        for edge in leaving[state]:
            hop, rests = int(states.hop[edge]), onward(int(states.head[edge]))
            found += [((hop, *rest), states.score[edge] + score) for rest, score in rests]
        return found

    paths = dict(onward(0))
    assert len(paths) == len(onward(0)) and onward.cache_info().currsize == len(states)
    assert (np.diff(states.level) >= 0).all() and (np.diff(states.head) >= 0).all()
    assert (states.level[states.tail] < states.level[states.head]).all()
    return paths
