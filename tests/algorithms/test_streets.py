"""What the tools make of local streets, today's lines, bans and the side of traffic."""

import numpy as np
import pytest

from busroute_plugin.core.memo import forget_all
from busroute_plugin.layers.base import stamps
from tests.support.layers import at, lines, points
from tests.support.roads import osm_file
from tests.support.tools import MEMORY, bests, column, coordinates, rows, run
from tests.support.towns import EAST, NORTH, SOUTH, STEMS, WEST, ring, ring_trip, sides


@pytest.mark.parametrize(
    ("oncoming", "traffic", "side"),
    [(20, None, "right"), (-20, None, "left"), (-20, 0, "right"), (20, 1, "left")],
)
def test_stops_are_on_the_side_that_traffic_keeps_to(oncoming, traffic, side):
    halves = [[(0, 0), (3000, 0)], [(3000, 0), (2990, oncoming), (10, oncoming), (0, 0)]]
    roads = lines([*STEMS, *halves], highway="primary", oneway=["no", "no", "yes", "yes"])
    result = run("planroute", **ring_trip(roads), TRAFFIC=traffic)
    back = run(
        "returntrip",
        ROUTES=result["OUTPUT"],
        STOPS=result["OUTPUT_STOPS"],
        ROADS=roads,
        TRAFFIC=traffic,
    )
    for stops in (result["OUTPUT_STOPS"], back["OUTPUT_STOPS"]):
        assert set(column(stops, "side")) == {side}
    assert np.abs(np.vstack(coordinates(result["OUTPUT_STOPS"]))[:, 1]).max() < 0.01


def test_bus_streets_steer_a_plan_and_the_line_to_compare_with_does_not():
    trip = ring_trip(ring(highway=["primary"] * 3 + ["service"]), south=5)
    today, stops = lines([[WEST, *SOUTH, EAST]]), points([WEST, (1500, -600), EAST])
    alone = run("planroute", **trip)
    compared = run("planroute", **trip, LINE=today, LINE_STOPS=stops)
    assert sides(alone) == {"N"} and sides(run("planroute", **trip, BUS_STREETS=today)) == {
        "N",
        "S",
    }
    assert rows(compared["OUTPUT_STOPS"]) == rows(alone["OUTPUT_STOPS"])
    assert column(compared["OUTPUT_BASELINE"], "local_m") == [pytest.approx(4200, abs=1)]


def way_back(result, roads, **more):
    given = {"ROUTES": result["OUTPUT"], "STOPS": result["OUTPUT_STOPS"], "ROADS": roads}
    return run("returntrip", **given, **more)


@pytest.mark.parametrize("streets", [0, 1])
def test_the_return_trip_keeps_to_the_streets_of_its_route(streets):
    """The route takes a one-way street. A local street beside it leads back, or a far arterial."""
    near = [(3000, 0), (3000, 150), (0, 150), (0, 0)]
    roads = lines(
        [*STEMS, [(0, 0), (3000, 0)], near, SOUTH[::-1]],
        highway=["primary"] * 3 + ["residential", "primary"],
        oneway=["no", "no", "yes", "yes", "yes"],
    )
    result = run("planroute", **ring_trip(roads), STREETS=streets)
    assert sides(way_back(result, roads)) == {"SN"[streets]}
    assert sides(way_back(result, roads, STREETS=1 - streets)) == {"NS"[streets]}


@pytest.mark.parametrize("ban", [None, ("no_right_turn", 2), ("only_left_turn", 3)], ids=str)
def test_the_return_trip_obeys_a_ban(ban, tmp_path):
    ways = [(part, {"highway": "primary"}) for part in (*STEMS, NORTH, SOUTH)]
    bans = [(ban[0], 1, (3000, 0), ban[1])] if ban else []
    roads = osm_file(tmp_path / "a.osm", ways, bans=bans) + "|layername=lines"
    result = run("planroute", **ring_trip(roads))
    assert sides(result) == {"N"} and sides(way_back(result, roads)) == {"S" if ban else "N"}


@pytest.mark.parametrize("streets", [0, 1])
def test_a_plan_in_a_kept_larger_city_is_the_cold_plan(streets, tmp_path, monkeypatch):
    for name in ("_TICK_NS", "_COARSE_TICK_NS"):  # or a file this new is not kept
        monkeypatch.setattr(stamps, name, 0)
    city = run("samplecity", SIZE=9, SEED=2, OUTPUT=str(tmp_path))
    trip = {key: city[key] for key in ("ROADS", "POPULATION", "POIS", "START_POINT", "END_POINT")}
    start, end = (np.array(trip[key].split()[0].split(","), float) for key in list(trip)[3:])
    crs = trip["START_POINT"].split()[1].strip("[]")
    short = trip | {"END_POINT": at(start + (end - start) * 0.12, crs), "STREETS": streets}

    def written():
        result = run("planroute", **short, OUTPUT_CANDIDATES=MEMORY)
        names = "OUTPUT", "OUTPUT_STOPS", "OUTPUT_CANDIDATES"
        return [rows(result[name]) for name in names], result["log"].infos

    forget_all()
    cold, _ = written()
    forget_all()
    assert bests(run("planroute", **trip, STREETS=streets, OPTIMALITY_GAP=30))[0] > 0
    warm, log = written()
    assert any("ROADS" in text and "an earlier reading is reused" in text for text in log)
    assert warm == cold
