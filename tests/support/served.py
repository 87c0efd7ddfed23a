"""People and POIs near stops, from a real city's raw files. It shares no code with the plugin."""

import csv
from functools import cache

import numpy as np
from osgeo import gdal, ogr, osr
from scipy.spatial import cKDTree

from . import real
from .judging import road_map

RADIUS = 500


def served(city, stops):
    """(people, POIs) within 500 m of any of the stops, which are in longitude and latitude."""
    tree = cKDTree(road_map(city).metres(stops))
    return [weights[tree.query(xy)[0] <= RADIUS].sum() for xy, weights in _demand(city)]


@cache
def _demand(city):
    """(positions in metres, weights) of the people, and of the POIs."""
    if city == "porto":
        found = _census()
    elif city == "kathmandu":
        people = _cells(gdal.Open(str(real.DATA / "kathmandu/population.tif")))
        found = people, _table("kathmandu/pois.csv", "longitude", "latitude")
    elif city == "newport":
        found = [_table("newport/output_areas.csv", "lon", "lat")] * 2
    else:
        found = [_table(f"{city}/hexgrid.csv", "lon", "lat", key) for key in ("population", "jobs")]
    return [(road_map(city).metres(lonlat), np.array(weights)) for lonlat, weights in found]


def _table(name, x, y, weight=None):
    with open(real.DATA / name, encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    weights = [float(row[weight] or 0) if weight else 1 for row in table]
    return [(float(row[x]), float(row[y])) for row in table], weights


def _cells(raster):
    """The centres and values of the cells above zero."""
    values = np.frombuffer(raster.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(
        raster.RasterYSize, -1
    )
    y, x = np.nonzero(values > 0)
    left, width, _, top, _, height = raster.GetGeoTransform()
    return np.column_stack([left + (x + 0.5) * width, top + (y + 0.5) * height]), values[y, x]


def _census():
    """An area's people are spread over its cells of 20 m, and its POIs stand at a point inside."""
    path = str(real.DATA / "porto/census.gpkg")
    dataset = ogr.Open(path)
    layer = dataset.GetLayer(0)
    people, pois, inside = {}, [], []
    for area in layer:
        people[area.GetFID()] = area["population"]
        pois.append(area["mixed_use"])
        inside.append(area.geometry().PointOnSurface().GetPoint_2D())
    numbered = f"SELECT geom, {layer.GetFIDColumn()} + 0 AS number FROM census"
    grid = gdal.Rasterize(
        "", path, format="MEM", SQLStatement=numbered, attribute="number", xRes=20, yRes=20
    )
    cells, owner = _cells(grid)
    numbers, row, counts = np.unique(owner, return_inverse=True, return_counts=True)
    each = np.array([people[number] for number in numbers]) / counts
    degrees = osr.SpatialReference()
    degrees.ImportFromProj4("+proj=longlat +datum=WGS84")
    transform = osr.CoordinateTransformation(layer.GetSpatialRef(), degrees)
    return [
        (np.array(transform.TransformPoints(xy))[:, :2], weights)
        for xy, weights in ((cells.tolist(), each[row]), (inside, pois))
    ]
