"""The router on synthetic timetables that are small enough to work by hand."""

import dataclasses

import numpy as np
import pytest

from busroute_plugin.core import limits
from busroute_plugin.core.city.demand.walking import Walks
from busroute_plugin.core.errors import LimitError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.journeys import backwards, raptor, router
from busroute_plugin.core.journeys.network import Journeys
from busroute_plugin.core.journeys.places import Places
from busroute_plugin.core.journeys.rides import Query, Rides, first_run
from busroute_plugin.core.transit.line import Line
from tests.support.journeys import (
    GridWalker,
    Progress,
    dijkstra,
    pattern,
    routed,
    timetable,
    vehicles,
    walks,
)

# Stops a kilometre apart, which is too far to walk.
STREET = [(1000 * n, 0) for n in range(6)]
A, B, C, D, E, F = STREET
INF = np.inf


def seconds(table, origin, destination, departures=(0,), **settings):
    return routed(table, [origin, destination], list(departures), **settings)[0, 0]


def test_the_example_of_the_look_up_table():
    table = timetable(STREET, pattern([0, 1], [[t, t + 200] for t in (-40, 0, 33, 74, 190)]))
    (queue,) = Rides(table, 0, 500).queues
    catches = queue.calls[0].catches
    assert catches[2] == 117
    assert first_run(catches, np.array([74, 75], np.uint16)).tolist() == [3, 4]


@pytest.mark.parametrize("never", [1, 31, 32, 200, 32_767, 32_768, 90_000])
def test_the_look_up_agrees_with_a_binary_search_at_every_second(never):
    leaves = np.cumsum(np.random.default_rng(never).integers(32, 48, 2300)) - 300
    rides = Rides(timetable(STREET, pattern([0, 1], np.c_[leaves, leaves + 400] + 77)), 77, never)
    (queue,) = rides.queues
    leaves = leaves[leaves < never]
    ready = np.arange(never + 1).astype(rides.dtype)
    assert queue.runs == len(leaves)
    assert (first_run(queue.calls[0].catches, ready) == np.searchsorted(leaves, ready)).all()


def test_more_runs_than_sixteen_bits_can_number():
    """All the runs are under way, so the last one's number is high though the period is short."""
    leaves = 32 * np.arange(-2046, 2)
    rides = Rides(timetable(STREET, pattern([0, 1], np.c_[leaves, leaves + 70_000])), 0, 100)
    ready = np.array([0, 1, 32, 33, 100], rides.dtype)
    found = first_run(rides.queues[0].calls[0].catches, ready)
    assert found.tolist() == [2046, 2047, 2047, 2048, 2048]


@pytest.mark.parametrize(
    ("departure", "arrival", "queues"),
    [
        ([[0, 100], [32, 132], [64, 164]], None, [3]),
        ([[0, 100], [31, 132], [64, 164]], None, [2, 1]),  # Two leave in one tick.
        ([[0, 300], [50, 200], [100, 250]], None, [1, 2]),  # The first is overtaken.
        ([[0, 100], [50, 200]], [[0, 90], [50, 90]], [2]),  # They arrive together.
        ([[0, 100], [50, 200]], [[0, 90], [50, 89]], [1, 1]),
        ([[-200, -1], [-100, 0], [499, 600], [500, 700]], None, [2]),  # Two are out of the period.
    ],
)
def test_runs_share_a_queue_unless_one_overtakes(departure, arrival, queues):
    rides = Rides(timetable(STREET, pattern([0, 1], departure, arrival)), 0, 500)
    assert [queue.runs for queue in rides.queues] == queues


def test_times_take_sixteen_bits_while_the_sum_of_two_fits():
    sizes = [Rides(timetable(STREET), 0, never).dtype.itemsize for never in (1, 32_767, 32_768)]
    assert sizes == [2, 2, 4]


@pytest.mark.parametrize("longest", [1, 63, 64, 255, 600, 32_766, 32_767])
def test_a_journey_may_take_exactly_the_longest_time(method, longest):
    table = timetable(STREET, pattern([0, 1, 2], [[50, 50 + longest, 51 + longest]]))
    for departures in ([50], [50, 50], [50, 50, 50]):
        times = routed(table, [A, B, C, D], departures, longest=longest)
        assert times[0].tolist() == [longest, INF, INF]


