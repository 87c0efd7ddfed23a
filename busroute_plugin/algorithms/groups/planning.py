"""The parameters of every tool that searches for routes."""

from __future__ import annotations

from ...core.linesearch.planning.settings import Settings
from . import parameters as p
from .roads import avoid_parameters, via_parameters
from .settings import rule_parameters, search_parameters, spacing_parameters, timing_parameters
from .streets import directness_parameters, side_parameter, street_parameters


def planning_parameters(
    default: int | None, *siting: p.Parameter, gap_percent: float = Settings.gap_percent
) -> list[p.Parameter]:
    """The rules, the streets and the search. ``default`` is that of ``SEARCH`` and ``STREETS``."""
    return [
        *spacing_parameters(),
        *search_parameters(default, gap_percent),
        *street_parameters(default),
        *directness_parameters(),
        *rule_parameters(),
        *via_parameters(),
        *avoid_parameters(),
        *p.advanced(*siting),
        *timing_parameters(),
        *side_parameter(),
    ]
