"""The main tool: all four steps, the comparison and the report."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.i18n import tr
from ..core.linesearch.planning.corridor import MARGIN, circle_window, corridor_area
from ..core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from ..core.transit.line import Line
from ..core.workflows.planning import Request, plan_as_published, plan_by_road, warn_if_other_ends
from ..layers.base.frame import Frame
from ..layers.lines.reader import LineReader
from ..report.document import check_libraries
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import DEMAND_LAYERS, demand_parameters, demand_reader
from .groups.layout import arranged
from .groups.outputs import study_outputs
from .groups.planning import planning_parameters
from .groups.roads import (
    read_roads,
    read_waypoints,
    roads_parameters,
    siting_parameters,
    terminal_parameters,
)
from .groups.settings import coverage_parameter, read_settings
from .groups.streets import city_reader
from .writing.publishing import publish

_FIRST = ("ROADS", "START_POINT", "END_POINT", *DEMAND_LAYERS, "LINE", "LINE_STOPS", "METHOD")


class PlanRoute(Tool):
    about = About(
        "planroute",
        tr("Plan a bus route"),
        "plan",
        tr("plan, stop, pareto, optimise, population, coverage, public transport"),
        tr(
            "Finds the routes between two terminals that trade best between people served, points "
            "of interest (POIs) served and length. Give the roads, click the two terminals, and "
            "give population, POIs or both.\n\n"
            "The road network method drives on the roads, obeys one-way streets and turn "
            "restrictions, takes local streets that are fit for a bus, counts each "
            "person once, and proves how near its routes are to the best possible. As published "
            "uses straight hops, sums the stops' buffers and ranks the first 100 routes that it "
            "finds. A setting left empty takes the method's value.\n\n"
            "Four picks stand out on the map: most people, most POIs, shortest and balanced. Open "
            "Plugins > Bus Route Planner > Route workbench to go through the rest. Give today's "
            "line to see each route's gains over it, and who loses their stop."
        ),
    )

    def declare(self) -> Definitions:
        inputs = [
            *roads_parameters(),
            *terminal_parameters(),
            *demand_parameters(),
            p.choice(
                "METHOD",
                tr("Method"),
                tr("Sets the distances, and every setting left empty."),
                [tr("Road network"), tr("As published")],
            ),
            p.optional_layer(
                "LINE",
                tr("Existing line to compare with"),
                tr("Measured exactly as the proposals are."),
                p.LINES,
            ),
            p.optional_layer(
                "LINE_STOPS",
                tr("Stops of the existing line"),
                tr("Empty: one every 500 m."),
                p.POINTS,
            ),
            *planning_parameters(None, *siting_parameters(by_method=True)),
            coverage_parameter(None),
            p.flag(
                "FRONT_ONLY",
                tr("Keep only the Pareto front"),
                tr("Untick to keep every route found, with its rank."),
                True,
            ),
        ]
        candidates = p.sink(
            "OUTPUT_CANDIDATES", tr("Candidate stops"), p.POINTS, optional=True, by_default=False
        )
        return [*arranged(inputs, _FIRST), *study_outputs(candidates, changes=False)]

    def execute(self, run: Run) -> Results:
        settings = read_settings(run, ROAD_NETWORK if run.is_option("METHOD", 0) else AS_PUBLISHED)
        if run.given("REPORT"):
            check_libraries()
        source = run.source("ROADS")
        frame, waypoints = read_waypoints(run, source)
        today = _existing_line(run, frame, waypoints)
        run.feedback.step(2, tr("Reading the roads"))
        counts = run.given("OUTPUT_CANDIDATES") or run.given("REPORT")
        request = Request(waypoints, settings, today, counts)
        xy = np.vstack([waypoints, today.xy]) if today else waypoints

        if settings.by_road:
            plan = partial(plan_by_road, request=request, feedback=run.feedback)
            reach = corridor_area(waypoints, settings.rules)
            study = city_reader(run, frame, settings).call(plan, xy, reach)
        else:
            roads = read_roads(run, source, frame, settings.arterials)
            window = circle_window(waypoints)
            network, xy = roads.drivable(window), np.r_[xy, window.grown(-MARGIN).corners]
            demand = demand_reader(run, frame, roads).read(xy)
            with frame.locating():
                study = plan_as_published(network, demand, request, run.feedback)

        return publish(run, study, frame, source.crs)


def _existing_line(run: Run, frame: Frame, waypoints: Array) -> Line | None:
    if not run.given("LINE") and not run.given("LINE_STOPS"):
        return None
    reader = LineReader(run.optional_source("LINE"), run.optional_source("LINE_STOPS"))
    lines = reader.find()
    if len(lines) > 1:
        text = tr(
            "{layer} holds {count} lines. Select or filter the one to compare with. For a "
            "selection, tick 'Selected features only' under the layer.",
            layer=reader.main.name,
            count=len(lines),
        )
        raise InputError(text)
    if lines[0].straight and not lines[0].only_stops and run.is_option("METHOD", 0):
        text = tr(
            "The existing line has only straight hops, which road routes cannot be compared "
            "with. Give only its LINE_STOPS, to have it routed through them."
        )
        raise InputError(text)
    line = reader.read(lines[0], frame, run.feedback)
    warn_if_other_ends(line.alignment, waypoints, run.feedback)
    return line
