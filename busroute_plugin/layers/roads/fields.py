"""Turning the values of a road layer's fields into ``WAY`` records."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsExpression, QgsExpressionContext, QgsFeature, QgsField

from ...core.arrays import Array, members, offsets_of
from ...core.city.driving import transitions
from ...core.city.driving.bans import Restriction
from ...core.geometry import Lines
from ...core.i18n import tr
from ...core.tags import classes, oneway, overture, tags, units
from ...core.tags.nested import parse_list, parse_nested, parse_tags
from ..base.source import Source
from .directions import DirectionCodes
from .schema import FieldChoice, RoadSchema

_SEPARATOR = "\x1f"
_NESTED_TYPES = (8, 9, 11)
"""Qt's numbers for a map, a list and a list of strings, which are the same in Qt 5 and 6."""
_MISSING = {"", "nan", "NaN", "None", "<NA>", "null", "NULL", "[]", "{}"}
"""How pandas and JSON write a missing value into a text field."""
_SHAPEFILE_TEXT = 254

_Values = dict[str, str]


@dataclass(frozen=True)
class Described:
    """The stretches of some roads. Nearly every road has one, but Overture's may have several.

    Those of road ``i`` are ``offsets[i]:offsets[i + 1]``. Stretch ``j`` has the record ``ways[j]``
    and ends at the share ``ends[j]`` of its line.
    """

    offsets: Array
    ends: Array
    ways: Array
    names: tuple[str, ...]


