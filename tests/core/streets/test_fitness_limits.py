"""Each limit of docs/reference/local-streets.md, tried from both sides in a synthetic town."""

import heapq
import math
from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.fitness import served
from busroute_plugin.core.city.fitness.fitness import fit_streets
from busroute_plugin.core.city.fitness.through import ChainGraph, gutman_reach
from busroute_plugin.core.city.streets.chains import find_chains
from busroute_plugin.core.city.streets.corners import corners
from busroute_plugin.core.city.streets.sides import keeps_left
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Lines
from tests.support.streets import town, way

from .toys import array, lane, main, named, one_way, rough_town, spots, towards

ROAD = main((-50, 0), (0, 0), (50, 0), (100, 0))


def fit(*ways, **evidence):
    network = town(*ways)
    return named(network, fit_streets(network, **evidence))


def graph_of(*ways):
    network = town(*ways)
    return ChainGraph(find_chains(network, network.drivable).legal())


@pytest.mark.parametrize(
    ("branch", "right_angles"),
    [
        ([(0, 90)], 1),
        ([(70, -70)], 0.5),
        ([(-70, 70)], 1.5),
        ([(10, 0), (10, 90)], 0.5),
        ([(0, 20), (90, 20)], 1),
    ],
)
def test_a_change_of_heading_over_20_m_costs_its_square(branch, right_angles):
    graph = graph_of(main((-90, 0), (0, 0)), main((0, 0), *branch), main((0, 0), (0, -90)))
    xy, chains, moves = graph.chains.network.xy, graph.chains, graph.moves
    ends = zip(spots(xy[chains.tail[moves.before]]), spots(xy[chains.head[moves.after]]))
    cost = dict(zip(ends, moves.cost))
    assert len(cost) == 6
    for pair in (((-90, 0), branch[-1]), (branch[-1], (-90, 0))):
        assert cost[pair] == pytest.approx(100 * right_angles**2 + 0.01, abs=0.01)


def cheapest_paths(graph, cost, sources):
    """For each chain within 3 km of a source, (cost, the chains from the source to it)."""
    queue, found = [(0.0, [source]) for source in sources], {}
    while queue:
        paid, path = heapq.heappop(queue)
        if path[-1] not in found and paid <= 3000:
            found[path[-1]] = paid, path
            for move in np.flatnonzero(graph.moves.before == path[-1]):
                chain = graph.moves.after[move]
                heapq.heappush(
                    queue, (paid + (graph.moves.cost[move] + cost[chain]), [*path, chain])
                )
    return found


@pytest.mark.parametrize(("seed", "scale"), [(0, 1.01), (1, 3.7)])
def test_reach_matches_a_walk_along_every_path(seed, scale):
    graph = graph_of(*((n, spots(array(p) * scale - 450), t) for n, p, t in rough_town(seed, 6)))
    chains, xy = graph.chains, graph.chains.network.xy
    cost = graph.metres * np.random.default_rng(seed).uniform(1, 1.5, len(chains))
    near = {}
    for node in {node for node in chains.head if (chains.head == node).sum() > 1}:
        x, y = (round(value / 600) for value in xy[node])
        near.setdefault((x, y), []).append((math.dist(xy[node], (x * 600, y * 600)), node))
    expected = np.zeros(len(chains))
    for shift in np.ndindex(4, 4):
        nodes = [min(near[x, y])[1] for x, y in near if (x % 4, y % 4) == shift]
        found = cheapest_paths(graph, cost, np.flatnonzero(np.isin(chains.head, nodes)))
        for last, (paid, path) in found.items():
            if paid == min(found[c][0] for c in found if chains.head[c] == chains.head[last]):
                along = np.r_[0, np.cumsum(graph.metres[path[1:]])]
                for chain, begin, end in zip(path[1:], along, along[1:]):
                    point = np.clip(along[-1] / 2, begin, end)
                    expected[chain] = max(expected[chain], min(point, along[-1] - point))
    assert expected.max() > 400
    np.testing.assert_allclose(gutman_reach(graph, cost, SILENT), expected, atol=1e-6)


def link(length, **tags):
    """A street between two main roads."""
    far = main((-50, length), (0, length), (50, length))
    return ROAD, far, lane((0, 0), (0, length), **tags)


