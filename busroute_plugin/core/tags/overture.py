"""Overture's transportation segments, translated into OSM tags.

Each property is a list of rules. ``between`` limits a rule to a stretch of the line, and ``when``
to some travellers, as ``scopes`` reads it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .access import HEADINGS
from .scopes import Rule, access_tags, listed, names_mode, scope_of
from .vehicle import Vehicle

PROPERTIES = (
    *("access_restrictions", "road_flags", "speed_limits", "level_rules", "subclass_rules"),
    *("road_surface", "width_rules"),
)
"""The properties that hold rules."""
MALFORMED = (AttributeError, LookupError, TypeError, ValueError)
"""What reading a rule of the wrong shape raises."""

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


def stretches(
    subtype: str, road_class: str, subclass: str, properties: Mapping[str, Any], bus: Vehicle
) -> list[tuple[float, dict[str, str]]]:
    """(the share of the line at which it ends, its tags) of each stretch of a segment.

    Rules of the wrong shape raise one of ``MALFORMED``.
    """
    if subtype not in ("", "road"):
        return [(1.0, {"highway": "no"})]
    rules = [
        (name, rule, span_of(rule))
        for name, given in properties.items()
        for rule in map(_as_rule, given if isinstance(given, list) else [given])
    ]
    ends = sorted({share for *_, between in rules for share in between if 0 < share < 1} | {1.0})
    found = []
    for start, end in zip([0.0, *ends], ends):
        tags = {"highway": road_class or "unknown", "service": subclass}
        access = []
        for name, rule, (first, last) in rules:
            if first <= start and end <= last:
                if name == "access_restrictions":
                    access.append(rule)
                else:
                    _apply(name, rule, tags)
        if tags["service"] == "link":
            tags["highway"] += "_link"
        found.append((end, tags | access_tags(access, bus)))
    return found


def span_of(rule: Rule) -> list[float]:
    """The shares of the line between which a rule holds."""
    return [float(share) for share in rule.get("between") or (0, 1)]


def _as_rule(item: Any) -> Rule:
    """Some exports keep only the value of a rule."""
    return item if isinstance(item, dict) else {"value": item, "values": [item]}


def _apply(name: str, rule: Rule, tags: dict[str, str]) -> None:
    """Write one rule of the property ``name`` into ``tags``, over what earlier rules wrote."""
    if name == "road_flags":
        tags.update(_FLAGS[flag] for flag in listed(rule.get("values")) if flag in _FLAGS)
    elif name == "speed_limits":
        # The limit tells how fast the traffic passes a stop, so it is that of cars at any time.
        speed, when = rule.get("max_speed"), scope_of(rule)
        if speed and set(when) <= {"heading", "mode"} and names_mode(when, "car"):
            for heading in [f":{when['heading']}"] if "heading" in when else HEADINGS:
                tags["maxspeed" + heading] = f"{speed['value']} {speed.get('unit')}"
    elif rule.get("value") is not None:
        tags[_VALUE_KEYS[name]] = str(rule["value"])
