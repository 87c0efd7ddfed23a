"""What a road's attributes mean to a bus and to someone on foot."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np


class Role(IntEnum):
    """What the bus may do on a way. Each role allows all that the one before does."""

    CLOSED = 0
    LOCAL = 1
    """Only to reach a terminal, or where nothing else connects."""
    THROUGH = 2
    """Drive but not stop: ramps, busways and motorways."""
    ARTERIAL = 3


WAY = np.dtype(
    [
        ("role", "i1"),
        ("forward", "?"),
        ("backward", "?"),
        ("walkable", "?"),
        ("no_stopping", "?"),
        ("off_ground", "?"),
        ("roundabout", "?"),
        ("avoided", "?"),
        ("kmh", "f4"),
        ("name", "i4"),
    ]
)
"""One record per line or segment. ``name`` indexes a list of street names."""

STRUCTURE_KEYS = ("junction", "tunnel", "bridge")
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right")
KEYS = (
    *STRUCTURE_KEYS,
    *_BUS_LANE_KEYS,
    "oneway:bus",
    "oneway:psv",
    "access",
    "vehicle",
    "motor_vehicle",
    "bus",
    "psv",
    "foot",
    "service",
    "area",
)
"""The OSM keys that matter, besides the class, the direction and the name."""

DEFAULT_KMH = 25.0
CLASS_KMH = {
    "motorway": 60.0,
    "trunk": 40.0,
    "primary": 30.0,
    "secondary": 28.0,
    "busway": 35.0,
    "residential": 18.0,
    "unclassified": 18.0,
    "service": 12.0,
    "living_street": 10.0,
}

_BUS_ONLY = {"busway", "bus_guideway"}
_MOTORWAYS = {"motorway", "motorway_link"}
_FOOT_ONLY = {"footway", "path", "steps", "pedestrian", "cycleway", "bridleway", "corridor"}
_FOOT_ONLY |= {"platform", "elevator", "track", "sidewalk", "crossing"}
_NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "disused", "razed", "raceway"}
_PRIVATE_SERVICE = {"driveway", "parking_aisle", "drive-through", "emergency_access"}
_BARRED = {"no", "private", "agricultural", "forestry", "military", "emergency", "delivery"}
_ALLOWED = {"yes", "designated", "permissive", "official"}
_FALSE = {"", "no", "false", "f", "n", "0"}
_DIRECTIONS = {
    **dict.fromkeys(("yes", "y", "true", "1", "f", "ft", "forward"), (True, False)),
    **dict.fromkeys(("-1", "t", "tf", "reverse", "backward"), (False, True)),
    **dict.fromkeys(("no", "n", "false", "0", "b", "both"), (True, True)),
}
_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph)?")
_HSTORE = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def parse_hstore(text: str) -> dict[str, str]:
    """The tags in an OSM extract's ``other_tags`` field."""
    return dict(_HSTORE.findall(text))


def normal(value: object) -> str:
    """A value as lower-case text, so that ``Primary``, ``1.0`` and ``True`` match as typed."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip().lower()


@dataclass(frozen=True)
class RoadClasses:
    """Which classes are arterials, and how fast the bus runs on each."""

    arterials: frozenset[str]
    kmh: Mapping[str, float] = field(default_factory=dict)

    def describe(
        self, kind: str | None, direction: str, tags: Mapping[str, str]
    ) -> tuple[object, ...]:
        """The ``WAY`` record of a way, up to its name. ``kind`` is None if there are no classes."""
        roundabout = tags.get("junction") in ("roundabout", "circular")
        one_way = roundabout or kind == "motorway"
        travel = _DIRECTIONS.get(direction, (True, not one_way or bool(direction)))
        if any(tags.get(key) == "opposite_lane" for key in _BUS_LANE_KEYS):
            travel = (True, True)
        for key in ("oneway:psv", "oneway:bus"):
            travel = _DIRECTIONS.get(tags.get(key, ""), travel)
        tunnel = tags.get("tunnel", "") not in _FALSE | {"building_passage"}
        bridge = tags.get("bridge", "") not in _FALSE
        role = self._role(kind, tags) if _open_to_buses(tags) else Role.CLOSED
        no_stopping = tunnel or (kind in _MOTORWAYS and role != Role.ARTERIAL)
        speeds = {**CLASS_KMH, **self.kmh}
        kmh = speeds.get(kind or "", speeds.get((kind or "").removesuffix("_link"), DEFAULT_KMH))
        walkable = _open_to_walkers(kind, tags)
        return (role, *travel, walkable, no_stopping, tunnel or bridge, roundabout, False, kmh)

    def _role(self, kind: str | None, tags: Mapping[str, str]) -> Role:
        if kind is None or kind in self.arterials:
            return Role.ARTERIAL
        if kind in _BUS_ONLY | _MOTORWAYS or kind.removesuffix("_link") in self.arterials:
            return Role.THROUGH
        if kind in _FOOT_ONLY | _NOT_BUILT or kind.startswith("track_"):
            return Role.CLOSED
        return Role.THROUGH if _reserved_for_buses(tags) else Role.LOCAL


def speed_kmh(text: str) -> float:
    """A speed without its unit, in km/h; 0 for OSM's words, such as ``none`` or ``BR:urban``."""
    found = _SPEED.match(text.strip().lower())
    return float(found[1].replace(",", ".")) * (1.609344 if found[2] else 1) if found else 0.0


def is_known_direction(direction: str) -> bool:
    """Whether a one-way value is empty or understood."""
    return not direction or direction in _DIRECTIONS


def _open_to_buses(tags: Mapping[str, str]) -> bool:
    if tags.get("area") == "yes":
        return False
    for key in ("bus", "psv", "motor_vehicle", "vehicle", "access"):
        if tags.get(key) in _BARRED:
            return False
        if tags.get(key) in _ALLOWED:
            return True
    return tags.get("service") not in _PRIVATE_SERVICE


def _reserved_for_buses(tags: Mapping[str, str]) -> bool:
    """Before ``highway=busway`` existed, busways were mapped as streets closed to all but buses."""
    return any(tags.get(key) in _ALLOWED for key in ("bus", "psv")) and any(
        tags.get(key) in _BARRED for key in ("motor_vehicle", "vehicle", "access")
    )


def _open_to_walkers(kind: str | None, tags: Mapping[str, str]) -> bool:
    if tags.get("foot") in _ALLOWED:
        return True
    barred = tags.get("foot") in _BARRED or tags.get("access") == "no"
    return not barred and kind not in _MOTORWAYS | _BUS_ONLY | _NOT_BUILT
