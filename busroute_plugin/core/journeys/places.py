"""Demand gathered into places that are few enough to route between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array
from ..coverage.demand import POI, POP, Demand

USUAL_PLACES = 1500
"""The most places that an automatic cell size gives. The work grows with their square."""

_LEAST_CELL, _CELL_STEP = 100.0, 50.0


@dataclass(frozen=True, eq=False)
class Places:
    """Where people live and what they travel to."""

    xy: Array
    """(places, 2) metres."""
    people: Array
    """(places, 1 + groups): all residents, then those of each group."""
    pois: Array
    """(places,) POIs or jobs."""
    cell: float
    """The side of a grid cell in metres, or 0 if the places are the demand's own points."""

    def only(self, rows: Array) -> Places:
        """Some of the places."""
        return Places(self.xy[rows], self.people[rows], self.pois[rows], self.cell)


def gather(demand: Demand, groups: Sequence[Demand], cell: float | None) -> Places:
    """Sum demand to square cells, each standing at its centre of weight.

    A ``cell`` of 0 keeps the demand's own points. So does None if they are few, and otherwise it
    takes the smallest cell that gives at most ``USUAL_PLACES``.
    """
    xy = np.vstack([demand.xy, *(group.xy for group in groups)])
    if cell is None:
        cell = 0.0
        while (count := len(np.unique(_keys(demand.xy, cell)))) > USUAL_PLACES:
            # Places fall no faster than the square of the cell, so this seldom overshoots.
            wanted = cell * np.sqrt(count / USUAL_PLACES) // _CELL_STEP * _CELL_STEP
            cell = float(max(_LEAST_CELL, cell + _CELL_STEP, wanted))
    keys, place = np.unique(_keys(xy, cell), return_inverse=True)
    limits.IMPACT_PLACES.check(len(keys))
    own, *of_groups = np.split(place, np.cumsum([len(part.xy) for part in (demand, *groups)])[:-1])

    def summed(rows: Array, amounts: Array) -> Array:
        return np.bincount(rows, amounts, len(keys)).astype(float)

    # People and POIs pull alike, whatever their units. A group's points only just count, so
    # that choosing groups moves no place.
    pull = np.full(len(xy), 1e-30)
    pull[: len(own)] = (demand.weights / demand.weights.sum(axis=0).clip(1e-30)).sum(axis=1)
    centres = np.column_stack([summed(place, pull * axis) / summed(place, pull) for axis in xy.T])
    people = [
        summed(rows, part.weights[:, POP])
        for rows, part in zip((own, *of_groups), (demand, *groups))
    ]
    return Places(centres, np.column_stack(people), summed(own, demand.weights[:, POI]), cell)


def _keys(xy: Array, cell: float) -> Array:
    """A whole number for each point's cell. With no cell, points in one centimetre share it."""
    column, row = np.floor(xy / (cell or 0.01)).astype(np.int64).T
    return np.asarray(column * 2**32 + row)
