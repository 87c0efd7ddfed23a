"""Putting the report together."""

from __future__ import annotations

from pathlib import Path
from string import Template

from .. import resources
from ..core.libraries import plotly_offline
from ..layers.base.frame import Frame
from .appendix import appendix
from .candidate_sections import demand
from .context import Context
from .first_page import first_page, title_of
from .inputs import ReportInputs
from .journeys import journeys
from .markup import join
from .route_sections import all_routes, alternatives, route_families, trade_off
from .stop_sections import stops, what_changes

SECTIONS = (
    first_page,
    alternatives,
    what_changes,
    journeys,
    stops,
    trade_off,
    route_families,
    all_routes,
    demand,
    appendix,
)
"""In order. Each turns the ``Context`` into markup, which is empty if it has nothing to say."""
_OF_SEVERAL_ROUTES = (alternatives, trade_off, route_families, all_routes)


def check_libraries() -> None:
    """Fail now, rather than after the search, if the report's library is missing."""
    plotly_offline.get_plotlyjs_version()


def write_report(path: Path, inputs: ReportInputs, frame: Frame) -> None:
    """Write the report as one page."""
    feedback, context = inputs.routes.feedback, Context(inputs, frame)
    body = [context.sheet.backdrop]
    for write in SECTIONS:
        feedback.check()
        if len(context.routes) > 1 or write not in _OF_SEVERAL_ROUTES:
            body.append(write(context))
    template = Template((resources.FOLDER / "report.html").read_text("utf-8"))
    page = template.substitute(title=join([title_of(context)]), body=join(body))
    path.write_text(page, "utf-8")
