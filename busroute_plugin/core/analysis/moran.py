"""Local Moran's I (Anselin 1995), with row-standardised weights.

``I[i] = (n - 1) * z[i] * lag[i] / sum(z ** 2)``, where ``z`` is the value minus its mean and
``lag`` is the mean ``z`` of the neighbours. This is the scaling that PySAL's esda uses.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, incidence
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import kdtree, pairs_within
from ..i18n import tr

NOT_SIGNIFICANT = "NS"


@dataclass(frozen=True)
class Moran:
    """Per point. One with no neighbour has NaN for the numbers and an empty quadrant."""

    statistic: Array
    p_value: Array
    quadrant: Array
    cluster: Array
    """The quadrant where it is significant."""


@dataclass(frozen=True)
class MoranOptions:
    """Neighbours are the points within ``band`` metres or, if that is 0, the nearest few."""

    neighbours: int = 8
    band: float = 0.0
    permutations: int = 999
    seed: int = 1
    significance: float = 0.05


def _nearest(xy: Array, count: int) -> Sparse:
    """Each point's ``count`` nearest others."""
    if count >= len(xy):
        raise InputError(
            tr(
                "NEIGHBOURS must be below the number of points with a value, {n}. Lower it.",
                n=len(xy),
            )
        )
    limits.NEIGHBOUR_PAIRS.check(len(xy) * count)
    near = kdtree(xy).query(xy, count + 1)[1]
    other = near != np.arange(len(xy))[:, None]
    other[other.all(axis=1), -1] = False  # among coincident points, a point may miss itself
    return incidence(np.nonzero(other)[0], near[other], (len(xy), len(xy)))


def _in_band(xy: Array, distance: float) -> Sparse:
    """The other points within ``distance`` of each."""
    tree = kdtree(xy)
    limits.NEIGHBOUR_PAIRS.check(tree.count_neighbors(tree, distance))
    i, j = pairs_within(xy, xy, distance)
    if len(i) == len(xy):
        raise InputError(
            tr(
                "No two points are within DISTANCE_BAND. Raise it to {m:,.0f} m to give each a "
                "neighbour, or clear it to use NEIGHBOURS.",
                m=np.ceil(tree.query(xy, 2)[0].max()),
            )
        )
    return incidence(i[i != j], j[i != j], (len(xy), len(xy)))


def moran_of(xy: Array, values: Array, options: MoranOptions, feedback: Feedback) -> Moran:
    """The statistic and its folded pseudo p-value, ``(extreme + 1) / (permutations + 1)``.

    Each permutation holds a point's value and draws its neighbours from all the other points.
    ``extreme`` counts the draws in the smaller tail, those equal to the observed lag included.
    """
    neighbours = _in_band(xy, options.band) if options.band else _nearest(xy, options.neighbours)
    permutations = options.permutations
    z = values - values.mean()
    count = neighbours.getnnz(axis=1)
    limits.NEIGHBOUR_PAIRS.check(count.max() * permutations)
    total = neighbours @ z
    rng = np.random.default_rng(options.seed)
    draws = np.array(
        [rng.choice(len(z) - 1, count.max(), replace=False) for _ in range(permutations)]
    )
    extreme = np.full(len(z), np.nan)
    tie = 1e-9 * z.std()
    for i in np.flatnonzero(count):
        feedback.check()
        drawn = draws[:, : count[i]]
        sums = z[drawn + (drawn >= i)].sum(axis=1)
        extreme[i] = min((sums >= total[i] - tie).sum(), (sums <= total[i] + tie).sum())
    lag = total / np.where(count > 0, count, np.nan)
    quadrant = np.array(["LL", "LH", "HL", "HH"])[2 * (z > 0) + (lag > 0)]
    p_value = np.where((z == 0) & (count > 0), 1.0, (extreme + 1) / (permutations + 1))
    cluster = np.where(p_value <= options.significance, quadrant, NOT_SIGNIFICANT)
    return Moran(
        (len(z) - 1) * z * lag / (z @ z), p_value, np.where(count > 0, quadrant, ""), cluster
    )
