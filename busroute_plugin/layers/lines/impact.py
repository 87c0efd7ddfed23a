"""The routes that are judged by their journeys, and the tables of who gains and loses."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.journeys.impact import by_group, percent_change
from ...core.workflows.impact import Impact
from ..base.source import Source
from ..base.table import Table, Tables, extended
from .reader import LineFeatures
from .routes import id_kind


def with_impact(source: Source, routes: Sequence[Sequence[LineFeatures]], impact: Impact) -> Table:
    """The features of the routes, in order of id. Both directions get the route's figures."""
    rows = [
        (part, figures)
        for directions, figures in zip(routes, impact.figures)
        for line in directions
        for part in line.parts
    ]
    rows.sort(key=lambda row: row[0].id())
    columns = {name: [figures[name] for _, figures in rows] for name in impact.figures[0]}
    return extended(source, [part for part, _ in rows], columns)


class ImpactTables(Tables):
    """Also makes the tables of who gains and loses. ``ids`` are those of the routes, in order."""

    def places(self, ids: Sequence[int | str], impact: Impact) -> Table:
        """A point for each route and each place where people live."""
        homes, before, after = impact.homes, impact.before, impact.after
        now, new = np.tile(before, len(ids)), np.concatenate(after)
        columns = {
            "route_id": [route for route in ids for _ in before],
            "pop": np.tile(homes.people[:, 0], len(ids)),
            "reach_now": now,
            "reach_new": new,
            "access_pct": percent_change(now, new),
            "change": np.select([new > now, new < now], ["gained", "lost"], "same"),
        }
        return self.points(np.tile(homes.xy, (len(ids), 1)), columns, id_kind(ids))

    def groups(self, ids: Sequence[int | str], names: Sequence[str], impact: Impact) -> Table:
        """A row for each route and each group. ``names`` are those of ``homes.people``."""
        figures = [by_group(impact.homes.people, impact.before, new) for new in impact.after]
        columns = {
            "route_id": [route for route in ids for _ in names],
            "group": [*names] * len(ids),
            **{key: np.concatenate([one[key] for one in figures]) for key in figures[0]},
        }
        nowhere = repeat(QgsGeometry())
        return self._table(QgsWkbTypes.Type.NoGeometry, nowhere, columns, id_kind(ids))
