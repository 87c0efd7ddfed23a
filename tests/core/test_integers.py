"""Indices of 32 bits, as NumPy 1 makes them on Windows, in networks large enough to overflow."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from busroute_plugin.core.arrays import pair_keys
from busroute_plugin.core.city.driving.driving import build_driving
from busroute_plugin.core.transit.matching.trellis import Trellis
from tests.support.streets import town, way

PIECES = 66_000
"""A product of two indices passes 2^31 from 46,341 on."""


@pytest.fixture(scope="module")
def street():
    """A two-way street cut every 10 m, and its eastward arcs in driving order."""
    network = town(way("a", [(0, 0), (10 * PIECES, 0)], "primary"))
    along = 10.0 * np.arange(1, PIECES)
    cut = build_driving(network, np.zeros(1, int), []).cut(np.zeros(len(along), int), along).driving
    x_of_place = np.zeros(cut.head.max() + 1)
    x_of_place[cut.head] = cut.xy[:, 0]
    east = np.flatnonzero(x_of_place[cut.head] > x_of_place[cut.tail])
    assert len(east) == PIECES
    return cut, east[np.argsort(cut.xy[east, 0])]


def test_keys_of_pairs_are_those_of_pythons_own_integers():
    first, second = np.array([[0, 46_341, 2**31 - 1], [7, 0, 2**31 - 2]], np.int32)
    expected = [a * (2**31 - 1) + b for a, b in zip(first.tolist(), second.tolist())]
    assert pair_keys(first, second, 2**31 - 1).tolist() == expected


@pytest.mark.parametrize("of_moves", [np.int32, np.int64])
@pytest.mark.parametrize("of_drive", [np.int32, np.int64])
def test_the_moves_of_a_drive_are_found_among_many_arcs(street, of_moves, of_drive):
    driving, east = street
    driving = replace(driving, before=driving.before.astype(of_moves))
    moves = driving.moves_along(east.astype(of_drive))
    assert (driving.before[moves] == east[:-1]).all() and (driving.after[moves] == east[1:]).all()


def test_a_long_line_is_followed_among_many_arcs(street, monkeypatch):
    driving, east = street
    x = np.arange(10.0, 10 * PIECES, 30)
    points = np.c_[x, 0 * x]
    with monkeypatch.context() as windows:
        windows.setattr(np, "arange", partial(np.arange, dtype=np.int32))
        trellis = Trellis(driving, points, np.full(len(x) - 1, 5.0), driving.length[driving.after])
    found = trellis.cheapest(driving.length, lambda at: 9 * np.abs(at.xy[:, 0] - x[at.point]))
    assert found.arcs.tolist() == east[1 : 3 * len(x) - 2].tolist()
