"""The part of the city that a trip can use, and the candidate stops in it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...arrays import Array, norm
from ...city.city import City, Streets, city_of
from ...city.corridor.corridor import Corridor, corridor_through
from ...city.corridor.terminals import DisconnectedError
from ...city.loaded import LoadedRoads
from ...city.stops.candidates import SNAP_LIMIT, Siting, junction_distance, on_dead_ends, site_along
from ...city.stops.sites import Sites
from ...city.streets.network import Network
from ...errors import LimitError
from ...feedback import Feedback
from ...geometry import Box
from ...graphs import components
from ..hops.road import WIDEST_DETOUR
from ..hops.stops import Stops, with_waypoints
from .settings import Settings

MARGIN = 1500.0
"""Metres read beyond the study area, so that its roads are seen whole."""

_FIRST_GUESS = 1.35
"""Few direct drives are longer than this many times the straight line."""


class Roads(Protocol):
    """A source of roads."""

    def drivable(self, window: Box | None) -> Network:
        """The drivable roads that meet just this window."""

    def load(self, box: Box | None) -> LoadedRoads:
        """The drivable roads of an area that holds ``box``."""

    def avoided(self, network: Network) -> Array:
        """Mask of the segments to keep off."""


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


@dataclass(frozen=True)
class Atlas:
    """Gives the city around any place, with one run's settings."""

    roads: Roads
    streets: Streets
    settings: Settings
    feedback: Feedback

    def city(self, box: Box | None) -> City:
        """The city of an area that holds ``box``."""
        return city_of(self.roads.load(box), self.streets, self.settings.siting, self.feedback)

    def trip(self, waypoints: Array, beside: Array | None = None) -> Corridor:
        """The trip in a city that holds all it can reach. It may also drive the line ``beside``.

        ``waypoints`` is (waypoints, 2). How far a route can reach depends on the direct drive,
        which is not known before roads are read. So the first area is a guess, and a larger one is
        read if the drive turns out longer.
        """
        rules = replace(
            self.settings.rules, max_detour=self.settings.rules.max_detour or WIDEST_DETOUR
        )
        also = np.empty((0, 2)) if beside is None else Box.around(beside, SNAP_LIMIT).corners
        guess = rules.longest(norm(np.diff(waypoints, axis=0)).sum() * _FIRST_GUESS)
        box = Box.around(np.r_[_farthest(waypoints, guess), also], MARGIN)
        trip = self._connect(waypoints, box, beside)
        needed = np.r_[_farthest(waypoints, rules.longest(trip.direct_length)), also]
        if not trip.city.holds(Box.around(needed, SNAP_LIMIT).corners).all():
            trip = self._connect(waypoints, Box.around(needed, MARGIN), beside)
        return trip

    def _connect(self, waypoints: Array, box: Box, beside: Array | None) -> Corridor:
        """The trip in the city of ``box``, or in a larger one if that does not join the waypoints.

        The area grows for as long as that could help: until all roads are read, a waypoint is cut
        off within it, or it is too large.
        """
        city = self.city(box)
        while True:
            try:
                avoided = self.roads.avoided(city.network)
                wider = city if beside is None else city.with_line(beside, self.feedback)
                return corridor_through(
                    wider, waypoints, self.settings.prices, avoided, self.feedback
                )
            except DisconnectedError as error:
                if city.window is None or not _all_lead_out(city, waypoints):
                    raise
                corners = city.window.corners
                try:
                    city = self.city(Box.around(corners, np.ptp(corners, axis=0).max()))
                except LimitError:
                    raise error from None


def _all_lead_out(city: City, waypoints: Array) -> bool:
    """Whether each waypoint has a road near it that leads out of the window."""
    network = city.network
    piece = components(network.u, network.v, len(network.xy))
    feet = city.index.within(waypoints, SNAP_LIMIT)
    leads_out = np.isin(piece[network.u[feet.segment]], piece[~city.holds(network.xy)])
    return len(np.unique(feet.point[leads_out])) == len(waypoints)


