"""The editor's page in the workbench. Each route that is saved there becomes a scenario."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QScrollArea

from ...core.errors import BusRouteError
from ...core.i18n import tr
from ..handover import Chosen
from ..runner import Values
from ..scenarios import add_scenario, scenario_of
from .editor import RouteEditor


class EditingPage(QScrollArea):
    """Emits ``kept`` with the id of a new scenario's routes, or ``failed`` with the reason."""

    kept = pyqtSignal(str)
    failed = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._project, self.editor = QgsProject.instance(), RouteEditor(canvas, self)
        self._route = Chosen("", "", {}, {})
        self.setWidgetResizable(True)
        self.setWidget(self.editor)
        self.editor.saved.connect(self._keep)

    def begin(self, route: Chosen) -> None:
        """Edit a route."""
        self._route = route
        routes, stops, baseline = (
            self._project.mapLayer(route.layers.get(name, ""))
            for name in ("ROUTES", "STOPS", "BASELINE")
        )
        scenario = scenario_of(self._project, routes)
        todays_stops = scenario.layer("LINE_STOPS") if scenario else None
        self.editor.begin(routes, stops, route.route_id, route.parameters, baseline, todays_stops)

    def _keep(self, layers: Values) -> None:
        """The new scenario gets its own copies of the old one's inputs and baseline."""
        route, project = self._route, self._project
        old = scenario_of(project, project.mapLayer(route.layers["ROUTES"]))
        record: Values = old.record if old else {"tool": "planroute", "layers": {}}
        own = {role: project.mapLayer(id_) for role, id_ in record["layers"].items()}
        parameters = route.parameters | {n: own[n] for n in route.parameters if n in own}
        more = {
            "OUTPUT_BASELINE": project.mapLayer(route.layers.get("BASELINE", "")),
            "LINE_STOPS": own.get("LINE_STOPS"),
        }
        name = tr("{name}, edited", name=route.title)
        try:
            scenario = add_scenario(project, name, record["tool"], parameters, more | layers)
        except BusRouteError as error:
            self.failed.emit(str(error))
            return
        scenario.note(markers=record.get("markers", []), inputs=record.get("inputs", {}))
        self.kept.emit(scenario.record["layers"]["OUTPUT"])
