"""Small parts that the workbench's pages share."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QToolButton, QWidget

from ..core.errors import BusRouteError


class Soon(QTimer):
    """Calls ``action`` once the events at hand are over, however often it was asked to."""

    def __init__(self, parent: QObject, action: Callable[[], object]) -> None:
        super().__init__(parent, singleShot=True, timeout=action)

    def ask(self, *_: object) -> None:
        self.start(0)


def attempt(action: Callable[[], object], tell: Callable[[str], object]) -> None:
    """Do something, or tell the user why it cannot be done."""
    try:
        action()
    except BusRouteError as error:
        tell(str(error))


def narrow_box() -> QComboBox:
    """A list whose long names do not widen the dock."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(6)
    return box


def choose(box: QComboBox, value: str) -> None:
    """Show the item with this data, or else the first."""
    box.setCurrentIndex(max(box.findData(value), 0))


def button(text: str, tip: str, action: Callable[[], object]) -> QToolButton:
    """A button that is as narrow as its text allows."""
    made = QToolButton()
    made.setText(text)
    made.setToolTip(tip)
    made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    made.clicked.connect(lambda _=False: action())
    return made


def side_by_side(*widgets: QWidget) -> QHBoxLayout:
    """Widgets side by side. Lists take the spare room."""
    layout = QHBoxLayout()
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget, int(isinstance(widget, QComboBox)))
    return layout
