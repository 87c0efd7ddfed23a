"""Step 1: site candidate stops."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.i18n import tr
from ..core.linesearch.planning.settings import ROAD_NETWORK
from ..core.workflows.siting import site_candidates
from ..layers.base.frame import Frame
from ..layers.base.source import Source
from ..layers.base.table import Tables
from ..layers.lines.stops import candidates_table
from ..layers.roads.areas import Area
from ..layers.styling import styles
from .base.run import Run
from .base.tool import About, Tool
from .groups import parameters as p
from .groups.roads import (
    has_terminals,
    read_roads,
    read_waypoints,
    roads_parameters,
    siting_parameters,
    terminal_parameters,
    via_parameters,
)
from .groups.settings import read_settings
from .groups.streets import read_atlas, street_parameters


class CandidateStops(Tool):
    """``busroute:candidatestops``"""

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

    def execute(self, run: Run) -> dict[str, Any]:
        settings, source = read_settings(run, ROAD_NETWORK), run.source("ROADS")
        # The search may be left its default, so the candidates reach at least as far as that.
        allowance = ROAD_NETWORK.rules.detour_allowance
        settings = replace(settings, rules=replace(settings.rules, detour_allowance=allowance))
        outline = run.optional_source("STUDY_AREA")
        frame, waypoints = _frame(run, source, outline)
        area = Area(outline, outline.features(), frame) if outline else None
        run.feedback.step(5, tr("Reading the roads"))
        atlas = read_atlas(run, read_roads(run, source, frame), frame, settings)

        candidates = site_candidates(atlas, waypoints, area, run.flag("CIRCLE"))

        table = candidates_table(Tables(source.crs, frame, run.feedback), candidates)
        return run.write("OUTPUT", table, styles.candidates)


def _frame(run: Run, roads: Source, outline: Source | None) -> tuple[Frame, Array]:
    if has_terminals(run):
        return read_waypoints(run, roads)
    if run.flag("CIRCLE") or run.given("VIA_POINTS"):
        raise InputError(tr("CIRCLE and VIA_POINTS need START_POINT and END_POINT. Give both."))
    return (outline or roads).whole_frame(run.transforms), np.empty((0, 2))
