"""An input layer: its features, fields and values, with errors that name it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsRectangle,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from ...core import limits
from ...core.arrays import Array
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.geometry import Box, Lines
from ...core.i18n import tr
from ...core.memo import STORE
from ...core.tables.numbers import NumberError, parse_numbers
from .amounts import read_amounts, unreadable
from .frame import COARSE_GRID, Crs, Frame, box_of, crs_identity, require_crs
from .kept import Origin
from .scans import Scan
from .wkb import line_parts, pack_lines

SHAPEFILE_NAME = 10

_FEW_FEATURES = 100_000
"""So many features are read in a few seconds."""
_PLAIN_POINT = QgsWkbTypes.Type.Point


def plain(value: Any) -> Any:
    """An attribute, with QGIS's NULL as None."""
    return None if type(value) is QVariant else value


def as_text(value: Any) -> str:
    """An attribute as a label or id: empty for NULL, and ``7`` rather than ``7.0``."""
    value = plain(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


class Source(Origin, ABC):
    """Vector data: an input layer, or a table made on the way."""

    def __init__(
        self, name: str, fields: QgsFields, crs: Crs, wkb_type: Any, feedback: Feedback
    ) -> None:
        super().__init__(name, feedback)
        self.fields, self.crs, self.wkb_type = fields, crs, wkb_type
        self.geometry_type = QgsWkbTypes.geometryType(wkb_type)

    @property
    def identity(self) -> Hashable:
        """All that a reading depends on. With no stamp, the features must be compared too."""
        fields = tuple((field.name(), field.typeName(), field.length()) for field in self.fields)
        crs = crs_identity(self.crs)
        return self.name, self.stamp, fields, crs, self.wkb_type, self.extent.toString(12)

    def repeats(self, scan: Scan) -> bool:
        return scan.matches(self._scan(scan.rectangles, scan.fields))

    @property
    @abstractmethod
    def extent(self) -> QgsRectangle:
        """The extent in the data's own CRS."""

    @cached_property
    def bounds(self) -> QgsRectangle:
        """``extent``, measured from the features if the file states none, as extracts may not."""
        extent = self.extent
        if extent.isFinite() and not extent.isEmpty():
            return extent
        shapes = (feature.geometry() for feature in self.scan(fields=[]))
        boxes = (shape.boundingBox() for shape in shapes if not shape.isEmpty())
        edges = np.array([(b.xMinimum(), b.yMinimum(), b.xMaximum(), b.yMaximum()) for b in boxes])
        if not len(edges):
            return extent
        return QgsRectangle(*edges[:, :2].min(axis=0), *edges[:, 2:].max(axis=0))

    @cached_property
    def small_extent(self) -> Box | None:
        """``bounds``, if there are few enough features to read them all."""

        def measure() -> Box | None:
            return box_of(self.bounds) if self._is_small() and self.bounds.isFinite() else None

        return measure() if self.stamp is None else STORE.get((self.identity, "extent"), measure)

    def _is_small(self) -> bool:
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setNoAttributes()
        features = self.feedback.watch(self._fetch(request))
        return next(islice(features, _FEW_FEATURES, None), None) is None

    @abstractmethod
    def _fetch(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        """The features that a request asks for."""

    def find(self, *names: str) -> int | None:
        """The first of these fields that exists, in any case or as a Shapefile shortens it."""
        present = {name.lower(): i for i, name in reversed(list(enumerate(self.fields.names())))}
        for name in names:
            if name in self.fields.names():
                return int(self.fields.names().index(name))
            for form in (name.lower(), name.lower()[:SHAPEFILE_NAME]):
                if form in present:
                    return present[form]
        return None

    def field(self, name: str) -> int:
        """The index of a field that must exist."""
        index = self.find(name)
        if index is None:
            raise InputError(
                tr(
                    "{layer} has no field '{name}'. Its fields are: {fields}. Choose one of "
                    "those, or another layer.",
                    layer=self.name,
                    name=name,
                    fields=", ".join(self.fields.names()),
                )
                + self._table_advice()
            )
        return index

    def _table_advice(self) -> str:
        """More to say if the fields look like those of a CSV whose header QGIS missed."""
        names = self.fields.names()
        if names and not {"field_2", "sep=", "#"} & set(names):
            return ""
        return " " + tr(
            "A table with a title above its header, or another delimiter or encoding, loads with "
            "'Import points from CSV or Excel'."
        )

    def scan(
        self, rectangles: Sequence[QgsRectangle | None] = (None,), fields: list[int] | None = None
    ) -> Iterator[QgsFeature]:
        """Each feature that meets a rectangle, once, in the provider's order."""
        features = self._scan(rectangles, fields)
        if self.scans is None or self.stamp is not None:
            return features
        self.scans.append(Scan(rectangles, fields))
        return self.scans[-1].watch(features)

    def _scan(
        self, rectangles: Sequence[QgsRectangle | None], fields: list[int] | None
    ) -> Iterator[QgsFeature]:
        seen: set[int] = set()
        for rectangle in rectangles:
            request = QgsFeatureRequest()
            if rectangle is not None:
                request.setFilterRect(rectangle)
            if fields is not None:
                request.setSubsetOfAttributes(fields)
            features = self.feedback.watch(self._fetch(request))
            if len(rectangles) == 1:
                yield from features
            for feature in features:
                if feature.id() not in seen:
                    seen.add(feature.id())
                    yield feature

    def within(
        self, frame: Frame, box: Box | None, fields: list[int] | None = None
    ) -> Iterator[QgsFeature]:
        """``scan`` of the features that meet ``box``, or of all."""
        if box is None or self.lies_in(frame, box):
            return self.scan(fields=fields)
        return self.scan(frame.rectangles(box, self.crs, self.name), fields)

    def lies_in(self, frame: Frame, box: Box) -> bool:
        """Whether ``within`` gives every feature for this box."""
        return any(r.contains(self.extent) for r in frame.rectangles(box, self.crs, self.name))

    def features(self) -> list[QgsFeature]:
        """All the features in order of id, so that results repeat. There must be some."""
        features = []
        for feature in self.scan():
            features.append(feature)
            limits.FEATURES.check(len(features))
        if not features:
            raise InputError(
                tr("{layer} has no features. Check its filter and its selection.", layer=self.name)
                + self._table_advice()
            )
        return sorted(features, key=QgsFeature.id)

    def of_route(self, route_id: str) -> list[QgsFeature]:
        """The features with this ``route_id``, in order of id."""
        features = sorted(self.scan(), key=QgsFeature.id)
        return [f for f, own in zip(features, self.texts(features, "route_id")) if own == route_id]

    def numbers(self, values: list[Any], field: int) -> Array:
        """A field's values as numbers, with NaN for NULL. Numbers held as text are read."""
        try:
            return parse_numbers([plain(value) for value in values], feedback=self.feedback)
        except NumberError as error:
            raise unreadable(self.name, self.fields[field].name(), error) from None

    def column(self, features: list[QgsFeature], name: str) -> Array:
        """``numbers`` of a named field."""
        field = self.field(name)
        return self.numbers([feature[field] for feature in features], field)

    def column_if_any(self, features: list[QgsFeature], name: str) -> Array:
        """``column``, or all NaN if there is no such field."""
        return (
            np.full(len(features), np.nan)
            if self.find(name) is None
            else self.column(features, name)
        )

    def texts(self, features: list[QgsFeature], *names: str) -> list[str]:
        """The first of these fields that exists, as text; all empty if none does."""
        field = self.find(*names)
        return ["" if field is None else as_text(feature[field]) for feature in features]

    def flags(self, features: list[QgsFeature], name: str) -> list[bool]:
        """Whether a field is true, also in formats with no booleans, such as Shapefile and CSV."""
        return [text.lower() in ("true", "t", "1") for text in self.texts(features, name)]

    def complete(self, features: list[QgsFeature], name: str) -> Array:
        """``column``, for a field that must have no NULL."""
        values = self.column(features, name)
        if np.isnan(values).any():
            raise InputError(
                tr(
                    "{layer} has {count} features with no value in '{name}'. Fill them in, or "
                    "filter them out.",
                    layer=self.name,
                    count=np.isnan(values).sum(),
                    name=name,
                )
            )
        return values

    def amounts(self, values: list[Any], field: int) -> Array:
        """Some values of a field of people or weights. NULL and codes for no data count as 0."""
        return read_amounts(
            [plain(value) for value in values],
            lambda: [plain(feature[field]) for feature in self.scan(fields=[field])],
            self.name,
            self.fields[field].name(),
            self.feedback,
        )

    def positions(self, features: list[QgsFeature]) -> Array:
        """One point per feature in the layer's CRS. Each feature must have a geometry."""
        require_crs(self.crs, self.name)
        xy = np.array([position(feature.geometry()) for feature in features]).reshape(-1, 2)
        missing = np.flatnonzero(np.isnan(xy).any(axis=1))
        if len(missing):
            raise InputError(
                tr(
                    "{layer} has {count} features with no position, such as feature {id}. Give "
                    "them one, or run 'Remove null geometries'.",
                    layer=self.name,
                    count=len(missing),
                    id=features[missing[0]].id(),
                )
            )
        return xy

    def points(self, frame: Frame, features: list[QgsFeature]) -> Array:
        """``positions`` in metres."""
        return frame.inward(self.positions(features), self.crs, self.name)

    def lines(self, frame: Frame, feature: QgsFeature) -> list[Array]:
        """The parts of a line feature in metres."""
        lines = pack_lines(line_parts(feature.geometry()))
        return Lines(frame.inward(lines.xy, self.crs, self.name), lines.offsets).unpack()

    def frame(
        self,
        features: list[QgsFeature],
        context: QgsCoordinateTransformContext,
        grid: float = COARSE_GRID,
    ) -> Frame:
        """A frame centred on some features."""
        xy = np.array([_first_vertex(feature.geometry()) for feature in features])
        xy = xy[~np.isnan(xy).any(axis=1)]
        if not len(xy):
            raise InputError(
                tr("{layer} has no geometries. Choose another layer.", layer=self.name)
            )
        return Frame(xy, self.crs, context, self.name, grid)

    def whole_frame(self, context: QgsCoordinateTransformContext) -> Frame:
        """A frame centred on the whole layer, found from a sample of its features."""
        sample = list(islice(self.scan(fields=[]), 0, 5000, 50)) or self.features()
        return self.frame(sample, context)


class LayerSource(Source):
    """A layer, as the input called ``parameter``."""

    def __init__(
        self,
        layer: QgsFeatureSource,
        parameter: str,
        feedback: Feedback,
        stamp: Hashable | None = None,
    ) -> None:
        name = f"{parameter} ('{layer.sourceName()}')"
        super().__init__(name, layer.fields(), layer.sourceCrs(), layer.wkbType(), feedback)
        self.layer, self.stamp = layer, stamp

    @property
    def extent(self) -> QgsRectangle:
        """The extent in the layer's own CRS."""
        return self.layer.sourceExtent()

    def _is_small(self) -> bool:
        count = self.layer.featureCount()
        return bool(count <= _FEW_FEATURES) if count >= 0 else super()._is_small()

    def _fetch(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        if not isinstance(self.layer, QgsProcessingFeatureSource):
            return self.layer.getFeatures(request)
        # Invalid geometries are repaired or skipped where they are read.
        return self.layer.getFeatures(
            request, QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        )


def position(geometry: QgsGeometry) -> tuple[float, float]:
    """A point that stands for a geometry of any kind, or NaNs if it is empty."""
    if geometry.wkbType() == _PLAIN_POINT:
        point = geometry.constGet()
        return point.x(), point.y()
    if geometry.isEmpty():
        return math.nan, math.nan
    inside = geometry.pointOnSurface()
    return _first_vertex(geometry if inside.isEmpty() else inside)


def _first_vertex(geometry: QgsGeometry) -> tuple[float, float]:
    vertex = geometry.vertexAt(0)
    return vertex.x(), vertex.y()


def elsewhere(name: str, extent: QgsRectangle, wanted: list[QgsRectangle]) -> InputError:
    """The error for a layer that has nothing where it is needed."""
    swapped = QgsRectangle(
        extent.yMinimum(), extent.xMinimum(), extent.yMaximum(), extent.xMaximum()
    )
    if any(swapped.intersects(r) and not extent.intersects(r) for r in wanted):
        remedy = tr("Its latitude and longitude look swapped: run 'Swap X and Y coordinates'.")
    else:
        remedy = tr("Check its CRS, filter and selection, and the CRS of the terminals or stops.")
    return InputError(
        tr(
            "{layer} does not overlap the study area. It spans {extent}; the study area is at "
            "{area}. {remedy}",
            layer=name,
            extent=extent.toString(3),
            area=wanted[0].toString(3) if wanted else tr("a place that its CRS cannot show"),
            remedy=remedy,
        )
    )
