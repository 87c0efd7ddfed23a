"""The part of the city that a trip can use, and the candidate stops in it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, norm
from ..geometry import Box
from ..hops.stops import Stops, with_waypoints
from ..streets.candidates import Siting, junction_distance, site_candidates
from ..streets.network import Network
from ..streets.terminals import SNAP_LIMIT, DisconnectedError, TripRoads, trip_roads

MARGIN = 1500.0
"""Metres read beyond the study area, so that its roads are seen whole."""

_FIRST_GUESS = 2.2
_WIDER_GUESS = 6.0
_PROGRESS_DETOUR = 2.0
"""No stop makes a longer detour: it is nearer to each terminal than they are to each other."""


class Roads(Protocol):
    """A source of roads."""

    def drivable(self, window: Box | None) -> Network:
        """The drivable roads that meet ``window``."""


@dataclass(frozen=True)
class Corridor:
    """The roads that were read, and the window they were read in (None for all)."""

    network: Network
    window: Box | None

    def holds(self, xy: Array) -> Array:
        """Mask of the points inside the window."""
        return self.window.holds(xy) if self.window else np.ones(len(xy), bool)


@dataclass(frozen=True)
class Candidates:
    """Candidate stops, with each one's street and its distance from a junction."""

    stops: Stops
    road: Array
    junction_m: Array

    def take(self, rows: Array) -> Candidates:
        """A subset."""
        return Candidates(self.stops.take(rows), self.road[rows], self.junction_m[rows])


def driving_corridor(
    roads: Roads, waypoints: Array, max_detour: float, beside: Array | None = None
) -> tuple[Corridor, TripRoads]:
    """The roads that a drive within the detour limit can reach, and those ``beside`` a line."""
    straight = norm(np.diff(waypoints, axis=0)).sum()
    window = _reach(waypoints, straight * _FIRST_GUESS, MARGIN)
    try:
        trip = trip_roads(roads.drivable(window), waypoints)
    except DisconnectedError:
        window = _reach(waypoints, straight * _WIDER_GUESS, MARGIN * 4)
        trip = trip_roads(roads.drivable(window), waypoints)
    longest = trip.plain_length * min(max_detour or _PROGRESS_DETOUR, _PROGRESS_DETOUR)
    needed = _reach(waypoints, longest, SNAP_LIMIT).corners
    if beside is not None:
        needed = np.r_[needed, Box.around(beside, SNAP_LIMIT).corners]
    # Where no road leaves the window, a wider one would add nothing that can be reached.
    if not window.holds(needed).all() and not window.holds(trip.whole.xy).all():
        window = Box.around(needed, MARGIN)
        trip = trip_roads(roads.drivable(window), waypoints)
    return Corridor(trip.whole, window), trip


def circle_corridor(roads: Roads, waypoints: Array) -> Corridor:
    """The roads around the circles that have each leg of the trip as their diameter."""
    centres, radii = _circles(waypoints)
    window = Box.around(np.r_[centres - radii[:, None], centres + radii[:, None]], MARGIN)
    return Corridor(roads.drivable(window), window)


def in_circles(xy: Array, waypoints: Array) -> Array:
    """Mask of the points in the published method's study area, or on a waypoint."""
    centres, radii = _circles(waypoints)
    return (norm(xy[:, None] - centres) <= radii + 1e-3).any(axis=1)


def candidates_in(corridor: Corridor, siting: Siting, waypoints: Array) -> Candidates:
    """Number the corridor's candidates from 1, and add the waypoints, if any, where they are."""
    network = corridor.network
    xy, segment = site_candidates(network, siting, waypoints, corridor.window)
    inside = corridor.holds(xy)
    ids = [str(number + 1) for number in range(inside.sum())]
    stops = Stops.at(ids, xy[inside])
    street = dict(zip(ids, (network.names[name] for name in network.ways["name"][segment[inside]])))
    if len(waypoints):
        stops, _ = with_waypoints(stops, waypoints, adopt=False)
    road = np.array([street.get(name, "") for name in stops.ids], object)
    return Candidates(stops, road, junction_distance(network, stops.xy))


def _circles(waypoints: Array) -> tuple[Array, Array]:
    return (waypoints[:-1] + waypoints[1:]) / 2, norm(np.diff(waypoints, axis=0)) / 2


def _reach(waypoints: Array, length: float, margin: float) -> Box:
    """A box around every path of ``length`` through the waypoints: an ellipse for each leg."""
    centres, focus = _circles(waypoints)
    major = focus + max(length / 2 - focus.sum(), 0)
    half = np.sqrt(major[:, None] ** 2 - (np.diff(waypoints, axis=0)[:, ::-1] / 2) ** 2)
    return Box.around(np.r_[centres - half, centres + half], margin)
