"""Have a release make the fixtures that today's code is tested against.

    python -m tests.released.make_fixtures 1.0.0

The release is unpacked from git, and this file is then run again with the release as the only
plugin that it can import. The folder named after the release gets:

- ``interface.json``: its tools, make targets and documented fields, and the fields of each output.
- ``stored.zip``: what a user would have kept: a synthetic city, output layers and a project.
- ``plan_and_report.model3``, and ``scripts.json`` with the code blocks of its docs, verbatim.

A fixture records the past. Make it once, and never to mend a failing test.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

HERE = Path(__file__).resolve().parent
COMMITS = {"1.0.0": "1f86b4f", "bfa5236": "bfa5236", "cffc91a": "cffc91a"}


def unpack_and_run(release):
    with tempfile.TemporaryDirectory() as tree:
        archive = subprocess.check_output(["git", "archive", COMMITS[release]], cwd=HERE.parents[1])
        subprocess.run(["tar", "x", "-C", tree], input=archive, check=True)
        variables = os.environ | {"PYTHONPATH": tree, "QT_QPA_PLATFORM": "offscreen"}
        subprocess.run([sys.executable, __file__, release, tree], env=variables, check=True)


def make(release, tree):
    from qgis.core import QgsApplication

    from busroute_plugin import standalone

    assert Path(standalone.__file__).is_relative_to(tree), standalone.__file__
    application = QgsApplication([], True)  # with widgets, for the workbench
    application.initQgis()
    processing = standalone.start()
    import calls

    target, stored, layers = HERE / release, tree / "stored", tree / "layers"
    for folder in (target, stored, layers):
        folder.mkdir(exist_ok=True)
    city = processing.run("busroute:samplecity", calls.CITY | {"OUTPUT": str(stored / "city")})
    script = calls.Script(layers)
    calls.call_the_first_tools(script, city)
    if release == "1.0.0":
        save_the_demo(processing, calls.CITY, stored)
        shutil.copytree(layers, stored / "layers", ignore=shutil.ignore_patterns("*.html"))
        shutil.copy(tree / "busroute_plugin/resources/plan_and_report.model3", target)
        write_json(target / "scripts.json", documented_scripts(tree), depth=3)
    else:
        calls.call_the_tools_of_bfa5236(script, city)
        save_a_scenario(city, stored)
    if release == "cffc91a":
        shutil.copytree(layers, stored / "layers", ignore=shutil.ignore_patterns("*.html"))
        save_a_scenario_with_journeys(city, stored)
        write_json(target / "scripts.json", documented_scripts(tree), depth=3)
    write_json(stored / "terminals.json", calls.some(city, "START_POINT", "END_POINT"), depth=1)
    pack(stored, target / "stored.zip")

    tools = application.processingRegistry().providerById("busroute").algorithms()
    interface = {
        "tools": {tool.name(): describe(tool) for tool in sorted(tools, key=lambda t: t.name())},
        "layers": script.fields(),
        "fields": documented_fields(tree),
        "targets": make_targets(tree),
    }
    write_json(target / "interface.json", interface, depth=3)
    os._exit(0)  # QGIS crashes if layers outlive it


def describe(tool):
    """What a model or a script can rely on in a tool."""
    parameters = tool.parameterDefinitions()
    return {
        "parameters": {one.name(): one.type() for one in parameters},
        "required": [one.name() for one in parameters if not one.checkValueIsAcceptable(None)],
        "enums": {one.name(): one.options() for one in parameters if one.type() == "enum"},
        "outputs": {one.name(): one.type() for one in tool.outputDefinitions()},
    }


def documented_fields(tree):
    """The type of each field in the table of docs/reference/outputs.md."""
    text = next(tree.glob("docs/**/outputs.md")).read_text("utf-8")
    return dict(re.findall(r"^\| `(\w+)` \| (text|real|integer|boolean) \|", text, re.MULTILINE))


def make_targets(tree):
    return re.findall(r"^([a-z][\w-]*):", (tree / "Makefile").read_text("utf-8"), re.MULTILINE)


def documented_scripts(tree):
    """The code blocks of each page, by language."""
    found = {}
    for page in [tree / "README.md", *sorted(tree.glob("docs/**/*.md"))]:
        for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            found.setdefault(page.name, {}).setdefault(language, []).append(code)
    return found


def save_the_demo(processing, small_city, folder):
    """The release's own demo, but on the small city."""
    from busroute_plugin.demo import run_demo

    def run_small(tool, parameters, run=processing.run, **options):
        more = small_city if tool == "busroute:samplecity" else {"MAX_ROUTES": 8}
        return run(tool, parameters | more, **options)

    with mock.patch.object(processing, "run", run_small):
        run_demo(folder)
    (folder / "report.html").unlink()


def save_a_scenario(city, folder):
    """A project in which the workbench has improved the existing line."""
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

    with workbench(folder / "scenario.qgz") as bench:
        project = QgsProject.instance()
        project.addMapLayer(QgsRasterLayer(city["POPULATION"], "population"))
        for name in ("ROADS", "POIS", "LINE", "STOPS"):
            project.addMapLayer(QgsVectorLayer(city[name], Path(city[name]).stem.replace("_", " ")))
        work_on_the_first_line(bench, "improve")


def save_a_scenario_with_journeys(city, folder):
    """A project of raw files, in which a line of the feed is improved and its journeys measured."""
    with workbench(folder / "journeys.qgz") as bench:
        bench.files.add([city[name] for name in ("ROADS", "POPULATION", "POIS", "FEED")])
        work_on_the_first_line(bench, "improve", "journeys")


@contextmanager
def workbench(path):
    """A workbench whose project is saved at the end, with its scenario named "Mine"."""
    from qgis.core import QgsProject
    from qgis.gui import QgsMapCanvas

    from busroute_plugin.gui.workbench import Workbench

    canvas = QgsMapCanvas()
    bench = Workbench(canvas)
    yield bench
    bench.scenario().rename("Mine")
    assert QgsProject.instance().write(str(path))
    bench.release()
    QgsProject.instance().clear()


def work_on_the_first_line(bench, *buttons):
    from qgis.PyQt.QtTest import QTest

    def wait():
        QTest.qWait(100)
        while any(runner.busy for runner in bench.runners):
            QTest.qWait(20)

    wait()
    bench.form.set("LINE_ID", bench.form.boxes["LINE_ID"].itemData(1))
    for name in buttons:
        bench.buttons[name].click()
        wait()


def pack(folder, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
        for file in sorted(folder.rglob("*")):
            if file.is_file() and not file.name.endswith(("-wal", "-shm", ".aux.xml")):
                archive.write(file, file.relative_to(folder))


def write_json(path, value, depth):
    """Write JSON that breaks its lines only down to ``depth``, so that it stays short."""

    def text(value, level):
        if level == depth or not isinstance(value, dict):
            return json.dumps(value, ensure_ascii=False)
        indent = "\n" + " " * level
        items = (f'{indent} "{key}": {text(item, level + 1)}' for key, item in value.items())
        return "{" + ",".join(items) + indent + "}"

    path.write_text(text(value, 0) + "\n", "utf-8")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        unpack_and_run(sys.argv[1])
    else:
        make(sys.argv[1], Path(sys.argv[2]))
