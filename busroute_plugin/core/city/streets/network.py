"""The road network: nodes joined by straight segments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, norm, pair_keys, run_starts
from ...geometry import Feet, SegmentIndex, project
from ...graphs import components
from ...tags.tags import Role

SAME_POINT = 0.001
"""Positions closer than this many metres are one. It is a judgement: well below the centimetre to
which OpenStreetMap stores a position, and well above the rounding error of a coordinate."""
AT_END = SAME_POINT * 1.5
"""A position nearer than this to the end of a segment or an arc is at that end. Positions are first
rounded to multiples of ``SAME_POINT``, and this lies between two, where rounding cannot tip it."""


@dataclass(frozen=True)
class Network:
    """Nodes, and the straight *segments* of road between them.

    A position on the network is a segment and the metres ``along`` it from its node ``u``. Nodes on
    the two sides of a barrier, or on different levels, may share their coordinates.
    """

    xy: Array
    """(nodes, 2) metres in the frame."""
    u: Array
    """(segments,) the node at which each segment starts, as it was drawn."""
    v: Array
    """(segments,) the node at which it ends. *Forward* is from ``u`` to ``v``."""
    ways: Array
    """(segments,) records with the fields of ``tags.Way``."""
    names: tuple[str, ...] = ("",)
    """The street names, into which ``ways["name"]`` points. The first is the empty name."""

    @cached_property
    def length(self) -> Array:
        """(segments,) metres."""
        return norm(self.xy.take(self.v, axis=0) - self.xy.take(self.u, axis=0))

    @property
    def drivable(self) -> Array:
        """(segments,) mask of those that a bus can ever take."""
        return self.ways["role"] >= Role.LOCAL

    @property
    def main(self) -> Array:
        """(segments,) mask of those that a bus takes freely: arterials, ramps, busways and such."""
        return self.ways["role"] >= Role.THROUGH

    @property
    def arterial(self) -> Array:
        """(segments,) mask of the main roads that get stops."""
        return self.ways["role"] == Role.ARTERIAL

    def degree(self, segments: Array | slice = slice(None)) -> Array:
        """(nodes,) how many of the chosen segments meet at each node."""
        return np.bincount(np.r_[self.u[segments], self.v[segments]], minlength=len(self.xy))

    def junctions(self) -> Array:
        """(nodes,) mask of those where three or more arterial branches meet."""
        return self.degree(self.arterial) >= 3

    def pieces(self, mask: Array) -> Array:
        """(segments,) a number that masked segments share exactly if masked segments join them."""
        return components(self.u[mask], self.v[mask], len(self.xy))[self.u]

    def only(self, segments: Array) -> Network:
        """The segments that a mask or a list chooses, with the same node numbers."""
        rows = np.flatnonzero(segments) if segments.dtype == bool else segments
        return replace(self, u=self.u[rows], v=self.v[rows], ways=self.ways.take(rows))

    def index(self, mask: Array) -> SegmentIndex:
        """A spatial index of the masked segments."""
        ids = np.flatnonzero(mask)
        return SegmentIndex(self.xy[self.u[ids]], self.xy[self.v[ids]], ids)

    def near(self, xy: Array, mask: Array, distance: float) -> Feet:
        """The masked segments within ``distance`` of a few points, without building an index."""
        ids = np.flatnonzero(mask)
        along, off = project(xy[:, None], self.xy[self.u[ids]], self.xy[self.v[ids]])
        point, column = np.nonzero(off <= distance)
        return Feet(point, ids[column], along[point, column], off[point, column])

    def point(self, segment: Array, along: Array) -> Array:
        """(n, 2) the points ``along`` metres from the start of segments."""
        a, b = self.xy[self.u[segment]], self.xy[self.v[segment]]
        return a + (b - a) * (along / self.length[segment])[:, None]

    def split(self, segment: Array, along: Array) -> tuple[Network, Array]:
        """Put a node at each position. Returns the new network, and the (positions,) nodes.

        A position at an end of its segment gets the node that is there. The pieces of a segment
        take its place in the order, so later segments get new numbers. Nodes keep theirs.
        """
        along = np.round(along / SAME_POINT) * SAME_POINT
        nodes = np.where(along < AT_END, self.u[segment], self.v[segment])
        inner = np.flatnonzero((along >= AT_END) & (along <= self.length[segment] - AT_END))
        inner = inner[np.lexsort((along[inner], segment[inner]))]
        first_there = run_starts(segment[inner], along[inner])
        nodes[inner] = len(self.xy) + np.cumsum(first_there) - 1
        cuts = inner[first_there]

        pieces = 1 + np.bincount(segment[cuts], minlength=len(self.u))
        u, v = np.repeat(self.u, pieces), np.repeat(self.v, pieces)
        # Each earlier cut has put one more segment in front of the piece that ends at this one.
        up_to_cut = segment[cuts] + np.arange(len(cuts))
        v[up_to_cut] = u[up_to_cut + 1] = nodes[cuts]
        xy = np.vstack([self.xy, self.point(segment[cuts], along[cuts])])
        return Network(xy, u, v, np.repeat(self.ways, pieces), self.names), nodes

    def tidy(self) -> Network:
        """Drop segments from a node to itself, and make one of those that join the same two nodes.

        The one that is kept may be driven in any direction that a duplicate of the same role may,
        since a two-way street is sometimes drawn as two one-way lines. It may be walked if any may.
        """
        rows, duplicates, originals = self._duplicates()
        tidied = self.only(rows)
        ways, extra = tidied.ways, self.ways.take(duplicates)
        kept = np.searchsorted(rows, originals)
        drawn_alike = self.u[duplicates] == tidied.u[kept]
        adds_forward = np.where(drawn_alike, extra["forward"], extra["backward"])
        adds_backward = np.where(drawn_alike, extra["backward"], extra["forward"])
        same_role = extra["role"] == ways["role"][kept]
        ways["forward"][kept[same_role & adds_forward]] = True
        ways["backward"][kept[same_role & adds_backward]] = True
        for name in ("walkable", "private_walk"):
            ways[name][kept[extra[name]]] = True
        ways["private_walk"] &= ~ways["walkable"]
        return tidied

    def _duplicates(self) -> tuple[Array, Array, Array]:
        """The segments that stay, ascending; those that repeat one; and the one that each repeats.

        Of the segments between two nodes, the first with the highest role is the original.
        """
        rows = np.flatnonzero(self.u != self.v)
        u, v = self.u[rows], self.v[rows]
        node_pair = pair_keys(np.minimum(u, v), np.maximum(u, v), len(self.xy))
        order = np.argsort(node_pair * len(Role) - self.ways["role"][rows], kind="stable")
        is_original = run_starts(node_pair[order])
        rows = rows[order]
        original = rows[is_original][np.cumsum(is_original) - 1]
        return np.sort(rows[is_original]), rows[~is_original], original[~is_original]