def test_the_last_departure_has_the_longest_time_too(method):
    table = timetable(STREET, pattern([0, 1], [[100, 200], [1000, 1500]]))
    assert seconds(table, A, B, [100, 400, 1000], longest=500) == 500
    assert seconds(table, A, B, [100, 400, 1000], longest=499) == INF


def test_the_median_of_an_even_number_needs_both_middle_times(method):
    table = timetable(STREET, pattern([0, 1], [[300, 400]]))
    assert seconds(table, A, B, [0, 101, 200, 300]) == 249.5
    assert seconds(table, A, B, [0, 101, 200, 300], longest=298) == INF
    assert seconds(table, A, B, [0, 301]) == INF
    assert seconds(table, A, B, range(301)) == 250


def test_each_ride_counts_and_a_change_at_one_stop_takes_no_time(method):
    relay = [pattern([n, n + 1], [[100 * n, 100 * n + 100]]) for n in range(5)]
    for patterns in (relay, relay[::-1]):
        for rides in range(7):
            times = routed(timetable(STREET, *patterns), STREET, [0], rides)[0]
            assert times.tolist() == [100 * n if n <= rides else INF for n in range(1, 6)]


def test_a_listed_walk_from_a_stop_to_itself_does_not_slow_a_change(method):
    table = timetable([A, B, C], pattern([0, 1], [[0, 100]]), pattern([1, 2], [[100, 200]]))
    stops, itself = table.stop_xy, Walks(np.arange(3), np.arange(3), np.full(3, 60.0))
    for transfers in (itself, itself.only(np.zeros(3, bool))):
        legs = walks([A], stops), transfers, walks([C], stops), walks([A], [C])
        assert router.travel_times(table, *legs, (1, 1), np.array([0]), 2, 900, SILENT) == 200


def test_a_walk_never_follows_a_walk(method):
    stops = [A, B, (1400, 0), (1800, 0), F]
    table = timetable(stops, pattern([0, 1], [[0, 100]]), pattern([3, 4], [[2000, 2100]]))
    assert routed(table, [A, (1400, 0), (1800, 0), F], [0])[0].tolist() == [500, INF, INF]


def test_walks_are_rounded_to_the_nearest_second(method):
    table = timetable(STREET, pattern([0, 1], [[100, 200]]))
    assert seconds(table, (0, 100.4), (1000, 9.6)) == 210
    assert seconds(table, (0, 100.6), B) == INF


def test_a_headway_line_is_ridden_forwards_after_half_a_headway():
    table = timetable([]).with_line(np.array([A, B, C]), [0, 100.4, 249.6], 61)
    times = routed(table, [F, A, B, C], [0, 7, 500])
    assert times[1:].tolist() == [[0, 131, 281], [INF, 0, 181], [INF, INF, 0]]


def crowded_town(seed):
    """Frequent, short lines between close stops, so that many boardings stand in for others."""
    random = np.random.default_rng(seed)
    patterns = []
    for _ in range(6):
        starts = np.sort(random.integers(0, 900, (5, 1)), axis=0)
        arrival = starts + random.integers(20, 90, 4).cumsum()
        patterns.append(pattern(random.choice(12, 4), arrival + random.integers(0, 20), arrival))
    stops, places = random.integers(0, 1500, (2, 12, 2)).tolist()
    return timetable(stops, *patterns), list(map(tuple, places[:5]))


@pytest.mark.parametrize("seed", range(6))
def test_close_departures_in_a_crowded_town_equal_dijkstras(method, seed, monkeypatch):
    monkeypatch.setattr(backwards, "_BLOCK", [1, 7, 256][seed % 3])
    (table, places), departures = crowded_town(seed), [100, 101, 160, 300]
    runs = vehicles(table)
    each = [[dijkstra(runs, place, places[1:], time) for place in places] for time in departures]
    on_foot = routed(table, places, departures, rides=0)
    assert (np.median(each, axis=0) < on_foot).any()
    np.testing.assert_array_equal(routed(table, places, departures), np.median(each, axis=0))


