"""The whole optimal search on seeded random graphs, against plain enumeration."""

from itertools import product

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search import ledger, optimal
from busroute_plugin.core.linesearch.search.optimal import optimal_routes
from busroute_plugin.core.linesearch.search.proving import Tolerances
from busroute_plugin.core.linesearch.search.relaxation import Effort
from busroute_plugin.core.linesearch.search.scores import scores_of_stops
from busroute_plugin.core.linesearch.search.seeds import routes_around
from busroute_plugin.core.linesearch.search.workspace import NoPathError
from busroute_plugin.core.transit.rules import Rules
from tests.support.brute import true_gap
from tests.support.toy_graph import stop_graph, toy

RULES = [
    {},
    {"max_detour": 1.2, "extra_turns": 4},
    {"extra_turns": 2},
    {"max_detour": 1.2, "no_zigzag": True},
    {"min_stops": 7, "max_stops": 8},
    {"extra_turns": 4, "barring": 0.01},
]


@pytest.fixture(params=["scouted", "unscouted"])
def scouting(request, monkeypatch):
    """On toys the scout finds nearly every good route. Without it, the proof must find them."""
    if request.param == "unscouted":
        monkeypatch.setattr(optimal, "scout", lambda work: [])
        monkeypatch.setattr(optimal, "straight_paths", lambda work: [])


def check(town, gap, cap, cost=None, floors=(), effort=None):
    """Assert all that a solution promises, and return it."""
    scores, known = town.scores(cost, floors), town.feasible[0]
    found = optimal_routes(scores, known, gap, cap, SILENT, effort)
    cost = town.lengths if cost is None else cost
    truth = {
        path: [*demand[:2], cost[list(path)].sum()]
        for path in town.feasible
        if ((demand := town.demand(path))[2] >= np.array(floors)).all()
    }
    every, written = np.array(list(truth.values())), np.array([truth[r] for r in found.routes])
    assert true_gap(written, every) / 100 <= found.gap + 1e-9
    assert true_gap(np.abs(found.bounds), every) <= 1e-7
    assert true_gap(written, np.abs(found.bounds)) / 100 == pytest.approx(found.gap, abs=1e-12)
    assert set(found.routes) <= set(found.pooled) <= set(truth)
    signed = written * [1, 1, -1]
    assert (signed[:, None] >= signed).all(axis=2).sum() == len(written) <= (cap or np.inf)
    if effort is None:
        leeway = 1 + min(gap, 0.01) / 4 + 1e-9
        assert (written.max(axis=0) * leeway >= every.max(axis=0))[:2].all()
        assert written[:, 2].min() == every[:, 2].min()
    return found


