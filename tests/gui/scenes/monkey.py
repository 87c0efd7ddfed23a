"""Seeded random moves. After each, what the workbench shows must be what the layers hold."""

import random

import qgis.utils
from hand import Hand
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsDistanceArea, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QThreadPool
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

MOVES = (
    *("plan", "drag", "cancel", "choose", "edit", "undo", "bend", "undo", "pause", "crs"),
    *("save", "reopen", "remove", "unload", "drag", "switch", "hand_over", "improve"),
    *("via", "toolbox"),
)


class Monkey(Hand):
    def __init__(self, values, folder):
        super().__init__()
        self.values, self.file = values, str(folder / "monkey.qgz")
        self.random, self.saved = random.Random(values["seed"]), None

    @property
    def routes(self):
        return self.bench.explorer.layer("routes")

    def nudge(self):
        return [self.random.choice((-1, 1)) * self.random.randint(4, 15) for _ in "xy"]

    def plan(self):
        if not self.bench.form.layer("ROADS"):
            self.add_files(self.values["files"])
        self.zoom()
        self.click(self.bench.buttons["terminals"])
        for lonlat in self.values["terminals"]:
            self.click_map(lonlat)
        self.wait()

    def improve(self):
        box = self.bench.form.boxes["LINE_ID"]
        self.bench.form.set("LINE_ID", box.itemData(box.count() - 1))
        self.click(self.bench.buttons["improve"])

    def drag(self):
        pins = self.bench.planner.markers.pins
        for _ in range(2 if pins else 0):  # the second comes before the first has been planned
            pin = self.random.choice(self.bench.planner.markers.pins)
            super().drag(pin.pos().toPoint(), self.nudge())
        if pins and self.bench.planner.runner.busy and self.random.random() < 0.6:
            self.wait()
            if self.said().startswith("Routes found"):
                lon, lat = self.bench.planner.markers.points[0]
                start = self.bench.scenario().record["parameters"]["START_POINT"]
                assert start.startswith(f"{lon:.7f},{lat:.7f}"), "a late result won"

    def via(self):
        points = self.bench.planner.markers.points
        if len(points) == 2 and self.bench.form.layer("ROADS"):
            self.zoom()
            self.click(self.bench.buttons["via"])
            self.click_map([(a + b) / 2 for a, b in zip(*points)])
            self.wait()

    def toolbox(self):
        if scenario := self.bench.scenario():
            dialog = self.bench.open_in_toolbox()
            shown = dialog.mainWidget().wrappers["RADIUS"].parameterValue()
            assert shown == scenario.record["parameters"]["RADIUS"]
            dialog.close()

    def cancel(self):
        self.click(self.bench.buttons["plan"])
        self.click(self.bench.buttons["cancel"])
        before = set(self.project.mapLayers())
        self.pause()
        assert set(self.project.mapLayers()) == before

    def choose(self):
        if fids := self.bench.explorer.front.fids:
            self.routes.selectByIds([self.random.choice(fids)])

    def switch(self):
        runs = self.bench.explorer.runs
        if runs.count():
            runs.setCurrentIndex(self.random.randrange(runs.count()))
            runs.activated.emit(runs.currentIndex())

    def edit(self):
        page, route_id = self.bench.editing, self.bench.explorer.route_id()
        stops = self.bench.explorer.layer("stops")
        if route_id and stops:
            calls = list(stops.getFeatures(f"route_id = '{route_id}'"))
            place = self.random.choice(calls).geometry().asPoint()
            place = self.canvas.mapSettings().layerToMapCoordinates(stops, place)
            self.click(self.bench.buttons["edit"])
            self.wait(lambda: not page.editor.status.text().startswith("Reading"))
            if page.editor.tool:
                super().drag(page.editor.tool.toCanvasCoordinates(place), self.nudge())
                if self.random.random() < 0.7:
                    self.click(page.editor.save_button)

    def bend(self):
        """With QGIS's own tools."""
        if self.routes and self.routes.selectedFeatureCount():
            route = self.routes.selectedFeatures()[0]
            corner = route.geometry().vertexAt(1)
            self.routes.startEditing()
            self.routes.beginEditCommand("bend")
            self.routes.moveVertex(corner.x() + 400, corner.y(), route.id(), 1)
            self.routes.endEditCommand()

    def undo(self):
        self.click(self.bench.editing.editor.undo_button)
        if self.routes:
            self.routes.undoStack().undo()

    def hand_over(self):
        self.click(self.bench.buttons[self.random.choice(("return", "feed"))])

    def pause(self):
        """Do at once what the pool does to threads that have been idle for 30 s."""
        manager = QgsApplication.taskManager()
        self.wait(lambda: not manager.countActiveTasks() and not self.canvas.isDrawing())
        assert QThreadPool.globalInstance().waitForDone(60_000)

    def crs(self):
        code = self.random.choice(("EPSG:4326", "EPSG:3857", self.values["crs"]))
        self.project.setCrs(QgsCoordinateReferenceSystem(code))
        self.zoom()

    def zoom(self):
        if roads := self.bench.form.layer("ROADS"):
            self.canvas.setExtent(
                self.canvas.mapSettings().layerExtentToOutputExtent(roads, roads.extent())
            )

    def remove(self):
        layers = [node.layer() for node in self.project.layerTreeRoot().findLayers()]
        if layers:
            self.project.removeMapLayer(self.random.choice(layers))

    def contents(self):
        return {
            layer.id(): [feature.attributes() for feature in layer.getFeatures()]
            for layer in self.project.mapLayers().values()
            if "busroute.gpkg" in layer.source()
        }

    def end_edits(self):
        for layer in self.project.mapLayers().values():
            if isinstance(layer, QgsVectorLayer) and layer.isEditable():
                assert layer.commitChanges()

    def save(self):
        self.end_edits()
        assert self.project.write(self.file)
        self.saved = self.contents()

    def reopen(self):
        if self.saved is None:
            self.save()
        self.end_edits()
        assert self.project.read(self.file)
        assert self.contents() == self.saved, "a scenario came back changed"

    def unload(self):
        self.click(self.bench.buttons["plan"])
        assert qgis.utils.unloadPlugin("busroute_plugin")
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert qgis.utils.loadPlugin("busroute_plugin")
        assert qgis.utils.startPlugin("busroute_plugin")
        self.open_workbench()

    def check(self):
        """Each length on show is that of the line on the map. Returns how many there were."""
        front, ruler, checked = self.bench.explorer.front, QgsDistanceArea(), 0
        assert "Traceback" not in self.said(), self.said()
        assert len(front.fids) == (self.routes.featureCount() if self.routes else 0)
        for fid, shown in zip(front.fids, front.columns.get("length_m", [])):
            ruler.setSourceCrs(self.routes.crs(), self.project.transformContext())
            ruler.setEllipsoid("EPSG:7030")
            true = ruler.measureLength(self.routes.getFeature(fid).geometry())
            assert not abs(shown - true) > 0.002 * true, f"{shown} m is shown for {true} m"
            checked += 1
        return checked


def play(values, folder, seen):
    monkey = Monkey(values, folder)
    monkey.open_workbench()
    moves = []
    while len(moves) < values["moves"]:
        moves += monkey.random.sample(MOVES, len(MOVES))
    seen["moves"], seen["checked"] = [], 0
    for move in ["plan", *moves[: values["moves"]]]:
        seen["moves"].append(move)
        with open(folder / "moves.txt", "a") as trail:  # which outlives a crash
            print(move, "|", monkey.said(), file=trail)
        getattr(monkey, move)()
        QTest.qWait(30)
        QApplication.processEvents()
        seen["checked"] += monkey.check()
    monkey.end_edits()
    monkey.pause()
    monkey.done()
