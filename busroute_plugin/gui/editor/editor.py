"""The route editor: a route's figures, which follow each edit on the canvas."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QToolButton, QVBoxLayout, QWidget

from ...core.editing.revision import History, Revision
from ...core.editing.scorer import Figures
from ...core.errors import BusRouteError
from ...core.i18n import tr
from .loading import Loaded, Loading, Originals, copy_of
from .map_tool import EditTool
from .results import figures_html, saved_layers

_RUNNING: set[Loading] = set()
"""Python must hold a task until it ends, even if its editor has gone."""


class RouteEditor(QWidget):
    """Edits one route at a time. It changes no layer: saving gives new ones."""

    saved = pyqtSignal(object)
    """A dict of new memory layers, under ``OUTPUT`` and ``OUTPUT_STOPS``."""
    closed = pyqtSignal()
    ready = pyqtSignal()
    """The reading has ended, well or not."""

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self.tool: EditTool | None = None
        self.loaded: Loaded | None = None
        self.history: History | None = None
        self._figures: dict[Revision, Figures] = {}
        self._originals: Originals | None = None
        self._task: Loading | None = None
        self._tool_before: QgsMapTool | None = None

        self.edit_button = _button(tr("Edit"), partial(self._take_mouse, False))
        self.street_button = _button(tr("Close a street"), partial(self._take_mouse, True))
        self.undo_button = _button(tr("Undo"), self.undo, "/mActionUndo.svg")
        self.redo_button = _button(tr("Redo"), self.redo, "/mActionRedo.svg")
        self.save_button = _button(tr("Save route"), self.save)
        self.close_button = _button(tr("Stop editing"), self._close)
        self.edit_button.setCheckable(True)
        self.street_button.setCheckable(True)
        self.status, self.table = QLabel(), QLabel()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.table.setTextFormat(Qt.TextFormat.RichText)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(
            _row([self.edit_button, self.street_button], [self.undo_button, self.redo_button])
        )
        for label in (self.table, self.status):
            label.setWordWrap(True)
            layout.addWidget(label)
        layout.addLayout(_row([self.save_button], [self.close_button]))
        layout.addStretch()
        self._refresh("")

    @property
    def figures(self) -> Figures | None:
        """Those of the version that is shown."""
        return self._figures[self.history.revision] if self.history else None

    def begin(
        self,
        routes: QgsVectorLayer,
        stops: QgsVectorLayer,
        route_id: str,
        parameters: dict[str, Any],
        baseline: QgsVectorLayer | None = None,
        baseline_stops: QgsVectorLayer | None = None,
    ) -> None:
        """Start on a route, which ``planroute`` or ``improveline`` made with ``parameters``."""
        self.release()
        try:
            route, calls = (
                copy_of(layer, name, str(route_id))
                for layer, name in ((routes, "ROUTES"), (stops, "STOPS"))
            )
            if route is None or calls is None:
                raise BusRouteError(tr("A route is edited with its stops. Load both layers."))
            today = copy_of(baseline, "BASELINE"), copy_of(baseline_stops, "LINE_STOPS")
            self._originals = Originals(route, calls, *today)
            task = Loading(self._originals, parameters)
        except BusRouteError as error:
            self._refresh(str(error))
        except RuntimeError:  # which is how PyQt says that a layer no longer exists
            self._refresh(tr("A layer of this plan has been removed. Plan it again."))
        else:
            self._task = task
            _RUNNING.add(task)
            for ended in (task.taskCompleted, task.taskTerminated):
                ended.connect(partial(self._take, task))
            self._refresh(tr("Reading the city around the route..."))
            QgsApplication.taskManager().addTask(task)

    def release(self) -> None:
        """Forget the route, and leave the canvas as it was. ``begin`` may be called again."""
        task, tool, before = self._task, self.tool, self._tool_before
        self._task = self.tool = self._tool_before = None
        self.loaded = self.history = self._originals = None
        self._figures = {}
        if task is not None and not sip.isdeleted(task):
            task.cancel()
        if tool is not None and not sip.isdeleted(tool):
            in_use = self._canvas.mapTool() is tool
            self._canvas.mapToolSet.disconnect(self._show_mode)
            self._canvas.removeEventFilter(self)
            tool.remove()
            tool.deleteLater()
            if in_use and before is not None and not sip.isdeleted(before):
                self._canvas.setMapTool(before)
        if not sip.isdeleted(self):
            self._refresh("")

    def apply(self, edit: Callable[..., Revision], arguments: tuple[Any, ...]) -> bool:
        """Make one of ``core.editing.edits``. If it cannot be made, say why and change nothing."""
        if self.loaded is None or self.history is None:
            return False
        scorer = self.loaded.scorer
        try:
            revision = edit(scorer.context, self.history.revision, *arguments)
            figures = scorer.measure(revision)
        except BusRouteError as error:
            self._refresh(tr("Not changed. {reason}", reason=error))
            return False
        self.history = self.history.then(revision)
        known = self._figures | {revision: figures}
        self._figures = {version: known[version] for version in self.history.revisions}
        self._refresh(revision.note)
        return True

    def undo(self) -> None:
        """Go back one edit."""
        self._step(-1)

    def redo(self) -> None:
        """Make the last edit that was undone."""
        self._step(1)

    def save(self) -> None:
        """Emit ``saved`` with the version that is shown. Editing may go on."""
        if not (self._originals and self.loaded and self.history and self.figures):
            return
        try:
            layers = saved_layers(self._originals, self.loaded, self.history.revision, self.figures)
        except BusRouteError as error:
            self._refresh(str(error))
        else:
            self._refresh(tr("Saved as a new route."))
            self.saved.emit(layers)

    def event(self, event: QEvent) -> bool:
        return self._takes_key(event) or bool(super().event(event))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return self._has_mouse() and self._takes_key(event)

    def _takes_key(self, event: QEvent) -> bool:
        """Undo and redo. Accepting the override keeps the keys from QGIS's own shortcuts."""
        pressed = event.type() == QEvent.Type.KeyPress
        if not (pressed or event.type() == QEvent.Type.ShortcutOverride) or not self.history:
            return False
        keys = QKeySequence.StandardKey
        control = event.modifiers() == Qt.KeyboardModifier.ControlModifier
        redo = event.matches(keys.Redo) or (control and event.key() == Qt.Key.Key_Y)
        if not (redo or event.matches(keys.Undo)):
            return False
        event.accept()
        if pressed:
            self._step(1 if redo else -1)
        return True

    def _step(self, steps: int) -> None:
        if self.history:
            self.history = self.history.step(steps)
            self._refresh("")

    def _take(self, task: Loading) -> None:
        """Start editing with what a task has read, unless another has been asked for since."""
        _RUNNING.discard(task)
        if task is not self._task or sip.isdeleted(self) or sip.isdeleted(self._canvas):
            return
        self._task, self.loaded = None, task.loaded
        if self.loaded is None:
            self._refresh(task.problem)
        else:
            self.history = History((self.loaded.revision,))
            self._figures = {self.loaded.revision: self.loaded.figures}
            self.tool, self._tool_before = EditTool(self._canvas), self._canvas.mapTool()
            self.tool.asked.connect(self.apply)
            self._canvas.mapToolSet.connect(self._show_mode)
            self._canvas.installEventFilter(self)
            self._take_mouse(False)
        self.ready.emit()

    def _take_mouse(self, closing: bool) -> None:
        if self.tool:
            self.tool.closing = closing
            self._canvas.setMapTool(self.tool)
            self._refresh("")

    def _has_mouse(self) -> bool:
        with suppress(RuntimeError):  # the canvas is being destroyed
            return self.tool is not None and self._canvas.mapTool() is self.tool
        return False

    def _show_mode(self, *_: Any) -> None:
        closing = bool(self.tool and self.tool.closing)
        self.edit_button.setChecked(self._has_mouse() and not closing)
        self.street_button.setChecked(self._has_mouse() and closing)

    def _close(self) -> None:
        self.release()
        self.closed.emit()

    def _refresh(self, message: str) -> None:
        """Show the current version, and a message or else what the mouse does."""
        history, loaded, figures = self.history, self.loaded, self.figures
        for button in (self.edit_button, self.street_button, self.save_button):
            button.setEnabled(history is not None)
        self.undo_button.setEnabled(bool(history and history.can_step(-1)))
        self.redo_button.setEnabled(bool(history and history.can_step(1)))
        self._show_mode()
        if not (history and loaded and figures and self.tool and self._originals):
            self.table.clear()
            self.status.setText(message)
            return
        self.table.setText(figures_html(figures, loaded.figures, self._originals.baseline))
        self.tool.show(loaded.frame, loaded.scorer.context.city.network, history.revision)
        hint = (
            tr("Click a street to close it, or to open it again.")
            if self.tool.closing
            else tr("Drag a stop or the line. Click to add a stop; right-click one to remove it.")
        )
        self.status.setText(message or hint)


def _button(text: str, action: Callable[[], None], icon: str = "") -> QToolButton:
    button = QToolButton()
    button.setText(text)
    if icon:
        button.setIcon(QgsApplication.getThemeIcon(icon))
        button.setToolTip(text)
    button.clicked.connect(lambda: action())
    return button


def _row(left: list[QToolButton], right: list[QToolButton]) -> QHBoxLayout:
    row = QHBoxLayout()
    for button in left:
        row.addWidget(button)
    row.addStretch()
    for button in right:
        row.addWidget(button)
    return row
