"""Which streets carry through traffic, judged from the shape of the network alone.

The measure is Gutman's reach. A street has a reach of 500 m if some cheapest path runs along it
at a point that is 500 m from both of the path's ends. Unlike a count of paths, it is in metres
whatever the density of the streets, so one threshold serves every city and every window.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Sparse, cross, dot, group_offsets, least_per_group, members, norm
from ..feedback import Feedback
from ..graphs import weighted_graph
from ..libraries import csgraph
from .chains import Chains

TURN = 100.0
"""A right angle costs as much as this many metres of main road: some 12 s at 30 km/h."""
HEADING = 20.0
"""A street's heading at a junction is taken over this many metres."""
GRID = 2400.0
"""Metres between the sources of one round, whose paths end where they meet each other."""
SHIFTS = 4
"""The grid is shifted this many times along each axis, a round for each position."""


@dataclass(frozen=True)
class Arcs:
    """Chains in each direction in which a bus may drive them, and the turns between them."""

    chains: Chains

    @cached_property
    def metres(self) -> Array:
        """The length of each arc."""
        return self.chains.total(self.chains.network.length[self.chains.segment])

    @cached_property
    def street(self) -> Array:
        """The lowest segment of each arc, which the two directions of a chain share."""
        return np.minimum.reduceat(self.chains.segment, self.chains.offsets[:-1])

    @cached_property
    def moves(self) -> tuple[Array, Array, Array]:
        """(arc left, arc entered, price of the turn). There are no U-turns."""
        chains = self.chains
        order = np.argsort(chains.tail, kind="stable")
        left, place = members(group_offsets(chains.tail, len(chains.network.xy)), chains.head)
        onward = self.street[left] != self.street[order[place]]
        left, entered = left[onward], order[place[onward]]
        start, end = self._headings()
        before, after = end.take(left, axis=0), start.take(entered, axis=0)
        right_angles = np.arctan2(cross(before, after), dot(before, after)) / (np.pi / 2)
        # Squared, a bend is nearly free and a hairpin dear. Paths of equal cost, as on a perfect
        # grid, are told apart by where they run, not by how the segments are numbered.
        x, y = chains.network.xy[chains.head].T
        tie = 0.01 * (1 + np.sin(x / 37 + 3 * np.sin(y / 53)))
        return left, entered, TURN * right_angles**2 + tie[entered]

    def graph(self, cost: Array, backwards: bool = False) -> Sparse:
        """The graph whose nodes are the arcs. A move pays for its turn and for the arc reached."""
        left, entered, turn = self.moves
        if backwards:
            left, entered = entered, left
        return weighted_graph(left, entered, turn + cost[entered], len(cost))

    def _headings(self) -> tuple[Array, Array]:
        """The direction of travel at the start and at the end of each arc."""
        chains, network = self.chains, self.chains.network
        length = network.length[chains.segment]
        passed = np.r_[0, np.cumsum(length)]
        arm = np.minimum(HEADING, self.metres)
        first, last = chains.offsets[:-1], chains.offsets[1:] - 1

        def point(at: Array) -> Array:
            step = np.clip(np.searchsorted(passed, at) - 1, first, last)
            a, b = network.xy[chains.step_tail[step]], network.xy[chains.step_head[step]]
            return a + (b - a) * ((at - passed[step]) / np.maximum(length[step], 1e-9))[:, None]

        start = point(passed[first] + arm) - network.xy[chains.tail]
        return start, network.xy[chains.head] - point(passed[last + 1] - arm)


def reaches(arcs: Arcs, cost: Array, feedback: Feedback) -> Array:
    """A table of rounds by arcs: the reach in metres that each round's cheapest paths show."""
    chains = arcs.chains
    graph = arcs.graph(cost)
    junctions = np.flatnonzero(np.bincount(chains.head) > 1)
    # The junction nearest the middle of each cell of a fine grid, which is fixed in the frame.
    place = chains.network.xy[junctions] / (GRID / SHIFTS)
    cell = np.round(place).astype(np.int64)
    chosen = least_per_group(cell[:, 0] * 2**32 + cell[:, 1], norm(place - cell))
    turn = np.full(len(chains.network.xy), -1)
    turn[junctions[chosen]] = (cell[chosen] % SHIFTS) @ (SHIFTS, 1)
    turn = turn[chains.head]
    table = np.zeros((SHIFTS**2, len(cost)), np.float32)
    for number in np.unique(turn[turn >= 0]):
        feedback.check()
        _, parent, _ = csgraph.dijkstra(
            graph,
            indices=np.flatnonzero(turn == number),
            min_only=True,
            return_predecessors=True,
            limit=GRID * 1.25,
        )
        table[number] = _tree_reach(parent, arcs.metres)
    return table


def _tree_reach(parent: Array, metres: Array) -> Array:
    """The reach of each arc in a forest of paths. Roots and arcs outside it have no parent."""
    size = len(parent)
    inside = parent >= 0
    parent = np.r_[np.where(inside, parent, size), size]
    metres = np.where(inside, metres, 0)
    depth, above = np.r_[metres, 0], parent
    while above.min() < size:
        depth, above = depth + depth.take(above), above.take(above)
    # Each leaf carries its depth towards the root, until it meets a greater one.
    longest = depth.copy()
    longest[size] = np.inf
    arc = np.flatnonzero(inside & (np.bincount(parent)[:size] == 0))
    arc = arc[np.argsort(depth[arc])]
    carried = depth[arc]
    while len(arc):
        arc = parent[arc]
        deeper = carried > longest[arc]
        arc, carried = arc[deeper], carried[deeper]
        longest[arc] = carried
    depth, longest = depth[:size], longest[:size]
    return np.minimum(np.minimum(depth, longest - depth + metres), longest / 2)
