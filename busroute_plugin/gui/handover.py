"""From the selected route to its return trip, its GTFS feed or its report."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Callable

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QStandardPaths, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices

from ..core.errors import InputError
from ..core.feedback import SILENT
from ..core.i18n import tr
from ..layers.base.frame import wgs84
from ..layers.base.source import LayerSource
from .inputs.form import PLACEHOLDER_URL, InputForm
from .inputs.zones import likely_zone
from .runner import MEMORY, Runner, Values
from .scenarios import keep_with, scenario_of

_CIRCULAR = 200.0
"""Metres. A line whose ends are nearer than this comes back by itself."""


@dataclass(frozen=True)
class Chosen:
    """The selected route. Layers are given by id, since they may go while a tool runs."""

    title: str
    route_id: str
    layers: dict[str, str]
    """Those of ``ROUTES``, ``STOPS``, ``BASELINE`` and ``CHANGES`` that there are."""
    parameters: Values
    """What the route was planned with."""

    @property
    def values(self) -> Values:
        """All of this as parameters. Each tool takes those that it has."""
        return self.parameters | self.layers | {"ROUTE_ID": self.route_id}


class Handover(QObject):
    """Emits ``done`` with what to tell the user, and the path of the file if one was written."""

    done = pyqtSignal(str, str)

    def __init__(self, project: QgsProject, form: InputForm, parent: QObject) -> None:
        super().__init__(parent)
        self._project, self._form, self.runner = project, form, Runner(project, self)

    def return_trip(self, route: Chosen) -> None:
        """Add the way back to the route's scenario."""

        def keep(results: Values) -> None:
            layers = {"RETURN": results["OUTPUT"], "RETURN_STOPS": results["OUTPUT_STOPS"]}
            keep_with(self._project, route.layers["ROUTES"], layers)
            self.done.emit(tr("The way back of route {id} is on the map.", id=route.route_id), "")

        self._way_back(route, False, keep)

    def feed(self, route: Chosen) -> None:
        """Write a feed of both directions. A circular line has one."""
        path, service = self._new_file(route, ".zip"), self._form.service()
        routes = self._project.mapLayer(route.layers["ROUTES"])
        source = LayerSource(routes, "ROUTES", SILENT)
        line = source.of_route(route.route_id)
        frame = source.frame(line, self._project.transformContext())
        ends = source.lines(frame, line[0])[0][[0, -1]]
        if guessed := not service["TIMEZONE"]:
            service["TIMEZONE"] = likely_zone(*frame.outward(ends, wgs84())[0])

        def tell(results: Values) -> None:
            text = tr(
                "{FLEET} buses, one every {HEADWAY} min. Time zone: {TIMEZONE}.",
                **results | service,
            )
            if guessed:
                text += tr(" That zone is a guess. If it is wrong, choose another under Data.")
            if service["AGENCY_URL"] == PLACEHOLDER_URL:
                text += tr(" Before publishing, name the agency and its website under Data.")
            self.done.emit(text, path)

        def export(layers: Values) -> None:
            self.runner.start("exportgtfs", layers | service | {"OUTPUT": path}, tell)

        def export_both(both: Values) -> None:
            export({"ROUTES": both["OUTPUT"], "STOPS": both["OUTPUT_STOPS"]})

        if math.dist(*ends) < _CIRCULAR:
            export(route.values)
        else:
            self._way_back(route, True, export_both)

    def report(self, route: Chosen) -> None:
        """Write the report, and open it in the browser."""
        path = self._new_file(route, ".html")

        def show(_: Values) -> None:
            self.done.emit(tr("The report on route {id} is written.", id=route.route_id), path)
            QDesktopServices.openUrl(QUrl.fromLocalFile(path))

        more = {"HEADWAY": self._form.service()["HEADWAY"], "OUTPUT": path}
        if scenario := scenario_of(self._project, self._project.mapLayer(route.layers["ROUTES"])):
            roles = {"CHANGE_LIST": "OUTPUT_LIST"}
            impact = scenario.layer("IMPACT")
            if impact and route.route_id in (str(row["route_id"]) for row in impact.getFeatures()):
                roles |= {role: role for role in ("IMPACT", "IMPACT_PLACES", "IMPACT_GROUPS")}
            more |= {
                name: one.id() for name, role in roles.items() if (one := scenario.layer(role))
            }
        self.runner.start("report", route.values | more, show)

    def _way_back(self, route: Chosen, both: bool, then: Callable[[Values], None]) -> None:
        outputs = {"KEEP_OUTBOUND": both, "OUTPUT": MEMORY, "OUTPUT_STOPS": MEMORY}
        self.runner.start("returntrip", route.values | outputs, then)

    def _new_file(self, route: Chosen, suffix: str) -> str:
        """A path that replaces nothing, in the chosen folder, the project's or the user's."""
        documents = QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        folder = Path(self._form.folder.filePath() or self._project.homePath() or documents)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            text = tr("{path} cannot be made. Choose another folder under Data.", path=folder)
            raise InputError(text) from None
        stem = re.sub(r"\W+", "-", f"{route.title[:60]} {route.route_id}").strip("-")
        paths = (folder / (stem + f" ({n})" * (n > 1) + suffix) for n in count(1))
        return str(next(path for path in paths if not path.exists()))
