"""The optimal search: a few routes, and a proof of how near they are to every feasible route.

``docs/internals/proof.md`` takes these steps through an example that can be checked by hand.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...feedback import Feedback
from ..hops.graph import HopPath
from .building import counted_states
from .ledger import Solution
from .proving import prove
from .relaxation import Budget, Effort
from .scores import Scores
from .scouting import scout, straight_paths
from .settling import settle, settle_each
from .workspace import NoPathError, Workspace

UNCAPPED_EFFORT = Effort(sweep=12_000_000, total=30_000_000)
"""Whoever lifts the cap on routes wants the gap more than a quick answer."""
_LOOSE = 10
"""So many extra turns, or fewer, bind on nearly every real line. It affects only the speed."""


def optimal_routes(
    scores: Scores,
    known: HopPath | None,
    gap: float,
    cap: int,
    feedback: Feedback,
    effort: Effort | None = None,
    seeds: Sequence[HopPath] = (),
    large: float = np.inf,
) -> Solution:
    """Search for at most ``cap`` routes (0: any number) within the ratio ``gap`` of all others.

    The ``known`` route and the ``seeds`` start the pool. They must keep the limit on stops, and
    the pace of today's line; all else is checked.
    If no route is found that reaches the floors, the solution has none
    and its gap is infinite. A proof of over ``large`` edges leaves out some stop sites.
    """
    effort = effort or (Effort() if cap else UNCAPPED_EFFORT)
    # Counting turns makes a copy of each state for every count. Under a loose limit that is many,
    # and of no use unless a good path breaks it. A graph without the count is a relaxation too.
    loose = scores.graph.travel.turns_due is None and scores.graph.rules.extra_turns > _LOOSE
    for count_turns in (False, True) if loose else (True,):
        feedback.check()
        counted = counted_states(scores, feedback, count_turns)
        if counted is None:
            raise NoPathError
        work = Workspace(scores, counted, gap, cap, Budget(effort), feedback)
        work.pool.add([*([known] if known else []), *seeds, *straight_paths(work)])
        suspects = scout(work)
        if count_turns or not work.pool.turns_bind:
            _prove_and_settle(work, suspects, large)
        if not work.pool.turns_bind:
            break
    if not work.pool.routes:
        return Solution([], np.inf, capped=False)
    return replace(work.ledger.choose(work.leeway), covered=work.covered)


def _prove_and_settle(work: Workspace, suspects: list[HopPath], large: float) -> None:
    if not work.pool.routes:  # all missed a floor, so look in the whole graph for the cheapest
        whole = work.relax()
        if whole is None:
            raise NoPathError
        settle(work, whole, work.scores.objectives - 1)
    if work.pool.routes:
        graph = prove(work, suspects, large)
        if not work.budget.spent:
            settle_each(work, graph, suspects)
