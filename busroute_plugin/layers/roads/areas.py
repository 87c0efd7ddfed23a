"""Polygons and lines that mark a part of the city: a study area, or what to avoid."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsFeature, QgsGeometry, QgsPoint

from ...core.arrays import Array, cross, dot, norm
from ...core.city.streets.network import Network
from ...core.geometry import Box, Lines, SegmentIndex, sample_segments
from ...core.i18n import tr
from ..base.frame import Frame, box_of
from ..base.source import Source
from ..base.wkb import LINE, line_geometry, polygon_rings

ALONG_TOLERANCE = 10.0
"""A road within this many metres of a line to avoid, and parallel to it, is that road."""


def valid(geometry: QgsGeometry) -> QgsGeometry:
    """The geometry, repaired if it crosses itself."""
    return geometry if geometry.isGeosValid() else geometry.makeValid()


def wound_rings(source: Source, shapes: list[QgsGeometry], frame: Frame) -> list[list[Array]]:
    """The rings of each polygon in metres: outer ones anticlockwise, and holes clockwise."""
    polygons = []
    for shape in shapes:
        source.feedback.check()
        # Repair can leave nothing of a sliver, whose people still count.
        polygons.append(polygon_rings(valid(shape)) or polygon_rings(shape))
    packed = Lines.of([ring for rings in polygons for ring, _ in rings])
    local = iter(Lines(frame.inward(packed.xy, source.crs, source.name), packed.offsets).unpack())
    return [
        [_wind(next(local), hole) for _, hole in rings] for rings in source.feedback.watch(polygons)
    ]


def _wind(ring: Array, hole: bool) -> Array:
    clockwise = cross(ring[:-1] - ring[0], ring[1:] - ring[0]).sum() < 0
    return ring if clockwise == hole else ring[::-1]


class Area:
    """The union of some polygons, in metres."""

    def __init__(self, source: Source, features: Iterable[QgsFeature], frame: Frame) -> None:
        transform = QgsCoordinateTransform(source.crs, frame.crs, frame.context)
        shapes = [feature.geometry() for feature in features if not feature.geometry().isEmpty()]
        for shape in shapes:
            shape.transform(transform)
        self._shape = QgsGeometry.unaryUnion([valid(shape) for shape in shapes])
        self.box = box_of(self._shape.boundingBox())
        self._feedback = source.feedback
        self._engine = QgsGeometry.createGeometryEngine(self._shape.constGet())
        self._engine.prepareGeometry()

    def holds(self, xy: Array) -> Array:
        """Mask of the points inside."""
        return np.array([self._engine.intersects(QgsPoint(x, y)) for x, y in xy.tolist()], bool)

    def meets(self, a: Array, b: Array) -> Array:
        """Mask of the segments that touch the area."""
        low, high = self.box.corners[[0, 2]]
        met = (np.maximum(a, b) >= low).all(axis=1) & (np.minimum(a, b) <= high).all(axis=1)
        for i in np.flatnonzero(met):
            self._feedback.check()
            segment = line_geometry(np.array([a[i], b[i]]))
            met[i] = self._engine.intersects(segment.constGet())
        return met


def avoided_segments(network: Network, source: Source, frame: Frame) -> Array:
    """Mask of the segments that touch a polygon of ``source``, or run along one of its lines."""
    features = list(source.within(frame, Box.around(network.xy), []))
    a, b = network.xy[network.u], network.xy[network.v]
    avoided = np.zeros(len(a), bool)
    if features and source.geometry_type == LINE:
        lines = Lines.of([part for feature in features for part in source.lines(frame, feature)])
        avoided = _runs_along(a, b, lines)
    elif features:
        avoided = Area(source, features, frame).meets(a, b)
    if not avoided.any():
        text = tr(
            "{layer} covers no road of the study area, so nothing is avoided.", layer=source.name
        )
        source.feedback.warn(text)
    return avoided


def _runs_along(a: Array, b: Array, lines: Lines) -> Array:
    """Crossing a line, or carrying on from its end, is not running along it."""
    _, vertex = lines.segments()
    start, end = lines.xy[vertex], lines.xy[vertex + 1]
    piece, xy = sample_segments(start, end, ALONG_TOLERANCE / 2)
    feet = SegmentIndex(a, b).within(xy, ALONG_TOLERANCE)
    road, line = (b - a)[feet.segment], (end - start)[piece[feet.point]]
    parallel = np.abs(dot(road, line)) > np.cos(np.radians(20)) * norm(road) * norm(line)
    beside = (feet.along > 0) & (feet.along < norm(road))
    feet = feet.take(parallel & beside)
    # A line that lies on one road leaves the side street that forks off, or its twin, open.
    nearest = np.full(len(xy), np.inf)
    np.minimum.at(nearest, feet.point, feet.distance)
    closed = feet.distance <= nearest[feet.point] * 2 + 0.01
    return np.bincount(feet.segment[closed], minlength=len(a)) > 0
