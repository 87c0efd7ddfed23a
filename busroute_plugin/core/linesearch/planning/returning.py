"""The opposite direction of a route, found by the same search with another score.

Each stop of the way back is the *partner* of an outbound stop, and is worth more the nearer it is
to that. The search gives the exact front of that worth against driving, and one route is picked.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, least_per_group, norm, on_grid
from ...city.corridor.corridor import Corridor
from ...city.driving.doubling import MEDIAN_WIDTH
from ...errors import NoRouteError
from ...feedback import SILENT, Feedback
from ...geometry import kdtree
from ...i18n import tr
from ...transit.line import Alignment
from ...transit.rules import Rules
from ..hops.graph import HopPath, stop_graph
from ..hops.road import RoadTravel, SumLimit
from ..hops.stops import SAME_STOP, Stops
from ..search.depthfirst import any_route
from ..search.optimal import optimal_routes
from ..search.scores import scores_of_stops
from .feasibility import Feasible
from .plan import draw_routes
from .settings import Settings

PAIRING_RANGE = 800.0
"""The farthest a stop may be from its partner, in metres."""
DRIVING_PER_METRE = 2.0
"""Metres of driving that are worth bringing a stop one metre nearer to its partner."""

_OPTIONS = 32
"""The most sites that are offered as the partner of one outbound stop, the nearest first."""


@dataclass(frozen=True)
class WayBack:
    """The opposite direction of a route."""

    alignment: Alignment
    partner: Array
    """(stops,) the outbound stop that each is the partner of."""
    apart: Array
    """(stops,) metres from each to that stop."""


class _PairedTravel(RoadTravel):
    """Progress is measured in outbound stops, so the way back may follow a line of any shape."""

    partner: Array
    """(stops,) the outbound stop that each would be the partner of."""

    def _sum_limits(self, rules: Rules) -> list[SumLimit]:
        """None: the way back may be as long, and turn as often, as it must."""
        return []

    def setback(self, tail: Array, head: Array) -> Array:
        """A hop must end at the partner of an earlier outbound stop."""
        onward = self.partner[self.stop_of(head)] < self.partner[self.stop_of(tail)]
        return np.where(onward, -1, np.inf)


def way_back(
    outbound: Alignment, roads: Corridor, settings: Settings, feedback: Feedback
) -> WayBack:
    """A legal drive from the last stop of ``outbound`` to its first, with paired stops."""
    xy, partner = _options(outbound.stop_xy, roads)
    table = Stops.at([str(row) for row in range(len(xy))], xy)
    travel = _PairedTravel(roads, table, np.arange(2), settings.delays, False, SILENT)
    travel.partner = partner[travel.stops.ids.astype(int)]  # some options may have been left out
    apart = norm(travel.stops.xy - outbound.stop_xy[travel.partner])
    feasible = _feasible(travel, outbound, settings.rules, feedback)
    graph = feasible.graph

    nearness = np.maximum(PAIRING_RANGE - apart, 1)
    cost = graph.hops.length + on_grid(graph.hops.turns * settings.prices.turn)
    scores = scores_of_stops(graph, nearness, cost)
    front = optimal_routes(scores, feasible.route, gap=0, cap=0, feedback=feedback).routes

    def worth(route: HopPath) -> float:
        hops = list(route)
        return float(nearness[graph.target[hops]].sum() * DRIVING_PER_METRE - cost[hops].sum())

    best = max(front, key=worth)
    (alignment,), rows = draw_routes(graph, [best], settings), graph.stops_of(best)
    # A stop at its partner's point has that stop's id. Any other has its site's, if it is on one
    # between the terminals, and otherwise adds an r to its partner's.
    sites, taken = roads.city.sites, set(outbound.stop_ids)
    off, site = kdtree(sites.xy).query(travel.stops.xy[rows], distance_upper_bound=SAME_STOP)
    off[[0, -1]] = np.inf
    ids = [outbound.stop_ids[stop] for stop in travel.partner[rows]]
    for i in np.flatnonzero(apart[rows] > SAME_STOP):
        own = sites.ids(site[[i]]) if np.isfinite(off[i]) else []
        ids[i] = own[0] if own and own[0] not in taken else ids[i] + "r"
        taken.add(ids[i])
    return WayBack(replace(alignment, stop_ids=ids), travel.partner[rows], apart[rows])


def _feasible(
    travel: _PairedTravel, outbound: Alignment, rules: Rules, feedback: Feedback
) -> Feasible:
    """The graph of the way back, which bends and swerves as freely as the route may have done.

    Its hops may be twice as long as the route's longest. That limit doubles until there is a way,
    or until one hop could go the whole way.
    """
    rules = replace(rules, max_turn=180, max_detour=0, extra_turns=np.inf)
    limit = max(rules.max_spacing, np.diff(outbound.chainage).max()) * 2
    while True:
        hops = travel.hops_from(travel.in_reach(rules), limit, rules, feedback)
        graph = stop_graph(travel, rules, hops, feedback)
        graph = replace(graph, tracks=replace(graph.tracks, leaves=np.zeros(len(graph), bool)))
        if route := any_route(graph, feedback, hasty=True):
            return Feasible(graph, route)
        if limit > max(travel.direct_length, outbound.chainage[-1]):
            raise NoRouteError(tr("The way back is shorter than MIN_SPACING. Lower that."))
        limit *= 2


def _options(outbound: Array, roads: Corridor) -> tuple[Array, Array]:
    """(options, 2) where the way back may stop, and (options,) the outbound stop that each serves.

    The two terminals come first. Then come the points across the street from each outbound stop,
    and the sites near it.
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
