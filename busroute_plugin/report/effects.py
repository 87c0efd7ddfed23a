"""What the chosen route changes for today's riders.

The layers may come from different runs, or a route may have been edited since. So each is checked
against the route's own figures, and left out with a warning if it belongs to something else.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array, norm
from ..core.i18n import tr
from ..core.linesearch.scoring.changes import ADDED, KEPT, MOVED, Change
from ..layers.base.wkb import polygon_rings
from ..layers.lines.changes import GAINED, LOST
from .subject import RouteStops, Subject

_SAME_PEOPLE = 0.002
"""The share of a route's people by which two counts may differ through rounding."""
_SAME_PLACE = 2.0
"""Metres."""


class Effects:
    """``gained`` and ``lost`` are people, or NaN if they are not known."""

    def __init__(self, subject: Subject, calls: RouteStops) -> None:
        self._subject = subject
        route, today = subject.chosen, subject.today
        self.gained, self.lost = route["gained_pop"], route["lost_pop"]
        # Summed coverage counts people more than once, so its totals need not differ by these.
        if today and route.text("coverage") == "unique":
            net = route["pop"] - today["pop"]
            if self._differ([self.gained - self.lost], [net]):
                self._leave_out(tr("The count of people who gain and lose"))
                self.gained = self.lost = np.nan
        self.places = self._places()
        """The rings, in metres, of the area that is ``GAINED`` and of the one that is ``LOST``."""
        self.changes = self._changes(calls)

    @property
    def known(self) -> bool:
        """Whether it is known how many gain and lose."""
        return bool(np.isfinite(self.gained + self.lost))

    def _places(self) -> dict[str, list[Array]]:
        subject, source = self._subject, self._subject.inputs.places
        rows = subject.rows_of(source, subject.chosen)
        if not (source and rows):
            return {}
        kinds, people = np.array(source.texts(rows, "change")), source.column(rows, "pop")
        totals = [people[kinds == kind].sum() for kind in (GAINED, LOST)]
        if not self.known or self._differ(totals, [self.gained, self.lost]):
            self._leave_out(source.name)
            return {}
        rings: dict[str, list[Array]] = {GAINED: [], LOST: []}
        for kind, row in zip(kinds, rows):
            rings.get(kind, []).extend(
                subject.frame.inward(xy, source.crs, source.name)
                for xy, _ in polygon_rings(row.geometry())
            )
        return rings

    def _changes(self, calls: RouteStops) -> list[Change]:
        subject, source = self._subject, self._subject.inputs.changes
        rows = subject.rows_of(source, subject.chosen)
        if not (source and rows):
            return []
        texts = (source.texts(rows, name) for name in ("change", "name", "stop_id"))
        metres, xy = source.column(rows, "change_m"), source.points(subject.frame, rows)
        changes = [Change(*values) for values in zip(*texts, metres, xy)]
        stops = xy[[change.what in (KEPT, MOVED, ADDED) for change in changes]]
        if len(stops) != len(calls.xy) or (norm(stops - calls.xy) > _SAME_PLACE).any():
            self._leave_out(source.name)
            return []
        return changes

    def _differ(self, these: Sequence[float], those: Sequence[float]) -> bool:
        margin = 1 + _SAME_PEOPLE * self._subject.chosen["pop"]
        return bool((np.abs(np.subtract(these, those)) > margin).any())

    def _leave_out(self, what: str) -> None:
        self._subject.feedback.warn(
            tr(
                "{what} is left out: it was made for another route or baseline than route {name} "
                "has now. Use the layers of one run.",
                what=what,
                name=self._subject.chosen.id,
            )
        )
