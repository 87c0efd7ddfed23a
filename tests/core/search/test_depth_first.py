"""The depth-first search gives what plain backtracking gives, with less work."""

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.hops.travel import Tracks
from busroute_plugin.core.linesearch.search.depthfirst import DepthFirst, any_route
from busroute_plugin.core.transit.rules import Rules
from tests.support.toy_graph import stop_graph, toy

RULES = [
    {"barring": 0.06},
    {"no_zigzag": True},
    {"max_detour": 1.15, "barring": 0.05},
    {"extra_turns": 0},
    {"min_stops": 9},
    {"max_stops": 6},
    {"min_stops": 7, "max_stops": 8, "extra_turns": 2, "max_detour": 1.25, "no_zigzag": True},
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_every_feasible_route_comes_in_table_order(seed, rules):
    town = toy(seed, 3, **rules)
    assert list(DepthFirst(town.graph, SILENT)) == town.feasible
    assert any_route(town.graph, SILENT) in town.feasible
    backwards = -np.arange(len(town.tail))
    assert list(DepthFirst(town.graph, SILENT, backwards)) == town.feasible[::-1]


def forks(count, barring, lengths=None, rules=Rules(), **travel):
    """``count`` forks in a row, each of two hops, then three more hops in a line.

    The last hop drives an arc that the hops ``barring`` bar.
    """
    tail = np.r_[np.repeat(np.arange(count), 2), count + np.arange(3)]
    uses, bars = np.zeros((2, len(tail), 2), bool)
    uses[:-1, 0] = uses[-1, 1] = bars[barring, 1] = True
    length, never = np.full(len(tail), 100.0) if lengths is None else lengths, tail < 0
    tracks = Tracks(length, sparse.csr_matrix(uses), sparse.csr_matrix(bars), *[never] * 4)
    xy = [(300 * stop, 0) for stop in range(count + 4)]
    return stop_graph(xy, tail, tail + 1, length, None, tracks, rules, **travel)


def test_a_failure_that_an_earlier_hop_caused_does_not_hide_the_routes_without_that_hop():
    graph = forks(2, barring=[0])
    assert list(DepthFirst(graph, SILENT)) == [(1, 2, 4, 5, 6), (1, 3, 4, 5, 6)]
    assert any_route(graph, SILENT, hasty=True) is None
    assert any_route(graph, SILENT) == (1, 2, 4, 5, 6)


def test_any_route_tries_the_shortest_first():
    assert any_route(forks(1, [], np.array([200, 100, 1, 1, 1.0])), SILENT) == (1, 2, 3, 4)


class Steps(type(SILENT)):
    count = 0

    def check(self):
        self.count += 1
        assert self.count < 200, "it is walking into the same failure again"


@pytest.mark.parametrize(("barring", "hasty"), [([60], False), ([0, 1], True)])
def test_a_failure_is_met_only_once(barring, hasty):
    """Plain backtracking would try a billion paths through these 30 forks."""
    steps = Steps()
    search = DepthFirst(forks(30, barring), steps, hasty=hasty)
    assert list(search) == [] and search.entered == set(range(62)) and steps.count == 62
