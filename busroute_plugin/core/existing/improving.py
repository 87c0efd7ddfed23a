"""Improving a line that runs today: the search of a new line, along this one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..analysis.pareto import on_front
from ..arrays import Array, incidence, least_per_group
from ..coverage.catchment import Coverage
from ..coverage.demand import POI, POP
from ..errors import NoRouteError
from ..feedback import Feedback
from ..geometry import Box, SegmentIndex, chainages, kdtree, sample_segments
from ..hops.graph import HopPath, stop_graph
from ..hops.guided import GuidedTravel
from ..hops.rules import Rules
from ..hops.stops import Stops
from ..i18n import tr
from ..planning.corridor import MARGIN, Atlas
from ..planning.feasibility import Feasible, with_stop_count
from ..planning.notices import report_gap
from ..planning.plan import Cover, Plan, Problem, measure_routes
from ..planning.route import Alignment, Route
from ..planning.settings import ROAD_NETWORK, Settings
from ..search.faults import PathSet
from ..search.gaps import gaps_to, inflate
from ..search.ledger import Solution
from ..search.optimal import optimal_routes
from ..search.relaxation import Effort
from ..search.scores import Scores
from ..search.seeds import routes_around
from ..search.workspace import NoPathError
from ..streets.city import City
from ..streets.corners import corners
from ..streets.sites import Sites
from ..streets.trip import TripRoads
from .following import Followed, Shape, follow
from .keeping import values_of, with_todays_stops
from .routing import warn_of_changes

IMPROVING = replace(
    ROAD_NETWORK,
    rules=replace(ROAD_NETWORK.rules, max_detour=1.1, extra_turns=0, detour_allowance=0),
)
"""The defaults. The limits on length and turns are measured against today's line."""

_SAME_STOP = 60.0
"""No new stop is sited within this many metres of one of today's."""
_PITCH = 50.0
_KEEPING_SHARE = 0.25
"""The share of the gap that a route may give up in order to keep today's stops."""
_EFFORT = Effort(edges=300_000, sweep=1_000_000, total=1_200_000)
_BRIEF_EFFORT = Effort(edges=100_000, sweep=150_000, total=150_000)
"""A line that passes a place twice cannot be proven closely at any price, so give up early."""
_ONE_PASS = 2.5
"""Stops that reach one point are on the same pass if within this many of the longest hops."""
_FEW = 0.02
_MOST_MEASURED = 20
"""Routes that are drawn in the search for one that beats today's line with no more corners."""


@dataclass(frozen=True)
class Keeping:
    """How much of today's line must stay."""

    share: float = 0.9
    """Of the people served today or, if there is no population, of the POIs."""
    shift: float = 500.0
    """The farthest a stop may be from today's line, in metres."""


def improve(
    today: Alignment,
    atlas: Atlas,
    cover: Cover,
    settings: Settings,
    limits: Keeping,
    feedback: Feedback,
) -> Plan:
    """The front of routes along today's line. One of them is at least as good as it is."""
    feedback.step(10, tr("Following today's line on the roads"))
    city = atlas.city(Box.around(today.line, limits.shift + MARGIN))
    avoided = atlas.roads.avoided(city.network)
    driven = follow(
        city, today.stop_xy, Shape(today.line, today.chainage), settings.prices, avoided, feedback
    )
    warn_of_changes(tr("today"), driven, feedback)
    feedback.step(25, tr("Finding the hops between stops"))
    travel, own = _travel(city, today, driven, settings, limits)
    # The limit is on the line as drawn. A legal way round that is longer still is always allowed.
    ratio = settings.rules.max_detour * chainages(today.line)[-1] / travel.direct_length
    rules = replace(settings.rules, max_detour=ratio and max(ratio, 1))
    feasible = _feasible(travel, rules, feedback)
    graph = feasible.graph

    feedback.step(40, tr("Counting people and POIs"))
    xy = np.r_[today.stop_xy[own], travel.stops.xy[len(own) :]]
    used = np.unique(np.r_[graph.source, graph.target])
    spots, spot = np.unique(xy[used], axis=0, return_inverse=True)
    both = cover(np.r_[today.stop_xy, spots])
    coverage = Coverage(both.reach[len(today.stop_xy) + spot.ravel()], both.weights)
    coverage = coverage.spread(used, len(xy))
    problem = Problem(with_stop_count(feasible, graph.rules, feedback), coverage, settings)
    at_least = _served_today(both, len(today.stop_xy), limits.share)
    scores = problem.scores(at_least)

    feedback.step(50, tr("Searching {count:,} possible hops", count=len(graph)))
    one_pass = _on_one_pass(coverage, travel, settings)
    modest = replace(problem, coverage=one_pass).scores(at_least) if one_pass else None
    front = _search(problem, scores, modest, feasible.route, today, feedback)
    front = _finish(problem, scores, front, feasible.route, today, feedback)
    covers = tr(
        "today's streets and stops, and {streets} within {shift:g} m of them, with stop sites "
        "every {m:g} m",
        streets=tr("streets fit for a bus") if city.streets.local else tr("arterials"),
        shift=limits.shift,
        m=settings.siting.interval,
    )
    gap = report_gap(front, settings.gap_percent, covers, feedback)
    feedback.step(85, tr("Measuring {count} routes", count=len(front.routes)))
    names = [today.stop_names[row] for row in own]
    routes = [
        _at_real_stops(route, graph.stops_of(hops), xy, names)
        for hops, route in zip(front.routes, measure_routes(problem, front.routes, feedback))
    ]
    routes.sort(key=lambda r: (r.minutes if settings.by_time else r.length, *-r.served))
    return Plan(routes, gap, set(travel.stops.ids[used]), covers)


