"""``traveltimes`` on a synthetic street worked by hand, and in Porto Alegre against R5."""

import csv
import datetime

import numpy as np
import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QDate

from busroute_plugin.algorithms.base.feedback import ProcessingFeedback
from tests.support import real
from tests.support.layers import lines, points
from tests.support.tools import Log, column, refusal, rows, run
from tests.support.toy_feed import DEGREE, toy_feed


def places(xy, **columns):
    return points(np.array(xy) / DEGREE, "EPSG:4326", **columns)


@pytest.fixture
def town(tmp_path):
    """One bus along a street: it leaves A, at 0 m, at 08:00, and reaches G, at 3 km, at 08:12."""
    (tmp_path / "bus").mkdir()
    street = np.array([(-500, 0), (9000, 0)]) / DEGREE
    return {
        "FEEDS": [toy_feed(tmp_path / "bus", {"t": "ABCDEFG"})],
        "ROADS": lines([street], "EPSG:4326", highway="residential"),
        "ORIGINS": places([(-120, 0), (3060, 0), (0, 2000)], name=["home", "work", "island"]),
        "ID_FIELD": "name",
        "DATE": "2030-05-13",
        "DEPARTURE": "07:55",
        "WINDOW": 0,
    }


def minutes(result):
    return {(row["from_id"], row["to_id"]): row["minutes"] for row in rows(result["OUTPUT"])}


def test_a_trip_includes_its_wait_and_an_unreachable_pair_is_null(town):
    result = run("traveltimes", **town)
    found = minutes(result)
    assert found.pop(("home", "work")) == pytest.approx(5 + 12 + 1, abs=0.03)
    assert found.pop(("home", "home")) == found.pop(("work", "work")) == 0
    assert list(found.values()) == [None] * 6 and result["UNREACHABLE"] == 6
    assert any("1 of the 3 places" in text and "island" in text for text in result["log"].warnings)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"WINDOW": 3}, 17),
        ({"WINDOW": 9, "DEPARTURE": "07:45", "DEPARTURE_STEP": 4}, 24),
        ({"DEPARTURE": "07:59"}, None),
        ({"DEPARTURE": "07:59", "WALK_SPEED": 10.8}, 13.33),
        ({"DEPARTURE": "07:59", "MAX_WALK": 60}, 53.06),
        ({"MAX_WALK": 1.5}, None),
        ({"MAX_TRIP": 17}, None),
    ],
)
def test_each_setting_counts(town, settings, expected):
    found = minutes(run("traveltimes", **town | settings))["home", "work"]
    assert found == pytest.approx(expected, abs=0.03)


def test_a_second_feed_is_reached_on_foot_and_a_file_is_written(town, tmp_path):
    (tmp_path / "rail").mkdir()
    stations = {"A": (3200, 0), "B": (5000, 3000), "C": (8000, 0)}
    toy_feed(tmp_path / "rail", {"t": ["A,8:20:00,8:20:00", "B,,", "C,8:30:00,8:30:00"]}, stations)
    town["FEEDS"] += [str(tmp_path / "rail" / name) for name in ("stops.txt", "trips.txt")]
    town |= {"DESTINATIONS": places([(8000, 0)], code=7), "DESTINATION_ID_FIELD": "code"}
    result = run("traveltimes", **town, OUTPUT=str(tmp_path / "times.gpkg"))
    assert minutes({"OUTPUT": QgsVectorLayer(result["OUTPUT"])}) == {
        ("home", 7): pytest.approx(35, abs=0.03),
        ("work", 7): pytest.approx(35, abs=0.03),
        ("island", 7): None,
    }
    assert "1 of 10 stops" in result["log"].text
    assert minutes(run("traveltimes", **town, MAX_RIDES=1))["home", 7] is None


@pytest.mark.parametrize(
    "date", ["20300513", 20300513, "2030/5/13", QDate(2030, 5, 13), datetime.date(2030, 5, 13)]
)
def test_a_date_is_read_in_any_usual_form(town, date):
    assert "on 2030-05-13" in run("traveltimes", **town | {"DATE": date})["log"].text


def test_bad_input_is_named(town):
    faults = {
        "year first": {"DATE": "05/06/2030"},
        "2030-02-30": {"DATE": "2030-02-30"},
        "2030-01-01": {"DATE": "2029-05-13"},
        "DEPARTURE": {"DEPARTURE": "noon"},
        "2 have 'a'": {"ORIGINS": places([(0, 0), (9, 0)], name="a")},
        "no field 'name'": {"DESTINATIONS": places([(0, 0)])},
        "the limit is": {"ORIGINS": places(np.zeros((7100, 2)))},
        "would overwrite FEEDS": {"FEEDS": [feed := f"{town['FEEDS'][0]}.csv"], "OUTPUT": feed},
    }
    with open(feed, "w") as file:
        file.write("a\n")
    for words, fault in faults.items():
        assert words in refusal("traveltimes", **town | fault)


def test_cancel_gives_no_table(town, monkeypatch):
    log, step = Log(), ProcessingFeedback.step

    def cancelling(feedback, percent, text):
        if percent >= 20:
            log.cancel()
        step(feedback, percent, text)

    monkeypatch.setattr(ProcessingFeedback, "step", cancelling)
    assert "OUTPUT" not in run("traveltimes", log, **town)


@real.needs_data
def test_porto_alegre_is_within_five_minutes_of_r5():
    folder = real.DATA / "porto_alegre"
    with open(folder / "r5_minutes.csv") as file:
        trips = list(csv.DictReader(file))
    lonlat = [(float(trip["lon"]), float(trip["lat"])) for trip in trips]
    result = run(
        "traveltimes",
        FEEDS=[str(folder / "gtfs.zip"), str(folder / "gtfs_rail.zip")],
        ROADS=str(folder / "streets.osm.pbf"),
        ORIGINS=points(lonlat[:1], "EPSG:4326"),
        DESTINATIONS=points(lonlat, "EPSG:4326"),
        DATE="2019-05-13",
        DEPARTURE="14:00",
        WINDOW=0,
    )
    r5 = [float(trip["minutes_from_public_market"]) for trip in trips]
    assert column(result["OUTPUT"], "minutes") == pytest.approx(r5, abs=5)
