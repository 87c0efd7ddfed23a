"""Families of routes that share streets."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array, incidence
from ..feedback import Feedback
from ..geometry import sample_segments
from ..libraries import hierarchy, spatial

USUAL_COUNT = 4
"""How many families are made unless the user says: a judgement of what one map can show."""

_SQUARE = 50.0
"""Routes share a street where they cross the same square of this many metres. It is a judgement:
wider than a divided street, and narrower than most blocks."""
_PITCH = _SQUARE / 25
"""Metres between the samples of a line: a judgement. A square of which a line cuts a shorter piece
may be missed."""
_SAME_STREETS = 0.03
"""The distance up to which routes are on the same streets. It is a judgement that leaves room for
the squares that ``_PITCH`` misses. Raising it merges routes that differ by a block."""


def families(routes: list[list[Array]], count: int, feedback: Feedback) -> tuple[Array, Array]:
    """(routes,) the family of each, from 1 for the largest, and (routes,) whether it is typical.

    A route is a list of parts, each (vertices, 2) in metres. Routes are clustered by average
    linkage on ``_distances``. Routes on the same streets are never parted, so there may be fewer
    than ``count`` families. A family's typical member is the nearest on average to the others.
    """
    limits.FAMILY_ROUTES.check(len(routes))
    distance = _distances(routes, feedback)
    cluster = _clusters(distance, count)
    largest_first = np.argsort(-np.bincount(cluster), kind="stable")
    family, typical = np.zeros(len(routes), int), np.zeros(len(routes), bool)
    for number, label in enumerate(largest_first, 1):
        members = np.flatnonzero(cluster == label)
        family[members] = number
        to_the_others = distance[np.ix_(members, members)].sum(axis=1)
        typical[members[to_the_others.argmin()]] = True
    return family, typical


def _clusters(distance: Array, most: int) -> Array:
    """(routes,) the cluster of each route, from 0."""
    if len(distance) < 2:
        return np.zeros(len(distance), int)
    merges = hierarchy.linkage(spatial.distance.squareform(distance, checks=False), "average")
    # Column 2 is how far apart the merged clusters were. Undoing a merge gives one more cluster.
    distinct = 1 + int((merges[:, 2] > _SAME_STREETS).sum())
    return hierarchy.cut_tree(merges, min(most, distinct)).ravel()


def _distances(routes: list[list[Array]], feedback: Feedback) -> Array:
    """(routes, routes) the Jaccard distance between the sets of squares that routes cross.

    That is 1 less the squares that both cross over the squares that either crosses.
    """
    crossed = []
    for parts in routes:
        feedback.check()
        crossed.append(_squares_crossed(parts))
    sizes = np.array([len(squares) for squares in crossed])
    squares, column = np.unique(np.concatenate(crossed), return_inverse=True)
    row = np.repeat(np.arange(len(routes)), sizes)
    crosses = incidence(row, column, (len(routes), len(squares))).astype(np.float32)
    both = (crosses @ crosses.T).toarray()
    either = sizes[:, None] + sizes - both
    return 1 - both / either


def _squares_crossed(parts: list[Array]) -> Array:
    """The squares that a route crosses, each once, as a number made of its column and its row."""
    xy = np.vstack([sample_segments(part[:-1], part[1:], _PITCH)[1] for part in parts])
    column, row = np.floor(xy / _SQUARE).astype(np.int64).T
    return np.unique((column << 32) + row)
