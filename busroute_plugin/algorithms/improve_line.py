"""Improve the line that runs today."""

from __future__ import annotations

from typing import Any

from ..core.errors import InputError
from ..core.existing.improving import IMPROVING, improve
from ..core.existing.scoring import align
from ..core.geometry import Box
from ..core.i18n import tr
from ..core.planning.corridor import MARGIN
from ..layers.sketches import LineFeatures, LineReader
from ..layers.table import Tables
from ..report.document import check_libraries
from .shared import parameters as p
from .shared.demand import demand_parameters, read_survey
from .shared.existing import STOP_SPACING, Scorer
from .shared.improving import improving_parameters, line_parameters, read_keeping
from .shared.publishing import Study, Today, comparison_outputs, publish, report_output
from .shared.results import search_outputs
from .shared.roads import read_roads, roads_parameters
from .shared.run import Run
from .shared.settings import read_settings
from .shared.streets import read_atlas
from .shared.tool import About, Tool

_MOST_NAMED = 20


class ImproveLine(Tool):
    """``busroute:improveline``"""

    about = About(
        "improveline",
        tr("Improve an existing line"),
        "plan",
        tr("improve, existing, redesign, stop spacing, winners, losers, circular"),
        tr(
            "Finds better versions of a line that runs today, and says who gains and who loses. "
            "Give the line, its stops or both, the roads, and population, POIs or both. The line "
            "may have any shape, or be circular.\n\n"
            "The terminals stay. Today's streets, stops and spacing are always allowed, and no "
            "route drops more of today's people than you permit.\n\n"
            "The recommended route is no worse than today in people, POIs and length. The map "
            "shows the places that gain or lose with the balanced pick, and a list names the "
            "stops and streets that change."
        ),
    )

    def declare(self) -> list[Any]:
        return [
            *line_parameters(),
            p.text(
                "LINE_ID",
                tr("Id of the line"),
                tr("Its line_id or route_id, if the layers hold several lines."),
            ),
            *roads_parameters(),
            *demand_parameters(),
            *improving_parameters(IMPROVING.gap_percent),
            *search_outputs(),
            *comparison_outputs(by_default=True),
            report_output(),
        ]

    def execute(self, run: Run) -> dict[str, Any]:
        settings, keeping = read_settings(run, IMPROVING), read_keeping(run)
        if run.given("REPORT"):
            check_libraries()
        reader = LineReader(run.optional_source("LINE"), run.optional_source("STOPS"))
        line = _chosen(reader, run.text("LINE_ID").strip())
        source, frame = run.source("ROADS"), reader.frame([line], run.transforms)
        roads = read_roads(run, source, frame, settings.arterials)
        survey, atlas = read_survey(run, frame, roads), read_atlas(run, roads, frame, settings)

        run.feedback.step(2, tr("Reading the roads"))
        today = align(reader.sketch(line, frame), STOP_SPACING, None, run.feedback)
        city = atlas.city(Box.around(today.line, MARGIN + keeping.shift))
        plan = improve(today, atlas, survey.cover, settings, keeping, run.feedback)

        tables = Tables(source.crs, frame, run.feedback)
        scored, _ = Scorer(run, settings, survey, atlas).tables(tables, [line], [today])
        study = Study(settings, frame, source.crs, survey, city.network, Today(today, scored, city))
        return publish(run, plan, study)


def _chosen(reader: LineReader, wanted: str) -> LineFeatures:
    """The one line that is meant. A ``route_id`` will do if only one line has it."""
    lines = reader.find()
    chosen = [line for line in lines if wanted in ("", line.name)] or [
        line for line in lines if reader.text(line, "route_id") == wanted
    ]
    if len(chosen) == 1:
        return chosen[0]
    options = chosen or lines
    ids = ", ".join(line.name for line in options[:_MOST_NAMED])
    ids += ", ..." * (len(options) > _MOST_NAMED)
    if not chosen:
        text = tr(
            "{layer} has no line '{name}'. Set LINE_ID to one of: {ids}.",
            layer=reader.main.name,
            name=wanted,
            ids=ids,
        )
        raise InputError(text)
    raise InputError(
        tr(
            "{layer} holds {count} lines where one is meant. Set LINE_ID to one of them ({ids}), "
            "select one and tick 'Selected features only', or use 'Improve every line of a feed'.",
            layer=reader.main.name,
            count=len(chosen),
            ids=ids,
        )
    )
