"""The route explorer: the workbench's page of routes.

The selection of the routes layer is the only record of what is chosen. The plot, the table and
the map all change it, and all follow it.
"""

from __future__ import annotations

import html

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QSplitter, QVBoxLayout, QWidget

from ...core.errors import BusRouteError
from ...core.i18n import tr
from ...layers.base.fields import FIELDS
from ...layers.styling import styles
from ..scenarios import scenario_of
from ..widgets import Soon, button, choose, narrow_box, side_by_side
from .companions import companions, layers_by_role
from .front import MEASURES, NO_FRONT, read_front
from .highlight import Highlight
from .route_table import RouteTable
from .scatter import Plot, Scatter


class RouteExplorer(QWidget):
    """The front as a plot and a table, linked to the map.

    ``changed`` follows the figures and the selection, and ``switched`` the user's choice of run.
    """

    changed = pyqtSignal()
    switched = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, self._project = canvas, QgsProject.instance()
        self._watched: list[QgsVectorLayer] = []
        self._seen: set[str] = set()
        self.front, self._problem = NO_FRONT, ""
        self.highlight = Highlight(canvas)
        self.runs, self.baselines = narrow_box(), narrow_box()
        self._companions: dict[str, str] = {}
        self._released = False
        self.axes = narrow_box(), narrow_box()
        self.scatter, self.table, self.status = Scatter(), RouteTable(), QLabel()
        self._lay_out()
        # Outputs arrive one by one, and join the layer tree after the project announces them.
        self._soon = Soon(self, self.find_layers)
        self._outside = [
            (self._project.layersAdded, self._soon.ask),
            (self._project.layersRemoved, self._soon.ask),
            (self._project.layerTreeRoot().nameChanged, self._soon.ask),
            (canvas.destinationCrsChanged, self._follow_selection),
        ]
        for signal, slot in self._outside:
            signal.connect(slot)
        self.runs.activated.connect(self._switch)
        self.baselines.activated.connect(self._change_baseline)
        for box in self.axes:
            box.activated.connect(self._draw_plot)
        self.scatter.clicked.connect(lambda row: self._select([row]))
        self.table.chosen.connect(self._select)
        self.find_layers()

    def layer(self, role: str) -> QgsVectorLayer | None:
        """The run's ``routes``, ``stops``, ``baseline``, ``changes`` or ``list`` of changes."""
        layer_id = self.runs.currentData() if role == "routes" else self._companions.get(role)
        return self._project.mapLayer(layer_id or "")

    def route_id(self) -> str | None:
        """The id of the selected route, if just one is."""
        rows = self._selected_rows()
        return self.front.ids[rows[0]] if len(rows) == 1 else None

    def show_routes(self, layer_id: str) -> None:
        """Turn to a routes layer."""
        self.find_layers()
        if self.runs.currentData() != layer_id:
            choose(self.runs, layer_id)
            self._routes_changed()

    def find_layers(self) -> None:
        """List the project's layers, and turn to routes that have just arrived."""
        found = layers_by_role(self._project)
        before, baseline = self.runs.currentData(), self.baselines.currentData()
        self.runs.clear()
        self.baselines.clear()
        self.baselines.addItem(tr("No existing line"), "")
        for box, layers in ((self.runs, found["routes"]), (self.baselines, found["baseline"])):
            for layer in layers:
                scenario = scenario_of(self._project, layer)
                name = scenario.name if scenario else layer.name()
                same = sum(box.itemText(i).startswith(name) for i in range(box.count()))
                taken = box.findText(name) >= 0
                box.addItem(f"{name} ({same + 1})" if taken else name, layer.id())
        ids = {layer.id() for layers in found.values() for layer in layers}
        fresh, self._seen = ids - self._seen, ids
        planned = [
            layer
            for layer in found["routes"]
            if layer.id() in fresh
            and (layer not in found["scored"] or scenario_of(self._project, layer))
        ]
        tree = self._project.layerTreeRoot()
        planned.sort(key=lambda layer: not tree.findLayer(layer).isVisible())
        choose(self.runs, planned[0].id() if planned else before)
        choose(self.baselines, baseline)
        if fresh or self.runs.currentData() != before:
            self._routes_changed()
        else:
            self._read()

    def showEvent(self, event: object) -> None:
        self._follow_selection()

    def hideEvent(self, event: object) -> None:
        self.highlight.clear()

    def release(self) -> None:
        """Let go of the project and the canvas, before the dock is deleted."""
        self._soon.stop()
        self._released = True
        for signal, slot in self._outside:
            signal.disconnect(slot)
        self._watch([])
        self.highlight.remove()

    def _lay_out(self) -> None:
        self.zoom = button(tr("Zoom"), tr("Zoom to the selected route"), self._zoom)
        self.runs_row, self.actions_row = side_by_side(self.runs, self.baselines), side_by_side()
        self.baselines.setToolTip(tr("The existing line to mark in the plot"))
        views = QSplitter(Qt.Orientation.Vertical)
        views.addWidget(self.scatter)
        views.addWidget(self.table)
        views.setSizes([270, 330])
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        # One line, however long the list of streets: the tooltip has it all.
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        column = QVBoxLayout(self)
        column.setContentsMargins(3, 3, 3, 3)
        column.setSpacing(3)
        column.addLayout(self.runs_row)
        column.addLayout(side_by_side(self.axes[1], QLabel(tr("against")), self.axes[0], self.zoom))
        column.addWidget(views, 1)
        column.addWidget(self.status)
        column.addLayout(self.actions_row)

    def _zoom(self) -> None:
        if self._selected_rows():
            self._canvas.zoomToSelected(self.layer("routes"))
            self._canvas.zoomByFactor(1.25)  # room for the catchments

    def _change_baseline(self) -> None:
        self._companions["baseline"] = self.baselines.currentData()
        self._read()

    def _switch(self) -> None:
        self._routes_changed()
        self.switched.emit()

    def _routes_changed(self) -> None:
        routes = self.layer("routes")
        scenario = scenario_of(self._project, routes)
        found = companions(self._project, routes) if routes else {}
        self._companions = {role: layer.id() for role, layer in found.items() if layer}
        choose(self.baselines, self._companions.get("baseline", ""))
        self.baselines.setVisible(routes is not None and scenario is None)
        self.axes[0].clear()
        self._read()
        if routes and self.front.ids and not routes.selectedFeatureCount():
            self._select([self.front.featured(scenario.record.get("chosen") if scenario else None)])

    def _read(self) -> None:
        routes, baseline = self.layer("routes"), self.layer("baseline")
        self._watch([layer for layer in dict.fromkeys((routes, baseline)) if layer])
        self.front = NO_FRONT
        self._problem = "" if routes else tr("Plan a route, or add a routes layer to the project.")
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
            choose(box, kept)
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
                        getattr(signal, action)(self._soon.ask)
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

    def _selected_rows(self) -> list[int]:
        routes = self.layer("routes")
        selected = set(routes.selectedFeatureIds()) if routes else set()
        return [row for row, fid in enumerate(self.front.fids) if fid in selected]

    def _follow_selection(self, *_: object) -> None:
        if self._released:
            return
        routes, rows = self.layer("routes"), self._selected_rows()
        if len(rows) == 1:
            self._feature(self.front.ids[rows[0]])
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
        self.status.setToolTip(f"<p>{html.escape(self._problem or text)}</p>")
        self.changed.emit()

    def _feature(self, route_id: str) -> None:
        """Have the map number this route's stops and show its changes."""
        for role in ("stops", "changes", "list"):
            if layer := self.layer(role):
                styles.feature_route(layer, route_id)
        if scenario := scenario_of(self._project, self.layer("routes")):
            scenario.note(chosen=route_id)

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
