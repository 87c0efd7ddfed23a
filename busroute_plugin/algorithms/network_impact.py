"""Judge routes by the journeys that they improve."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.gtfs.timetable import DAY, RegularService
from ..core.i18n import tr
from ..core.workflows.impact import USUAL_CUTOFF, impact_of, stops_of
from ..layers.lines.impact import ImpactTables, with_impact
from ..layers.lines.reader import LineReader
from ..layers.lines.returns import with_returns
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.journeys import journey_parameters, read_journeys
from .groups.service import headway_parameter, read_line, running_parameters
from .groups.travellers import optional_flows, read_places, traveller_parameters, without_text_files


class NetworkImpact(Tool):
    about = About(
        "networkimpact",
        tr("Measure a route's impact on journeys"),
        "analyse",
        tr("accessibility, equity, travel time, gtfs, flows, boardings, jobs"),
        tr(
            "Adds each route in turn to today's timetables, and finds who then reaches more or "
            "fewer POIs or jobs within a cutoff. A route runs both ways, in place of the lines "
            "that it replaces, and is boarded after half a headway's wait.\n\n"
            "With trips between zones, it also gives the hours saved and the boardings. It "
            "reassigns the trips that it is given and forecasts nothing: nobody changes mode or "
            "destination, and no bus is ever full."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer(
                "ROUTES",
                tr("Routes"),
                tr("Each is judged alone. Its way back mirrors it, unless the layer holds one."),
                p.LINES,
            ),
            p.layer("STOPS", tr("Route stops"), tr("The stops of those routes."), p.POINTS),
            headway_parameter(),
            p.text(
                "REPLACES",
                tr("Lines that it replaces"),
                tr("Values of route_id in the feeds, with commas between. 2:A is A of feed 2."),
            ),
            *journey_parameters(),
            p.number(
                "CUTOFF",
                tr("Cutoff (min)"),
                tr("What is within this time, door to door, counts as reached."),
                USUAL_CUTOFF,
                least=1,
                most=1440,
            ),
            *traveller_parameters(),
            *p.advanced(*running_parameters()),
            p.sink("OUTPUT", tr("Routes with their impact"), p.LINES),
            p.sink("OUTPUT_PLACES", tr("Who gains and loses"), p.POINTS, optional=True),
            p.sink("OUTPUT_GROUPS", tr("Impact by group"), p.TABLES, optional=True),
        ]

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        return super().checkParameterValues(without_text_files(parameters), context)

    def execute(self, run: Run) -> Results:
        source, (replaces, cutoff) = run.source("ROUTES"), _terms(run)
        reader = LineReader(source, run.source("STOPS"))
        pairs = with_returns(reader)
        frame = reader.frame([pair[0] for pair in pairs], run.transforms)
        all_day = RegularService(0, DAY, run.number("HEADWAY"), run.number("LAYOVER"))
        routes = [read_line(run, reader, pair, frame, all_day) for pair in pairs]
        stop_xy = np.vstack([stops_of(route) for route in routes])
        run.feedback.step(2, tr("Reading the demand"))
        places, flows = read_places(run, frame, stop_xy), optional_flows(run, frame)
        ends = ([places.xy] if places else []) + ([flows.extent_xy] if flows else [])
        journeys = read_journeys(run, frame, np.vstack([stop_xy, *ends]))

        impact = impact_of(routes, replaces, cutoff, journeys, places, flows, run.feedback)

        tables = ImpactTables(source.crs, frame, run.feedback)
        ids = [pair[0].route_id for pair in pairs]
        groups = ["all", *run.field_names("GROUP_FIELDS")]
        best = styles.reach_change(ids[impact.best])
        return (
            run.write("OUTPUT_PLACES", tables.places(ids, impact), best)
            | run.write("OUTPUT_GROUPS", tables.groups(ids, groups, impact))
            | run.write("OUTPUT", with_impact(source, pairs, impact), styles.routes)
        )


def _terms(run: Run) -> tuple[list[str], int]:
    if run.number("CUTOFF") > run.number("MAX_TRIP"):
        raise InputError(tr("CUTOFF is longer than MAX_TRIP. Lower it, or raise MAX_TRIP."))
    names = [name.strip() for name in re.split("[,;]", run.text("REPLACES"))]
    return [name for name in names if name], round(run.number("CUTOFF") * 60)
