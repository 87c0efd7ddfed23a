"""The shared road files: a 4,000 m street with a trouble in it, and a bypass that makes 4,800 m."""

import pytest

from tests.support import real
from tests.support.layers import at
from tests.support.tools import bests, refusal, run

FOLDER = real.DATA / "faults" / "reading"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason=f"{FOLDER} is absent")


def trip(name):
    return {
        "ROADS": str(FOLDER / name) + "|layername=lines" * name.endswith(".osm"),
        "POIS": str(FOLDER / "pois.geojson"),
        "START_POINT": at((10, 0), "EPSG:4326"),
        "END_POINT": at((10.0359326, 0), "EPSG:4326"),
    }


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("bus_mall.osm", 4000),
        ("busway_no_cars.osm", 4000),
        ("osmnx_lists.geojson", 4000),
        ("low_bridge.osm", 4800),
        ("destination_only.osm", 4800),
        ("bus_forward_no.osm", 4800),
        ("bollard.osm", 4800),
        ("no_straight_on.osm", 4800),
        ("json_tags.geojson", 4800),
        ("logical_oneway.shp", 4800),
        ("overture.geojson", 4800),
    ],
)
def test_the_shortest_route(name, metres):
    more = {"CLASS_FIELD": "class"} if name == "overture.geojson" else {}
    assert bests(run("planroute", **trip(name), **more))[2] == pytest.approx(metres, abs=1)


def test_stairs_are_not_driven():
    assert "No drivable road" in refusal("planroute", **trip("osmnx_steps.geojson"))
