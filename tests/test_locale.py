"""Nothing may depend on the encoding of the user's locale."""

import ast
import os
import subprocess
import sys

from tests.test_source import FILES, PACKAGE

CHART = """
import sys, numpy
from busroute_plugin.report.charts import Series, rotatable
page = rotatable([Series("a", "red", 1, numpy.ones((1, 3)), ["b"])], list("xyz"))
sys.stdout.buffer.write(str(page).encode("utf-8"))
"""


def test_the_reports_chart_is_the_same_in_an_ascii_locale():
    def page(**settings):
        return subprocess.check_output(
            [sys.executable, "-c", CHART], cwd=PACKAGE.parent, env={**os.environ, **settings}
        )

    assert page(LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0") == page(PYTHONUTF8="1")


def test_text_files_are_given_an_encoding():
    position = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}
    for path, tree in FILES.items():
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            name = getattr(call.func, "attr", "")
            if name in position and not any(word.arg == "encoding" for word in call.keywords):
                assert len(call.args) > position[name], f"{path}:{call.lineno}"
