"""The walks and OSM files of ``shared/data/faults/journeys``, and places that are cut off."""

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsVectorLayer

from busroute_plugin.algorithms.base.run import Run
from busroute_plugin.algorithms.groups.roads import read_roads
from busroute_plugin.algorithms.travel_times import TravelTimes
from busroute_plugin.core.city.demand.walking import Walker
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box
from busroute_plugin.layers.base.source import LayerSource
from tests.support import fault_town as town
from tests.support import real
from tests.support.layers import lines, plane, points
from tests.support.tools import Log, column, run

pytestmark = real.needs_data


@pytest.mark.parametrize(
    ("roads", "start", "zone", "most"),
    [
        ("lone_path", "home", 11, 15),
        ("road_tunnel", "home", 11, 15),
        ("inline_geometry", "home", 11, 15),
        ("private_street", "lodge", 13, 15),
        ("town_square", "lodge", 13, 16),
    ],
)
def test_the_walk_of_900_m(roads, start, zone, most):
    given = town.travel(ROADS=town.streets(f"{roads}.osm"), ORIGINS=town.path(f"{start}.geojson"))
    result = run("traveltimes", **given)
    (minutes,) = (value for (_, to), value in town.minutes(result).items() if to == zone)
    assert 14.95 <= minutes <= most + 0.05 and not result["log"].warnings


def test_clinics_drawn_as_buildings():
    given = {"STOPS": town.path("clinic.geojson"), "POIS": town.path("clinic_buildings.osm")}
    assert column(run("stopcoverage", **given)["OUTPUT"], "poi") == [4]


def test_a_deleted_block_is_not_driven():
    ends = {"START_POINT": "10,0 [EPSG:4326]", "END_POINT": "10.0359326,0 [EPSG:4326]"}
    given = {"ROADS": town.streets("josm_deleted.osm"), "POIS": town.path("zones.geojson")}
    lengths = column(run("planroute", **given, **ends)["OUTPUT"], "length_m")
    assert min(lengths) == pytest.approx(4800, abs=1)


def test_a_place_or_a_stop_that_is_cut_off_is_warned_of():
    here = plane(10, 0)
    roads = lines([[(0, 0), (6000, 0)], [(0, 900), (3000, 900)]], here, highway="residential")
    places = points([(0, 0), (2000, 900), (4000, 0)], here, zone=[11, 13, 12], pop=5)
    zones = {"ZONES": places, "FLOWS": town.path("trips.csv")}
    for tool, given, text in [
        ("traveltimes", town.travel(ORIGINS=places, DESTINATIONS=None), "They include 13."),
        ("networkimpact", town.impact(POPULATION_LAYER=places), "1 of the 4 places"),
        ("networkimpact", town.impact(**zones), "zones of ZONES"),
    ]:
        (warning,) = run(tool, **given | {"ROADS": roads})["log"].warnings
        assert "cut off" in warning and text in warning
    stops = points([(0, 0), (4000, 600), (5000, 800)], here)
    log = run("stopcoverage", STOPS=stops, POIS=stops, ROADS=roads, CATCHMENT=1)["log"]
    assert any("2 of 3 stops are over 500 m" in warning for warning in log.warnings)


def test_every_census_area_of_porto_can_walk_to_the_middle_of_the_city():
    context = QgsProcessingContext()
    areas = LayerSource(QgsVectorLayer(str(real.DATA / "porto/census.gpkg")), "areas", SILENT)
    features = areas.features()
    frame = areas.frame(features, context.transformContext())
    xy = areas.points(frame, features)
    given = Run(TravelTimes().create(), {"ROADS": real.roads("porto")}, context, Log())
    streets = read_roads(given, given.source("ROADS"), frame).walkable(Box.around(xy, 1200))
    walks = Walker(streets, 1, 30_000, SILENT).between(np.median(xy, axis=0)[None], xy)
    assert len(walks.target) == len(xy) == 1659
