"""Synthetic towns in which a choice made before the search could hide the best route."""

import numpy as np
import pytest

from tests.support import real
from tests.support.layers import at, lines, points
from tests.support.roads import osm_file
from tests.support.tools import bests, column, run

FOLDER = real.DATA / "faults" / "search"
MAIN, LOCAL = {"highway": "primary"}, {"highway": "residential"}
TUNNEL = MAIN | {"tunnel": "yes"}
SHAPES = [(0.7, 0, -1), (1, 90, 1), (1.3, 200, -1), (1.7, 33, 1), (2.5, 180, 1), (4, 301, -1)]
"""(stretch, degrees of rotation, -1 to mirror)"""
shapes = pytest.mark.parametrize("shape", SHAPES, ids=str)


def placed(xy, shape):
    stretch, degrees, mirror = shape
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array(xy) * (stretch, stretch * mirror) @ [[cos, sin], [-sin, cos]]


def plan(ways, length, prizes, shape, **settings):
    """A default plan along x, with one POI at the start and 100 just beyond each prize."""
    beyond = [(x, y + np.sign(y) * 250 / shape[0]) for x, y in prizes]
    keys = {key for _, tags in ways for key in tags}
    columns = {key: [tags.get(key) for _, tags in ways] for key in keys}
    return run(
        "planroute",
        ROADS=lines([placed(xy, shape) for xy, _ in ways], **columns),
        POIS=points(placed([(0, 0), *beyond], shape), weight=[1] + [100] * len(prizes)),
        POI_WEIGHT_FIELD="weight",
        START_POINT=at((0, 0)),
        END_POINT=at(placed((length, 0), shape)),
        **settings,
    )


def avenues(length, *spans):
    """A straight road, and a parallel avenue for each (first x, last x, y)."""
    stem = [(x, 0) for x in sorted({0, length, *(x for span in spans for x in span[:2])})]
    ways = [([(a, 0), (a, y), (b, y), (b, 0)], MAIN) for a, b, y in spans]
    return [(stem, MAIN), *ways], length, [((a + b) / 2, y) for a, b, y in spans]


@shapes
@pytest.mark.parametrize(
    "spans",
    [
        [(1000, 2500, 600)],
        [(3200, 4700, 900)],
        [(500, 2000, 450), (2800, 4300, 500)],
        [(500, 2000, 450), (2000, 3500, -500)],
    ],
    ids=["one", "late", "two in a row", "either side"],
)
def test_a_parallel_avenue(spans, shape):
    result = plan(*avenues(5000, *spans), shape)
    assert bests(result)[1:] == (1 + 100 * len(spans), pytest.approx(5000 * shape[0], abs=1))


@pytest.mark.parametrize("first", [1000, 17_000])
def test_a_fork_on_a_long_trip(first):
    assert bests(plan(*avenues(20_000, (first, first + 1500, 900)), SHAPES[1]))[1] == 101


@shapes
@pytest.mark.parametrize(("other", "streets"), [(301, 0), (301, 1), (450, 1)])
def test_two_exits(other, streets, shape):
    """On arterials alone an exit has no stops, so only the longer of two may need a long hop."""
    ways = [([(0, 0), (0, y)], LOCAL) for y in (300, -other)]
    ways += [([(0, y), (3000, y), (3000, 0)], MAIN) for y in (300, -other)]
    assert bests(plan(ways, 3000, [(1500, -other)], shape, STREETS=streets))[1] == 101


@shapes
@pytest.mark.parametrize(("north", "south"), [(900, 900), (1200, 1300), (1200, 1700), (1700, 1200)])
def test_twin_tunnels(north, south, shape):
    ways = [([(0, 0), (400, 0)], MAIN), ([(3400, 0), (3800, 0)], MAIN)]
    for y, length in ((600, north), (-600, south)):
        ways += [
            ([(400, 0), (400, y), (1400, y)], MAIN),
            ([(1400, y), (1400 + length, y)], TUNNEL),
            ([(1400 + length, y), (3400, y), (3400, 0)], MAIN),
        ]
    result = plan(ways, 3800, [(900, -600)], shape)
    assert bests(result)[1] == 101 and max(column(result["OUTPUT"], "long_hops")) <= 1


