"""Reading a road layer, one window at a time."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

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
from .source import Source, as_text, elsewhere, plain
from .wkb import line_parts, pack_lines

_OSM_CLASS = ("highway", "fclass")


@dataclass(frozen=True)
class RoadOptions:
    """How a road layer is to be understood. Empty field names are looked for."""

    classes: tags.RoadClasses
    class_field: str = ""
    direction_field: str = ""
    speed_field: str = ""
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
        self._classes_seen: Counter[str] = Counter()

        def column(chosen: str, *usual: str) -> int | None:
            return source.field(chosen) if chosen else source.find(*usual)

        self._class = column(options.class_field, *_OSM_CLASS)
        self._direction = column(options.direction_field, "oneway")
        self._speed = column(options.speed_field)
        self._name = source.find("name", "street", "road", "ref")
        self._hstore = source.find("other_tags")
        found = {key: source.find(key, key.replace(":", "_")) for key in tags.KEYS}
        self._keys = {key: index for key, index in found.items() if index is not None}
        if self._class is None:
            text = tr(
                "{layer} has no highway or fclass field, so every line is an arterial. If a field "
                "holds the road class, choose it as CLASS_FIELD.",
                layer=source.name,
            )
            source.feedback.warn(text)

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
        described = [self._class, self._direction, self._hstore, *self._keys.values()]
        meaning = [index for index in described if index is not None]
        wanted = meaning + [index for index in (self._name, self._speed) if index is not None]
        osm = self._class is not None and self._class == source.find(*_OSM_CLASS)
        parts: list[bytes] = []
        rows = []
        kinds: dict[tuple[Any, ...], int] = {}
        names = {"": 0}
        skipped = vertices = 0
        for feature in source.within(self._frame, window, wanted):
            values = feature.attributes()
            if osm and not values[self._class]:
                continue  # a river, railway or fence in a raw extract
            lines = line_parts(feature.geometry())
            skipped += not lines
            kind = kinds.setdefault(tuple([plain(values[i]) for i in meaning]), len(kinds))
            name = (
                0
                if self._name is None
                else names.setdefault(as_text(values[self._name]), len(names))
            )
            speed = None if self._speed is None else values[self._speed]
            for line in lines:
                parts.append(line)
                rows.append((feature.id(), kind, name, speed))
                vertices += len(line) // 16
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
        order = np.argsort([row[0] for row in rows], kind="stable")
        _, kind_of, name_of, speeds = zip(*(rows[i] for i in order))
        records = self._describe([dict(zip(meaning, kind)) for kind in kinds])[list(kind_of)]
        records["name"] = name_of
        if self._speed is not None:
            kmh = source.numbers([tags.speed_kmh(plain(speed)) for speed in speeds], self._speed)
            records["kmh"] = np.where(kmh > 0, kmh, records["kmh"])
        packed = pack_lines([parts[i] for i in order])
        xy = self._frame.inward(packed.xy, source.crs, source.name)
        if window is None:
            limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
        return _Ways(window, Lines(xy, packed.offsets), records, tuple(names))

    def _describe(self, kinds: list[dict[int, Any]]) -> Array:
        """The ``WAY`` record of each distinct set of attributes."""
        records, unknown = [], set()
        for values in kinds:
            found = (
                tags.parse_hstore(values[self._hstore] or "") if self._hstore is not None else {}
            )
            found.update({key: values[i] for key, i in self._keys.items() if values[i] is not None})
            direction = values.get(self._direction) if self._direction is not None else None
            direction = tags.normal(found.get("oneway") if direction is None else direction)
            kind = None if self._class is None else tags.normal(values[self._class])
            found = {key: tags.normal(found[key]) for key in tags.KEYS if key in found}
            records.append(self._options.classes.describe(kind, direction, found))
            self._classes_seen[kind or "NULL"] += 1
            if not tags.is_known_direction(direction):
                unknown.add(direction)
        if unknown:
            self.source.feedback.warn(
                tr(
                    "{layer}: these one-way values are not understood, and are taken as two-way: "
                    "{values}. Use yes/-1/no, F/T/B or 1/-1/0.",
                    layer=self.source.name,
                    values=", ".join(sorted(unknown)[:20]),
                )
            )
        return np.array(records, tags.WAY)

    def _require_arterials(self, ways: _Ways) -> None:
        if not (ways.records["role"] == tags.Role.ARTERIAL).any():
            raise InputError(
                tr(
                    "No road of {layer} in the study area is in ARTERIAL_CLASSES ({wanted}). The "
                    "classes there are: {present}. List the ones that may have stops.",
                    layer=self.source.name,
                    wanted=", ".join(sorted(self._options.classes.arterials)),
                    present=", ".join(
                        sorted(name for name, _ in self._classes_seen.most_common(40))
                    ),
                )
            )
