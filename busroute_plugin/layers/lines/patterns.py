"""The lines of a feed and their stops, as tables in longitude and latitude."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea

from ...core.gtfs.patterns import LinePattern
from ..base.frame import wgs84
from ..base.table import Table, Tables
from ..base.wkb import line_geometry


def pattern_lines(
    tables: Tables, patterns: list[LinePattern], context: QgsCoordinateTransformContext
) -> Table:
    """A row for each line, with its length on the ellipsoid of WGS 84."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(wgs84(), context)
    ruler.setEllipsoid("EPSG:7030")
    lines = [pattern.stretch.lonlat if pattern.stretch else pattern.stops for pattern in patterns]
    columns = {
        "name": [pattern.name for pattern in patterns],
        "n_trips": [pattern.departures for pattern in patterns],
        "n_stops": [len(pattern.stops) for pattern in patterns],
        "length_m": [round(ruler.measureLength(line_geometry(line)), 3) for line in lines],
        "distance": ["road" if pattern.stretch else "straight" for pattern in patterns],
        "trips_day": [round(pattern.per_day, 3) for pattern in patterns],
        "mode": [pattern.mode for pattern in patterns],
        "route_type": [pattern.route_type for pattern in patterns],
    }
    return tables.lines(lines, _keys(patterns) | columns, {"route_id": str})


def pattern_stops(tables: Tables, patterns: list[LinePattern]) -> Table:
    """A row for each stop of each line, in order."""
    columns = {
        "seq": [seq + 1 for pattern in patterns for seq in range(len(pattern.stops))],
        "stop_id": [stop for pattern in patterns for stop in pattern.stop_ids],
        "name": [name for pattern in patterns for name in pattern.stop_names],
    }
    keys = _keys([pattern for pattern in patterns for _ in pattern.stop_ids])
    return tables.points(
        np.vstack([pattern.stops for pattern in patterns]), keys | columns, {"route_id": str}
    )


def _keys(patterns: list[LinePattern]) -> dict[str, list[Any]]:
    return {
        "line_id": [pattern.line_id for pattern in patterns],
        "route_id": [pattern.route_id for pattern in patterns],
        "direction_id": [pattern.direction for pattern in patterns],
    }
