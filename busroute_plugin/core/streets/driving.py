"""The driving graph: directed stretches of road, and the legal moves from one to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import (
    Array,
    dot,
    group_offsets,
    least_per_group,
    members,
    norm,
    offsets_of,
    on_grid,
)
from .bans import Restriction, banned_sequences, via_nodes, without_bans
from .chains import find_chains
from .corners import ANGLE, ARM
from .network import SAME_POINT, Network
from .tape import Tape

U_TURN_DEGREES = 150.0
"""A move at a junction that is sharper than this is a U-turn."""

_HAIRPIN = 135.0, 90.0
"""So is one that turns this far within ``ARM`` each way, of which this much at the junction itself.
A bus cannot take that, whereas it follows a hill road's smooth bend past a side street."""
_SLIP_ROAD = 100.0
"""An arc up to this many metres long that bends between two roads is one turn."""


@dataclass(frozen=True)
class Driving:
    """The nodes of this graph are *arcs*: stretches of road, each in one legal direction.

    To be at an arc is to have just driven it, so a position has a direction of travel. Its edges
    are *moves*. Reversing and banned turns are not among them, so every path is a legal drive.
    A *place* is where arcs meet: a node of the network, or a point at which they were cut.
    """

    tape: Tape
    begin: Array
    """(arcs,) ascending marks on the tape at which each arc begins."""
    end: Array
    """(arcs,) the marks at which they end."""
    tail: Array
    """(arcs,) the place that each leaves."""
    head: Array
    """(arcs,) the place that each reaches."""
    place_count: int
    before: Array
    """(moves,) the arc that each move leaves."""
    after: Array
    """(moves,) the arc that it enters."""
    turn: Array
    """(moves,) whether it turns a corner at a junction."""
    u_turn: Array
    """(moves,) whether it is a U-turn."""

    def __len__(self) -> int:
        return len(self.begin)

    @property
    def network(self) -> Network:
        """The roads that the arcs run on."""
        return self.tape.chains.network

    @cached_property
    def length(self) -> Array:
        """(arcs,) metres."""
        return self.end - self.begin

    @cached_property
    def last_step(self) -> Array:
        """(arcs,) the step of the tape on which each arc ends."""
        return self.tape.step_before(self.end)

    @cached_property
    def segment(self) -> Array:
        """(arcs,) the last segment of each. All those of an arc are of one sort of street."""
        return self.tape.chains.segment[self.last_step]

    @cached_property
    def xy(self) -> Array:
        """(arcs, 2) where each arc ends."""
        return self.tape.point(self.end, self.last_step)

    @cached_property
    def _steps(self) -> tuple[Array, Array, Array]:
        return self.tape.steps(self.begin, self.end)

    def total(self, per_metre: Array) -> Array:
        """(arcs,) the sum along each arc of a rate that is given for each segment."""
        arc, step, metres = self._steps
        rate = per_metre[self.tape.chains.segment[step]]
        return on_grid(np.bincount(arc, rate * metres, len(self)), 2.0**-24)

    def nodes_passed(self, nodes: Array) -> Array:
        """(arcs,) how many nodes of a mask each arc passes or ends at."""
        arc, step, _ = self._steps
        whole = self.tape.marks[step + 1] <= self.end[arc]
        return np.bincount(arc, nodes[self.tape.chains.step_head[step]] & whole, len(self))

    def line(self, arcs: Array) -> tuple[Array, Array]:
        """The (n + 1, 2) polyline of a drive along arcs, and the segment under its n pieces."""
        begin, end = self.begin[arcs], self.end[arcs]
        # Where an arc was only cut, the line goes straight on and needs no vertex.
        first = np.flatnonzero(np.r_[True, begin[1:] != end[:-1]])
        begin, end = begin[first], end[np.r_[first[1:], len(arcs)] - 1]
        stretch, step, _ = self.tape.steps(begin, end)
        marks = np.r_[begin[0], np.minimum(self.tape.marks[step + 1], end[stretch])]
        return self.tape.point(marks, np.r_[step[0], step]), self.tape.chains.segment[step]

    def moves_along(self, arcs: Array) -> Array:
        """(arcs - 1,) the moves of a drive along arcs."""
        key, wanted = self.before * len(self) + self.after, arcs[:-1] * len(self) + arcs[1:]
        moves = np.flatnonzero(np.isin(key, wanted))
        moves = moves[np.argsort(key[moves])]
        return moves[np.searchsorted(key[moves], wanted)]

    def only(self, arcs: Array, moves: Array | None = None) -> Driving:
        """The masked arcs in the same order, with the (masked) moves between them."""
        kept = arcs[self.before] & arcs[self.after]
        kept = np.flatnonzero(kept if moves is None else kept & moves)
        number = np.cumsum(arcs) - 1
        return Driving(
            self.tape,
            self.begin[arcs],
            self.end[arcs],
            self.tail[arcs],
            self.head[arcs],
            self.place_count,
            number[self.before[kept]],
            number[self.after[kept]],
            self.turn[kept],
            self.u_turn[kept],
        )

    def cut(self, segment: Array, along: Array) -> tuple[Driving, Array, Array]:
        """Cut the arcs at positions on segments.

        Returns the new graph, the old arc of each new one, and the place of each position, which
        is -1 if it is on no arc. Positions that coincide get the same place.
        """
        place = np.full(len(segment), -1)
        if not len(self):
            return self, np.empty(0, int), place
        along = np.round(along / SAME_POINT) * SAME_POINT
        at_u, at_v = (
            gap < SAME_POINT * 1.5 for gap in (along, self.network.length[segment] - along)
        )
        along = np.where(at_u, 0, np.where(at_v, self.network.length[segment], along))
        # A mark at the end of a step is also the start of the next, which may be another road's.
        position, mark = self.tape.locate(segment, along)
        _, inside = self.tape.locate(segment, self.network.length[segment] / 2)
        nudged = mark + np.sign(inside - mark) * (at_u | at_v)[position] * 2.0**-20
        arc = np.maximum(np.searchsorted(self.begin, nudged - 2.0**-21, "left") - 1, 0)
        on_arc = (self.begin[arc] <= nudged) & (nudged <= self.end[arc])
        position, mark, arc = position[on_arc], mark[on_arc], arc[on_arc]
        at_tail, at_head = (
            gap < SAME_POINT * 1.5 for gap in (mark - self.begin[arc], self.end[arc] - mark)
        )
        node = np.where(at_u, self.network.u[segment], self.network.v[segment])
        inner = np.where(at_u | at_v, 0, np.round(along / SAME_POINT)).astype(np.int64)
        key = np.where(at_u | at_v, -1 - node, (segment.astype(np.int64) << 32) + inner)
        place[position] = self.place_count + np.unique(key, return_inverse=True)[1][position]
        place[position[at_tail]] = self.tail[arc[at_tail]]
        place[position[at_head]] = self.head[arc[at_head]]
        new = np.flatnonzero(~at_tail & ~at_head)
        new = new[np.unique(mark[new], return_index=True)[1]]
        return *self._split(arc[new], mark[new], place[position[new]], len(segment)), place

    def _split(self, arc: Array, mark: Array, place: Array, room: int) -> tuple[Driving, Array]:
        """Split arcs at ascending marks. Also returns the old arc of each new one."""
        pieces = 1 + np.bincount(arc, minlength=len(self))
        old, first = np.repeat(np.arange(len(self)), pieces), offsets_of(pieces)
        begin, end, tail, head = (a[old] for a in (self.begin, self.end, self.tail, self.head))
        ending = arc + np.arange(len(arc))
        end[ending] = begin[ending + 1] = mark
        head[ending] = tail[ending + 1] = place
        straight = np.zeros(len(arc), bool)
        moves = (
            np.r_[first[self.before + 1] - 1, ending],
            np.r_[first[self.after], ending + 1],
            np.r_[self.turn, straight],
            np.r_[self.u_turn, straight],
        )
        return Driving(self.tape, begin, end, tail, head, self.place_count + room, *moves), old


