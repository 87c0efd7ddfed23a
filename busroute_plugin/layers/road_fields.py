"""Finding the fields of a road layer, and turning their values into ``WAY`` records."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature

from ..core.arrays import Array
from ..core.i18n import tr
from ..core.streets import tags
from .source import Source

_OSM_CLASS = ("highway", "fclass")
_SEPARATOR = "\x1f"


@dataclass(frozen=True)
class FieldChoice:
    """The fields that the user named. The class and the direction are looked for if empty."""

    road_class: str = ""
    direction: str = ""
    speed: str = ""


class RoadFields:
    """Reads the attributes of a road as one string, which equal roads share.

    QGIS joins the values itself, since handing each NULL to Python is ten times slower.
    """

    def __init__(self, source: Source, choice: FieldChoice, classes: tags.RoadClasses) -> None:
        self._source, self._classes = source, classes
        self.classes_seen: Counter[str] = Counter()

        def column(chosen: str, *usual: str) -> int | None:
            return source.field(chosen) if chosen else source.find(*usual)

        osm = source.find(*_OSM_CLASS)
        # Outside OSM, a field called "bus" or "access" could mean anything.
        keys = tags.KEYS if osm is not None else tags.STRUCTURE_KEYS
        found = {
            "class": column(choice.road_class, *_OSM_CLASS),
            "direction": column(choice.direction, "oneway", "one_way"),
            "speed": column(choice.speed),
            "name": source.find("name", "street", "road", "ref"),
            "other_tags": source.find("other_tags"),
            **{key: source.find(key, key.replace(":", "_")) for key in keys},
        }
        self._columns = {key: index for key, index in found.items() if index is not None}
        self._needs_class = osm is not None and osm == found["class"]
        self.indexes = list(self._columns.values())
        references = (QgsExpression.quotedColumnRef(source.fields[i].name()) for i in self.indexes)
        self._context = QgsExpressionContext()
        self._context.setFields(source.fields)
        self._joined = QgsExpression(
            "concat({})".format(f", '{_SEPARATOR}', ".join(references) or "''")
        )
        self._joined.prepare(self._context)
        if found["class"] is None:
            text = tr(
                "{layer} has no highway or fclass field, so every line is an arterial. If a field "
                "holds the road class, choose it as CLASS_FIELD.",
                layer=source.name,
            )
            source.feedback.warn(text)

    def key(self, feature: QgsFeature) -> str | None:
        """The attributes of a road; None for a river, railway or fence of a raw extract."""
        self._context.setFeature(feature)
        key = self._joined.evaluate(self._context) or ""
        return None if self._needs_class and key[:1] in ("", _SEPARATOR) else key

    def describe(self, keys: Sequence[str]) -> tuple[Array, tuple[str, ...]]:
        """The ``WAY`` record of each key, and the street names that those refer to."""
        names, records, unknown = {"": 0}, [], set()
        known: dict[tuple[object, ...], tuple[object, ...]] = {}
        for key in keys:
            self._source.feedback.check()
            values = {
                name: text for name, text in zip(self._columns, key.split(_SEPARATOR)) if text
            }
            values = tags.parse_hstore(values.get("other_tags", "")) | values
            kind = tags.normal(values.get("class")) if "class" in self._columns else None
            direction = tags.normal(values.get("direction", values.get("oneway")))
            found = {name: tags.normal(values[name]) for name in tags.KEYS if name in values}
            meaning = kind, direction, *found.items()
            if meaning not in known:
                known[meaning] = self._classes.describe(kind, direction, found)
            *record, kmh = known[meaning]
            name = names.setdefault(values.get("name", ""), len(names))
            records.append((*record, tags.speed_kmh(values.get("speed", "")) or kmh, name))
            self.classes_seen[kind or "NULL"] += 1
            if not tags.is_known_direction(direction):
                unknown.add(direction)
        if unknown:
            self._source.feedback.warn(
                tr(
                    "{layer}: these one-way values are not understood, and are taken as two-way: "
                    "{values}. Use yes/-1/no, F/T/B or 1/-1/0.",
                    layer=self._source.name,
                    values=", ".join(sorted(unknown)[:20]),
                )
            )
        return np.array(records, tags.WAY), tuple(names)
