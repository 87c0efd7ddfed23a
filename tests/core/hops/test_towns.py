"""Hops in small synthetic towns where the right answer can be seen."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core import limits
from busroute_plugin.core.city.corridor.corridor import Prices
from busroute_plugin.core.errors import LimitError
from busroute_plugin.core.feedback import SILENT, Feedback
from busroute_plugin.core.linesearch.hops.road import RoadTravel
from busroute_plugin.core.linesearch.hops.stops import with_waypoints
from busroute_plugin.core.linesearch.planning.corridor import open_corridor
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from busroute_plugin.core.transit.rules import Delays, Rules
from tests.support.streets import city_in, main, numbered, plan, town, way, with_rules


class Notes(Feedback):
    def __init__(self):
        self.lines = []
        self.info = self.warn = self.lines.append


def travel(ways, ends, candidates, feedback=SILENT, **today):
    ends = np.array(ends, float)
    roads = open_corridor(city_in(town(*ways), **today), ends, ROAD_NETWORK, SILENT)
    return RoadTravel(roads, *with_waypoints(numbered(candidates), ends), Delays(), False, feedback)


@pytest.mark.parametrize(("median", "served"), [(40, 0), (100, 1)])
def test_no_hop_goes_up_one_side_of_a_divided_street_and_down_the_other(median, served):
    """The north road has a spur between two of its stops. No stop is on the spur itself."""
    up, down = [(900, 600), (900, 800)], [(900 + median, 800), (900 + median, 600)]
    network = town(
        main((-400, 0), (0, 0), (2000, 0), (2400, 0)),
        main((0, 0), (0, 600), up[0]),
        main(*up, oneway="yes"),
        main(up[1], down[0]),
        main(*down, oneway="yes"),
        main(down[1], (2000, 600), (2000, 0)),
    )
    north = [(0, 300), (300, 600), (800, 600), (1100, 600), (1700, 600), (2000, 300)]
    settings = replace(with_rules(max_detour=2, extra_turns=np.inf), prices=Prices(turn=0))
    found = plan(
        network,
        [(-400, 0), (2400, 0)],
        [(950, 900), (0, 0)],
        [[1, 0], [0, 1]],
        settings,
        candidates=north + [(x, 0) for x in (300, 1000, 1700)],
    )
    assert max(route.served[0] for route in found.routes) == served


def test_candidates_move_to_their_street_or_are_left_out_and_the_log_says_so():
    ways = [
        main((0, 0), (1000, 0)),
        main((1000, 0), (1200, 0), bridge="yes"),
        main((1200, 0), (2000, 0)),
        way("", [(1200, 0), (1200, 40), (1500, 40)], "service"),
    ]
    given = [(300, 49), (500, 51), (1100, 0), (700, 0), (700, -20), (1400, 40), (600, 900)]
    notes = Notes()
    found = travel(ways, [(100, -60), (1900, 10)], given, notes)
    assert found.stops.ids.tolist() == ["O", "0", "3", "5", "D"]
    np.testing.assert_allclose(found.stops.xy, [(x, 0) for x in (100, 300, 700, 1400, 1900)])
    np.testing.assert_allclose(found.moved, [60, 49, 0, 40, 10])
    starts = ["2 candidates are over 50 m", "1 candidate is on a bridge", "Stop O moved 60 m"]
    assert len(notes.lines) == 3 and all(map(str.startswith, notes.lines, starts))
    assert not found.unpaired.any() and found.direct_length == pytest.approx(1800)

    notes = Notes()
    today = np.array([[1100.0, 5]])
    found = travel(ways, [(100, 0), (1900, 0)], [(1100, 0)], notes, stops=today)
    assert found.stops.ids.tolist() == ["O", "0", "D"] and not notes.lines


def test_a_stop_on_a_lone_one_way_street_is_unpaired_unless_a_bus_stops_there_today():
    ways, ends = [main((0, 0), (2000, 0), oneway="yes")], [(0, 0), (2000, 0)]
    found = travel(ways, ends, [(500, 0), (1000, 0)], stops=np.array([[1000.0, 5]]))
    assert found.unpaired.tolist() == [False, True, False, False]


def stops_x(found, hops):
    return sorted(zip(*(found.stops.xy[found.stop_of(end), 0] for end in (hops.tail, hops.head))))


def test_a_hop_knows_the_candidates_that_it_passes_and_who_is_near():
    ways = [main((0, 0), (2000, 0), oneway="yes")]
    found = travel(ways, [(0, 0), (2000, 0)], [(x, 0) for x in range(200, 2000, 200)])
    hops = found.hops(Rules(), SILENT)
    expected = [(a, b) for a in range(0, 2000, 200) for b in (a + 400, a + 600, a + 800)]
    assert stops_x(found, hops) == [(a, b) for a, b in expected if b <= 2000]
    np.testing.assert_array_equal(found.passed(hops), hops.length / 200 - 1)
    x = found.stops.xy[found.stop_of(np.arange(len(found.to_end))), 0]
    assert sorted(x[found.near(x == 1000, 400)]) == [600, 800, 1000]


@pytest.mark.parametrize(
    ("tags", "length", "expected"),
    [
        ({"bridge": "yes"}, 900, [(900, 2000)]),
        ({"maxspeed": "80"}, 2000, [(900, 3100)]),
        ({"bridge": "yes"}, 500, []),
        ({"tunnel": "yes"}, 900, []),
        ({}, 900, []),
    ],
    ids=str,
)
def test_the_unsafe_hops_are_the_long_ones_along_an_arterial_with_no_safe_stop(
    tags, length, expected
):
    end = 1000 + length
    ways = [main((0, 0), (1000, 0)), main((1000, 0), (end, 0), **tags), main((end, 0), (5000, 0))]
    candidates = [(x, 0) for x in (500, 900, end + 100, end + 500)]
    found = travel(ways, [(0, 0), (5000, 0)], candidates)
    hops = found.unsafe_hops(ROAD_NETWORK.rules, SILENT)
    assert stops_x(found, hops) == expected
    assert hops.length.tolist() == [b - a for a, b in expected] and not hops.turns.any()


def test_an_unsafe_hop_does_not_end_at_a_candidate_too_near_the_terminal():
    ways = [
        main((0, 0), (400, 0)),
        main((400, 0), (1400, 0), bridge="yes"),
        main((1400, 0), (1700, 0)),
    ]
    found = travel(ways, [(0, 0), (1700, 0)], [(350, 0), (1500, 0)])
    assert stops_x(found, found.unsafe_hops(ROAD_NETWORK.rules, SILENT)) == [(350, 1700)]


def test_a_junction_delays_the_bus_unless_it_is_a_terminal():
    ways = [main(*((x, 0) for x in (-300, 0, 350, 700, 900)))]
    ways += [main((x, 0), (x, 300)) for x in (0, 350, 700)]
    network = town(*ways)
    network.ways["kmh"] = 30
    (route,) = plan(network, [(0, 0), (700, 0)], [(0, 0)], [[1, 1]], candidates=[(9, 900)]).routes
    assert route.minutes == pytest.approx(0.7 / 30 * 60 + 15 / 60)


@pytest.mark.parametrize(("detour", "turns", "expected"), [(1.3, 0, 0), (1.1, 4, 0), (1.3, 2, 1)])
def test_a_visit_is_in_reach_only_within_the_limits_on_length_and_on_turns(detour, turns, expected):
    """The north road takes two more turns than the direct drive, and 600 m more."""
    ways = [
        main((0, 0), (500, 0), (2500, 0), (3000, 0)),
        main((500, 0), (500, 300), (2500, 300), (2500, 0)),
    ]
    found = travel(ways, [(0, 0), (3000, 0)], [(1500, 300), (1500, 0)])
    reached = found.stop_of(
        np.flatnonzero(found.in_reach(Rules(max_detour=detour, extra_turns=turns)))
    )
    assert set(found.stops.ids[reached]) == {"O", "D", "1", *"0" * expected}


@pytest.mark.parametrize(
    ("depth", "detour", "expected"), [(1450, 0, True), (1550, 0, False), (1550, 2.5, True)]
)
def test_with_no_detour_limit_no_single_stop_doubles_the_drive(depth, detour, expected):
    far = [(500, 0), (500, depth), (2500, depth), (2500, 0)]
    found = travel(
        [main((0, 0), far[0], far[-1], (3000, 0)), main(*far)], [(0, 0), (3000, 0)], [(1500, depth)]
    )
    reached = found.stop_of(np.flatnonzero(found.in_reach(Rules(max_detour=detour))))
    assert ("0" in found.stops.ids[reached]) == expected


@pytest.mark.parametrize(("turns", "found"), [(4, True), (6, False)])
def test_a_hop_of_the_greatest_length_on_local_streets_may_make_four_turns(turns, found):
    """A staircase of 800 m between two stops, with a dead end at each corner to make it a turn."""
    step, line = 800 / (turns + 1), [(0, 0)]
    for number in range(turns + 1):
        x, y = line[-1]
        line.append((x, y + step) if number % 2 else (x + step, y))
    stubs = [way("", [(x, y), (x - 9, y - 9)]) for x, y in line[1:-1]]
    trip = travel([way("", line), *stubs], [line[0], line[-1]], [(0, 5000)])
    assert trip.hops(Rules(), SILENT).turns.tolist() == [turns] * found


@pytest.mark.parametrize(("limit", "needed"), [("HOPS", 3), ("HOP_PIECES", 3)])
def test_too_many_hops_are_refused_and_just_enough_are_not(limit, needed, monkeypatch):
    """Three hops of one arc each. They lie in different tiles, so they come in several batches."""
    ways = [main((0, 0), (2100, 0), oneway="yes")]
    found = travel(ways, [(0, 0), (2100, 0)], [(700, 0), (1400, 0)])
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=needed))
    assert len(found.hops(Rules(), SILENT)) == 3
    monkeypatch.setattr(limits, limit, replace(getattr(limits, limit), most=needed - 1))
    with pytest.raises(LimitError):
        found.hops(Rules(), SILENT)
