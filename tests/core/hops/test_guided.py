"""Hops along today's line: the routes of ``improve`` against every choice of street and stops."""

import math
import random
from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest

from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.city.stops.candidates import Siting
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.improving import searching
from busroute_plugin.core.linesearch.improving.beside import travel_beside
from busroute_plugin.core.linesearch.improving.improving import IMPROVING, Keeping, improve
from busroute_plugin.core.linesearch.search.building import counted_states, hop_states
from busroute_plugin.core.linesearch.search.faults import PathSet
from busroute_plugin.core.transit.line import Alignment
from busroute_plugin.core.transit.matching.clues import Shape
from busroute_plugin.core.transit.matching.following import follow
from tests.support import brute
from tests.support.streets import circles, city_in, town, way, with_rules
from tests.support.toy_graph import paths_of

FREE = replace(
    with_rules(IMPROVING, max_detour=1.3, max_turn=180, extra_turns=2),
    siting=Siting(280, 50),
    prices=Prices(turn=0),
)


def length_of(line):
    return sum(map(math.dist, line, line[1:]))


def along(line, point):
    """Metres along a line to a point on it, or None."""
    starts = accumulate(map(math.dist, line, line[1:]), initial=0)
    for a, b, start in zip(line, line[1:], starts):
        if math.dist(a, point) + math.dist(point, b) < math.dist(a, b) + 1e-6:
            return start + math.dist(a, point)
    return None


def chainages(line, stops):
    return [*(along(line, stop) for stop in stops[:-1]), length_of(line)]


def improved(roads, line, stops, cover, settings, keeping, monkeypatch):
    """The plan, and the stops of every route that its search ranged over."""
    ids, searched, search = [f"T{i}" for i in range(len(stops))], [], searching.optimal_routes
    arrays = np.array(line, float), ids, np.array(stops, float), np.array(chainages(line, stops))

    def note(scores, *more):
        searched.append(scores)
        return search(scores, *more)

    monkeypatch.setattr(searching, "optimal_routes", note)
    plan = improve(Alignment(*arrays, 10, [], ids), roads, cover, settings, keeping, SILENT)
    (scores,), graph = searched, searched[0].graph
    paths = list(paths_of(hop_states(counted_states(scores, SILENT), scores, SILENT)))
    xy = graph.travel.stops.xy.round(3)
    return plan, {
        tuple(map(tuple, xy[graph.stops_of(path)].tolist()))
        for path, broken in zip(paths, PathSet(graph, paths).breaks_rules())
        if not broken
    }


