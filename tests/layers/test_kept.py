"""Readings kept between runs: reused while nothing changes, and never once something has."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransformContext,
    QgsField,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from busroute_plugin.core.city.city import Streets
from busroute_plugin.core.city.stops.candidates import Siting
from busroute_plugin.core.errors import CancelledError
from busroute_plugin.core.geometry import Box
from busroute_plugin.core.memo import STORE, forget_all
from busroute_plugin.layers import windows
from busroute_plugin.layers.base import stamps
from busroute_plugin.layers.base.frame import COARSE_GRID, Frame, wgs84
from busroute_plugin.plugin import BusRoutePlugin
from tests.support.layers import at, box, layer, lines, plane, points, raster, reprojected
from tests.support.roads import osm_file, reader
from tests.support.tools import MEMORY, Log, column, rows, run
from tests.support.towns import NORTH, SOUTH, STEMS, ring, ring_trip, sides

REUSED = "an earlier reading is reused"


@pytest.fixture(autouse=True)
def cold(monkeypatch):
    """Tests read files the moment they are written, and need them stamped all the same."""
    monkeypatch.setattr(stamps, "_TICK_NS", 0)
    monkeypatch.setattr(stamps, "_COARSE_TICK_NS", 0)
    forget_all()


def reused(log, name):
    return any(text.startswith(name + " ") and REUSED in text for text in log.infos)


def jobs(pois, stop=(0, 0), **more):
    """The jobs that a stop reaches, and whether they came from a kept reading."""
    result = run("stopcoverage", STOPS=points([stop]), POIS=pois, POI_WEIGHT_FIELD="jobs", **more)
    return column(result["OUTPUT"], "poi")[0], reused(result["log"], "POIS")


def offices():
    return points([(0, 100), (0, 200), (0, 900)], jobs=[1, 20, 300])


@pytest.fixture(params=["memory", "gpkg", "shp"])
def pois(request, tmp_path, project):
    """A layer of the project whose reading is kept."""
    made = offices()
    if request.param != "memory":
        made = QgsVectorLayer(reprojected(made, None, tmp_path / f"a.{request.param}"), "a")
        made.setCrs(plane())
    project.addMapLayer(made)
    assert [jobs(made), jobs(made)] == [(21, False), (21, True)]
    return made


def first_id(pois):
    return min(pois.allFeatureIds())


def test_a_filter(pois):
    pois.setSubsetString("jobs > 1")
    assert jobs(pois) == (20, False)


def test_a_selection_and_a_limit(pois):
    selected = QgsProcessingFeatureSourceDefinition(pois.id(), True)
    for offset, expected in ((0, 1), (1, 20)):
        pois.selectByIds([first_id(pois) + offset, first_id(pois) + 2])
        assert [jobs(selected), jobs(selected)] == [(expected, False), (expected, True)]
    assert jobs(QgsProcessingFeatureSourceDefinition(pois.id(), False, 1))[0] == 1


def test_unsaved_edits_and_their_undoing(pois):
    pois.startEditing()
    for value in (2, 3):
        pois.changeAttributeValue(first_id(pois), pois.fields().indexOf("jobs"), value)
        assert jobs(pois) == (20 + value, False)
    pois.rollBack()
    assert jobs(pois)[0] == 21


def test_edits_through_the_provider(pois):
    provider = pois.dataProvider()
    provider.changeAttributeValues({first_id(pois): {pois.fields().indexOf("jobs"): 5}})
    assert jobs(pois) == (25, False)
    provider.changeGeometryValues({first_id(pois) + 1: QgsGeometry.fromWkt("POINT(0 800)")})
    assert jobs(pois) == (5, False)


def test_another_crs(pois):
    pois.setCrs(plane(lat=-0.005))  # 553 m south
    assert jobs(pois) == (321, False)


def test_a_virtual_field_that_reads_a_variable(tmp_path, project):
    made = QgsVectorLayer(reprojected(points([(0, 0), (9, 9)]), None, tmp_path / "a.gpkg"), "a")
    made.addExpressionField("@staff", QgsField("jobs", QVariant.Int))
    project.addMapLayer(made)
    for staff in (1, 2):
        project.setCustomVariables({"staff": staff})
        assert jobs(made)[0] == 2 * staff


@pytest.mark.parametrize(("name", "changed"), [("a.geojson", "a.geojson"), ("a.shp", "a.dbf")])
def test_a_file_rewritten_with_the_same_size_and_time(tmp_path, name, changed):
    path = reprojected(points([(0, 0), (9, 9)], jobs=[1, 7654]), "EPSG:4326", tmp_path / name)
    assert [jobs(path), jobs(path)] == [(7655, False), (7655, True)]
    file = tmp_path / changed
    before = file.stat()
    file.write_bytes(file.read_bytes().replace(b" 7654", b" 1234"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert jobs(path) == (1235, False)


def test_a_file_replaced_under_an_open_layer_that_is_then_reloaded(tmp_path, project):
    made = QgsVectorLayer(reprojected(offices(), None, tmp_path / "a.gpkg"), "a")
    project.addMapLayer(made)
    assert jobs(made)[0] == 21
    other = points([(0, 100), (0, 200), (0, 900)], jobs=[2, 40, 600])
    os.replace(reprojected(other, None, tmp_path / "b.gpkg"), tmp_path / "a.gpkg")
    jobs(made)  # QGIS may still read the file that it had open
    made.reload()
    assert jobs(made) == (42, False)


def test_a_file_that_was_just_written_has_no_stamp(tmp_path, monkeypatch):
    monkeypatch.setattr(stamps, "_TICK_NS", 10**11)
    monkeypatch.setattr(stamps, "_COARSE_TICK_NS", 10**11)
    path = Path(osm_file(tmp_path / "a.osm", [(NORTH, {})]))
    assert stamps.file_stamp(path) is None
    os.utime(path, (1e9, 1e9))
    assert stamps.file_stamp(path) is not None


def test_opening_a_geopackage_and_writing_beside_it_spoil_nothing(tmp_path):
    path = reprojected(offices(), None, tmp_path / "a.gpkg")
    assert jobs(path) == (21, False)
    opened = QgsVectorLayer(path)
    reprojected(opened, None, tmp_path / "a.shp")
    assert jobs(path) == (21, True)


def test_a_raster_and_its_units(tmp_path):
    def people(**more):
        result = run("stopcoverage", STOPS=points([(0, 0)]), POPULATION=path, **more)
        return column(result["OUTPUT"], "pop")[0], reused(result["log"], "POPULATION")

    path = raster(tmp_path / "a.tif", np.ones((2, 2)), (-100, 100), 100)
    assert [people(), people()] == [(4, False), (4, True)]
    assert people(POPULATION_UNITS=1) == (pytest.approx(0.04), False)
    raster(path, np.full((2, 2), 3), (-100, 100), 100)
    assert people() == (12, False)
    band = '<PAMRasterBand band="1"><Scale>2</Scale></PAMRasterBand>'
    Path(path + ".aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    assert people() == (24, False)


@pytest.mark.parametrize("kind", ["polygons", "raster"])
def test_warm_and_cold_demand_are_the_same_to_the_bit(tmp_path, kind):
    rng = np.random.default_rng(1)
    demand = {"POPULATION": raster(tmp_path / "a.tif", rng.random((40, 40)), (-5e3, 5e3), 250)}
    if kind == "polygons":
        corners, sizes = rng.uniform(-3000, 3000, (250, 2)), rng.uniform(20, 600, (250, 2))
        areas = [box(*low, *high) for low, high in zip(corners, corners + sizes)]
        people = layer("Polygon", areas, people=rng.random(250))
        demand = {"POPULATION_LAYER": people, "POPULATION_FIELD": "people"}
    stops = points(rng.uniform(-400, 900, (20, 2)))
    first = run("stopcoverage", STOPS=stops, **demand)
    forget_all()
    run("stopcoverage", STOPS=points([(-2500, -900), (900, 2500)]), **demand)
    second = run("stopcoverage", STOPS=stops, **demand)
    assert REUSED in second["log"].text and REUSED not in first["log"].text
    assert rows(second["OUTPUT"]) == rows(first["OUTPUT"])


def test_a_fault_in_the_margin_is_none_and_an_empty_area_is_still_named():
    assert jobs(points([(0, 100), (0, 900)], jobs=["4", "many"]))[0] == 4
    far = points([(0, -900), (0, 900)], jobs=1)
    assert jobs(far, (0, 800))[0] == 1
    assert "nothing near" in run("stopcoverage", STOPS=points([(0, 0)]), POIS=far)["log"].text


@pytest.mark.parametrize("method", [0, 1])
def test_a_second_plan_gives_the_same_routes_and_warnings(method):
    roads = lines([*STEMS, NORTH, SOUTH], highway="primary")
    trip = ring_trip(roads, METHOD=method, CATCHMENT=1)
    first, second = run("planroute", **trip), run("planroute", **trip)
    assert reused(second["log"], "ROADS") and reused(second["log"], "POIS")
    assert rows(second["OUTPUT"]) == rows(first["OUTPUT"])
    assert "no one-way data" in column(second["OUTPUT"], "warnings")[0]
    assert set(first["log"].infos[:-1]) < set(second["log"].infos)  # the last names the outputs


def test_options_and_what_is_avoided_are_those_of_the_run():
    trip = ring_trip(ring(shut=["no", "no", "-1", "no"]), north=1, south=2)
    assert sides(run("planroute", **trip)) == {"N", "S"}
    avoid = layer("Polygon", [box(1000, -700, 1100, -500)])
    assert sides(run("planroute", **trip, AVOID=avoid)) == {"N"}
    assert sides(run("planroute", **trip, DIRECTION_FIELD="shut")) == {"S"}
    assert sides(run("planroute", **trip)) == {"N", "S"}


def test_a_changed_file_of_restrictions(tmp_path):
    north = [*NORTH[:2], (1000, 500), *NORTH[2:]]
    ways = [(part, {"highway": "primary"}) for part in (*STEMS, north, SOUTH)]
    roads = osm_file(tmp_path / "roads.osm", ways)
    for barrier, expected in (("cattle_grid", {"N", "S"}), ("cycle_block", {"S"})):
        path = osm_file(tmp_path / "barriers.osm", ways, {(1000, 500): {"barrier": barrier}})
        assert sides(run("planroute", **ring_trip(roads, south=2, RESTRICTIONS=path))) == expected


def city_around(roads, box):
    return reader(roads)[0].city(box, Streets(), Siting(100, 50))


def street(km):
    ends = range(-500 * km, 500 * km, 1000)
    return lines([[(x, 0), (x + 1000, 0)] for x in ends], highway="primary")


def test_roads_of_city_size_are_one_city():
    roads = street(50)
    first = city_around(roads, Box(0, -100, 1000, 100))
    assert first.window is None and first.network.length.sum() == pytest.approx(50_000)
    assert city_around(roads, Box(20_000, -100, 29_000, 100)) is first is city_around(roads, None)
    assert reader(roads)[0].drivable(Box(100, -100, 900, 100)).length.sum() == pytest.approx(1000)
    with pytest.raises(ValueError, match="read-only"):
        first.network.xy[0] = 0


def test_of_larger_roads_a_window_is_read_that_no_earlier_run_changes():
    roads = street(70)
    city_around(roads, None), city_around(roads, Box(-9000, -100, 9000, 100))
    first = city_around(roads, Box(100, -100, 1000, 100))
    assert first.window == Box(0, -3000, 3000, 3000)
    assert city_around(roads, Box(400, -100, 2000, 400)) is first


def test_the_frame_of_a_city_is_the_same_wherever_a_line_is():
    """The town lies across longitude 0.25, where a frame's centre is rounded the other way."""
    source = reader(lines([[(20_000, 0), (33_000, 0)]], highway="primary"))[0].source
    context = QgsCoordinateTransformContext()
    own = [Frame(np.array([[x, 0]]), wgs84(), context, "", COARSE_GRID) for x in (0.2, 0.29, 5)]
    assert [frame.centre[0] for frame in own] == [0, 0.5, 5]
    assert [windows.city_frame(source, frame).centre[0] for frame in own] == [0, 0, 5]


