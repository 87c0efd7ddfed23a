"""The legal drive of an existing line through its stops, with or without a shape."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array, least_per_group, norm, offsets_of
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import Box, Feet, SegmentIndex, chainages, interpolate, kdtree
from ..graphs import components
from ..hops.drives import Drives
from ..i18n import tr
from ..streets.candidates import SNAP_LIMIT
from ..streets.city import City
from ..streets.driving import Driving
from ..streets.trip import Prices
from .clues import FAR, OFF_SHAPE, Clues, Shape, read_clues
from .trellis import Passage, Positions, Trellis, discs

__all__ = ["Departure", "Followed", "Shape", "follow"]

MOVED = 50.0
"""A stop that is passed this many metres farther off than its nearest street has been moved."""

_MARGIN, _DRAWN_MARGIN = 400.0, 160.0
"""Metres around a leg in which the way is sought at first, without a shape and with one."""
_WIDER, _WIDEST = 3.0, 10_000.0
_LONGEST_DEAD_END = 2000.0
_SAME_PLACE_PRICE = 300.0
"""Metres of driving that are worth passing a stop at the same place each time. More than this
means that one point stands for both sides of a divided street."""


@dataclass(frozen=True)
class Departure:
    """A stretch in which the drive and the shape are over ``OFF_SHAPE`` apart."""

    xy: Array
    """(2,) the point of the shape in the middle of it."""
    metres: float
    """The length of the shape that is left, or of the way round, whichever is more."""
    after_stop: int
    """The row of the last stop before it."""


@dataclass(frozen=True, eq=False)
class Followed:
    """A line on the roads. ``driving``, ``places`` and ``hops`` are built when first asked for."""

    line: Array
    """(m, 2) the polyline driven, from the first stop to the last."""
    segments: Array
    """(m - 1,) the segment of the network under each piece of it."""
    chainage: Array
    """(stops,) each stop's distance along it."""
    departures: list[Departure]
    moved: Array
    """The rows of the stops whose own street the bus cannot drive through."""
    _city: City = field(repr=False)
    _avoided: Array = field(repr=False)
    _cuts: Feet = field(repr=False)
    """Where stops lie inside arcs of the city."""
    _ends: Array = field(repr=False)
    """The marks at which the drive reaches a junction or a stop, in order."""
    _passed: Array = field(repr=False)
    """(stops,) how many of those it has reached at each stop."""

    @cached_property
    def driving(self) -> Driving:
        """All the city's arcs that are not avoided, cut at the stops."""
        return _cut(self._city.driving, self._cuts, self._avoided)[0]

    @cached_property
    def hops(self) -> Drives:
        """The drive from each stop to the next. End to end, they are one path of moves."""
        return Drives(self._passed, np.searchsorted(self.driving.end, self._ends))

    @cached_property
    def places(self) -> Array:
        """(stops,) the place of each stop in ``driving``."""
        arcs = self.hops.arcs
        return np.r_[self.driving.tail[arcs[0]], self.driving.head[arcs]][self._passed]


def follow(
    city: City,
    stops: Array,
    shape: Shape | None,
    prices: Prices,
    avoided: Array,
    feedback: Feedback,
) -> Followed:
    """The legal drive through (n, 2) ``stops`` in order: nearest to a shape, else the likeliest.

    ``avoided`` masks segments. Departures and moved stops are returned, and not logged.
    """
    clues = read_clues(city, stops, shape)
    feet = _feet(clues, avoided)
    driving, place, passage = _search(clues, feet, stops, prices, avoided, feedback)
    arcs, passed, places = passage.arcs, passage.passed[clues.stops], passage.places[clues.stops]
    line, segments = driving.line(arcs)
    along = np.r_[0, np.cumsum(driving.length[arcs])][passage.passed]
    off = norm(interpolate(line, along) - clues.xy)

    # Of all the cuts that were tried, only those at the stops remain.
    junctions = city.driving.place_count
    kept = (driving.head[arcs] < junctions) | np.isin(driving.head[arcs], places)
    return Followed(
        line,
        segments,
        along[clues.stops],
        _departures(clues, shape, line, along) if shape else [],
        np.flatnonzero((off - clues.gap)[clues.stops] > MOVED),
        city,
        avoided,
        feet.take((place >= junctions) & np.isin(place, places)),
        driving.end[arcs[kept]],
        offsets_of(kept)[passed],
    )


def _feet(clues: Clues, avoided: Array) -> Feet:
    """Where the points may be passed, besides junctions: the nearest spot of each street near."""
    index, whole, stops = clues.city.index, clues.city.driving, np.unique(clues.stops)
    wide, close = index.within(clues.xy[stops], FAR), index.within(clues.xy, OFF_SHAPE)
    feet = Feet(
        np.r_[stops[wide.point], close.point],
        np.r_[wide.segment, close.segment],
        np.r_[wide.along, close.along],
        np.r_[wide.distance, close.distance],
    )
    feet = feet.take(~avoided[feet.segment])
    row, mark = whole.tape.locate(feet.segment, whole.network.length[feet.segment] / 2)
    street = feet.point[row] * len(whole) + np.searchsorted(whole.end, mark)
    return feet.take(np.unique(row[least_per_group(street, feet.distance[row])]))


