"""Siting candidate stops as a step of its own, with or without terminals."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import Array
from ..city.corridor.terminals import OffRoadError
from ..errors import NoRouteError
from ..geometry import Box
from ..i18n import tr
from ..linesearch.planning.corridor import (
    MARGIN,
    Atlas,
    Candidates,
    circle_window,
    city_candidates,
    corridor_candidates,
    in_circles,
    off_dead_ends,
    published_candidates,
)


class StudyArea(Protocol):
    """Some polygons, in metres."""

    box: Box

    def holds(self, xy: Array) -> Array:
        """(points,) whether each of (points, 2) is inside."""


def site_candidates(
    atlas: Atlas, waypoints: Array, area: StudyArea | None, circle: bool
) -> Candidates:
    """The candidates within ``area`` and the published method's ``circle``, and the waypoints.

    ``waypoints`` is (waypoints, 2). It may have no rows, unless the circle is asked for.
    """
    candidates = _around(atlas, waypoints, area, circle)
    xy = candidates.stops.xy
    # A site has a number for its id, and a waypoint has a letter in it.
    is_site = np.array([name.isdigit() for name in candidates.stops.ids], bool)
    inside = area.holds(xy) if area else np.ones(len(xy), bool)
    if circle:
        inside &= in_circles(xy, waypoints)
    if not (inside & is_site).any():
        atlas.feedback.warn(
            tr("No candidate fits. Lower CLEARANCE, add ARTERIAL_CLASSES, or widen the study area.")
        )
    return candidates.take(inside | ~is_site)


def _around(atlas: Atlas, waypoints: Array, area: StudyArea | None, circle: bool) -> Candidates:
    """The candidates on the roads around the circle, or else the area, or else the trip."""
    if circle:
        return _as_published(atlas, waypoints)
    if area:
        box = Box.around(np.vstack([area.box.corners, waypoints]), MARGIN)
        return city_candidates(atlas.city(box), waypoints)
    if not len(waypoints):
        return city_candidates(atlas.city(None), waypoints)
    try:
        trip = atlas.trip(waypoints)
        candidates = corridor_candidates(trip, waypoints, atlas.settings.siting)
        return candidates.take(off_dead_ends(trip, candidates, waypoints))
    except (NoRouteError, OffRoadError) as error:
        text = tr("These candidates suit straight hops only. {problem}", problem=error)
        atlas.feedback.warn(text)
    return _as_published(atlas, waypoints)


def _as_published(atlas: Atlas, waypoints: Array) -> Candidates:
    network = atlas.roads.drivable(circle_window(waypoints))
    return published_candidates(network, atlas.settings.siting, waypoints)
