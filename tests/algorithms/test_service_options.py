"""Each option changes the chosen route, for the reason that a planner would expect."""

import numpy as np
import pytest

from tests.support.layers import at, box, layer, lines, points
from tests.support.tools import column, coordinates, pick, refusal, rows, run
from tests.support.towns import NORTH, SOUTH, STEMS, ring, ring_trip, sides


def test_people_across_a_river_do_not_count_on_foot():
    far_bank, footpath = [(1000, 650), (2000, 650)], [(1500, -600), (1500, -900)]
    roads = lines(
        [*STEMS, NORTH, [*SOUTH[:2], (1500, -600), *SOUTH[2:]], far_bank, footpath],
        highway=["primary"] * 4 + ["residential", "footway"],
    )
    trip = ring_trip(roads, north=5, south=2)
    assert sides(run("planroute", **trip)) == {"N"}
    walking = run("planroute", **trip, CATCHMENT=1)
    assert sides(walking) == {"N", "S"} and sorted(column(walking["OUTPUT"], "poi")) == [0, 2]
    line = run("scoreline", LINE=lines([NORTH]), ROADS=roads, POIS=trip["POIS"], CATCHMENT=1)
    assert column(line["OUTPUT"], "poi") == [0]


def test_nobody_walks_along_a_motorway():
    def reached(kind):
        roads = lines(
            [[(0, 0), (0, 300)], [(0, 300), (100, 300)], [(100, 300), (100, 700)]],
            highway=["primary", kind, "path"],
        )
        return column(
            run(
                "stopcoverage",
                STOPS=points([(0, 0)]),
                POIS=points([(100, 390)]),
                ROADS=roads,
                CATCHMENT=1,
            )["OUTPUT"],
            "poi",
        )

    assert (reached("residential"), reached("motorway")) == ([1], [0])


def test_a_weight_of_zero_drops_the_benches():
    pois = points([(1500, 700)] * 5 + [(1500, -800)], amenity=["bench"] * 5 + ["school"])
    assert sides(run("planroute", **ring_trip(POIS=pois))) == {"N"}
    weighted = run(
        "planroute",
        **ring_trip(POIS=pois),
        POI_CATEGORY_FIELD="amenity",
        POI_WEIGHTS=["bench", 0, "*", 3, "typo", 1],
    )
    assert pick(weighted, "poi")["poi"] == 3 and pick(weighted, "poi")["length_m"] == pytest.approx(
        5000
    )
    assert any("typo" in warning for warning in weighted["log"].warnings)
    assert "POI_CATEGORY_FIELD" in refusal("planroute", **ring_trip(), POI_WEIGHTS=["bench", 0])


def test_new_coverage_goes_where_no_bus_does():
    trip = ring_trip(north=5, south=2, SERVED_STOPS=points([(1500, 900)]))
    assert pick(run("planroute", **trip), "poi")["poi"] == 2
    assert pick(run("planroute", **trip, SERVED_WEIGHT=0.5), "poi")["poi"] == 2.5


@pytest.mark.parametrize(
    "speeds",
    [{"CLASS_SPEEDS": ["secondary", 10, "primary", 60]}, {"SPEED_FIELD": "maxspeed"}],
    ids=str,
)
def test_run_time_takes_the_longer_faster_road(speeds):
    roads = ring(
        highway=["primary", "primary", "secondary", "primary"],
        maxspeed=["60", "60 km/h", "10", "60"],
    )
    assert sides(run("planroute", **ring_trip(roads), **speeds)) == {"N"}
    timed = run("planroute", **ring_trip(roads), **speeds, OBJECTIVE=1, JUNCTION_DELAY=30, DWELL=60)
    (route,) = rows(timed["OUTPUT"])
    assert sides(timed) == {"S"} and "minutes" in route["best_for"]
    assert route["minutes"] == pytest.approx(5 + 2 * 0.5 + route["n_stops"] - 2, abs=1e-3)


