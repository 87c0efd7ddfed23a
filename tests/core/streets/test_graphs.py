"""Shortest paths on seeded graphs, against the Floyd-Warshall algorithm."""

import numpy as np
import pytest

from busroute_plugin.core import graphs
from busroute_plugin.core.feedback import SILENT

SIZE = 40


class Toy:
    """Nodes in a 3 km strip. Edges weigh at least their length. Some are parallel or weigh 0."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.xy = np.c_[np.sort(rng.uniform(0, 3000, SIZE)), rng.uniform(0, 100, SIZE)]
        self.xy[1] = self.xy[0]
        self.tail = np.r_[0, rng.integers(0, SIZE - 1, 110)]
        self.head = np.r_[1, np.clip(self.tail[1:] + rng.integers(-3, 4, 110), 0, SIZE - 2)]
        length = np.linalg.norm(self.xy[self.tail] - self.xy[self.head], axis=1)
        self.weight = length * rng.uniform(1, 1.5, 111)
        self.edge = np.full((SIZE, SIZE), np.inf)
        np.minimum.at(self.edge, (self.tail, self.head), self.weight)
        self.distance = floyd_warshall(self.edge)
        self.graph = graphs.weighted_graph(self.tail, self.head, self.weight, SIZE)

    def weigh(self, path):
        return self.edge[path[:-1], path[1:]].sum()


def floyd_warshall(edge):
    distance = np.where(np.eye(len(edge)), 0, edge)
    for node in range(len(edge)):
        distance = np.minimum(distance, distance[:, [node]] + distance[node])
    return distance


@pytest.fixture(params=range(3))
def toy(request):
    return Toy(request.param)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_distances_and_components(toy):
    sources = np.array([0, 20])
    assert_close(graphs.distances_from(toy.graph, sources), toy.distance[sources].min(axis=0))
    both_ways = floyd_warshall(np.minimum(toy.edge, toy.edge.T))
    two_way = graphs.two_way_graph(toy.tail, toy.head, toy.weight, SIZE)
    assert_close(graphs.distances_from(two_way, sources), both_ways[sources].min(axis=0))
    weak = graphs.components(toy.tail, toy.head, SIZE)
    strong = graphs.components(toy.tail, toy.head, SIZE, strong=True)
    assert ((weak[:, None] == weak) == np.isfinite(both_ways)).all()
    assert ((strong[:, None] == strong) == np.isfinite(toy.distance + toy.distance.T)).all()


def test_the_path_to_the_nearest_target(toy):
    targets = np.array([SIZE - 1, 5, 18, 30])
    for source in range(SIZE - 1):
        path = graphs.shortest_path(toy.graph, source, targets)
        least = toy.distance[source, targets].min()
        assert (path is None) == np.isinf(least)
        if path is not None:
            assert path[0] == source and path[-1] in targets
            assert_close(toy.weigh(path), least)
    assert graphs.shortest_path(toy.graph, 0, targets[:1]) is None
    assert graphs.shortest_path(toy.graph, 0, np.array([1])).tolist() == [0, 1]


def test_paths_that_begin_anywhere_at_a_price(toy):
    start = np.full(SIZE, np.inf)
    start[[0, 10, 11, 30]] = 0, 900, 5, 70
    distance, previous = graphs.paths_from_starts(toy.tail, toy.head, toy.weight, start)
    assert_close(distance, (start[:, None] + toy.distance).min(axis=0))
    for node in np.flatnonzero(np.isfinite(distance)):
        path = graphs.path_to(previous, node)
        assert_close(start[path[0]] + toy.weigh(path), distance[node])


def test_a_forest_of_paths_within_a_limit(toy):
    sources = np.array([0, 12, 25])
    distance, previous, source = graphs.nearest_sources(toy.graph, sources, 600)
    least = toy.distance[sources].min(axis=0)
    assert_close(distance, np.where(least <= 600, least, np.inf))
    for node in np.flatnonzero(least <= 600):
        path = graphs.path_to(previous, node)
        marked = graphs.with_ancestors(previous, np.arange(SIZE) == node)
        assert source[node] == path[0] and set(np.flatnonzero(marked)) == set(path)


@pytest.mark.parametrize(("limit", "radius", "scale"), [(400, 0, 1), (4, 400, 0.01)])
def test_tables_of_nearby_paths_miss_none(toy, limit, radius, scale, monkeypatch):
    monkeypatch.setattr(graphs, "_TABLE_CELLS", 40)
    sources, found = np.arange(SIZE)[::-1], np.full((SIZE, SIZE), np.inf)
    graph = graphs.weighted_graph(toy.tail, toy.head, toy.weight * scale, SIZE)
    for table in graphs.nearby_paths(graph, toy.xy, sources, limit, SILENT, radius):
        assert table.distance.size <= 40 and len(table.nodes) < SIZE
        found[np.ix_(sources[table.sources], table.nodes)] = table.distance / scale
        for distance, previous in zip(table.distance, table.previous):
            last = np.where(np.isfinite(distance), distance, -1).argmax()
            path = table.nodes[graphs.path_to(previous, last)]
            assert_close(toy.weigh(path) * scale, distance[last])
    assert_close(found, np.where(toy.distance <= 400, toy.distance, np.inf))
