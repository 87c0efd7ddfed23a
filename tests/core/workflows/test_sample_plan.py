"""A whole plan on the synthetic sample city, through the core alone."""

import numpy as np

from busroute_plugin.core.coverage.catchment import Catchment
from busroute_plugin.core.coverage.demand import Demand
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.planning.settings import ROAD_NETWORK
from busroute_plugin.core.samplecity import CELL, make_city
from busroute_plugin.core.workflows import planning
from tests.support import streets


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


def test_the_routes_join_the_terminals_are_truly_measured_and_none_beats_another():
    city = make_city(4.5, 3, SILENT)
    ways = [streets.way(s.name, s.xy, s.highway, oneway=s.oneway) for s in city.streets]
    atlas, circles, ends = streets.atlas(streets.town(*ways)), Circles(city), city.stops[[0, -1]]
    request = planning.Request(ends, ROAD_NETWORK, atlas.roads, atlas, circles, str, None, False)
    plan = planning.plan_trip(request, SILENT).plan
    assert len(plan.routes) > 3 and plan.gap_percent <= ROAD_NETWORK.gap_percent

    figures = []
    for route in plan.routes:
        line, stops = route.alignment.line, route.alignment.stop_xy
        assert np.abs(line[[0, -1]] - ends).max() < 1
        near = (np.linalg.norm(circles.demand.xy[:, None] - stops, axis=2) <= 500).any(axis=1)
        metres = np.linalg.norm(np.diff(line, axis=0), axis=1).sum()
        figures.append([*circles.demand.weights[near].sum(axis=0), -metres])
        np.testing.assert_allclose([*route.served, -route.length], figures[-1], rtol=1e-5)
    figures = np.array(figures)
    assert not (figures[:, None] > figures).all(axis=2).any()
