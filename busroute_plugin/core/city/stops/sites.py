"""Sites for a stop: which are safe, and which have a partner for the other direction.

The speed and the distances are judgements, and follow no one country's standard.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ...arrays import Array, dot, least_per_group
from ...geometry import SegmentIndex, kdtree, pairs_within
from ...tags.classes import Kind
from ..streets.network import Network

FAST_KMH = 70.0
"""No stop is sited on a road that is signed this fast, since traffic does not expect one."""
AT_TODAYS_STOP = 40.0
"""Within this many metres of one of today's stops there is a lay-by or the like: it is safe."""
PARTNER_WALK = 300.0
"""The farthest a rider should go, in a straight line, to the stop for the way back."""

_MARGIN = 5.0
"""Metres kept from an unsafe road, so that no stop is on the lip of a bridge or under it."""
_SAME_SITE = 30.0
"""Today's stops that are nearer than this on one segment face each other, and are one site."""
_OTHER_WAY = np.cos(np.radians(120))
"""A bus goes the other way if its heading differs by 120 degrees or more."""
_CELL, _ROWS = 5.0, 10_000
_COLUMNS = ["".join(letters) for letters in product("BCDFGHJKLMNPQRSTVWXZ", repeat=3)]
"""With no vowels, these spell no words."""


@dataclass(frozen=True)
class Sites:
    """Points on the centre lines of streets."""

    xy: Array
    """(sites, 2) positions."""
    segment: Array
    """(sites,) the segment that each is on."""

    def take(self, rows: Array) -> Sites:
        """A subset, or another order."""
        return Sites(self.xy[rows], self.segment[rows])

    def ids(self, rows: Array) -> list[str]:
        """A code such as ``KDM4821`` for each chosen site, which says where it is and so lasts.

        The letters count cells of 5 m to the east and the digits to the north, and both start
        again after 40 km or more. Of sites with one code, all but the first get a suffix.
        """
        # The offset keeps round coordinates off the cells' edges, where rounding could tip them.
        east, north = np.floor(self.xy / _CELL + 0.37).astype(int).T
        cell = east % len(_COLUMNS) * _ROWS + north % _ROWS
        order, repeat = np.argsort(cell, kind="stable"), np.empty(len(cell), int)
        repeat[order] = np.arange(len(cell)) - cell[order].searchsorted(cell[order])
        return [
            f"{_COLUMNS[number // _ROWS]}{number % _ROWS:04}" + f"-{nth + 1}" * (nth > 0)
            for number, nth in zip(cell[rows].tolist(), repeat[rows].tolist())
        ]

    @staticmethod
    def join(parts: list[Sites]) -> Sites:
        """All the sites of several sets."""
        return Sites(np.vstack([p.xy for p in parts]), np.concatenate([p.segment for p in parts]))


def is_fast(ways: Array) -> Array:
    """Mask of the ``WAY`` records of roads that are built for speed."""
    return ways["motorroad"] | (ways["maxspeed"] >= FAST_KMH)


def is_expressway(ways: Array) -> Array:
    """Mask of the ``WAY`` records of roads that pass people by: fast roads and tunnels."""
    return (is_fast(ways) | ways["tunnel"] | (ways["kind"] == Kind.MOTORWAY)) & ~ways["bus_only"]


class Safety:
    """No stop is in a tunnel or on a bridge, a roundabout or a fast road, unless one is today."""

    def __init__(self, network: Network, todays_stops: Array) -> None:
        ways = network.ways
        unsafe = ways["bridge"] | ways["roundabout"] | is_fast(ways)
        self.safe = ~unsafe & ~ways["no_stopping"]
        """(segments,) mask of those on which a bus may halt."""
        # A stop keeps clear of these, but may stand above a tunnel.
        self._unsafe = network.index(unsafe & ~ways["tunnel"])
        self._today = kdtree(todays_stops)

    def exempts(self, xy: Array) -> Array:
        """Mask of the points that are at one of today's stops."""
        return np.isfinite(self._today.query(xy, distance_upper_bound=AT_TODAYS_STOP)[0])

    def allows(self, sites: Sites) -> Array:
        """Mask of the sites at which a bus may halt."""
        safe = self.safe[sites.segment]
        safe[self._unsafe.nearest(sites.xy, _MARGIN).point] = False
        return safe | self.exempts(sites.xy)


def at_given_stops(index: SegmentIndex, network: Network, is_open: Array, stops: Array) -> Sites:
    """A site for each of today's (n, 2) stops, on the nearest open street that allows stopping."""
    # The metre to spare keeps each site within its stop's exemption, despite rounding.
    feet = index.within(stops, AT_TODAYS_STOP - 1)
    feet = feet.take((is_open & ~network.ways["no_stopping"])[feet.segment])
    feet = feet.take(least_per_group(feet.point, feet.distance))
    feet = feet.take(np.lexsort((feet.along, feet.segment)))
    first = np.ones(len(feet.point), bool)
    first[1:] = (np.diff(feet.segment) != 0) | (np.diff(feet.along) > _SAME_SITE)
    feet = feet.take(first)
    return Sites(network.point(feet.segment, feet.along), feet.segment)


def has_partner(network: Network, sites: Sites, others: Sites) -> Array:
    """Mask of the sites near which a bus going the other way can stop.

    On a two-way street it stops across the road. On a one-way street, one of ``others`` within
    ``PARTNER_WALK`` must be on a street that can be driven the opposite way.
    """
    forward, backward = network.ways["forward"], network.ways["backward"]

    def heading(segment: Array) -> Array:
        span = network.xy[network.v[segment]] - network.xy[network.u[segment]]
        return span * (np.where(forward[segment], 1, -1) / network.length[segment])[:, None]

    two_way = forward & backward
    paired = two_way[sites.segment]
    lone = np.flatnonzero(~paired)
    site, other = pairs_within(sites.xy[lone], others.xy, PARTNER_WALK)
    cosine = dot(heading(sites.segment[lone])[site], heading(others.segment)[other])
    # On a two-way street, the other bus takes whichever direction is the more nearly opposite.
    cosine = np.where(two_way[others.segment[other]], -np.abs(cosine), cosine)
    paired[lone[site[cosine <= _OTHER_WAY]]] = True
    return paired
