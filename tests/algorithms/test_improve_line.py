"""``improveline`` on a synthetic grid: its routes, what they change, and what it refuses."""

import numpy as np
import pytest
from qgis.core import QgsGeometry

from tests.support import redesign
from tests.support.layers import at, box, layer, lines, points, raster
from tests.support.redesign import SHAPES, stop_layer, stops_along, todays
from tests.support.tools import MEMORY, Log, column, coordinates, only, refusal, rows, run

DOGLEG = SHAPES["dogleg"]


@pytest.fixture(scope="module")
def town(provider):
    return {"ROADS": redesign.grid(), **redesign.scattered_demand(), "RADIUS": 300}


@pytest.mark.parametrize("shape", ["L", "U", "circular"])
def test_a_line_of_any_shape_is_beaten_between_its_own_terminals(town, shape):
    result = run("improveline", **town, **todays(SHAPES[shape]), OPTIMALITY_GAP=5)
    (today,), routes = rows(result["OUTPUT_BASELINE"]), rows(result["OUTPUT"])
    (best,) = [route for route in routes if route["recommend"]]
    assert best["dominates"] and best["length_m"] <= today["length_m"] + 0.01
    assert best["pop"] >= today["pop"] and best["poi"] >= today["poi"]
    for route, line in zip(routes, coordinates(result["OUTPUT"])):
        assert np.allclose(line[[0, -1]], np.array(SHAPES[shape])[[0, -1]], atol=0.1)
        assert route["pop"] == pytest.approx(today["pop"] - route["lost_pop"] + route["gained_pop"])
        assert route["lost_pop"] <= 0.1 * today["pop"]
    kept = [stop for stop in rows(result["OUTPUT_STOPS"]) if stop["stop_id"].startswith("s")]
    assert kept and all(stop["name"] == "Stop " + stop["stop_id"][1:] for stop in kept)


def test_no_route_loses_more_than_is_allowed_and_the_limit_binds(town):
    def most_lost(share):
        result = run("improveline", **town, **todays(DOGLEG), KEEP_SERVED=share)
        return max(column(result["OUTPUT"], "lost_pop")) / rows(result["OUTPUT_BASELINE"])[0]["pop"]

    assert most_lost(100) == 0 < most_lost(85) <= 0.15 < most_lost(50) <= 0.5


def reach(stops):
    return run("native:buffer", INPUT=stops, DISTANCE=500, SEGMENTS=60, DISSOLVE=True)["OUTPUT"]


@pytest.mark.parametrize(("kind", "size"), [("polygons", 150), ("raster", 70)])
def test_those_who_gain_and_lose_are_as_qgis_overlays_count_them(kind, size, tmp_path):
    across = 3900 // size
    counts = np.random.default_rng(1).integers(0, 200, (across, across))
    west, north = -700, 3100
    corners = [(west + size * i, north - size * j) for j in range(across) for i in range(across)]
    cells = layer("Polygon", [box(x, y - size, x + size, y) for x, y in corners], n=counts.ravel())
    demand = {"POPULATION_LAYER": cells, "POPULATION_FIELD": "n"}
    if kind == "raster":
        demand = {"POPULATION": raster(tmp_path / "people.tif", counts, (west, north), size)}
    line = todays(DOGLEG)
    result = run("improveline", ROADS=redesign.grid(), **demand, **line, KEEP_SERVED=70)
    served, before = rows(result["OUTPUT_BASELINE"])[0]["pop"], reach(line["STOPS"])

    def people_in(area):
        if kind == "raster":
            zones = {"INPUT": area, "INPUT_RASTER": demand["POPULATION"], "RASTER_BAND": 1}
            return sum(column(run("native:zonalstatisticsfb", **zones)["OUTPUT"], "_sum"))
        pieces = run("native:clip", INPUT=cells, OVERLAY=area)["OUTPUT"].getFeatures()
        return sum(piece["n"] * piece.geometry().area() / size**2 for piece in pieces)

    routes = rows(result["OUTPUT"])
    assert max(route["lost_pop"] for route in routes) > 0.05 * served
    for route in routes[0], routes[-1]:
        its = f"route_id = {route['route_id']}"
        after = reach(only(result["OUTPUT_STOPS"], its))
        for change, inside, outside in (("lost", before, after), ("gained", after, before)):
            area = run("native:difference", INPUT=inside, OVERLAY=outside)["OUTPUT"]
            assert route[f"{change}_pop"] == pytest.approx(people_in(area), abs=0.005 * served)
            drawn = only(result["OUTPUT_CHANGES"], f"{its} AND change = '{change}'")
            assert sum(column(drawn, "pop")) == pytest.approx(route[f"{change}_pop"])
            assert people_in(drawn) == pytest.approx(people_in(area), abs=0.005 * served)


