"""The optimal search against brute force and a MILP solver."""

import math
import random
from dataclasses import replace
from functools import cache, partial

import moocore
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from busroute_plugin.core.linesearch.search import optimal
from tests.support import brute
from tests.support.drives import deflection
from tests.support.layers import box, layer, points
from tests.support.tools import refusal, rows, run
from tests.support.towns import toy_parameters

ROUNDING = 2e-3
"""Percent. Lengths are written to the millimetre, and minutes to four places."""


def search(toy, extra=None, **settings):
    result = run(
        "searchroutes",
        **{**toy_parameters(toy), **brute.DEFAULTS, "STRICT": True, **settings, **(extra or {})},
    )
    cost = "minutes" if settings.get("OBJECTIVE") else "length_m"
    routes = rows(result["OUTPUT"])
    return result, routes, np.array([[row["pop"], row["poi"], row[cost]] for row in routes])


def compare(toy, extra=None, reference=None, reach=None, weights=None, **settings):
    """Assert that the routes are feasible, truly scored and honestly proven. Returns both gaps."""
    routes = list(brute.all_routes(reference or toy, **settings))
    assert routes
    reach = cache(reach or toy.in_circle)
    feasible = brute.scores(reference or toy, routes, reach, weights, **settings)
    result, written, values = search(toy, extra, **settings)
    for route, value in zip(written, values):
        stops = [toy.stops[int(name)] for name in route["stops"].split("->")]
        for some in (routes, brute.all_routes(reference or toy, circles=True, **settings)):
            same = [one for one in some if one[0] == stops]
            true = brute.scores(reference or toy, same, reach, weights, **settings)
            true = true[np.isclose(true, value, atol=0.01).all(axis=1)]
            if len(true):
                break
        assert len(true), route["stops"]
        feasible = np.vstack([feasible, true])
    gap = brute.true_gap(values, feasible)
    proven = math.inf if result["PROVEN_GAP"] is None else result["PROVEN_GAP"]
    assert gap <= proven + ROUNDING or gap > 1e100
    return gap, proven, values, feasible


def has_routes(toy, **settings):
    return next(brute.all_routes(toy, **settings), None) is not None


def make(kind, seed, **settings):
    """The first toy of a kind, from a seed on, that has a route under the settings."""
    grid = partial(brute.gridded, tempting=kind == "tempting")
    toys = map(brute.scattered if kind == "straight" else grid, range(seed, 20_000, 200))
    return next(toy for toy in toys if has_routes(toy, **settings))


@pytest.mark.parametrize("kind", ["straight", "road"])
def test_a_toy_with_no_route_is_refused_for_that(kind):
    toy, rules = make(kind, 0), brute.DEFAULTS | {"MAX_TURN": 5, "STRICT": True}
    assert not has_routes(toy, **rules)
    assert "No route keeps the rules" in refusal("searchroutes", **toy_parameters(toy) | rules)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["straight", "road"])
