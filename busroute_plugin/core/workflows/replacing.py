"""What each route of a plan would change, if it took the place of today's line."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ..city.city import City
from ..city.demand.local import LocalDemand
from ..feedback import Feedback
from ..linesearch.scoring.changes import Change, Effect, effects_of, list_changes
from ..transit.line import Alignment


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
