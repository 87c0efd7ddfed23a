"""Static checks of the source: layering, translatable text, and readiness for Qt 6."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "busroute_plugin"
FILES = {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}
LAYERS = [
    "resources", "core", "layers", "report", "algorithms", "provider", "gui", "plugin",
    "standalone", "demo", "__main__", "__init__",
]  # fmt: skip
CORE_PARTS = [
    "tables", "gtfs", "osm", "tags", "city", "transit", "journeys", "analysis", "linesearch",
    "editing", "workflows",
]  # fmt: skip
SEARCH_PARTS = ["hops", "search", "planning", "scoring", "improving"]
TOOL_PARTS = ["base", "groups", "writing"]
GONE_IN_QT6 = {"exec_", "QRegExp", "QDesktopWidget", "setMargin", "toTime_t", "qApp", "MidButton"}


def imports(path):
    """The dotted parts of each import; the plugin's own start with its name."""
    here = path.relative_to(PACKAGE.parent).parts
    for node in ast.walk(FILES[path]):
        if isinstance(node, ast.Import):
            yield from (name.name.split(".") for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*(here[: -node.level] if node.level else ()), *(node.module or "").split(".")]
            yield from ([*filter(None, base), name.name] for name in node.names)


def test_the_core_has_no_qgis_and_qt_comes_through_qgis():
    for path in FILES:
        barred = {"PyQt5", "PyQt6", "sip", "scipy", "pandas", "plotly"}
        barred |= {"qgis", "osgeo", "processing"} if PACKAGE / "core" in path.parents else set()
        assert not barred & {parts[0] for parts in imports(path)}, path


def test_reading_a_feed_imports_nothing_of_planning():
    script = "import sys, busroute_plugin.core.gtfs.reading, busroute_plugin.core.workflows.feeds"
    command = [sys.executable, "-c", script + "; print(*sys.modules)"]
    loaded = subprocess.check_output(command, cwd=PACKAGE.parent, text=True)
    parts = set(re.findall(r"busroute_plugin\.core\.(\w+)", loaded))
    assert parts & set(CORE_PARTS) == {"tables", "gtfs", "transit", "workflows"}


def test_the_tests_of_the_core_load_without_qgis():
    script = (
        "import sys, pytest; sys.modules.update(qgis=None, osgeo=None, PyQt5=None)\n"
        "sys.exit(pytest.main(['-q', '--setup-plan', '-p', 'no:pytest_qgis', 'tests/core']))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, check=True)


@pytest.mark.parametrize(
    ("folder", "order"),
    [
        ((), LAYERS),
        (("core",), CORE_PARTS),
        (("core", "linesearch"), SEARCH_PARTS),
        (("algorithms",), TOOL_PARTS),
    ],
)
def test_imports_run_downwards(folder, order):
    prefix = [PACKAGE.name, *folder]
    for path in FILES:
        own = path.relative_to(PACKAGE.parent).with_suffix("").parts
        if list(own[: len(prefix)]) == prefix and own[len(prefix)] in order:
            above = order[order.index(own[len(prefix)]) + 1 :]
            for parts in imports(path):
                assert parts[: len(prefix)] != prefix or parts[len(prefix)] not in above, path


def test_text_for_users_is_a_literal_that_translators_can_find():
    for path, tree in FILES.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
            if name == "tr":
                assert isinstance(call.args[0], ast.Constant), f"{path}:{call.lineno}"
            elif name in ("InputError", "NoRouteError", "warn", "info", "step"):
                assert not isinstance(call.args[-1], ast.Constant), f"{path}:{call.lineno}"


def test_no_index_is_multiplied_by_a_length_to_make_a_key():
    """On Windows ``a * len(b) + c`` has 32 bits. Use ``pair_keys``, which has 64."""
    by_hand = re.compile(r"\* (len\([^()]*\)|[\w.]+\.shape\[\d\]) \+ ")
    found = [
        line.strip()
        for path in FILES
        for line in path.read_text("utf-8").splitlines()
        if by_hand.search(line)
    ]
    assert found == []


def test_enums_are_scoped_and_nothing_removed_from_qt6_is_used():
    checked = 0
    for path, tree in FILES.items():
        classes = {
            name.asname or name.name: getattr(importlib.import_module(node.module), name.name)
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.")
            for name in node.names
        }
        assert not GONE_IN_QT6 & set(classes), path
        for node in (node for node in ast.walk(tree) if isinstance(node, ast.Attribute)):
            assert node.attr not in GONE_IN_QT6, f"{path}:{node.lineno}"
            value = getattr(classes.get(getattr(node.value, "id", "")), node.attr, None)
            checked += value is not None
            # A member of an enum is an int of a class of its own.
            assert type(value) is int or not isinstance(value, int), f"{path}:{node.lineno}"
    assert checked > 50
