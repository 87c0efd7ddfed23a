"""The search step: from a table of candidates to measured routes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from operator import attrgetter
from typing import Callable

import numpy as np

from ... import limits
from ...arrays import Array, on_grid
from ...city.corridor.corridor import Corridor
from ...city.demand.catchment import Coverage
from ...errors import NoRouteError
from ...feedback import SILENT, Feedback
from ...i18n import tr
from ...transit.line import Alignment
from ..hops.graph import HopPath, StopGraph
from ..hops.road import RoadTravel
from ..hops.stops import SAME_STOP, Stops, with_waypoints
from ..hops.straight import StraightTravel
from ..hops.travel import Travel
from ..search.depthfirst import DepthFirst
from ..search.optimal import optimal_routes
from ..search.scores import Scores, build_scores
from ..search.shortlist import LARGE
from .diagnosis import no_route_message, remedies, where_it_breaks
from .feasibility import Feasible, find_feasible, with_stop_count
from .notices import report_gap, warn_of_long_hops, warn_of_loops, warn_of_unpaired
from .route import Route, alignment_of, keeps_left, measure, with_names
from .settings import ROAD_NETWORK, Settings

Cover = Callable[[Array], Coverage]
"""What stops at given positions, (stops, 2), reach."""


@dataclass(frozen=True)
class Query:
    """What is searched."""

    candidates: Stops
    waypoints: Array
    """(waypoints, 2) the start, each via point and the end."""
    roads: Corridor | None
    """None for straight hops."""
    cover: Cover | None
    """None if the candidates' own values are all that is known of the demand."""
    resite: Callable[[float], Stops] | None = None
    """The candidates for another clearance, if that is the user's to change."""


@dataclass(frozen=True)
class Problem:
    """A stop graph with a route in it, and what its stops serve."""

    feasible: Feasible
    coverage: Coverage
    settings: Settings
    usual: Feasible | None = None
    """If some rule is looser than its default, the graph under the default."""

    def seeds(self, feedback: Feedback) -> list[HopPath]:
        """The routes that the default rules give, so that looser ones give none that is worse."""
        if self.usual is None:
            return []
        scores, settings = replace(self, feasible=self.usual).scores(), self.settings
        gap, cap = settings.gap_percent / 100, settings.max_routes
        found = optimal_routes(scores, self.usual.route, gap, cap, feedback, large=LARGE)
        row = self.feasible.graph.hops.rows_of(self.usual.graph.hops)
        routes = (tuple(row[list(route)].tolist()) for route in found.pooled)
        return [route for route in routes if -1 not in route]

    def scores(self, at_least: tuple[Array, float] | None = None) -> Scores:
        """What the optimal search optimises.

        ``at_least`` is a third weight for each demand point, and how much a route must reach.
        """
        graph, coverage, floors = self.feasible.graph, self.coverage, []
        if at_least:
            coverage = replace(coverage, weights=np.c_[coverage.weights, at_least[0]])
            floors = [at_least[1]]
        if not self.settings.by_time:
            return build_scores(graph, coverage, None, floors)
        # Each hop pays the dwell at its new stop. Rounding to a binary grid makes sums exact.
        dwell = ~graph.final * self.settings.delays.dwell / 60
        return build_scores(
            graph, coverage, on_grid(graph.tracks.minutes + dwell, 2.0**-30), floors
        )


@dataclass(frozen=True)
class Plan:
    """The result of a search."""

    routes: list[Route]
    gap_percent: float | None
    """The gap proven for the routes. The depth-first search proves none."""
    in_reach: set[str]
    """The ids of the candidates that the limits on length and turns leave."""
    covers: str = ""
    """The streets and stop sites over which the gap is proven, in a few words."""


