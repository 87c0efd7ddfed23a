"""The core's feedback, passed on to Processing."""

from __future__ import annotations

from typing import Callable

from qgis.core import QgsProcessingFeedback

from ...core.errors import CancelledError
from ...core.feedback import Feedback


class ProcessingFeedback(Feedback):
    """Logs each message once, and keeps the warnings for the outputs and the report."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._told: set[str] = set()
        self.warnings: list[str] = []
        self.key_to: Callable[[str], str] | None = None
        """Gives the dialog's labels of the parameters that a warning names, for the log only."""

    def check(self) -> None:
        if self._feedback.isCanceled():
            raise CancelledError

    def step(self, percent: float, text: str) -> None:
        self._feedback.setProgress(percent)
        self._feedback.setProgressText(text)
        self.check()

    def info(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._feedback.pushInfo(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self._feedback.pushWarning(text)
            if self.key_to and (key := self.key_to(text)):
                self._feedback.pushInfo(key)
