"""The quick writers of long tables give what QGIS's own writer gives for the same rows."""

import csv
import sqlite3
from contextlib import closing

import pytest
from qgis.core import QgsProcessingOutputLayerDefinition, QgsVectorLayer

from busroute_plugin.algorithms import travel_times
from busroute_plugin.layers.writing import databases
from tests.support.disks import contents, full_at
from tests.support.layers import points
from tests.support.tools import coordinates, refusal, rows, run

IDS = ["007", "a,b", 'say "hi"', "two\nlines", "Praça 西", "=1+1", " x ", "1e3", "a;b"]


@pytest.fixture
def journey(city, monkeypatch):
    """Over 333 pairs, in batches that end within an origin's rows. Some have no journey."""
    monkeypatch.setattr(travel_times, "_ROWS_AT_ONCE", 350)
    monkeypatch.setattr(databases, "_ROWS_AT_ONCE", 350)
    stops = QgsVectorLayer(city["STOPS"])
    xy = [(x + 40 * n, y) for n in range(3) for ((x, y),) in coordinates(stops)[:9]]
    places = points(
        xy, name=[*IDS, *(f"p{n}" for n in range(len(xy) - len(IDS)))], number=[*range(27)]
    )
    places = run("native:assignprojection", INPUT=places, CRS=stops.crs())["OUTPUT"]
    feed = {"FEEDS": [city["FEED"]], "ROADS": city["ROADS"], "DATE": city["DATE"]}
    return feed | {"ORIGINS": places, "WINDOW": 0, "MAX_TRIP": 15}


def cells(path, encoding="utf-8-sig"):
    with open(path, encoding=encoding, newline="") as file:
        header, *body = csv.reader(file)
    return header, [(start, end, minutes and float(minutes)) for start, end, minutes in body]


@pytest.mark.parametrize("field", ["name", "number"])
def test_both_quick_formats_hold_the_rows_of_a_temporary_layer(field, journey, tmp_path):
    values = journey | {"ID_FIELD": field}
    result = run("traveltimes", **values)
    expected = rows(result["OUTPUT"])
    assert len(expected) == 27**2 > result["UNREACHABLE"] > 0
    assert sum(row["minutes"] is None for row in expected) == result["UNREACHABLE"]

    path = run("traveltimes", **values, OUTPUT=str(tmp_path / "times.gpkg"))["OUTPUT"]
    layer = QgsVectorLayer(path)
    assert rows(layer) == [{"fid": fid, **row} for fid, row in enumerate(expected, 1)]
    assert layer.featureCount() == len(expected)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        database.execute("DELETE FROM times WHERE fid = 1")
        counted = database.execute("SELECT feature_count FROM gpkg_ogr_contents").fetchall()
        assert counted == [(len(expected) - 1,)], "GDAL's triggers are back"

    for _ in range(2):  # as a new table of that file, and in the place of that table
        table = f"ogr:dbname='{path}' table=\"more times\" (geom)"
        source = run("traveltimes", **values, OUTPUT=table)["OUTPUT"]
    assert rows(QgsVectorLayer(source)) == rows(layer)
    assert QgsVectorLayer(source).featureCount() == len(expected)

    ours = run("traveltimes", **values, OUTPUT=str(tmp_path / "ours.csv"))["OUTPUT"]
    theirs = run("native:savefeatures", INPUT=result["OUTPUT"], OUTPUT=str(tmp_path / "q.csv"))
    header, body = cells(theirs["OUTPUT"])
    defused = [tuple("'=1+1" if cell == "=1+1" else cell for cell in row) for row in body]
    assert cells(ours) == (header, defused)


def test_a_csv_is_in_the_chosen_encoding(journey, tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "times.csv"))
    output.createOptions = {"fileEncoding": "GB18030"}
    path = run("traveltimes", **journey, ID_FIELD="name", OUTPUT=output)["OUTPUT"]
    assert "Praça 西" in {row[0] for row in cells(path, "gb18030")[1]}


def test_a_csv_short_of_its_last_byte_is_an_error(journey, tmp_path):
    path = tmp_path / "times.csv"
    run("traveltimes", **journey, OUTPUT=str(path))
    before = contents(tmp_path)
    with full_at(path.stat().st_size - 1):
        assert "cannot be written" in refusal("traveltimes", **journey, OUTPUT=str(path))
    assert contents(tmp_path) == before


def test_more_rows_than_a_sheet_holds_are_refused_before_routing(journey, tmp_path):
    values = journey | {"ORIGINS": points([(n, 0) for n in range(1024)]), "FEEDS": ["none.zip"]}
    message = refusal("traveltimes", **values, OUTPUT=str(tmp_path / "times.xlsx"))
    assert "a sheet holds 1,048,575 rows, not 1,048,576" in message
