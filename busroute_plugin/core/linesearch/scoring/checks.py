"""Refusing a line that is too faulty to improve. Scoring one only warns of these faults.

The thresholds are judgements. Raising one lets more faulty lines through.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from ...arrays import Array, norm
from ...city.city import City
from ...city.stops.candidates import SNAP_LIMIT
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import chainages, interpolate, nearest_along
from ...i18n import tr
from ...transit.aligning import FAR_STOP
from ...transit.line import Alignment
from ...transit.matching.assembly import order_points

STRAY_STOP = 250.0
"""A stop this many metres from a line is a block or two away, and so is no stop of it."""
MOST_OFF_ROAD = 0.2
"""The share of a line that may be over ``FAR_STOP`` from any road, on unmapped streets."""
_STOPS_PER_STRAY = 15
"""One stop in this many may be out of order and be put right. With more, the line is refused."""
MOST_WINDING = 2.5
"""How many times longer than a likely order the given order of stops may be. A line that comes
back along its own streets is twice as long, which is the most that a real one has reason for."""


def with_stops_checked(today: Alignment, name: str, feedback: Feedback) -> Alignment:
    """Refuse stops that are far from the line, or that the line does not pass in their turn.

    A few stops out of turn are a slip in the feed. They are put in place, with a warning.
    """
    along, off = nearest_along(today.line, today.stop_xy)
    if off.max() > STRAY_STOP:
        text = tr(
            "Stop {stop} is {m:,.0f} m from line {name}. Move it onto the line, or remove it.",
            stop=_called(today, int(off.argmax())),
            m=off.max(),
            name=name,
        )
        raise InputError(text)
    # Chainages never fall, so a stop that is out of turn has been put where it does not stand.
    misplaced = norm(interpolate(today.line, today.chainage) - today.stop_xy) - off
    wrong = np.flatnonzero(misplaced > FAR_STOP)
    # One stray can drag its neighbours out of place too, so strays are counted two ways.
    strays = min(len(wrong), _out_of_order(along))
    if len(wrong) > 0 and strays <= len(off) // _STOPS_PER_STRAY:
        text = tr(
            "Stop {stop} of line {name} is listed out of order, and is taken where it stands.",
            stop=_called(today, int(misplaced.argmax())),
            name=name,
        )
        feedback.warn(text)
        chainage = np.where(misplaced > FAR_STOP, along, today.chainage)
        return replace(today, chainage=chainage).take(np.argsort(chainage, kind="stable"))
    if len(wrong):
        text = tr(
            "The stops of line {name} are out of order: it does not pass stop {stop} in its turn. "
            "Correct their seq field, or remove that field to order them along the line.",
            name=name,
            stop=_called(today, int(misplaced.argmax())),
        )
        raise InputError(text)
    return today


def _out_of_order(values: Array) -> int:
    """The fewest values to take out for the rest to ascend, by patience sorting."""
    # ``ends[k]`` is the least value that ends an ascending choice of ``k + 1`` of those so far.
    ends: list[float] = []
    for value in values.tolist():
        at = bisect_right(ends, value)
        ends[at : at + 1] = [value]
    return len(values) - len(ends)


def check_order(stops: Array, name: str) -> None:
    """Refuse the (n, 2) stops of a line with no shape if they jump to and fro."""
    given, likely = chainages(stops)[-1], chainages(stops[order_points(stops)])[-1]
    if given > MOST_WINDING * likely:
        text = tr(
            "The stops of line {name} are out of order: they span {given:,.0f} m in their order, "
            "and {likely:,.0f} m in another. Correct their seq field, or give the LINE too.",
            name=name,
            given=given,
            likely=likely,
        )
        raise InputError(text)


def check_on_roads(stops: Array, shape: Array | None, city: City, name: str) -> None:
    """Refuse a line whose stops, or much of whose shape, have no road near."""
    remedy = tr(" Give ROADS that cover the whole line, and check the CRS of both.")
    stranded = len(stops) - len(city.index.nearest(stops, SNAP_LIMIT).point)
    if stranded:
        text = tr(
            "Line {name} is off the roads: {count} of its {total} stops have none within {m:g} m.",
            name=name,
            count=stranded,
            total=len(stops),
            m=SNAP_LIMIT,
        )
        raise InputError(text + remedy)
    points = stops
    if shape is not None:
        points = interpolate(shape, np.arange(0, chainages(shape)[-1], FAR_STOP / 2))
    share = 1 - len(city.index.nearest(points, FAR_STOP).point) / len(points)
    if share > MOST_OFF_ROAD:
        text = tr(
            "Line {name} is off the roads: {share:.0%} of it is over {m:g} m from any.",
            name=name,
            share=share,
            m=FAR_STOP,
        )
        raise InputError(text + remedy)


def _called(today: Alignment, row: int) -> str:
    """A stop as a message names it."""
    stop, name = today.stop_ids[row], today.stop_names[row]
    return f"{stop} ({name})" if name else stop
