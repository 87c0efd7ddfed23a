"""The route explorer dock.

The selection of the routes layer is the only record of what is chosen. The plot, the table and
the map all change it, and all follow it.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ..core.errors import BusRouteError
from ..core.i18n import tr
from ..layers.fields import FIELDS
from .front import MEASURES, NO_FRONT, layers_by_role, read_front, stops_for
from .highlight import Highlight
from .route_table import RouteTable
from .scatter import Plot, Scatter


class RouteExplorer(QgsDockWidget):
    """The front as a plot and a table, linked to the map."""

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Route explorer"), parent)
        self.setObjectName("BusRouteExplorer")
        self._canvas, self._project = canvas, QgsProject.instance()
        self._watched: list[QgsVectorLayer] = []
        self._seen: set[str] = set()
        self.front, self._problem = NO_FRONT, ""
        self.highlight = Highlight(canvas)
        self.layers = {role: QComboBox() for role in ("routes", "stops", "baseline")}
        self.axes = QComboBox(), QComboBox()
        self.scatter, self.table, self.status = Scatter(), RouteTable(), QLabel()
        self._lay_out()
        # Outputs arrive one by one, and join the layer tree after the project announces them.
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.find_layers)
        for signal, slot in self._outside_signals():
            signal.connect(slot)
        self.layers["routes"].activated.connect(self._routes_changed)
        for role in ("stops", "baseline"):
            self.layers[role].activated.connect(self._read)
        for box in self.axes:
            box.activated.connect(self._draw_plot)
        self.scatter.clicked.connect(lambda row: self._select([row]))
        self.table.chosen.connect(self._select)
        self.visibilityChanged.connect(self._follow_selection)
        self.find_layers()

    def layer(self, role: str) -> QgsVectorLayer | None:
        """The layer chosen as the routes, the stops or the baseline."""
        return self._project.mapLayer(self.layers[role].currentData() or "")

    def find_layers(self) -> None:
        """List the project's layers, and turn to routes that have just arrived."""
        found = layers_by_role(self._project)
        before = self.layers["routes"].currentData()
        for role, box in self.layers.items():
            kept = box.currentData()
            box.clear()
            if role != "routes":
                box.addItem(tr("None"), "")
            for layer in found[role]:
                box.addItem(layer.name(), layer.id())
            box.setCurrentIndex(max(box.findData(kept), 0))
        fresh = [
            layer for role in self.layers for layer in found[role] if layer.id() not in self._seen
        ]
        self._seen = set(self._project.mapLayers())
        for layer in reversed(fresh):
            if layer in found["routes"] and layer not in found["scored"]:
                self._set(self.layers["routes"], layer.id())
        if fresh or self.layers["routes"].currentData() != before:
            self._routes_changed()
        else:
            self._read()

    def release(self) -> None:
        """Let go of the project and the canvas, before the dock is deleted."""
        self._soon.stop()
        self.visibilityChanged.disconnect(self._follow_selection)
        for signal, slot in self._outside_signals():
            signal.disconnect(slot)
        self._watch([])
        self.highlight.remove()

    def _outside_signals(self) -> list[tuple[Any, Any]]:
        return [
            (self._project.layersAdded, self._schedule),
            (self._project.layersRemoved, self._schedule),
            (self._canvas.destinationCrsChanged, self._follow_selection),
        ]

    def _lay_out(self) -> None:
        form = QFormLayout()
        for title, box in zip(
            (tr("Routes"), tr("Stops"), tr("Existing line")), self.layers.values()
        ):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
            form.addRow(title, box)
        zoom = QPushButton(tr("Zoom to route"))
        zoom.clicked.connect(
            lambda: self.layer("routes") and self._canvas.zoomToSelected(self.layer("routes"))
        )
        axes = QHBoxLayout()
        for widget in (self.axes[1], QLabel(tr("against")), self.axes[0], zoom):
            axes.addWidget(widget, int(widget in self.axes))
        views = QSplitter(Qt.Orientation.Vertical)
        views.addWidget(self.scatter)
        views.addWidget(self.table)
        views.setSizes([300, 300])
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.addLayout(form)
        column.addLayout(axes)
        column.addWidget(views, 1)
        column.addWidget(self.status)

    def _schedule(self, *_: object) -> None:
        self._soon.start(0)

    @staticmethod
    def _set(box: QComboBox, value: str) -> None:
        box.setCurrentIndex(max(box.findData(value), 0))

    def _routes_changed(self) -> None:
        routes, found = self.layer("routes"), layers_by_role(self._project)
        stops = stops_for(routes, found["stops"]) if routes else None
        baseline = next((layer for layer in found["scored"] if layer is not routes), None)
        for role, layer in (("stops", stops), ("baseline", baseline)):
            self._set(self.layers[role], layer.id() if layer else "")
        self.axes[0].clear()
        self._read()

    def _read(self) -> None:
        routes, baseline = self.layer("routes"), self.layer("baseline")
        self._watch([layer for layer in dict.fromkeys((routes, baseline)) if layer])
        self.front, self._problem = (
            NO_FRONT,
            "" if routes else tr("Plan a route, or add a routes layer to the project."),
        )
        try:
            if routes:
                self.front = read_front(routes, None)
                self.front = read_front(routes, baseline) if baseline else self.front
        except BusRouteError as error:
            self._problem = str(error)
        for box, usual in zip(self.axes, (self.front.cost, "pop")):
            kept = box.currentData() or usual
            box.clear()
            for name in MEASURES:
                if name in self.front.columns:
                    box.addItem(FIELDS[name].alias, name)
            self._set(box, kept)
        self.table.show_front(self.front)
        self._draw_plot()
        self._follow_selection()

    def _watch(self, layers: list[QgsVectorLayer]) -> None:
        for group, action in ((self._watched, "disconnect"), (layers, "connect")):
            for layer in group:
                if not sip.isdeleted(layer):
                    getattr(layer.selectionChanged, action)(self._follow_selection)
                    for signal in (
                        layer.dataChanged,
                        layer.subsetStringChanged,
                        layer.layerModified,
                        layer.nameChanged,
                    ):
                        getattr(signal, action)(self._schedule)
        self._watched = layers

    def _draw_plot(self) -> None:
        front, names = self.front, [box.currentData() for box in self.axes]
        xy = np.column_stack(
            [front.columns.get(name, np.full(len(front.ids), np.nan)) for name in names]
        )
        existing = np.array([front.existing.get(name, np.nan) for name in names])
        labels = [tr("Route {name}", name=name) for name in front.ids]
        self.scatter.show_plot(
            Plot(xy, front.picks, labels, existing if np.isfinite(existing).all() else None)
        )

    def _select(self, rows: list[int]) -> None:
        routes = self.layer("routes")
        if routes:
            routes.selectByIds([self.front.fids[row] for row in rows])

    def _follow_selection(self, *_: object) -> None:
        routes = self.layer("routes")
        selected = set(routes.selectedFeatureIds()) if routes else set()
        rows = [row for row, fid in enumerate(self.front.fids) if fid in selected]
        self.scatter.choose(rows)
        self.table.choose(rows)
        self.highlight.clear()
        text = tr("Click a route in the plot or the table, or select one on the map.")
        if len(rows) > 1:
            text = tr("{count} routes are selected. Click one to see its stops.", count=len(rows))
        elif routes and rows and self.isVisible():
            try:
                text = self._show_route(routes, rows[0])
            except BusRouteError as error:
                text = str(error)
        self.status.setText(self._problem or text)

    def _show_route(self, routes: QgsVectorLayer, row: int) -> str:
        route = routes.getFeature(self.front.fids[row])
        self.highlight.show(routes, route, self.layer("stops"))
        values = dict(zip(route.fields().names(), route.attributes()))
        text = tr("Route {name}", name=self.front.ids[row]) + (
            f": {values['streets']}" if values.get("streets") else ""
        )
        if values.get("catchment") == "walk":
            text += tr(" (The circles bound its walking catchments, which are smaller.)")
        return text
