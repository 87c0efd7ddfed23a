"""Gaps, the pool, and the choice of few routes."""

from itertools import combinations

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search import gaps, pool, selection
from busroute_plugin.core.linesearch.search.gaps import gap_table, gaps_to, inflate
from busroute_plugin.core.linesearch.search.selection import (
    add_straight,
    extremes,
    select,
    spread,
    straight_extremes,
)
from tests.support.brute import true_gap
from tests.support.toy_graph import toy


def front(seed, count):
    """Routes of which none dominates another: more demand always costs more."""
    demand = np.random.default_rng(seed).uniform(700, 1000, (count, 2))
    return np.c_[demand, -demand.sum(axis=1)]


def gap_of(routes, targets):
    return true_gap(np.abs(routes), np.abs(targets)) / 100


def test_a_gap_is_the_worst_ratio(monkeypatch):
    routes = np.array([[100, 10, -1000], [200, 0, -1100.0]])
    targets = np.array([[110, 10, -1000], [100, 12, -900], [50, 0, -800], [50, 5, -2000.0]])
    expected = np.array([[0.1, 0.2, 0.25, 0], [np.inf, np.inf, 0.375, np.inf]])
    np.testing.assert_allclose(gap_table(routes, targets), expected)
    monkeypatch.setattr(gaps, "_TABLE_CELLS", 6)
    np.testing.assert_allclose(gaps_to(routes, targets), expected[0])
    np.testing.assert_allclose(inflate(routes, 0.25), [[125, 12.5, -800], [250, 0, -880]])


@pytest.mark.parametrize("seed", range(3))
def test_the_pool_keeps_the_feasible_routes_that_no_straighter_one_dominates(seed, monkeypatch):
    monkeypatch.setattr(pool, "_BATCH", 50)
    town = toy(seed, max_detour=1.3, points=8)
    found = pool.Pool(town.scores(), SILENT)
    found.add(town.paths[::2])
    verdict = found.add(town.paths[1::2])
    assert verdict.broken.tolist() == [town.breaks_rules(path) for path in town.paths[1::2]]
    rows = {path: (*town.vector(path), -town.turns(path)) for path in town.feasible}
    every = np.array(list(rows.values()))
    best = {row for row in rows.values() if (every[(every >= row).all(axis=1)] == row).all()}
    assert sorted(rows[route] for route in found.routes) == sorted(best)
    assert [*map(tuple, np.c_[found.values, -found.turns])] == [rows[one] for one in found.routes]
    assert gap_of(found.front, every[:, :3]) == 0


def test_ties_for_an_extreme_go_to_the_best_all_round():
    routes = np.array([[100, 1, -900], [100, 5, -950], [10, 9, -500], [40, 9, -500.0]])
    assert extremes(routes) == [1, 3, 3]


def test_spread_adds_the_route_that_is_covered_worst():
    routes = np.array([[people, -people] for people in (100, 110, 200, 280, 400, 400.0)])
    assert [spread(routes, count) for count in (3, 4, 9)] == [
        [4, 0, 2],
        [4, 0, 2, 3],
        [4, 0, 2, 3, 1],
    ]


@pytest.mark.parametrize("seed", range(5))
def test_a_selection_covers_within_the_gap_with_nearly_the_fewest_routes(seed):
    routes = front(seed, 14)
    forced = extremes(routes)
    chosen = select(routes, np.zeros(14), forced, routes, 0.07, 0)
    assert gap_of(routes[chosen], routes) <= 0.07 and set(forced) <= set(chosen)
    assert len(set(forced)) < len(chosen) == len(set(chosen))
    for fewer in combinations(set(range(14)) - set(forced), len(chosen) - len(set(forced)) - 1):
        assert gap_of(routes[[*forced, *fewer]], routes) > 0.07


@pytest.mark.parametrize(("seed", "gap"), [(0, 0), (1, 0.01), (2, 0.001), (3, 0)])
def test_under_a_cap_the_gap_is_nearly_the_least(seed, gap):
    routes = front(seed, 14)
    forced = list(dict.fromkeys(extremes(routes)))
    chosen = select(routes, np.zeros(14), forced, routes, gap, len(forced) + 3)
    least = min(gap_of(routes[[*forced, *more]], routes) for more in combinations(range(14), 3))
    assert len(chosen) <= len(forced) + 3 and gap_of(routes[chosen], routes) <= least * 1.03
    assert select(routes, np.zeros(14), forced, routes, gap, 2) == forced[:2]


def test_a_target_beyond_every_route_gets_its_nearest():
    routes, targets = np.array([[100, -100], [200, -200], [400, -400.0]]), np.array([[240, -200.0]])
    assert select(routes, np.zeros(3), [0], targets, 0.01, 0) == [0, 1]


def test_the_straighter_of_two_near_routes_is_chosen():
    routes = np.array([[1000, -900], [999, -900], [600, -600], [598, -601], [100, -300.0]])
    turns = np.array([9, 2, 8, 3, 1])
    forced = straight_extremes(routes, turns, np.array([0.002, 0]))
    assert forced == [1, 4]
    assert straight_extremes(routes, turns, np.zeros(2)) == [0, 4]
    assert straight_extremes(routes, turns * 0, np.array([0.002, 0])) == [0, 4]
    tied = np.array([[1000, -950], [1000, -900], [1000, -990.0]])
    assert straight_extremes(tied, np.zeros(3), np.zeros(2)) == [1, 1]
    assert sorted(select(routes, turns, forced, routes, 0.01, 0)) == [1, 3, 4]


def test_room_goes_to_straight_routes_that_no_chosen_route_dominates():
    routes = np.array([[1000, -900], [997, -897], [990, -905], [998, -898.0], [900, -800]])
    turns = np.array([9, 2, 1, 9, 9])
    assert add_straight(routes, turns, [0], 0.01, 0) == [0, 1, 4]
    assert add_straight(routes, turns, [0], 0.01, 2) == [0, 1]
    assert add_straight(routes, turns, [0], 0.2, 5) == [0, 1]
    assert add_straight(routes, turns, [2, 0], 0.01, 1) == [0]


def test_a_cap_that_is_just_enough_does_not_widen_the_gap():
    routes = front(0, 40)
    free = select(routes, np.zeros(40), [0], routes, 0.03, 0)
    assert select(routes, np.zeros(40), [0], routes, 0.03, len(free)) == free
    assert len(select(routes, np.zeros(40), [0], routes, 0.03, len(free) - 1)) < len(free)


def test_a_selection_among_many_near_routes_is_small():
    """Along one curve, a route covers 2% of it each way, so 18 routes cover a doubling."""
    people = np.geomspace(100, 200, 2000)
    routes = np.c_[people, -people]
    chosen = select(routes, np.zeros(2000), [0], routes, 0.02, 0)
    assert gaps_to(routes[chosen], routes).max() <= 0.02 and 18 <= len(chosen) <= 20


@pytest.mark.parametrize("gap", [0, 0.001, 0.004])
def test_the_gap_that_fits_a_cap_takes_few_trials(gap, monkeypatch):
    """Each trial is a whole set cover. Twelve routes along a doubling leave 3.2% between them."""
    people, trials, greedy = np.geomspace(100, 200, 600), [], selection._greedy
    routes = np.c_[people, -people]
    monkeypatch.setattr(selection, "_greedy", lambda *given: trials.append(1) or greedy(*given))
    chosen = select(routes, np.zeros(600), [0, 599], routes, gap, 12)
    assert len(chosen) == 12 and gaps_to(routes[chosen], routes).max() < 0.034
    assert len(trials) <= 11
