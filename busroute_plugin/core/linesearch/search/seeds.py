"""Good routes around a target, such as today's line. They start a search, and prove nothing.

The constants were set by trying real lines. They affect only which routes are found first.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds, with_turn_prices
from .building import counted_states, hop_states
from .regions import Region
from .relaxation import Budget, Effort, Relaxation
from .scores import Scores
from .sweep import Resolution

_COST_PRICES = np.geomspace(0.25, 4, 5)
"""Percent of demand that one percent of cost is worth."""
_FIRST_SHARES = (0.15, 0.5, 0.9)
"""The weight of the first kind of demand against the second."""
_FLOOR_PRICES = (0.0, 1.5)
"""The weight of the demand that has a floor, against that of the objectives."""
_TURN_PRICES = (0.001, 0.01)
"""What a turn costs, as a share of the demand."""
_NEAR = 0.005
"""Paths that miss the target by this share are wanted too."""
_TOLERANCE, _ARRIVALS = 0.005, 300
"""The resolution of the sweeps."""
_EFFORT = Effort(edges=300_000, sweep=600_000)


def routes_around(scores: Scores, target: Array, feedback: Feedback) -> list[HopPath]:
    """The best path for each of a grid of weights, and the paths that reach ``target``.

    ``target`` is (columns,), and also gives the weights their units. A floor on demand leaves a
    narrow band of feasible routes, which the search's own few weights mostly miss, and in which
    labels are too many. Beyond one target they are few, since the bounds cut nearly all else.
    """
    counted = counted_states(scores, feedback)
    states = None if counted is None else hop_states(counted, scores, feedback)
    if states is None:
        return []
    scale = np.where(target == 0, 1, np.abs(target))
    mixtures = scores.exact_weights(_mixtures(scores) / scale[:, None])
    priced, weights = with_turn_prices(states, scores.graph.hops.turns, mixtures, _TURN_PRICES)
    found = Bounds(priced.merged(), weights, feedback).best_paths()

    weights = np.c_[scores.exact_weights(np.diag(1 / scale)), mixtures]
    wanted = Region((target - scale * _NEAR)[None], weights)
    resolution = Resolution(list(range(len(target))), _TOLERANCE, _EFFORT.sweep, _ARRIVALS)
    graph = Relaxation.of(scores, states, Budget(_EFFORT), feedback).within(wanted, weights)
    if graph is not None:
        arrived = graph.sweep(wanted, weights, resolution).paths
        found += arrived
        # Those may be false. If so, correct them and sweep once more.
        if graph.tighten(arrived, scale) and (graph := graph.within(wanted, weights)):
            found += graph.sweep(wanted, weights, resolution).paths
    return list(dict.fromkeys(found))


def _mixtures(scores: Scores) -> Array:
    """(columns, sums) weights, for scores that are all of size 1."""
    cost_column, rows = scores.objectives - 1, []
    for cost_price, share, floor_price in product(_COST_PRICES, _FIRST_SHARES, _FLOOR_PRICES):
        row = np.zeros(len(scores.floors))
        row[scores.demand_columns] = floor_price
        row[:cost_column] = [share, 1 - share] if cost_column == 2 else 1
        row[cost_column] = cost_price * (1 + floor_price)
        rows.append(row)
    return np.unique(rows, axis=0).T
