"""Following a line on synthetic streets, against plain statements of what is legal and shortest."""

import math
import random

import numpy as np
import pytest

from busroute_plugin.core.city.city import Roads, Streets, city_of
from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.city.stops.candidates import Siting
from busroute_plugin.core.errors import InputError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import chainages, interpolate
from busroute_plugin.core.linesearch.scoring.turning import banned_turns
from busroute_plugin.core.transit.matching.clues import Shape
from busroute_plugin.core.transit.matching.following import follow
from tests.support.drives import Drives
from tests.support.streets import town, way

BLOCK, SIZE = 300, 6
MAIN = way("Main", [(x, 0) for x in (0, 500, 1000, 1500, 2000)], "primary")


def city(*ways, bans=()):
    restrictions = tuple((False, np.array(ban, float)) for ban in bans)
    roads = Roads(town(*ways), restrictions=restrictions)
    return city_of(roads, Streets(), Siting(100, 50), SILENT)


def followed(place, stops, shape=None, avoid=None):
    """``follow``, with all that it promises of its graph checked."""
    network = place.network
    avoided = np.array([network.names[name] == avoid for name in network.ways["name"]])
    found = follow(place, np.array(stops, float), shape, Prices(0, 0), avoided, SILENT)
    driving, arcs, offsets = found.driving, found.hops.arcs, found.hops.offsets
    assert set(zip(arcs, arcs[1:])) <= set(zip(driving.before, driving.after))
    assert len(found.hops) == len(stops) - 1 and not driving.total(avoided).any()
    for hop, (first, last) in enumerate(zip(offsets, offsets[1:])):
        a, b = found.places[hop : hop + 2]
        assert (driving.tail[arcs[first]], driving.head[arcs[last - 1]]) == (a, b) or a == b
    assert found.chainage == pytest.approx(np.r_[0, driving.length[arcs].cumsum()][offsets])
    assert found.chainage[-1] == pytest.approx(chainages(found.line)[-1])
    return found


def grid(rng):
    """(city, its directed edges, its bans): a grid with one-way streets and banned turns."""
    nodes = [(x * BLOCK, y * BLOCK) for x, y in np.ndindex(SIZE, SIZE)]
    ways, edges = [], []
    for a, b in ((a, b) for a in nodes for b in nodes if a < b and math.dist(a, b) == BLOCK):
        a, b = rng.sample([a, b], 2)
        inner = all(0 < a[axis] + b[axis] < 2 * BLOCK * (SIZE - 1) for axis in (0, 1))
        one_way = inner and rng.random() < 0.3
        ways.append(way("Street", [a, b], "primary", oneway="yes" if one_way else "no"))
        edges += [(a, b)] if one_way else [(a, b), (b, a)]
    moves = [(a, b, c) for a, b in edges for d, c in edges if d == b and c != a]
    bans = [m for m in rng.sample(moves, 25) if 0 < min(m[1]) <= max(m[1]) < BLOCK * (SIZE - 1)]
    return city(*ways, bans=bans), edges, set(bans)


def onward(edges, bans):
    def moves(edge):
        a, b = edge
        return [((b, c), BLOCK) for d, c in edges if d == b and c != a and (a, b, c) not in bans]

    return moves


def walk(rng, edges, bans, circular):
    """The edges of a random legal drive, which may cross and repeat itself."""
    moves = onward(edges, bans)
    while True:
        path = [rng.choice(edges)]
        while len(path) < 25 and moves(path[-1]):
            path.append(rng.choice(moves(path[-1]))[0])
            if len(path) > 12 and (path[-1] == path[0] or not circular):
                return path


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_a_legal_shape_is_kept_with_all_its_loops(seed, circular):
    rng = random.Random(seed)
    place, edges, bans = grid(rng)
    path = np.array(walk(rng, edges, bans, circular), float)
    line = np.vstack([path[0].mean(axis=0), path[:-1, 1], path[-1].mean(axis=0)])
    along = np.r_[0, BLOCK * np.array(sorted(rng.sample(range(1, len(path) - 1), 2))), 0]
    along[-1] = BLOCK * (len(path) - 1)
    found = followed(place, interpolate(line, along), Shape(np.add(line, (4, -3)), along))
    assert found.chainage == pytest.approx(along, abs=10)
    assert found.line[1:-1].tolist() == line[1:-1].tolist()
    assert not found.departures and not banned_turns(line, place, SILENT)
    assert found.places[0] == found.places[-1] or not circular


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_stops_alone_give_the_shortest_legal_drive(seed, circular):
    rng = random.Random(seed)
    place, edges, bans = grid(rng)
    path = walk(rng, edges, bans, circular)
    called = [*path[:-1:2], path[-1]]
    reached = {edge: 0.0 for edge in (called[0], called[0][::-1]) if edge in edges}
    for street in called[1:]:
        spreads = {edge: Drives.spread([edge], onward(edges, bans))[0] for edge in reached}
        reached = {
            edge: min(cost + spreads[at].get(edge, math.inf) for at, cost in reached.items())
            for edge in (street, street[::-1])
        }
    found = followed(place, np.mean(called, axis=1))
    assert found.chainage[-1] == pytest.approx(min(reached.values()))
    corners = list(map(tuple, found.line[1:-1].tolist()))
    assert set(zip(corners, corners[1:])) <= set(edges)
    assert not bans & set(zip(corners, corners[1:], corners[2:]))
    assert found.places[0] == found.places[-1] or not circular


