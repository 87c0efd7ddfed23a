"""The streets, stops and hops along and beside a line that runs today."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...city.city import City
from ...city.corridor.corridor import Corridor
from ...feedback import Feedback
from ...geometry import Box, SegmentIndex, kdtree, sample_segments
from ...i18n import tr
from ...transit.line import Alignment
from ...transit.matching.following import Followed
from ...transit.rules import Rules
from ..hops.graph import stop_graph
from ..hops.guided import GuidedTravel
from ..hops.stops import Stops, unused
from ..planning.feasibility import Feasible
from ..planning.settings import Settings
from ..search.faults import PathSet

_SAME_STOP = 60.0
"""No new stop is sited within this many metres of one of today's, which serves the same people."""
_PITCH = 50.0
"""Metres between the points of today's line from which the distance to a street is taken."""


def _roads(city: City, driven: Followed, settings: Settings, shift: float) -> Corridor:
    """Today's drive, and the bus network around it."""
    driving, arcs = driven.driving, driven.hops.arcs
    taken = driving.moves_along(arcs)
    allowed = ~driving.u_turn
    allowed[taken] = True
    # No point of a hop is more than half its length from both of its stops.
    reach = shift + settings.rules.max_spacing / 2 + _PITCH
    line = kdtree(sample_segments(driven.line[:-1], driven.line[1:], _PITCH)[1])
    near = city.open[driving.segment]
    near[near] = line.query(driving.xy[near])[0] <= reach + driving.length[near]
    near[arcs] = True
    direct, turns = (np.cumsum(near) - 1)[arcs], int(driving.turn[taken].sum())
    ends = driven.places[[0, -1]]
    return Corridor(city, settings.prices, driving.only(near, allowed), ends, direct, turns)


def travel_beside(
    city: City, today: Alignment, driven: Followed, settings: Settings, shift: float
) -> tuple[GuidedTravel, Array]:
    """The travel along today's line, and the rows of today's stops that are its first stops.

    Of stops in a row that fall on one point of the road, one stays.
    """
    ends = driven.hops.offsets
    own = np.unique(ends, return_index=True)[1]
    own[-1] = len(ends) - 1  # at the end it is the terminal that stays
    roads = _roads(city, driven, settings, shift)
    sites = city.sites_with(roads.access)
    # The sites near the line, in order along it, but for those at one of today's stops.
    rows = np.flatnonzero(Box.around(driven.line, shift).holds(sites.xy))
    feet = SegmentIndex(driven.line[:-1], driven.line[1:]).nearest(sites.xy[rows], shift)
    rows = rows[feet.point[np.lexsort((feet.distance.round(1), feet.segment))]]
    rows = rows[kdtree(today.stop_xy).query(sites.xy[rows])[0] > _SAME_STOP]
    xy, ids = sites.xy[rows], [today.stop_ids[row] for row in own]
    taken = set(ids)
    ids += [unused(name, taken) for name in sites.ids(rows)]
    stops, places = Stops.at(ids, np.r_[today.stop_xy[own], xy]), driven.places[own]
    travel = GuidedTravel(roads, stops, places, ends[own], shift, settings.delays, settings.by_time)
    return travel, own


def graph_with_today(travel: GuidedTravel, rules: Rules, feedback: Feedback) -> Feasible:
    """The stop graph, and today's line in it."""
    graph = stop_graph(travel, rules, travel.hops(rules, feedback), feedback)
    # Today's hops are the first drives, and there are as many as the row of its last stop.
    own = np.flatnonzero(graph.hops.drive < travel.waypoints[-1])
    route = tuple(own[np.argsort(graph.hops.drive[own])].tolist())
    if graph.rules.no_zigzag and PathSet(graph, [route]).breaks_rules()[0]:
        feedback.warn(tr("Today's line zigzags, so NO_ZIGZAG is not applied."))
        graph = replace(graph, rules=replace(graph.rules, no_zigzag=False))
    return Feasible(graph, route)
