"""Trips, zones and groups as ``networkimpact`` gets them: files, layers and what narrows them."""

import pytest
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from busroute_plugin.gui.inputs.likely import people_field
from tests.algorithms.test_network_impact import ZONES, toy  # noqa: F401
from tests.support import fault_town as town
from tests.support.layers import box, layer, moved, points, table
from tests.support.real import needs_data
from tests.support.tools import column, refusal, rows, run

LIST = "origin,destination,trips\n1,2,100\n1,2,20\n1,3,30\n"


@pytest.fixture
def boardings(toy):  # noqa: F811
    """The trips that take the new route, which are those from zone 1 to zone 2."""

    def measure(**changes):
        result = run("networkimpact", **toy | {"POPULATION_LAYER": None, "POIS": None} | changes)
        assert not result["log"].warnings
        return column(result["OUTPUT"], "boardings")[0]

    return measure


def saved(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return str(path)


def workbook(path, **sheets):
    for name, sheet in sheets.items():
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName = "XLSX", name
        if path.exists():
            options.actionOnExistingFile = QgsVectorFileWriter.CreateOrOverwriteLayer
        context = QgsProject.instance().transformContext()
        QgsVectorFileWriter.writeAsVectorFormatV3(sheet, str(path), context, options)
    return str(path)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_a_text_file_is_read_whatever_qgis_makes_of_it(boardings, tmp_path, encoding):
    text = "sep=;\r\nEnquête\r\n\r\norigin;destination;trips\r\n1;2;1.200,5\r\n"
    assert boardings(FLOWS=saved(tmp_path / "od.csv", text, encoding)) == 1200.5
    as_text = QgsVectorLayer((tmp_path / "od.csv").as_uri() + "?geomType=none", "", "delimitedtext")
    assert boardings(FLOWS=as_text) == 1200.5


def test_the_layers_own_sheet_is_read(boardings, tmp_path):
    sheets = {"am": table(o=[1], d=[2], trips=[1.251]), "pm": table(zone=[1], X2=[8], X3=[1])}
    path = workbook(tmp_path / "od.xlsx", **sheets)
    assert boardings(FLOWS=path) == 1.251
    assert boardings(FLOWS=path + "|layername=pm") == 8
    notes = table(note=["Synthetic"])
    assert boardings(FLOWS=workbook(tmp_path / "noted.xlsx", notes=notes, **sheets)) == 1.251


def test_a_filter_a_selection_and_an_edit_count(boardings, tmp_path):
    flows = QgsVectorLayer(saved(tmp_path / "od.csv", LIST))
    QgsProject.instance().addMapLayer(flows)
    assert boardings(FLOWS=flows) == 120
    flows.selectByIds([2])
    assert boardings(FLOWS=QgsProcessingFeatureSourceDefinition(flows.id(), True)) == 20
    flows.setSubsetString("trips <> '20'")
    assert boardings(FLOWS=flows) == 100
    flows.setSubsetString("")
    flows.startEditing()
    flows.changeAttributeValue(1, 2, "1")
    assert boardings(FLOWS=flows) == 21
    flows.rollBack()
    QgsProject.instance().removeMapLayer(flows)


def test_thousands_that_qgis_took_for_decimals_earn_a_warning(toy):  # noqa: F811
    flows = table(o=[1, 1], d=[2, 3], trips=[1.25, 830.0])
    assert "1.250" in "".join(run("networkimpact", **toy | {"FLOWS": flows})["log"].warnings)


def test_zones_may_be_a_table_with_coordinates(boardings, toy, tmp_path):  # noqa: F811
    lon, lat = zip(*moved(ZONES, None, "EPSG:4326"))
    ids = ["4.1", "4.10", "5"]
    lines = ["Zones", "tract;Lat;Lon", *map("{};{};{}".format, ids, lat, lon)]
    flows = saved(tmp_path / "od.csv", "o,d,trips\n4.1,4.10,6\n4.1,5,1\n")
    assert boardings(FLOWS=flows, ZONES=saved(tmp_path / "z.csv", "\n".join(lines))) == 6
    book = workbook(tmp_path / "z.xlsx", zones=table(zone=ids, lon=list(lon), lat=list(lat)))
    assert boardings(FLOWS=flows, ZONES=book) == 6
    for zones in (table(zone=[1, 2]), saved(tmp_path / "m.csv", "zone,x,y\n1,500000,4000000")):
        assert "longitude and latitude" in refusal("networkimpact", **toy | {"ZONES": zones})


def test_a_large_zone_is_on_the_streets_if_any_part_is(boardings):
    shapes = [box(-200, -50, 200, 6000), box(2800, -3000, 3200, -100)]
    flows = table(o=[1], d=[2], trips=[4])
    assert boardings(FLOWS=flows, ZONES=layer("Polygon", shapes, zone=[1, 2])) == 4


def test_a_share_of_each_areas_residents_is_counted(toy):  # noqa: F811
    shapes = [box(x - 150, -150, x + 150, 150) for x, _ in ZONES]
    areas = layer("Polygon", shapes, people=[100, 50, 10], share_old=[0.1, 0.5, 1.0])
    result = run("networkimpact", **toy | {"POPULATION_LAYER": areas}, GROUP_FIELDS=["share_old"])
    assert column(result["OUTPUT_GROUPS"], "pop") == pytest.approx([160, 45])


def test_the_workbench_offers_no_density_as_the_people():
    areas = points([(0, 0)], pop_density=[9.5], pop_pct=[1.5], population=[40])
    assert people_field(areas) == "population"


@needs_data
@pytest.mark.parametrize(
    ("flows", "zones", "field", "value"),
    [
        ("trips.csv", "zones.geojson", "hours_saved", 1.5),
        ("trips.csv", "deep_zone.geojson", "boardings", 9),
        ("survey_rows.csv", "zones.geojson", "hours_saved", 1.5),
        ("census_rows.csv", "zones.geojson", "hours_saved", 1.5),
        ("tract_trips.csv", "tracts.geojson", "hours_saved", 1.5),
        ("oblong_matrix.csv", "zones.geojson", "hours_saved", 1.5),
    ],
)
def test_the_towns_tables(flows, zones, field, value):
    result = run("networkimpact", **town.impact(FLOWS=town.path(flows), ZONES=town.path(zones)))
    assert column(result["OUTPUT"], field) == [pytest.approx(value)]
    assert not result["log"].warnings


@needs_data
def test_the_towns_percentage():
    areas = {"POPULATION_LAYER": town.path("census_areas.geojson"), "GROUP_FIELDS": ["pct_no_car"]}
    result = run("networkimpact", **town.impact(**areas, CUTOFF=30))
    assert rows(result["OUTPUT_GROUPS"])[1]["better_pop"] == 275
    assert not result["log"].warnings


@needs_data
def test_a_large_area_has_travel_times_from_its_streets():
    result = run("traveltimes", **town.travel(ORIGINS=town.path("deep_zone.geojson")))
    assert not result["log"].warnings
    assert 15 <= town.minutes(result)[13, 14] <= 20, "the bus from Chapel takes 10, at 08:05"
