"""The travel time from each of some origins to each of some destinations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..city.demand.footways import OFF_STREET
from ..feedback import MOST_NAMED, Feedback, Stage
from ..i18n import tr
from ..journeys.network import Journeys
from ..journeys.places import onto_streets


@dataclass(frozen=True, eq=False)
class Ends:
    """The origins, or the destinations."""

    layer: str
    """What a message calls them."""
    ids: list[Any]
    xy: Array
    """(ends, 2) metres."""
    outlines: Sequence[list[Array]] = ()
    """If they are polygons, the rings of each."""


def times_between(
    origins: Ends, destinations: Ends, journeys: Journeys, feedback: Feedback
) -> tuple[Array, int]:
    """(origins, destinations) seconds, infinite where there is no journey, and how many are so."""
    from_xy = _on_streets(origins, journeys, feedback)
    to_xy = from_xy if destinations is origins else _on_streets(destinations, journeys, feedback)
    feedback.step(20, tr("Finding the walks"))
    seconds = journeys.times(from_xy, to_xy, Stage(feedback, (20, 80)))
    unreachable = int(np.isinf(seconds).sum())
    text = tr(
        "{count:,} of {total:,} pairs cannot be travelled within MAX_RIDES, MAX_WALK and "
        "MAX_TRIP, and have NULL minutes.",
        count=unreachable,
        total=seconds.size,
    )
    feedback.info(text)
    return seconds, unreachable


def _on_streets(ends: Ends, journeys: Journeys, feedback: Feedback) -> Array:
    """(ends, 2) where their walks start. Any with none, or none to a stop, earn a warning."""
    walker = journeys.walker
    xy = onto_streets(ends.xy, ends.outlines, walker.off_streets, feedback)

    def warn(mask: Array, fault: str, remedy: str) -> None:
        if mask.any():
            text = tr(
                "{count} of the {total} places of {layer} are {fault}. They include {ids}. "
                "{remedy}",
                count=mask.sum(),
                total=len(ends.ids),
                layer=ends.layer,
                fault=fault,
                ids=", ".join(str(ends.ids[i]) for i in np.flatnonzero(mask)[:MOST_NAMED]),
                remedy=remedy,
            )
            feedback.warn(text)

    off = tr(
        "off the streets, over {metres:g} m from any of ROADS, and have no travel times",
        metres=OFF_STREET,
    )
    remedy = tr("Check that the roads cover them, and the CRS of both layers.")
    warn(walker.off_streets(xy), off, remedy)
    cut = tr("cut off: their streets join none that leads to a stop, so they have only walks")
    remedy = tr("Look in ROADS for a gap or a closed street near them.")
    warn(walker.cut_off(xy, journeys.timetable.stop_xy), cut, remedy)
    return xy
