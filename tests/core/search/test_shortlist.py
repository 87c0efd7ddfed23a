"""A proof that leaves out stop sites, or the count of turns, is true of what it covers."""

import numpy as np
import pytest
from scipy import sparse

from busroute_plugin.core.arrays import stable_order
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.planning import plan as planning
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK, Settings
from busroute_plugin.core.linesearch.search import gains, optimal, shortlist
from busroute_plugin.core.linesearch.search.faults import PathSet
from busroute_plugin.core.linesearch.search.optimal import optimal_routes
from tests.support.brute import true_gap
from tests.support.streets import plan, town, way, with_rules
from tests.support.toy_graph import toy

from .test_proof import check


@pytest.fixture
def always_thin(monkeypatch):
    monkeypatch.setattr(shortlist, "_APART", (1000.0,))
    monkeypatch.setattr(shortlist, "_FAVOURED", 1)
    monkeypatch.setattr(shortlist, "_MOST_OWN", 1)


def test_a_site_that_alone_reaches_some_demand_stays(always_thin, monkeypatch):
    place = toy(0, 20, stops=17)
    in_a_row = np.arange(16), np.arange(1, 17)
    monkeypatch.setattr(place.graph.travel, "in_a_row", lambda *_: in_a_row, raising=False)
    monkeypatch.setattr(shortlist, "_MOST_OWN", 0)
    found = optimal_routes(place.scores(), place.feasible[0], 0.01, 0, SILENT, large=0)
    optional = place.reach & ~place.reach[[0, -1]].any(axis=0)
    own = (optional[1:-1] & ~optional[:-2] & ~optional[2:]).any(axis=1)
    assert own.sum() > 8 and found.covered[1:-1][own].all()


@pytest.mark.parametrize("seed", range(8))
def test_the_gap_holds_over_every_route_of_the_shortlist(seed, always_thin, monkeypatch):
    place = toy(seed, 20, stops=17, extra_turns=4)
    in_a_row = np.arange(16), np.arange(1, 17)
    monkeypatch.setattr(place.graph.travel, "in_a_row", lambda *_: in_a_row, raising=False)
    monkeypatch.setattr(optimal, "scout", lambda work: [])  # so that the proof has work to do
    monkeypatch.setattr(optimal, "straight_paths", lambda work: [])
    found = optimal_routes(place.scores(), place.feasible[0], 0.01, 0, SILENT, large=0)

    def figures(paths):
        return np.array([[*place.demand(path)[:2], place.length(path)] for path in paths])

    covered = [path for path in place.feasible if found.covered[place.head[list(path)]].all()]
    assert 1 < len(covered) < len(place.feasible) and set(found.routes) <= set(place.feasible)
    assert true_gap(figures(found.routes), figures(covered)) / 100 <= found.gap + 1e-9 <= 0.011
    assert (found.covered[:-1] | found.covered[1:]).all(), "no two sites in a row are left out"


def plan_a_street(settings=ROAD_NETWORK):
    """A street with a tunnel from 1,500 to 2,150 m, and people all along it."""
    ends = [(0, 0), (1500, 0), (2150, 0), (4000, 0)]
    parts = [
        way("", pair, "primary", tunnel=kind)
        for pair, kind in zip(zip(ends, ends[1:]), ("no", "yes", "no"))
    ]
    rng = np.random.default_rng(0)
    homes = rng.uniform((0, -500), (4000, 500), (2000, 2))
    return plan(town(*parts), [ends[0], ends[-1]], homes, rng.uniform(1, 9, (2000, 2)), settings)


def test_a_plan_says_what_it_left_out_and_keeps_the_sites_by_a_gap(monkeypatch):
    whole, searches = plan_a_street(), []

    def search(scores, *more, **options):
        searches.append((scores.graph, optimal_routes(scores, *more, **options)))
        return searches[-1][1]

    monkeypatch.setattr(planning, "optimal_routes", search)
    monkeypatch.setattr(planning, "LARGE", 0)
    monkeypatch.setattr(shortlist, "_APART", (160.0,))
    monkeypatch.setattr(shortlist, "_FAVOURED", 1)
    thinned = plan_a_street()
    assert "shortlist" not in whole.covers and "a shortlist of" in thinned.covers
    best = [np.max([route.served for route in one.routes], axis=0) for one in (whole, thinned)]
    assert best[1] == pytest.approx(best[0], rel=0.0025)

    ((graph, found),) = searches
    x = graph.travel.stops.xy[:, 0]
    left_out = np.sort(x[~found.covered])
    assert len(left_out) > 5 and (np.diff(left_out) > 150).all()
    assert x[x < 1500].max() not in left_out and x[x > 2150].min() not in left_out
    for settings in (Settings(gap_percent=0.5), Settings(max_routes=0)):
        assert plan_a_street(settings).covers == whole.covers


@pytest.mark.parametrize(
    "loose", [{"extra_turns": 99}, {"max_spacing": 1000}, {"min_spacing": 200}]
)
def test_looser_rules_start_from_the_routes_of_the_default(loose, monkeypatch):
    usual = np.array([[*route.served, -route.length] for route in plan_a_street().routes])
    search, seen = planning.optimal_routes, []

    def watched(scores, *more, **options):
        seen.append((scores, more[-2]))
        return search(scores, *more, **options)

    monkeypatch.setattr(planning, "optimal_routes", watched)
    plan_a_street(with_rules(ROAD_NETWORK, **loose))
    scores, seeds = seen[-1]
    seeded = scores.of(PathSet(scores.graph, seeds).hops())
    assert len(seen) == 2 and (seeded >= usual[:, None] - 1e-3).all(axis=2).any(axis=1).all()


@pytest.mark.parametrize("extra_turns", [1, 3, 12])
@pytest.mark.parametrize("seed", range(4))
def test_turns_are_counted_if_the_limit_binds(seed, extra_turns, monkeypatch):
    counts, build = [], optimal.counted_states
    monkeypatch.setattr(optimal, "_LOOSE", 0)
    monkeypatch.setattr(optimal, "counted_states", lambda *a: counts.append(a[2]) or build(*a))
    check(toy(seed, 20, stops=15, extra_turns=extra_turns), 0.01, 0)
    assert counts[0] is False and (extra_turns < 12 or True not in counts)


def test_shared_demand_is_that_of_the_masks(monkeypatch):
    monkeypatch.setattr(gains, "_BATCH", 20)
    rng = np.random.default_rng(0)
    reach, amounts = rng.random((30, 333)) < 0.2, rng.integers(1, 99, (333, 3)).astype(float)
    reach[0], reach[1] = True, False
    overlaps = gains.Overlaps(sparse.csr_matrix(reach), amounts, rng.random((30, 2)))
    new, old, unless = rng.integers(30, size=(3, 500))
    both = reach[new] & reach[old]
    assert (overlaps.shared(new, old, None, SILENT) == both @ amounts).all()
    assert (overlaps.shared(new, old, unless, SILENT) == (both & ~reach[unless]) @ amounts).all()


@pytest.mark.parametrize("step", [1, 2**10, 2**16, 2**24 + 1])
def test_the_quick_stable_order_is_numpys(step):
    keys = np.random.default_rng(0).integers(100, size=999) * step
    assert (stable_order(keys) == np.argsort(keys, kind="stable")).all()
