"""From the selected route to what it does for journeys on today's timetables."""

from __future__ import annotations

from datetime import date
from pathlib import Path

from qgis.core import QgsExpression, QgsFeatureRequest, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog

from ..core.feedback import SILENT
from ..core.gtfs.feed import Feed
from ..core.gtfs.weekday import usual_weekday
from ..core.i18n import tr
from ..core.workflows.impact import USUAL_CUTOFF
from ..layers.base.source import LayerSource
from ..layers.lines.reader import LineReader
from ..layers.styling import styles
from ..report.journeys import reach_sentence
from ..report.subject import Line
from .handover import Chosen, Handover
from .inputs.raw_files import FEED_PATH
from .runner import MEMORY, Values
from .scenarios import scenario_of
from .storage import attach

_ROLES = {"OUTPUT": "IMPACT", "OUTPUT_PLACES": "IMPACT_PLACES", "OUTPUT_GROUPS": "IMPACT_GROUPS"}


def measure_journeys(handover: Handover, project: QgsProject, route: Chosen, headway: int) -> None:
    """Run ``networkimpact`` on one route, keep its layers, and say what it found."""
    feeds = _feeds(project)
    if not feeds:
        return
    day = usual_weekday([Feed(Path(path), "", SILENT) for path in feeds], date.today())
    replaced = _replaced(project, route)

    def keep(results: Values) -> None:
        source = LayerSource(results["OUTPUT"], "OUTPUT", SILENT)
        text = tr(
            "Route {id} every {headway} min on {day}, with a cutoff of {cutoff} min. {result}",
            id=route.route_id,
            headway=headway,
            day=day.isoformat(),
            cutoff=USUAL_CUTOFF,
            result=reach_sentence(Line(source, source.features()[0], [])),
        )
        text += tr(" It replaces {id}.", id=replaced) if replaced else tr(" It replaces no line.")
        if scenario := scenario_of(project, project.mapLayer(route.layers["ROUTES"])):
            scenario.put({role: results[name] for name, role in _ROLES.items()})
            places = scenario.layer("IMPACT_PLACES")
        else:
            places = attach(project, {"places": results["OUTPUT_PLACES"]})["places"]
            places.setName(tr("Who gains and loses"))
            project.addMapLayer(places)
        styles.apply_style(places, styles.reach_change(route.route_id))
        handover.done.emit(text + handover.runner.warned, "")

    wanted = f"to_string(route_id) = {QgsExpression.quotedString(route.route_id)}"
    request = QgsFeatureRequest().setFilterExpression(wanted)
    values = {
        "ROUTES": project.mapLayer(route.layers["ROUTES"]).materialize(request),
        "FEEDS": feeds,
        "DATE": day.isoformat(),
        "HEADWAY": headway,
        "CUTOFF": USUAL_CUTOFF,
        "REPLACES": replaced,
    }
    outputs = dict.fromkeys(_ROLES, MEMORY)
    handover.runner.start("networkimpact", route.values | values | outputs, keep)


def _feeds(project: QgsProject) -> list[str]:
    """The feeds that the project's layers were read from, or else those that the user picks."""
    paths = {layer.customProperty(FEED_PATH, "") for layer in project.mapLayers().values()} - {""}
    if paths and all(Path(path).exists() for path in paths):
        return sorted(paths)
    title, kinds = tr("Choose today's GTFS feeds"), tr("GTFS feeds (*.zip *.txt);;All files (*)")
    return list(QFileDialog.getOpenFileNames(None, title, project.homePath(), kinds)[0])


def _replaced(project: QgsProject, route: Chosen) -> str:
    """The feed's id of the line that was improved. Empty if there is none, or it has no such id."""
    name = route.parameters.get("LINE_ID")
    layer = project.mapLayer(route.parameters.get("LINE", "")) if name else None
    if layer is None:
        return ""
    reader = LineReader(LayerSource(layer, "LINE", SILENT), None)
    return next((reader.text(line, "route_id") for line in reader.find() if line.name == name), "")