def query(table, origins, destinations, leaves, most_rides=3, feedback=SILENT):
    rides, stops = Rides(table, 0, 5000), table.stop_xy
    legs = walks(origins, stops), walks(stops, stops), walks(destinations, stops)
    sizes = len(origins), len(destinations)
    return Query(rides, *legs, *sizes, np.array(leaves, rides.dtype), most_rides, feedback)


def test_backwards_lists_only_the_boardings_that_no_other_stands_in_for():
    """Both of the first two stops are a short walk away. A run has four moments, with the blank."""
    runs = [[200, 250, 900], [400, 450, 1100]]
    asked = query(
        timetable([A, (0, 100), C], pattern([0, 1, 2], runs)), [A], [C], [0, 100, 201, 500]
    )
    found = backwards._boardings(asked, backwards._moments_of_origins(asked), asked.access)
    # Leaving at 0 is no better than at 100, and whoever leaves at 500 has missed both runs.
    assert sorted(zip(found.source.tolist(), found.aboard.tolist())) == [(1, 1), (2, 5)]


def test_boardings_are_grouped_by_block_and_name_no_source_twice(monkeypatch):
    monkeypatch.setattr(backwards, "_BLOCK", 4)
    source = np.array([5, 1, 3, 1, 4, 1, 3, 9])
    groups = backwards._in_groups(backwards._Boardings(source, np.arange(8)))
    assert [group.aboard.tolist() for group in groups] == [[1, 2], [3, 6], [5], [4, 0], [7]]
    assert all((source[group.aboard] == group.source).all() for group in groups)


def test_nobody_boards_at_a_stop_that_is_not_fresh():
    rides = Rides(timetable([A, B, C], pattern([0, 1, 2], [[0, 100, 200]])), 0, 999)
    arrived = rides.arrivals(np.zeros((3, 1), rides.dtype), np.array([False, True, False]))
    assert arrived.ravel().tolist() == [999, 999, 200]


@pytest.mark.parametrize("record", [Line, Journeys, Places, Query, Walks])
def test_records_cannot_change_and_are_told_apart_by_identity(record):
    """Comparing them by value would raise, since an array has no single truth value."""
    names = [field.name for field in dataclasses.fields(record)]
    one, other = (record(*(np.zeros(2) for _ in names)) for _ in range(2))
    assert one != other
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(one, names[0], None)


def test_raptor_stops_at_the_first_round_that_improves_nothing(monkeypatch):
    boarded, arrivals = [], Rides.arrivals

    def noted(rides, ready, fresh):
        boarded.append(np.flatnonzero(fresh).tolist())
        return arrivals(rides, ready, fresh)

    monkeypatch.setattr(Rides, "arrivals", noted)
    table = timetable(STREET, pattern([0, 1], [[0, 100]]), pattern([1, 2], [[100, 200]]))
    list(raptor.arrivals_by_origin(query(table, [A], [C], [0], most_rides=9)))
    assert boarded == [[0], [1], [2]]


def test_batches_keep_the_tables_within_their_cells(monkeypatch):
    asked = query(timetable(STREET, pattern([0, 1], [[0, 100]])), STREET[:5], STREET[:3], [0, 60])

    def batches(search):
        return [(batch.start, batch.stop) for batch, _ in search(asked)]

    # An origin takes 6 stops by 2 departures, and a destination 5 origins by 3 moments.
    for cells, expected in ((35, [(0, 2), (2, 4), (4, 5)]), (36, [(0, 3), (3, 5)])):
        monkeypatch.setattr(raptor, "_CELLS", cells)
        assert batches(raptor.arrivals_by_origin) == expected
    monkeypatch.setattr(raptor, "_SEARCHES", 1)
    assert batches(raptor.arrivals_by_origin) == [(n, n + 1) for n in range(5)]
    for cells, expected in ((1, [(0, 1), (1, 2), (2, 3)]), (44, [(0, 2), (2, 3)]), (45, [(0, 3)])):
        monkeypatch.setattr(backwards, "_CELLS", cells)
        assert batches(backwards.arrivals_by_destination) == expected


