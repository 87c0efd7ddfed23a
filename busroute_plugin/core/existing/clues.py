"""What a line's stops and shape tell of its way, as costs in metres of driving."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, dot, expand, norm, offsets_of
from ..errors import InputError
from ..geometry import interpolate
from ..i18n import tr
from ..streets.city import City
from ..streets.classes import Kind
from ..streets.driving import Driving
from ..streets.trip import Prices
from .trellis import Positions

FAR = 150.0
"""A stop more than this many metres from every street, or from its line, is a mistake."""
OFF_SHAPE = 30.0
"""A drive more than this many metres from a shape has left it."""

_PITCH = 40.0
"""Metres between the points of a shape that are followed: less than a block or a roundabout."""
_SHAPE_WEIGHT, _SHAPE_PULL = 4.0, 0.4
"""Per metre from a point of the shape: up to ``OFF_SHAPE``, and at any distance. The first makes
skipping a loop dearer than driving it. The second is weak, so that a bus which has to take the
next street does not dive into each side street on the way."""
_STOP_WEIGHT, _STOP_SCALE = 3.0, 4.0
"""A stop ``d`` metres farther than its nearest street costs ``3 d + (d / 4) ** 2``: across a median
that is less than a way round the block, and at 100 m it is more."""
_WRONG_KERB, _KERB = 80.0, 3.0
"""For a stop on the far side of the bus, in full from this many metres off the centre line."""
_U_TURN, _DRAWN_U_TURN = 600.0, 100.0
_TURN_SHARE = 1 / 3
"""Of the price of a turn. The stops already show most turns, and real lines mind them less."""
_UNFIT, _SERVICE = 0.3, 1.0
"""Extra metres per metre off the bus network, and on service and destination-only roads there."""
_DRAWN_SHARE = 0.2
"""With a shape, preferences only break ties, and count this much."""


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
    stops: Array
    """(stops,) the row of each stop. A stop that is listed twice in a row has one."""
    gap: Array
    """(points,) metres to the nearest street."""
    heading: Array | None
    """(points, 2) the direction of the shape, if there is one."""

    @property
    def is_stop(self) -> Array:
        """Mask of the points."""
        return np.bincount(self.stops, minlength=len(self.xy)) > 0

    def costs(self, driving: Driving, prices: Prices) -> tuple[Array, Array]:
        """The cost of each arc, and of each move with the arc that it enters."""
        ways, segment = self.city.network.ways, driving.segment
        shunned = (ways["kind"][segment] == Kind.SERVICE) | ways["destination"][segment]
        extra = prices.local * ~self.city.network.main[segment]
        extra = extra + ~self.city.open[segment] * (_UNFIT + _SERVICE * shunned)
        share, u_turn = (1.0, _U_TURN) if self.heading is None else (_DRAWN_SHARE, _DRAWN_U_TURN)
        arc_cost = driving.length * (1 + share * extra)
        turning = share * _TURN_SHARE * prices.turn * driving.turn + u_turn * driving.u_turn
        return arc_cost, arc_cost[driving.after] + turning

    def misfit(self, at: Positions, reach: Array) -> Array:
        """The cost of passing points at positions. No stop moves by more than ``reach``."""
        offset = self.xy[at.point] - at.xy
        distance = norm(offset)
        farther = np.maximum(distance - self.gap[at.point], 0)
        cost = _STOP_WEIGHT * farther + (farther / _STOP_SCALE) ** 2
        if self.heading is not None:
            cost = cost * self.is_stop[at.point] + _SHAPE_PULL * distance
            # To cross the shape, or to run against it, is no better than to be off it.
            askew = OFF_SHAPE * (1 - dot(self.heading[at.point], at.heading))
            cost += _SHAPE_WEIGHT * np.minimum(distance + askew, OFF_SHAPE)
        elif self.city.keeps_left is not None:
            far_side = cross(at.heading, offset) * (-1 if self.city.keeps_left else 1)
            cost += _WRONG_KERB * np.clip(far_side / _KERB, 0, 1)
        return np.where(self.is_stop[at.point] & (farther > reach[at.point]), np.inf, cost)


def read_clues(city: City, stops: Array, shape: Shape | None) -> Clues:
    """The clues of a line. One that cannot be on these roads, or in this order, is refused."""
    if shape is None:
        _check_order(stops)
        fresh = np.r_[True, norm(np.diff(stops, axis=0)) > 0]
        xy, rows, heading = stops[fresh], np.cumsum(fresh) - 1, None
    else:
        _check_on_shape(stops, shape)
        hops = np.diff(shape.chainage)
        pieces = np.ceil(hops / _PITCH).astype(int)
        hop, piece = expand(np.zeros_like(pieces), pieces)
        along = np.r_[shape.chainage[hop] + hops[hop] * piece / pieces[hop], shape.chainage[-1]]
        xy, rows = interpolate(shape.line, along), offsets_of(pieces)
        span = interpolate(shape.line, along + 5) - interpolate(shape.line, along - 5)
        heading = span / np.maximum(norm(span), 1e-9)[:, None]
    if len(xy) < 2:
        raise InputError(tr("All the stops are at one place. Give at least two that differ."))
    feet, gap = city.index.nearest(xy), np.full(len(xy), np.inf)
    gap[feet.point] = feet.distance
    _check_on_roads(gap, rows)
    return Clues(city, xy, rows, gap, heading)


def _check_on_roads(gap: Array, stops: Array) -> None:
    far = np.flatnonzero(gap[stops] > FAR)
    if len(far):
        raise InputError(
            tr(
                "Stop {number} is over {limit:.0f} m from any drivable street ({count} of the "
                "stops are). Move or remove it, or give ROADS that cover the whole line.",
                number=far[0] + 1,
                limit=FAR,
                count=len(far),
            )
        )
    if gap.max() > 2 * FAR:
        raise InputError(
            tr(
                "After stop {number} the line leaves the roads, by up to {m:,.0f} m. Redraw it "
                "there, or give ROADS that cover the whole line.",
                number=np.searchsorted(stops, gap.argmax()),
                m=gap.max(),
            )
        )


def _check_on_shape(stops: Array, shape: Shape) -> None:
    off = norm(stops - interpolate(shape.line, shape.chainage))
    wrong = (off > 2 * FAR) | np.r_[False, np.diff(shape.chainage) < 0]
    if wrong.any():
        row = int(np.where(wrong, off, -1).argmax())
        raise InputError(
            tr(
                "Stop {number} is out of order or off the line: it is {m:,.0f} m from where the "
                "line is at its turn. Correct its seq, or move or remove it.",
                number=row + 1,
                m=off[row],
            )
        )


def _check_order(stops: Array) -> None:
    """Refuse a stop that takes a long way there and back, and lies right on another hop.

    The tip of a real spur lies on no other hop, unless the line calls there twice.
    """
    hops = norm(np.diff(stops, axis=0))
    apart = norm(stops[:, None] - stops)
    for row in range(1, len(stops) - 1):
        detour = hops[row - 1] + hops[row] - apart[row - 1, row + 1]
        if detour < max(2000.0, 4 * float(np.median(hops))) or (apart[row] < FAR / 3).sum() > 1:
            continue
        inserted = apart[row, :-1] + apart[row, 1:] - hops
        inserted[row - 1 : row + 1] = np.inf
        if inserted.min() < FAR:
            raise InputError(
                tr(
                    "Stop {number} is out of order: it lies between stops {a} and {b}. Correct "
                    "its seq, or remove it.",
                    number=row + 1,
                    a=inserted.argmin() + 1,
                    b=inserted.argmin() + 2,
                )
            )
