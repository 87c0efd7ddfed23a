"""The stop graph has the hops, and so the routes, that the manual's rules give."""

import math
import random
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.graphs import components
from busroute_plugin.core.linesearch.hops.graph import circling
from busroute_plugin.core.linesearch.hops.stops import with_waypoints
from busroute_plugin.core.linesearch.hops.straight import StraightTravel
from busroute_plugin.core.linesearch.planning.plan import Query, measure_routes, pose_problem
from busroute_plugin.core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from busroute_plugin.core.linesearch.search.depthfirst import DepthFirst
from busroute_plugin.core.transit.rules import Rules
from tests.support import brute, streets
from tests.support.drives import Drives
from tests.support.road_hops import RoadHops, worst_of_circles

OPTIONS = [
    {"MAX_DETOUR": 1.4},
    {"MAX_DETOUR": 1.15, "EXTRA_TURNS": 2},
    {"EXTRA_TURNS": 1},
    {"MAX_DETOUR": 1.5, "OBJECTIVE": 1},
    {"MAX_DETOUR": 1.3, "TURN_PRICE": 0, "MIN_SPACING": 400, "MAX_SPACING": 700},
    {"MAX_DETOUR": 1.3, "via": True},
]


def with_via(toy):
    via = min(toy.stops, key=lambda stop: math.dist(stop, (700, 600)))
    return replace(toy, waypoints=[toy.waypoints[0], via, toy.waypoints[1]])


def settings_of(method, given):
    rules = Rules(
        given["MIN_SPACING"],
        given["MAX_SPACING"],
        max_detour=given["MAX_DETOUR"],
        extra_turns=given["EXTRA_TURNS"],
    )
    prices = Prices(turn=given["TURN_PRICE"])
    return replace(method, rules=rules, prices=prices, by_time="OBJECTIVE" in given)


@cache
def road_case(seed):
    """A grid with one-way and local streets that has routes, its rules, and its ``Problem``."""
    given = brute.DEFAULTS | OPTIONS[seed % 100 % len(OPTIONS)]
    toy, rng = brute.gridded(seed, (4, 4)), random.Random(seed)
    share = 0.3 if seed % 100 >= len(OPTIONS) and "OBJECTIVE" not in given else 0
    quiet = {stop for stop in toy.stops[1:-1] if rng.random() < share}
    toy = replace(toy, local=frozenset(edge for edge in toy.edges if quiet & set(edge)))
    toy = with_via(toy) if "via" in given else toy
    if len(list(brute.all_routes(toy, **given))) < 3:
        return road_case(seed + 100)
    settings, (network, more) = settings_of(ROAD_NETWORK, given), streets.grid_town(toy)
    trip = streets.trip(network, toy.waypoints, toy.demand, toy.weights, settings, **more)
    return toy, given, pose_problem(trip, settings, SILENT)


def rounded(points):
    return tuple((round(x), round(y)) for x, y in points)


@pytest.mark.parametrize("seed", range(12))
def test_each_road_hop_is_the_cheapest_drive_and_knows_if_it_strays(seed):
    toy, given, problem = road_case(seed)
    graph, tracks = problem.feasible.graph, problem.feasible.graph.tracks
    known = {}
    for hops in RoadHops(toy, given | {"circles": True}).leaving.values():
        for hop in hops:
            points = [hop.tail[0][1], *hop.path]
            local = sum(math.dist(*step) for step in zip(points, hop.path) if step in toy.local)
            figures = hop.metres, hop.turns, hop.leaves, hop.joins, local
            known.setdefault(rounded(points), []).append(figures)
    for hop, line in enumerate(graph.travel.lines(graph.hops)):
        figures = graph.hops.length, graph.hops.turns, tracks.leaves, tracks.joins
        found = [*(one[hop] for one in figures), line.local_m]
        assert np.isclose(found, known[rounded(line.xy)], atol=0.01).all(axis=1).any()
        assert rounded(line.xy[[0, -1]]) == rounded(graph.travel.stops.xy[graph.stops_of((hop,))])
    assert len(graph) > 5
    # Both lie on a binary grid, so that their sums are exact and equal routes tie.
    assert not (np.r_[graph.hops.length * 2**20, tracks.minutes * 2**24] % 1).any()