def build_driving(network: Network, sort: Array, restrictions: Sequence[Restriction]) -> Driving:
    """The graph of a drivable network.

    Arcs end at junctions, at the vias of restrictions, and wherever the direction of traffic or
    ``sort``, a number for each segment, changes.
    """
    vias = via_nodes(network, restrictions)
    forward, backward = network.ways["forward"], network.ways["backward"]
    code = sort.astype(int) * 2 + (forward != backward)
    ends, size = np.r_[network.u, network.v], len(network.xy)
    one = np.zeros(size, int)
    one[ends] = np.tile(code, 2)
    chains = find_chains(
        network, network.drivable, np.r_[vias, ends[np.tile(code, 2) != one[ends]]]
    )
    legal = np.where(chains.reversed, backward[chains.segment], forward[chains.segment])
    tape = Tape(chains.only(chains.total(~legal) == 0))

    before, after, turn, u_turn = _moves(tape)
    bans = banned_sequences(tape, restrictions, vias)
    original, move, before, after = without_bans(len(tape.chains), before, after, bans)
    if len(original) > len(tape.chains):
        tape = Tape(tape.chains.take(original))
    arcs, marks = tape.chains, tape.marks[tape.chains.offsets]
    return Driving(
        tape,
        marks[:-1],
        marks[1:],
        arcs.tail,
        arcs.head,
        size,
        before,
        after,
        turn[move],
        u_turn[move],
    )