def _cut(driving: Driving, feet: Feet, avoided: Array) -> tuple[Driving, Array]:
    """The arcs cut at ``feet``, less those avoided, and the place of each foot."""
    driving, _, place = driving.cut(feet.segment, feet.along)
    return driving.only(driving.total(avoided) == 0) if avoided.any() else driving, place


def _search(
    clues: Clues, feet: Feet, stops: Array, prices: Prices, avoided: Array, feedback: Feedback
) -> tuple[Driving, Array, Passage]:
    """The streets searched, the place of each foot, and the drive. It widens where it is stuck."""
    whole, xy = clues.city.driving, clues.xy
    margin = np.full(len(xy), _MARGIN if clues.heading is None else _DRAWN_MARGIN)
    while True:
        feedback.check()
        margins = np.maximum(margin[1:], margin[:-1]) + np.maximum(clues.gap[1:], clues.gap[:-1])
        box = Box.around(xy, discs(xy, margins)[1].max())
        # No part of an arc is farther from its end than the arc is long.
        beyond = np.maximum((box.left, box.bottom) - whole.xy, whole.xy - (box.right, box.top))
        near = np.maximum(beyond[:, 0], beyond[:, 1]) <= whole.length
        driving, place = _cut(whole.only(near), feet, avoided)
        reach = margin / 4 if clues.heading is None else margin
        if reach.max() > SNAP_LIMIT:
            reach = np.minimum(reach, _farthest_move(driving, xy))
        found = _passage(clues, driving, margins, reach, stops, prices) if len(driving) else 0
        if isinstance(found, Passage):
            return driving, place, found
        if margin[found] >= _WIDEST:
            raise _stuck(clues, found)
        # The way round may part from the line well before the point that cannot be reached.
        # A shape has too many points to widen them all.
        radius = margin[found] * _WIDER if clues.heading is None else SNAP_LIMIT
        around = norm(xy - xy[found]) <= radius
        around[max(found - 1, 0)] = True
        margin[around] = np.maximum(margin[around], margin[found] * _WIDER)


def _farthest_move(driving: Driving, xy: Array) -> Array:
    """How far each point may move: ``SNAP_LIMIT``, or out of a long dead end.

    A street can be driven through if it is part of some circuit.
    """
    part = components(driving.before, driving.after, len(driving), strong=True)
    through = np.bincount(part)[part] > 1
    out = kdtree(driving.xy[through]).query(xy)[0] if through.any() else np.full(len(xy), np.inf)
    return np.where(out <= _LONGEST_DEAD_END, np.maximum(out + MOVED, SNAP_LIMIT), SNAP_LIMIT)


def _passage(
    clues: Clues, driving: Driving, margins: Array, reach: Array, stops: Array, prices: Prices
) -> Passage | int:
    """The cheapest drive, with each stop that is passed again put at one place if it can be."""
    arc_cost, move_cost = clues.costs(driving, prices)
    trellis = Trellis(driving, clues.xy, margins, move_cost)

    def solve(pins: Array) -> Passage | int:
        def misfit(at: Positions) -> Array:
            free = (pins[at.point] < 0) | (pins[at.point] == at.place)
            return np.where(free, clues.misfit(at, reach), np.inf)

        return trellis.cheapest(arc_cost, misfit)

    pins = np.full(len(clues.xy), -1)
    best = solve(pins)
    if not isinstance(best, Passage):
        return best
    _, same, counts = np.unique(stops @ [1, 1j], return_inverse=True, return_counts=True)
    for stop in np.flatnonzero(counts > 1):
        rows = clues.stops[same == stop]
        places = np.unique(best.places[rows])
        circular = same[0] == same[-1] == stop
        most = np.inf if circular else best.cost + _SAME_PLACE_PRICE
        for place in places if len(places) > 1 else ():
            pins[rows] = place
            found = solve(pins)
            if isinstance(found, Passage) and found.cost < most:
                best, most = found, found.cost
        pins[rows] = best.places[rows]
    return best


def _stuck(clues: Clues, point: int) -> InputError:
    number = max(int(np.searchsorted(clues.stops, point)), 1)
    return InputError(
        tr(
            "No legal way leads from stop {a} to stop {b}. Move or remove one of them, and check "
            "the one-way directions and anything avoided. If the roads were drawn by hand, raise "
            "SNAP_TOLERANCE or tick JOIN_CROSSINGS.",
            a=number,
            b=number + 1,
        )
    )


def _departures(clues: Clues, shape: Shape, line: Array, along: Array) -> list[Departure]:
    """Runs of legs in which the shape is far from the drive, or the drive from the shape.

    ``along`` is the distance along the drive ``line`` at which each point is passed.
    """

    def far(xy: Array, other: Array) -> Array:
        return SegmentIndex(other[:-1], other[1:]).nearest(xy).distance > OFF_SHAPE

    left = far(clues.xy, line)
    left = left[1:] | left[:-1]
    marks = np.arange(0, along[-1], OFF_SHAPE)
    left[np.searchsorted(along, marks[far(interpolate(line, marks), shape.line)], "right") - 1] = 1
    drawn = chainages(clues.xy)
    return [
        Departure(
            clues.xy[(first + last) // 2],
            float(max(drawn[last] - drawn[first], along[last] - along[first])),
            int(np.searchsorted(clues.stops, first, "right")) - 1,
        )
        for first, last in np.flatnonzero(np.diff(np.r_[0, left, 0])).reshape(-1, 2)
    ]
