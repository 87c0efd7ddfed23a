"""Step 3: search for routes through a table of candidates."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..core.arrays import norm
from ..core.city.demand.local import NO_DEMAND
from ..core.errors import InputError
from ..core.geometry import Box
from ..core.i18n import tr
from ..core.linesearch.planning.corridor import corridor_area
from ..core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK, Settings
from ..core.workflows.planning import check_candidates_near, search_candidates
from ..layers.base.table import Tables
from ..layers.lines.stops import CandidateTable
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import demand_parameters, demand_reader, has_demand
from .groups.outputs import search_outputs
from .groups.planning import planning_parameters
from .groups.roads import optional_roads, read_waypoints, roads_parameters, terminal_parameters
from .groups.settings import coverage_parameter, distance_parameter, read_settings
from .groups.streets import city_reader
from .writing.results import plan_tables, write_plan


class SearchRoutes(Tool):
    about = About(
        "searchroutes",
        tr("3. Search routes"),
        "steps",
        tr("search, optimise, depth-first, spacing, multi-objective"),
        tr(
            "Finds routes from the start to the end terminal through the candidate stops. Each "
            "hop keeps the spacing and does not turn too sharply. A straight hop must end farther "
            "from the start and nearer to the end. By road, the bus makes no banned turn, never "
            "doubles back, and turns few corners.\n\n"
            "Distances by road need the roads. Counting each person once needs the population and "
            "POI layers; summed coverage takes each candidate's pop and poi fields.\n\n"
            "The optimal search proves a gap g: for every route that keeps the rules, one of "
            "those written has at least 1/(1+g) of its people and POIs, and at most 1+g times its "
            "length or run time. For the published method, choose straight lines, summed coverage "
            "and depth-first."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer(
                "CANDIDATES",
                tr("Candidate stops"),
                tr("A candidate within 1 m of a terminal is that terminal."),
                p.POINTS,
            ),
            *terminal_parameters(tr("Empty: the candidates with the ids O and D.")),
            distance_parameter(
                tr("By road, one-way streets are obeyed and the bus never doubles back."), 0
            ),
            coverage_parameter(),
            *roads_parameters(tr("Needed for distances by road, and for a walking catchment.")),
            *demand_parameters(),
            *planning_parameters(0),
            *p.advanced(
                p.field(
                    "ID_FIELD",
                    tr("Candidates' id field"),
                    tr("Empty: stop_id or ID."),
                    "CANDIDATES",
                ),
                p.field(
                    "POP_FIELD",
                    tr("Candidates' people field"),
                    tr("For summed coverage. Empty: pop."),
                    "CANDIDATES",
                ),
                p.field(
                    "POI_FIELD",
                    tr("Candidates' POI field"),
                    tr("For summed coverage. Empty: poi."),
                    "CANDIDATES",
                ),
            ),
            *search_outputs(),
        ]

    def execute(self, run: Run) -> Results:
        method = ROAD_NETWORK if run.is_option("DISTANCE", 0) else AS_PUBLISHED
        settings = read_settings(run, method)
        source = run.source("CANDIDATES")
        table = CandidateTable(source, *map(run.text, ("ID_FIELD", "POP_FIELD", "POI_FIELD")))
        _check_inputs(run, settings, table)
        frame, waypoints = read_waypoints(run, source, table.terminal)
        stops = table.stops(frame)
        check_candidates_near(stops, waypoints, source.name)
        search = partial(search_candidates, stops, waypoints, settings, feedback=run.feedback)

        if settings.by_road:
            run.feedback.step(5, tr("Reading the roads"))
            cities = city_reader(run, frame, settings, has_demand(run))
            reach = corridor_area(waypoints, settings.rules)
            plan = cities.call(lambda city: search(city, city.demand), waypoints, reach)
        else:
            # Each straight hop nears its leg's end, so every stop is within a leg of that.
            near = Box.around(waypoints, norm(np.diff(waypoints, axis=0)).max())
            xy, demand = np.vstack([waypoints, stops.xy[near.holds(stops.xy)]]), NO_DEMAND
            if has_demand(run):
                demand = demand_reader(run, frame, optional_roads(run, frame)).read(xy)
            with frame.locating():
                plan = search(None, demand)

        tables = Tables((run.optional_source("ROADS") or source).crs, frame, run.feedback)
        return write_plan(run, *plan_tables(run, tables, plan, settings), plan.gap_percent)


def _check_inputs(run: Run, settings: Settings, table: CandidateTable) -> None:
    if settings.by_road and not run.given("ROADS"):
        raise InputError(tr("DISTANCE by road needs ROADS. Give them, or choose straight lines."))
    if settings.unique and not has_demand(run):
        text = tr(
            "Counting each person once needs POPULATION, POPULATION_LAYER or POIS. Give them, "
            "or set COVERAGE to summed."
        )
        raise InputError(text)
    if not has_demand(run) and not table.has_values:
        text = tr(
            "CANDIDATES has no pop or poi field. Run step 2 on it, name POP_FIELD or "
            "POI_FIELD, or give the demand layers."
        )
        raise InputError(text)
