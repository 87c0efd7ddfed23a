"""Fronts and ranks against moocore; picks, gains and the recommendation on hand-worked cases."""

import sys

import numpy as np
import pytest

from busroute_plugin.core.analysis.comparison import Measures, dominates, gains_over
from busroute_plugin.core.analysis.picks import featured, rank_and_pick, recommend

NAMES = ["pop", "poi", "length_m"]


def ranking(rows, stops=None, front_only=False):
    values = np.array(rows, float)
    stops = np.full(len(values), np.nan) if stops is None else np.array(stops, float)
    return rank_and_pick(values, NAMES, stops, front_only)


def reference_ranks(values):
    """moocore's ranks from 1. It needs Python 3.10, so before that they are by the definition."""
    if sys.version_info >= (3, 10):
        import moocore

        ranks = moocore.pareto_rank(values, maximise=True)
        return ranks + 1 - ranks.min()
    beats = (values[:, None] >= values).all(axis=2) & (values[:, None] > values).any(axis=2)
    ranks = np.zeros(len(values), int)
    while (left := ranks == 0).any():
        ranks[left & ~beats[left].any(axis=0)] = ranks.max() + 1
    return ranks


@pytest.mark.parametrize(("size", "levels"), [(40, 3), (300, 6), (900, 40), (700, 1000)])
def test_ranks_and_the_front_agree_with_moocore(size, levels):
    values = np.random.default_rng(size).integers(levels, size=(size, 3)).astype(float)
    values[:, 2] -= values[:, :2].sum(axis=1) // 2
    expected = reference_ranks(values)
    assert expected.max() > 2
    everything, front = ranking(values), ranking(values, front_only=True)
    assert everything.rank.tolist() == expected.tolist()
    assert front.rows.tolist() == np.flatnonzero(expected == 1).tolist()
    assert set(front.rank) == {1}
    assert [everything.best_for[row] for row in front.rows] == front.best_for
    picked = [name for names in everything.best_for for name in names]
    assert sorted(picked) == sorted([*NAMES, "balanced"])


def test_the_balanced_pick_is_scaled_to_the_front_alone():
    # The squared shortfalls on the front are 2, 2, 1.02, 0.56 and 2. Scaled to the last row's
    # length as well, the lengths would hardly count, and the third row would be nearest.
    rows = [(100, 0, -900), (0, 10, -900), (90, 9, -899), (50, 5, -600), (0, 0, -500)]
    best_for = ranking([*rows, (0, 0, -1e6)]).best_for
    assert best_for == [["pop"], ["poi"], [], ["balanced"], ["length_m"], []]


def test_a_tie_in_an_objective_goes_to_the_row_nearer_the_ideal():
    rows = [(9, 0, -8), (9, 5, -9), (0, 6, -1)]
    assert "pop" in ranking(rows, stops=[2, 9, 2]).best_for[1]


def test_other_ties_go_to_fewer_stops_and_a_column_of_zeros_has_no_pick():
    rows = [(9, 0, -9), (1, 0, -1)]
    assert ranking(rows, stops=[5, 3]).best_for == [["pop"], ["length_m", "balanced"]]
    assert ranking(rows, stops=[3, 5]).best_for == [["pop", "balanced"], ["length_m"]]


def test_gains_are_positive_where_a_route_is_better():
    today = Measures(*np.array([[200.0], [0], [1000], [10]]))
    routes = Measures(*np.array([[250.0, 200, 200], [3, 0, 0], [900, 1100, 1000], [12, 8, 10]]))
    gains = gains_over(routes, today, by_time=False)
    assert gains.pop_pct.tolist() == [25, 0, 0] and np.isnan(gains.poi_pct).all()
    assert gains.shorter_pct.tolist() == [10, -10, 0] and not np.signbit(gains.shorter_pct[2])
    assert gains.faster_pct.tolist() == [-20, 20, 0]
    assert gains.dominates.tolist() == [True, False, False]
    assert gains_over(routes, today, by_time=True).dominates.tolist() == [False, True, False]


def test_rounding_neither_wins_nor_loses():
    rows = np.array([(1000 + 1e-6, -50), (1000 - 1e-6, -49), (999, -1)])
    assert dominates(rows, np.array([1000.0, -50])).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("corners", "row"),
    [([4, 4, 4, 4], 2), ([4, 9, 9, 4], 3), ([4, 9, 9, 9], 2), ([np.nan] * 4, 2)],
)
def test_the_recommended_route_dominates_and_winds_no_more_if_it_can(corners, row):
    values = np.array([(99, 4, -1), (20, 5, -9), (17, 8, -9), (10, 9, -9)], float)
    assert recommend(values, np.array([10.0, 5, -9]), np.array(corners), 4) == row
    assert recommend(values, np.array([10.0, 10, -9]), np.array(corners), 4) is None


def test_the_featured_route_is_the_recommended_or_the_balanced_or_the_first():
    best_for = [[], ["pop"], ["poi", "balanced"]]
    assert [featured(best_for, 0), featured(best_for), featured(best_for[:2])] == [0, 2, 0]
