"""Which streets carry through traffic, judged from the shape of the network alone.

The measure is Gutman's reach. A street has a reach of 500 m if some cheapest path runs along it
at a point that is 500 m from both of the path's ends. Unlike a count of paths, it is in metres
whatever the density of the streets, so one threshold serves every city and every window.

Trying every path would take too long, so the paths start from a sample of the junctions. The
constants are judgements.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, cross, dot, least_per_group, norm, run_starts
from ...feedback import Feedback
from ...graphs import nearest_sources, weighted_graph
from ..streets.chains import Chains

RIGHT_ANGLE_COST = 100.0
"""A right angle costs as much as this many metres of main road: some 12 s at 30 km/h."""
HEADING = 20.0
"""A street's heading at a junction is taken over this many metres, to pass over a kink."""
GRID = 2400.0
"""Metres between the sources of one round, whose paths end where they meet each other."""
SHIFTS = 4
"""The grid is shifted this many times along each axis, a round for each position. More shifts find
more through streets, and the time grows with their square."""
LONGEST = 3000.0
"""The dearest path, in metres of main road. A winding path uses it up sooner."""


class ChainMoves(NamedTuple):
    """The ways from one chain on to another. None goes back along the same chain."""

    before: Array
    """(moves,) the chain that each move leaves."""
    after: Array
    """(moves,) the chain that it enters."""
    cost: Array
    """(moves,) what its change of heading costs, in metres of main road."""


@dataclass(frozen=True)
class ChainGraph:
    """A rough graph of how traffic moves, whose nodes are chains in their legal directions.

    Unlike ``Driving``, it prices every change of heading and knows no turn restriction.
    """

    chains: Chains

    @cached_property
    def metres(self) -> Array:
        """(chains,) the length of each."""
        return self.chains.total(self.chains.network.length[self.chains.segment])

    @cached_property
    def moves(self) -> ChainMoves:
        """The edges of the graph."""
        chains = self.chains
        before, after = chains.meetings()
        onward = chains.lowest_segment[before] != chains.lowest_segment[after]
        before, after = before[onward], after[onward]
        at_start, at_end = self._headings()
        old, new = at_end.take(before, axis=0), at_start.take(after, axis=0)
        right_angles = np.arctan2(cross(old, new), dot(old, new)) / (np.pi / 2)
        # Paths of equal cost, as on a perfect grid, must be told apart by where they run and not by
        # how the segments are numbered. So up to 2 cm is added, by an arbitrary function of x, y.
        x, y = chains.network.xy[chains.head].T
        tie_break = 0.01 * (1 + np.sin(x / 37 + 3 * np.sin(y / 53)))
        # With the angle squared, a bend is nearly free and a hairpin is dear.
        return ChainMoves(before, after, RIGHT_ANGLE_COST * right_angles**2 + tie_break[after])

    def _headings(self) -> tuple[Array, Array]:
        """(chains, 2) twice: a vector in the direction of travel at each one's start, and end."""
        chains, network = self.chains, self.chains.network
        length = network.length[chains.segment]
        passed = np.r_[0, np.cumsum(length)]
        arm = np.minimum(HEADING, self.metres)
        first, last = chains.first_step, chains.last_step

        def point(at: Array) -> Array:
            step = np.clip(np.searchsorted(passed, at) - 1, first, last)
            share = (at - passed[step]) / np.maximum(length[step], 1e-9)
            a, b = network.xy[chains.step_tail[step]], network.xy[chains.step_head[step]]
            return a + (b - a) * share[:, None]

        at_start = point(passed[first] + arm) - network.xy[chains.tail]
        at_end = network.xy[chains.head] - point(passed[last + 1] - arm)
        return at_start, at_end


def gutman_reach(graph: ChainGraph, cost: Array, feedback: Feedback) -> Array:
    """(chains,) the reach of each in metres, if driving each has the (chains,) ``cost``.

    Each round grows a forest of cheapest paths from its sources. A chain's reach is the greatest
    that any round gives it.
    """
    chains, moves = graph.chains, graph.moves
    edges = weighted_graph(moves.before, moves.after, moves.cost + cost[moves.after], len(cost))
    round_of = _source_rounds(chains)[chains.head]
    # The chains that end at one node are a group, and the groups are runs of ``by_head``.
    by_head = np.argsort(chains.head)
    group_starts = np.flatnonzero(run_starts(chains.head[by_head]))
    _, group = np.unique(chains.head, return_inverse=True)

    reach = np.zeros(len(cost))
    for number in np.unique(round_of[round_of >= 0]):
        feedback.check()
        paid, parent, _ = nearest_sources(edges, np.flatnonzero(round_of == number), LONGEST)
        metres = np.where(parent >= 0, graph.metres, 0)
        # A path ends with the cheapest chain into a junction. The others are reached by going round
        # a block to turn back, which is no through traffic.
        ends_a_path = paid == np.minimum.reduceat(paid[by_head], group_starts)[group]
        behind_head, longest_path = forest_depths(parent, metres, ends_a_path)
        ahead_of_tail = longest_path - behind_head + metres
        # The chain's best point is the middle of its longest path, or else its end nearest to that.
        in_round = np.minimum.reduce([behind_head, ahead_of_tail, longest_path / 2])
        reach = np.maximum(reach, in_round)
    return reach


def _source_rounds(chains: Chains) -> Array:
    """(nodes,) the round in which paths start from each node, or -1 if none do.

    The sources are the junctions nearest to the points of a fine grid, and a round takes every
    ``SHIFTS``-th point each way. The grid is fixed in the frame, so any window has the same ones.
    """
    junctions = np.flatnonzero(np.bincount(chains.head) > 1)
    in_cells = chains.network.xy[junctions] / (GRID / SHIFTS)
    grid_point = np.round(in_cells).astype(np.int64)
    key = grid_point[:, 0] * 2**32 + grid_point[:, 1]
    nearest = least_per_group(key, norm(in_cells - grid_point))
    shift_x, shift_y = (grid_point[nearest] % SHIFTS).T
    rounds = np.full(len(chains.network.xy), -1)
    rounds[junctions[nearest]] = shift_x * SHIFTS + shift_y
    return rounds


def forest_depths(parent: Array, metres: Array, ends: Array) -> tuple[Array, Array]:
    """(nodes,) twice: the metres from its root to each node, and to the deepest end at or below it.

    All three arguments are (nodes,). ``parent`` is negative for a root, ``metres`` is the distance
    from the parent, and ``ends`` masks the nodes where a path may end. A node that leads to no end
    gets 0 as its second value.
    """
    top = len(parent)  # one more node, above all the roots and its own parent
    has_parent = parent >= 0
    parent = np.r_[np.where(has_parent, parent, top), top]
    # Pointer jumping: ``depth`` is the metres up to ``above``, which gets twice as far each round.
    depth, above = np.r_[np.where(has_parent, metres, 0), 0], parent
    while above.min() < top:
        depth, above = depth + depth.take(above), above.take(above)

    # Each end carries its depth towards the root until it meets a greater one, at the top at the
    # latest. An end with another as its child need not set out, since the child is deeper.
    longest = np.r_[np.where(ends, depth[:top], 0), np.inf]
    node = np.flatnonzero(has_parent & ends)
    node = node[np.bincount(parent[node], minlength=top)[node] == 0]
    node = node[np.argsort(depth[node])]
    carried = depth[node]
    while len(node):
        node = parent[node]
        deeper = carried > longest[node]
        node, carried = node[deeper], carried[deeper]
        longest[node] = carried  # of several for one node the last is kept, and it is the greatest
    return depth[:top], longest[:top]
