"""Writing the synthetic city to a folder."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter

from ...core.arrays import Array
from ...core.feedback import Feedback
from ...core.i18n import tr
from ...core.samplecity import CELL, SampleTown
from ...core.transit.export import write_feed
from ..base.frame import Crs, reproject, wgs84
from ..base.table import Table, Tables
from ..writing.drafts import Drafts, through_memory
from ..writing.sinks import not_written, write_rows
from .feed import PUBLISHER, sample_network

FILES = {
    "ROADS": "roads.gpkg",
    "POPULATION": "population.tif",
    "POIS": "pois.gpkg",
    "LINE": "existing_line.gpkg",
    "STOPS": "existing_stops.gpkg",
    "RIVER": "river.gpkg",
    "FEED": "synthetic_gtfs.zip",
}
CRS = "EPSG:32631"
CORNER = np.array([490_000.0, 200_000.0])
"""Open sea in the Gulf of Guinea, so that nobody takes the city for a real one."""

_ROWS_PER_PART = 15_000


def write_city(
    city: SampleTown, folder: Path, drafts: Drafts, feedback: Feedback
) -> dict[str, str]:
    """Write all the layers and the feed. Returns their paths."""
    paths = {name: folder / file for name, file in FILES.items()}
    for name, table in _tables(city, Tables(Crs(CRS), None, feedback)):
        with drafts.file(paths[name]) as draft, through_memory(draft, feedback) as path:
            _write_vector(table, path, paths[name])
    with drafts.file(paths["POPULATION"]) as draft, through_memory(draft, feedback) as path:
        _write_raster(city.population, path)
    network, context = sample_network(city), QgsCoordinateTransformContext()
    lonlat = reproject(network.xy + CORNER, Crs(CRS), wgs84(), context, tr("The study area"))
    with drafts.file(paths["FEED"]) as draft:
        write_feed(draft, PUBLISHER, network, lonlat, feedback)
    return {name: str(path) for name, path in paths.items()}


def _tables(city: SampleTown, tables: Tables) -> Iterator[tuple[str, Table]]:
    roads = {key: [getattr(s, key) for s in city.streets] for key in ("highway", "name", "oneway")}
    roads["bridge"] = ["yes" if street.bridge else None for street in city.streets]
    streets = [street.xy + CORNER for street in city.streets]
    yield "ROADS", tables.lines(streets, roads, dict.fromkeys(roads, str))
    pois = {"category": city.poi_category}
    yield "POIS", tables.points(city.poi_xy + CORNER, pois, {"category": str})
    yield "LINE", tables.lines([city.line + CORNER], {"name": ["Synthetic line 1"]})
    numbers = range(1, len(city.stops) + 1)
    stops = {"stop_id": [f"E{n}" for n in numbers], "seq": numbers}
    yield "STOPS", tables.points(city.stops + CORNER, stops)
    yield "RIVER", tables.lines([city.river + CORNER], {"name": ["Synthetic river"]})


def _write_vector(table: Table, path: str, target: Path) -> None:
    options, context = QgsVectorFileWriter.SaveVectorOptions(), QgsCoordinateTransformContext()
    options.driverName, options.layerName, options.fileEncoding = "GPKG", target.stem, "UTF-8"
    # Closing the file indexes the new rows, which cannot be cancelled, so they go in by parts.
    for start in range(0, len(table.rows), _ROWS_PER_PART):
        rows = table.rows[start : start + _ROWS_PER_PART]
        part = Table(table.name, table.fields, table.crs, table.wkb_type, rows, table.feedback)
        writer = QgsVectorFileWriter.create(
            path, table.fields, table.wkb_type, table.crs, context, options
        )
        try:
            if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
                raise not_written(str(target), writer.errorMessage())
            write_rows(part, writer, str(target))
        finally:
            del writer  # closes the file
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.AppendToLayerNoNewFields
        )


def _write_raster(people: Array, path: str) -> None:
    rows, columns = people.shape
    raster = gdal.GetDriverByName("GTiff").Create(
        path, columns, rows, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE"]
    )
    raster.SetGeoTransform((CORNER[0], CELL, 0, CORNER[1] + rows * CELL, 0, -CELL))
    raster.SetProjection(Crs(CRS).toWkt())
    raster.GetRasterBand(1).WriteRaster(0, 0, columns, rows, people.astype(np.float32).tobytes())
    raster.FlushCache()
