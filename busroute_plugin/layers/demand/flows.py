"""Reading the flows between zones, and where those zones are."""

from __future__ import annotations

from typing import cast

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.i18n import tr
from ...core.tables.cells import Cells, cell_text
from ...core.tables.flow_fields import FlowFields
from ...core.tables.headings import TRIPS, has_word
from ...core.tables.points import Layout, read_points
from ...core.tables.zones import Zones, flows_between
from ...core.workflows.impact import Flows
from ..base.amounts import warn_if_misread
from ..base.frame import Frame, wgs84
from ..base.source import Source, plain
from ..base.wkb import POLYGON
from ..roads.areas import wound_rings
from .table_files import TableInput


def read_flows(table: TableInput, zones: TableInput, chosen: FlowFields, frame: Frame) -> Flows:
    """``zones`` are points, polygons, or a table with coordinates."""
    source = zones.source
    cells = Cells(table.rows(), table.name, table.feedback)
    if table.source and not table.file:
        _check_numeric_fields(table.source, cells, chosen.trips)
    if source is None or source.wkb_type == QgsWkbTypes.Type.NoGeometry:
        xy, columns = _table_of_zones(zones, frame)
        used, trips = flows_between(cells, Zones(zones.name, columns), chosen)
        return Flows(xy[used], trips)
    features = source.features()
    columns = {
        name: [cell_text(plain(feature[i])).strip() for feature in source.feedback.watch(features)]
        for i, name in enumerate(source.fields.names())
    }
    if chosen.zone:
        chosen = chosen._replace(zone=source.fields[source.field(chosen.zone)].name())
    used, trips = flows_between(cells, Zones(source.name, columns), chosen)
    features = [features[row] for row in used]
    xy = source.points(frame, features)
    if source.geometry_type != POLYGON:
        return Flows(xy, trips)
    return Flows(xy, trips, wound_rings(source, [one.geometry() for one in features], frame))


def _check_numeric_fields(source: Source, cells: Cells, chosen: str) -> None:
    """QGIS may have taken the thousands of a field of trips for decimals."""
    for i, field in enumerate(source.fields):
        if field.isNumeric() and (field.name() == chosen or has_word(field.name(), TRIPS)):
            amounts = np.array([float(row[i] or 0) for row in cells.head[1:]])
            warn_if_misread(amounts, source.name, field.name(), source.feedback)


def _table_of_zones(zones: TableInput, frame: Frame) -> tuple[Array, dict[str, list[str]]]:
    """The (zones, 2) positions in metres, and each column. With no CRS, it must be in degrees."""
    crs = zones.source.crs if zones.source and zones.source.crs.isValid() else wgs84()
    remedy = tr(
        "As a table, ZONES needs columns of longitude and latitude. Load any other with 'Import "
        "points from CSV or Excel', and give the result."
    )
    try:
        points = read_points(zones.rows(), zones.name, Layout(as_text=True), zones.feedback)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from None
    if crs.isGeographic() and (np.abs(points.xy) > (360, 90)).any():
        text = tr("The coordinates of {layer} are not degrees.", layer=zones.name)
        raise InputError(f"{text} {remedy}")
    xy = frame.inward(points.xy, crs, zones.name)
    return xy, cast("dict[str, list[str]]", points.columns)