@shapes
def test_a_faster_busway(shape):
    """The busway keeps its length, since a longer one would need a long hop."""
    a, b, bow = 1020, 1020 + 460 / shape[0], 40 / shape[0]
    ways = [
        ([(0, 0), (a, 0)], MAIN | {"kmh": 30}),
        ([(a, 0), (b, 0)], MAIN | {"kmh": 8}),
        ([(a, 0), ((a + b) / 2, bow), (b, 0)], {"highway": "busway", "kmh": 50}),
        ([(b, 0), (2500, 0)], MAIN | {"kmh": 30}),
    ]
    result = plan(ways, 2500, [], shape, OBJECTIVE=1, SPEED_FIELD="kmh", DWELL=0)
    minutes = (2500 * shape[0] - 460) / 500 + 2 * np.hypot(230, 40) * 0.06 / 50
    assert min(column(result["OUTPUT"], "minutes")) == pytest.approx(minutes, abs=0.01)


@shapes
def test_a_far_bridge(shape):
    banks = [[(0, 0), (0, 9000)], [(0, 9000), (600, 9000)], [(600, 9000), (600, 0)]]
    result = plan([(xy, MAIN) for xy in banks], 600, [], shape, MAX_TURN=180)
    assert bests(result)[2] == pytest.approx(18_600 * shape[0], abs=1)


@shapes
@pytest.mark.parametrize("fast", [{"highway": "motorway"}, {"highway": "trunk", "maxspeed": "90"}])
def test_an_expressway_does_not_hide_a_longer_street(fast, shape):
    ways = [
        ([(0, 0), (400, 0)], MAIN),
        ([(400, 0), (3400, 0)], fast | {"oneway": "no"}),
        ([(400, 0), (400, 1700), (3400, 1700), (3400, 0)], MAIN),
        ([(3400, 0), (3800, 0)], MAIN),
    ]
    result = plan(ways, 3800, [(1900, 1700)], shape)
    # The fast road may be offered too, in one long hop, but the street needs none.
    assert (101, 0) in zip(*(column(result["OUTPUT"], name) for name in ("poi", "long_hops")))


@shapes
def test_no_straight_on(shape, tmp_path):
    parts = [[(0, 0), (1500, 0)], [(1500, 0), (2500, 0)], [(2500, 0), (4000, 0)]]
    parts.append([(1500, 0), (1500, 400), (2500, 400), (2500, 0)])
    ways = [([tuple(point) for point in placed(xy, shape).round(3)], MAIN) for xy in parts]
    roads = osm_file(tmp_path / "a.osm", ways, bans=[("no_straight_on", 0, ways[0][0][1], 1)])
    ends = at((0, 0)), at(placed((4000, 0), shape))
    for (start, end), metres in ((ends, 4800), (ends[::-1], 4000)):
        given = {"ROADS": roads + "|layername=lines", "POIS": points([(0, 0)])}
        result = run("planroute", **given, START_POINT=start, END_POINT=end)
        assert bests(result)[2] == pytest.approx(metres * shape[0], abs=1)


def shared(name, lon, pois="one_poi", **settings):
    if not FOLDER.is_dir():
        pytest.skip(f"{FOLDER} is absent")
    return run(
        "planroute",
        ROADS=str(FOLDER / f"{name}.geojson"),
        POIS=str(FOLDER / f"{pois}.geojson"),
        START_POINT=at((10, 0), "EPSG:4326"),
        END_POINT=at((lon, 0), "EPSG:4326"),
        **settings,
    )


@pytest.mark.parametrize(
    ("name", "lon"),
    [("parallel_avenue", 10.0449158), ("two_exits", 10.0269495), ("twin_tunnels", 10.034136)],
)
def test_the_shared_forks(name, lon):
    assert bests(shared(name, lon, f"{name}_pois", POI_WEIGHT_FIELD="weight"))[1] == 101


def test_the_shared_busway_and_bridge():
    busway = shared("faster_busway", 10.0224579, OBJECTIVE=1, SPEED_FIELD="kmh")
    assert min(column(busway["OUTPUT"], "minutes")) < 6.5
    assert bests(shared("far_bridge", 10.0053899, MAX_TURN=180))[2] == pytest.approx(18_600, abs=1)
