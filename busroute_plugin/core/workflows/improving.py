"""Improving today's lines, one by itself or many on the same roads and demand."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

from ..arrays import Array
from ..city.city import City
from ..errors import CityTooSmallError, InputError
from ..feedback import Feedback
from ..geometry import Box
from ..i18n import tr
from ..linesearch.improving.improving import Keeping, improve
from ..linesearch.improving.prospects import Prospect, prospect_of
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
from .study import Study, Today


@dataclass(frozen=True)
class Improvement:
    """How a run improves its lines. Each ``city`` must hold all of a line's ``area``."""

    settings: Settings
    keeping: Keeping
    feedback: Feedback

    def area(self, xy: Array) -> Box:
        """A box that holds every route along a line through the (points, 2) ``xy``."""
        return Box.around(xy, self.keeping.shift)

    def study(self, city: City, given: Line) -> Study:
        """All that is written of one line: its better versions, and the line itself, scored."""
        line = self.today(city, given)
        plan = self.improve(city, line)
        # The limit on length is a ratio to today's line, which therefore cannot break it.
        unlimited = replace(self.settings, rules=replace(self.settings.rules, max_detour=0))
        given = replace(given, directions=(line,))
        (scored,) = score_lines([given], unlimited, city, city.demand, self.feedback, today=line)
        return Study(
            plan, self.settings, city.network, city, city.demand, Today(line, scored, unlimited)
        )

    def prospect(self, city: City, line: Alignment) -> tuple[Prospect, Effect | None]:
        """What one line of many can gain, and the effect of its recommended route if it has one."""
        settings = self.settings
        driven = on_roads(line, match_line(line.line, city, settings.delays), city, settings)
        today = measure_alone(driven, city.demand.cover(line.stop_xy, self.feedback), settings)
        if not today.served.any():
            text = tr("It lies outside the demand: its stops reach no people and no POIs.")
            raise InputError(text)
        prospect = prospect_of(today, self.improve(city, line), settings.by_time)
        if prospect.recommended is None:
            return prospect, None
        (effect,) = effects_of(line, [prospect.recommended.alignment], city.demand, self.feedback)
        return prospect, effect

    def today(self, city: City, given: Line) -> Alignment:
        """A line with both its shape and its stops. A faulty line is refused."""
        name, line, feedback = given.line_id, given.alignment, self.feedback
        if not line.only_stops:
            line = with_stops_checked(line, name, feedback)
            check_on_roads(line.stop_xy, line.line, city, name)
            return line
        check_order(line.stop_xy, name)
        check_on_roads(line.stop_xy, None, city, name)
        return route_through_stops(name, line, city, self.settings.prices, feedback)

    def improve(self, city: City, line: Alignment) -> Plan:
        """The front of routes along today's line. A stop that is kept keeps its name."""
        # A line that was routed through its stops may have left the area around them.
        if not city.holds(self.area(line.line).corners).all():
            raise CityTooSmallError(self.area(line.line))
        cover = partial(city.demand.checked_cover, feedback=self.feedback)
        plan = improve(line, city, cover, self.settings, self.keeping, self.feedback)
        return replace(plan, routes=with_names(plan.routes, city, line))
