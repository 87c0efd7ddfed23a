"""The outputs that the planning tools share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ...core.i18n import tr
from . import parameters as p


def search_outputs() -> list[Any]:
    """Routes, their stops and two numbers."""
    return [
        p.sink("OUTPUT", tr("Routes"), p.LINES),
        p.sink("OUTPUT_STOPS", tr("Route stops"), p.POINTS, optional=True),
        QgsProcessingOutputNumber("ROUTE_COUNT", tr("Number of routes")),
        QgsProcessingOutputNumber("PROVEN_GAP", tr("Proven gap (%)")),
    ]


def study_outputs(*more: p.Parameter, changes: bool) -> list[Any]:
    """Also today's line, what the routes change (by default if ``changes``), and the report."""
    return [
        *search_outputs(),
        p.sink("OUTPUT_BASELINE", tr("Existing line, scored"), p.LINES, optional=True),
        p.sink("OUTPUT_CHANGES", tr("Places that gain or lose"), p.POLYGONS, True, changes),
        p.sink("OUTPUT_LIST", tr("List of changes"), p.POINTS, True, changes),
        *more,
        p.file_output("REPORT", tr("Report"), tr("HTML files (*.html)"), optional=True),
    ]
