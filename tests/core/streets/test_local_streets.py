"""Fit streets, served streets, corners and the side of traffic, on synthetic towns."""

import math
from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.fitness.fitness import fit_streets
from busroute_plugin.core.city.fitness.served import streets_under
from busroute_plugin.core.city.fitness.through import forest_depths
from busroute_plugin.core.city.streets.corners import corners
from busroute_plugin.core.city.streets.sides import keeps_left
from busroute_plugin.core.feedback import Feedback
from busroute_plugin.core.geometry import Lines
from tests.support.streets import town, way


def named(network, mask):
    return {network.names[number] for number in network.ways["name"][mask]}


def arterial(y):
    return way("main", [(x, y) for x in range(-1000, 1001, 100)], "primary")


def grid(size, seed=None):
    """Blocks of 100 m with an arterial every 1.5 km. A seed makes it irregular and part one-way."""
    random, rough = np.random.default_rng(seed), seed is not None
    xy = np.stack(np.mgrid[:size, :size], axis=-1) * 100.0
    xy += random.uniform(-25, 25, xy.shape) * rough
    ways = []
    for i, j, across in np.ndindex(size, size - 1, 2):
        points = xy[j : j + 2, i] if across else xy[i, j : j + 2]
        if i % 15 == 0:
            ways.append(way("main", points, "primary"))
        elif not rough or random.random() > 0.25:
            oneway = random.choice(["yes", "-1", "no"], p=[0.1, 0.1, 0.8]) if rough else "no"
            ways.append(way(f"{'xy'[across]}{i}", points, oneway=str(oneway)))
    return town(*ways)


BLOCK = way("block", [(300, 0), (300, 100), (400, 100), (400, 0)])


@pytest.mark.parametrize("gap", [1000, 1300, 5000])
def test_a_street_between_arterials_is_fit_and_a_loop_round_a_block_is_not(gap):
    link = way("link", [(0, y) for y in range(0, gap + 1, 100)])
    closes = [way("close", [(0, y), (-80, y)]) for y in range(100, gap, 200)]
    network = town(arterial(0), arterial(gap), link, BLOCK, *closes)
    assert (fit_streets(network) == (network.ways["name"] == network.names.index("link"))).all()


@pytest.mark.parametrize(
    "tags",
    [
        {"highway": "service"},
        {"highway": "living_street"},
        {"access": "destination"},
        {"surface": "gravel"},
        {"width": "3.5"},
    ],
    ids=str,
)
def test_an_unsuited_street_needs_evidence_of_buses(tags):
    link = way("link", [(0, 0), (0, 600), (0, 1200)], **tags)
    network = town(arterial(0), arterial(1200), link, BLOCK)
    is_link = network.ways["name"] == network.names.index("link")
    assert not fit_streets(network).any()
    assert (fit_streets(network, is_link) == is_link).all()
    assert (fit_streets(network, stops=np.array([[6.0, 200]])) == is_link).all()


def test_a_stop_at_a_corner_belongs_to_the_main_road():
    network = town(arterial(0), BLOCK)
    assert not fit_streets(network, stops=np.array([[304.0, 9]])).any()
    assert named(network, fit_streets(network, stops=np.array([[304.0, 50]]))) == {"block"}


def test_links_respect_one_way_streets():
    network = town(
        arterial(0),
        way("stop", [(0, 100), (200, 100)], oneway="yes"),
        way("wrong", [(0, 100), (0, 0)], oneway="yes"),
        way("in", [(-200, 0), (-200, 100), (0, 100)]),
        way("out", [(200, 100), (200, 0)]),
    )
    fit = fit_streets(network, stops=np.array([[100.0, 105]]))
    assert named(network, fit) == {"in", "stop", "out"}


def test_a_spine_runs_to_within_a_walk_of_a_village():
    spine = way("spine", [(0, y) for y in range(0, 2001, 100)])
    closes = [way("close", [(0, y), (80, y)]) for y in range(100, 2000, 100)]
    network = town(arterial(0), spine, *closes)
    fit = fit_streets(network)
    assert named(network, fit) == {"spine"}
    assert 1600 <= network.length[fit].sum() == network.xy[network.v[fit], 1].max()


def test_fit_streets_join_the_main_roads_both_ways():
    network = grid(46, seed=1)
    fit = fit_streets(network)
    assert 0 < fit.sum() < (~network.main).sum()
    ahead, back = ((fit | network.main) & network.ways[key] for key in ("forward", "backward"))
    tail, head = np.r_[network.u[ahead], network.v[back]], np.r_[network.v[ahead], network.u[back]]
    for a, b in ((tail, head), (head, tail)):
        seen = set(network.u[network.main].tolist())
        while more := {j for i, j in zip(a.tolist(), b.tolist()) if i in seen} - seen:
            seen |= more
        assert seen >= {*network.u[fit], *network.v[fit]}


@pytest.mark.parametrize("seed", [None, 2])
def test_fitness_ignores_how_ways_are_split_drawn_and_ordered(seed):
    network = grid(31, seed)
    count = len(network.u)
    halves, _ = network.split(np.arange(count), network.length * 0.1)
    ways = halves.ways.copy()
    ways["forward"], ways["backward"] = halves.ways["backward"], halves.ways["forward"]
    order = np.random.default_rng(0).permutation(2 * count)
    redrawn = replace(halves, u=halves.v, v=halves.u, ways=ways).only(order)
    fit = fit_streets(network)
    assert fit.any()
    assert (fit_streets(redrawn) == np.repeat(fit, 2)[order]).all()


