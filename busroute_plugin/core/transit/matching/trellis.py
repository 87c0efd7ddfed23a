"""The cheapest legal drive past a row of points, as one search for a shortest path.

This is Viterbi's algorithm with the driving included. Each *leg*, from one point to the next, has
its own copy of the arcs around it, and a *node* of the search is one arc in one leg. The bus passes
a point by stepping from an arc of one leg to the same arc of the next, and pays for how badly the
end of that arc fits the point. It thus keeps its direction there, and no banned turn can hide at a
point.

Every legal drive that keeps to the legs' arcs is a path through the nodes, at its own cost, and no
cost is negative. Dijkstra's search therefore finds the cheapest.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain
from typing import Callable

import numpy as np

from ...arrays import Array, group_offsets, members, pair_keys
from ...city.driving.driving import Driving
from ...geometry import Box, Feet, kdtree, leg_circles
from ...graphs import path_to, paths_from_starts


@dataclass(frozen=True)
class Positions:
    """Where a bus can be as it passes some points. Every array has a row for each such pair."""

    point: Array
    """(pairs,) which point is passed."""
    place: Array
    """(pairs,) the place of the driving graph at which the bus is."""
    xy: Array
    """(pairs, 2) where that place is."""
    heading: Array
    """(pairs, 2) the direction of the bus, as a unit vector."""


@dataclass(frozen=True)
class Passage:
    """A drive past all the points."""

    arcs: Array
    """(arcs driven,) in order."""
    passed: Array
    """(points,) how many of the arcs have been driven at each point."""
    places: Array
    """(points,) where each is passed."""
    cost: float


class Trellis:
    """The legs between (points, 2) ``points``. Each has the arcs that end in its disc.

    ``margins`` is (legs,), the metres by which a disc reaches beyond its two points. ``move_cost``
    is (moves,), and includes the cost of the arc that the move enters.
    """

    def __init__(self, driving: Driving, points: Array, margins: Array, move_cost: Array) -> None:
        self._driving, self._point_count = driving, len(points)
        centres, radii = leg_circles(points)
        inside = kdtree(driving.xy).query_ball_point(centres, radii + margins, return_sorted=True)
        # (nodes,) the leg and the arc of each node, and both as one ascending number.
        self._leg = np.repeat(np.arange(len(centres)), [len(arcs) for arcs in inside])
        self._arc = np.fromiter(chain.from_iterable(inside), int, len(self._leg))
        self._keys = pair_keys(self._leg, self._arc, len(driving))

        # The edges within a leg, as (tail, head, cost): each move between two of its arcs.
        node, row = members(group_offsets(driving.before, len(driving)), self._arc)
        move = np.argsort(driving.before, kind="stable")[row]
        rows, onto = self._find(self._leg[node], driving.after[move])
        self._moves = node[rows], onto, move_cost[move[rows]]
        # The edges that pass a point, as (tail, head): from an arc to itself in the next leg.
        self._passes = self._find(self._leg + 1, self._arc)

    def cheapest(self, arc_cost: Array, misfit: Callable[[Positions], Array]) -> Passage | int:
        """The best drive or, if there is none, the first point that cannot be passed.

        ``arc_cost`` is (arcs,). ``misfit`` gives the cost of each position, or inf to forbid it.
        """
        leg, arc = self._leg, self._arc
        first, last = np.flatnonzero(leg == 0), np.flatnonzero(leg == self._point_count - 2)
        start = np.full(len(arc), np.inf)
        start[first] = misfit(self._leaving(arc[first])) + arc_cost[arc[first]]

        before, after = self._passes
        price = misfit(self._arriving(before))
        fits = np.isfinite(price)
        passes = before[fits], after[fits], price[fits]
        tail, head, weight = map(np.concatenate, zip(self._moves, passes))
        cost, previous = paths_from_starts(tail, head, weight, start)

        total = cost[last] + misfit(self._arriving(last))
        if not np.isfinite(total).any():
            last_leg_reached = int(leg[np.isfinite(cost)].max(initial=-1))
            return last_leg_reached + 1
        return self._passage(path_to(previous, int(last[total.argmin()])), float(total.min()))

    def _passage(self, path: Array, cost: float) -> Passage:
        """The drive along a path of nodes."""
        # A node that starts a later leg repeats the arc before it, and drives nothing.
        driven = path[np.r_[True, np.diff(self._leg[path]) == 0]]
        arcs = self._arc[driven]
        passed = np.searchsorted(self._leg[driven], np.arange(self._point_count))
        places = np.r_[self._driving.tail[arcs[0]], self._driving.head[arcs]][passed]
        return Passage(arcs, passed, places, cost)

    def _find(self, leg: Array, arc: Array) -> tuple[Array, Array]:
        """Which pairs of a leg and an arc are nodes, and those nodes."""
        keys = pair_keys(leg, arc, len(self._driving))
        node = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        rows = np.flatnonzero(self._keys[node] == keys)
        return rows, node[rows]

    def _arriving(self, nodes: Array) -> Positions:
        """The bus at the end of each node's arc, as it passes the point that ends the leg."""
        driving, arc = self._driving, self._arc[nodes]
        heading = driving.tape.heading(driving.last_step[arc])
        return Positions(self._leg[nodes] + 1, driving.head[arc], driving.xy[arc], heading)

    def _leaving(self, arc: Array) -> Positions:
        """The bus at the start of each arc, as it passes the first point."""
        driving, tape = self._driving, self._driving.tape
        step = tape.step_after(driving.begin[arc])
        xy = tape.point(driving.begin[arc], step)
        return Positions(np.zeros_like(arc), driving.tail[arc], xy, tape.heading(step))


def arcs_near(driving: Driving, points: Array, margins: Array) -> Driving:
    """The arcs that may meet the disc of some leg, and a few more."""
    _, radii = leg_circles(points)
    box = Box.around(points, (radii + margins).max())
    beyond = np.maximum((box.left, box.bottom) - driving.xy, driving.xy - (box.right, box.top))
    # No part of an arc is farther from its end than the arc is long.
    return driving.only(np.maximum(beyond[:, 0], beyond[:, 1]) <= driving.length)


def cut_open_arcs(driving: Driving, feet: Feet, shut: Array) -> tuple[Driving, Array]:
    """The arcs cut at ``feet``, and the (feet,) place of each foot.

    An arc is left out if it runs on a segment of the (segments,) mask ``shut``.
    """
    driving, _, place = driving.cut(feet.segment, feet.along)
    if shut.any():
        driving = driving.only(driving.total(shut) == 0)
    return driving, place
