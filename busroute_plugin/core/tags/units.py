"""Speeds, lengths and weights as OpenStreetMap writes them (wiki: Map features/Units)."""

from __future__ import annotations

import re
from collections.abc import Mapping

Tags = Mapping[str, str]
"""OSM keys and their values, in lower case. Other schemas are translated into these."""

MPH = 1.609344
"""Kilometres in a mile, by definition."""

# The size of each unit. With no unit, OSM means metres and tonnes. "st" and "lt" are the short and
# the long ton, and "cwt" is the long hundredweight.
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "mi": 1609.344, "yd": 0.9144}
_METRES |= dict.fromkeys(("meter", "meters", "metre", "metres"), 1.0)
_METRES |= dict.fromkeys(("'", "\u2032", "\u2019", "ft", "feet", "foot"), 0.3048)
_METRES |= dict.fromkeys(('"', "''", "\u2033", "\u201d", "in", "inch", "inches"), 0.0254)
_TONNES = {"": 1.0, "kg": 0.001, "g": 1e-6, "st": 0.90718474, "lt": 1.0160469, "cwt": 0.0508023}
_TONNES |= dict.fromkeys(("t", "ton", "tons", "tonne", "tonnes"), 1.0)
_TONNES |= dict.fromkeys(("lb", "lbs"), 0.00045359237) | {"oz": 0.00045359237 / 16}

ZONE_KMH = {
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "expressway": 100.0,
    "motorroad": 100.0,
    "motorway": 120.0,
    "living_street": 20.0,
    "bicycle_road": 30.0,
    "walk": 7.0,
    "none": 130.0,  # no limit: Germany's advisory speed
    "nsl_single": 60 * MPH,
    "nsl_dual": 70 * MPH,
    "nsl_restricted": 30 * MPH,
    **dict.fromkeys(("gb:urban", "uk:urban"), 30 * MPH),
    **dict.fromkeys(("gb:rural", "uk:rural"), 60 * MPH),
    **dict.fromkeys(("gb:motorway", "uk:motorway"), 70 * MPH),
    "be-bru:urban": 30.0,
    **dict.fromkeys(("by:urban", "ru:urban", "za:urban"), 60.0),
    **dict.fromkeys(("be-vlg:rural", "be-bru:rural", "se:rural"), 70.0),
    **{f"{country}:rural": 80.0 for country in ("ch", "dk", "fi", "fr", "nl", "no")},
    **{f"{country}:rural": 100.0 for country in ("at", "de", "za")},
    **{f"{country}:motorway": 130.0 for country in ("at", "cz", "de", "dk", "fr", "it", "ro")},
    "de:living_street": 7.0,
}
"""Implicit limits for cars (wiki: Key:maxspeed). A bare zone stands for every other country."""

SIGN_KEYS = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")

_SPEED = re.compile(r"(\d+(?:[.,]\d+)?)\s*(mph)?")
_NUMBERED_ZONE = re.compile(r"([a-z]{2})[a-z-]*:(?:zone:?)?(\d+)")
"""A country and a speed, as in ``fr:30`` or ``gb:zone20``."""
_AMOUNT = re.compile(r"(\d*[.,]?\d+)\s*(''|[a-z]+|['\"\u2019\u201d\u2032\u2033]|)[\s.-]*")
"""A number and its unit, if it has one."""
_THOUSANDS = re.compile(r"(?<=\d)[,. ](?=\d{3}\s*(?:kg|lb))")
"""A separator of thousands. Before any unit but kilograms or pounds it is a decimal mark."""


def speed_kmh(text: str) -> float:
    """A speed such as ``50`` or ``30 mph`` in km/h; 0 for a word, as ``none`` or ``BR:urban``."""
    found = _SPEED.match(text.strip().lower())
    if not found:
        return 0.0
    number, in_miles = found.groups()
    return float(number.replace(",", ".")) * (MPH if in_miles else 1)


def speed_limit(tags: Tags) -> float:
    """The highest signed limit of a way in km/h, or else that of its zone; 0 if unknown."""
    signs = [value for key in SIGN_KEYS if key in tags for value in tags[key].split(";")]
    signed = max((speed_kmh(value) or _zone_kmh(value) for value in signs), default=0.0)
    return signed or max((_zone_kmh(tags[key]) for key in ZONE_KEYS if key in tags), default=0.0)


def metres(text: str) -> float:
    """A length such as ``3.5``, ``3,5 m`` or ``12'6"``; 0 if it is not one."""
    return _amount(text, _METRES)


def tonnes(text: str) -> float:
    """A weight such as ``7.5``, ``10 st`` or ``12,000 lbs``; 0 if it is not one."""
    return _amount(_THOUSANDS.sub("", text), _TONNES)


def whole_number(text: str) -> int:
    """A count of lanes or a level, to fit a byte: the first of a list, and 0 if it is not one."""
    found = re.fullmatch(r"([-+]?\d{1,2})(\.\d*)?(;.*)?", text)
    return int(found[1]) if found else 0


def _zone_kmh(text: str) -> float:
    """The limit in a zone such as ``de:urban`` or ``fr:30``; 0 if it is not known."""
    numbered = _NUMBERED_ZONE.fullmatch(text)
    if numbered:
        return float(numbered[2]) * (MPH if numbered[1] in ("gb", "uk", "us") else 1)
    return ZONE_KMH.get(text) or ZONE_KMH.get(text.rpartition(":")[2], 0.0)


def _amount(text: str, units: Mapping[str, float]) -> float:
    """A measure of one part or two, such as feet and inches; 0 if any of it is not understood."""
    parts = _AMOUNT.findall(text)
    if _AMOUNT.sub("", text).strip() or len(parts) > 2:
        return 0.0
    if len(parts) == 2 and not parts[1][1]:
        # The second unit is often left out, as in 12'6 and 3m50.
        parts[1] = (parts[1][0], "cm" if parts[0][1] == "m" else "in")
    if any(unit not in units for _, unit in parts):
        return 0.0
    return sum(float(number.replace(",", ".")) * units[unit] for number, unit in parts)
