"""Reading a road layer, one window at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import QgsPointXY

from ..core import limits
from ..core.arrays import Array, members, offsets_of
from ..core.errors import InputError
from ..core.geometry import Box, Lines
from ..core.i18n import tr
from ..core.osm.extract import Extract, read_extract
from ..core.streets import barriers, tags
from ..core.streets.access import Access
from ..core.streets.classes import Kind
from ..core.streets.joining import Joining, build_network
from ..core.streets.network import Network
from ..core.streets.stretches import cut_lines
from ..core.streets.units import Tags
from ..core.streets.vehicle import Vehicle
from .areas import avoided_segments
from .frame import Frame, wgs84
from .road_fields import RoadFields
from .road_schema import FieldChoice
from .source import Source, elsewhere
from .wkb import VERTEX_BYTES, line_parts, pack_lines


@dataclass(frozen=True)
class RoadOptions:
    """How a road layer is to be understood."""

    classes: tags.RoadClasses
    fields: FieldChoice = FieldChoice()
    joining: Joining = Joining()
    avoid: Source | None = None
    file: Path | None = None
    """The file behind the layer."""
    restrictions: Path | None = None
    """A raw OSM extract that holds the barriers and the turn restrictions."""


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
        self._fields = RoadFields(source, options.fields, options.classes, options.file)

    @cached_property
    def extract(self) -> Extract | None:
        """The barriers and turn restrictions, if there is a file of them. It is read once."""
        path, feedback = self._options.restrictions, self.source.feedback
        if path is None:
            return None
        extract = read_extract(path, feedback)
        text = tr(
            "{file} has {barriers} barriers and {turns} turn restrictions that bind a bus. "
            "Skipped: {others} restrictions for other traffic, and {broken} that are broken.",
            file=path.name,
            barriers=len(extract.barriers),
            turns=len({restriction.id for restriction in extract.restrictions}),
            others=extract.not_for_buses,
            broken=extract.broken,
        )
        feedback.info(text)
        return extract

    def drivable(self, window: Box | None) -> Network:
        """The roads that a bus can take. Some must be arterials."""
        if self._ways is None or self._ways.window != window:
            self._ways, self._drivable = self._read(window), None
        if self._drivable is None:
            self._require_arterials(self._ways)
            usable = self._ways.records["role"] != tags.Role.CLOSED
            network, stopping = self._build(self._ways, usable, barriers.bus_access)
            self._log_assumptions(stopping)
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
        return self._build(ways, ways.records["walkable"] & near, barriers.foot_access)[0]

    def _build(
        self, ways: _Ways, mask: Array, passes: Callable[[Tags, Vehicle], Access]
    ) -> tuple[Network, int]:
        """The network of the masked lines, cut at barriers, and the number of those."""
        feedback = self.source.feedback
        feedback.check()
        xy, passage = self._barriers(ways.lines, passes)
        lines = _chosen(ways.lines, mask)
        network = build_network(
            lines, ways.records[mask], ways.names, self._options.joining, feedback, xy
        )
        if not len(xy):
            return network, 0
        is_road = ~np.isin(ways.records["kind"], (Kind.OTHER, Kind.PEDESTRIAN))
        met = barriers.on_vertices(xy, _chosen(ways.lines, is_road & ~mask).xy)
        return barriers.cut(network, xy, passage, np.isin(np.arange(len(xy)), met))

    def _barriers(
        self, roads: Lines, passes: Callable[[Tags, Vehicle], Access]
    ) -> tuple[Array, Array]:
        """The position and the ``Access`` of each barrier near some roads that is not open."""
        found = []
        if self.extract:
            areas = self._frame.rectangles(Box.around(roads.xy, 1), wgs84(), self.source.name)
            for node in self.source.feedback.watch(self.extract.barriers):
                if any(area.contains(QgsPointXY(node.lon, node.lat)) for area in areas):
                    values = {key: tags.normal(value) for key, value in node.tags.items()}
                    passage = passes(values, self._options.classes.vehicle)
                    if passage != Access.OPEN:
                        found.append((node.lon, node.lat, passage))
        if not found:
            return np.empty((0, 2)), np.empty(0)
        table = np.array(found)
        return self._frame.inward(table[:, :2], wgs84(), "RESTRICTIONS"), table[:, 2]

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
        rows.sort(key=itemgetter(0))
        roads = self._fields.describe(list(keys))
        packed = pack_lines([row[2] for row in rows])
        xy = self._frame.inward(packed.xy, source.crs, source.name)
        if window is None:
            limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
        line, stretch = members(roads.offsets, np.array([row[1] for row in rows]))
        lines = cut_lines(Lines(xy, packed.offsets), line, roads.ends[stretch])
        return _Ways(window, lines, roads.ways.take(stretch), roads.names)

    def _log_assumptions(self, stopping: int) -> None:
        name, feedback = self.source.name, self.source.feedback
        text = tr(
            "Size limits are held against a bus {height:g} m high, {width:g} m wide and "
            "{length:g} m long, of {weight:g} t. Timed restrictions count if they hold at any "
            "time from 07:00 to 19:00, Monday to Friday.",
            **vars(self._options.classes.vehicle),
        )
        feedback.info(text)
        if self.extract:
            feedback.info(tr("{count} barriers stop the bus in the area read.", count=stopping))
        else:
            text = tr(
                "{layer} is not a raw OSM extract, so no barrier or turn restriction is known. "
                "RESTRICTIONS can supply them.",
                layer=name,
            )
            feedback.info(text)
        if not self._fields.schema.has_directions:
            text = tr(
                "{layer} has no one-way data, so its streets are taken as two-way. If a field "
                "holds the direction, choose it as DIRECTION_FIELD.",
                layer=name,
            )
            feedback.warn(text)

    def _require_arterials(self, ways: _Ways) -> None:
        if not (ways.records["role"] == tags.Role.ARTERIAL).any():
            if not self._options.classes.arterials.isdisjoint(self._fields.classes_seen):
                raise InputError(
                    tr(
                        "Every arterial of {layer} in the study area is closed to the bus by its "
                        "access tags or size limits. Check those, and the size of the bus.",
                        layer=self.source.name,
                    )
                )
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


def _chosen(lines: Lines, mask: Array) -> Lines:
    counts = np.diff(lines.offsets)
    return Lines(lines.xy.compress(np.repeat(mask, counts), axis=0), offsets_of(counts[mask]))
