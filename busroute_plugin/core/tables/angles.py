"""Longitudes and latitudes in degrees, minutes and seconds, or with a hemisphere."""

from __future__ import annotations

import re

from ..i18n import tr
from .numbers import plain_text

EAST, NORTH = 0, 1
"""The axes, as columns of an array of points."""

_HEMISPHERES = {
    **dict.fromkeys(("e", "east", "l", "东经", "東經", "東経", "동경", "в.д."), (EAST, 1)),
    **dict.fromkeys(("w", "west", "西经", "西經", "西経", "서경", "з.д."), (EAST, -1)),
    **dict.fromkeys(("n", "north", "北纬", "北緯", "북위", "с.ш."), (NORTH, 1)),
    **dict.fromkeys(("s", "south", "南纬", "南緯", "남위", "ю.ш."), (NORTH, -1)),
}
"""(axis, sign). L is Portuguese for east. O is absent: it is east in German, west in Spanish."""

_SIDE = "|".join(map(re.escape, _HEMISPHERES))
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"""
    (?P<before>(?i:{_SIDE}))?\ ?(?P<sign>[+-])?\ ?
    (?P<degrees>{_PART})(?![\d])(?:\ ?(?i:[°º˚*d度도]|deg)\ ?|[ :-](?=\d))?
    (?:(?P<minutes>{_PART})(?![\d])(?:\ ?(?:['′´‘分분]|min|(?P<m>m)|(?P<M>M))\ ?|[ :-](?=\d))?
      (?:(?P<seconds>{_PART})
        # An s is the unit only after an m in the same case. Otherwise it is the south.
        (?:\ ?(?:["″”“秒초]|''|′′|´´|sec|(?(m)s|(?(M)S|(?!)))))?
      )?
    )?
    \ ?(?P<after>(?i:{_SIDE}))?
    """,
    re.VERBOSE,
)
_PACKED = re.compile(r"([NSEW]?)(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)([NSEW]?)")
"""As in aviation: 493909N."""


def parse_angle(cell: str) -> tuple[float, int | None] | None:
    """(degrees, the axis that its hemisphere names, if any). None for what is no angle."""
    text = plain_text(cell)
    packed = _PACKED.fullmatch(text)
    if packed and (packed[1] or packed[5]):
        text = " ".join(packed.groups()).strip()
    found = _ANGLE.fullmatch(text)
    if not found or (found["before"] and found["after"]):
        return None
    parts = [found[name] for name in ("degrees", "minutes", "seconds") if found[name]]
    # Only the last part may have a fraction.
    if not all(part.isdigit() for part in parts[:-1]):
        return None
    numbers = [float(part.replace(",", ".")) for part in parts]
    # Rounding writes 59.996 seconds as 60.
    if any(number > 60 for number in numbers[1:]):
        return None
    side = found["before"] or found["after"]
    axis, sign = _HEMISPHERES[side.lower()] if side else (None, -1 if found["sign"] == "-" else 1)
    sign_contradicts_side = found["sign"] and (found["sign"] == "-") != (sign < 0)
    if sign_contradicts_side:
        return None
    return sign * sum(number / 60**power for power, number in enumerate(numbers)), axis


def split_angles(cell: str) -> list[str] | None:
    """[longitude, latitude] from a cell with both, in either order, each with its hemisphere."""
    if len(cell) > 80 or not re.search(_SIDE, cell, re.IGNORECASE):
        return None
    for cut in range(1, len(cell)):
        halves = [cell[:cut].strip(" ,;/，"), cell[cut:].strip(" ,;/，")]
        axes = [angle[1] for angle in map(parse_angle, halves) if angle]
        if axes in ([EAST, NORTH], [NORTH, EAST]):
            return halves if axes[0] == EAST else halves[::-1]
    return None


def advice(cell: str) -> str:
    """What to do about a cell that is neither a number nor an angle."""
    if re.search(r"^O[ \d]|[^A-Za-z]O$", cell):
        return tr("'{value}' has O, which is east or west by language. Write E or W.", value=cell)
    return tr(
        "'{value}' is not a number, nor degrees, minutes and seconds such as 49°39'09\"N. Correct "
        "or empty it.",
        value=cell,
    )