def test_the_places_of_a_walking_catchment_hold_those_who_change(town):
    result = run("improveline", **town, **todays(DOGLEG), KEEP_SERVED=50, CATCHMENT=1)
    homes = list(town["POPULATION_LAYER"].getFeatures())
    places = list(result["OUTPUT_CHANGES"].getFeatures())
    assert {place["change"] for place in places} == {"lost", "gained"}
    for place in places[:2] + places[-2:]:
        area = QgsGeometry(place.geometry())
        assert area.isGeosValid() and area.area() < 1e6
        assert sum(h["people"] for h in homes if area.intersects(h.geometry())) >= place["pop"]


def test_planroute_says_who_loses_and_lists_the_changes_as_worked_by_hand():
    """The one route that the rules leave runs along Row 2, and stops at x = 0, 600, 1200..."""
    stops = [(0, 800), (500, 800), (1200, 1200), (1820, 810), (2400, 800)]
    line = todays(DOGLEG, stops)
    homes = points([(1200, 1400), (1200, 600), (1200, 1000), (0, 0)], people=[7, 20, 300, 4000])
    result = run(
        "planroute",
        ROADS=redesign.grid(),
        START_POINT=at((0, 800)),
        END_POINT=at((2400, 800)),
        VIA_POINTS=points([(600, 800), (1200, 800), (1800, 800)]),
        POPULATION_LAYER=homes,
        POPULATION_FIELD="people",
        RADIUS=300,
        MIN_SPACING=500,
        MAX_DETOUR=1,
        LINE=line["LINE"],
        LINE_STOPS=line["STOPS"],
        OUTPUT_LIST=MEMORY,
        OUTPUT_CHANGES=MEMORY,
    )
    (route,) = rows(result["OUTPUT"])
    assert (route["lost_pop"], route["gained_pop"], route["kept_stops"]) == (7, 20, 3)
    listed = rows(result["OUTPUT_LIST"])
    assert [(row["change"], row["name"]) for row in listed if row["change"] != "added"] == [
        ("kept", "Stop 1"),
        ("moved", "Stop 2"),
        ("kept", "Stop 4"),
        ("kept", "Stop 5"),
        ("removed", "Stop 3"),
        ("left", "Column 2"),
        ("left", "Row 3"),
        ("left", "Column 4"),
        ("joined", "Row 2"),
    ]
    assert listed[2]["change"] == "added" and listed[2]["name"] in ("Row 2", "Column 3")
    metres = [row["change_m"] for row in listed if row["change_m"]]
    assert metres == pytest.approx([100, 400, 800, 400, 800], abs=25)
    assert "7 people lose their stop and 20 gain one" in result["log"].text
    assert "Stops moved (1): Stop 2, 100 m" in result["log"].text


@pytest.mark.parametrize("given", ["LINE", "STOPS"])
def test_a_shape_alone_or_stops_alone_will_do(town, given, tmp_path):
    line, report = todays(SHAPES["L"], stops_along(SHAPES["L"], 500)), tmp_path / "report.html"
    result = run("improveline", **town, **{given: line[given]}, REPORT=str(report))
    (today,) = rows(result["OUTPUT_BASELINE"])
    assert (today["length_m"], today["n_stops"]) == (pytest.approx(4000, abs=1), 9)
    assert "People who must stay served" in report.read_text("utf-8")


def test_one_line_of_many_is_chosen_by_its_id(town):
    both = redesign.network(one=SHAPES["L"], two=DOGLEG)
    message = refusal("improveline", **town, **both)
    assert all(word in message for word in ("2 lines", "LINE_ID", "one, two", "Selected features"))
    assert "no line 'three'" in refusal("improveline", **town, **both, LINE_ID="three")
    result = run("improveline", **town, **both, LINE_ID="two")
    assert column(result["OUTPUT_BASELINE"], "route_id") == ["two"]


def faulty(fault):
    shape, stops = np.array(SHAPES["U"]), stops_along(SHAPES["U"], 400)
    if fault == "swapped":
        return todays(shape, stops[[0, 1, 3, 2, *range(4, len(stops))]])
    if fault == "shuffled":
        return {"STOPS": stop_layer(np.random.default_rng(0).permutation(stops))}
    if fault == "stray":
        stops[6] += (0, 700)
        return todays(shape, stops)
    if fault == "beyond":
        return todays([(0, 0), (4000, 0)])
    return {"LINE": lines([[(0, 0), (0, -300), (2400, -300), (2400, 0)]])}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("swapped", "out of order"),
        ("shuffled", "out of order"),
        ("stray", "Stop s7 (Stop 7) is 700 m from"),
        ("beyond", "off the roads"),
        ("beside", "off the roads"),
    ],
)
def test_a_faulty_line_is_refused_with_the_cause(town, fault, words):
    assert words in refusal("improveline", **town, **faulty(fault))


@pytest.mark.parametrize("tool", ["improveline", "improvefeed"])
def test_cancelling_midway_writes_nothing(town, tool, tmp_path):
    log, path = Log(), tmp_path / "routes.gpkg"
    log.progressChanged.connect(lambda percent: percent >= 5 and log.cancel())
    result = run(tool, log, **town, **todays(DOGLEG), OUTPUT=str(path))
    assert log.isCanceled() and "OUTPUT" not in result and not path.exists()
