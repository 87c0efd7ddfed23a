"""The steps between the parts of the optimal search, each on its own."""

from itertools import product

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search import proving, scouting, seeds, settling, sweep
from busroute_plugin.core.linesearch.search.building import counted_states
from busroute_plugin.core.linesearch.search.ledger import Ledger
from busroute_plugin.core.linesearch.search.relaxation import Budget, Effort
from busroute_plugin.core.linesearch.search.states import hash_bits
from busroute_plugin.core.linesearch.search.sweep import Arrivals
from busroute_plugin.core.linesearch.search.workspace import Workspace
from tests.support.brute import true_gap
from tests.support.toy_graph import Toy, toy


def workspace(town, gap=0.01, cap=0, **scoring):
    scores = town.scores(**scoring)
    return Workspace(scores, counted_states(scores, SILENT), gap, cap, Budget(Effort()), SILENT)


def test_the_hash_gives_the_first_numbers_of_splitmix64():
    states = np.arange(1, 4, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    assert hash_bits(states).tolist() == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x6C45D188009454F]


@pytest.mark.parametrize(("made", "expected"), [(100, 450), (400, 300), (950, 100)])
def test_a_level_may_take_twice_its_share_of_the_rest_or_half_its_share_of_all(made, expected):
    """The level has 20 of the 100 edges, and 80 are still to come."""
    assert sweep._allowance(np.array([0, 20, 25, 40, 100]), slice(1, 3), 1000, made) == expected


@pytest.mark.parametrize(("gap", "excess"), [(0, 0), (0.004, 0.001), (0.2, 0.0025)])
def test_the_scales_and_the_leeway_of_a_search(gap, excess):
    town = toy(0)
    work, vectors = workspace(town, gap), np.array([town.relaxed(path, 1) for path in town.paths])
    np.testing.assert_allclose(work.scale, np.abs(vectors.max(axis=0)))
    below = ([0, 0, vectors[:, 2].min()] - work.lowest) / work.scale
    assert (below > 1e-7).all() and (below < 1e-5).all()
    np.testing.assert_allclose((1 + work.leeway) ** 2, [1 + excess, 1 + excess, 1], rtol=1e-12)


def test_a_kind_with_a_floor_keeps_its_column_when_nobody_reaches_it():
    town = Toy(0)
    town.amounts[:, 1:] = 0
    work = workspace(town, floors=[0])
    assert (work.scores.objectives, work.scores.kinds, work.scale[2]) == (2, 2, 1)


def test_a_path_is_false_if_it_breaks_a_rule_overstates_or_only_seems_to_reach_a_floor():
    town = toy(0)
    poor, rich = (pick(town.legal, key=lambda path: town.demand(path)[2]) for pick in (min, max))
    broken = max(set(town.paths) - set(town.legal), key=lambda path: town.demand(path)[2])
    floor = town.demand(poor)[2] + 1
    paths = [rich, rich, rich, poor, poor, broken]
    values = np.array([[*town.vector(path), town.demand(path)[2]] for path in paths])
    values[1:3, 0] *= 1.0024, 1.0026
    values[4, 3] = floor
    false = workspace(town, floors=[floor]).pool_arrivals(Arrivals(paths, values, values, 0, False))
    assert false.tolist() == [False, False, True, False, True, True]


@pytest.mark.parametrize("seed", range(3))
def test_the_scout_pools_good_routes_and_names_the_false_paths_that_it_met(seed):
    town = toy(seed, 20, stops=15, barring=0.005)
    work = workspace(town)
    suspects = scouting.scout(work)
    assert set(work.pool.routes) <= set(town.feasible)
    every = np.abs([town.vector(path) for path in town.feasible])
    assert true_gap(np.abs(work.pool.front), every) < 12
    assert any((town.relaxed(path, 2) > town.vector(path)).any() for path in suspects)


def test_straight_paths_are_the_best_when_turns_have_a_price():
    town = toy(0)
    work = workspace(town)
    sums = np.array([town.relaxed(path, 1) for path in town.paths]) @ work.weights[:, 3:]
    turns = np.array([town.turns(path) for path in town.paths])[:, None]
    sums = np.c_[sums - 0.015 * turns, sums - 0.06 * turns]
    rows = [town.paths.index(path) for path in scouting.straight_paths(work)]
    np.testing.assert_allclose(sums[rows, np.arange(30)], sums.max(axis=0), atol=1e-8)


