"""Measuring an existing line exactly as a proposal is measured."""

from __future__ import annotations

from dataclasses import replace

from ...city.city import City
from ...feedback import Feedback
from ...geometry import chainages
from ...tags.tags import DEFAULT_KMH
from ...transit.line import Alignment
from ...transit.matching.matching import Match, match_line
from ...transit.rules import driving_minutes
from ..planning.plan import Cover
from ..planning.route import Route, keeps_left, measure_alone
from ..planning.settings import Settings
from .breaches import breaches


def score(
    alignment: Alignment,
    settings: Settings,
    cover: Cover,
    city: City | None,
    feedback: Feedback,
    today: Alignment | None = None,
) -> tuple[Route, list[str]]:
    """The figures of a line, and the rules it breaks. By road, minutes need the ``city``.

    A version of ``today``'s line is judged against that.
    """
    match = None
    if not settings.by_road:
        along = chainages(alignment.stop_xy)
        minutes = float(driving_minutes(along[-1], DEFAULT_KMH))
        alignment = replace(
            alignment, line=alignment.stop_xy, chainage=along, driving_minutes=minutes
        )
    elif city:
        match = match_line(alignment.line, city, settings.delays)
        alignment = on_roads(alignment, match, city, settings)
    route = measure_alone(alignment, cover(alignment.stop_xy), settings)
    return route, breaches(alignment, settings, city, match, feedback, today)


def on_roads(alignment: Alignment, match: Match, city: City, settings: Settings) -> Alignment:
    """An alignment with what the roads under it tell."""
    return replace(
        alignment,
        driving_minutes=match.minutes,
        streets=match.streets,
        local_m=match.local_m,
        left_hand=keeps_left(city, settings),
    )
