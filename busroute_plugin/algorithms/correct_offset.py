"""Correct the offset of Chinese web maps."""

from __future__ import annotations

from qgis.core import QgsGeometry

from ..core.i18n import tr
from ..core.tables.offsets import CHINA, to_wgs84
from ..layers.base.frame import reproject, wgs84
from ..layers.base.table import Table
from ..layers.base.vertices import visit_vertices
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p


class CorrectOffset(Tool):
    about = About(
        "correctoffset",
        tr("Correct a GCJ-02 or BD-09 offset"),
        "data",
        tr("china, gcj-02, bd-09, amap, gaode, baidu, tencent, datum, wgs 84"),
        tr(
            "Moves a layer from the offset coordinates of Chinese web maps to WGS 84. Use it on "
            "POIs, stops and lines from Amap (Gaode) or Tencent, which are in GCJ-02, or from "
            "Baidu, which are in BD-09. They lie hundreds of metres off OpenStreetMap and "
            "WorldPop, although their CRS says WGS 84.\n\n"
            "Run it once only, and never on OpenStreetMap, GPS or WorldPop data: nothing in a "
            "layer shows whether it has the offset, so check the result against the roads."
        ),
    )

    def declare(self) -> Definitions:
        return [
            p.layer(
                "INPUT",
                tr("Layer"),
                tr("Points, lines or polygons. With no CRS, degrees are assumed."),
                p.SHAPES,
            ),
            p.choice(
                "DATUM",
                tr("Its coordinates"),
                tr("Depends on the map that the data came from."),
                [tr("GCJ-02 (Amap, Tencent)"), tr("BD-09 (Baidu)")],
            ),
            p.sink("OUTPUT", tr("Corrected to WGS 84"), p.SHAPES),
        ]

    def execute(self, run: Run) -> Results:
        source = run.source("INPUT")
        features = source.features()
        shapes = [QgsGeometry(feature.geometry()) for feature in features]
        crs = source.crs if source.crs.isValid() else wgs84()
        lonlat = reproject(
            visit_vertices(shapes, run.feedback), crs, wgs84(), run.transforms, source.name
        )
        outside = ~CHINA.holds(lonlat)
        if outside.any():
            text = tr(
                "{count} of {total} vertices are outside China, where there is no offset, and "
                "were not moved.",
                count=outside.sum(),
                total=len(outside),
            )
            run.feedback.warn(text)
        run.feedback.step(50, tr("Correcting"))
        visit_vertices(shapes, run.feedback, to_wgs84(lonlat, baidu=run.is_option("DATUM", 1)))
        for feature, shape in zip(features, shapes):
            feature.setGeometry(shape)
        table = Table(source.name, source.fields, wgs84(), source.wkb_type, features, run.feedback)
        return run.write("OUTPUT", table)
