"""Timetables that do not fit, and stray stops and shapes, through the tools."""

import datetime
import zoneinfo

import pytest

from tests.support.fault_town import minutes, path, travel
from tests.support.journeys import timetable_in
from tests.support.real import DATA, needs_data
from tests.support.tools import column, rows, run
from tests.support.toy_feed import Notes, schedule_of

pytestmark = needs_data


def travelled(to, *feeds, **more):
    """(minutes from zone 11, the log)."""
    result = run("traveltimes", **travel(FEEDS=list(map(path, feeds)), **more))
    return minutes(result)[11, to], result["log"]


@pytest.mark.parametrize("feeds", [("feed", "utc_coach"), ("utc_coach", "feed"), ("utc_coach",)])
@pytest.mark.parametrize("python_knows", [True, False])
def test_a_coach_in_utc_is_on_the_towns_clock(feeds, python_knows, monkeypatch):
    if not python_knows:
        monkeypatch.setattr(zoneinfo, "ZoneInfo", {}.__getitem__)
    taken, log = travelled(14, *feeds)
    assert taken == 12 and not log.warnings and "clock of Africa/Libreville" in log.text


def test_a_feed_that_has_mostly_expired():
    (warning,) = travelled(13, "mostly_expired")[1].warnings
    assert "Far fewer trips" in warning and "1, against 37" in warning
    assert not travelled(13, "mostly_expired", DATE="2027-02-24")[1].warnings


def test_a_school_bus_is_not_ridden():
    taken, log = travelled(13, "school_bus")
    assert taken == 25 and "school buses" in log.warnings[0] and "'S'" in log.warnings[0]


def test_a_stop_at_zero_is_left_out_of_lines_and_journeys():
    result = run("importgtfs", INPUT=path("stop_at_zero"))
    assert column(result["OUTPUT"], "length_m") == pytest.approx([6000, 6000], abs=1)
    taken, log = travelled(13, "stop_at_zero")
    assert taken == 25 and "'Market'" in log.warnings[0] == result["log"].warnings[0]


def test_the_broken_shapes_of_portos_metro_are_mended():
    result = run("importgtfs", INPUT=str(DATA / "porto/gtfs_metro.zip"), ROUTE="B,Bexp")
    # The straight lines through line B's 36 stations add up to 32.6 km.
    assert [row["length_m"] for row in rows(result["OUTPUT"])] == pytest.approx([32_600] * 4, 0.01)
    assert any("jump" in text and "Bexp:1:1" in text for text in result["log"].warnings)


@pytest.mark.parametrize(
    ("name", "date"),
    [
        ("porto/gtfs.zip", "2024-04-10"),
        ("porto_alegre/gtfs_rail.zip", "2019-05-13"),
        ("newport/gtfs.zip", "2024-04-10"),
    ],
)
def test_a_real_feed_earns_no_warning_on_a_weekday_or_a_sunday(name, date):
    (schedule, warnings), notes = schedule_of(DATA / name), Notes()
    day = datetime.date.fromisoformat(date)
    for each in (day, day + datetime.timedelta(6 - day.weekday())):
        timetable_in([schedule], each, 8 * 3600, 11 * 3600, lambda lonlat: lonlat, notes)
    assert not warnings + notes.text
