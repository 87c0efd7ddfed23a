"""The toolbox: the released interface, help, and life without a library or in another language."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from qgis.core import QgsProcessingModelAlgorithm

from busroute_plugin.algorithms import TOOLS
from busroute_plugin.core import i18n
from tests.support.tools import refusal

RELEASED = json.loads((Path(__file__).parent / "released_interface.json").read_text("utf-8"))


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_and_enum_positions_still_work(provider, name):
    tool, released = provider.algorithm(name), RELEASED[name]
    parameters = {one.name(): one for one in tool.parameterDefinitions()}
    assert set(released["parameters"]) <= set(parameters)
    assert set(released["outputs"]) <= {one.name() for one in tool.outputDefinitions()}
    for key, options in released["enums"].items():
        assert parameters[key].options()[: len(options)] == options
    for key in set(parameters) - set(released["parameters"]):
        assert parameters[key].checkValueIsAcceptable(None), f"old scripts do not give {key}"


@pytest.mark.parametrize("kind", TOOLS, ids=lambda kind: kind.about.name)
def test_every_tool_explains_itself(provider, kind):
    tool = provider.algorithm(kind.about.name)
    assert Path(tool.svgIconPath()).is_file() and tool.group() and len(tool.tags()) > 3
    assert len(tool.shortHelpString()) > 100
    assert all(one.help() for one in tool.parameterDefinitions() if not one.isDestination())


@pytest.mark.parametrize("library", ["scipy", "pandas", "plotly"])
def test_a_missing_library_is_named_with_how_to_get_it(library, monkeypatch, trip, tmp_path):
    for module in [library, *(name for name in sys.modules if name.startswith(f"{library}."))]:
        monkeypatch.setitem(sys.modules, module, None)
    for table in ("routes", "trips", "stops", "stop_times"):
        (tmp_path / f"{table}.txt").write_text("route_id\n1\n")
    if library == "pandas":
        message = refusal("importgtfs", INPUT=str(tmp_path))
    else:
        message = refusal("planroute", **trip, REPORT=str(tmp_path / "report.html"))
    assert f"python3-{library}" in message


def test_the_provider_loads_without_any_of_them():
    script = (
        "import sys; sys.modules.update(scipy=None, pandas=None, plotly=None)\n"
        "from busroute_plugin.provider import BusRouteProvider\n"
        "provider = BusRouteProvider(); provider.refreshAlgorithms()\n"
        "print(len(provider.algorithms()))"
    )
    root = Path(__file__).parent.parent
    assert int(subprocess.check_output([sys.executable, "-c", script], cwd=root)) == len(TOOLS)


def test_messages_are_translated(tmp_path, trip):
    english = "START_POINT and END_POINT are the same place. Pick two different terminals."
    target = tmp_path / "pt" / "LC_MESSAGES" / "busroute.mo"
    target.parent.mkdir(parents=True)
    catalogue = f'msgid "{english}"\nmsgstr "Terminais iguais."\n'
    subprocess.run(["msgfmt", "-o", target, "-"], input=catalogue, text=True, check=True)
    i18n.use_language("pt_BR", tmp_path)
    try:
        message = refusal("planroute", **trip | {"END_POINT": trip["START_POINT"]})
    finally:
        i18n.use_language("en")
    assert "Terminais iguais." in message


def test_a_model_saved_with_the_first_release_is_still_valid():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(Path(__file__).parent / "released_1.0.0.model3"))
    assert model.validate() == (True, [])


@pytest.mark.parametrize("name", RELEASED)
def test_a_parameter_added_since_the_first_release_is_optional(provider, name):
    for parameter in provider.algorithm(name).parameterDefinitions():
        optional = parameter.flags() & parameter.Flag.FlagOptional
        assert optional or parameter.name() in RELEASED[name]["parameters"], parameter.name()
