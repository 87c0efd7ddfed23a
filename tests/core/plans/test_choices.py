"""The choices around a search: how much to read, which long hops to allow, and the way back."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.city import Roads, Streets, city_of
from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.city.stops.sites import Sites
from busroute_plugin.core.errors import CityTooSmallError, InputError, NoRouteError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.planning.corridor import MARGIN, corridor_area, open_corridor
from busroute_plugin.core.linesearch.planning.feasibility import first_that
from busroute_plugin.core.linesearch.planning.returning import way_back
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from tests.support.streets import city_in, main, plan, town, with_rules

NOBODY = [(0, 9000)], [[1, 1]]


def banks(bridge):
    """The two banks of a river that runs north, 1 km apart, and their one bridge."""
    west, east = ([(x, y) for y in range(-40_000, 40_001, 500)] for x in (0, 1000))
    return [main(*west), main(*east), *[main((0, bridge), (1000, bridge))] * (bridge > 0)]


def trip_across(ways):
    """The corridor, and each window that was read for it: only the segments that touch that."""
    network, ends = town(*ways), np.array([[0.0, 0], [1000, 0]])
    read = [corridor_area(ends, ROAD_NETWORK.rules).grown(MARGIN)]
    while True:
        inside = read[-1].holds(network.xy)
        window = None if inside.all() else read[-1]
        roads = Roads(network.only(inside[network.u] | inside[network.v]), window)
        city = city_of(roads, Streets(), ROAD_NETWORK.siting, SILENT)
        try:
            return open_corridor(city, ends, ROAD_NETWORK, SILENT), read
        except CityTooSmallError as error:
            read.append(error.reach.grown(MARGIN))


def test_more_roads_are_read_until_they_join_the_terminals():
    trip, read = trip_across(banks(12_000))
    assert trip.direct_length == pytest.approx(25_000)
    assert not read[0].holds(np.array([[500, 12_000]]))[0]


def test_the_roads_read_reach_as_far_as_a_route_can():
    """The drive is 5 km, so a route may be 9 km long, and get 4.47 km from the crossing."""
    trip, read = trip_across(banks(2000))
    farthest = np.array([[500, 4470], [500, -4470], [5000, 0], [-4000, 0]])
    assert trip.city.holds(farthest).all() and not read[0].holds(farthest).any()
    assert len(trip_across([*banks(0), main((0, 0), (1000, 0))])[1]) == 1


def test_roads_that_never_join_are_refused():
    with pytest.raises(NoRouteError, match="No drivable road"):
        trip_across(banks(0))


def two_roads(north, south):
    """Two roads from x = 0 to 4,000, at y = ±400. Each lists (tags, from x, to x) of its parts."""
    ways = [main((-400, 0), (0, 0)), main((4000, 0), (4400, 0))]
    for y, parts in ((400, north), (-400, south)):
        at = [(0, 0), (0, y)]
        for tags, a, b in parts:
            ways += [main(*at, (a, y)), main((a, y), (b, y), **tags)]
            at = [(b, y)]
        ways.append(main(*at, (4000, y), (4000, 0)))
    return town(*ways)


def plan_both(north, south, settings=ROAD_NETWORK):
    """The routes when each road has people of its own: {whether it goes north: long hops}."""
    demand, weights = [(300, 800), (300, -800)], [[1, 0], [0, 1]]
    found = plan(two_roads(north, south), [(-400, 0), (4400, 0)], demand, weights, settings)
    return {route.alignment.line[:, 1].max() > 0: route for route in found.routes}


TUNNEL = {"tunnel": "yes"}


def test_a_long_hop_is_taken_only_if_no_route_lacks_one():
    routes = plan_both([(TUNNEL, 1000, 2000)], [])
    assert list(routes) == [False] and routes[False].long_hops == 0


def test_every_route_has_the_fewest_long_hops():
    routes = plan_both([(TUNNEL, 1000, 2200)], [(TUNNEL, 1000, 1850), (TUNNEL, 2900, 3750)])
    assert list(routes) == [True] and routes[True].long_hops == 1


def test_a_long_hop_is_no_longer_than_it_must_be():
    """One that passed candidates would be no more hops, and would save a stop."""
    network = two_roads([(TUNNEL, 1000, 1900)], [(TUNNEL, 100, 3900)])
    (route,) = plan(network, [(-400, 0), (4400, 0)], *NOBODY, with_rules(max_spacing=600)).routes
    assert route.long_hops == 1 and np.diff(route.alignment.chainage).max() <= 1100


def test_a_tunnel_of_much_the_same_length_is_open_too():
    routes = plan_both([(TUNNEL, 1000, 2300)], [(TUNNEL, 1000, 2800)])
    assert {north: route.long_hops for north, route in routes.items()} == {True: 1, False: 1}


@pytest.mark.parametrize(("depth", "long_hops"), [(60, 0), (400, 1)])
def test_a_long_bridge_is_crossed_if_avoiding_it_is_a_real_detour(depth, long_hops):
    ways = [main((0, 0), (1000, 0)), main((1000, 0), (2000, 0), bridge="yes")]
    ways += [main((2000, 0), (3000, 0)), main((1000, 0), (1000, depth), (2000, depth), (2000, 0))]
    (route,) = plan(town(*ways), [(0, 0), (3000, 0)], *NOBODY).routes
    assert (route.long_hops, route.length) == (long_hops, 3000 + 2 * depth * (1 - long_hops))


def test_strict_rules_name_the_break_and_the_remedies():
    gap = [(TUNNEL, 1000, 2000)]
    with pytest.raises(NoRouteError, match=r"chain breaks.*MAX_SPACING to 1[01]\d0.*untick STRICT"):
        plan_both(gap, gap, with_rules(strict=True))


def test_an_impossible_number_of_stops_gives_the_range():
    stops = [(x, 0) for x in range(400, 2400, 400)]
    network, ends = town(main((0, 0), (2400, 0))), [(0, 0), (2400, 0)]
    with pytest.raises(InputError, match="have 4 to 7 stops"):
        plan(network, ends, *NOBODY, with_rules(min_stops=8), candidates=stops)
    (route,) = plan(network, ends, *NOBODY, with_rules(min_stops=7), candidates=stops).routes
    assert len(route.alignment.stop_ids) == 7


def test_bisection_finds_the_first_value_that_works():
    assert [first_that(range(3, 12), first.__le__) for first in range(3, 12)] == [*range(3, 12)]


@pytest.mark.parametrize(("via", "taken"), [([], True), ([(1400, 700), (1300, 700)], False)])
def test_the_way_back_leaves_its_street_for_a_nearer_stop_only_if_that_is_worth_the_drive(
    via, taken
):
    """A side street comes 140 m nearer to an outbound stop, for 150 or 1,200 m more driving."""
    back = [(2400, 0), (2400, 200), (1400, 200), (1000, 200), (0, 200), (0, 0)]
    side = [back[2], *via, (1300, 60), (1100, 60), back[3]]
    network = town(*(main(*one, oneway="yes") for one in ([(0, 0), (2400, 0)], back, side)))
    settings, ends = replace(ROAD_NETWORK, prices=Prices(turn=0)), np.array([[0.0, 0], [2400, 0]])
    stops = [(600, 0), (1200, 0), (1800, 0)]
    (route,) = plan(
        network, ends, *NOBODY, with_rules(settings, min_stops=5), candidates=stops
    ).routes
    found = way_back(
        route.alignment,
        open_corridor(city_in(network, settings), ends[::-1], settings, SILENT),
        settings,
        SILENT,
    )
    assert found.partner.tolist() == [4, 3, 2, 1, 0]
    assert found.partner.tolist() == [4, 3, 2, 1, 0]
    sites = Sites(found.alignment.stop_xy[1:-1], np.zeros(3, int))
    assert found.alignment.stop_ids == ["D", *sites.ids(np.arange(3)), "O"]
    assert (found.alignment.chainage[-1] > 2801) == taken == (found.apart[2] < 100)
