"""Doubling back: which arcs one route may not both drive."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, Sparse, dot, expand, incidence
from ...geometry import pairs_within
from ...libraries import sparse
from .driving import Driving
from .moves import U_TURN_DEGREES

MEDIAN_WIDTH = 60.0
"""Opposite one-way roads at most this many metres apart are one divided street. It is a judgement:
with more, a route could not go up one street and down the next."""

_PITCH = 15.0
"""The most metres between the samples at which one-way roads are compared."""
_OVERLAP = 2
"""Two arcs must run abreast at this many samples to be the sides of one street. One sample alone
is also found where two roads merely pass each other."""
_HEADING_SCALE, _SEARCH_RADIUS = MEDIAN_WIDTH * 0.8, MEDIAN_WIDTH * 1.1
"""These only speed up the search for samples that face each other; see ``_facing``."""


def clashes(driving: Driving, direct: Array, wanted: Array) -> Sparse:
    """(arcs, arcs) symmetric, and true where a route that drives both arcs doubles back.

    Two arcs *clash* if they end at one place, so an arc also clashes with itself, or if they are
    the two sides of a divided street. What the drive along the arcs ``direct`` does itself is
    excused, such as turning round to leave a terminal. Only the rows and columns of the masked arcs
    ``wanted`` are sure to be filled.
    """
    count = len(driving)
    times_driven = np.bincount(direct, minlength=count)
    driven = times_driven > 0

    side, other_side = _twins(driving, wanted | driven)
    # Where the direct drive goes up a divided street and back, any route may have to, on whichever
    # lane lies beside it. So the side that is nearer to a terminal along it has no twin.
    to_terminal = _metres_to_terminal(driving, direct)
    turns_round = driven[side] & driven[other_side] & (to_terminal[side] <= to_terminal[other_side])
    free = np.zeros(count, bool)
    free[side[turns_round]] = True
    barred = ~free[side] & ~free[other_side]
    across_median = incidence(side[barred], other_side[barred], (count, count))

    places, place = np.unique(driving.head, return_inverse=True)
    ends_at = incidence(np.arange(count), place, (count, len(places)))
    end_together = ends_at @ ends_at.T

    pairs = sparse.coo_matrix(end_together + across_median)
    a, b = pairs.row, pairs.col
    excused = np.where(a == b, times_driven[a] > 1, driven[a] & driven[b])
    return incidence(a[~excused], b[~excused], (count, count))


def _metres_to_terminal(driving: Driving, direct: Array) -> Array:
    """(arcs,) from the middle of each arc of a drive to the drive's nearer end; 0 for others."""
    length = driving.length[direct]
    from_start = np.cumsum(length) - length / 2
    metres = np.zeros(len(driving))
    metres[direct] = np.minimum(from_start, length.sum() - from_start)
    return metres


def _twins(driving: Driving, wanted: Array) -> tuple[Array, Array]:
    """(pairs,) twice: masked one-way arcs that run side by side in opposite directions.

    Each pair comes in both orders. The two sides of a roundabout are no twins.
    """
    ways, tape = driving.network.ways, driving.tape
    one_way = (ways["forward"] != ways["backward"]) & ~ways["roundabout"]
    samples = np.ceil(driving.length / _PITCH).astype(int) * (one_way[driving.segment] & wanted)
    arc, nth = expand(np.zeros_like(samples), samples)
    marks = driving.begin[arc] + (nth + 0.5) * driving.length[arc] / samples[arc]
    steps = tape.step_after(marks)
    i, j = _facing(tape.point(marks, steps), tape.heading(steps))

    distinct = arc[i] != arc[j]
    pairs = arc[i[distinct]], arc[j[distinct]]
    # A sparse matrix adds up the entries that it is given for one cell.
    overlap = sparse.csr_matrix((np.ones(distinct.sum()), pairs), shape=(len(driving),) * 2)
    twins = sparse.coo_matrix(overlap.maximum(overlap.T) >= _OVERLAP)
    return twins.row, twins.col


def _facing(xy: Array, heading: Array) -> tuple[Array, Array]:
    """(pairs,) twice: the samples that lie abreast across a median, and head opposite ways.

    ``xy`` and the unit vectors ``heading`` are (samples, 2).
    """
    # The heading is two more coordinates, reversed in one tree, so the many neighbours that head
    # the same way are far apart. No wanted pair is missed: headings within 30 degrees of opposite
    # are at most 25 m apart at this scale, and hypot(60, 25) is less than the radius of 66 m.
    ahead, back = np.c_[xy, heading * _HEADING_SCALE], np.c_[xy, -heading * _HEADING_SCALE]
    i, j = pairs_within(ahead, back, _SEARCH_RADIUS)
    across = xy[j] - xy[i]
    abreast = np.abs(dot(across, heading[i])) <= _PITCH / 2
    close = dot(across, across) <= MEDIAN_WIDTH**2
    opposite = dot(heading[i], heading[j]) < np.cos(np.radians(U_TURN_DEGREES))
    facing = abreast & close & opposite
    return i[facing], j[facing]
