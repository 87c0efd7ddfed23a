"""How the core talks to whoever runs it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_ITEMS_PER_CHECK = 256


class Feedback:
    """Receives progress and messages. This base discards them and never cancels."""

    def check(self) -> None:
        """Raise ``CancelledError`` if the user has cancelled. Long loops call this."""

    def watch(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """Pass on many small items, and ``check`` every so often."""
        for number, item in enumerate(items):
            if number % _ITEMS_PER_CHECK == 0:
                self.check()
            yield item

    def step(self, percent: float, text: str) -> None:
        """Announce the next stage of the work."""
        self.check()

    def info(self, text: str) -> None:
        """Log a fact."""

    def warn(self, text: str) -> None:
        """Log something that may make the result mislead."""


SILENT = Feedback()
