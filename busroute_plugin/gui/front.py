"""The figures of a routes layer, as the explorer's plot and table need them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer

from ..core import palette
from ..core.analysis.pareto import on_front, picks
from ..core.arrays import Array
from ..core.feedback import SILENT
from ..layers.analysis import GAINS, baseline_feature, objective_values
from ..layers.routes import LENGTH, MINUTES, basis_of, cost_field
from ..layers.source import LayerSource
from ..layers.wkb import LINE, POINT

MEASURES = (*GAINS, LENGTH, MINUTES, "n_stops")
PERCENTAGES = ("pop_pct", "poi_pct", "shorter_pct", "faster_pct")


@dataclass(frozen=True)
class Front:
    """A row per route. ``existing`` has the baseline's ``MEASURES``, or is empty."""

    fids: list[int]
    ids: list[str]
    picks: list[list[str]]
    columns: dict[str, Array]
    cost: str
    existing: dict[str, float]


NO_FRONT = Front([], [], [], {}, LENGTH, {})


def read_front(routes: QgsVectorLayer, baseline: QgsVectorLayer | None) -> Front:
    """Read the layers. Routes that were never ranked get their picks here."""
    source = LayerSource(routes, "ROUTES", SILENT)
    features = source.features()
    cost = cost_field(source, features)
    columns = {name: source.column_if_any(features, name) for name in MEASURES + PERCENTAGES}
    chosen = [palette.picks_in(text) for text in source.texts(features, "best_for")]
    if source.find("best_for") is None and not any(
        np.isnan(columns[name]).any() for name in (*GAINS, cost)
    ):
        values = objective_values(source, features, GAINS, [cost])
        rows = np.flatnonzero(on_front(values))
        for row, names in zip(rows, picks(values[rows], [*GAINS, cost], rows)):
            chosen[row] = names
    existing = {}
    if baseline:
        other = LayerSource(baseline, "BASELINE", SILENT)
        line = [baseline_feature(other)]
        basis_of(source, features).require_like(basis_of(other, line), SILENT)
        existing = {name: float(other.column_if_any(line, name)[0]) for name in MEASURES}
    known = {name: column for name, column in columns.items() if not np.isnan(column).all()}
    return Front(
        [f.id() for f in features],
        source.texts(features, "route_id"),
        chosen,
        known,
        cost,
        existing,
    )


def layers_by_role(project: QgsProject) -> dict[str, list[QgsVectorLayer]]:
    """The layers that can be routes, their stops, or a baseline, known by their fields alone."""

    def having(kind: object, *names: str) -> list[QgsVectorLayer]:
        layers = [node.layer() for node in project.layerTreeRoot().findLayers()]
        return [
            layer
            for layer in layers
            if isinstance(layer, QgsVectorLayer)
            and layer.geometryType() == kind
            and all(layer.fields().lookupField(name) >= 0 for name in names)
        ]

    lines = having(LINE, *GAINS, LENGTH)
    scored = having(LINE, *GAINS, LENGTH, "broken")
    others = [layer for layer in lines if layer not in scored]
    return {
        "routes": others + scored,
        "stops": having(POINT, "route_id", "seq"),
        "baseline": scored + others,
        "scored": scored,
    }


def stops_for(routes: QgsVectorLayer, options: list[QgsVectorLayer]) -> QgsVectorLayer | None:
    """The layer that lists the same stops for the first route as the route itself does."""
    lines = LayerSource(routes, "ROUTES", SILENT)
    first = list(islice(lines.scan(), 1))
    name, listed = lines.texts(first, "route_id"), lines.texts(first, "stops")
    for layer in options:
        source = LayerSource(layer, "STOPS", SILENT)
        mine = [stop for stop in source.scan() if source.texts([stop], "route_id") == name]
        # A Shapefile may have cut the route's list short.
        if mine and "->".join(source.texts(mine, "stop_id")).startswith(listed[0]):
            return layer
    return None
