"""Finding good routes cheaply. Nothing here is part of the proof, but it makes the proof quick.

The better the pool is before the proof begins, the more of the graph it cuts away. The constants
were set by profiling real lines.
"""

from __future__ import annotations

import numpy as np

from ..hops.graph import HopPath
from .bounds import Bounds, with_turn_prices
from .regions import thresholds_beyond
from .sweep import Resolution
from .workspace import MOST_ARRIVALS, MOST_SUSPECTS, Workspace

_FINEST = 0.005
"""The scout's tolerance is the gap, but never less than this."""
_SWEEP_SHARE = 4
"""Its sweep may make one in this many of the labels of a proving sweep."""
_TURN_PRICES = (0.015, 0.06)
"""What a turn costs in the search for straight routes, as a share of an objective."""


def straight_paths(work: Workspace) -> list[HopPath]:
    """The best path between visits for each mixture of columns, when turns have a price."""
    turns = work.scores.graph.hops.turns
    if not turns[work.counted.hop].any():
        return []
    mixtures = work.weights[:, len(work.lowest) :]
    priced, weights = with_turn_prices(work.counted, turns, mixtures, _TURN_PRICES)
    return Bounds(priced, weights, work.feedback).best_paths()


def scout(work: Workspace) -> list[HopPath]:
    """Pool good routes from the small graph of the edges that are best for some weights.

    Returns paths that may be false. The whole graph will tempt the search with the same faults,
    so it can learn them at once.
    """
    graph = work.relax(work.counted_bounds.best_edges())
    if graph is None:
        return []
    suspects = Bounds(graph.states, work.weights, work.feedback).best_paths()
    work.pool.add(suspects)
    graph.tighten(suspects, work.scale)

    wanted = work.region(thresholds_beyond(work.ledger.covered(), work.lowest))
    labels = work.budget.effort.sweep // _SWEEP_SHARE
    resolution = Resolution(work.all_columns, max(work.gap, _FINEST), labels, MOST_ARRIVALS)
    arrivals = graph.sweep(wanted, work.weights, resolution)
    false = np.flatnonzero(work.pool_arrivals(arrivals))
    evenly_spread = false[:: len(false) // MOST_SUSPECTS + 1]
    return suspects + [arrivals.paths[i] for i in evenly_spread]
