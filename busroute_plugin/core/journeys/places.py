"""Demand gathered into places that are few enough to route between."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, norm
from ..city.demand.demand import POI, POP, Demand, split_polygons
from ..city.demand.footways import OFF_STREET
from ..feedback import Feedback
from ..geometry import Box, kdtree
from ..i18n import tr

USUAL_PLACES = 1500
"""The most places that an automatic cell size gives. A judgement: the work grows with their square,
and fewer places blur where people live."""

_LEAST_CELL, _CELL_STEP = 100.0, 50.0
"""Metres. An automatic cell is one of 100, 150, 200 and so on: round sizes, by judgement."""
_SAME_POINT = 0.01
"""Metres. Without a grid, the points in one square of this size are taken as one."""
_ZONE_GRAINS = 40
"""A zone is searched for streets at twice this many points from side to side. A judgement."""
_TRACE = 1e-30
"""A weight that is lost beside any real one, but can be divided by."""


@dataclass(frozen=True, eq=False)
class Places:
    """Where people live and what they travel to: the origins and destinations of journeys."""

    xy: Array
    """(places, 2) metres."""
    people: Array
    """(places, 1 + groups): all residents, then those of each group."""
    pois: Array
    """(places,) POIs or jobs."""
    cell: float
    """The side of a grid cell in metres, or 0 if the places are the demand's own points."""

    def only(self, rows: Array) -> Places:
        """The places that ``rows``, a mask or a list of indices, picks."""
        return Places(self.xy[rows], self.people[rows], self.pois[rows], self.cell)


def gather(demand: Demand, groups: Sequence[Demand], cell: float | None) -> Places:
    """Sum demand to square cells, each standing at its centre of weight.

    ``groups`` are parts of the population that are counted apart. A ``cell`` of 0 keeps the
    demand's own points, and None chooses a size.
    """
    if cell is None:
        cell = _automatic_cell(demand.xy)
    parts = [demand, *groups]
    xy = np.vstack([part.xy for part in parts])
    keys, place = np.unique(_cell_keys(xy, cell), return_inverse=True)
    limits.IMPACT_PLACES.check(len(keys))
    # For the demand and then for each group, the place of each of its points.
    place_by_part = np.split(place, np.cumsum([len(part.xy) for part in parts[:-1]], dtype=int))

    def summed(rows: Array, amounts: Array) -> Array:
        return np.bincount(rows, amounts, len(keys)).astype(float)

    # A point pulls its place's centre by its share of all people plus its share of all POIs, so
    # their units do not matter. A group's points only just count, so choosing groups moves no
    # place.
    shares = demand.weights / demand.weights.sum(axis=0).clip(_TRACE)
    pull = np.full(len(xy), _TRACE)
    pull[: len(demand.xy)] = shares.sum(axis=1)
    centres = np.column_stack([summed(place, pull * axis) / summed(place, pull) for axis in xy.T])
    people = [summed(rows, part.weights[:, POP]) for rows, part in zip(place_by_part, parts)]
    pois = summed(place_by_part[0], demand.weights[:, POI])
    return Places(centres, np.column_stack(people), pois, cell)


def onto_streets(
    xy: Array,
    outlines: Sequence[list[Array]],
    off_streets: Callable[[Array], Array],
    feedback: Feedback,
) -> Array:
    """The (areas, 2) middles ``xy``, each moved to the streets in its area if it is off them.

    ``outlines`` has the rings of each area, or nothing if they are only points.
    """
    moved = xy.copy()
    for area in np.flatnonzero(off_streets(xy)) if outlines else ():
        feedback.check()
        point = point_on_streets(outlines[area], xy[area], off_streets)
        moved[area] = xy[area] if point is None else point
    if count := int((moved != xy).any(axis=1).sum()):
        text = tr(
            "Areas whose middle is far from any street: {count}. Their journeys start and end by "
            "the streets that are nearest to it.",
            count=count,
        )
        feedback.info(text)
    return moved


def point_on_streets(
    rings: list[Array], middle: Array, off_streets: Callable[[Array], Array]
) -> Array | None:
    """A point of a zone by the streets nearest its ``middle``, which is off them; None if none is.

    Points are spread over the zone. Those off the streets are over ``OFF_STREET`` from any, so
    going that far from them leads to a street. A street just outside the zone is less far, and
    then the points that are farthest from them are the nearest to it.
    """
    if not rings:
        return None
    corners = np.vstack(rings)
    grain = max(np.ptp(corners, axis=0).max() / _ZONE_GRAINS, 1.0)
    xy = split_polygons([rings], grain, Box.around(corners, grain)).xy
    off = off_streets(xy)
    if off.all():
        return None
    depth = kdtree(np.vstack([middle, xy[off]])).query(xy[~off])[0]
    best = xy[~off][depth >= min(depth.max() - grain / 4, OFF_STREET)]
    return np.asarray(best[norm(best - middle).argmin()])


def _automatic_cell(xy: Array) -> float:
    """0 if the points are few, or about the smallest cell that gives at most ``USUAL_PLACES``.

    The cell grows in every round, so the loop ends: at the latest, four cells hold all the points.
    """
    cell = 0.0
    while (count := len(np.unique(_cell_keys(xy, cell)))) > USUAL_PLACES:
        # Places fall no faster than the square of the cell, so this jump seldom overshoots.
        estimate = cell * np.sqrt(count / USUAL_PLACES)
        rounded_down = estimate // _CELL_STEP * _CELL_STEP
        cell = float(max(_LEAST_CELL, cell + _CELL_STEP, rounded_down))
    return cell


def _cell_keys(xy: Array, cell: float) -> Array:
    """(points,) a whole number for each point's cell, rising from west to east, then northwards."""
    column, row = np.floor(xy / (cell or _SAME_POINT)).astype(np.int64).T
    return np.asarray(column * 2**32 + row)
