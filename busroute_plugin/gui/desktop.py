"""The menu, the toolbar buttons and the dock."""

from __future__ import annotations

from typing import Any

import processing
from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from processing.modeler.ModelerDialog import ModelerDialog
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..core.i18n import tr
from ..provider import PROVIDER_ID, load_model
from ..resources import icon_path
from .stale import StaleGuard
from .storage import tidy_attachments
from .workbench import Workbench

MENU = "&Bus Route Planner"


def open_model() -> ModelerDialog:
    """Show a copy of the shipped model in the designer. Saving it asks for a file of the user's."""
    model = load_model()
    model.setSourceFilePath("")
    # Run asks the model's provider for its version, and QGIS crashes if there is none. This is the
    # provider that the designer gives to a new model.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    dialog = ModelerDialog.create(model)
    dialog.show()
    return dialog


class _EditModel(ContextAction):
    """The toolbox offers its own "Edit Model" only for the user's models."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open in the Model Designer\u2026")

    def isEnabled(self) -> bool:
        return (
            isinstance(self.itemData, QgsProcessingModelAlgorithm)
            and self.itemData.provider().id() == PROVIDER_ID
        )

    def execute(self) -> None:
        open_model()


class Desktop:
    """Adds the plugin to the QGIS window, and removes it without a trace."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.workbench: Workbench | None = None
        self._guard = StaleGuard(QgsProject.instance())
        self._actions = []
        for icon, title, slot in (
            (
                "plan",
                tr("Plan a bus route\u2026"),
                lambda: processing.execAlgorithmDialog(f"{PROVIDER_ID}:planroute"),
            ),
            ("analyse", tr("Route workbench"), self.show_workbench),
            ("steps", tr("Open the model in the designer"), open_model),
        ):
            action = QAction(QIcon(icon_path(icon)), title, iface.mainWindow())
            action.triggered.connect(lambda _=False, slot=slot: slot())
            iface.addPluginToMenu(MENU, action)
            self._actions.append(action)
        for action in self._actions[:2]:
            iface.addToolBarIcon(action)
        QgsProject.instance().writeProject.connect(self._before_saving)
        self._edit_model = [_EditModel()]
        ProviderContextMenuActions.registerProviderContextMenuActions(self._edit_model)

    def show_workbench(self) -> Workbench:
        """Show the dock, which is made on first use."""
        if self.workbench is None:
            self.workbench = Workbench(self._iface.mapCanvas(), self._iface.mainWindow())
            area = Qt.DockWidgetArea.RightDockWidgetArea
            self._iface.addTabifiedDockWidget(area, self.workbench, raiseTab=True)
            self._iface.mainWindow().resizeDocks([self.workbench], [480], Qt.Orientation.Horizontal)
        self.workbench.setUserVisible(True)
        return self.workbench

    def _before_saving(self, *_: object) -> None:
        tidy_attachments(QgsProject.instance())

    def remove(self) -> None:
        """Undo all of the above."""
        QgsProject.instance().writeProject.disconnect(self._before_saving)
        ProviderContextMenuActions.deregisterProviderContextMenuActions(self._edit_model)
        self._guard.release()
        for action in self._actions:
            self._iface.removePluginMenu(MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        if self.workbench:
            self.workbench.release()
            self._iface.removeDockWidget(self.workbench)
            self.workbench.deleteLater()
