"""Where a trip's waypoints are put, its direct drive, and the streets that it opens."""

import heapq
import math

import numpy as np
import pytest

from busroute_plugin.core.city.corridor.corridor import Prices, direct_cost, local_cost
from busroute_plugin.core.city.corridor.terminals import DisconnectedError, OffRoadError
from busroute_plugin.core.errors import InputError
from tests.support.streets import way

from .toys import city, course, lane, legal_steps, main, named, one_way, rough_town, spots, trip

ROAD = main((0, 0), (1000, 0), (2000, 0), (3000, 0))


def direct(roads):
    return course(roads.driving, roads.direct)


def opened(roads):
    return named(roads.city.network, roads.access)


def least_metres(steps, waypoints):
    """Dijkstra's algorithm over (waypoints passed, last step), which never reverses."""
    queue = [(math.dist(a, b), 1, a, b) for a, b in steps if a == waypoints[0]]
    heapq.heapify(queue)
    seen = set()
    while queue:
        metres, passed, a, b = heapq.heappop(queue)
        passed += b == waypoints[passed]
        if passed == len(waypoints):
            return metres
        if (passed, a, b) not in seen:
            seen.add((passed, a, b))
            for c in (c for start, c in steps if start == b and c != a):
                heapq.heappush(queue, (metres + math.dist(b, c), passed, b, c))
    return None


@pytest.mark.parametrize("seed", range(4))
def test_the_direct_drive_is_the_shortest_legal_one_through_the_waypoints(seed):
    streets = [(points, tags.forward and tags.backward) for _, points, tags in rough_town(seed, 5)]
    ways = [main(*points) if two_way else one_way(*points) for points, two_way in streets]
    town, steps, rng = city(*ways), legal_steps(ways), np.random.default_rng(seed)
    junctions, checked = spots(town.network.xy[town.junctions]), 0
    for count in (2, 2, 2, 3, 3, 4, 4):
        waypoints = [junctions[row] for row in rng.choice(len(junctions), count, replace=False)]
        metres = least_metres(steps, waypoints)
        if metres is not None:
            roads = trip(town, *waypoints, prices=Prices(0, 0))
            line = direct(roads)
            assert roads.direct_length == pytest.approx(metres)
            assert steps.issuperset(zip(line, line[1:]))
            assert (line[0], line[-1]) == (waypoints[0], waypoints[-1])
            ends = [spots(roads.driving.xy[roads.driving.head == p])[0] for p in roads.places[1:]]
            assert ends == waypoints[1:]
            checked += 1
    assert checked >= 3


def test_terminals_go_to_the_nearest_point_of_a_street():
    roads = trip(city(ROAD), (2100, 499), (30, -20))
    assert direct(roads) == [(2100, 0), (2000, 0), (1000, 0), (30, 0)]
    assert roads.direct_length == 2070 and roads.direct_turns == 0 and not roads.access.any()


@pytest.mark.parametrize("drawn", [1, -1])
def test_a_terminal_does_not_slide_to_a_vertex_to_save_driving(drawn):
    road = main(*[(0, 0), (105, 0), (895, 0), (1000, 0)][::drawn])
    line = direct(trip(city(road), (100, 100), (900, 100)))
    assert (line[0], line[-1]) == ((100, 0), (900, 0))


def divided(width):
    """Eastwards along y = 0, and back along y = ``width``."""
    return one_way((0, 0), (3000, 0), (3000, width), (0, width), (0, 0))


@pytest.mark.parametrize(("width", "side"), [(39.5, 39.5), (40.5, 0)])
def test_a_terminal_crosses_a_street_of_40_m_to_the_side_that_leads_on(width, side):
    line = direct(trip(city(divided(width)), (2000, -5), (1000, width + 5)))
    assert (line[0], line[-1]) == ((2000, side), (1000, width))


@pytest.mark.parametrize(("x", "side"), [(2915, 0), (2905, 20)])
def test_a_metre_on_foot_is_worth_ten_of_driving(x, side):
    """Crossing 20 m counts for 200 m, and driving round takes 190 m or 210 m."""
    assert direct(trip(city(divided(20)), (x, -5), (1000, 25)))[0] == (x, side)