def plan_routes(query: Query, settings: Settings, feedback: Feedback) -> Plan:
    """Search for routes, or raise an error that says why there are none."""
    problem = pose_problem(query, settings, feedback)
    graph = problem.feasible.graph
    feedback.step(50, tr("Searching {count:,} possible hops", count=len(graph)))
    gap, covers = None, ""
    if settings.optimal:
        asked = settings.gap_percent
        # Whoever narrows the gap, or lifts the cap on routes, wants the proof more than speed.
        thin = asked >= ROAD_NETWORK.gap_percent and settings.max_routes > 0
        large = LARGE if thin else np.inf
        known, cap = problem.feasible.route, settings.max_routes
        seeds = problem.seeds(feedback)
        solution = optimal_routes(
            problem.scores(), known, asked / 100, cap, feedback, None, seeds, large
        )
        covers = gap_scope(query, settings, solution.covered[np.unique(graph.target)].mean())
        routes, gap = solution.routes, report_gap(solution, asked, covers, feedback)
    else:
        routes = list(
            islice(DepthFirst(graph, feedback), settings.max_routes or limits.ROUTES.most + 1)
        )
        limits.ROUTES.check(len(routes))
    measured = [route for _, route in measure_front(problem, routes, feedback)]
    if query.roads:
        measured = with_names(measured, query.roads.city)
    warn_of_long_hops(graph, routes, feedback)
    warn_of_unpaired(graph, routes, feedback)
    if query.roads and query.roads.city.keeps_left is None and settings.left_hand is None:
        text = tr("The roads do not show which side traffic keeps to, so stops are on the right.")
        feedback.info(text + tr(" TRAFFIC sets it."))
    warn_of_loops(measured, len(query.waypoints) > 2, feedback)
    travel = graph.travel
    in_reach = travel.stops.ids[travel.stop_of(np.flatnonzero(travel.in_reach(settings.rules)))]
    return Plan(measured, gap, set(in_reach), covers)


def gap_scope(query: Query, settings: Settings, share: float) -> str:
    """The streets and stop sites that a proof covers. ``share`` of the sites were in it."""
    sites = tr("given candidates") if share < 1 else tr("the given candidates")
    if query.resite:
        sites = tr("stop sites every {m:g} m", m=settings.siting.interval)
    if share < 1:
        sites = tr(
            "a shortlist of {percent}% of the {sites}", percent=int(share * 100), sites=sites
        )
    if query.roads is None:
        return tr("straight hops between {sites}", sites=sites)
    streets = query.roads.city.streets
    if query.resite and len(streets.stops):
        sites += tr(" and today's stops")
    if streets.local:
        return tr("arterials and local streets fit for a bus, with {sites}", sites=sites)
    return tr("arterials only, with {sites}", sites=sites)


def pose_problem(query: Query, settings: Settings, feedback: Feedback) -> Problem:
    """Build the stop graph, and measure what its stops reach."""
    feedback.step(25, tr("Finding the hops between stops"))
    travel = _travel(query, query.candidates, settings, feedback)
    usual = _under_usual_rules(travel, settings, feedback)
    if usual:
        # Looser rules let in more hops, which close more circles, and so would bar some of these.
        travel.spared = usual.graph.hops
    feasible = find_feasible(travel, settings.rules, feedback)
    if feasible is None:
        feedback.step(40, tr("No route: looking for a setting that gives one"))
        where = where_it_breaks(travel, settings.rules, feedback)
        advice = [
            *remedies(travel, settings.rules, settings.by_road, feedback),
            *_lower_clearance(query, settings, feedback),
        ]
        raise NoRouteError(no_route_message(where, advice))
    feasible = with_stop_count(feasible, settings.rules, feedback)
    feedback.step(35, tr("Counting people and POIs"))
    return Problem(feasible, _coverage(query, feasible.graph, settings, feedback), settings, usual)


def _under_usual_rules(travel: Travel, settings: Settings, feedback: Feedback) -> Feasible | None:
    """The graph with no rule looser than its default; None if none is, or if it has no route."""
    rules, default = settings.rules, ROAD_NETWORK.rules
    usual = replace(
        rules,
        min_spacing=max(rules.min_spacing, default.min_spacing),
        max_spacing=min(rules.max_spacing, default.max_spacing),
        extra_turns=min(rules.extra_turns, default.extra_turns),
    )
    if rules.longest(travel.direct_length) > default.longest(travel.direct_length):
        usual = replace(
            usual, max_detour=default.max_detour, detour_allowance=default.detour_allowance
        )
    comparable = settings.by_road and settings.optimal and not rules.counts_stops
    if usual == rules or usual.min_spacing > usual.max_spacing or not comparable:
        return None
    return find_feasible(travel, usual, feedback, hasty=True)


