"""Each state graph has exactly the paths, and the scores, that it says it has."""

from dataclasses import replace
from itertools import accumulate

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core import limits
from busroute_plugin.core.city.demand.catchment import Coverage
from busroute_plugin.core.errors import LimitError
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.building import (
    counted_states,
    hop_states,
    keep_count,
    keep_pace,
    visit_states,
)
from busroute_plugin.core.linesearch.search.faults import PathSet
from busroute_plugin.core.linesearch.search.scores import build_scores, scores_of_stops
from busroute_plugin.core.linesearch.search.unfolding import Advanced, TooLargeError, unfold
from tests.support.toy_graph import paths_of, toy

seeds = pytest.mark.parametrize("seed", range(4))


def assert_scores(states, scores, expected):
    found = paths_of(states)
    assert found.keys() == expected.keys() and found
    np.testing.assert_array_equal(
        [scores.start + found[path] for path in expected], list(expected.values())
    )


def true_vectors(scores, paths):
    return scores.of(PathSet(scores.graph, paths).hops())


@seeds
def test_a_true_vector_counts_each_point_once(seed):
    town = toy(seed)
    expected = [town.vector(path) for path in town.paths]
    np.testing.assert_array_equal(true_vectors(town.scores(), town.paths), expected)


def test_the_columns_are_objectives_then_floors_then_the_length():
    town = toy(0, max_detour=1.2)
    minutes = town.lengths / 64 + town.turn_counts
    scores, path = town.scores(minutes, [500]), town.direct
    people, pois, third = town.demand(path)
    expected = [people, pois, -minutes[list(path)].sum(), third, -town.length(path)]
    assert true_vectors(scores, [path]).tolist() == [expected] and scores.objectives == 3
    longest = town.length(path) * 1.2
    np.testing.assert_allclose(scores.floors, [*[-np.inf] * 3, 500, -longest], atol=0.02)
    vectors = np.array([[0, 0, -1e9, 500, -longest]] * 3) - [
        [0] * 5,
        [0, 0, 0, 0.01, 0],
        [0.02] * 5,
    ]
    assert scores.within_limits(vectors).tolist() == [True, False, False]


def test_points_with_the_same_stops_are_one_atom_and_absent_demand_has_no_column():
    town = toy(0)
    reach = np.zeros((town.last + 1, 6), bool)
    reach[[1, 2], 0] = reach[[1, 2], 2] = reach[2, 1] = reach[[0, 3], 3] = reach[4, 5] = True
    amounts = np.c_[np.zeros(6), [1, 2, 4, 8, 16, 0]]
    scores = build_scores(town.graph, Coverage(sparse.csr_matrix(reach), amounts))
    assert (scores.objectives, scores.base.tolist()) == (2, [8])
    assert scores.amounts.tolist() == [[5], [2]]
    np.testing.assert_array_equal(scores.reach.toarray(), reach[:, :2])


def test_sums_of_demand_do_not_depend_on_their_order():
    town = toy(0)
    amounts = np.random.default_rng(0).random((len(town.amounts), 1)) * 1e4
    scores = build_scores(town.graph, Coverage(sparse.csr_matrix(town.reach), amounts))
    rounded = scores.amounts[:, 0]
    sums = {np.cumsum(np.random.default_rng(i).permutation(rounded))[-1] for i in range(20)}
    assert len(sums) == 1
    assert sums.pop() + scores.base[0] == pytest.approx(amounts[town.reach.any(0)].sum(), 1e-9)


def test_the_worth_of_stops_is_summed():
    town = toy(1)
    worth = np.arange(town.last + 1.0) + 1
    scores = scores_of_stops(town.graph, worth, town.lengths * 2)
    expected = {
        path: [worth[town.stops(path)].sum(), -2 * town.length(path)]
        for path in town.paths
        if town.keeps_pairs(path)
    }
    assert_scores(hop_states(visit_states(scores, SILENT), scores, SILENT), scores, expected)


@seeds
def test_visit_states_have_every_path_and_remember_one_stop(seed):
    town = toy(seed)
    expected = {path: town.relaxed(path, 1) for path in town.paths}
    assert_scores(visit_states(town.scores(), SILENT), town.scores(), expected)


@seeds
def test_hop_states_keep_the_rules_of_pairs_and_remember_two_stops(seed):
    town = toy(seed, no_zigzag=seed % 2 == 1)
    scores = town.scores()
    expected = {path: town.relaxed(path, 2) for path in town.paths if town.keeps_pairs(path)}
    assert len(town.legal) < len(expected) < len(town.paths)
    states = hop_states(visit_states(scores, SILENT), scores, SILENT)
    assert_scores(states, scores, expected)
    merged = states.merged()
    assert_scores(merged, scores, expected)
    assert len(merged) < len(states) and merged.final.sum() == 1
    assert len(merged.merged()) == len(merged)


