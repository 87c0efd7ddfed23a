"""The lines of a whole network, from a feed or from layers, before any is put in a frame."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

import numpy as np
from qgis.core import QgsCoordinateTransformContext

from ...core.arrays import Array, norm
from ...core.errors import InputError
from ...core.gtfs.patterns import LinePattern
from ...core.i18n import tr
from ...core.linesearch.scoring.scoring import Sketch
from ..base.frame import Frame, reproject, require_crs, wgs84
from ..base.source import Source
from ..base.wkb import line_parts, pack_lines
from .sketches import LineFeatures, LineReader

_METRES_PER_DEGREE = 111_200


@dataclass(frozen=True)
class NetworkLine:
    """One direction of one line."""

    line_id: str
    name: str
    outline: Callable[[], Array]
    """Gives (n, 2) longitudes and latitudes: its shape, or else its stops."""
    sketch: Callable[[Frame], Sketch]
    """Gives it in metres. It has no parts if it has no shape."""


def of_pattern(pattern: LinePattern) -> NetworkLine:
    """A line of a feed."""

    def sketch(frame: Frame) -> Sketch:
        shapes = [pattern.stretch.lonlat] if pattern.stretch else []
        stops, *parts = (
            frame.inward(lonlat, wgs84(), pattern.line_id) for lonlat in (pattern.stops, *shapes)
        )
        return Sketch(pattern.line_id, parts, stops, pattern.stop_ids, pattern.stop_names, True)

    outline = pattern.stretch.lonlat if pattern.stretch else pattern.stops
    return NetworkLine(pattern.line_id, pattern.name, lambda: outline, sketch)


def of_features(
    reader: LineReader, line: LineFeatures, context: QgsCoordinateTransformContext
) -> NetworkLine:
    """A line of a layer."""
    main = reader.main

    def outline() -> Array:
        parts = [part for feature in line.parts for part in line_parts(feature.geometry())]
        xy = pack_lines(parts).xy if line.parts else main.positions(line.stops)
        return reproject(xy, require_crs(main.crs, main.name), wgs84(), context, main.name)

    name = reader.text(line, "name") if line.parts else ""
    return NetworkLine(line.name, name, outline, partial(shaped_sketch, reader, line))


def shaped_sketch(reader: LineReader, line: LineFeatures, frame: Frame) -> Sketch:
    """A line in metres, without its parts if they only join its stops with straight hops."""
    if line.straight and not line.only_stops:
        text = tr(
            "Line {name} has only straight hops. Give its STOPS alone, to have it routed through "
            "them on the roads.",
            name=line.name,
        )
        raise InputError(text)
    sketch = reader.sketch(line, frame)
    return replace(sketch, parts=[]) if line.only_stops else sketch


def metres_beyond(lonlat: Array, source: Source, context: QgsCoordinateTransformContext) -> float:
    """About how far the farthest of some points lies outside the extent of a layer."""
    crs, box = require_crs(source.crs, source.name), source.bounds
    xy = reproject(lonlat, wgs84(), crs, context, source.name)
    inside = xy.clip((box.xMinimum(), box.yMinimum()), (box.xMaximum(), box.yMaximum()))
    apart = reproject(inside, crs, wgs84(), context, source.name) - lonlat
    apart[:, 0] = ((apart[:, 0] + 180) % 360 - 180) * np.cos(np.radians(lonlat[:, 1]))
    return float(norm(apart).max(initial=0) * _METRES_PER_DEGREE)
