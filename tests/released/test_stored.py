"""The second promise: the layers and projects that users stored with a release open whole."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsRuleBasedRenderer, QgsVectorLayer

from busroute_plugin.gui.scenarios import scenarios
from tests.support.feeds import AGENCY, assert_valid
from tests.support.tools import column, rows, run
from tests.support.workbench import routes_drawn, settle

from .calls import some
from .records import trip_in, unpacked

ROUTES = {
    "plan": "plan",
    "published": "published",
    "found": "found",
    "front": "found",
    "compared": "found",
    "families": "plan",
}
"""Each step of ``calls.py`` that gave routes, and the step that gave their stops."""
LINES = ("scored", "lines", "both")
"""The steps that gave lines with their stops, and no alternatives."""


@pytest.fixture
def layer(stored):
    def load(step, output="OUTPUT"):
        found = QgsVectorLayer(str(stored / f"layers/{step}.{output}.gpkg"), f"{step} {output}")
        assert len(found) > 0
        return found

    return load


@pytest.fixture
def place(stored):
    return some(trip_in(stored), "ROADS", "POPULATION", "POIS")


def figures(routes):
    return [(row["route_id"], row["stops"], row["pop"], row["length_m"]) for row in rows(routes)]


@pytest.mark.parametrize("step", ROUTES)
def test_stored_routes_are_ranked_grouped_and_reported(layer, step, tmp_path):
    routes, stops = layer(step), layer(ROUTES[step], "OUTPUT_STOPS")
    ranked = run("paretofront", INPUT=routes, FRONT_ONLY=False)["OUTPUT"]
    assert sorted(figures(ranked)) == sorted(figures(routes))
    if "best_for" in routes.fields().names():
        picks = [{row["route_id"]: row["best_for"] for row in rows(x)} for x in (ranked, routes)]
        assert picks[0] == picks[1]
    assert figures(run("routefamilies", ROUTES=routes)["OUTPUT"]) == figures(routes)
    run("report", ROUTES=routes, STOPS=stops, OUTPUT=str(tmp_path / "report.html"))
    assert f"{max(column(routes, 'pop')):,.0f}" in (tmp_path / "report.html").read_text("utf-8")


def test_stored_routes_and_baselines_compare_as_they_did(layer, place, stored, tmp_path):
    line = {"LINE": "existing_line", "STOPS": "existing_stops"}
    line = {name: str(stored / f"city/{file}.gpkg") for name, file in line.items()}
    scored_today = run("scoreline", **line, **place)["OUTPUT"]
    for baseline in (layer("scored"), layer("plan", "OUTPUT_BASELINE"), scored_today):
        compared = run("compareroutes", ROUTES=layer("found"), BASELINE=baseline)["OUTPUT"]
        for name in ("pop_pct", "poi_pct", "shorter_pct", "dominates"):
            assert column(compared, name) == pytest.approx(column(layer("compared"), name), abs=0.1)
    more = {name: layer("plan", f"OUTPUT_{name}") for name in ("STOPS", "BASELINE", "CANDIDATES")}
    run("report", ROUTES=layer("plan"), **more, OUTPUT=str(tmp_path / "report.html"))
    people = f"{column(more['BASELINE'], 'pop')[0]:,.0f}"
    assert people in (tmp_path / "report.html").read_text("utf-8")


def test_a_stored_route_gets_its_way_back_and_its_feed(layer, place, tmp_path):
    route = {"ROUTES": layer("plan"), "STOPS": layer("plan", "OUTPUT_STOPS")}
    both = run("returntrip", **route, **place, KEEP_OUTBOUND=True)
    assert column(both["OUTPUT"], "direction_id") == [0, 1]
    assert column(both["OUTPUT"], "stops")[0] == column(layer("both"), "stops")[0]
    for step in ("plan", "both"):
        route = {"ROUTES": layer(step), "STOPS": layer(step, "OUTPUT_STOPS")}
        run("exportgtfs", **route, **AGENCY, OUTPUT=str(tmp_path / f"{step}.zip"))
        assert_valid(tmp_path / f"{step}.zip")


def test_a_stored_feed_is_read_as_it_was(layer, stored):
    lines = run("importgtfs", INPUT=str(stored / "layers/feed.zip"))
    assert column(lines["OUTPUT"], "line_id") == column(layer("lines"), "line_id")
    stops = layer("lines", "OUTPUT_STOPS")
    assert column(lines["OUTPUT_STOPS"], "stop_id") == column(stops, "stop_id")


def test_stored_routes_and_stops_have_their_journeys_measured(layer, place, tmp_path):
    city = run("samplecity", SIZE=3, SEED=3, OUTPUT=str(tmp_path))
    day = {"FEEDS": [city["FEED"]], "DATE": city["DATE"], "WINDOW": 0}
    route = {"ROUTES": layer("both"), "STOPS": layer("both", "OUTPUT_STOPS")}
    impact, _way_back = rows(run("networkimpact", **route, **place, **day, CELL_SIZE=500)["OUTPUT"])
    assert impact["access_pct"] >= 0 and impact["worse_pop"] == 0 and impact["fleet"] > 0
    stops = layer("scored", "OUTPUT_STOPS")
    times = run("traveltimes", ORIGINS=stops, ROADS=place["ROADS"], **day)
    assert len(times["OUTPUT"]) == len(stops) ** 2 > times["UNREACHABLE"]


@pytest.mark.parametrize("step", LINES)
def test_stored_lines_are_scored_again(layer, place, step):
    line = {"LINE": layer(step), "STOPS": layer(step, "OUTPUT_STOPS")}
    scored = run("scoreline", **line, **place)["OUTPUT"]
    like = layer("both" if step == "lines" else step)  # the feed was exported from "both"
    for name in ("pop", "poi", "length_m"):
        assert column(scored, name) == pytest.approx(column(like, name), rel=0.005)


def test_a_stored_line_is_improved(layer, place):
    line = {"LINE": layer("scored"), "STOPS": layer("scored", "OUTPUT_STOPS")}
    better = run("improveline", **line, **place, OPTIMALITY_GAP=10)
    people = column(line["LINE"], "pop")
    assert column(better["OUTPUT_BASELINE"], "pop") == pytest.approx(people, rel=0.005)
    assert max(column(better["OUTPUT"], "pop")) > people[0]
    lines = {"LINE": layer("lines"), "STOPS": layer("lines", "OUTPUT_STOPS")}
    network = run("improvefeed", **lines, **place, OPTIMALITY_GAP=10)
    assert len(network["OUTPUT"]) == 2 and network["FAILED_COUNT"] == 0


def test_stored_candidates_are_counted_clustered_and_searched(layer, stored):
    trip, counted = trip_in(stored), layer("counted")
    again = run("stopcoverage", STOPS=layer("sited"), **some(trip, "POPULATION", "POIS"))["OUTPUT"]
    assert column(again, "pop") == pytest.approx(column(counted, "pop"), rel=0.005)
    clusters = run("localmoran", INPUT=counted, FIELD="pop", PERMUTATIONS=99)["OUTPUT"]
    same = np.isclose(column(clusters, "moran_i"), column(layer("clusters"), "moran_i"))
    assert same.mean() > 0.97  # rounding chooses between two last neighbours that are equally near
    for candidates in (counted, layer("plan", "OUTPUT_CANDIDATES")):
        found = run("searchroutes", CANDIDATES=candidates, **trip, MAX_ROUTES=8, OPTIMALITY_GAP=10)
        offered = {"O", "D", *column(candidates, "stop_id")}
        assert {"O", "D"} < set(column(found["OUTPUT_STOPS"], "stop_id")) <= offered


def test_stored_points_are_corrected_as_they_were(layer):
    moved = run("correctoffset", INPUT=layer("points"), DATUM=1)["OUTPUT"]
    shapes = [[f.geometry().asWkt(7) for f in x.getFeatures()] for x in (moved, layer("corrected"))]
    assert shapes[0] == shapes[1]


@pytest.mark.parametrize("step", ROUTES)
def test_the_workbench_shows_stored_routes(bench, project, layer, step):
    routes, stops = layer(step), layer(ROUTES[step], "OUTPUT_STOPS")
    project.addMapLayers([routes, stops])
    settle()
    assert bench.explorer.front.ids == [str(number) for number in column(routes, "route_id")]
    assert bench.explorer.layer("stops") is stops and bench.buttons["report"].isEnabled()


def assert_opens_whole(project, path):
    """Each saved layer is valid, has its saved renderer and labels, and has the fields they use."""
    assert project.read(str(path))
    settle()
    with zipfile.ZipFile(path) as archive:
        saved = list(ElementTree.fromstring(archive.read(f"{path.stem}.qgs")).iter("maplayer"))
    assert len(saved) == len(project.mapLayers()) > 8
    for element in saved:
        layer = project.mapLayer(element.findtext("id"))
        renderer, style = layer.renderer(), element.find("renderer-v2")
        assert layer.isValid(), layer.name()
        if not layer.isSpatial():
            assert len(layer) > 0
            continue
        if style is None:
            assert renderer.type() == element.find("pipe/rasterrenderer").get("type")
            continue
        assert len(layer) > 0 and renderer.type() == style.get("type"), layer.name()
        assert layer.labelsEnabled() == (element.get("labelsEnabled") == "1")
        if isinstance(renderer, QgsRuleBasedRenderer):
            rules = renderer.rootRule().descendants()
            assert len(rules) == len(style.findall(".//rule"))
            for rule in (rule for rule in rules if not rule.isElse()):
                used = QgsExpression(rule.filterExpression()).referencedColumns()
                assert used <= set(layer.fields().names())


def test_the_demos_project_opens_and_is_worked_on(bench, project, tmp_path):
    assert_opens_whole(project, unpacked("1.0.0", tmp_path) / "demo.qgz")
    explorer = bench.explorer
    assert len(explorer.front.ids) > 1 and explorer.front.existing
    explorer.layer("routes").selectByExpression("route_id = 1")
    assert routes_drawn(explorer.layer("stops")) == {1}
    bench.buttons["feed"].click()
    settle(*bench.runners)
    (feed,) = tmp_path.glob("Routes*.zip")
    assert_valid(feed)


def test_a_saved_scenario_keeps_its_journeys(bench, project, tmp_path):
    assert_opens_whole(project, unpacked("cffc91a", tmp_path) / "journeys.qgz")
    (scenario,) = scenarios(project)
    (impact,) = rows(scenario.layer("IMPACT"))
    assert str(impact["route_id"]) == bench.explorer.route_id() and not scenario.lost_inputs()
    assert len(scenario.layer("IMPACT_PLACES")) > 0


def test_the_journeys_that_cffc91a_stored_are_reported(tmp_path):
    layers = unpacked("cffc91a", tmp_path) / "layers"
    files = {"ROUTES": "improved.OUTPUT", "BASELINE": "improved.OUTPUT_BASELINE"}
    files |= {"STOPS": "improved.OUTPUT_STOPS", "CHANGES": "improved.OUTPUT_CHANGES"}
    files |= {"IMPACT": "impact.OUTPUT", "IMPACT_PLACES": "impact.OUTPUT_PLACES"}
    values = {name: str(layers / f"{file}.gpkg") for name, file in files.items()}
    route = rows(QgsVectorLayer(values["IMPACT"]))[0]
    run("report", **values, ROUTE_ID=route["route_id"], OUTPUT=str(tmp_path / "report.html"))
    assert f"{route['better_pop']:,.0f} people" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("release", ["bfa5236", "cffc91a"])
def test_a_saved_scenario_opens_and_can_be_planned_again(release, bench, project, tmp_path):
    assert_opens_whole(project, unpacked(release, tmp_path) / "scenario.qgz")
    (scenario,) = scenarios(project)
    routes = scenario.layer("OUTPUT")
    assert scenario.name == "Mine" and not scenario.lost_inputs()
    assert bench.explorer.layer("routes") is routes and bench.explorer.front.existing
    again = run(scenario.record["tool"], **scenario.record["parameters"])["OUTPUT"]
    assert max(column(again, "pop")) == pytest.approx(max(column(routes, "pop")), rel=0.02)
