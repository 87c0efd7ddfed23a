"""From terminals to a plan: in one go, or from a given table of candidates."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, norm
from ..city.stops.candidates import SNAP_LIMIT
from ..city.stops.signs import Signs
from ..errors import InputError
from ..feedback import Feedback
from ..i18n import tr
from ..linesearch.hops.stops import Stops
from ..linesearch.planning.corridor import (
    Atlas,
    Candidates,
    Roads,
    circle_window,
    corridor_candidates,
    in_circles,
    published_candidates,
)
from ..linesearch.planning.diagnosis import Locate
from ..linesearch.planning.plan import Cover, Plan, Query, plan_routes
from ..linesearch.planning.route import with_names
from ..linesearch.planning.settings import Settings
from ..transit.line import Alignment, Line
from .scoring import score_lines
from .study import CountedCandidates, DemandSource, Study, Today

_NEAR_ENOUGH = 5000.0
"""Metres from the waypoints within which candidates are taken to be in the right CRS, however
short the trip. It is a judgement, and only decides which error a hopeless search ends in."""


@dataclass(frozen=True)
class Request:
    """The trip to plan, and the data to plan it on."""

    waypoints: Array
    """(waypoints, 2) the start, any via points in order, and the end."""
    settings: Settings
    roads: Roads
    atlas: Atlas | None
    """The same roads as a city. The published method has none."""
    demand: DemandSource
    locate: Locate
    today: Line | None = None
    counts_candidates: bool = False
    """Whether what each candidate reaches is wanted too."""


def plan_trip(request: Request, feedback: Feedback) -> Study:
    """Site the candidates, search for routes, and measure today's line in the same way."""
    waypoints, settings, demand = request.waypoints, request.settings, request.demand
    drive = request.atlas.trip(waypoints) if request.atlas else None
    city = drive.city if drive else None
    network = city.network if city else request.roads.drivable(circle_window(waypoints))

    def candidates_at(clearance: float) -> Candidates:
        siting = replace(settings.siting, clearance=clearance)
        if drive:
            return corridor_candidates(drive, waypoints, siting)
        found = published_candidates(network, siting, waypoints)
        return found.take(in_circles(found.stops.xy, waypoints))

    def stops_at(clearance: float) -> Stops:
        return candidates_at(clearance).stops

    feedback.step(20, tr("Siting candidate stops"))
    candidates = candidates_at(settings.siting.clearance)
    trip = Query(candidates.stops, waypoints, drive, demand.cover, request.locate, stops_at)
    plan = plan_routes(trip, settings, feedback)

    # The search names stops after the city's streets. It knows nothing of today's stops, and
    # with straight hops nothing of streets.
    line = request.today
    if line or not city:
        named = with_names(plan.routes, city or Signs(network), line.alignment if line else None)
        plan = replace(plan, routes=named)

    counted = _counted(candidates, plan, demand) if request.counts_candidates else None
    today = None
    if line:
        (scored,) = score_lines([line], settings, request.atlas, demand, feedback)
        # A line that had only stops has its way on the roads once it is scored.
        today = Today(scored.route.alignment, scored, settings)
    return Study(plan, settings, network, city, today, counted)


def search_candidates(
    candidates: Stops,
    waypoints: Array,
    settings: Settings,
    atlas: Atlas | None,
    cover: Cover | None,
    locate: Locate,
    feedback: Feedback,
) -> Plan:
    """Search through given candidates: by road with an ``atlas``, or else with straight hops."""
    drive = None
    if atlas:
        drive = atlas.trip(waypoints)
        candidates = candidates.take(drive.city.holds(candidates.xy))
    return plan_routes(Query(candidates, waypoints, drive, cover, locate), settings, feedback)


def check_candidates_near(candidates: Stops, waypoints: Array, layer: str) -> None:
    """Refuse candidates that are all farther from the waypoints than the trip is long."""
    nearest = norm(candidates.xy[:, None] - waypoints).min()
    trip_length = norm(np.diff(waypoints, axis=0)).sum()
    if nearest > max(trip_length, _NEAR_ENOUGH):
        text = tr(
            "{layer} is {km:,.0f} km from the terminals. Check its CRS, and theirs.",
            layer=layer,
            km=nearest / 1000,
        )
        raise InputError(text)


def warn_if_other_trip(today: Alignment, waypoints: Array, feedback: Feedback) -> None:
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


def _counted(candidates: Candidates, plan: Plan, demand: DemandSource) -> CountedCandidates:
    in_reach = np.array([name in plan.in_reach for name in candidates.stops.ids])
    candidates = candidates.take(in_reach)
    return CountedCandidates(candidates, demand.cover(candidates.stops.xy).per_stop)
