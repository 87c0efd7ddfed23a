"""A new legal way for one stretch of a line, which also joins the rest of it legally.

It is the search that follows existing lines, with some points pinned. The bus is led into the
stretch along the old line, and out of it again, so that it cannot reverse or take a banned turn
at either seam. The distances and prices here are judgements.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, norm, unit
from ..city.city import City
from ..city.corridor.corridor import Prices
from ..geometry import chainages, interpolate
from ..transit.matching.clues import Clues
from ..transit.matching.trellis import Passage, Positions, Trellis, arcs_near, cut_open_arcs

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
_ALIGNED = 0.7
"""The least cosine between the bus and the old line at a pinned point: about 45 degrees."""


@dataclass(frozen=True)
class Stretch:
    """The part of ``line`` between two chainages. None is an end of the line, which is free."""

    line: Array
    """(vertices, 2) the whole of the old line."""
    start: float | None
    end: float | None


def find_detour(
    city: City, stretch: Stretch, through: Array, slack: Array, prices: Prices, shut: Array
) -> tuple[Array, Array] | None:
    """The cheapest way past the (n, 2) points ``through`` in order, or None if none is legal.

    Each may be missed by its (n,) ``slack`` in metres. ``shut`` is a (segments,) mask of those to
    keep off. Returns the (vertices, 2) way from seam to seam, and the (n,) chainage of each point.
    """
    line = stretch.line
    lead_in, lead_out = _lead(city, line, stretch.start, -1), _lead(city, line, stretch.end, 1)
    # The points to pass: those pinned to the old line, with the free ones between them.
    xy = np.vstack([interpolate(line, lead_in), through, interpolate(line, lead_out)])
    free = np.arange(len(lead_in), len(lead_in) + len(through))
    pinned = np.setdiff1d(np.arange(len(xy)), free)
    # (points, 2) the direction in which each must be passed, or 0 if any will do.
    heading = np.zeros_like(xy)
    heading[pinned] = unit(xy[pinned] - interpolate(line, np.r_[lead_in, lead_out] - ON_STREET))
    # (points,) the metres by which each may be missed.
    reach = np.full(len(xy), ON_STREET)
    reach[free] = slack
    gap = city.index.nearest(xy).distance
    reach += gap
    feet = city.index.within(xy, reach.max())
    feet = feet.take(feet.distance <= reach[feet.point])

    def misfit(at: Positions) -> Array:
        off, wanted = norm(at.xy - xy[at.point]), heading[at.point]
        fits = (off <= reach[at.point]) & (dot(at.heading, wanted) >= _ALIGNED * norm(wanted))
        return np.where(fits, _MISS_PRICE * off, np.inf)

    # The points at which the new way starts and ends. Only the legs between them search widely.
    first, last = max(len(lead_in) - 1, 0), len(xy) - max(len(lead_out), 1)
    for margin in _MARGINS:
        margins = norm(np.diff(xy, axis=0)) + 2 * reach.max()
        margins[first:last] = margin
        driving, _ = cut_open_arcs(arcs_near(city.driving, xy, margins), feet, shut)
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
        tolerance = 1 + 2 * gap[pinned].sum()
        if len(arcs) and abs(led - drawn) < tolerance:
            return driving.line(arcs)[0], along[free] - along[first]
    return None


def _lead(city: City, line: Array, seam: float | None, side: int) -> Array:
    """The ascending chainages at which the bus is pinned to the old line beside a seam.

    They are the seam itself, and the middles of the pieces of line before it (``side`` -1) or after
    it (1). A piece of a metre or less has no sure direction, and one off the streets cannot be
    driven.
    """
    if seam is None:
        return np.empty(0)
    along = chainages(line)
    middles = ((along[1:] + along[:-1]) / 2)[np.diff(along) > 1]
    beyond = (middles - seam) * side
    on_this_side = beyond > 1
    # The nearest is taken however far it is, so that the bus has a direction.
    farthest = max(_LEAD, beyond[on_this_side].min(initial=np.inf))
    middles = middles[on_this_side & (beyond <= farthest)]
    on_streets = city.index.nearest(interpolate(line, middles), ON_STREET).point
    return np.sort(np.r_[middles[on_streets], seam])
