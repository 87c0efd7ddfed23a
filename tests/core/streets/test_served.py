"""The steps that match today's lines to streets, each against a plain loop or a worked case."""

import math

import numpy as np
import pytest

from busroute_plugin.core.city.fitness import served
from busroute_plugin.core.city.streets import joining
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Feet, Lines
from tests.support.streets import town, way


def lines(*points):
    return Lines.of([np.array(one, float) for one in points])


def test_a_line_is_sampled_every_10_m_with_less_leeway_on_its_long_pieces():
    drawn = lines([(0, 0), (40, 0), (40, 200), (40, 1200)], [(0, 0), (4, 0)], [(9, 9), (9, 29)])
    samples, offsets = served._sample(drawn, SILENT)
    assert offsets.tolist() == [0, 124, 126]
    np.testing.assert_allclose(samples.xy[[0, 3, 4, 125]], [(5, 0), (35, 0), (40, 5), (9, 24)])
    np.testing.assert_allclose(
        samples.heading[[0, 3, 4, 9]], [(20, 0), (20, 10), (10, 20), (0, 30)]
    )
    expected = [30] * 4 + [math.degrees(math.atan(50 / 200))] * 20 + [6] * 100 + [30] * 2
    np.testing.assert_allclose(np.degrees(samples.leeway), expected)


def test_samples_share_a_number_exactly_if_they_round_alike():
    rng = np.random.default_rng(0)
    cells = np.c_[
        rng.integers(-9, 9, (4000, 2)), rng.integers(1, 31, 4000), rng.integers(1, 6, 4000)
    ]
    cells = np.repeat(cells, 2, axis=0)
    cells[::5, :2] *= 4000
    jitter = rng.uniform(-0.45, 0.45, cells.shape)
    angle = (cells[:, 2] + jitter[:, 2]) / 10 + np.pi * rng.integers(0, 2, len(cells))
    xy, leeway = (cells + jitter)[:, :2] * 3, (cells[:, 3] + 0.5 + jitter[:, 3]) / 10
    numbers = served._rounded(served._Samples(xy, np.c_[np.cos(angle), np.sin(angle)], leeway))
    pairs = set(zip(numbers.tolist(), map(tuple, cells.tolist())))
    assert len(pairs) == len(set(numbers.tolist())) == len({cell for _, cell in pairs})


def test_a_sample_takes_the_nearest_street_along_it_and_prefers_the_greater(monkeypatch):
    monkeypatch.setattr(served, "_BATCH", 7)
    rng = np.random.default_rng(0)
    kinds = ["primary", "residential", "service"] * 10
    ends = rng.uniform(0, 150, (30, 2, 2))
    network = town(*(way("", pair, kind) for pair, kind in zip(ends, kinds)))
    xy, angle, leeway = (
        rng.uniform(0, 150, (80, 2)),
        rng.uniform(0, 6, 80),
        rng.uniform(0.1, 0.5, 80),
    )
    samples = served._Samples(xy, np.c_[np.cos(angle), np.sin(angle)] * 30, leeway)
    feet, near = served._match(network, samples, SILENT)
    expected, close = {}, set()
    for sample, point in enumerate(xy):
        options = []
        for segment, (a, b) in enumerate(ends):
            share = np.clip((point - a) @ (b - a) / ((b - a) @ (b - a)), 0, 1)
            off = math.dist(point, a + (b - a) * share)
            slant = (math.atan2(*(b - a)[::-1]) - angle[sample] + np.pi / 2) % np.pi - np.pi / 2
            close |= {segment} if off <= 25 else set()
            options += [(off + 8 * (segment % 3), segment)] * int(
                off <= 25 and abs(slant) < leeway[sample]
            )
        expected |= {sample: min(options)[1]} if options else {}
    assert dict(zip(feet.point, feet.segment)) == expected and 20 < len(expected) < 80
    assert set(np.flatnonzero(near)) == close