def every_route(line, today, own_lengths, sites):
    """The stops of each route along a line: any spacing of 300 to 800 m, or today's own."""
    length = length_of(line)
    inner = [(along(line, stop), stop) for stop in today[1:-1] + sites]
    ahead = [*sorted(pair for pair in inner if pair[0] is not None), (length, today[-1])]
    own = dict(zip(zip(today, today[1:]), own_lengths))

    def extend(stops, at):
        if at == length:
            yield tuple(stops)
        for there, stop in ahead:
            todays = abs(own.get((stops[-1], stop), -9) - (there - at)) < 0.01
            if there > at and (todays or 299.99 <= there - at <= 800.01):
                yield from extend([*stops, stop], there)

    return extend(today[:1], 0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("circular", [False, True])
def test_the_gap_is_never_below_the_true_one(circular, seed, monkeypatch):
    """Today's line runs round three or four sides of a block, and a side street bulges from it."""
    rng = random.Random(seed)
    start, rest = [(0, 0), (300, 0)], [(1100, 0), (1400, 0), (1400, 700), (0, 700)]
    rest += [(0, 0)] * circular
    line, bulge = start + rest, [*start, (300, -350), (1100, -350), *rest]
    today = [(0, 0), (170, 0), (rng.randint(500, 900), 0), (1400, rng.randint(100, 600))]
    today += [(rng.randint(200, 500), 700), line[-1]]
    xy = np.array([[rng.uniform(-400, 1800), rng.uniform(-850, 1100)] for _ in range(60)])
    weights = np.array([[rng.randint(1, 40), rng.choice([0, 1, 5])] for _ in xy], float)
    keep, settings = rng.choice([0.8, 0.95, 1]), replace(FREE, gap_percent=rng.choice([0, 1, 5]))
    roads = city_in(town(way("", line, "primary"), way("", bulge[1:5], "primary")), settings)
    plan, _ = improved(
        roads, line, today, circles(xy, weights), settings, Keeping(keep), monkeypatch
    )

    sites = [tuple(site) for site in roads.sites.xy.round(3).tolist()]
    sites = [site for site in sites if min(math.dist(site, stop) for stop in today) > 60]

    def reached(stops):
        return (np.hypot(*(xy[:, None] - np.array(stops)).T) <= 500).any(axis=0)

    people, own = weights[:, 0] * reached(today), np.diff(chainages(line, today))
    feasible = np.array(
        [
            [*reached(stops) @ weights, length_of(one)]
            for one in (line, bulge)
            for stops in every_route(one, today, own, sites)
            if people @ reached(stops) >= people.sum() * keep
        ]
    )
    assert len(np.unique(feasible[:, 2].round())) == 2 or keep == 1
    written = np.array([[*route.served, route.length] for route in plan.routes])
    assert brute.true_gap(written, feasible) <= plan.gap_percent + 2e-3
    assert plan.gap_percent <= 5
    for route, row in zip(plan.routes, written):
        assert np.isclose(row, feasible, atol=0.01).all(axis=1).any()
        assert people @ reached(route.alignment.stop_xy) >= people.sum() * keep - 1e-6


LINE = [(0, 0), (600, 0), (1400, 0), (2000, 0), (2000, 900)]
TODAY = [(0, 0), (100, 0), (1020, 0), (1900, 0), (2000, 900)]
BULGE = [*LINE[:2], (600, -300), (1400, -300), *LINE[2:]]


@pytest.mark.parametrize(
    ("turns", "shift", "tags", "lines"),
    [
        (2, 500, {}, [LINE, BULGE]),
        (1, 500, {}, [LINE]),
        (2, 40, {}, [LINE]),
        (2, 500, {"oneway": "-1"}, [LINE]),
    ],
    ids=["open", "too many turns", "too far", "one way against"],
)
def test_the_routes_are_every_spacing_along_each_open_way(turns, shift, tags, lines, monkeypatch):
    settings = with_rules(FREE, extra_turns=turns)
    roads = city_in(
        town(way("", LINE, "primary"), way("", BULGE[1:5], "primary", **tags)), settings
    )
    cover = circles([(0, 0)], [[1, 1]])
    _, routes = improved(roads, LINE, TODAY, cover, settings, Keeping(0, shift), monkeypatch)
    sites = [tuple(site) for site in roads.sites.xy.round(3).tolist()]
    sites = [site for site in sites if min(math.dist(site, stop) for stop in TODAY) > 60]
    own = np.diff(chainages(LINE, TODAY))
    expected = {stops for one in lines for stops in every_route(one, TODAY, own, sites)}
    assert routes <= expected and tuple(TODAY) in routes
    assert set(every_route(LINE, TODAY, own, sites)) <= routes
    assert any(y < 0 for stops in routes for _, y in stops) == (len(lines) == 2)


def test_a_line_out_and_back_along_one_street_may_stop_on_both_passes(monkeypatch):
    out, ring = [(0, 0), (300, 0), (1500, 0)], [(1500, 0), (1800, 0), (1800, 300), (1500, 300)]
    line = [*out, *ring[1:], (1500, 0), (300, 0), (300, -400)]
    today = [(0, 0), (1800, 150), (300, -400)]
    network = town(way("", [*out, *ring[1:], ring[0]], "primary"), way("", line[-2:], "primary"))
    cover = circles([(0, 0)], [[1, 1]])
    _, routes = improved(city_in(network, FREE), line, today, cover, FREE, Keeping(0), monkeypatch)
    assert any(len(set(stops)) < len(stops) for stops in routes)


@pytest.mark.parametrize(("price", "allowed"), [(0, True), (150, False)])
def test_todays_line_may_bend_sharply_but_a_new_one_may_not_swerve(price, allowed, monkeypatch):
    """A block stands beside the first street, and the line ends in a sharp bend."""
    line, block = [(0, 0), (800, 0), (1000, 0), (2500, 0), (1900, 400)], [(800, -150), (1000, -150)]
    today = [(0, 0), (500, 0), (1400, 0), (2000, 0), (2500, 0), (1900, 400)]
    roads = [way("", line, "primary"), way("", [line[1], *block, line[2]], "primary")]
    roads += [way("", [corner, (corner[0], -400)], "primary") for corner in block]
    settings = replace(with_rules(FREE, max_turn=120, extra_turns=4), prices=Prices(turn=price))
    settings = replace(settings, siting=Siting(400, 50))
    cover = circles([(0, 0)], [[1, 1]])
    _, routes = improved(
        city_in(town(*roads), settings), line, today, cover, settings, Keeping(0), monkeypatch
    )
    assert tuple(today) in routes
    assert any(y < 0 for stops in routes for _, y in stops) == allowed


def beside(ways, line, today, shift=500):
    """The trip along a line in a town of main roads."""
    city, ids = city_in(town(*ways), FREE), [f"T{i}" for i in range(len(today))]
    arrays = np.array(line, float), ids, np.array(today, float), np.array(chainages(line, today))
    drawn, nothing = Alignment(*arrays, 10, [], ids), np.zeros(len(city.open), bool)
    shape = Shape(drawn.line, drawn.chainage)
    driven = follow(city, drawn.stop_xy, shape, FREE.prices, nothing, SILENT)
    return travel_beside(city, drawn, driven, FREE, shift)[0]


def test_a_visit_knows_where_it_is_along_todays_line_and_the_turns_due_by_then():
    """The line turns at two junctions, and goes straight on at a third."""
    line = [(0, 0), (500, 0), (1000, 0), (1000, 1000), (2000, 1000)]
    stubs = [(line[1], (500, -30)), (line[2], (1030, 0)), (line[3], (1000, 1030))]
    today = [(0, 0), (900, 0), (1000, 500), (2000, 1000)]
    travel = beside([way("", one, "primary") for one in (line, *stubs)], line, today, 100)
    visits = np.arange(len(travel.to_end))
    metres = np.array([along(line, xy) for xy in travel.stops.xy[travel.stop_of(visits)]])
    np.testing.assert_allclose(travel.stop_position[travel.stop_of(visits)], metres, atol=100)
    np.testing.assert_array_equal(travel.turns_due[:4], [0, 0, 1, 2])
    straight = np.abs(metres[:, None] - [1000, 2000]).min(axis=1) > 100
    due = (metres > 1000).astype(int) + (metres > 2000)
    np.testing.assert_array_equal(travel.turns_due[straight], due[straight])
    np.testing.assert_allclose(travel.from_start[:4], [0, 900, 1500, 3000])
    np.testing.assert_allclose(travel.to_end[:4], [3000, 2100, 1500, 0])
    hops = travel.hops(FREE.rules, SILENT)
    assert (hops.length[:3].tolist(), hops.turns[:3].tolist()) == ([900, 600, 1500], [0, 1, 1])
    assert not travel.may_cross_itself


@pytest.mark.parametrize(("degrees", "kerbs"), [(0, 1), (50, 1), (70, 2), (90, 2)])
def test_a_kerb_that_faces_against_todays_line_is_no_visit(degrees, kerbs):
    """A two-way street leaves the line at an angle. Each site on it has two kerbs."""
    line, angle = [(0, 0), (700, 0), (2000, 0)], math.radians(degrees or 1)
    side = [line[1], (700 + 450 * math.cos(angle), 450 * math.sin(angle))]
    ways = [way("", line, "primary"), *[way("", side, "primary")] * (degrees > 0)]
    travel = beside(ways, line, [line[0], line[-1]])
    xy = travel.stops.xy[travel.stop_of(np.arange(len(travel.to_end)))][2:]
    sites = xy[xy[:, 1] > 0] if degrees else xy
    assert set(np.unique(sites, axis=0, return_counts=True)[1]) == {kerbs}


@pytest.mark.parametrize(
    ("length", "apart", "crosses"), [(900, 300, True), (500, 300, False), (900, 600, False)]
)
def test_a_line_comes_back_to_itself_if_it_drives_far_to_get_nowhere(length, apart, crosses):
    line = [(0, 0), (length, 0), (length, apart), (0, apart)]
    travel = beside([way("", line, "primary")], line, [line[0], line[-1]])
    assert travel.may_cross_itself == crosses
