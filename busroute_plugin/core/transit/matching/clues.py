"""What a line's stops and shape tell of its way, as costs in metres of driving.

The weights are judgements. ``docs/benchmarks.md`` says how closely they reproduce real lines.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, cross, dot, expand, norm, offsets_of, unit
from ...city.city import City
from ...city.corridor.corridor import Prices
from ...city.driving.driving import Driving
from ...errors import InputError
from ...geometry import interpolate
from ...i18n import tr
from ...tags.classes import Kind
from .trellis import Positions

FAR = 150.0
"""A stop more than this many metres from every street, or from its line, is a mistake."""
OFF_SHAPE = 30.0
"""A drive more than this many metres from a shape has left it."""

_PITCH = 40.0
"""Metres between the points of a shape that are followed: less than a block or a roundabout."""
_SHAPE_WEIGHT, _SHAPE_PULL = 4.0, 0.4
"""The cost of each metre from a point of the shape. The first counts up to ``OFF_SHAPE``, and the
second at any distance. The first makes
skipping a loop dearer than driving it. The second is weak, so that a bus which has to take the
next street does not dive into each side street on the way."""
_STOP_WEIGHT, _STOP_SCALE = 3.0, 4.0
"""A stop ``d`` metres farther than its nearest street costs ``3 d + (d / 4) ** 2``: across a median
that is less than a way round the block, and at 100 m it is more."""
_WRONG_KERB, _KERB = 80.0, 3.0
"""The cost of a stop on the far side of the bus, and the metres off the centre line from which it
counts in full. A stop nearer the middle says less about its side."""
_U_TURN, _DRAWN_U_TURN = 600.0, 100.0
"""The cost of a U-turn without a shape, and with one, which may well show a real U-turn."""
_TURN_SHARE = 1 / 3
"""The share of a plan's price for a turn that counts here. The stops already show most turns, and
real lines mind them less."""
_UNFIT, _SERVICE = 0.3, 1.0
"""The extra cost of each metre off the bus network, and the further cost if the road there is a
service road or for destinations only."""
_DRAWN_SHARE = 0.2
"""With a shape, preferences only break ties, and count this much."""
_HEADING_SPAN = 5.0
"""A shape's direction is taken from this many metres before a point to as many after it."""
_LONG_DETOUR, _LONG_DETOUR_HOPS = 2000.0, 4
"""A stop may be out of order if it adds this many metres, and this many times the median hop."""


@dataclass(frozen=True)
class Shape:
    """The way that a line is drawn."""

    line: Array
    """(m, 2) a polyline from the first stop to the last."""
    chainage: Array
    """(stops,) each stop's distance along it."""


@dataclass(frozen=True)
class Clues:
    """The points that a drive must pass in order: the stops, or points along the shape."""

    city: City
    xy: Array
    """(points, 2) where they are."""
    stops: Array
    """(stops,) the row of each stop. A stop that is listed twice in a row has one."""
    gap: Array
    """(points,) metres to the nearest street."""
    heading: Array | None
    """(points, 2) the direction of the shape, if there is one; 0 where it reverses."""

    @property
    def is_stop(self) -> Array:
        """(points,) whether each is a stop."""
        return np.bincount(self.stops, minlength=len(self.xy)) > 0

    def costs(self, driving: Driving, prices: Prices) -> tuple[Array, Array]:
        """The (arcs,) cost of each arc, and the (moves,) cost of each move with the arc entered."""
        ways, segment = self.city.network.ways, driving.segment
        shunned = (ways["kind"][segment] == Kind.SERVICE) | ways["destination"][segment]
        on_local_street = prices.local * ~self.city.network.main[segment]
        off_bus_network = ~self.city.open[segment] * (_UNFIT + _SERVICE * shunned)
        share, u_turn = (1.0, _U_TURN) if self.heading is None else (_DRAWN_SHARE, _DRAWN_U_TURN)
        arc_cost = driving.length * (1 + share * (on_local_street + off_bus_network))
        turning = share * _TURN_SHARE * prices.turn * driving.turn + u_turn * driving.u_turn
        return arc_cost, arc_cost[driving.after] + turning

    def misfit(self, at: Positions, reach: Array) -> Array:
        """(pairs,) the cost of passing points at positions.

        It is inf for a stop that would be moved by more metres than its (points,) ``reach``.
        """
        offset = self.xy[at.point] - at.xy
        distance = norm(offset)
        farther = np.maximum(distance - self.gap[at.point], 0)
        cost = _STOP_WEIGHT * farther + (farther / _STOP_SCALE) ** 2
        is_stop = self.is_stop[at.point]
        if self.heading is not None:
            cost = cost * is_stop + _SHAPE_PULL * distance
            # To cross the shape, or to run against it, is no better than to be off it.
            askew = OFF_SHAPE * (1 - dot(self.heading[at.point], at.heading))
            cost += _SHAPE_WEIGHT * np.minimum(distance + askew, OFF_SHAPE)
        elif self.city.keeps_left is not None:
            to_the_left = cross(at.heading, offset)
            to_far_side = -to_the_left if self.city.keeps_left else to_the_left
            cost += _WRONG_KERB * np.clip(to_far_side / _KERB, 0, 1)
        return np.where(is_stop & (farther > reach[at.point]), np.inf, cost)


