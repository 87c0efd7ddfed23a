"""Readings of a layer that are kept from one run to the next, and when they may be reused."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Callable, Generic, TypeVar

from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.memo import STORE
from .scans import Scan

_Value = TypeVar("_Value")


class Origin:
    """An input of one run, whose readings may be kept."""

    def __init__(self, name: str, feedback: Feedback, stamp: Hashable | None = None) -> None:
        self.name, self.feedback, self.stamp = name, feedback, stamp
        """A stamp differs whenever the data may: see ``stamps.py``. None if that cannot be told."""
        self.scans: list[Scan] | None = None
        """While this is a list, an input that has no stamp notes in it all that it hands out."""
        self.checked: set[Hashable] = set()
        """The keys of the readings that this run has made, or found to be unchanged."""

    @property
    def identity(self) -> Hashable | None:
        """Equal for inputs that read alike, if their scans do too. None if nothing can tell."""
        return self.stamp

    def repeats(self, scan: Scan) -> bool:
        """Whether an earlier scan would give the same features now."""
        return False


@dataclass(frozen=True)
class _Reading(Generic[_Value]):
    value: _Value
    messages: tuple[tuple[bool, str], ...]
    """(is a warning, text) of what was logged while reading."""
    scans: tuple[Scan, ...]


def kept(origin: Origin, options: Hashable | None, read: Callable[[], _Value]) -> _Value:
    """``read()``, or what it gave before for the same input and the very same ``options``.

    ``options`` is all else that the reading depends on. If it is None, nothing is kept.
    """
    identity, feedback = origin.identity, origin.feedback
    if identity is None or options is None:
        return read()
    key = identity, options
    reading: _Reading[_Value] | None = STORE.find(key)
    if reading and (key in origin.checked or all(map(origin.repeats, reading.scans))):
        if key not in origin.checked:
            text = tr("{layer} is unchanged, so an earlier reading is reused.", layer=origin.name)
            feedback.info(text)
        for is_warning, text in reading.messages:
            (feedback.warn if is_warning else feedback.info)(text)
    else:
        STORE.drop(key)
        recorder, scans = _Recorder(feedback), list[Scan]()
        origin.feedback, origin.scans = recorder, scans
        try:
            reading = _Reading(read(), tuple(recorder.messages), tuple(scans))
        finally:
            origin.feedback, origin.scans = feedback, None
        STORE.get(key, lambda: reading)
    origin.checked.add(key)
    return reading.value


class _Recorder(Feedback):
    """Passes everything on, and notes the messages."""

    def __init__(self, feedback: Feedback) -> None:
        self._feedback = feedback
        self.messages: list[tuple[bool, str]] = []

    def check(self) -> None:
        self._feedback.check()

    def info(self, text: str) -> None:
        self.messages.append((False, text))
        self._feedback.info(text)

    def warn(self, text: str) -> None:
        self.messages.append((True, text))
        self._feedback.warn(text)
