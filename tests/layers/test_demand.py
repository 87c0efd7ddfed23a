"""Population and POIs as planners have them."""

import math

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer, QgsRasterRange, QgsVectorLayer

from busroute_plugin.core import limits
from tests.support.layers import box, layer, moved, plane, points, raster
from tests.support.real import DATA, needs_data
from tests.support.tools import column, refusal, run


def covered(field="pop", stops=None, **demand):
    return column(run("stopcoverage", STOPS=stops or points([(0, 0)]), **demand)["OUTPUT"], field)[
        0
    ]


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("nodata", "kind"),
    [
        (-99999, gdal.GDT_Int32),
        (-200, gdal.GDT_Float32),
        (-3.4028234663852886e38, gdal.GDT_Float32),
        (-1.7e308, gdal.GDT_Float64),
        (math.nan, gdal.GDT_Float32),
        (3.4e38, gdal.GDT_Float64),
        (65535, gdal.GDT_UInt16),
    ],
)
def test_nodata_is_never_summed(tmp_path, nodata, kind, declared):
    path = raster(
        tmp_path / "p.tif",
        [[5, nodata], [nodata, 7]],
        (-100, 100),
        100,
        kind=kind,
        nodata=nodata if declared else None,
    )
    assert covered(POPULATION=path) == 12


def test_scaled_bands_and_nodata_set_in_qgis(tmp_path):
    path = raster(
        tmp_path / "p.tif",
        [[50, 255], [30, 70]],
        (-100, 100),
        100,
        kind=gdal.GDT_Byte,
        nodata=255,
        scale=0.1,
    )
    assert covered(POPULATION=path) == pytest.approx(15)
    marked = QgsRasterLayer(raster(tmp_path / "q.tif", [[9999, 4]], (-100, 50), 100))
    marked.dataProvider().setUserNoDataValue(1, [QgsRasterRange(9999, 9999)])
    assert covered(POPULATION=marked) == 4


@pytest.mark.parametrize(
    ("crs", "cell"),
    [("ESRI:54009", 30), ("ESRI:54009", 250), ("EPSG:3857", 1000), ("EPSG:4326", 1 / 120)],
)
def test_totals_are_conserved_in_any_crs_and_cell_size(tmp_path, crs, cell):
    values = np.random.default_rng(0).uniform(0, 100, (4, 4))
    centre = moved([(20, 50)], "EPSG:4326", crs)[0]
    path = raster(tmp_path / "p.tif", values, centre + np.array([-2, 2]) * cell, cell, crs)
    assert covered(
        stops=points([(20, 50)], "EPSG:4326"), POPULATION=path, RADIUS=3500
    ) == pytest.approx(values.sum())


def test_a_coarse_cell_is_split_evenly(tmp_path):
    path = raster(tmp_path / "p.tif", np.full((3, 3), 1000), (-1200, 1700), 1000)
    assert covered(POPULATION=path) == pytest.approx(1000 * math.pi / 4, rel=0.03)


@pytest.mark.parametrize(("crs", "cell"), [("EPSG:4326", 0.0005), ("EPSG:3857", 400)])
def test_people_per_square_kilometre_use_true_cell_area(tmp_path, crs, cell):
    centre = moved([(10, 60)], "EPSG:4326", crs)[0]
    path = raster(
        tmp_path / "p.tif",
        np.full((200, 200), 1000),
        centre + np.array([-100, 100]) * cell,
        cell,
        crs,
    )
    stops = points([(10, 60)], "EPSG:4326")
    assert covered(stops=stops, POPULATION=path, POPULATION_UNITS=1, RADIUS=1000) == pytest.approx(
        1000 * math.pi, rel=0.025
    )


def test_only_the_study_area_of_a_country_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RASTER_CELLS", limits.Limit(200, "cells", ""))
    path = raster(tmp_path / "p.tif", np.ones((1000, 1000)), (-50_000, 50_000), 100)
    assert covered(POPULATION=path) == 80


def test_census_polygons_are_split_by_area():
    def census(wkt):
        return covered(
            POPULATION_LAYER=layer("MultiPolygon", [wkt], people=1e6), POPULATION_FIELD="people"
        )

    disc = math.pi * 500**2
    assert census(box(0, -5000, 10_000, 5000)) == pytest.approx(1e6 * disc / 2 / 1e8, rel=0.02)
    assert census(box(-200, -200, 200, 200)) == pytest.approx(1e6)
    assert census(box(10, 10, 30, 30)) == pytest.approx(1e6)
    holed = (
        box(-1000, -1000, 1000, 1000)[:-1]
        + ", (-300 -300, 300 -300, 300 300, -300 300, -300 -300))"
    )
    assert census(holed) == pytest.approx(1e6 * (disc - 360_000) / 3_640_000, rel=0.05)
    assert census(
        "MULTIPOLYGON(((0 0, 100 0, 100 100, 0 100, 0 0)), ((5000 0, 5300 0, 5300 100, 5000 100, "
        "5000 0)))"
    ) == pytest.approx(250_000)


