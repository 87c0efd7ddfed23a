"""Bounds, regions and labels never lose a path that is wanted."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core.arrays import on_grid
from busroute_plugin.core.city.demand.catchment import Coverage
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search import bounds as bounds_module
from busroute_plugin.core.linesearch.search import labels, sweep
from busroute_plugin.core.linesearch.search.bounds import (
    Bounds,
    splits_of,
    weight_vectors,
    with_turn_prices,
)
from busroute_plugin.core.linesearch.search.building import visit_states
from busroute_plugin.core.linesearch.search.faults import PathSet
from busroute_plugin.core.linesearch.search.labels import Labels, thinned
from busroute_plugin.core.linesearch.search.regions import Region, thresholds_beyond
from busroute_plugin.core.linesearch.search.scores import build_scores
from busroute_plugin.core.linesearch.search.sweep import Resolution, sweep_labels
from tests.support.toy_graph import toy

WEIGHTS = weight_vectors(3, np.array([1e4, 1e4, 1e3]))
seeds = pytest.mark.parametrize("seed", range(4))


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """Real graphs fill many batches, so the toys must too."""
    monkeypatch.setattr(bounds_module, "_BATCH", 7)
    monkeypatch.setattr(bounds_module, "_FEW_SUMS", 100)
    monkeypatch.setattr(sweep, "_BATCH", 7)


def start(seed):
    """A toy, the bounds of its visits, and the (paths, columns) scores of its paths."""
    town = toy(seed)
    bounds = Bounds(visit_states(town.scores(), SILENT), WEIGHTS, SILENT)
    return town, bounds, np.array([town.relaxed(path, 1) for path in town.paths])


def under(low, high):
    """(low, high) whether each row of one is at most each row of the other."""
    return (low[:, None] <= high).all(axis=2)


def test_weights_are_never_negative_and_start_with_each_column_alone():
    scale = np.array([10.0, 20, 40, 80])
    weights = weight_vectors(3, scale).T * scale
    assert (weights >= 0).all() and (weights[:4] == np.eye(4)).all()
    mixtures, priced = weights[4:19], weights[19:]
    assert {*map(tuple, (mixtures * 4).round(3))} == {(*row, 0) for row in splits_of(4, 3)}
    assert (mixtures[mixtures.max(axis=1) > 0.9, :3] > 0).all()
    assert ((priced[:, :3] == 1).sum(axis=1) == 1).all() and (priced[:, 3] > 0).all()
    assert splits_of(2, 2).tolist() == [[0, 2], [1, 1], [2, 0]]


@seeds
def test_weighted_sums_need_no_rounding(seed):
    """So no library that multiplies matrices can give another last bit."""
    town = toy(seed)
    coverage = Coverage(sparse.csr_matrix(town.reach), town.amounts[:, :2] * np.pi)
    scores = build_scores(town.graph, coverage, on_grid(town.graph.hops.length / 7, 2.0**-30))
    vectors = scores.of(PathSet(town.graph, town.paths[:40]).hops())
    asked = weight_vectors(3, np.abs(vectors).max(axis=0))
    weights = scores.exact_weights(asked)
    np.testing.assert_allclose(
        weights * np.abs(vectors[0, :, None]), asked * np.abs(vectors[0, :, None]), atol=1e-3
    )
    in_fractions = np.vectorize(Fraction)(vectors) @ np.vectorize(Fraction)(weights)
    assert (vectors @ weights == in_fractions).all()


def test_the_lengths_of_a_long_line_are_not_rounded():
    town = toy(0)
    metres = town.graph.hops.length * 1000 + 2.0**-20
    assert (town.scores(metres).minus_costs[:, 0] == -metres).all()


@seeds
def test_the_bound_and_the_best_path_are_the_best_of_all_paths(seed):
    town, bounds, vectors = start(seed)
    sums = vectors @ WEIGHTS
    first = town.scores().start @ WEIGHTS
    np.testing.assert_allclose(first + bounds.ahead[0], sums.max(axis=0), rtol=0, atol=2e-9)
    best = [sums[town.paths.index(path), i] for i, path in enumerate(bounds.best_paths())]
    np.testing.assert_allclose(best, sums.max(axis=0), rtol=0, atol=2e-9)


@seeds
def test_the_best_edges_are_the_best_way_on_for_some_mixture(seed):
    town, bounds, vectors = start(seed)
    sums, expected = (vectors @ WEIGHTS)[:, 3:], set()
    for stop in range(town.last):
        # The best path through a stop goes on from it in the best way.
        rows = np.array([row for row, path in enumerate(town.paths) if stop in town.stops(path)])
        for row in rows[sums[rows].argmax(axis=0)]:
            expected.add(town.paths[row][town.stops(town.paths[row]).index(stop)])
    assert set(bounds.states.hop[bounds.best_edges()]) == expected


def test_a_price_on_turns_enters_each_sum():
    town, bounds, vectors = start(0)
    turns = np.array([town.turns(path) for path in town.paths])[:, None]
    priced = Bounds(*with_turn_prices(bounds.states, town.turn_counts, WEIGHTS, (0.1, 2)), SILENT)
    sums = (vectors - town.scores().start) @ WEIGHTS
    expected = np.r_[(sums - 0.1 * turns).max(axis=0), (sums - 2 * turns).max(axis=0)]
    np.testing.assert_allclose(priced.ahead[0], expected, atol=1e-8)


@seeds
def test_promising_edges_hold_every_wanted_path_and_little_else(seed):
    town, bounds, vectors = start(seed)
    thresholds = vectors[np.argsort(-(vectors @ WEIGHTS).sum(axis=1))[[0, 2]]]
    promising = bounds.promising(town.scores().start, Region(thresholds, WEIGHTS))
    kept = set(bounds.states.hop[promising].tolist())
    wanted = np.flatnonzero(under(thresholds, vectors).any(axis=0))
    assert {hop for row in wanted for hop in town.paths[row]} <= kept < set(range(len(town.tail)))
    for hop in kept:
        best = (vectors[[hop in path for path in town.paths]] @ WEIGHTS).max(axis=0)
        assert under(thresholds @ WEIGHTS, best[None] + 1e-3).any()


@pytest.mark.parametrize("count", [1, 2, 64, 65, 150])
def test_a_region_holds_all_that_reaches_a_threshold_and_nothing_well_below(count):
    rng = np.random.default_rng(count)
    thresholds, weights = rng.dirichlet([1, 1, 1], count), weight_vectors(3, np.ones(3))
    region = Region(thresholds, weights)
    near = np.repeat(thresholds, 20, axis=0) + rng.normal(0, 0.005, (count * 20, 3))
    probes = np.r_[thresholds, near, rng.uniform(-1, 2, (200, 3))]
    held = region.may_hold(probes @ weights)
    assert held[under(thresholds, probes).any(axis=0)].all()
    assert not held[~under(thresholds, probes + 0.002).any(axis=0)].any() and not held.all()
    # A bound lacks the price of each hop, for up to 900 of them.
    assert region.may_hold(thresholds @ weights - 900 * bounds_module.PER_HOP).all()


@pytest.mark.parametrize("seed", range(5))
def test_thresholds_are_the_fewest_that_bound_all_that_is_not_dominated(seed):
    rng = np.random.default_rng(seed)
    found, probes = rng.integers(1, 9, (25, 3)).astype(float), rng.integers(1, 10, (500, 3))
    thresholds = thresholds_beyond(found, np.array([0, 0, 0, -7.0]))
    beyond = (thresholds[:, :3] < probes[:, None]).all(axis=2).any(axis=1)
    assert (beyond == ~under(probes, found).any(axis=1)).all() and beyond.any()
    assert (thresholds[:, 3] == -7).all() and under(thresholds, thresholds).sum() == len(thresholds)


def random_labels(seed, count=400):
    rng = np.random.default_rng(seed)
    people, pois = rng.integers(900, 1100, (2, count))
    value = np.array([people, pois, -(people + pois) // 2 - rng.integers(0, 30, count)], float)
    value[:, -20:] = value[:, :20]
    apex = value + rng.integers(0, 8, value.shape) * (rng.random(count) < 0.3)
    state, rows = np.arange(count) % 5 * 3 + 2, np.arange(count)
    return Labels(state, apex, value, rng.integers(3, 9, count), rows, rows)


@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 2], [1]], ids=str)
@pytest.mark.parametrize(("tolerance", "forced"), [(0, False), (0.03, False), (0.03, True)])
def test_thinning_leaves_an_apex_over_every_label(columns, tolerance, forced):
    given = random_labels(len(columns))
    left = thinned(given, columns, tolerance, forced)
    stands_for = under(given.apex[columns].T, left.apex[columns].T)
    assert (stands_for & (given.state[:, None] == left.state)).any(axis=1).all()
    assert (np.diff(left.state) >= 0).all()
    np.testing.assert_array_equal(left.value, given.value[:, left.hop])

    rivals = under(given.apex[columns].T, given.apex[columns].T)
    rivals &= given.state[:, None] == given.state
    best = ~(rivals & ~rivals.T).any(axis=1)
    front = len(np.unique(np.c_[given.state, given.apex[columns].T][best], axis=0))
    if not tolerance:
        assert len(left) == front
        ties = np.where(rivals & rivals.T, given.hop_count, 99).min(axis=1)
        np.testing.assert_array_equal(left.hop_count, ties[left.hop])
    elif len(columns) > 1:
        assert len(left) < front * 0.7
        excess = (np.abs(np.log(left.apex / left.value))[columns] > np.log1p(tolerance)).any()
        assert excess == forced


def test_the_best_label_of_a_cell_goes_on():
    value = np.array([[1000, 1003, 1001.0], [-1000, -1001, -1000.5]])
    rows = np.arange(3)
    left = thinned(Labels(rows * 0, value.copy(), value, rows, rows, rows), [0, 1], 0.1)
    assert (left.hop.tolist(), left.apex.T.tolist()) == ([1], [[1003, -1000]])


def swept(seed, tolerance, budget=10**6, arrivals=10**6):
    """The arrivals of a sweep for the better half of the paths, once their promise is checked."""
    town, bounds, vectors = start(seed)
    threshold = np.array([[np.median(vectors[:, 0]), 0, np.quantile(vectors[:, 2], 0.2)]])
    resolution = Resolution([0, 1, 2], tolerance, budget, arrivals)
    found = sweep_labels(
        bounds, town.scores().start, Region(threshold, WEIGHTS), resolution, SILENT
    )
    wanted = vectors[under(threshold, vectors)[0]]
    assert under(wanted, found.apexes).any(axis=1).all() and len(wanted) > 20
    np.testing.assert_array_equal(found.values, [town.relaxed(path, 1) for path in found.paths])
    assert set(found.paths) <= set(town.paths)
    return found, wanted


@seeds
def test_a_sweep_with_no_tolerance_finds_the_front(seed):
    found, wanted = swept(seed, 0)
    front = np.unique(
        wanted[under(wanted, wanted).sum(axis=1) == (wanted[:, None] == wanted).all(2).sum(1)],
        axis=0,
    )
    np.testing.assert_array_equal(np.unique(found.apexes, axis=0), front)
    assert (found.apexes == found.values).all() and not found.coarsened


@seeds
def test_a_tolerance_saves_work_and_keeps_each_apex_near_its_path(seed):
    (exact, _), (found, _) = swept(seed, 0), swept(seed, 0.15)
    assert found.made < exact.made and not found.coarsened
    assert np.abs(np.log(found.apexes / found.values)).max() <= np.log(1.15) + 1e-12


@seeds
def test_a_sweep_keeps_near_its_budget(seed):
    exact, _ = swept(seed, 0)
    starved, few = swept(seed, 0, budget=exact.made // 4)[0], swept(seed, 0, arrivals=2)[0]
    assert starved.coarsened and exact.made // 8 < starved.made < exact.made * 0.75
    assert few.coarsened and 0 < len(few.paths) <= 2 < len(exact.paths)
    assert not swept(seed, 0, exact.made * 2, len(exact.paths))[0].coarsened


@seeds
def test_a_label_is_compared_with_the_record_of_its_own_state(seed):
    rng = np.random.default_rng(seed)
    state, apex = np.sort(rng.integers(0, 30, 300)), rng.uniform(-1, 1, (3, 300))
    merit, expected = apex[:2].sum(axis=0), []
    for row in range(300):
        before = np.flatnonzero(state[: row + 1] == state[row])[:-1]
        expected.append(
            len(before) and all(apex[:, before[merit[before].argmax()]] >= apex[:, row])
        )
    assert labels._beaten_by_record(state, apex, merit).tolist() == expected and any(expected)


@pytest.mark.parametrize("tolerance", [0, 1e-9])
@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 2]], ids=str)
def test_thinning_with_next_to_no_tolerance_leaves_each_states_front(columns, tolerance):
    rng = np.random.default_rng(0)
    value, rows = rng.uniform(1, 1000, (3, 600)) * [[1], [50], [-1]], np.arange(600)
    state = rng.integers(7, 27, 600)
    left = thinned(Labels(state, value.copy(), value, rows, rows, rows), columns, tolerance)
    rivals = under(value[columns].T, value[columns].T) & (state[:, None] == state)
    assert sorted(left.hop) == np.flatnonzero(rivals.sum(axis=1) == 1).tolist()


def test_each_cluster_of_near_labels_becomes_one():
    """The clusters are far apart, none dominates another, and some share a cell in one column."""
    centres = [(1, 300, -100), (300, 1, -100), (1, 900, -200), (900, 1, -200), (30, 30, -100)]
    step = np.array([[1, 1, 1], [1.001, 1.001, 1.001], [1.002, 1.001, 1.002]])
    value = np.array([centre * one for _ in range(2) for centre in centres for one in step]).T
    rows, state = np.arange(30), np.repeat([3, 4], 15)
    left = thinned(Labels(state, value.copy(), value, rows, rows, rows), [0, 1, 2], 0.05)
    assert sorted(left.hop // 3) == list(range(10))
    np.testing.assert_allclose(
        left.apex.T, np.tile(centres, (2, 1))[left.hop // 3] * [1.002, 1.001, 1]
    )
