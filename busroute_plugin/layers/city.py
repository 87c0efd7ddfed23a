"""Reading a whole city from its layers, for the core to work in."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, TypeVar

import numpy as np

from ..core.arrays import Array
from ..core.city.city import City, Streets
from ..core.city.demand.local import NO_DEMAND
from ..core.city.stops.candidates import Siting
from ..core.errors import CityTooSmallError, LimitError
from ..core.geometry import Box
from ..core.linesearch.planning.corridor import MARGIN
from .base.source import Source
from .demand.reader import DemandReader
from .roads.areas import avoided_segments
from .roads.reader import RoadReader

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class CityReader:
    """One run's inputs.

    ``xy`` is (points, 2) metres that the city must hold, and ``reach`` a box that routes may use.
    """

    roads: RoadReader
    streets: Streets
    siting: Siting
    avoid: Source | None
    demand: DemandReader | None

    def read(self, xy: Array, reach: Box | None = None) -> City:
        """The city around those. With neither, it has all the roads."""
        corners = np.vstack([xy, reach.corners]) if reach else xy
        area = Box.around(corners) if len(corners) else None
        city = self.roads.city(area.grown(MARGIN) if area else None, self.streets, self.siting)
        avoided, demand, nodes = city.avoided, NO_DEMAND, city.network.xy
        if self.avoid:
            avoided = avoided_segments(city.network, self.avoid, self.roads.frame)
        if self.demand and area:
            # However far a route may go, it has stops only where there are roads.
            demand = self.demand.read(np.vstack([xy, nodes[area.holds(nodes)]]))
        return city.for_run(avoided, demand)

    def call(
        self, work: Callable[[City], _Result], xy: Array, reach: Box, city: City | None = None
    ) -> _Result:
        """Call the core with ``city`` or a new one, and with a larger one as often as it asks."""
        city = city or self.read(xy, reach)
        while True:
            try:
                with self.roads.frame.locating():
                    return work(city)
            except CityTooSmallError as error:
                xy = xy if error.stops is None else np.vstack([xy, error.stops])
                reach = Box.around(np.vstack([reach.corners, (error.reach or reach).corners]))
                try:
                    city = self.read(xy, reach)
                except LimitError as too_large:
                    raise (error.__cause__ or too_large) from None