@pytest.mark.parametrize("seed", range(12))
def test_the_road_routes_are_those_of_the_rules(seed):
    toy, given, problem = road_case(seed)
    routes = measure_routes(problem, list(DepthFirst(problem.feasible.graph, SILENT)), SILENT)
    found = {(rounded(one.alignment.stop_xy), rounded(one.alignment.line)): one for one in routes}
    needed, allowed = (
        {(rounded(stops), rounded(line)) for stops, line in brute.all_routes(toy, **given | more)}
        for more in ({}, {"circles": True})
    )
    assert needed <= found.keys() <= allowed and len(found) == len(routes)
    minutes = brute.scores(toy, list(found), OBJECTIVE=1)[:, 2]
    if not toy.local:  # only the junctions of arterials delay a bus
        np.testing.assert_allclose([route.minutes for route in routes], minutes, atol=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_straight_routes_are_those_of_the_rules_in_order(seed):
    given = brute.DEFAULTS | [{}, {"MAX_DETOUR": 1.1}, {"MAX_SPACING": 700}][seed % 3]
    toy = brute.scattered(seed, 22)
    toy = with_via(toy) if seed >= 3 else toy
    cover = streets.circles(toy.demand, toy.weights)
    trip = Query(streets.numbered(toy.stops), np.array(toy.waypoints), None, cover)
    problem = pose_problem(trip, settings_of(AS_PUBLISHED, given), SILENT)
    routes = measure_routes(problem, list(DepthFirst(problem.feasible.graph, SILENT)), SILENT)
    expected = list(brute.all_routes(toy, **given))
    assert [rounded(one.alignment.line) for one in routes] == [rounded(s) for s, _ in expected]
    np.testing.assert_allclose(
        [[*route.served, route.minutes] for route in routes],
        brute.scores(toy, expected, COVERAGE=1, OBJECTIVE=1),
        atol=1e-3,
    )
    assert len(routes) > 1


@pytest.mark.parametrize("seed", range(40))
def test_only_the_worst_hop_of_a_circle_is_barred(seed):
    rng = np.random.default_rng(seed)
    to_end = rng.uniform(0, 900, 25)
    tail, head = rng.integers(0, 25, (2, 70))
    tail, head = tail[tail != head], head[tail != head]
    travel = SimpleNamespace(to_end=to_end, setback=lambda a, b: to_end[b] - to_end[a])
    hops = type("Hops", (), {"tail": tail, "head": head, "__len__": lambda _: len(tail)})()
    loss = (to_end[head] - to_end[tail]) // 100
    barred = circling(travel, hops)
    assert barred.tolist() == worst_of_circles(list(zip(tail, head, loss)))
    assert barred.any() and (loss[~barred] >= 0).any()
    assert len(set(components(tail[~barred], head[~barred], 25, strong=True))) == 25

    # Hops that form no circle among themselves can be spared, whatever ground they lose.
    backwards = np.flatnonzero(to_end[head] > to_end[tail])
    barred = circling(travel, hops, spared=backwards)
    assert barred.any() and not barred[backwards].any()
    assert len(set(components(tail[~barred], head[~barred], 25, strong=True))) == 25


def least_sums(toy, per_metre, per_turn):
    """For each state of ``Drives``, the least sum over a drive from start to end through it."""
    turn = RoadHops(toy, brute.DEFAULTS)._turn
    drives = Drives(
        toy.edges,
        toy.waypoints,
        price=lambda a, b, c: per_metre * math.dist(b, c) + per_turn * turn(a, b, c),
    )
    return drives.from_start, drives.to_end


@pytest.mark.parametrize("seed", [0, 1, 7, 10])
@pytest.mark.parametrize(("detour", "turns"), [(1.1, 4), (1.25, 1), (1.5, 2)])
def test_visits_and_hops_are_dropped_only_if_no_route_could_afford_them(seed, detour, turns):
    """Each of three sums has a limit: metres, turns, and metres with 600 for each turn."""
    toy, given, problem = road_case(seed)
    travel, given = (
        problem.feasible.graph.travel,
        given | {"MAX_DETOUR": detour, "EXTRA_TURNS": turns},
    )
    rules, reference = settings_of(ROAD_NETWORK, given).rules, RoadHops(toy, given)
    prices = [(1, 0), (0, 1), (1, 600)]
    sums = [(a, b, *least_sums(toy, a, b)) for a, b in prices]

    def affordable(tail, head, metres=0, turns=0):
        return all(
            before[tail] + a * metres + b * turns + after[head]
            <= a * (reference.longest + 0.01) + b * reference.most_turns
            for a, b, before, after in sums
        )

    visits = {state for state in reference.kerbs if affordable(state, state)}
    found = travel.stops.xy[travel.stop_of(np.flatnonzero(travel.in_reach(rules)))]
    assert sorted(rounded(found)) == sorted(rounded(state[0][1] for state in visits))

    expected = [
        rounded([tail[0][1], *hop.path])
        for tail in visits
        for hop in reference._from(tail)
        if not reference.is_end(tail)
        and hop.head in visits
        and affordable(tail, hop.head, hop.metres, hop.turns)
    ]
    lines = travel.lines(travel.hops(rules, SILENT))
    assert sorted(rounded(line.xy) for line in lines) == sorted(expected) != []


@pytest.mark.parametrize("seed", range(3))
def test_the_straight_hops_are_those_that_progress_within_the_detour_limit(seed):
    toy = brute.scattered(seed, 40)
    (start, end), rules = toy.waypoints, Rules(max_detour=1.1)
    travel = StraightTravel(*with_waypoints(streets.numbered(toy.stops), np.array(toy.waypoints)))
    expected = [
        (a, b)
        for a in toy.stops
        for b in toy.stops
        if 300 <= math.dist(a, b) <= 800
        and math.dist(start, a) < math.dist(start, b)
        and math.dist(a, end) > math.dist(b, end)
        and math.dist(start, a) + math.dist(a, b) + math.dist(b, end) <= 2300 * 1.1
    ]
    lines = travel.lines(travel.hops(rules, SILENT))
    assert sorted(rounded(line.xy) for line in lines) == sorted(map(rounded, expected)) != []
