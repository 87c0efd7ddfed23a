"""The optimal search and its parts on seeded random acyclic graphs, against plain enumeration."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core.coverage.catchment import Coverage
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.hops.graph import StopGraph
from busroute_plugin.core.hops.rules import Rules
from busroute_plugin.core.hops.travel import Tracks
from busroute_plugin.core.search.bounds import Bounds, weight_vectors
from busroute_plugin.core.search.building import visit_states
from busroute_plugin.core.search.gains import gains_after_one, gains_after_two
from busroute_plugin.core.search.optimal import optimal_routes
from busroute_plugin.core.search.regions import Region
from busroute_plugin.core.search.relaxation import Effort
from busroute_plugin.core.search.scores import build_scores
from busroute_plugin.core.search.selection import add_straight, select, straight_extremes

STOPS, POINTS, ROADS = 15, 60, 25


class Hops(SimpleNamespace):
    def __len__(self):
        return len(self.head)


class Toy:
    """Stops in a row, random hops ahead, and demand that distant stops share."""

    def __init__(self, seed, max_detour=0.0, extra_turns=np.inf):
        rng = np.random.default_rng(seed)
        pairs = [
            (a, b)
            for a in range(STOPS)
            for b in range(a + 1, min(a + 5, STOPS))
            if b == a + 1 or rng.random() < 0.6
        ]
        tail, head = np.array(pairs).T
        length = (head - tail) * 100.0 + rng.integers(0, 150, len(pairs))
        self.hops = Hops(tail=tail, head=head, length=length, turns=rng.integers(0, 3, len(pairs)))
        self.uses, self.bars = rng.random((2, len(pairs), ROADS)) < 0.03
        self.reach = rng.random((STOPS, POINTS)) < 0.08
        self.weights = rng.integers(1, 1000, (POINTS, 3)).astype(float)
        self.paths = list(self.onward(0))
        legal = [path for path in self.paths if not self.clashes(path)]
        self.known = min(legal, key=self.length)
        travel = SimpleNamespace(
            to_end=np.arange(STOPS)[::-1],
            origin=0,
            waypoints=np.array([0, STOPS - 1]),
            stop_of=lambda visits: visits,
            stops=SimpleNamespace(xy=np.c_[np.arange(STOPS) * 300.0, np.zeros(STOPS)]),
            direct_length=self.length(self.known),
            direct_turns=self.turns(self.known),
            turns_due=None,
            may_cross_itself=False,
        )
        rules = Rules(max_detour=max_detour, extra_turns=extra_turns)
        never = np.zeros(len(pairs), bool)
        roads = sparse.csr_matrix(self.uses), sparse.csr_matrix(self.bars)
        self.graph = StopGraph(travel, rules, self.hops, Tracks(length, *roads, *[never] * 4))
        self.feasible = [
            path
            for path in legal
            if self.length(path) <= (max_detour or np.inf) * travel.direct_length
            and self.turns(path) <= travel.direct_turns + extra_turns
        ]

    def onward(self, stop):
        if stop == STOPS - 1:
            yield ()
        for hop in np.flatnonzero(self.hops.tail == stop).tolist():
            for rest in self.onward(self.hops.head[hop]):
                yield (hop, *rest)

    def clashes(self, path):
        barred = np.logical_or.accumulate(self.bars[list(path)])
        return (barred[:-1] & self.uses[list(path[1:])]).any()

    def length(self, path):
        return self.hops.length[list(path)].sum()

    def turns(self, path):
        return self.hops.turns[list(path)].sum()

    def demand(self, path):
        return self.reach[[0, *self.hops.head[list(path)]]].any(axis=0) @ self.weights

    def scores(self, cost=None, floors=()):
        weights = self.weights[:, : 2 + len(floors)]
        coverage = Coverage(sparse.csr_matrix(self.reach), weights)
        return build_scores(self.graph, coverage, cost, floors)


def check(toy, gap, cap, cost=None, floors=(), effort=None):
    """Assert all that a front promises. Returns its proven gap."""
    front = optimal_routes(toy.scores(cost, floors), toy.known, gap, cap, SILENT, effort)
    spend = toy.hops.length if cost is None else cost
    truth = {
        path: [*demand[:2], spend[list(path)].sum()]
        for path in toy.feasible
        if ((demand := toy.demand(path))[2] >= np.array(floors)).all()
    }
    every, written = np.array(list(truth.values())), np.array([truth[r] for r in front.routes])
    ratios = every[:, None] / written
    ratios[..., 2] = 1 / ratios[..., 2]
    assert ratios.max(axis=2).min(axis=1).max() - 1 <= front.gap + 1e-9
    signed = written * [1, 1, -1]
    assert (signed[:, None] >= signed).all(axis=2).sum() == len(written) <= (cap or np.inf)
    if effort is None:
        assert (written.max(axis=0) * (1 + gap / 4 + 1e-9) >= every.max(axis=0))[:2].all()
        assert written[:, 2].min() == every[:, 2].min()
    return front.gap


@pytest.mark.parametrize("seed", range(24))
def test_the_gap_is_true_and_is_the_one_asked_for(seed):
    toy = Toy(seed, [0, 1.2][seed % 2], [np.inf, 2, 4][seed % 3])
    gap = [0, 0.01, 0.05, 0.2][seed // 6]
    assert check(toy, gap, 0) <= gap + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_the_gap_is_true_under_a_cap_or_a_small_budget(seed):
    toy = Toy(seed + 30)
    assert check(toy, 0.01, 4) > 0.01
    assert check(toy, 0.01, 0, effort=Effort(edges=10, sweep=30, total=10)) > 0.01


@pytest.mark.parametrize("seed", range(18))
def test_a_floor_on_a_third_kind_of_demand(seed):
    toy = Toy(seed + 50, max_detour=[0, 1.3, 1.3][seed % 3])
    cost = toy.hops.length + 80.0 * toy.hops.turns if seed % 3 == 2 else None
    third = sorted(toy.demand(path)[2] for path in toy.feasible)
    floor = third[-1] if seed >= 12 else third[len(third) * 9 // 10]
    gap = [0, 0.02][seed % 2]
    assert check(toy, gap, 0, cost, [floor]) <= gap + 1e-9


def test_a_floor_that_no_route_reaches_gives_no_route():
    toy = Toy(1)
    floor = max(toy.demand(path)[2] for path in toy.feasible) + 1
    assert not optimal_routes(toy.scores(floors=[floor]), toy.known, 0.01, 0, SILENT).routes


def test_gains_are_the_demand_that_the_stops_before_miss():
    toy = Toy(2)
    first, second, new = np.random.default_rng(0).integers(1, STOPS - 1, (3, 200))
    fresh = toy.reach & ~toy.reach[0] & ~toy.reach[-1]
    expected = (fresh[new] & ~fresh[first] & ~fresh[second]) @ toy.weights[:, :2]
    np.testing.assert_array_equal(
        gains_after_two(toy.scores(), first, second, new, SILENT), expected
    )
    expected = (fresh[toy.hops.head] & ~fresh[toy.hops.tail]) @ toy.weights[:, :2]
    np.testing.assert_array_equal(
        gains_after_one(toy.scores(), toy.hops.tail, toy.hops.head, SILENT), expected
    )


def test_bounds_are_the_best_weighted_sums_of_all_paths():
    toy = Toy(3)
    states = visit_states(toy.scores(), SILENT)
    step = states.score[np.argsort(states.hop)]
    weights = weight_vectors(3, np.array([1e4, 1e4, 1e3]))
    sums = np.array([step[list(path)].sum(axis=0) for path in toy.paths]) @ weights
    np.testing.assert_allclose(
        Bounds(states, weights, SILENT).ahead[0], sums.max(axis=0), atol=1e-8
    )


def test_a_region_holds_its_own_corners_and_nothing_well_below_them():
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], 150)
    weights = weight_vectors(3, np.ones(3))
    region = Region(shares, weights)
    assert region.may_hold(shares @ weights).all()
    assert not region.may_hold((shares - 0.01) @ weights).any()


def test_the_straighter_of_two_near_routes_is_chosen():
    routes = np.array([[1000, -900], [999, -900], [600, -600], [598, -601], [100, -300.0]])
    turns = np.array([9, 2, 8, 3, 1])
    forced = straight_extremes(routes, turns, np.array([0.002, 0]))
    assert forced == [1, 4]
    assert straight_extremes(routes, turns, np.zeros(2)) == [0, 4]
    assert sorted(select(routes, turns, forced, routes, 0.01, 0)) == [1, 3, 4]


def test_room_goes_to_straight_routes_that_no_chosen_route_dominates():
    routes = np.array([[1000, -900], [997, -897], [990, -905], [998, -898.0]])
    turns = np.array([9, 2, 1, 9])
    assert add_straight(routes, turns, [0], 0.01, 5) == [0, 1]
    assert add_straight(routes, turns, [0], 0.01, 1) == [0]
