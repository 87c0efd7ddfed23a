"""The scenarios side by side."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtGui import QStandardItem, QStandardItemModel
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView

from ...core.errors import BusRouteError
from ...core.i18n import tr
from ...layers.base.fields import FIELDS
from ..scenarios import scenarios
from .front import FIGURES, read_front
from .route_table import figure


class ScenarioTable(QTableView):
    """A column for the chosen route of each scenario, read afresh from its layer."""

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project, self._items = project, QStandardItemModel(self)
        self.setModel(self._items)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def refresh(self) -> None:
        """Read the scenarios, oldest first."""
        self._items.clear()
        names, shown = [], set()
        for scenario in reversed(scenarios(self._project)):
            routes = scenario.layer("OUTPUT")
            try:
                front = read_front(routes, None) if routes else None
            except BusRouteError:
                continue
            if front and front.ids:
                row = front.featured(scenario.record.get("chosen"))
                cells = [
                    figure(name, front.columns[name][row])
                    if name in front.columns
                    else QStandardItem()
                    for name in FIGURES
                ]
                self._items.appendColumn([QStandardItem(front.ids[row]), *cells])
                names.append(scenario.name)
                shown |= set(front.columns)
        if names:
            self._items.setHorizontalHeaderLabels(names)
            self._items.setVerticalHeaderLabels([tr("Route"), *(FIELDS[n].alias for n in FIGURES)])
            for row, name in enumerate(FIGURES, 1):
                self.setRowHidden(row, name not in shown)
            self.resizeColumnsToContents()
