"""Editing a route: its figures, its legality, undo, the mouse, and what may happen meanwhile."""

import os

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QHBoxLayout, QWidget

from busroute_plugin.core.editing import edits
from busroute_plugin.core.geometry import Box, chainages, interpolate, nearest_along
from busroute_plugin.gui.editor.editor import RouteEditor
from tests.support import judging, real
from tests.support.editing import begin, random_edits, saved, wait_for
from tests.support.tools import MEMORY, ROUTE_FIGURES, column, only, pick, rows, run

SCORED = (*ROUTE_FIGURES, "streets", "corners", "local_m", "n_broken", "broken", "distance")
GAINS = ("pop_pct", "poi_pct", "shorter_pct", "faster_pct", "lost_pop", "gained_pop", "kept_stops")
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
CONTROL = Qt.KeyboardModifier.ControlModifier
NORTH = np.array([0, 250])


@pytest.fixture
def canvas():
    window = QWidget()
    canvas = QgsMapCanvas(window)
    QHBoxLayout(window).addWidget(canvas, 1)
    window.resize(1100, 650)
    yield canvas
    window.close()


@pytest.fixture
def editor(canvas):
    editor = RouteEditor(canvas, canvas.parent())
    editor.setFixedWidth(270)
    canvas.parent().layout().addWidget(editor)
    yield editor
    editor.release()


@pytest.fixture
def parameters(city, trip):
    return trip | {"LINE": city["LINE"], "LINE_STOPS": city["STOPS"]}


def assert_as_scoreline(layers, **settings):
    scored = run("scoreline", LINE=layers["OUTPUT"], STOPS=layers["OUTPUT_STOPS"], **settings)
    (ours,), (theirs,) = rows(layers["OUTPUT"]), rows(scored["OUTPUT"])
    assert {k: ours[k] for k in SCORED} == pytest.approx({k: theirs[k] for k in SCORED}, abs=2e-3)
    for name in ("chainage_m", "pop", "new_pop", "new_poi"):
        ours, theirs = (column(one["OUTPUT_STOPS"], name) for one in (layers, scored))
        assert ours == pytest.approx(theirs, abs=2e-3)


@pytest.mark.parametrize(
    ("settings", "scoring"),
    [({}, {}), ({"CATCHMENT": 1}, {"CATCHMENT": 1}), ({"METHOD": 1}, {"COVERAGE": 1})],
)
def test_figures_equal_scorelines_after_random_edits(editor, trip, plan, settings, scoring):
    plan = run("planroute", **trip, **settings) if "METHOD" in settings else plan
    begin(editor, plan | {"OUTPUT_BASELINE": None}, trip | settings)
    town = {name: trip[name] for name in ("ROADS", "POPULATION", "POIS")}
    made = set()
    for edit, _ in random_edits(editor, 1, 10 if settings else 25):
        made.add(edit)
        assert_as_scoreline(saved(editor), **town, **scoring)
    assert len(made) >= (2 if settings else 5)


def test_an_edit_leaves_the_rest_of_the_line_and_keeps_off_closed_streets(editor, plan, parameters):
    begin(editor, plan, parameters)
    network = editor.loaded.scorer.context.city.network
    for edit, before in random_edits(editor, 2, 60):
        after = editor.history.revision
        assert after.stop_xy == pytest.approx(interpolate(after.line, after.chainage), abs=0.02)
        assert after.chainage[[0, -1]] == pytest.approx([0, chainages(after.line)[-1]], abs=0.02)
        closed = network.point(after.closed, network.length[after.closed] / 2)
        assert (nearest_along(after.line, closed)[1] > 0.1).all()
        kept = set(map(bytes, after.line))
        gone = chainages(before.line)[[bytes(xy) not in kept for xy in before.line]]
        if len(gone) and edit is not edits.toggle_street:
            passed = (before.chainage > gone[0] + 0.01) & (before.chainage < gone[-1] - 0.01)
            assert passed.sum() <= (edit is edits.move_stop)


