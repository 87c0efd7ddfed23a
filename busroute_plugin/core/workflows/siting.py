"""Siting candidate stops as a step of its own, with or without terminals."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, norm
from ..city.city import City
from ..feedback import Feedback
from ..i18n import tr
from ..linesearch.planning.corridor import (
    Candidates,
    corridor_candidates,
    off_dead_ends,
    open_corridor,
)
from ..linesearch.planning.settings import Settings


def site_corridor(
    city: City, waypoints: Array, settings: Settings, feedback: Feedback
) -> Candidates:
    """The candidates that a plan through the (waypoints, 2) points has, but for dead ends."""
    corridor = open_corridor(city, waypoints, settings, feedback)
    candidates = corridor_candidates(corridor, waypoints, settings)
    return candidates.take(off_dead_ends(corridor, candidates, waypoints))


def keep_inside(
    candidates: Candidates, inside: Array, waypoints: Array, feedback: Feedback
) -> Candidates:
    """The candidates of the mask ``inside``, and the waypoints, of which there may be none."""
    is_waypoint = (norm(candidates.stops.xy[:, None] - waypoints) == 0).any(axis=1)
    if not np.any(inside & ~is_waypoint):
        feedback.warn(
            tr("No candidate fits. Lower CLEARANCE, add ARTERIAL_CLASSES, or widen the study area.")
        )
    return candidates.take(inside | is_waypoint)
