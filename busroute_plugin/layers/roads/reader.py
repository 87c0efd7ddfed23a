"""Reading a road layer, one window at a time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import compress
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ...core.arrays import Array, offsets_of
from ...core.city.loaded import LoadedRoads
from ...core.city.streets import barriers
from ...core.city.streets.joining import Joining, build_network
from ...core.city.streets.network import Network
from ...core.errors import InputError, LimitError
from ...core.geometry import Box, Lines
from ...core.i18n import tr
from ...core.memo import STORE, read_only
from ...core.osm.extract import Extract
from ...core.tags import tags
from ...core.tags.access import Access
from ...core.tags.classes import NO_ROAD, Kind
from ...core.tags.units import Tags
from ...core.tags.vehicle import Vehicle
from ..base.frame import Frame, wgs84
from ..base.kept import Readings, covers, with_margin
from ..base.source import Source
from ..base.stamps import file_stamp
from .areas import avoided_segments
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
    avoid: Source | None = None
    file: Path | None = None
    """The file behind the layer."""
    restrictions: Path | None = None
    """A raw OSM extract that holds the barriers and the turn restrictions."""


class RoadReader:
    """Gives the drivable or the walkable network of a window, from a kept reading if it can."""

    def __init__(self, source: Source, options: RoadOptions, frame: Frame) -> None:
        self.source, self._options, self._frame = source, options, frame
        self._schema = RoadSchema(source, options.fields)
        self._extract_stamp = file_stamp(options.restrictions) if options.restrictions else ()
        self._ways: Ways | None = None
        self._loaded: LoadedRoads | None = None
        self._drivable: tuple[Box | None, Network] | None = None

    def load(self, box: Box | None) -> LoadedRoads:
        """The roads that a bus can take in an area that holds ``box``. Some must be arterials."""
        if self._loaded is None or not covers(self._loaded.window, box):
            whole = box is None or self.source.lies_in(self._frame, with_margin(box))
            readings = self._readings("loaded")
            try:
                self._ways, self._loaded = readings.around(box, self._load, whole)
            except LimitError:  # perhaps only the margin was too much
                self._ways, self._loaded = readings.exactly(box, self._load)
        return self._loaded

    def avoided(self, network: Network) -> Array:
        """Mask of the segments that this run must keep off."""
        if self._options.avoid is None:
            return np.zeros(len(network.u), bool)
        return avoided_segments(network, self._options.avoid, self._frame)

    def drivable(self, window: Box | None) -> Network:
        """The roads that a bus can take and that meet just this window. Some must be arterials."""
        if self._drivable is None or self._drivable[0] != window:
            self._ways, network = self._readings("drivable").exactly(window, self._read_drivable)
            if self._options.avoid:
                ways = network.ways.copy()
                ways["avoided"] = self.avoided(network)
                network = replace(network, ways=ways)
            self._drivable = window, network
        return self._drivable[1]

    def walkable(self, window: Box) -> Network:
        """The streets and paths that are open to people on foot."""
        ways = self._ways
        if ways is None or not covers(ways.window, window):
            ways = self._readings("walkable").around(window, self._read)
        network = ways.walks.get(window, partial(self._build_walkable, ways, window))
        STORE.trim()
        return network

    def _readings(self, kind: str) -> Readings[Any]:
        if self._extract_stamp is None:
            return Readings(self.source, None)
        options = repr(replace(self._options, avoid=None))
        return Readings(self.source, (kind, options, self._extract_stamp, self._frame.identity))

    @cached_property
    def extract(self) -> Extract | None:
        """The barriers and turn restrictions, if there is a file of them. It is read once."""
        path = self._options.restrictions
        return None if path is None else kept_extract(path, self.source.feedback)

    def _load(self, window: Box | None) -> tuple[Ways, LoadedRoads]:
        ways, network = self._read_drivable(window)
        if window and self.source.lies_in(self._frame, window):
            ways = replace(ways, window=None)
        if self.extract is None:
            return ways, LoadedRoads(network, ways.window, ways.restrictions)
        turns, stops = self.extract.restrictions, self.extract.bus_stops
        starts = np.array([turn.lonlat[0] for turn in turns]).reshape(-1, 2)
        turns = tuple(turns[i] for i in np.flatnonzero(self._near(starts, ways.lines)))
        paths = Lines.of([turn.lonlat for turn in turns])
        xy, stops = map(self._from_extract, (paths.xy, stops[self._near(stops, ways.lines)]))
        read_only(xy, stops)
        paths = Lines(xy, paths.offsets)
        bans = tuple((turn.only, path) for turn, path in zip(turns, paths.unpack()))
        return ways, LoadedRoads(network, ways.window, bans + ways.restrictions, stops)

    def _read_drivable(self, window: Box | None) -> tuple[Ways, Network]:
        ways = self._read(window)
        self._require_arterials(ways)
        usable = ways.records["role"] != tags.Role.CLOSED
        network, stopping = self._build(ways, usable, barriers.bus_access)
        self._log_assumptions(stopping)
        return ways, network

    def _build_walkable(self, ways: Ways, window: Box) -> Network:
        ways = self._with_squares(ways)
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
            for r in self._frame.rectangles(box, wgs84(), self.source.name):
                near |= Box(r.xMinimum(), r.yMinimum(), r.xMaximum(), r.yMaximum()).holds(lonlat)
        return near

    def _from_extract(self, lonlat: Array) -> Array:
        return self._frame.inward(lonlat, wgs84(), "RESTRICTIONS")

    def _read(self, window: Box | None) -> Ways:
        source, options = self.source, self._options
        fields = RoadFields(source, options.fields, options.classes, options.file)
        bus_ways = self.extract.bus_ways.tolist() if self.extract else []
        return read_ways(source, fields, self._frame, window, bus_ways)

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
                    present=", ".join(sorted(ways.classes[:40])),
                )
            )


def _chosen(lines: Lines, mask: Array) -> Lines:
    counts = np.diff(lines.offsets)
    return Lines(lines.xy.compress(np.repeat(mask, counts), axis=0), offsets_of(counts[mask]))
