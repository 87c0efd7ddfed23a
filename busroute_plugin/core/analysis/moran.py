"""Local Moran's I (Anselin 1995), with row-standardised weights.

``I[i] = (n - 1) * z[i] * lag[i] / sum(z ** 2)``, where ``z`` is the value minus its mean and
``lag`` is the mean ``z`` of the neighbours. This is the scaling that PySAL's esda uses.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, incidence
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import kdtree, pairs_within
from ..i18n import tr

NOT_SIGNIFICANT = "NS"

_QUADRANTS = np.array([["LL", "LH"], ["HL", "HH"]])
"""By whether a point's own value is above the mean, then by whether its neighbours' is."""
_TIE = 1e-9
"""Sums that differ by less than this many standard deviations are equal. It is a judgement: the
same values, added in another order, differ by far less."""


class Moran(NamedTuple):
    """The result. A point with no neighbour has NaN for the numbers, and an empty quadrant."""

    statistic: Array
    """(points,) ``I``, which is positive where a point is like its neighbours."""
    p_value: Array
    """(points,) the folded pseudo p-value."""
    quadrant: Array
    """(points,) H or L for a high or low value, then H or L for the neighbours' mean."""
    cluster: Array
    """(points,) the quadrant if it is significant, or else ``NOT_SIGNIFICANT``."""


@dataclass(frozen=True)
class MoranOptions:
    """Neighbours are the points within ``band`` metres or, if that is 0, the nearest few.

    The 999 permutations are esda's default. The other defaults are judgements.
    """

    neighbours: int = 8
    band: float = 0.0
    permutations: int = 999
    seed: int = 1
    significance: float = 0.05


def moran_of(xy: Array, values: Array, options: MoranOptions, feedback: Feedback) -> Moran:
    """The statistic of (points,) ``values`` at (points, 2) ``xy``. The values must vary.

    The p-value is ``(extreme + 1) / (permutations + 1)``: see ``_count_extreme``.
    """
    neighbours = _in_band(xy, options.band) if options.band else _nearest(xy, options.neighbours)
    count = neighbours.getnnz(axis=1)
    has_neighbours = count > 0
    z = values - values.mean()
    total = neighbours @ z
    lag = total / np.where(has_neighbours, count, np.nan)
    statistic = (len(z) - 1) * z * lag / (z @ z)

    extreme = _count_extreme(z, total, count, options, feedback)
    p_value = (extreme + 1) / (options.permutations + 1)
    # A point at the mean has a statistic of 0 whatever its neighbours, so every draw ties.
    p_value[(z == 0) & has_neighbours] = 1.0
    quadrant = _QUADRANTS[(z > 0).astype(int), (lag > 0).astype(int)]
    cluster = np.where(p_value <= options.significance, quadrant, NOT_SIGNIFICANT)
    return Moran(statistic, p_value, np.where(has_neighbours, quadrant, ""), cluster)


def moran_where_known(xy: Array, values: Array, options: MoranOptions, feedback: Feedback) -> Moran:
    """``moran_of`` for values that may be NaN. Points with no value take no part."""
    known = ~np.isnan(values)
    moran = moran_of(xy[known], values[known], options, feedback)
    if unknown := (~known).sum():
        text = tr("{count} features have no value. They get NULL and cluster NS.")
        feedback.warn(text.format(count=unknown))
    if isolated := np.isnan(moran.statistic).sum():
        text = tr("{count} isolated points have no neighbour. They get NULL and cluster NS.")
        feedback.warn(text.format(count=isolated))

    def for_all(found: Array, otherwise: object) -> Array:
        column = np.full(len(values), otherwise, found.dtype)
        column[known] = found
        return column

    return Moran(*map(for_all, moran, (np.nan, np.nan, "", NOT_SIGNIFICANT)))


def _count_extreme(
    z: Array, total: Array, count: Array, options: MoranOptions, feedback: Feedback
) -> Array:
    """(points,) how many permutations are as extreme as what is observed; NaN with no neighbour.

    Point ``i`` has ``count[i]`` neighbours, whose ``z`` add up to ``total[i]``. A permutation draws
    as many from all the other points. The draws at or above the total are counted, and those at or
    below it, and the smaller count is taken.
    """
    most = int(count.max())
    limits.NEIGHBOUR_PAIRS.check(most * options.permutations)
    rng = np.random.default_rng(options.seed)
    # All points share one table of draws, which numbers the other points from 0 to n - 2.
    draws = np.array(
        [rng.choice(len(z) - 1, most, replace=False) for _ in range(options.permutations)]
    )
    tie = _TIE * z.std()
    extreme = np.full(len(z), np.nan)
    for i in np.flatnonzero(count):
        feedback.check()
        drawn = draws[:, : count[i]]
        others = drawn + (drawn >= i)  # steps over the point itself
        sums = z[others].sum(axis=1)
        above, below = sums >= total[i] - tie, sums <= total[i] + tie
        extreme[i] = min(above.sum(), below.sum())
    return extreme


def _nearest(xy: Array, count: int) -> Sparse:
    """(points, points) true in each row at that point's ``count`` nearest others."""
    if count >= len(xy):
        text = tr(
            "NEIGHBOURS must be below the number of points with a value, {n}. Lower it.",
            n=len(xy),
        )
        raise InputError(text)
    limits.NEIGHBOUR_PAIRS.check(len(xy) * count)
    near = kdtree(xy).query(xy, count + 1)[1]
    other = near != np.arange(len(xy))[:, None]
    # Among many coincident points, a point may not be in its own list. Its farthest then goes.
    other[other.all(axis=1), -1] = False
    return incidence(np.nonzero(other)[0], near[other], (len(xy), len(xy)))


def _in_band(xy: Array, distance: float) -> Sparse:
    """(points, points) true in each row at the other points within ``distance``."""
    tree = kdtree(xy)
    limits.NEIGHBOUR_PAIRS.check(tree.count_neighbors(tree, distance))
    i, j = pairs_within(xy, xy, distance)
    if len(i) == len(xy):  # each point is paired only with itself
        text = tr(
            "No two points are within DISTANCE_BAND. Raise it to {m:,.0f} m to give each a "
            "neighbour, or clear it to use NEIGHBOURS.",
            m=np.ceil(tree.query(xy, 2)[0].max()),
        )
        raise InputError(text)
    return incidence(i[i != j], j[i != j], (len(xy), len(xy)))
