"""Step 2: count what each stop reaches."""

from __future__ import annotations

from ..core.i18n import tr
from ..layers.base.frame import Frame
from ..layers.base.table import extended
from ..layers.styling import styles
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import demand_parameters, demand_reader
from .groups.roads import optional_roads, roads_parameters


class StopCoverage(Tool):
    about = About(
        "stopcoverage",
        tr("2. Count people and POIs at stops"),
        "steps",
        tr("coverage, catchment, population, buffer, zonal statistics, walk"),
        tr(
            "Adds to each stop the people (pop) and points of interest (poi) within its reach. "
            "Reach is a true circle on the ground, or a walk along the streets.\n\n"
            "A raster cell counts at its centre. Cells and polygons wider than a fifth of the "
            "reach are first split evenly, so totals are conserved."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer("STOPS", tr("Stops"), tr("Candidates, or any other points."), p.POINTS),
            *demand_parameters(),
            *p.advanced(*roads_parameters(tr("Needed only for a walking catchment."))),
            p.sink("OUTPUT", tr("Stops with coverage"), p.POINTS),
        ]

    def execute(self, run: Run) -> Results:
        stops = run.source("STOPS")
        features = stops.features()
        xy = stops.positions(features)
        frame = Frame(xy, stops.crs, run.transforms, stops.name)
        roads = optional_roads(run, frame) if run.is_option("CATCHMENT", 1) else None
        demand = demand_reader(run, frame, roads)
        run.feedback.step(10, tr("Counting people and POIs"))
        xy = frame.inward(xy, stops.crs, stops.name)
        served = demand.read(xy).checked_cover(xy, run.feedback).per_stop
        run.feedback.step(80, tr("Writing"))
        table = extended(stops, features, {"pop": served[:, 0], "poi": served[:, 1]})
        return run.write("OUTPUT", table, styles.candidates)
