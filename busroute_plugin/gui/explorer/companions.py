"""The layers that belong with a layer of routes.

A scenario lists its own. Those from the toolbox or an older project are known by what they hold.
"""

from __future__ import annotations

from itertools import islice

import numpy as np
from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer

from ...core.errors import BusRouteError
from ...core.feedback import SILENT
from ...layers.base.source import LayerSource
from ...layers.base.wkb import LINE, POINT, POLYGON
from ...layers.lines.analysis import GAINS
from ...layers.lines.routes import LENGTH
from ..scenarios import scenario_of, scenarios

_ROLES = {
    "stops": "OUTPUT_STOPS",
    "baseline": "OUTPUT_BASELINE",
    "changes": "OUTPUT_CHANGES",
    "list": "OUTPUT_LIST",
}


def holds(layer: QgsMapLayer, kind: object, *names: str) -> bool:
    """Whether a layer has this kind of geometry, and all these fields."""
    is_kind = isinstance(layer, QgsVectorLayer) and layer.geometryType() == kind
    return is_kind and all(layer.fields().lookupField(name) >= 0 for name in names)


def layers_by_role(project: QgsProject) -> dict[str, list[QgsVectorLayer]]:
    """The layers that can be routes or their companions, from the top of the layer tree.

    Of a scenario only the routes are listed. Temporary layers are left out once they have been
    emptied by reopening the project.
    """
    kept = [scenario.record["layers"] for scenario in scenarios(project)]
    owned = {id_ for ids in kept for role, id_ in ids.items() if role != "OUTPUT"}
    layers = [
        layer
        for layer in (node.layer() for node in project.layerTreeRoot().findLayers())
        if isinstance(layer, QgsVectorLayer) and layer.id() not in owned
        if layer.providerType() != "memory" or layer.featureCount()
    ]

    def having(kind: object, *names: str) -> list[QgsVectorLayer]:
        return [layer for layer in layers if holds(layer, kind, *names)]

    lines = having(LINE, *GAINS, LENGTH)
    scored = having(LINE, *GAINS, LENGTH, "broken")
    others = [layer for layer in lines if layer not in scored]
    return {
        "routes": others + scored,
        "stops": having(POINT, "route_id", "seq"),
        "baseline": scored + others,
        "scored": scored,
        "changes": having(POLYGON, "route_id", "change"),
        "list": having(POINT, "route_id", "change"),
    }


def companions(project: QgsProject, routes: QgsVectorLayer) -> dict[str, QgsVectorLayer | None]:
    """The stops, the baseline, the changes and their list that came from the run of ``routes``."""
    if scenario := scenario_of(project, routes):
        return {role: scenario.layer(output) for role, output in _ROLES.items()}
    found, order = layers_by_role(project), project.layerTreeRoot().findLayerIds()

    def away(layer: QgsVectorLayer, other: QgsVectorLayer = routes) -> int:
        return abs(int(order.index(layer.id()) - order.index(other.id())))

    compared = [layer for layer in found["routes"] if _first(layer, "shorter_pct") is not None]
    scored = [x for x in found["scored"] if x is not routes and not scenario_of(project, x)]
    if routes in compared:
        baselines = sorted((layer for layer in scored if _is_baseline(layer, routes)), key=away)
    else:
        baselines = [line for line in scored if not any(_is_baseline(line, r) for r in compared)]
    mine = {
        "stops": stops_for(routes, sorted(found["stops"], key=away)),
        "baseline": next(iter(baselines), None),
    }
    # The outputs of one run load next to one another.
    for role in ("changes", "list") if routes in compared else ():
        ours = [x for x in found[role] if away(x) <= min(away(x, other) for other in compared)]
        mine[role] = min(ours, key=away, default=None)
    return mine


def _first(layer: QgsVectorLayer, field: str) -> float | None:
    source = LayerSource(layer, "ROUTES", SILENT)
    try:
        values = source.column_if_any(list(islice(source.scan(), 1)), field)
    except BusRouteError:
        return None
    return float(values[0]) if len(values) and np.isfinite(values[0]) else None


def _is_baseline(line: QgsVectorLayer, routes: QgsVectorLayer) -> bool:
    """Whether the gains that the first route records are gains over this line."""
    for field, gain, sign in ((LENGTH, "shorter_pct", -1), ("pop", "pop_pct", 1)):
        old, new, percent = _first(line, field), _first(routes, field), _first(routes, gain)
        if (
            old
            and new
            and percent is not None
            and abs(sign * (new / old - 1) * 100 - percent) > 0.06
        ):
            return False
    return True


def stops_for(routes: QgsVectorLayer, options: list[QgsVectorLayer]) -> QgsVectorLayer | None:
    """The layer that lists the same stops for the first route as the route itself does."""
    lines = LayerSource(routes, "ROUTES", SILENT)
    first = list(islice(lines.scan(), 1))
    names, listed = lines.texts(first, "route_id"), lines.texts(first, "stops")
    for layer in options:
        source = LayerSource(layer, "STOPS", SILENT)
        mine = source.of_route(names[0]) if names else []
        # A Shapefile may have cut the route's list short.
        if mine and "->".join(source.texts(mine, "stop_id")).startswith(listed[0]):
            return layer
    return None
