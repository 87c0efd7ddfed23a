"""Using the tools from a script, outside the QGIS desktop."""

from __future__ import annotations

import importlib
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from qgis.core import QgsApplication

from .core.libraries import check_platform
from .provider import PROVIDER_ID, BusRouteProvider

_alive: list[Any] = []
"""QGIS crashes if Python collects the application or the provider."""


def start() -> ModuleType:
    """Start QGIS with no window unless it is running, and return its ``processing`` module.

    The tools are then there as ``processing.run("busroute:planroute", {...})``.
    """
    check_platform()
    if QgsApplication.instance() is None:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        _alive.append(QgsApplication([], False))
        QgsApplication.initQgis()
    plugins = str(Path(QgsApplication.pkgDataPath(), "python", "plugins"))
    if plugins not in sys.path:
        sys.path.append(plugins)
    importlib.import_module("processing.core.Processing").Processing.initialize()
    registry = QgsApplication.processingRegistry()
    if registry.providerById(PROVIDER_ID) is None:
        _alive.append(BusRouteProvider())
        registry.addProvider(_alive[-1])
    return importlib.import_module("processing")
