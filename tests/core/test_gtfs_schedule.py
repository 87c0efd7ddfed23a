"""The model of a whole feed, against sums by hand and against partridge."""

import random
from collections import Counter
from datetime import date, timedelta

import numpy as np
import partridge
import pytest

from busroute_plugin.core.errors import CancelledError, InputError, LimitError
from busroute_plugin.core.gtfs.feed import Feed
from busroute_plugin.core.gtfs.reading import read_schedule
from tests.support.data import DATA, needs_data
from tests.support.toy_feed import CALENDAR, STREET, Notes, departures_on, schedule_of, toy_feed

DAY = date(2030, 6, 3)
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times"


@needs_data
@pytest.mark.parametrize("path", sorted(DATA.glob("*/gtfs*.zip")), ids=lambda p: p.parent.name)
def test_departures_equal_those_of_partridge(path):
    schedule = schedule_of(path)[0]
    services = partridge.read_service_ids_by_date(str(path))
    assert schedule.dates()[0].tolist() == sorted(services)
    feed = partridge.load_raw_feed(str(path))
    calls = feed.stop_times.astype({"stop_sequence": int}).sort_values("stop_sequence")
    first = calls.drop_duplicates("trip_id")
    seconds = partridge.parsers.parse_time
    starts = {trip: [seconds(time)] for trip, time in zip(first.trip_id, first.departure_time)}
    periods = list(feed.frequencies.drop_duplicates().itertuples())
    starts |= {period.trip_id: [] for period in periods}
    for row in periods:
        span = int(seconds(row.start_time)), int(seconds(row.end_time)), int(row.headway_secs)
        starts[row.trip_id] += range(*span)
    every = feed.trips
    # One date for each set of services that ever run together covers every date.
    for running, day in {running: day for day, running in services.items()}.items():
        trips = every[every.service_id.isin(running)]
        expected = Counter(
            (route, start)
            for route, trip in zip(trips.route_id, trips.trip_id)
            for start in starts.get(trip, [])
        )
        found = departures_on(schedule, day)
        routes = schedule.routes.ids[schedule.trips.route[found.trip]]
        assert Counter(zip(routes, found.start.tolist())) == expected, day


@pytest.mark.parametrize("seed", range(12))
def test_calendars_agree_with_a_walk_through_every_date(tmp_path, seed):
    dice, days = random.Random(seed), [DAY + timedelta(i) for i in range(40)]
    rules, exceptions, runs = [CALENDAR], ["service_id,date,exception_type"], {}
    for service in "abc":
        runs[service] = set()
        if seed % 3 != 0:
            week, (first, last) = dice.choices((0, 1), k=7), sorted(dice.sample(days, 2))
            rules.append(f"{service},{','.join(map(str, week))},{first:%Y%m%d},{last}")
            runs[service] = {day for day in days if first <= day <= last and week[day.weekday()]}
        for day in dice.sample(days, 8 if seed % 3 != 1 else 0):
            kind = dice.choice((1, 2))
            exceptions.append(f"{service},{day:%Y%m%d},{kind}")
            (runs[service].add if kind == 1 else runs[service].discard)(day)
    trips = {f"{service} {service}": "AB" for service in runs}
    schedule = schedule_of(toy_feed(tmp_path, trips, calendar=rules, calendar_dates=exceptions))[0]
    for day in days:
        assert list(schedule.trips.ids[schedule.trips_on(day)]) == [
            service for service in runs if day in runs[service]
        ]
    dates, counts = schedule.dates()
    assert dict(zip(dates.tolist(), counts)) == Counter(day for on in runs.values() for day in on)
    assert schedule.services.day_counts().tolist() == [len(on) for on in runs.values()]


BENT = [(0, 0), (0, 500), (500, 500), (500, 0), (1000, 0)]


