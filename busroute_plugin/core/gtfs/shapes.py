"""Placing a trip's stops in order along its shape, and cutting out the stretch that it runs.

The tolerances are judgements.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, dot, norm, run_starts
from ..feedback import Feedback
from ..geometry import chainages, in_order_along, interpolate

_METRES_PER_DEGREE = 111_195.0
"""On a sphere of the Earth's mean radius, 6,371 km."""
_NEAR = 50.0
"""A stop this many metres from a shape is on it: a wide street and an error of survey."""
_FAR = 250.0
"""A shape is some other trip's if half the stops are farther from it than this."""
_MOST_DETOUR = 3.0
"""A stretch is doubtful if it is this many times as long as straight lines through its stops.
Real lines are up to about 1.5 times as long."""
_JUMP = 1000.0
"""The fewest metres of a jump in a shape. A road that really winds is drawn in shorter steps."""
_MEASURED_JUMP = 10_000.0
"""The same, for a shape whose shape_dist_traveled vouches for the way between its stops."""
_ABOUT_TURN = -0.9
"""The cosine of a turn of 154 degrees."""
_LOOP_GAP = 0.1
"""A shape is a loop if its ends are closer than this share of its length."""
_LENGTH_COST = 0.05
"""Where a shape passes an end stop twice, 20 m more of it cost as much as a stop 1 m farther off.

So a stop that stands nearer the other side of the street does not add a whole out-and-back.
"""


@dataclass(frozen=True)
class ShapeStretch:
    """The part of a shape that a trip runs."""

    lonlat: Array
    """(vertices, 2) from the first stop to the last."""
    along: Array
    """(stops,) metres from the first stop. It never falls."""
    extended: bool
    """Whether the shape falls short, so that straight lines join the stops beyond it."""
    doubtful: bool
    """Whether a stop is far from its place on the stretch, or the stretch is oddly long."""
    mended: bool
    """Whether jumps of the shape were cut out."""


def metres(lonlat: Array, origin: Array) -> Array:
    """Metres east and north of ``origin``, on a flat map that is true at its latitude."""
    east = _wrapped(lonlat[..., 0] - origin[..., 0]) * np.cos(np.radians(origin[..., 1]))
    return np.stack([east, lonlat[..., 1] - origin[..., 1]], axis=-1) * _METRES_PER_DEGREE


def metres_apart(a: Array, b: Array) -> Array:
    """Great-circle distances between (..., 2) longitudes and latitudes."""
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    haversine = half[..., 1] + np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return np.degrees(2 * np.arcsin(np.sqrt(haversine.clip(0, 1)))) * _METRES_PER_DEGREE


def off_globe(lonlat: Array) -> Array:
    """(points,) mask of those whose longitude or latitude is out of range."""
    return (np.abs(lonlat) > (180, 90)).any(axis=1)


def stretch_of(
    shape: tuple[Array, Array], stops: Array, travelled: Array, feedback: Feedback
) -> ShapeStretch | None:
    """The stretch of a shape, from ``Shapes.get``, that passes ``stops``. None if it does not.

    ``travelled`` is the stops' shape_dist_traveled. It is believed if it puts them where they are.
    """
    lonlat, marks = shape
    origin = stops[0]
    line, xy = metres(lonlat, origin), metres(stops, origin)
    along = _by_marks(line, marks, xy, travelled)
    least_jump = _JUMP if along is None else _MEASURED_JUMP
    if along is None:
        vertices, along = _by_position(line, xy, feedback)
        lonlat, line = lonlat[vertices], line[vertices]
    off, chainage = _gaps(line, along, xy), chainages(line)
    if np.median(off) > _FAR or along[-1] - along[0] < 1:
        return None

    # Stops that lie beyond an end of the shape have all been placed on that end.
    # They become vertices of the line.
    far_off = off > 2 * _NEAR
    before = _leading((along < 1) & far_off)
    after = _leading(((along > chainage[-1] - 1) & far_off)[::-1])
    lonlat = np.vstack([stops[:before], lonlat, stops[len(stops) - after :]])
    chainage = chainages(metres(lonlat, origin))
    inner = along[before : len(stops) - after] + chainage[before]
    along = np.concatenate([chainage[:before], inner, chainage[len(chainage) - after :]])
    strays = off[before : len(stops) - after].max(initial=0) > _FAR
    cut, placed = _cut(lonlat, chainage, along[0], along[-1]), along - along[0]
    if mended := _without_jumps(lonlat, chainage, along, stops, least_jump):
        cut, placed = mended
    winds = placed[-1] > _MOST_DETOUR * chainages(xy)[-1]
    return ShapeStretch(cut, placed, before + after > 0, bool(strays or winds), bool(mended))


