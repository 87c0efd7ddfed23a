"""What one line adds to the city: its terminals, the ways to them, and its direct drive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, Sparse, on_grid
from ...errors import NoRouteError
from ...feedback import Feedback
from ...graphs import path_to, paths_from_starts, shortest_path, weighted_graph
from ...i18n import tr
from ..city import City
from ..driving.driving import Driving
from ..stops.sites import is_expressway
from .terminals import U_TURN_COST, Snapped, snap_waypoints

EXPRESSWAY_PRICE = 2.0
"""Extra metres that the direct drive counts for each metre on which nobody can be served. It is a
judgement: at 0, routes would be measured against a dash along a motorway."""

_EXIT_RATIO, _EXIT_SLACK, _EXIT_LIMIT = 2.0, 200.0, 1000.0
"""A way out from a terminal is open if it is under twice as long as the shortest, plus 200 m, and
under 1,000 m longer. These are judgements: raising them opens more back streets to the routes."""


@dataclass(frozen=True)
class Prices:
    """What a drive pays besides its length, in metres. The defaults are judgements."""

    turn: float = 150.0
    """For each turn. At 0, a bus swerves round a block to save a metre."""
    local: float = 0.2
    """For each metre of local street. At 0, a main road has no advantage over one."""


@dataclass(frozen=True)
class Corridor:
    """The streets that are open to a line through its waypoints."""

    city: City
    prices: Prices
    driving: Driving
    """The bus network and the ways to the terminals, with only the U-turns that are needed."""
    places: Array
    """(waypoints,) the place of the start, each via point and the end."""
    direct: Array
    """The arcs of the *direct drive*: the cheapest through the waypoints, shunning expressways."""
    direct_turns: int
    """How many turns the direct drive makes."""

    @property
    def direct_length(self) -> float:
        """Metres. The detour limit is a ratio to this."""
        return float(self.driving.length[self.direct].sum())

    @property
    def access(self) -> Array:
        """(segments,) mask of those off the bus network that are open to this line."""
        driving = self.driving
        off = np.flatnonzero(~self.city.open[driving.segment])
        steps = driving.tape.steps(driving.begin[off], driving.end[off]).step
        return np.bincount(driving.tape.chains.segment[steps], minlength=len(self.city.open)) > 0


def corridor_through(
    city: City, waypoints: Array, prices: Prices, avoided: Array, feedback: Feedback
) -> Corridor:
    """Snap the (waypoints, 2) points, open the ways to them, and find the direct drive.

    ``avoided`` is a (segments,) mask of the roads that the line must keep off.
    """
    snapped = snap_waypoints(city, waypoints, avoided, feedback)
    places = snapped.places
    is_open = city.open[snapped.driving.segment]
    is_open[snapped.arcs] = True
    is_open[_exits(city, snapped, prices)] = True
    driving = snapped.driving.only(is_open)

    direct = _direct_drive(driving, places, prices)
    direct_moves = driving.moves_along(direct)
    direct_turns = int(driving.turn[direct_moves].sum())
    # No route makes a U-turn or comes back to the start, except where the direct drive does.
    back_to_start = driving.head[driving.after] == places[0]
    allowed = ~driving.u_turn & ~back_to_start
    allowed[direct_moves] = True
    driving = driving.only(np.ones(len(driving), bool), allowed)
    return Corridor(city, prices, driving, places, direct, direct_turns)


def _direct_drive(driving: Driving, places: Array, prices: Prices) -> Array:
    """The arcs of the cheapest drive through the places in order, with the fewest U-turns."""
    move_cost = prices.turn * driving.turn + U_TURN_COST * driving.u_turn
    graph = leg_graph(driving, places, direct_cost(driving, prices), move_cost)
    start, nodes_per_leg = len(driving), len(driving) + 1
    path = shortest_path(graph, start, arrivals(driving, places))
    if path is None:
        raise NoRouteError(tr("The bus cannot pass the via points in order. Move or remove one."))
    return path[1:] % nodes_per_leg


def local_cost(driving: Driving, prices: Prices) -> Array:
    """(arcs,) what each costs for being a local street."""
    return on_grid(driving.length * prices.local * ~driving.network.main[driving.segment])


def direct_cost(driving: Driving, prices: Prices) -> Array:
    """(arcs,) the metres that each counts for in the direct drive, and in a route's progress."""
    expressway = on_grid(driving.total(is_expressway(driving.network.ways)) * EXPRESSWAY_PRICE)
    return driving.length + local_cost(driving, prices) + expressway


