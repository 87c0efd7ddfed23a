"""Improve the line that runs today."""

from __future__ import annotations

from functools import partial

from ..core.errors import InputError
from ..core.i18n import tr
from ..core.linesearch.improving.improving import IMPROVING
from ..layers.lines.reader import LineFeatures, LineReader
from ..report.document import check_libraries
from .base import About, Definitions, Results, Run, Tool
from .groups import parameters as p
from .groups.demand import DEMAND_LAYERS, demand_parameters
from .groups.improving import improving_parameters, read_improvement
from .groups.layout import arranged
from .groups.lines import line_parameters
from .groups.outputs import study_outputs
from .groups.roads import roads_frame, roads_parameters
from .groups.streets import city_reader
from .writing.publishing import publish

_MOST_NAMED = 20
_FIRST = ("LINE", "STOPS", "LINE_ID", "ROADS", *DEMAND_LAYERS, "KEEP_SERVED")


class ImproveLine(Tool):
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

    def declare(self) -> Definitions:
        inputs = [
            *line_parameters(),
            p.text(
                "LINE_ID",
                tr("Id of the line"),
                tr("Its line_id or route_id, if the layers hold several lines."),
            ),
            *roads_parameters(),
            *demand_parameters(),
            *improving_parameters(IMPROVING.gap_percent),
        ]
        return [*arranged(inputs, _FIRST), *study_outputs(changes=True)]

    def execute(self, run: Run) -> Results:
        if run.given("REPORT"):
            check_libraries()
        reader = LineReader(run.optional_source("LINE"), run.optional_source("STOPS"))
        line = _chosen(reader, run.text("LINE_ID").strip())
        source, frame = run.source("ROADS"), roads_frame(run, reader.frame([line], run.transforms))
        improvement = read_improvement(run)
        cities = city_reader(run, frame, improvement.settings)
        run.feedback.step(2, tr("Reading the roads"))
        given = reader.read(line, frame, run.feedback, to_drive=True)
        xy = given.alignment.line

        study = cities.call(partial(improvement.study, given=given), xy, improvement.area(xy))

        return publish(run, study, frame, source.crs)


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
    text = tr(
        "{layer} holds {count} lines where one is meant. Set LINE_ID to one of them ({ids}), "
        "select one and tick 'Selected features only', or use 'Improve every line of a feed'.",
        layer=reader.main.name,
        count=len(chosen),
        ids=ids,
    )
    raise InputError(text)
