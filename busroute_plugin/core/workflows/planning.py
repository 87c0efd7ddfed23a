"""From terminals to a plan: in one go, or by siting candidates and then searching them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array, norm
from ..city.city import City
from ..city.corridor.corridor import Corridor
from ..city.demand.local import LocalDemand
from ..city.stops.candidates import SNAP_LIMIT
from ..city.stops.signs import Signs
from ..city.streets.network import Network
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import Box
from ..i18n import tr
from ..linesearch.hops.stops import Stops
from ..linesearch.planning.corridor import (
    Candidates,
    corridor_candidates,
    in_circles,
    off_dead_ends,
    open_corridor,
    published_candidates,
)
from ..linesearch.planning.plan import Plan, Query, plan_routes
from ..linesearch.planning.route import with_names
from ..linesearch.planning.settings import Settings
from ..transit.line import Alignment, Line
from .scoring import score_lines
from .study import CountedCandidates, Study, Today

_NEAR_ENOUGH = 5000.0
"""Metres from the waypoints within which candidates are taken to be in the right CRS, however
short the line. It is a judgement, and only decides which error a hopeless search ends in."""


@dataclass(frozen=True)
class Request:
    """The line to plan."""

    waypoints: Array
    """(waypoints, 2) the start, any via points in order, and the end."""
    settings: Settings
    today: Line | None = None
    counts_candidates: bool = False
    """Whether what each candidate reaches is wanted too."""


def plan_by_road(city: City, request: Request, feedback: Feedback) -> Study:
    """Site the candidates, search for routes, and measure today's line in the same way."""
    corridor = open_corridor(city, request.waypoints, request.settings, feedback)
    return _study(city.network, corridor, city.demand, request, feedback)


def plan_as_published(
    network: Network, demand: LocalDemand, request: Request, feedback: Feedback
) -> Study:
    """The same with straight hops, for which the roads of ``circle_window`` only give the sites."""
    return _study(network, None, demand, request, feedback)


def _study(
    network: Network,
    corridor: Corridor | None,
    demand: LocalDemand,
    request: Request,
    feedback: Feedback,
) -> Study:
    waypoints, settings = request.waypoints, request.settings
    city = corridor.city if corridor else None

    def candidates_at(clearance: float) -> Candidates:
        siting = replace(settings.siting, clearance=clearance)
        if corridor:
            return corridor_candidates(corridor, waypoints, replace(settings, siting=siting))
        found = published_candidates(network, siting, waypoints)
        return found.take(in_circles(found.stops.xy, waypoints))

    feedback.step(20, tr("Siting candidate stops"))
    candidates = candidates_at(settings.siting.clearance)
    cover = partial(demand.checked_cover, feedback=feedback)
    query = Query(candidates.stops, waypoints, corridor, cover, lambda m: candidates_at(m).stops)
    plan = plan_routes(query, settings, feedback)

    # The search names stops after the city's streets. It knows nothing of today's stops, and
    # with straight hops nothing of streets.
    line = request.today
    if line or not city:
        named = with_names(plan.routes, city or Signs(network), line.alignment if line else None)
        plan = replace(plan, routes=named)

    counted = today = None
    if request.counts_candidates:
        near = candidates.take(np.array([name in plan.in_reach for name in candidates.stops.ids]))
        counted = CountedCandidates(near, demand.cover(near.stops.xy, feedback).per_stop)
    if line:
        searched = np.vstack([route.alignment.stop_xy for route in plan.routes])
        # The search has warned of the gaps in the demand around its own stops.
        if not Box.around(searched, SNAP_LIMIT).holds(line.alignment.stop_xy).all():
            demand.warn_of_gaps(line.alignment.stop_xy, feedback)
        (scored,) = score_lines([line], settings, city, demand, feedback)
        # A line that had only stops has its way on the roads once it is scored.
        today = Today(scored.route.alignment, scored, settings)
    return Study(plan, settings, network, city, demand, today, counted)


def site_corridor(
    city: City, waypoints: Array, settings: Settings, feedback: Feedback
) -> Candidates:
    """The candidates that a plan through the (waypoints, 2) points has, but for dead ends."""
    corridor = open_corridor(city, waypoints, settings, feedback)
    candidates = corridor_candidates(corridor, waypoints, settings)
    return candidates.take(off_dead_ends(corridor, candidates, waypoints))


def keep_inside(
    candidates: Candidates, inside: Array, waypoints: Array, feedback: Feedback
) -> Candidates:
    """The candidates of the mask ``inside``, and the waypoints, of which there may be none."""
    is_waypoint = (norm(candidates.stops.xy[:, None] - waypoints) == 0).any(axis=1)
    if not np.any(inside & ~is_waypoint):
        feedback.warn(
            tr("No candidate fits. Lower CLEARANCE, add ARTERIAL_CLASSES, or widen the study area.")
        )
    return candidates.take(inside | is_waypoint)


def search_candidates(
    candidates: Stops,
    waypoints: Array,
    settings: Settings,
    city: City | None,
    demand: LocalDemand,
    feedback: Feedback,
) -> Plan:
    """Search through given candidates: by road in a ``city``, or else with straight hops."""
    corridor = open_corridor(city, waypoints, settings, feedback) if city else None
    if city:
        candidates = candidates.take(city.holds(candidates.xy))
    cover = partial(demand.checked_cover, feedback=feedback) if demand else None
    return plan_routes(Query(candidates, waypoints, corridor, cover), settings, feedback)


def check_candidates_near(candidates: Stops, waypoints: Array, layer: str) -> None:
    """Refuse candidates that are all farther from the waypoints than the line is long."""
    nearest = norm(candidates.xy[:, None] - waypoints).min()
    line_length = norm(np.diff(waypoints, axis=0)).sum()
    if nearest > max(line_length, _NEAR_ENOUGH):
        text = tr(
            "{layer} is {km:,.0f} km from the terminals. Check its CRS, and theirs.",
            layer=layer,
            km=nearest / 1000,
        )
        raise InputError(text)


def warn_if_other_ends(today: Alignment, waypoints: Array, feedback: Feedback) -> None:
    """Warn unless today's line has an end at each terminal."""
    ends, terminals = today.line[[0, -1]], waypoints[[0, -1]]
    to_nearer_end = norm(ends[:, None] - terminals).min(axis=0)
    if to_nearer_end.max() > SNAP_LIMIT:
        text = tr(
            "The existing line ends {m:,.0f} m from a terminal, so it does not make the same "
            "trip. To compare the stretch between the terminals, use 'Score an existing line' "
            "with them.",
            m=to_nearer_end.max(),
        )
        feedback.warn(text)