def test_a_terminal_passes_over_one_way_streets_that_meet_head_on():
    head_on = one_way((280, -30), (320, -30)), one_way((900, -30), (320, -30))
    ring = main(*divided(900)[1][::-1], oneway="-1")
    line = direct(trip(city(*head_on, ring), (300, -30), (100, 0)))
    assert (line[0], line[-1]) == ((300, 0), (100, 0))


def test_a_terminal_leaves_a_street_that_leads_nowhere_for_the_next_nearest():
    ways = ROAD, lane((400, 300), (600, 300)), lane((0, 0), (0, 100), (600, 100))
    assert direct(trip(city(*ways), (500, 290), (3000, 0)))[0] == (500, 100)


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {"highway": "footway"}, {"tunnel": "yes"}]
)
def test_no_terminal_is_where_a_bus_cannot_stop(tags):
    spur = way("spur", [(1000, 300), (1000, 0)], **tags)
    assert direct(trip(city(ROAD, spur), (1000, 200), (3000, 0)))[0] == (1000, 0)
    assert direct(trip(city(ROAD, spur), (3000, 0), (1000, 200)))[-1] == (1000, 0)


LOOP = [(1000, 0), (1000, 300), (2000, 300), (2000, 0)]


@pytest.mark.parametrize(
    ("loop", "avoid", "y"),
    [
        (main(*LOOP), "", 300),
        (main(*LOOP, bridge="yes"), "", 0),
        (lane(*LOOP), "", 0),
        (way("loop", LOOP, "primary"), "loop", 0),
    ],
)
def test_a_via_point_goes_to_a_street_that_may_have_a_stop(loop, avoid, y):
    roads = trip(city(ROAD, loop), (0, 0), (1500, 290), (3000, 0), avoid=avoid)
    assert set(spots(roads.driving.xy[roads.driving.head == roads.places[1]])) == {(1500, y)}
    assert roads.direct_length == 3000 + 2 * y


def test_a_bus_does_not_reverse_at_a_via_point():
    roads = trip(city(ROAD, main(*LOOP)), (0, 0), (1200, 0), (500, 0))
    assert roads.direct_length == 1000 + 2600 + 500 and roads.direct_turns == 2


def test_a_banned_turn_does_not_hide_at_a_via_point():
    ban = False, [(0, 0), (1000, 0), (1000, 300)]
    roads = trip(city(ROAD, main(*LOOP), restrictions=[ban]), (0, 0), (1000, 0), (1000, 200))
    assert roads.direct_length == 2000 + 300 + 1000 + 100


def test_an_avoided_street_is_neither_driven_nor_open():
    middle = way("middle", [(1000, 0), (2000, 0)], "primary")
    town = city(main((0, 0), (1000, 0)), middle, main((2000, 0), (3000, 0)), main(*LOOP))
    roads = trip(town, (0, 0), (3000, 0), avoid="middle")
    assert roads.direct_length == 3600 and named(town.network, roads.driving.segment) == {"main"}
    assert direct(trip(town, (1500, 10), (3000, 0), avoid="middle"))[0] == (1500, 300)


@pytest.mark.parametrize(
    ("waypoints", "error", "text"),
    [
        ([(0, 501), (900, 0)], OffRoadError, "START_POINT is 501 m from the nearest drivable"),
        ([(0, 0), (900, 700)], OffRoadError, "END_POINT is 700 m from the nearest drivable"),
        ([(0, 0), (5, 0), (9, 600), (90, 0)], OffRoadError, "Via point 2 is 600 m .* have a stop"),
        ([(50, 9), (50.001, -9)], InputError, "Both terminals"),
        ([(50, 9), (70, 0), (50, -9)], InputError, "Both terminals"),
        ([(50, 9), (50, -9), (900, 0)], InputError, "A via point snaps"),
        ([(0, 0), (50, 9), (50, -9), (900, 0)], InputError, "A via point snaps"),
        ([(2500, 0), (500, 0)], DisconnectedError, "within 500 m of START_POINT"),
        ([(0, 0), (2500, 0), (500, 0)], DisconnectedError, "through the via points"),
        ([(1100, 0), (900, 0)], DisconnectedError, "within 500 m of START_POINT"),
    ],
)
def test_a_trip_that_cannot_be_made_says_why(waypoints, error, text):
    with pytest.raises(error, match=text):
        trip(city(one_way((0, 0), (1000, 0), (3000, 0))), *waypoints)