@pytest.mark.parametrize(
    ("length", "tags", "is_fit"),
    [
        (700, {}, True),
        (699, {}, False),
        (700, {"width": "5"}, True),
        (700, {"width": "4.9"}, False),
        (700, {"width": "3", "oneway": "yes"}, True),
        (700, {"width": "2.9", "oneway": "yes"}, False),
        (700, {"width": "0.9", "oneway": "yes"}, False),
        (90, {"highway": "service", "lanes:bus": "1"}, True),
    ],
    ids=str,
)
def test_a_lone_street_runs_700_m_and_is_wide_enough(length, tags, is_fit):
    assert fit(*link(length, **tags)) == ({"lane"} if is_fit else set())


@pytest.mark.parametrize(
    ("ends", "expected"),
    [((199, 600), {"0", "1"}), ((200, 600), {"0"}), ((199, 599), set())],
)
def test_a_spine_starts_over_400_m_short_of_a_point_600_m_away(ends, expected):
    fork, end = (0, ends[0]), (0, ends[1])
    ways = lane((0, 0), fork, name="0"), lane(end, fork, name="1"), lane(fork, (-9, fork[1]))
    assert fit(ROAD, *ways) == expected


@pytest.mark.parametrize(
    ("highway", "longest"), [("residential", 666), ("unclassified", 799), ("service", 249)]
)
def test_a_link_costs_at_most_a_kilometre_of_main_road(highway, longest):
    """It leads straight on from a main road to a street with a bus lane, and that to another."""
    for length, expected in ((longest, {"lane", "bus"}), (longest + 2, {"bus"})):
        a, b, c, d = ((x, 0) for x in (100, 300, 100 + length, 150 + length))
        tags = {"highway": highway, "oneway": "yes"}
        ways = [ROAD, lane(a, b, c, **tags), one_way(d, (2000, 0))]
        ways.append(lane(c, d, name="bus", **tags, **{"lanes:bus": "1"}))
        for x in (b[0], c[0]):  # with a way off, it is no lone street
            ways += [lane((x, 0), (x, 9), name="off", oneway="yes"), one_way((x, 9), (x, 20))]
        assert fit(*ways) == expected


def test_a_street_that_a_bus_cannot_leave_is_dropped():
    assert fit(ROAD, lane((0, 0), (0, 900))) == {"lane"}
    assert fit(ROAD, lane((0, 0), (0, 900), oneway="yes")) == set()
    assert fit(ROAD, lane((0, 900), (0, 0), oneway="yes")) == set()


def test_known_streets_stay_fit_where_no_main_road_can_be_driven():
    head_on = one_way((0, 0), (50, 0)), one_way((100, 0), (50, 0))
    lanes = {"lanes:bus": "1"}
    assert fit(*head_on, lane((0, 9), (90, 9), **lanes)) == {"lane"}
    blocked = lane((0, 9), (9, 9), oneway="yes", **lanes), lane((19, 9), (9, 9), oneway="yes")
    assert fit(*head_on, *blocked) == {"lane"}


@pytest.mark.parametrize(
    ("highway", "other", "y", "taken"),
    [
        ("residential", "primary", 20.5, True),
        ("residential", "primary", 19.5, False),
        ("service", "primary", 25.5, True),
        ("service", "primary", 24.5, False),
        ("residential", "motorway", 15.5, True),
        ("residential", "motorway", 14.5, False),
        ("service", "motorway", 20.5, True),
        ("service", "motorway", 19.5, False),
        ("residential", "primary", 55, True),
        ("residential", "primary", 55.5, False),
    ],
)
def test_a_lesser_street_must_be_nearer_to_take_a_stop(highway, other, y, taken):
    ways = way("other", [(0, 0), (99, 0)], other), lane((0, 30), (99, 30), highway=highway)
    assert fit(*ways, stops=array([(50, y)])) == ({"lane"} if taken else set())


def under(ways, *lines):
    network = town(*ways)
    return named(network, served.streets_under(network, Lines.of([array(line) for line in lines])))


@pytest.mark.parametrize(
    ("length", "y", "found"), [(150, 25, True), (149, 0, False), (400, 25.5, False)]
)
def test_a_line_marks_a_run_of_150_m_within_25_m(length, y, found):
    line, speck = [(0, y), (length, y)], [(0, 0), (1, 0)]
    assert under([lane((0, 0), (length, 0))], speck, line) == ({"lane"} if found else set())


@pytest.mark.parametrize(
    ("first", "second", "y", "taken"),
    [
        ("primary", "residential", 13.5, "first"),
        ("primary", "residential", 14.5, "second"),
        ("residential", "service", 13.5, "first"),
        ("residential", "service", 14.5, "second"),
        ("primary", "service", 17.5, "first"),
        ("primary", "service", 18.5, "second"),
    ],
)
def test_a_lesser_street_must_be_nearer_to_take_a_line(first, second, y, taken, monkeypatch):
    monkeypatch.setattr(served, "_BATCH", 7)
    ways = way("first", [(0, 0), (300, 0)], first), way("second", [(0, 20), (300, 20)], second)
    assert under(ways, [(0, y), (300, y)]) == {taken}


