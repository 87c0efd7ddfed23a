"""Synthetic rasters with the settings that QGIS honours, against QGIS's own zonal statistics."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsPointXY, QgsRasterLayer, QgsRasterRange

from tests.support.layers import as_crs, box, layer, plane, points, raster
from tests.support.tools import column, refusal, run

UTM = "EPSG:32631"
X, Y = 500_000, 5_000_000
CELLS = np.arange(1.0, 17).reshape(4, 4)


def grid(path, values=CELLS, **options):
    return raster(path, values, (X - 100, Y + 100), 50, UTM, **options)


def counted(source, at=(X, Y), crs=UTM, radius=500):
    result = run("stopcoverage", STOPS=points([at], crs), POPULATION=source, RADIUS=radius)
    return column(result["OUTPUT"], "pop")[0]


def zonal(source):
    zone = layer("Polygon", [box(X - 300, Y - 300, X + 300, Y + 300)], UTM)
    result = run(
        "native:zonalstatisticsfb", INPUT=zone, INPUT_RASTER=source, RASTER_BAND=1, STATISTICS=[1]
    )
    return column(result["OUTPUT"], "_sum")[0]


@pytest.mark.parametrize(
    "ends",
    [
        (8, 8),
        (16, 16),
        (2, 5),
        (6, math.nan),
        (math.nan, 3),
        (2, 5, QgsRasterRange.BoundsType.Exclusive),
        (2, 5, QgsRasterRange.BoundsType.IncludeMin),
    ],
)
@pytest.mark.parametrize("scale", [None, 0.5])
def test_the_users_nodata_ranges_are_in_the_values_shown(tmp_path, ends, scale):
    shown = QgsRasterLayer(grid(tmp_path / "p.tif", kind=gdal.GDT_Int16, scale=scale))
    shown.dataProvider().setUserNoDataValue(1, [QgsRasterRange(*ends)])
    assert counted(shown) == pytest.approx(zonal(shown))


def test_a_range_matches_a_scaled_value_that_floats_cannot_hold(tmp_path):
    shown = QgsRasterLayer(grid(tmp_path / "p.tif", [[9999, 40]], kind=gdal.GDT_Int16, scale=0.1))
    shown.dataProvider().setUserNoDataValue(1, [QgsRasterRange(999.9, 999.9)])
    assert counted(shown) == pytest.approx(4)


@pytest.mark.parametrize(("used", "total"), [(True, 129), (False, 136)])
def test_the_files_nodata_value_can_be_switched_off(tmp_path, used, total):
    shown = QgsRasterLayer(grid(tmp_path / "p.tif", nodata=7))
    shown.dataProvider().setUseSourceNoDataValue(1, used)
    assert counted(shown) == pytest.approx(total) == zonal(shown)


@pytest.mark.parametrize("nodata", [None, 16])
@pytest.mark.parametrize("how", ["mask", "alpha"])
@pytest.mark.parametrize("kind", [gdal.GDT_Byte, gdal.GDT_Float32])
def test_masks_and_alpha_hide_cells_beside_a_nodata_value(tmp_path, how, nodata, kind):
    plain = grid(tmp_path / "a.tif", kind=kind, nodata=nodata)
    path = str(tmp_path / "b.tif")
    options = "-b 1" if how == "mask" else "-b 1 -b 1 -co ALPHA=YES -colorinterp_2 alpha"
    dataset = gdal.Translate(path, plain, options=options)
    if how == "mask":
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        hiding = dataset.GetRasterBand(1).GetMaskBand()
    else:
        hiding = dataset.GetRasterBand(2)
    hiding.WriteRaster(0, 0, 4, 4, bytes([0] * 4 + [255] * 12), buf_type=gdal.GDT_Byte)
    del hiding, dataset
    assert counted(path) == pytest.approx(136 - 10 - (nodata or 0))


def test_open_options_are_obeyed(tmp_path):
    path = raster(tmp_path / "p.tif", CELLS, (X + 9000, Y), 50, UTM)
    (tmp_path / "p.tfw").write_text(f"50\n0\n0\n-50\n{X - 75}\n{Y + 75}\n")
    shown = QgsRasterLayer(f"{path}|option:GEOREF_SOURCES=WORLDFILE,INTERNAL")
    assert counted(shown) == pytest.approx(136) == zonal(shown)


def test_one_raster_of_several_in_a_file(tmp_path):
    path = str(tmp_path / "p.gpkg")
    for name, factor in (("old", 1), ("new", 2)):
        part = grid(tmp_path / f"{name}.tif", CELLS * factor, kind=gdal.GDT_Float32)
        options = [f"RASTER_TABLE={name}", "APPEND_SUBDATASET=YES"]
        gdal.Translate(path, part, format="GPKG", creationOptions=options)
    shown = QgsRasterLayer(f"GPKG:{path}:new")
    assert counted(shown) == pytest.approx(272) == zonal(shown)
    assert "POPULATION" in refusal("stopcoverage", STOPS=points([(X, Y)], UTM), POPULATION=path)


@pytest.mark.parametrize("how", ["rotated", "south up", "control points", "bent"])
def test_cells_lie_where_qgis_draws_them_and_keep_their_total(tmp_path, how):
    def place(across, down):
        if how == "south up":
            return X + 100 * across, Y + 100 * down
        bend = 3 * across * down if how == "bent" else 0
        return X + 80 * across + 60 * down + bend, Y + 60 * across - 80 * down

    path = str(tmp_path / "p.tif")
    dataset = gdal.GetDriverByName("GTiff").Create(path, 40, 40, 1, gdal.GDT_Float64)
    dataset.WriteRaster(0, 0, 40, 40, np.kron(CELLS, np.full((10, 10), 0.01)).tobytes())
    if how in ("control points", "bent"):
        ties = [gdal.GCP(*place(i, j), 0, 10 * i, 10 * j) for i in (0, 2, 4) for j in (0, 2, 4)]
        dataset.SetGCPs(ties, as_crs(UTM).toWkt())
    else:
        (a, d), (b, e) = np.subtract([place(0.1, 0), place(0, 0.1)], (X, Y))
        dataset.SetGeoTransform((X, a, b, Y, d, e))
        dataset.SetProjection(as_crs(UTM).toWkt())
    del dataset
    shown, centre = QgsRasterLayer(path), place(2.5, 1.5)
    assert counted(shown, radius=1000) == pytest.approx(136)
    value, _ = shown.dataProvider().sample(QgsPointXY(*centre), 1)
    area = 1e4 + (3 * (80 * 1.5 + 60 * 2.5) if how == "bent" else 0)
    assert counted(shown, centre, radius=40) == pytest.approx(
        value * 100 * math.pi * 1600 / area, 0.1
    )


def test_a_crs_set_on_the_layer_overrides_the_files(tmp_path):
    shown = QgsRasterLayer(raster(tmp_path / "p.tif", CELLS, (-100, 100), 50, "EPSG:3857"))
    shown.setCrs(plane(20, 50))
    assert counted(shown, (20, 50), "EPSG:4326") == pytest.approx(136)
