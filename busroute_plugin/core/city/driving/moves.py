"""The moves from one arc to the next, and which of them are turns or U-turns.

Here the arcs are the chains of a tape. Angles are compared by their cosines, which are the dot
products of unit headings: 1 is straight on, 0 a right angle and -1 straight back. The limits on
angles and lengths are judgements.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, dot, least_per_group, unit
from ..streets.corners import ANGLE, ARM
from .tape import Tape

U_TURN_DEGREES = 150.0
"""A move at a junction that is sharper than this is a U-turn. Lowering it bars more moves."""

_HAIRPIN_DEGREES = 135.0
"""So is a move that turns this far between ``ARM`` metres before the junction and ``ARM`` after."""
_HAIRPIN_AT_JUNCTION_DEGREES = 90.0
"""Of that, this much must be at the junction itself. A bus cannot take such a hairpin, whereas it
can follow a hill road's smooth bend past a side street."""
_SLIP_ROAD = 100.0
"""An arc up to this many metres long that bends between two roads is one turn."""


class Moves(NamedTuple):
    """The ways from one arc on to another."""

    before: Array
    """(moves,) the arc that each move leaves."""
    after: Array
    """(moves,) the arc that it enters."""
    turn: Array
    """(moves,) whether it is a turn."""
    u_turn: Array
    """(moves,) whether it is a U-turn."""


def find_moves(tape: Tape) -> Moves:
    """Every move but those that reverse along the segment just driven. No ban is applied yet."""
    arcs = tape.chains
    before, after = arcs.meetings()
    reverses = arcs.segment[arcs.last_step[before]] == arcs.segment[arcs.first_step[after]]
    before, after = before[~reverses], after[~reverses]

    # Each move's angle is taken twice: between the two segments that meet, and over the arms.
    arriving, leaving = _arms(tape)
    at_node = dot(tape.heading(arcs.last_step)[before], tape.heading(arcs.first_step)[after])
    over_arms = dot(arriving[before], leaving[after])
    hairpin = (over_arms < _cos(_HAIRPIN_DEGREES)) & (at_node < _cos(_HAIRPIN_AT_JUNCTION_DEGREES))
    u_turn = hairpin | (at_node < _cos(U_TURN_DEGREES))

    turn = over_arms <= _cos(ANGLE)
    # A slip road spreads one turn over two gentle moves. It is counted on the way in.
    way_in, way_out = _through_short_arcs(tape, before, after, over_arms)
    bends = dot(arriving[before[way_in]], leaving[after[way_out]]) <= _cos(ANGLE)
    turn[way_in[bends & ~turn[way_out]]] = True
    # A roundabout is no turn, since the bus must slow down there whichever exit it takes.
    on_roundabout = arcs.network.ways["roundabout"][arcs.segment[arcs.first_step]]
    turn &= ~on_roundabout[before] & ~on_roundabout[after]

    # Where the road has no branch, the bus only follows its bend, however sharp.
    at_junction = (arcs.network.degree() > 2)[arcs.head[before]]
    return Moves(before, after, turn & at_junction, u_turn & at_junction)


def _cos(degrees: float) -> float:
    return np.cos(np.radians(degrees))


def _arms(tape: Tape) -> tuple[Array, Array]:
    """(arcs, 2) twice: the unit heading over each arc's last ``ARM`` metres, and over its first."""
    arcs, xy = tape.chains, tape.chains.network.xy
    begin, end = tape.chain_marks[:-1], tape.chain_marks[1:]
    arm = np.minimum(end - begin, ARM)
    arriving = xy[arcs.head] - tape.point(end - arm, tape.step_after(end - arm))
    leaving = tape.point(begin + arm, tape.step_before(begin + arm)) - xy[arcs.tail]
    # An arc that is a short loop ends where it begins, and has no heading.
    return unit(arriving), unit(leaving)


def _through_short_arcs(
    tape: Tape, before: Array, after: Array, straightness: Array
) -> tuple[Array, Array]:
    """The straightest move into, and the straightest out of, each arc that may be a slip road.

    ``straightness`` is (moves,) the cosine of each move's angle. The two results are move numbers,
    with a row for each arc of at most ``_SLIP_ROAD`` metres that has both a way in and a way out.
    """
    way_in, way_out = np.full((2, len(tape.chains)), -1)
    for way, arc in ((way_in, after), (way_out, before)):
        straightest = least_per_group(arc, -straightness)
        way[arc[straightest]] = straightest
    short = (np.diff(tape.chain_marks) <= _SLIP_ROAD) & (way_in >= 0) & (way_out >= 0)
    return way_in[short], way_out[short]
