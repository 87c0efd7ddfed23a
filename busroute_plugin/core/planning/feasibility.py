"""Whether any route exists, and the long hops and stop counts with which it does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import Array
from ..errors import InputError, LimitError
from ..feedback import Feedback
from ..hops.graph import StopGraph, connecting, least_through, least_totals, stop_graph
from ..hops.rules import Rules
from ..hops.travel import Hops, Travel
from ..i18n import tr
from ..search.depthfirst import any_route

_EXCESS_SLACK = (0.01, 50, 100, 200, 400, 800, np.inf)


@dataclass(frozen=True)
class Feasible:
    """A stop graph, and one route through it."""

    graph: StopGraph
    route: tuple[int, ...]


def find_feasible(
    travel: Travel, rules: Rules, feedback: Feedback, hasty: bool = False
) -> Feasible | None:
    """The graph for ``rules``, with long hops only if they are allowed and no route lacks one.

    The stop count is ignored: it never earns a route a long hop.
    """
    rules = replace(rules, min_stops=0, max_stops=0)
    hops = travel.hops(rules, feedback)
    graph = stop_graph(travel, rules, hops, feedback)
    route = any_route(graph, feedback, hasty=hasty)
    if route is None and not rules.strict:
        bridged = _with_long_hops(travel, rules, hops, feedback)
        if bridged is not None:
            graph = stop_graph(travel, rules, bridged, feedback)
            route = any_route(graph, feedback)
    return None if route is None else Feasible(graph, route)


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
    raise InputError(
        tr(
            "No route has the number of stops that MIN_STOPS and MAX_STOPS ask for. Routes under "
            "these rules have {fewest} to {most} stops, terminals included. Choose a number in "
            "that range, or change MIN_SPACING or MAX_SPACING.",
            fewest=first_that(range(2, known + 1), lambda n: possible(0, n)),
            most=first_that(range(graph.level.max() + 1, known - 1, -1), lambda n: possible(n, 0)),
        )
    )


def first_that(values: Sequence[int], works: Callable[[int], bool]) -> int:
    """A value that works right after one that does not, by bisection. The last is known to."""
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if works(values[middle]) else (middle + 1, high)
    return values[high]


def _with_long_hops(travel: Travel, rules: Rules, normal: Hops, feedback: Feedback) -> Hops | None:
    """``normal`` plus the long hops of the route that passes the maximum by the fewest metres."""
    for hops in _ever_longer_hops(travel, rules, normal, feedback):
        hops = hops.take(connecting(travel, rules, hops))
        excess = least_through(travel, hops, _excess(rules, hops))
        for slack in _EXCESS_SLACK if len(excess) else ():
            graph = stop_graph(travel, rules, hops.take(excess <= excess.min() + slack), feedback)
            weight = _excess(rules, graph.hops) + graph.hops.length * 1e-6
            route = any_route(graph, feedback, weight, hasty=True)
            if route is not None:
                taken = graph.hops.take(np.array(route))
                size = len(travel.to_end)
                needed = np.isin(hops.tail * size + hops.head, taken.tail * size + taken.head)
                return hops.take(needed | ~rules.is_long(hops.length))
    return None


def _ever_longer_hops(
    travel: Travel, rules: Rules, normal: Hops, feedback: Feedback
) -> Iterator[Hops]:
    limit, between = rules.max_spacing, None
    while limit < travel.shortest:
        limit *= 2
        try:
            hops = travel.hops(rules, feedback, limit, between)
        except LimitError:
            if between:
                raise
            # Too many to try them all: keep those that could cross the gap in the chain.
            before, after = least_totals(travel, normal, normal.length)
            between = np.isinf(after), np.isinf(before)
            hops = travel.hops(rules, feedback, limit, between)
        yield hops


def _excess(rules: Rules, hops: Hops) -> Array:
    return (hops.length - rules.max_spacing) * rules.is_long(hops.length)