def winding_road(km):
    """One road with no junction, so that a window's edge would shift its sites. It is uneven, so
    that no two windows cut it alike."""
    xs = np.cumsum(np.random.default_rng(0).uniform(200, 800, 2 * km)) - 500 * km
    return lines([[(a, 0), (b, 0)] for a, b in zip(xs, xs[1:])], highway="primary")


def stops_between(roads, west, east):
    """{id: x} of the candidates, and the rows of the routes."""
    ends = {"START_POINT": at((west, 0)), "END_POINT": at((east, 0))}
    pois = points([(x, 480) for x in range(-6000, 6000, 370)])
    result = run("planroute", ROADS=roads, POIS=pois, **ends, OUTPUT_CANDIDATES=MEMORY)
    sites = result["OUTPUT_CANDIDATES"]
    places = {f["stop_id"]: round(f.geometry().asPoint().x(), 2) for f in sites.getFeatures()}
    return places, rows(result["OUTPUT"])


@pytest.mark.parametrize("km", [40, 80])
def test_a_plan_is_the_same_fresh_and_after_a_larger_one(km):
    roads = winding_road(km)
    fresh = stops_between(roads, 0, 2000)
    forget_all()
    stops_between(roads, -5000, 5000)
    assert stops_between(roads, 0, 2000) == fresh


