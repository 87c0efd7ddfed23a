"""The legal drive of an existing line through its stops, with or without a shape.

``clues`` turns the line into points to pass and the cost of missing them, and ``trellis`` finds the
cheapest drive. This module chooses the streets to search, and reports where the drive differs from
the line. Its distances are judgements, not measurements.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, least_per_group, norm, offsets_of, pair_keys
from ...city.city import City
from ...city.corridor.corridor import Prices
from ...city.driving.drives import Drives
from ...city.driving.driving import Driving
from ...city.stops.candidates import SNAP_LIMIT
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import Feet, SegmentIndex, chainages, interpolate, kdtree
from ...graphs import components
from ...i18n import tr
from .clues import FAR, OFF_SHAPE, Clues, Shape, read_clues
from .trellis import Passage, Positions, Trellis, arcs_near, cut_open_arcs

MOVED = 50.0
"""A stop that is passed this many metres farther off than its nearest street has been moved."""

_MARGIN, _DRAWN_MARGIN = 400.0, 160.0
"""Metres around a leg in which the way is sought at first, without a shape and with one."""
_WIDER, _WIDEST = 3.0, 10_000.0
"""Where there is no way, the margin grows by this factor, until it is at least so many metres."""
_LONGEST_DEAD_END = 2000.0
"""A stop in a dead end may be moved out to a through street that is at most this many metres
off."""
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
    """(moved stops,) the rows of the stops whose own street the bus cannot drive through."""
    _city: City = field(repr=False)
    _avoided: Array = field(repr=False)
    """(segments,) mask of those to keep off."""
    _cuts: Feet = field(repr=False)
    """Where stops lie inside arcs of the city."""
    _ends: Array = field(repr=False)
    """(arcs driven,) the marks on the tape at which the drive reaches a junction or a stop, in
    order."""
    _passed: Array = field(repr=False)
    """(stops,) how many of those it has reached at each stop."""

    @cached_property
    def driving(self) -> Driving:
        """All the city's arcs that are not avoided, cut at the stops."""
        return cut_open_arcs(self._city.driving, self._cuts, self._avoided)[0]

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

    ``avoided`` is a (segments,) mask. Departures and moved stops are returned, and not logged.
    """
    clues = read_clues(city, stops, shape)
    feet = _feet(clues, avoided)
    driving, foot_place, passage = _search(clues, feet, stops, prices, avoided, feedback)
    arcs = passage.arcs
    line, segments = driving.line(arcs)
    # (points,) where along the drive each is passed, and how much farther off than its street.
    along = np.r_[0, np.cumsum(driving.length[arcs])][passage.passed]
    farther = norm(interpolate(line, along) - clues.xy) - clues.gap

    # Of all the cuts that were tried, only those at the stops remain. The places that cuts make
    # are numbered after the city's own.
    first_cut, stop_places = city.driving.place_count, passage.places[clues.stops]
    end_remains = (driving.head[arcs] < first_cut) | np.isin(driving.head[arcs], stop_places)
    cut_remains = (foot_place >= first_cut) & np.isin(foot_place, stop_places)
    return Followed(
        line,
        segments,
        chainage=along[clues.stops],
        departures=_departures(clues, shape, line, along) if shape else [],
        moved=np.flatnonzero(farther[clues.stops] > MOVED),
        _city=city,
        _avoided=avoided,
        _cuts=feet.take(cut_remains),
        _ends=driving.end[arcs[end_remains]],
        _passed=offsets_of(end_remains)[passage.passed[clues.stops]],
    )


def _feet(clues: Clues, avoided: Array) -> Feet:
    """Where the points may be passed, besides junctions: the nearest spot of each arc near them."""
    index, driving, stops = clues.city.index, clues.city.driving, np.unique(clues.stops)
    of_stops, of_all = index.within(clues.xy[stops], FAR), index.within(clues.xy, OFF_SHAPE)
    feet = replace(of_stops, point=stops[of_stops.point]).joined(of_all)
    feet = feet.take(~avoided[feet.segment])
    # A row for each arc that runs over the segment of a foot.
    foot, mark = driving.tape.locate(feet.segment, driving.network.length[feet.segment] / 2)
    point_and_arc = pair_keys(feet.point[foot], np.searchsorted(driving.end, mark), len(driving))
    nearest = foot[least_per_group(point_and_arc, feet.distance[foot])]
    return feet.take(np.unique(nearest))


def _search(
    clues: Clues, feet: Feet, stops: Array, prices: Prices, avoided: Array, feedback: Feedback
) -> tuple[Driving, Array, Passage]:
    """The streets searched, the (feet,) place of each foot, and the drive.

    It starts close to the line, and widens around any point that it cannot pass. Every failure
    multiplies that point's margin, no margin shrinks, and failing at ``_WIDEST`` is final. So the
    loop ends.
    """
    xy, has_shape = clues.xy, clues.heading is not None
    margin = np.full(len(xy), _DRAWN_MARGIN if has_shape else _MARGIN)
    while True:
        feedback.check()
        leg_margins = _larger_end(margin) + _larger_end(clues.gap)
        near = arcs_near(clues.city.driving, xy, leg_margins)
        driving, place = cut_open_arcs(near, feet, avoided)
        # (points,) how far a stop may be moved. It grows with the margin, so a stop is moved far
        # only after a search for a way to its own street has failed.
        reach = margin if has_shape else margin / 4
        if reach.max() > SNAP_LIMIT:
            reach = np.minimum(reach, _farthest_shift(driving, xy))
        found = _passage(clues, driving, leg_margins, reach, stops, prices) if len(driving) else 0
        if isinstance(found, Passage):
            return driving, place, found

        stuck = found
        if margin[stuck] >= _WIDEST:
            raise _stuck(clues, stuck)
        # The way round may part from the line well before the point that cannot be reached.
        # A shape has too many points to widen them all.
        wider = margin[stuck] * _WIDER
        around = norm(xy - xy[stuck]) <= (SNAP_LIMIT if has_shape else wider)
        around[max(stuck - 1, 0)] = True
        margin[around] = np.maximum(margin[around], wider)


def _larger_end(per_point: Array) -> Array:
    """(legs,) the larger of the values at each leg's two points."""
    return np.maximum(per_point[1:], per_point[:-1])


