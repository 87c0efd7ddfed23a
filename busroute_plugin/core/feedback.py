"""How the core talks to whoever runs it."""

from __future__ import annotations


class Feedback:
    """Receives progress and messages. This base discards them and never cancels."""

    def check(self) -> None:
        """Raise ``CancelledError`` if the user has cancelled. Long loops call this."""

    def step(self, percent: float, text: str) -> None:
        """Announce the next stage of the work."""
        self.check()

    def info(self, text: str) -> None:
        """Log a fact."""

    def warn(self, text: str) -> None:
        """Log something that may make the result mislead."""


SILENT = Feedback()