def _roads(city: City, driven: Followed, settings: Settings, limits: Keeping) -> TripRoads:
    """Today's drive, and the bus network around it."""
    driving, arcs = driven.driving, driven.hops.arcs
    taken = driving.moves_along(arcs)
    allowed = ~driving.u_turn
    allowed[taken] = True
    # No point of a hop is more than half its length from both of its stops.
    reach = limits.shift + settings.rules.max_spacing / 2 + _PITCH
    line = kdtree(sample_segments(driven.line[:-1], driven.line[1:], _PITCH)[1])
    near = city.open[driving.segment]
    near[near] = line.query(driving.xy[near])[0] <= reach + driving.length[near]
    near[arcs] = True
    direct, turns = (np.cumsum(near) - 1)[arcs], int(driving.turn[taken].sum())
    ends = driven.places[[0, -1]]
    return TripRoads(city, settings.prices, driving.only(near, allowed), ends, direct, turns)


def _travel(
    city: City, today: Alignment, driven: Followed, settings: Settings, limits: Keeping
) -> tuple[GuidedTravel, Array]:
    """The trip along today's line, and the rows of today's stops that are its first stops.

    Of stops in a row that fall on one point of the road, one stays.
    """
    ends = driven.hops.offsets
    own = np.unique(ends, return_index=True)[1]
    own[-1] = len(ends) - 1
    roads, sites = _roads(city, driven, settings, limits), city.sites
    if city.streets.local:
        sites = Sites.join([sites, city.local_sites(roads.access)])
    xy = sites.xy[Box.around(driven.line, limits.shift).holds(sites.xy)]
    feet = SegmentIndex(driven.line[:-1], driven.line[1:]).nearest(xy, limits.shift)
    xy = xy[feet.point[np.lexsort((feet.distance.round(1), feet.segment))]]
    xy = xy[kdtree(today.stop_xy).query(xy)[0] > _SAME_STOP]
    ids, prefix = [today.stop_ids[row] for row in own], "N"
    while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in ids):
        prefix += "N"
    ids += [f"{prefix}{number + 1}" for number in range(len(xy))]
    stops, places = Stops.at(ids, np.r_[today.stop_xy[own], xy]), driven.places[own]
    travel = GuidedTravel(
        roads, stops, places, ends[own], limits.shift, settings.delays, settings.by_time
    )
    return travel, own


def _feasible(travel: GuidedTravel, rules: Rules, feedback: Feedback) -> Feasible:
    """The stop graph, and today's line in it."""
    graph = stop_graph(travel, rules, travel.hops(rules, feedback), feedback)
    own = np.flatnonzero(graph.hops.drive < travel.waypoints[-1])
    route = tuple(own[np.argsort(graph.hops.drive[own])].tolist())
    if graph.rules.no_zigzag and PathSet(graph, [route]).breaks_rules()[0]:
        feedback.warn(tr("Today's line zigzags, so NO_ZIGZAG is not applied."))
        graph = replace(graph, rules=replace(graph.rules, no_zigzag=False))
    return Feasible(graph, route)


def _served_today(coverage: Coverage, stops: int, share: float) -> tuple[Array, float] | None:
    """The people at each point whom the first ``stops`` reach, and how many must stay served."""
    weights = np.zeros_like(coverage.weights)
    reached = np.unique(coverage.reach[:stops].indices)
    weights[reached] = coverage.weights[reached]
    kept = weights[:, POP if weights[:, POP].any() else POI]
    return (kept, float(kept.sum() * share)) if share and kept.any() else None


def _on_one_pass(coverage: Coverage, travel: GuidedTravel, settings: Settings) -> Coverage | None:
    """The coverage if each point counted on only one pass of the line; None if that is the same.

    Where a line comes back near itself, the search's relaxation counts people on both passes, and
    its best paths serve far fewer than they seem to. These scores never overstate in that way, so
    searching them finds good routes. They prove nothing.
    """
    pairs = coverage.reach.tocoo()
    position, today = travel.stop_position[pairs.row], pairs.row <= travel.waypoints[-1]
    # A point's own pass is the first on which one of today's stops reaches it, or else any stop.
    first = least_per_group(pairs.col, position + ~today * travel.direct_length)
    home = np.zeros(pairs.shape[1])
    home[pairs.col[first]] = position[first]
    near = np.abs(position - home[pairs.col]) <= _ONE_PASS * settings.rules.max_spacing
    twice, once = (np.unique(pairs.col[today & mask]) for mask in (~near, near))
    if (coverage.weights[twice].sum(axis=0) <= coverage.weights[once].sum(axis=0) * _FEW).all():
        return None
    return replace(coverage, reach=incidence(pairs.row[near], pairs.col[near], pairs.shape))


