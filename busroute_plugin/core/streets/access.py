"""Who may use a road or pass a barrier, and at what size (wiki: Key:access, Key:maxheight)."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from .conditions import clauses, deciding, in_force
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

_SIZES = {
    "height": ("maxheight",),
    "width": ("maxwidth",),
    "length": ("maxlength",),
    "weight": ("maxweight", "maxweightrating"),
}
_SIZE_MODES = (":bus", ":psv", "")


def _with_variants(keys: Sequence[str]) -> frozenset[str]:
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
    known = (tag for tag in found if _meaning(tag[1], mode) is not None)
    meanings = (_meaning(value, mode) for _, value in deciding(known))
    return min(otherwise if meaning is None else meaning for meaning in meanings)


def names_buses(tags: Tags, vehicle: Vehicle) -> bool:
    """Whether the tags let buses through by name, in either direction."""
    return any(tags.get(key) in BUS_ONLY for key in BUS) or any(
        permission(tags, BUS_ONLY, vehicle, Access.CLOSED, heading) == Access.OPEN
        for heading in HEADINGS
    )


def clearance(tags: Tags, vehicle: Vehicle, heading: str = "") -> Access:
    """Whether the bus is within every size limit. An exception lifts only a legal one."""
    access = Access.OPEN
    if SIZE_KEYS.isdisjoint(tags):
        return access
    for dimension, keys in _SIZES.items():
        if (vehicle.excess(dimension, tags.get(f"max{dimension}:physical", "")) or 0) > 0:
            return Access.CLOSED
        for key in keys:
            chain = _headed([key + mode for mode in _SIZE_MODES], heading)
            limits = deciding(
                (name, limit, times)
                for name, limit, times in in_force(tags, chain, vehicle)
                if not _is_lorry_ban(tags, name, limit, vehicle)
            )
            if any((vehicle.excess(dimension, limit) or 0) > 0 for _, limit in limits):
                excepted = any(
                    "destination" in condition and (vehicle.excess(dimension, limit) or 0) <= 0
                    for limit, condition in clauses(tags.get(key + ":conditional", ""))
                )
                access = min(access, Access.DESTINATION if excepted else Access.CLOSED)
    return access


def _is_lorry_ban(tags: Tags, key: str, limit: str, vehicle: Vehicle) -> bool:
    """Whether a limit that the bus exceeds is a conditional one on the length or weight of all.

    A bridge does not weaken by the hour. Such limits keep lorries out of a town's centre, and
    line buses run through them.
    """
    dimension = next((name for name in ("length", "weight") if name in key), None)
    if dimension is None or limit == tags.get(key) or ":bus" in key or ":psv" in key:
        return False
    return (vehicle.excess(dimension, limit) or 0) > 0


def _headed(keys: Sequence[str], heading: str) -> Sequence[str]:
    """The keys, each after its form for one direction."""
    return [key + suffix for key in keys for suffix in (heading, "")] if heading else keys


def _meaning(value: str, mode: Sequence[str]) -> Access | None:
    """A list such as ``agricultural;destination`` lets in each of its members."""
    members = [member.strip() for member in value.split(";")]
    if any(member in mode for member in members):
        return Access.OPEN
    return max((VALUES[member] for member in members if member in VALUES), default=None)