@pytest.mark.parametrize(
    ("marks", "shape", "seconds"),
    [(("0", "0.9", "1"), BENT, 540), (("0", "", "1"), BENT, 450), (("", "", ""), [], 300)],
    ids=["shape_dist_traveled", "shape", "straight"],
)
def test_blank_times_are_filled_by_distance(tmp_path, marks, shape, seconds):
    calls = ["A,7:59:00,8:00:00", "B,,", "C,8:10:00,"]
    trip = [f"{call},,,{mark}" for call, mark in zip(calls, marks)]
    schedule = schedule_of(toy_feed(tmp_path, {"t": trip}, shape=shape))[0]
    _, _, arrival, departure = schedule.stop_times(departures_on(schedule, DAY))
    assert (arrival - 8 * 3600).tolist() == [-60, seconds, 600]
    assert (departure - 8 * 3600).tolist() == [0, seconds, 600]


def test_frequencies_become_departures_whatever_the_times_of_their_trip(tmp_path):
    periods = ["f,6:00:00,6:30:00,900,1", "f,6:30:00,6:41:00,600,", "f,23:50:00,0:20:00,1200,0"]
    path = toy_feed(tmp_path, {"f": "AB", "p": "BC"}, frequencies=[FREQUENCIES, *periods * 2])
    schedule, warnings = schedule_of(path)
    found = departures_on(schedule, DAY)
    assert (found.start // 60).tolist() == [360, 375, 390, 400, 480, 1430, 1450]
    assert found.headway.tolist() == [0, 0, 600, 600, 0, 1200, 1200]
    assert schedule.stop_times(found)[2][:2].tolist() == [360 * 60, 362 * 60]
    assert "overnight" in warnings


def test_a_night_trip_is_under_way_on_the_next_date(tmp_path):
    runs = {"late": ["A,23:50:00", "B,24:20:00"], "wrap": ["A,23:55:00", "B,00:05:00"]}
    schedule = schedule_of(toy_feed(tmp_path, runs | {"early": ["A,0:30:00", "B,0:40:00"]}))[0]
    after_the_last_date = date(2031, 1, 1)
    assert schedule.departures_between(after_the_last_date, 0, 3600).start.tolist() == [-600, -300]
    assert schedule.departures_between(DAY, 600, 3600).start.tolist() == [-600, 1800]
    before_the_first = date(2029, 12, 31)
    assert schedule.departures_between(before_the_first, 80_000, 90_000).start.tolist() == [88_200]


@pytest.mark.parametrize(
    ("calls", "words"),
    [
        (["A,8:00:00", "B,"], "no time"),
        (["A,8:00:00", "B,soon", "C,8:09:00"], "'soon'"),
        (["A,8:00:00", "B,7:30:00", "C,8:09:00"], "back in time"),
    ],
)
def test_a_trip_with_unusable_times_cannot_be_ridden(tmp_path, calls, words):
    schedule, warnings = schedule_of(toy_feed(tmp_path, {"bad": calls, "good": "AB"}))
    assert schedule.trips_on(DAY).tolist() == [False, True] and words in warnings
    assert departures_on(schedule, DAY).trip.tolist() == [1]


def test_stations_boarding_rules_and_transfers(tmp_path):
    path = toy_feed(
        tmp_path,
        {"t": ["A,8:00:00,,0,1", "B,8:01:00,,2,3", "C,8:02:00,,1,"]},
        stops=[
            "stop_id,stop_lon,stop_lat,parent_station",
            "A,0,0,",
            "B,,,S",
            "C,.02,0,S",
            "S,.01,0,",
        ],
        transfers=[
            "from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id",
            *("S,S,2,120,", "A,B,3,,R", "A,gone,1,,", "A,B,1,,gone", "C,A,,,"),
        ],
        agency=["agency_name,agency_timezone", "Bus,Europe/Lisbon"],
    )
    schedule = schedule_of(path)[0]
    assert schedule.stops.parent.tolist() == [-1, 3, 3, -1]
    assert schedule.stops.lonlat[1].tolist() == [0.01, 0] and schedule.timezone == "Europe/Lisbon"
    assert schedule.calls.boards.tolist() == [True, True, False]
    assert schedule.calls.alights.tolist() == [False, True, True]
    rules = schedule.transfers
    assert rules.stops.tolist() == [[3, 3], [0, 1], [2, 0]] and rules.kind.tolist() == [2, 3, 0]
    assert rules.routes[:, 0].tolist() == [-1, 0, -1] and rules.seconds[0] == 120
    with pytest.raises(ValueError, match="read-only"):
        schedule.calls.arrival[0] = 1


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"calendar": [CALENDAR, "daily,1,1,1,1,1,1,1,01/02/2030,20301231"]}, "'01/02/2030'"),
        ({"calendar": [CALENDAR, "daily,1,1,1,1,1,1,2,20300101,20301231"]}, "sunday is '2'"),
        ({"calendar_dates": ["service_id,date,exception_type", "daily,20300230,1"]}, "20300230"),
        ({"calendar_dates": ["service_id,date,exception_type", "daily,20300201,"]}, "exception"),
        ({"frequencies": [FREQUENCIES, "t,six,7:00:00,600,"]}, "start_time is 'six'"),
        ({"frequencies": [FREQUENCIES, "t,6:00:00,7:00:00,1.200,"]}, "headway_secs is '1.200'"),
        ({"calendar": ["Our calendar", CALENDAR]}, "first line is 'Our calendar'"),
    ],
)
def test_what_could_change_the_service_is_refused_by_name(tmp_path, tables, words):
    with pytest.raises(InputError, match=f"{next(iter(tables))}.txt.*{words}"):
        schedule_of(toy_feed(tmp_path, {"t": "AB"}, **tables))


