"""The driving graph: directed stretches of road, and the legal moves from one to the next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, offsets_of, on_grid, pair_keys
from ..streets.chains import find_chains
from ..streets.network import AT_END, SAME_POINT, Network
from .bans import Restriction, banned_sequences, via_nodes, without_bans
from .moves import find_moves
from .tape import TICK, Driven, Tape


class Cut(NamedTuple):
    """A driving graph that was cut at some positions."""

    driving: Driving
    old_arc: Array
    """(arcs,) ascending: the arc of the uncut graph that each arc is a piece of."""
    place: Array
    """(positions,) the place of each position, or -1 if it is on no arc."""


@dataclass(frozen=True)
class Driving:
    """The nodes of this graph are *arcs*: stretches of road, each in one legal direction.

    To be at an arc is to have just driven it, so a position has a direction of travel. The edges
    are *moves*. Reversing and banned turns are not among them, so every path is a legal drive.
    U-turns at junctions are among them, but marked, so that a line can keep the few that it needs.

    A *place* is where arcs meet: a node of the network, under the same number, or a point at which
    arcs were cut. The two directions of a street have different arcs, and the same places.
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
    """Every place has a number below this. Not every such number is in use."""
    before: Array
    """(moves,) the arc that each move leaves."""
    after: Array
    """(moves,) the arc that it enters."""
    turn: Array
    """(moves,) whether it is a turn: a sharp move at a junction."""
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
    def _steps(self) -> Driven:
        return self.tape.steps(self.begin, self.end)

    def total(self, per_metre: Array) -> Array:
        """(arcs,) the sum along each arc of a (segments,) rate per metre.

        It is rounded to a binary grid, so that sums over arcs are exact in any order.
        """
        arc, step, metres = self._steps
        rate = per_metre[self.tape.chains.segment[step]]
        return on_grid(np.bincount(arc, rate * metres, len(self)), 2.0**-24)

    def nodes_passed(self, nodes: Array) -> Array:
        """(arcs,) how many nodes of a (nodes,) mask each arc passes or ends at."""
        arc, step, _ = self._steps
        gets_to_node = self.tape.marks[step + 1] <= self.end[arc]
        return np.bincount(arc, nodes[self.tape.chains.step_head[step]] & gets_to_node, len(self))

    def line(self, arcs: Array) -> tuple[Array, Array]:
        """The (n + 1, 2) polyline of a drive along arcs, and the (n,) segments under its pieces."""
        begin, end = self.begin[arcs], self.end[arcs]
        # Arcs that follow each other on the tape are joined into one stretch. Where an arc was
        # only cut, the line then goes straight on and gets no vertex.
        first = np.flatnonzero(np.r_[True, begin[1:] != end[:-1]])
        last = np.r_[first[1:], len(arcs)] - 1
        begin, end = begin[first], end[last]
        stretch, step, _ = self.tape.steps(begin, end)
        piece_ends = np.minimum(self.tape.marks[step + 1], end[stretch])
        line = self.tape.point(np.r_[begin[0], piece_ends], np.r_[step[0], step])
        return line, self.tape.chains.segment[step]

    def moves_along(self, arcs: Array) -> Array:
        """(n - 1,) the moves of a drive along n arcs."""
        key = pair_keys(self.before, self.after, len(self))
        wanted = pair_keys(arcs[:-1], arcs[1:], len(self))
        moves = np.flatnonzero(np.isin(key, wanted))
        moves = moves[np.argsort(key[moves])]
        return moves[np.searchsorted(key[moves], wanted)]

    def only(self, arcs: Array, moves: Array | None = None) -> Driving:
        """The masked arcs in the same order, with the (masked) moves between them."""
        kept = arcs[self.before] & arcs[self.after]
        kept = np.flatnonzero(kept if moves is None else kept & moves)
        new_number = np.cumsum(arcs) - 1
        return Driving(
            self.tape,
            self.begin[arcs],
            self.end[arcs],
            self.tail[arcs],
            self.head[arcs],
            self.place_count,
            new_number[self.before[kept]],
            new_number[self.after[kept]],
            self.turn[kept],
            self.u_turn[kept],
        )

    def cut(self, segment: Array, along: Array) -> Cut:
        """Make a place at each position, which is ``along`` metres from the start of ``segment``.

        Every arc that runs over a position is cut in two there, and one straight move joins the
        pieces. The same drives are thus possible as before, and a bus cannot turn round at a cut.
        Positions that coincide get the same place. One at the end of an arc gets that end's place.
        """
        place = np.full(len(segment), -1)
        if not len(self):
            return Cut(self, np.empty(0, int), place)
        along, node = _settle(self.network, segment, along)
        position, mark, arc = self._passes(segment, along, node >= 0)
        at_tail = mark - self.begin[arc] < AT_END
        at_head = self.end[arc] - mark < AT_END

        place[position] = self.place_count + _number_alike(segment, along, node)[position]
        place[position[at_tail]] = self.tail[arc[at_tail]]
        place[position[at_head]] = self.head[arc[at_head]]

        inside = np.flatnonzero(~at_tail & ~at_head)
        _, first_at_mark = np.unique(mark[inside], return_index=True)
        cuts = inside[first_at_mark]
        place_count = self.place_count + len(segment)
        driving, old_arc = self._split(arc[cuts], mark[cuts], place[position[cuts]], place_count)
        return Cut(driving, old_arc, place)

    def _passes(self, segment: Array, along: Array, at_node: Array) -> tuple[Array, Array, Array]:
        """(passes,) the position, the mark and the arc, each time that an arc runs over one."""
        position, mark = self.tape.locate(segment, along)
        # The mark of a node ends one step and starts the next, which may be on another road. So the
        # arc is looked up one tick farther towards the middle of the position's own segment.
        _, middle = self.tape.locate(segment, self.network.length[segment] / 2)
        probe = mark + np.sign(middle - mark) * at_node[position] * TICK
        last_begun = np.maximum(np.searchsorted(self.begin, probe) - 1, 0)
        # After ``only``, some of the tape belongs to no arc.
        on_arc = (self.begin[last_begun] <= probe) & (probe <= self.end[last_begun])
        return position[on_arc], mark[on_arc], last_begun[on_arc]

    def _split(
        self, arc: Array, mark: Array, place: Array, place_count: int
    ) -> tuple[Driving, Array]:
        """The graph in which each ``arc`` is split at a ``mark``, and the old arc of each new one.

        The three arrays have a row for each cut, in ascending order of mark.
        """
        pieces = 1 + np.bincount(arc, minlength=len(self))
        old_arc = np.repeat(np.arange(len(self)), pieces)
        begin, end = self.begin[old_arc], self.end[old_arc]
        tail, head = self.tail[old_arc], self.head[old_arc]
        # Each earlier cut has put one more arc in front of the piece that ends at this one.
        up_to_cut = arc + np.arange(len(arc))
        from_cut = up_to_cut + 1
        end[up_to_cut] = begin[from_cut] = mark
        head[up_to_cut] = tail[from_cut] = place

        # An old move leaves the last piece of one arc, and enters the first piece of another.
        offsets = offsets_of(pieces)
        first_piece, last_piece = offsets[:-1], offsets[1:] - 1
        before = np.r_[last_piece[self.before], up_to_cut]
        after = np.r_[first_piece[self.after], from_cut]
        no = np.zeros(len(arc), bool)
        turn, u_turn = np.r_[self.turn, no], np.r_[self.u_turn, no]
        split = Driving(self.tape, begin, end, tail, head, place_count, before, after, turn, u_turn)
        return split, old_arc


