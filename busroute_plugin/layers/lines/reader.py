"""Reading existing or chosen lines, and matching each to its stops."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsFeature

from ...core.analysis.picks import BALANCED
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.gtfs.modes import UNKNOWN
from ...core.i18n import tr
from ...core.transit.aligning import STOP_SPACING, align
from ...core.transit.line import Alignment, Line
from ..base.frame import COARSE_GRID, Frame
from ..base.source import Source
from .routes import route_id_of
from .stops import stop_ids

EXISTING = "existing"

_LINKS = ("line_id", "route_id")


@dataclass(frozen=True)
class LineFeatures:
    """The features that make up one line."""

    name: str
    parts: list[QgsFeature]
    stops: list[QgsFeature]

    @property
    def straight(self) -> bool:
        """Whether the line is known to be straight hops from stop to stop."""
        first = self.parts[0] if self.parts else None
        return first is None or (
            first.fields().indexOf("distance") >= 0 and first["distance"] == "straight"
        )

    @property
    def only_stops(self) -> bool:
        """Whether the way between the stops is unknown, as in a feed with no shapes.

        A route that was planned or scored with straight hops has a ``pop``, and is meant so.
        """
        measured = bool(self.parts) and self.parts[0].fields().indexOf("pop") >= 0
        return bool(self.stops) and self.straight and not measured

    @property
    def route_id(self) -> int | str:
        """The name, as a number if it is one."""
        return route_id_of(self.name)


class LineReader:
    """A layer of lines, of stops, or both. ``line_id`` or ``route_id`` tells lines apart."""

    def __init__(self, lines: Source | None, stops: Source | None) -> None:
        main = lines or stops
        if main is None:
            raise InputError(tr("Give LINE, STOPS or both."))
        self.main, self._lines, self._stops = main, lines, stops

    def find(self) -> list[LineFeatures]:
        """Every line that has what the layers offer."""
        lines, stops = self._lines, self._stops
        given = [source for source in (lines, stops) if source]
        shared = [link for link in _LINKS if all(source.find(link) is not None for source in given)]
        parts, calls = (_grouped(source, shared or list(_LINKS)) for source in (lines, stops))
        if not (lines and stops):
            return [
                LineFeatures(name, parts.get(name, []), calls.get(name, []))
                for name in parts or calls
            ]
        if len(parts) == len(calls) == 1 and not shared:
            return [LineFeatures(*next(iter(parts.items())), *calls.values())]
        names = [name for name in parts if name in calls]
        if not names:
            text = tr(
                "No stop of {stops} can be matched to a line of {lines}. Give both the same "
                "line_id or route_id, or select one line and its stops.",
                stops=stops.name,
                lines=lines.name,
            )
            raise InputError(text)
        if len(names) < len(parts):
            text = tr(
                "{count} lines have no stops in {stops} and were left out.",
                count=len(parts) - len(names),
                stops=stops.name,
            )
            lines.feedback.warn(text)
        return [LineFeatures(name, parts[name], calls[name]) for name in names]

    def choose(self, wanted: str, both_directions: bool = False) -> list[LineFeatures]:
        """The lines with the comma-separated ids ``wanted``, else the only one or the balanced."""
        found = self.find()
        most = 2 if both_directions else 1
        names = [name.strip() for name in wanted.split(",") if name.strip()]
        chosen = [line for name in names for line in found if line.name == name] if names else found
        if not names and len(found) > 1 and not (both_directions and self._is_pair(found)):
            chosen = [line for line in found if BALANCED in self.text(line, "best_for").split(",")]
            if len(chosen) == 1:
                text = tr(
                    "Taking the balanced pick, route {name}. Set ROUTE_ID for another.",
                    name=chosen[0].name,
                )
                self.main.feedback.warn(text)
        if not 0 < len(chosen) <= most or len(chosen) < len(names):
            text = tr(
                "Choose one route of {layer}: select it, or give its id in ROUTE_ID. The ids "
                "are: {ids}.",
                layer=self.main.name,
                ids=", ".join(line.name for line in found[:40]),
            )
            raise InputError(text)
        return sorted(chosen, key=lambda line: self.text(line, "direction_id") == "1")

    def frame(
        self,
        lines: list[LineFeatures],
        context: QgsCoordinateTransformContext,
        grid: float = COARSE_GRID,
    ) -> Frame:
        """A frame centred on some lines."""
        return self.main.frame(
            [feature for line in lines for feature in line.parts or line.stops], context, grid
        )

    def text(self, line: LineFeatures, field: str) -> str:
        """A field of the line's first feature."""
        return self.main.texts((line.parts or line.stops)[:1], field)[0]

    def heading(self, line: LineFeatures) -> Line:
        """A line's id, name and mode, without its geometry."""
        name = self.text(line, "name") if line.parts else ""
        return Line(line.name, (), name, mode=self.text(line, "mode") or UNKNOWN)

    def read(
        self,
        line: LineFeatures,
        frame: Frame,
        feedback: Feedback,
        spacing: float = STOP_SPACING,
        between: Array | None = None,
        to_drive: bool = False,
    ) -> Line:
        """The line in metres and in travel order. ``spacing`` and ``between`` are ``align``'s.

        One that a bus is ``to_drive`` has a real shape, or else only its stops.
        """
        if to_drive and line.straight and not line.only_stops:
            text = tr(
                "Line {name} has only straight hops. Give its STOPS alone, to have it routed "
                "through them on the roads.",
                name=line.name,
            )
            raise InputError(text)
        parts = [part for feature in line.parts for part in self.main.lines(frame, feature)]
        if line.parts and not parts:
            text = tr(
                "Line {name} of {layer} has no geometry. Draw it.",
                name=line.name,
                layer=self.main.name,
            )
            raise InputError(text)
        stops, ordered = self._calls(line, frame)
        direction_id = {"0": 0, "1": 1}.get(self.text(line, "direction_id"))
        stops = replace(
            stops, direction_id=direction_id, straight=line.straight, only_stops=line.only_stops
        )
        parts = [] if to_drive and line.only_stops else parts
        alignment = align(line.name, parts, stops, feedback, ordered, spacing, between)
        return replace(self.heading(line), directions=(alignment,))

    def _calls(self, line: LineFeatures, frame: Frame) -> tuple[Alignment, bool]:
        """The stops of a line, and whether a field puts them in order."""
        source, features = self._stops, line.stops
        if source is None:
            return Alignment.through(np.empty((0, 2)), []), False
        order = next(
            (name for name in ("seq", "stop_sequence") if source.find(name) is not None), None
        )
        if order:
            seq = source.complete(features, order)
            if len(set(seq)) < len(seq):
                text = tr(
                    "{layer} repeats a value of '{field}' within line {name}. Select the stops "
                    "of one line in one direction.",
                    layer=source.name,
                    field=order,
                    name=line.name,
                )
                raise InputError(text)
            features = [features[i] for i in np.argsort(seq)]
        names = source.texts(features, "name", "stop_name", "road")
        xy = source.points(frame, features)
        return Alignment.through(xy, stop_ids(source, features), names), bool(order)

    def _is_pair(self, found: list[LineFeatures]) -> bool:
        directions = [self.text(line, "direction_id") == "1" for line in found]
        unranked = not any(self.text(line, "objective") for line in found)
        return len(found) == 2 and (sum(directions) == 1 or unranked)


def _grouped(source: Source | None, links: list[str]) -> dict[str, list[QgsFeature]]:
    groups = defaultdict(list)
    if source:
        features = source.features()
        for feature, name in zip(features, source.texts(features, *links)):
            groups[name or EXISTING].append(feature)
    return dict(groups)
