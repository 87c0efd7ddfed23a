"""A first guess at the time zone of a place."""

from __future__ import annotations

import math
import re
import zoneinfo
from pathlib import Path

from qgis.PyQt.QtCore import QTimeZone

_ROW = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.M)
_HOME_DEGREES = 20
"""The computer's zone is believed this far from its city: Kunming is 18° from Shanghai."""


def likely_zone(lon: float, lat: float) -> str:
    """The computer's zone if the place may be in it, or else that of the nearest listed city.

    The cities are those of the tz database's ``zone.tab``. Without it, the computer's zone it is.
    """
    own = bytes(QTimeZone.systemTimeZoneId()).decode()
    away = {}
    for table in filter(Path.is_file, (Path(folder) / "zone.tab" for folder in zoneinfo.TZPATH)):
        for *angles, zone in _ROW.findall(table.read_text("utf-8")):
            y, x = (float(d) + float(d[0] + m) / 60 for d, m in (angles[:2], angles[2:]))
            east = ((x - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
            away[zone] = math.hypot(east, y - lat)
    if not away or away.get(own, math.inf) <= _HOME_DEGREES:
        return own if "/" in own else "UTC"
    return min(away, key=away.__getitem__)
