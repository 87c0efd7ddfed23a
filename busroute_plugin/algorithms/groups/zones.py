"""The time zone of a feed."""

from __future__ import annotations

import re
from functools import cache

from qgis.PyQt.QtCore import QDateTime, QTimeZone

from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.i18n import tr
from . import parameters as p

_IANA_NAME = re.compile(r"UTC|GMT|[A-Z]\w+(/[\w+-]+)+")
_MOST_HOURS_OFF = 3.5
"""No clock is farther from the sun's time than western China's, which is three hours ahead."""


def zone_parameter() -> p.Parameter:
    """Text, so that scripts pass a name. The dialog shows a list, open at this computer's zone."""
    help_text = tr("Where the buses run: an IANA name, such as Asia/Kathmandu.")
    parameter = p.text("TIMEZONE", tr("Time zone"), help_text, optional=False)
    parameter.setMetadata({"widget_wrapper": {"value_hints": list(_zones())}})
    parameter.setGuiDefaultValueOverride(_own_zone())
    return parameter


def check_zone(zone: str, longitude: float, feedback: Feedback) -> None:
    """Refuse an unknown zone. Warn if the dialog's default was kept for a route far from here."""
    clock = QTimeZone(zone.encode())
    if not clock.isValid() or not _IANA_NAME.fullmatch(zone):
        text = tr(
            "TIMEZONE '{zone}' is unknown. Use an IANA name such as America/Sao_Paulo.", zone=zone
        )
        raise InputError(text)
    hours = clock.standardTimeOffset(QDateTime.currentDateTimeUtc()) / 3600 - longitude / 15
    if zone == _own_zone() and abs((hours + 12) % 24 - 12) > _MOST_HOURS_OFF:
        text = tr(
            "TIMEZONE is {zone}, as on this computer, but the route lies far from there. Choose "
            "the zone in which the buses run.",
            zone=zone,
        )
        feedback.warn(text)
    else:
        feedback.info(tr("The times are those of {zone}.", zone=zone))


@cache
def _zones() -> tuple[str, ...]:
    names = {bytes(name).decode() for name in QTimeZone.availableTimeZoneIds()}
    return tuple(sorted(filter(_IANA_NAME.fullmatch, names | {_own_zone()})))


def _own_zone() -> str:
    name = bytes(QTimeZone.systemTimeZoneId()).decode()
    return name if _IANA_NAME.fullmatch(name) else "UTC"
