"""Score an existing or hand-drawn line."""

from __future__ import annotations

import numpy as np

from ..core.city.city import City
from ..core.city.demand.local import LocalDemand
from ..core.errors import InputError
from ..core.geometry import Box
from ..core.i18n import tr
from ..core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from ..core.transit.aligning import STOP_SPACING
from ..core.workflows.scoring import score_lines
from ..core.workflows.study import ScoredLine
from ..layers.base.frame import COARSE_GRID, FINE_GRID
from ..layers.base.table import Tables
from ..layers.lines.reader import LineFeatures, LineReader
from ..layers.lines.routes import scored_tables
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import demand_parameters, demand_reader
from .groups.roads import (
    has_terminals,
    optional_roads,
    read_waypoints,
    roads_frame,
    roads_parameters,
    terminal_parameters,
)
from .groups.settings import (
    coverage_parameter,
    distance_parameter,
    read_settings,
    rule_parameters,
    spacing_parameters,
    timing_parameters,
)
from .groups.streets import city_reader, side_parameter, street_parameters
from .writing.results import provenance


class ScoreLine(Tool):
    about = About(
        "scoreline",
        tr("Score an existing line"),
        "analyse",
        tr("existing, baseline, evaluate, hand-drawn, coverage"),
        tr(
            "Measures an existing or hand-drawn line exactly as a proposal is measured, and lists "
            "the rules it breaks. Give the line, its stops or both. The line may be in shuffled "
            "parts and the stops in any order; a seq field fixes their order.\n\n"
            "With no stops, they are placed evenly along the line. A line that has only stops "
            "is routed through them on the roads or, without roads, joined by straight lines. A "
            "line_id or route_id field tells several lines apart.\n\n"
            "With the roads it also finds the run time and the streets, and checks the detour, "
            "the one-way streets, the banned turns and the safety of the stops."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.optional_layer("LINE", tr("Line"), tr("One direction of travel."), p.LINES),
            p.optional_layer(
                "STOPS", tr("Stops"), tr("Counted where they are, even if off the line."), p.POINTS
            ),
            p.number(
                "SPACING",
                tr("Spacing of stops, if none are given (m)"),
                tr("Adjusted so that both ends have a stop."),
                STOP_SPACING,
                least=10,
            ),
            *demand_parameters(),
            coverage_parameter(),
            *roads_parameters(tr("For the run time, the streets and a walking catchment.")),
            *p.advanced(
                distance_parameter(
                    tr(
                        "Empty: along the line if there is one, or else by road if there are "
                        "roads. A route that was planned with straight hops keeps them."
                    ),
                    None,
                ),
                *terminal_parameters(
                    tr("If both are given, only the stretch between them is scored.")
                ),
                *spacing_parameters(),
            ),
            *street_parameters(None),
            *rule_parameters(),
            *timing_parameters(),
            *side_parameter(),
            p.sink("OUTPUT", tr("Existing line, scored"), p.LINES),
            p.sink("OUTPUT_STOPS", tr("Existing stops, scored"), p.POINTS, optional=True),
        ]

    def execute(self, run: Run) -> Results:
        reader = LineReader(run.optional_source("LINE"), run.optional_source("STOPS"))
        lines = reader.find()
        settings = read_settings(run, ROAD_NETWORK if _by_road(run, lines) else AS_PUBLISHED)
        grid = COARSE_GRID if settings.by_road else FINE_GRID
        frame, between = reader.frame(lines, run.transforms, grid), None
        if has_terminals(run):
            frame, between = read_waypoints(run, reader.main, grid=grid)
        elif settings.by_road:
            frame = roads_frame(run, frame)
        roads = optional_roads(run, frame)
        run.feedback.step(10, tr("Putting the line and its stops in order"))
        spacing = run.number("SPACING")
        given = [reader.read(line, frame, run.feedback, spacing, between) for line in lines]

        run.feedback.step(40, tr("Counting people and POIs"))
        chosen, xy = run.given("DISTANCE"), np.vstack([line.alignment.stop_xy for line in given])

        def score(city: City | None, local: LocalDemand) -> list[ScoredLine]:
            local.warn_of_gaps(xy, run.feedback)
            return score_lines(
                given, settings, city, local, run.feedback, all_by_road=chosen, must_drive=chosen
            )

        if roads and settings.by_road:
            reach = Box.around(np.vstack([line.xy for line in given]))
            scored = city_reader(run, frame, settings).call(lambda c: score(c, c.demand), xy, reach)
        else:
            scored = score(None, demand_reader(run, frame, roads).read(xy))

        tables = Tables((roads.source if roads else reader.main).crs, frame, run.feedback)
        routes, stops = scored_tables(tables, scored, provenance(run, settings))
        outputs = run.write("OUTPUT", routes, styles.existing_line)
        return outputs | run.write("OUTPUT_STOPS", stops, styles.stops())


def _by_road(run: Run, lines: list[LineFeatures]) -> bool:
    roads = run.given("ROADS")
    on_roads = any(not line.straight or (roads and line.only_stops) for line in lines)
    by_road = run.is_option("DISTANCE", 0, on_roads)
    if by_road and not run.given("LINE") and not roads:
        raise InputError(
            tr("DISTANCE by road needs the LINE or the ROADS. Give one, or choose straight lines.")
        )
    return by_road