def test_a_line_follows_the_streets_where_four_fifths_of_400_m_are_matched():
    matched, offsets = np.random.default_rng(0).random(600) < 0.8, [0, 15, 300, 600]
    expected = [
        sum(around) * 5 >= len(around) * 4
        for first, end in zip(offsets, offsets[1:])
        for at in range(first, end)
        for around in [matched[max(at - 20, first) : min(at + 21, end)]]
    ]
    found = served._follows(matched, np.array(offsets))
    assert found.tolist() == expected and 100 < sum(expected) < 500


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("corners", "hit", "expected"),
    [
        ([0, 50, 100], (0, 60), [1, 1]),
        ([0, 50, 100], (0, 40), [0, 0]),
        ([0, 40, 80], (0, 40), [0, 0]),
        ([0, 210, 310, 400], (0, 320), [1, 1, 1]),
        ([0, 210, 310, 400], (0, 300), [1, 1, 0]),
        ([0, 210, 330, 400], (0, 260), [1, 0, 0]),
        ([0, 210, 330, 400], (0, 280), [1, 1, 0]),
        ([0, 210, 290, 400], (200, 300), [0, 1, 0]),
        ([0, 210, 290, 400], (200, 280), [0, 0, 0]),
    ],
    ids=str,
)
def test_a_street_counts_whole_or_segment_by_segment(corners, hit, expected, backwards):
    """Feet lie every 10 m along part of one street, which comes after another in the network."""
    spans = list(zip(corners, corners[1:]))
    ways = [way("", [(a, 0), (b, 0)][:: -1 if backwards else 1]) for a, b in spans]
    network = town(way("", [(0, 90), (130, 90)]), *ways)
    x = np.arange(hit[0] + 5.0, hit[1], 10)
    segment = np.searchsorted(corners, x)
    along = np.abs(x - network.xy[network.u[segment], 0])
    covered = served._covered(network, Feet(np.arange(len(x)), segment, along, x * 0))
    assert covered.tolist() == [0, *expected]


@pytest.mark.parametrize(("width", "closed"), [(79, True), (81, False)])
def test_a_loose_end_is_joined_by_its_shortest_way_across_a_small_hole(width, closed):
    """Between two runs lie four short segments, a longer way round, and a dead end."""
    across = [(x, 0) for x in (0, 10, 30, 60, width)]
    network = town(
        way("", [(-200, 0), across[0]]),
        way("", [across[-1], (300, 0)]),
        way("", across[:3][::-1]),
        way("", across[2:]),
        way("", [across[2], (45, 2), across[3]]),
        way("", [across[1], (10, 20)]),
    )
    under = np.arange(9) < 2
    assert served._holes(network, under, ~under).tolist() == [0, 0, *[closed] * 4, 0, 0, 0]


def test_a_short_street_between_the_middles_of_two_runs_is_no_hole():
    runs = [way("", [(-200, y), (0, y), (200, y)]) for y in (0, 50)]
    under = np.arange(5) < 4
    assert not served._holes(town(*runs, way("", [(0, 0), (0, 50)])), under, ~under).any()


@pytest.mark.parametrize(
    ("distance", "cells"), [(0.5, 1500), (30, 1500), (5, 40), (40, 1500), (12, 90)]
)
def test_the_grid_finds_every_segment_near_a_point_and_few_others(distance, cells, monkeypatch):
    monkeypatch.setattr(joining, "_GRID_CELLS", cells)
    rng = np.random.default_rng(0)
    starts = rng.uniform(5000, 7000, (1500, 2))
    ends = np.stack([starts, starts + rng.uniform(-25, 25, (1500, 2))], axis=1)
    network = town(*(way("", pair) for pair in ends))
    points = network.xy[np.r_[network.xy.argmin(axis=0), network.xy.argmax(axis=0), :60]]
    beyond = np.maximum(ends.min(axis=1)[:, None] - points, points - ends.max(axis=1)[:, None])
    apart = beyond.max(axis=2).min(axis=1)  # from each segment's box to the nearest point
    found = joining._maybe_near(network, points, distance)
    assert found[apart <= distance].all()
    assert not found[apart > distance + max(2 * distance, 2100 / cells)].any() and not found.all()


@pytest.mark.parametrize("corner", [(-1, -1), (-1, 1), (1, -1), (1, 1)], ids=str)
def test_the_grid_finds_a_segment_off_each_corner_of_a_point(corner):
    frame = way("", [(0, 0), (1, 1)]), way("", [(999, 999), (1000, 1000)])
    for point in np.random.default_rng(0).uniform(100, 900, (25, 2)):
        tiny = way("", [point + np.multiply(corner, metres) for metres in (6.9, 7)])
        assert joining._maybe_near(town(*frame, tiny), point[None], 10).tolist() == [0, 0, 1]
