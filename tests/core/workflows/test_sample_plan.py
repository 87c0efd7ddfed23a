"""Whole plans on the synthetic sample city, through the core alone."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from busroute_plugin.core.city.demand.catchment import Catchment
from busroute_plugin.core.city.demand.demand import Demand
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.gtfs.timetable import RegularService
from busroute_plugin.core.linesearch.improving.improving import IMPROVING, Keeping
from busroute_plugin.core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from busroute_plugin.core.linesearch.scoring.scoring import Sketch
from busroute_plugin.core.samplecity import CELL, make_city
from busroute_plugin.core.transit.export import Direction, Service
from busroute_plugin.core.workflows import planning
from busroute_plugin.core.workflows.feeds import export_route, import_lines
from busroute_plugin.core.workflows.improving import Workshop
from busroute_plugin.core.workflows.returning import plan_return
from tests.support import streets
from tests.support.toy_feed import DEGREE


class Circles:
    """The demand of a sample city, within 500 m of a stop."""

    def __init__(self, city):
        row, column = np.indices(city.population.shape).reshape(2, -1)
        homes = (np.c_[column, row] + 0.5) * CELL
        weights = np.zeros((len(homes) + len(city.poi_xy), 2))
        weights[: len(homes), 0], weights[len(homes) :, 1] = city.population[::-1].ravel(), 1
        self.demand = Demand(np.r_[homes, city.poi_xy], weights)

    def prepare(self, stops):
        return Catchment(500, None), self.demand

    def cover(self, stops):
        return Catchment(500, None).cover(stops, self.demand, SILENT)


@pytest.fixture(scope="module")
def sample():
    city = make_city(4.5, 3, SILENT)
    network = streets.town(
        *(streets.way(one.name, one.xy, one.highway, oneway=one.oneway) for one in city.streets)
    )
    ends, circles, atlas = city.stops[[0, -1]], Circles(city), streets.atlas(network)
    request = planning.Request(ends, ROAD_NETWORK, atlas.roads, atlas, circles, str)
    plan = planning.plan_trip(request, SILENT).plan
    return SimpleNamespace(
        city=city, network=network, ends=ends, circles=circles, atlas=atlas, plan=plan
    )


def figures(sample, route, unique=True):
    """A route's people, POIs and negative length, which must be what it says itself."""
    demand, line, stops = sample.circles.demand, route.alignment.line, route.alignment.stop_xy
    visits = (np.linalg.norm(demand.xy[:, None] - stops, axis=2) <= 500).sum(axis=1)
    served = (visits > 0 if unique else visits) @ demand.weights
    found = np.r_[served, -np.linalg.norm(np.diff(line, axis=0), axis=1).sum()]
    np.testing.assert_allclose([*route.served, -route.length], found, rtol=1e-5)
    return found


def test_the_routes_join_the_terminals_and_none_beats_another(sample):
    plan = sample.plan
    assert len(plan.routes) > 3 and plan.gap_percent <= ROAD_NETWORK.gap_percent
    for route in plan.routes:
        assert np.abs(route.alignment.line[[0, -1]] - sample.ends).max() < 1
    values = np.array([figures(sample, route) for route in plan.routes])
    assert not (values[:, None] > values).all(axis=2).any()


def test_the_published_method_counts_at_every_stop(sample):
    roads = SimpleNamespace(drivable=lambda box: sample.network)
    request = planning.Request(sample.ends, AS_PUBLISHED, roads, None, sample.circles, str)
    routes = planning.plan_trip(request, SILENT).plan.routes
    assert routes and all(figures(sample, route, unique=False)[0] > 0 for route in routes)


def test_a_version_of_todays_line_is_at_least_as_good(sample):
    city, atlas = sample.city, streets.atlas(sample.network, IMPROVING)
    ids = [str(row) for row in range(len(city.stops))]
    workshop = Workshop(IMPROVING, Keeping(shift=100), atlas, sample.circles, SILENT)
    study = workshop.study(Sketch("today", [city.line], city.stops, ids, ids, True))
    today = figures(sample, study.today.scored.route)
    assert any((figures(sample, route) >= today - 0.01).all() for route in study.plan.routes)


def test_a_route_and_its_way_back_are_read_from_their_feed(sample, tmp_path):
    outbound = sample.plan.routes[0].alignment
    both = plan_return(outbound, sample.atlas, lambda: sample.circles, True).routes
    assert np.abs(both[1].alignment.line[[-1, 0]] - sample.ends).max() < 100
    lines = [route.alignment for route in both]
    directions = [Direction(one, one.line / DEGREE, one.stop_xy / DEGREE, 20) for one in lines]
    days = date(2030, 1, 1), date(2030, 12, 31)
    service = Service("Synthetic", "https://example.org", "UTC", "en", "1", *days)
    hourly = RegularService(6 * 3600, 9 * 3600, 60, 5)
    export_route(tmp_path / "feed.zip", service, hourly, directions, SILENT)
    read = import_lines(tmp_path / "feed.zip", "", "", False, SILENT)
    assert [line.departures for line in read] == [4, 4]
    assert [len(line.stop_ids) for line in read] == [len(one.stop_ids) for one in lines]