class RoadFields:
    """Reads the attributes of a road as one string, which equal roads share.

    QGIS joins the values itself, since handing each NULL to Python is ten times slower.
    """

    def __init__(
        self, source: Source, choice: FieldChoice, rules: tags.RoadClasses, file: Path | None
    ) -> None:
        self._source, self._rules = source, rules
        self.schema = schema = RoadSchema(source, choice)
        self.classes_seen: Counter[str] = Counter()
        self.indexes = [*schema.columns.values(), *schema.turn_columns.values()]
        self._context = QgsExpressionContext()
        self._context.setFields(source.fields)
        self._joined, self._turns = map(self._joining, (schema.columns, schema.turn_columns))
        direction = schema.columns.get("direction")
        self._codes = None
        if direction is not None:
            self._codes = DirectionCodes(source, direction, schema.vendor is not None, file)
        # If the user lists classes that OSM does not have, the others are the user's own too.
        standard = schema.standard_classes and all(map(classes.class_of, rules.arterials))
        self._unknown = classes.NO_ROAD if standard else classes.ANY_ROAD
        self._damaged = False
        self._odd_directions: set[str] = set()

    def _joining(self, columns: Mapping[str, int]) -> QgsExpression:
        references = (_as_text(self._source.fields[i]) for i in columns.values())
        joined = QgsExpression("concat({})".format(f", '{_SEPARATOR}', ".join(references) or "''"))
        joined.prepare(self._context)
        return joined

    def key(self, feature: QgsFeature) -> str | None:
        """The attributes of a road; None for a river, railway or fence of a raw extract."""
        self._context.setFeature(feature)
        key = self._joined.evaluate(self._context) or ""
        return None if self.schema.needs_class and key[:1] in ("", _SEPARATOR) else key

    def turns(self, feature: QgsFeature) -> str:
        """The values that place a road's turn restrictions. No two roads share these."""
        if not self.schema.turn_columns:
            return ""
        self._context.setFeature(feature)
        return self._turns.evaluate(self._context) or ""

    def restrictions(self, turns: Sequence[str], lines: Lines) -> tuple[Restriction, ...]:
        """The turn restrictions of the layer itself, from the ``turns`` of each of its lines."""
        if not self.schema.turn_columns:
            return ()

        def read(values: _Values, name: str) -> Any:
            try:
                return _nested(values, (name,)).get(name)
            except overture.MALFORMED:
                return [None]

        rows = (_split(self.schema.turn_columns, text) for text in turns)
        segments = [
            transitions.Segment(values.get("id", ""), xy, partial(read, values))
            for values, xy in zip(rows, lines.unpack())
        ]
        feedback = self._source.feedback
        found, broken = transitions.restrictions_of(segments, self._rules.vehicle, feedback)
        if broken:
            text = tr(
                "{layer}: {count} prohibited_transitions cannot be followed, so the bus may make "
                "those turns. They are cut short, or name segments that do not meet, or the id "
                "field is missing. Use the original file, or a GeoPackage made from it.",
                layer=self._source.name,
                count=broken,
            )
            feedback.warn(text)
        return found

    def describe(self, keys: Sequence[str]) -> Described:
        """The stretches of the road of each key."""
        feedback = self._source.feedback
        names, meanings = {"": 0}, dict[tuple[tuple[str, str], ...], int]()
        parsed: dict[str, tuple[int, str]] = {}
        meaning, name = [], []
        named = "name" in self.schema.columns
        # Most roads differ only in their names, or in tags that do not matter.
        for key in feedback.watch(keys):
            rest, _, own_name = key.rpartition(_SEPARATOR) if named else (key, "", "")
            if rest not in parsed:
                values = self._values(rest)
                tagged_name = values.pop("name", "")
                number = meanings.setdefault(tuple(values.items()), len(meanings))
                parsed[rest] = number, tagged_name
            number, tagged_name = parsed[rest]
            meaning.append(number)
            name.append(names.setdefault(_street_name(own_name) or tagged_name, len(names)))
        roads = [dict(items) for items in meanings]
        seen = {tags.normal(values.get("direction")) for values in roads}
        codes = self._codes.meanings(seen) if self._codes else {}
        classed = "class" in self.schema.columns or self.schema.vendor is not None
        classed = classed or any("highway" in values for values in roads)
        stretches = [self._stretches(values, codes, classed) for values in feedback.watch(roads)]
        self._report(classed)
        counts = np.array([len(road) for road in stretches])
        road, stretch = members(offsets_of(counts), np.array(meaning))
        ways = np.array([way for road in stretches for _, way in road], tags.WAY).take(stretch)
        ways["name"] = np.array(name)[road]
        ends = np.array([end for road in stretches for end, _ in road])[stretch]
        return Described(offsets_of(counts[meaning]), ends, ways, tuple(names))

    def _values(self, key: str) -> _Values:
        """The values that matter, from the fields and from the field of tags."""
        values = _split(self.schema.columns, key)
        text = values.pop("tags", "")
        if not text:
            return values
        found, whole = parse_tags(text)
        # A Shapefile may also cut the text exactly between two tags.
        if not whole or len(text) == _SHAPEFILE_TEXT == self._tags_width():
            self._damaged |= text.startswith(('"', "{"))
        return {
            key: str(value)
            for key, value in found.items()
            if (key in tags.KEYS or key == "name") and value is not None
        } | values

    def _tags_width(self) -> int:
        return int(self._source.fields[self.schema.columns["tags"]].length())

    def _stretches(
        self, values: _Values, codes: Mapping[str, str], classed: bool
    ) -> list[tuple[float, tags.Way]]:
        """(the share of the line at which it ends, its record) of each stretch of a road."""
        if not self.schema.is_overture:
            return [(1.0, self._way(values, codes, classed))]
        own = {key: text for key, text in values.items() if not key.startswith(overture.PROPERTIES)}
        # With standard classes, the class is the one that the translation gives.
        road_class = own.pop("class" if self.schema.standard_classes else "highway", "")
        subtype, subclass = tags.normal(own.get("subtype")), tags.normal(own.get("subclass"))
        kinds = subtype, tags.normal(road_class), subclass
        translate = partial(overture.stretches, *kinds, bus=self._rules.vehicle)
        try:
            properties = _nested(values, overture.PROPERTIES)
            whole = {name: rules for name, rules in properties.items() if rules != [None]}
            self._damaged |= len(whole) < len(properties)
            found = translate(whole)
        except overture.MALFORMED:
            self._damaged = True
            found = translate({})
        return [(end, self._way(own | stretch, codes, classed)) for end, stretch in found]

    def _way(self, values: _Values, codes: Mapping[str, str], classed: bool) -> tags.Way:
        """The record of a line. OSMnx merges ways into one, and lists the values that differ."""
        lists = {key: parse_list(text) for key, text in values.items() if text[:1] in "[("}
        plain = {key: text.strip().lower() for key, text in values.items()}
        stretches = []
        for i in range(max(map(len, lists.values()), default=1)):
            found = plain | {key: tags.normal(row[i % len(row)]) for key, row in lists.items()}
            if self.schema.vendor:
                found = self.schema.vendor.translate(found) | found
            if found.get("direction"):
                found["oneway"] = codes.get(found["direction"], found["direction"])
            if found.get("oneway", "no") not in oneway.DIRECTIONS:
                self._odd_directions.add(found["oneway"])
            name = found.get("class", found.get("highway", "") * self.schema.standard_classes)
            for part in [name] if name in self._rules.arterials else name.split(";"):
                self.classes_seen[part.strip() or "NULL"] += 1
                way = self._rules.describe(part.strip() if classed else None, found, self._unknown)
                # OSMnx draws a two-way street twice, and the tags of the copy face the other way.
                if found.get("reversed") in ("true", "1") and found.get("oneway") in tags.FALSE:
                    way = way._replace(forward=way.backward, backward=way.forward)
                kmh = units.speed_kmh(found["speed"]) if "speed" in found else 0
                stretches.append(way._replace(kmh=kmh) if kmh else way)
        return tags.end_to_end(stretches)

    def _report(self, classed: bool) -> None:
        layer, feedback = self._source.name, self._source.feedback
        if not classed:
            text = tr(
                "{layer} has no highway or fclass field, so every line is an arterial. If a field "
                "holds the road class, choose it as CLASS_FIELD.",
                layer=layer,
            )
            feedback.warn(text)
        unknown = {name for name in self.classes_seen if not classes.class_of(name)} - {"NULL"}
        if unknown and self._unknown == classes.NO_ROAD:
            text = tr(
                "{layer}: these classes are not known to be roads, and are left out: {values}.",
                layer=layer,
                values=_some(unknown),
            )
            feedback.warn(text)
        if self.schema.vendor:
            text = tr(
                "{layer} is read as {vendor} streets, with any speed limits in km/h.",
                layer=layer,
                vendor=self.schema.vendor.name,
            )
            feedback.info(text)
        if self._odd_directions:
            text = tr(
                "{layer}: these one-way values are not understood, and are taken as two-way: "
                "{values}. Use yes/-1/no, F/T/B or 1/-1/0.",
                layer=layer,
                values=_some(self._odd_directions),
            )
            feedback.warn(text)
        if self._damaged:
            text = tr(
                "{layer} has tags that are cut short or unreadable, so one-way streets and "
                "restrictions may be missed. A Shapefile cuts text at 254 characters: use the "
                "original file, or a GeoPackage made from it.",
                layer=layer,
            )
            feedback.warn(text)
        if self.schema.cut_names:
            text = tr(
                "{layer}: these field names are cut short, so their tags are not read: {fields}. "
                "Use the original file, or a GeoPackage made from it.",
                layer=layer,
                fields=_some(self.schema.cut_names),
            )
            feedback.warn(text)


