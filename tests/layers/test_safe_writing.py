"""A full disk, a closed folder or a cancel is never a success, and harms no earlier result."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

from busroute_plugin.algorithms import TOOLS
from busroute_plugin.core.errors import InputError
from busroute_plugin.gui.storage import attach
from tests.support.disks import contents, full_at, read_only
from tests.support.layers import points
from tests.support.tools import MEMORY, Log, column, refusal, rows, run

FORMATS = ["gpkg", "shp", "csv", "geojson", "fgb", "xlsx", "ods", "sqlite", "tab", "gml", "kml"]


@pytest.fixture(scope="module")
def inputs(provider, tmp_path_factory):
    """A small value for each parameter, by its name or by its tool and name."""
    folder = tmp_path_factory.mktemp("inputs")
    city = run("samplecity", SIZE=2.5, SEED=3, OUTPUT=str(folder))
    names = ("ROADS", "POPULATION", "POIS", "START_POINT", "END_POINT", "LINE", "DATE")
    values = {name: city[name] for name in names} | {"LINE_STOPS": city["STOPS"], "SIZE": 2.5}
    values |= {"MAX_ROUTES": 3, "OPTIMALITY_GAP": 20, "INTERVAL": 250}
    plan = run("planroute", **values, OUTPUT_CANDIDATES=MEMORY)
    (folder / "points.csv").write_text("name,lon,lat\na,116.39,39.91\nb,116.40,39.92\n")
    line = {"STOPS": city["STOPS"]}
    return values | {
        "ROUTES": plan["OUTPUT"],
        "STOPS": plan["OUTPUT_STOPS"],
        "BASELINE": plan["OUTPUT_BASELINE"],
        "CANDIDATES": plan["OUTPUT_CANDIDATES"],
        "INPUT": plan["OUTPUT_CANDIDATES"],
        "ORIGINS": city["STOPS"],
        "FEEDS": [city["FEED"]],
        "WINDOW": 0,
        "CELL_SIZE": 800,
        "FIELD": "pop",
        "PERMUTATIONS": 9,
        "AGENCY_NAME": "Test",
        "AGENCY_URL": "https://example.org",
        "TIMEZONE": "Africa/Accra",
        "improveline": line,
        "improvefeed": line | {"INPUT": None},
        "scoreline": line,
        "paretofront": {"INPUT": plan["OUTPUT"]},
        "importgtfs": {"INPUT": city["FEED"]},
        "importpoints": {"INPUT": str(folder / "points.csv")},
        "correctoffset": {"INPUT": points([(0, 0)])},
    }


class CancelsWhileWriting(Log):
    """Cancels once so many new things have appeared in a folder."""

    def __init__(self, folder, count):
        super().__init__()
        self.folder, self.most = folder, len(os.listdir(folder)) + count

    def isCanceled(self):
        if len(os.listdir(self.folder)) >= self.most:
            self.cancel()
        return super().isCanceled()


@pytest.mark.parametrize("name", [kind.about.name for kind in TOOLS])
def test_no_tool_succeeds_or_harms_a_file_when_it_cannot_finish(name, provider, inputs, tmp_path):
    """A new tool is tried too. If it needs a parameter of a new name, add that to ``inputs``."""
    tool, known = provider.algorithm(name), inputs | inputs.get(name, {})
    values = {key: value for key, value in known.items() if tool.parameterDefinition(key)}
    for output in tool.destinationParameterDefinitions():
        file = f"{output.name()}.{output.defaultFileExtension()}"
        is_folder = output.type() == "folderDestination"
        values[output.name()] = str(tmp_path if is_folder else tmp_path / file)
    run(name, **values)
    sizes = [path.stat().st_size for path in tmp_path.iterdir()]
    # The earlier results differ from what the run would write, so that a replacement shows.
    for path in tmp_path.iterdir():
        path.write_text(f"the earlier {path.name}")
    before = contents(tmp_path)

    with full_at(max(sizes) - 200):
        assert "cannot be written" in refusal(name, **values)
    assert contents(tmp_path) == before

    log = Log()
    with read_only(tmp_path):
        assert "Permission denied" in refusal(name, log=log, **values)
    assert contents(tmp_path) == before
    assert not log.text and not log.progress(), "it is refused before the work"

    log = CancelsWhileWriting(tmp_path, len(sizes))
    assert set(run(name, log=log, **values)) == {"log"} and log.isCanceled()
    assert contents(tmp_path) == before


def cover(stops, output, tool=run, **more):
    return tool("stopcoverage", STOPS=stops, POIS=stops, OUTPUT=output, **more)


def some_stops(count):
    xy = [(500 * (n % 60), 500 * (n // 60)) for n in range(count)]
    return points(xy, name=[f"stop {n}" for n in range(count)])


def names_in(source):
    layer = QgsVectorLayer(source)
    field = next(name for name in layer.fields().names() if name.lower() == "name")
    return sorted(column(layer, field))


@pytest.mark.parametrize("extension", FORMATS)
def test_each_format_is_whole_or_refused_wherever_the_disk_fills(extension, tmp_path):
    stops, path = some_stops(40), str(tmp_path / f"out.{extension}")
    assert cover(stops, path)["OUTPUT"] == path
    assert names_in(path) == sorted(column(stops, "name"))
    size = max(file.stat().st_size for file in tmp_path.iterdir())
    cover(some_stops(2), path)
    before = contents(tmp_path)
    for room in (0, size // 2, size - 20):
        with full_at(room):
            assert path in cover(stops, path, refusal)
        assert contents(tmp_path) == before
    assert names_in(path) == ["stop 0", "stop 1"]


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


@pytest.mark.parametrize("extension", ["gpkg", "sqlite"])
def test_a_table_of_a_database_is_replaced_whole_or_not_at_all(extension, tmp_path):
    path, many = tmp_path / f"all.{extension}", some_stops(3000)
    cover(some_stops(3000), table(path, "other"))
    source = cover(some_stops(2), table(path, "mine"))["OUTPUT"]
    assert source == f"{path}|layername=mine"
    # There is room for the draft, but not for the database to grow.
    with full_at(path.stat().st_size + 4096):
        assert str(path) in cover(many, table(path, "mine"), refusal)
    # The second new thing in the folder is SQLite's journal, so the old table is already dropped.
    assert "OUTPUT" not in cover(many, table(path, "mine"), log=CancelsWhileWriting(tmp_path, 2))
    assert names_in(source) == ["stop 0", "stop 1"]

    other = QgsVectorLayer(f"{path}|layername=other")
    cover(many, f"{path}|layername=mine")
    assert len(names_in(source)) == len(rows(other)) == 3000
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        indexes = database.execute("SELECT * FROM sqlite_master WHERE name = 'rtree_mine_geom'")
        assert len(indexes.fetchall()) == (extension == "gpkg")


def test_files_go_back_if_a_later_output_cannot_be_put_in_place(inputs, tmp_path):
    (tmp_path / "lines.shp").write_text("earlier")
    (tmp_path / "lines.qix").write_text("its index")
    (tmp_path / "stops.gpkg").write_text("no database")
    before = contents(tmp_path)
    values = inputs["importgtfs"] | {"OUTPUT": str(tmp_path / "lines.shp")}
    stops = table(tmp_path / "stops.gpkg", "stops")
    assert "stops.gpkg cannot be written" in refusal("importgtfs", **values, OUTPUT_STOPS=stops)
    assert contents(tmp_path) == before
    run("importgtfs", **values)
    assert not (tmp_path / "lines.qix").exists(), "the earlier index would hide features"


def test_an_ending_that_qgis_adds_to_a_name_is_returned(tmp_path):
    source = cover(some_stops(2), str(tmp_path / "out.json"))["OUTPUT"]
    assert list(tmp_path.iterdir()) == [Path(source)] and len(names_in(source)) == 2


def test_a_folder_is_never_replaced_by_a_file(tmp_path):
    (tmp_path / "out.gpkg").mkdir()
    (tmp_path / "out.gpkg" / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    assert "Is a directory" in cover(some_stops(1), str(tmp_path / "out.gpkg"), refusal)
    assert contents(tmp_path) == before


def test_a_named_sheet_never_takes_the_place_of_a_whole_workbook(tmp_path):
    path = cover(some_stops(2), str(tmp_path / "book.xlsx"))["OUTPUT"]
    with suppress(QgsProcessingException):  # not every QGIS can add a sheet
        cover(some_stops(3), table(path, "second"))
    assert len(names_in(f"{path}|layername=book")) == 2


def test_a_result_that_is_loaded_is_replaced_through_a_link_with_its_permissions(tmp_path):
    path, link = tmp_path / "new" / "folder" / "out.gpkg", tmp_path / "link.gpkg"
    loaded = QgsVectorLayer(cover(some_stops(2), str(path))["OUTPUT"])
    assert loaded.startEditing() and loaded.deleteFeature(1) and loaded.commitChanges()
    path.chmod(0o640)
    link.symlink_to(path)
    cover(some_stops(3), str(link))
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o640
    del loaded
    assert gdal.OpenEx(str(path)).GetLayer(0).GetFeatureCount() == 3


def test_a_file_that_is_read_only_is_not_replaced(tmp_path):
    path = Path(cover(some_stops(2), str(tmp_path / "out.csv"))["OUTPUT"])
    with read_only(path):
        assert "Permission denied" in cover(some_stops(3), str(path), refusal)


def test_a_format_that_drops_rows_is_an_error(tmp_path):
    stops = some_stops(3)
    stops.dataProvider().changeGeometryValues({2: type(stops.getFeature(2).geometry())()})
    values = {"INPUT": stops, "DATUM": 0, "OUTPUT": str(tmp_path / "out.fgb")}
    assert "out.fgb cannot be written" in refusal("correctoffset", **values)
    assert not contents(tmp_path)


def test_the_file_is_loaded_under_its_name_and_styled(provider, project, tmp_path):
    context, stops, path = QgsProcessingContext(), some_stops(2), str(tmp_path / "out")
    output = QgsProcessingOutputLayerDefinition(path, project)
    output.destinationName = "Mine"
    values = {"STOPS": stops, "POIS": stops, "OUTPUT": output}
    result, _ = provider.algorithm("stopcoverage").create().run(values, context, Log())
    assert list(context.layersToLoadOnCompletion()) == [result["OUTPUT"]] == [path + ".gpkg"]
    details = context.layerToLoadOnCompletionDetails(result["OUTPUT"])
    assert (details.name, details.outputName) == ("Mine", "OUTPUT") and details.postProcessor()


def test_the_workbench_keeps_no_broken_scenario(project):
    with full_at(50_000), pytest.raises(InputError, match="disk space"):
        attach(project, {"stops": some_stops(2)})
