"""Where stops may stand and where the bus may drive, on hand-made towns."""

import re

import numpy as np
import pytest

from tests.support.layers import at, lines, points
from tests.support.tools import column, coordinates, refusal, rows, run
from tests.support.towns import EAST, NORTH, SOUTH, STEMS, WEST, ring, ring_trip, sides


def candidates(roads, **parameters):
    result = run("candidatestops", ROADS=roads, **parameters)["OUTPUT"]
    return np.vstack([np.empty((0, 2)), *coordinates(result)]), result


def straight_trip(roads, length=3000, **more):
    return {
        "ROADS": roads,
        "POIS": points([(0, 0), (length, 0)]),
        "START_POINT": at((0, 0)),
        "END_POINT": at((length, 0)),
        **more,
    }


def test_candidates_keep_the_interval_and_the_clearance():
    xy, result = candidates(ring(name=["W", "E", "North Rd", "S"]), CLEARANCE=200)
    north = xy[np.array(column(result, "road")) == "North Rd"]
    assert len(north) == 37
    np.testing.assert_allclose(np.abs(np.diff(north, axis=0)).sum(axis=1), 100, atol=0.01)
    np.testing.assert_allclose(
        column(result, "junction_m"),
        np.hypot(*(xy[:, None] - [(0, 0), (3000, 0)]).T).min(axis=0),
        atol=0.06,
    )
    assert min(column(result, "junction_m")) == 200


def test_a_dead_end_has_candidates_only_if_a_terminal_is_on_it():
    assert candidates(ring())[0][:, 0].min() == pytest.approx(0, abs=0.01)
    xy, result = candidates(ring(), START_POINT=at(WEST), END_POINT=at((3000, 300)))
    assert (xy[:, 0] < -1).sum() > 2 and xy[:, 0].max() < 3001
    assert column(result, "stop_id")[:: len(xy) - 1] == ["O", "D"]


def test_splits_bridges_and_side_streets_make_no_junction():
    whole, _ = candidates(lines([[(0, 0), (2030, 0)]], highway="primary"))
    parts = [
        [(2030, 0), (1015, 0)],
        [(0, 0), (500, 0), (1015, 0)],
        [(500, 0), (500, 300)],
        [(700, -20), (700, 20)],
    ]
    split, _ = candidates(lines(parts, highway=["primary", "primary", "residential", "trunk"]))
    np.testing.assert_allclose(
        np.unique(split[:, 0].round(2)), np.unique([*whole[:, 0].round(2), 700])
    )


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "motorway"},
        {"highway": "primary_link"},
        {"highway": "busway"},
        {"highway": "primary", "tunnel": "yes"},
    ],
    ids=str,
)
def test_the_bus_drives_but_does_not_stop_on(tags):
    parts = [[(0, 0), (1200, 0)], [(1200, 0), (1800, 0)], [(1800, 0), (3000, 0)]]
    roads = lines(
        parts,
        highway=["primary", tags["highway"], "primary"],
        tunnel=[None, tags.get("tunnel"), None],
    )
    result = run("planroute", **straight_trip(roads), COVERAGE=1)
    x = np.vstack(coordinates(result["OUTPUT_STOPS"]))[:, 0]
    assert not ((x > 1200.1) & (x < 1799.9)).any() and column(result["OUTPUT"], "long_hops") == [0]


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "footway"},
        {"highway": "steps"},
        {"highway": "track"},
        {"highway": "residential"},
        {"highway": "primary", "access": "private"},
    ],
    ids=str,
)
def test_a_shortcut_is_not_taken_over(tags):
    roads = lines(
        [*STEMS, NORTH, [(0, 0), (3000, 0)]],
        highway=["primary"] * 3 + [tags["highway"]],
        access=[None] * 3 + [tags.get("access")],
    )
    fit = tags["highway"] == "residential"
    for streets, length in ((0, 4800), (1, 3800 if fit else 4800)):
        routes = run("planroute", **ring_trip(roads), STREETS=streets)["OUTPUT"]
        assert min(column(routes, "length_m")) == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize(("access", "length"), [("no", 3800), ("yes", 4800)])
