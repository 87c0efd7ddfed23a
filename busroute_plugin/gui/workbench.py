"""The workbench dock. It holds no planning logic: it gathers parameters and runs the tools."""

from __future__ import annotations

import html
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QMenu,
    QProgressBar,
    QScrollArea,
    QTabWidget,
    QTextBrowser,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..core.errors import InputError
from ..core.i18n import tr
from ..provider import PROVIDER_ID
from .editor.page import EditingPage
from .explorer.comparison import ScenarioTable
from .explorer.page import RouteExplorer
from .handover import Chosen, Handover
from .inputs.form import InputForm
from .inputs.raw_files import RawFiles
from .journeys import measure_journeys
from .planner import Planner
from .runner import Runner, wait_for_cancelled
from .scenarios import Scenario, scenario_of
from .widgets import Soon, attempt, button, side_by_side


class Workbench(QgsDockWidget):
    """From raw files to scenarios, and from a chosen route to its feed and its report."""

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("Bus route workbench"), parent)
        self.setObjectName("BusRouteExplorer")  # QGIS remembers the dock's place by this name
        self._canvas, self._project = canvas, QgsProject.instance()
        self.form, self.explorer = InputForm(self._project), RouteExplorer(canvas)
        self.comparison, self.editing = ScenarioTable(self._project), EditingPage(canvas)
        self.planner = Planner(canvas, self.form, self)
        self.files = RawFiles(self._project, self)
        self.handover = Handover(self._project, self.form, self)
        self.runners = [self.planner.runner, self.files.runner, self.handover.runner]
        self.tabs, self.progress = QTabWidget(), QProgressBar()
        self.message, self.log = QTextBrowser(), QTextBrowser()
        self.buttons: dict[str, QToolButton] = {}
        self._route_buttons: list[QToolButton] = []
        self._lay_out()
        self.add_route_action("edit", tr("Edit route"), self._edit)
        self.add_route_action("return", tr("Return trip"), self.handover.return_trip)
        self.add_route_action("journeys", tr("Journeys"), self._journeys)
        self.add_route_action("feed", tr("GTFS feed"), self.handover.feed)
        self.add_route_action("report", tr("Report"), self.handover.report)

        self._soon = Soon(self, self.form.refresh)
        self._outside = [
            (self._project.layersAdded, self._soon.ask),
            (self._project.layersRemoved, self._soon.ask),
            (self._project.cleared, self._project_changed),
            (self._project.readProject, self._project_changed),
            (self.visibilityChanged, self._show_markers),
        ]
        for signal, slot in self._outside:
            signal.connect(slot)
        for runner in self.runners:
            runner.changed.connect(self._show_progress)
            runner.progressed.connect(self._advance)
        for runner in (self.planner.runner, self.handover.runner):
            runner.failed.connect(self.say)
        self.form.add_files.clicked.connect(self._ask_for_files)
        self.files.added.connect(self._files_added)
        self.planner.said.connect(self.say)
        self.planner.planned.connect(self._show_scenario)
        self.editing.kept.connect(self._show_scenario)
        self.editing.failed.connect(self.say)
        self.editing.editor.closed.connect(self._stop_editing)
        self.handover.done.connect(self.say)
        self.explorer.changed.connect(self._follow_explorer)
        self.explorer.switched.connect(self._resume_scenario)
        self.tabs.currentChanged.connect(self._follow_explorer)
        self._project_changed()
        self._show_progress()

    def add_route_action(self, name: str, text: str, action: Callable[[Chosen], None]) -> None:
        """Add a button that acts on the selected route."""
        tip = tr("For the selected route")
        self._route_buttons.append(self._button(name, text, tip, lambda: action(self.chosen())))
        self.explorer.actions_row.addWidget(self.buttons[name])

    def scenario(self) -> Scenario | None:
        """The scenario on show. Routes from the toolbox have none."""
        return scenario_of(self._project, self.explorer.layer("routes"))

    def chosen(self) -> Chosen:
        """The selected route, with what it was planned with."""
        routes, route_id = self.explorer.layer("routes"), self.explorer.route_id()
        if routes is None or route_id is None or self.explorer.layer("stops") is None:
            raise InputError(tr("Select one route whose stops are in the project."))
        layers = {
            role.upper(): layer.id()
            for role in ("routes", "stops", "baseline", "changes")
            if (layer := self.explorer.layer(role))
        }
        if scenario := self.scenario():
            scenario.note(draft=None)  # work has gone into it, so no drag may replace it
            if scenario.lost_inputs():
                raise InputError(
                    tr("A layer of this scenario's data is gone. Press Plan or Improve again.")
                )
            return Chosen(scenario.name, route_id, layers, scenario.record["parameters"])
        reach = self.explorer.front.radius
        parameters = self.form.city() | ({"RADIUS": reach} if reach else {})
        return Chosen(routes.name(), route_id, layers, parameters)

    def say(self, text: str, path: str = "") -> None:
        """Tell the user something, with a link to the folder of a file that was written."""
        text = html.escape(text).replace("\n", "<br>")
        if path:
            folder = html.escape(QUrl.fromLocalFile(str(Path(path).parent)).toString())
            # The default blue cannot be read in a dark theme.
            link = f'<a href="{folder}" style="color: #3d8fd1">'
            text = f"{link}{html.escape(Path(path).name)}</a>: {text}"
        self.message.setHtml(text)
        self.message.setToolTip(path)

    def cancel(self) -> None:
        """Stop whatever is running."""
        if any(runner.busy for runner in self.runners):
            self.say(tr("Cancelled."))
        for runner in self.runners:
            runner.cancel()

    def open_in_toolbox(self) -> Any:
        """Show the tool's own dialog, filled in with the scenario's parameters or the inputs."""
        import processing

        scenario = self.scenario()
        tool = scenario.record["tool"] if scenario else "planroute"
        values = scenario.record["parameters"] if scenario else self.form.city()
        dialog = processing.createAlgorithmDialog(f"{PROVIDER_ID}:{tool}", dict(values))
        dialog.show()
        self._dialog = dialog  # or Python would forget its half of the dialog
        return dialog

    def release(self) -> None:
        """Let go of the project and the canvas, before the dock is deleted."""
        self.cancel()
        wait_for_cancelled()
        for signal, slot in self._outside:
            signal.disconnect(slot)
        self._soon.stop()
        self.editing.editor.release()
        self.planner.release()
        self.explorer.release()

    def _button(self, name: str, text: str, tip: str, action: Callable[[], object]) -> QToolButton:
        self.buttons[name] = button(text, tip, lambda: attempt(action, self.say))
        return self.buttons[name]

    def _lay_out(self) -> None:
        planner, add = self.planner, self._button
        corridor = side_by_side(
            add("terminals", tr("Terminals"), tr("Click the two ends"), planner.ask_terminals),
            add("via", tr("Via point"), tr("Click a place to stop at"), planner.ask_via),
            add("plan", tr("Plan"), tr("Plan between the markers"), planner.plan),
        )
        today = side_by_side(
            self.form.boxes["LINE_ID"],
            add("pick", tr("Pick line"), tr("Click one of today's lines"), planner.ask_line),
            add("improve", tr("Improve"), tr("Find better versions of it"), planner.improve),
        )
        menu, more = QMenu(self), add("scenario", tr("Scenario"), "", lambda: None)
        for text, action in (
            (tr("Rename\u2026"), self._rename),
            (tr("Open in the toolbox\u2026"), self.open_in_toolbox),
            (tr("Remove"), lambda: self._own_scenario().remove()),
        ):
            menu.addAction(text).triggered.connect(lambda _=False, a=action: attempt(a, self.say))
        more.setMenu(menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.explorer.runs_row.addWidget(more)
        self._data = QScrollArea()
        self._data.setWidgetResizable(True)
        self._data.setWidget(self.form)
        self.tabs.addTab(self._data, tr("Data"))
        self.tabs.addTab(self.explorer, tr("Routes"))
        self.tabs.addTab(self.comparison, tr("Compare"))
        self.tabs.addTab(self.log, tr("Log"))
        self.message.setOpenLinks(False)
        self.message.anchorClicked.connect(QDesktopServices.openUrl)
        self.message.document().setDocumentMargin(1)
        self.message.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 6)
        for widget in (self.progress, add("cancel", tr("Cancel"), "", self.cancel)):
            corridor.addWidget(widget)
        self.progress.setMaximumWidth(90)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        column.setContentsMargins(3, 3, 3, 3)
        column.setSpacing(3)
        column.addLayout(corridor)
        column.addLayout(today)
        column.addWidget(self.tabs, 1)
        column.addWidget(self.message)

    def _project_changed(self, *_: object) -> None:
        self.cancel()
        self._stop_editing()
        self.form.refresh()
        self.planner.markers.place(self.form.kept().get("markers", []))
        self.explorer.find_layers()
        self.log.clear()
        self.tabs.setCurrentWidget(self.explorer if self.explorer.front.ids else self._data)
        self.say(tr("Add files or choose layers under Data. Then press Terminals or Pick line."))

    def _show_markers(self, *_: object) -> None:
        self.planner.markers.set_visible(self.isVisible() and self.tabs.indexOf(self.editing) < 0)

    def _show_progress(self) -> None:
        busy = any(runner.busy for runner in self.runners)
        self.progress.setValue(0)
        self.progress.setVisible(busy)
        self.buttons["cancel"].setVisible(busy)
        if isinstance(runner := self.sender(), Runner) and not runner.busy:
            self.log.setPlainText("\n".join(runner.log))
        self._enable_actions()

    def _advance(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _enable_actions(self) -> None:
        ready = self.explorer.route_id() is not None and not self.handover.runner.busy
        for action in self._route_buttons:
            action.setEnabled(ready)

    def _follow_explorer(self, *_: object) -> None:
        self._enable_actions()
        if self.tabs.currentWidget() is self.comparison:
            self.comparison.refresh()

    def _ask_for_files(self) -> None:
        title = tr("Add roads, population, POIs or a GTFS feed")
        paths, _ = QFileDialog.getOpenFileNames(self, title, self._project.homePath())
        if paths:
            self.say(tr("Reading the files\u2026"))
            self.files.add(paths)

    def _files_added(self, layer_ids: list[str], problems: list[str]) -> None:
        self.form.prefer(layer_ids)
        # Not to the roads: an OSM extract has to be read through to give its extent.
        shown = next(filter(None, map(self.form.layer, ("LINE", "POIS", "POPULATION"))), None)
        if shown is not None and shown.id() in layer_ids:
            settings = self._canvas.mapSettings()
            self._canvas.setExtent(settings.layerExtentToOutputExtent(shown, shown.extent()))
            self._canvas.refresh()
        self.say("\n".join(problems) or tr("Check the layers. Then press Terminals or Pick line."))

    def _edit(self, route: Chosen) -> None:
        self.planner.runner.cancel()
        self.editing.begin(route)
        self.tabs.setCurrentIndex(self.tabs.insertTab(2, self.editing, tr("Edit")))
        self._show_markers()
        self.say(tr("Save route makes a new scenario. The old one stays as it is."))

    def _journeys(self, route: Chosen) -> None:
        measure_journeys(self.handover, self._project, route, self.form.service()["HEADWAY"])

    def _stop_editing(self) -> None:
        self.editing.editor.release()
        if self.tabs.currentWidget() is self.editing:
            self.tabs.setCurrentWidget(self.explorer)
        self.tabs.removeTab(self.tabs.indexOf(self.editing))
        self._show_markers()

    def _show_scenario(self, routes_id: str) -> None:
        if self.sender() is self.editing:
            self._stop_editing()
            self.say(tr("The edited route is a new scenario. See it beside the rest in Compare."))
        self.explorer.show_routes(routes_id)
        if self.tabs.currentWidget() is not self.comparison:
            self.tabs.setCurrentWidget(self.explorer)

    def _resume_scenario(self) -> None:
        if scenario := self.scenario():
            scenario.show_alone()
            self.planner.resume(scenario)

    def _own_scenario(self) -> Scenario:
        scenario = self.scenario()
        if scenario is None:
            raise InputError(tr("This needs a scenario. Press Plan or Improve to make one."))
        return scenario

    def _rename(self) -> None:
        old = self._own_scenario().name
        name, accepted = QInputDialog.getText(self, tr("Scenario"), tr("Name"), text=old)
        if accepted and name.strip():
            self._own_scenario().rename(name.strip())
