"""No output replaces an input, however either is named, and no input changes by a byte."""

import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from itertools import combinations, product
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsProperty,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)

from busroute_plugin.algorithms import TOOLS
from busroute_plugin.layers.base.locations import read_by_layer, written_by_sink
from tests.support.disks import contents
from tests.support.tools import Log, refusal, rows, run

CSV = "x,y,name\n3.0,1.8,a\n3.001,1.8,b\n"
VRT = """<OGRVRTDataSource><OGRVRTLayer name="stops">
<SrcDataSource relativeToVRT="1">{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""


@pytest.fixture(scope="module")
def originals(city, tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for name, driver in {"a.gpkg": "GPKG", "stops.shp": "ESRI Shapefile"}.items():
        gdal.VectorTranslate(str(folder / name), city["STOPS"], format=driver, layerName="stops")
    gdal.VectorTranslate(str(folder / "a.gpkg"), city["LINE"], layerName="b", accessMode="update")
    gdal.VectorTranslate(
        str(folder / "s.sqlite"),
        city["STOPS"],
        format="SQLite",
        layerName="stops",
        datasetCreationOptions=["SPATIALITE=YES"],
    )
    gdal.Translate(str(folder / "p.gpkg"), city["POPULATION"], creationOptions=["RASTER_TABLE=pop"])
    gdal.Translate(str(folder / "p.vrt"), str(folder / "p.gpkg"))
    QgsRasterLayer(str(folder / "p.vrt"))  # QGIS stores statistics in a VRT when it first opens it
    with closing(sqlite3.connect(shutil.copy(folder / "a.gpkg", folder / "v.gpkg"))) as database:
        database.executescript(
            "CREATE VIEW seen AS SELECT * FROM stops;"
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('seen', 'attributes');"
        )
    with zipfile.ZipFile(folder / "z.zip", "w") as archive:
        for part in folder.glob("stops.*"):
            archive.write(part, part.name)
    (folder / "feed").mkdir()
    texts = {"t 1.csv": CSV, "feed/stops.txt": CSV, "feed/trips.txt": CSV}
    texts |= {"one.vrt": VRT.format("stops.shp"), "two.vrt": VRT.format("one.vrt")}
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def here(originals, tmp_path, monkeypatch, project):
    """The current folder, with a copy of the inputs and some links to them."""
    folder = shutil.copytree(originals, tmp_path / "dados ç")
    monkeypatch.chdir(folder)
    os.symlink("a.gpkg", "soft.gpkg")
    os.link("a.gpkg", "hard.gpkg")
    os.symlink(folder, tmp_path / "linked")
    return folder


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def added(source, provider="ogr"):
    layer = (QgsRasterLayer if provider == "gdal" else QgsVectorLayer)(source, "mine", provider)
    assert layer.isValid(), source
    return QgsProject.instance().addMapLayer(layer)


def names_of_file(path):
    """Ways to name a file that is to be written."""
    relative = path.name
    return [
        str(path),
        relative,
        f"../linked/{relative}",
        QgsProcessingOutputLayerDefinition(str(path)),
        QgsProperty.fromExpression(f"'{path.parent}/' || '{relative}'"),
    ]


def names_of_table(path, name):
    """Ways for an output layer to replace a table."""
    return [
        *names_of_file(path),
        str(path.with_suffix("")),
        f"{path}|layername={name}",
        f"ogr:{path}",
        table(path, name),
        table(path.name, name.upper()),
        QgsProcessingOutputLayerDefinition(table(path, name)),
    ]


def attempt(tool, values):
    """The refusal, which must come before the tool asks for the parameters that are missing."""
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    with pytest.raises(QgsProcessingException) as error:
        tool.create().run(values, context, Log(), {}, False)
    # The traceback keeps the context, and a VRT that is still open crashes GDAL as QGIS exits.
    context.temporaryLayerStore().removeAllMapLayers()
    return str(error.value)


def ways_to_read(kind, here):
    """A file, its table, and ways to give that to a parameter of this kind."""
    if kind == "file":
        return here / "a.gpkg", "stops", [str(here / "a.gpkg"), "soft.gpkg"]
    if kind == "raster":
        path = here / "p.gpkg"
        return path, "pop", [str(path), f"GPKG:{path}:pop", added(f"GPKG:{path}:pop", "gdal").id()]
    path = here / "a.gpkg"
    layer = added(f"{path}|layername=stops")
    return path, "stops", [layer.source(), layer, QgsProcessingFeatureSourceDefinition(layer.id())]


@pytest.mark.parametrize("name", [kind.about.name for kind in TOOLS])
def test_no_tool_writes_over_any_input_or_output(name, provider, here):
    tool = provider.algorithm(name)
    outputs = tool.destinationParameterDefinitions()
    ways = {kind: ways_to_read(kind, here) for kind in ("file", "raster", "source")}
    ways["vector"], ways["multilayer"] = ways["source"], ways["file"]
    inputs = [one for one in tool.parameterDefinitions() if one.type() in ways]
    before = contents(here)
    for source, output in product(inputs, outputs):
        path, own, givens = ways[source.type()]
        targets = names_of_table(path, own) if output.type() == "sink" else names_of_file(path)
        # Each input meets every name of the first output, and each other output one of them.
        if output is not outputs[0]:
            targets = [targets[inputs.index(source) % len(targets)]]
        for number, target in enumerate(targets):
            values = {source.name(): givens[number % len(givens)], output.name(): target}
            expected = f"{output.name()} would overwrite {source.name()},"
            assert expected in attempt(tool, values), values
    for first, second in combinations(outputs, 2):
        values = {first.name(): "new.gpkg", second.name(): "../linked/new.gpkg"}
        assert f"{second.name()} would overwrite {first.name()}," in attempt(tool, values)
    assert outputs and contents(here) == before


def joined(here):
    layer, join = added("stops.shp"), QgsVectorLayerJoinInfo()
    join.setJoinLayer(added(f"{here}/a.gpkg|layername=stops"))
    join.setJoinFieldName("seq")
    join.setTargetFieldName("seq")
    assert layer.addJoin(join)
    return layer


def queried(here):
    return added(f'?query=select * from "{added(f"{here}/a.gpkg").name()}"', "virtual")


SOURCES = {
    "path": lambda here: f"{here}/a.gpkg",
    "relative": lambda here: "./a.gpkg",
    "layername": lambda here: f"{here}/a.gpkg|layername=stops",
    "layerid": lambda here: f"{here}/a.gpkg|layerid=0",
    "subset": lambda here: f"{here}/a.gpkg|layername=stops|subset=seq > 1",
    "query": lambda here: f"{here}/a.gpkg|layername=b|subset=SELECT * FROM stops",
    "driver": lambda here: f"GPKG:{here}/a.gpkg:stops",
    "driver's layer": lambda here: added(f"GPKG:{here}/a.gpkg:stops"),
    "symlink": lambda here: "soft.gpkg|layername=stops",
    "hard link": lambda here: "hard.gpkg|layername=stops",
    "object": lambda here: QgsVectorLayer(f"{here}/a.gpkg|layername=stops"),
    "id": lambda here: added(f"{here}/a.gpkg|layername=stops").id(),
    "name": lambda here: added(f"{here}/a.gpkg|layername=stops").name(),
    "selection": lambda here: QgsProcessingFeatureSourceDefinition(added("a.gpkg").id(), True),
    "expression": lambda here: QgsProperty.fromExpression("'a' || '.gpkg'"),
    "join": joined,
    "virtual layer": queried,
}


@pytest.mark.parametrize("way", SOURCES)
def test_each_name_of_a_table_against_each_other(way, provider, here):
    source, tool = SOURCES[way](here), provider.algorithm("stopcoverage")
    before = contents(here)
    links = ["soft.gpkg", "hard.gpkg", table("hard.gpkg", "stops")]
    for target in names_of_table(here / "a.gpkg", "stops") + links:
        values = {"STOPS": source, "POIS": "stops.shp", "OUTPUT": target}
        assert "would overwrite STOPS" in attempt(tool, values), target
    assert contents(here) == before


def delimited(here):
    return added(f"{(here / 't 1.csv').as_uri()}?xField=x&yField=y&crs=EPSG:4326", "delimitedtext")


def spatialite(here):
    return added(f"dbname='{here}/s.sqlite' table=\"stops\" (geom)", "spatialite")


@pytest.mark.parametrize(
    ("tool", "name", "source", "target"),
    [
        ("stopcoverage", "STOPS", "stops.shp", "stops.dbf"),
        ("stopcoverage", "STOPS", "stops.shp", "stops.SHP"),
        ("stopcoverage", "STOPS", "stops.shp", table("stops.shp", "other")),
        ("stopcoverage", "STOPS", ".|layername=stops", "stops.shp"),
        ("paretofront", "INPUT", "stops.dbf", "stops.shp"),
        ("paretofront", "INPUT", "v.gpkg|layername=seen", table("v.gpkg", "stops")),
        ("stopcoverage", "STOPS", "two.vrt", "stops.shp"),
        ("stopcoverage", "STOPS", delimited, "t 1.csv"),
        ("stopcoverage", "STOPS", spatialite, "s.sqlite"),
        ("stopcoverage", "STOPS", spatialite, table("s.sqlite", "Stops")),
        ("stopcoverage", "STOPS", "s.sqlite", "spatialite:dbname='s.sqlite' table=\"stops\" (g)"),
        ("stopcoverage", "POPULATION", "GPKG:p.gpkg:pop", "p.gpkg"),
        ("stopcoverage", "POPULATION", "p.vrt", "p.gpkg"),
        ("exportgtfs", "STOPS", "/vsizip/z.zip/stops.shp", "z.zip"),
        ("exportgtfs", "STOPS", lambda here: f"/vsizip/{{{here}/z.zip}}/stops.shp", "z"),
        ("exportgtfs", "STOPS", lambda here: added("/vsizip/z.zip/stops.shp"), "z.zip"),
        ("exportgtfs", "STOPS", "z.zip", "z.zip"),
        ("report", "STOPS", "stops.shp", "stops.prj"),
        ("importpoints", "INPUT", "t 1.csv", "t 1.csv"),
        ("importgtfs", "INPUT", "feed", "feed/stops.txt"),
        ("importgtfs", "INPUT", "feed/trips.txt", "feed/stops.txt"),
        ("importgtfs", "INPUT", "feed", "."),
    ],
)
def test_other_formats(tool, name, source, target, provider, here):
    values = {name: source(here) if callable(source) else source, "OUTPUT": target}
    before = contents(here)
    assert f"would overwrite {name}" in attempt(provider.algorithm(tool), values)
    assert contents(here) == before


def test_tables_on_a_server_are_told_apart_without_connecting():
    (read,) = read_by_layer('dbname=\'city\' table="public"."stops" (geom)', "postgres")
    for name, same in (("stops", True), ("routes", False)):
        (written,) = written_by_sink(f"postgis:dbname='city' table=\"{name}\" (geom)", "gpkg")
        assert written.overlaps(read) == same


@pytest.mark.parametrize("source", ["a.gpkg", "a.gpkg|layername=stops", "s.sqlite"])
def test_another_table_may_join_the_inputs_file(source, here):
    before = rows(QgsVectorLayer(source))
    target = table(here / source.partition("|")[0], "covered")
    for _ in range(2):  # the second run replaces the first one's table
        result = run("stopcoverage", STOPS=source, POIS=source, OUTPUT=target)
        assert QgsVectorLayer(result["OUTPUT"]).featureCount() == len(before)
    assert rows(QgsVectorLayer(source)) == before


def test_several_outputs_may_share_a_geopackage_with_a_raster(trip, here):
    people = gdal.Open("p.gpkg").ReadRaster()
    outputs = {name: table(here / "p.gpkg", name) for name in ("OUTPUT", "OUTPUT_STOPS")}
    result = run("planroute", **trip | {"POPULATION": "p.gpkg"}, **outputs)
    assert all(QgsVectorLayer(result[name]).featureCount() > 0 for name in outputs)
    assert gdal.Open("p.gpkg").ReadRaster() == people


def test_an_output_beside_an_input_is_allowed(here):
    for target in ("stops.gpkg", "stops.csv", "stops2.shp", "stops"):
        assert run("stopcoverage", STOPS="stops.shp", POIS="a.gpkg", OUTPUT=target)["OUTPUT"]


def test_a_step_of_the_model_spares_what_only_other_steps_read(trip, tmp_path):
    roads = shutil.copy(trip["ROADS"], tmp_path)
    before, log = Path(roads).read_bytes(), Log()
    log.reportError = lambda text, fatal=False: log.pushInfo(text)
    values = trip | {"ROADS": roads, "front:Routes": roads}
    message = refusal("Plan and report (model)", log=log, **values)
    assert "would overwrite ROADS" in message + log.text
    assert Path(roads).read_bytes() == before