def _farthest_shift(driving: Driving, xy: Array) -> Array:
    """(points,) how far each may be moved: ``SNAP_LIMIT``, or out of a long dead end.

    A street can be driven through if it is part of some circuit.
    """
    part = components(driving.before, driving.after, len(driving), strong=True)
    through = np.bincount(part)[part] > 1
    out = kdtree(driving.xy[through]).query(xy)[0] if through.any() else np.full(len(xy), np.inf)
    return np.where(out <= _LONGEST_DEAD_END, np.maximum(out + MOVED, SNAP_LIMIT), SNAP_LIMIT)


def _passage(
    clues: Clues, driving: Driving, margins: Array, reach: Array, stops: Array, prices: Prices
) -> Passage | int:
    """The cheapest drive, or the first point that cannot be passed.

    If the line calls at a stop again and the drive passes it at different places, each of those
    places is tried for all the calls. The cheapest is taken if it costs little more, or at any cost
    if the stop is the terminal of a circular line.
    """
    arc_cost, move_cost = clues.costs(driving, prices)
    trellis = Trellis(driving, clues.xy, margins, move_cost)

    def solve(pins: Array) -> Passage | int:
        def misfit(at: Positions) -> Array:
            allowed = (pins[at.point] < 0) | (pins[at.point] == at.place)
            return np.where(allowed, clues.misfit(at, reach), np.inf)

        return trellis.cheapest(arc_cost, misfit)

    # (points,) the place at which each must be passed, or -1 if any will do.
    pins = np.full(len(clues.xy), -1)
    best = solve(pins)
    if not isinstance(best, Passage):
        return best
    # As complex numbers, stops at the same position are equal.
    _, stop_of_call, calls = np.unique(stops @ [1, 1j], return_inverse=True, return_counts=True)
    for stop in np.flatnonzero(calls > 1):
        rows = clues.stops[stop_of_call == stop]
        places = np.unique(best.places[rows])
        circular = stop_of_call[0] == stop_of_call[-1] == stop
        cost_to_beat = np.inf if circular else best.cost + _SAME_PLACE_PRICE
        for place in places if len(places) > 1 else ():
            pins[rows] = place
            found = solve(pins)
            if isinstance(found, Passage) and found.cost < cost_to_beat:
                best, cost_to_beat = found, found.cost
        pins[rows] = best.places[rows]
    return best


def _stuck(clues: Clues, point: int) -> InputError:
    """The refusal for a point that cannot be passed, which names the stops on either side."""
    number = max(int(np.searchsorted(clues.stops, point)), 1)
    text = tr(
        "No legal way leads from stop {a} to stop {b}. Move or remove one of them, and check "
        "the one-way directions and anything avoided. If the roads were drawn by hand, raise "
        "SNAP_TOLERANCE or tick JOIN_CROSSINGS.",
        a=number,
        b=number + 1,
    )
    return InputError(text)


def _departures(clues: Clues, shape: Shape, line: Array, along: Array) -> list[Departure]:
    """Runs of legs in which the shape is far from the drive, or the drive from the shape.

    ``along`` is (points,), the distance along the drive ``line`` at which each point is passed.
    """

    def far(xy: Array, other: Array) -> Array:
        return SegmentIndex(other[:-1], other[1:]).nearest(xy).distance > OFF_SHAPE

    # (legs,) whether either of its points is far from the drive, or its drive far from the shape.
    apart = _larger_end(far(clues.xy, line))
    samples = np.arange(0, along[-1], OFF_SHAPE)
    astray = samples[far(interpolate(line, samples), shape.line)]
    apart[np.searchsorted(along, astray, "right") - 1] = True

    first_and_last_points = np.flatnonzero(np.diff(np.r_[0, apart, 0])).reshape(-1, 2)
    drawn = chainages(clues.xy)
    return [
        Departure(
            xy=clues.xy[(first + last) // 2],
            metres=float(max(drawn[last] - drawn[first], along[last] - along[first])),
            after_stop=int(np.searchsorted(clues.stops, first, "right")) - 1,
        )
        for first, last in first_and_last_points
    ]
