"""Improving today's lines, one by itself or many on the same roads and demand."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..city.city import City
from ..city.stops.candidates import SNAP_LIMIT
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import Box
from ..i18n import tr
from ..linesearch.improving.improving import Keeping, improve
from ..linesearch.improving.prospects import Prospect, prospect_of
from ..linesearch.planning.corridor import MARGIN, Atlas
from ..linesearch.planning.plan import Plan
from ..linesearch.planning.route import measure_alone, with_names
from ..linesearch.planning.settings import Settings
from ..linesearch.scoring.changes import Effect, effects_of
from ..linesearch.scoring.checks import check_on_roads, check_order, with_stops_checked
from ..linesearch.scoring.routing import route_through_stops
from ..linesearch.scoring.scoring import on_roads
from ..transit.line import Alignment, Line
from ..transit.matching.matching import match_line
from .scoring import score_lines
from .study import DemandSource, Study, Today


@dataclass(frozen=True)
class Workshop:
    """The settings, roads and demand with which a run improves its lines."""

    settings: Settings
    keeping: Keeping
    atlas: Atlas
    demand: DemandSource
    feedback: Feedback

    def study(self, given: Line) -> Study:
        """All that is written of one line: its better versions, and the line itself, scored."""
        line, city = self.today(given)
        plan = self.improve(line)
        # The limit on length is a ratio to today's line, which therefore cannot break it.
        unlimited = replace(self.settings, rules=replace(self.settings.rules, max_detour=0))
        given = replace(given, directions=(line,))
        (scored,) = score_lines([given], unlimited, self.atlas, self.demand, self.feedback)
        return Study(plan, self.settings, city.network, city, Today(line, scored, unlimited))

    def prospect(self, line: Alignment, city: City) -> tuple[Prospect, Effect | None]:
        """What one line of many can gain, and the effect of its recommended route if it has one."""
        settings = self.settings
        driven = on_roads(line, match_line(line.line, city, settings.delays), city, settings)
        today = measure_alone(driven, self.demand.cover(line.stop_xy), settings)
        if not today.served.any():
            text = tr("It lies outside the demand: its stops reach no people and no POIs.")
            raise InputError(text)
        prospect = prospect_of(today, self.improve(line), settings.by_time)
        if prospect.recommended is None:
            return prospect, None
        route = prospect.recommended.alignment
        catchment, demand = self.demand.prepare(np.vstack([line.stop_xy, route.stop_xy]))
        (effect,) = effects_of(line, [route], catchment, demand, self.feedback)
        return prospect, effect

    def today(self, given: Line) -> tuple[Alignment, City]:
        """A line with both its shape and its stops, and its city. A faulty line is refused."""
        name, line, feedback = given.line_id, given.alignment, self.feedback
        if not line.only_stops:
            line = with_stops_checked(line, name, feedback)
            city = self.city(line.line)
            check_on_roads(line.stop_xy, line.line, city, name)
            return line, city
        check_order(line.stop_xy, name)
        city = self.city(line.line)
        check_on_roads(line.stop_xy, None, city, name)
        return route_through_stops(name, line, city, self.settings.prices, feedback), city

    def improve(self, line: Alignment) -> Plan:
        """The front of routes along today's line. A stop that is kept keeps its name."""
        cover = self.demand.cover
        plan = improve(line, self.atlas, cover, self.settings, self.keeping, self.feedback)
        return replace(plan, routes=with_names(plan.routes, self.city(line.line), line))

    def city(self, xy: Array) -> City:
        """The city that holds every route along a line through the (points, 2) ``xy``."""
        return self.atlas.city(Box.around(xy, MARGIN + self.keeping.shift))

    def read_demand_near(self, xy: Array, city: City) -> None:
        """Read at once the demand around those of the (points, 2) ``xy`` that are near a road."""
        near = xy[city.index.nearest(xy, SNAP_LIMIT, self.feedback).point]
        if len(near):
            self.demand.prepare(near)
