"""A city's demand: the people and POIs that were read, and how far a stop reaches among them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...errors import CityTooSmallError
from ...feedback import Feedback
from ...geometry import Box, kdtree
from ...i18n import tr
from .catchment import Catchment, Coverage
from .demand import Demand
from .footways import OFF_STREET


class DemandPart(NamedTuple):
    """What one input holds."""

    name: str
    points: Demand
    extent: Box | None
    """Where the input has data; None if that is nowhere near."""
    is_population: bool


class Served(NamedTuple):
    """The stops of the existing network, and how much the demand that they reach still counts."""

    name: str
    stops: Array
    share: float


@dataclass(frozen=True, eq=False)
class LocalDemand:
    """It is false if it has no inputs. Every ``stops`` here is (stops, 2) metres."""

    catchment: Catchment
    parts: tuple[DemandPart, ...] = ()
    area: Box | None = None
    """All that a stop in this box reaches was read. None is everywhere."""
    served: Served | None = None

    def __bool__(self) -> bool:
        return bool(self.parts)

    def near(self, stops: Array, feedback: Feedback) -> Demand:
        """All the demand that some stops may reach. It is the same however much more was read."""
        if self.area and not self.area.holds(stops).all():
            raise CityTooSmallError(stops=stops)
        box = Box.around(stops, self.catchment.radius + 1)
        demand = Demand.join([part.points.within(box) for part in self.parts])
        if self.served:
            served = self._served_near(stops)
            return self.catchment.discount(demand, served, self.served.share, feedback)
        return demand

    def cover(self, stops: Array, feedback: Feedback) -> Coverage:
        """What each stop reaches. With no inputs that is unknown, and so NaN."""
        if not self:
            return Coverage.summed(np.full((len(stops), 2), np.nan))
        return self.catchment.cover(stops, self.near(stops, feedback), feedback)

    def checked_cover(self, stops: Array, feedback: Feedback) -> Coverage:
        """``cover``, with ``warn_of_gaps``."""
        coverage = self.cover(stops, feedback)
        self.warn_of_gaps(stops, feedback)
        return coverage

    def warn_of_gaps(self, stops: Array, feedback: Feedback) -> None:
        """Warn of stops for which the inputs have no demand, no street or no existing network."""
        radius, walker = self.catchment.radius, self.catchment.walker
        for part in self.parts:
            outside = ~part.extent.holds(stops) if part.extent else np.ones(len(stops), bool)
            if part.is_population:
                # A population clipped to a boundary has holes within its extent.
                people = kdtree(part.points.within(Box.around(stops, radius + 1)).xy)
                outside |= np.isinf(people.query(stops, distance_upper_bound=radius)[0])
            if outside.any():
                text = tr(
                    "{share:.0f}% of the stops ({count} of {total}) lie outside the data of "
                    "{layer}, so what they serve may be understated.",
                    share=max(outside.mean() * 100, 1),
                    count=outside.sum(),
                    total=len(stops),
                    layer=part.name,
                )
                feedback.warn(text)
        if walker and (off := walker.off_streets(stops).sum()):
            text = tr(
                "{count} of {total} stops are over {metres:g} m from any street of ROADS that one "
                "may walk on, so they reach few or none. Give roads that cover them, or set "
                "CATCHMENT to circle.",
                count=off,
                total=len(stops),
                metres=OFF_STREET,
            )
            feedback.warn(text)
        if self.served and not len(self._served_near(stops)):
            name = self.served.name
            feedback.warn(
                tr("{layer} has no stop near these, so all demand counts as new.", layer=name)
            )

    def _served_near(self, stops: Array) -> Array:
        """The existing stops that may share demand with some ``stops``."""
        xy = self.served.stops if self.served else np.empty((0, 2))
        return xy[Box.around(stops, self.catchment.radius * 2).holds(xy)]


NO_DEMAND = LocalDemand(Catchment(0))
