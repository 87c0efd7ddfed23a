"""Whether synthetic feeds fit the question: their clocks, their dates and who may ride them."""

import datetime
from itertools import permutations

import numpy as np
import pytest

from busroute_plugin.core.errors import InputError
from busroute_plugin.core.gtfs.clocks import Town
from tests.support.journeys import timetable_in
from tests.support.toy_feed import CALENDAR, Notes, schedule_of, toy_feed

HOUR = 3600


@pytest.fixture
def feed(tmp_path_factory):
    def made(runs, **tables):
        return schedule_of(toy_feed(tmp_path_factory.mktemp("feed"), runs, **tables))[0]

    return made


@pytest.fixture
def zoned(feed):
    def made(zone, *times, local="", east=0, **tables):
        """Trips that leave at some times of an agency's zone, from stops in the zone ``local``."""
        runs = {f"t{n}": [f"A,{time}", f"B,{time}"] for n, time in enumerate(times)}
        stops = [f"A,{east},0,S,", f"B,{east}.01,0,,{local}", f"S,,,,{local}"]
        stops.insert(0, "stop_id,stop_lon,stop_lat,parent_station,stop_timezone")
        return feed(runs, agency=["agency_timezone", zone], stops=stops, **tables)

    return made


def hours(schedules, date="2030-06-05", start=0, end=24, town=None):
    """(for each feed, the hours at which its runs leave; the warnings)."""
    notes, day = Notes(), datetime.date.fromisoformat(date)
    table = timetable_in(schedules, day, start * HOUR, end * HOUR, lambda at: at, notes, town)
    leaving = [[] for _ in schedules]
    for pattern in table.patterns:
        leaving[pattern.route[0] - 1] += (pattern.departure[:, 0] / HOUR).tolist()
    return leaving, notes.text


@pytest.mark.parametrize(
    ("town", "other", "date", "time", "hour"),
    [
        ("Europe/Lisbon", "Europe/Madrid", "2030-06-05", "9:00", 8),
        ("Europe/Berlin", "UTC", "2030-01-09", "7:00", 8),
        ("Europe/Berlin", "UTC", "2030-06-05", "7:00", 9),
        ("America/Phoenix", "America/Denver", "2030-01-09", "9:00", 9),
        ("America/Phoenix", "America/Denver", "2030-06-05", "9:00", 8),
        ("Asia/Kathmandu", "Asia/Kolkata", "2030-06-05", "9:00", 9.25),
    ],
)
def test_feeds_are_put_on_the_towns_clock_in_any_order(zoned, town, other, date, time, hour):
    local, visitor = zoned(town, "6:00", "7:00", "8:00"), zoned(other, time)
    assert hours([local, visitor], date) == ([[6, 7, 8], [hour]], "")
    assert hours([visitor, local], date) == ([[hour], [6, 7, 8]], "")


@pytest.mark.parametrize(
    ("agency", "town", "time", "weekday", "hour"),
    [
        ("Etc/UTC", "Pacific/Auckland", "20:00", 1, 8),
        ("Etc/UTC", "America/Los_Angeles", "3:00", 3, 20),
        ("Pacific/Kiritimati", "Pacific/Pago_Pago", "0:30", 4, 23.5),
    ],
)
def test_a_wednesday_in_town_is_another_day_of_the_feed(zoned, agency, town, time, weekday, hour):
    week = ",".join(str(int(day == weekday)) for day in range(7))
    coach = zoned(agency, time, local=town, calendar=[CALENDAR, f"daily,{week},20300101,20301231"])
    assert hours([coach]) == ([[hour]], "")


