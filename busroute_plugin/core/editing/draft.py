"""A route that is being edited, and the steps back and forth between its versions."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ..arrays import Array
from ..geometry import chainages

SEAM = 0.002
"""Points of a line that are within this many metres are one. Stops are sited to a millimetre."""


@dataclass(frozen=True, eq=False)
class Stop:
    """One call of the route."""

    stop_id: str
    name: str
    xy: Array
    """(2,) where it stands."""
    chainage: float
    """Metres along the line."""


@dataclass(frozen=True, eq=False)
class Draft:
    """One version of a route. No edit changes it: each makes another."""

    line: Array
    """(m, 2) the polyline driven."""
    stops: tuple[Stop, ...]
    bends: tuple[float, ...] = ()
    """The chainages of the points that the line was pulled through. Later pulls leave them be."""
    closed: Array = field(default_factory=lambda: np.empty(0, int))
    """(closed segments,) the segments of the network that the planner has closed."""
    note: str = ""
    """What the edit that made this version did besides what was asked."""

    @property
    def stop_xy(self) -> Array:
        """(stops, 2) where they stand."""
        return np.array([stop.xy for stop in self.stops])

    @property
    def chainage(self) -> Array:
        """(stops,) their distances along the line."""
        return np.array([stop.chainage for stop in self.stops])

    def with_stop(self, stop: Stop, row: int) -> Draft:
        """The same line with one more stop, which comes at ``row``."""
        return replace(self, stops=(*self.stops[:row], stop, *self.stops[row:]))

    def without(self, rows: list[int]) -> Draft:
        """The same line with fewer stops."""
        return replace(self, stops=tuple(s for i, s in enumerate(self.stops) if i not in rows))

    def spliced(self, start: float, end: float, way: Array) -> Draft:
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
        stops = tuple(
            replace(stop, chainage=stop.chainage + shift) if stop.chainage >= end else stop
            for stop in self.stops
        )
        bends = (at + shift if at >= end else at for at in self.bends if not start < at < end)
        return replace(self, line=line, stops=stops, bends=tuple(bends))

    def new_id(self) -> str:
        """An id that no stop has: E1, E2 and so on."""
        taken = {stop.stop_id for stop in self.stops}
        return next(f"E{number}" for number in count(1) if f"E{number}" not in taken)


@dataclass(frozen=True)
class History:
    """The versions of a route in order, of which number ``at`` is shown."""

    drafts: tuple[Draft, ...]
    at: int = 0

    @property
    def draft(self) -> Draft:
        """The version that is shown."""
        return self.drafts[self.at]

    def then(self, draft: Draft) -> History:
        """After an edit. What had been undone is forgotten."""
        return History((*self.drafts[: self.at + 1], draft), self.at + 1)

    def can_step(self, steps: int) -> bool:
        """Whether there is a version so many steps on: -1 is undo, and 1 is redo."""
        return 0 <= self.at + steps < len(self.drafts)

    def step(self, steps: int) -> History:
        """After undo or redo, if there is such a version."""
        return replace(self, at=self.at + steps) if self.can_step(steps) else self
