"""Whether any route exists, and the long hops and stop counts with which it does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...errors import InputError
from ...feedback import Feedback
from ...i18n import tr
from ...transit.rules import Rules
from ..hops.graph import HopPath, StopGraph, connecting, least_through, least_totals, stop_graph
from ..hops.travel import Hops, Travel
from ..search.depthfirst import any_route

REAL_DETOUR = 1.05
"""A route that is this many times as long as another goes out of its way. It is a judgement."""

_PASSED = 1e-3
"""The weight of a candidate that a long hop passes, where the hop itself weighs 1."""
_WEIGHT_SLACK = (_PASSED / 2, 0.5, 1.5, np.inf)
"""How much more than the least the long hops may weigh, each tried if the one before fails:
nothing, more candidates passed, one more long hop, and anything."""
_LIKE_LENGTH = 1.5
"""Where one route needs a long hop, another may take one this many times as long."""


@dataclass(frozen=True)
class Feasible:
    """A stop graph, and one route through it."""

    graph: StopGraph
    route: HopPath


def find_feasible(
    travel: Travel, rules: Rules, feedback: Feedback, hasty: bool = False
) -> Feasible | None:
    """The graph for ``rules``, or None if it has no route. ``hasty`` is as in ``any_route``.

    Graphs with long hops are always searched hastily, so a route through one may be missed. The
    stop count is ignored, since it never earns a route a long hop.

    Unless the rules are strict, long hops come in two steps. Those along an arterial on which no
    stop is safe are allowed if the shortest route would otherwise be a real detour. Any others are
    allowed only if no route lacks one.
    """
    rules = replace(rules, min_stops=0, max_stops=0)
    hops = travel.hops(rules, feedback)
    found = _first_feasible(travel, rules, hops, feedback, hasty)
    shortest = _shortest(travel, found.graph.hops) if found else np.inf
    if rules.strict or shortest <= travel.to_end[travel.origin] * REAL_DETOUR:
        return found
    unsafe = travel.unsafe_hops(rules, feedback)
    hops = Hops.join([hops, unsafe])
    if len(unsafe) and _shortest(travel, hops) * REAL_DETOUR < shortest:
        wider = _first_feasible(travel, rules, hops, feedback, hasty=True)
        if wider and _shortest(travel, wider.graph.hops) * REAL_DETOUR < shortest:
            return wider
    return found or _with_long_hops(travel, rules, hops, feedback)


def _shortest(travel: Travel, hops: Hops) -> float:
    """The length of the shortest path of hops from start to end."""
    return float(least_totals(travel, hops, hops.length)[1][travel.origin])


def _first_feasible(
    travel: Travel, rules: Rules, hops: Hops, feedback: Feedback, hasty: bool
) -> Feasible | None:
    """The graph of ``hops``, or None if it has no route.

    The hops to unpaired stops are left out if a route is quickly found without them.
    """
    paired = ~travel.unpaired[travel.stop_of(hops.head)]
    for some in [hops] if paired.all() else [hops.take(paired), hops]:
        graph = stop_graph(travel, rules, some, feedback)
        route = any_route(graph, feedback, hasty=hasty or some is not hops)
        if route is not None:
            return Feasible(graph, route)
    return None


def with_stop_count(feasible: Feasible, rules: Rules, feedback: Feedback) -> Feasible:
    """Add the stop count of ``rules``, or refuse it with the range that is possible."""
    if not rules.counts_stops:
        return feasible
    graph = replace(feasible.graph, rules=rules)
    route = any_route(graph, feedback)
    if route is not None:
        return Feasible(graph, route)

    def possible(least: int, most: int) -> bool:
        trial = replace(graph, rules=replace(rules, min_stops=least, max_stops=most))
        return any_route(trial, feedback) is not None

    known = len(feasible.route) + 1
    text = tr(
        "No route has the number of stops that MIN_STOPS and MAX_STOPS ask for. Routes under "
        "these rules have {fewest} to {most} stops, terminals included. Choose a number in "
        "that range, or change MIN_SPACING or MAX_SPACING.",
        fewest=first_that(range(2, known + 1), lambda n: possible(0, n)),
        most=first_that(range(graph.level.max() + 1, known - 1, -1), lambda n: possible(n, 0)),
    )
    raise InputError(text)


def first_that(values: Sequence[int], works: Callable[[int], bool]) -> int:
    """The first of ``values`` that works, found by bisection. The last must be known to work.

    If a value that works can be followed by one that does not, the result still works, but may not
    be the first.
    """
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if works(values[middle]) else (middle + 1, high)
    return values[high]


def _with_long_hops(
    travel: Travel, rules: Rules, normal: Hops, feedback: Feedback
) -> Feasible | None:
    """A graph with hops of up to twice the maximum or, failing that, four times, and so on.

    The limit that first gives a route might fall between two tunnels of much the same length, and
    hide the second. So it is raised to ``_LIKE_LENGTH`` times that route's longest hop.
    """

    def within(limit: float) -> Feasible | None:
        hops = _hops_up_to(limit, travel, rules, normal, feedback)
        return _fewest_long_hops(travel, rules, normal, hops, feedback)

    limit = rules.max_spacing
    while limit < travel.direct_length:
        limit *= 2
        if found := within(limit):
            wider = min(found.graph.hops.length[list(found.route)].max(), limit) * _LIKE_LENGTH
            return (within(wider) if wider > limit else None) or found
    return None


def _fewest_long_hops(
    travel: Travel, rules: Rules, normal: Hops, hops: Hops, feedback: Feedback
) -> Feasible | None:
    """The graph of every path that has the fewest long hops, which pass the fewest candidates.

    ``hops`` are the ``normal`` ones, joined with long ones. A hop that lies on a path of least
    weight adds exactly its weight to the least from the start. So every path of such hops has that
    least weight, and the search need not count long hops. Those paths may all break some rule, and
    then heavier hops are let in too.
    """
    hops = hops.take(connecting(travel, rules, hops))
    long = np.flatnonzero(hops.drive >= len(normal.drives))
    weight = np.zeros(len(hops))
    weight[long] = 1 + _PASSED * travel.passed(hops.take(long))
    total, tried = least_through(travel, hops, weight), 0
    for slack in _WEIGHT_SLACK if len(long) else ():
        chosen = total <= total.min() + slack
        if chosen.sum() > tried:
            tried = chosen.sum()
            if found := _first_feasible(travel, rules, hops.take(chosen), feedback, hasty=True):
                return found
    return None


def _hops_up_to(
    limit: float, travel: Travel, rules: Rules, normal: Hops, feedback: Feedback
) -> Hops:
    """``normal`` and the long hops of up to ``limit`` metres.

    If no path of normal hops joins the terminals, a long hop is of use only from a visit that has
    no such path to the end, to one that has none from the start. If one does, other rules are in
    the way, and any long hop from a visit that the start can reach may help.
    """
    before, after = least_totals(travel, normal, normal.length)
    broken = np.isinf(after[travel.origin])
    beyond = np.isinf(before) & travel.in_reach(rules)
    tails = np.isinf(after) & travel.near(beyond, limit) if broken else np.isfinite(before)
    longer = travel.hops_from(tails, limit, rules, feedback)
    useful = rules.is_long(longer.length) & (beyond[longer.head] | ~broken)
    return Hops.join([normal, longer.take(useful)])
