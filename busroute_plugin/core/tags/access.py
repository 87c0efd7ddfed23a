"""Who may use a road or pass a barrier, and at what size (wiki: Key:access, Key:maxheight)."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from .conditions import TimedTag, clauses, deciding, in_force
from .units import Tags
from .vehicle import DIMENSIONS, Vehicle


class Access(IntEnum):
    """How freely a way may be used. Of two rules that both bind, the lesser holds."""

    CLOSED = 0
    DESTINATION = 1
    """Only to reach a place that lies on it."""
    OPEN = 2


# Each mode's keys, the most specific first.
BUS_ONLY = ("bus", "psv")
BUS = (*BUS_ONLY, "motor_vehicle", "vehicle", "access")
CAR = ("motorcar", "motor_vehicle", "vehicle", "access")
FOOT = ("foot", "access")
HEADINGS = (":forward", ":backward")
"""The endings of a key that limit it to travel along the way's line, and against it."""

VALUES = {
    **dict.fromkeys(
        ("yes", "designated", "permissive", "official", "public", "discouraged", "use_sidepath"),
        Access.OPEN,
    ),
    **dict.fromkeys(("destination", "customers", "customer", "visitors"), Access.DESTINATION),
    **dict.fromkeys(
        (
            *("no", "private", "permit", "restricted", "residents", "employees", "delivery"),
            *("agricultural", "forestry", "military", "emergency", "school", "disabled"),
            *("taxi", "hgv", "goods", "bus", "psv"),
        ),
        Access.CLOSED,
    ),
}
"""A mode as a value, as in ``access=psv``, shuts out all others. Other values say nothing."""
BUS_VALUES = {**VALUES, "permit": Access.OPEN}
"""The values of a key that names buses. Where buses need a permit, the city's own hold it."""

_SIZES = {
    "height": ("maxheight",),
    "width": ("maxwidth",),
    "length": ("maxlength",),
    "weight": ("maxweight", "maxweightrating"),
}
"""The keys of the legal limits on each dimension. Every one of them binds."""
_SIZE_MODES = (":bus", ":psv", "")
"""The endings of those keys that apply to a bus, the most specific first."""


def _with_variants(keys: Sequence[str]) -> frozenset[str]:
    """The keys, and their forms for one direction and with a condition."""
    return frozenset(
        key + heading + when
        for key in keys
        for heading in ("", *HEADINGS)
        for when in ("", ":conditional")
    )


ACCESS_KEYS = _with_variants((*BUS, *CAR, *FOOT))
SIZE_KEYS = _with_variants(
    [key + mode for keys in _SIZES.values() for key in keys for mode in _SIZE_MODES]
) | {f"max{dimension}:physical" for dimension in DIMENSIONS}


def permission(
    tags: Tags, mode: Sequence[str], vehicle: Vehicle, otherwise: Access, heading: str = ""
) -> Access:
    """What the most specific of a mode's keys allows, at the worst time of the service day.

    ``otherwise`` holds when no key says anything. ``heading`` is empty, or one of ``HEADINGS``.
    """
    if ACCESS_KEYS.isdisjoint(tags):
        return otherwise
    found = in_force(tags, _headed(mode, heading), vehicle)
    known = (tag for tag in found if _meaning(tag.key, tag.value, mode) is not None)
    meanings = (_meaning(key, value, mode) for key, value in deciding(known))
    return min(otherwise if meaning is None else meaning for meaning in meanings)


def names_buses(tags: Tags, vehicle: Vehicle) -> bool:
    """Whether the tags let buses through by name, in either direction."""
    return any(tags.get(key) in BUS_ONLY for key in BUS) or any(
        permission(tags, BUS_ONLY, vehicle, Access.CLOSED, heading) == Access.OPEN
        for heading in HEADINGS
    )


def clearance(tags: Tags, vehicle: Vehicle, heading: str = "") -> Access:
    """What the size limits allow the bus. An exception may lift a legal limit, never a physical."""
    access = Access.OPEN
    if SIZE_KEYS.isdisjoint(tags):
        return access
    for dimension, keys in _SIZES.items():
        if vehicle.exceeds(dimension, tags.get(f"max{dimension}:physical", "")):
            return Access.CLOSED
        for key in keys:
            access = min(access, _legal_clearance(tags, vehicle, dimension, key, heading))
    return access


def _legal_clearance(
    tags: Tags, vehicle: Vehicle, dimension: str, key: str, heading: str
) -> Access:
    """What one key of ``_SIZES`` allows in all its forms, at the worst time of the service day."""
    forms = _headed([key + mode for mode in _SIZE_MODES], heading)
    found = in_force(tags, forms, vehicle)
    limits = deciding(tag for tag in found if not _is_lorry_ban(tags, tag, dimension, vehicle))
    if not any(vehicle.exceeds(dimension, limit) for _, limit in limits):
        return Access.OPEN
    lifted_for_destinations = any(
        "destination" in condition and not vehicle.exceeds(dimension, limit)
        for limit, condition in clauses(tags.get(key + ":conditional", ""))
    )
    return Access.DESTINATION if lifted_for_destinations else Access.CLOSED


def _is_lorry_ban(tags: Tags, tag: TimedTag, dimension: str, vehicle: Vehicle) -> bool:
    """Whether a tag is a conditional limit on length or weight that only seems to bar the bus.

    A bridge does not weaken by the hour. Such limits keep lorries out of a town's centre, and
    line buses run through them, unless the key names buses.
    """
    if dimension not in ("length", "weight"):
        return False
    conditional = tag.value != tags.get(tag.key)
    for_buses = ":bus" in tag.key or ":psv" in tag.key
    return conditional and not for_buses and vehicle.exceeds(dimension, tag.value)


def _headed(keys: Sequence[str], heading: str) -> Sequence[str]:
    """The keys, each after its form for one direction."""
    return [key + suffix for key in keys for suffix in (heading, "")] if heading else keys


def _meaning(key: str, value: str, mode: Sequence[str]) -> Access | None:
    """What a tag allows a mode, or None if it says nothing.

    A list such as ``agricultural;destination`` lets in each of its members, so the freest counts.
    """
    members = [member.strip() for member in value.split(";")]
    if any(member in mode for member in members):
        return Access.OPEN
    known = BUS_VALUES if key.partition(":")[0] in BUS_ONLY else VALUES
    return max((known[member] for member in members if member in known), default=None)