@pytest.mark.parametrize(
    ("date", "start", "expected"),
    [
        # At 02:00 the clocks go to 03:00, so Saturday's 27:30 is 04:30.
        ("2030-03-31", 4, [4.5, 8]),
        # At 03:00 they go back to 02:00, so Saturday's 27:30 has gone by 03:00.
        ("2030-10-27", 3, [8]),
        # From Saturday at 23:00, it is 8 hours to Sunday's 08:00 in spring, and 10 in autumn.
        ("2030-03-30", 23, [27.5, 31]),
        ("2030-10-26", 23, [27.5, 33]),
    ],
)
def test_a_night_on_which_the_clocks_change(zoned, date, start, expected):
    night = zoned("Europe/Paris", "27:30", "8:00")
    assert hours([night], date, start, start + 11) == ([expected], "")


def test_the_town_is_where_the_journeys_are(zoned):
    feeds = zoned("Europe/Madrid", "7:00", "8:00", "9:00", east=3), zoned("Europe/Lisbon", "8:00")
    assert hours(feeds, town=Town(np.zeros(2))) == ([[6, 7, 8], [8]], "")
    assert hours(feeds, town=Town(np.array([3, 0]))) == ([[7, 8, 9], [9]], "")


def test_a_doubtful_or_unknown_zone_is_a_warning(zoned):
    for feeds in permutations([zoned("Europe/Madrid", "8:00"), zoned("Europe/Lisbon", "8:00")]):
        assert "clock of Europe/Lisbon, not of Europe/Madrid" in hours(feeds)[1]
    leaving, warnings = hours([zoned("Lisbon time", "8:00"), zoned("Asia/Tokyo", "9:00")])
    assert leaving == [[8], [9]] and "'Lisbon time' is unknown" in warnings
    assert hours([zoned("", "8:00"), zoned("Asia/Tokyo", "9:00")]) == ([[8], [9]], "")


def test_agencies_of_one_feed_must_share_a_zone(tmp_path):
    agency = ["agency_timezone", "Asia/Tokyo", "Asia/Dubai"]
    assert "'Asia/Dubai'" in schedule_of(toy_feed(tmp_path, {"t": "AB"}, agency=agency))[1]


@pytest.mark.parametrize(
    ("date", "better"),
    [
        ("2030-06-05", None),
        ("2030-06-09", None),  # an ordinary Sunday, with a tenth of the trips
        ("2030-06-12", "2030-06-05"),  # a holiday
        ("2030-03-06", "2030-05-01"),  # before most trips begin
        ("2031-02-05", "2030-07-31"),  # long after they end
    ],
)
def test_a_date_with_far_fewer_trips_than_usual(feed, date, better):
    schedule = feed(
        {"t": "AB"} | {f"w{n} work": "AB" for n in range(9)},
        calendar=[
            CALENDAR,
            "daily,1,1,1,1,1,1,1,20300101,20991231",
            "work,1,1,1,1,1,0,0,20300501,20300731",
        ],
        calendar_dates=["service_id,date,exception_type", "work,20300612,2"],
    )
    warnings = hours([schedule], date)[1]
    if better:
        assert "1, against 10" in warnings and f"set DATE to {better}" in warnings
    else:
        assert not warnings


@pytest.mark.parametrize(
    ("route", "ridden", "words"),
    [
        *((f"{code},", False, "are not ridden") for code in (707, 709, 712, 1018)),
        ("3,Schulbus Nord", True, "named like school buses"),
        ("713,School bus", True, ""),
        ("3,High School - School Lane", True, ""),
    ],
)
def test_what_is_closed_to_the_public_is_not_ridden(feed, route, ridden, words):
    routes = ["route_id,route_type,route_long_name", "R,3,", f"S,{route}"]
    runs = {"t": "AB", "s daily S": ["A,9:00", "B,9:05"]}
    leaving, warnings = hours([feed(runs, routes=routes)])
    assert leaving == [[8, 9] if ridden else [8]]
    assert (words in warnings and "'S'" in warnings) if words else not warnings


def test_school_buses_alone_are_no_service(feed):
    with pytest.raises(InputError, match="nothing for the public"):
        hours([feed({"t": "AB"}, routes=["route_id,route_type", "R,712"])])
