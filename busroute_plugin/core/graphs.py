"""Shortest paths, on top of ``scipy.sparse.csgraph``."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Sparse, incidence, least_per_group, tiles
from .feedback import Feedback
from .geometry import Box
from .libraries import csgraph, sparse

_TABLE_CELLS = 2_000_000


def weighted_graph(tail: Array, head: Array, weight: Array, size: int) -> Sparse:
    """A directed graph. Of parallel edges the lightest counts; zero weights stay edges."""
    graph = sparse.csr_matrix((np.maximum(weight, 1e-300), (tail, head)), shape=(size, size))
    if graph.nnz == len(tail):
        return graph
    keep = least_per_group(tail.astype(np.int64) * size + head, weight)
    return weighted_graph(tail[keep], head[keep], weight[keep], size)


def components(u: Array, v: Array, size: int, strong: bool = False) -> Array:
    """The connected component of each node."""
    kind = "strong" if strong else "weak"
    return csgraph.connected_components(incidence(u, v, (size, size)), connection=kind)[1]


def distances_from(graph: Sparse, sources: Array) -> Array:
    """Distance from the nearest source to every node."""
    return csgraph.dijkstra(graph, indices=sources, min_only=True)


def shortest_path(graph: Sparse, source: int, targets: Array) -> Array | None:
    """The nodes from ``source`` to the nearest target, or None if none can be reached."""
    distance, previous = csgraph.dijkstra(graph, indices=source, return_predecessors=True)
    if not np.isfinite(distance[targets]).any():
        return None
    return path_to(previous, int(targets[distance[targets].argmin()]))


def path_to(previous: Array, node: int) -> Array:
    """The nodes of the path that ends at ``node``, in a tree whose roots have no ``previous``."""
    path = [node]
    while previous[path[-1]] >= 0:
        path.append(int(previous[path[-1]]))
    return np.array(path[::-1])


def paths_from_starts(tail: Array, head: Array, weight: Array, start: Array) -> tuple[Array, Array]:
    """(distance, previous node) of each node, if a path may begin at any for its ``start`` cost."""
    size, roots = len(start), np.flatnonzero(np.isfinite(start))
    tail, head = np.r_[tail, np.full(len(roots), size)], np.r_[head, roots]
    graph = weighted_graph(tail, head, np.r_[weight, start[roots]], size + 1)
    distance, previous = csgraph.dijkstra(graph, indices=size, return_predecessors=True)
    return distance[:-1], np.where(previous == size, -1, previous)[:-1]


@dataclass(frozen=True)
class PathTable:
    """Shortest paths from a batch of sources, as tables of sources by nearby nodes."""

    sources: Array
    """Positions in the caller's list of sources."""
    nodes: Array
    """The graph's node for each column, ascending."""
    distance: Array
    previous: Array


def nearby_paths(
    graph: Sparse, xy: Array, sources: Array, limit: float, feedback: Feedback, radius: float = 0
) -> Iterator[PathTable]:
    """Shortest paths that weigh at most ``limit``, from many sources.

    A path gets no farther than ``radius`` metres from its source or, without that, ``limit``.

    Each tile of sources searches only the nodes around it, so time and memory grow with the
    city rather than with its square.
    """
    radius = radius or limit
    for tile in tiles(xy[sources], max(radius, 500.0)):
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
