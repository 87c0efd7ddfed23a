"""Small layers and rasters for tests, in a CRS whose units are true metres near its origin."""

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsReferencedPointXY,
    QgsVectorLayer,
)

from .tools import run


def plane(lon=0.0, lat=0.0):
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=tmerc +lat_0={lat} +lon_0={lon} +k=1 +datum=WGS84 +units=m +no_defs"
    )


def as_crs(crs):
    return plane() if crs is None else QgsCoordinateReferenceSystem(crs)


def at(xy, crs=None):
    return QgsReferencedPointXY(QgsPointXY(*map(float, xy)), as_crs(crs))


def moved(xy, source, target):
    transform = QgsCoordinateTransform(
        as_crs(source), as_crs(target), QgsCoordinateTransformContext()
    )
    return np.array([tuple(transform.transform(QgsPointXY(*map(float, point)))) for point in xy])


def layer(shape, wkts, crs=None, **columns):
    """A memory layer. A column that is not a list is the same for every feature."""
    columns = {
        key: [getattr(v, "item", lambda v=v: v)() for v in values]
        if isinstance(values, (list, np.ndarray))
        else [values] * len(wkts)
        for key, values in columns.items()
    }
    types = {bool: "boolean", int: "long", float: "double", str: "string(0)"}
    fields = [
        f"field={key}:{types[next((type(v) for v in values if v is not None), str)]}"
        for key, values in columns.items()
    ]
    made = QgsVectorLayer(f"{shape}?{'&'.join(fields)}", "test", "memory")
    made.setCrs(as_crs(crs))
    features = []
    for i, wkt in enumerate(wkts):
        features.append(QgsFeature(made.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt or ""))
        features[-1].setAttributes([values[i] for values in columns.values()])
    assert made.dataProvider().addFeatures(features)[0]
    made.updateExtents()
    return made


def pairs(xy):
    return ", ".join(f"{float(x)!r} {float(y)!r}" for x, y in xy)


def points(xy, crs=None, **columns):
    return layer("Point", [f"POINT({pairs([point])})" for point in xy], crs, **columns)


def lines(parts, crs=None, **columns):
    return layer("LineString", [f"LINESTRING({pairs(part)})" for part in parts], crs, **columns)


def box(left, bottom, right, top):
    ring = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return f"POLYGON(({pairs(ring)}))"


def table(**columns):
    return layer("None", [None] * len(next(iter(columns.values()))), **columns)


def named(made, names):
    """The layer with fields renamed, for names that are no Python keyword argument."""
    made.dataProvider().renameAttributes(
        {made.fields().indexOf(old): new for old, new in names.items()}
    )
    made.updateFields()
    return made


def reprojected(source, crs, path="TEMPORARY_OUTPUT"):
    return run("native:reprojectlayer", INPUT=source, TARGET_CRS=as_crs(crs), OUTPUT=str(path))[
        "OUTPUT"
    ]


def raster(path, values, corner, cell, crs=None, kind=gdal.GDT_Float64, nodata=None, scale=None):
    """A GeoTIFF whose top left is ``corner``. ``crs=""`` gives it none."""
    values = np.asarray(values, float)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], 1, kind)
    dataset.SetGeoTransform((corner[0], cell, 0, corner[1], 0, -cell))
    dataset.SetProjection(as_crs(crs).toWkt())
    band = dataset.GetRasterBand(1)
    if nodata is not None:
        band.SetNoDataValue(nodata)
    if scale:
        band.SetScale(scale)
    band.WriteRaster(0, 0, *values.shape[::-1], values.tobytes(), buf_type=gdal.GDT_Float64)
    dataset.FlushCache()
    return str(path)
