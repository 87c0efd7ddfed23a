"""Measuring the lines that run today, and what would change if a route took the place of one."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..city.city import City
from ..city.demand.local import LocalDemand
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..linesearch.planning.settings import Settings
from ..linesearch.scoring.changes import Change, Effect, effects_of, list_changes
from ..linesearch.scoring.routing import route_through_stops
from ..linesearch.scoring.scoring import score
from ..transit.line import Alignment, Line
from .study import ScoredLine


def score_lines(
    lines: Sequence[Line],
    settings: Settings,
    city: City | None,
    demand: LocalDemand,
    feedback: Feedback,
    all_by_road: bool = False,
    must_drive: bool = True,
    today: Alignment | None = None,
) -> list[ScoredLine]:
    """The figures of each line, and the rules that it breaks.

    By road, a line that has only stops is first routed through them. If that fails it is an error,
    or with no ``must_drive`` a warning. A line of straight hops is measured by the rules for
    those, unless ``all_by_road`` is set. Versions of ``today``'s line are judged against that.
    """
    cover = partial(demand.cover, feedback=feedback)
    scored = []
    for line in lines:
        feedback.check()
        alignment = line.alignment
        by_road = settings.by_road and (all_by_road or not alignment.straight)
        if city and alignment.only_stops:
            try:
                alignment = route_through_stops(
                    line.line_id, alignment, city, settings.prices, feedback
                )
                by_road = True
            except InputError as error:
                if must_drive:
                    raise
                feedback.warn(tr("{problem} It is scored with straight hops.", problem=error))
        own_settings = replace(settings, by_road=by_road)
        route, broken = score(alignment, own_settings, cover, city, feedback, today)
        if broken:
            rules = "; ".join(broken)
            feedback.info(
                tr("Rules that line '{name}' breaks: {rules}.", name=line.line_id, rules=rules)
            )
        scored.append(ScoredLine(line.line_id, route, broken))
    return scored


class Replacements(NamedTuple):
    """Routes are known by their ids, and keep the order in which they were given."""

    routes: dict[int, tuple[Alignment, Effect]]
    lists: dict[int, list[Change]]
    """The stops and streets that change, for the routes that were to be listed."""


def replacements(
    today: Alignment,
    routes: Mapping[int, Alignment],
    listed: Collection[int],
    city: City | None,
    demand: LocalDemand,
    feedback: Feedback,
) -> Replacements:
    """Who gains and loses by each route. With no ``city`` to name streets, none is ``listed``."""
    lines = list(routes.values())
    changed = dict(zip(routes, zip(lines, effects_of(today, lines, demand, feedback))))
    lists = {
        route_id: list_changes(today, line, effect, city)
        for route_id, (line, effect) in changed.items()
        if city and route_id in listed
    }
    return Replacements(changed, lists)
