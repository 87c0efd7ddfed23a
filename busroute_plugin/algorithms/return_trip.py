"""Plan the opposite direction of a route."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.coverage.catchment import Coverage
from ..core.errors import InputError
from ..core.existing.matching import match_line
from ..core.existing.scoring import STOP_SPACING, align, on_roads
from ..core.hops.stops import check_waypoints
from ..core.i18n import tr
from ..core.planning.returning import WayBack, way_back
from ..core.planning.route import Alignment, measure_alone, with_names
from ..core.planning.settings import ROAD_NETWORK
from ..layers import styles
from ..layers.routes import route_tables
from ..layers.sketches import LineFeatures, LineReader
from ..layers.table import Tables, extended
from .base.run import Run
from .base.tool import About, Tool
from .groups import parameters as p
from .groups.demand import demand_parameters, has_demand, read_survey
from .groups.roads import avoid_parameters, read_roads, roads_parameters, siting_parameters
from .groups.settings import (
    coverage_parameter,
    read_settings,
    spacing_parameters,
    timing_parameters,
)
from .groups.streets import read_atlas, side_parameter, street_parameters
from .writing.results import provenance

RETURN_OFFSET = 1000


class ReturnTrip(Tool):
    """``busroute:returntrip``"""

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

    def declare(self) -> list[Any]:
        return [
            p.layer("ROUTES", tr("Route"), tr("Select one route, or name it below."), p.LINES),
            p.layer(
                "STOPS",
                tr("Route stops"),
                tr("The stops of that route; others are ignored."),
                p.POINTS,
            ),
            p.text(
                "ROUTE_ID",
                tr("Id of the route"),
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

    def execute(self, run: Run) -> dict[str, Any]:
        reader = LineReader(run.source("ROUTES"), run.source("STOPS"))
        (line,) = reader.choose(run.text("ROUTE_ID"))
        rules = reader.text(line, "rules")
        method = replace(ROAD_NETWORK, local_streets=not rules or "STREETS=1" in rules)
        settings = read_settings(run, method)
        if line.straight and run.flag("KEEP_OUTBOUND"):
            raise InputError(
                tr(
                    "A route of straight hops cannot be driven. Untick KEEP_OUTBOUND, or plan by "
                    "road."
                )
            )
        frame = reader.frame([line], run.transforms)
        outbound = align(reader.sketch(line, frame), STOP_SPACING, None, run.feedback)
        check_waypoints(outbound.stop_xy[[0, -1]])
        roads = read_roads(run, run.source("ROADS"), frame)
        run.feedback.step(5, tr("Reading the roads"))
        atlas = read_atlas(run, roads, frame, settings)
        drive = atlas.trip(outbound.stop_xy[[-1, 0]], outbound.line)
        run.feedback.step(40, tr("Pairing the stops"))
        back = way_back(outbound, drive, settings, run.feedback)
        _warn_of_unpaired(run, outbound, back)

        alignments, ids = [back.alignment], [_return_id(line)]
        if run.flag("KEEP_OUTBOUND"):
            match = match_line(outbound.line, drive.city, settings.delays)
            alignments.insert(0, on_roads(outbound, match, drive.city, settings))
            ids.insert(0, line.route_id)
        cover = read_survey(run, frame, roads).cover if has_demand(run) else _unknown
        routes = [
            measure_alone(alignment, cover(alignment.stop_xy), settings) for alignment in alignments
        ]
        routes = with_names(routes, drive.city, outbound)
        lines, stops = route_tables(
            Tables(roads.source.crs, frame, run.feedback), routes, ids, provenance(run, settings)
        )
        kept = len(stops.rows) - len(back.apart)
        paired = {
            "direction_id": [0] * kept + [1] * len(back.apart),
            "paired_id": [None] * kept + [outbound.stop_ids[stop] for stop in back.partner],
            "paired_m": [None] * kept + back.apart.round(1).tolist(),
        }
        lines = extended(lines, lines.rows, {"direction_id": [0, 1][-len(ids) :]})
        return run.write("OUTPUT", lines, styles.return_line) | run.write(
            "OUTPUT_STOPS", extended(stops, stops.rows, paired), styles.stops()
        )


def _return_id(line: LineFeatures) -> int | str:
    return (
        line.route_id + RETURN_OFFSET if isinstance(line.route_id, int) else f"{line.name}-return"
    )


def _unknown(stops: Array) -> Coverage:
    return Coverage.summed(np.full((len(stops), 2), np.nan))


def _warn_of_unpaired(run: Run, outbound: Alignment, back: WayBack) -> None:
    alone = [name for row, name in enumerate(outbound.stop_ids) if row not in back.partner]
    if alone:
        run.feedback.warn(
            tr("The way back has no stop to pair with these: {stops}.", stops=", ".join(alone))
        )
    run.feedback.info(tr("Paired stops are at most {m:.0f} m apart.", m=back.apart.max()))
