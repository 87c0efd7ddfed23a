"""Reading a road layer, one window at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core import limits
from ..core.arrays import Array, members, offsets_of
from ..core.errors import InputError
from ..core.geometry import Box, Lines
from ..core.i18n import tr
from ..core.streets import tags
from ..core.streets.joining import Joining, build_network
from ..core.streets.network import Network
from .areas import avoided_segments
from .frame import Frame
from .road_fields import FieldChoice, RoadFields
from .source import Source, elsewhere
from .wkb import VERTEX_BYTES, line_parts, pack_lines


@dataclass(frozen=True)
class RoadOptions:
    """How a road layer is to be understood."""

    classes: tags.RoadClasses
    fields: FieldChoice = FieldChoice()
    joining: Joining = Joining()
    avoid: Source | None = None


@dataclass(frozen=True)
class _Ways:
    window: Box | None
    lines: Lines
    records: Array
    names: tuple[str, ...]


class RoadReader:
    """Gives the drivable or the walkable network of a window, and keeps the last of each."""

    def __init__(self, source: Source, options: RoadOptions, frame: Frame) -> None:
        self.source, self._options, self._frame = source, options, frame
        self._ways: _Ways | None = None
        self._drivable: Network | None = None
        self._fields = RoadFields(source, options.fields, options.classes)

    def drivable(self, window: Box | None) -> Network:
        """The roads that a bus can take. Some must be arterials."""
        if self._ways is None or self._ways.window != window:
            self._ways, self._drivable = self._read(window), None
        if self._drivable is None:
            self._require_arterials(self._ways)
            network = self._build(self._ways, self._ways.records["role"] != tags.Role.CLOSED)
            if self._options.avoid:
                ways = network.ways.copy()
                ways["avoided"] = avoided_segments(network, self._options.avoid, self._frame)
                network = replace(network, ways=ways)
            self._drivable = network
        return self._drivable

    def walkable(self, window: Box) -> Network:
        """The streets and paths that are open to people on foot."""
        ways = self._ways
        if ways is None or (ways.window and not ways.window.holds(window.corners).all()):
            ways = self._read(window)
        starts, xy = ways.lines.offsets[:-1], ways.lines.xy
        near = (np.maximum.reduceat(xy, starts) >= window.corners[0]).all(axis=1)
        near &= (np.minimum.reduceat(xy, starts) <= window.corners[2]).all(axis=1)
        return self._build(ways, ways.records["walkable"] & near)

    def _build(self, ways: _Ways, mask: Array) -> Network:
        self.source.feedback.check()
        offsets, chosen = ways.lines.offsets, np.flatnonzero(mask)
        lines = Lines(
            ways.lines.xy[members(offsets, chosen)[1]], offsets_of(np.diff(offsets)[chosen])
        )
        return build_network(
            lines, ways.records[chosen], ways.names, self._options.joining, self.source.feedback
        )

    def _read(self, window: Box | None) -> _Ways:
        source = self.source
        rows = []
        keys: dict[str, int] = {}
        skipped = vertices = 0
        for feature in source.within(self._frame, window, self._fields.indexes):
            key = self._fields.key(feature)
            if key is not None:
                parts = line_parts(feature.geometry())
                skipped += not parts
                for part in parts:
                    rows.append((feature.id(), keys.setdefault(key, len(keys)), part))
                    vertices += len(part) // VERTEX_BYTES
                limits.ROAD_VERTICES.check(vertices)
        if skipped:
            text = tr(
                "{layer}: skipped {count} features that have no line.",
                layer=source.name,
                count=skipped,
            )
            source.feedback.info(text)
        if not rows:
            area = self._frame.rectangles(window, source.crs, source.name) if window else []
            raise elsewhere(source.name, source.extent, area)
        rows.sort(key=lambda row: row[0])
        records, names = self._fields.describe(list(keys))
        packed = pack_lines([row[2] for row in rows])
        xy = self._frame.inward(packed.xy, source.crs, source.name)
        if window is None:
            limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
        return _Ways(window, Lines(xy, packed.offsets), records[[row[1] for row in rows]], names)

    def _require_arterials(self, ways: _Ways) -> None:
        if not (ways.records["role"] == tags.Role.ARTERIAL).any():
            raise InputError(
                tr(
                    "No road of {layer} in the study area is in ARTERIAL_CLASSES ({wanted}). The "
                    "classes there are: {present}. List the ones that may have stops.",
                    layer=self.source.name,
                    wanted=", ".join(sorted(self._options.classes.arterials)),
                    present=", ".join(
                        sorted(name for name, _ in self._fields.classes_seen.most_common(40))
                    ),
                )
            )
