"""The parameters of the tools that improve today's lines."""

from __future__ import annotations

from ...core.i18n import tr
from ...core.linesearch.improving.improving import IMPROVING, Keeping
from ...core.workflows.improving import Improvement
from ..base.run import Run
from . import parameters as p
from .planning import planning_parameters
from .roads import siting_parameters
from .settings import read_settings

_FOR_NEW_LINES = ("STRICT", "SEARCH", "DETOUR_ALLOWANCE", "VIA_POINTS", "VIA_ORDER_FIELD")


def improving_parameters(gap_percent: float) -> list[p.Parameter]:
    """The rules and the search of ``planroute``, with the limits measured from today's line."""
    keeping, rules = Keeping(), IMPROVING.rules
    search = p.advanced(
        p.number(
            "MAX_SHIFT",
            tr("Farthest stop from today's line (m)"),
            tr("A wider band finds more, and takes longer."),
            keeping.shift,
            most=5000,
        ),
        p.number(
            "MAX_DETOUR",
            tr("Longest route, as a ratio to today's line"),
            tr("1 allows no longer route. 0 is no limit."),
            rules.max_detour,
            most=100,
        ),
        p.count(
            "EXTRA_TURNS",
            tr("Most turns beyond those of today's line"),
            tr("Counts the corners turned at junctions."),
            int(rules.extra_turns),
            most=1000,
        ),
    )
    taken = {*_FOR_NEW_LINES, *(parameter.name() for parameter in search)}
    siting = siting_parameters(by_method=False)
    planning = planning_parameters(None, *siting, gap_percent=gap_percent)
    return [
        p.number(
            "KEEP_SERVED",
            tr("People who must stay served (%)"),
            tr("Of those whom the line serves today. With no population, of its POIs."),
            keeping.share * 100,
            most=100,
        ),
        *search,
        *(parameter for parameter in planning if parameter.name() not in taken),
    ]


def read_improvement(run: Run) -> Improvement:
    """How this run improves its lines."""
    keeping = Keeping(share=run.number("KEEP_SERVED") / 100, shift=run.number("MAX_SHIFT"))
    return Improvement(read_settings(run, IMPROVING), keeping, run.feedback)
