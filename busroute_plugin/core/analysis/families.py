"""Families of routes that share streets."""

from __future__ import annotations

import numpy as np

from .. import limits
from ..arrays import Array, incidence
from ..feedback import Feedback
from ..geometry import sample_segments
from ..libraries import hierarchy, spatial

CELL = 50.0
"""Routes share a street where they cross the same square of this many metres."""

USUAL_COUNT = 4

_SAME_STREETS = 0.03


def families(routes: list[list[Array]], count: int, feedback: Feedback) -> tuple[Array, Array]:
    """(family, is typical) of each route, which is a list of parts. Family 1 is the largest.

    Routes are clustered by average linkage on the Jaccard distance between the squares that
    they cross. Routes on the same streets are never parted, so there may be fewer than ``count``
    families. The typical member is the one nearest on average to the rest.
    """
    limits.FAMILY_ROUTES.check(len(routes))
    distance = _distances(routes, feedback)
    label = np.zeros(len(routes), int)
    if len(routes) > 1:
        tree = hierarchy.linkage(spatial.distance.squareform(distance, checks=False), "average")
        most = min(count, 1 + int((tree[:, 2] > _SAME_STREETS).sum()))
        label = hierarchy.cut_tree(tree, most).ravel()
    family, typical = np.zeros(len(routes), int), np.zeros(len(routes), bool)
    for number, group in enumerate(np.argsort(-np.bincount(label), kind="stable"), 1):
        rows = np.flatnonzero(label == group)
        family[rows] = number
        typical[rows[distance[np.ix_(rows, rows)].sum(axis=1).argmin()]] = True
    return family, typical


def _distances(routes: list[list[Array]], feedback: Feedback) -> Array:
    keys = []
    for parts in routes:
        feedback.check()
        xy = np.vstack([sample_segments(part[:-1], part[1:], CELL / 25)[1] for part in parts])
        cell = np.floor(xy / CELL).astype(np.int64)
        keys.append(np.unique((cell[:, 0] << 32) + cell[:, 1]))
    sizes = np.array([len(key) for key in keys])
    cells, column = np.unique(np.concatenate(keys), return_inverse=True)
    crosses = incidence(np.repeat(np.arange(len(keys)), sizes), column, (len(keys), len(cells)))
    dense = crosses.astype(np.float32)
    shared = (dense @ dense.T).toarray()
    return 1 - shared / (sizes[:, None] + sizes - shared)