def test_a_street_closed_to_all_but_buses_is_a_busway(access, length):
    roads = lines(
        [*STEMS, NORTH, [(0, 0), (3000, 0)]],
        highway=["primary"] * 3 + ["service"],
        access=[None] * 3 + [access],
        bus=[None] * 3 + ["designated"],
    )
    routes = run("planroute", **ring_trip(roads), MAX_SPACING=4000, STREETS=0)["OUTPUT"]
    assert min(column(routes, "length_m")) == pytest.approx(length, abs=0.1)


@pytest.mark.parametrize("outbound", [True, False])
def test_the_way_to_a_terminal_may_cross_an_arterial(outbound):
    loop = [(0, 0), (2000, 0), (3000, 0), (3000, 100), (2000, 100), (1900, 100)]
    roads = lines([loop, [(2000, 0), (2000, 100), (2000, 200)]], highway=["primary", "residential"])
    start, end = [at((0, 0)), at((2000, 200))][:: 1 if outbound else -1]
    result = run("planroute", **straight_trip(roads, START_POINT=start, END_POINT=end))
    assert min(column(result["OUTPUT"], "length_m")) == pytest.approx(2200)


def test_local_streets_reach_a_terminal_and_bridge_a_gap():
    parts = [
        [(0, 0), (400, 0)],
        [(400, 0), (1400, 0)],
        [(1400, 0), (1700, 0)],
        [(1700, 0), (3000, 0)],
    ]
    roads = lines(parts, highway=["residential", "primary", "residential", "primary"])
    assert column(run("planroute", **straight_trip(roads))["OUTPUT"], "length_m") == [
        pytest.approx(3000)
    ]


def test_no_spur_or_loop_however_much_it_would_serve():
    spur = [(1500, 0), (1500, 150)]
    lollipop = [(1500, 150), (1440, 210), (1560, 210), (1500, 150)]
    roads = lines([[(0, 0), (1500, 0), (3000, 0)], spur, lollipop], highway="primary")
    trip = straight_trip(
        roads, POIS=points([(1500, 690), (0, 0)]), CLEARANCE=0, INTERVAL=30, MAX_TURN=180
    )
    assert column(run("planroute", **trip)["OUTPUT"], "length_m") == [pytest.approx(3000)]


def test_no_spur_up_one_side_of_a_divided_street_and_down_the_other():
    divided = [(1485, 0), (1485, 200), (1515, 200), (1515, 0)]
    roads = lines(
        [[(0, 0), (1485, 0), (1515, 0), (3000, 0)], divided],
        highway="primary",
        oneway=["no", "yes"],
    )
    trip = straight_trip(roads, POIS=points([(1500, 650), (0, 0)]), MAX_TURN=180)
    assert column(run("planroute", **trip)["OUTPUT"], "length_m") == [pytest.approx(3000)]


@pytest.mark.parametrize(("median", "length"), [(50, 300 + 50 + 3200), (20, 2900)])
def test_the_bus_may_turn_round_to_leave_a_terminal(median, length):
    """Across a narrow median, the terminal moves to the side that leads on."""
    parts = [[(3000, 0), (-300, 0), (-300, median)], [(-300, median), (3000, median), (3000, 0)]]
    roads = lines(parts, highway="primary", oneway="yes")
    result = run("planroute", **straight_trip(roads, END_POINT=at((2900, median))))
    assert column(result["OUTPUT"], "length_m") == [pytest.approx(length)]


def test_a_loop_to_turn_round_earns_a_warning():
    """A two-way street forks at a hairpin, so the bus must go on round a block and come back."""
    parts = [
        [(0, 0), (-400, 0)],
        [(-400, 0), (-600, 0)],
        [(-600, 0), (-700, 100), (-800, 0), (-700, -100), (-600, 0)],
        [(-400, 0), (0, -100), (2000, -900)],
    ]
    roads = lines(parts, highway="primary", oneway=["yes", "no", "yes", "yes"])
    trip = straight_trip(roads, END_POINT=at((2000, -900)), MAX_TURN=180)
    assert "one place twice" in run("planroute", **trip)["log"].text
    assert "twice" not in run("planroute", **ring_trip())["log"].text


def test_turning_round_is_allowed_from_any_lane_of_a_divided_street():
    carriageways = [(0, 0), (200, 0), (1200, 5), (3000, 0), (3000, 30), (1000, 30)]
    busway = [(200, 0), (3000, 0)]
    roads = lines([carriageways, busway], highway=["primary", "busway"], oneway="yes")
    result = run("planroute", **straight_trip(roads, END_POINT=at((2700, 30))), MAX_TURN=180)
    assert set(column(result["OUTPUT"], "long_hops")) == {0}


