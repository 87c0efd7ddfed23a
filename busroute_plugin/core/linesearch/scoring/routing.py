"""Giving a line that has only stops its way on the roads, and telling what was assumed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...city.city import City
from ...city.corridor.corridor import Prices
from ...errors import InputError
from ...feedback import Feedback
from ...i18n import tr
from ...transit.line import Alignment
from ...transit.matching.following import Followed, follow


def route_through_stops(
    name: str, alignment: Alignment, city: City, prices: Prices, feedback: Feedback
) -> Alignment:
    """The alignment with the likeliest legal drive as its line. The stops stay where they are.

    Nothing is avoided, since AVOID binds the proposals and not a line that runs today.
    """
    avoided = np.zeros(len(city.open), bool)
    try:
        followed = follow(city, alignment.stop_xy, None, prices, avoided, feedback)
    except InputError as error:
        text = tr("Line {name} cannot be routed on the roads. {cause}", name=name, cause=error)
        raise InputError(text) from error
    text = tr(
        "Line {name} has only stops, so it was routed through them by the likeliest legal "
        "way: {m:,.0f} m. Check it on the map.",
        name=name,
        m=followed.chainage[-1],
    )
    feedback.info(text)
    warn_of_changes(name, followed, feedback)
    return replace(
        alignment, line=followed.line, chainage=followed.chainage, straight=False, only_stops=False
    )


def warn_of_changes(name: str, followed: Followed, feedback: Feedback) -> None:
    """Say where the legal drive misses the line's stops or leaves its shape."""
    if len(followed.moved):
        text = tr(
            "Line {name} passes these stops on another street, since the bus cannot drive "
            "through their own, or only by a long way round: numbers {numbers}.",
            name=name,
            numbers=", ".join(str(row + 1) for row in followed.moved),
        )
        feedback.warn(text)
    if followed.departures:
        after = sorted({departure.after_stop + 1 for departure in followed.departures})
        text = tr(
            "Line {name} as drawn is illegal, closed or missing in ROADS after these stops: "
            "numbers {numbers}. It takes the nearest legal way there, for {m:,.0f} m in all.",
            name=name,
            numbers=", ".join(map(str, after)),
            m=sum(departure.metres for departure in followed.departures),
        )
        feedback.warn(text)
