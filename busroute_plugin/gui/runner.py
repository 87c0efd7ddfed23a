"""Running the tools in the background, so that the window never waits."""

from __future__ import annotations

import time
from typing import Any, Callable

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, pyqtSignal

from ..core.i18n import tr
from ..provider import PROVIDER_ID
from .widgets import attempt

Values = dict[str, Any]
MEMORY = "memory:"
"""The destination of an output layer that the caller wants as an object."""

_PATIENCE = 30.0
"""Seconds for which unloading waits on a cancelled tool. They stop in about one."""


class _Log(QgsProcessingFeedback):
    """Written by the task's thread, and read only once the task has ended."""

    def __init__(self) -> None:
        super().__init__(False)
        self.errors: list[str] = []
        self.lines: list[str] = []
        self.warnings = 0

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def pushWarning(self, warning: str) -> None:
        self.warnings += 1
        self.lines.append(tr("Warning: {text}", text=warning))

    def pushInfo(self, info: str) -> None:
        self.lines.append(info)


_unfinished: dict[object, tuple[QgsProcessingAlgRunnerTask, QgsProcessingContext, _Log]] = {}
"""A task only borrows its context and its log, so they are held here until it ends."""


class Runner(QObject):
    """Runs one tool at a time. Starting another cancels it, and its result is never delivered."""

    changed = pyqtSignal()
    progressed = pyqtSignal(float)
    failed = pyqtSignal(str)

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project = project
        self._latest: object | None = None
        self.warned = ""
        """A sentence on the warnings of the last tool that was delivered, if it had any."""
        self.log: list[str] = []
        """What the last tool that was delivered had to say."""

    @property
    def busy(self) -> bool:
        """Whether a result is awaited."""
        return self._latest is not None

    def start(self, tool: str, values: Values, then: Callable[[Values], None]) -> None:
        """Run a tool, and call ``then`` with its results. ``MEMORY`` outputs come as layers."""
        self.cancel()
        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{tool}")
        context, log, ticket = QgsProcessingContext(), _Log(), object()
        context.setProject(self._project)
        values = {name: v for name, v in values.items() if algorithm.parameterDefinition(name)}
        valid, problem = algorithm.checkParameterValues(values, context)
        if not valid:
            self.failed.emit(problem)
            return

        def ended(successful: bool, results: Values) -> None:
            _unfinished.pop(ticket, None)
            if ticket is not self._latest:
                return
            self._latest, self.log, count = None, log.lines + log.errors, log.warnings
            self.warned = tr(" Warnings: {count}, under Log.", count=count) if count else ""
            self.changed.emit()
            if log.isCanceled() or not successful:
                self.failed.emit("\n".join(log.errors) or tr("Cancelled."))
                return
            wanted = [name for name in results if values.get(name) == MEMORY]
            layers = {name: context.takeResultLayer(results[name]) for name in wanted}
            attempt(lambda: then(results | layers), self.failed.emit)

        task = QgsProcessingAlgRunnerTask(algorithm, values, context, log)
        task.executed.connect(ended)
        task.progressChanged.connect(self.progressed)
        _unfinished[ticket], self._latest = (task, context, log), ticket
        QgsApplication.taskManager().addTask(task)
        self.changed.emit()

    def cancel(self) -> None:
        """Stop the tool, if one is running."""
        ticket, self._latest = self._latest, None
        if ticket in _unfinished:
            task = _unfinished[ticket][0]
            if not sip.isdeleted(task):
                task.cancel()
            self.changed.emit()


def wait_for_cancelled() -> None:
    """Let cancelled tools end, before the plugin that they belong to is unloaded."""
    deadline = time.monotonic() + _PATIENCE
    while _unfinished and time.monotonic() < deadline:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