def test_unedited_it_has_the_plans_gains_and_edited_it_suits_every_tool(
    editor, plan, parameters, tmp_path
):
    begin(editor, plan, parameters)
    layers, planned = saved(editor), pick(plan, "balanced")
    (route,) = rows(layers["OUTPUT"])
    assert [route[name] for name in GAINS] == pytest.approx([planned[k] for k in GAINS], abs=0.01)
    names = column(only(plan["OUTPUT_STOPS"], f"route_id = {route['route_id']}"), "name")
    assert editor.apply(edits.remove_stop, (2,))
    layers = saved(editor)
    routes, stops = layers["OUTPUT"], layers["OUTPUT_STOPS"]
    assert column(stops, "name") == names[:2] + names[3:]
    assert editor.apply(edits.add_stop, (editor.loaded.revision.stop_xy[2],))
    added = rows(saved(editor)["OUTPUT_STOPS"])[2]
    assert added["stop_id"] == "E1" and added["name"].startswith(added["road"] + " / ")
    for name, layer in layers.items():
        assert set(plan[name].fields().names()) <= set(layer.fields().names())
    (edited,) = rows(routes)
    assert not any(edited[k] for k in ("gap_pct", "gap_covers", "rank", "best_for", "recommend"))
    today = column(plan["OUTPUT_BASELINE"], "pop")[0]
    assert edited["pop"] == pytest.approx(today + edited["gained_pop"] - edited["lost_pop"])
    assert edited["pop"] < route["pop"]

    both = {"ROUTES": routes, "STOPS": stops}
    assert run("returntrip", **both, ROADS=parameters["ROADS"])["OUTPUT"].featureCount()
    compared = run("compareroutes", ROUTES=routes, BASELINE=plan["OUTPUT_BASELINE"])
    assert column(compared["OUTPUT"], "pop_pct") == [edited["pop_pct"]]
    assert not compared["log"].warnings
    run("report", **both, BASELINE=plan["OUTPUT_BASELINE"], OUTPUT=str(tmp_path / "a.html"))
    agency = {"AGENCY_URL": "https://example.org", "TIMEZONE": "Europe/Lisbon"}
    run("exportgtfs", **both, **agency, AGENCY_NAME="Test", OUTPUT=str(tmp_path / "a.zip"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.html", "a.zip"]


def test_the_mouse_and_the_keys(editor, canvas, plan, parameters, project):
    roads = project.addMapLayer(QgsVectorLayer(parameters["ROADS"]))
    canvas.setLayers([roads])
    canvas.setDestinationCrs(roads.crs())
    pan = QgsMapToolPan(canvas)
    canvas.setMapTool(pan)
    canvas.parent().show()
    begin(editor, plan, parameters | {"ROADS": roads})
    first, crs = editor.history.revision, QgsCoordinateReferenceSystem("EPSG:3857")
    canvas.setDestinationCrs(crs)
    frame = editor.loaded.frame
    box = Box.around(frame.outward(first.line, crs), 500)
    canvas.setExtent(QgsRectangle(box.left, box.bottom, box.right, box.top))

    def pixel(xy):
        at = canvas.getCoordinateTransform().transform(QgsPointXY(*frame.outward(xy[None], crs)[0]))
        return QPoint(round(at.x()), round(at.y()))

    def drag(start, end, button=LEFT):
        QTest.mousePress(canvas.viewport(), button, pos=pixel(start))
        QTest.mouseRelease(canvas.viewport(), button, pos=pixel(end))
        return editor.history.revision

    def between(row):
        revision = editor.history.revision
        return interpolate(revision.line, revision.chainage[row : row + 2].mean()[None])[0]

    target = first.stop_xy[2] + NORTH
    assert np.hypot(*(drag(first.stop_xy[2], target).stop_xy[2] - target)) < 100
    assert f"{editor.figures.route.served[0]:,.0f}" in editor.table.text()
    assert len(drag(first.stop_xy[5], first.stop_xy[5], RIGHT).stop_xy) == len(first.stop_xy) - 1
    assert len(drag(between(0), between(0)).stop_xy) == len(first.stop_xy)
    assert drag(between(5), between(5) + NORTH).bends, editor.status.text()
    editor.street_button.click()
    last = drag(between(6), between(6))
    assert len(last.closed) and editor.history.at == 5
    assert drag(first.line[0], first.line[0]) is last and "terminal" in editor.status.text()
    if path := os.environ.get("BUSROUTE_SCREENSHOT"):
        canvas.refresh()
        wait_for(canvas.mapCanvasRefreshed)
        canvas.parent().grab().save(path)

    project.clear()
    shown = editor.table.text()
    for _ in range(6):
        QTest.keyClick(canvas, Qt.Key.Key_Z, CONTROL)
    assert editor.history.revision is first and editor.table.text() != shown
    assert not editor.undo_button.isEnabled()
    for _ in range(4):
        QTest.keyClick(editor, Qt.Key.Key_Y, CONTROL)
    editor.redo_button.click()
    assert editor.history.revision is last and editor.table.text() == shown
    street = editor.loaded.scorer.context.city.network.point(last.closed[:1], np.ones(1))[0]
    assert editor.apply(edits.toggle_street, (street,)) and not len(editor.history.revision.closed)
    editor.undo_button.click()
    assert editor.apply(edits.remove_stop, (1,)) and not editor.redo_button.isEnabled()

    items = len(canvas.scene().items())
    editor.close_button.click()
    assert canvas.mapTool() is pan and len(canvas.scene().items()) == items - 4


def test_a_late_reading_is_dropped_and_a_failed_one_is_explained(editor, plan, parameters):
    layers = plan["OUTPUT"], plan["OUTPUT_STOPS"]
    editor.begin(*layers, "1", parameters, None, None)
    editor.begin(*layers, str(column(layers[0], "route_id")[1]), parameters, None, None)
    wait_for(editor.ready)
    while QgsApplication.taskManager().countActiveTasks():
        QTest.qWait(10)
    assert column(saved(editor)["OUTPUT"], "stops") == column(layers[0], "stops")[1:2]

    editor.begin(*layers, "1", parameters | {"POPULATION": None, "POIS": None}, None, None)
    wait_for(editor.ready)
    assert "no demand" in editor.status.text() and not editor.save_button.isEnabled()
    editor.begin(*layers, "none", parameters, None, None)
    assert "no route none" in editor.status.text()


def test_an_improved_line_is_held_to_todays(editor, city, trip):
    town = {name: trip[name] for name in ("ROADS", "POPULATION", "POIS")}
    parameters = town | {"LINE": city["LINE"], "STOPS": city["STOPS"]}
    plan = run("improveline", **parameters, OPTIMALITY_GAP=10, OUTPUT_BASELINE=MEMORY)
    begin(editor, plan, parameters)
    (route,), planned = rows(saved(editor)["OUTPUT"]), pick(plan, "balanced")
    assert route["lost_pop"] == pytest.approx(planned["lost_pop"])
    assert "KEEP_SERVED" not in route["broken"]
    for _ in random_edits(editor, 4, 5):
        layers = saved(editor)
        scored = run("scoreline", LINE=layers["OUTPUT"], STOPS=layers["OUTPUT_STOPS"], **town)
        for name in ("pop", "length_m", "minutes"):
            assert column(layers["OUTPUT"], name) == pytest.approx(column(scored["OUTPUT"], name))
    while editor.apply(edits.remove_stop, (0,)):
        pass
    assert "KEEP_SERVED" in editor.table.text() and "two stops" in editor.status.text()


@real.needs_data
def test_an_edited_route_in_porto_is_legal(editor):
    trip = real.named("porto-107-0").trip
    begin(editor, run("planroute", **trip, OPTIMALITY_GAP=20), trip)
    made = 0
    for _ in random_edits(editor, 3, 30):
        made += 1
        (verdict,) = judging.verdicts("porto", saved(editor)).values()
        assert not {"wrong_way_m", "closed_m", "off_road_m", "banned", "barriers"} & set(
            verdict.faults
        )
    assert made >= 15
