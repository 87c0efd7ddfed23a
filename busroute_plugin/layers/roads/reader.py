"""Reading a road layer, whole or by window, and keeping what is built from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Callable

import numpy as np

from ...core.arrays import Array, offsets_of
from ...core.city.city import City, Roads, Streets, city_of
from ...core.city.stops.candidates import Siting
from ...core.city.streets import barriers
from ...core.city.streets.joining import Joining, build_network
from ...core.city.streets.network import Network
from ...core.errors import InputError
from ...core.geometry import Box, Lines
from ...core.i18n import tr
from ...core.memo import STORE, read_only
from ...core.osm.extract import Extract
from ...core.tags import tags
from ...core.tags.access import Access
from ...core.tags.classes import NO_ROAD, Kind
from ...core.tags.units import Tags
from ...core.tags.vehicle import Vehicle
from ..base.frame import Frame, box_of, wgs84
from ..base.kept import kept
from ..base.source import Source
from ..base.stamps import file_stamp
from ..windows import city_extent, first_readable, on_grid
from .extracts import ExtractLayer, kept_extract
from .fields import RoadFields
from .schema import FieldChoice, RoadSchema
from .ways import Ways, read_ways

_BESIDE = 50.0
"""Metres from its road at which a stop may be mapped."""


@dataclass(frozen=True)
class RoadOptions:
    """How a road layer is to be understood."""

    classes: tags.RoadClasses
    fields: FieldChoice = FieldChoice()
    joining: Joining = Joining()
    file: Path | None = None
    """The file behind the layer."""
    restrictions: Path | None = None
    """A raw OSM extract that holds the barriers and the turn restrictions."""


class RoadReader:
    """Gives the city, the roads or the footways of an area, from a kept reading if it can."""

    def __init__(self, source: Source, options: RoadOptions, frame: Frame) -> None:
        self.source, self._options, self.frame = source, options, frame
        self._schema = RoadSchema(source, options.fields)
        self._extract_stamp = file_stamp(options.restrictions) if options.restrictions else ()

    def city(self, box: Box | None, streets: Streets, siting: Siting) -> City:
        """The city of an area that holds ``box``, or of all roads. Some must be arterials."""

        def city_in(window: Box | None) -> City:
            ways = self._ways(window)
            ways = STORE.get((ways.key, "by position"), ways.by_position)
            roads, feedback = self._roads(ways), self.source.feedback
            key = ways.key, "city", streets.key, siting
            return STORE.get(key, partial(city_of, roads, streets, siting, feedback))

        return first_readable(self._windows(box), city_in)

    def roads(self, window: Box | None) -> Roads:
        """The roads that a bus can take and that meet just this window. Some must be arterials."""
        return self._roads(self._ways(window))

    def drivable(self, window: Box | None) -> Network:
        """The network of ``roads``."""
        return self.roads(window).network

    def walkable(self, window: Box) -> Network:
        """The streets and paths that meet a window, and are open to people on foot."""
        ways = first_readable(self._windows(window), self._ways)
        return STORE.get((ways.key, "walks", window), partial(self._build_walkable, ways, window))

    def _windows(self, box: Box | None) -> list[Box | None]:
        """The areas to try for a box, the widest first. None is the whole layer."""
        if box is None:
            return [None]
        extent = city_extent(self.source, self.frame)
        return [None, on_grid(box), box] if extent and extent.meet(box) else [on_grid(box), box]

    def _ways(self, window: Box | None) -> Ways:
        if window and self.source.lies_in(self.frame, window):
            window = None
        key = window, repr(self._options), self._extract_stamp, self.frame.identity
        read = partial(self._read, window)
        return kept(self.source, None if self._extract_stamp is None else key, read)

    @cached_property
    def extract(self) -> Extract | None:
        """The barriers and turn restrictions, if there is a file of them. It is read once."""
        path = self._options.restrictions
        return None if path is None else kept_extract(path, self.source.feedback)

    def _roads(self, ways: Ways) -> Roads:
        roads, stopping = STORE.get((ways.key, "roads"), partial(self._build_roads, ways))
        self._log_assumptions(stopping)
        return roads

    def _build_roads(self, ways: Ways) -> tuple[Roads, int]:
        """The roads for a bus, and the number of barriers that stop it."""
        self._require_arterials(ways)
        usable = ways.records["role"] != tags.Role.CLOSED
        network, stopping = self._build(ways, usable, barriers.bus_access)
        if self.extract is None:
            return Roads(network, ways.window, ways.restrictions), stopping
        turns, stops = self.extract.restrictions, self.extract.bus_stops
        starts = np.array([turn.lonlat[0] for turn in turns]).reshape(-1, 2)
        turns = tuple(turns[i] for i in np.flatnonzero(self._near(starts, ways.lines)))
        paths = Lines.of([turn.lonlat for turn in turns])
        xy, stops = map(self._from_extract, (paths.xy, stops[self._near(stops, ways.lines)]))
        read_only(xy, stops)
        paths = Lines(xy, paths.offsets)
        bans = tuple((turn.only, path) for turn, path in zip(turns, paths.unpack()))
        return Roads(network, ways.window, bans + ways.restrictions, stops), stopping

    def _build_walkable(self, ways: Ways, window: Box) -> Network:
        ways = self._with_squares(ways).by_position()
        starts, xy = ways.lines.offsets[:-1], ways.lines.xy
        near = (np.maximum.reduceat(xy, starts) >= window.corners[0]).all(axis=1)
        near &= (np.minimum.reduceat(xy, starts) <= window.corners[2]).all(axis=1)
        near &= ways.records["walkable"] | ways.records["private_walk"]
        return self._build(ways, near, barriers.foot_access)[0]

    def _with_squares(self, ways: Ways) -> Ways:
        """The ways, and the edges of the squares among them, which an extract keeps apart."""
        squares = self.source.squares() if isinstance(self.source, ExtractLayer) else []
        rings = Lines.of([ring for _, ring in squares])
        near = self._near(rings.xy, ways.lines)
        if not near.any():
            return ways
        near = np.logical_or.reduceat(near, rings.offsets[:-1])
        rings, records = _chosen(rings, near), []
        for own, _ in compress(squares, near):
            values = {key: tags.normal(value) for key, value in own.items()} | {"area": "yes"}
            records.append(self._options.classes.describe(values["highway"], values, NO_ROAD))
        xy = np.vstack([ways.lines.xy, self._from_extract(rings.xy)])
        lines = Lines(xy, np.r_[ways.lines.offsets, len(ways.lines.xy) + rings.offsets[1:]])
        return replace(ways, lines=lines, records=np.r_[ways.records, np.array(records, tags.WAY)])

    def _build(
        self, ways: Ways, mask: Array, passes: Callable[[Tags, Vehicle], Access]
    ) -> tuple[Network, int]:
        """The network of the masked lines, cut at barriers, and the number of those."""
        feedback = self.source.feedback
        feedback.check()
        xy, passage = self._barriers(ways.lines, passes)
        lines = _chosen(ways.lines, mask)
        network = build_network(
            lines, ways.records[mask], ways.names, self._options.joining, feedback, xy
        )
        stopping = 0
        if len(xy):
            is_road = ~np.isin(ways.records["kind"], (Kind.OTHER, Kind.PEDESTRIAN))
            met = barriers.on_vertices(xy, _chosen(ways.lines, is_road & ~mask).xy)
            side_road = np.isin(np.arange(len(xy)), met)
            network, stopping = barriers.cut(network, xy, passage, side_road)
        read_only(network.xy, network.u, network.v, network.ways)
        return network, stopping

    def _barriers(
        self, roads: Lines, passes: Callable[[Tags, Vehicle], Access]
    ) -> tuple[Array, Array]:
        """The position and the ``Access`` of each barrier near some roads that is not open."""
        nodes = self.extract.barriers if self.extract else ()
        lonlat = np.array([(node.lon, node.lat) for node in nodes]).reshape(-1, 2)
        passage = np.full(len(nodes), float(Access.OPEN))
        for i in self.source.feedback.watch(np.flatnonzero(self._near(lonlat, roads)).tolist()):
            values = {key: tags.normal(value) for key, value in nodes[i].tags.items()}
            passage[i] = passes(values, self._options.classes.vehicle)
        shut = passage != Access.OPEN
        return self._from_extract(lonlat[shut]), passage[shut]

    def _near(self, lonlat: Array, roads: Lines) -> Array:
        """Mask of the extract's points that are among some roads, or beside the outermost."""
        near = np.zeros(len(lonlat), bool)
        if len(lonlat):
            box = Box.around(roads.xy, _BESIDE)
            for r in self.frame.rectangles(box, wgs84(), self.source.name):
                near |= box_of(r).holds(lonlat)
        return near

    def _from_extract(self, lonlat: Array) -> Array:
        return self.frame.inward(lonlat, wgs84(), "RESTRICTIONS")

    def _read(self, window: Box | None) -> Ways:
        source, options = self.source, self._options
        fields = RoadFields(source, options.fields, options.classes, options.file)
        bus_ways = self.extract.bus_ways.tolist() if self.extract else []
        return read_ways(source, fields, self.frame, window, bus_ways)

    def _log_assumptions(self, stopping: int) -> None:
        name, feedback = self.source.name, self.source.feedback
        text = tr(
            "Size limits are held against a bus {height:g} m high, {width:g} m wide and "
            "{length:g} m long, of {weight:g} t. Timed restrictions count if they hold at any "
            "time from 07:00 to 19:00, Monday to Friday.",
            **vars(self._options.classes.vehicle),
        )
        feedback.info(text)
        if self.extract and self._options.restrictions:
            text = tr(
                "{file} has {barriers} barriers and {turns} turn restrictions that bind a bus. "
                "Skipped: {others} restrictions for other traffic, and {broken} that are broken.",
                file=self._options.restrictions.name,
                barriers=len(self.extract.barriers),
                turns=len({restriction.id for restriction in self.extract.restrictions}),
                others=self.extract.not_for_buses,
                broken=self.extract.broken,
            )
            feedback.info(text)
            feedback.info(tr("{count} barriers stop the bus in the area read.", count=stopping))
        elif self._schema.turn_columns:
            text = tr(
                "{layer} gives turn restrictions. RESTRICTIONS can supply barriers.",
                layer=name,
            )
            feedback.info(text)
        else:
            text = tr(
                "{layer} is not a raw OSM extract, so no barrier or turn restriction is known. "
                "RESTRICTIONS can supply them.",
                layer=name,
            )
            feedback.info(text)
        if not self._schema.has_directions:
            text = tr(
                "{layer} has no one-way data, so its streets are taken as two-way. If a field "
                "holds the direction, choose it as DIRECTION_FIELD.",
                layer=name,
            )
            feedback.warn(text)

    def _require_arterials(self, ways: Ways) -> None:
        if not (ways.records["role"] == tags.Role.ARTERIAL).any():
            if not self._options.classes.arterials.isdisjoint(ways.classes):
                text = tr(
                    "Every arterial of {layer} in the study area is closed to the bus by its "
                    "access tags or size limits. Check those, and the size of the bus.",
                    layer=self.source.name,
                )
                raise InputError(text)
            text = tr(
                "No road of {layer} in the study area is in ARTERIAL_CLASSES ({wanted}). The "
                "classes there are: {present}. List the ones that may have stops.",
                layer=self.source.name,
                wanted=", ".join(sorted(self._options.classes.arterials)),
                present=", ".join(sorted(ways.classes[:40])),
            )
            raise InputError(text)


def _chosen(lines: Lines, mask: Array) -> Lines:
    counts = np.diff(lines.offsets)
    return Lines(lines.xy.compress(np.repeat(mask, counts), axis=0), offsets_of(counts[mask]))
