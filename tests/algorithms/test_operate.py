"""``returntrip`` and ``exportgtfs``."""

import csv
import io
import zipfile

import numpy as np
import pytest

from tests.support.feeds import AGENCY, assert_round_trip, assert_valid
from tests.support.layers import lines, plane, points
from tests.support.tools import column, coordinates, pick, refusal, rows, run
from tests.support.towns import ring, ring_trip, sides


def there_and_back(trip, **more):
    plan = run("planroute", **trip)
    return plan, run(
        "returntrip", ROUTES=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], ROADS=trip["ROADS"], **more
    )


def test_on_two_way_streets_the_way_back_is_the_mirror_image():
    trip = ring_trip(north=0, VIA_POINTS=points([(1500, -600)]))
    plan, back = there_and_back(trip, POIS=trip["POIS"])
    assert column(back["OUTPUT_STOPS"], "stop_id") == column(plan["OUTPUT_STOPS"], "stop_id")[::-1]
    assert set(column(back["OUTPUT_STOPS"], "paired_m")) == {0} and sides(back) == {"S"}
    (route,) = rows(back["OUTPUT"])
    assert (route["route_id"], route["direction_id"], route["poi"], route["length_m"]) == (
        1001,
        1,
        1,
        pytest.approx(5000),
    )


def test_on_a_one_way_pair_it_takes_the_other_street():
    parts = [
        [(-400, 0), (0, 0)],
        [(0, 0), (3000, 0)],
        [(3000, 0), (3000, 120), (0, 120), (0, 0)],
        [(3000, 0), (3400, 0)],
    ]
    trip = ring_trip(
        lines(parts, highway="primary", oneway=["no", "yes", "yes", "no"]), POIS=points([(1500, 0)])
    )
    plan, back = there_and_back(trip)
    assert column(back["OUTPUT"], "length_m") == [pytest.approx(3800 + 240)] and column(
        back["OUTPUT"], "pop"
    ) == [None]
    assert (
        column(back["OUTPUT_STOPS"], "paired_id") == column(plan["OUTPUT_STOPS"], "stop_id")[::-1]
    )
    assert max(column(back["OUTPUT_STOPS"], "paired_m")) <= np.hypot(120, 50) + 0.1


def test_with_no_way_back_it_says_so():
    plan = run("planroute", **ring_trip())
    assert "one-way" in refusal(
        "returntrip", ROUTES=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], ROADS=ring(oneway="yes")
    )


def test_the_route_is_chosen_by_id_or_is_the_balanced_pick(plan, trip):
    given = {"ROUTES": plan["OUTPUT"], "STOPS": plan["OUTPUT_STOPS"], "ROADS": trip["ROADS"]}
    assert column(run("returntrip", **given)["OUTPUT"], "route_id") == [
        pick(plan, "balanced")["route_id"] + 1000
    ]
    back = run("returntrip", **given, ROUTE_ID="1")
    np.testing.assert_allclose(
        coordinates(back["OUTPUT"])[0][[0, -1]], coordinates(plan["OUTPUT"])[0][[-1, 0]], atol=0.01
    )
    checked = run("scoreline", LINE=back["OUTPUT"], ROADS=trip["ROADS"], POIS=trip["POIS"])[
        "OUTPUT"
    ]
    assert not {"ONE_WAY", "LOOP", "ROADS"} & set(
        column(checked, "broken")[0].replace(":", " ").split()
    )
    assert "ROUTE_ID" in refusal("returntrip", **given, ROUTE_ID="999")


def test_a_feed_is_valid_and_comes_back_the_same(plan, trip, tmp_path):
    assert_round_trip(plan, trip["ROADS"], tmp_path / "feed.zip")


def simple_route():
    return {
        "ROUTES": lines([[(0, 0), (6000, 0)]], plane(85, 27), route_id=5, minutes=22.0),
        "STOPS": points(
            [(0, 0), (1500, 0), (6000, 0)],
            plane(85, 27),
            route_id=5,
            seq=[1, 2, 3],
            name=['A, "the" first', "B", "C"],
        ),
    }


