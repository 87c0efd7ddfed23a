"""Geometries to coordinate arrays and back, through well-known binary, the fastest way."""

from __future__ import annotations

import struct
import sys

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.arrays import Array, offsets_of
from ...core.geometry import Lines

POINT = QgsWkbTypes.GeometryType.PointGeometry
LINE = QgsWkbTypes.GeometryType.LineGeometry
POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry

_LINE_STRING = QgsWkbTypes.Type.LineString
_HEADER = 9
VERTEX_BYTES = 16
_BYTE_ORDER = int(sys.byteorder == "little")


def line_geometry(xy: Array) -> QgsGeometry:
    """A line string."""
    return _from_wkb(struct.pack("=BII", _BYTE_ORDER, 2, len(xy)) + np.asarray(xy, float).tobytes())


def point_geometry(xy: Array) -> QgsGeometry:
    """A point."""
    return _from_wkb(struct.pack("=BIdd", _BYTE_ORDER, 1, *xy))


def line_parts(geometry: QgsGeometry) -> list[bytes]:
    """The packed x and y of each line in a geometry, curves segmented and Z and M dropped."""
    if geometry.wkbType() == _LINE_STRING:
        packed = geometry.asWkb().data()[_HEADER:]
        return [packed] if len(packed) >= 2 * VERTEX_BYTES else []
    parts = []
    for part in geometry.constParts():
        if QgsWkbTypes.geometryType(part.wkbType()) == LINE and hasattr(part, "curveToLine"):
            line = part.curveToLine()
            line.dropZValue()
            line.dropMValue()
            parts.append(line.asWkb().data()[_HEADER:])
    return [part for part in parts if len(part) >= 2 * VERTEX_BYTES]


def pack_lines(parts: list[bytes]) -> Lines:
    """The lines of ``line_parts``."""
    counts = np.array([len(part) // VERTEX_BYTES for part in parts], int)
    return Lines(np.frombuffer(b"".join(parts), float).reshape(-1, 2), offsets_of(counts))


def vertices(line: QgsGeometry) -> Array:
    """The coordinates of a plain line string."""
    return np.frombuffer(line.asWkb().data(), float, offset=_HEADER).reshape(-1, 2)


def polygon_rings(geometry: QgsGeometry) -> list[tuple[Array, bool]]:
    """(coordinates, is a hole) of each ring of the polygons in a geometry."""
    rings = []
    for part in geometry.constParts():
        if hasattr(part, "exteriorRing") and part.exteriorRing():
            holes = [part.interiorRing(i) for i in range(part.numInteriorRings())]
            for number, ring in enumerate([part.exteriorRing(), *holes]):
                for packed in line_parts(QgsGeometry(ring.clone())):
                    rings.append((pack_lines([packed]).xy, number > 0))
    return rings


def _from_wkb(data: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(data)
    return geometry
