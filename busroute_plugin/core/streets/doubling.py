"""Doubling back: which arcs one route may not both drive."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Sparse, dot, expand, incidence
from ..geometry import kdtree
from ..libraries import sparse
from .driving import U_TURN_DEGREES, Driving

MEDIAN_WIDTH = 60.0
"""Opposite one-way roads at most this many metres apart are one divided street."""

_PITCH = 15.0
"""Metres between the points at which one-way roads are compared."""
_OVERLAP = 2
"""Two arcs must run abreast at this many of those points to be the sides of one street."""


def clashes(driving: Driving, direct: Array, wanted: Array) -> Sparse:
    """(arcs, arcs) true where two end at one place, or are the two sides of a divided street.

    What the drive along the arcs ``direct`` does itself is excused, such as turning round to leave
    a terminal. Only the rows and columns of the masked arcs ``wanted`` are sure to be filled.
    """
    count = len(driving)
    driven = np.bincount(direct, minlength=count)
    a, b = _twins(driving, wanted | (driven > 0))
    length = driving.length[direct]
    along = np.cumsum(length) - length / 2
    to_terminal = np.zeros(count)
    to_terminal[direct] = np.minimum(along, length.sum() - along)
    # Where the direct drive turns round, so may any other, on whichever lane lies beside it.
    turning = np.zeros(count, bool)
    turning[a[(driven[a] > 0) & (driven[b] > 0) & (to_terminal[a] <= to_terminal[b])]] = True
    barred = ~turning[a] & ~turning[b]

    places, place = np.unique(driving.head, return_inverse=True)
    ends = incidence(np.arange(count), place, (count, len(places)))
    pairs = sparse.coo_matrix(ends @ ends.T + incidence(a[barred], b[barred], (count, count)))
    a, b = pairs.row, pairs.col
    excused = np.where(a == b, driven[a] > 1, (driven[a] > 0) & (driven[b] > 0))
    return incidence(a[~excused], b[~excused], (count, count))


def _twins(driving: Driving, wanted: Array) -> tuple[Array, Array]:
    """The pairs of one-way arcs that run side by side in opposite directions, in both orders."""
    ways, tape = driving.network.ways, driving.tape
    one_way = (ways["forward"] != ways["backward"]) & ~ways["roundabout"]
    count = np.ceil(driving.length / _PITCH).astype(int) * (one_way[driving.segment] & wanted)
    arc, nth = expand(np.zeros_like(count), count)
    marks = driving.begin[arc] + (nth + 0.5) * driving.length[arc] / count[arc]
    steps = tape.step_after(marks)
    xy, heading = tape.point(marks, steps), tape.heading(steps)
    # With the heading as two more coordinates, points that face the same way are far apart.
    radius = MEDIAN_WIDTH * 1.1
    along, against = (kdtree(np.c_[xy, heading * sign * MEDIAN_WIDTH * 0.8]) for sign in (1, -1))
    near = along.sparse_distance_matrix(against, radius, output_type="ndarray")
    i, j = near["i"], near["j"]
    across = xy[j] - xy[i]
    abreast = (np.abs(dot(across, heading[i])) <= _PITCH / 2) & (arc[i] != arc[j])
    abreast &= dot(across, across) <= MEDIAN_WIDTH**2
    abreast &= dot(heading[i], heading[j]) < np.cos(np.radians(U_TURN_DEGREES))
    pairs = arc[i[abreast]], arc[j[abreast]]
    overlap = sparse.csr_matrix((np.ones(abreast.sum()), pairs), shape=(len(driving),) * 2)
    twins = sparse.coo_matrix(overlap.maximum(overlap.T) >= _OVERLAP)
    return twins.row, twins.col