def test_timetable_fleet_and_vehicle_km(tmp_path):
    hours = {
        "HEADWAY": 20,
        "FIRST_DEPARTURE": "23:00",
        "LAST_DEPARTURE": "0:10",
        "START_DATE": "2030-01-01",
    }
    result = run(
        "exportgtfs", **simple_route(), **AGENCY, **hours, OUTPUT=str(tmp_path / "feed.zip")
    )
    assert (result["RUN_MINUTES"], result["FLEET"], result["VEHICLE_KM"]) == (
        22,
        3,
        pytest.approx(24),
    )
    with zipfile.ZipFile(result["OUTPUT"]) as feed:
        calls, calendar = (
            list(csv.DictReader(io.StringIO(feed.read(f"{name}.txt").decode())))
            for name in ("stop_times", "calendar")
        )
    assert [call["departure_time"] for call in calls[-3:]] == ["24:00:00", "24:05:30", "24:22:00"]
    assert (calendar[0]["start_date"], calendar[0]["end_date"]) == ("20300101", "20310101")
    assert_valid(result["OUTPUT"])


@pytest.mark.parametrize(
    "wrong",
    [
        {"TIMEZONE": "Nepal time"},
        {"AGENCY_URL": "example.org"},
        {"FIRST_DEPARTURE": "6 am"},
        {"END_DATE": "2001-01-01"},
        {"START_DATE": "31/01/2030"},
        {"FIRST_DEPARTURE": "30:00", "LAST_DEPARTURE": "05:00"},
        {"FIRST_DEPARTURE": "25:00", "LAST_DEPARTURE": "24:30"},
        {"FIRST_DEPARTURE": "10:00", "LAST_DEPARTURE": "09:00"},
        {"LANGUAGE": "English"},
        {"LANGUAGE": "en US"},
        {"LANGUAGE": "pt-"},
        {"LANGUAGE": "中文"},
        {"AGENCY_URL": "https://example.org/<a>"},
        {"AGENCY_URL": "https://example..org"},
        {"AGENCY_NAME": "\x01"},
        {"LAYOVER": float("nan")},
    ],
    ids=str,
)
def test_a_bad_setting_is_named_and_leaves_no_feed(wrong, tmp_path):
    assert next(iter(wrong)) in refusal(
        "exportgtfs", **simple_route(), **AGENCY | wrong, OUTPUT=str(tmp_path / "feed.zip")
    )
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "odd",
    [
        {"LANGUAGE": "zh-Hant-TW"},
        {"LANGUAGE": "es-419"},
        {"LANGUAGE": " pt_BR "},
        {"FIRST_DEPARTURE": "08:00", "LAST_DEPARTURE": "08:00"},
        {"FIRST_DEPARTURE": "25:00", "LAST_DEPARTURE": "02:00"},
        {"START_DATE": "9999-12-30"},
        {"START_DATE": "", "END_DATE": None},
        {"AGENCY_NAME": "Two\nlines \ufffd", "ROUTE_NAME": "\t"},
        {"AGENCY_URL": "http://example.org:8080/a%20b?c=d#e"},
    ],
    ids=lambda odd: ",".join(odd),
)
def test_odd_settings_still_give_a_valid_feed_with_trips(odd, tmp_path):
    path = str(tmp_path / "feed.zip")
    run("exportgtfs", **simple_route(), **AGENCY | odd, OUTPUT=path)
    assert_valid(path)
    assert column(run("importgtfs", INPUT=path)["OUTPUT"], "n_trips")[0] > 0


def test_a_run_time_that_no_clock_shows_is_refused():
    route = lines([[(0, 0), (6000, 0)]], plane(85, 27), route_id=5, minutes=1e9)
    assert "run time" in refusal("exportgtfs", **simple_route() | {"ROUTES": route}, **AGENCY)


def test_two_routes_in_the_same_direction_are_no_pair(plan):
    assert "same way" in refusal(
        "exportgtfs", ROUTES=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], ROUTE_ID="1,2", **AGENCY
    )
