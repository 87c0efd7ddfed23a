"""The sortable table of routes."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QItemSelection, QItemSelectionModel, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QResizeEvent, QStandardItem, QStandardItemModel
from qgis.PyQt.QtWidgets import QAbstractItemView, QTableView

from ...core import palette
from ...core.i18n import tr
from ...layers.base.fields import FIELDS
from .front import PERCENTAGES, Front

_SORT = Qt.ItemDataRole.UserRole
_ROW = Qt.ItemDataRole.UserRole + 1


class RouteTable(QTableView):
    """Emits ``chosen`` with rows of the front, however the table is sorted."""

    chosen = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self._items = QStandardItemModel(self)
        self._items.setSortRole(_SORT)
        self.setModel(self._items)
        self._quiet = False
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setSortingEnabled(True)
        self.sortByColumn(1, Qt.SortOrder.DescendingOrder)
        self.selectionModel().selectionChanged.connect(self._announce)

    def show_front(self, front: Front) -> None:
        """Replace the rows, keeping the order that the user chose."""
        self._quiet = True
        self._items.clear()
        self._items.setHorizontalHeaderLabels(
            [tr("Route"), tr("Pick"), *(FIELDS[name].alias for name in front.columns)]
        )
        for row, (name, keys) in enumerate(zip(front.ids, front.picks)):
            label = _item(name, name.zfill(20))
            label.setData(row, _ROW)
            pick = _item(", ".join(palette.PICKS[key][0] for key in keys), len(keys))
            pick.setToolTip(pick.text())
            if keys:
                pick.setData(QColor(palette.PICKS[keys[0]][1]), Qt.ItemDataRole.DecorationRole)
            figures = [figure(field, column[row]) for field, column in front.columns.items()]
            self._items.appendRow([label, pick, *figures])
        header = self.horizontalHeader()
        self._items.sort(header.sortIndicatorSection(), header.sortIndicatorOrder())
        self.resizeColumnsToContents()
        # A route that is every pick at once would push the figures out of a narrow dock.
        self.setColumnWidth(1, min(self.columnWidth(1), 16 * self.fontMetrics().averageCharWidth()))
        self._quiet = False

    def rows(self) -> list[int]:
        """The selected rows of the front."""
        return sorted(index.data(_ROW) for index in self.selectionModel().selectedRows())

    def choose(self, rows: list[int]) -> None:
        """Select rows of the front, without announcing it."""
        if sorted(rows) == self.rows():
            return
        selection, wanted = QItemSelection(), set(rows)
        indexes = [self._items.index(i, 0) for i in range(self._items.rowCount())]
        flags = QItemSelectionModel.SelectionFlag
        self._quiet = True
        for index in indexes:
            if index.data(_ROW) in wanted:
                selection.select(index, index)
        self.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)
        if rows:
            self.selectionModel().setCurrentIndex(selection.indexes()[0], flags.NoUpdate)
            self.scrollTo(self.currentIndex(), QAbstractItemView.ScrollHint.PositionAtCenter)
        self._quiet = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the chosen route in view when the text below the table takes more room."""
        super().resizeEvent(event)
        if self.selectionModel().hasSelection():
            self.scrollTo(self.currentIndex())

    def _announce(self) -> None:
        if not self._quiet:
            self.chosen.emit(self.rows())


def _item(text: str, order: Any) -> QStandardItem:
    item = QStandardItem(text)
    item.setData(order, _SORT)
    return item


def figure(field: str, value: float) -> QStandardItem:
    """A cell that shows a number to a sensible precision, and sorts by its value."""
    form = "+.1f" if field in PERCENTAGES else ".1f" if value < 100 and value % 1 else ",.0f"
    item = _item("", -math.inf) if math.isnan(value) else _item(format(value, form), float(value))
    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item
