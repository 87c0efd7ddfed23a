"""The classes of road, and who uses each unless its tags say otherwise (wiki: Key:highway)."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from .access import BUS, BUS_ONLY


class Kind(IntEnum):
    """A way's class in any schema. Roads for all traffic come first, from major to minor."""

    MOTORWAY = 1
    TRUNK = 2
    PRIMARY = 3
    SECONDARY = 4
    TERTIARY = 5
    UNCLASSIFIED = 6
    RESIDENTIAL = 7
    LIVING_STREET = 8
    SERVICE = 9
    BUSWAY = 10
    PEDESTRIAN = 11
    OTHER = 0
    """A path, a road of unknown class, or one of the user's own classes."""


class RoadClass(NamedTuple):
    """What a class implies."""

    kind: Kind
    bus: bool
    """Whether a bus may drive on it, if no tag says."""
    bus_keys: tuple[str, ...]
    """The access keys that can say otherwise, the most specific first."""
    foot: bool
    """Whether one may walk on it, if no tag says."""


ANY_ROAD = RoadClass(Kind.OTHER, True, BUS, True)
NO_ROAD = RoadClass(Kind.OTHER, False, (), False)
_TRACK = RoadClass(Kind.OTHER, False, BUS_ONLY, True)
_FOOTWAY = RoadClass(Kind.OTHER, False, (), True)
_STREETS = [kind for kind in Kind if Kind.TRUNK <= kind <= Kind.SERVICE]

CLASSES = {
    "motorway": RoadClass(Kind.MOTORWAY, True, BUS, False),
    **{kind.name.lower(): RoadClass(kind, True, BUS, True) for kind in _STREETS},
    # Geofabrik and Overture write "unknown" for OSM's "road".
    **dict.fromkeys(("road", "unknown"), ANY_ROAD),
    **dict.fromkeys(("services", "rest_area"), RoadClass(Kind.SERVICE, True, BUS, True)),
    # A busway implies access=no, so repeating that for other traffic does not close it.
    **dict.fromkeys(("busway", "bus_guideway"), RoadClass(Kind.BUSWAY, True, BUS_ONLY, False)),
    # access=yes on a pedestrian street speaks of people on foot, so that key is left out.
    "pedestrian": RoadClass(Kind.PEDESTRIAN, False, BUS[:-1], True),
    **dict.fromkeys(("track", "path", "cycleway"), _TRACK),
    **{f"track_grade{grade}": _TRACK for grade in range(1, 6)},
    # bus=yes on a platform or a footway says what calls there, not what drives on it.
    **dict.fromkeys(
        (
            *("footway", "steps", "bridleway", "corridor", "platform", "elevator", "sidewalk"),
            *("crossing", "crosswalk", "bus_stop"),
        ),
        _FOOTWAY,
    ),
    **dict.fromkeys(
        (
            *("construction", "proposed", "planned", "abandoned", "disused", "razed", "no"),
            *("raceway", "escape", "emergency_bay", "via_ferrata", "ferry", "water", "rail"),
            *("railway", "subway", "tram", "light_rail", "monorail", "funicular"),
            *("standard_gauge", "narrow_gauge"),
        ),
        NO_ROAD,
    ),
}
"""By the value of ``highway``, or its like in another schema. A ``_link`` has its parent's row."""

PRIVATE_SERVICE = {"driveway", "parking_aisle", "drive-through", "emergency_access"}
"""Values of ``service`` that close a road unless an access tag opens it."""

UNPAVED = {
    *("unpaved", "compacted", "fine_gravel", "gravel", "shells", "rock", "pebblestone"),
    *("ground", "dirt", "earth", "grass", "grass_paver", "mud", "sand", "woodchips", "clay"),
}
"""Values of ``surface`` (wiki: Key:surface)."""


def class_of(name: str) -> RoadClass | None:
    """The row of a class, if it is one of OSM's."""
    return CLASSES.get(name.removesuffix("_link"))
