"""From clicks on the map to runs of ``planroute`` and ``improveline``, kept as scenarios."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsProject, QgsVectorLayer
from qgis.gui import (
    QgsMapCanvas,
    QgsMapMouseEvent,
    QgsMapToolEmitPoint,
    QgsMapToolPan,
    QgsRubberBand,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ..core import palette
from ..core.errors import InputError
from ..core.i18n import tr
from ..layers.base.wkb import LINE
from .inputs.form import InputForm
from .inputs.markers import Markers
from .runner import MEMORY, Runner, Values
from .scenarios import Scenario, add_scenario, scenarios
from .widgets import attempt

_PICK_PIXELS = 10
_OUTPUTS = ("OUTPUT", "OUTPUT_STOPS", "OUTPUT_BASELINE", "OUTPUT_CHANGES", "OUTPUT_LIST")


class _ClickTool(QgsMapToolEmitPoint):
    """Reports a click when the button comes up, where QGIS's own tool does when it goes down.

    The last click hands over to the Pan tool, which would centre the map on a release that it got.
    """

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        pass

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self.canvasClicked.emit(event.mapPoint(), event.button())


class Planner(QObject):
    """Emits ``planned`` with the id of a new scenario's routes, and ``said`` with advice."""

    planned = pyqtSignal(str)
    said = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas, form: InputForm, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas, self._form, self._project = canvas, form, QgsProject.instance()
        self.runner, self.markers = Runner(self._project, self), Markers(canvas, self)
        self._tool, self._pan = _ClickTool(canvas), QgsMapToolPan(canvas)
        self._on_click: Callable[[QgsPointXY], None] = self._place_terminal
        self._picked = QgsRubberBand(canvas, LINE)
        self._picked.setColor(QColor(palette.EXISTING))
        self._picked.setWidth(3)
        self._tool.canvasClicked.connect(self._clicked)
        self.markers.moved.connect(lambda: attempt(lambda: self.plan(draft=True), self.said.emit))
        form.line_changed.connect(self._show_line)
        self._project.cleared.connect(self._hide_line)

    def ask_terminals(self) -> None:
        """Take the next two clicks for the terminals, and then plan."""
        self._form.city()
        self.runner.cancel()
        self._place([])
        self._ask(self._place_terminal, tr("Click the start of the line on the map."))

    def ask_via(self) -> None:
        """Take the next click for a via point, and then plan."""
        self._require_terminals()
        self._ask(self._place_via, tr("Click a place where the bus must stop."))

    def ask_line(self) -> None:
        """Take the next click for one of today's lines."""
        if self._form.boxes["LINE_ID"].count() < 2:
            raise InputError(tr("There are no lines yet. Add a GTFS feed or a layer under Data."))
        self._ask(self._pick_line, tr("Click one of today's lines on the map."))

    def plan(self, draft: bool = False) -> None:
        """Plan between the markers. A draft replaces the last draft."""
        self.runner.cancel()
        self._place(self.markers.points)
        self._require_terminals()
        start, end, *via = self.markers.points
        values = self._form.city() | self._form.comparison()
        for name, (lon, lat) in (("START_POINT", start), ("END_POINT", end)):
            values[name] = f"{lon:.7f},{lat:.7f} [EPSG:4326]"
        if via:
            values["VIA_POINTS"] = _point_layer(via)
        self._run("planroute", values, tr("Draft") if draft else tr("Plan"), draft)

    def improve(self) -> None:
        """Improve the chosen line."""
        line = self._form.line()
        if line is None:
            raise InputError(tr("Press Pick line and click a line, or choose one from the list."))
        layers = {name: self._form.layer(name) for name in ("LINE", "STOPS")}
        values = self._form.city() | {name: layer.id() for name, layer in layers.items() if layer}
        name = tr("Line {name} improved", name=line.name)
        self._run("improveline", values | {"LINE_ID": line.name}, name, False)

    def resume(self, scenario: Scenario) -> None:
        """Put the markers and the inputs back as they were for a scenario."""
        self.runner.cancel()
        self._form.restore(scenario.record.get("inputs", {}))
        self._place(scenario.record.get("markers", []))

    def release(self) -> None:
        """Let go of the canvas."""
        self._project.cleared.disconnect(self._hide_line)
        self.markers.release()
        self._canvas.scene().removeItem(self._picked)
        for tool in (self._tool, self._pan):
            self._canvas.unsetMapTool(tool)
            tool.deleteLater()

    def _run(self, tool: str, values: Values, name: str, draft: bool) -> None:
        # The markers of another corridor would mislead beside an improved line.
        markers = list(self.markers.points) if tool == "planroute" else []
        inputs = self._form.choices()
        # The editor measures who gains and who loses against these.
        todays = {"LINE_STOPS": self._form.comparison().get("LINE_STOPS")}

        def keep(results: Values) -> None:
            for old in scenarios(self._project):
                if draft and old.is_draft:
                    old.remove()
            scenario = add_scenario(self._project, name, tool, values, todays | results)
            scenario.note(markers=markers, inputs=inputs, draft=scenario.name if draft else None)
            self._hide_line()
            self.planned.emit(scenario.record["layers"]["OUTPUT"])
            text = tr("Routes found: {count}.", count=results["ROUTE_COUNT"])
            if draft:
                text += tr(" The next drag replaces this draft. Rename it to keep it.")
            elif markers:
                text += tr(" Drag a marker to plan again.")
            self.said.emit(text + self.runner.warned)

        self._place(markers)
        if self._canvas.mapTool() is self._tool:
            self._canvas.setMapTool(self._pan)
        self.said.emit(tr("Planning\u2026 The routes on show are those of the last run."))
        compares = values.keys() & {"LINE", "LINE_STOPS", "STOPS"}
        outputs = dict.fromkeys(_OUTPUTS if compares else _OUTPUTS[:2], MEMORY)
        self.runner.start(tool, values | outputs, keep)

    def _require_terminals(self) -> None:
        if len(self.markers.points) < 2:
            raise InputError(tr("Press Terminals, and click the two ends of the line on the map."))

    def _place(self, points: list[list[float]]) -> None:
        self.markers.place(points)
        self._form.remember(markers=points)

    def _ask(self, on_click: Callable[[QgsPointXY], None], advice: str) -> None:
        self._on_click = on_click
        self._canvas.setMapTool(self._tool)
        self.said.emit(advice)

    def _clicked(self, point: QgsPointXY) -> None:
        attempt(lambda: self._on_click(point), self.said.emit)

    def _add_marker(self, point: QgsPointXY) -> None:
        lonlat = self.markers.lonlat(point)
        if lonlat is None:
            raise InputError(tr("That is off the Earth in the map's CRS. Click on the city."))
        self._place([*self.markers.points, lonlat])

    def _place_terminal(self, point: QgsPointXY) -> None:
        self._add_marker(point)
        if len(self.markers.points) < 2:
            self.said.emit(tr("Now click the end of the line."))
        else:
            self.plan()

    def _place_via(self, point: QgsPointXY) -> None:
        self._add_marker(point)
        self.plan(draft=True)

    def _pick_line(self, point: QgsPointXY) -> None:
        layer = self._form.layer("LINE") or self._form.layer("STOPS")
        settings = self._canvas.mapSettings()
        beside = QgsPointXY(point.x() + _PICK_PIXELS * settings.mapUnitsPerPixel(), point.y())
        here, there = (settings.mapToLayerCoordinates(layer, p) for p in (point, beside))
        near = self._form.lines_near(QgsGeometry.fromPointXY(here), here.distance(there))
        if not near:
            raise InputError(tr("No line runs there. Click nearer to one."))
        # Lines share streets, so each click in the same place takes the next.
        current = self._form.line()
        after = near.index(current.name) + 1 if current and current.name in near else 0
        self._form.set("LINE_ID", near[after % len(near)])
        if len(near) == 1:
            self._canvas.setMapTool(self._pan)
        else:
            text = tr(
                "{count} lines run here: click again for the next. Or press Improve.",
                count=len(near),
            )
            self.said.emit(text)

    def _show_line(self) -> None:
        self._hide_line()
        line = self._form.line()
        if line is not None:
            for part in line.parts:
                self._picked.addGeometry(part.geometry(), self._form.layer("LINE"))
            self.said.emit(tr("Press Improve. Or press Terminals, to compare new routes with it."))

    def _hide_line(self) -> None:
        self._picked.reset(LINE)


def _point_layer(lonlats: list[list[float]]) -> QgsVectorLayer:
    layer = QgsVectorLayer("Point?crs=EPSG:4326", tr("Via points"), "memory")
    for lonlat in lonlats:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*lonlat)))
        layer.dataProvider().addFeature(feature)
    return layer
