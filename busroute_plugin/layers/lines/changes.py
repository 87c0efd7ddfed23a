"""What routes change for today's line, as fields, areas, a list and a few lines of text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsRectangle, QgsWkbTypes

from ...core.arrays import Array, run_starts
from ...core.city.demand.catchment import Catchment
from ...core.city.demand.demand import GRAIN, POI, POP
from ...core.geometry import Lines
from ...core.i18n import tr
from ...core.linesearch.scoring import changes
from ...core.linesearch.scoring.changes import Change, Effect, total
from ...core.transit.line import Alignment
from ..base.table import Columns, Table, Tables
from ..base.wkb import point_geometry, polygon_rings

GAINED, LOST = "gained", "lost"

_QUARTER_SEGMENTS = 12
"""A disc drawn with this many segments to a quarter is within 0.22% of its radius."""
_MOST_NAMED = 12

HEADINGS = {
    changes.MOVED: tr("Stops moved"),
    changes.ADDED: tr("Stops added"),
    changes.REMOVED: tr("Stops removed"),
    changes.LEFT: tr("Streets left"),
    changes.JOINED: tr("Streets joined"),
}


def effect_columns(effects: Sequence[Effect]) -> dict[str, list[Any]]:
    """The fields that say what each route does to today's service."""
    return {
        "lost_pop": [total(effect.lost)[POP] for effect in effects],
        "gained_pop": [total(effect.gained)[POP] for effect in effects],
        "kept_stops": [effect.kept.sum() for effect in effects],
    }


class ChangeTables(Tables):
    """Also makes the tables of changes. Their routes are given by ``route_id``."""

    def places(
        self, today: Alignment, routes: Mapping[int, tuple[Alignment, Effect]], catchment: Catchment
    ) -> Table:
        """For each route, the area that gains a stop within reach and the area that loses one."""
        radius = catchment.radius
        before = _discs(today.stop_xy, radius)
        rows, shapes = [], []
        for route_id, (route, effect) in routes.items():
            self._feedback.check()
            after = _discs(route.stop_xy, radius)
            for change, demand, inside, outside in (
                (LOST, effect.lost, before, after),
                (GAINED, effect.gained, after, before),
            ):
                if len(demand.xy):
                    rows.append((route_id, change, *total(demand)[[POP, POI]]))
                    # A walk has no outline, so its area is drawn from the demand that changes.
                    shapes.append(
                        inside.difference(outside)
                        if catchment.streets is None
                        else _cells(demand.xy, radius * GRAIN)
                    )
        names = ("route_id", "change", "pop", "poi")
        return self._areas(shapes, {name: [row[i] for row in rows] for i, name in enumerate(names)})

    def listing(self, lists: Mapping[int, list[Change]]) -> Table:
        """A point for each change."""
        items = [change for listed in lists.values() for change in listed]
        columns = {
            "route_id": [route_id for route_id, listed in lists.items() for _ in listed],
            "change": [change.what for change in items],
            "name": [change.name for change in items],
            "stop_id": [change.stop_id or None for change in items],
            "change_m": np.round([change.metres for change in items]),
        }
        return self.points(np.array([change.xy for change in items]), columns)

    def _areas(self, shapes: list[QgsGeometry], columns: Columns) -> Table:
        rings = [polygon_rings(shape) for shape in self._feedback.watch(shapes)]
        packed = Lines.of([xy for shape in rings for xy, _ in shape])
        moved = iter(Lines(self._outward(packed.xy), packed.offsets).unpack())
        geometries = (_polygons([(next(moved), hole) for _, hole in shape]) for shape in rings)
        return self._table(QgsWkbTypes.Type.MultiPolygon, geometries, columns, {})


def describe_changes(title: str, effect: Effect, listed: list[Change]) -> list[str]:
    """A route's changes as a few lines of text."""
    lines = [
        tr(
            "{title}: {lost:,.0f} people lose their stop and {gained:,.0f} gain one. It keeps "
            "{kept} of today's {count} stops.",
            title=title,
            lost=total(effect.lost)[POP],
            gained=total(effect.gained)[POP],
            kept=effect.kept.sum(),
            count=len(effect.kept),
        )
    ]
    for what, heading in HEADINGS.items():
        items = [_in_words(change) for change in listed if change.what == what]
        if items:
            more = "; ..." * (len(items) > _MOST_NAMED)
            lines.append(f"{heading} ({len(items)}): {'; '.join(items[:_MOST_NAMED])}{more}")
    return lines


def _in_words(change: Change) -> str:
    name = change.name or change.stop_id or tr("unnamed streets")
    return name if np.isnan(change.metres) else tr("{name}, {m:,.0f} m", name=name, m=change.metres)


def _discs(xy: Array, radius: float) -> QgsGeometry:
    return QgsGeometry.unaryUnion([point_geometry(p).buffer(radius, _QUARTER_SEGMENTS) for p in xy])


def _cells(xy: Array, size: float) -> QgsGeometry:
    """The squares of a grid that hold a point, dissolved. Each run along a row is one rectangle."""
    row, column = np.unique(np.floor(xy[:, ::-1] / size), axis=0).T
    first = np.flatnonzero(run_starts(row, column - np.arange(len(row))))
    last = np.r_[first[1:], len(row)] - 1
    boxes = np.column_stack([column[first], row[first], column[last] + 1, row[first] + 1]) * size
    return QgsGeometry.unaryUnion([QgsGeometry.fromRect(QgsRectangle(*b)) for b in boxes.tolist()])


def _polygons(rings: list[tuple[Array, bool]]) -> QgsGeometry:
    """The inverse of ``polygon_rings``."""
    polygons: list[list[list[QgsPointXY]]] = []
    for xy, hole in rings:
        if not hole:
            polygons.append([])
        polygons[-1].append([QgsPointXY(x, y) for x, y in xy.tolist()])
    return QgsGeometry.fromMultiPolygonXY(polygons)