@pytest.mark.parametrize("seed", range(24))
def test_the_gap_is_true_and_is_the_one_asked_for(seed, scouting):
    gap = [0, 0.01, 0.05, 0.2][seed // 6]
    found = check(toy(seed, 20, stops=15, **RULES[seed % 6]), gap, 0)
    assert found.gap <= gap + 1e-9 and not found.capped


@pytest.mark.parametrize("seed", range(6))
def test_the_gap_is_true_under_a_cap(seed, scouting):
    found = check(toy(seed + 30, 100, stops=15), 0.01 * (seed % 2), 4)
    assert found.gap > 0.01 and found.capped and len(found.routes) == 4


@pytest.mark.parametrize(
    ("seed", "total"), [*((seed, 10) for seed in range(6)), (0, 150_000), (1, 150_000)]
)
@pytest.mark.slow
def test_the_gap_is_true_when_the_budget_runs_out(seed, total, scouting):
    effort = Effort(edges=10 + 100 * (seed % 2), sweep=30, total=total)
    found = check(toy(seed + 30, 100, stops=15), 0.01, 0, effort=effort)
    assert 0.01 < found.gap < 2 and not found.capped


@pytest.mark.parametrize("seed", range(3))
def test_the_gap_is_true_when_only_some_of_the_pool_cuts(seed, monkeypatch):
    monkeypatch.setattr(ledger, "_MOST_CUTTING", 4)
    found = check(toy(seed + 30, 100, stops=15), 0.02, 0)
    assert found.gap <= 0.02 + 1e-9 and len(found.pooled) > 4


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.slow
def test_a_floor_on_a_third_kind_of_demand(seed):
    town = toy(seed + 50, 20, stops=15, max_detour=[0, 1.3, 1.3][seed % 3])
    cost = town.lengths + 80.0 * town.turn_counts if seed % 3 == 2 else None
    third = sorted(town.demand(path)[2] for path in town.feasible)
    floor = third[-1] if seed >= 12 else third[len(third) * 9 // 10]
    gap = [0, 0.02][seed % 2]
    assert check(town, gap, 0, cost, [floor]).gap <= gap + 1e-9


def test_a_floor_that_no_route_reaches_gives_no_route():
    town = toy(1)
    floor = max(town.demand(path)[2] for path in town.feasible) + 1
    found = optimal_routes(town.scores(floors=[floor]), town.direct, 0.01, 0, SILENT)
    assert (found.routes, found.gap, found.capped) == ([], np.inf, False)


@pytest.mark.parametrize("rules", [Rules(min_stops=4), Rules(max_turn=10)], ids=["count", "bend"])
def test_a_graph_with_no_path_is_an_error(rules):
    stops, length = np.arange(3), np.array([400.0, 400])
    graph = stop_graph([(0, 0), (300, 200), (600, 0)], stops[:-1], stops[1:], length, rules=rules)
    with pytest.raises(NoPathError):
        optimal_routes(scores_of_stops(graph, stops + 1.0, length), None, 0.01, 0, SILENT)


def test_ties_go_to_fewer_stops():
    tail, head = np.array([0, 0, 1, 2]), np.array([1, 2, 2, 3])
    length = (head - tail) * 400.0
    graph = stop_graph([(400 * stop, 0) for stop in range(4)], tail, head, length)
    scores = scores_of_stops(graph, np.array([1, 0, 1, 1.0]), length)
    assert optimal_routes(scores, (0, 2, 3), 0, 0, SILENT).routes == [(1, 3)]


@pytest.mark.parametrize("seed", range(4))
def test_the_seeds_reach_their_target(seed):
    town = toy(seed, 20, stops=15)
    vectors = np.array([town.vector(path) for path in town.feasible])
    target = vectors[np.argsort(-(vectors / np.abs(vectors).mean(axis=0)).sum(axis=1))[2]]
    found = routes_around(town.scores(), target, SILENT)
    assert len(found) == len(set(found)) > 3 and all(map(town.keeps_pairs, found))
    true = np.array([town.vector(path) for path in found if path in town.feasible])
    assert true_gap(np.abs(true), np.abs(target[None])) <= 0.5


def test_the_tolerance_halves_to_nothing_while_merging_is_to_blame():
    schedule, tolerances = Tolerances(gap=0.64, current=0.32), []
    while schedule.advance(coarsened=False, merging_to_blame=True, tightened=False):
        tolerances.append(schedule.current)
    assert tolerances == [0.16, 0.08, 0.04, 0.02, 0.01, 0]


def test_the_tolerance_doubles_only_once_and_then_only_tightening_goes_on():
    schedule = Tolerances(gap=0.02, current=0.01)
    assert not schedule.advance(coarsened=False, merging_to_blame=False, tightened=False)
    assert schedule.advance(coarsened=False, merging_to_blame=False, tightened=True)
    assert schedule.advance(coarsened=True, merging_to_blame=True, tightened=False)
    assert schedule.advance(coarsened=True, merging_to_blame=True, tightened=True)
    assert not schedule.advance(coarsened=True, merging_to_blame=True, tightened=False)
    assert schedule.current == 0.02


def test_the_seeds_have_the_best_path_of_each_mixture_and_of_the_target():
    """The best paths for prices of cost from a quarter to four, and the front beyond a target."""
    town = toy(7, 20, stops=15, barring=0, points=25)
    paths = [path for path in town.paths if town.keeps_pairs(path)]
    vectors = np.array([town.relaxed(path, 2) for path in paths])
    target = np.quantile(vectors, [0.6, 0.6, 0.3], axis=0).diagonal()
    found = routes_around(town.scores(), target, SILENT)
    turns = np.array([town.turns(path) for path in paths])
    for share, price, turn_price in product((0.15, 0.5, 0.9), (0.25, 1, 4), (0.001, 0.01)):
        sums = vectors / np.abs(target) @ [share, 1 - share, price] - turns * turn_price
        assert max(sums[paths.index(path)] for path in found) == pytest.approx(sums.max())
    beyond, ours = vectors[(vectors >= target).all(axis=1)], vectors[[*map(paths.index, found)]]
    assert true_gap(np.abs(ours), np.abs(beyond)) <= 0.5


def test_a_target_with_none_of_one_demand_still_has_seeds():
    town = toy(0, 20, stops=15)
    found = routes_around(town.scores(), town.vector(town.direct) * [1, 0, 1], SILENT)
    assert town.direct in found
