"""What one trip adds to the city: its terminals, the ways to them, and its direct drive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Sparse, on_grid
from ..errors import NoRouteError
from ..feedback import Feedback
from ..graphs import path_to, paths_from_starts, shortest_path, weighted_graph
from ..i18n import tr
from .city import City
from .driving import Driving
from .sites import is_expressway
from .terminals import U_TURN_COST, Snapped, snap_waypoints

EXPRESSWAY_PRICE = 2.0
"""Extra metres that the direct drive counts for each metre on which nobody can be served."""

_EXIT_RATIO, _EXIT_SLACK, _EXIT_LIMIT = 2.0, 200.0, 1000.0
"""A way out from a terminal is open if it is at most twice as long as the shortest, plus 200 m,
and at most 1,000 m longer."""


@dataclass(frozen=True)
class Prices:
    """What a turn and a metre of local street add to the cost of a drive, in metres."""

    turn: float = 150.0
    local: float = 0.2


@dataclass(frozen=True)
class TripRoads:
    """The streets that are open to one trip."""

    city: City
    prices: Prices
    driving: Driving
    """The bus network and the ways to the terminals, with only the U-turns that are needed."""
    places: Array
    """(waypoints,) the place of the start, each via point and the end."""
    direct: Array
    """The arcs of the *direct drive*: the cheapest through the waypoints, shunning expressways."""
    direct_turns: int

    @property
    def direct_length(self) -> float:
        """Metres. The detour limit is a ratio to this."""
        return float(self.driving.length[self.direct].sum())

    @property
    def access(self) -> Array:
        """Mask of the segments off the bus network that are open to this trip."""
        driving = self.driving
        off = np.flatnonzero(~self.city.open[driving.segment])
        _, steps, _ = driving.tape.steps(driving.begin[off], driving.end[off])
        return np.bincount(driving.tape.chains.segment[steps], minlength=len(self.city.open)) > 0


def trip_roads(
    city: City, waypoints: Array, prices: Prices, avoided: Array, feedback: Feedback
) -> TripRoads:
    """Snap the waypoints, open the ways to them, and find the direct drive."""
    snapped = snap_waypoints(city, waypoints, avoided, feedback)
    driving, places = snapped.driving, snapped.places
    is_open = city.open[driving.segment]
    is_open[np.r_[snapped.arcs, _exits(city, snapped, prices)]] = True
    driving = driving.only(is_open)

    move_cost = prices.turn * driving.turn + U_TURN_COST * driving.u_turn
    graph = leg_graph(driving, places, direct_cost(driving, prices), move_cost)
    path = shortest_path(graph, len(driving), arrivals(driving, places))
    if path is None:
        raise NoRouteError(tr("The bus cannot pass the via points in order. Move or remove one."))
    direct = path[1:] % (len(driving) + 1)
    allowed = ~driving.u_turn & (driving.head[driving.after] != places[0])
    taken = driving.moves_along(direct)
    allowed[taken] = True
    turns = int(driving.turn[taken].sum())
    driving = driving.only(np.ones(len(driving), bool), allowed)
    return TripRoads(city, prices, driving, places, direct, turns)


def local_cost(driving: Driving, prices: Prices) -> Array:
    """(arcs,) what each costs for being a local street."""
    return on_grid(driving.length * prices.local * ~driving.network.main[driving.segment])


def direct_cost(driving: Driving, prices: Prices) -> Array:
    """(arcs,) the metres that each counts for in the direct drive, and in a route's progress."""
    expressway = on_grid(driving.total(is_expressway(driving.network.ways)) * EXPRESSWAY_PRICE)
    return driving.length + local_cost(driving, prices) + expressway


def leg_graph(driving: Driving, places: Array, arc_cost: Array, move_cost: Array | float) -> Sparse:
    """The drives from the first of ``places`` through the others in order.

    Each leg has its own copy of the arcs, and one more node that is the bus standing at the start:
    arc ``a`` on leg ``i`` is node ``i * (arcs + 1) + a``, and the start is node ``arcs``. Reaching
    a via point leads into the next leg.
    """
    size, legs = len(driving) + 1, len(places) - 1
    opening = np.flatnonzero(driving.tail == places[0])
    before = np.r_[driving.before, np.full(len(opening), len(driving))]
    after = np.r_[driving.after, opening]
    cost = np.r_[arc_cost[driving.after] + move_cost, arc_cost[opening]]
    leg = np.arange(legs)[:, None]
    onward = (driving.head[after] == places[leg + 1]) & (leg < legs - 1)
    tail, head = before + leg * size, after + (leg + onward) * size
    return weighted_graph(tail.ravel(), head.ravel(), np.tile(cost, legs), size * legs)


def arrivals(driving: Driving, places: Array) -> Array:
    """The nodes of ``leg_graph`` that end the trip."""
    return np.flatnonzero(driving.head == places[-1]) + (len(places) - 2) * (len(driving) + 1)


def _exits(city: City, snapped: Snapped, prices: Prices) -> Array:
    """The arcs of the ways between each terminal and the bus network, if it is not on that.

    Each way is the cheapest to its own junction with the network, so that a few metres do not
    decide on which side of the town the routes run.
    """
    driving, found = snapped.driving, [np.empty(0, int)]
    off = ~city.open[driving.segment]
    for at_terminal, before, after in (
        (driving.tail == snapped.places[0], driving.before, driving.after),
        (driving.head == snapped.places[-1], driving.after, driving.before),
    ):
        if not off[at_terminal].all():
            continue
        usable = off[before] & ~driving.u_turn
        inner = usable & off[after]
        cost = (driving.length[after] + prices.turn * driving.turn)[inner]
        start = np.where(at_terminal, driving.length, np.inf)
        reached, previous = paths_from_starts(before[inner], after[inner], cost, start)
        gates = np.unique(before[usable & ~off[after]])
        least = reached[gates].min(initial=np.inf)
        most = min(least * _EXIT_RATIO + _EXIT_SLACK, least + _EXIT_LIMIT)
        found += [path_to(previous, gate) for gate in gates[reached[gates] < most].tolist()]
    return np.concatenate(found)
