"""Any CRS, anywhere on Earth, gives the same routes in ground metres."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem

from tests.support.layers import at, lines, moved, plane, points, raster, reprojected
from tests.support.tools import bests, column, refusal, run
from tests.support.towns import EAST, NORTH, SOUTH, STEMS, WEST, ring, ring_trip

POIS = [(1500, 700), (1500, -800), (1500, -850)]


def ring_at(lon, lat, road_crs, poi_crs, terminal_crs, tmp_path):
    home = plane(lon, lat)
    parts = [moved(np.subtract(part, (1500, 0)), home, road_crs) for part in [*STEMS, NORTH, SOUTH]]
    start, end = moved(np.subtract([WEST, EAST], (1500, 0)), home, terminal_crs)
    return {
        "ROADS": lines(parts, road_crs, highway="primary"),
        "POIS": points(moved(np.subtract(POIS, (1500, 0)), home, poi_crs), poi_crs),
        "POPULATION": raster(tmp_path / "people.tif", [[7]], (-25, -700), 50, home),
        "START_POINT": at(start, terminal_crs),
        "END_POINT": at(end, terminal_crs),
    }


@pytest.mark.parametrize(
    "place",
    [
        pytest.param((-73.9, 40.7, "EPSG:4326", "EPSG:4326", "EPSG:4326"), id="degrees"),
        pytest.param((-73.9, 40.7, "EPSG:2263", "EPSG:2263", "EPSG:2263"), id="feet"),
        pytest.param((18.9, 69.6, "EPSG:3857", "EPSG:3857", "EPSG:3857"), id="web-mercator"),
        pytest.param((-73.9, 40.7, "EPSG:2263", "EPSG:3857", "EPSG:32618"), id="three-crs"),
        pytest.param((12.0, 48.0, "EPSG:32632", "EPSG:32633", "EPSG:4326"), id="utm-boundary"),
        pytest.param((32.5, 0.0, "EPSG:4326", "EPSG:32736", "EPSG:32636"), id="equator"),
        pytest.param((180.0, -16.8, "EPSG:4326", "EPSG:4326", "EPSG:4326"), id="antimeridian"),
        pytest.param(
            (180.0, -16.8, "EPSG:3857", "EPSG:3460", "EPSG:4326"), id="antimeridian-mercator"
        ),
    ],
)
def test_the_same_routes_in_ground_metres(place, tmp_path):
    result = run("planroute", **ring_at(*place, tmp_path))
    assert column(result["OUTPUT"], "length_m") == pytest.approx([4800, 5000], abs=0.2)
    assert column(result["OUTPUT"], "poi") == [1, 2] and column(result["OUTPUT"], "pop") == [0, 7]
    assert result["OUTPUT"].crs().authid() == result["OUTPUT_STOPS"].crs().authid() == place[2]


@pytest.mark.parametrize("name", ["ROADS", "POIS"])
def test_a_layer_with_no_crs_is_named(name):
    trip = ring_trip()
    trip[name].setCrs(QgsCoordinateReferenceSystem())
    assert f"{name} ('test') has no CRS" in refusal("planroute", **trip)


def test_a_raster_with_no_crs_is_named(tmp_path):
    path = raster(tmp_path / "people.tif", [[1]], (0, 0), 100, crs="")
    assert "POPULATION ('people') has no CRS" in refusal(
        "planroute", **ring_trip(), POPULATION=path
    )


def test_swapped_latitude_and_longitude(tmp_path):
    trip = ring_at(85.3, 27.7, *["EPSG:4326"] * 3, tmp_path)
    message = refusal(
        "planroute", **{**trip, "POIS": points([(27.7, 85.3), (27.71, 85.31)], "EPSG:4326")}
    )
    assert "POIS" in message and "swapped" in message
    assert "swapped" in refusal(
        "stopcoverage", STOPS=points([(25.0, 102.7)], "EPSG:4326"), POIS=trip["POIS"]
    )


def test_layers_that_do_not_overlap_never_give_zeros(tmp_path):
    far = {
        "ROADS": lines([[(90_000, 0), (95_000, 0)]], highway="primary"),
        "POIS": points([(90_000, 0)]),
        "POPULATION": raster(tmp_path / "far.tif", [[1]], (90_000, 0), 100),
    }
    for name, value in far.items():
        message = refusal("planroute", **{**ring_trip(), name: value})
        assert name in message and "does not overlap" in message


def test_demand_over_part_of_the_corridor_warns_with_the_share(tmp_path):
    stops = points([(x, 0) for x in range(0, 4000, 1000)])
    half = raster(tmp_path / "half.tif", np.ones((20, 20)), (-500, 1000), 100)
    result = run(
        "stopcoverage", STOPS=stops, POPULATION=half, POIS=points([(-100, -100), (2100, 100)])
    )
    people, pois = result["log"].warnings
    assert "50%" in people and "POPULATION" in people and "25%" in pois and "POIS" in pois


def test_terminals_typed_with_no_crs_are_in_that_of_the_roads():
    trip = ring_trip(reprojected(ring(), "EPSG:3857"), START_POINT="-400,0", END_POINT="3400,0")
    assert bests(run("planroute", **trip))[2] == pytest.approx(4800, abs=0.1)
