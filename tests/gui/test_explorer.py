"""The plot, the table and the map follow one another."""

import numpy as np
import pytest
from qgis.core import QgsDistanceArea, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from busroute_plugin.gui.explorer.front import read_front
from busroute_plugin.gui.explorer.page import RouteExplorer
from tests.support.layers import reprojected, table
from tests.support.tools import column, rows, run


@pytest.fixture
def explorer(project):
    canvas = QgsMapCanvas()
    dock = RouteExplorer(canvas)
    dock.resize(600, 800)
    dock.show()
    yield dock
    dock.release()


@pytest.fixture(params=["gpkg", "shp"])
def routes(request, explorer, project, plan, tmp_path):
    """A plan's layers, reopened from disk under names that say nothing."""
    for i, name in enumerate(("OUTPUT_BASELINE", "OUTPUT_STOPS", "OUTPUT")):
        path = reprojected(plan[name], plan[name].crs(), tmp_path / f"{i}.{request.param}")
        layer = project.addMapLayer(QgsVectorLayer(path, f"layer {i}"))
    QTest.qWait(10)
    return layer


def click_row(explorer, row):
    cell = explorer.table.visualRect(explorer.table.model().index(row, 0))
    QTest.mouseClick(explorer.table.viewport(), Qt.MouseButton.LeftButton, pos=cell.center())


def test_it_finds_the_layers_and_marks_the_existing_line(explorer, routes, plan):
    names = [explorer.layer(role).name() for role in ("baseline", "stops", "routes")]
    assert names == ["layer 0", "layer 1", "layer 2"]
    (line,) = rows(plan["OUTPUT_BASELINE"])
    assert explorer.scatter.plot.existing == pytest.approx([line["length_m"], line["pop"]])
    assert explorer.table.model().rowCount() == plan["ROUTE_COUNT"] > 1


def test_a_click_in_the_plot_shows_the_route_its_stops_and_catchments(explorer, routes):
    last = rows(routes)[-1]
    x, y = explorer.scatter.pixels(np.array([[last["length_m"], last["pop"]]]))[0]
    QTest.mouseClick(explorer.scatter, Qt.MouseButton.LeftButton, pos=QPoint(round(x), round(y)))
    (route,) = routes.selectedFeatures()
    assert route["route_id"] == last["route_id"]
    assert explorer.table.rows() == [len(routes) - 1]
    bands = explorer.highlight
    assert bands.line.asGeometry().length() == pytest.approx(route.geometry().length())
    assert bands.stops.numberOfVertices() == last["n_stops"]
    circles = QgsDistanceArea().measureArea(bands.catchments.asGeometry())
    assert circles == pytest.approx(bands.stops.asGeometry().buffer(500, 30).area(), rel=0.01)


def test_a_click_in_the_sorted_table_selects_the_right_route(explorer, routes):
    explorer.table.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    click_row(explorer, 0)
    (route,) = routes.selectedFeatures()
    assert route["pop"] == max(row["pop"] for row in rows(routes))
    assert explorer.scatter.chosen == explorer.table.rows() != []


def test_selecting_on_the_map_does_the_reverse(explorer, routes):
    routes.selectByExpression("route_id = 2")
    assert explorer.scatter.chosen == explorer.table.rows() == [1]
    assert explorer.status.text().startswith("Route 2")
    routes.removeSelection()
    assert explorer.scatter.chosen == explorer.table.rows() == []
    assert explorer.highlight.line.numberOfVertices() == 0


def test_it_follows_a_filter_and_survives_the_layers_removal(explorer, routes, project):
    routes.setSubsetString("route_id = 1")
    QTest.qWait(10)
    assert explorer.front.ids == ["1"]
    click_row(explorer, 0)
    project.removeAllMapLayers()
    QTest.qWait(10)
    assert explorer.front.ids == [] and explorer.highlight.line.numberOfVertices() == 0


def test_a_baseline_measured_otherwise_is_not_marked(explorer, routes, project, city):
    summed = run("scoreline", LINE=city["LINE"], POIS=city["POIS"], COVERAGE=1)["OUTPUT"]
    project.addMapLayer(summed)
    QTest.qWait(10)
    explorer.baselines.setCurrentIndex(explorer.baselines.findData(summed.id()))
    explorer.baselines.activated.emit(0)
    assert explorer.scatter.plot.existing is None and "summed" in explorer.status.text()


def test_unranked_routes_get_the_picks_that_ranking_would_give():
    # With no POIs, the two ends of a front are equally near the ideal: fewer stops decide.
    routes = table(route_id=[1, 2], pop=[9, 1], poi=0, length_m=[900, 100], n_stops=[5, 3])
    ranked = column(run("paretofront", INPUT=routes)["OUTPUT"], "best_for")
    assert ranked == ["pop", "length_m,balanced"]
    assert [",".join(names) for names in read_front(routes, None).picks] == ranked
