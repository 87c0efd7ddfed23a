"""Plan the opposite direction of a route."""

from __future__ import annotations

from dataclasses import replace

from ..core.errors import InputError
from ..core.i18n import tr
from ..core.linesearch.hops.stops import check_waypoints
from ..core.linesearch.planning.corridor import corridor_area
from ..core.linesearch.planning.settings import ROAD_NETWORK
from ..core.workflows.returning import plan_return
from ..layers.base.table import Tables
from ..layers.lines.reader import LineReader
from ..layers.lines.returns import round_trip_tables
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import demand_parameters, has_demand
from .groups.lines import route_parameters
from .groups.roads import avoid_parameters, roads_frame, roads_parameters, siting_parameters
from .groups.settings import (
    coverage_parameter,
    read_settings,
    spacing_parameters,
    timing_parameters,
)
from .groups.streets import city_reader, side_parameter, street_parameters
from .writing.results import provenance


class ReturnTrip(Tool):
    about = About(
        "returntrip",
        tr("Plan the return trip"),
        "operate",
        tr("return, opposite, direction, one-way, inbound"),
        tr(
            "Finds the opposite direction of a chosen route. It obeys one-way streets and turn "
            "restrictions, and "
            "pairs each stop as closely with an outbound stop as the streets allow: across the "
            "road, or on the other street of a one-way pair.\n\n"
            "The way back of route 7 is route 1007. Give population or POIs to have it scored. "
            "Keep the outbound route to get both directions in one layer, ready for 'Export a "
            "GTFS feed'."
        ),
    )

    def declare(self) -> Definitions:
        return [
            *route_parameters(
                tr("Select one route, or name it below."),
                tr("Empty: the only route, or the balanced pick."),
            ),
            *roads_parameters(),
            p.flag(
                "KEEP_OUTBOUND",
                tr("Keep the outbound route in the outputs"),
                tr("It has direction_id 0, and the way back 1."),
            ),
            *street_parameters(None, tr("Empty: as the route was planned.")),
            *avoid_parameters(),
            *p.advanced(
                *spacing_parameters(),
                *siting_parameters(by_method=False),
                *demand_parameters(),
                coverage_parameter(),
            ),
            *timing_parameters(),
            *side_parameter(),
            p.sink("OUTPUT", tr("Return trip"), p.LINES),
            p.sink("OUTPUT_STOPS", tr("Return trip stops"), p.POINTS, optional=True),
        ]

    def execute(self, run: Run) -> Results:
        reader = LineReader(run.source("ROUTES"), run.source("STOPS"))
        (line,) = reader.choose(run.text("ROUTE_ID"))
        rules = reader.text(line, "rules")
        method = replace(ROAD_NETWORK, local_streets=not rules or "STREETS=1" in rules)
        settings = read_settings(run, method)
        if line.straight and run.flag("KEEP_OUTBOUND"):
            text = tr(
                "A route of straight hops cannot be driven. Untick KEEP_OUTBOUND, or plan by road."
            )
            raise InputError(text)
        frame = roads_frame(run, reader.frame([line], run.transforms))
        outbound = reader.read(line, frame, run.feedback).alignment
        check_waypoints(outbound.stop_xy[[0, -1]])
        run.feedback.step(5, tr("Reading the roads"))
        cities, keep = city_reader(run, frame, settings, has_demand(run)), run.flag("KEEP_OUTBOUND")

        both = cities.call(
            lambda city: plan_return(city, outbound, settings, keep, run.feedback),
            outbound.line,
            corridor_area(outbound.stop_xy[[-1, 0]], settings.rules),
        )

        tables = Tables(cities.roads.source.crs, frame, run.feedback)
        lines, stops = round_trip_tables(tables, both, line.route_id, provenance(run, settings))
        outputs = run.write("OUTPUT", lines, styles.return_line)
        return outputs | run.write("OUTPUT_STOPS", stops, styles.stops())
