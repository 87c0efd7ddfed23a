"""The rules and the table of stops, on cases worked by hand."""

import numpy as np
import pytest

from busroute_plugin.core.errors import InputError
from busroute_plugin.core.linesearch.hops.stops import Stops, check_waypoints, with_waypoints
from busroute_plugin.core.transit.rules import Rules, driving_minutes, is_zigzag


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"min_spacing": 801}, "MIN_SPACING"),
        ({"max_detour": 0.5}, "MAX_DETOUR"),
        ({"max_stops": 1}, "counts both terminals"),
        ({"min_stops": 3, "max_stops": 2}, "MIN_STOPS"),
    ],
)
def test_rules_that_contradict_each_other_are_refused(rules, named):
    with pytest.raises(InputError, match=named):
        Rules(**rules).validate()


def test_rules_at_their_limits_are_valid_and_say_whether_they_count_stops():
    stop_counts = [(0, 0), (2, 0), (3, 0), (0, 2), (5, 5), (4, 9)]
    rules = [Rules(800, max_detour=1, min_stops=a, max_stops=b) for a, b in stop_counts]
    for one in [*rules, Rules(), Rules(max_detour=1.5)]:
        one.validate()
    assert [one.counts_stops for one in rules] == [False, False, True, True, True, True]


@pytest.mark.parametrize(("direct", "longest"), [(1000, 2000), (6000, 10_000), (20_000, 28_000)])
def test_a_short_trip_may_add_its_allowance_up_to_double(direct, longest):
    assert 0 < Rules(max_detour=1.4, detour_allowance=4000).longest(direct) - longest < 0.02
    assert Rules(max_detour=1.4).longest(direct) == pytest.approx(direct * 1.4, abs=0.02)
    assert Rules().longest(direct) == np.inf


def test_the_published_bounds_on_spacing_and_bends_are_included():
    lengths = np.array([299.9, 299.999, 300, 800, 800.001, 800.1])
    assert Rules().is_short(lengths).tolist() == [True] + [False] * 5
    assert Rules().is_long(lengths).tolist() == [False] * 5 + [True]
    angles = np.radians([0, 119.9, 120, -120, 120.1, 180])
    after = np.c_[np.cos(angles), np.sin(angles)] * 500
    assert Rules().is_sharp(np.array([300.0, 0]), after).tolist() == [False] * 4 + [True] * 2
    assert not Rules(max_turn=180).is_sharp(np.array([300.0, 0]), after).any()


def test_a_zigzag_is_nearer_to_an_earlier_stop_and_a_tie_is_none():
    new = np.array([[299.9, 400], [300, 400], [900, 0]])
    assert is_zigzag(np.array([100, 0]), np.array([500, 0]), new).tolist() == [True, False, False]


def test_minutes():
    assert driving_minutes(np.array([1000.0, 7500]), np.array([60, 30])).tolist() == [1, 15]


def test_waypoints_that_could_be_one_candidate_are_refused():
    check_waypoints(np.array([[0, 0], [2.1, 0], [0, 2.1]]))
    with pytest.raises(InputError, match="same place"):
        check_waypoints(np.array([[0, 0], [500, 0], [2.0, 0]]))
    with pytest.raises(InputError, match="via point"):
        check_waypoints(np.array([[0, 0], [500, 0], [502.0, 0], [900, 0]]))


def table(**x_of):
    return Stops.at(list(x_of), np.array([[x, 0.0] for x in x_of.values()]))


WAYPOINTS = np.array([[0, 0], [500, 0], [900, 0.0]])


def test_a_candidate_on_a_waypoint_becomes_it_by_name_and_then_by_distance():
    given = table(a=300, near=0.1, O=0.9, b=500.8, c=500.2, far=901.1)
    stops, rows = with_waypoints(given, WAYPOINTS)
    assert (stops.ids.tolist(), rows.tolist()) == (["a", "O", "c", "far", "D"], [1, 2, 4])
    assert stops.xy[:, 0].tolist() == [300, 0.9, 500.2, 901.1, 900]


def test_a_start_that_is_added_comes_first_under_a_free_name():
    stops, rows = with_waypoints(table(O=300, a=0.5, b=900), WAYPOINTS, adopt=False)
    assert (stops.ids.tolist(), rows.tolist()) == (["O*", "O", "V1", "D"], [0, 2, 3])
    assert stops.values.shape == (4, 2) and np.isnan(stops.values).all()


def test_two_stops_with_one_id_are_refused():
    with pytest.raises(InputError, match="2 stops with the id 'a'"):
        with_waypoints(
            Stops.at(["b", "a", "a"], np.array([[50.0, 0], [60, 0], [70, 0]])), WAYPOINTS
        )
