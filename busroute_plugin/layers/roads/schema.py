"""Finding which schema a road layer has, and the field that holds each thing."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass

from ...core.city.driving import transitions
from ...core.tags import overture, tags, vendors
from ..base.source import SHAPEFILE_NAME, Source

_OSM_CLASS = ("highway", "fclass")
_TAG_FIELDS = ("other_tags", "all_tags", "tags")
_DIRECTION_FIELDS = ("oneway", "one_way", "dir_travel")
_NAME_FIELDS = (
    *("name", "names.primary", "names_primary", "primary_name", "names", "st_name", "street"),
    *("road", "ref"),
)
_STEP = re.compile(r"access_type|max_speed|final_heading|(?:connector|segment)_id|[a-z]+|\d+")
"""One key or index in the name of a flattened field."""


@dataclass(frozen=True)
class FieldChoice:
    """The fields that the user named. The class and the direction are looked for if empty."""

    road_class: str = ""
    direction: str = ""
    speed: str = ""


class RoadSchema:
    """``columns`` gives the index of the field for each OSM key, vendor's field or Overture
    property that the layer has, and for ``class``, ``direction``, ``speed``, ``name`` and
    ``tags``. The class comes first, and the name last.
    """

    def __init__(self, source: Source, choice: FieldChoice) -> None:
        def column(chosen: str, *usual: str) -> int | None:
            return source.field(chosen) if chosen else source.find(*usual)

        osm = source.find(*_OSM_CLASS)
        rules = _overture_columns(source, *overture.PROPERTIES)
        turns = _overture_columns(source, transitions.RULES)
        connectors = _overture_columns(source, transitions.CONNECTORS)
        self.is_overture = (
            osm is None
            and source.find("class") is not None
            and (bool(rules | turns | connectors) or _has_subtypes(source))
        )
        self.turn_columns: dict[str, int] = {}
        """The fields that Overture's turn restrictions need, if the layer has any."""
        if self.is_overture and turns:
            turns |= {"id": source.find("id")} | connectors
            self.turn_columns = {key: index for key, index in turns.items() if index is not None}
        self.vendor = next(
            (v for v in vendors.VENDORS if None not in map(source.find, v.marks)), None
        )
        standard = source.find("class") if self.is_overture else osm
        road_class = source.field(choice.road_class) if choice.road_class else standard
        self.standard_classes = road_class == standard
        """Whether the classes are OSM's or Overture's, if there are any."""
        self.needs_class = osm is not None and road_class == osm
        """Whether a line with no class is something other than a road."""
        # Outside OSM, a field called "bus" or "access" could mean anything.
        keyed, self.cut_names = _key_columns(source, tags.PLAIN_KEYS if osm is None else tags.KEYS)
        found = {
            "class": road_class,
            "direction": column(choice.direction, *_DIRECTION_FIELDS),
            "speed": column(choice.speed),
            "tags": source.find(*_TAG_FIELDS),
            **{key: index for key, index in keyed.items() if key not in ("oneway", "highway")},
            "highway": None if self.standard_classes else standard,
            "reversed": None if osm is None else source.find("reversed"),
            **{key: source.find(*_fields_of(key)) for key in ("start_level", "end_level")},
        }
        if self.is_overture:
            found |= {name: source.find(name) for name in ("subtype", "subclass")} | rules
        if self.vendor:
            names = (*self.vendor.codes, *self.vendor.copied, *self.vendor.bus_only)
            found |= {name: source.find(name) for name in names}
        found["name"] = source.find(*_NAME_FIELDS)
        self.columns = {key: index for key, index in found.items() if index is not None}
        self.has_directions = not {"direction", "tags"}.isdisjoint(self.columns) or any(
            key.startswith("access_restrictions") for key in self.columns
        )


def _fields_of(key: str) -> list[str]:
    return [name for name, meaning in vendors.END_LEVELS.items() if meaning == key]


def _has_subtypes(source: Source) -> bool:
    """Whether ``subtype`` is Overture's, and not the numeric field of a geodatabase."""
    index = source.find("subtype")
    if index is None:
        return False
    first = next(source.scan(fields=[index]), None)
    return first is not None and first[index] in ("road", "rail", "water")


def _overture_columns(source: Source, *names: str) -> dict[str, int | None]:
    """The fields of rules. A flattened one is keyed by its path, as ``road_flags.0.values``."""
    found: dict[str, int | None] = {}
    for name in names:
        if source.find(name) is not None:
            found[name] = source.find(name)
        for index, field in enumerate(source.fields.names()):
            if re.match(name + r"[._\[]", field.lower()):
                steps = _STEP.findall(field.lower()[len(name) :])
                found[".".join([name, *steps])] = index
    return found


def _key_columns(source: Source, keys: frozenset[str]) -> tuple[dict[str, int], list[str]]:
    """The field of each OSM key, and the names that a Shapefile cut too short to tell the key."""
    whole = {key.replace(":", "_"): key for key in keys}
    shortened = defaultdict(list)
    for name in sorted(whole):
        shortened[name[:SHAPEFILE_NAME]].append(name)
    found: dict[str, int] = {}
    unclear = []
    for index, field in enumerate(source.fields.names()):
        name = field.lower().replace(":", "_")
        options = [name] if name in whole else shortened.get(name, [])
        # "motor_vehi" is motor_vehicle: the other keys that start so only qualify that one.
        if options and all(option.startswith(options[0]) for option in options):
            found.setdefault(whole[options[0]], index)
        elif options:
            unclear.append(field)
    return found, unclear
