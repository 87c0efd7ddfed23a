"""The streets that people walk on, and which of them a walk may start on.

A *piece* is a set of streets that join each other and no others. The nearest street to a place is
not always the one that it stands on: it may pass overhead or underground, or be a *scrap*, a piece
that a mapper left unjoined. A real island is a piece too, and is told from a scrap by having roads
of its own, and by its size or its distance from other streets. The lengths here are judgements.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ...geometry import Feet, SegmentIndex
from ...tags.classes import Kind
from ..streets.network import Network

OFF_STREET = 500.0
"""Metres from the nearest street beyond which a point cannot be walked to. It is the same as for a
terminal: with more, points beyond the edge of the road layer would count as served."""
_LEAST_PIECE = 200.0
"""A piece with fewer metres of public street is left out, unless it is the longest."""
_MOST_SCRAP = 5000.0
"""No piece of so many metres is a scrap. A shorter one is, if it has only paths."""
_MOST_ROADS = 750.0
"""So is one with fewer metres of road than this, if it is minor and lies among other streets.
With more, the street on the far bank of a river would be one."""
_AMONG = 250.0
"""A piece lies among other streets if all its nodes are within this many metres of them."""
_MINOR = 0.25
"""A piece is minor beside another if it has under this share of that one's length."""
_PRIVATE_LEAD = 30.0
"""A place is on a private street only if that is nearer than any public one by this many metres.
Otherwise a home or a stop on a public street would be sent round by its neighbour's drive."""


class Footways:
    """The walkable part of a network, which must have one."""

    def __init__(self, network: Network) -> None:
        streets = network.only(network.ways["walkable"] | network.ways["private_walk"])
        piece = streets.pieces(np.ones(len(streets.u), bool))
        metres = np.bincount(piece, streets.length * ~streets.ways["private_walk"])
        kept = metres[piece] >= min(_LEAST_PIECE, metres.max())
        self.streets, piece = streets.only(kept), piece[kept]
        self.private = _private(self.streets, piece)
        """(segments,) mask of those that are walked only to or from a place on them."""
        ways = self.streets.ways
        on_ground = ~ways["off_ground"] & (ways["kind"] != Kind.MOTORWAY)
        # A square's edge is a long way round for someone who could walk straight across it.
        self._starts = on_ground & ~ways["square"] & ~_scraps(self.streets, piece, metres)

    def feet(self, xy: Array, distance: float, feedback: Feedback) -> Feet:
        """Where each point's walks meet the streets, if that is within ``distance``, by point.

        It is the nearest position on a street that is on the ground, and is no scrap and no edge of
        a square. Only a point with no such street within ``OFF_STREET`` takes one of the others.
        """
        feet = self._start_index.nearest(xy, distance, feedback)
        rows = np.flatnonzero(self.streets.ways["private_walk"][feet.segment])
        if len(rows):
            public = self._public_index.nearest(xy[feet.point[rows]], distance, feedback)
            about_as_near = public.distance <= feet.distance[rows[public.point]] + _PRIVATE_LEAD
            feet = _amended(feet, feet.point[rows], public.take(about_as_near))
        far = np.ones(len(xy), bool)
        far[feet.point[feet.distance <= OFF_STREET]] = False
        if far.any() and not self._starts.all():
            others = self._other_index.nearest(xy[far], min(distance, OFF_STREET), feedback)
            feet = _amended(feet, np.flatnonzero(far), others)
        return feet

    @cached_property
    def _start_index(self) -> SegmentIndex:
        return self.streets.index(self._starts)

    @cached_property
    def _public_index(self) -> SegmentIndex:
        return self.streets.index(self._starts & ~self.streets.ways["private_walk"])

    @cached_property
    def _other_index(self) -> SegmentIndex:
        return self.streets.index(~self._starts)


def _private(streets: Network, piece: Array) -> Array:
    """(segments,) mask of the private streets, and of the minor parts that lie behind them.

    Often only an estate's gate or entrance is tagged. Its other streets then form a part that no
    public street joins to the rest of its piece, and those who live there must still get out.
    """
    public = ~streets.ways["private_walk"]
    if public.all():
        return ~public
    part = streets.pieces(public)
    metres = np.bincount(part, streets.length * public)[part]
    longest = np.zeros(piece.max() + 1)
    np.maximum.at(longest, piece, metres)
    return ~public | (metres < _MINOR * longest[piece])


def _scraps(streets: Network, piece: Array, metres: Array) -> Array:
    """(segments,) mask of those on scraps. ``metres`` is (pieces,) the length of each."""
    ways = streets.ways
    is_road = streets.drivable | ~np.isin(ways["kind"], (Kind.OTHER, Kind.PEDESTRIAN))
    roads = np.bincount(piece, streets.length * (is_road & ways["walkable"]), len(metres))
    short = metres < min(_MOST_SCRAP, metres.max())
    paths = (short & (roads == 0))[piece]
    doubtful = ~paths & (short & (roads < _MOST_ROADS) & (metres < _MINOR * metres.max()))[piece]
    if not doubtful.any():
        return paths
    ends = streets.xy[np.r_[streets.u[doubtful], streets.v[doubtful]]]
    apart = np.ones(len(ends), bool)
    apart[streets.index(~paths & ~doubtful).nearest(ends, _AMONG).point] = False
    is_island = np.bincount(np.tile(piece[doubtful], 2), apart, len(metres)) > 0
    return paths | (doubtful & ~is_island[piece])


def _amended(feet: Feet, asked: Array, better: Feet) -> Feet:
    """``feet``, amended by the ``better`` ones that were found for the points ``asked``."""
    both = replace(better, point=asked[better.point]).joined(feet)
    return both.take(np.unique(both.point, return_index=True)[1])
