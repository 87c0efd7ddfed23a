"""The toolbox: help, and life without a library or in another language."""

import subprocess
import sys
from pathlib import Path

import pytest

from busroute_plugin.algorithms import TOOLS
from busroute_plugin.core import i18n
from tests.support.tools import refusal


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
