"""The oldest libraries: every module loads on them, and an older one is named."""

import subprocess
import sys
from pathlib import Path

import numpy
import pandas
import pytest
import scipy

from busroute_plugin.core import libraries
from busroute_plugin.core.errors import MissingLibraryError

ROOT = Path(__file__).parents[2]
IMPORT_EVERYTHING = """
import importlib, pkgutil, sys
from unittest.mock import MagicMock

class Kind(type):
    def __getattr__(cls, name):
        return type.__getattribute__(cls, name) if name[0] == "_" else MagicMock()

class Anything(metaclass=Kind):
    __init__ = lambda self, *values, **named: None
    __getattr__ = lambda self, name: MagicMock()

class Module(type(sys)):
    __path__, __file__ = [], ""
    __getattr__ = lambda self, name: Kind(name, (Anything,), {}) if name[0] == "Q" else MagicMock()

class Finder:
    def find_spec(self, name, *_):
        if name.split(".")[0] in ("qgis", "osgeo", "processing"):
            return importlib.machinery.ModuleSpec(name, self)
    create_module = lambda self, spec: Module(spec.name)
    exec_module = lambda self, module: None

sys.meta_path.insert(0, Finder())
for module in pkgutil.walk_packages(["busroute_plugin"], "busroute_plugin."):
    print(importlib.import_module(module.name).__name__)
"""


def test_every_module_loads_with_a_stand_in_for_qgis():
    """No QGIS on the oldest libraries can be had for the tests, but Python can read our side."""
    loaded = subprocess.check_output([sys.executable, "-c", IMPORT_EVERYTHING], cwd=ROOT).split()
    assert len(loaded) == len(list(ROOT.glob("busroute_plugin/**/*.py"))) - 1


@pytest.mark.parametrize(
    ("module", "version", "use", "words"),
    [
        (numpy, "1.19.5", libraries.check_platform, "numpy 1.20 or newer.* has 1.19.5"),
        (scipy, "1.4.1", lambda: libraries.sparse.csr_matrix, "scipy 1.5 or newer.* has 1.4.1"),
        (pandas, "0.25.3", lambda: libraries.pandas.Index, "pandas 1.3 or newer.* has 0.25.3"),
    ],
)
def test_an_older_library_is_named(module, version, use, words, monkeypatch):
    monkeypatch.setattr(module, "__version__", version)
    with pytest.raises(MissingLibraryError, match=words):
        use()


def test_an_older_python_is_named(monkeypatch):
    monkeypatch.setattr(libraries.platform, "python_version", lambda: "3.8.10")
    with pytest.raises(MissingLibraryError, match=r"Python 3\.9 or newer.* has 3\.8\.10"):
        libraries.check_platform()


@pytest.mark.parametrize("version", ["1.5.0", "1.10.1", "2.0.0rc1", "1.18.0.dev0+f3", "0+unknown"])
def test_versions_are_compared_as_numbers(version, monkeypatch):
    monkeypatch.setattr(scipy, "__version__", version)
    assert libraries.sparse.identity(2).nnz == 2


def test_the_docs_state_the_oldest_versions():
    for page in ("README.md", "docs/tasks/install.md"):
        text = " ".join((ROOT / page).read_text("utf-8").lower().replace("|", " ").split())
        assert all(f"{name.lower()} {least}" in text for name, least in libraries.OLDEST.items())
