"""Walking distances from stops to demand points along streets and paths."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Sparse, incidence, members
from ..errors import InputError
from ..feedback import Feedback
from ..graphs import PathTable, components, nearby_paths, weighted_graph
from ..i18n import tr
from ..streets.network import Network

SCRAP_LENGTH = 200.0
"""A piece of network shorter than this, joined to nothing, is a mapping scrap and is ignored."""


def within_walk(
    streets: Network, stops: Array, points: Array, circles: Sparse, limit: float, feedback: Feedback
) -> Sparse:
    """The pairs of ``circles`` that are within ``limit`` metres on foot.

    A walk goes straight from the stop to its nearest street, along the streets in either
    direction, and straight from the point's own nearest street to the point.
    """
    streets = walkable_streets(streets)
    doors = streets.index(np.ones(len(streets.u), bool)).nearest(stops, limit)
    streets, sources = streets.split(doors.segment, doors.along)
    feedback.check()
    wanted = np.flatnonzero(np.bincount(circles.indices, minlength=len(points)))
    homes = streets.index(np.ones(len(streets.u), bool)).nearest(points[wanted], limit, feedback)
    home_of = np.full(len(points), -1)
    home_of[wanted[homes.point]] = np.arange(len(homes.point))
    ends = streets.u[homes.segment], streets.v[homes.segment]
    rest = (
        homes.distance + homes.along,
        homes.distance + streets.length[homes.segment] - homes.along,
    )

    tail, head = np.r_[streets.u, streets.v], np.r_[streets.v, streets.u]
    graph = weighted_graph(tail, head, np.tile(streets.length, 2), len(streets.xy))
    rows, columns = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for reach in nearby_paths(graph, streets.xy, sources, limit, feedback):
        row, entry = members(circles.indptr, doors.point[reach.sources])
        point = circles.indices[entry]
        row, point = row[home_of[point] >= 0], point[home_of[point] >= 0]
        home = home_of[point]
        walk = np.minimum(
            *(_to(reach, row, end[home]) + more[home] for end, more in zip(ends, rest))
        )
        door = reach.sources[row]
        near = walk + doors.distance[door] <= limit
        rows.append(doors.point[door[near]].astype(np.int32))
        columns.append(point[near])
    return incidence(np.concatenate(rows), np.concatenate(columns), circles.shape)


def walkable_streets(streets: Network) -> Network:
    """The streets that are open on foot, less scraps that join nothing."""
    streets = streets.only(streets.ways["walkable"])
    if not len(streets.u):
        raise InputError(
            tr(
                "ROADS has no street to walk on near the stops. Check it, or set CATCHMENT to "
                "circle."
            )
        )
    piece = components(streets.u, streets.v, len(streets.xy))[streets.u]
    size = np.bincount(piece, streets.length)
    return streets.only(size[piece] >= min(SCRAP_LENGTH, size.max()))


def _to(reach: PathTable, row: Array, node: Array) -> Array:
    column = np.minimum(np.searchsorted(reach.nodes, node), len(reach.nodes) - 1)
    return np.where(reach.nodes[column] == node, reach.distance[row, column], np.inf)
