"""Barriers and size limits, from a raw extract to the routes."""

import pytest

from busroute_plugin.core.geometry import Box
from busroute_plugin.core.graphs import components
from tests.support.roads import osm_file, reader
from tests.support.tools import refusal, run
from tests.support.towns import NORTH, SOUTH, STEMS, ring_trip, sides

PRIMARY = {"highway": "primary"}
SPOT = (1500, 500)
WEST_HALF, EAST_HALF = [*NORTH[:2], SPOT], [SPOT, *NORTH[2:]]
BLOCK = {"barrier": "block"}


def town(tmp_path, node, north=None, south=True):
    """The ring, with a node in the middle of its shorter, north road."""
    ways = [(part, PRIMARY) for part in [*STEMS, *[SOUTH] * south]]
    ways += north or [(WEST_HALF + EAST_HALF[1:], PRIMARY)]
    return osm_file(tmp_path / "town.osm", ways, {SPOT: node})


def taken(roads, **more):
    return "".join(sides(run("planroute", **ring_trip(roads, **more))))


def test_a_node_with_a_height_limit_and_the_size_of_the_bus(tmp_path):
    path = town(tmp_path, {"maxheight": "4"})
    assert (taken(path), taken(path, BUS_HEIGHT=4.4)) == ("N", "S")


def test_ways_that_end_at_a_barrier_are_not_joined_again(tmp_path):
    path = town(tmp_path, BLOCK, [(WEST_HALF, PRIMARY), (EAST_HALF, PRIMARY)])
    assert taken(path, SNAP_TOLERANCE=20, JOIN_CROSSINGS=True) == "S"


def test_a_geopackage_takes_its_barriers_from_restrictions(tmp_path):
    path, copy = town(tmp_path, BLOCK), str(tmp_path / "roads.gpkg")
    lines = f"{path}|layername=lines"
    run("native:reprojectlayer", INPUT=lines, TARGET_CRS="EPSG:32631", OUTPUT=copy)
    assert taken(copy) == "N"
    result = run("planroute", **ring_trip(copy, RESTRICTIONS=path))
    assert sides(result) == {"S"}
    assert "1 barrier stops the bus" in result["log"].text and "3 m high" in result["log"].text
    assert "OpenStreetMap extract" in refusal("planroute", **ring_trip(copy, RESTRICTIONS=copy))


@pytest.mark.parametrize(("node", "way"), [(BLOCK, {}), ({}, {"maxweight": "3.5"})])
def test_what_stops_the_bus_never_bridges_a_gap(tmp_path, node, way):
    north = [(WEST_HALF + EAST_HALF[1:], PRIMARY | way)]
    path = town(tmp_path, node, north, south=False)
    assert "No drivable road" in refusal("planroute", **ring_trip(path))


@pytest.mark.parametrize(
    ("side_road", "side"),
    [
        ({"highway": "residential"}, "N"),
        ({"highway": "service", "service": "driveway"}, "N"),
        ({"highway": "footway"}, "S"),
        (PRIMARY, "S"),
    ],
    ids=str,
)
def test_a_barrier_on_a_junction_belongs_to_the_lesser_road(tmp_path, side_road, side):
    north = [(WEST_HALF + EAST_HALF[1:], PRIMARY), ([SPOT, (1500, 900)], side_road)]
    assert taken(town(tmp_path, BLOCK, north)) == side


def test_a_gate_for_destinations_is_not_driven_through(tmp_path):
    assert taken(town(tmp_path, {"barrier": "gate", "access": "destination"})) == "S"


@pytest.mark.parametrize(("node", "walks"), [(BLOCK, 1), ({"barrier": "gate", "access": "no"}, 2)])
def test_both_sides_of_a_barrier_are_kept_and_walkers_pass_unless_barred(tmp_path, node, walks):
    town(tmp_path, node, south=False)
    path = tmp_path / "town.osm"
    roads, _ = reader(f"{path}|layername=lines", restrictions=path)
    box = Box(-999, -999, 3999, 999)
    for network, pieces in ((roads.drivable(box), 2), (roads.walkable(box), walks)):
        assert len(set(components(network.u, network.v, len(network.xy))[network.u])) == pieces
        assert network.length.sum() == pytest.approx(4800, abs=0.1)
