"""Step 1: site candidate stops."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Array
from ..core.city.corridor.terminals import OffRoadError
from ..core.errors import InputError, NoRouteError
from ..core.i18n import tr
from ..core.linesearch.planning.corridor import (
    Candidates,
    circle_window,
    city_candidates,
    corridor_area,
    in_circles,
    published_candidates,
)
from ..core.linesearch.planning.settings import ROAD_NETWORK, Settings
from ..core.workflows.planning import keep_inside, site_corridor
from ..layers.base.frame import Frame
from ..layers.base.source import Source
from ..layers.base.table import Tables
from ..layers.city import CityReader
from ..layers.lines.stops import candidates_table
from ..layers.roads.areas import Area
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.roads import (
    has_terminals,
    read_waypoints,
    roads_frame,
    roads_parameters,
    siting_parameters,
    terminal_parameters,
    via_parameters,
)
from .groups.settings import read_settings
from .groups.streets import city_reader, street_parameters


class CandidateStops(Tool):
    about = About(
        "candidatestops",
        tr("1. Site candidate stops"),
        "steps",
        tr("stop, candidate, arterial, junction, points along lines"),
        tr(
            "Places a candidate stop at regular intervals along the arterials and, if asked, "
            "the local streets that are fit for a bus. None is near a junction, on a dead end or "
            "a ramp, or in a tunnel. Except as published, none is on a bridge, a roundabout or a "
            "road signed 70 km/h or more.\n\n"
            "With terminals, only the roads around the trip are read, and the terminals are added "
            "as stops O and D. For the published method, set the clearance to 200, the classes to "
            "trunk,primary,secondary, and tick the circle."
        ),
    )

    def declare(self) -> Definitions:
        return [
            *roads_parameters(),
            *siting_parameters(by_method=False),
            *terminal_parameters(tr("Empty: candidates for the whole layer or study area.")),
            p.optional_layer(
                "STUDY_AREA",
                tr("Study area"),
                tr("Only candidates inside these polygons are kept."),
                p.POLYGONS,
            ),
            p.flag(
                "CIRCLE",
                tr("Keep to the circle between the terminals"),
                tr("The study area of the published method."),
            ),
            *street_parameters(0),
            *via_parameters(),
            *p.advanced(
                p.number(
                    "MAX_DETOUR",
                    tr("Longest route, as a ratio to the direct trip"),
                    tr("Sets how far around the terminals roads are read."),
                    ROAD_NETWORK.rules.max_detour,
                    most=100,
                )
            ),
            p.sink("OUTPUT", tr("Candidate stops"), p.POINTS),
        ]

    def execute(self, run: Run) -> Results:
        settings, source = read_settings(run, ROAD_NETWORK), run.source("ROADS")
        # The search may be left its default, so the candidates reach at least as far as that.
        allowance = ROAD_NETWORK.rules.detour_allowance
        settings = replace(settings, rules=replace(settings.rules, detour_allowance=allowance))
        outline = run.optional_source("STUDY_AREA")
        frame, waypoints = _frame(run, source, outline)
        area = Area(outline, outline.features(), frame) if outline else None
        run.feedback.step(5, tr("Reading the roads"))
        cities = city_reader(run, frame, settings, with_demand=False)

        candidates = _around(run, cities, waypoints, area, settings)
        xy = candidates.stops.xy
        inside = area.holds(xy) if area else np.ones(len(xy), bool)
        if run.flag("CIRCLE"):
            inside &= in_circles(xy, waypoints)
        candidates = keep_inside(candidates, inside, waypoints, run.feedback)

        table = candidates_table(Tables(source.crs, frame, run.feedback), candidates)
        return run.write("OUTPUT", table, styles.candidates)


def _around(
    run: Run, cities: CityReader, waypoints: Array, area: Area | None, settings: Settings
) -> Candidates:
    """The candidates on the roads around the circle, or else the area, or else the corridor."""
    if not run.flag("CIRCLE"):
        if area or not len(waypoints):
            return city_candidates(cities.read(waypoints, area.box if area else None), waypoints)
        site = partial(site_corridor, waypoints=waypoints, settings=settings, feedback=run.feedback)
        try:
            return cities.call(site, waypoints, corridor_area(waypoints, settings.rules))
        except (NoRouteError, OffRoadError) as error:
            text = tr("These candidates suit straight hops only. {problem}", problem=error)
            run.feedback.warn(text)
    network = cities.roads.drivable(circle_window(waypoints))
    return published_candidates(network, settings.siting, waypoints)


def _frame(run: Run, roads: Source, outline: Source | None) -> tuple[Frame, Array]:
    if has_terminals(run):
        return read_waypoints(run, roads)
    if run.flag("CIRCLE") or run.given("VIA_POINTS"):
        raise InputError(tr("CIRCLE and VIA_POINTS need START_POINT and END_POINT. Give both."))
    return roads_frame(run, (outline or roads).whole_frame(run.transforms)), np.empty((0, 2))
