"""A new legal way for one stretch of a line, which also joins the rest of it legally.

It is the search that follows existing lines, with some points pinned. The bus is led into the
stretch along the old line, and out of it again, so that it cannot reverse or take a banned turn
at either seam.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, norm
from ..existing.clues import Clues
from ..existing.trellis import Passage, Positions, Trellis, discs
from ..geometry import Box, chainages, interpolate
from ..streets.city import City
from ..streets.driving import Driving
from ..streets.trip import Prices

ON_STREET = 0.05
"""A point within this many metres of a street's centre line is on it."""

_LEAD = 200.0
"""Metres of the old line that are driven before and after: more than a restriction's via ways."""
_MARGINS = 400.0, 2000.0
"""Metres around a leg in which the way is sought at first, and if there is none."""
_MISS_PRICE = 10.0
"""Metres of driving that are worth passing a metre nearer to where the planner pointed."""
_U_TURN_PRICE = 5000.0
"""So dear that, as in a plan, the bus makes a U-turn only where nothing else will do."""


@dataclass(frozen=True)
class Stretch:
    """The part of ``line`` between two chainages. None is an end of the line, which is free."""

    line: Array
    start: float | None
    end: float | None


@dataclass(frozen=True)
class Detour:
    """The way that takes a stretch's place."""

    line: Array
    passed: Array
    """(points,) the distance along it at which each of the points asked for is passed."""


def find_detour(
    city: City, stretch: Stretch, through: Array, slack: Array, prices: Prices, shut: Array
) -> Detour | None:
    """The cheapest way past the (n, 2) points ``through`` in order, or None if none is legal.

    Each may be missed by its ``slack`` in metres. ``shut`` masks the segments to keep off.
    """
    line = stretch.line
    lead_in, lead_out = _lead(city, line, stretch.start, -1), _lead(city, line, stretch.end, 1)
    marks = np.r_[lead_in, lead_out]
    xy = np.vstack([interpolate(line, lead_in), through, interpolate(line, lead_out)])
    free = np.arange(len(lead_in), len(lead_in) + len(through))
    pinned = np.setdiff1d(np.arange(len(xy)), free)
    heading, reach = np.zeros_like(xy), np.full(len(xy), ON_STREET)
    span = xy[pinned] - interpolate(line, marks - ON_STREET)
    heading[pinned], reach[free] = span / np.maximum(norm(span), 1e-9)[:, None], slack
    gap = city.index.nearest(xy).distance
    reach += gap
    feet = city.index.within(xy, reach.max())
    feet = feet.take(feet.distance <= reach[feet.point])

    def misfit(at: Positions) -> Array:
        off, wanted = norm(at.xy - xy[at.point]), heading[at.point]
        fits = (off <= reach[at.point]) & (dot(at.heading, wanted) >= 0.7 * norm(wanted))
        return np.where(fits, _MISS_PRICE * off, np.inf)

    first, last = max(len(lead_in) - 1, 0), len(xy) - max(len(lead_out), 1)
    for margin in _MARGINS:
        margins = norm(np.diff(xy, axis=0)) + 2 * reach.max()
        margins[first:last] = margin
        driving = _near(city.driving, Box.around(xy, discs(xy, margins)[1].max()))
        driving = driving.cut(feet.segment, feet.along)[0]
        if shut.any():
            driving = driving.only(driving.total(shut) == 0)
        if not len(driving):
            continue
        arc_cost, move_cost = Clues(city, xy, free, gap, None).costs(driving, prices)
        trellis = Trellis(driving, xy, margins, move_cost + _U_TURN_PRICE * driving.u_turn)
        found = trellis.cheapest(arc_cost, misfit)
        if not isinstance(found, Passage):
            continue
        along = np.r_[0, np.cumsum(driving.length[found.arcs])][found.passed]
        arcs = found.arcs[found.passed[first] : found.passed[last]]
        # If the bus had to leave the old line while it was led along it, the seam is not legal.
        led = along[first] + along[-1] - along[last]
        drawn = sum(np.ptp(lead) for lead in (lead_in, lead_out) if len(lead))
        if len(arcs) and abs(led - drawn) < 1 + 2 * gap[pinned].sum():
            return Detour(driving.line(arcs)[0], along[free] - along[first])
    return None


def _lead(city: City, line: Array, seam: float | None, side: int) -> Array:
    """Ascending chainages: a seam, and the middles of the pieces of line on one ``side`` of it."""
    if seam is None:
        return np.empty(0)
    along = chainages(line)
    middles = ((along[1:] + along[:-1]) / 2)[np.diff(along) > 1]
    beyond = (middles - seam) * side
    # The nearest is taken however far it is, so that the bus has a direction.
    middles = middles[(beyond > 1) & (beyond <= max(_LEAD, beyond[beyond > 1].min(initial=1e9)))]
    middles = middles[city.index.nearest(interpolate(line, middles), ON_STREET).point]
    return np.sort(np.r_[middles, seam])


def _near(driving: Driving, box: Box) -> Driving:
    """The arcs that may meet a box. No part of an arc is farther from its end than it is long."""
    beyond = np.maximum((box.left, box.bottom) - driving.xy, driving.xy - (box.right, box.top))
    return driving.only(np.maximum(beyond[:, 0], beyond[:, 1]) <= driving.length)
