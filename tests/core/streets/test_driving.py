"""The driving graph and the circles of hops, against plain statements of what they mean."""

import random
from collections import defaultdict

import numpy as np
import pytest

from busroute_plugin.core.city.driving.bans import without_bans
from busroute_plugin.core.city.driving.driving import build_driving
from tests.support.streets import town, way


def walks(starts, before, after, most):
    """Every path of up to ``most`` arcs."""
    onward = defaultdict(list)
    for a, b in zip(before.tolist(), after.tolist()):
        onward[a].append(b)
    paths = [(arc,) for arc in starts]
    for path in paths:
        paths += [(*path, arc) for arc in onward[path[-1]] if len(path) < most]
    return paths


@pytest.mark.parametrize("seed", range(40))
def test_a_path_survives_exactly_if_it_contains_no_ban(seed):
    rng, count = random.Random(seed), 4
    before, after = np.array(rng.sample(list(np.ndindex(count, count)), 10)).T
    paths = walks(range(count), before, after, 7)
    long = rng.choice([path for path in paths if len(path) == 7])
    bans = {long[first : first + rng.randint(3, 5)] for first in rng.sample(range(4), 3)}
    bans |= {rng.choice([path for path in paths if len(path) == size]) for size in (2, 3, 4)}
    texts = ["".join(map(str, ban)) for ban in bans]
    legal = [path for path in paths if not any(ban in "".join(map(str, path)) for ban in texts)]

    original, move, new_before, new_after = without_bans(count, before, after, bans)
    driven = walks(range(count), new_before, new_after, 7)
    assert sorted(tuple(original[list(path)]) for path in driven) == sorted(legal)
    assert count < len(legal) < len(paths)
    assert (original[new_before] == before[move]).all()
    assert (original[new_after] == after[move]).all()


def crossing():
    """A two-way street with a bend, and a one-way street north from its junction at (400, 0).

    Segments: 0 to the junction, 1 and 2 beyond it, 3 the one-way street, 4 a footway.
    """
    network = town(
        way("a", [(0, 0), (400, 0), (700, 0), (700, -400)], "primary"),
        way("b", [(400, 0), (400, 500)], "primary", oneway="yes"),
        way("c", [(0, 300), (100, 300)], "footway"),
    )
    ban = False, np.array([(0, 0), (400, 0), (400, 500)], float)
    return build_driving(network, np.zeros(5, int), [ban])


def test_a_cut_puts_each_position_at_one_place_in_every_legal_direction():
    whole = crossing()
    segment, along = np.array([0, 0, 1, 2, 3, 0, 3, 4]), [150, 150, 300, 0, 200, 400, 0, 50]
    cut, old, place = whole.cut(segment, np.array(along, float))
    assert place[0] == place[1] and place[2] == place[3] and place[5] == place[6]
    assert place[7] == -1 and len(set(place[:7].tolist())) == 4
    for row, xy, ways_in in ((0, (150, 0), 2), (2, (700, 0), 2), (4, (400, 200), 1)):
        np.testing.assert_allclose(cut.xy[cut.head == place[row]], [xy] * ways_in, atol=1e-3)
    np.testing.assert_allclose(np.bincount(old, cut.length), whole.length)
    assert len(cut) == len(whole) + 5 and cut.length.min() > 0


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_adds_no_move_and_loses_none(seed):
    whole, rng = crossing(), np.random.default_rng(seed)
    segment = rng.integers(0, 4, 12)
    along = whole.network.length[segment] * rng.choice([0, 1, *rng.random(4)], 12)
    cut, old, place = whole.cut(segment, along)
    between = old[cut.before] != old[cut.after]
    assert sorted(zip(old[cut.before][between], old[cut.after][between], cut.turn[between])) == (
        sorted(zip(whole.before, whole.after, whole.turn))
    )
    assert (~between).sum() == len(cut) - len(whole) and not cut.turn[~between].any()
    assert (cut.head[cut.before] == cut.tail[cut.after]).all()
    for one, xy in zip(place, whole.network.point(segment, along)):
        assert np.abs(cut.xy[cut.head == one] - xy).max() < 0.002
