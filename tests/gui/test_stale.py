"""Figures after an edit with QGIS's own tools."""

import pytest
from qgis.core import QgsFeature, QgsFeatureRequest
from qgis.PyQt.QtTest import QTest

from busroute_plugin.core.feedback import Feedback
from busroute_plugin.gui.stale import StaleGuard
from busroute_plugin.layers.base.source import LayerSource
from busroute_plugin.layers.lines.routes import warn_if_stale
from tests.support.tools import column, rows, run


def copies(plan):
    return [plan[name].materialize(QgsFeatureRequest()) for name in ("OUTPUT", "OUTPUT_STOPS")]


@pytest.fixture
def watched(plan, project):
    routes, stops = copies(plan)
    project.addMapLayer(routes)
    guard, told = StaleGuard(project), []
    project.addMapLayer(stops)
    guard.told.connect(told.append)
    yield routes, stops, told
    guard.release()


def move(layer, fid=1):
    """Move the first vertex a tenth of the way across the layer."""
    at = layer.getFeature(fid).geometry().vertexAt(0)
    assert layer.moveVertex(at.x() + layer.extent().width() / 10, at.y(), fid, 0)


def add(layer):
    assert layer.addFeature(QgsFeature(layer.getFeature(2)))


def delete(layer):
    assert layer.deleteFeature(2)


def let_the_guard_look():
    """Turn the event loop several times, which one short wait may not on a busy machine."""
    for _ in range(5):
        QTest.qWait(2)


def command(layer, edit):
    layer.startEditing()
    layer.beginEditCommand("edit")
    edit(layer)
    layer.endEditCommand()
    let_the_guard_look()


def test_moving_a_line_clears_its_figures_and_one_undo_restores_them(watched):
    routes, _, told = watched
    before = rows(routes)
    command(routes, move)
    after = rows(routes)
    assert after[0]["pop"] is after[0]["length_m"] is after[0]["gap_pct"] is None
    assert after[1:] == before[1:]
    assert (
        len(told) == 1 and "Score an existing line" in told[0] and told[0] in after[0]["warnings"]
    )
    for step, expected in ((routes.undoStack().undo, before), (routes.undoStack().redo, after)):
        step()
        let_the_guard_look()
        assert rows(routes) == expected
    assert routes.commitChanges() and rows(routes) == after


def test_a_scripts_edit_is_caught_before_it_is_saved(watched):
    routes = watched[0]
    routes.startEditing()
    move(routes)
    assert routes.commitChanges() and column(routes, "pop")[0] is None


@pytest.mark.parametrize("edit", [move, add, delete])
def test_a_routes_figures_follow_the_edits_of_its_stops(watched, plan, project, edit):
    routes, stops, told = watched
    twins = copies(plan)
    project.addMapLayers(twins, False)
    group = project.layerTreeRoot().addGroup("Another run")
    for twin in twins:
        group.addLayer(twin)
    before = rows(routes)
    for give_up in (stops.undoStack().undo, stops.rollBack):
        command(stops, edit)
        assert column(routes, "pop")[0] is None and rows(routes)[1:] == before[1:]
        assert rows(twins[0]) == before
        give_up()
        let_the_guard_look()
        assert rows(routes) == before and not routes.isEditable()
    command(stops, edit)
    assert stops.commitChanges() and not routes.isEditable()
    assert column(routes, "pop")[0] is None and len(told) == 3


def test_figures_return_only_when_both_the_line_and_the_stops_do(watched):
    routes, stops, _ = watched
    for first, second in ((routes, stops), (stops, routes)):
        command(first, move)
        command(second, move)
        first.rollBack()
        let_the_guard_look()
        assert column(routes, "pop")[0] is None
        second.rollBack()
        let_the_guard_look()
        assert column(routes, "pop")[0] > 0


def test_a_released_guard_does_nothing_and_the_tools_still_notice(plan, project):
    routes, _ = project.addMapLayers(copies(plan))
    StaleGuard(project).release()
    baseline = plan["OUTPUT_BASELINE"]
    for edited in (False, True):
        for log in (
            run("paretofront", INPUT=routes)["log"],
            run("compareroutes", ROUTES=routes, BASELINE=baseline)["log"],
        ):
            assert ("do not hold: 1." in log.text) == edited
        command(routes, move)
    assert column(routes, "pop") == column(plan["OUTPUT"], "pop")


@pytest.mark.parametrize("edit", [None, move, add, delete])
def test_changed_stops_are_noticed_in_saved_layers(plan, edit):
    routes, stops = copies(plan)
    if edit:
        command(stops, edit)
    feedback, warnings = Feedback(), []
    feedback.warn = warnings.append
    source = LayerSource(routes, "ROUTES", feedback)
    warn_if_stale(source, source.features(), LayerSource(stops, "STOPS", feedback))
    assert ["do not hold: 1." in text for text in warnings] == [True] * bool(edit)
