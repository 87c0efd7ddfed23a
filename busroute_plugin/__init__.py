"""Bus Route Planner: QGIS Processing tools that plan a bus route between two terminals."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """The entry point that QGIS calls. ``iface`` is None under ``qgis_process``."""
    from qgis.core import QgsApplication

    from .core.i18n import use_language
    from .core.libraries import check_platform

    # Labels are translated as their modules load, so the language comes first.
    use_language(QgsApplication.locale() or "en")
    check_platform()
    from .plugin import BusRoutePlugin

    return BusRoutePlugin(iface)
