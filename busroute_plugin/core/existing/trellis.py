"""The cheapest legal drive past a row of points, as one search for a shortest path.

This is Viterbi's algorithm with the driving included. Each *leg*, from one point to the next, has
its own copy of the arcs around it. The bus passes a point by stepping from an arc of one leg to
the same arc of the next, and pays for how badly the end of that arc fits the point. It thus keeps
its direction there, and no banned turn can hide at a point.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Callable

import numpy as np

from ..arrays import Array, group_offsets, members, norm
from ..geometry import kdtree
from ..graphs import path_to, paths_from_starts
from ..streets.driving import Driving


@dataclass(frozen=True)
class Positions:
    """Where a bus can be as it passes some points. Every array has a row for each such pair."""

    point: Array
    place: Array
    xy: Array
    heading: Array
    segment: Array


@dataclass(frozen=True)
class Passage:
    """A drive past all the points."""

    arcs: Array
    passed: Array
    """(points,) how many of the arcs have been driven at each point."""
    places: Array
    """(points,) where each is passed."""
    cost: float


class Trellis:
    """The legs between ``points``. Each has the arcs that end in a disc, ``margins`` beyond it."""

    def __init__(self, driving: Driving, points: Array, margins: Array, move_cost: Array) -> None:
        """``move_cost`` includes that of the arc entered."""
        self._driving, self._count = driving, len(points)
        centres, radii = discs(points, margins)
        inside = kdtree(driving.xy).query_ball_point(centres, radii, return_sorted=True)
        self._leg = np.repeat(np.arange(len(centres)), [len(arcs) for arcs in inside])
        self._arc = np.fromiter(chain.from_iterable(inside), int, len(self._leg))
        self._keys = self._leg * len(driving) + self._arc

        node, row = members(group_offsets(driving.before, len(driving)), self._arc)
        move = np.argsort(driving.before, kind="stable")[row]
        rows, onto = self._find(self._leg[node], driving.after[move])
        self._moves = node[rows], onto, move_cost[move[rows]]
        self._steps = self._find(self._leg + 1, self._arc)

    def cheapest(self, arc_cost: Array, misfit: Callable[[Positions], Array]) -> Passage | int:
        """The best drive or, if there is none, the first point that cannot be passed."""
        driving, leg, arc = self._driving, self._leg, self._arc
        first, last = np.flatnonzero(leg == 0), np.flatnonzero(leg == self._count - 2)
        start = np.full(len(arc), np.inf)
        start[first] = misfit(self._leaving(arc[first])) + arc_cost[arc[first]]
        before, after = self._steps
        price = misfit(self._arriving(before))
        fits = np.isfinite(price)
        edges = map(np.concatenate, zip(self._moves, (before[fits], after[fits], price[fits])))
        cost, previous = paths_from_starts(next(edges), next(edges), next(edges), start)
        total = cost[last] + misfit(self._arriving(last))
        if not np.isfinite(total).any():
            return int(leg[np.isfinite(cost)].max(initial=-1)) + 1
        path = path_to(previous, int(last[total.argmin()]))
        driven = path[np.r_[True, np.diff(leg[path]) == 0]]
        arcs, passed = arc[driven], np.searchsorted(leg[driven], np.arange(self._count))
        places = np.r_[driving.tail[arcs[0]], driving.head[arcs]][passed]
        return Passage(arcs, passed, places, float(total.min()))

    def _find(self, leg: Array, arc: Array) -> tuple[Array, Array]:
        """Which pairs of a leg and an arc are nodes, and those nodes."""
        keys = leg * len(self._driving) + arc
        node = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        rows = np.flatnonzero(self._keys[node] == keys)
        return rows, node[rows]

    def _arriving(self, nodes: Array) -> Positions:
        driving, arc = self._driving, self._arc[nodes]
        heading = driving.tape.heading(driving.last_step[arc])
        point = self._leg[nodes] + 1
        return Positions(point, driving.head[arc], driving.xy[arc], heading, driving.segment[arc])

    def _leaving(self, arc: Array) -> Positions:
        driving, tape = self._driving, self._driving.tape
        step = tape.step_after(driving.begin[arc])
        xy, segment = tape.point(driving.begin[arc], step), tape.chains.segment[step]
        return Positions(np.zeros_like(arc), driving.tail[arc], xy, tape.heading(step), segment)


def discs(points: Array, margins: Array) -> tuple[Array, Array]:
    """The centre and the radius of each leg's disc."""
    return (points[1:] + points[:-1]) / 2, norm(np.diff(points, axis=0)) / 2 + margins
