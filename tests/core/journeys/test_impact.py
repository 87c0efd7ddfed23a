"""What a new line does, on synthetic towns: against Dijkstra's search, and worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.gtfs.timetable import RegularService
from busroute_plugin.core.journeys import impact
from busroute_plugin.core.journeys.impact import (
    Matrix,
    Reassigned,
    as_runs,
    by_group,
    percent_change,
    reassign,
    with_line,
)
from busroute_plugin.core.journeys.network import Journeys
from busroute_plugin.core.transit.line import Alignment, Line
from tests.support.journeys import (
    GridWalker,
    Progress,
    dijkstra,
    pattern,
    routed,
    timetable,
    vehicles,
)

A, B, C = (0, 0), (1000, 0), (2000, 0)
INF = np.inf


def matrix(table, origins, targets, departures=(0,), longest=4000):
    journeys = Journeys(table, GridWalker, np.array(departures), 3, longest)
    return Matrix(journeys, *(np.reshape(xy, (-1, 2)) for xy in (origins, targets)))


def direction(xy, seconds):
    return replace(Alignment.through(xy, [""] * len(xy)), seconds=seconds)


def with_directions(table, directions, headway):
    service = (RegularService(0, 9000, headway, 0),)
    return with_line(table, Line("new", tuple(directions), service=service))


def test_a_run_time_is_shared_among_the_hops_by_length():
    xy = np.arange(10).reshape(5, 2)
    way = replace(direction(xy, None), chainage=np.array([100, 400, 350, 600, 800.0])).timed(10)
    assert way.times.tolist() == [0, 257, 257, 429, 600]
    back = way.mirrored()
    assert back.times.tolist() == [0, 171, 343, 343, 600]
    assert back.stop_xy.tolist() == xy.tolist()[::-1]
    for chainage in ([5.0, 5.0], [0, 0.5]):
        short = replace(direction(xy[:2], None), chainage=np.array(chainage))
        assert short.timed(10).times.tolist() == [0, 600]


def test_each_direction_becomes_a_line_with_stops_of_its_own():
    out = direction(np.array([B, C]), np.array([0, 90]))
    table = with_directions(timetable([A]), [out, out.mirrored()], 7.5)
    assert [(line.stops.tolist(), line.wait) for line in table.lines] == [
        ([1, 2], 225),
        ([3, 4], 225),
    ]
    assert table.stop_xy[:, 0].tolist() == [0, 1000, 2000, 2000, 1000]


def test_one_can_change_onto_a_new_line_between_two_new_ones_and_off_again():
    stops = [A, B, (5000, 30), (6000, 0)]
    today = timetable(stops, pattern([0, 1], [[0, 100]]), pattern([2, 3], [[480, 500]]))
    first = direction(np.array([(1000, 10), (3000, 0)]), np.array([0, 100]))
    second = direction(np.array([(3000, 20), (5000, 0)]), np.array([0, 100]))
    journeys = Journeys(today, GridWalker, np.array([0]), 4, 4000)
    times = Matrix(journeys, np.array([A]), np.array([(3000, 0), (5000, 0), (6000, 0)])).times
    assert times(today, SILENT).tolist() == [[INF, INF, INF]]
    assert times(with_directions(today, [first, second], 2), SILENT).tolist() == [[270, 450, 500]]


@pytest.mark.parametrize("seed", range(4))
def test_times_with_a_new_line_equal_dijkstras(seed):
    random = np.random.default_rng(seed)
    stops, new, origins, targets = (random.integers(0, 1600, (n, 2)) for n in (9, 5, 6, 7))
    runs = np.arange(0, 2000, 250)[:, None] + [0, 60, 150]
    today = timetable(stops, *(pattern(calls, runs) for calls in np.arange(9).reshape(3, 3)))
    way = direction(new, 70 * np.arange(5))
    line = list(zip(map(tuple, new.tolist()), way.seconds.tolist()))
    between = matrix(today, origins, targets)
    after = between.times(with_directions(today, [way], 3), SILENT)
    assert (after < between.times(today, SILENT)).any()
    assert after.tolist() == [
        dijkstra(vehicles(today), origin, targets, 0, line=line, wait=90) for origin in origins
    ]


def test_a_limit_can_be_lowered_but_not_raised():
    table = timetable([A, B, C], pattern([0, 1, 2], [[0, 100, 300]]))
    times = matrix(table, [A], [B, C], longest=200).times
    assert times(table, SILENT).tolist() == times(table, SILENT, 900).tolist() == [[100, INF]]
    assert times(table, SILENT, 99).tolist() == [[INF, INF]]
    assert matrix(table, [], [B, C]).times(table, SILENT).shape == (0, 2)


def test_a_matrix_can_be_cancelled_but_leaves_the_progress_bar_alone():
    table, progress = timetable([A, B], pattern([0, 1], [[0, 100]])), Progress()
    matrix(table, [A], [B]).times(table, progress)
    assert progress.checks and not progress.percents


def test_reach_counts_the_pois_up_to_the_cutoff():
    table, pois = timetable([A, B, C], pattern([0, 1, 2], [[0, 500, 600]])), np.array([1, 10, 100])
    reach = matrix(table, [A, C], [A, B, C]).reach
    found = [reach(table, pois, cutoff, SILENT).tolist() for cutoff in (499, 500, 600)]
    assert found == [[1, 100], [11, 100], [111, 100]]


def test_a_median_within_the_cutoff_may_rest_on_a_time_beyond_it():
    table = timetable([A, B], pattern([0, 1], [[240, 620]]))
    reach = matrix(table, [A], [B], departures=[0, 240]).reach
    assert reach(table, np.array([7]), 500, SILENT) == 7  # The mean of 620 s and 380 s.
    assert reach(table, np.array([7]), 499, SILENT) == 0


@pytest.mark.parametrize(("many", "pois"), [(7, 0), (6, 0), (5, 1)])
def test_the_wait_is_exact_unless_there_are_many_searches(monkeypatch, many, pois):
    """A run leaves just as the passenger comes, so as a run the ride ends 16 s early."""
    monkeypatch.setattr(impact, "_MANY_SEARCHES", many)
    today = timetable([C], end=5000)
    table = with_directions(today, [direction(np.array([A, B]), np.array([0, 320]))], 10)
    reach = matrix(today, [A, A], [B], departures=[0, 32, 64]).reach
    assert reach(table, np.array([1]), 610, SILENT).tolist() == [pois, pois]


def test_as_runs_a_ride_is_within_sixteen_seconds_and_right_on_average():
    today = timetable([(9000, 0), (9900, 0)], pattern([0, 1], [[0, 9]]), start=1000, end=2000)
    table = as_runs(today.with_line(np.array([A, B, C]), [0, 130, 700], 200))
    assert not table.lines and table.patterns[0] is today.patterns[0]
    # From the middle stop, the first runs are those that set out before the period.
    rides = [routed(table, [B, C], [time], longest=900)[0, 0] for time in range(1000, 1032)]
    assert sorted(np.array(rides) - (100 + 570)) == list(range(-16, 16))


def test_the_figures_of_each_group():
    people = np.array([[10, 4, 0], [30, 0, 0], [40, 1, 0], [20, 0, 0.0]])
    figures = by_group(people, np.array([5, 10, 20, 0.0]), np.array([10, 10, 15, 30.0]))
    np.testing.assert_allclose(figures.pop("access_pct"), [100 * 4.5 / 11.5, 37.5, np.nan])
    np.testing.assert_equal(
        figures,
        {
            "pop": [100, 5, 0],
            "reach_now": [11.5, 8, np.nan],
            "reach_new": [16, 11, np.nan],
            "better_pop": [30, 4, 0],
            "worse_pop": [40, 1, 0],
        },
    )
    assert by_group(np.array([[0.5]]), np.array([4.0]), np.array([6.0]))["reach_new"] == 6


def test_a_change_from_nothing_has_no_percentage():
    change = percent_change(np.array([0, 0.5, 8]), np.array([3, 1, 7]))
    np.testing.assert_equal(change, [np.nan, 100, -12.5])


def test_each_trip_takes_its_quickest_journey():
    trips, today, without, after = np.array(
        [
            (1, 3600, 3600, 1800),  # Saves half an hour on the line.
            (2, 900, 3600, 1800),  # Takes the line, but loses a quarter of an hour.
            (4, INF, INF, 500),  # Opened.
            (8, 500, INF, INF),  # Stranded.
            (16, INF, INF, INF),
            (32, 600, 600.5, 600),  # A tie.
            (64, 600, 601, 600),
            (128, 900, 900, 900),
            (256, 900, 1125, 1125),  # Loses a sixteenth of an hour.
        ]
    ).T[:, None]
    assert reassign(trips, today, without, after) == Reassigned(-16, 1 + 2 + 4 + 64, 4, 8)
