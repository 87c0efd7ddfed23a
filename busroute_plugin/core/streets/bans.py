"""Turn restrictions as sequences of arcs, and a graph in which none of those can be driven."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array, group_offsets, norm
from ..geometry import chainages
from .barriers import on_vertices
from .network import Network
from .tape import Tape

Restriction = tuple[bool, Array]
"""(is it an ``only_*``, its (n, 2) path from the vertex before the via to the vertex after)."""
Ban = tuple[int, ...]
"""Arcs that may not be driven one right after the other."""

_ON_NODE = 0.5
"""Metres between a via and its node. Joining loose ends moves a node by about this at most."""
_SAME_HEADING = np.cos(np.radians(10))


def via_nodes(network: Network, restrictions: Sequence[Restriction]) -> Array:
    """The nodes at which the via of a restriction begins or ends."""
    ends = np.array([path[[1, -2]] for _, path in restrictions]).reshape(-1, 2)
    return np.flatnonzero(on_vertices(ends, network.xy, _ON_NODE) >= 0)


def banned_sequences(tape: Tape, restrictions: Sequence[Restriction], vias: Array) -> set[Ban]:
    """What the restrictions ban. The chains of ``tape`` are the arcs, and end at ``vias``.

    Arcs are matched by position and heading, so the roads need not come from the extract. An
    ``only_*`` bans every way of leaving its path, even if the bus may not drive the path itself.
    """
    arcs = tape.chains
    length = np.diff(tape.marks[arcs.offsets])
    entering = np.flatnonzero(np.isin(arcs.head, vias))
    entering_xy = arcs.network.xy[arcs.head[entering]]
    arrival = tape.heading(arcs.offsets[entering + 1] - 1)
    by_tail = np.argsort(arcs.tail, kind="stable")
    starts = group_offsets(arcs.tail, len(arcs.network.xy))

    def follow(only: bool, path: Array) -> Iterator[Ban]:
        along, spans = chainages(path), np.diff(path, axis=0)
        spans = spans / np.maximum(norm(spans), 1e-9)[:, None]
        likeness = np.where(norm(entering_xy - path[1]) <= _ON_NODE, arrival @ spans[0], 0)
        if likeness.max(initial=0) < _SAME_HEADING:
            return
        driven: Ban = (int(entering[likeness.argmax()]),)
        at = along[1]
        while at <= along[-2] + _ON_NODE:
            node = arcs.head[driven[-1]]
            options = by_tail[starts[node] : starts[node + 1]]
            span = min(np.searchsorted(along, at + _ON_NODE) - 1, len(spans) - 1)
            likeness = tape.heading(arcs.offsets[options]) @ spans[span]
            found = likeness.max(initial=0) >= _SAME_HEADING
            onward = int(options[likeness.argmax()]) if found else -1
            if only:
                yield from ((*driven, other) for other in options.tolist() if other != onward)
            if not found:
                return
            driven, at = (*driven, onward), at + length[onward]
            if span == len(spans) - 1:
                break
        if not only:
            yield driven

    return {ban for only, path in restrictions for ban in follow(only, path)}


def without_bans(
    count: int, before: Array, after: Array, bans: set[Ban]
) -> tuple[Array, Array, Array, Array]:
    """Rebuild the moves between ``count`` arcs so that no path of them contains a ban.

    Returns the old arc of each new arc, then the old move, the arc before and the arc after of
    each new move. The first ``count`` arcs are the old ones.

    A ban through a via way depends on more than the last arc. So each unfinished start of a ban,
    two arcs or longer, gets a copy of its last arc, and a bus is on the copy for the longest such
    start that it has just driven. That is the Aho-Corasick automaton of the bans: it refuses a
    path if and only if the path contains one, however they overlap.
    """
    starts = sorted({ban[:size] for ban in bans for size in range(2, len(ban))})
    copy_of = {start: count + number for number, start in enumerate(starts)}
    watched = sorted({arc for ban in bans for arc in ban})
    affected = np.isin(before, watched)
    leaving = defaultdict(list)
    for move in np.flatnonzero(affected).tolist():
        leaving[int(before[move])].append(move)
    rebuilt = []
    for history in [*((arc,) for arc in watched), *starts]:
        for move in leaving[history[-1]]:
            driven = (*history, int(after[move]))
            endings = [driven[first:] for first in range(len(history))]
            if bans.isdisjoint(endings):
                reached = next((copy_of[end] for end in endings if end in copy_of), driven[-1])
                rebuilt.append((move, copy_of.get(history, history[-1]), reached))
    plain = np.flatnonzero(~affected)
    moves = np.vstack(
        [np.c_[plain, before[plain], after[plain]], np.array(rebuilt, int).reshape(-1, 3)]
    )
    original = np.r_[np.arange(count), np.array([start[-1] for start in starts], int)]
    return original, moves[:, 0], moves[:, 1], moves[:, 2]
