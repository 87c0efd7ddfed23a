"""A transit network: the lines of some feeds, and any that are added to them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, offsets_of
from ..feedback import Feedback
from ..gtfs.schedule import Schedule
from .line import Line
from .patterns import lines_of


@dataclass(frozen=True, eq=False)
class TransitNetwork:
    """Lines share a stop if they give it the same id and position."""

    schedules: tuple[Schedule, ...] = ()
    """Every trip of each feed, as it was published."""
    added: tuple[Line, ...] = ()
    """The lines that no feed has. Their trips follow from their times and their service."""

    def lines(self, feedback: Feedback, all_patterns: bool = False) -> list[Line]:
        """The feeds' lines, each with the main pattern of stops in each direction, or with all."""
        return [line for one in self.schedules for line in lines_of(one, all_patterns, feedback)]

    @property
    def time_zones(self) -> set[str]:
        """Those that the feeds name, for their agencies and their stops."""
        return {zone for one in self.schedules for zone in (one.timezone, *one.stops.zones)} - {""}

    @property
    def xy(self) -> Array:
        """(points, 2) the shapes and stops of the added lines."""
        return np.vstack([line.xy for line in self.added])

    def at(self, xy: Array) -> TransitNetwork:
        """The network with its ``xy`` in other coordinates."""
        starts = offsets_of(np.array([len(line.xy) for line in self.added]))
        return replace(self, added=tuple(one.at(xy[i:]) for one, i in zip(self.added, starts)))
