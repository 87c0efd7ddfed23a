"""Regions of score vectors, and a quick test of whether a path could still end in one.

A region is given by its *thresholds*. It holds every vector that is at least one of them, in all
columns. So it holds whatever is better than any vector in it: a path whose scores overstate a route
in the region is in the region too.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array

_ROUNDING = 1e-7
"""What a bound may lack, in units of a weighted sum: 900 hops' ``bounds.PER_HOP``, and rounding."""
_BINS = 2048
"""Bins between the lowest and the highest threshold of a sum. More make the test a little finer."""


class Region:
    """The vectors that reach one of ``thresholds``, (any, columns), seen through weighted sums.

    ``weights`` is (columns, sums), and none is negative. So a vector in the region has, for one
    threshold, every weighted sum at least that threshold's. If upper bounds on a path's sums fail
    this for every threshold, the path ends outside. The converse is not true, nor needed.
    """

    def __init__(self, thresholds: Array, weights: Array) -> None:
        sums = weighted(thresholds, weights) - _ROUNDING
        order, ascending = np.argsort(sums, axis=0).T, np.sort(sums, axis=0).T

        words = -(-len(thresholds) // 64)
        bits = np.zeros((weights.shape[1], len(thresholds) + 1, words), np.uint64)
        which_sum, rank = np.indices(order.shape)
        bits[which_sum, rank + 1, order // 64] = np.uint64(1) << (order % 64).astype(np.uint64)
        # (sums, thresholds + 1, words) at [s, k], a bit for each of the k lowest in sum s.
        first_k = np.bitwise_or.accumulate(bits, axis=1)

        # Looking up k in narrow bins is several times faster than searching for it. Bin 0 holds
        # all below the lowest threshold, and bin b ends b widths above that threshold.
        self._origin = ascending[:, 0]
        self._width = np.maximum(np.ptp(ascending, axis=1), 1e-6) / _BINS
        tops = self._origin[:, None] + self._width[:, None] * np.arange(_BINS + 2)
        tops[:, 0] = -np.inf
        counts = (np.searchsorted(one, top, "right") for one, top in zip(ascending, tops))
        self._reached = [of_sum.take(count, axis=0) for of_sum, count in zip(first_k, counts)]
        """For each sum, (bins + 2, words) a bit for each threshold up to the top of each bin."""

    def may_hold(self, bounds: Array) -> Array:
        """Mask of the rows of ``bounds``, (rows, sums), that reach all sums of some threshold.

        Each bound is rounded up to the top of its bin. That may pass a row which falls just short,
        but never fails one that does not.
        """
        bins = np.subtract(bounds.T, self._origin[:, None], order="C")
        bins /= self._width[:, None]
        bins += 1  # the cast below rounds down
        bins = bins.astype(np.intp)
        # A bound below the first bin, or above the last, is clipped to it.
        reached = self._reached[0].take(bins[0], axis=0, mode="clip")
        for of_sum, own_bins in zip(self._reached[1:], bins[1:]):
            reached &= of_sum.take(own_bins, axis=0, mode="clip")
        return reached.any(axis=1)


def weighted(vectors: Array, weights: Array) -> Array:
    """``vectors @ weights`` for any vectors. NumPy adds these itself, so all round them alike."""
    return np.einsum("vc,cs->vs", vectors, weights)


def thresholds_beyond(points: Array, lowest: Array) -> Array:
    """(any, columns) the thresholds of all that is above ``lowest``, and under none of ``points``.

    A vector escapes a point by beating it in some column. So each threshold that lies under a new
    point gives way to one for each column, raised to the point's value there. This is the update
    of local bounds of Klamroth, Lacour and Vanderpooten (2015).

    A vector that no point bounds thus exceeds some threshold in every column, and does not merely
    equal it. That is why a threshold which only touches a new point need not be raised.

    ``lowest`` is (columns,). The points may have fewer columns; the rest stay at ``lowest``.
    """
    width = points.shape[1]
    thresholds, diagonal = lowest[None, :width], np.arange(width)
    for point in points:
        under = (thresholds < point).all(axis=1)
        if under.any():
            raised = np.repeat(thresholds[under][:, None], width, axis=1)
            raised[:, diagonal, diagonal] = point
            raised, others = raised.reshape(-1, width), thresholds[~under]
            thresholds = np.vstack([others, raised[~_is_redundant(raised, others)]])
    return np.hstack([thresholds, np.tile(lowest[width:], (len(thresholds), 1))])


def _is_redundant(new: Array, old: Array) -> Array:
    """Mask of the ``new`` thresholds that add nothing, since another is no higher anywhere.

    No two are equal. That would take two former thresholds of which one was at most the other, and
    each update leaves no such pair.
    """
    every = np.vstack([old, new])
    return (every[None] <= new[:, None]).all(axis=2).sum(axis=1) > 1  # each is at most itself
