"""Run by ``qgis --code``: uses the installed plugin as a planner would, and records what it saw.

BUSROUTE_SESSION holds, as JSON, the ``layers`` to add, the ``terminals``, and a ``folder`` for
the record and the screenshots.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsModelDesignerDialog, QgsRubberBand
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget

SESSION = json.loads(os.environ["BUSROUTE_SESSION"])
FOLDER = Path(SESSION["folder"])
PLUGIN = "busroute_plugin"
iface, project, seen = qgis.utils.iface, QgsProject.instance(), {"errors": []}
window, canvas = iface.mainWindow(), iface.mapCanvas()


def wait(done=lambda: True):
    deadline = time.monotonic() + 120
    while not done():
        assert time.monotonic() < deadline, "timed out"
        QTest.qWait(50)
    QTest.qWait(300)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def shoot(widget, name):
    wait(lambda: not canvas.isDrawing())
    widget.grab().save(str(FOLDER / f"{name}.png"))


def menu():
    return [
        action.menu() for action in iface.pluginMenu().actions() if "Bus Route" in action.text()
    ]


def top_level(kind):
    return next(
        widget
        for widget in QApplication.topLevelWidgets()
        if isinstance(widget, kind) and widget.isVisible()
    )


def traces():
    return {
        "provider": QgsApplication.processingRegistry().providerById("busroute") is not None,
        "menus": len(menu()),
        "buttons": sum("oute" in action.text() for action in iface.pluginToolBar().actions()),
        "docks": len(window.findChildren(QgsDockWidget, "BusRouteExplorer")),
        "bands": sum(isinstance(item, QgsRubberBand) for item in canvas.scene().items()),
    }


def plan():
    import processing

    layers = {}
    for name, (title, source, provider, *style) in SESSION["layers"].items():
        layers[name] = (QgsRasterLayer if provider == "gdal" else QgsVectorLayer)(
            source, title, provider
        )
        project.addMapLayer(layers[name])
        project.layerTreeRoot().findLayer(layers[name]).setItemVisibilityChecked(name == "ROADS")
        for file in style:
            layers[name].loadNamedStyle(file)
    dialog = processing.createAlgorithmDialog(
        "busroute:planroute", {**layers, **SESSION["terminals"]}
    )
    dialog.resize(1000, 950)
    dialog.show()
    shoot(dialog, "dialog")
    dialog.runButton().click()
    wait(lambda: project.mapLayersByName("Routes"))
    shoot(dialog, "log")
    dialog.close()
    seen["layers"] = {
        layer.name(): type(layer.renderer()).__name__ for layer in project.mapLayers().values()
    }
    seen["order"] = [layer.name() for layer in project.layerTreeRoot().layerOrder()]
    routes = project.mapLayersByName("Routes")[0]
    iface.setActiveLayer(routes)
    iface.zoomToActiveLayer()
    shoot(window, "map")
    return routes


def explore(routes):
    menu()[0].actions()[1].trigger()
    explorer = window.findChild(QgsDockWidget, "BusRouteExplorer")
    window.resizeDocks([explorer], [500], Qt.Orientation.Horizontal)
    wait()
    row = next(i for i, picks in enumerate(explorer.front.picks) if "balanced" in picks)
    x, y = explorer.scatter.pixels(explorer.scatter.plot.xy)[row]
    QTest.mouseClick(explorer.scatter, Qt.MouseButton.LeftButton, pos=QPoint(round(x), round(y)))
    iface.zoomToActiveLayer()
    canvas.zoomByFactor(1.25)
    shoot(window, "explorer")
    seen["selected"], seen["existing"] = (
        routes.selectedFeatureCount(),
        bool(explorer.front.existing),
    )
    seen["stops"] = explorer.highlight.stops.numberOfVertices()


def session():
    window.resize(1500, 900)
    for dock in window.findChildren(QDockWidget, "Browser"):
        dock.hide()
    seen["before"] = traces()
    assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startPlugin(PLUGIN)
    explore(plan())
    menu()[0].actions()[2].trigger()
    designer = top_level(QgsModelDesignerDialog)
    designer.resize(1600, 900)
    shoot(designer, "model")
    seen["steps"] = len(designer.model().childAlgorithms())
    designer.close()
    seen["loaded"] = traces()
    qgis.utils.unloadPlugin(PLUGIN)
    wait()
    seen["unloaded"] = traces()
    assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startPlugin(PLUGIN)
    explore(project.mapLayersByName("Routes")[0])
    seen["reloaded"] = traces()
    seen["tools"] = len(QgsApplication.processingRegistry().providerById("busroute").algorithms())
    project.clear()
    wait()


def main():
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    try:
        session()
    except Exception:
        sys.excepthook(*sys.exc_info())
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    project.setDirty(False)
    iface.actionExit().trigger()


QTimer.singleShot(1000, main)
