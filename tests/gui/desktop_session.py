"""Run by ``qgis --code``: uses the installed plugin as a planner would, and records what it saw.

BUSROUTE_SESSION holds, as JSON, the ``scene`` to play (a function here, or a file with a ``play``),
the ``layers`` to add, the other ``values``, and a ``folder`` for the record and the screenshots.
"""

import json
import os
import runpy
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import (
    QgsDockWidget,
    QgsModelDesignerDialog,
    QgsProcessingAlgorithmDialogBase,
    QgsRubberBand,
)
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QThreadPool, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QTextEdit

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


def add_layers():
    layers = {}
    for name, (title, source, provider, *style) in SESSION["layers"].items():
        layers[name] = (QgsRasterLayer if provider == "gdal" else QgsVectorLayer)(
            source, title, provider
        )
        project.addMapLayer(layers[name])
        project.layerTreeRoot().findLayer(layers[name]).setItemVisibilityChecked(name == "ROADS")
        for file in style:
            layers[name].loadNamedStyle(file)
    return {**layers, **SESSION["values"]}


def run_dialog(dialog):
    """Press Run, which starts a background task, and close the dialog when that has ended."""
    ended = []
    dialog.algorithmFinished.connect(lambda successful, _: ended.append(successful))
    dialog.runButton().click()
    wait(lambda: ended)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    shoot(dialog, "log")
    dialog.close()
    assert ended == [True], log
    seen["runs"] = seen.get("runs", 0) + 1


def plan(values):
    import processing

    dialog = processing.createAlgorithmDialog("busroute:planroute", values)
    dialog.resize(1000, 950)
    dialog.show()
    shoot(dialog, "dialog")
    run_dialog(dialog)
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
    explorer = window.findChild(QgsDockWidget, "BusRouteExplorer").explorer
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


def start_plugin():
    assert qgis.utils.loadPlugin(PLUGIN) and qgis.utils.startPlugin(PLUGIN)


def end_idle_threads():
    """Do at once what the pools do to a thread that has been idle for 30 s."""
    manager = QgsApplication.taskManager()
    wait(lambda: not manager.countActiveTasks() and not canvas.isDrawing())
    for pool in [QThreadPool.globalInstance(), *manager.findChildren(QThreadPool)]:
        assert pool.waitForDone(60_000)


def plan_twice():
    start_plugin()
    values = add_layers()
    explore(plan(values))
    end_idle_threads()
    plan(values)
    seen["routes"] = [
        [route["stops"] for route in layer.getFeatures()]
        for layer in project.mapLayersByName("Routes")
    ]


def run_the_model():
    start_plugin()
    values = add_layers()
    menu()[0].actions()[2].trigger()
    designer = top_level(QgsModelDesignerDialog)
    designer.model().setDesignerParameterValues(values)

    def run_when_open():
        dialog = QApplication.activeModalWidget()
        if dialog is None:
            QTimer.singleShot(100, run_when_open)
            return
        try:
            assert isinstance(dialog, QgsProcessingAlgorithmDialogBase), dialog.windowTitle()
            run_dialog(dialog)
        finally:
            dialog.close()

    run_when_open()  # the dialog is modal, so the next line returns only once it has closed
    designer.findChild(QAction, "mActionRun").trigger()
    designer.close()
    seen["features"] = {
        layer.name(): layer.featureCount()
        for layer in project.mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
    }


def tour():
    for dock in window.findChildren(QDockWidget, "Browser"):
        dock.hide()
    seen["before"] = traces()
    start_plugin()
    explore(plan(add_layers()))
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
    start_plugin()
    explore(project.mapLayersByName("Routes")[0])
    seen["reloaded"] = traces()
    seen["tools"] = len(QgsApplication.processingRegistry().providerById("busroute").algorithms())


def main():
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    window.resize(1500, 900)
    try:
        scene = SESSION["scene"]
        if scene.endswith(".py"):
            sys.path.append(str(Path(scene).parent))
            start_plugin()
            runpy.run_path(scene)["play"](SESSION["values"], FOLDER, seen)
        else:
            globals()[scene]()
    except Exception:
        sys.excepthook(*sys.exc_info())
    project.clear()  # or QGIS asks about the temporary layers
    wait()
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    project.setDirty(False)
    iface.actionExit().trigger()


QTimer.singleShot(1000, main)
