"""Write the HTML report."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..core.geometry import Box
from ..core.i18n import tr
from ..core.linesearch.planning.corridor import MARGIN
from ..report.document import check_libraries, write_report
from ..report.inputs import ReportInputs
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.roads import optional_roads, roads_parameters
from .groups.service import headway_parameter, layover_parameter
from .plan_route import PlanRoute
from .writing.summary import recorded_settings


class Report(Tool):
    about = About(
        "report",
        tr("Write a report"),
        "analyse",
        tr("report, html, print, council, 3D"),
        tr(
            "Writes one HTML file that works offline and prints well. Its first page is about one "
            "route: the map, the recommendation, who gains and who loses, the minutes, the buses "
            "needed and what gets worse.\n\n"
            "The alternatives, the stops, the trade-off, the families and the demand follow. An "
            "appendix has the settings, the warnings and the credits."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer("ROUTES", tr("Routes"), tr("From planning or searching."), p.LINES),
            p.layer("STOPS", tr("Route stops"), tr("The stops of those routes."), p.POINTS),
            p.optional_layer("BASELINE", tr("Baseline"), tr("One scored line."), p.TABLES),
            p.optional_layer(
                "CANDIDATES", tr("Candidate stops"), tr("With pop and poi."), p.POINTS
            ),
            *roads_parameters(tr("Drawn behind the maps.")),
            p.text(
                "TITLE",
                tr("Name of the line"),
                tr("The report's heading. Empty: the baseline's name, or else the two ends."),
            ),
            p.text(
                "ROUTE_ID",
                tr("Route to report on"),
                tr("Its route_id. Empty: the recommended route, or else the balanced pick."),
            ),
            p.optional_layer(
                "CHANGES",
                tr("Places that gain or lose"),
                tr("From planning or improving. Drawn on the first page."),
                p.POLYGONS,
            ),
            p.optional_layer(
                "CHANGE_LIST",
                tr("List of changes"),
                tr("From planning or improving. It names the stops and streets that change."),
                p.POINTS,
            ),
            *(
                p.optional_layer(name, title, tr("From measuring a route's impact."), kind)
                for name, title, kind in (
                    ("IMPACT", tr("Routes with their impact"), p.LINES),
                    ("IMPACT_PLACES", tr("Who gains and loses"), p.POINTS),
                    ("IMPACT_GROUPS", tr("Impact by group"), p.TABLES),
                )
            ),
            *p.added(
                headway_parameter(tr("Time between buses, for the number of buses needed.")),
                *p.advanced(layover_parameter(tr("Counts towards the buses needed."))),
            ),
            p.text(
                "CREDITS",
                tr("Credits for the data"),
                tr("Who made the population, POIs and feed. OpenStreetMap is always credited."),
            ),
            p.file_output("OUTPUT", tr("Report"), tr("HTML files (*.html)")),
        ]

    def execute(self, run: Run) -> Results:
        check_libraries()
        routes = run.source("ROUTES")
        features = routes.features()
        frame = routes.frame(features, run.transforms)
        roads, network = optional_roads(run, frame), None
        if roads:
            xy = np.vstack([part for feature in features for part in routes.lines(frame, feature)])
            network = roads.drivable(Box.around(xy, MARGIN * 2))
        inputs = ReportInputs(
            routes,
            run.source("STOPS"),
            baseline=run.optional_source("BASELINE"),
            candidates=run.optional_source("CANDIDATES"),
            places=run.optional_source("CHANGES"),
            changes=run.optional_source("CHANGE_LIST"),
            impact=run.optional_source("IMPACT"),
            impact_places=run.optional_source("IMPACT_PLACES"),
            impact_groups=run.optional_source("IMPACT_GROUPS"),
            roads=network,
            settings=recorded_settings(routes, PlanRoute().declare()),
            warnings=run.feedback.warnings,
            title=run.text("TITLE"),
            route_id=run.text("ROUTE_ID"),
            headway=run.number("HEADWAY"),
            layover=run.number("LAYOVER"),
            data_credits=run.text("CREDITS"),
        )
        run.feedback.step(20, tr("Writing"))
        path = run.ask("FileOutput", "OUTPUT")
        with run.outputs.drafts.file(Path(path)) as draft:
            write_report(draft, inputs, frame)
        return {"OUTPUT": path}
