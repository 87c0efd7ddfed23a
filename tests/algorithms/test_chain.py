"""The four steps, the model and ``planroute`` are one method."""

import pytest
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm

from tests.support import real
from tests.support.layers import box, layer, reprojected
from tests.support.tools import MEMORY, ROUTE_FIGURES, column, coordinates, refusal, rows, run
from tests.support.towns import ring, ring_trip

MODEL = "busroute:Plan and report (model)"
FIGURES = (*ROUTE_FIGURES, "rank", "best_for")


def figures(routes):
    return [pytest.approx({name: row[name] for name in FIGURES}, abs=1e-3) for row in rows(routes)]


def plain(routes):
    return [{name: row[name] for name in FIGURES} for row in rows(routes)]


def chain(trip, siting, search):
    terminals = {key: trip[key] for key in ("START_POINT", "END_POINT")}
    candidates = run("candidatestops", ROADS=trip["ROADS"], **terminals, **siting)["OUTPUT"]
    demand = {key: value for key, value in trip.items() if key.startswith(("POP", "POI"))}
    counted = run("stopcoverage", STOPS=candidates, **demand)["OUTPUT"]
    return run("paretofront", INPUT=run("searchroutes", CANDIDATES=counted, **search)["OUTPUT"])[
        "OUTPUT"
    ]


@pytest.mark.parametrize("streets", [0, 1])
@pytest.mark.parametrize(
    "settings", [{}, {"COVERAGE": 1, "MAX_DETOUR": 1.2}, {"OBJECTIVE": 1, "CATCHMENT": 1}], ids=str
)
def test_the_steps_give_the_routes_of_planroute(trip, settings, streets):
    trip = {**trip, "ROADS": reprojected(trip["ROADS"], "EPSG:4326")}
    given = {"STREETS": 1} if streets else {}
    assert plain(chain(trip, given, trip | settings | given)) == figures(
        run("planroute", **trip, **settings, STREETS=streets)["OUTPUT"]
    )


@pytest.mark.parametrize("streets", [0, 1])
def test_the_steps_give_them_with_todays_lines_and_stops(city, trip, plan, streets):
    given = {"STREETS": streets, "BUS_STREETS": city["LINE"], "STOP_SITES": city["STOPS"]}
    routes = run("planroute", **trip, **given)["OUTPUT"]
    assert plain(chain(trip, given, trip | given)) == figures(routes)
    assert plain(routes) != plain(plan["OUTPUT"])


@real.needs_data
@pytest.mark.parametrize(("name", "today"), [("porto-107-0", False), ("porto-107-0", True)])
def test_the_steps_give_them_in_a_real_city(name, today):
    case = real.named(name)
    given = {"STREETS": 1, **(case.other_lines() if today else {})}
    assert plain(chain(case.trip, given, case.trip | given)) == figures(
        run("planroute", **case.trip, **given)["OUTPUT"]
    )


def test_the_steps_give_the_published_method(trip):
    siting = {"CLEARANCE": 200, "ARTERIAL_CLASSES": "trunk,primary,secondary", "CIRCLE": True}
    chained = chain(trip, siting, {"DISTANCE": 1, "COVERAGE": 1, "SEARCH": 1})
    published = run("planroute", **trip, METHOD=1)
    assert plain(chained) == figures(published["OUTPUT"]) and published["PROVEN_GAP"] is None
    assert [len(line) for line in coordinates(chained)] == column(chained, "n_stops")


def test_the_published_method_sorts_its_100_routes_into_all_fronts(trip):
    ranks = column(run("planroute", **trip, METHOD=1, FRONT_ONLY=False)["OUTPUT"], "rank")
    assert len(ranks) == 100 and max(ranks) > 1


def test_the_model_gives_the_routes_of_planroute(trip, plan, tmp_path):
    model = QgsApplication.processingRegistry().createAlgorithmById(MODEL)
    assert isinstance(model, QgsProcessingModelAlgorithm) and model.validate() == (True, [])
    outputs = {
        output.description(): output.name() for output in model.destinationParameterDefinitions()
    }
    result = run(
        MODEL, **trip, **{outputs["Routes"]: MEMORY, outputs["Report"]: str(tmp_path / "r.html")}
    )
    assert plain(result[outputs["Routes"]]) == figures(plan["OUTPUT"])
    assert "Families of routes" in (tmp_path / "r.html").read_text("utf-8")


def test_the_same_input_gives_the_same_output(trip, plan):
    assert plain(run("planroute", **trip)["OUTPUT"]) == plain(plan["OUTPUT"])


def test_stops_add_up_to_their_route(plan):
    stops = rows(plan["OUTPUT_STOPS"])
    assert {stop["route_id"] for stop in stops} == set(column(plan["OUTPUT"], "route_id"))
    for route in rows(plan["OUTPUT"]):
        mine = [stop for stop in stops if stop["route_id"] == route["route_id"]]
        assert [stop["seq"] for stop in mine] == list(range(1, route["n_stops"] + 1))
        assert mine[-1]["chainage_m"] == route["length_m"]
        assert sum(stop["new_pop"] for stop in mine) == pytest.approx(route["pop"])
        assert sum(stop["pop"] for stop in mine) > route["pop"]


def test_a_study_area_keeps_its_candidates():
    inside = run(
        "candidatestops", ROADS=ring(), STUDY_AREA=layer("Polygon", [box(1010, 0, 1990, 900)])
    )["OUTPUT"]
    assert [point[0].round().tolist() for point in coordinates(inside)] == [
        [x + 50, 500] for x in range(1000, 2000, 100)
    ]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"MIN_SPACING": 900}, "Use 0 to 800 m"),
        ({"MIN_STOPS": 9, "MAX_STOPS": 5}, "Use 2 to 5"),
        ({"MAX_STOPS": 1}, "2 or more"),
        ({"MAX_DETOUR": 0.4}, "1 or more"),
        ({"END_POINT": None}, "same place"),
    ],
)
def test_contradictions_are_refused_before_any_road_is_read(settings, words):
    trip = ring_trip(ring(highway="footway"))
    assert words in refusal(
        "planroute", **trip | {key: value or trip["START_POINT"] for key, value in settings.items()}
    )


def test_searchroutes_names_what_its_choices_need(plan, trip):
    given = {"CANDIDATES": plan["OUTPUT_CANDIDATES"]}
    assert "needs ROADS" in refusal("searchroutes", **given)
    assert "COVERAGE to summed" in refusal("searchroutes", **given, ROADS=trip["ROADS"])
    assert "with the id" in refusal("searchroutes", **given, **trip, ID_FIELD="road")
