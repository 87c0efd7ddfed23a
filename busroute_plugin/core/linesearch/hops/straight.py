"""Straight hops, as the method was published."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, incidence, norm, on_grid
from ...city.driving.drives import Drives
from ...feedback import Feedback
from ...geometry import pairs_within
from ...tags.tags import DEFAULT_KMH
from ...transit.rules import Rules, driving_minutes
from .stops import Stops
from .travel import HopLine, Hops, Tracks, Travel

_PAIRS_PER_BATCH = 2_000_000
"""The most pairs of stops to hold at once."""
_PROGRESS = 1e-6
"""Metres that a hop must gain, so that rounding never passes for progress."""
_NO_ARCS = Drives(np.zeros(2, int), np.empty(0, np.int32))
"""The one empty drive that all straight hops share."""


class StraightTravel(Travel):
    """Every distance is a straight line, and each stop is one kerb."""

    def __init__(self, stops: Stops, waypoints: Array) -> None:
        self.stops, self.waypoints = stops, waypoints
        self.kerb_stop = np.arange(len(stops.xy))
        self.moved, self.unpaired = np.zeros(len(stops.xy)), np.zeros(len(stops.xy), bool)
        points = stops.xy[waypoints]
        passed = np.r_[0, np.cumsum(norm(np.diff(points, axis=0)))][:, None]  # (waypoints, 1)
        distance = norm(stops.xy[None] - points[:, None])  # (waypoints, stops)
        self.from_start = self._only_on_their_legs(passed[:-1] + distance[:-1])
        self.to_end = self._only_on_their_legs(passed[-1] - passed[1:] + distance[1:])
        self.direct_length = float(self.to_end[self.origin])

    def setback(self, tail: Array, head: Array) -> Array:
        """A hop must end farther from the start and nearer to the end."""
        farther = self.from_start[head] > self.from_start[tail] + _PROGRESS
        nearer = self.to_end[head] < self.to_end[tail] - _PROGRESS
        return np.where(farther & nearer, -1, np.inf)

    def _kerb_hops(
        self, kerbs: Array, limit: float, rules: Rules, feedback: Feedback
    ) -> Iterator[Hops]:
        xy = self.stops.xy
        step = max(1, _PAIRS_PER_BATCH // len(xy))
        for start in range(0, len(kerbs), step):
            feedback.check()
            tail, head = pairs_within(xy[kerbs[start : start + step]], xy, limit)
            tail, zeros = kerbs[start + tail], np.zeros(len(tail), int)
            yield Hops(tail, head, on_grid(norm(xy[head] - xy[tail])), zeros, zeros, _NO_ARCS)

    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """A straight hop has no arcs, so its new stop stands in for them.

        That keeps a route from calling at a stop on two legs. On one leg, progress does so already.
        """
        rows = np.arange(len(hops) if len(self.waypoints) > 2 else 0)
        uses = incidence(rows, self.stop_of(hops.head[rows]), (len(hops), len(self.kerb_stop)))
        never = np.zeros(len(hops), bool)
        minutes = driving_minutes(hops.length, DEFAULT_KMH)
        return Tracks(
            minutes, uses, bars=uses, self_clash=never, leaves=never, joins=never, excused=never
        )

    def lines(self, hops: Hops) -> list[HopLine]:
        """The line of each hop."""
        ends = np.column_stack([self.stop_of(hops.tail), self.stop_of(hops.head)])
        return [HopLine(xy, []) for xy in self.stops.xy[ends]]
