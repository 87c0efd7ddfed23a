"""Boxes, polylines and nearest segments, by hand and against a look at every segment."""

import numpy as np
import pytest

from busroute_plugin.core.geometry import (
    Box,
    Lines,
    SegmentIndex,
    chainages,
    has_loop,
    interpolate,
    pairs_within,
    project,
    sample_segments,
)

from .toys import array, spots

ELL = array([(10, 20), (40, 20), (40, 60)])


def test_a_box_holds_its_border_and_nothing_beyond():
    box = Box.around(ELL, 5)
    assert box == Box(5, 15, 45, 65) and Box.around(ELL) == Box(10, 20, 40, 60)
    assert spots(box.corners) == [(5, 15), (45, 15), (45, 65), (5, 65)]
    assert box.holds(box.corners).all()
    assert not box.holds(array([(4.9, 30), (45.1, 30), (20, 14.9), (20, 65.1)])).any()


def test_lines_are_packed_and_unpacked():
    given = [ELL, ELL[:1], ELL[:0], ELL[1:]]
    lines = Lines.of(given)
    assert len(lines) == 4 and list(map(spots, lines.unpack())) == list(map(spots, given))
    assert np.array(lines.segments()).tolist() == [[0, 0, 3], [0, 1, 4]]
    assert Lines.of([]).unpack() == [] and Lines.of([]).xy.shape == (0, 2)


def test_distances_along_a_line():
    assert chainages(ELL).tolist() == [0, 30, 70]
    assert spots(interpolate(ELL, array([-5, 12, 45, 99]))) == [
        (10, 20),
        (22, 20),
        (40, 35),
        (40, 60),
    ]


def test_a_foot_stays_on_its_segment():
    points = array([(7, 16), (22, 25), (43, 24)])
    assert np.array(project(points, ELL[0], ELL[1])).tolist() == [[0, 12, 30], [5, 5, 5]]
    assert np.array(project(points[:1], ELL[:1], ELL[:1])).tolist() == [[0], [5]]
    assert project(array([0.25, 1]), array([0, 0]), array([0.5, 0])) == (0.25, 1)


def test_samples_are_the_middles_of_equal_pieces():
    segment, xy = sample_segments(ELL, ELL[[1, 2, 2]], 30)
    assert segment.tolist() == [0, 1, 1, 2]
    assert spots(xy) == [(25, 20), (40, 30), (40, 50), (40, 60)]


def test_pairs_within_a_distance():
    assert sorted(zip(*pairs_within(ELL, array([(40, 30), (10, 21)]), 30))) == [
        (0, 1),
        (1, 0),
        (2, 0),
    ]


@pytest.mark.parametrize(
    ("out", "miss", "loop"), [(25.2, 0, True), (25, 0, False), (99, 0.1, False)]
)
def test_a_loop_comes_back_to_a_vertex_after_more_than_50_m(out, miss, loop):
    assert has_loop(array([(-70, 0), (0, 0), (0, out), (miss, 0), (70, 0)])) is loop


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limit", [3, 25, np.inf])
def test_the_index_finds_what_a_look_at_every_segment_does(seed, limit, monkeypatch):
    monkeypatch.setattr(SegmentIndex, "_BATCH", 70)
    rng = np.random.default_rng(seed)
    a, points = rng.uniform(0, 300, (150, 2)), rng.uniform(-50, 350, (300, 2))
    b = a + rng.normal(0, 1, (150, 2)) * rng.choice([1, 40], (150, 1))
    # As complex numbers, each segment is turned on to the real axis from 0 to its length.
    start, span = a @ (1, 1j), (b - a) @ (1, 1j)
    turned = ((points @ (1, 1j))[:, None] - start) * abs(span) / span
    along = np.clip(turned.real, 0, abs(span))
    distance = abs(turned - along)
    index = SegmentIndex(a, b, np.arange(150) + 1000)

    close = np.flatnonzero(distance.min(axis=1) <= limit)
    assert len(close) > 20
    for feet, pairs in (
        (index.within(points, limit), np.nonzero(distance <= limit)),
        (index.nearest(points, limit), (close, distance.argmin(axis=1)[close])),
    ):
        np.testing.assert_array_equal((feet.point, feet.segment - 1000), pairs)
        np.testing.assert_allclose(feet.along, along[pairs], atol=1e-9)
        np.testing.assert_allclose(feet.distance, distance[pairs], atol=1e-9)


def test_the_index_includes_its_limit_and_may_be_empty():
    index, point = SegmentIndex(ELL[:-1], ELL[1:]), array([(43, 16)])
    assert index.within(point, 5).segment.tolist() == [0, 1]
    assert index.nearest(point, 5).segment.tolist() == [0]
    assert not len(SegmentIndex(ELL[:0], ELL[:0]).nearest(point).point)