def test_with_run_time_an_extra_stop_has_a_price(trip):
    by_length, by_time = (run("planroute", **trip, OBJECTIVE=objective) for objective in (0, 1))
    assert pick(by_time, "minutes")["n_stops"] < pick(by_length, "length_m")["n_stops"]
    again = run("paretofront", INPUT=by_time["OUTPUT"])["OUTPUT"]
    assert column(again, "best_for") == column(by_time["OUTPUT"], "best_for")


def test_the_comparison_follows_run_time():
    roads = ring(highway=["primary", "primary", "secondary", "primary"])
    today = lines([STEMS[0] + NORTH[1:] + STEMS[1][1:]])
    result = run(
        "planroute", **ring_trip(roads), CLASS_SPEEDS=["secondary", 10], OBJECTIVE=1, LINE=today
    )
    (route,) = rows(result["OUTPUT"])
    assert route["shorter_pct"] < 0 < route["faster_pct"] and route["dominates"]


def test_a_via_point_is_a_stop_of_every_route():
    result = run("planroute", **ring_trip(north=5), VIA_POINTS=points([(1234, -650)]))
    assert sides(result) == {"S"} and all(
        "->V1->" in stops for stops in column(result["OUTPUT"], "stops")
    )
    via = np.vstack(coordinates(result["OUTPUT_STOPS"]))[
        column(result["OUTPUT_STOPS"], "stop_id").index("V1")
    ]
    np.testing.assert_allclose(via, (1234, -600), atol=0.01)


@pytest.mark.parametrize("method", [0, 1])
def test_via_points_in_order_make_a_u_shaped_line(method):
    roads = lines(
        [[(0, 0), (0, 2500), (1000, 2500), (1000, 0)], [(0, 0), (1000, 0)]], highway="primary"
    )
    trip = {
        "ROADS": roads,
        "POIS": points([(0, 0)]),
        "START_POINT": at((0, 0)),
        "END_POINT": at((1000, 0)),
        "METHOD": method,
    }
    vias = points([(1000, 2400), (0, 2400)], turn=[2, 1])
    result = run("planroute", **trip, VIA_POINTS=vias, VIA_ORDER_FIELD="turn")
    assert min(column(run("planroute", **trip)["OUTPUT"], "length_m")) == pytest.approx(1000)
    assert 5700 < min(column(result["OUTPUT"], "length_m")) < 6001
    assert coordinates(result["OUTPUT"])[0][1][0] == pytest.approx(0, abs=0.01)


def test_a_via_point_on_a_divided_street_takes_the_side_that_the_bus_is_on():
    divided = [[(0, 0), (3000, 0)], [(3000, 0), (2990, 20), (10, 20), (0, 0)]]
    roads = lines([*STEMS, *divided], highway="primary", oneway=["no", "no", "yes", "yes"])
    result = run("planroute", **ring_trip(roads), VIA_POINTS=points([(1500, 25)]))
    assert column(result["OUTPUT"], "length_m") == [pytest.approx(3800)]
    assert "twice" not in result["log"].text


def test_via_points_that_force_a_loop_earn_a_warning():
    result = run("planroute", **ring_trip(), VIA_POINTS=points([(2500, 500), (500, 500)]))
    assert "one place twice" in result["log"].text


def test_avoided_areas_and_roads():
    works = layer("Polygon", [box(1400, 400, 1600, 600)])
    assert sides(run("planroute", **ring_trip(), AVOID=works)) == {"S"}
    assert sides(run("planroute", **ring_trip(), AVOID=lines([[(1000, 503), (1200, 498)]]))) == {
        "S"
    }
    crossing = run("planroute", **ring_trip(), AVOID=lines([[(1500, 300), (1500, 700)]]))
    assert sides(crossing) == {"N"} and "nothing is avoided" in crossing["log"].text
    assert "anything avoided" in refusal(
        "planroute",
        **ring_trip(START_POINT=at((-400, 200))),
        AVOID=layer("Polygon", [box(1400, -900, 1600, 900)]),
    )
