"""Libraries that some QGIS builds lack, and the oldest release of each that will do.

They load on first use, so the provider always loads and a tool that needs one says which.
"""

from __future__ import annotations

import importlib
import platform
import re
from typing import Any

from .errors import MissingLibraryError
from .i18n import tr

OLDEST = {"Python": "3.9", "numpy": "1.20", "scipy": "1.5", "pandas": "1.3", "plotly": "4.0"}


def check_platform() -> None:
    """Refuse a Python or a NumPy that is too old for the plugin to load."""
    _check_version("Python", platform.python_version())
    _load("numpy")


def _check_version(name: str, version: str) -> None:
    found, oldest = ([int(n) for n in re.findall(r"\d+", v)] for v in (version, OLDEST[name]))
    # A build that was made with no version calls itself "0+unknown", or nothing.
    if any(found) and found < oldest:
        text = tr(
            "Bus Route Planner needs {name} {oldest} or newer, and this QGIS has {version}. "
            "Install a newer QGIS, or update {name} with the installer that QGIS came from.",
            name=name,
            oldest=OLDEST[name],
            version=version,
        )
        raise MissingLibraryError(text)


def _load(module: str) -> Any:
    name = module.partition(".")[0]
    try:
        _check_version(name, getattr(importlib.import_module(name), "__version__", ""))
        return importlib.import_module(module)
    except ImportError as error:
        text = tr(
            "This tool needs the Python library {name}, which this QGIS lacks. Install "
            "python3-{name} with the OSGeo4W installer or your package manager (or run "
            "'python -m pip install {name}' with QGIS's Python), then restart QGIS.",
            name=name,
        )
        raise MissingLibraryError(text) from error


class _Library:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(_load(self._module), name)


sparse = _Library("scipy.sparse")
csgraph = _Library("scipy.sparse.csgraph")
spatial = _Library("scipy.spatial")
hierarchy = _Library("scipy.cluster.hierarchy")
ndimage = _Library("scipy.ndimage")
pandas = _Library("pandas")
plotly_offline = _Library("plotly.offline")
