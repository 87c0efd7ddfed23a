"""Readings of a layer that are kept from one run to the next, and when they may be reused."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Callable, Generic, Protocol, TypeVar

import numpy as np

from ...core.feedback import Feedback
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.memo import STORE
from .scans import Scan

_Value = TypeVar("_Value")

MARGIN = 700.0
"""Metres read beyond what is asked for, so that a terminal may move a few blocks."""
GRID = 500.0
"""The edges of what is read are multiples of this, so that like trips read the same area."""


def with_margin(box: Box) -> Box:
    """The area to read when ``box`` is asked for."""
    low, high = (box.corners[0] - MARGIN) / GRID, (box.corners[2] + MARGIN) / GRID
    return Box(*(np.floor(low) * GRID).tolist(), *(np.ceil(high) * GRID).tolist())


def covers(area: Box | None, box: Box | None) -> bool:
    """Whether ``area`` holds all of ``box``. None is everywhere."""
    return area is None or (box is not None and bool(area.holds(box.corners).all()))


class Origin(Protocol):
    """A vector or raster input."""

    name: str
    feedback: Feedback
    scans: list[Scan] | None
    """While this is a list, an input that has no stamp notes in it all that it hands out."""

    @property
    def identity(self) -> Hashable | None:
        """Equal for inputs that read alike, if their scans do too. None if nothing can tell."""

    def repeats(self, scan: Scan) -> bool:
        """Whether an earlier scan would give the same features now."""


@dataclass(frozen=True)
class _Reading(Generic[_Value]):
    value: _Value
    messages: tuple[tuple[bool, str], ...]
    """(is a warning, text) of what was logged while reading."""
    scans: tuple[Scan, ...]


class Readings(Generic[_Value]):
    """The kept readings of one input. ``options`` is all else that they depend on.

    With ``options`` of None, nothing is kept.
    """

    def __init__(self, origin: Origin, options: Hashable | None) -> None:
        self._origin = origin
        identity = origin.identity
        self._key = None if identity is None or options is None else (identity, options)

    def exactly(self, box: Box | None, read: Callable[[Box | None], _Value]) -> _Value:
        """``read(box)``, or what it gave before."""
        found = self._recall([box])
        return (found or self._read(box, read)).value

    def around(
        self, box: Box | None, read: Callable[[Box | None], _Value], whole: bool = False
    ) -> _Value:
        """The smallest kept reading that holds ``box``, or else a new one with a margin.

        ``whole`` says that a new one would leave nothing of the input out.
        """
        areas = [area for (key, area), _ in STORE.items() if key == self._key and covers(area, box)]
        found = self._recall(sorted(areas, key=_size))
        return (found or self._read(with_margin(box) if box else None, read, whole)).value

    def _recall(self, areas: list[Box | None]) -> _Reading[_Value] | None:
        origin = self._origin
        for area in areas:
            reading: _Reading[_Value] | None = STORE.find((self._key, area))
            if reading and all(map(origin.repeats, reading.scans)):
                text = tr(
                    "{layer} is unchanged, so an earlier reading is reused.", layer=origin.name
                )
                origin.feedback.info(text)
                for is_warning, text in reading.messages:
                    (origin.feedback.warn if is_warning else origin.feedback.info)(text)
                return reading
            STORE.drop((self._key, area))
        return None

    def _read(
        self, area: Box | None, read: Callable[[Box | None], _Value], whole: bool = False
    ) -> _Reading[_Value]:
        origin, feedback = self._origin, self._origin.feedback
        recorder, scans = _Recorder(feedback), list[Scan]()
        origin.feedback, origin.scans = recorder, scans
        try:
            value = read(area)
        finally:
            origin.feedback, origin.scans = feedback, None
        reading = _Reading(value, tuple(recorder.messages), tuple(scans))
        if self._key is not None:
            STORE.get((self._key, None if whole else area), lambda: reading)
        return reading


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


def _size(box: Box | None) -> float:
    return (box.right - box.left) * (box.top - box.bottom) if box else math.inf
