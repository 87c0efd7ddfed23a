"""Chains: runs of segments from one fork or end to the next, however the layer splits them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, group_offsets, members, offsets_of
from ..graphs import components
from .network import Network


@dataclass(frozen=True)
class Chains:
    """Directed chains. Chain ``i`` is the steps ``offsets[i]`` to ``offsets[i + 1]``."""

    network: Network
    offsets: Array
    segment: Array
    """The segment of each step."""
    reversed: Array
    """Whether the step runs against its segment."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def step_tail(self) -> Array:
        """The node each step leaves."""
        return np.where(self.reversed, self.network.v[self.segment], self.network.u[self.segment])

    @cached_property
    def step_head(self) -> Array:
        """The node each step reaches."""
        return np.where(self.reversed, self.network.u[self.segment], self.network.v[self.segment])

    @cached_property
    def step_chain(self) -> Array:
        """The chain of each step."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def tail(self) -> Array:
        """The first node of each chain."""
        return self.step_tail[self.offsets[:-1]]

    @cached_property
    def head(self) -> Array:
        """The last node of each chain."""
        return self.step_head[self.offsets[1:] - 1]

    def total(self, per_step: Array) -> Array:
        """Sum a value over the steps of each chain."""
        return np.bincount(self.step_chain, per_step, len(self))

    def only(self, mask: Array) -> Chains:
        """The masked chains."""
        return self.take(np.flatnonzero(mask))

    def take(self, chosen: Array) -> Chains:
        """Some of the chains, in the order given."""
        _, steps = members(self.offsets, chosen)
        offsets = offsets_of(np.diff(self.offsets)[chosen])
        return Chains(self.network, offsets, self.segment[steps], self.reversed[steps])

    def one_of_each_pair(self) -> Chains:
        """Each chain in one direction only."""
        first, last = self.offsets[:-1], self.offsets[1:] - 1
        ascending = self.segment[first] < self.segment[last]
        return self.only(ascending | ((first == last) & ~self.reversed[first]))


def find_chains(network: Network, mask: Array, breaks: Array | None = None) -> Chains:
    """The chains of the masked segments, each in both directions, also cut at ``breaks``."""
    segment = np.repeat(np.flatnonzero(mask), 2)
    steps = np.arange(len(segment))
    backwards = steps % 2 == 1
    head = np.where(backwards, network.u[segment], network.v[segment])
    is_end = network.degree(mask) != 2
    if breaks is not None:
        is_end[breaks] = True
    group = components(network.u[mask], network.v[mask], len(network.xy))
    ring = np.bincount(group, is_end) == 0
    is_end[np.unique(group, return_index=True)[1][ring]] = True

    # Two steps arrive at a node inside a chain; the way on is the reverse of the other one.
    other = np.bincount(head, steps, len(network.xy)).astype(int)[head] - steps
    last = np.where(is_end[head], steps, other ^ 1)
    remaining = (last != steps).astype(int)
    while (remaining[last] > 0).any():
        remaining, last = remaining + remaining[last], last[last]
    order = np.lexsort((-remaining, last))
    ends, chain = np.unique(last, return_inverse=True)
    return Chains(network, group_offsets(chain, len(ends)), segment[order], backwards[order])


def dead_ends(network: Network, mask: Array, anchors: Array) -> Array:
    """Mask of the masked segments that lead nowhere: neither round a loop nor to an anchor node.

    A piece of network that would vanish whole, such as one lone road, has no dead end.
    """
    chains = find_chains(network, mask, anchors).one_of_each_pair()
    size = len(network.xy)
    alive = np.ones(len(chains), bool)
    while True:
        tip = np.bincount(np.r_[chains.tail[alive], chains.head[alive]], minlength=size) == 1
        tip[anchors] = False
        peeled = alive & (tip[chains.tail] | tip[chains.head])
        if not peeled.any():
            break
        alive &= ~peeled
    piece = components(chains.tail, chains.head, size)[chains.tail]
    alive |= np.bincount(piece, alive, size)[piece] == 0
    dead = np.zeros(len(mask), bool)
    dead[chains.segment[~alive[chains.step_chain]]] = True
    return dead
