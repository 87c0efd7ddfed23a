"""The mode of each ``route_type``."""

from __future__ import annotations

UNKNOWN = "unknown"
ON_ROADS = ("bus", "trolleybus", "coach", "taxi")
"""The modes that drive on the streets."""
CLOSED = (112, 707, 709, 712, 1018)
"""The route types that the public may not ride: lorry trains, buses for special needs and for the
registered disabled, school buses and school boats. 713 is a school bus that takes anyone."""

# (first code, last code, mode); the first row that fits wins. Codes below 100 are those of
# routes.txt in the GTFS reference, and the rest are Google's extended route types.
_MODES = (
    (0, 0, "tram"),
    (1, 1, "metro"),
    (2, 2, "rail"),
    (3, 3, "bus"),
    (4, 4, "ferry"),
    (5, 5, "cable_tram"),
    (6, 6, "aerial_lift"),
    (7, 7, "funicular"),
    (11, 11, "trolleybus"),
    (12, 12, "monorail"),
    (100, 199, "rail"),
    (200, 299, "coach"),
    (300, 399, "rail"),
    (405, 405, "monorail"),
    (400, 699, "metro"),
    (700, 799, "bus"),
    (800, 899, "trolleybus"),
    (900, 999, "tram"),
    (1000, 1099, "ferry"),
    (1100, 1199, "air"),
    (1200, 1299, "ferry"),
    (1300, 1399, "aerial_lift"),
    (1400, 1499, "funicular"),
    (1500, 1599, "taxi"),
    (1600, 1799, "other"),
)


def mode_of(route_type: int) -> str:
    """The name of a basic or an extended route type."""
    return next((mode for first, last, mode in _MODES if first <= route_type <= last), UNKNOWN)
