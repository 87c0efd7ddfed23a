"""What each route of a plan would change, if it took the place of today's line."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..city.city import City
from ..city.demand.catchment import Catchment
from ..city.demand.local import LocalDemand
from ..feedback import Feedback
from ..linesearch.scoring.changes import Change, Effect, effects_of, list_changes
from ..transit.line import Alignment


class Replacements(NamedTuple):
    """Routes are known by their ids, and keep the order in which they were given."""

    routes: dict[int, tuple[Alignment, Effect]]
    lists: dict[int, list[Change]]
    """The stops and streets that change, for the routes that were to be listed."""
    catchment: Catchment
    """How far a stop was taken to reach."""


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
    stops, catchment = np.vstack([line.stop_xy for line in (today, *lines)]), demand.catchment
    effects = effects_of(today, lines, catchment, demand.near(stops, feedback), feedback)
    changed = dict(zip(routes, zip(lines, effects)))
    lists = {
        route_id: list_changes(today, line, effect, city)
        for route_id, (line, effect) in changed.items()
        if city and route_id in listed
    }
    return Replacements(changed, lists, catchment)
