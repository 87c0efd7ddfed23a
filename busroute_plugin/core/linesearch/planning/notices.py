"""What a planner is told about the routes of a search."""

from __future__ import annotations

import numpy as np

from ...city.stops.sites import PARTNER_WALK
from ...feedback import MOST_NAMED, Feedback
from ...geometry import has_loop
from ...i18n import tr
from ..hops.graph import HopPath, StopGraph
from ..search.ledger import Solution
from .route import Route


def report_gap(solution: Solution, asked: float, covers: str, feedback: Feedback) -> float:
    """Log and return the proven gap in percent, to four places. Warn if it is over ``asked``."""
    # Round up, so that the figure stays true, but not for a float's last digits. Adding 0 turns
    # minus zero into zero.
    gap = float(np.ceil(solution.gap * 1e6 - 1e-5)) / 1e4 + 0.0
    text = tr(
        "Proven gap: {gap:g}% with {count} routes. It covers {covers}.",
        gap=gap,
        count=len(solution.routes),
        covers=covers,
    )
    if gap <= asked + 1e-4:
        feedback.info(text)
    elif solution.capped:
        feedback.warn(
            text + tr(" MAX_ROUTES widened it beyond {asked:g}%: raise that.", asked=asked)
        )
    else:
        remedy = tr(
            " The search reached its limit of memory and work before it could prove {asked:g}%. "
            "Fewer candidate stops or a lower MAX_DETOUR make the proof easier.",
            asked=asked,
        )
        feedback.warn(text + remedy)
    return gap


def warn_of_loops(routes: list[Route], has_vias: bool, feedback: Feedback) -> None:
    """Warn if the bus drives through one place twice, as it may where the direct drive must."""
    if has_vias:
        text = tr(
            "To pass the via points in order, the bus drives through one place twice. If that is "
            "not wanted, check their order, or move one onto a through street."
        )
    else:
        text = tr(
            "To turn round for a terminal, the bus drives through one place twice. If that is not "
            "wanted, move the terminal to a junction, or to the other side of its street."
        )
    if any(has_loop(route.alignment.line) for route in feedback.watch(routes)):
        feedback.warn(text)


def warn_of_unpaired(graph: StopGraph, routes: list[HopPath], feedback: Feedback) -> None:
    """Warn if a route has a stop with no partner for the way back."""
    if graph.travel.unpaired[graph.target[np.concatenate(routes)]].any():
        text = tr(
            "No route keeps to stops at which a bus going the other way can stop within {m:.0f} m, "
            "so other stops are allowed. Check the return trip.",
            m=PARTNER_WALK,
        )
        feedback.warn(text)


def warn_of_long_hops(graph: StopGraph, routes: list[HopPath], feedback: Feedback) -> None:
    """Name the first few hops of the routes that are over the maximum spacing."""
    ids, taken = graph.travel.stops.ids, np.unique(np.concatenate(routes))
    for hop in taken[graph.rules.is_long(graph.hops.length[taken])][:MOST_NAMED]:
        text = tr(
            "The {m:,.0f} m hop from stop {a} to stop {b} is over {most:g} m, since no stop "
            "can be sited on the way. It is counted in long_hops. Tick STRICT to forbid it.",
            most=graph.rules.max_spacing,
            m=graph.hops.length[hop],
            a=ids[graph.source[hop]],
            b=ids[graph.target[hop]],
        )
        feedback.warn(text)
