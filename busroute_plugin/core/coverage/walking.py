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
"""A piece of network shorter than this, joined to nothing, is a mapping scrap and is ignored. It is
in metres, and a judgement: with less, more homes attach to a stray path and reach no stop."""


def within_walk(
    streets: Network, stops: Array, points: Array, circles: Sparse, limit: float, feedback: Feedback
) -> Sparse:
    """The pairs of the (stops, points) matrix ``circles`` within ``limit`` metres on foot.

    A walk goes straight from the stop to its nearest street, along the streets in either
    direction, and straight from the point's own nearest street to the point.
    """
    streets = walkable_streets(streets)
    # The streets are split at the foot of each stop, so that a search can start there.
    stop_feet = streets.index(np.ones(len(streets.u), bool)).nearest(stops, limit)
    streets, sources = streets.split(stop_feet.segment, stop_feet.along)
    feedback.check()

    # The points are too many for that. Each is reached from either end of its nearest segment.
    wanted = np.flatnonzero(np.bincount(circles.indices, minlength=len(points)))
    feet = streets.index(np.ones(len(streets.u), bool)).nearest(points[wanted], limit, feedback)
    foot_of_point = np.full(len(points), -1)
    foot_of_point[wanted[feet.point]] = np.arange(len(feet.point))
    u, v = streets.u[feet.segment], streets.v[feet.segment]
    from_u = feet.distance + feet.along
    from_v = feet.distance + streets.length[feet.segment] - feet.along

    tail, head = np.r_[streets.u, streets.v], np.r_[streets.v, streets.u]
    graph = weighted_graph(tail, head, np.tile(streets.length, 2), len(streets.xy))
    rows, columns = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for paths in nearby_paths(graph, streets.xy, sources, limit, feedback):
        # Each pair of a row of the table and a point in the circle of that row's stop.
        row, entry = members(circles.indptr, stop_feet.point[paths.sources])
        point = circles.indices[entry]
        has_foot = foot_of_point[point] >= 0
        row, point = row[has_foot], point[has_foot]

        foot, stop_foot = foot_of_point[point], paths.sources[row]
        by_u = _metres_to(paths, row, u[foot]) + from_u[foot]
        by_v = _metres_to(paths, row, v[foot]) + from_v[foot]
        near = np.minimum(by_u, by_v) + stop_feet.distance[stop_foot] <= limit
        rows.append(stop_feet.point[stop_foot[near]].astype(np.int32))
        columns.append(point[near])
    return incidence(np.concatenate(rows), np.concatenate(columns), circles.shape)


def walkable_streets(streets: Network) -> Network:
    """The streets that are open on foot, less scraps that join nothing. The longest piece stays."""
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


def _metres_to(paths: PathTable, row: Array, node: Array) -> Array:
    """(pairs,) metres from each row's source to a node, or inf if the table lacks the node."""
    column = np.minimum(np.searchsorted(paths.nodes, node), len(paths.nodes) - 1)
    return np.where(paths.nodes[column] == node, paths.distance[row, column], np.inf)
