"""How the core talks to whoever runs it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")
_ITEMS_PER_CHECK = 256
MOST_NAMED = 5
"""How many of the things that a warning counts it also names."""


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


class Stage(Feedback):
    """For a part of the work: it can cancel, and has a ``span`` of the progress bar or none."""

    def __init__(self, whole: Feedback, span: tuple[float, float] | None = None) -> None:
        self._whole, self._span = whole, span

    def check(self) -> None:
        self._whole.check()

    def step(self, percent: float, text: str) -> None:
        self.check()
        if self._span:
            start, end = self._span
            self._whole.step(start + (end - start) * percent / 100, text)


SILENT = Feedback()
