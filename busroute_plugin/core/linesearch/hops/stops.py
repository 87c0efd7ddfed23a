"""A table of stops, and the terminals and via points among them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, norm
from ...errors import InputError
from ...i18n import tr
from ...transit.rules import SAME_STOP as SAME_STOP

ORIGIN, DESTINATION = "O", "D"
"""The ids of the terminals, as in the paper."""


@dataclass(frozen=True)
class Stops:
    """Stops in table order."""

    ids: Array
    """(stops,) the name of each, which is unique."""
    xy: Array
    """(stops, 2) positions in metres."""
    values: Array
    """(stops, 2) the people and POIs within reach of each, or NaN where unknown."""

    @classmethod
    def at(cls, ids: list[str], xy: Array) -> Stops:
        """Stops whose coverage is not known yet."""
        return cls(np.array(ids, object), xy, np.full((len(ids), 2), np.nan))

    def take(self, rows: Array) -> Stops:
        """A subset, or another order."""
        return Stops(self.ids[rows], self.xy[rows], self.values[rows])


def check_waypoints(waypoints: Array) -> None:
    """Refuse terminals and via points, (waypoints, 2), of which two could be the same candidate."""
    apart = norm(waypoints[:, None] - waypoints[None])
    np.fill_diagonal(apart, np.inf)
    if apart[0, -1] <= SAME_STOP * 2:
        raise InputError(
            tr("START_POINT and END_POINT are the same place. Pick two different terminals.")
        )
    if apart.min() <= SAME_STOP * 2:
        raise InputError(tr("A via point is on a terminal or on another via point. Remove it."))


def with_waypoints(stops: Stops, waypoints: Array, adopt: bool = True) -> tuple[Stops, Array]:
    """Find or add the start, via points and end in the table. Returns it, and their rows.

    A candidate on a waypoint becomes it or, without ``adopt``, makes way for it. A start that is
    added comes first, and the others last.
    """
    names = [ORIGIN, *(f"V{i}" for i in range(1, len(waypoints) - 1)), DESTINATION]
    apart = norm(stops.xy[:, None] - waypoints[None])  # (stops, waypoints)
    keep = (apart > SAME_STOP).all(axis=1)
    rows: list[int] = []  # each waypoint's row, if those that are added go at the end
    added: list[int] = []  # the waypoints that are not in the table
    for i, name in enumerate(names):
        near = np.flatnonzero(apart[:, i] <= SAME_STOP)
        if len(near) and adopt:  # the one that has its name, or else the nearest
            rows.append(near[np.lexsort((apart[near, i], stops.ids[near] != name))[0]])
        else:
            rows.append(len(keep) + len(added))
            added.append(i)
    taken = set(stops.ids.tolist())
    extra = Stops.at([unused(names[i], taken) for i in added], waypoints[added])
    table = Stops(
        np.r_[stops.ids, extra.ids], np.r_[stops.xy, extra.xy], np.r_[stops.values, extra.values]
    )
    keep = np.r_[keep, np.zeros(len(added), bool)]
    keep[rows] = True
    order = np.flatnonzero(keep)
    if 0 in added:
        order = np.r_[rows[0], order[order != rows[0]]]
    table = table.take(order)
    _check_ids(table.ids)
    return table, np.array([np.flatnonzero(order == row)[0] for row in rows])


def waypoint_rows(ids: list[str]) -> Array:
    """The rows of a line's terminals and, if its ids show that it was planned so, via points."""
    planned = ids[0].rstrip("*") == ORIGIN
    vias = [i for i, name in enumerate(ids[:-1]) if planned and re.fullmatch(r"V\d+\**", name)]
    return np.array([0, *vias, len(ids) - 1])


def unused(name: str, taken: set[str]) -> str:
    """An id, with stars added until it is not one of those ``taken``."""
    while name in taken:
        name += "*"
    return name


def _check_ids(ids: Array) -> None:
    name, count = Counter(ids.tolist()).most_common(1)[0]
    if count > 1:
        raise InputError(
            tr(
                "CANDIDATES has {count} stops with the id '{name}'. Give each its own id, or name "
                "another field in ID_FIELD.",
                count=count,
                name=name,
            )
        )
