"""Step 1: site candidate stops."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError, NoRouteError
from ..core.geometry import Box
from ..core.i18n import tr
from ..core.planning.corridor import (
    MARGIN,
    Corridor,
    candidates_in,
    circle_corridor,
    driving_corridor,
    in_circles,
)
from ..core.planning.settings import ROAD_NETWORK
from ..core.streets.terminals import OffRoadError
from ..layers import styles
from ..layers.areas import Area
from ..layers.frame import Frame
from ..layers.roads import RoadReader
from ..layers.source import Source
from ..layers.stops import candidates_table
from ..layers.table import Tables
from .shared import parameters as p
from .shared.roads import (
    has_terminals,
    read_roads,
    read_waypoints,
    roads_parameters,
    siting_parameters,
    terminal_parameters,
    via_parameters,
)
from .shared.run import Run
from .shared.settings import read_settings
from .shared.tool import About, Tool


class CandidateStops(Tool):
    """``busroute:candidatestops``"""

    about = About(
        "candidatestops",
        tr("1. Site candidate stops"),
        "steps",
        tr("stop, candidate, arterial, junction, points along lines"),
        tr(
            "Places a candidate stop at regular intervals along the arterials. None is near a "
            "junction, on a dead end, on a motorway or ramp, or in a tunnel.\n\n"
            "With terminals, only the roads around the trip are read, and the terminals are added "
            "as stops O and D. For the published method, set the clearance to 200, the classes to "
            "trunk,primary,secondary, and tick the circle."
        ),
    )

    def declare(self) -> list[Any]:
        return [
            *roads_parameters(),
            *siting_parameters(by_method=False),
            *terminal_parameters(tr("Empty: candidates for the whole layer or study area.")),
            p.layer(
                "STUDY_AREA",
                tr("Study area"),
                tr("Only candidates inside these polygons are kept."),
                p.POLYGONS,
                optional=True,
            ),
            p.flag(
                "CIRCLE",
                tr("Keep to the circle between the terminals"),
                tr("The study area of the published method."),
            ),
            *via_parameters(),
            *p.advanced(
                p.number(
                    "MAX_DETOUR",
                    tr("Longest route, as a ratio to the shortest trip"),
                    tr("Sets how far around the terminals roads are read."),
                    ROAD_NETWORK.rules.max_detour,
                    most=100,
                )
            ),
            p.sink("OUTPUT", tr("Candidate stops"), p.POINTS),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        settings, source = read_settings(run, ROAD_NETWORK), run.source("ROADS")
        outline = run.optional_source("STUDY_AREA")
        frame, waypoints = _frame(run, source, outline)
        area = Area(outline, outline.features(), frame) if outline else None
        run.feedback.step(5, tr("Reading the roads"))
        corridor = _corridor(
            run, read_roads(run, source, frame), waypoints, area, settings.rules.max_detour
        )
        run.feedback.step(60, tr("Siting candidate stops"))
        candidates = candidates_in(corridor, settings.siting, waypoints)
        sited = np.array([name.isdigit() for name in candidates.stops.ids], bool)
        keep = area.holds(candidates.stops.xy) if area else sited.copy()
        if run.flag("CIRCLE"):
            keep &= in_circles(candidates.stops.xy, waypoints)
        if not (keep & sited).any():
            run.feedback.warn(
                tr(
                    "No candidate fits. Lower CLEARANCE, add ARTERIAL_CLASSES, or widen the study "
                    "area."
                )
            )
        table = candidates_table(
            Tables(source.crs, frame, run.feedback), candidates.take(keep | ~sited)
        )
        return run.write("OUTPUT", table, styles.candidates)


def _frame(run: Run, roads: Source, outline: Source | None) -> tuple[Frame, Array]:
    if has_terminals(run):
        return read_waypoints(run, roads)
    if run.flag("CIRCLE") or run.given("VIA_POINTS"):
        raise InputError(tr("CIRCLE and VIA_POINTS need START_POINT and END_POINT. Give both."))
    return (outline or roads).whole_frame(run.transforms), np.empty((0, 2))


def _corridor(
    run: Run, roads: RoadReader, waypoints: Array, area: Area | None, detour: float
) -> Corridor:
    if run.flag("CIRCLE"):
        return circle_corridor(roads, waypoints)
    if len(waypoints) and not area:
        try:
            return driving_corridor(roads, waypoints, detour)[0]
        except (NoRouteError, OffRoadError) as error:
            run.feedback.warn(
                tr("These candidates suit straight hops only. {problem}", problem=error)
            )
            return circle_corridor(roads, waypoints)
    window = Box.around(np.vstack([area.box.corners, waypoints]), MARGIN) if area else None
    return Corridor(roads.drivable(window), window)
