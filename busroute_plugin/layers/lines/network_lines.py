"""The lines of a whole network, from a feed or from layers, before any is put in a frame."""

from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsCoordinateTransformContext

from ...core.arrays import Array
from ...core.feedback import Feedback
from ...core.gtfs.shapes import metres_apart
from ...core.transit.aligning import align
from ...core.transit.line import Line
from ..base.frame import Frame, reproject, require_crs, wgs84
from ..base.source import Source
from ..base.wkb import line_parts, pack_lines
from .reader import LineReader


class FeedLines:
    """Each direction of the lines of a feed."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines = [one for line in lines for one in line.apart()]

    def outline(self, line: Line) -> Array:
        """(n, 2) longitudes and latitudes: its shape, or else its stops."""
        return line.alignment.line

    def read(self, line: Line, frame: Frame, feedback: Feedback) -> Line:
        """It in metres, with its stops placed as those of a layer are."""
        way = line.at(frame.inward(line.xy, wgs84(), line.line_id)).alignment
        parts = [] if way.only_stops else [way.line]
        return replace(line, directions=(align(line.line_id, parts, way, feedback),))


class LayerLines:
    """The same of layers. A line has no geometry until it is read, so that it can fail alone."""

    def __init__(self, reader: LineReader, context: QgsCoordinateTransformContext) -> None:
        self._reader, self._context = reader, context
        self._features = {line.name: line for line in reader.find()}
        self.lines = [reader.heading(line) for line in self._features.values()]

    def outline(self, line: Line) -> Array:
        """As ``FeedLines.outline``."""
        main, own = self._reader.main, self._features[line.line_id]
        parts = [part for feature in own.parts for part in line_parts(feature.geometry())]
        xy = pack_lines(parts).xy if own.parts else main.positions(own.stops)
        return reproject(xy, require_crs(main.crs, main.name), wgs84(), self._context, main.name)

    def read(self, line: Line, frame: Frame, feedback: Feedback) -> Line:
        """It in metres."""
        return self._reader.read(self._features[line.line_id], frame, feedback, to_drive=True)


def metres_beyond(lonlat: Array, source: Source, context: QgsCoordinateTransformContext) -> float:
    """About how far the farthest of some points lies outside the extent of a layer."""
    crs, box = require_crs(source.crs, source.name), source.bounds
    xy = reproject(lonlat, wgs84(), crs, context, source.name)
    inside = xy.clip((box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum()))
    nearest = reproject(inside, crs, wgs84(), context, source.name)
    return float(metres_apart(nearest, lonlat).max(initial=0))