def test_one_way_streets_decide_the_side():
    roads = ring(oneway=["no", "no", "-1", "yes"])
    assert sides(run("planroute", **ring_trip(roads))) == {"S"}
    assert sides(
        run("planroute", **ring_trip(roads, START_POINT=at(EAST), END_POINT=at(WEST)))
    ) == {"N"}


def test_the_detour_limit_cuts_the_longer_road():
    assert sides(run("planroute", **ring_trip(south=5))) == {"N", "S"}
    assert sides(run("planroute", **ring_trip(south=5, MAX_DETOUR=1.02))) == {"N"}


def tunnel(length):
    parts = [[(0, 0), (1000, 0)], [(1000, 0), (1000 + length, 0)], [(1000 + length, 0), (4000, 0)]]
    return straight_trip(lines(parts, highway="primary", tunnel=["no", "yes", "no"]), 4000)


def test_an_unavoidable_long_hop_is_as_short_as_it_can_be_and_flagged():
    result = run("planroute", **tunnel(1250))
    hops = np.diff(column(result["OUTPUT_STOPS"], "chainage_m"))
    assert column(result["OUTPUT"], "long_hops") == [1] and 1250 <= hops.max() <= 1450
    assert (
        "long_hops" in result["log"].warnings[-1]
        and "long_hops" in column(result["OUTPUT"], "warnings")[0]
    )


def test_a_long_hop_is_not_taken_if_another_road_needs_none():
    roads = lines([*STEMS, NORTH, SOUTH], highway="primary", tunnel=["no", "no", "yes", "no"])
    result = run("planroute", **ring_trip(roads))
    assert sides(result) == {"S"} and set(column(result["OUTPUT"], "long_hops")) == {0}


def follow_advice(trip):
    """Assert that each remedy in the error gives a route, and return the settings named."""
    message = refusal("planroute", **trip)
    changes = {name: float(value) for name, value in re.findall(r"set (\w+) to ([\d.]+)", message)}
    changes |= dict.fromkeys(re.findall(r"untick (\w+)", message), False)
    for name, value in changes.items():
        assert run("planroute", **{**trip, name: value})["ROUTE_COUNT"] > 0
    return message, changes


def test_strict_says_where_the_chain_breaks_and_what_would_mend_it():
    trip = {**tunnel(1250), "STRICT": True}
    message, changes = follow_advice(trip)
    assert re.search(r"breaks at stop [A-Z]{3}\d{4} \(lat 0.00000, lon 0.008\d+\)", message)
    assert set(changes) == {"MAX_SPACING", "STRICT"}
    assert refusal("planroute", **trip, MAX_SPACING=changes["MAX_SPACING"] - 10)


def test_the_published_method_names_the_clearance():
    crossings = [[(x, -100), (x, 0), (x, 100)] for x in range(1000, 2001, 250)]
    roads = lines(
        [[(0, 0), *((x, 0) for x in range(1000, 2001, 250)), (3000, 0)], *crossings],
        highway="primary",
    )
    _, changes = follow_advice(straight_trip(roads, METHOD=1))
    assert changes["CLEARANCE"] == 100 and "MAX_SPACING" in changes


def test_a_sharp_turn_and_a_short_trip_are_explained():
    bend = lines([[(0, 0), (1500, 1500), (3000, 0)]], highway="primary")
    assert "MAX_TURN" in follow_advice(straight_trip(bend, MAX_TURN=10, STRICT=True))[1]
    message, changes = follow_advice(
        straight_trip(lines([[(0, 0), (205, 0)]], highway="primary"), 205)
    )
    assert "only 205 m apart" in message and changes == {"MIN_SPACING": 200}


def test_an_impossible_stop_count_gives_the_range():
    trip = straight_trip(lines([[(0, 0), (3000, 0)]], highway="primary"))
    assert "5 to 11 stops" in refusal("planroute", **trip, MAX_STOPS=4)
    assert "5 to 11 stops" in refusal("planroute", **trip, MIN_STOPS=12)
    assert [row["n_stops"] for row in rows(run("planroute", **trip, MIN_STOPS=11)["OUTPUT"])] == [
        11
    ]