def test_waypoints_that_could_only_be_moved_to_one_place_are_refused():
    """Both are nearest to a street that leads nowhere, and next nearest to one point of a ring."""
    ring = main((0, 0), (900, 0), (900, -900), (0, -900), (0, 0))
    island = lane((400, 200), (400, 100), oneway="yes")
    with pytest.raises(DisconnectedError):
        trip(city(ring, island), (400, 100), (400, 200))


def test_a_town_with_no_street_for_a_via_point_says_so():
    with pytest.raises(OffRoadError, match="Via point 1 has no street that may have a stop"):
        trip(city(lane((0, 0), (900, 0))), (0, 0), (400, 0), (900, 0))


@pytest.mark.parametrize(("detour", "streets"), [(300, set()), (1950, set()), (2050, {"lane"})])
def test_a_short_cut_off_the_bus_network_must_save_twenty_times_its_length(detour, streets):
    up = (detour - 100) / 2
    road = main((0, 0), (500, 0), (500, up), (600, up), (600, 0), (1100, 0))
    roads = trip(city(road, lane((500, 0), (600, 0))), (0, 0), (1100, 0))
    assert opened(roads) == streets
    assert roads.direct_length == 1000 + (100 if streets else detour)


def with_gap(x, **tags):
    return main((0, 0), (x, 0)), lane((x, 0), (x + 100, 0), **tags), main((x + 100, 0), (6000, 0))


def test_a_local_street_bridges_a_gap_anywhere():
    ways = *with_gap(3000), lane((0, 0), (0, 90), name="unused")
    assert opened(trip(city(*ways), (50, 0), (6000, 0))) == {"lane"}


def test_a_local_street_far_from_the_waypoints_is_no_short_cut():
    around = main((3000, 0), (3000, 2000), (3100, 2000), (3100, 0))
    assert trip(city(*with_gap(3000), around), (0, 0), (6000, 0)).direct_length == 10000


def test_a_far_local_street_is_taken_before_a_terminal_is_moved():
    other = main((0, 90), (6000, 90), (6000, 0))
    assert direct(trip(city(*with_gap(3000), other), (50, 0), (5900, 0)))[0] == (50, 0)


def test_a_destination_only_street_is_open_within_a_kilometre_of_a_waypoint():
    assert opened(trip(city(*with_gap(1000, access="destination")), (0, 0), (6000, 0))) == {"lane"}
    with pytest.raises(DisconnectedError):
        trip(city(*with_gap(1000.5, access="destination")), (0, 0), (6000, 0))


SHARP = [one_way((0, 0), (1000, 0), (5000, 0)), one_way((1000, 0), (0, 100))]


@pytest.mark.parametrize("highway", ["primary", "residential"])
def test_any_detour_is_better_than_a_u_turn(highway):
    around = way("around", [(5000, 0), (5000, 900), (0, 900), (0, 100)], highway, oneway="yes")
    roads = trip(city(*SHARP, around, one_way((0, 100), (-900, 100))), (0, 0), (-900, 100))
    assert roads.direct_length == 12600 and not roads.driving.u_turn.any()


def test_only_the_u_turn_that_the_direct_drive_needs_is_kept():
    town = city(*SHARP, one_way((5000, 0), (5900, 0)), one_way((5000, 0), (4000, 100)))
    roads = trip(town, (0, 0), (0, 100))
    driving = roads.driving
    assert town.driving.u_turn.sum() == 2 and roads.direct_turns == 1
    assert spots(driving.xy[driving.before[driving.u_turn]]) == [(1000, 0)]


def test_no_move_leads_back_to_the_start_unless_the_direct_drive_does():
    town = city(ROAD, main(*LOOP))
    for waypoints, returns in (([(500, 0), (3000, 0)], 0), ([(500, 0), (1500, 0), (100, 0)], 1)):
        roads = trip(town, *waypoints)
        assert (roads.driving.head[roads.driving.after] == roads.places[0]).sum() == returns


