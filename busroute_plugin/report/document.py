"""Putting the report together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from string import Template

from .. import resources
from ..core.exchange.files import replacing
from ..core.i18n import tr
from ..core.libraries import plotly_offline
from ..core.streets.network import Network
from ..layers.frame import Frame
from ..layers.source import Source
from .candidate_sections import candidates_section
from .maps import MapSheet
from .markup import Markup, join, table, tag
from .route_sections import RouteSections

_RECORDED = ("coverage", "distance", "catchment", "radius_m", "weighting", "objective", "rules")


@dataclass(frozen=True)
class ReportInputs:
    """With no ``settings``, the report shows those that the routes have recorded."""

    routes: Source
    stops: Source
    baseline: Source | None
    candidates: Source | None
    roads: Network | None
    settings: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    title: str = ""


def check_libraries() -> None:
    """Fail now, rather than after the search, if the report's library is missing."""
    plotly_offline.get_plotlyjs_version()


def write_report(path: Path, inputs: ReportInputs, frame: Frame) -> None:
    """Write the report whole, or not at all."""
    feedback = inputs.routes.feedback
    routes = RouteSections(inputs.routes, inputs.stops, inputs.baseline, frame)
    sheet = MapSheet(routes.xy, inputs.roads)
    feedback.check()
    body = [routes.front(), routes.families(sheet), routes.details(sheet), routes.comparison()]
    if inputs.candidates:
        body.append(candidates_section(inputs.candidates, frame, sheet))
    settings = table(
        [tr("Setting"), tr("Value")], inputs.settings or routes.recorded(*_RECORDED), 2
    )
    body.append(tag("section", tag("h2", tr("Settings")), settings, class_="settings"))
    title = inputs.title or tr("Bus route options")
    top = [
        sheet.backdrop,
        tag("h1", title),
        routes.summary(sheet),
        _warnings(routes, inputs.warnings),
    ]
    template = Template((resources.FOLDER / "report.html").read_text("utf-8"))
    page = template.substitute(title=join([title]), body=join(top + body))
    with replacing(path) as draft:
        draft.write_text(page, "utf-8")
        feedback.check()


def _warnings(routes: RouteSections, current: Sequence[str]) -> Markup:
    recorded = [line for _, text in routes.recorded("warnings") for line in text.splitlines()]
    broken = [
        tr("The existing line breaks these rules: {rules}.", rules=text)
        for _, text in routes.recorded("broken")
    ]
    items = [tag("li", text) for text in dict.fromkeys([*recorded, *current, *broken])]
    listing = tag("ul", *items) if items else tag("p", tr("There were none."))
    return tag("section", tag("h2", tr("Warnings")), listing, class_="warnings" if items else "")
