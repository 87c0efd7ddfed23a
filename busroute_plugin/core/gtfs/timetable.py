"""A regular timetable, and the buses and kilometres that it takes."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..errors import InputError
from ..i18n import tr

DAY = 24 * 3600


def parse_time(text: str, setting: str) -> int:
    """Seconds since the start of the service day, from ``HH:MM`` or ``HH:MM:SS``."""
    found = re.fullmatch(r"([0-3]?\d):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if not found:
        raise InputError(
            tr(
                "{setting} is '{text}'. Write a time such as 06:30, or 25:00 for 1 at night.",
                setting=setting,
                text=text,
            )
        )
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def format_time(seconds: int) -> str:
    """``HH:MM:SS``, with hours past 24 for the night that ends a service day."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@dataclass(frozen=True)
class Timetable:
    """Departures from each terminal. Times are seconds; headway and layover are minutes."""

    first: int
    last: int
    headway: float
    layover: float

    @property
    def departures(self) -> range:
        """The time of each. A last departure before the first is on the next day."""
        last = self.last + DAY * (self.last < self.first)
        return range(self.first, last + 1, round(self.headway * 60))

    def fleet(self, run_minutes: list[float]) -> int:
        """Buses needed at once. With one direction given, the way back is taken to be as long."""
        cycle = 2 * (sum(run_minutes) / len(run_minutes) + self.layover)
        return min(math.ceil(cycle / self.headway - 1e-9), len(self.departures) * len(run_minutes))

    def vehicle_km(self, lengths: list[float]) -> float:
        """Kilometres in service per day."""
        return len(self.departures) * sum(lengths) / 1000