@pytest.mark.parametrize(("price", "length", "turns"), [(39, 2800, 1), (41, 2840, 0)])
def test_the_direct_drive_pays_for_its_turns(price, length, turns):
    """The bus turns off at a junction, or drives 40 m more round bends that are none."""
    bends = main((1500, 0), (1520, 0), (1520, 1300), (1500, 1300))
    town = city(main((0, 0), (1500, 0), (1500, 1300)), bends)
    roads = trip(town, (0, 0), (1500, 1300), prices=Prices(turn=price))
    assert (roads.direct_length, roads.direct_turns) == (length, turns)


@pytest.mark.parametrize(
    ("tags", "cost"),
    [
        ({}, 100),
        ({"tunnel": "yes"}, 300),
        ({"motorroad": "yes"}, 300),
        ({"maxspeed": "70"}, 300),
        ({"maxspeed": "69"}, 100),
        ({"highway": "motorway"}, 300),
        ({"highway": "busway", "tunnel": "yes"}, 100),
        ({"highway": "residential"}, 120),
    ],
    ids=str,
)
def test_what_100_m_count_for_in_the_direct_drive(tags, cost):
    driving = city(way("a", [(0, 0), (100, 0)], **{"highway": "primary", **tags})).driving
    assert direct_cost(driving, Prices())[0] == pytest.approx(cost)
    assert local_cost(driving, Prices(local=0.5))[0] == (50 if cost == 120 else 0)


@pytest.mark.parametrize(("up", "length"), [(990, 4980), (1010, 3000)])
def test_the_direct_drive_shuns_a_tunnel(up, length):
    over = main((0, 0), (1000, 0), (1000, up), (2000, up), (2000, 0), (3000, 0))
    town = city(over, main((1000, 0), (2000, 0), tunnel="yes"))
    assert trip(town, (0, 0), (3000, 0), prices=Prices(0, 0)).direct_length == length


def between_roads(south, north, *others, **tags):
    """A terminal at the origin, with lanes to main roads that lie south and north of it."""
    ring = main((0, -south), (3000, -south), (3000, 0), (3000, north), (0, north))
    lanes = lane((0, 0), (0, -south), name="south"), lane((0, 0), (0, north), name="north", **tags)
    return city(ring, *lanes, *others)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("south", "north", "both"),
    [(100, 399.5, True), (100, 400, False), (900, 1899.5, True), (900, 1900, False)],
)
def test_ways_out_of_a_terminal_are_open_if_they_are_not_much_longer(order, south, north, both):
    town = between_roads(south, north, lane((0, 0), (-50, 0), name="dead end"))
    roads = trip(town, *[(0, 0), (3000, 0)][::order])
    assert opened(roads) == ({"south", "north"} if both else {"south"})


def test_a_via_point_does_not_change_the_ways_to_a_terminal():
    for order in (1, -1):
        roads = trip(between_roads(100, 150), *[(0, 0), (2000, -100), (3000, 0)][::order])
        assert opened(roads) == {"south", "north"}


def test_a_way_out_goes_with_the_traffic():
    town = between_roads(100, 150, oneway="yes")
    assert opened(trip(town, (0, 0), (3000, 0))) == {"south", "north"}
    assert opened(trip(town, (3000, 0), (0, 0))) == {"south"}


@pytest.mark.parametrize(("metres", "is_open"), [(199.5, True), (200.5, False)])
def test_a_way_out_pays_for_its_turns(metres, is_open):
    """It has 50 m, a turn of 150 m and its own length, against a limit of 400 m."""
    side = lane((0, 50), (-metres, 50), name="side"), main((-metres, 50), (-metres, 900))
    ways = lane((0, -100), (0, 0), (0, 50), (0, 60)), main((0, -100), (3000, -100)), *side
    assert ("side" in opened(trip(city(*ways), (0, 0), (3000, -100)))) == is_open


def test_a_way_out_makes_no_u_turn():
    back = lane((0, 50), (9, 0), name="back"), main((9, 0), (900, 0))
    ways = lane((0, -100), (0, 0), (0, 50), (0, 60)), main((0, -100), (3000, -100)), *back
    assert opened(trip(city(*ways), (-60, -10), (3000, -100))) == {"lane"}


def test_a_terminal_on_the_bus_network_opens_no_way_out():
    assert opened(trip(city(ROAD, lane(*LOOP)), (1000, 0), (2000, 0))) == set()