@pytest.mark.parametrize("coverage", [0, 1])
def test_gap_zero_gives_the_exact_front(kind, coverage, seed):
    rules = [{}, {"NO_ZIGZAG": True}, {"MAX_DETOUR": 1.15}, {"MAX_TURN": 70}][seed % 4]
    _, proven, values, feasible = compare(
        make(kind, seed, **rules), COVERAGE=coverage, OPTIMALITY_GAP=0, MAX_ROUTES=0, **rules
    )
    front = moocore.filter_dominated(feasible.round(3), maximise=[True, True, False])
    assert proven == 0
    np.testing.assert_allclose(np.unique(values, axis=0), np.unique(front, axis=0), atol=0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", ["road", "tempting"])
def test_unique_coverage_is_within_one_percent(kind, seed):
    rules = {"MAX_DETOUR": 2, "MAX_TURN": 150}
    gap, proven, values, feasible = compare(make(kind, seed, **rules), **rules)
    assert gap <= 1 + ROUNDING and proven <= 1
    assert values[:, 2].min() == pytest.approx(feasible[:, 2].min(), abs=0.01)


def test_the_tempting_graphs_do_tempt():
    """Some route there reaches a point, leaves it for two stops, and reaches it again."""

    def returns(toy):
        for stops, _ in brute.all_routes(toy, MAX_DETOUR=2, MAX_TURN=150):
            seen = np.array([toy.in_circle(stop) for stop in stops])
            if (seen[3:] & ~seen[2:-1] & ~seen[1:-2] & seen[:-3]).any():
                return True
        return False

    assert sum(returns(make("tempting", seed)) for seed in range(12)) >= 4


def with_random_options(seed):
    """A toy, and random settings under which it has a route."""
    rng = random.Random(seed)
    least = rng.choice([0, 0, 0, 5, 6])
    settings = {
        "COVERAGE": rng.randint(0, 1),
        "OBJECTIVE": rng.randint(0, 1),
        "NO_ZIGZAG": rng.random() < 0.4,
        "MAX_TURN": rng.choice([80, 120, 180]),
        "MAX_DETOUR": rng.choice([0, 1.1, 1.3]),
        "MIN_STOPS": least,
        "MAX_STOPS": rng.choice([0, 0, 6, 7]),
        "OPTIMALITY_GAP": rng.choice([0, 1, 5, 20]),
        "MAX_ROUTES": rng.choice([0, 1, 3, 5, 100]),
    }
    toy = make(rng.choice(["straight", "road", "tempting"]), seed)
    return (toy, settings) if has_routes(toy, **settings) else with_random_options(seed + 100)


@pytest.mark.parametrize("seed", range(70))
def test_proven_gap_is_true_under_any_options(seed):
    toy, settings = with_random_options(seed)
    _, proven, values, feasible = compare(toy, **settings)
    assert len(values) <= (settings["MAX_ROUTES"] or math.inf)
    if settings["MAX_ROUTES"] in (0, 100):
        assert proven <= settings["OPTIMALITY_GAP"]
    if settings["MAX_ROUTES"] != 1 and settings["COVERAGE"]:
        best = [*values[:, :2].max(axis=0), values[:, 2].min()]
        np.testing.assert_allclose(
            best, [*feasible[:, :2].max(axis=0), feasible[:, 2].min()], atol=0.01
        )


@pytest.mark.parametrize("seed", range(6))
def test_a_starved_search_widens_the_gap_and_says_so(seed, monkeypatch):
    monkeypatch.setattr(optimal, "UNCAPPED_EFFORT", optimal.Effort(edges=10, sweep=30, total=10))
    toy, settings = (
        brute.scattered(seed, 24),
        {"OPTIMALITY_GAP": 0, "MAX_ROUTES": 0, "NO_ZIGZAG": seed % 2 == 0},
    )
    assert compare(toy, **settings)[1] > 0
    assert "limit of memory" in search(toy, **settings)[0]["log"].text


def test_a_cap_that_widens_the_gap_is_named():
    result, routes, _ = search(brute.scattered(1, 24), MAX_ROUTES=3)
    assert len(routes) == 3 and result["PROVEN_GAP"] > 1
    assert "MAX_ROUTES" in result["log"].warnings[-1]


def test_a_larger_gap_needs_fewer_routes():
    counts = [
        len(search(brute.scattered(1, 30), OPTIMALITY_GAP=gap, MAX_ROUTES=0)[1])
        for gap in (0, 3, 30)
    ]
    assert counts[0] > counts[1] > counts[2]


def test_ties_go_to_fewer_stops():
    stops = [(x, 0.0) for x in range(0, 2401, 400)]
    toy = brute.Toy(stops, [stops[0], stops[-1]], np.array([[0.0, 0], [2400, 0]]), np.ones((2, 2)))
    assert [row["stops"] for row in search(toy)[1]] == ["0->2->4->6"]


def with_option(option, seed):
    """The arguments of ``compare`` for a toy that has a route under one option of a service."""
    toy, settings = (
        brute.gridded(seed + 100),
        {"OPTIMALITY_GAP": 0, "MAX_ROUTES": 0, "MAX_DETOUR": 1.4},
    )
    given = {}
    if option == "walk":
        given = {"extra": {"CATCHMENT": 1}, "reach": toy.in_walk}
    elif option == "weights":
        kinds = ["bench", "school", "shop"] * 24
        pois = points(toy.demand, kind=kinds[:70], jobs=toy.weights[:, 1])
        extra = {
            "POIS": pois,
            "POI_CATEGORY_FIELD": "kind",
            "POI_WEIGHTS": ["bench", 0, "School", "5"],
        }
        given = {
            "extra": extra,
            "weights": toy.weights * np.column_stack([np.ones(70), ([0, 5, 1] * 24)[:70]]),
        }
    elif option == "served":
        discount = np.where(toy.in_circle((700, 400)), 0.25, 1)[:, None]
        given = {
            "extra": {"SERVED_STOPS": points([(700, 400)]), "SERVED_WEIGHT": 0.25},
            "weights": toy.weights * discount,
        }
    elif option == "time":
        settings["OBJECTIVE"] = 1
    elif option == "avoid":
        x, y = closed = toy.stops[12]
        open_edges = {edge: kmh for edge, kmh in toy.edges.items() if closed not in edge}
        given = {
            "extra": {"AVOID": layer("Polygon", [box(x - 5, y - 5, x + 5, y + 5)])},
            "reference": replace(toy, edges=open_edges),
        }
    else:
        toy = toy if option == "via" else brute.scattered(seed, 24)
        via = min(toy.stops, key=lambda stop: math.dist(stop, (1100, 300)))
        toy = replace(toy, waypoints=[toy.waypoints[0], via, toy.waypoints[1]])
    if not has_routes(given.get("reference", toy), **settings):
        return with_option(option, seed + 200)
    return {"toy": toy, **given, **settings}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "option", ["walk", "weights", "served", "time", "via", "straight via", "avoid"]
)
def test_service_options_against_brute_force(option, seed):
    assert compare(**with_option(option, seed))[1] == 0