def corridor_candidates(trip: Corridor, waypoints: Array, siting: Siting) -> Candidates:
    """The city's sites and those on the ways to the terminals, with the waypoints.

    They are numbered by the straight detour to each, so their ids do not depend on how much of
    the city was read.
    """
    city = trip.city if siting == trip.city.siting else replace(trip.city, siting=siting)
    sites = city.sites
    if city.streets.local:
        sites = Sites.join([sites, city.local_sites(trip.access)])
    sites = sites.take(city.holds(sites.xy))
    away = norm(sites.xy[:, None] - waypoints)
    detour = (away[:, :-1] + away[:, 1:] - norm(np.diff(waypoints, axis=0))).min(axis=1)
    order = np.lexsort((*sites.xy.round(1).T, away[:, 0].round(), detour.round()))
    return _numbered(city.network, sites.take(order), waypoints)


def city_candidates(city: City, waypoints: Array) -> Candidates:
    """The city's sites that a bus can drive past, road by road, and the waypoints if any."""
    dead = on_dead_ends(city.network, city.sites, waypoints, city.window)
    sites = city.sites.take(~dead & city.holds(city.sites.xy))
    return _numbered(city.network, sites, waypoints)


def off_dead_ends(trip: Corridor, candidates: Candidates, waypoints: Array) -> Array:
    """Mask of the candidates of a trip that are waypoints, or on a road that leads somewhere."""
    city, xy = trip.city, candidates.stops.xy
    anchors = np.r_[waypoints, trip.driving.xy[trip.direct[[0, -1]]]]
    sites = Sites(xy, city.index.nearest(xy).segment)
    dead = on_dead_ends(city.network, sites, anchors, city.window)
    return ~dead | (norm(xy[:, None] - waypoints) == 0).any(axis=1)


def circle_window(waypoints: Array) -> Box:
    """The roads that are read for the published method, whose study area is ``in_circles``."""
    centres, radii = _circles(waypoints)
    return Box.around(np.r_[centres - radii[:, None], centres + radii[:, None]], MARGIN)


def published_candidates(network: Network, siting: Siting, waypoints: Array) -> Candidates:
    """The candidates of ``circle_window`` as published: on any arterial but a dead end."""
    window = circle_window(waypoints)
    sites = site_along(network, network.arterial, network.junctions(), siting)
    keep = ~on_dead_ends(network, sites, waypoints, window) & window.holds(sites.xy)
    return _numbered(network, sites.take(keep), waypoints)


def in_circles(xy: Array, waypoints: Array) -> Array:
    """Mask of the points in the circles that have each leg of the trip as their diameter."""
    centres, radii = _circles(waypoints)
    return (norm(xy[:, None] - centres) <= radii + 1e-3).any(axis=1)


def _numbered(network: Network, sites: Sites, waypoints: Array) -> Candidates:
    """Number sites from 1, and add the waypoints, if any, where they are."""
    ids = [str(number + 1) for number in range(len(sites.xy))]
    stops = Stops.at(ids, sites.xy)
    street = dict(zip(ids, (network.names[name] for name in network.ways["name"][sites.segment])))
    if len(waypoints):
        stops, _ = with_waypoints(stops, waypoints, adopt=False)
    road = np.array([street.get(name, "") for name in stops.ids], object)
    return Candidates(stops, road, junction_distance(network, stops.xy))


def _circles(waypoints: Array) -> tuple[Array, Array]:
    """The centre (legs, 2) and radius (legs,) of the circle that has each leg as its diameter."""
    return (waypoints[:-1] + waypoints[1:]) / 2, norm(np.diff(waypoints, axis=0)) / 2


def _farthest(waypoints: Array, length: float) -> Array:
    """The corners of a box that holds every line of ``length`` through the waypoints.

    One leg may take all the spare length, and then stays in an ellipse with its two ends as foci.
    With a half axis a, and foci (dx, dy) from its centre, that spans sqrt(a² - dy²) each way in x.
    """
    centres, half_leg = _circles(waypoints)
    half_axis = half_leg + max(length / 2 - half_leg.sum(), 0)
    half = np.sqrt(half_axis[:, None] ** 2 - (np.diff(waypoints, axis=0)[:, ::-1] / 2) ** 2)
    return Box.around(np.r_[centres - half, centres + half]).corners
