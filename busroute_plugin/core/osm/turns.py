"""From a restriction's members to the path that it bans or prescribes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby, product
from typing import NamedTuple

from .elements import Member, OsmWay, Position

_SECTORS = {
    "left_turn": lambda angle: 10 < angle < 175,
    "right_turn": lambda angle: -175 < angle < -10,
    "straight_on": lambda angle: abs(angle) < 45,
    "u_turn": lambda angle: abs(angle) > 135,
}
"""The changes of heading, in degrees to the left, that a turn's name may mean. They overlap, so
that a doubtful junction leaves two readings and is skipped rather than guessed. The angles are
judgements."""
_MOST_READINGS = 1_000
"""A relation with more readings than this is taken as broken. A real junction has a handful."""


class Turn(NamedTuple):
    """One reading of a restriction, in driving order."""

    ways: tuple[int, ...]
    nodes: tuple[int, ...]
    """The ids of the ways driven, and of the nodes passed."""
    with_flow: bool
    """Whether it goes against no one-way street."""


def readings(members: list[Member], ways: Mapping[int, OsmWay]) -> list[Turn]:
    """Every path from a ``from`` way through the whole via to a ``to`` way.

    A relation mapped by the book has one for each pair of ways. There are more if a way is closed
    or was not split at the via, and none if the relation is broken.
    """
    refs: dict[tuple[str, str], list[int]] = defaultdict(list)
    for kind, ref, role in dict.fromkeys(members):
        refs[role, kind].append(ref)
    starts, ends = ([ways[ref] for ref in refs[r, "way"] if ref in ways] for r in ("from", "to"))
    turns = []
    for via in _vias(refs["via", "node"], refs["via", "way"], ways):
        entries = [arm for way in starts for arm in _arms(way, via.nodes[0], -1)]
        exits = [arm for way in ends for arm in _arms(way, via.nodes[-1], 1)]
        if len(entries) * len(exits) > _MOST_READINGS:
            return []
        turns += [_joined([entry, via, leave]) for entry, leave in product(entries, exits)]
    return turns


def meant(turns: list[Turn], value: str, positions: Mapping[int, Position]) -> list[Turn]:
    """The readings that the mapper meant, or none if that cannot be told."""
    groups = defaultdict(list)
    for turn in turns:
        # Only these two values may have several ``from`` or ``to`` ways, each a ban of its own.
        pair = turn.ways[0], turn.ways[-1]
        groups[pair if value in ("no_entry", "no_exit") else None].append(turn)
    fits = _SECTORS.get(value.partition("_")[2])
    chosen = []
    for group in groups.values():
        if len(group) > 1:
            group = [turn for turn in group if turn.with_flow]
        if not all(node in positions for turn in group for node in turn.nodes):
            continue
        if len(group) > 1 and fits:
            group = [turn for turn in group if fits(_angle(turn, positions))]
        if len(group) == 1:
            chosen += group
    return chosen


def _vias(nodes: list[int], way_ids: list[int], ways: Mapping[int, OsmWay]) -> list[Turn]:
    """The via node, or the via ways joined end to end in each of the two directions."""
    if not way_ids:
        return [Turn((), (nodes[0],), True)] if len(nodes) == 1 else []
    if not all(way in ways and ways[way].nodes for way in way_ids):
        return []
    # The ways that end at each node, with the step (1 or -1) that leads along them from there.
    ending_at = defaultdict(list)
    for way in (ways[ref] for ref in way_ids):
        ending_at[way.nodes[0]].append((way, 1))
        ending_at[way.nodes[-1]].append((way, -1))
    loose_ends = [node for node, ending in ending_at.items() if len(ending) == 1]
    if len(loose_ends) != 2 or max(map(len, ending_at.values())) > 2:
        return []
    paths = []
    for node in loose_ends:
        parts: list[Turn] = []
        came_by = None
        # No node joins over two ways, so the path has no choice and stops at the other loose end.
        while onward := [(way, step) for way, step in ending_at[node] if way.id != came_by]:
            way, step = onward[0]
            parts.append(Turn((way.id,), tuple(way.nodes[::step]), way.flow != -step))
            node, came_by = parts[-1].nodes[-1], way.id
        paths.append(_joined(parts))
    # A path must use all the via ways, and pass any via node that is given as well.
    return [p for p in paths if len(p.ways) == len(way_ids) and set(nodes) <= set(p.nodes)]


def _arms(way: OsmWay, junction: int, side: int) -> list[Turn]:
    """The vertices of a way next to a junction, to come from (side -1) or to go to (side 1)."""
    nodes = [node for node, _ in groupby(way.nodes)]
    return [
        Turn((way.id,), (nodes[at + step],), way.flow != -step * side)
        for at, node in enumerate(nodes)
        if node == junction
        for step in (-1, 1)
        if 0 <= at + step < len(nodes)
    ]


def _joined(parts: list[Turn]) -> Turn:
    """Paths end to end, with the node at which two meet listed once."""
    return Turn(
        tuple(way for part in parts for way in part.ways),
        tuple(node for node, _ in groupby(node for part in parts for node in part.nodes)),
        all(part.with_flow for part in parts),
    )


def _angle(turn: Turn, positions: Mapping[int, Position]) -> float:
    """Degrees to the left from the heading into the via to the heading out of it."""
    a, b, c, d = (positions[turn.nodes[at]] for at in (0, 1, -2, -1))
    shrink = math.cos(math.radians(b[1]))
    before, after = (
        math.atan2(end[1] - start[1], math.remainder(end[0] - start[0], 360) * shrink)
        for start, end in ((a, b), (c, d))
    )
    return math.remainder(math.degrees(after - before), 360)
