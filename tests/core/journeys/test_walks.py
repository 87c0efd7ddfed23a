"""Walks on contracted streets equal those found segment by segment."""

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from busroute_plugin.core import limits
from busroute_plugin.core.city.demand.walking import Walker
from busroute_plugin.core.city.streets.network import Network
from busroute_plugin.core.errors import InputError, LimitError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.tags.classes import Kind
from busroute_plugin.core.tags.tags import WAY


def streets(xy, u, v, walkable=True):
    ways = np.zeros(len(u), WAY)
    ways["walkable"], ways["kind"] = walkable, Kind.RESIDENTIAL
    return Network(np.array(xy, float), u, v, ways)


def maze(random):
    """A bent grid with a third of its links missing, so that it has chains, loops and dead ends."""
    node = np.arange(100).reshape(10, 10)
    links = np.c_[np.r_[node[:-1].flat, node[:, :-1].flat], np.r_[node[1:].flat, node[:, 1:].flat]]
    links = random.permuted(links[random.random(len(links)) < 0.65], axis=1)
    xy = 300 * np.c_[node.ravel() // 10, node.ravel() % 10] + random.uniform(-40, 40, (100, 2))
    return streets(xy, *links.T)


def plain_metres(network, places):
    """Between all places, each joined to both ends of its nearest segment."""
    a, b = network.xy[network.u], network.xy[network.v]
    share = (((places[:, None] - a) * (b - a)).sum(axis=2) / network.length**2).clip(0, 1)
    off = np.linalg.norm(a + share[..., None] * (b - a) - places[:, None], axis=2)
    segment, rows = off.argmin(axis=1), np.arange(len(places))
    along, size = share[rows, segment] * network.length[segment], len(places)
    graph = np.zeros((size + len(network.xy),) * 2)
    graph[size + network.u, size + network.v] = network.length
    graph[rows, size + network.u[segment]] = along + 1e-6
    graph[rows, size + network.v[segment]] = network.length[segment] - along + 1e-6
    graph[:size, :size] = (segment[:, None] == segment) * (abs(along[:, None] - along) + 1e-6)
    metres = floyd_warshall(graph, directed=False)[:size, :size]
    return (metres + off.min(axis=1)[:, None] + off.min(axis=1)) * (1 - np.eye(size))


@pytest.mark.parametrize("seed", range(5))
def test_every_walk_within_the_limit_is_found_and_is_the_shortest(seed):
    random = np.random.default_rng(seed)
    network, places = maze(random), random.uniform(0, 2700, (90, 2))
    walks = Walker(network, 1.25, 800, SILENT).between(places[:60], places[40:])
    found = np.full((60, 50), np.inf)
    found[walks.origin, walks.target] = walks.seconds
    seconds = plain_metres(network, places)[:60, 40:] / 1.25
    assert len(walks.origin) > 100 and (np.diff(walks.origin) >= 0).all()
    np.testing.assert_allclose(found, np.where(seconds <= 800, seconds, np.inf), atol=1e-3)


def test_a_ring_is_walked_the_short_way_and_a_far_place_not_at_all():
    ring = streets([(0, 0), (400, 0), (400, 400), (0, 400)], np.arange(4), np.array([1, 2, 3, 0]))
    walker, places = Walker(ring, 1, 5000, SILENT), np.array([(100, -10), (0, 50), (1000, 0.0)])
    assert walker.off_streets(places).tolist() == [False, False, True]
    walks = walker.between(places[:1], places[1:])
    assert walks.target.tolist() == [0] and walks.seconds == pytest.approx([160])
    assert not len(walker.between(places[2:], places).origin)


def straight_street():
    return streets([(0, 0), (300, 0), (1000, 0)], np.array([0, 2]), np.array([1, 1]))


def found(walker, a, b):
    walks = walker.between(np.array(a, float), np.array(b, float))
    assert len(walks.origin) == len(walks.target) == len(walks.seconds)
    pairs = zip(walks.origin.tolist(), walks.target.tolist())
    return dict(zip(pairs, walks.seconds.round(6).tolist()))


def test_a_walk_may_take_exactly_the_limit():
    walker = Walker(straight_street(), 2, 200, SILENT)
    ends = [(484, 0), (484, 1), (0, 0), (100, 16), (100, -16)]
    assert found(walker, [(100, 16)], ends) == {(0, 0): 200, (0, 2): 58, (0, 3): 0, (0, 4): 16}


def test_points_up_to_500_m_from_a_street_have_walks():
    walker = Walker(straight_street(), 1, 5000, SILENT)
    near, far, end = (100, 499.5), (100, 500.5), (1000, 0)
    assert found(walker, [far, near, end], [far, end]) == {(1, 1): 1399.5, (2, 1): 0}
    assert found(walker, [near], [far]) == found(walker, [far], [far]) == {}


def test_streets_that_nobody_may_walk_on_are_refused():
    network = streets([(0, 0), (300, 0)], np.array([0]), np.array([1]), walkable=False)
    with pytest.raises(InputError, match="near the places"):
        Walker(network, 1, 600, SILENT)


def test_the_walks_of_all_tiles_count_towards_the_limit(monkeypatch):
    walker, places = Walker(straight_street(), 1, 50, SILENT), [(0, 0), (10, 0), (900, 0)]
    monkeypatch.setitem(vars(limits.WALKS), "most", 5)
    assert len(found(walker, places, places)) == 5
    monkeypatch.setitem(vars(limits.WALKS), "most", 4)
    with pytest.raises(LimitError, match="MAX_WALK"):
        found(walker, places, places)
