"""The demo: plan a route on the sample city, and leave a QGIS project and a report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

from .core.feedback import SILENT
from .core.i18n import tr
from .layers.base.source import LayerSource
from .layers.lines.analysis import describe_picks
from .standalone import start

_OUTPUTS = {
    "OUTPUT_CANDIDATES": "candidates",
    "OUTPUT_BASELINE": "baseline",
    "OUTPUT": "routes",
    "OUTPUT_STOPS": "route_stops",
}
_CITY = ("POPULATION", "RIVER", "ROADS", "POIS", "STOPS")


def run_demo(folder: Path) -> list[str]:
    """Write the demo into a folder, and return what to tell the user."""
    processing = start()
    project = QgsProject()
    context = QgsProcessingContext()
    context.setProject(project)
    city = processing.run("busroute:samplecity", {"OUTPUT": str(folder / "city")}, context=context)
    inputs = {
        name: city[name]
        for name in ("ROADS", "POPULATION", "POIS", "START_POINT", "END_POINT", "LINE")
    }
    outputs = {
        name: QgsProcessingOutputLayerDefinition(str(folder / f"{file}.gpkg"), project)
        for name, file in _OUTPUTS.items()
    }
    parameters = {
        **inputs,
        **outputs,
        "LINE_STOPS": city["STOPS"],
        "OUTPUT_CHANGES": "memory:",
        "OUTPUT_LIST": "memory:",
    }
    plan = processing.run(
        "busroute:planroute", parameters, onFinish=lambda *_: None, context=context
    )
    report = folder / "report.html"
    _write_report(processing, context, city, plan, report)

    layers = {name: _load(city[name], context) for name in _CITY}
    layers |= {name: _load(plan[name], context) for name in _OUTPUTS}
    project.layerTreeRoot().findLayer(layers["OUTPUT_CANDIDATES"]).setItemVisibilityChecked(False)
    roads = layers["ROADS"]
    project.setCrs(roads.crs())
    project.setTitle(tr("Bus Route Planner demo (synthetic city)"))
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(roads.extent(), roads.crs()))
    if not project.write(str(folder / "demo.qgz")):
        raise OSError(project.error())
    routes: QgsVectorLayer = layers["OUTPUT"]
    return [
        tr(
            "{count} routes, proven gap {gap:.2f}%",
            count=plan["ROUTE_COUNT"],
            gap=plan["PROVEN_GAP"],
        ),
        *describe_picks(LayerSource(routes, "OUTPUT", SILENT)),
        tr("Project: {path}", path=folder / "demo.qgz"),
        tr("Report:  {path}", path=report),
    ]


def _write_report(
    processing: Any,
    context: QgsProcessingContext,
    city: dict[str, str],
    plan: dict[str, Any],
    path: Path,
) -> None:
    """The report, with the journeys that its route gives in place of the existing line."""
    routes = QgsProcessingUtils.mapLayerFromString(plan["OUTPUT"], context)
    featured = QgsFeatureRequest().setFilterExpression("recommend OR best_for LIKE '%balanced%'")
    shared = {"STOPS": plan["OUTPUT_STOPS"], "ROADS": city["ROADS"]}
    values = {
        **{name: city[name] for name in ("POPULATION", "POIS", "DATE")},
        **dict.fromkeys(("OUTPUT", "OUTPUT_PLACES", "OUTPUT_GROUPS"), "memory:"),
        "ROUTES": routes.materialize(featured),
        "FEEDS": [city["FEED"]],
        "REPLACES": "1",
        "CELL_SIZE": 300,
    }
    impact = processing.run("busroute:networkimpact", shared | values, context=context)
    values = {
        "ROUTES": plan["OUTPUT"],
        "BASELINE": plan["OUTPUT_BASELINE"],
        "CANDIDATES": plan["OUTPUT_CANDIDATES"],
        "CHANGES": plan["OUTPUT_CHANGES"],
        "CHANGE_LIST": plan["OUTPUT_LIST"],
        "IMPACT": impact["OUTPUT"],
        "IMPACT_PLACES": impact["OUTPUT_PLACES"],
        "IMPACT_GROUPS": impact["OUTPUT_GROUPS"],
        "OUTPUT": str(path),
    }
    processing.run("busroute:report", shared | values, context=context)


def _load(path: str, context: QgsProcessingContext) -> QgsMapLayer:
    """Put an output on top of the project, named and styled as the toolbox would."""
    details = context.layerToLoadOnCompletionDetails(path)
    layer = context.takeResultLayer(QgsProcessingUtils.mapLayerFromString(path, context).id())
    layer.setName(details.name)
    context.project().addMapLayer(layer, False)
    context.project().layerTreeRoot().insertLayer(0, layer)
    details.postProcessor().postProcessLayer(layer, context, None)
    return layer
