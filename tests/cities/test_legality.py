"""The independent checker catches each fault on a synthetic grid, and on a real extract."""

import numpy as np
import pytest

from tests.support import judging, legality, real, roadmap
from tests.support.osm_files import node, relation, way, write

# Nodes 1 2 3 4 run east, with 5 6 7 8 one block north of them. A block is about 222 m.
PLACES = {n: (0.002 * ((n - 1) % 4), 0.002 * ((n - 1) // 4)) for n in range(1, 9)}
WAYS = (12, 23, 34, 56, 67, 78, 15, 26, 37, 48)
BLOCK = pytest.approx(222, abs=1)


def between(a, b, share=0.5):
    return (1 - share) * np.array(PLACES[a]) + share * np.array(PLACES[b])


@pytest.fixture
def grid(tmp_path):
    def make(ways=None, nodes=None, bans=()):
        elements = [node(n, *place, **(nodes or {}).get(n, {})) for n, place in PLACES.items()]
        elements += [way(w, divmod(w, 10), **(ways or {}).get(w, {})) for w in sorted(WAYS)]
        elements += [relation(9, members, tags) for members, tags in bans]
        return roadmap.from_extract(write(tmp_path, elements))

    return make


def drive(roads, path, stop=None, today=()):
    line = np.array([PLACES[int(n)] for n in path])
    stops = np.array([line[0], *([] if stop is None else [stop]), line[-1]])
    return legality.check(roads, [line], [stops], today)[0]


@pytest.mark.parametrize(
    ("tags", "path", "fault"),
    [
        ({}, "1234", None),
        ({"oneway": "yes"}, "1234", None),
        ({"oneway": "yes"}, "4321", "wrong_way_m"),
        ({"oneway": "-1"}, "1234", "wrong_way_m"),
        ({"junction": "roundabout"}, "4321", "wrong_way_m"),
        ({"oneway": "yes", "oneway:bus": "no"}, "4321", None),
        ({"oneway": "yes", "busway": "opposite_lane"}, "4321", None),
        ({"highway": "footway"}, "1234", "closed_m"),
        ({"access": "private"}, "1234", "closed_m"),
        ({"psv": "yes", "bus": "no"}, "1234", "closed_m"),
        ({"access": "no", "psv": "yes"}, "1234", None),
    ],
)
def test_closed_and_one_way_streets(grid, tags, path, fault):
    assert drive(grid({23: tags}), path).faults == ({fault: BLOCK} if fault else {})


def test_lengths_off_the_roads_and_on_local_streets(grid):
    verdict = drive(grid({12: {"highway": "residential"}}), "1278", between(7, 8))
    assert verdict.faults == {"off_road_m": pytest.approx(314, abs=1)}
    assert verdict.local_m == BLOCK
    assert verdict.chainage == pytest.approx([0, 648, 759], abs=1)


@pytest.mark.parametrize(
    ("tags", "passed"),
    [
        ({"barrier": "bollard"}, [5]),
        ({"barrier": "gate", "access": "private"}, [5]),
        ({"barrier": "gate"}, []),
        ({"barrier": "bollard", "bus": "yes"}, []),
    ],
)
def test_barriers(grid, tags, passed):
    assert drive(grid(nodes={5: tags}), "156").barriers == passed


def test_a_barrier_on_a_junction_closes_the_lesser_road(grid):
    roads = grid({26: {"highway": "service"}}, {2: {"barrier": "bollard"}})
    assert [drive(roads, path).barriers for path in ("123", "126")] == [[], [2]]


@pytest.mark.parametrize(
    ("members", "value", "banned", "allowed"),
    [
        ("to:w26 via:n2 from:w12", "no_left_turn", "126 51267", "123 621 326 26"),
        ("from:w12 via:n2 to:w12", "no_u_turn", "121", "123 323"),
        ("from:w12 via:n2 to:w23", "only_straight_on", "126 121", "1234 12 326"),
        ("from:w12 via:w26 to:w56", "no_u_turn", "1265", "1267 3265 126 5621"),
        ("from:w12 via:w37 via:w23 to:w67", "no_u_turn", "12376", "12378 62376"),
        ("from:w12 via:w23 to:w37", "only_left_turn", "1234 126", "1237 123 6234"),
        ("from:w12 from:w26 via:n2 to:w23", "no_entry", "123 623", "126 321"),
    ],
)
def test_banned_turns(grid, members, value, banned, allowed):
    roads = grid(bans=[(members, f"type=restriction|restriction={value}")])
    assert all(drive(roads, path).banned == [(9, value)] for path in banned.split())
    assert not any(drive(roads, path).banned for path in allowed.split())


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ("type=restriction|restriction=no_left_turn|except=bicycle", True),
        ("type=restriction|restriction=no_left_turn|except=bicycle;psv", False),
        ("type=restriction|restriction:bus=no_left_turn|except=psv", True),
        ("type=restriction|restriction:hgv=no_left_turn", False),
        ("type=restriction:bus|restriction=no_left_turn", True),
        ("type=restriction:hgv|restriction=no_left_turn", False),
        ("type=restriction|restriction:conditional=no_left_turn @ (07:00-09:00)", True),
        ("type=restriction|restriction=no_left_turn|restriction:bus=none", False),
    ],
)
def test_whom_a_ban_binds(grid, tags, binds):
    assert bool(drive(grid(bans=[("from:w12 via:n2 to:w26", tags)]), "126").banned) == binds


def test_a_ban_holds_on_a_line_that_starts_and_ends_between_nodes(grid):
    roads = grid(bans=[("from:w12 via:n2 to:w26", "type=restriction|restriction=no_left_turn")])
    line = np.array([between(1, 2), between(1, 2, 0.9), PLACES[2], between(2, 6, 0.1)])
    assert legality.check(roads, [line], [line[[0, -1]]])[0].faults == {
        "banned": [(9, "no_left_turn")]
    }


@pytest.mark.parametrize(
    ("tags", "unsafe"),
    [
        *(({"maxspeed": value}, True) for value in ("70", "50 mph", "PT:rural", "none", "50;80")),
        *(({"maxspeed": value}, False) for value in ("60", "40 mph", "PT:urban", "DE:zone30")),
        ({"maxspeed:type": "GB:nsl_single"}, True),
        ({"maxspeed": "50", "maxspeed:forward": "70"}, True),
        ({"maxspeed": "50", "maxspeed:backward": "70"}, False),
        ({"bridge": "viaduct"}, True),
        ({"bridge": "no"}, False),
        ({"junction": "roundabout"}, True),
        ({"motorroad": "yes"}, True),
    ],
)
def test_unsafe_stops(grid, tags, unsafe):
    found = drive(grid({23: tags}), "1234", between(2, 3)).unsafe
    assert [(stop, on) for stop, _, on in found] == [(1, 23)] * unsafe


def test_terminals_and_todays_stops_are_exempt(grid):
    roads, stop = grid({23: {"bridge": "yes"}}), between(2, 3)
    assert not drive(roads, "23").unsafe
    assert not drive(roads, "1234", stop, today=[between(2, 3, 0.67)]).unsafe  # 38 m away
    assert drive(roads, "1234", stop, today=[between(2, 3, 0.69)]).unsafe  # 42 m away


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ([(0, 0), (200, 0), (200, 200), (400, 200)], 2),
        ([(0, 0), (200, 0), (300, 150)], 0),  # 56°
        ([(0, 0), (200, 0), (300, 200)], 1),  # 63°
        ([(0, 0), (200, 0), (200, 15), (0, 15)], 1),
        ([(0, 0), (200, 0), (200, 10), (400, 10)], 0),
        ([(300 * np.cos(a), 300 * np.sin(a)) for a in np.linspace(0, 3, 50)], 0),
        ([(0, 0), (30, 0), (30, 30)], 0),
    ],
)
def test_corners(line, count):
    assert legality.corners(np.array(line, float)) == count


def test_partners_and_the_local_share_of_a_rough_line(grid):
    roads = grid({12: {"highway": "residential"}})
    stops = np.array([PLACES[n] for n in (1, 2, 3, 4)])
    assert legality.partner_share(roads, stops, [PLACES[5]]) == 0.5
    assert legality.local_share(roads, stops + 0.00003) == pytest.approx(1 / 3, abs=0.03)


@real.needs_data
@pytest.mark.parametrize(("city", "count"), [("porto", 341), ("newport", 93)])
def test_every_real_restriction_is_known_and_each_ban_is_caught(city, count):
    roads = judging.road_map(city)
    known = [ban for bans in roads.bans.values() for ban in bans]
    assert len(known) == count
    bans = [ban for ban in known if ban[1].startswith("no_")]
    lines = [roads.lonlat[list(path)] for _, _, path in bans]
    found = legality.check(roads, lines, [line[[0, -1]] for line in lines])
    assert all(ban[:2] in verdict.banned for ban, verdict in zip(bans, found))
