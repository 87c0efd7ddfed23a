"""A city's timetable and streets together, built once and asked for travel times."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..city.demand.walking import Walker, Walks
from ..feedback import Feedback
from ..limits import JOURNEY_PAIRS, JOURNEY_SEARCHES
from .router import travel_times
from .timetable import Timetable


@dataclass(frozen=True, eq=False)
class Journeys:
    """All that a travel time depends on, but its two ends."""

    timetable: Timetable
    walker: Walker
    departures: Array
    """(departures,) seconds after midnight at which one sets out."""
    most_rides: int
    """The most vehicles that a journey may use."""
    longest: int
    """Seconds beyond which a destination counts as unreachable."""

    @cached_property
    def transfers(self) -> Walks:
        """The walks from stop to stop."""
        return self.walker.between(self.timetable.stop_xy, self.timetable.stop_xy)

    def times(self, origins_xy: Array, destinations_xy: Array, feedback: Feedback) -> Array:
        """(origins, destinations) seconds: the median over departures, or inf if unreachable."""
        shape = len(origins_xy), len(destinations_xy)
        JOURNEY_PAIRS.check(shape[0] * shape[1])
        JOURNEY_SEARCHES.check(shape[0] * len(self.departures))
        stops = self.timetable.stop_xy
        # One search from each origin finds both its stops and its destinations.
        walks = self.walker.between(origins_xy, np.vstack([stops, destinations_xy]))
        to_stop = walks.target < len(stops)
        access = walks.only(to_stop)
        direct = walks.only(~to_stop).renumbered(targets_by=-len(stops))
        same = np.array_equal(origins_xy, destinations_xy)
        egress = access if same else self.walker.between(destinations_xy, stops)
        return travel_times(
            self.timetable,
            access,
            self.transfers,
            egress,
            direct,
            shape,
            self.departures,
            self.most_rides,
            self.longest,
            feedback,
        )
