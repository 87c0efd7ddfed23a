"""Which side of the road traffic keeps to, read from the streets themselves.

Roundabouts and divided streets vote. A vote is in metres, positive for left and negative for right.
The constants are judgements.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, cross, dot, least_per_group, norm
from ...geometry import SegmentIndex, sample_segments
from ...graphs import components
from .network import Network

MEDIAN = 30.0
"""The two halves of a divided street are at most this many metres apart; a block is wider."""
ROUNDABOUT = 300.0
"""A roundabout weighs as much as this many metres of carriageway, and is enough on its own."""
MAJORITY = 2 / 3
"""Some busways and pairs of one-way streets run on the wrong side, so a majority decides."""
_PITCH = 25.0
"""The most metres between the samples at which a street looks for its other half."""
_OPPOSITE = np.cos(np.radians(165))
"""The two halves head at least 165 degrees apart."""


def keeps_left(network: Network) -> bool | None:
    """Whether traffic keeps left, or None if the evidence is scant or divided."""
    ways = network.ways
    one_way = network.drivable & (ways["forward"] != ways["backward"])
    halves = one_way & network.main & ~(ways["roundabout"] | ways["link"] | ways["bus_only"])
    rings = one_way & ways["roundabout"]
    votes = np.r_[_roundabouts(network.only(rings)), _halves(network.only(halves))]
    left, right = votes[votes > 0].sum(), -votes[votes < 0].sum()
    if max(left, right) < max(ROUNDABOUT, MAJORITY * (left + right)):
        return None
    return bool(left > right)


def _ends(streets: Network) -> tuple[Array, Array]:
    """(segments, 2) twice: where traffic enters and leaves each one-way segment."""
    ahead = streets.ways["forward"]
    tail, head = np.where(ahead, streets.u, streets.v), np.where(ahead, streets.v, streets.u)
    return streets.xy[tail], streets.xy[head]


def _roundabouts(rings: Network) -> Array:
    """A vote for each roundabout. Traffic that keeps left goes round clockwise."""
    a, b = _ends(rings)
    piece = components(rings.u, rings.v, len(rings.xy))[rings.u]
    _, first, ring = np.unique(piece, return_index=True, return_inverse=True)
    # The shoelace formula gives a negative area for a clockwise ring. Taken about a point of the
    # ring, it has the right sign even if the window cuts the ring. Under 1 m2, it is only a line.
    origin = a[first][ring]
    area = np.bincount(ring, cross(a - origin, b - origin)) / 2
    return -np.sign(area[np.abs(area) > 1]) * ROUNDABOUT


def _halves(streets: Network) -> Array:
    """A vote for each sample of a divided street. Traffic that keeps left meets on the right."""
    if not len(streets.u):
        return np.empty(0)
    a, b = _ends(streets)
    span, length = b - a, streets.length
    segment, xy = sample_segments(a, b, _PITCH)
    feet = SegmentIndex(a, b).within(xy, MEDIAN)
    own, other = segment[feet.point], feet.segment
    facing = dot(span[own], span[other]) < _OPPOSITE * length[own] * length[other]
    abreast = (feet.along > 0) & (feet.along < length[other]) & (feet.distance > 1)
    alike = streets.ways["kind"][own] == streets.ways["kind"][other]
    feet = feet.take(facing & abreast & alike)
    feet = feet.take(least_per_group(feet.point, feet.distance))
    own, other = segment[feet.point], feet.segment
    foot = a[other] + span[other] * (feet.along / norm(span[other]))[:, None]
    metres_per_sample = length[own] / np.bincount(segment)[own]
    oncoming_to_the_left = np.sign(cross(span[own], foot - xy[feet.point]))
    return -oncoming_to_the_left * metres_per_sample
