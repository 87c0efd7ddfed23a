"""Putting a table of candidate stops on the streets of a corridor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, least_per_group
from ...city.corridor.corridor import Corridor
from ...city.driving.driving import Driving
from ...city.stops.sites import Sites, has_partner
from ...feedback import Feedback
from ...geometry import Feet
from ...i18n import tr

STOP_SNAP = 50.0
"""The farthest a candidate may be from its street, in metres. It allows for a wide avenue."""

_ON_STREET = 0.5
"""A point this many metres from a street is on it, and is not moved to another."""


@dataclass(frozen=True)
class Placed:
    """The corridor's driving graph, with a place for each stop."""

    driving: Driving
    direct: Array
    """(any,) the arcs of the direct drive, in this graph."""
    place: Array
    """(stops,) the place of each, or -1 if it is left out."""
    unpaired: Array
    """(stops,) whether no bus going the other way can stop nearby."""


def place_stops(
    roads: Corridor, xy: Array, fixed: Array, places: Array, feedback: Feedback
) -> Placed:
    """Cut the graph at the stops ``xy``, of which the rows ``fixed`` already have ``places``.

    A stop on an avoided street, or at an unsafe place, drops out: it does not jump to another.
    """
    city = roads.city
    others = np.setdiff1d(np.arange(len(xy)), fixed)
    feet = _nearest_hosts(roads, xy[others])
    sites = Sites(city.network.point(feet.segment, feet.along), feet.segment)
    safe = city.safety.allows(sites)
    if len(feet.point) < len(others):
        text = tr(
            "{count} candidates are over {limit:.0f} m from any street that may have stops, and "
            "were left out. If that is unexpected, check STREETS and ARTERIAL_CLASSES.",
            count=len(others) - len(feet.point),
            limit=STOP_SNAP,
        )
        feedback.warn(text)
    if not safe.all():
        text = tr(
            "{count} candidates are on a bridge, a roundabout or a fast road, or in a tunnel, and "
            "were left out. To allow a stop there, give it in STOP_SITES.",
            count=(~safe).sum(),
        )
        feedback.warn(text)
    feet, sites = feet.take(safe), sites.take(safe)

    driving, old_arc, cuts = roads.driving.cut(feet.segment, feet.along)
    rows, places = np.r_[fixed, others[feet.point]], np.r_[places, cuts]
    first = np.unique(places, return_index=True)[1]  # of several stops at one place, one stays
    place, unpaired = np.full(len(xy), -1), np.zeros(len(xy), bool)
    place[rows[first]], place[fixed] = places[first], places[: len(fixed)]

    lone = ~has_partner(city.network, sites, Sites.join([city.sites, sites]))
    unpaired[others[feet.point]] = lone & ~city.safety.exempts(sites.xy)
    # The pieces of an old arc are a run of new arcs.
    runs = np.searchsorted(old_arc, np.c_[roads.direct, roads.direct + 1])
    direct = np.concatenate([np.arange(*run) for run in runs.tolist()])
    return Placed(driving, direct, place, unpaired)


def _nearest_hosts(roads: Corridor, xy: Array) -> Feet:
    """For each point that has one, the nearest street that may have a stop.

    Where a bus stops today, that is any street of the bus network.
    """
    city = roads.city
    hosts = city.hosts | roads.access if city.streets.local else city.hosts
    today = city.safety.exempts(xy)

    def nearest(points: Array, distance: float) -> Feet:
        feet = city.index.within(xy[points], distance)
        feet = Feet(points[feet.point], feet.segment, feet.along, feet.distance)
        feet = feet.take(hosts[feet.segment] | (today[feet.point] & city.open[feet.segment]))
        return feet.take(least_per_group(feet.point, feet.distance))

    # Nearly all are on their street already, and a small distance is much the quicker to search.
    close = nearest(np.arange(len(xy)), _ON_STREET)
    rest = nearest(np.setdiff1d(np.arange(len(xy)), close.point), STOP_SNAP)
    both = Feet(*map(np.concatenate, zip(vars(close).values(), vars(rest).values())))
    return both.take(np.argsort(both.point))
