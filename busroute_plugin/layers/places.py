"""Reading the places among the features of an OpenStreetMap extract."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from qgis.core import QgsFeature

from ..core import limits
from ..core.arrays import Array
from ..core.coverage.places import (
    OTHER_CATEGORIES,
    PLACE_KEYS,
    category_key,
    category_names,
    place_keys,
)
from ..core.errors import InputError
from ..core.geometry import Box
from ..core.i18n import tr
from ..core.streets.nested import parse_tags
from ..core.streets.tags import normal
from .amounts import read_amounts
from .frame import Frame
from .source import Source, plain, position

_TAG_FIELDS = ("other_tags", "all_tags")


def is_osm(source: Source) -> bool:
    """Whether a layer has OSM's features of every kind: as GDAL reads them, or a field a key."""
    if source.find(*_TAG_FIELDS) is not None:
        return True
    return None not in (source.find("highway", "barrier"), source.find("amenity", "shop"))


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
        keys = filter(None, [*PLACE_KEYS, *named, self._weight, self._category])
        self._columns = {key: i for key in keys if (i := source.find(key)) is not None}
        self._packed = source.find(*_TAG_FIELDS)

    def read(self, frame: Frame, box: Box) -> tuple[list[Any], Array, list[Any]]:
        """The position, the amount and the category of each place, in order of id."""
        source = self._source
        fields = [i for i in (*self._columns.values(), self._packed) if i is not None]
        unseen = {self._weight, self._category} - {"", *self._columns}
        rows, total, minor = [], 0, 0
        counted: Counter[str] = Counter()
        # Not ``within``, which reads all of an extract that states no bounds.
        for feature in source.scan(frame.rectangles(box, source.crs, source.name), fields):
            total += 1
            tags = self._tags(feature)
            unseen -= tags.keys()
            keys = place_keys(tags)
            names = category_names(tags, self._category) if self._listed else []
            listed = next((name for name in names if name in self._listed), None)
            weight = tags.get(self._weight)
            if self._weight in self._columns:
                weight = plain(feature[self._columns[self._weight]])
            if keys or listed or (self._weight in self._columns and weight is not None):
                counted[keys[0] if keys else listed or self._weight] += 1
                category = listed or tags.get(self._category or next(iter(keys), ""))
                rows.append((feature.id(), position(feature.geometry()), weight, category))
                limits.DEMAND_FEATURES.check(len(rows))
            else:
                minor += "amenity" in tags
        if total:
            self._report(counted, total, unseen)
        if minor:
            text = tr(
                "{layer}: {count} amenities such as benches, bins and parking are no places. To "
                "count them, list amenity=* in POI_WEIGHTS.",
                layer=source.name,
                count=minor,
            )
            source.feedback.info(text)
        if not rows:
            return [], np.empty(0), []
        _, xy, weights, categories = map(list, zip(*sorted(rows, key=lambda row: row[0])))
        if not self._weight:
            return xy, np.ones(len(rows)), categories
        amounts = read_amounts(weights, self._weights, source.name, self._weight, source.feedback)
        return xy, amounts, categories

    def _weights(self) -> list[object]:
        return [self._tags(feature).get(self._weight) for feature in self._source.scan()]

    def _tags(self, feature: QgsFeature) -> dict[str, str]:
        packed = None if self._packed is None else plain(feature[self._packed])
        if isinstance(packed, str):
            packed, _ = parse_tags(packed)
        pairs = [*packed.items()] if isinstance(packed, dict) else []
        pairs += [(key, plain(feature[i])) for key, i in self._columns.items()]
        return {key.lower(): text for key, value in pairs if (text := normal(value))}

    def _report(self, counted: Counter[str], total: int, unseen: set[str]) -> None:
        source = self._source
        if unseen:
            raise InputError(
                tr(
                    "{layer} has no field '{name}', and no such tag near the stops. Choose a "
                    "field, or a tag such as amenity, or leave it empty.",
                    layer=source.name,
                    name=min(unseen),
                )
            )
        if not counted:
            source.feedback.warn(
                tr(
                    "{layer} is OpenStreetMap data, and none of its {total} features near the "
                    "stops is a place, such as an amenity or a shop. To count others, list their "
                    "tags in POI_WEIGHTS, as in highway=bus_stop.",
                    layer=source.name,
                    total=total,
                )
            )
            return
        source.feedback.info(
            tr(
                "{layer} is OpenStreetMap data, so only places count: {count} of its {total} "
                "features near the stops ({kinds}). An extract keeps places mapped as points and "
                "as areas in separate layers, of which only this one is read.",
                layer=source.name,
                count=sum(counted.values()),
                total=total,
                kinds=", ".join(f"{key} {count}" for key, count in counted.most_common()),
            )
        )
