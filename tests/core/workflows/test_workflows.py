"""What the tools ask of the core, on one synthetic street from x = -500 to 2,500."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.demand.demand import Demand
from busroute_plugin.core.errors import CityTooSmallError, InputError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box
from busroute_plugin.core.linesearch.hops.stops import Stops
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from busroute_plugin.core.transit.line import Alignment, Line
from busroute_plugin.core.workflows import planning
from busroute_plugin.core.workflows.planning import keep_inside, site_corridor
from busroute_plugin.core.workflows.scoring import replacements
from tests.support.streets import city_in, demand_of, town, way
from tests.support.toy_feed import Notes

ENDS = np.array([(0.0, 0), (2000, 0)])
HOMES = Demand(
    np.array([(0.0, 10), (500, 10), (1000, 10)]), np.array([(1.0, 0), (10, 0), (100, 0)])
)
DEMAND = demand_of(HOMES, 100)


@pytest.fixture(scope="module")
def city():
    made = city_in(town(way("Main", [(-500, 0), (2500, 0)], "primary")))
    return made.for_run(made.avoided, DEMAND)


def calling_at(*xs):
    xy, ids = np.array([(x, 0.0) for x in xs]), [str(x) for x in xs]
    return Alignment.through(xy, ids, [f"At {x}" for x in xs])


def test_a_study_measures_todays_line_and_the_candidates_as_it_does_the_routes(city):
    today = Line("today", (replace(calling_at(0, 500, 2000), straight=True, only_stops=True),))
    request = planning.Request(ENDS, ROAD_NETWORK, today, True)
    study = planning.plan_by_road(city, request, SILENT)
    (route,) = study.plan.routes
    assert (route.served[0], route.length) == (111, 2000)
    assert route.alignment.rider_names[0] == "At 0"
    scored = study.today.scored
    assert (scored.route.served[0], scored.route.by_road) == (11, True)
    assert any(rule.startswith("MAX_SPACING") for rule in scored.broken)
    candidates, served = study.candidates
    near = np.linalg.norm(candidates.stops.xy[:, None] - HOMES.xy, axis=2) <= 100
    assert near.any() and served.tolist() == (near @ HOMES.weights).tolist()


def test_only_the_routes_asked_for_get_a_list_of_changes(city):
    routes = {7: calling_at(0, 1000, 2000), 3: calling_at(0, 2000)}
    found = replacements(calling_at(0, 500, 2000), routes, [7], city, DEMAND, SILENT)
    effects = [effect for _, effect in found.routes.values()]
    assert [(e.lost.weights.sum(), e.gained.weights.sum()) for e in effects] == [(10, 100), (10, 0)]
    assert list(found.lists) == [7]
    assert [change.what for change in found.lists[7]] == ["kept", "added", "kept", "removed"]


def test_no_stop_is_counted_beyond_the_demand_that_was_read():
    demand = replace(DEMAND, area=Box(0, -10, 600, 10))
    assert demand.cover(np.array([(500.0, 0)]), SILENT).per_stop.tolist() == [[10, 0]]
    with pytest.raises(CityTooSmallError):
        demand.cover(np.array([(500.0, 0), (1000, 0)]), SILENT)


def test_a_study_area_keeps_its_own_sites_and_the_terminals(city):
    box = Box.around(np.array([(1000.0, 0)]), 220)
    found = site_corridor(city, ENDS, ROAD_NETWORK, SILENT)
    stops = keep_inside(found, box.holds(found.stops.xy), ENDS, SILENT).stops
    inside = np.abs(stops.xy[:, 0] - 1000) <= 220
    assert inside.sum() in (4, 5) and sorted(stops.ids[~inside]) == ["D", "O"]


@pytest.mark.parametrize(
    ("xs", "warns"), [((2000, 0), False), ((0, 1500), False), ((0, 1499), True)]
)
def test_todays_line_should_end_at_both_terminals_in_either_order(xs, warns):
    notes = Notes()
    planning.warn_if_other_ends(calling_at(*xs), ENDS, notes)
    assert ("501 m from a terminal" in notes.text) == bool(notes.text) == warns


def test_candidates_far_from_every_waypoint_are_refused():
    planning.check_candidates_near(Stops.at(["1"], np.array([(7000.0, 0)])), ENDS, "A")
    with pytest.raises(InputError, match="A is 6 km"):
        planning.check_candidates_near(Stops.at(["1"], np.array([(8000.0, 0)])), ENDS, "A")
