"""The optimal search: a few routes, and a proof of how near they are to every feasible route.

``docs/internals/proof.md`` takes these steps through an example that can be checked by hand.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...feedback import Feedback
from ..hops.graph import HopPath
from .building import counted_states
from .ledger import Solution
from .proving import prove
from .relaxation import Budget, Effort
from .scores import Scores
from .scouting import scout, straight_paths
from .settling import settle
from .workspace import NoPathError, Workspace

UNCAPPED_EFFORT = Effort(sweep=12_000_000, total=30_000_000)
"""Whoever lifts the cap on routes wants the gap more than a quick answer."""


def optimal_routes(
    scores: Scores,
    known: HopPath | None,
    gap: float,
    cap: int,
    feedback: Feedback,
    effort: Effort | None = None,
    seeds: Sequence[HopPath] = (),
) -> Solution:
    """Search for at most ``cap`` routes (0: any number) within the ratio ``gap`` of all others.

    The ``known`` route and the ``seeds`` start the pool. They must keep the limits on turns and on
    stops; all else is checked. If no route is found that reaches the floors, the solution has none
    and its gap is infinite.
    """
    counted = counted_states(scores, feedback)
    if counted is None:
        raise NoPathError
    budget = Budget(effort or (Effort() if cap else UNCAPPED_EFFORT))
    work = Workspace(scores, counted, gap, cap, budget, feedback)

    work.pool.add([*([known] if known else []), *seeds, *straight_paths(work)])
    suspects = scout(work)
    if not work.pool.routes:  # all missed a floor, so look in the whole graph for the cheapest
        whole = work.relax()
        if whole is None:
            raise NoPathError
        settle(work, whole, scores.objectives - 1)
    if not work.pool.routes:
        return Solution([], np.inf, capped=False)

    graph = prove(work, suspects)
    if not budget.spent:
        for column in range(scores.objectives):
            settle(work, graph, column)
    return work.ledger.choose(work.leeway)
