"""The opposite direction of a route, found by the same search with another score.

Each stop of the way back is a partner of an outbound stop, and scores by how near it is to it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, least_per_group, norm
from ..coverage.catchment import Coverage
from ..errors import NoRouteError
from ..feedback import SILENT, Feedback
from ..geometry import kdtree
from ..hops.graph import stop_graph
from ..hops.road import RoadTravel
from ..hops.stops import SAME_STOP, Stops
from ..i18n import tr
from ..search.depthfirst import any_route
from ..search.optimal import optimal_routes
from ..streets.candidates import site_candidates
from ..streets.driving import MEDIAN_WIDTH
from ..streets.terminals import TripRoads
from .corridor import Corridor
from .feasibility import Feasible
from .plan import Problem, measure_routes
from .route import Alignment
from .settings import Settings

PAIRING_RANGE = 800.0
"""The farthest a stop may be from its partner, in metres."""
DRIVING_PER_METRE = 2.0
"""Metres of driving that are worth bringing a stop one metre nearer to its partner."""

_OPTIONS = 16


@dataclass(frozen=True)
class WayBack:
    """The opposite direction, with the outbound stop that each of its stops is the partner of."""

    alignment: Alignment
    partner: Array
    apart: Array


class _PairedTravel(RoadTravel):
    """Progress is measured in outbound stops, so the way back may follow a line of any shape."""

    partner: Array

    def progresses(self, tail: Array, head: Array) -> Array:
        return self.partner[self.stop_of(head)] < self.partner[self.stop_of(tail)]


def way_back(
    outbound: Stops, corridor: Corridor, roads: TripRoads, settings: Settings, feedback: Feedback
) -> WayBack:
    """A legal drive from the last stop of ``outbound`` to its first, with paired stops."""
    xy, partner = _options(outbound.xy, corridor, settings)
    table = Stops.at([str(row) for row in range(len(xy))], xy)
    travel = _PairedTravel(roads, table, np.arange(2), settings.delays, SILENT)
    travel.partner = partner[travel.stops.ids.astype(int)]
    apart = norm(travel.stops.xy - outbound.xy[travel.partner])
    rules = replace(settings.rules, max_turn=180, max_detour=0)
    limit = max(rules.max_spacing, norm(np.diff(outbound.xy, axis=0)).max()) * 2
    while True:
        graph = stop_graph(travel, rules, travel.hops(rules, feedback, limit), feedback)
        route = any_route(graph, feedback, hasty=True)
        if route:
            break
        if limit > travel.shortest:
            raise NoRouteError(tr("The way back is shorter than MIN_SPACING. Lower that."))
        limit *= 2
    nearness = np.column_stack([np.maximum(PAIRING_RANGE - apart, 1), np.zeros(len(apart))])
    problem = Problem(
        Feasible(graph, route), Coverage.summed(nearness), replace(settings, rules=rules)
    )
    front = optimal_routes(problem.scores(), route, 0, 0, feedback)
    routes = measure_routes(problem, front.routes, feedback)
    best = int(np.argmax([r.served[0] * DRIVING_PER_METRE - r.length for r in routes]))
    rows = graph.stops_of(front.routes[best])
    ids = [
        outbound.ids[stop] + "r" * int(metres > SAME_STOP)
        for stop, metres in zip(travel.partner[rows], apart[rows])
    ]
    return WayBack(replace(routes[best].alignment, stop_ids=ids), travel.partner[rows], apart[rows])


def _options(outbound: Array, corridor: Corridor, settings: Settings) -> tuple[Array, Array]:
    """(position, partner) of the two terminals, then of the stops to choose from.

    Those are the points across the street from each outbound stop, and the candidates near it.
    """
    network, inner = corridor.network, outbound[1:-1]
    feet = network.index(network.stoppable).within(inner, MEDIAN_WIDTH)
    abreast = (feet.along > 0) & (feet.along < network.length[feet.segment])
    feet = feet.take(abreast | (feet.distance <= SAME_STOP))
    sited, _ = site_candidates(network, settings.siting, outbound[[0, -1]], corridor.window)
    distance, nearest = kdtree(sited).query(inner, _OPTIONS, distance_upper_bound=PAIRING_RANGE)
    stop, column = np.nonzero(np.isfinite(distance))
    # A candidate that is near several stops is the partner of the nearest.
    best = least_per_group(nearest[stop, column], distance[stop, column])
    stop, column = stop[best], column[best]
    xy = np.vstack(
        [outbound[[-1, 0]], network.point(feet.segment, feet.along), sited[nearest[stop, column]]]
    )
    return xy, np.r_[len(outbound) - 1, 0, feet.point + 1, stop + 1]
