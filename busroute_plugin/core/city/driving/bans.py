"""Turn restrictions as sequences of arcs, and a graph in which none of those can be driven.

OpenStreetMap gives a restriction as a *from* way, a *via* (a node, or one or more ways) and a *to*
way. A ``no_*`` restriction forbids that path. An ``only_*`` forbids leaving it once it is begun.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array, norm, unit
from ...geometry import chainages
from ..streets.barriers import on_vertices
from ..streets.network import Network
from .tape import Tape

Restriction = tuple[bool, Array]
"""(is it an ``only_*``, its (n, 2) path from the vertex before the via to the vertex after)."""
Ban = tuple[int, ...]
"""Arcs that may not be driven one right after the other."""

ON_NODE = 0.5
"""Metres between a via and its node. Joining loose ends moves a node by about this at most."""
_SAME_HEADING = np.cos(np.radians(10))
"""An arc runs along a restriction's path if they differ by 10 degrees at most. It is a judgement:
with a wider angle, a restriction on a road that was not read could be put on its neighbour."""


def via_nodes(network: Network, restrictions: Sequence[Restriction]) -> Array:
    """The nodes at which the via of a restriction begins or ends."""
    ends = np.array([path[[1, -2]] for _, path in restrictions]).reshape(-1, 2)
    return np.flatnonzero(on_vertices(ends, network.xy, ON_NODE) >= 0)


def banned_sequences(tape: Tape, restrictions: Sequence[Restriction], vias: Array) -> set[Ban]:
    """What the restrictions ban. The chains of ``tape`` are the arcs, and end at ``vias``.

    Arcs are matched by position and heading, so the roads need not come from the extract. An
    ``only_*`` bans every way of leaving its path, even if the bus may not drive the path itself.
    """
    matcher = _Matcher(tape, vias)
    return {ban for only, path in restrictions for ban in matcher.bans(only, path)}


class _Matcher:
    """Finds the arcs that run along the path of a restriction."""

    def __init__(self, tape: Tape, vias: Array) -> None:
        self._tape, arcs = tape, tape.chains
        self._length = np.diff(tape.chain_marks)
        self._first_step = arcs.first_step
        self._by_tail, self._starts = arcs.leaving()
        # The arcs that end at a via, with where and in which direction they do.
        self._entries = np.flatnonzero(np.isin(arcs.head, vias))
        self._entry_xy = arcs.network.xy[arcs.head[self._entries]]
        self._entry_heading = tape.heading(arcs.last_step[self._entries])

    def bans(self, only: bool, path: Array) -> Iterator[Ban]:
        """The bans of one restriction, found by driving along its path an arc at a time.

        Each arc has a length, so the drive gets past the via and the loop ends.
        """
        along, headings = chainages(path), unit(np.diff(path, axis=0))
        last_piece = len(headings) - 1
        at_via = norm(self._entry_xy - path[1]) <= ON_NODE
        entry = _most_alike(self._entries[at_via], self._entry_heading[at_via], headings[0])
        if entry is None:
            return
        driven: Ban = (entry,)
        metres, via_end = along[1], along[-2]
        while metres <= via_end + ON_NODE:
            piece = min(np.searchsorted(along, metres + ON_NODE) - 1, last_piece)
            exits = self._exits(driven[-1])
            exit_headings = self._tape.heading(self._first_step[exits])
            onward = _most_alike(exits, exit_headings, headings[piece])
            if only:
                yield from ((*driven, other) for other in exits.tolist() if other != onward)
            if onward is None:
                return
            driven = (*driven, onward)
            metres = metres + self._length[onward]
            if piece == last_piece:
                break
        if not only:
            yield driven

    def _exits(self, arc: int) -> Array:
        """The arcs that begin where one ends."""
        node = self._tape.chains.head[arc]
        return self._by_tail[self._starts[node] : self._starts[node + 1]]


def _most_alike(arcs: Array, headings: Array, wanted: Array) -> int | None:
    """Of arcs with (arcs, 2) headings, the one nearest to a heading, if any is near enough."""
    likeness = (headings * wanted).sum(axis=1)
    if likeness.max(initial=0) < _SAME_HEADING:
        return None
    return int(arcs[likeness.argmax()])


class Unbanned(NamedTuple):
    """A graph of arcs and moves in which no path contains a ban."""

    old_arc: Array
    """(arcs,) the old arc that each stands for. The old arcs come first, and then their copies."""
    old_move: Array
    """(moves,) the old move that each stands for."""
    before: Array
    """(moves,) the arc that each move leaves."""
    after: Array
    """(moves,) the arc that it enters."""


def without_bans(count: int, before: Array, after: Array, bans: set[Ban]) -> Unbanned:
    """Rebuild the moves between ``count`` arcs so that no path of them contains a ban.

    A ban of two arcs is just a move to drop. A longer one depends on more than the last arc: with
    the ban (a, b, c), a bus on b may go on to c unless it came from a. So b gets a copy, which
    stands for "b, entered from a". The move from a leads to the copy, which has no move to c.

    In general each *prefix*, an unfinished start of a ban with two arcs or more, gets a copy of its
    last arc, and a bus is on the copy for the longest prefix that it has just driven. That is the
    Aho-Corasick automaton of the bans. Any other prefix that the bus has just driven is an ending
    of the longest, so a path is refused if and only if it contains a ban, however they overlap.
    """
    prefixes = sorted({ban[:size] for ban in bans for size in range(2, len(ban))})
    copy_of = {prefix: count + number for number, prefix in enumerate(prefixes)}
    in_a_ban = sorted({arc for ban in bans for arc in ban})
    affected = np.isin(before, in_a_ban)
    moves_from = defaultdict(list)
    for move in np.flatnonzero(affected).tolist():
        moves_from[int(before[move])].append(move)

    rebuilt = []
    for history in [*((arc,) for arc in in_a_ban), *prefixes]:
        for move in moves_from[history[-1]]:
            driven = (*history, int(after[move]))
            endings = [driven[first:] for first in range(len(history))]  # the longest first
            if bans.isdisjoint(endings):
                left = copy_of.get(history, history[-1])
                entered = next((copy_of[end] for end in endings if end in copy_of), driven[-1])
                rebuilt.append((move, left, entered))

    untouched = np.c_[np.arange(len(before)), before, after][~affected]
    moves = np.vstack([untouched, np.array(rebuilt, int).reshape(-1, 3)])
    copied = np.array([prefix[-1] for prefix in prefixes], int)
    return Unbanned(np.r_[np.arange(count), copied], *moves.T)