@pytest.mark.parametrize(
    ("piece", "degrees", "found"),
    [(60, 28, True), (60, 32, False), (300, 9, True), (300, 10, False), (900, 5.5, True)],
)
def test_the_longer_a_piece_of_line_the_more_parallel_its_street(piece, degrees, found):
    rise = 30 * math.tan(math.radians(degrees))
    zigzag = lane(*((x, rise * (x // 30 % 2)) for x in range(0, 901, 30)))
    assert under([zigzag], [(x, 0) for x in range(0, 901, piece)]) == ({"lane"} if found else set())


@pytest.mark.parametrize("drawn", [1, -1])
def test_a_line_that_ends_along_a_chain_marks_only_its_part(drawn):
    points = [(x, 0) for x in range(0, 1001, 100)]
    ways = [lane(*points[i : i + 2][:: drawn * (-1) ** i], name=str(i)) for i in range(10)]
    ways = [lane((0, 500), (70, 500)), *ways[::drawn]]
    assert under(ways, [(230, 0), (630, 0)]) == set("2345")
    assert under(ways, [(270, 0), (670, 0)]) == set("3456")
    assert under(ways, [(0, 0), (920, 0)]) == set("0123456789")
    assert under(ways, [(0, 0), (900, 0)]) == set("012345678")


@pytest.mark.parametrize(("depth", "closed"), [(29, True), (31, False)])
def test_a_hole_of_up_to_80_m_is_closed(depth, closed):
    """The street leaves the line for three sides of a box, of 20 m and twice ``depth``."""
    box = [(300, 0), (300, 10), (300, depth), (320, depth), (320, 10), (320, 0)]
    ways = [lane((0, 0), (300, 0)), lane((320, 0), (620, 0))]
    ways += [lane(*box[i : i + 2], name=str(i)) for i in range(5)]
    ways += [lane((x, 0), (x, -99), name="side") for x in (300, 320)]
    assert under(ways, [(0, 8), (620, 8)]) == ({"lane", *"01234"} if closed else {"lane"})


def test_a_line_that_seldom_meets_a_street_marks_none():
    line = [(x, 0) for x in range(0, 2001, 50)]
    assert under([lane((900, 0), (1180, 0))], line) == set()
    assert under([lane((900, 0), (1180, 0))], line, line[18:25]) == {"lane"}
    assert under([lane((700, 0), (1300, 0))], line) == {"lane"}


def test_a_corner_turns_60_degrees_and_has_40_m_on_each_side():
    assert corners(array([(0, 0), (40, 0), towards(60, 40, (40, 0))])).tolist() == [40]
    assert not len(corners(array([(0, 0), (40, 0), towards(59.5, 40, (40, 0))])))
    assert not len(corners(array([(0, 0), (40, 0), (40, 39)])))


def halves(length, y=12, x=0, **tags):
    """A divided street on which traffic keeps right, if ``y`` is positive."""
    back = way("main", [(x + length, y), (x, y)], **{"highway": "primary", "oneway": "yes", **tags})
    return [one_way((x, 0), (x + length, 0)), back]


def ring(x, turn=1):
    points = [(x, 500), (x + 20, 500), (x + 20, 500 + 20 * turn), (x, 500 + 20 * turn), (x, 500)]
    return lane(*points, junction="roundabout")


@pytest.mark.parametrize(
    ("ways", "left"),
    [
        (halves(151), False),
        (halves(149), None),
        (halves(200, -29.5), True),
        (halves(200, -30.5), None),
        (halves(200, 0.9), None),
        (halves(200, highway="motorway"), None),
        (halves(200, oneway="-1"), None),
        (halves(200, oneway="no"), None),
        (
            halves(900, highway="primary_link")[1:] + halves(900, 0, highway="primary_link")[1:],
            None,
        ),
        ([*halves(310), ring(0, -1)], False),
        ([*halves(290), ring(0, -1)], None),
        ([ring(0), ring(900, -1), ring(-900, -1), ring(1900, -1)], True),
        ([lane((0, 0), (90, 0), (200, 0), junction="roundabout")], None),
    ],
)
def test_the_side_of_traffic_needs_300_votes_and_two_thirds(ways, left):
    network = town(*ways)
    assert keeps_left(network) is left
    turned = network.xy @ array([towards(130, 1), towards(220, 1)]) + 5000
    assert keeps_left(replace(network, xy=turned)) is left
