"""Libraries that some QGIS builds lack.

They load on first use, so the provider always loads and a tool that needs one says which.
"""

from __future__ import annotations

import importlib
from typing import Any

from .errors import MissingLibraryError
from .i18n import tr


class _Library:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        try:
            module = importlib.import_module(self._module)
        except ImportError as error:
            raise MissingLibraryError(
                tr(
                    "This tool needs the Python library {name}, which this QGIS lacks. Install "
                    "python3-{name} with the OSGeo4W installer or your package manager (or run "
                    "'python -m pip install {name}' with QGIS's Python), then restart QGIS.",
                    name=self._module.partition(".")[0],
                )
            ) from error
        return getattr(module, name)


sparse = _Library("scipy.sparse")
csgraph = _Library("scipy.sparse.csgraph")
spatial = _Library("scipy.spatial")
hierarchy = _Library("scipy.cluster.hierarchy")
ndimage = _Library("scipy.ndimage")
pandas = _Library("pandas")
plotly_offline = _Library("plotly.offline")