def _settle(network: Network, segment: Array, along: Array) -> tuple[Array, Array]:
    """(positions,) twice: ``along`` in whole millimetres, and the node that it is at, or -1.

    A position that is all but at an end of its segment is moved there, so no sliver is cut off.
    """
    length = network.length[segment]
    along = np.round(along / SAME_POINT) * SAME_POINT
    at_ends = [along < AT_END, length - along < AT_END]
    node = np.select(at_ends, [network.u[segment], network.v[segment]], -1)
    return np.select(at_ends, [0, length], along), node


def _number_alike(segment: Array, along: Array, node: Array) -> Array:
    """(positions,) numbers from 0 up, which are equal only for settled positions that coincide."""
    millimetres = np.round(along / SAME_POINT).astype(np.int64)
    inside_segment = (segment.astype(np.int64) << 32) + millimetres
    # A node lies on several segments, so it is known by its own number, made negative.
    key = np.where(node >= 0, -1 - node, inside_segment)
    return np.unique(key, return_inverse=True)[1]


def build_driving(network: Network, sort: Array, restrictions: Sequence[Restriction]) -> Driving:
    """The graph of a network's drivable segments.

    Arcs end at junctions, at the vias of restrictions, where a street becomes one-way, and wherever
    ``sort`` changes. That is a (segments,) number for what must hold along the whole of an arc.
    Two one-way streets that meet head on or back to back, with no other street there, get no arc:
    no bus could both enter and leave them.
    """
    vias = via_nodes(network, restrictions)
    one_way = network.ways["forward"] != network.ways["backward"]
    breaks = np.r_[vias, _changes(network, sort.astype(int) * 2 + one_way)]
    tape = Tape(find_chains(network, network.drivable, breaks).legal())

    moves = find_moves(tape)
    bans = banned_sequences(tape, restrictions, vias)
    legal = without_bans(len(tape.chains), moves.before, moves.after, bans)
    if len(legal.old_arc) > len(tape.chains):
        # The copies of arcs need stretches of tape of their own.
        tape = Tape(tape.chains.take(legal.old_arc))
    marks = tape.chain_marks
    return Driving(
        tape,
        begin=marks[:-1],
        end=marks[1:],
        tail=tape.chains.tail,
        head=tape.chains.head,
        place_count=len(network.xy),
        before=legal.before,
        after=legal.after,
        turn=moves.turn[legal.old_move],
        u_turn=moves.u_turn[legal.old_move],
    )


def _changes(network: Network, value: Array) -> Array:
    """The nodes at which segments with different (segments,) values meet, some more than once."""
    node, value = np.r_[network.u, network.v], np.tile(value, 2)
    # Each node keeps the value of any one of its segments. If they differ, another disagrees.
    kept = np.zeros(len(network.xy), int)
    kept[node] = value
    return node[value != kept[node]]