@pytest.mark.parametrize("kinds", [1, 2])
def test_the_seeds_mix_every_price_of_cost_with_every_price_of_the_floor(kinds):
    town = Toy(0)
    town.amounts[:, kinds:2] = 0
    shares = [(1,)] if kinds == 1 else [(0.15, 0.85), (0.5, 0.5), (0.9, 0.1)]
    expected = {
        (*share, cost * (1 + floor), floor)
        for share, cost, floor in product(shares, (0.25, 0.5, 1, 2, 4), (0, 1.5))
    }
    assert {*map(tuple, seeds._mixtures(town.scores(floors=[1])).T.round(9))} == expected


@pytest.mark.parametrize(("seed", "column"), [*product(range(2), range(3))])
def test_settling_finds_the_best_route_for_one_objective(seed, column):
    town = toy(seed, 20, stops=15, max_detour=1.3)
    work = workspace(town, 0.01)
    settling.settle(work, work.relax(), column)
    best = max(town.vector(path)[column] for path in town.feasible)
    found = work.pool.front[:, column].max()
    assert found == pytest.approx(best, rel=0.00125 * (column < 2))
    wanted = settling._to_beat(work, column)
    assert 0 < (wanted[column] - found) / abs(found) - work.leeway[column] < 1e-8
    assert (np.delete(wanted, column) == np.delete(work.lowest, column)).all()


@pytest.mark.parametrize("seed", range(3))
def test_weighted_sums_alone_give_a_true_bound_that_is_near_the_least_they_can(seed):
    town = toy(seed, 20, stops=15)
    work, poor = workspace(town), np.array([[1e6, 1e6, -1.0]])
    work.pool.add([town.direct])
    graph = work.relax()
    bounds = proving._by_sums_alone(work, graph, poor, 1e3)
    relaxed = np.array([town.relaxed(path, 2) for path in town.paths if town.keeps_pairs(path)])
    # One route covers everything exactly when it does so in each column alone.
    needed = true_gap(np.abs(work.pool.front), np.abs(relaxed))
    assert needed <= true_gap(np.abs(work.pool.front), np.abs(bounds)) <= needed * 1.1
    assert proving._by_sums_alone(work, graph, poor, needed / 101) is poor


def ledger(front, gap, cap):
    values = np.array(front, float)
    routes = [(row,) for row in range(len(front))]
    pool = type("Pool", (), {"front": values, "values": values, "routes": routes})
    pool.turns = np.zeros(len(front))
    return Ledger(pool, gap, cap, np.array([-1, -9999.0]), SILENT)


FRONT = [[people, -people] for people in (100, 110, 121, 400)]


def test_a_cut_keeps_only_the_thresholds_under_a_far_apex_and_the_pools_best():
    book = ledger([[100, -1020], [200, -2040]], 0.1, 0)
    best = [[200, -9999], [-1, -1020]]
    np.testing.assert_allclose(book.cut(under=np.array([[150, -1500.0]])), [[102, -2000], *best])
    np.testing.assert_allclose(book.cut(under=np.array([[150, -2500.0]])), best)
    assert len(book.cut()) == 5
    assert book.choose(np.zeros(2)).gap == pytest.approx(0.02)


@pytest.mark.parametrize(
    ("gap", "cap", "near"), [(0.01, 0, 0.01), (0.01, 4, 0.01), (0.01, 2, 0.105), (0.15, 3, 0.15)]
)
def test_an_apex_is_near_within_the_gap_or_half_of_what_the_cap_allows(gap, cap, near):
    apexes, gaps = np.array([[100.5, -100], [250, -200.0]]), np.array([0.005, 1.0])
    assert ledger(FRONT, gap, cap).near_enough(apexes, gaps) == pytest.approx(near)


@pytest.mark.parametrize(
    ("gap", "cap", "count", "proven", "capped"),
    [(0, 0, 4, 0, False), (0, 4, 4, 0, False), (0, 2, 2, 0.21, True), (0.25, 3, 2, 0.21, False)],
)
def test_the_choice_is_the_whole_front_or_as_few_as_gap_and_cap_allow(
    gap, cap, count, proven, capped
):
    found = ledger(FRONT, gap, cap).choose(np.zeros(2))
    assert (len(found.routes), found.gap, found.capped) == (count, pytest.approx(proven), capped)


def test_the_rounds_stop_as_soon_as_another_would_change_nothing():
    """No fault can be remembered in so small a graph, and there is no tolerance to refine."""
    town = toy(30, 100, stops=15)
    work = workspace(town, gap=0)
    work.budget.effort = Effort(edges=1)
    work.pool.add([town.direct])
    proving.prove(work, [])
    assert work.ledger.choose(work.leeway).gap > 0 and work.budget.used < 500_000
