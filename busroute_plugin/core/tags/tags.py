"""What a road's attributes mean to a bus and to someone on foot."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, get_type_hints

import numpy as np

from . import access, oneway, units
from .access import Access
from .classes import ANY_ROAD, NO_ROAD, PRIVATE_SERVICE, UNPAVED, Kind, RoadClass, class_of
from .units import Tags
from .vehicle import Vehicle


class Role(IntEnum):
    """What the bus may do on a way. Each role allows all that the one before does."""

    CLOSED = 0
    LOCAL = 1
    """Only to reach a terminal, or where nothing else connects."""
    THROUGH = 2
    """Drive but not stop: ramps, busways and motorways."""
    ARTERIAL = 3


class Way(NamedTuple):
    """All that is known of a line or a segment."""

    role: Role
    forward: bool
    backward: bool
    """Whether the bus may drive along the line, and against it, as far as ``role`` allows."""
    walkable: bool
    no_stopping: bool
    """A tunnel, or a motorway that is not listed as an arterial."""
    off_ground: bool
    """A bridge or a tunnel, which meets nothing between its ends."""
    roundabout: bool
    kmh: float
    """How fast the bus runs."""
    destination: bool
    """Not to be driven through, only to or from a terminal on it. Its role is ``LOCAL``."""
    maxspeed: float
    """The signed limit in km/h; 0 if unknown."""
    bridge: bool
    tunnel: bool
    motorroad: bool
    link: bool
    """A ramp or a slip road."""
    bus_only: bool
    """A busway, or a road that is closed to cars and open to buses by name."""
    bus_lane: bool
    """Buses are let in by name, or have a lane."""
    kind: Kind
    width: float
    """Metres; 0 if unknown."""
    lanes: int
    """0 if unknown."""
    unpaved: bool
    level: int
    """OSM's ``layer``: roads that cross on different levels do not meet."""
    start_level: int
    end_level: int
    """Vendors split lines even at a flyover, and ends meet only if these two levels agree."""
    private_walk: bool = False
    """Not ``walkable`` by all, but by those who go to or from a place on it."""
    square: bool = False
    """The edge of a highway that is drawn as an area."""
    bus_route: bool = False
    """The way is in one of OSM's bus routes."""
    name: int = 0
    """An index into a list of street names."""


_STORED_AS = {bool: "?", float: "f4"}
WAY = np.dtype(
    [
        (name, "i4" if name == "name" else _STORED_AS.get(kind, "i1"))
        for name, kind in get_type_hints(Way).items()
    ]
)
"""A ``Way`` as the record of an array."""

PLAIN_KEYS = frozenset(
    (
        *("junction", "tunnel", "bridge", "layer", "level", "lanes", "width", "surface"),
        *units.SIGN_KEYS,
        *access.SIZE_KEYS,
    )
)
"""The keys that mean the same as the name of a field in any layer."""
KEYS = frozenset(
    (
        *("highway", "service", "area", "motorroad", "sidewalk", "impassable", "smoothness"),
        *PLAIN_KEYS,
        *units.ZONE_KEYS,
        *access.ACCESS_KEYS,
        *oneway.ONEWAY_KEYS,
    )
)
"""The OSM keys that matter, besides the name."""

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
"""How fast a bus runs on each class, and ``DEFAULT_KMH`` on any other, unless the user says. These
are judgements, and run times scale with them."""

FALSE = frozenset(("", "no", "false", "f", "n", "0"))
"""The values that deny a flag. Any other affirms it, as ``bridge=viaduct`` does."""

_SIDEWALKS = {"yes", "both", "left", "right"}
_PRIVATE = {"private", "permit", "restricted", "residents", "employees", "delivery"}
"""The values of ``access`` and ``foot`` that still let in those who live or work there."""
_ALL_STRETCHES = ("forward", "backward", "walkable", "bus_only")
"""The fields of a merged line that are true only if they are true of all its stretches."""
_ANY_STRETCH = (
    *("no_stopping", "off_ground", "destination", "maxspeed", "bridge", "tunnel", "motorroad"),
    "unpaved",
)
"""Those that take the greatest value of any stretch."""


