"""Why there is no route: where the chain of stops breaks, and which settings would mend it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import norm
from ...errors import LimitError, position
from ...feedback import Feedback
from ...i18n import tr
from ...transit.rules import Rules
from ..hops.graph import least_totals, stop_graph
from ..hops.travel import Travel
from ..search.depthfirst import DepthFirst
from .feasibility import find_feasible, first_that

_MANY_TURNS = 64
"""The most extra turns that the advice tries. It is far more than any real line makes."""


def where_it_breaks(travel: Travel, rules: Rules, feedback: Feedback) -> str:
    """A sentence on the last stop that the bus can get to."""
    rules = replace(rules, min_stops=0, max_stops=0)
    if rules.is_short(np.array(travel.direct_length)):
        return tr("The terminals are only {m:,.0f} m apart.", m=travel.direct_length)
    hops = travel.hops(rules, feedback)
    before, after = least_totals(travel, hops, hops.length)
    chained = np.isfinite(after[travel.origin])
    reached = np.flatnonzero(np.isfinite(before) & (travel.to_end > 0))
    if chained:
        if after[travel.origin] > rules.longest(travel.direct_length):
            return tr(
                "The shortest chain of stops is {m:,.0f} m long, {ratio:.2f} times the shortest "
                "trip.",
                m=after[travel.origin],
                ratio=after[travel.origin] / travel.direct_length,
            )
        graph = stop_graph(travel, rules, hops, feedback)
        search = DepthFirst(graph, feedback, hasty=True)
        next(iter(search), None)
        reached = np.r_[travel.origin, graph.hops.head[sorted(search.entered)]]
    last = reached[travel.to_end[reached].argmin()]

    def name(visit: int) -> str:
        stop = travel.stop_of(np.array(visit))
        return f"{travel.stops.ids[stop]} ({position(travel.stops.xy[stop])})"

    text = tr(
        "The chain breaks at stop {stop}, {m:,.0f} m short of the destination: ",
        stop=name(last),
        m=travel.to_end[last],
    )
    if chained:
        return text + tr(
            "every way on turns too sharply or too often, zigzags, doubles back or is too long."
        )
    onward = np.flatnonzero(np.isfinite(after) & (travel.to_end < travel.to_end[last]))
    xy = travel.stops.xy
    apart = norm(xy[travel.stop_of(onward)] - xy[travel.stop_of(np.array(last))])
    return text + tr(
        "no usable stop is {least:g} to {most:g} m on. The nearest stop from which "
        "the destination can be reached is {stop}, {m:,.0f} m away in a straight line.",
        least=rules.min_spacing,
        most=rules.max_spacing,
        stop=name(onward[apart.argmin()]),
        m=apart.min(),
    )


def remedies(travel: Travel, rules: Rules, may_hop_long: bool, feedback: Feedback) -> Iterator[str]:
    """Changes of one rule, each tried and found to give a route."""

    def works(**change: Any) -> bool:
        try:
            return find_feasible(travel, replace(rules, **change), feedback, hasty=True) is not None
        except LimitError:
            return False

    def advice(setting: str, value: float, now: float) -> str:
        return tr("set {setting} to {value:g} (now {now:g})", setting=setting, value=value, now=now)

    # Spacings are tried in whole tens of metres, growing by half until one works.
    low = high = math.ceil(rules.max_spacing / 10) * 10
    while high < travel.direct_length:
        low, high = high, math.ceil(high * 0.15) * 10
        if works(max_spacing=high):
            spacing = first_that(range(low, high + 1, 10), lambda m: works(max_spacing=m))
            yield advice("MAX_SPACING", spacing, rules.max_spacing)
            break
    if works(min_spacing=0):
        steps = range(int(rules.min_spacing // 10) * 10, -1, -10)
        yield advice(
            "MIN_SPACING", first_that(steps, lambda m: works(min_spacing=m)), rules.min_spacing
        )
    if works(max_turn=180):
        turn = first_that(range(math.ceil(rules.max_turn), 181), lambda a: works(max_turn=a))
        yield advice("MAX_TURN", turn, rules.max_turn)
    if rules.max_detour and works(max_detour=10):
        steps = range(int(rules.max_detour * 100), 1001)
        percent = first_that(steps, lambda p: works(max_detour=p / 100, detour_allowance=0))
        yield advice("MAX_DETOUR", percent / 100, rules.max_detour)
    if rules.extra_turns < _MANY_TURNS and works(extra_turns=_MANY_TURNS):
        steps = range(int(rules.extra_turns), _MANY_TURNS + 1)
        turns = first_that(steps, lambda n: works(extra_turns=n))
        yield advice("EXTRA_TURNS", turns, rules.extra_turns)
    if rules.no_zigzag and works(no_zigzag=False):
        yield tr("untick NO_ZIGZAG")
    if rules.strict and may_hop_long and works(strict=False):
        yield tr("untick STRICT, to allow and flag a long hop")


def no_route_message(where: str, advice: list[str]) -> str:
    """The whole error."""
    advice = advice or [tr("no single change was enough: loosen several rules, or move a terminal")]
    return tr(
        "No route keeps the rules. {where} To get one, {advice}.",
        where=where,
        advice=tr("; or ").join(advice),
    )