def _moves(tape: Tape) -> tuple[Array, Array, Array, Array]:
    """(before, after, is a turn, is a U-turn) of every move that does not reverse."""
    arcs, network = tape.chains, tape.chains.network
    by_tail = np.argsort(arcs.tail, kind="stable")
    before, position = members(group_offsets(arcs.tail, len(network.xy)), arcs.head)
    after = by_tail[position]
    first, last = arcs.offsets[:-1], arcs.offsets[1:] - 1
    onward = arcs.segment[last[before]] != arcs.segment[first[after]]
    before, after = before[onward], after[onward]
    at_junction = (network.degree() > 2)[arcs.head[before]]
    bend = dot(tape.heading(last)[before], tape.heading(first)[after])
    arriving, leaving = _arms(tape)
    overall, at_once = np.cos(np.radians(_HAIRPIN))
    hairpin = (dot(arriving[before], leaving[after]) < overall) & (bend < at_once)
    u_turn = hairpin | (bend < np.cos(np.radians(U_TURN_DEGREES)))
    turn = _turns(tape, before, after, arriving, leaving)
    return before, after, turn & at_junction, u_turn & at_junction


def _arms(tape: Tape) -> tuple[Array, Array]:
    """(arcs, 2) twice: the heading over the last ``ARM`` metres of each arc, and the first."""
    arcs, xy = tape.chains, tape.chains.network.xy
    begin, end = tape.marks[arcs.offsets[:-1]], tape.marks[arcs.offsets[1:]]
    span = np.minimum(end - begin, ARM)
    arriving = xy[arcs.head] - tape.point(end - span, tape.step_after(end - span))
    leaving = tape.point(begin + span, tape.step_before(begin + span)) - xy[arcs.tail]
    arriving, leaving = (v / np.maximum(norm(v), 1e-9)[:, None] for v in (arriving, leaving))
    return arriving, leaving


def _turns(tape: Tape, before: Array, after: Array, arriving: Array, leaving: Array) -> Array:
    """Mask of the moves that turn a corner. A slip road counts once.

    A roundabout does not count: the bus must slow down there whichever exit it takes.
    """
    arcs = tape.chains
    length = np.diff(tape.marks[arcs.offsets])
    least = np.cos(np.radians(ANGLE))
    straightness = dot(arriving[before], leaving[after])
    turn = straightness <= least

    # A slip road spreads its corner over two gentle moves: its straightest way in and way out.
    way_in, way_out = (least_per_group(arc, -straightness) for arc in (after, before))
    exit_of = np.full(len(arcs), -1)
    exit_of[before[way_out]] = way_out
    way_in = way_in[(exit_of >= 0)[after[way_in]] & (length <= _SLIP_ROAD)[after[way_in]]]
    way_out = exit_of[after[way_in]]
    bends = dot(arriving[before[way_in]], leaving[after[way_out]]) <= least
    turn[way_in[bends & ~turn[way_out]]] = True

    circling = arcs.network.ways["roundabout"][arcs.segment[arcs.offsets[:-1]]]
    return turn & ~circling[before] & ~circling[after]
