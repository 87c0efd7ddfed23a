"""A route that is being edited, and the steps back and forth between its versions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from ..arrays import Array
from ..geometry import chainages
from ..transit.line import Alignment

SEAM = 0.002
"""Points of a line that are within this many metres are one. Stops are sited to a millimetre."""


@dataclass(frozen=True, eq=False)
class Revision:
    """One direction of a line as an edit left it. No edit changes it: each makes another."""

    alignment: Alignment
    bends: tuple[float, ...] = ()
    """The chainages of the points that the line was pulled through. Later pulls leave them be."""
    closed: Array = field(default_factory=lambda: np.empty(0, int))
    """(closed segments,) the segments of the network that the planner has closed."""
    note: str = ""
    """What the edit that made this version did besides what was asked."""

    @property
    def line(self) -> Array:
        """(vertices, 2) the polyline driven."""
        return self.alignment.line

    @property
    def stop_xy(self) -> Array:
        """(stops, 2) where they stand."""
        return self.alignment.stop_xy

    @property
    def chainage(self) -> Array:
        """(stops,) their distances along the line."""
        return self.alignment.chainage

    def changed(self, **fields: Any) -> Revision:
        """The same with other values for some fields of its alignment."""
        return replace(self, alignment=replace(self.alignment, **fields))

    def with_stop(self, row: int, stop_id: str, name: str, xy: Array, chainage: float) -> Revision:
        """The same line with one more stop, which comes at ``row``."""
        ids, names = self.alignment.stop_ids, self.alignment.stop_names
        return self.changed(
            stop_ids=[*ids[:row], stop_id, *ids[row:]],
            stop_names=[*names[:row], name, *names[row:]],
            stop_xy=np.insert(self.stop_xy, row, xy, axis=0),
            chainage=np.insert(self.chainage, row, chainage),
        )

    def without(self, rows: list[int]) -> Revision:
        """The same line with fewer stops."""
        kept = np.setdiff1d(np.arange(len(self.chainage)), rows)
        return replace(self, alignment=self.alignment.take(kept))

    def spliced(self, start: float, end: float, way: Array) -> Revision:
        """The line with the polyline ``way`` between two chainages, where it must have no stop.

        Every vertex outside that stretch is kept, bit for bit.
        """
        along = chainages(self.line)
        before, after = self.line[along < start + SEAM], self.line[along > end - SEAM]
        # The ends of the way give place to the old line's own vertices, where it has any there.
        old_first = start > 0 and along[len(before) - 1] > start - SEAM
        old_last = end < along[-1] and along[-len(after)] < end + SEAM
        line = way[int(old_first) : len(way) - int(old_last)]
        if start > 0:
            line = np.vstack([before, line])
        if end < along[-1]:
            line = np.vstack([line, after])
        shift = chainages(line)[-1] - along[-1]
        chainage = self.chainage + shift * (self.chainage >= end)
        bends = (at + shift if at >= end else at for at in self.bends if not start < at < end)
        return replace(self, bends=tuple(bends)).changed(line=line, chainage=chainage)

    def new_id(self) -> str:
        """An id that no stop has: E1, E2 and so on."""
        taken = self.alignment.stop_ids
        return next(f"E{number}" for number in count(1) if f"E{number}" not in taken)


@dataclass(frozen=True)
class History:
    """The versions of a route in order, of which number ``at`` is shown."""

    revisions: tuple[Revision, ...]
    at: int = 0

    @property
    def revision(self) -> Revision:
        """The version that is shown."""
        return self.revisions[self.at]

    def then(self, revision: Revision) -> History:
        """After an edit. What had been undone is forgotten."""
        return History((*self.revisions[: self.at + 1], revision), self.at + 1)

    def can_step(self, steps: int) -> bool:
        """Whether there is a version so many steps on: -1 is undo, and 1 is redo."""
        return 0 <= self.at + steps < len(self.revisions)

    def step(self, steps: int) -> History:
        """After undo or redo, if there is such a version."""
        return replace(self, at=self.at + steps) if self.can_step(steps) else self
