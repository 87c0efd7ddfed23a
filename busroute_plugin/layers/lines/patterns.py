"""The lines of a feed and their stops, as tables in longitude and latitude."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransformContext, QgsDistanceArea

from ...core.transit.line import Line
from ..base.frame import wgs84
from ..base.table import Table, Tables
from ..base.wkb import line_geometry


def pattern_lines(
    tables: Tables, lines: list[Line], context: QgsCoordinateTransformContext
) -> Table:
    """A row for each direction and pattern, with its length on the ellipsoid of WGS 84."""
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(wgs84(), context)
    ruler.setEllipsoid("EPSG:7030")
    routes = [line for line in lines for _ in line.directions]
    ways = [way for line in lines for way in line.directions]
    columns = {
        "name": [route.name for route in routes],
        "n_trips": [way.scheduled.trips for way in ways if way.scheduled],
        "n_stops": [len(way.stop_ids) for way in ways],
        "length_m": [round(ruler.measureLength(line_geometry(way.line)), 3) for way in ways],
        "distance": ["straight" if way.straight else "road" for way in ways],
        "trips_day": [round(way.scheduled.per_day, 3) for way in ways if way.scheduled],
        "mode": [route.mode for route in routes],
        "route_type": [route.route_type for route in routes],
    }
    return tables.lines([way.line for way in ways], _keys(lines) | columns, {"route_id": str})


def pattern_stops(tables: Tables, lines: list[Line]) -> Table:
    """A row for each stop of each pattern, in order."""
    ways = [way for line in lines for way in line.directions]
    columns = {
        key: [value for value, way in zip(values, ways) for _ in way.stop_ids]
        for key, values in _keys(lines).items()
    }
    columns["seq"] = [seq + 1 for way in ways for seq in range(len(way.stop_ids))]
    columns["stop_id"] = [stop for way in ways for stop in way.stop_ids]
    columns["name"] = [name for way in ways for name in way.stop_names]
    return tables.points(np.vstack([way.stop_xy for way in ways]), columns, {"route_id": str})


def _keys(lines: list[Line]) -> dict[str, list[Any]]:
    return {
        "line_id": [one.line_id for line in lines for one in line.apart()],
        "route_id": [line.line_id for line in lines for _ in line.directions],
        "direction_id": [way.direction_id for line in lines for way in line.directions],
    }