def test_no_loop_for_a_stop_beside_a_side_street_but_one_for_a_stop_in_an_estate():
    place = city(MAIN, way("Estate", [(500, 0), (500, 200), (1000, 200), (1000, 0)]))
    assert followed(place, [(0, 0), (505, 25), (2000, 0)]).chainage[-1] == 2000
    assert followed(place, [(0, 0), (750, 205), (2000, 0)]).chainage[-1] == 2400


def test_a_stop_in_a_dead_end_is_passed_on_the_through_street():
    place = city(MAIN, way("Close", [(1000, 0), (1000, 250)]))
    found = followed(place, [(0, 0), (1000, 240), (2000, 0)])
    assert found.chainage.tolist() == [0, 1000, 2000] and found.moved.tolist() == [1]


def test_so_are_several_in_a_long_dead_end():
    ring = way("Ring", [(0, 0), (0, -500), (2000, -500), (2000, 0)], "primary")
    place = city(MAIN, ring, way("Lane", [(1000, 0), (1000, 1200)]))
    found = followed(place, [(100, 0), (1000, 600), (1000, 1200), (1900, 0)])
    assert found.chainage.tolist() == [0, 900, 900, 1800] and found.moved.tolist() == [1, 2]


def test_stops_at_one_place_or_a_few_metres_out_of_order_need_no_drive():
    found = followed(city(MAIN), [(100, 0), (100, 0), (710, 5), (700, 5), (1900, 0)])
    assert np.diff(found.hops.offsets).astype(bool).tolist() == [False, True, False, True]


@pytest.mark.parametrize("avoid", [None, "Main"])
def test_a_banned_or_avoided_way_is_left_and_reported(avoid):
    ways = [
        way("West", [(0, 0), (500, 0)], "primary"),
        way("Main", [(500, 0), (1000, 0)], "primary"),
        way("East", [(2000, 0), (1000, 0), (1000, 300), (1000, 900)], "primary"),
        way("Round", [(500, 0), (500, 300), (1000, 300)]),
    ]
    place = city(*ways, bans=[] if avoid else [[(500, 0), (1000, 0), (1000, 300)]])
    line = np.array([(0, 0), (1000, 0), (1000, 900)], float)
    found = followed(place, line[[0, -1]], Shape(line, np.array([0, 1900])), avoid)
    assert [500, 300] in found.line.tolist()
    assert [one.metres for one in found.departures] == [pytest.approx(800, abs=80)]
    assert banned_turns(line, place, SILENT) == (avoid is None)


def test_a_far_bridge_is_found():
    round_ = [(500, 0), (500, 3000), (900, 3000), (900, 0), (1500, 0)]
    found = followed(city(way("Road", [(0, 0), *round_], "primary")), [(0, 0), (1500, 0)])
    assert found.chainage[-1] == 7500


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ([(0, 0), (1000, 400), (2000, 0)], "Stop 2 is over 150 m"),
        ([(0, 0), (3000, 0), (1500, 0)], "from stop 2 to stop 3"),
        ([(x, 0) for x in (0, 2900, *range(300, 3100, 300))], "Stop 2 is out of order"),
        ([(5, 0), (5, 0)], "at one place"),
    ],
)
def test_bad_stops_are_named(stops, words):
    place = city(way("Main", [(0, 0), (4000, 0)], "primary", oneway="yes"))
    with pytest.raises(InputError, match=words):
        followed(place, stops)


def test_a_shape_that_leaves_the_roads_is_refused():
    line = np.array([(0, 0), (1000, 900), (2000, 0)], float)
    with pytest.raises(InputError, match="After stop 1 the line leaves the roads"):
        followed(city(MAIN), line[[0, -1]], Shape(line, chainages(line)[[0, -1]]))