def normal(value: object) -> str:
    """A value as lower-case text, so that ``Primary``, ``1.0`` and ``True`` match as typed."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip().lower()


@dataclass(frozen=True)
class RoadClasses:
    """Which classes are arterials, how fast the bus runs on each, and how large it is."""

    arterials: frozenset[str]
    kmh: Mapping[str, float] = field(default_factory=dict)
    vehicle: Vehicle = Vehicle()

    def describe(self, name: str | None, tags: Tags, unknown: RoadClass = ANY_ROAD) -> Way:
        """A way of the class ``name``, which is None if there are no classes.

        A class that is neither OSM's nor an arterial is taken as ``unknown``.
        """
        arterial = name is None or name in self.arterials
        name = name or ""
        parent = name.removesuffix("_link")
        of_an_arterial = arterial or parent in self.arterials
        highway = name if class_of(name) else tags.get("highway", "")
        row = class_of(highway) or (ANY_ROAD if of_an_arterial else unknown)
        if name in self.arterials and not row.bus:
            # The user has listed a class, such as "track", that buses would keep off.
            row = row._replace(bus=True, bus_keys=access.BUS)
        roundabout = tags.get("junction") in ("roundabout", "circular")
        ahead, back = self._bus_access(row, tags, roundabout or highway == "motorway")
        # Where one direction is for destinations only, the other alone is used.
        best = max(ahead, back)
        bus_only = best == Access.OPEN and self._is_reserved(row, tags)
        role = _role(best, arterial, bus_only or row.kind == Kind.MOTORWAY or of_an_arterial)
        tunnel = tags.get("tunnel", "") not in FALSE and tags["tunnel"] != "building_passage"
        bridge = tags.get("bridge", "") not in FALSE
        motorroad = tags.get("motorroad", "") not in FALSE
        speeds = {**CLASS_KMH, **self.kmh}
        start, end, layer = (
            units.whole_number(tags[key]) if key in tags else 0
            for key in ("start_level", "end_level", "layer" if "layer" in tags else "level")
        )
        walkable = self._is_walkable(row, tags, motorroad)
        return Way(
            role=role,
            forward=ahead == best,
            backward=back == best,
            walkable=walkable,
            no_stopping=tunnel or (row.kind == Kind.MOTORWAY and role != Role.ARTERIAL),
            off_ground=tunnel or bridge,
            roundabout=roundabout,
            kmh=speeds.get(name, speeds.get(parent, DEFAULT_KMH)),
            destination=best == Access.DESTINATION,
            maxspeed=units.speed_limit(tags),
            bridge=bridge,
            tunnel=tunnel,
            motorroad=motorroad,
            link=name != parent or highway.endswith("_link"),
            bus_only=bus_only,
            bus_lane=oneway.has_bus_lane(tags),
            kind=row.kind,
            width=units.metres(tags["width"]) if "width" in tags else 0.0,
            lanes=max(units.whole_number(tags["lanes"]), 0) if "lanes" in tags else 0,
            unpaved=tags.get("surface") in UNPAVED,
            level=layer or start or end,
            start_level=start,
            end_level=end,
            square=tags.get("area") == "yes",
            private_walk=not walkable and self._is_walkable(row, for_residents(tags), motorroad),
        )

    def _bus_access(self, row: RoadClass, tags: Tags, one_way: bool) -> tuple[Access, Access]:
        """How freely the bus may drive along a way, and against it.

        ``one_way`` says whether the way is one-way if no tag says.
        """
        impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
        if tags.get("area") == "yes" or impassable:
            return Access.CLOSED, Access.CLOSED
        private = tags.get("service") in PRIVATE_SERVICE
        usual = Access.OPEN if row.bus and not private else Access.CLOSED
        found = []
        for heading, legal in zip(access.HEADINGS, oneway.travel(tags, one_way, self.vehicle)):
            allowed = access.permission(tags, row.bus_keys, self.vehicle, usual, heading)
            if not legal or (private and allowed != Access.OPEN):
                allowed = Access.CLOSED
            found.append(min(allowed, access.clearance(tags, self.vehicle, heading)))
        return found[0], found[1]

    def _is_reserved(self, row: RoadClass, tags: Tags) -> bool:
        """Whether a way is a busway, or is mapped as a street closed to cars and open to buses."""
        if row.kind == Kind.BUSWAY or tags.get("service") in ("bus", "busway"):
            return True
        if access.ACCESS_KEYS.isdisjoint(tags) or not access.names_buses(tags, self.vehicle):
            return False
        usual = Access.CLOSED if row.kind == Kind.PEDESTRIAN else Access.OPEN
        return access.permission(tags, access.CAR, self.vehicle, usual) == Access.CLOSED

    def _is_walkable(self, row: RoadClass, tags: Tags, motorroad: bool) -> bool:
        has_sidewalk = row != NO_ROAD and tags.get("sidewalk") in _SIDEWALKS
        if (row.foot and not motorroad) or has_sidewalk:
            return access.permission(tags, access.FOOT, self.vehicle, Access.OPEN) != Access.CLOSED
        # access=yes does not open a motor road to walkers.
        return access.permission(tags, ("foot",), self.vehicle, Access.CLOSED) != Access.CLOSED


def for_residents(tags: Tags) -> Tags:
    """The tags of a way or a gate, as they bind someone on foot who belongs there."""
    return {**tags, **{key: "yes" for key in access.FOOT if tags.get(key) in _PRIVATE}}


def _role(allowed: Access, arterial: bool, through: bool) -> Role:
    """A way's role. ``through`` marks a busway, a motorway or an arterial's ramp."""
    if allowed == Access.CLOSED:
        return Role.CLOSED
    if allowed == Access.DESTINATION:
        return Role.LOCAL
    if arterial:
        return Role.ARTERIAL
    return Role.THROUGH if through else Role.LOCAL


def end_to_end(stretches: Sequence[Way]) -> Way:
    """One record for unlike stretches that were merged into a line: what all of them allow."""
    # The stretch with the least role, and then the most minor class, gives all other fields.
    least = min(stretches, key=lambda way: (way.role, -way.kind))
    if len(stretches) == 1:
        return least
    merged = {name: min(getattr(way, name) for way in stretches) for name in _ALL_STRETCHES}
    merged |= {name: max(getattr(way, name) for way in stretches) for name in _ANY_STRETCH}
    passable = all(way.walkable or way.private_walk for way in stretches)
    merged["private_walk"] = passable and not merged["walkable"]
    merged["level"] = max((way.level for way in stretches), key=abs)
    for name in ("width", "lanes"):
        known = [getattr(way, name) for way in stretches if getattr(way, name)]
        merged[name] = min(known, default=0)
    if not (merged["forward"] or merged["backward"]):
        merged["role"] = Role.CLOSED
    return least._replace(**merged)
