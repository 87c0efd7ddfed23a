"""A first guess at the time zone of a place."""

from __future__ import annotations

import math
import re
import zoneinfo
from importlib.util import find_spec
from pathlib import Path

from qgis.PyQt.QtCore import QTimeZone

from ...core.errors import InputError
from ...core.i18n import tr

_ROW = re.compile(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", re.M)
_HOME_DEGREES = 20
"""The computer's zone is believed this far from its city: Kunming is 18° from Shanghai."""


def likely_zone(lon: float, lat: float) -> str:
    """The computer's zone if the place may be in it, or else that of the nearest listed city.

    The cities are those of the tz database's ``zone.tab``. Without it, the user must choose.
    """
    own = bytes(QTimeZone.systemTimeZoneId()).decode()
    away = {}
    for table in filter(Path.is_file, (folder / "zone.tab" for folder in _database_folders())):
        for *angles, zone in _ROW.findall(table.read_text("utf-8")):
            y, x = (float(d) + float(d[0] + m) / 60 for d, m in (angles[:2], angles[2:]))
            east = ((x - lon + 180) % 360 - 180) * math.cos(math.radians(lat))
            away[zone] = math.hypot(east, y - lat)
    if not away:
        raise InputError(
            tr("This computer has no map of time zones to guess from. Choose the zone under Data.")
        )
    if away.get(own, math.inf) <= _HOME_DEGREES:
        return own
    return min(away, key=away.__getitem__)


def _database_folders() -> list[Path]:
    """Where the tz database may be. Windows has none, but pandas brings one of two packages."""
    packages = filter(None, map(find_spec, ("tzdata", "pytz")))
    return [
        *map(Path, zoneinfo.TZPATH),
        *(Path(package.origin).with_name("zoneinfo") for package in packages if package.origin),
    ]
