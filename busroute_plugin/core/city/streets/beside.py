"""The streets beside samples of a drawn line, which is where all matching of a drawing starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, dot, least_per_group, norm
from ...geometry import Feet, SegmentIndex
from .network import Network


class Beside(NamedTuple):
    """A row for each pair of a sample and a segment near it."""

    feet: Feet
    cosine: Array
    """(pairs,) between the sample's heading and the segment as drawn; 0 if either has no length."""

    def likeliest(self, allowed: Array | bool = True, handicap: Array | float = 0.0) -> Feet:
        """Each sample's nearest ``allowed`` pair, with ``handicap`` metres added to each pair."""
        rows = np.flatnonzero(np.broadcast_to(allowed, self.cosine.shape))
        cost = self.feet.distance + handicap
        return self.feet.take(rows[least_per_group(self.feet.point[rows], cost[rows])])


def streets_beside(
    network: Network, index: SegmentIndex, xy: Array, heading: Array, distance: float
) -> Beside:
    """The segments of ``index`` within ``distance``. ``xy`` and ``heading`` are (samples, 2)."""
    feet = index.within(xy, distance)
    span = network.xy[network.v[feet.segment]] - network.xy[network.u[feet.segment]]
    lengths = norm(heading)[feet.point] * network.length[feet.segment]
    return Beside(feet, dot(heading[feet.point], span) / np.maximum(lengths, 1e-12))
