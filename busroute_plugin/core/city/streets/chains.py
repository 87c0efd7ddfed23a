"""Chains: runs of segments from one junction or end to the next, however the layer splits them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, group_offsets, members, offsets_of
from ...graphs import components
from .network import Network


@dataclass(frozen=True)
class Chains:
    """Directed chains. A *step* is one segment in one direction, and a chain is a run of steps."""

    network: Network
    offsets: Array
    """(chains + 1,) chain ``i`` is the steps from ``offsets[i]`` to ``offsets[i + 1] - 1``."""
    segment: Array
    """(steps,) the segment of each step."""
    reversed: Array
    """(steps,) whether the step runs against its segment, from ``v`` to ``u``."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def first_step(self) -> Array:
        """(chains,) the step with which each chain begins."""
        return self.offsets[:-1]

    @property
    def last_step(self) -> Array:
        """(chains,) the step with which each chain ends."""
        return self.offsets[1:] - 1

    @cached_property
    def step_tail(self) -> Array:
        """(steps,) the node that each step leaves."""
        return np.where(self.reversed, self.network.v[self.segment], self.network.u[self.segment])

    @cached_property
    def step_head(self) -> Array:
        """(steps,) the node that each step reaches."""
        return np.where(self.reversed, self.network.u[self.segment], self.network.v[self.segment])

    @cached_property
    def step_chain(self) -> Array:
        """(steps,) the chain of each step."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def tail(self) -> Array:
        """(chains,) the first node of each chain."""
        return self.step_tail[self.first_step]

    @cached_property
    def head(self) -> Array:
        """(chains,) the last node of each chain."""
        return self.step_head[self.last_step]

    @cached_property
    def lowest_segment(self) -> Array:
        """(chains,) each chain's least segment number: a name that its two directions share."""
        return np.minimum.reduceat(self.segment, self.first_step)

    def total(self, per_step: Array) -> Array:
        """(chains,) the sum of a (steps,) value over each chain."""
        return np.bincount(self.step_chain, per_step, len(self))

    def segments_of(self, chosen: Array) -> Array:
        """(segments,) mask of the network's segments that lie on the masked chains."""
        steps = chosen[self.step_chain]
        return np.bincount(self.segment[steps], minlength=len(self.network.u)) > 0

    def only(self, mask: Array) -> Chains:
        """The masked chains."""
        return self.take(np.flatnonzero(mask))

    def take(self, chosen: Array) -> Chains:
        """The chains with the given numbers, in that order. A number may be given twice."""
        _, steps = members(self.offsets, chosen)
        offsets = offsets_of(np.diff(self.offsets)[chosen])
        return Chains(self.network, offsets, self.segment[steps], self.reversed[steps])

    def legal(self) -> Chains:
        """The chains that go against no one-way street."""
        forward, backward = self.network.ways["forward"], self.network.ways["backward"]
        allowed = np.where(self.reversed, backward[self.segment], forward[self.segment])
        return self.only(self.total(~allowed) == 0)

    def one_of_each_pair(self) -> Chains:
        """Of chains that come in both directions, each in one direction only."""
        first, last = self.first_step, self.last_step
        ascending = self.segment[first] < self.segment[last]
        lone_forward_step = (first == last) & ~self.reversed[first]
        return self.only(ascending | lone_forward_step)

    def leaving(self) -> tuple[Array, Array]:
        """The chains in order of their first node, and where those of each node start.

        With ``order, starts`` as the result, node ``n`` is left by the chains
        ``order[starts[n] : starts[n + 1]]``.
        """
        return np.argsort(self.tail, kind="stable"), group_offsets(self.tail, len(self.network.xy))

    def meetings(self) -> tuple[Array, Array]:
        """(pairs,) twice: every chain, with each chain that begins where it ends."""
        order, starts = self.leaving()
        before, row = members(starts, self.head)
        return before, order[row]


def find_chains(network: Network, mask: Array, breaks: Array | None = None) -> Chains:
    """The chains of the masked segments, each in both directions.

    A chain ends at every node that does not join exactly two of those segments, and at the nodes
    that are listed in ``breaks``.
    """
    # Steps 2k and 2k + 1 are the two directions of one segment, so ``step ^ 1`` reverses a step.
    segment = np.repeat(np.flatnonzero(mask), 2)
    steps = np.arange(len(segment))
    backwards = steps % 2 == 1
    head = np.where(backwards, network.u[segment], network.v[segment])

    # Two steps arrive at a node inside a chain, so their sum less the one gives the other. The way
    # on is the reverse of that other step.
    other = np.bincount(head, steps, len(network.xy)).astype(int)[head] - steps
    following = np.where(_chain_ends(network, mask, breaks)[head], steps, other ^ 1)

    last, remaining = _follow_to_the_end(following)
    order = np.lexsort((-remaining, last))
    ends, chain = np.unique(last, return_inverse=True)
    return Chains(network, group_offsets(chain, len(ends)), segment[order], backwards[order])


def _chain_ends(network: Network, mask: Array, breaks: Array | None) -> Array:
    """(nodes,) mask of the nodes where chains end. A ring that has none ends at its lowest node."""
    is_end = network.degree(mask) != 2
    if breaks is not None:
        is_end[breaks] = True
    piece = components(network.u[mask], network.v[mask], len(network.xy))
    is_ring = np.bincount(piece, is_end) == 0
    _, lowest_node = np.unique(piece, return_index=True)
    is_end[lowest_node[is_ring]] = True
    return is_end


def _follow_to_the_end(following: Array) -> tuple[Array, Array]:
    """(steps,) twice: the last step of each step's chain, and how many steps ahead that is.

    ``following`` is each step's next step, or itself if it is the last. This is pointer jumping:
    each round doubles how far every step looks ahead. Every chain has an end, so the loop ends
    after about log2 of the longest chain's steps.
    """
    ahead = following
    distance = (following != np.arange(len(following))).astype(int)
    while distance[ahead].any():
        distance, ahead = distance + distance[ahead], ahead[ahead]
    return ahead, distance


def dead_ends(network: Network, mask: Array, anchors: Array) -> Array:
    """(segments,) which masked segments lead neither round a loop nor to one of ``anchors``.

    ``anchors`` lists nodes. Chains with a loose end are peeled off until none is left. Each round
    but the last takes at least one chain, so that ends. A piece of network that would vanish whole,
    such as one lone road, has no dead end.
    """
    chains = find_chains(network, mask, anchors).one_of_each_pair()
    nodes = len(network.xy)
    alive = np.ones(len(chains), bool)
    while True:
        loose = np.bincount(np.r_[chains.tail[alive], chains.head[alive]], minlength=nodes) == 1
        loose[anchors] = False
        peeled = alive & (loose[chains.tail] | loose[chains.head])
        if not peeled.any():
            break
        alive &= ~peeled
    piece = components(chains.tail, chains.head, nodes)[chains.tail]
    piece_survives = np.bincount(piece, alive, nodes)[piece] > 0
    return chains.segments_of(~alive & piece_survives)
