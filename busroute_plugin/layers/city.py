"""Reading a whole city from its layers, for the core to work in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.city.city import City, Streets
from ..core.city.demand.local import NO_DEMAND
from ..core.city.stops.candidates import Siting
from ..core.errors import LimitError, MoreDemandError, MoreRoadsError
from ..core.geometry import Box
from ..core.linesearch.planning.corridor import MARGIN
from .demand.reader import DemandReader
from .roads.reader import RoadReader

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class CityReader:
    """One run's inputs. ``stops`` is always (stops, 2) metres: some that are known to be needed."""

    roads: RoadReader
    streets: Streets
    siting: Siting
    demand: DemandReader | None

    def read(self, area: Box | None, stops: Array) -> City:
        """A city with all roads in ``area``, and the demand around those and around ``stops``.

        An area of None is everywhere.
        """
        city = self.roads.city(area.grown(MARGIN) if area else None, self.streets, self.siting)
        demand, xy = NO_DEMAND, city.network.xy
        if self.demand:
            demand = self.demand.read(np.vstack([stops, xy[area.holds(xy)] if area else xy]))
        return city.for_run(self.roads.avoided(city.network), demand)

    def call(
        self, work: Callable[[City], _Result], area: Box, stops: Array, city: City | None = None
    ) -> _Result:
        """Call the core with a city, and again with a larger one for as long as it asks for that.

        The first is ``city``, if the caller holds one.
        """
        city = city or self.read(area, stops)
        while True:
            try:
                return work(city)
            except MoreDemandError as error:
                stops = np.vstack([stops, error.stops])
                city = self.read(area, stops)
            except MoreRoadsError as error:
                area = Box.around(np.vstack([area.corners, error.area.corners]))
                try:
                    city = self.read(area, stops)
                except LimitError as too_large:
                    raise (error.__cause__ or too_large) from None
