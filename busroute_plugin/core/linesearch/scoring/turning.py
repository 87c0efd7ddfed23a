"""The turns, banned turns and swerves of a given line, as the search counts them."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, norm
from ...city.city import City
from ...city.corridor.corridor import Corridor, Prices, arrivals, direct_cost, leg_graph
from ...errors import InputError
from ...feedback import Feedback
from ...geometry import chainages
from ...graphs import distances_from
from ...transit.matching.clues import Shape
from ...transit.matching.following import Departure, Followed, follow
from ...transit.rules import NOTABLE_LOSS, is_swerve


def turns_into(driven: Followed) -> Array:
    """(arcs driven,) 1 where the bus turns into the arc."""
    return np.r_[0, driven.driving.turn[driven.driving.moves_along(driven.hops.arcs)]]


def swerves_off(driven: Followed, today: Followed, city: City) -> int:
    """How often a drive swerves from today's."""
    # The two are cut at different stops, so they are compared by the city's own arcs.
    own, usual = (
        np.searchsorted(city.driving.end, one.driving.end[one.hops.arcs]) for one in (driven, today)
    )
    off = _per_hop(driven, ~np.isin(own, usual)) > 0
    return _swerves(driven, off, off)


def swerves_in(driven: Followed, corridor: Corridor, waypoints: Array) -> int:
    """How often a drive swerves from the cheapest ways, over the corridor's streets and its own.

    ``waypoints`` are the rows of the stops that are the corridor's.
    """
    whole, open_to_it, prices = driven.driving, corridor.driving, corridor.prices
    middle, moves = (whole.begin + whole.end) / 2, whole.moves_along(driven.hops.arcs)
    # A mark lies on an arc of the corridor if more of those have begun before it than have ended.
    kept = np.searchsorted(open_to_it.begin, middle) > np.searchsorted(open_to_it.end, middle)
    allowed = ~whole.u_turn & (whole.head[whole.after] != driven.places[0])
    kept[driven.hops.arcs] = allowed[moves] = True
    driving, arcs = whole.only(kept, allowed), (np.cumsum(kept) - 1)[driven.hops.arcs]

    places, arc_cost, start = driven.places[waypoints], direct_cost(driving, prices), len(driving)
    graph = leg_graph(driving, places, arc_cost, prices.turn * driving.turn)
    # (arcs driven + 1,) the node of that graph at the start, and after each arc.
    leg = np.searchsorted(driven.hops.offsets[waypoints[1:-1]], np.arange(len(arcs)) + 1, "right")
    nodes = np.r_[start, arcs + leg * (start + 1)]
    from_start = distances_from(graph, nodes[:1])[nodes]
    to_end = distances_from(graph.T, arrivals(driving, places))[nodes]
    if not np.isfinite(from_start + to_end).all():  # it passes a via point before it stops there
        return 0
    from_start[-1] = to_end[0]  # The last terminal is one place, whichever way the bus faces there.
    cost = arc_cost[arcs] + prices.turn * turns_into(driven)
    leaves, joins = (_per_hop(driven, cost + np.diff(rest)) for rest in (to_end, -from_start))
    return _swerves(driven, leaves > NOTABLE_LOSS, joins > NOTABLE_LOSS)


def _per_hop(driven: Followed, values: Array) -> Array:
    """(hops,) the sums of a value of each arc driven."""
    return np.diff(np.r_[0, np.cumsum(values)][driven.hops.offsets])


def _swerves(driven: Followed, leaves: Array, joins: Array) -> int:
    """The runs of pairs of hops that swerve. One that lies within a hop is in two pairs."""
    hops = np.arange(len(leaves))
    found = is_swerve(_per_hop(driven, turns_into(driven)), leaves, joins, hops[:-1], hops[1:])
    return int((np.diff(np.r_[0, found]) > 0).sum())


def banned_turns(line: Array, city: City, feedback: Feedback) -> int:
    """In how many places the bus must leave a line, but could keep to it if no turn were banned.

    A drawing is too rough to tell a junction's lanes apart, so a ban that a slip road within 30 m
    gets round does not count. Nor is a line judged that leaves the roads.
    """
    try:
        legal = _departures(line, city, feedback)
        free = _departures(line, city.unrestricted, feedback) if legal else []
    except InputError:
        return 0
    return sum(not any(_overlap(one, other) for other in free) for one in legal)


def _overlap(one: Departure, other: Departure) -> bool:
    """Whether two departures are near enough to be from the same stretch of the line."""
    return bool(norm(one.xy - other.xy) <= (one.metres + other.metres) / 2)


def _departures(line: Array, city: City, feedback: Feedback) -> list[Departure]:
    """Where the nearest legal drive leaves a line."""
    shape, nothing = Shape(line, chainages(line)[[0, -1]]), np.zeros(len(city.open), bool)
    return follow(city, line[[0, -1]], shape, Prices(), nothing, feedback).departures
