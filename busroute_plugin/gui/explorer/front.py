"""The figures of a routes layer, as the explorer's plot and table need them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsVectorLayer

from ...core.analysis.picks import featured
from ...core.arrays import Array
from ...core.feedback import SILENT
from ...layers.base.source import LayerSource
from ...layers.lines.analysis import GAINS, baseline_feature, picks_of, ranking_of
from ...layers.lines.routes import LENGTH, MINUTES, basis_of, cost_field

MEASURES = (*GAINS, LENGTH, MINUTES, "n_stops")
PERCENTAGES = ("pop_pct", "poi_pct", "shorter_pct", "faster_pct")
FIGURES = (*MEASURES, *PERCENTAGES, "gained_pop", "lost_pop")


@dataclass(frozen=True)
class Front:
    """A row per route. ``existing`` has the baseline's ``MEASURES``, or is empty."""

    fids: list[int]
    ids: list[str]
    picks: list[list[str]]
    columns: dict[str, Array]
    cost: str
    existing: dict[str, float]
    recommended: int | None = None
    """The row of the route that is recommended over today's line."""
    radius: float | None = None

    def featured(self, route_id: str | None = None) -> int:
        """The row of a route; failing that, of the recommended, the balanced or the first one."""
        if route_id in self.ids:
            return self.ids.index(route_id)
        return featured(self.picks, self.recommended)


NO_FRONT = Front([], [], [], {}, LENGTH, {})


def read_front(routes: QgsVectorLayer, baseline: QgsVectorLayer | None) -> Front:
    """Read the layers. Routes that were never ranked get their picks here."""
    source = LayerSource(routes, "ROUTES", SILENT)
    features = source.features()
    cost = cost_field(source, features)
    columns = {name: source.column_if_any(features, name) for name in FIGURES}
    chosen = picks_of(source, features)
    if source.find("best_for") is None and not any(
        np.isnan(columns[name]).any() for name in (*GAINS, cost)
    ):
        ranking = ranking_of(source, features, GAINS, [cost], front_only=True)
        for row, names in zip(ranking.rows, ranking.best_for):
            chosen[row] = names
    existing = {}
    if baseline:
        other = LayerSource(baseline, "BASELINE", SILENT)
        line = [baseline_feature(other)]
        basis_of(source, features).require_like(basis_of(other, line), SILENT)
        existing = {name: float(other.column_if_any(line, name)[0]) for name in MEASURES}
    known = {name: column for name, column in columns.items() if not np.isnan(column).all()}
    marks = source.flags(features, "recommend")
    return Front(
        [f.id() for f in features],
        source.texts(features, "route_id"),
        chosen,
        known,
        cost,
        existing,
        marks.index(True) if any(marks) else None,
        basis_of(source, features).radius_m,
    )