def _without_jumps(
    lonlat: Array, chainage: Array, along: Array, stops: Array, least: float
) -> tuple[Array, Array] | None:
    """(a stretch less its jumps, metres along it to each stop), or None if it has no jump.

    Between two stops, all from the first jump to the last is cut out. If what is left is still far
    too long or turns back, the points are out of order there, and the stops are joined straight.
    """
    origin, straight = stops[0], metres_apart(stops[:-1], stops[1:])
    if np.diff(chainage).max() <= least:
        return None
    legs, mended = [], False
    for hop, (start, end) in enumerate(zip(along, along[1:])):
        leg = _cut(lonlat, chainage, start, end)
        jumps = _jumps(leg, straight[hop], least)
        if len(jumps):
            leg, mended = np.vstack([leg[: jumps[0] + 1], leg[jumps[-1] + 1 :]]), True
            winds = chainages(metres(leg, origin))[-1] > _MOST_DETOUR * straight[hop]
            if winds or _turns_back(metres(leg[1:], leg[:-1])).any():
                leg = leg[[0, -1]]
        legs.append(leg)
    if not mended:
        return None
    line = np.vstack(legs)
    ends = np.cumsum([len(leg) for leg in legs]) - 1
    return line[run_starts(*line.T)], np.r_[0, chainages(metres(line, origin))[ends]]


def _jumps(leg: Array, straight: float, least: float) -> Array:
    """The steps of over ``least`` metres that no vehicle would make between two stops.

    Such a step is over twice the ``straight`` distance, or turns back into another long one.
    """
    steps = metres(leg[1:], leg[:-1])
    length = norm(steps)
    long = length > least
    turns = np.flatnonzero(_turns_back(steps) & long[:-1] & long[1:])
    return np.unique(np.r_[np.flatnonzero(long & (length > 2 * straight)), turns, turns + 1])


def _turns_back(steps: Array) -> Array:
    """(steps - 1,) whether each of some (steps, 2) vectors is followed by an about-turn."""
    return dot(steps[:-1], steps[1:]) < _ABOUT_TURN * norm(steps[:-1]) * norm(steps[1:])


def _leading(mask: Array) -> int:
    """How many items at the start of a mask are true."""
    return int(np.cumprod(mask).sum())


def _by_marks(line: Array, marks: Array, xy: Array, travelled: Array) -> Array | None:
    """Metres along the line to each stop by shape_dist_traveled, if that is whole and true.

    ``marks`` is (vertices,) and ``travelled`` is (stops,), both in the feed's own unit.
    """
    if not ((np.diff(marks) >= 0).all() and (np.diff(travelled) >= 0).all()):  # NaN fails too
        return None
    along = np.interp(travelled, marks, chainages(line))
    return along if _gaps(line, along, xy).max() <= _NEAR else None


def _by_position(line: Array, xy: Array, feedback: Feedback) -> tuple[Array, Array]:
    """(the line's vertices in travel order, metres along them to each stop).

    The shape is tried as drawn, then backwards. A loop is also tried twice round, since the trip
    may start anywhere on it. A later reading must be clearly better to win.
    """
    drawn, length = np.arange(len(line)), chainages(line)[-1]
    gap = norm(line[-1] - line[0])
    readings = [drawn, drawn[::-1]]
    if gap <= _LOOP_GAP * length:
        readings = [drawn, np.tile(drawn, 2), drawn[::-1], np.tile(drawn[::-1], 2)]
    best, least = (drawn, np.zeros(len(xy))), np.inf
    for vertices in readings:
        limits.SHAPE_PAIRS.check(len(xy) * len(vertices))
        # A shape that starts and ends at the end stops was drawn for this trip: all of it is run.
        whole = norm(line[vertices[[0, -1]]] - xy[[0, -1]]).max() <= _NEAR
        length_cost = -_LENGTH_COST if whole else _LENGTH_COST
        along, _ = in_order_along(line[vertices], xy, length_cost, True, feedback)
        off = _gaps(line[vertices], along, xy)
        one_lap = along[-1] - along[0] <= length + gap + 2 * _NEAR
        if one_lap and off.sum() < least - _NEAR:
            best, least = (vertices, along), off.sum()
            if off.max() <= _NEAR:
                break
    return best


def _gaps(line: Array, along: Array, xy: Array) -> Array:
    """(stops,) how far each stop is from the point of the line at its chainage ``along``."""
    return norm(interpolate(line, along) - xy)


def _cut(lonlat: Array, chainage: Array, start: float, end: float) -> Array:
    """The line between two chainages. An end within 10 cm of a vertex is that vertex."""
    ends = []
    for at in (start, end):
        nearest = np.abs(chainage - at).argmin()
        if abs(chainage[nearest] - at) <= 0.1:
            ends.append(lonlat[nearest])
        else:
            east = np.interp(at, chainage, _wrapped(lonlat[:, 0] - lonlat[0, 0]))
            ends.append([_wrapped(lonlat[0, 0] + east), np.interp(at, chainage, lonlat[:, 1])])
    line = np.vstack([ends[0], lonlat[(chainage > start + 0.1) & (chainage < end - 0.1)], ends[1]])
    return line[run_starts(*line.T)]


def _wrapped(degrees: Array) -> Array:
    """Longitudes brought within 180 degrees of 0."""
    return degrees - 360 * np.round(degrees / 360)
