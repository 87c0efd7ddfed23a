"""The travel time from each of some origins to each of some destinations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..city.demand.walking import OFF_STREET
from ..feedback import Feedback
from ..i18n import tr
from ..journeys.network import Journeys
from ..journeys.places import onto_streets

_MOST_NAMED = 5
"""How many ids a warning names."""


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
    same = destinations is origins
    origins = _on_streets(origins, journeys, feedback)
    destinations = origins if same else _on_streets(destinations, journeys, feedback)
    feedback.step(20, tr("Finding the walks"))
    seconds = journeys.times(origins.xy, destinations.xy, _Routing(feedback))
    unreachable = int(np.isinf(seconds).sum())
    text = tr(
        "{count:,} of {total:,} pairs cannot be travelled within MAX_RIDES, MAX_WALK and "
        "MAX_TRIP, and have NULL minutes.",
        count=unreachable,
        total=seconds.size,
    )
    feedback.info(text)
    return seconds, unreachable


def _on_streets(ends: Ends, journeys: Journeys, feedback: Feedback) -> Ends:
    xy = onto_streets(ends.xy, ends.outlines, journeys.walker.off_streets, feedback)
    ends = replace(ends, xy=xy)
    _warn_if_stranded(ends, journeys, feedback)
    return ends


class _Routing(Feedback):
    """Puts the router's progress between that of reading and that of writing."""

    def __init__(self, whole: Feedback) -> None:
        self._whole = whole

    def check(self) -> None:
        self._whole.check()

    def step(self, percent: float, text: str) -> None:
        self._whole.step(20 + 0.6 * percent, text)


def _warn_if_stranded(ends: Ends, journeys: Journeys, feedback: Feedback) -> None:
    off = tr(
        "off the streets, over {metres:g} m from any of ROADS, and have no travel times",
        metres=OFF_STREET,
    )
    cut = tr("cut off: their streets join none that leads to a stop, so they have only walks")
    walker, stop_xy = journeys.walker, journeys.timetable.stop_xy
    for mask, fault, remedy in (
        (
            walker.off_streets(ends.xy),
            off,
            tr("Check that the roads cover them, and the CRS of both layers."),
        ),
        (
            walker.cut_off(ends.xy, stop_xy),
            cut,
            tr("Look in ROADS for a gap or a closed street near them."),
        ),
    ):
        if mask.any():
            text = tr(
                "{count} of the {total} places of {layer} are {fault}. They include {ids}. "
                "{remedy}",
                count=mask.sum(),
                total=len(ends.ids),
                layer=ends.layer,
                fault=fault,
                ids=", ".join(str(ends.ids[i]) for i in np.flatnonzero(mask)[:_MOST_NAMED]),
                remedy=remedy,
            )
            feedback.warn(text)
