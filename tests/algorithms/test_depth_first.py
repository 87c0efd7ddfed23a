"""The published search against plain backtracking."""

from itertools import islice

import pytest

from busroute_plugin.core import limits
from tests.support import brute
from tests.support.layers import points
from tests.support.tools import column, refusal, run
from tests.support.towns import toy_parameters

PUBLISHED = {"DISTANCE": 1, "COVERAGE": 1, "SEARCH": 1}
RULES = [
    {},
    {"NO_ZIGZAG": True},
    {"MIN_STOPS": 6, "MAX_STOPS": 6},
    {"MAX_TURN": 50},
    {"MAX_DETOUR": 1.1},
    {"NO_ZIGZAG": True, "MAX_TURN": 180, "MIN_STOPS": 7, "MAX_DETOUR": 1.4},
]


def stations(xy, ids):
    return points(xy, ID=ids, pop=[float(i) for i in range(len(xy))], poi=1)


def station_table(toy):
    ids = [
        {toy.waypoints[0]: "O", toy.waypoints[1]: "D"}.get(stop, f"s{i}")
        for i, stop in enumerate(toy.stops)
    ]
    return stations(toy.stops, ids), dict(zip(toy.stops, ids))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_same_routes_in_the_same_order(seed, rules):
    toy = brute.scattered(seed, 32)
    table, name = station_table(toy)
    expected = [
        "->".join(map(name.get, stops)) for stops, _ in islice(brute.all_routes(toy, **rules), 100)
    ]
    result = run("searchroutes", CANDIDATES=table, **PUBLISHED, **rules)
    assert column(result["OUTPUT"], "stops") == expected
    assert result["PROVEN_GAP"] is None


@pytest.mark.parametrize("seed", range(6))
def test_by_road_with_no_cap_it_lists_every_feasible_route(seed):
    toy, rules = (
        brute.gridded(seed, (4, 4), tempting=True),
        {"MAX_DETOUR": 1.8, "NO_ZIGZAG": seed % 2 == 0},
    )
    expected = [
        "->".join(str(toy.stops.index(stop)) for stop in stops)
        for stops, _ in brute.all_routes(toy, **rules)
    ]
    result = run("searchroutes", **toy_parameters(toy), **rules, SEARCH=1, MAX_ROUTES=0)
    assert expected and sorted(column(result["OUTPUT"], "stops")) == sorted(expected)


def test_bounds_are_included_and_values_are_summed():
    table = stations([(0, 0), (300, 0), (1100, 0)], ["O", "a", "D"])
    routes = run("searchroutes", CANDIDATES=table, **PUBLISHED)["OUTPUT"]
    assert [column(routes, name) for name in ("stops", "pop", "poi", "length_m")] == [
        ["O->a->D"],
        [3],
        [3],
        [1100],
    ]


@pytest.mark.parametrize("last", [[(7000, 0)], [(6300, 0), (6400, 400)]], ids=["gap", "turn"])
def test_an_unreachable_destination_takes_one_pass_at_most(last, monkeypatch):
    """Plain backtracking would try billions of paths through these 240 stops."""
    monkeypatch.setattr(limits, "DEPTH_FIRST_STEPS", limits.Limit(6000, "steps", ""))
    xy = [(0, 0), *((x, y) for x in range(100, 6001, 100) for y in (-3, -1, 1, 3)), *last]
    table = stations(xy, ["O", *map(str, range(len(xy) - 2)), "D"])
    message = refusal("searchroutes", CANDIDATES=table, **PUBLISHED, MAX_TURN=30, MAX_SPACING=500)
    assert "The chain breaks at stop" in message
