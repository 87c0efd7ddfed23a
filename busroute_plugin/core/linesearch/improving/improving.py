"""Improving a line that runs today: the search of a new line, along this one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, incidence, least_per_group
from ...city.city import City
from ...city.demand.catchment import Coverage
from ...city.demand.demand import POI, POP
from ...feedback import Feedback
from ...geometry import chainages
from ...i18n import tr
from ...transit.line import Alignment
from ...transit.matching.clues import Shape
from ...transit.matching.following import follow
from ..hops.guided import GuidedTravel
from ..planning.feasibility import with_stop_count
from ..planning.notices import report_gap
from ..planning.plan import Cover, Plan, Problem, measure_front
from ..planning.route import Route
from ..planning.settings import ROAD_NETWORK, Settings
from ..scoring.routing import warn_of_changes
from .beside import graph_with_today, travel_beside
from .searching import ImprovingSearch

IMPROVING = replace(
    ROAD_NETWORK,
    rules=replace(ROAD_NETWORK.rules, max_detour=1.1, extra_turns=0, detour_allowance=0),
)
"""The defaults. The limits on length and turns are measured against today's line."""

_ONE_PASS = 2.5
"""Stops that reach one point are on the same pass if within this many of the longest hops."""
_FEW = 0.02
"""Counting on one pass is not worth it if under this share of the demand is passed twice."""


@dataclass(frozen=True)
class Keeping:
    """How much of today's line must stay."""

    share: float = 0.9
    """Of the people served today or, if there is no population, of the POIs."""
    shift: float = 500.0
    """The farthest a stop may be from today's line, in metres."""


def improve(
    today: Alignment,
    city: City,
    cover: Cover,
    settings: Settings,
    limits: Keeping,
    feedback: Feedback,
) -> Plan:
    """The front of routes along today's line. One of them is at least as good as it is."""
    feedback.step(10, tr("Following today's line on the roads"))
    shape = Shape(today.line, today.chainage)
    driven = follow(city, today.stop_xy, shape, settings.prices, city.avoided, feedback)
    warn_of_changes(tr("today"), driven, feedback)
    feedback.step(25, tr("Finding the hops between stops"))
    travel, own = travel_beside(city, today, driven, settings, limits.shift)
    # The limit is on the line as drawn. A legal way round that is longer still is always allowed.
    ratio = settings.rules.max_detour * chainages(today.line)[-1] / travel.direct_length
    rules = replace(settings.rules, max_detour=max(ratio, 1) if ratio else 0.0)
    feasible = graph_with_today(travel, rules, feedback)
    graph = feasible.graph

    feedback.step(40, tr("Counting people and POIs"))
    # Today's stops count where they really stand, beside the road.
    xy = np.r_[today.stop_xy[own], travel.stops.xy[len(own) :]]
    used = np.unique(np.r_[graph.source, graph.target])
    spots, spot = np.unique(xy[used], axis=0, return_inverse=True)  # two passes share one
    both = cover(np.r_[today.stop_xy, spots])
    coverage = Coverage(both.reach[len(today.stop_xy) + spot.ravel()], both.weights)
    coverage = coverage.spread(used, len(xy))
    problem = Problem(with_stop_count(feasible, graph.rules, feedback), coverage, settings)
    at_least = _served_today(both, len(today.stop_xy), limits.share)
    scores = problem.scores(at_least)

    feedback.step(50, tr("Searching {count:,} possible hops", count=len(graph)))
    one_pass = _on_one_pass(coverage, travel, settings)
    on_one_pass = replace(problem, coverage=one_pass).scores(at_least) if one_pass else None
    improving = ImprovingSearch(problem, scores, feasible.route, today, feedback)
    solution = improving.finish(improving.search(on_one_pass))
    covers = tr(
        "today's streets and stops, and {streets} within {shift:g} m of them, with stop sites "
        "every {m:g} m",
        streets=tr("streets fit for a bus") if city.streets.local else tr("arterials"),
        shift=limits.shift,
        m=settings.siting.interval,
    )
    gap = report_gap(solution, settings.gap_percent, covers, feedback)
    names = [today.stop_names[row] for row in own]
    routes = [
        _at_real_stops(route, graph.stops_of(hops), xy, names, today.direction_id)
        for hops, route in measure_front(problem, solution.routes, feedback)
    ]
    return Plan(routes, gap, set(travel.stops.ids[used]), covers)


def _served_today(coverage: Coverage, stops: int, share: float) -> tuple[Array, float] | None:
    """(points,) the people whom the first ``stops`` reach, and how many of them must stay served.

    It is None if there is no such floor.
    """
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


def _at_real_stops(
    route: Route, rows: Array, xy: Array, names: list[str], direction_id: int | None
) -> Route:
    """A route whose kept stops, the first rows of ``xy``, have today's positions and names."""
    given = route.alignment
    named = [
        names[row] or street if row < len(names) else street
        for row, street in zip(rows, given.stop_names)
    ]
    return replace(
        route,
        alignment=replace(given, stop_xy=xy[rows], stop_names=named, direction_id=direction_id),
    )
