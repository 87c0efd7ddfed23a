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
LONGEST = 3000.0
"""The dearest path, in metres of main road. A winding path uses it up sooner."""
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
    """The reach of each arc in metres, over the cheapest paths from a grid of junctions."""
    chains = arcs.chains
    graph = arcs.graph(cost)
    junctions = np.flatnonzero(np.bincount(chains.head) > 1)
    # The junction nearest the middle of each cell of a fine grid, which is fixed in the frame.
    place = chains.network.xy[junctions] / (GRID / SHIFTS)
    cell = np.round(place).astype(np.int64)
    chosen = least_per_group(cell[:, 0] * 2**32 + cell[:, 1], norm(place - cell))
    round_at = np.full(len(chains.network.xy), -1)
    round_at[junctions[chosen]] = (cell[chosen] % SHIFTS) @ (SHIFTS, 1)
    round_of = round_at[chains.head]
    order = np.argsort(chains.head)
    _, first, place_of = np.unique(chains.head[order], return_index=True, return_inverse=True)
    arrival = np.empty(len(cost), int)
    arrival[order] = place_of
    reach = np.zeros(len(cost))
    for number in np.unique(round_of[round_of >= 0]):
        feedback.check()
        paid, parent, _ = csgraph.dijkstra(
            graph,
            indices=np.flatnonzero(round_of == number),
            min_only=True,
            return_predecessors=True,
            limit=LONGEST,
        )
        metres = np.where(parent >= 0, arcs.metres, 0)
        # A path ends with the cheapest arc into a junction. The others are reached by going round
        # a block to turn back, which is no through traffic.
        cheapest = paid == np.minimum.reduceat(paid[order], first)[arrival]
        depth, longest = forest_depths(parent, metres, cheapest)
        # The best point of an arc is its head, its tail, or the middle of the longest path.
        reach = np.maximum(reach, np.minimum.reduce([depth, longest - depth + metres, longest / 2]))
    return reach


def forest_depths(parent: Array, metres: Array, ends: Array) -> tuple[Array, Array]:
    """Metres from its root to each node of a forest, and to the deepest end at or below it.

    ``metres`` is each node's distance from its parent, and ``ends`` masks the nodes where a path
    may end. A root's parent is negative. A node that leads to no end gets 0.
    """
    size = len(parent)
    inside = parent >= 0
    parent = np.r_[np.where(inside, parent, size), size]
    depth, above = np.r_[np.where(inside, metres, 0), 0], parent
    while above.min() < size:
        depth, above = depth + depth.take(above), above.take(above)
    # Each end carries its depth towards the root, until it meets a greater one.
    longest = np.r_[np.where(ends, depth[:size], 0), np.inf]
    node = np.flatnonzero(inside & ends)
    node = node[np.bincount(parent[node], minlength=size)[node] == 0]
    node = node[np.argsort(depth[node])]
    carried = depth[node]
    while len(node):
        node = parent[node]
        deeper = carried > longest[node]
        node, carried = node[deeper], carried[deeper]
        longest[node] = carried  # of several for one node the last is kept, and it is the greatest
    return depth[:size], longest[:size]
