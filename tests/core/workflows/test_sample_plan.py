"""Whole plans on the synthetic sample city, through the core alone."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from busroute_plugin.core.city.demand.demand import Demand
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.gtfs.timetable import RegularService
from busroute_plugin.core.linesearch.improving.improving import IMPROVING, Keeping
from busroute_plugin.core.linesearch.planning.settings import AS_PUBLISHED, ROAD_NETWORK
from busroute_plugin.core.samplecity import CELL, make_city
from busroute_plugin.core.transit.aligning import align
from busroute_plugin.core.transit.export import Publisher, write_feed
from busroute_plugin.core.transit.line import Alignment, Line
from busroute_plugin.core.transit.network import TransitNetwork
from busroute_plugin.core.workflows import planning
from busroute_plugin.core.workflows.feeds import import_lines
from busroute_plugin.core.workflows.improving import Improvement
from busroute_plugin.core.workflows.returning import plan_return
from tests.support import streets
from tests.support.toy_feed import DEGREE, schedule_of


def demand_in(city):
    """The people and the POIs of a sample city."""
    row, column = np.indices(city.population.shape).reshape(2, -1)
    homes = (np.c_[column, row] + 0.5) * CELL
    weights = np.zeros((len(homes) + len(city.poi_xy), 2))
    weights[: len(homes), 0], weights[len(homes) :, 1] = city.population[::-1].ravel(), 1
    return Demand(np.r_[homes, city.poi_xy], weights)


@pytest.fixture(scope="module")
def sample():
    city = make_city(4.5, 3, SILENT)
    network = streets.town(
        *(streets.way(one.name, one.xy, one.highway, oneway=one.oneway) for one in city.streets)
    )
    ends, demand, built = city.stops[[0, -1]], demand_in(city), streets.city_in(network)
    built = built.for_run(built.avoided, streets.demand_of(demand, 500))
    plan = planning.plan_by_road(built, planning.Request(ends, ROAD_NETWORK), SILENT).plan
    return SimpleNamespace(city=city, ends=ends, demand=demand, built=built, plan=plan)


def figures(sample, route, unique=True):
    """A route's people, POIs and negative length, which must be what it says itself."""
    demand, line, stops = sample.demand, route.alignment.line, route.alignment.stop_xy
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
    city, request = sample.built, planning.Request(sample.ends, AS_PUBLISHED)
    routes = planning.plan_as_published(city.network, city.demand, request, SILENT).plan.routes
    assert routes and all(figures(sample, route, unique=False)[0] > 0 for route in routes)


def test_a_version_of_todays_line_is_at_least_as_good(sample):
    city = sample.city
    ids = [str(row) for row in range(len(city.stops))]
    improvement = Improvement(IMPROVING, Keeping(shift=100), SILENT)
    today = align("today", [city.line], Alignment.through(city.stops, ids, ids), SILENT)
    study = improvement.study(sample.built, Line("today", (today,)))
    today = figures(sample, study.today.scored.route)
    assert any((figures(sample, route) >= today - 0.01).all() for route in study.plan.routes)


def test_a_route_and_its_way_back_are_read_from_their_feed(sample, tmp_path):
    outbound = sample.plan.routes[0].alignment
    both = plan_return(sample.built, outbound, ROAD_NETWORK, True, SILENT).routes
    assert np.abs(both[1].alignment.line[[-1, 0]] - sample.ends).max() < 100
    lines = [route.alignment for route in both]
    days = date(2030, 1, 1), date(2030, 12, 31)
    publisher = Publisher("Synthetic", "https://example.org", "UTC", "en", *days)
    peak, rest = (
        RegularService(6 * 3600, 7 * 3600, 30, 5),
        RegularService(7 * 3600, 9 * 3600, 60, 5),
    )
    line = Line("1", tuple(one.timed(20) for one in lines), service=(peak, rest))
    network = TransitNetwork(added=(line,))
    write_feed(tmp_path / "feed.zip", publisher, network, network.xy / DEGREE, SILENT)
    (read,) = import_lines(TransitNetwork(schedule_of(tmp_path / "feed.zip")[:1]), False, SILENT)
    assert [(one.direction_id, one.scheduled.trips) for one in read.directions] == [(0, 5), (1, 5)]
    assert [one.times.tolist() for one in read.directions] == [
        one.times.tolist() for one in line.directions
    ]
    assert (line.fleet, line.headway_at(0), line.headway_at(8 * 3600)) == (2, 30, 60)
