"""Scenarios, and runs that came from elsewhere."""

from pathlib import Path

import pytest
from qgis.core import QgsFeatureRequest, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from busroute_plugin.gui.runner import MEMORY, Runner, wait_for_cancelled
from busroute_plugin.gui.scenarios import scenarios
from tests.support.tools import column, rows, run
from tests.support.workbench import routes_drawn, settle


@pytest.mark.parametrize("suffix", ["qgz", "qgs"])
def test_a_scenario_follows_its_route_and_is_whole_when_reopened(
    bench, project, city, tmp_path, suffix
):
    project.addMapLayer(QgsRasterLayer(city["POPULATION"], "a"))
    for name in ("ROADS", "POIS", "LINE", "STOPS"):
        project.addMapLayer(QgsVectorLayer(city[name], Path(city[name]).stem.replace("_", " ")))
    settle()
    bench.form.set("LINE_ID", bench.form.boxes["LINE_ID"].itemData(1))
    bench.buttons["improve"].click()
    settle(*bench.runners)
    scenario = bench.scenario()
    gaining = [r["route_id"] for r in rows(scenario.layer("OUTPUT")) if r["gained_pop"]]
    for route_id in (gaining[0], gaining[-1]):
        scenario.layer("OUTPUT").selectByExpression(f"route_id = {route_id}")
        for role in ("OUTPUT_STOPS", "OUTPUT_CHANGES"):
            assert routes_drawn(scenario.layer(role)) == {route_id}
    bench.scenario().rename("Mine")
    before = rows(scenario.layer("OUTPUT"))

    assert project.write(str(tmp_path / f"first.{suffix}"))
    project.clear()
    assert project.read(str(tmp_path / f"first.{suffix}"))
    settle()
    (scenario,) = scenarios(project)
    assert scenario.name == "Mine" and rows(scenario.layer("OUTPUT")) == before
    assert bench.explorer.route_id() == str(gaining[-1]) and bench.explorer.front.existing
    bench.comparison.refresh()
    assert bench.comparison.model().index(0, 0).data() == str(gaining[-1])
    if suffix == "qgz":
        again = run(scenario.record["tool"], **scenario.record["parameters"])
        assert column(again["OUTPUT"], "stops") == [route["stops"] for route in before]


def test_journeys_replace_the_improved_line_and_reach_the_report(
    bench, project, tmp_path, monkeypatch
):
    monkeypatch.setattr("busroute_plugin.gui.handover.QDesktopServices.openUrl", lambda _: True)
    town = run("samplecity", SIZE=3, OUTPUT=str(tmp_path / "town"))
    bench.files.add([town[name] for name in ("ROADS", "POPULATION", "POIS", "FEED")])
    settle(*bench.runners)
    bench.form.folder.setFilePath(str(tmp_path))
    bench.form.set("LINE_ID", bench.form.boxes["LINE_ID"].itemData(1))
    for name in ("improve", "journeys"):
        bench.buttons[name].click()
        settle(*bench.runners)
    said = bench.message.toPlainText()
    assert "It replaces 1." in said
    (impact,) = rows(bench.scenario().layer("IMPACT"))
    people = f"{impact['better_pop']:,.0f} people reach more"
    assert people in said and str(impact["route_id"]) == bench.explorer.route_id()
    assert bench.scenario().layer("IMPACT_PLACES").featureCount() > 0
    bench.buttons["report"].click()
    settle(*bench.runners)
    page = next(tmp_path.glob("*.html")).read_text("utf-8")
    assert people in page and "nothing is forecast" in page and "stay where they are" in page


def test_a_late_result_is_never_delivered(project, trip):
    runner, delivered = Runner(project, None), []
    for name in ("old", "new"):
        runner.start("planroute", trip | {"OUTPUT": MEMORY}, lambda _, n=name: delivered.append(n))
    wait_for_cancelled()
    assert delivered == ["new"]


def test_the_baseline_follows_a_run_from_the_toolbox(bench, project, city, trip, plan):
    other = run("planroute", **trip, LINE=city["LINE"], RADIUS=300, OPTIMALITY_GAP=20)
    for name in ("OUTPUT", "OUTPUT_BASELINE"):
        for results in (plan, other):
            copy = results[name].materialize(QgsFeatureRequest())
            project.addMapLayer(copy)
    settle()
    reaches = set()
    for index in (0, 1):
        bench.explorer.runs.setCurrentIndex(index)
        bench.explorer.runs.activated.emit(index)
        reaches.add(
            (bench.explorer.front.radius, *column(bench.explorer.layer("baseline"), "radius_m"))
        )
    assert reaches == {(300, 300), (500, 500)}


def test_clicking_the_terminals_leaves_the_map_where_it_is(bench, project, city):
    roads = project.addMapLayer(QgsVectorLayer(city["ROADS"], "roads"))
    project.addMapLayer(QgsRasterLayer(city["POPULATION"], "population"))
    canvas = bench._canvas
    canvas.setDestinationCrs(roads.crs())
    canvas.show()
    settle()
    canvas.setExtent(roads.extent())
    before, view = canvas.center(), canvas.viewport()
    bench.buttons["terminals"].click()
    for offset in (QPoint(-40, 30), QPoint(40, -30)):
        QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=view.rect().center() + offset)
    assert len(bench.planner.markers.points) == 2 and bench.planner.runner.busy
    assert canvas.center() == before