def leg_graph(driving: Driving, places: Array, arc_cost: Array, move_cost: Array | float) -> Sparse:
    """The graph of the drives from the first of ``places`` through the others in order.

    A *leg* runs from one of the places to the next. Each leg has its own copy of the arcs, and one
    more node: arc ``a`` on leg ``i`` is node ``i * (arcs + 1) + a``. Node ``arcs`` is the bus
    standing at the start; the extra node of a later leg cannot be reached. A move whose arc ends at
    the leg's via point enters the next leg's copy, and no other move does. So a path gets into the
    last leg only by passing every via point in order.

    An edge weighs its (moves,) ``move_cost``, plus the (arcs,) ``arc_cost`` of the arc entered.
    """
    start, nodes_per_leg, legs = len(driving), len(driving) + 1, len(places) - 1
    first_arcs = np.flatnonzero(driving.tail == places[0])
    before = np.r_[driving.before, np.full(len(first_arcs), start)]
    after = np.r_[driving.after, first_arcs]
    cost = np.r_[arc_cost[driving.after] + move_cost, arc_cost[first_arcs]]

    # From here on, arrays are (legs, edges of one leg).
    leg = np.arange(legs)[:, None]
    reaches_via = (driving.head[after] == places[leg + 1]) & (leg < legs - 1)
    tail = before + leg * nodes_per_leg
    head = after + (leg + reaches_via) * nodes_per_leg
    return weighted_graph(tail.ravel(), head.ravel(), np.tile(cost, legs), nodes_per_leg * legs)


def arrivals(driving: Driving, places: Array) -> Array:
    """The nodes of ``leg_graph`` that end the drive."""
    last_leg, nodes_per_leg = len(places) - 2, len(driving) + 1
    return np.flatnonzero(driving.head == places[-1]) + last_leg * nodes_per_leg


def _exits(city: City, snapped: Snapped, prices: Prices) -> Array:
    """The arcs of the ways between each terminal and the bus network, if it is not on that.

    Several ways are opened, each the cheapest to its own junction with the network, so that a few
    metres do not decide on which side of the town the routes run.
    """
    driving, found = snapped.driving, [np.empty(0, int)]
    off_network = ~city.open[driving.segment]
    # The ways to the end are found as ways out of it, with every move reversed.
    for at_terminal, before, after in (
        (driving.tail == snapped.places[0], driving.before, driving.after),
        (driving.head == snapped.places[-1], driving.after, driving.before),
    ):
        if not off_network[at_terminal].all():
            continue
        usable = off_network[before] & ~driving.u_turn
        stays_off = usable & off_network[after]
        move_cost = driving.length[after] + prices.turn * driving.turn
        start_cost = np.where(at_terminal, driving.length, np.inf)
        cost, previous = paths_from_starts(
            before[stays_off], after[stays_off], move_cost[stays_off], start_cost
        )
        last_arcs = np.unique(before[usable & ~off_network[after]])
        least = cost[last_arcs].min(initial=np.inf)
        limit = min(least * _EXIT_RATIO + _EXIT_SLACK, least + _EXIT_LIMIT)
        found += [path_to(previous, arc) for arc in last_arcs[cost[last_arcs] < limit].tolist()]
    return np.concatenate(found)
