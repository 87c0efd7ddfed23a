"""The layers of a raw OpenStreetMap extract, as the plugin's own reader understands the file.

GDAL reads an ordinary extract quickly and rightly. It misreads what editors and Overpass write:
deleted objects, positions on the ways, and ids that are negative, repeated or out of order. The
plugin's reader, which goes through the file anyway, tells the two apart. Of the second kind it
writes a plain copy, and GDAL reads that under the user's filter and selection.
"""

from __future__ import annotations

import hashlib
import uuid
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRectangle,
    QgsVectorLayer,
)

from ...core.arrays import Array
from ...core.city.demand.places import PLACE_KEYS
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.memo import STORE
from ...core.osm.extract import Extract, copy_plainly, read_extract
from ...core.osm.tidy import plain_id
from ...core.tags.nested import parse_tags
from ..base.source import LayerSource, plain
from ..base.stamps import file_stamp
from ..base.wkb import polygon_rings

_LAYERS = ("points", "lines", "multilinestrings", "multipolygons", "other_relations")
"""GDAL's layers of an extract, in its order."""
AREA_LAYERS = ("multipolygons", "lines")
"""Those that hold areas. A closed way stays a line if its key is, say, healthcare or railway."""
_SMALL_FILE = 12_000_000
"""The bytes of a compressed extract with about 100,000 roads. Plain XML takes 20 times as many."""


@dataclass(frozen=True)
class View:
    """What the user chose of an extract. By default it is the whole file."""

    layer: str = ""
    subset: str = ""
    """The layer's filter, in GDAL's SQL."""
    expression: str = ""
    """The parameter's filter."""
    selection: frozenset[int] | None = None
    limit: int = -1
    in_project: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, layer: QgsVectorLayer, given: Any, in_project: bool) -> View:
        """A layer's view, as narrowed by the parameter's value. Call this on the layer's thread."""
        parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
        number = plain(parts.get("layerId"))
        selected = getattr(given, "selectedFeaturesOnly", False)
        return cls(
            plain(parts.get("layerName")) or ("" if number is None else _LAYERS[int(number)]),
            layer.subsetString(),
            getattr(given, "filterExpression", ""),
            frozenset(layer.selectedFeatureIds()) if selected else None,
            getattr(given, "featureLimit", -1),
            in_project,
        )


def kept_extract(path: Path, feedback: Feedback) -> Extract:
    """``read_extract``, once for as long as the file is unchanged."""
    stamp, read = file_stamp(path), partial(read_extract, path, feedback)
    return STORE.get((stamp, "extract"), read) if stamp else read()