@pytest.mark.parametrize(("seed", "count"), [(0, 5), (1, 6), (2, 7), (3, 8)])
def test_best_route_of_n_stops_equals_the_integer_programme(seed, count):
    """The paper's model: the N stops with the most people, here linked by a flow of hops."""
    toy = brute.scattered(seed, 40)
    stops, (start, end) = toy.stops, toy.waypoints
    people = {stop: toy.in_circle(stop) @ toy.weights[:, 0] for stop in stops}
    hops = [
        (a, b)
        for a in stops
        for b in stops
        if 300 <= math.dist(a, b) <= 800
        and math.dist(start, b) > math.dist(start, a)
        and math.dist(b, end) < math.dist(a, end)
    ]
    enters = np.array([[b == stop for _, b in hops] for stop in stops], float)
    leaves = np.array([[a == stop for a, _ in hops] for stop in stops], float)
    balance = [(stop == end) - (stop == start) for stop in stops]
    sharp = np.array(
        [[b == c and deflection(a, b, d) > 60 for c, d in hops] for a, b in hops], float
    )
    constraints = [
        LinearConstraint(enters - leaves, balance, balance),
        LinearConstraint(np.ones((1, len(hops))), count - 1, count - 1),
        LinearConstraint(sharp + np.eye(len(hops)), ub=1),
    ]
    solved = milp(
        [-people[b] for _, b in hops],
        constraints=constraints,
        integrality=np.ones(len(hops)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    _, routes, values = search(toy, COVERAGE=1, MAX_TURN=60, MIN_STOPS=count, MAX_STOPS=count)
    assert {row["n_stops"] for row in routes} == {count}
    assert values[:, 0].max() == pytest.approx(people[start] - solved.fun)