def test_invalid_polygons_text_numbers_and_nulls():
    bow_tie = "POLYGON((-200 -200, 200 200, 200 -200, -200 200, -200 -200))"
    census = layer(
        "Polygon", [bow_tie, box(0, 0, 50, 50), box(0, 0, 60, 60)], people=["1 200", " 30.5", None]
    )
    result = run(
        "stopcoverage", STOPS=points([(0, 0)]), POPULATION_LAYER=census, POPULATION_FIELD="people"
    )
    assert column(result["OUTPUT"], "pop") == [pytest.approx(1230.5)]
    assert "1 empty value of 'people' counts as 0" in result["log"].text


@pytest.mark.parametrize(
    ("value", "words"),
    [("many", "not a number"), ("1,200", "thousands separator"), (-99, "negative")],
)
def test_values_that_cannot_be_trusted_are_refused(value, words):
    message = refusal(
        "stopcoverage",
        STOPS=points([(0, 0)]),
        POPULATION_LAYER=points([(0, 0)], people=value),
        POPULATION_FIELD="people",
    )
    assert "POPULATION_LAYER" in message and "'people'" in message and words in message


def census(values, xy=None):
    people = points(xy or [(0, 0)] * len(values), people=values)
    result = run(
        "stopcoverage", STOPS=points([(0, 0)]), POPULATION_LAYER=people, POPULATION_FIELD="people"
    )
    return column(result["OUTPUT"], "pop")[0], "\n".join(result["log"].warnings)


def test_rows_beyond_the_study_area_settle_a_doubt():
    xy = [(0, 0), (9000, 0)]
    assert census(["1.251", "2.000.000"], xy)[0] == 1251
    assert census(["1.251", "0.5"], xy)[0] == pytest.approx(1.251)
    assert census(["x", "12"], xy)[0] == 0


def test_codes_for_no_data_and_likely_misreadings_earn_a_warning():
    people, warning = census(["40", "-666666666", "..", "N/A", "60"])
    assert people == 100 and "3 values of 'people' are codes for no data" in warning
    assert "1.250 is read as 1.25" in census([1.25, 830.0, 2.4, 520.0])[1]
    assert not census([1.25, 830.5, 2.4, 520.0])[1]


@needs_data
@pytest.mark.parametrize(("name", "people"), [("dot_thousands", 5000), ("suppressed", 100)])
def test_the_shared_faulty_counts(name, people):
    folder = DATA / "faults/reading"
    result = run(
        "stopcoverage",
        STOPS=str(folder / "stop.geojson"),
        POPULATION_LAYER=str(folder / f"{name}.geojson"),
        POPULATION_FIELD="pop",
    )
    assert column(result["OUTPUT"], "pop") == [people] and result["log"].warnings


@pytest.mark.parametrize(
    ("row", "lost"), [("about 10,50,c", True), ('10,50,"two\n2 lines"', False), (",,", False)]
)
def test_rows_that_qgis_drops_from_a_csv_are_counted(tmp_path, row, lost):
    path = tmp_path / "my pois.csv"
    path.write_text(f"x,y,name\n9.999,49.999,a\n{row}\n10.001,50.001,b\n", "utf-8")
    pois = QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:4326", "a", "delimitedtext")
    log = run("stopcoverage", STOPS=points([(10, 50)], "EPSG:4326"), POIS=pois)["log"]
    assert ("only 2 of the 3 rows" in log.text) == lost == ("QGIS loaded" in log.text)


def test_a_category_matches_however_it_was_typed():
    pois = points([(0, 0)] * 4, kind=["Café", "cafe\u0301", "ｃａｆé.", "bank"])
    assert covered("poi", POIS=pois, POI_CATEGORY_FIELD="kind", POI_WEIGHTS=["café", 10]) == 31


def test_each_poi_feature_counts_once():
    assert (
        covered(
            "poi", POIS=layer("Polygon", [box(-300, -300, 300, 300), box(50, 50, 60, 60), None])
        )
        == 2
    )
    assert covered("poi", POIS=layer("MultiPoint", ["MULTIPOINT(0 0, 10 10, 20 0)"])) == 1


def test_no_demand_or_two_populations_are_refused(tmp_path):
    stops = points([(0, 0)], plane(), people=1)
    assert "no demand" in refusal("stopcoverage", STOPS=stops)
    path = raster(tmp_path / "p.tif", [[1]], (0, 0), 100)
    assert "twice" in refusal(
        "stopcoverage",
        STOPS=stops,
        POPULATION=path,
        POPULATION_LAYER=stops,
        POPULATION_FIELD="people",
    )
    assert "POPULATION_FIELD" in refusal("stopcoverage", STOPS=stops, POPULATION_LAYER=stops)