def read_clues(city: City, stops: Array, shape: Shape | None) -> Clues:
    """The clues of a line. One that cannot be on these roads, or in this order, is refused."""
    if shape is None:
        _check_order(stops)
        differs_from_last = np.r_[True, norm(np.diff(stops, axis=0)) > 0]
        xy, rows, heading = stops[differs_from_last], np.cumsum(differs_from_last) - 1, None
    else:
        _check_on_shape(stops, shape)
        along, rows = _points_along(shape)
        before, xy, after = (
            interpolate(shape.line, along + step) for step in (-_HEADING_SPAN, 0, _HEADING_SPAN)
        )
        heading = unit(after - before)
    if len(xy) < 2:
        raise InputError(tr("All the stops are at one place. Give at least two that differ."))
    feet, gap = city.index.nearest(xy), np.full(len(xy), np.inf)
    gap[feet.point] = feet.distance
    _check_on_roads(gap, rows)
    return Clues(city, xy, rows, gap, heading)


def _points_along(shape: Shape) -> tuple[Array, Array]:
    """The (points,) chainages that cut each hop evenly, and the (stops,) row of each stop."""
    hops = np.diff(shape.chainage)
    pieces = np.ceil(hops / _PITCH).astype(int)
    hop, piece = expand(np.zeros_like(pieces), pieces)
    piece_starts = shape.chainage[hop] + hops[hop] * piece / pieces[hop]
    return np.r_[piece_starts, shape.chainage[-1]], offsets_of(pieces)


def _check_on_roads(gap: Array, stops: Array) -> None:
    """Refuse a line that is far from every street. The arguments are those of ``Clues``."""
    far = np.flatnonzero(gap[stops] > FAR)
    if len(far):
        text = tr(
            "Stop {number} is over {limit:.0f} m from any drivable street ({count} of the "
            "stops are). Move or remove it, or give ROADS that cover the whole line.",
            number=far[0] + 1,
            limit=FAR,
            count=len(far),
        )
        raise InputError(text)
    if gap.max() > 2 * FAR:
        text = tr(
            "After stop {number} the line leaves the roads, by up to {m:,.0f} m. Redraw it "
            "there, or give ROADS that cover the whole line.",
            number=np.searchsorted(stops, gap.argmax()),
            m=gap.max(),
        )
        raise InputError(text)


def _check_on_shape(stops: Array, shape: Shape) -> None:
    """Refuse a stop that is far from its point of the shape, or comes before the last stop."""
    off = norm(stops - interpolate(shape.line, shape.chainage))
    wrong = (off > 2 * FAR) | np.r_[False, np.diff(shape.chainage) < 0]
    if wrong.any():
        row = int(np.where(wrong, off, -1).argmax())
        text = tr(
            "Stop {number} is out of order or off the line: it is {m:,.0f} m from where the "
            "line is at its turn. Correct its seq, or move or remove it.",
            number=row + 1,
            m=off[row],
        )
        raise InputError(text)


def _check_order(stops: Array) -> None:
    """Refuse a stop that takes a long way there and back, and lies right on another hop.

    The tip of a real spur lies on no other hop, unless the line calls there twice.
    """
    hops = norm(np.diff(stops, axis=0))
    apart = norm(stops[:, None] - stops)
    for row in range(1, len(stops) - 1):
        detour = hops[row - 1] + hops[row] - apart[row - 1, row + 1]
        long_detour = max(_LONG_DETOUR, _LONG_DETOUR_HOPS * float(np.median(hops)))
        if detour < long_detour:
            continue
        called_twice = (apart[row] < FAR / 3).sum() > 1
        if called_twice:
            continue
        # (hops,) the metres that the stop would add to each hop but its own two.
        inserted = apart[row, :-1] + apart[row, 1:] - hops
        inserted[row - 1 : row + 1] = np.inf
        if inserted.min() < FAR:
            text = tr(
                "Stop {number} is out of order: it lies between stops {a} and {b}. Correct "
                "its seq, or remove it.",
                number=row + 1,
                a=inserted.argmin() + 1,
                b=inserted.argmin() + 2,
            )
            raise InputError(text)