def _as_text(field: QgsField) -> str:
    """An expression for a field's value. ``concat`` alone would drop a list or a map."""
    column = QgsExpression.quotedColumnRef(field.name())
    kind = getattr(field.type(), "value", field.type())
    # QGIS 3.44 calls a JSON field text, and yet gives its lists as lists.
    if kind not in _NESTED_TYPES and not field.typeName().lower().startswith("json"):
        return str(column)
    return f"coalesce(nullif(concat({column}), ''), to_json({column}))"


def _street_name(text: str) -> str:
    """A name, which may be the first of OSMnx's list or the primary one of Overture's map."""
    if text[:1] not in ("[", "{", "("):
        return "" if text in _MISSING else text
    value = parse_nested(text) if text[0] == "{" else parse_list(text)[0]
    return str((value.get("primary") if isinstance(value, dict) else value) or "")


def _split(columns: Iterable[str], joined: str) -> _Values:
    """The values that are not missing, by column."""
    pairs = zip(columns, joined.split(_SEPARATOR))
    return {name: text for name, text in pairs if text not in _MISSING}


def _nested(values: _Values, names: tuple[str, ...]) -> dict[str, Any]:
    """Overture's properties, put together again if they were flattened into several fields.

    A list that cannot be read becomes ``[None]``, whose one rule has the wrong shape.
    """
    tree: dict[str, Any] = {}
    for key, text in values.items():
        if key.startswith(names):
            value = parse_nested(text) if text.startswith(("[", "{")) else text
            *path, last = key.split(".")
            branch = tree
            for step in path:
                branch = branch.setdefault(step, {})
            branch[last] = [None] if value is None else value
    return {name: _with_lists(branch) for name, branch in tree.items()}


def _with_lists(branch: Any) -> Any:
    """A tree in which each map whose keys are 0, 1, 2... has become a list."""
    if not isinstance(branch, dict):
        return branch
    if branch and all(str(key).isdigit() for key in branch):
        return [_with_lists(branch[key]) for key in sorted(branch, key=int)]
    return {key: _with_lists(value) for key, value in branch.items()}


def _some(values: Iterable[str]) -> str:
    return ", ".join(sorted(values)[:20])
