import csv
import shutil

import pytest

from busroute_plugin.algorithms import TOOLS
from tests.support.installed import desktop_session
from tests.support.real import DATA

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs xvfb-run"),
]
PORTO = DATA / "porto"


def city_layers(city, *names):
    return {
        name: [name.title(), city[name], "gdal" if name == "POPULATION" else "ogr"]
        for name in names
    }


def test_a_planners_session_in_a_real_window(city, tmp_path):
    layers = city_layers(city, "POPULATION", "POIS", "ROADS", "LINE")
    seen = desktop_session(
        tmp_path, layers, {key: city[key] for key in ("START_POINT", "END_POINT")}
    )
    assert seen["errors"] == []
    assert seen["layers"]["Routes"] == seen["layers"]["Route stops"] == "QgsRuleBasedRenderer"
    assert seen["order"][:3] == ["Route stops", "Existing line, scored", "Routes"]
    assert seen["selected"] == 1 and seen["stops"] > 2 and seen["existing"] and seen["steps"] == 5
    assert seen["unloaded"] == seen["before"] != seen["loaded"] == seen["reloaded"]
    assert seen["tools"] == len(TOOLS) + 1


@pytest.mark.skipif(not PORTO.is_dir(), reason="Porto is not in ../shared/data or BUSROUTE_DATA")
def test_planning_again_after_the_idle_threads_have_ended(tmp_path):
    with open(PORTO / "cases.csv") as file:
        case = next(csv.DictReader(file))
    layers = {
        "POPULATION_LAYER": ["Census", str(PORTO / "census.gpkg"), "ogr"],
        "POIS": ["Mixed use", str(PORTO / "census.gpkg"), "ogr"],
        "ROADS": ["Streets", f"{PORTO / 'streets.osm.pbf'}|layername=lines", "ogr"],
    }
    values = {
        "POPULATION_FIELD": "population",
        "POI_WEIGHT_FIELD": "mixed_use",
        "START_POINT": "{start_lon},{start_lat} [EPSG:4326]".format(**case),
        "END_POINT": "{end_lon},{end_lat} [EPSG:4326]".format(**case),
    }
    seen = desktop_session(tmp_path, layers, values, "plan_twice")
    assert seen["errors"] == []
    assert seen["runs"] == 2 and seen["selected"] == 1 and seen["stops"] > 2
    first, second = seen["routes"]
    assert first and first == second


def test_the_model_runs_from_the_designer(city, tmp_path):
    report = tmp_path / "report.html"
    values = {key: city[key] for key in ("START_POINT", "END_POINT")}
    layers = city_layers(city, "POPULATION", "POIS", "ROADS")
    seen = desktop_session(
        tmp_path, layers, {**values, "report:Report": str(report)}, "run_the_model"
    )
    assert seen["errors"] == [] and seen["runs"] == 1
    assert seen["features"]["Routes"] > 0 and seen["features"]["Route stops"] > 2
    assert "Most people" in report.read_text("utf-8")