def _travel(query: Query, candidates: Stops, settings: Settings, feedback: Feedback) -> Travel:
    stops, rows = with_waypoints(candidates, query.waypoints)
    if query.roads is None:
        return StraightTravel(stops, rows)
    return RoadTravel(query.roads, stops, rows, settings.delays, settings.by_time, feedback)


def _lower_clearance(query: Query, settings: Settings, feedback: Feedback) -> Iterator[str]:
    """The advice to lower the clearance, if three quarters, half, a quarter or none of it works."""
    now = settings.siting.clearance
    for clearance in np.unique(np.floor(now * np.array([0, 0.25, 0.5, 0.75])))[::-1]:
        if query.resite and clearance < now:
            travel = _travel(query, query.resite(clearance), settings, SILENT)
            if find_feasible(travel, settings.rules, feedback, hasty=True):
                yield tr("set CLEARANCE to {value:g} (now {now:g})", value=clearance, now=now)
                return


def _coverage(query: Query, graph: StopGraph, settings: Settings, feedback: Feedback) -> Coverage:
    """What the stops of a graph reach.

    Summed coverage takes the candidates' own values, unless one has none or was moved.
    """
    travel = graph.travel
    stops, used = travel.stops, np.unique(np.r_[graph.source, graph.target])
    if settings.unique and query.cover:
        return query.cover(stops.xy[used]).spread(used, len(stops.xy))
    values = stops.values.copy()
    unknown = used[np.isnan(values[used]).any(axis=1)]
    moved = used[travel.moved[used] > SAME_STOP]
    if query.cover:
        rows = np.union1d(unknown, moved)
        if len(rows):
            values[rows] = query.cover(stops.xy[rows]).per_stop
    else:
        for rows, text in (
            (unknown, tr("Not in CANDIDATES, so counted as serving nobody: {stops}.")),
            (
                np.setdiff1d(moved, unknown),
                tr("Moved onto a street, but counted as in CANDIDATES: {stops}."),
            ),
        ):
            if len(rows):
                names = ", ".join(stops.ids[rows[:10]]) + ", ..." * (len(rows) > 10)
                feedback.warn(
                    text.format(stops=names) + tr(" Give the demand layers to count them.")
                )
    return Coverage.summed(np.nan_to_num(values))


def measure_front(
    problem: Problem, routes: list[HopPath], feedback: Feedback
) -> list[tuple[HopPath, Route]]:
    """The end of any search: each route with its figures and, if it is optimal, cheapest first."""
    feedback.step(85, tr("Measuring {count} routes", count=len(routes)))
    settings, front = problem.settings, list(zip(routes, measure_routes(problem, routes, feedback)))
    if settings.optimal:
        cost = attrgetter("minutes" if settings.by_time else "length")
        front.sort(key=lambda pair: (cost(pair[1]), *-pair[1].served))
    return front


def measure_routes(problem: Problem, routes: list[HopPath], feedback: Feedback) -> list[Route]:
    """Draw routes, and compute their figures from what is drawn."""
    graph, settings = problem.feasible.graph, problem.settings
    measured = []
    for route, alignment in zip(routes, draw_routes(graph, routes, settings)):
        feedback.check()
        measured.append(measure(alignment, problem.coverage, graph.stops_of(route), settings))
    return measured


def draw_routes(graph: StopGraph, routes: list[HopPath], settings: Settings) -> Iterator[Alignment]:
    """The line and the stops of each route. A hop that several share is drawn once."""
    travel, hops = graph.travel, sorted({hop for route in routes for hop in route})
    line_of = dict(zip(hops, travel.lines(graph.hops.take(np.array(hops)))))
    left_hand = keeps_left(travel.roads.city, settings) if isinstance(travel, RoadTravel) else None
    for route in routes:
        alignment = alignment_of(
            [line_of[hop] for hop in route],
            travel.stops.ids[graph.stops_of(route)].tolist(),
            float(graph.tracks.minutes[list(route)].sum()),
        )
        yield replace(alignment, left_hand=left_hand)
