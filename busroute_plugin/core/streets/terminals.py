"""Putting terminals and via points on the streets, where one legal drive joins them in order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm
from ..errors import InputError, NoRouteError
from ..feedback import Feedback
from ..geometry import Feet, kdtree
from ..graphs import path_to, paths_from_starts
from ..i18n import tr
from .candidates import SNAP_LIMIT
from .city import City
from .driving import Driving
from .network import SAME_POINT

GAP_WEIGHT = 20.0
"""Metres of the bus network that the bus would rather drive than one metre off it."""
U_TURN_COST = 1e6
"""More metres than any detour, so that a U-turn is the last resort."""

_ACROSS_THE_STREET = 40.0
"""A street that is at most this many metres farther than the nearest may serve as well."""
_WALK_WEIGHT = 10.0
"""Metres of driving that are worth putting a terminal one metre nearer to where it was asked."""
_FARTHER_COST = 1e8
"""Per metre, for a street beyond those. It outweighs any drive, U-turns included."""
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
    """The arcs of a drive that keeps to the bus network as far as it can."""


def snap_waypoints(city: City, waypoints: Array, avoided: Array, feedback: Feedback) -> Snapped:
    """Move each waypoint to the nearest street from which the trip can be made.

    On a divided street that is the side which leads on to the next waypoint. The search widens
    twice if it must: to local streets far from any waypoint, then to farther places for those.
    """
    options = [_options(city, waypoints, row, avoided) for row in range(len(waypoints))]
    _check_apart(city, [feet for feet, _ in options])
    whole = city.driving
    # No part of an arc is farther from its end than the arc is long.
    near = kdtree(waypoints).query(whole.xy)[0] <= _NEIGHBOURHOOD + whole.length
    nearby = near | city.open[whole.segment]
    anywhere = nearby | ~city.network.ways["destination"][whole.segment]
    for arcs, most in ((nearby, _FARTHER_COST), (anywhere, _FARTHER_COST), (anywhere, np.inf)):
        feedback.check()
        some = [(feet.take(cost < most), cost[cost < most]) for feet, cost in options]
        found = _cheapest_drive(city, whole.only(arcs), some, avoided)
        if found:
            return found
    if len(waypoints) > 2:
        raise DisconnectedError(
            tr(
                "No drivable road leads from START_POINT through the via points in order to "
                "END_POINT. Move or remove one, and check anything avoided."
            )
        )
    raise DisconnectedError(
        tr(
            "No drivable road leads from within {limit:.0f} m of START_POINT to within "
            "{limit:.0f} m of END_POINT. Check the one-way directions and anything avoided. "
            "If the roads were drawn by hand, raise SNAP_TOLERANCE or tick JOIN_CROSSINGS.",
            limit=SNAP_LIMIT,
        )
    )


def _options(city: City, waypoints: Array, row: int, avoided: Array) -> tuple[Feet, Array]:
    """The points of streets near a waypoint, and the cost in metres of moving it to each."""
    network, xy = city.network, waypoints[row : row + 1]
    if row in (0, len(waypoints) - 1):
        name, road = tr("END_POINT") if row else tr("START_POINT"), tr("drivable street")
        allowed = network.drivable & ~network.ways["no_stopping"] & ~avoided
    else:
        name, road = tr("Via point {number}", number=row), tr("street that may have a stop")
        allowed = city.hosts & city.safety.safe & ~avoided
    feet = city.index.within(xy, SNAP_LIMIT)
    feet = feet.take(allowed[feet.segment])
    if not len(feet.distance):
        raise _off_road(network.near(xy, allowed, np.inf).distance, name, road)
    # A point at the end of a segment is not its street's nearest if the next segment is nearer.
    at_u, at_v = feet.along < SAME_POINT, feet.along > network.length[feet.segment] - SAME_POINT
    u, v = network.u[feet.segment], network.v[feet.segment]
    passed = np.r_[u[~at_u], v[~at_v]]
    sliding = (at_u & np.isin(u, passed)) | (at_v & np.isin(v, passed))
    farther = feet.distance - feet.distance.min()
    last_resort = (farther > _ACROSS_THE_STREET) | (sliding & (farther > SAME_POINT))
    return feet, np.where(last_resort, _FARTHER_COST * (1 + farther), _WALK_WEIGHT * farther)


def _off_road(distances: Array, name: str, road: str) -> OffRoadError:
    if not len(distances):
        return OffRoadError(tr("{name} has no {road} near it in ROADS.", name=name, road=road))
    return OffRoadError(
        tr(
            "{name} is {distance:,.0f} m from the nearest {road}; the limit is {limit:.0f} m. "
            "Move it nearer, or check its CRS.",
            name=name,
            distance=distances.min(),
            road=road,
            limit=SNAP_LIMIT,
        )
    )


def _check_apart(city: City, options: list[Feet]) -> None:
    nearest = [feet.take(feet.distance.argmin(keepdims=True)) for feet in options]
    xy = np.vstack([city.network.point(feet.segment, feet.along) for feet in nearest])
    same = np.triu(norm(xy[:, None] - xy) <= 2 * SAME_POINT, 1)
    if same[0, -1]:
        raise InputError(tr("Both terminals snap to the same point of a road. Move one of them."))
    if same.any():
        raise InputError(tr("A via point snaps to a terminal or another via point. Remove it."))


def _cheapest_drive(
    city: City, driving: Driving, options: list[tuple[Feet, Array]], avoided: Array
) -> Snapped | None:
    """The drive through one option of each waypoint for which moves and driving cost least.

    Each leg starts from the arcs on which the leg before can arrive, at the cost so far. The bus
    thus keeps its direction at a via point, and no banned turn hides there.
    """
    segment = np.concatenate([feet.segment for feet, _ in options])
    along = np.concatenate([feet.along for feet, _ in options])
    driving, _, place = driving.cut(segment, along)
    if avoided.any():
        driving = driving.only(driving.total(avoided) == 0)
    arc_cost = driving.length * np.where(city.open[driving.segment], 1, GAP_WEIGHT)
    move_cost = arc_cost[driving.after] + U_TURN_COST * driving.u_turn
    place_costs, cuts = [], np.cumsum([len(cost) for _, cost in options])
    for places, (_, cost) in zip(np.split(place, cuts), options):
        place_costs.append(np.full(driving.place_count + 1, np.inf))  # -1, on no arc, is the last
        np.minimum.at(place_costs[-1], places, cost)

    cost, trees = place_costs[0][driving.tail] + arc_cost, []
    for at_place in place_costs[1:]:
        cost, previous = paths_from_starts(driving.before, driving.after, move_cost, cost)
        cost = cost + at_place[driving.head]
        trees.append(previous)
    if not np.isfinite(cost).any():
        return None
    legs = [np.array([cost.argmin()])]
    for previous in reversed(trees):
        legs.insert(0, path_to(previous, int(legs[0][0])))
    places = np.r_[driving.tail[legs[0][0]], driving.head[[leg[-1] for leg in legs[:-1]]]]
    if len(set(places.tolist())) < len(places):
        return None
    return Snapped(driving, places, np.concatenate(legs))
