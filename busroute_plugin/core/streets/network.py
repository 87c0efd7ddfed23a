"""The road network: nodes joined by straight segments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, norm, run_starts
from ..geometry import Feet, SegmentIndex, project
from .tags import Role

SAME_POINT = 0.001
"""Positions closer than this many metres are one."""


@dataclass(frozen=True)
class Network:
    """Segment ``i`` runs from node ``u[i]`` to node ``v[i]`` and has the record ``ways[i]``.

    Nodes on the two sides of a barrier, or on different levels, may share a position.
    """

    xy: Array
    u: Array
    v: Array
    ways: Array
    names: tuple[str, ...] = ("",)

    @cached_property
    def length(self) -> Array:
        """Metres per segment."""
        return norm(self.xy.take(self.v, axis=0) - self.xy.take(self.u, axis=0))

    @property
    def drivable(self) -> Array:
        """Mask of the segments a bus can ever take."""
        return self.ways["role"] >= Role.LOCAL

    @property
    def main(self) -> Array:
        """Mask of the segments a bus takes freely."""
        return self.ways["role"] >= Role.THROUGH

    @property
    def arterial(self) -> Array:
        """Mask of the arterial segments."""
        return self.ways["role"] == Role.ARTERIAL

    @property
    def stoppable(self) -> Array:
        """Mask of the segments that may hold a stop."""
        return self.arterial & ~self.ways["no_stopping"]

    def degree(self, segments: Array | slice = slice(None)) -> Array:
        """How many of the chosen segments meet at each node."""
        return np.bincount(np.r_[self.u[segments], self.v[segments]], minlength=len(self.xy))

    def junctions(self) -> Array:
        """Mask of the nodes where three or more arterial branches meet."""
        return self.degree(self.arterial) >= 3

    def only(self, segments: Array) -> Network:
        """The chosen segments, with the same node numbers."""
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
        """The points ``along`` metres from the start of segments."""
        a, b = self.xy[self.u[segment]], self.xy[self.v[segment]]
        return a + (b - a) * (along / self.length[segment])[:, None]

    def directed(self) -> tuple[Array, Array, Array]:
        """(tail, head, segment) of each direction of travel that is legal for a bus."""
        ahead = np.flatnonzero(self.drivable & self.ways["forward"])
        back = np.flatnonzero(self.drivable & self.ways["backward"])
        tail, head = np.r_[self.u[ahead], self.v[back]], np.r_[self.v[ahead], self.u[back]]
        return tail, head, np.r_[ahead, back]

    def split(self, segment: Array, along: Array) -> tuple[Network, Array]:
        """Put a node at each position. Returns the new network and those nodes."""
        along = np.round(along / SAME_POINT) * SAME_POINT
        nodes = np.where(along < SAME_POINT * 1.5, self.u[segment], self.v[segment])
        inner = np.flatnonzero(
            (along >= SAME_POINT * 1.5) & (along <= self.length[segment] - SAME_POINT * 1.5)
        )
        inner = inner[np.lexsort((along[inner], segment[inner]))]
        fresh = run_starts(segment[inner], along[inner])
        nodes[inner] = len(self.xy) + np.cumsum(fresh) - 1
        cut = inner[fresh]
        pieces = 1 + np.bincount(segment[cut], minlength=len(self.u))
        u, v = np.repeat(self.u, pieces), np.repeat(self.v, pieces)
        before = segment[cut] + np.arange(len(cut))
        v[before] = u[before + 1] = nodes[cut]
        xy = np.vstack([self.xy, self.point(segment[cut], along[cut])])
        return Network(xy, u, v, np.repeat(self.ways, pieces), self.names), nodes

    def tidy(self) -> Network:
        """Drop segments of no length, and make one of those that join the same two nodes."""
        rows = np.flatnonzero(self.u != self.v)
        u, v = self.u[rows], self.v[rows]
        key = np.minimum(u, v).astype(np.int64) * len(self.xy) + np.maximum(u, v)
        # Of equal segments, the first with the highest role is kept.
        order = np.argsort(key * len(Role) - self.ways["role"][rows], kind="stable")
        first = run_starts(key[order])
        order = rows[order]
        copies, originals = order[~first], order[first][np.cumsum(first) - 1][~first]
        rows = np.sort(order[first])
        net, kept = self.only(rows), np.searchsorted(rows, originals)
        ways, copy = net.ways, self.ways.take(copies)
        same_way = self.u[copies] == net.u[kept]
        peer = copy["role"] == ways["role"][kept]
        ways["forward"][kept[peer & np.where(same_way, copy["forward"], copy["backward"])]] = True
        ways["backward"][kept[peer & np.where(same_way, copy["backward"], copy["forward"])]] = True
        ways["walkable"][kept[copy["walkable"]]] = True
        return net