def _as_drawn(problem: Problem, scores: Scores, own: HopPath, today: Alignment) -> Array:
    """(columns,) the scores to beat: today's line, which may be drawn shorter than is legal."""
    target, cost = values_of(scores, [own])[0], scores.objectives - 1
    target[cost + 1 :] = scores.floors[cost + 1 :]
    if not problem.settings.by_time:
        target[cost] = max(target[cost], -chainages(today.line)[-1])
    return target


def _spare(settings: Settings) -> float:
    """The ratio that a route may give up in order to keep today's stops."""
    return min(settings.gap_percent / 100, 0.01) * _KEEPING_SHARE


def _search(
    problem: Problem,
    scores: Scores,
    modest: Scores | None,
    own: HopPath,
    today: Alignment,
    feedback: Feedback,
) -> Solution:
    """The front, with room left under the gap and the cap for ``_finish``."""
    settings, rules = problem.settings, scores.graph.rules
    gap = (1 + settings.gap_percent / 100) / (1 + _spare(settings)) - 1
    known = own if rules.min_stops <= len(own) + 1 <= (rules.max_stops or np.inf) else None
    cap = settings.max_routes - (settings.max_routes > 1)
    effort = (_BRIEF_EFFORT if modest else _EFFORT) if cap else None
    seeds = routes_around(modest or scores, _as_drawn(problem, scores, own, today), feedback)
    with suppress(NoPathError):
        front = optimal_routes(scores, known, gap, cap, feedback, effort, seeds)
        if front.routes:
            return front
    raise NoRouteError(
        tr(
            "No route was found that keeps enough of the people served today. Lower KEEP_SERVED, "
            "widen MIN_STOPS and MAX_STOPS, or avoid less."
        )
    )


def _finish(
    problem: Problem,
    scores: Scores,
    front: Solution,
    own: HopPath,
    today: Alignment,
    feedback: Feedback,
) -> Solution:
    """Add a route that matches today's, and keep today's stops where they are as good."""
    count, cap, spare = scores.objectives, problem.settings.max_routes, _spare(problem.settings)
    bar = values_of(scores, [own])[0, :count]
    drawn = _as_drawn(problem, scores, own, today)[:count]
    match = _match(problem, scores, front, drawn, today, feedback)
    match = match or _match(problem, scores, front, bar, today, feedback)
    routes = match + [route for route in front.routes if route not in match]
    routes = routes[: cap or None]

    values = values_of(scores, routes)
    least = np.tile(scores.floors, (len(routes), 1))
    least[:, :count] = np.maximum(least[:, :count], inflate(values[:, :count], 1 / (1 + spare) - 1))
    beats = (values[:, :count] >= bar).all(axis=1)
    least[beats, :count] = np.maximum(least[beats, :count], bar)
    routes = with_todays_stops(
        scores, routes, problem.feasible.graph.travel.waypoints[-1] + 1, least, feedback
    )
    values, first = np.unique(values_of(scores, routes)[:, :count], axis=0, return_index=True)
    kept = on_front(values, feedback)
    proven = float(gaps_to(values[kept], front.bounds).max())
    return replace(front, routes=[routes[i] for i in first[kept]], gap=proven)


def _match(
    problem: Problem,
    scores: Scores,
    front: Solution,
    bar: Array,
    today: Alignment,
    feedback: Feedback,
) -> list[HopPath]:
    """The route found that beats the vector ``bar`` most evenly, with no more corners if it can.

    The list is empty if none was found.
    """
    values = values_of(scores, front.pooled)[:, : len(bar)]
    margin = ((values - bar) / np.maximum(np.abs(bar), 1e-9)).min(axis=1)
    rows = np.flatnonzero((values >= bar).all(axis=1) & on_front(values, feedback))
    turns = np.array([scores.graph.hops.turns[list(front.pooled[row])].sum() for row in rows])
    rows = rows[np.lexsort((-margin[rows], turns, margin[rows] <= 0))][:_MOST_MEASURED]
    routes = [front.pooled[row] for row in rows]
    if routes:
        most = len(corners(today.line))
        for route, measured in zip(routes, measure_routes(problem, routes, feedback)):
            if (measured.corners or 0) <= most:
                return [route]
    return routes[:1]


def _at_real_stops(route: Route, rows: Array, xy: Array, names: list[str]) -> Route:
    """A route whose kept stops, the first rows of ``xy``, have today's positions and names."""
    given = route.alignment
    named = [
        names[row] or street if row < len(names) else street
        for row, street in zip(rows, given.stop_names)
    ]
    return replace(route, alignment=replace(given, stop_xy=xy[rows], stop_names=named))
