"""Features held in memory: what every tool builds, passes on, and finally writes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsFields,
    QgsGeometry,
    QgsRectangle,
    QgsWkbTypes,
)

from ...core.arrays import Array
from ...core.feedback import Feedback
from ...core.geometry import Lines
from ...core.i18n import tr
from .fields import FIELDS, make_field
from .frame import Crs, Frame
from .source import Source
from .wkb import line_geometry, point_geometry

Columns = Mapping[str, Any]
"""Field names, each with a sequence of values."""


class Table(Source):
    """Features, in order of id, that are given ``fields`` as they are taken in."""

    def __init__(
        self,
        name: str,
        fields: QgsFields,
        crs: Crs,
        wkb_type: Any,
        rows: Iterable[QgsFeature],
        feedback: Feedback,
    ) -> None:
        super().__init__(name, fields, crs, wkb_type, feedback)
        self.replaced: list[str] = []
        """The input's fields that hold new values here."""
        self.rows: list[QgsFeature] = []
        for feature in feedback.watch(rows):
            feature.setFields(fields, False)
            self.rows.append(feature)

    @property
    def extent(self) -> QgsRectangle:
        """The extent in the table's own CRS."""
        return QgsGeometry.collectGeometry([row.geometry() for row in self.rows]).boundingBox()

    def matching(self, field: str, other: Table) -> Table:
        """The rows whose value of ``field`` occurs in ``other``."""
        wanted = {row[field] for row in other.rows}
        rows = (row for row in self.rows if row[field] in wanted)
        return Table(self.name, self.fields, self.crs, self.wkb_type, rows, self.feedback)

    def _fetch(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        return filter(request.acceptFeature, self.rows)


class Tables:
    """Makes new tables in one CRS, from coordinates in ``frame`` or, with none, in that CRS."""

    def __init__(self, crs: Crs, frame: Frame | None, feedback: Feedback) -> None:
        self._crs, self._frame, self._feedback = crs, frame, feedback

    def points(self, xy: Array, columns: Columns, kinds: Mapping[str, type] | None = None) -> Table:
        """``kinds`` gives the type of any column that is not in ``FIELDS``, or differs from it."""
        geometries = map(point_geometry, self._outward(xy).tolist())
        return self._table(QgsWkbTypes.Type.Point, geometries, columns, kinds or {})

    def lines(
        self, lines: list[Array], columns: Columns, kinds: Mapping[str, type] | None = None
    ) -> Table:
        """As ``points``."""
        packed = Lines.of(lines)
        geometries = map(line_geometry, Lines(self._outward(packed.xy), packed.offsets).unpack())
        return self._table(QgsWkbTypes.Type.LineString, geometries, columns, kinds or {})

    def _outward(self, xy: Array) -> Array:
        return self._frame.outward(xy, self._crs) if self._frame else xy

    def _table(
        self,
        wkb_type: Any,
        geometries: Iterable[QgsGeometry],
        columns: Columns,
        kinds: Mapping[str, type],
    ) -> Table:
        fields = QgsFields()
        values = []
        for name, column in columns.items():
            self._feedback.check()
            kind = kinds.get(name) or FIELDS[name].kind
            fields.append(make_field(name, kind))
            values.append(_attributes(column, kind))
        rows = map(_feature, count(1), geometries, zip(*values))
        return Table(tr("The result"), fields, self._crs, wkb_type, rows, self._feedback)


def extended(source: Source, features: Sequence[QgsFeature], columns: Columns) -> Table:
    """Features of ``source`` with more columns. A column takes the place of its namesake."""
    fields = [source.fields[i] for i in range(source.fields.count())]
    places, replaced = [], []
    for name in columns:
        field, place = make_field(name, FIELDS[name].kind), source.find(name)
        if place is None:
            place = len(fields)
            fields.append(field)
        else:
            fields[place] = field
            replaced.append(name)
        places.append(place)
    added = [_attributes(column, FIELDS[name].kind) for name, column in columns.items()]

    def row(number: int, original: QgsFeature) -> QgsFeature:
        # Changing a copy in place spares Python the old attributes, whose NULLs are slow.
        feature = QgsFeature(original)
        feature.resizeAttributes(len(fields))
        for place, column in zip(places, added):
            feature.setAttribute(place, column[number])
        return feature

    merged = QgsFields()
    for field in fields:
        merged.append(field)
    rows = (row(number, feature) for number, feature in enumerate(features))
    table = Table(source.name, merged, source.crs, source.wkb_type, rows, source.feedback)
    table.replaced = replaced
    return table


def _feature(fid: int, geometry: QgsGeometry, values: Sequence[Any]) -> QgsFeature:
    feature = QgsFeature(fid)
    feature.setGeometry(geometry)
    feature.setAttributes(list(values))
    return feature


def _attributes(column: Any, kind: type) -> list[Any]:
    """Plain Python values, since QGIS silently rejects NumPy's. NaN and infinity become NULL."""
    values = column.tolist() if isinstance(column, np.ndarray) else column
    return [
        None
        if value is None or (isinstance(value, float) and not math.isfinite(value))
        else kind(value)
        for value in values
    ]
