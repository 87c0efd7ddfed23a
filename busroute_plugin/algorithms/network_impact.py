"""Judge routes by the journeys that they improve."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError
from ..core.gtfs.timetable import DAY
from ..core.gtfs.timetable import Timetable as Service
from ..core.i18n import tr
from ..core.journeys.impact import Course, Matrix, by_group, reassign, with_courses
from ..core.journeys.network import Journeys
from ..core.journeys.timetable import Timetable
from ..layers import styles
from ..layers.flows import Flows
from ..layers.frame import Frame
from ..layers.impact import ImpactTables, with_returns
from ..layers.sketches import LineFeatures, LineReader
from ..layers.table import extended
from .base.run import Run
from .base.tool import About, Tool
from .groups import parameters as p
from .groups.journeys import journey_parameters, read_journeys
from .groups.service import headway_parameter, read_direction, running_parameters
from .groups.travellers import (
    flows_on_streets,
    places_on_streets,
    read_places,
    read_trips,
    traveller_parameters,
)
from .return_trip import RETURN_OFFSET


class NetworkImpact(Tool):
    """``busroute:networkimpact``"""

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

    def declare(self) -> list[Any]:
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
                45,
                least=1,
                most=1440,
            ),
            *traveller_parameters(),
            *p.advanced(
                *running_parameters(),
            ),
            p.sink("OUTPUT", tr("Routes with their impact"), p.LINES),
            p.sink("OUTPUT_PLACES", tr("Who gains and loses"), p.POINTS, optional=True),
            p.sink("OUTPUT_GROUPS", tr("Impact by group"), p.TABLES, optional=True),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        feedback, source = run.feedback, run.source("ROUTES")
        cutoff = round(run.number("CUTOFF") * 60)
        if run.number("CUTOFF") > run.number("MAX_TRIP"):
            raise InputError(tr("CUTOFF is longer than MAX_TRIP. Lower it, or raise MAX_TRIP."))
        reader = LineReader(source, run.source("STOPS"))
        routes = with_returns(reader, RETURN_OFFSET)
        ids = [route[0].route_id for route in routes]
        frame = reader.frame([route[0] for route in routes], run.transforms)
        courses = [_courses(run, reader, route, frame) for route in routes]
        stop_xy = np.vstack([course.stop_xy for both in courses for course in both])
        feedback.step(2, tr("Reading the demand"))
        places, flows = read_places(run, frame, stop_xy), read_trips(run, frame)
        journeys = read_journeys(
            run, frame, np.vstack([stop_xy, places.xy, *([flows.xy] if flows else [])])
        )
        walker, today = journeys.walker, journeys.timetable
        replaced = [name.strip() for name in re.split("[,;]", run.text("REPLACES")) if name.strip()]
        without = today.without(replaced) if replaced else today
        _warn_of_stops(run, journeys, ids, courses)
        places = places_on_streets(run, places, walker)
        homes, goals = places.only(places.people.any(axis=1)), places.only(places.pois > 0)

        feedback.step(15, tr("Routing today's journeys"))
        matrix = Matrix(journeys, homes.xy, goals.xy)
        before = matrix.reach(today, goals.pois, cutoff, feedback)
        trips = None
        if flows:
            flows = flows_on_streets(run, flows, walker)
            zones = Matrix(journeys, flows.xy, flows.xy)
            trips = _Trips(run, flows, zones, today, without)
        service = Service(0, DAY, run.number("HEADWAY"), run.number("LAYOVER"))
        after: list[Array] = []
        figures: list[dict[str, float]] = []
        for number, (name, both) in enumerate(zip(ids, courses)):
            feedback.step(30 + 65 * number / len(ids), tr("Routing with route {name}", name=name))
            timetable = with_courses(without, both, service.headway)
            after.append(matrix.reach(timetable, goals.pois, cutoff, feedback))
            everyone = by_group(homes.people, before, after[-1])
            figures.append(
                {
                    key: float(everyone[key][0]) if len(before) else np.nan
                    for key in ("access_pct", "better_pop", "worse_pop")
                }
                | {"fleet": service.fleet([course.seconds[-1] / 60 for course in both])}
                | (trips.figures(name, timetable) if trips else {})
            )

        rows = [
            (part, values)
            for route, values in zip(routes, figures)
            for line in route
            for part in line.parts
        ]
        rows.sort(key=lambda row: row[0].id())
        columns = {key: [values[key] for _, values in rows] for key in figures[0]}
        tables = ImpactTables(source.crs, frame, feedback)
        groups = ["all", *run.field_names("GROUP_FIELDS")]
        best = ids[int(np.argmax([new @ homes.people[:, 0] for new in after]))]
        return (
            run.write(
                "OUTPUT_PLACES", tables.places(ids, homes, before, after), styles.reach_change(best)
            )
            | run.write("OUTPUT_GROUPS", tables.groups(ids, groups, homes, before, after))
            | run.write(
                "OUTPUT", extended(source, [row[0] for row in rows], columns), styles.routes
            )
        )


class _Trips:
    """The given trips, with their times today and without the lines replaced."""

    def __init__(
        self, run: Run, flows: Flows, matrix: Matrix, today: Timetable, without: Timetable
    ) -> None:
        self._feedback, self._trips, self._matrix = run.feedback, flows.trips, matrix
        self._today = matrix.times(today, run.feedback)
        self._without = self._today if without is today else matrix.times(without, run.feedback)
        text = tr(
            "{trips:,.0f} trips are reassigned, and nothing is forecast. {none:,.0f} of them have "
            "no journey today.",
            trips=flows.trips.sum(),
            none=flows.trips[np.isinf(self._today)].sum(),
        )
        run.feedback.info(text)

    def figures(self, name: int | str, timetable: Timetable) -> dict[str, float]:
        """The fields of one route."""
        after = self._matrix.times(timetable, self._feedback)
        result = reassign(self._trips, self._today, self._without, after)
        if result.opened or result.stranded:
            text = tr(
                "With route {name}, {opened:,.0f} trips gain their only journey and "
                "{stranded:,.0f} lose it. hours_saved leaves both out.",
                name=name,
                opened=result.opened,
                stranded=result.stranded,
            )
            self._feedback.warn(text)
        return {"hours_saved": result.hours_saved, "boardings": result.boardings}


def _courses(run: Run, reader: LineReader, route: list[LineFeatures], frame: Frame) -> list[Course]:
    """The way out and the way back."""
    directions = [read_direction(run, reader, line, frame) for line in route]
    courses = [
        Course.timed(d.alignment.stop_xy, d.alignment.chainage, d.minutes) for d in directions
    ]
    return courses if len(courses) > 1 else [courses[0], courses[0].mirrored()]


def _warn_of_stops(
    run: Run, journeys: Journeys, ids: list[int | str], courses: list[list[Course]]
) -> None:
    for name, both in zip(ids, courses):
        stops = np.unique(np.vstack([course.stop_xy for course in both]), axis=0)
        if count := journeys.walker.off_streets(stops).sum():
            text = tr(
                "{count} stops of route {name} are off the streets of ROADS, so nobody uses them.",
                count=count,
                name=name,
            )
            run.feedback.warn(text)
