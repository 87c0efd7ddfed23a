"""What the tools that improve today's lines share: their parameters, and the checks of a line."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Array
from ...core.existing.checks import check_on_roads, check_order, with_stops_checked
from ...core.existing.improving import IMPROVING, Keeping, improve
from ...core.existing.routing import route_through_stops
from ...core.existing.scoring import STOP_SPACING, Sketch, align
from ...core.geometry import Box
from ...core.i18n import tr
from ...core.planning.corridor import MARGIN, Atlas
from ...core.planning.plan import Plan
from ...core.planning.route import Alignment, with_names
from ...core.planning.settings import Settings
from ...core.streets.city import City
from ...layers.demand import Survey
from ...layers.frame import Frame
from ...layers.source import Source
from ..base.run import Run
from . import parameters as p
from .demand import read_survey
from .roads import avoid_parameters, read_roads, siting_parameters
from .settings import (
    read_settings,
    rule_parameters,
    search_parameters,
    spacing_parameters,
    timing_parameters,
)
from .streets import directness_parameters, read_atlas, side_parameter, street_parameters

_FOR_NEW_LINES = ("STRICT", "SEARCH", "DETOUR_ALLOWANCE")


def line_parameters() -> list[p.Parameter]:
    """Today's line or lines."""
    return [
        p.layer(
            "LINE",
            tr("Today's line"),
            tr("One direction of travel. Empty: the line is routed through its stops."),
            p.LINES,
            optional=True,
        ),
        p.layer(
            "STOPS",
            tr("Today's stops"),
            tr("A seq field fixes their order. Empty: one every 500 m."),
            p.POINTS,
            optional=True,
        ),
    ]


def improving_parameters(gap_percent: float) -> list[p.Parameter]:
    """The rules and the search of ``planroute``, with the limits measured from today's line."""
    keeping, rules = Keeping(), IMPROVING.rules
    search = p.advanced(
        p.number(
            "MAX_SHIFT",
            tr("Farthest stop from today's line (m)"),
            tr("A wider band finds more, and takes longer."),
            keeping.shift,
            most=5000,
        ),
        p.number(
            "MAX_DETOUR",
            tr("Longest route, as a ratio to today's line"),
            tr("1 allows no longer route. 0 is no limit."),
            rules.max_detour,
            most=100,
        ),
        p.count(
            "EXTRA_TURNS",
            tr("Most turns beyond those of today's line"),
            tr("Counts the corners turned at junctions."),
            int(rules.extra_turns),
            most=1000,
        ),
    )
    taken = {*_FOR_NEW_LINES, *(parameter.name() for parameter in search)}
    planning = [
        *spacing_parameters(),
        *search_parameters(None, gap_percent),
        *street_parameters(None),
        *directness_parameters(),
        *rule_parameters(),
        *avoid_parameters(),
        *p.advanced(*siting_parameters(by_method=False)),
        *timing_parameters(),
        *side_parameter(),
    ]
    return [
        p.number(
            "KEEP_SERVED",
            tr("People who must stay served (%)"),
            tr("Of those whom the line serves today. With no population, of its POIs."),
            keeping.share * 100,
            most=100,
        ),
        *search,
        *(parameter for parameter in planning if parameter.name() not in taken),
    ]


@dataclass(frozen=True)
class Workshop:
    """The settings, roads and demand with which a run improves its lines."""

    run: Run
    frame: Frame
    settings: Settings
    keeping: Keeping
    atlas: Atlas
    survey: Survey

    @classmethod
    def of(cls, run: Run, roads: Source, frame: Frame) -> Workshop:
        """Read the parameters. The roads and the demand are read when first needed."""
        settings = read_settings(run, IMPROVING)
        keeping = Keeping(share=run.number("KEEP_SERVED") / 100, shift=run.number("MAX_SHIFT"))
        reader = read_roads(run, roads, frame, settings.arterials)
        atlas, survey = read_atlas(run, reader, frame, settings), read_survey(run, frame, reader)
        return cls(run, frame, settings, keeping, atlas, survey)

    def city(self, xy: Array) -> City:
        """The city that holds every route along a line through ``xy``."""
        return self.atlas.city(Box.around(xy, MARGIN + self.keeping.shift))

    def today(self, sketch: Sketch) -> tuple[Alignment, City]:
        """A line with both its shape and its stops, and its city. A faulty line is refused."""
        name, feedback = sketch.name, self.run.feedback
        line = align(sketch, STOP_SPACING, None, feedback)
        if sketch.parts:
            line = with_stops_checked(line, name, feedback)
        else:
            check_order(line.stop_xy, name)
        city = self.city(line.line)
        check_on_roads(line.stop_xy, line.line if sketch.parts else None, city, name)
        if not sketch.parts:
            # AVOID binds the proposals, and not the line that runs today.
            nothing = np.zeros(len(city.open), bool)
            line = route_through_stops(name, line, city, self.settings.prices, nothing, feedback)
        return line, city

    def improve(self, today: Alignment) -> Plan:
        """The front of routes along today's line."""
        cover, feedback = self.survey.cover, self.run.feedback
        plan = improve(today, self.atlas, cover, self.settings, self.keeping, feedback)
        return replace(plan, routes=with_names(plan.routes, self.city(today.line), today))