class ExtractLayer(LayerSource):
    """One layer of an extract, which can open the others."""

    def __init__(self, given: LayerSource, path: Path, view: View, lines: bool = False) -> None:
        """``given`` is the input as QGIS opened it. ``lines`` asks for those, whatever it shows."""
        self._file_stamp: Hashable = file_stamp(path) or uuid.uuid4().hex
        self._path, self._opened = path, dict[str, QgsVectorLayer]()
        if not kept_extract(path, given.feedback).is_plain:
            name = hashlib.sha256(repr(self._file_stamp).encode()).hexdigest()[:32]
            self._path = Path(QgsProcessingUtils.tempFolder()) / f"{name}.osm"
            if not self._path.is_file():
                copy_plainly(path, self._path, given.feedback)
        self.view = View("lines") if lines and view.layer != "lines" else view
        self.is_whole = self.view == View()
        """Whether it stands for the whole file, of which it gives the points."""
        # The input itself serves if it can, since it may have joins and virtual fields.
        self._reopened = self._path != path or self.view != view
        if self._reopened:
            layer = self._open(self.view.layer or "points", given.name)
            if self.view.subset and not layer.setSubsetString(self.view.subset):
                text = tr("The filter of {layer} cannot be applied. Clear it.", layer=given.name)
                raise InputError(text)
        else:
            layer = given.layer
        # Comparing the features of one layer, as is done with no stamp, would miss the others.
        own = self._reopened or self.is_whole
        stamp = (self._file_stamp, self.view, given.stamp) if own else given.stamp
        super().__init__(layer, "", given.feedback, stamp)
        self.name = given.name

    def other(self, layer: str, keys: Iterable[str]) -> LayerSource:
        """The features of another layer of the file that may have one of these keys."""
        opened = self._open(layer, self.name)
        tests = [
            f"{QgsExpression.quotedColumnRef(key)} IS NOT NULL"
            if key in opened.fields().names()
            else "strpos(other_tags, {}) > 0".format(QgsExpression.quotedString(f'"{key}"=>'))
            for key in keys
        ]
        source = _Filtered(opened, self.feedback, " OR ".join(tests))
        source.name = self.name
        return source

    @cached_property
    def bounds(self) -> QgsRectangle:
        """``extent``, or that of the features. Those of a whole file include its other layers."""
        own = super().bounds
        if not self.is_whole or (self.extent.isFinite() and not self.extent.isEmpty()):
            return own
        parts = [self.other(layer, ["highway", *PLACE_KEYS]).bounds for layer in AREA_LAYERS]
        found = [part for part in (own, *parts) if part.isFinite() and not part.isNull()]
        bounds = QgsRectangle(found[0] if found else own)
        for part in found:
            bounds.combineExtentWith(part)
        return bounds

    def _is_small(self) -> bool:
        """Counting would take a pass over the file, so its size decides."""
        return self._path.stat().st_size <= _SMALL_FILE * (20 if self._path.suffix == ".osm" else 1)

    def squares(self) -> list[tuple[dict[str, str], Array]]:
        """The tags and the (vertices, 2) degrees of each ring of the highways drawn as areas.

        They are not among GDAL's lines, so no selection holds them. A filter tests them as lines.
        """
        if self.view.selection is not None or self.view.limit >= 0:
            return []
        return STORE.get((self._file_stamp, "squares", self.view), self._read_squares)

    def _read_squares(self) -> list[tuple[dict[str, str], Array]]:
        filters = [QgsExpression(text) for text in (self.view.subset, self.view.expression) if text]
        areas, context, rings = self.other("multipolygons", ["highway"]), QgsExpressionContext(), []
        for area in sorted(areas.scan(), key=QgsFeature.id):
            values = dict(zip(areas.fields.names(), map(plain, area.attributes())))
            tags = parse_tags(values["other_tags"] or "")[0]
            values |= {"osm_id": values["osm_id"] or values["osm_way_id"], **tags}
            line = QgsFeature(self.fields, area.id())
            line.setAttributes([values.get(name) for name in self.fields.names()])
            line.setGeometry(area.geometry())
            context.setFeature(line)
            if "highway" in tags and all(plain(test.evaluate(context)) for test in filters):
                rings += [(tags, ring) for ring, _ in polygon_rings(area.geometry())]
        return rings

    def _open(self, layer: str, name: str) -> QgsVectorLayer:
        if layer not in self._opened:
            uri, no_style = f"{self._path}|layername={layer}", QgsVectorLayer.LayerOptions(False)
            self._opened[layer] = QgsVectorLayer(uri, name, "ogr", no_style)
        return self._opened[layer]

    def _fetch(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        view = self.view
        if not self._reopened:
            return super()._fetch(request)
        if view.expression:
            request.setFilterExpression(view.expression)
        features = super()._fetch(request)
        if view.selection is not None:
            ids = set(view.selection) | set(map(plain_id, view.selection))
            features = (feature for feature in features if feature.id() in ids)
        return islice(features, view.limit) if view.limit >= 0 else features


class _Filtered(LayerSource):
    """The features that pass an expression. QGIS tests it far faster than Python could."""

    def __init__(self, layer: QgsVectorLayer, feedback: Feedback, expression: str) -> None:
        super().__init__(layer, "", feedback)
        self._expression = expression

    def _fetch(self, request: QgsFeatureRequest) -> Iterable[QgsFeature]:
        return super()._fetch(request.setFilterExpression(self._expression))
