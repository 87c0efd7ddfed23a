"""Reading the places among the features of an OpenStreetMap extract."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from operator import itemgetter
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsSpatialIndex

from ...core import limits
from ...core.arrays import Array
from ...core.city.demand.places import (
    OTHER_CATEGORIES,
    PLACE_KEYS,
    category_key,
    category_names,
    place_keys,
    same_place,
)
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.tags.nested import parse_tags
from ...core.tags.tags import normal
from ..base.amounts import read_amounts
from ..base.frame import Frame
from ..base.source import Source, plain, position
from ..base.wkb import LINE
from ..roads.extracts import AREA_LAYERS, ExtractLayer, View

_TAG_FIELDS = ("other_tags", "all_tags")


def is_osm(source: Source) -> bool:
    """Whether a layer has OSM's features of every kind: as GDAL reads them, or a field a key."""
    if source.find(*_TAG_FIELDS) is not None:
        return True
    return None not in (source.find("highway", "barrier"), source.find("amenity", "shop"))


@dataclass
class _Place:
    shape: QgsGeometry
    tags: dict[str, str]
    weight: Any


class PlaceReader:
    """Reads tags from fields of their own or from ``other_tags``, and keeps the places.

    The user's word comes first: a feature also counts if its category is among those ``listed``
    in the weights, or if it has a weight in a field of the layer.
    """

    def __init__(self, source: Source, weight: str, category: str, listed: Collection[str]) -> None:
        self._source, self._listed = source, set(map(category_key, listed)) - {OTHER_CATEGORIES}
        self._weight = normal(weight)
        self._category = "" if normal(category) in _TAG_FIELDS else normal(category)
        named = [name.partition("=")[0] for name in listed if "=" in name]
        self._keys = list(filter(None, [*PLACE_KEYS, *named, self._weight, self._category]))
        self._is_whole = isinstance(source, ExtractLayer) and source.is_whole
        self._weighs_by_field = bool(self._weight) and source.find(self._weight) is not None

    def read(self, frame: Frame, box: Box) -> tuple[list[Any], Array, list[Any]]:
        """The position, the amount and the category of each place, by layer and in order of id."""
        source = self._source
        # Not ``within``, which reads all of an extract that states no bounds.
        rectangles = frame.rectangles(box, source.crs, source.name)
        unseen = {key for key in (self._weight, self._category) if key and source.find(key) is None}
        places: list[_Place] = []
        total = minor = 0
        for layer in self._layers():
            found = []
            for number, place in self._features(layer, rectangles):
                total += 1
                unseen -= place.tags.keys()
                if self._kind(place):
                    found.append((number, place))
                    limits.DEMAND_FEATURES.check(len(places) + len(found))
                else:
                    minor += "amenity" in place.tags
            places += [place for _, place in sorted(found, key=itemgetter(0))]
        if self._is_whole:
            places = _each_once(places, source.feedback)
        if total:
            self._report(Counter(map(self._kind, places)), total, unseen)
        self._warn_of_other_layer(rectangles)
        if minor:
            text = tr(
                "{layer}: {count} amenities such as benches, bins and parking are no places. To "
                "count them, list amenity=* in POI_WEIGHTS.",
                layer=source.name,
                count=minor,
            )
            source.feedback.info(text)
        xy = [position(place.shape) for place in places]
        categories = [
            self._listed_as(tags) or tags.get(self._category or next(iter(place_keys(tags)), ""))
            for tags in (place.tags for place in places)
        ]
        if not (self._weight and places):
            return xy, np.ones(len(places)), categories
        weights = [place.weight for place in places]
        amounts = read_amounts(weights, self._weights, source.name, self._weight, source.feedback)
        return xy, amounts, categories

    def _layers(self) -> list[Source]:
        source = self._source
        if isinstance(source, ExtractLayer) and source.is_whole:
            return [source, *(source.other(name, self._keys) for name in AREA_LAYERS)]
        return [source]

    def _features(
        self, layer: Source, rectangles: Sequence[QgsRectangle | None]
    ) -> Iterator[tuple[int, _Place]]:
        """The id of each feature of a layer, and what it would be as a place."""
        keys = [*self._keys, *["name"] * self._is_whole]
        columns = {key: i for key in keys if (i := layer.find(key)) is not None}
        packed_at = layer.find(*_TAG_FIELDS)
        fields = [i for i in (*columns.values(), packed_at) if i is not None]
        for feature in layer.scan(rectangles, fields):
            shape = feature.geometry()
            if layer is not self._source and layer.geometry_type == LINE:
                ring = shape.asPolyline()
                if ring[0] != ring[-1]:
                    continue
                shape = QgsGeometry.fromPolygonXY([ring])
            packed = None if packed_at is None else plain(feature[packed_at])
            if isinstance(packed, str):
                packed, _ = parse_tags(packed)
            values = {key: plain(feature[i]) for key, i in columns.items()}
            pairs = [*(packed.items() if isinstance(packed, dict) else []), *values.items()]
            tags = {key.lower(): text for key, value in pairs if (text := normal(value))}
            weight = values.get(self._weight, tags.get(self._weight))
            yield feature.id(), _Place(shape, tags, weight)

    def _listed_as(self, tags: dict[str, str]) -> str | None:
        names = category_names(tags, self._category) if self._listed else []
        return next((name for name in names if name in self._listed), None)

    def _kind(self, place: _Place) -> str:
        """The key or the category by which a feature counts; empty if it does not."""
        weighed = self._weighs_by_field and place.weight is not None
        keys = place_keys(place.tags)
        return keys[0] if keys else self._listed_as(place.tags) or self._weight * weighed

    def _weights(self) -> list[object]:
        found = (place for layer in self._layers() for _, place in self._features(layer, [None]))
        return [place.tags.get(self._weight) for place in found]

    def _warn_of_other_layer(self, rectangles: list[QgsRectangle]) -> None:
        """QGIS adds an extract to a project layer by layer, so its user may not have meant one."""
        source = self._source
        if not (isinstance(source, ExtractLayer) and source.view.in_project):
            return
        for chosen, other in permutations(("points", "multipolygons")):
            if source.view == View(chosen):
                features = self._features(source.other(other, self._keys), rectangles)
                if count := sum(bool(self._kind(place)) for _, place in features):
                    text = tr(
                        "{layer} is one layer of an OpenStreetMap extract, and leaves out the "
                        "{count} places near the stops in its layer '{other}'. To count both, "
                        "give the file itself as POIS.",
                        layer=source.name,
                        count=count,
                        other=other,
                    )
                    source.feedback.warn(text)

    def _report(self, counted: Counter[str], total: int, unseen: set[str]) -> None:
        source = self._source
        if unseen:
            text = tr(
                "{layer} has no field '{name}', and no such tag near the stops. Choose a "
                "field, or a tag such as amenity, or leave it empty.",
                layer=source.name,
                name=min(unseen),
            )
            raise InputError(text)
        if not counted:
            text = tr(
                "{layer} is OpenStreetMap data, and none of its {total} features near the "
                "stops is a place, such as an amenity or a shop. To count others, list their "
                "tags in POI_WEIGHTS, as in highway=bus_stop.",
                layer=source.name,
                total=total,
            )
            source.feedback.warn(text)
            return
        text = tr(
            "{layer} is OpenStreetMap data, so only places count: {count} of its {total} "
            "features near the stops ({kinds}).",
            layer=source.name,
            count=sum(counted.values()),
            total=total,
            kinds=", ".join(f"{key} {count}" for key, count in counted.most_common()),
        )
        source.feedback.info(text)
        if not self._is_whole:
            text = tr(
                "An extract keeps places mapped as points and as areas in separate layers, of "
                "which only this one is read. Its file, with no layer named, gives both."
            )
            source.feedback.info(text)


def _each_once(places: list[_Place], feedback: Feedback) -> list[_Place]:
    """Without those that an area around them already stands for. The area gains their tags."""
    spots = [QgsGeometry.fromPointXY(QgsPointXY(*position(place.shape))) for place in places]
    sizes = [place.shape.area() for place in places]
    index, repeats = QgsSpatialIndex(), set[int]()
    for row, spot in enumerate(spots):
        index.addFeature(row, spot.boundingBox())
    # The largest go first, so that a school's grounds take in its buildings and their points.
    for row in feedback.watch(sorted(range(len(places)), key=lambda row: -sizes[row])):
        area = places[row]
        if sizes[row] <= 0 or row in repeats:
            continue
        for other in sorted(set(index.intersects(area.shape.boundingBox())) - repeats - {row}):
            inner = places[other]
            is_same = sizes[other] <= sizes[row] and same_place(area.tags, inner.tags)
            if is_same and area.shape.intersects(spots[other]):
                repeats.add(other)
                area.tags = inner.tags | area.tags
                area.weight = inner.weight if area.weight is None else area.weight
    return [place for row, place in enumerate(places) if row not in repeats]
