"""Overture's transportation segments, translated into OSM tags.

Each property is a list of rules. ``between`` limits a rule to a stretch of the line, ``when`` to a
heading, mode, purpose, time or size, and the last rule that matches wins (Overture's guide:
Scoping rules and travel modes).
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

from .access import BUS, BUS_ONLY, CAR, FOOT, HEADINGS
from .vehicle import DIMENSIONS

Rule = Mapping[str, Any]

PROPERTIES = (
    *("access_restrictions", "road_flags", "speed_limits", "level_rules", "subclass_rules"),
    *("road_surface", "width_rules"),
)
"""The properties that hold rules."""

_FLAGS = {
    "is_bridge": ("bridge", "yes"),
    "is_tunnel": ("tunnel", "yes"),
    "is_link": ("service", "link"),
    "is_under_construction": ("highway", "construction"),
    "is_abandoned": ("highway", "abandoned"),
}
"""The tag for each of the ``road_flags``."""
_VALUE_KEYS = {
    "level_rules": "layer",
    "subclass_rules": "service",
    "road_surface": "surface",
    "width_rules": "width",
}
"""The OSM key of each property whose rules hold a plain value."""
_MODES = {"car": "motorcar", **{key: key for key in ("vehicle", "motor_vehicle", "bus", "foot")}}
"""The OSM key of each mode that matters here."""
_ACCESS = {"allowed": "yes", "designated": "designated", "denied": "no"}
_PURPOSES = {"at_destination": "destination", "as_customer": "customers"}
"""Any other purpose or status, such as ``to_farm`` or ``as_private``, is not the bus's."""
_UPPER_LIMITS = {"denied": "greater_than", "allowed": "less_than"}
"""The comparison that makes a rule an upper limit on size. It may also end in ``_equal``."""


def stretches(
    subtype: str, road_class: str, subclass: str, properties: Mapping[str, Any]
) -> list[tuple[float, dict[str, str]]]:
    """(the share of the line at which it ends, its tags) of each stretch of a segment.

    Rules of the wrong shape raise ``AttributeError``, ``LookupError``, ``TypeError`` or
    ``ValueError``.
    """
    if subtype not in ("", "road"):
        return [(1.0, {"highway": "no"})]
    rules = [
        (name, rule, [float(share) for share in rule.get("between") or (0, 1)])
        for name, listed in properties.items()
        for rule in map(_as_rule, listed if isinstance(listed, list) else [listed])
    ]
    ends = sorted({share for *_, between in rules for share in between if 0 < share < 1} | {1.0})
    found = []
    for start, end in zip([0.0, *ends], ends):
        tags = {"highway": road_class or "unknown", "service": subclass}
        for name, rule, (first, last) in rules:
            if first <= start and end <= last:
                _apply(name, rule, tags)
        if tags["service"] == "link":
            tags["highway"] += "_link"
        found.append((end, tags))
    return found


def _as_rule(item: Any) -> Rule:
    """Some exports keep only the value of a rule."""
    return item if isinstance(item, dict) else {"value": item, "values": [item]}


def _apply(name: str, rule: Rule, tags: dict[str, str]) -> None:
    """Write one rule of the property ``name`` into ``tags``, over what earlier rules wrote."""
    when = {key: value for key, value in (rule.get("when") or {}).items() if value}
    heading = f":{when['heading']}" if "heading" in when else ""
    if name == "access_restrictions":
        _restrict(rule["access_type"], when, heading, tags)
    elif name == "road_flags":
        tags.update(_FLAGS[flag] for flag in _listed(rule.get("values")) if flag in _FLAGS)
    elif name == "speed_limits":
        speed = rule.get("max_speed")
        if speed and set(when) <= {"heading"}:
            tags["maxspeed" + heading] = f"{speed['value']} {speed.get('unit')}"
    elif rule.get("value") is not None:
        tags[_VALUE_KEYS[name]] = str(rule["value"])


def _restrict(access: str, when: Rule, heading: str, tags: dict[str, str]) -> None:
    """Write one of the ``access_restrictions`` as a size limit, a direction or an access tag."""
    modes = _listed(when.get("mode"))
    keys = [_MODES[mode] for mode in modes if mode in _MODES] if modes else ["access"]
    purposes = _listed(when.get("using")) + _listed(when.get("recognized"))
    value = _ACCESS[access]
    if purposes and access == "denied":
        return  # It bars only people with some purpose, and a bus that passes through has none.
    if purposes:
        value = ";".join(_PURPOSES.get(purpose, "private") for purpose in purposes)
    binds_all_traffic = set(keys) & (set(BUS) - set(BUS_ONLY))
    if "vehicle" in when:
        if set(keys) & set(BUS) and not purposes:
            _limit_size(access, when, heading, tags)
    elif heading and access == "denied" and binds_all_traffic and "during" not in when:
        # This is how a one-way street is written. Only a rule for buses with a heading lifts it.
        direction = "yes" if heading == ":backward" else "-1"
        other_heading_denied = tags.get("oneway", direction) != direction
        tags["oneway"] = "closed" if other_heading_denied else direction
    else:
        for key in keys:
            if "during" not in when and not purposes:
                _forget_narrower(key, heading, access == "denied", tags)
            _set(key + heading, value, when, tags)


def _limit_size(access: str, when: Rule, heading: str, tags: dict[str, str]) -> None:
    """Write a rule's upper limits on the size of a vehicle. OSM has no key for a lower one."""
    upper = _UPPER_LIMITS.get(access, "less_than")
    for limit in _listed(when["vehicle"]):
        if limit["dimension"] in DIMENSIONS and limit["comparison"].startswith(upper):
            size = f"{limit['value']} {limit.get('unit') or ''}"
            _set(f"max{limit['dimension']}{heading}", size, when, tags)


def _set(key: str, value: str, when: Rule, tags: dict[str, str]) -> None:
    """Set a tag or, if the rule holds only at some times, add a clause to its conditional form."""
    if "during" in when:
        key += ":conditional"
        tags[key] = f"{tags.get(key, '')};{value} @ ({when['during'].lower()})"
    else:
        tags[key] = value


def _forget_narrower(key: str, heading: str, denied: bool, tags: dict[str, str]) -> None:
    """Drop the tags for the modes that ``key`` includes.

    In Overture the later rule wins, but in OSM the narrower tag would. A denial also drops the tags
    for one direction or for some times. A permission keeps those, as one may be a contraflow lane.
    """
    endings = [heading]
    if denied:
        headings = [heading] if heading else ["", *HEADINGS]
        endings = [each + times for each in headings for times in ("", ":conditional")]
    for mode in (BUS, CAR, FOOT):
        if key in mode:
            for included, ending in product(mode[: mode.index(key) + 1], endings):
                tags.pop(included + ending, None)


def _listed(value: Any) -> list[Any]:
    """A list as it is, a single value as a list of one, and a blank as an empty list."""
    if isinstance(value, list):
        return value
    return [value] if value else []
