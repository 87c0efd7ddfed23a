"""The lines of a road layer in a window, in metres, with what each means to a bus."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from operator import itemgetter
from uuid import UUID, uuid4, uuid5

import numpy as np
from qgis.core import QgsFeature

from ...core import limits
from ...core.arrays import Array, members, offsets_of
from ...core.city.driving.bans import Restriction
from ...core.errors import InputError
from ...core.geometry import Box, Lines
from ...core.i18n import tr
from ...core.memo import read_only
from ...core.tags.stretches import cut_lines
from ..base.frame import Frame
from ..base.source import Source, as_text, elsewhere
from ..base.wkb import VERTEX_BYTES, line_parts, pack_lines
from .extracts import ExtractLayer
from .fields import RoadFields

_ID_FIELDS = ("osm_id", "osmid", "osm_way_id", "@id")


@dataclass(frozen=True)
class Ways:
    """The lines that meet ``window``, with a ``WAY`` record each."""

    window: Box | None
    lines: Lines
    records: Array
    names: tuple[str, ...]
    classes: tuple[str, ...]
    """The road classes among them, the most common first."""
    restrictions: tuple[Restriction, ...] = ()
    """The turn restrictions that the layer's own fields give."""
    key: UUID = field(default_factory=uuid4)
    """Stands for this reading in the key of all that is built from it."""

    def by_position(self) -> Ways:
        """The same ways, and their names, in an order that is not that of the features.

        Numbers break many ties later on. After this, the ways themselves decide those numbers.
        """
        xy, offsets = self.lines.xy, self.lines.offsets
        names, number = np.unique(np.array(self.names, object), return_inverse=True)
        records, first = self.records.copy(), offsets[:-1]
        records["name"] = number[records["name"]]
        meaning = records.view(f"S{records.itemsize}")  # for ways that are drawn on each other
        order = np.lexsort((meaning, *np.add.reduceat(xy, first).T, *xy[first].T[::-1]))
        lines = Lines(xy[members(offsets, order)[1]], offsets_of(np.diff(offsets)[order]))
        key = uuid5(self.key, "by position")
        return replace(self, lines=lines, records=records[order], names=tuple(names), key=key)


def read_ways(
    source: Source, fields: RoadFields, frame: Frame, window: Box | None, bus_ways: list[int]
) -> Ways:
    """Read the roads in order of id. ``bus_ways`` are the OSM ids of those in bus routes."""
    routed = set(map(str, bus_ways))
    id_field = source.find(*_ID_FIELDS) if bus_ways else None
    wanted = fields.indexes if id_field is None else [*fields.indexes, id_field]
    rows = []
    keys: dict[str, int] = {}
    skipped = vertices = 0
    for feature in source.within(frame, window, wanted):
        key = fields.key(feature)
        if key is not None:
            parts = line_parts(feature.geometry())
            skipped += not parts
            # The id stays out of the key, which roads with equal attributes share.
            served = id_field is not None and not routed.isdisjoint(_ids(feature, id_field))
            turns = fields.turns(feature)
            for part in parts:
                rows.append((feature.id(), keys.setdefault(key, len(keys)), part, served, turns))
                vertices += len(part) // VERTEX_BYTES
            limits.ROAD_VERTICES.check(vertices)
    if skipped:
        text = tr(
            "{layer}: skipped {count} features that have no line.",
            layer=source.name,
            count=skipped,
        )
        source.feedback.info(text)
    if not rows and isinstance(source, ExtractLayer) and next(source.scan(), None) is None:
        text = tr(
            "{layer} has no lines. Check its filter and its selection. From Overpass, download "
            "the ways with their positions, as 'out geom' does.",
            layer=source.name,
        )
        raise InputError(text)
    if not rows:
        area = frame.rectangles(window, source.crs, source.name) if window else []
        raise elsewhere(source.name, source.extent, area)
    rows.sort(key=itemgetter(0))
    roads = fields.describe(list(keys))
    packed = pack_lines([row[2] for row in rows])
    xy = frame.inward(packed.xy, source.crs, source.name)
    if window is None:
        limits.RADIUS_KM.check(np.abs(xy).max() / 1000)
    line, stretch = members(roads.offsets, np.array([row[1] for row in rows]))
    lines = cut_lines(Lines(xy, packed.offsets), line, roads.ends[stretch])
    records = roads.ways.take(stretch)
    records["bus_route"] = np.array([row[3] for row in rows])[line]
    bans = fields.restrictions([row[4] for row in rows], Lines(xy, packed.offsets))
    read_only(lines.xy, lines.offsets, records, *(path for _, path in bans))
    classes = tuple(name for name, _ in fields.classes_seen.most_common())
    return Ways(window, lines, records, roads.names, classes, bans)


def _ids(feature: QgsFeature, index: int) -> list[str]:
    """The OSM ids of a line: one, as ``123`` or ``way/123``, or the list that OSMnx merged."""
    text = as_text(feature.attribute(index))
    return [text] if text.lstrip("-").isdigit() else re.findall(r"\d+", text)
