import numpy as np
import pytest
from qgis.core import QgsRasterLayer

from tests.support import real
from tests.support.layers import points
from tests.support.peers import indexed, qgis_coverage, qgis_walks
from tests.support.tools import column, only, run


def assert_between_polygonal_circles(stops, demand, crs):
    """Our true circle lies between a slightly smaller and a slightly larger polygon."""
    ours = run("stopcoverage", STOPS=stops, **demand)["OUTPUT"]
    stops = run("native:reprojectlayer", INPUT=stops, TARGET_CRS=crs)["OUTPUT"]
    inner, outer = (qgis_coverage(stops, demand, radius, segments=30) for radius in (499.5, 500.5))
    for field, theirs in (("pop", "zonal_sum"), ("poi", "NUMPOINTS")):
        low, value, high = (
            np.array([v or 0 for v in column(*pair)])
            for pair in ((inner, theirs), (ours, field), (outer, theirs))
        )
        assert (low - 0.01 <= value).all() and (value <= high + 0.01).all() and value.sum() > 0


def test_agrees_with_buffer_zonal_statistics_and_count(trip):
    stops = only(run("candidatestops", ROADS=trip["ROADS"])["OUTPUT"], "$id % 5 = 0")
    assert_between_polygonal_circles(
        stops, {key: trip[key] for key in ("POPULATION", "POIS")}, "EPSG:32631"
    )


@real.needs_data
def test_agrees_with_qgis_in_kathmandu():
    stops = only(run("candidatestops", ROADS=real.roads("kathmandu"))["OUTPUT"], "$id % 12 = 0")
    assert_between_polygonal_circles(
        stops, indexed(real.demand("kathmandu"), "EPSG:32645"), "EPSG:32645"
    )


@real.needs_data
@pytest.mark.parametrize(
    ("name", "total"), [("sao_paulo_ghs_pop", 21_684_740), ("accra_worldpop", 3_915_942)]
)
def test_whole_rasters_give_their_totals(name, total):
    """A line of stops whose circles cover the whole raster, with each person counted once."""

    layer = QgsRasterLayer(str(real.DATA / f"rasters/{name}.tif"))
    extent = layer.extent()
    grid = [
        (x, y)
        for x in np.linspace(extent.xMinimum(), extent.xMaximum(), 14)
        for y in np.linspace(extent.yMinimum(), extent.yMaximum(), 14)
    ]
    result = run("scoreline", STOPS=points(grid, layer.crs()), POPULATION=layer, RADIUS=12_000)
    assert column(result["OUTPUT"], "pop") == [pytest.approx(total, rel=0.001)]


@real.needs_data
def test_walking_agrees_with_qgis_network_analysis():
    """POIs stand on street vertices, weighted so that a stop's total shows which it reached."""

    roads = run(
        "native:reprojectlayer",
        INPUT=only(
            real.roads("kathmandu"),
            "coalesce(access, '') NOT IN ('no', 'private', 'military') "
            "AND highway NOT IN ('construction', 'proposed')",
        ),
        TARGET_CRS="EPSG:32645",
    )["OUTPUT"]
    checked = 0
    for stop, targets, metres in qgis_walks(roads, count=8, targets=40):
        pois = points(targets, "EPSG:32645", bit=2.0 ** np.arange(len(targets)))
        result = run(
            "stopcoverage",
            STOPS=points([stop], "EPSG:32645"),
            POIS=pois,
            POI_WEIGHT_FIELD="bit",
            ROADS=roads,
            CATCHMENT=1,
            SNAP_TOLERANCE=0,
        )
        reached = int(column(result["OUTPUT"], "poi")[0]) >> np.arange(len(targets)) & 1
        clear = np.abs(metres - 500) > 1
        assert (reached == (metres <= 500))[clear].all()
        checked += min(reached.sum(), (1 - reached).sum())
    assert checked > 40