def test_tables_that_went_through_a_spreadsheet(tmp_path):
    path = toy_feed(
        tmp_path,
        {"t sa\u0301b": ["A,1:05 PM", "B,13:10"]},
        stops=["stop_id;stop_lon;stop_lat", "A;-8,610;41,150", ";;", "B\xa0;-8,605;41,150"],
        routes=["route_id,route_type", "R,4.01E+02"],
        calendar=[CALENDAR, "s\xe1b,1,,0,0,0,0,0,2.0300603E+07,2030-06-04"],
    )
    schedule, warnings = schedule_of(path)
    assert schedule.stops.lonlat.tolist() == [[-8.61, 41.15], [-8.605, 41.15]]
    assert schedule.routes.modes.tolist() == ["metro"] and schedule.dates()[0].tolist() == [DAY]
    assert departures_on(schedule, DAY).start.tolist() == [13 * 3600 + 300]
    assert "weekday blank" in warnings


def test_departures_are_limited_before_they_are_made(tmp_path):
    periods = [FREQUENCIES, *["t,0:00:00,999:00:00,1,"] * 5000]
    with pytest.raises(LimitError, match="departures"):
        schedule_of(toy_feed(tmp_path, {"t": "AB"}, frequencies=periods))


def test_tables_read_in_many_chunks_give_the_same_and_can_be_cancelled(tmp_path, monkeypatch):
    path = toy_feed(tmp_path, {"a": "ABCDEFG", "b": "GFE", "c": "CA"}, shape=list(STREET.values()))
    whole = schedule_of(path)[0]
    monkeypatch.setattr("busroute_plugin.core.gtfs.feed._ROWS_PER_CHUNK", 2)
    pieces = schedule_of(path)[0]
    assert "".join(pieces.stops.ids[pieces.calls.stop]) == "ABCDEFGGFECA"
    np.testing.assert_array_equal(pieces.calls.arrival, whole.calls.arrival)

    class Cancelled(Notes):
        def check(self):
            raise CancelledError

    with pytest.raises(CancelledError):
        read_schedule(Feed(tmp_path, "", Cancelled()), Cancelled())
