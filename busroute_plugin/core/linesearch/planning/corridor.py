"""The part of the city that a line between two terminals can use, and the candidate stops in it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, norm
from ...city.city import City
from ...city.corridor.corridor import Corridor, corridor_through
from ...city.corridor.terminals import DisconnectedError
from ...city.stops.candidates import SNAP_LIMIT, Siting, junction_distance, on_dead_ends, site_along
from ...city.stops.sites import Sites
from ...city.streets.network import Network
from ...errors import CityTooSmallError
from ...feedback import Feedback
from ...geometry import Box, leg_circles
from ...graphs import components
from ...transit.rules import Rules
from ..hops.road import WIDEST_DETOUR
from ..hops.stops import Stops, with_waypoints
from .settings import Settings

MARGIN = 1500.0
"""Metres read beyond the study area, so that its roads are seen whole."""

_FIRST_GUESS = 1.35
"""Few direct drives are longer than this many times the straight line."""


@dataclass(frozen=True)
class Candidates:
    """Candidate stops, and where each stands."""

    stops: Stops
    road: Array
    """(stops,) the name of the street."""
    junction_m: Array
    """(stops,) metres in a straight line to the nearest junction of arterials."""

    def take(self, rows: Array) -> Candidates:
        """A subset."""
        return Candidates(self.stops.take(rows), self.road[rows], self.junction_m[rows])


def corridor_area(waypoints: Array, rules: Rules, direct_length: float = 0) -> Box:
    """A box that holds every route through the (waypoints, 2) points.

    How far a route can go depends on the direct drive, which is not known before roads are read.
    Until it is, the box is a guess.
    """
    guess = norm(np.diff(waypoints, axis=0)).sum() * _FIRST_GUESS
    rules = replace(rules, max_detour=rules.max_detour or WIDEST_DETOUR)
    return _farthest(waypoints, rules.longest(max(guess, direct_length)))


def open_corridor(city: City, waypoints: Array, settings: Settings, feedback: Feedback) -> Corridor:
    """The corridor through the waypoints, or ``CityTooSmallError`` if a route could leave the city.

    If the city does not join the waypoints, a larger one is asked for as long as that could help:
    until all roads are read, or a waypoint is cut off within it.
    """
    try:
        corridor = corridor_through(city, waypoints, settings.prices, city.avoided, feedback)
    except DisconnectedError as error:
        if city.window is None or not _all_lead_out(city, waypoints):
            raise
        raise CityTooSmallError(
            city.window.grown(np.ptp(city.window.corners, axis=0).max())
        ) from error
    needed = corridor_area(waypoints, settings.rules, corridor.direct_length)
    if not city.holds(needed.grown(SNAP_LIMIT).corners).all():
        raise CityTooSmallError(needed)
    return corridor


def _all_lead_out(city: City, waypoints: Array) -> bool:
    """Whether each waypoint has a road near it that leads out of the window."""
    network = city.network
    piece = components(network.u, network.v, len(network.xy))
    feet = city.index.within(waypoints, SNAP_LIMIT)
    leads_out = np.isin(piece[network.u[feet.segment]], piece[~city.holds(network.xy)])
    return len(np.unique(feet.point[leads_out])) == len(waypoints)


def corridor_candidates(corridor: Corridor, waypoints: Array, settings: Settings) -> Candidates:
    """The city's sites near a corridor and those on the ways to its terminals, with the waypoints.

    They are in order of the straight detour to each, which is the same in any city that has them.
    """
    city, siting = corridor.city, settings.siting
    city = city if siting == city.siting else replace(city, siting=siting)
    sites = city.sites_with(corridor.access)
    area = corridor_area(waypoints, settings.rules, corridor.direct_length).grown(MARGIN)
    rows = np.flatnonzero(area.holds(sites.xy) & city.holds(sites.xy))
    xy = sites.xy[rows]
    away = norm(xy[:, None] - waypoints)
    detour = (away[:, :-1] + away[:, 1:] - norm(np.diff(waypoints, axis=0))).min(axis=1)
    rows = rows[np.lexsort((*xy.round(1).T, away[:, 0].round(), detour.round()))]
    return _candidates(city.network, sites.take(rows), sites.ids(rows), waypoints)


def city_candidates(city: City, waypoints: Array) -> Candidates:
    """The city's sites that a bus can drive past, road by road, and the waypoints if any."""
    sites = city.sites
    keep = ~on_dead_ends(city.network, sites, waypoints, city.window) & city.holds(sites.xy)
    return _candidates(city.network, sites.take(keep), sites.ids(keep), waypoints)


def off_dead_ends(corridor: Corridor, candidates: Candidates, waypoints: Array) -> Array:
    """Mask of a corridor's candidates that are waypoints, or on a road that leads somewhere."""
    city, xy = corridor.city, candidates.stops.xy
    anchors = np.r_[waypoints, corridor.driving.xy[corridor.direct[[0, -1]]]]
    sites = Sites(xy, city.index.nearest(xy).segment)
    dead = on_dead_ends(city.network, sites, anchors, city.window)
    return ~dead | (norm(xy[:, None] - waypoints) == 0).any(axis=1)


def circle_window(waypoints: Array) -> Box:
    """The roads that are read for the published method, whose study area is ``in_circles``."""
    centres, radii = leg_circles(waypoints)
    return Box.around(np.r_[centres - radii[:, None], centres + radii[:, None]], MARGIN)


def published_candidates(network: Network, siting: Siting, waypoints: Array) -> Candidates:
    """The candidates of ``circle_window`` as published: on any arterial but a dead end."""
    window = circle_window(waypoints)
    sites = site_along(network, network.arterial, network.junctions(), siting)
    keep = ~on_dead_ends(network, sites, waypoints, window) & window.holds(sites.xy)
    ids = [str(number + 1) for number in range(keep.sum())]
    return _candidates(network, sites.take(keep), ids, waypoints)


def in_circles(xy: Array, waypoints: Array) -> Array:
    """Mask of the points in the circles that have each leg as their diameter."""
    centres, radii = leg_circles(waypoints)
    return (norm(xy[:, None] - centres) <= radii + 1e-3).any(axis=1)


def _candidates(network: Network, sites: Sites, ids: list[str], waypoints: Array) -> Candidates:
    """Some sites, and the waypoints, if any, where they are."""
    stops = Stops.at(ids, sites.xy)
    street = dict(zip(ids, (network.names[name] for name in network.ways["name"][sites.segment])))
    if len(waypoints):
        stops, _ = with_waypoints(stops, waypoints, adopt=False)
    road = np.array([street.get(name, "") for name in stops.ids], object)
    return Candidates(stops, road, junction_distance(network, stops.xy))


def _farthest(waypoints: Array, length: float) -> Box:
    """A box that holds every line of ``length`` through the waypoints.

    One leg may take all the spare length, and then stays in an ellipse with its two ends as foci.
    With a half axis a, and foci (dx, dy) from its centre, that spans sqrt(a² - dy²) each way in x.
    """
    centres, half_leg = leg_circles(waypoints)
    half_axis = half_leg + max(length / 2 - half_leg.sum(), 0)
    half = np.sqrt(half_axis[:, None] ** 2 - (np.diff(waypoints, axis=0)[:, ::-1] / 2) ** 2)
    return Box.around(np.r_[centres - half, centres + half])
