"""Straight hops, as the method was published."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, incidence, norm
from ..feedback import Feedback
from ..geometry import pairs_within
from ..streets.tags import DEFAULT_KMH
from .rules import driving_minutes
from .stops import Stops
from .travel import Hops, Path, Tracks, Travel

_PAIRS_PER_BATCH = 2_000_000


class StraightTravel(Travel):
    """Every distance is a straight line, and each stop has one pose."""

    def __init__(self, stops: Stops, waypoints: Array) -> None:
        self.stops, self.waypoints = stops, waypoints
        self.pose_stop = np.arange(len(stops.xy))
        self.moved = np.zeros(len(stops.xy))
        points = stops.xy[waypoints]
        passed = np.r_[0, np.cumsum(norm(np.diff(points, axis=0)))][:, None]
        distance = norm(stops.xy[None] - points[:, None])
        self.from_start = self._only_on_their_legs(passed[:-1] + distance[:-1])
        self.to_end = self._only_on_their_legs(passed[-1] - passed[1:] + distance[1:])

    def _pairs(
        self, poses: Array, limit: float, feedback: Feedback
    ) -> Iterator[tuple[Array, Array, Array]]:
        xy = self.stops.xy[poses]
        step = max(1, _PAIRS_PER_BATCH // len(poses))
        for start in range(0, len(poses), step):
            feedback.check()
            a, b = pairs_within(xy[start : start + step], xy, limit)
            yield poses[a + start], poses[b], norm(xy[b] - xy[a + start])

    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """A straight hop has no road. With via points it uses its stop, so that none recurs."""
        count = len(hops.head)
        rows = np.arange(count if len(self.waypoints) > 2 else 0)
        uses = incidence(rows, self.stop_of(hops.head[rows]), (count, len(self.pose_stop)))
        return Tracks(driving_minutes(hops.length, DEFAULT_KMH), uses, uses, np.zeros(count, bool))

    def paths(self, hops: Hops, feedback: Feedback) -> list[Path]:
        """Draw hops."""
        ends = np.column_stack([self.stop_of(hops.tail), self.stop_of(hops.head)])
        return [Path(xy, []) for xy in self.stops.xy[ends]]
