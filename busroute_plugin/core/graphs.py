"""Shortest paths, on top of ``scipy.sparse.csgraph``.

Nodes are numbered from 0. Edges are given as (edges,) arrays: each runs from its ``tail`` to its
``head``. In a tree of paths, ``previous`` is the node before each, and is negative where there is
none: at a source, and at a node that was not reached.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Sparse, incidence, least_per_group, pair_keys, tiles
from .feedback import Feedback
from .geometry import Box
from .libraries import csgraph, sparse

_TABLE_CELLS = 2_000_000
"""The most cells in one ``PathTable``, which then takes 24 MB. It changes no result."""
_LEAST_TILE = 500.0
"""Metres. Smaller tiles of sources would spend their time on cutting out parts of the graph."""
_ALL_BUT_ZERO = 1e-300
"""A sparse matrix may take a zero for a missing edge. This weight is lost in any sum instead."""


def weighted_graph(tail: Array, head: Array, weight: Array, size: int) -> Sparse:
    """A directed graph of ``size`` nodes. Of parallel edges the lightest counts."""
    weight_kept = np.maximum(weight, _ALL_BUT_ZERO)
    graph = sparse.csr_matrix((weight_kept, (tail, head)), shape=(size, size))
    if graph.nnz == len(tail):
        return graph
    # The matrix has added up parallel edges. That is rare, so they are only looked for afterwards.
    lightest = least_per_group(pair_keys(tail, head, size), weight)
    return weighted_graph(tail[lightest], head[lightest], weight[lightest], size)


def two_way_graph(u: Array, v: Array, weight: Array, size: int) -> Sparse:
    """A graph with an edge each way between the nodes ``u`` and ``v``."""
    return weighted_graph(np.r_[u, v], np.r_[v, u], np.r_[weight, weight], size)


def components(u: Array, v: Array, size: int, strong: bool = False) -> Array:
    """(size,) the number of each node's component, given edges from ``u`` to ``v``.

    With ``strong``, nodes share a component only if each can be reached from the other.
    """
    kind = "strong" if strong else "weak"
    return csgraph.connected_components(incidence(u, v, (size, size)), connection=kind)[1]


def distances_from(graph: Sparse, sources: Array) -> Array:
    """(nodes,) the distance from the nearest source; infinite if no path leads there."""
    return csgraph.dijkstra(graph, indices=sources, min_only=True)


def nearest_sources(graph: Sparse, sources: Array, limit: float) -> tuple[Array, Array, Array]:
    """(nodes,) three times: the distance from the nearest source, the previous node, that source.

    A node with no path that weighs at most ``limit`` is infinitely far, and its source is negative.
    """
    return csgraph.dijkstra(
        graph, indices=sources, min_only=True, return_predecessors=True, limit=limit
    )


def shortest_path(graph: Sparse, source: int, targets: Array) -> Array | None:
    """The nodes from ``source`` to the nearest target, or None if none can be reached."""
    distance, previous = csgraph.dijkstra(graph, indices=source, return_predecessors=True)
    if not np.isfinite(distance[targets]).any():
        return None
    return path_to(previous, int(targets[distance[targets].argmin()]))


def path_to(previous: Array, node: int) -> Array:
    """The nodes from the source to ``node``, in a tree of paths."""
    path = [node]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return np.array(path[::-1])


def with_ancestors(previous: Array, chosen: Array) -> Array:
    """(nodes,) mask of the masked nodes, and of all those on their paths from a source."""
    marked, node = chosen.copy(), np.flatnonzero(chosen)
    while len(node):  # each round goes one node nearer to the sources
        node = previous[node]
        node = node[node >= 0]
        node = node[~marked[node]]
        marked[node] = True
    return marked


def paths_from_starts(tail: Array, head: Array, weight: Array, start: Array) -> tuple[Array, Array]:
    """(nodes,) twice: distance and previous node, if a path may begin anywhere at a price.

    ``start`` is (nodes,) that price, and is infinite where no path may begin.
    """
    # One more node is the only source, with an edge of that price to each node that has one.
    source, firsts = len(start), np.flatnonzero(np.isfinite(start))
    tail, head = np.r_[tail, np.full(len(firsts), source)], np.r_[head, firsts]
    graph = weighted_graph(tail, head, np.r_[weight, start[firsts]], source + 1)
    distance, previous = csgraph.dijkstra(graph, indices=source, return_predecessors=True)
    return distance[:-1], np.where(previous == source, -1, previous)[:-1]


@dataclass(frozen=True)
class PathTable:
    """Shortest paths from a batch of sources, as tables of sources by nearby nodes."""

    sources: Array
    """(rows,) the position of each row's source in the caller's list of sources."""
    nodes: Array
    """(columns,) the graph's node for each column, ascending."""
    distance: Array
    """(rows, columns) from the row's source to the column's node; infinite beyond the limit."""
    previous: Array
    """(rows, columns) the column, not the node, that comes before on that path; or negative."""


def nearby_paths(
    graph: Sparse, xy: Array, sources: Array, limit: float, feedback: Feedback, radius: float = 0
) -> Iterator[PathTable]:
    """Shortest paths that weigh at most ``limit``, from many sources.

    ``xy`` is (nodes, 2) where each node is. The caller vouches that no such path gets farther than
    ``radius`` metres from its source. Without a radius, weights are metres and ``limit`` serves.

    Each tile of sources therefore searches only the nodes around it, and time and memory grow with
    the city rather than with its square.
    """
    radius = radius or limit
    for tile in tiles(xy[sources], max(radius, _LEAST_TILE)):
        nodes = np.flatnonzero(Box.around(xy[sources[tile]], radius + 1).holds(xy))
        part = graph[nodes][:, nodes]
        rows = max(1, _TABLE_CELLS // len(nodes))
        for start in range(0, len(tile), rows):
            feedback.check()
            batch = tile[start : start + rows]
            distance, previous = csgraph.dijkstra(
                part,
                indices=np.searchsorted(nodes, sources[batch]),
                limit=limit,
                return_predecessors=True,
            )
            yield PathTable(batch, nodes, distance, previous)
