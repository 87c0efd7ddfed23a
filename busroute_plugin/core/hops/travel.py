"""How the bus gets from stop to stop: what the road and straight-line methods share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, least_per_group, on_grid
from ..feedback import Feedback
from .rules import SLACK, Rules
from .stops import Stops

_PROGRESS = 1e-6


@dataclass(frozen=True)
class Hops:
    """Hops between visits (see ``Travel``)."""

    tail: Array
    head: Array
    length: Array

    def take(self, rows: Array) -> Hops:
        """A subset, or another order."""
        return Hops(self.tail[rows], self.head[rows], self.length[rows])


@dataclass(frozen=True)
class Tracks:
    """What each of some hops drives over, and how long it takes without the dwell.

    A hop may not come after one whose row of ``bars`` shares a column with its row of ``uses``.
    """

    minutes: Array
    uses: Sparse
    bars: Sparse
    self_clash: Array


@dataclass(frozen=True)
class Path:
    """The line of one hop and the streets along it."""

    xy: Array
    streets: list[str]


class Travel(ABC):
    """The trip between the rows ``waypoints`` of ``stops``.

    A *pose* is a stop with a direction of travel. A *visit* is a pose on one leg of the trip,
    numbered ``leg * poses + pose``; via points start a new leg. ``from_start`` and ``to_end``
    give each visit's shortest trip from the first terminal and to the last.
    """

    stops: Stops
    waypoints: Array
    moved: Array
    """Metres from where each stop was given to where it stands."""
    pose_stop: Array
    from_start: Array
    to_end: Array

    @abstractmethod
    def _pairs(
        self, poses: Array, limit: float, feedback: Feedback
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Batches of (from, to, length) of the trips of at most ``limit`` from ``poses``."""

    @abstractmethod
    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """Follow hops."""

    @abstractmethod
    def paths(self, hops: Hops, feedback: Feedback) -> list[Path]:
        """Draw hops."""

    @property
    def origin(self) -> int:
        """The visit that every route starts with."""
        return int(self.from_start.argmin())

    @property
    def shortest(self) -> float:
        """The length of the shortest trip, with no stops on the way."""
        return float(self.to_end[self.origin])

    @property
    def destinations(self) -> Array:
        """The visits that end a route."""
        return np.flatnonzero(self.to_end == 0)

    def stop_of(self, visits: Array) -> Array:
        """The row in ``stops`` of each visit."""
        return self.pose_stop[visits % len(self.pose_stop)]

    def in_reach(self, rules: Rules) -> Array:
        """Mask of the visits that a route could make within the detour limit."""
        total = self.from_start + self.to_end
        return np.isfinite(total) & (total <= rules.longest(self.shortest))

    def progresses(self, tail: Array, head: Array) -> Array:
        """Mask of the hops that end farther from the start and nearer to the end."""
        from_start = np.where(self.to_end[head] == 0, self.shortest, self.from_start[head])
        farther = from_start > self.from_start[tail] + _PROGRESS
        return farther & (self.to_end[head] < self.to_end[tail] - _PROGRESS)

    def hops(
        self,
        rules: Rules,
        feedback: Feedback,
        longest_hop: float = 0.0,
        long_between: tuple[Array, Array] | None = None,
    ) -> Hops:
        """Every hop that keeps the spacing and makes progress.

        Long hops up to ``longest_hop`` are added; with ``long_between``, only those from and to
        the visits in its two masks.
        """
        longest_hop = max(longest_hop, rules.max_spacing)
        poses, legs = len(self.pose_stop), len(self.waypoints) - 1
        usable = self.in_reach(rules)
        found, count = [(np.empty(0, int), np.empty(0, int), np.empty(0))], 0
        sources = np.unique(np.flatnonzero(usable) % poses)
        for a, b, length in self._pairs(sources, longest_hop + SLACK, feedback):
            for leg in range(legs):
                onward = (self.pose_stop[b] == self.waypoints[leg + 1]) & (leg < legs - 1)
                tail, head = a + leg * poses, b + (leg + onward) * poses
                keep = usable[tail] & usable[head] & ~rules.is_short(length)
                keep &= self.progresses(tail, head)
                if long_between:
                    keep &= ~rules.is_long(length) | (long_between[0][tail] & long_between[1][head])
                found.append((tail[keep], head[keep], on_grid(length[keep])))
                count += int(keep.sum())
            limits.HOPS.check(count)
        hops = Hops(*map(np.concatenate, zip(*found)))
        # Of the directions in which the last terminal can be reached, the shortest counts.
        arrival = np.where(self.to_end[hops.head] == 0, len(usable), hops.head)
        hops = hops.take(least_per_group(hops.tail * (len(usable) + 1) + arrival, hops.length))
        return hops.take(np.lexsort((self.stop_of(hops.head), hops.tail)))

    def _only_on_their_legs(self, distances: Array) -> Array:
        """Bar the visits to a terminal or via point that are out of their turn."""
        by_leg = distances.reshape(len(self.waypoints) - 1, -1).copy()
        for order, stop in enumerate(self.waypoints):
            wrong = np.arange(len(by_leg)) != min(order, len(by_leg) - 1)
            by_leg[np.ix_(wrong, self.pose_stop == stop)] = np.inf
        return by_leg.ravel()
