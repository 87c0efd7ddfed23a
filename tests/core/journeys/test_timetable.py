"""Timetables read from synthetic feeds, and edited."""

import dataclasses
import datetime

import numpy as np
import pytest

from busroute_plugin.core.errors import InputError
from tests.support.journeys import pattern, timetable, timetable_in
from tests.support.toy_feed import CALENDAR, DEGREE, Notes, schedule_of, toy_feed

DATE, EIGHT = datetime.date(2030, 6, 5), 8 * 3600
TWO_STOPS = np.array([(0, 0), (500, 0)])


def read(schedules, date=DATE):
    """The timetable of a whole day, and its warnings."""
    notes = Notes()
    return timetable_in(
        schedules, date, 0, 86_400, lambda at: np.rint(at * DEGREE), notes
    ), notes.text


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    def made(runs, **tables):
        return schedule_of(toy_feed(tmp_path_factory.mktemp("feed"), runs, **tables))[0]

    return made


@pytest.fixture(scope="module")
def plain(feed):
    return feed({"t": "CEG"})


def test_runs_share_a_pattern_if_their_route_stops_and_rules_agree(feed, plain):
    runs = {
        "first": "DB",
        "later": ["D,9:00:00,9:01:00", "B,9:05:00,9:05:00"],
        "set_down": ["D,9:00:00,9:00:00", "B,9:05:00,9:05:00,1,0"],
        "other daily Q": "DB",
    }
    routes = ["route_id,route_short_name,route_type", "R,1,3", "Q,2,3"]
    table, warnings = read([plain, feed(runs, routes=routes)])
    assert not warnings and table.routes == {(1, "R"), (2, "R"), (2, "Q")}
    assert len(table.stop_xy) == 5
    found = [
        (
            p.route,
            table.stop_xy[p.stops, 0].tolist(),
            p.boards.all(),
            (p.departure - EIGHT).tolist(),
        )
        for p in table.patterns
    ]
    assert sorted(found) == [
        ((1, "R"), [1000, 2000, 3000], True, [[0, 120, 240]]),
        ((2, "Q"), [1500, 500], True, [[0, 120]]),
        ((2, "R"), [1500, 500], False, [[3600, 3900]]),
        ((2, "R"), [1500, 500], True, [[0, 120], [3660, 3900]]),
    ]


def test_an_idle_date_is_answered_with_the_three_nearest_that_have_service(feed):
    mondays = feed({"t": "AB"}, calendar=[CALENDAR, "daily,1,0,0,0,0,0,0,20300501,20300731"])
    with pytest.raises(InputError) as refusal:
        read([mondays])
    assert "2030-05-06 to 2030-07-29; nearest: 2030-05-27, 2030-06-03, 2030-06-10." in str(
        refusal.value
    )


def test_a_feed_that_never_runs_is_named(feed, plain):
    never = feed({"t": "AB"}, calendar=[CALENDAR, "daily,0,0,0,0,0,0,0,20300501,20300731"])
    table, warnings = read([never, plain])
    assert "no timed trip on any date" in warnings and len(table.patterns) == 1


def test_a_route_is_named_by_its_id_before_its_feeds_number():
    table = timetable(TWO_STOPS, *(pattern([0, 1], [[0, 9]], route=r) for r in ("A", "1:A", "B")))

    def left(*names):
        return [p.route[1] for p in table.without(names).patterns]

    assert left("1:A") == ["A", "B"] and left("A", "1:B") == ["1:A"]
    with pytest.raises(InputError, match="No feed has"):
        left("2:B")


@pytest.mark.parametrize(
    ("seconds", "headway"),
    [
        *(([0, 9], headway) for headway in (-0.5, np.inf, np.nan)),
        *((seconds, 60) for seconds in ([0], [0, 9, 20], [9, 8.5], [0, np.inf], [0, np.nan])),
    ],
)
def test_a_line_that_cannot_run_is_refused(seconds, headway):
    with pytest.raises(InputError, match="never falls"):
        timetable([]).with_line(TWO_STOPS, seconds, headway)


def test_a_line_may_take_no_time_and_have_no_wait():
    (line,) = timetable([]).with_line(TWO_STOPS, [0, 0], 0).lines
    assert (line.seconds.tolist(), line.wait) == ([0, 0], 0)


def test_a_timetable_can_be_shared_because_nothing_in_it_can_change():
    table = timetable(TWO_STOPS, pattern([0, 1], [[0, 9]])).with_line(TWO_STOPS, [0, 9], 60)
    for record in (table, *table.patterns, *table.lines):
        arrays = [value for value in vars(record).values() if isinstance(value, np.ndarray)]
        assert arrays and not any(array.flags.writeable for array in arrays)
        with pytest.raises(dataclasses.FrozenInstanceError):
            record.stops = None
        # Records are told apart by identity, since arrays have no single truth value.
        assert record != dataclasses.replace(record) and record in {record}