@seeds
def test_only_keeps_the_whole_paths_over_some_edges(seed):
    town = toy(seed)
    states = visit_states(town.scores(), SILENT)
    is_open = np.random.default_rng(seed).random(len(town.tail)) < 0.7
    is_open[list(town.direct)] = True
    expected = {path: town.relaxed(path, 1) for path in town.paths if is_open[list(path)].all()}
    smaller = states.only(is_open[states.hop])
    assert_scores(smaller, town.scores(), expected)
    assert smaller.level[-1] == max(map(len, expected))
    assert states.only(town.head[states.hop] != town.last) is None
    assert states.only(town.tail[states.hop] != 0) is None


@pytest.mark.parametrize(("least", "most"), [(0, 4), (7, np.inf), (5, 5), (3, 8), (0, 99)])
def test_keep_count_keeps_the_paths_whose_sum_is_within_bounds(least, most):
    town = toy(2)
    visits = visit_states(town.scores(), SILENT)
    states = keep_count(visits, town.turn_counts, least, most, SILENT)
    expected = {p: town.relaxed(p, 1) for p in town.paths if least <= town.turns(p) <= most}
    assert_scores(states, town.scores(), expected)
    assert (len(states) == len(visits)) == (most == 99)
    assert keep_count(visits, town.turn_counts, 99, 100, SILENT) is None


@pytest.mark.parametrize("seed", range(1, 6))
def test_keep_pace_lends_and_saves_at_most_four_turns(seed):
    town, most = toy(seed), seed % 3
    excess = np.random.default_rng(seed).integers(-4, 5, len(town.tail))

    def keeps_pace(path):
        sums = list(accumulate(excess[list(path)], lambda a, b: max(a + b, -4), initial=0))
        return max(sums) <= most + 4 and sums[-1] <= most

    states = keep_pace(visit_states(town.scores(), SILENT), excess, most, SILENT)
    assert paths_of(states).keys() == set(filter(keeps_pace, town.paths))
    assert any(excess[list(path)].sum() <= most and not keeps_pace(path) for path in town.paths)


def test_the_pace_is_that_of_todays_turns():
    town = toy(1, extra_turns=1)
    graph = replace(town.graph, travel=type(town.graph.travel)(**vars(town.graph.travel)))
    graph.travel.turns_due = np.arange(town.last + 1) // 4
    found = paths_of(counted_states(replace(town.scores(), graph=graph), SILENT))
    assert found.keys() == {path for path in town.paths if town.turns(path) <= 3 + 1}


@pytest.mark.parametrize(
    "rules",
    [{"extra_turns": 0}, {"min_stops": 8}, {"max_stops": 6}, {"extra_turns": 2, "min_stops": 7}],
    ids=str,
)
def test_counted_states_keep_the_limits_on_turns_and_stops(rules):
    town = toy(3, **rules)
    most_turns = town.turns(town.direct) + town.rules.extra_turns
    stops = range(town.rules.min_stops, (town.rules.max_stops or 99) + 1)
    expected = {p for p in town.paths if town.turns(p) <= most_turns and len(p) + 1 in stops}
    assert paths_of(counted_states(town.scores(), SILENT)).keys() == expected != set(town.paths)


def test_unfolding_makes_one_state_for_each_memory_and_stops_at_its_budget():
    town = toy(0)
    visits = visit_states(town.scores(), SILENT)
    adds = np.c_[town.turn_counts, np.ones(len(town.tail), int)]

    def advance(edges, memory):
        allowed = np.ones(len(edges), bool)
        return Advanced(allowed, memory + adds[visits.hop[edges]], visits.score[edges])

    states = unfold(visits, np.zeros(2, int), advance, 10**6, SILENT)
    starts = {path[:size] for path in town.paths for size in range(len(path) + 1)}
    assert len(states) == len({(town.stops(p)[-1], town.turns(p), len(p)) for p in starts})
    assert unfold(visits, np.zeros(2, int), advance, len(states.head), SILENT)
    with pytest.raises(TooLargeError):
        unfold(visits, np.zeros(2, int), advance, len(states.head) - 1, SILENT)


def test_a_graph_that_is_too_large_is_refused(monkeypatch):
    scores = toy(0, extra_turns=2).scores()
    visits = visit_states(scores, SILENT)
    monkeypatch.setattr(limits, "HOP_PAIRS", replace(limits.HOP_PAIRS, most=len(visits.head)))
    for build in (counted_states, lambda *given: hop_states(visits, *given)):
        with pytest.raises(LimitError):
            build(scores, SILENT)
