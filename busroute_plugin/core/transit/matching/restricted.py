"""The banned turns that a drawn line makes."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, norm
from ...city.city import City
from ...city.corridor.corridor import Prices
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import chainages
from .following import Departure, Shape, follow


def banned_turns(line: Array, city: City, feedback: Feedback) -> int:
    """In how many places the bus must leave a line, but could keep to it if no turn were banned.

    A drawing is too rough to tell a junction's lanes apart, so a ban that a slip road within 30 m
    gets round does not count. Nor is a line judged that leaves the roads.
    """
    try:
        legal = _departures(line, city, feedback)
        free = _departures(line, city.unrestricted, feedback) if legal else []
    except InputError:
        return 0
    return sum(not any(_overlap(one, other) for other in free) for one in legal)


def _overlap(one: Departure, other: Departure) -> bool:
    """Whether two departures are near enough to be from the same stretch of the line."""
    return bool(norm(one.xy - other.xy) <= (one.metres + other.metres) / 2)


def _departures(line: Array, city: City, feedback: Feedback) -> list[Departure]:
    """Where the nearest legal drive leaves a line."""
    shape, nothing = Shape(line, chainages(line)[[0, -1]]), np.zeros(len(city.open), bool)
    return follow(city, line[[0, -1]], shape, Prices(), nothing, feedback).departures
