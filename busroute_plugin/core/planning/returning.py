"""The opposite direction of a route, found by the same search with another score.

Each stop of the way back is a partner of an outbound stop, and scores by how near it is to it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, least_per_group, norm, on_grid
from ..coverage.catchment import Coverage
from ..errors import NoRouteError
from ..feedback import SILENT, Feedback
from ..geometry import kdtree
from ..hops.graph import stop_graph
from ..hops.road import RoadTravel, SumLimit
from ..hops.rules import Rules
from ..hops.stops import SAME_STOP, Stops
from ..i18n import tr
from ..search.depthfirst import any_route
from ..search.optimal import optimal_routes
from ..search.scores import build_scores
from ..streets.doubling import MEDIAN_WIDTH
from ..streets.trip import TripRoads
from .feasibility import Feasible
from .plan import Problem, measure_routes
from .route import Alignment
from .settings import Settings

PAIRING_RANGE = 800.0
"""The farthest a stop may be from its partner, in metres."""
DRIVING_PER_METRE = 2.0
"""Metres of driving that are worth bringing a stop one metre nearer to its partner."""

_OPTIONS = 32


@dataclass(frozen=True)
class WayBack:
    """The opposite direction, with the outbound stop that each of its stops is the partner of."""

    alignment: Alignment
    partner: Array
    apart: Array


class _PairedTravel(RoadTravel):
    """Progress is measured in outbound stops, so the way back may follow a line of any shape."""

    partner: Array
    """(stops,) the outbound stop that each would be the partner of."""

    def _sum_limits(self, rules: Rules) -> list[SumLimit]:
        return []

    def setback(self, tail: Array, head: Array) -> Array:
        onward = self.partner[self.stop_of(head)] < self.partner[self.stop_of(tail)]
        return np.where(onward, -1, np.inf)


def way_back(
    outbound: Alignment, roads: TripRoads, settings: Settings, feedback: Feedback
) -> WayBack:
    """A legal drive from the last stop of ``outbound`` to its first, with paired stops."""
    xy, partner = _options(outbound.stop_xy, roads)
    table = Stops.at([str(row) for row in range(len(xy))], xy)
    travel = _PairedTravel(roads, table, np.arange(2), settings.delays, False, SILENT)
    travel.partner = partner[travel.stops.ids.astype(int)]
    apart = norm(travel.stops.xy - outbound.stop_xy[travel.partner])
    rules = replace(settings.rules, max_turn=180, max_detour=0, extra_turns=np.inf)
    limit = max(rules.max_spacing, np.diff(outbound.chainage).max()) * 2
    longest = max(travel.direct_length, outbound.chainage[-1])
    while True:
        hops = travel.hops_from(travel.in_reach(rules), limit, rules, feedback)
        graph = stop_graph(travel, rules, hops, feedback)
        never = np.zeros(len(graph), bool)  # it may swerve, since the route may
        graph = replace(graph, tracks=replace(graph.tracks, leaves=never))
        route = any_route(graph, feedback, hasty=True)
        if route:
            break
        if limit > longest:
            raise NoRouteError(tr("The way back is shorter than MIN_SPACING. Lower that."))
        limit *= 2
    nearness = np.column_stack([np.maximum(PAIRING_RANGE - apart, 1), np.zeros(len(apart))])
    coverage = Coverage.summed(nearness)
    cost = graph.hops.length + on_grid(graph.hops.turns * settings.prices.turn)
    front = optimal_routes(build_scores(graph, coverage, cost), route, 0, 0, feedback).routes
    worth = [
        nearness[graph.target[list(one)], 0].sum() * DRIVING_PER_METRE - cost[list(one)].sum()
        for one in front
    ]
    best = front[int(np.argmax(worth))]
    problem = Problem(Feasible(graph, route), coverage, replace(settings, rules=rules))
    (measured,), rows = measure_routes(problem, [best], feedback), graph.stops_of(best)
    ids = [
        outbound.stop_ids[stop] + "r" * int(metres > SAME_STOP)
        for stop, metres in zip(travel.partner[rows], apart[rows])
    ]
    return WayBack(replace(measured.alignment, stop_ids=ids), travel.partner[rows], apart[rows])


def _options(outbound: Array, roads: TripRoads) -> tuple[Array, Array]:
    """(position, partner) of the two terminals, then of the stops to choose from.

    Those are the points across the street from each outbound stop, and the sites near it.
    """
    city, network, inner = roads.city, roads.city.network, outbound[1:-1]
    feet = city.index.within(inner, MEDIAN_WIDTH)
    abreast = (feet.along > 0) & (feet.along < network.length[feet.segment])
    feet = feet.take(abreast | (feet.distance <= SAME_STOP))
    feet = feet.take((city.hosts | roads.access)[feet.segment])
    sited = city.sites.xy
    distance, nearest = kdtree(sited).query(inner, _OPTIONS, distance_upper_bound=PAIRING_RANGE)
    stop, column = np.nonzero(np.isfinite(distance))
    # A site that is near several stops is the partner of the nearest.
    best = least_per_group(nearest[stop, column], distance[stop, column])
    stop, column = stop[best], column[best]
    xy = np.vstack(
        [outbound[[-1, 0]], network.point(feet.segment, feet.along), sited[nearest[stop, column]]]
    )
    return xy, np.r_[len(outbound) - 1, 0, feet.point + 1, stop + 1]
