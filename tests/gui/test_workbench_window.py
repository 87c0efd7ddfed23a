"""The workbench by mouse, in a real QGIS window."""

import os
import shutil
from pathlib import Path

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsVectorLayer,
)

from tests.support.feeds import assert_valid
from tests.support.installed import desktop_session
from tests.support.real import DATA, feed, named, needs_data

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run"),
]
SCENES = Path(__file__).parent / "scenes"
LONG_RUNS = int(os.environ.get("BUSROUTE_MONKEY_SEEDS", 0))


def follow_tutorial(home, city, files, **values):
    values["files"] = [str(DATA / city / name) for name in files]
    seen = desktop_session(home, {}, values, str(SCENES / "tutorial.py"))
    assert seen["errors"] == []
    assert seen["window"] == [1366, 700] and not seen["overlap"] and seen["rows"] >= 4
    (report,) = seen["opened"]
    assert "OpenStreetMap" in Path(report).read_text("utf-8")
    return seen


@needs_data
def test_kathmandu_from_raw_files_to_a_feed_and_a_report(tmp_path):
    case = named("kathmandu-2276999")
    files = ("roads.gpkg", "population.tif", "pois.csv")
    seen = follow_tutorial(
        tmp_path, "kathmandu", files, terminals=[case.start, case.end], actions=["feed", "report"]
    )
    assert seen["clicks"] <= 15 and "Asia/Kathmandu" in seen["said"][1]
    (written,) = (tmp_path / "Documents").glob("*.zip")
    assert_valid(written)


@needs_data
def test_a_porto_line_from_its_feed_to_a_report_of_its_improvement(tmp_path):
    line = next(feed("porto")["OUTPUT"].getFeatures("route_id = '107' AND direction_id = 0"))
    middle = line.geometry().interpolate(line.geometry().length() * 0.7).asPoint()
    files = ("streets.osm.pbf", "census.gpkg", "gtfs.zip")
    seen = follow_tutorial(
        tmp_path, "porto", files, line="107:", on_line=[middle.x(), middle.y()], actions=["report"]
    )
    assert seen["clicks"] <= 15 and seen["compared"]


@pytest.mark.parametrize("seed", range(LONG_RUNS or 1))
def test_random_moves_leave_no_crash_traceback_or_stale_figure(city, tmp_path, seed):
    line = QgsVectorLayer(city["LINE"])
    shape = next(line.getFeatures()).geometry()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    shape.transform(QgsCoordinateTransform(line.crs(), degrees, QgsProject.instance()))
    ends = [shape.interpolate(shape.length() * share).asPoint() for share in (0.2, 0.8)]
    values = {
        "files": [city[name] for name in ("ROADS", "POPULATION", "POIS", "LINE", "STOPS")],
        "terminals": [[end.x(), end.y()] for end in ends],
        "crs": line.crs().authid(),
        "seed": seed,
        "moves": 100 if LONG_RUNS else 20,
    }
    seen = desktop_session(tmp_path, {}, values, str(SCENES / "monkey.py"))
    assert seen["errors"] == [], seen["moves"]
    assert seen["checked"] > 0