def test_fitness_well_inside_a_window_is_that_of_the_city():
    network = grid(76, seed=3)
    off = np.abs(network.xy[network.u] - 3700).max(axis=1)
    window = off < 3000
    inner = off[window] < 1000
    assert (fit_streets(network.only(window)) == fit_streets(network)[window])[inner].all()


def test_fitness_can_be_cancelled():
    class Cancelled(Feedback):
        def check(self):
            raise InterruptedError

    with pytest.raises(InterruptedError):
        fit_streets(grid(16), feedback=Cancelled())


@pytest.mark.parametrize("ways", [[arterial(0)], [BLOCK], [way("a", [(0, 0), (9, 0)], "primary")]])
def test_a_network_of_one_class_has_no_fit_street_and_no_side(ways):
    network = town(*ways)
    assert not fit_streets(network, None, np.empty((0, 2))).any()
    assert not streets_under(network, Lines.of([])).any()
    assert keeps_left(network) is None


def test_forest_depths_match_a_walk_from_every_node():
    random = np.random.default_rng(0)
    parent = np.array([random.integers(max(i - 9, 0), i) if i % 70 else -9 for i in range(300)])
    metres = random.uniform(1, 99, 300)
    ends = random.random(300) < 0.4
    depth, longest = np.zeros(300), np.zeros(300)
    for node in range(300):
        depth[node] = depth[parent[node]] + metres[node] if parent[node] >= 0 else 0
        above = node if ends[node] else -1
        while above >= 0:
            longest[above], above = max(longest[above], depth[node]), parent[above]
    assert np.allclose(forest_depths(parent, metres, ends), (depth, longest))


@pytest.mark.parametrize("shift", [(0, 0), (14, -14), (-18, 5)])
def test_a_line_marks_the_streets_that_it_runs_along(shift):
    network = grid(12)
    line = np.array([(200, 300), (700, 300), (700, 900)]) + shift
    x, y = ((network.xy[network.u] + network.xy[network.v]) / 2).T
    expected = ((y == 300) & (x > 200) & (x < 700)) | ((x == 700) & (y > 300) & (y < 900))
    assert (streets_under(network, Lines.of([line, line[::-1]])) == expected).all()


@pytest.mark.parametrize("rise", [200, 300, 500, 1000])
def test_a_line_across_the_blocks_marks_nothing(rise):
    line = np.array([(50, 50), (1050, 50 + rise)])
    assert not streets_under(grid(12), Lines.of([line])).any()


def test_a_line_leaves_the_frontage_road_and_closes_a_jog():
    network = town(
        way("west", [(0, 0), (400, 0)]),
        way("jog", [(400, 0), (400, 20)]),
        way("east", [(400, 20), (800, 20)]),
        way("side", [(400, -200), (400, 0)]),
        way("side", [(400, 20), (400, 200)]),
        way("frontage", [(0, -16), (380, -16)], "service"),
    )
    line = np.array([(0, -9), (380, -9), (420, 15), (800, 15)])
    assert named(network, streets_under(network, Lines.of([line]))) == {"west", "jog", "east"}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ([(0, 0), (200, 0), (200, 300), (0, 300)], [200, 500]),
        ([(0, 0), (200, 0), (0, 0)], [200]),
        ([(0, 0), (200, 0), (400, 200)], []),
        ([(0, 0), (200, 0), (200, 8), (400, 8)], []),
        ([(0, 0), (10, 0), (10, 200)], []),
        ([(0, 0)], []),
    ],
)
def test_corners_of_simple_lines(line, expected):
    assert corners(np.array(line, float)).tolist() == expected


@pytest.mark.parametrize("seed", range(5))
def test_corners_match_the_definition_sample_by_sample(seed):
    steps = np.random.default_rng(seed).normal(10, 50, (40, 2)) @ (1, 1j)

    def point(at):
        here = 0j
        for step in steps:
            here, at = here + step * min(max(at / abs(step), 0), 1), at - abs(step)
        return here

    count, last = 0, -math.inf
    for at in range(40, int(abs(steps).sum()) - 39, 5):
        turn = (point(at + 40) - point(at)) / (point(at) - point(at - 40))
        if abs(np.angle(turn, deg=True)) >= 60:
            count, last = count + (at - last > 20), at
    line = np.r_[0, np.cumsum(steps)]
    assert len(corners(np.column_stack([line.real, line.imag]))) == count > 0


ANTICLOCKWISE = [way("a", [(0, 0), (30, 0), (30, 30), (0, 30), (0, 0)], junction="roundabout")]
KEEP_RIGHT = [
    way("b", [(0, 100), (200, 100)], "primary", oneway="yes"),
    way("b", [(0, 112), (90, 112), (200, 112)], "primary", oneway="-1"),
]


@pytest.mark.parametrize("ways", [ANTICLOCKWISE, KEEP_RIGHT])
def test_the_side_of_traffic_changes_in_a_mirror(ways):
    network = town(*ways)
    assert keeps_left(network) is False
    assert keeps_left(replace(network, xy=network.xy * (1, -1))) is True


def test_divided_evidence_gives_no_side():
    mirrored = [(name, [(x, -y) for x, y in points], tags) for name, points, tags in KEEP_RIGHT]
    assert keeps_left(town(*KEEP_RIGHT, *mirrored)) is None
