"""A regular timetable, and the buses and kilometres that it takes."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..errors import InputError
from ..i18n import tr

USUAL_HEADWAY, USUAL_LAYOVER = 15, 5
"""Minutes between buses, and at each terminal, unless the user says. Both are judgements."""

DAY = 24 * 3600
_NIGHT_ENDS = DAY + 6 * 3600
"""A last departure up to 06:00 may be written as the clock shows it."""


def parse_time(text: str, setting: str) -> int:
    """Seconds since the start of the service day, from ``HH:MM`` or ``HH:MM:SS``."""
    found = re.fullmatch(r"([0-4]?\d):([0-5]\d)(?::([0-5]\d))?", text.strip(), re.ASCII)
    if not found:
        message = tr(
            "{setting} is '{text}'. Write a time such as 06:30, or 25:00 for 1 at night.",
            setting=setting,
            text=text,
        )
        raise InputError(message)
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def format_time(seconds: int) -> str:
    """``HH:MM:SS``, with hours past 24 for the night that ends a service day."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


@dataclass(frozen=True)
class RegularService:
    """Departures from each terminal. Times are seconds; headway and layover are minutes."""

    first: int
    last: int
    headway: float
    layover: float

    def __post_init__(self) -> None:
        for setting, minutes in (("HEADWAY", self.headway), ("LAYOVER", self.layover)):
            if not math.isfinite(minutes):
                raise InputError(tr("{setting} is no number. Give minutes.", setting=setting))
        # 23:00 to 01:00 is a night service. Any other pair in this order is a slip.
        if self.last < self.first and not self.first <= self.last + DAY <= _NIGHT_ENDS:
            text = tr(
                "FIRST_DEPARTURE, {first}, is after LAST_DEPARTURE, {last}. Swap them or, if the "
                "last is on the next day, add 24 hours to it.",
                first=format_time(self.first),
                last=format_time(self.last),
            )
            raise InputError(text)

    @property
    def departures(self) -> range:
        """The time of each. A last departure before the first is on the next day."""
        last = self.last + DAY * (self.last < self.first)
        return range(self.first, last + 1, round(self.headway * 60))

    def fleet(self, run_minutes: list[float]) -> int:
        """Buses needed at once. With one direction given, the way back is taken to be as long."""
        cycle = 2 * (sum(run_minutes) / len(run_minutes) + self.layover)
        # The small allowance keeps rounding from adding a bus to a cycle of whole headways.
        buses = math.ceil(cycle / self.headway - 1e-9)
        trips = len(self.departures) * len(run_minutes)
        return min(buses, trips)

    def vehicle_km(self, lengths: list[float]) -> float:
        """Kilometres in service per day."""
        return len(self.departures) * sum(lengths) / 1000
