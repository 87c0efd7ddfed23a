"""The first promise: a model or a script written against a release keeps working."""

import shutil
import subprocess

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm, QgsVectorLayer

from busroute_plugin.layers.base.fields import FIELDS
from tests.support.installed import QGIS_PROCESS, ROOT, command, install_zip
from tests.support.manual import code_blocks
from tests.support.tools import Log, column, run

from . import calls
from .records import HERE, RELEASES, record, trip_in

INTERFACES = {release: record(release, "interface") for release in RELEASES}
TOOLS = [(release, name) for release in RELEASES for name in INTERFACES[release]["tools"]]
DOCUMENTED = record("1.0.0", "scripts")
TYPES = {"text": str, "real": float, "integer": int, "boolean": bool}


@pytest.mark.parametrize(("release", "name"), TOOLS)
def test_a_tool_takes_and_gives_what_it_did(provider, release, name):
    tool, released = provider.algorithm(name), INTERFACES[release]["tools"][name]
    parameters = {one.name(): one for one in tool.parameterDefinitions()}
    outputs = {one.name(): one.type() for one in tool.outputDefinitions()}
    assert released["parameters"].items() <= {k: v.type() for k, v in parameters.items()}.items()
    assert released["outputs"].items() <= outputs.items()
    for key, options in released["enums"].items():
        assert parameters[key].options()[: len(options)] == options
    for key in set(parameters) - set(released["required"]):
        assert parameters[key].checkValueIsAcceptable(None), f"old scripts need not give {key}"
    # A saved model is invalid if a step lacks a parameter that is not optional, default or not.
    for key in set(parameters) - set(released["parameters"]):
        assert parameters[key].flags() & parameters[key].Flag.FlagOptional, key


@pytest.fixture(scope="module")
def fields_today(tmp_path_factory):
    script = calls.Script(tmp_path_factory.mktemp("script"))
    city = run("samplecity", **calls.CITY, OUTPUT=str(script.folder))
    calls.call_the_first_tools(script, city)
    calls.call_the_tools_of_bfa5236(script, city)
    return script.fields()


@pytest.mark.parametrize("release", RELEASES)
def test_a_script_of_every_tool_gets_each_field_with_its_type(fields_today, release):
    for layer, fields in INTERFACES[release]["layers"].items():
        assert {name: fields_today[layer].get(name) for name in fields} == fields, layer


@pytest.mark.parametrize("release", RELEASES)
def test_each_documented_field_has_its_type(release):
    fields = INTERFACES[release]["fields"]
    assert len(fields) > 40
    assert {name: FIELDS[name].kind for name in fields} == {k: TYPES[v] for k, v in fields.items()}


@pytest.mark.parametrize("release", RELEASES)
def test_each_make_target_has_something_to_do(release):
    for target in INTERFACES[release]["targets"]:
        dry_run = ["make", "--dry-run", "--no-print-directory", target]
        printed = subprocess.check_output(dry_run, cwd=ROOT, text=True)
        assert printed.strip() and "Nothing to be done" not in printed, target


def test_the_saved_model_runs(stored, tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(HERE / "1.0.0/plan_and_report.model3"))
    assert model.validate() == (True, [])
    outputs = {
        "coverage:Candidate stops": str(tmp_path / "candidates.gpkg"),
        "front:Routes": str(tmp_path / "routes.gpkg"),
        "search:Route stops": str(tmp_path / "stops.gpkg"),
        "report:Report": str(tmp_path / "report.html"),
    }
    log = Log()
    _, succeeded = model.run(trip_in(stored) | outputs, QgsProcessingContext(), log)
    assert succeeded, log.text
    routes, stops = (QgsVectorLayer(str(tmp_path / f"{name}.gpkg")) for name in ("routes", "stops"))
    assert len(routes) > 1 and set(column(routes, "route_id")) <= set(column(stops, "route_id"))
    assert "Most people" in (tmp_path / "report.html").read_text("utf-8")


def test_the_documented_commands_run(tmp_path):
    install_zip(tmp_path)
    commands, _pip = DOCUMENTED["install.md"]["sh"]  # test_installs.py does the installs with pip
    # The page says to call qgis_process.bin on Debian 12.
    script = f'qgis_process() {{ {QGIS_PROCESS} "$@"; }}\n{commands}'
    command(tmp_path, "sh", "-ec", script, QT_QPA_PLATFORM="offscreen")
    routes, stops = (QgsVectorLayer(str(tmp_path / f"{name}.gpkg")) for name in ("routes", "stops"))
    assert len(stops) == sum(column(routes, "n_stops")) > 0
    assert "Most people" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("page", ["tasks/install.md", "tasks/service.md"])
def test_the_documented_python_is_what_other_tests_run(page):
    """test_installs.py and test_docs.py run today's code blocks, which takes too long to do twice.

    If a page has to change a released block, run the released one here instead.
    """
    for release in ("1.0.0", "cffc91a"):
        released = record(release, "scripts")[page.split("/")[-1]]["python"]
        assert released and code_blocks(page, "python")[: len(released)] == released


def test_the_script_that_read_a_feed_in_the_manual_of_bfa5236_runs(city, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(city["FEED"], "gtfs.zip")
    names = {}
    exec((HERE / "bfa5236/read_schedule.txt").read_text("utf-8"), names)
    assert len(names["dates"]) == len(names["departures_on_each"]) > 0
    assert len(names["run"]) == len(names["departure"])