def test_backwards_is_chosen_for_many_searches_unless_it_needs_too_much_memory(monkeypatch):
    table = timetable(STREET, pattern(range(5), 32 * np.arange(20)[:, None] + np.arange(5)))
    asked = query(table, [A], [B], [0, 60, 120, 180])

    def pays(origins, destinations):
        sized = dataclasses.replace(asked, origins=origins, destinations=destinations)
        return router._backwards_pays(sized)

    # 100 calls by (1,000 + 1,000) destinations cost as much as 5 origins at 4 departures.
    assert [pays(5, 999), pays(5, 1000), pays(5, 1001), pays(6, 1000)] == [True, False, False, True]
    monkeypatch.setattr(router, "_MOST_MOMENTS", 100)
    assert pays(6, 1000)
    monkeypatch.setattr(router, "_MOST_MOMENTS", 99)
    assert not pays(6, 1000)


@pytest.mark.parametrize("rides", [1, 3])
def test_progress_rises_evenly_over_the_batches(method, request, monkeypatch, rides):
    monkeypatch.setattr(raptor, "_SEARCHES", 1)
    monkeypatch.setattr(backwards, "_CELLS", 1)
    progress = Progress()
    routed(
        timetable(STREET, pattern([0, 1], [[0, 9]])), [A, B, C, D], [0], rides, feedback=progress
    )
    batches = 3 if request.node.callspec.params["method"] == "backwards" else 4
    assert progress.percents == pytest.approx(np.linspace(0, 100, batches + 1))
    assert progress.checks >= batches


def test_the_timetable_must_cover_every_journey():
    table = timetable(STREET, start=100, end=1000)
    assert seconds(table, A, (0, 5), [100, 400], longest=600) == 5
    for departures in ([99, 400], [100, 401]):
        with pytest.raises(ValueError, match="period"):
            seconds(table, A, B, departures, longest=600)


def test_without_destinations_there_are_no_times(method):
    assert routed(timetable(STREET), [A], [0]).shape == (1, 0)


def journeys(table, departures=(0,)):
    return Journeys(table, GridWalker, np.array(departures), 3, 4000)


@pytest.mark.parametrize(
    ("limit", "needed"),
    [("JOURNEY_PAIRS", 4 * 3), ("JOURNEY_SEARCHES", 4 * 5), ("BOARDING_TIMES", 3 * 4)],
)
def test_a_job_is_refused_just_past_each_limit(monkeypatch, limit, needed):
    table = timetable(STREET, pattern([0, 1, 2], [[0, 10, 20]]))
    monkeypatch.setitem(vars(getattr(limits, limit)), "most", needed)
    routed(table, [A, B, C, D], range(5), longest=100)
    monkeypatch.setitem(vars(getattr(limits, limit)), "most", needed - 1)
    with pytest.raises(LimitError, match=f"at least {needed} "):
        routed(table, [A, B, C, D], range(5), longest=100)


@pytest.mark.parametrize(("limit", "needed"), [("JOURNEY_PAIRS", 12), ("JOURNEY_SEARCHES", 20)])
def test_a_city_refuses_a_job_before_it_looks_for_walks(monkeypatch, limit, needed):
    monkeypatch.setitem(vars(getattr(limits, limit)), "most", 1)
    city = dataclasses.replace(journeys(timetable(STREET), range(5)), walker=None)
    with pytest.raises(LimitError, match=f"at least {needed} "):
        city.times(np.array(STREET[:4]), np.array(STREET[:3]), SILENT)


@pytest.mark.parametrize("first_destination", [0, 2])
def test_a_city_finds_its_own_walks(first_destination):
    table, places = crowded_town(1)
    places = [*places, (places[0][0] + 30, places[0][1])]
    ends = places[first_destination:]
    times = journeys(table, [100]).times(np.array(places), np.array(ends), SILENT)
    assert times[0, -1] == 30
    assert times.tolist() == [dijkstra(vehicles(table), place, ends, 100) for place in places]
