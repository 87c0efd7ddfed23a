"""Which of the project's layers could be each input, and which probably is."""

from __future__ import annotations

import re

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...core.tables.headings import says_no_count
from ...layers.base.wkb import LINE, POINT
from ..scenarios import scenarios

_PEOPLE = re.compile(r"(total_?|tot_?)?(pop|people|resident|inhabit|habitant|einwohner|人口)", re.I)
_ROAD_FIELDS = {"highway", "fclass", "class", "oneway", "func_class", "frc"}
_LINE_FIELDS = {"line_id", "route_id"}
_STOP_FIELDS = _LINE_FIELDS | {"seq", "stop_id", "stop_sequence"}


def offers(project: QgsProject) -> dict[str, list[tuple[QgsMapLayer, bool]]]:
    """By input, the layers that fit it and whether each is likely. The likely ones come first."""
    results = {id_ for scenario in scenarios(project) for id_ in scenario.record["layers"].values()}
    found: dict[str, list[tuple[QgsMapLayer, bool]]] = {
        name: [] for name in ("ROADS", "POPULATION", "POIS", "LINE", "STOPS")
    }
    for node in project.layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is not None and layer.isValid() and layer.id() not in results:
            for name, likely in _fits(layer).items():
                found[name].append((layer, likely))
    return {name: sorted(fits, key=lambda fit: not fit[1]) for name, fits in found.items()}


def people_field(layer: QgsVectorLayer) -> str:
    """The numeric field whose name says that it counts people, if there is one."""
    names = (name for name in numeric_fields(layer) if not says_no_count(name))
    return next(filter(_PEOPLE.match, names), "")


def numeric_fields(layer: QgsMapLayer | None) -> list[str]:
    """The fields that could hold a count."""
    fields = layer.fields() if isinstance(layer, QgsVectorLayer) else []
    return [field.name() for field in fields if field.isNumeric() and field.name() != "fid"]


def _fits(layer: QgsMapLayer) -> dict[str, bool]:
    if isinstance(layer, QgsRasterLayer):
        return {"POPULATION": layer.bandCount() == 1} if layer.providerType() == "gdal" else {}
    if not isinstance(layer, QgsVectorLayer) or not layer.isSpatial():
        return {}
    fields = {name.lower() for name in layer.fields().names()}
    # A tool's results count people and POIs, and a scratch layer is empty once reopened.
    usable = not {"pop", "poi"} <= fields and "change" not in fields and layer.featureCount() != 0
    if layer.geometryType() == LINE:
        is_line = bool(fields & _LINE_FIELDS) or bool(re.search(r"\bline\b", layer.name(), re.I))
        is_road = bool(fields & _ROAD_FIELDS) or bool(re.search("road|street", layer.name(), re.I))
        return {"ROADS": usable and is_road, "LINE": usable and is_line and not is_road}
    people = bool(people_field(layer))
    fits = {"POPULATION": usable and people, "POIS": False}
    if layer.geometryType() == POINT:
        is_stops = bool(fields & _STOP_FIELDS) or "stops" in layer.name().lower()
        # Many extracts hold only streets, so their places are offered but not assumed.
        is_pois = not (is_stops or people or layer.storageType() == "OSM")
        fits |= {"STOPS": usable and is_stops, "POIS": usable and is_pois}
    return fits