def test_plans_along_one_street_share_their_stops_ids():
    roads = winding_road(40)
    (one, _), (other, _) = stops_between(roads, 0, 2000), stops_between(roads, 5000, -4000)
    everywhere = run("candidatestops", ROADS=roads)["OUTPUT"]
    sites = {name: x for name, x in one.items() if name not in ("O", "D")}
    assert len(sites) > 10 and sites.items() <= other.items()
    assert set(sites) <= set(column(everywhere, "stop_id"))


def test_loaded_roads_have_the_extracts_bans_stops_and_routes(tmp_path):
    arms = [[(-100, 0), (0, 0)], [(0, 0), (0, 200)], [(0, 0), (300, 0)]]
    path = tmp_path / "a.osm"
    osm_file(
        path, [(arm, {"highway": "primary"}) for arm in arms], {(300, 0): {"highway": "bus_stop"}}
    )
    relations = (
        '<relation id="1"><member type="way" ref="1" role="from"/><member type="node" ref="2" '
        'role="via"/><member type="way" ref="2" role="to"/><tag k="type" v="restriction"/>'
        '<tag k="restriction" v="no_left_turn"/></relation><relation id="2"><member type="way" '
        'ref="3" role=""/><tag k="type" v="route"/><tag k="route" v="bus"/></relation></osm>'
    )
    path.write_text(path.read_text().replace("</osm>", relations))
    loaded = reader(f"{path}|layername=lines", restrictions=path)[0].roads(None)
    ((only, ban),) = loaded.restrictions
    assert not only and np.allclose(ban, [(-100, 0), (0, 0), (0, 200)], atol=0.02)
    assert np.allclose(loaded.bus_stops, [(300, 0)], atol=0.02)
    assert loaded.network.length[loaded.network.ways["bus_route"]] == pytest.approx([300], abs=0.02)


