"""Make a synthetic city."""

from __future__ import annotations

from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
)

from ..core.i18n import tr
from ..core.samplecity import make_city
from ..layers.sample.city import CORNER, CRS, write_city
from ..layers.sample.feed import DATE
from ..layers.sample.styles import STYLES
from .base import About, Definitions, Results, Run, Tool
from .base.loading import style_on_load
from .groups import parameters as p

LAYERS = {
    "POPULATION": tr("Population"),
    "RIVER": tr("River"),
    "ROADS": tr("Roads"),
    "POIS": tr("POIs"),
    "LINE": tr("Existing line"),
    "STOPS": tr("Existing stops"),
}


class SampleCity(Tool):
    about = About(
        "samplecity",
        tr("Make a sample city"),
        "data",
        tr("sample, demo, synthetic, tutorial, test data"),
        tr(
            "Writes a synthetic city to try the tools on. It has irregular streets with a river, "
            "a flyover, one-way pairs and dead ends, a population raster, POIs in categories, and "
            "an existing line with its stops. A synthetic GTFS feed has that line, as route 1, "
            "and three more.\n\n"
            "The same size and seed always give the same city. The two ends of the existing line "
            "make good terminals."
        ),
    )

    def declare(self) -> Definitions:
        raster, *vectors = LAYERS.items()
        return [
            p.number("SIZE", tr("Width (km)"), tr("The city is square."), 7, least=2.5, most=50),
            p.count(
                "SEED", tr("Random seed"), tr("Another seed gives another city."), 1, most=2**31 - 1
            ),
            p.flag(
                "LOAD",
                tr("Add the layers to the project"),
                tr("Has no effect outside a project."),
                True,
            ),
            QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder")),
            QgsProcessingOutputRasterLayer(*raster),
            *(QgsProcessingOutputVectorLayer(*vector) for vector in vectors),
            QgsProcessingOutputString("START_POINT", tr("Start of the existing line")),
            QgsProcessingOutputString("END_POINT", tr("End of the existing line")),
            QgsProcessingOutputFile("FEED", tr("GTFS feed")),
            QgsProcessingOutputString("DATE", tr("A day on which the feed runs")),
        ]

    def execute(self, run: Run) -> Results:
        run.feedback.step(5, tr("Building the city"))
        city = make_city(run.number("SIZE"), run.integer("SEED"), run.feedback)
        run.feedback.step(40, tr("Writing"))
        folder = run.ask("FileOutput", "OUTPUT")
        paths = write_city(city, Path(folder), run.outputs.drafts, run.feedback)
        if run.flag("LOAD") and run.context.project():
            for name, title in LAYERS.items():
                details = QgsProcessingContext.LayerDetails(title, run.context.project(), name)
                details.forceName = True
                run.context.addLayerToLoadOnCompletion(paths[name], details)
                style_on_load(run.context, paths[name], STYLES[name])
        start, end = (f"{x:.2f},{y:.2f} [{CRS}]" for x, y in city.line[[0, -1]] + CORNER)
        example = {"START_POINT": start, "END_POINT": end, "DATE": DATE.isoformat()}
        return {"OUTPUT": folder, **paths, **example}
