"""Good routes near a known one, from many weighted sums. They start a search, and prove nothing."""

from __future__ import annotations

from dataclasses import replace
from itertools import product

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds
from .building import counted_states, hop_states
from .regions import Region
from .relaxation import Budget, Effort, Relaxation
from .scores import Scores
from .sweep import Resolution, sweep_labels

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
_EFFORT = Effort(edges=300_000, sweep=600_000)


def routes_around(scores: Scores, target: Array, feedback: Feedback) -> list[HopPath]:
    """The best path for each of a grid of weights, and the paths that reach ``target``.

    ``target`` is (columns,), and also gives the weights their units. A floor on demand leaves a
    narrow band of feasible routes, which the search's own few weights mostly miss, and in which
    labels are too many. Beyond one target they are few, since the bounds cut nearly all else.
    """
    visits = counted_states(scores, feedback)
    states = visits and hop_states(visits, scores, feedback)
    if states is None:
        return []
    size = np.where(target == 0, 1, np.abs(target))
    weights = _grid(scores) / size[:, None]
    priced = replace(states, score=np.c_[states.score, -scores.graph.hops.turns[states.hop]])
    prices = np.repeat(_TURN_PRICES, weights.shape[1])
    with_turns = np.vstack([np.tile(weights, len(_TURN_PRICES)), prices])
    found = Bounds(priced.merged(), with_turns, feedback).best_paths()

    weights = np.c_[np.diag(1 / size), weights]
    wanted = Region((target - size * _NEAR)[None], weights)
    resolution = Resolution(list(range(len(target))), _TOLERANCE, _EFFORT.sweep, _ARRIVALS)
    remembered = np.zeros(len(scores.amounts), bool)
    graph: Relaxation | None = Relaxation(scores, states, remembered, Budget(_EFFORT), feedback)
    for last in (False, True):
        graph = graph and graph.within(wanted, weights)
        if graph is None:
            break
        bounds = Bounds(graph.states.merged(), weights, feedback)
        arrived = sweep_labels(bounds, scores.start, wanted, resolution, feedback).paths
        found += arrived
        if last or not arrived or not graph.tighten(arrived, size):
            break
    return list(dict.fromkeys(found))


def _grid(scores: Scores) -> Array:
    """(columns, any) weights, for scores that are all of size 1."""
    cost, rows = scores.objectives - 1, []
    for price, share, floor in product(_COST_PRICES, _FIRST_SHARES, _FLOOR_PRICES):
        row = np.zeros(len(scores.floors))
        row[scores.demand_columns] = floor
        row[:cost] = [share, 1 - share] if cost == 2 else 1
        row[cost] = price * (1 + floor)
        rows.append(row)
    return np.unique(rows, axis=0).T