def test_a_cancelled_reading_keeps_nothing():
    roads, _ = reader(ring())
    roads.source.feedback.check = lambda: (_ for _ in ()).throw(CancelledError)
    with pytest.raises(CancelledError):
        roads.roads(None)
    assert not STORE.items()


def test_two_threads_plan_at_once():
    trips = [ring_trip(north=1, south=2), ring_trip(north=3, south=1, END_POINT=at((3300, 0)))]
    trips[1]["ROADS"] = trips[0]["ROADS"]
    expected = [rows(run("planroute", **trip)["OUTPUT"]) for trip in trips]
    forget_all()
    both = threading.Barrier(2, timeout=30)

    def prepared(trip):
        tool = QgsApplication.processingRegistry().createAlgorithmById("busroute:planroute")
        job = {**trip, "OUTPUT": MEMORY, "OUTPUT_STOPS": MEMORY}, QgsProcessingContext(), Log()
        assert tool.prepare(*job)
        return tool, job

    def work(tool, job):
        both.wait()
        return tool.runPrepared(*job)["OUTPUT"]

    for _ in ("cold", "warm"):
        tools, jobs = zip(*map(prepared, trips))
        with ThreadPoolExecutor(2) as pool:
            outputs = list(pool.map(work, tools, jobs))
        for tool, (_, context, log), output, routes in zip(tools, jobs, outputs, expected):
            tool.postProcess(context, log)
            assert rows(QgsProcessingUtils.mapLayerFromString(output, context)) == routes
    assert reused(log, "ROADS")


def test_unloading_the_plugin_forgets_everything():
    assert jobs(offices())[0] == 21 and STORE.items()
    BusRoutePlugin(None).unload()
    assert not STORE.items()


def test_a_frames_centre_is_on_its_grid():
    xy, context = np.array([[-8.61, 41.16]]), QgsCoordinateTransformContext()
    assert Frame(xy, wgs84(), context, "").centre == (-8.6, 41.2)
    assert Frame(xy, wgs84(), context, "", COARSE_GRID).centre == (-8.5, 41)
