"""A line, whether it was planned, imported, drawn or edited.

Positions are metres in the frame. Only the lines of a feed, which may span a country, are in
longitude and latitude until ``Line.at`` puts them in one. Chainages are always metres.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..geometry import chainages
from ..gtfs.modes import UNKNOWN
from ..gtfs.timetable import RegularService


class Scheduled(NamedTuple):
    """What a feed says of the trips that serve one pattern of stops."""

    number: int
    """1 for the pattern that runs most in its direction, over all the feed's dates."""
    trips: int
    """Each counts once, however many dates it runs on."""
    per_day: float
    """The mean number of trips over the dates on which anything runs."""
    doubts: list[str]
    """Why its shape is not to be taken at face value."""


@dataclass(frozen=True)
class Alignment:
    """One direction of a line: its shape, and its stops and times in the order of travel."""

    line: Array
    """(vertices, 2) the way that the bus drives."""
    stop_ids: list[str]
    stop_xy: Array
    """(stops, 2) where each stop is. A given stop may stand beside the line."""
    chainage: Array
    """(stops,) the metres along the line from its start to each stop."""
    driving_minutes: float
    """The run time without the dwell at stops; NaN for a given line that is not yet measured."""
    streets: list[str]
    """The names of the streets driven, in order. Names repeat, and an unnamed street's is empty."""
    stop_names: list[str]
    """Each stop's name as it was given, or the street that a planned one is on."""
    local_m: float = np.nan
    """Metres on local streets; NaN if the roads are not known."""
    left_hand: bool | None = None
    """Whether the stops are on the left in the direction of travel, if that is known."""
    rider_names: Sequence[str] = ()
    """What riders would call each stop, once ``with_names`` has said."""
    direction_id: int | None = None
    """0 or 1, as in GTFS, if that is known."""
    seconds: Array = field(default_factory=lambda: np.empty(0))
    """(stops,) the time from the first stop to each; empty until it has a timetable."""
    straight: bool = False
    """Whether its shape is known to be straight hops from stop to stop."""
    only_stops: bool = False
    """Whether the way between its stops is unknown, so that it may be routed on the roads."""
    scheduled: Scheduled | None = None

    @classmethod
    def through(cls, xy: Array, ids: list[str], names: list[str] | None = None) -> Alignment:
        """Stops at the (stops, 2) positions ``xy``, joined by straight lines."""
        return cls(xy, ids, xy, chainages(xy)[: len(xy)], np.nan, [], names or [""] * len(ids))

    def take(self, rows: Array) -> Alignment:
        """The same shape with some of the stops, or another order. It has to be timed again."""
        return replace(
            self,
            stop_ids=[self.stop_ids[row] for row in rows],
            stop_names=[self.stop_names[row] for row in rows],
            stop_xy=self.stop_xy[rows],
            chainage=self.chainage[rows],
            rider_names=(),
            seconds=np.empty(0),
        )

    @property
    def travelled(self) -> Array:
        """(stops,) chainages as in GTFS, to 0.1 m: they grow even where two stops coincide."""
        steps = np.arange(len(self.chainage)) * 0.1
        return np.round(np.maximum.accumulate(self.chainage - steps) + steps, 1)

    def timed(self, minutes: float) -> Alignment:
        """With a run time of ``minutes``, shared among the hops by length."""
        along = self.travelled
        return replace(self, seconds=(along - along[0]) / np.ptp(along) * minutes * 60)

    @property
    def times(self) -> Array:
        """(stops,) the whole ``seconds``, which the router and an exported feed both go by."""
        return np.rint(self.seconds).astype(np.int64)

    def mirrored(self) -> Alignment:
        """The way back, by the same shape and stops, and as fast."""
        back = self.take(np.arange(len(self.stop_ids))[::-1])
        return replace(
            back,
            line=self.line[::-1],
            chainage=chainages(self.line)[-1] - back.chainage,
            seconds=self.times[-1] - self.times[::-1],
            direction_id=1 - (self.direction_id or 0),
        )


@dataclass(frozen=True, eq=False)
class Line:
    """What passengers know by one name, and GTFS calls a route."""

    line_id: str
    directions: tuple[Alignment, ...]
    """One, which may be a loop, or the way out and the way back. A feed's may have branches too."""
    name: str = ""
    service: tuple[RegularService, ...] = ()
    """The periods of its day, in order. A feed's line has none: its schedule lists each trip."""
    mode: str = UNKNOWN
    route_type: int | None = None

    @property
    def alignment(self) -> Alignment:
        """The direction of a line that has only one."""
        (only,) = self.directions
        return only

    def apart(self) -> list[Line]:
        """Each direction of a feed's line by itself, under an id that no other has."""
        return [
            Line(
                f"{self.line_id}:{one.direction_id}:{one.scheduled.number}",
                (one,),
                self.name,
                mode=self.mode,
            )
            for one in self.directions
            if one.scheduled
        ]

    @property
    def xy(self) -> Array:
        """(points, 2) the shape and then the stops of each direction."""
        return np.vstack([part for one in self.directions for part in (one.line, one.stop_xy)])

    def at(self, xy: Array) -> Line:
        """The line in other coordinates. Its own ``xy`` become the first rows of these."""
        moved = []
        for one in self.directions:
            shape, stops, xy = np.split(xy, np.cumsum([len(one.line), len(one.stop_xy)]))
            moved.append(replace(one, line=shape, stop_xy=stops))
        return replace(self, directions=tuple(moved))

    def headway_at(self, time: int) -> float:
        """Minutes between buses in the last period to begin by a time, or else in the first."""
        begun = [period for period in self.service if period.first <= time]
        return (begun[-1] if begun else self.service[0]).headway

    @property
    def run_minutes(self) -> float:
        """The mean of the directions."""
        return float(np.mean([one.seconds[-1] / 60 for one in self.directions]))

    @property
    def fleet(self) -> int:
        """The buses that its busiest period needs."""
        minutes = [self.run_minutes] * len(self.directions)
        return max(period.fleet(minutes) for period in self.service)

    @property
    def vehicle_km(self) -> float:
        """Kilometres in service in a day."""
        metres = [float(chainages(one.line)[-1]) for one in self.directions]
        return sum(period.vehicle_km(metres) for period in self.service)
