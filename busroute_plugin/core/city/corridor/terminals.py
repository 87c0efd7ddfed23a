"""Putting terminals and via points on the streets, where one legal drive joins them in order.

The *waypoints* of a line are its start, its via points and its end. The nearest street is not
always the right one for them: it may be one-way, or cut off. So each waypoint has several options,
and one search chooses the options and the drive through them together. The weights and distances
by which it chooses are judgements.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, norm
from ...errors import InputError, NoRouteError
from ...feedback import Feedback
from ...geometry import Feet, kdtree
from ...graphs import path_to, paths_from_starts
from ...i18n import tr
from ..city import City
from ..driving.driving import Driving
from ..stops.candidates import SNAP_LIMIT
from ..streets.network import SAME_POINT, Network

GAP_WEIGHT = 20.0
"""Metres of the bus network that the bus would rather drive than one metre off it. At 1 it would
take every short cut through back streets, and those would then be open to all routes."""
U_TURN_COST = 1e6
"""More metres than any detour, so that a U-turn is the last resort."""

_ACROSS_THE_STREET = 40.0
"""A street that is at most this many metres farther than the nearest may serve as well. That takes
in the other side of a divided street, and seldom the next street."""
_WALK_WEIGHT = 10.0
"""Metres of driving that are worth putting a waypoint one metre nearer to where it was asked."""
_FARTHER_COST = 1e8
"""The cost of each metre to a street beyond those. It outweighs any drive, U-turns included."""
_NEIGHBOURHOOD = 1000.0
"""Within this many metres of a waypoint, the bus is at its destination and may take any street."""


class DisconnectedError(NoRouteError):
    """The roads that were read do not lead from one terminal to the other."""


class OffRoadError(InputError):
    """A terminal or via point is too far from the roads."""


@dataclass(frozen=True)
class Snapped:
    """The streets that were searched, cut at the waypoints, and a drive through those."""

    driving: Driving
    places: Array
    """(waypoints,) the place of the start, each via point and the end."""
    arcs: Array
    """The arcs of a drive that keeps to the bus network as far as it can. The arc on which it
    reaches a via point is listed twice."""


class _Options(NamedTuple):
    """The points of streets to which one waypoint may be moved."""

    feet: Feet
    cost: Array
    """(options,) the metres of driving that moving it to each counts for."""

    def cheaper_than(self, limit: float) -> _Options:
        cheap = self.cost < limit
        return _Options(self.feet.take(cheap), self.cost[cheap])


def snap_waypoints(city: City, waypoints: Array, avoided: Array, feedback: Feedback) -> Snapped:
    """Move each of the (waypoints, 2) points to the nearest street from which a drive joins them.

    On a divided street that is the side which leads on to the next waypoint. No drive takes one of
    the segments in the mask ``avoided``. The search widens twice if it must: first to local streets
    far from any waypoint, and then to farther options for the waypoints.
    """
    options = [_options(city, waypoints, row, avoided) for row in range(len(waypoints))]
    _check_apart(city.network, options)
    near_options = [option.cheaper_than(_FARTHER_COST) for option in options]

    whole = city.driving
    # No part of an arc is farther from its end than the arc is long.
    near_waypoint = kdtree(waypoints).query(whole.xy)[0] <= _NEIGHBOURHOOD + whole.length
    usual = near_waypoint | city.open[whole.segment]
    widened = usual | ~city.network.ways["destination"][whole.segment]
    for arcs, allowed in ((usual, near_options), (widened, near_options), (widened, options)):
        feedback.check()
        found = _cheapest_drive(city, whole.only(arcs), allowed, avoided)
        if found:
            return found
    raise _disconnected(has_vias=len(waypoints) > 2)


def _options(city: City, waypoints: Array, row: int, avoided: Array) -> _Options:
    """The nearest point of each suitable segment within ``SNAP_LIMIT`` of one waypoint."""
    network, xy = city.network, waypoints[row : row + 1]
    if row in (0, len(waypoints) - 1):
        name = tr("END_POINT") if row else tr("START_POINT")
        road = tr("drivable street")
        suitable = network.drivable & ~network.ways["no_stopping"] & ~avoided
    else:
        name = tr("Via point {number}", number=row)
        road = tr("street that may have a stop")
        suitable = city.hosts & city.safety.safe & ~avoided
    feet = city.index.within(xy, SNAP_LIMIT)
    feet = feet.take(suitable[feet.segment])
    if not len(feet.distance):
        raise _off_road(network.near(xy, suitable, np.inf).distance, name, road)

    farther = feet.distance - feet.distance.min()
    slid = _has_nearer_neighbour(network, feet) & (farther > SAME_POINT)
    last_resort = (farther > _ACROSS_THE_STREET) | slid
    cost = np.where(last_resort, _FARTHER_COST * (1 + farther), _WALK_WEIGHT * farther)
    return _Options(feet, cost)


def _has_nearer_neighbour(network: Network, feet: Feet) -> Array:
    """(feet,) mask of one point's feet that lie at a node from which a street runs nearer to it.

    Such a foot is only the end of a segment, and not the nearest point of a street. If it were as
    good an option as any, a waypoint could slide along its street to wherever a line has a vertex.
    """
    u, v = network.u[feet.segment], network.v[feet.segment]
    at_u = feet.along < SAME_POINT
    at_v = feet.along > network.length[feet.segment] - SAME_POINT
    # A foot is its segment's nearest point, so it is nearer than any end at which it does not lie.
    beaten = np.r_[u[~at_u], v[~at_v]]
    return (at_u & np.isin(u, beaten)) | (at_v & np.isin(v, beaten))


def _check_apart(network: Network, options: list[_Options]) -> None:
    """Refuse waypoints of which two have the same nearest point of a street."""
    nearest = [feet.take(np.array([feet.distance.argmin()])) for feet, _ in options]
    xy = np.vstack([network.point(feet.segment, feet.along) for feet in nearest])
    same = np.triu(norm(xy[:, None] - xy) <= 2 * SAME_POINT, 1)
    if same[0, -1]:
        raise InputError(tr("Both terminals snap to the same point of a road. Move one of them."))
    if same.any():
        raise InputError(tr("A via point snaps to a terminal or another via point. Remove it."))


def _cheapest_drive(
    city: City, driving: Driving, options: list[_Options], avoided: Array
) -> Snapped | None:
    """The drive through one option of each waypoint for which options and driving cost least.

    There is one shortest-path search for each leg. It starts from every arc on which the leg before
    can arrive, at the cost so far, so the sum is the least over all choices of options. The bus
    keeps its arc at a via point, and so neither a reversal nor a banned turn can hide there.

    Returns None if there is no such drive, or if it puts two waypoints at one place.
    """
    driving, place_costs = _cut_at_options(driving, options)
    if avoided.any():
        driving = driving.only(driving.total(avoided) == 0)
    arc_cost = driving.length * np.where(city.open[driving.segment], 1, GAP_WEIGHT)
    move_cost = arc_cost[driving.after] + U_TURN_COST * driving.u_turn

    # (arcs,) the least cost of having just driven each arc, and served the waypoints so far.
    cost = place_costs[0][driving.tail] + arc_cost
    trees = []
    for place_cost in place_costs[1:]:
        cost, previous = paths_from_starts(driving.before, driving.after, move_cost, cost)
        cost = cost + place_cost[driving.head]
        trees.append(previous)
    if not np.isfinite(cost).any():
        return None

    # The legs are traced from the end. Each begins with the arc on which the one before it ends.
    legs: list[Array] = []
    arc = int(cost.argmin())
    for previous in reversed(trees):
        legs.insert(0, path_to(previous, arc))
        arc = int(legs[0][0])
    places = np.r_[driving.tail[arc], driving.head[[leg[-1] for leg in legs]]]
    if len(set(places.tolist())) < len(places):
        return None
    return Snapped(driving, places, np.concatenate(legs))


def _cut_at_options(driving: Driving, options: list[_Options]) -> tuple[Driving, Array]:
    """The graph with a place at every option, and the (waypoints, places) cost of each choice.

    The cost is infinite where a place is no option for a waypoint.
    """
    segment = np.concatenate([feet.segment for feet, _ in options])
    along = np.concatenate([feet.along for feet, _ in options])
    cost = np.concatenate([cost for _, cost in options])
    waypoint = np.repeat(np.arange(len(options)), [len(cost) for _, cost in options])
    driving, _, place = driving.cut(segment, along)
    on_arc = place >= 0
    place_costs = np.full((len(options), driving.place_count), np.inf)
    np.minimum.at(place_costs, (waypoint[on_arc], place[on_arc]), cost[on_arc])
    return driving, place_costs


def _off_road(distances: Array, name: str, road: str) -> OffRoadError:
    if not len(distances):
        return OffRoadError(tr("{name} has no {road} near it in ROADS.", name=name, road=road))
    text = tr(
        "{name} is {distance:,.0f} m from the nearest {road}; the limit is {limit:.0f} m. "
        "Move it nearer, or check its CRS.",
        name=name,
        distance=distances.min(),
        road=road,
        limit=SNAP_LIMIT,
    )
    return OffRoadError(text)


def _disconnected(has_vias: bool) -> DisconnectedError:
    if has_vias:
        text = tr(
            "No drivable road leads from START_POINT through the via points in order to "
            "END_POINT. Move or remove one, and check anything avoided."
        )
        return DisconnectedError(text)
    text = tr(
        "No drivable road leads from within {limit:.0f} m of START_POINT to within "
        "{limit:.0f} m of END_POINT. Check the one-way directions and anything avoided. "
        "If the roads were drawn by hand, raise SNAP_TOLERANCE or tick JOIN_CROSSINGS.",
        limit=SNAP_LIMIT,
    )
    return DisconnectedError(text)
