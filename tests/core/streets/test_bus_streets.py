"""Safe and paired stops, turns and local streets, in synthetic towns and without QGIS."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.geometry import Lines
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from tests.support.streets import plan, town, way, with_rules

from .toys import main

ENDS = [(0, 0), (3000, 0)]


def best(ways, prizes, settings=ROAD_NETWORK, ends=ENDS, **given):
    """The route that reaches the most prizes."""
    found = plan(town(*ways), ends, prizes, np.ones((len(prizes), 2)), settings, **given)
    return max(found.routes, key=lambda route: route.served[0])


def with_middle(**tags):
    """A prize at (1500, 480) can be reached only from the middle block."""
    return [main((0, 0), (1250, 0)), main((1250, 0), (1750, 0), **tags), main((1750, 0), (3000, 0))]


@pytest.mark.parametrize(
    "tags",
    [
        {"bridge": "yes"},
        {"bridge": "viaduct"},
        {"junction": "roundabout"},
        {"motorroad": "yes"},
        {"maxspeed": "70"},
        {"maxspeed": "50 mph"},
    ],
    ids=str,
)
def test_no_stop_is_unsafe_unless_one_is_there_today(tags):
    ways, prize = with_middle(**tags), [(1500, 480)]
    assert best(ways, prize).served[0] == 0
    assert best(ways, prize, candidates=[(x, 0) for x in range(100, 3000, 100)]).served[0] == 0
    route = best(ways, prize, stops=np.array([(1500.0, 8)]))
    x = route.alignment.stop_xy[:, 0]
    assert route.served[0] == 1 and np.abs(x[(x > 1250) & (x < 1750)] - 1500).max() <= 40


@pytest.mark.parametrize("tags", [{"bridge": "no"}, {"maxspeed": "60"}, {"maxspeed": "40 mph"}])
def test_a_stop_is_safe_on(tags):
    assert best(with_middle(**tags), [(1500, 480)]).served[0] == 1


AVENUE = [(500, 0), (500, 600), (2500, 600), (2500, 0)]
STRAIGHT = main((0, 0), (500, 0), (2500, 0), (3000, 0))


@pytest.mark.parametrize(("back", "served"), [(None, 0), (250, 1), (350, 0)])
def test_a_stop_on_a_one_way_street_needs_a_partner_within_300_m(back, served):
    ways = [STRAIGHT, main(*AVENUE, oneway="yes")]
    if back:
        loop = [(2500, 0), (2700, 200), (2700, 600 + back), (300, 600 + back), (300, 200), (500, 0)]
        ways.append(main(*loop, oneway="yes"))
    assert best(ways, [(1500, 700)]).served[0] == served


def test_stops_without_a_partner_serve_where_there_are_no_others():
    route = best([main(*ENDS, oneway="yes")], [(1500, 100)])
    assert route.served[0] == 1 and route.long_hops == 0


@pytest.mark.parametrize(("access", "length"), [("yes", 3000), ("destination", 4200)])
def test_a_destination_only_road_is_not_driven_through(access, length):
    ways = [main((0, 0), *AVENUE, (3000, 0)), main((500, 0), (2500, 0), access=access)]
    assert best(ways, [(0, 0)]).length == pytest.approx(length)


def test_a_destination_only_road_leads_to_a_terminal_on_it():
    ways = [main((0, 0), (2400, 0)), main((2400, 0), (3000, 0), access="destination")]
    for ends in (ENDS, ENDS[::-1]):
        assert best(ways, [(0, 0)], ends=ends).length == pytest.approx(3000)


@pytest.mark.parametrize(("extra", "served"), [(0, 0), (1, 0), (2, 1), (3, 1), (4, 2)])
def test_each_avenue_takes_two_of_the_extra_turns(extra, served):
    ways = [main(*((x, 0) for x in (0, 500, 2000, 3000, 4500, 5000)))]
    ways += [main((x, 0), (x, 450), (x + 1500, 450), (x + 1500, 0)) for x in (500, 3000)]
    prizes, ends = [(1250, 700), (3750, 700)], [(0, 0), (5000, 0)]
    assert best(ways, prizes, with_rules(extra_turns=extra), ends).served[0] == served


@pytest.mark.parametrize(("price", "block", "served"), [(150, 200, 0), (0, 200, 1), (150, 1500, 1)])
def test_no_swerve_round_a_block(price, block, served):
    """Four junctions lead round the block. Along a long one, the bus follows another street."""
    a, b = 1500 - block / 2, 1500 + block / 2
    ways = [main((0, 0), (a, 0), (b, 0), (3000, 0)), main((a - 60, 150), (a, 150), (b, 150))]
    ways += [main((a, 0), (a, 150)), main((b, 0), (b, 150), (b + 60, 150))]
    settings = replace(ROAD_NETWORK, prices=Prices(turn=price))
    assert best(ways, [(1500, 620)], settings).served[0] == served


def test_todays_line_opens_a_street_that_is_not_fit_by_itself():
    ways, prize = [STRAIGHT, way("lane", AVENUE, "service")], [(1500, 700)]
    today = Lines.of([np.array([(0, 0), *AVENUE, (3000, 0)], float) + 3])
    assert best(ways, prize).served[0] == 0
    route = best(ways, prize, lines=today)
    assert route.served[0] == 1 and route.alignment.local_m == pytest.approx(3200)
    assert route.corners == 4
    arterials = replace(ROAD_NETWORK, local_streets=False)
    assert best(ways, prize, arterials, lines=today).served[0] == 0
