"""The faults of paths are found, and remembering them corrects exactly those."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.linesearch.search.building import hop_states, visit_states
from busroute_plugin.core.linesearch.search.faults import Faults, PathSet
from busroute_plugin.core.linesearch.search.memory import remember
from busroute_plugin.core.linesearch.search.relaxation import Budget, Effort, Relaxation
from tests.support.toy_graph import paths_of, toy

SCALE = np.array([1e4, 2e4, 1e3])
NONE = np.empty(0, int)


def start(seed, **more):
    town = toy(seed, no_zigzag=seed % 2 == 1, **more)
    scores = town.scores()
    return town, scores, hop_states(visit_states(scores, SILENT), scores, SILENT)


def points_of(town, scores, atom):
    stops = scores.reach[:, atom].toarray().ravel()
    return (stops == town.reach.T).all(axis=1)


@pytest.mark.parametrize("seed", range(4))
def test_exactly_the_paths_that_break_a_rule_are_found(seed):
    town, _, _ = start(seed)
    expected = [town.breaks_rules(path) for path in town.paths]
    assert PathSet(town.graph, town.paths).breaks_rules().tolist() == expected


def test_a_line_that_may_cross_itself_is_judged_two_hops_at_a_time():
    town, _, _ = start(0)
    graph = replace(town.graph, travel=type(town.graph.travel)(**vars(town.graph.travel)))
    graph.travel.may_cross_itself = True
    expected = [not town.keeps_pairs(path) for path in town.paths]
    assert PathSet(graph, town.paths).breaks_rules().tolist() == expected
    assert expected != [town.breaks_rules(path) for path in town.paths]


@pytest.mark.parametrize("seed", range(4))
def test_faults_come_in_order_of_harm(seed):
    town, scores, _ = start(seed)
    paths, known = town.paths[::7], np.arange(len(scores.amounts)) % 5 == 0
    faults = PathSet(town.graph, paths).faults(scores, known, SCALE)
    again = sum(np.maximum(town.counts(path, 2) - 1, 0) for path in paths)
    per_point = again * (town.amounts[:, :2] / SCALE[:2]).sum(axis=1)
    harm = np.array([per_point[points_of(town, scores, atom)].sum() for atom in range(len(known))])
    assert faults.atoms.tolist() == [a for a in np.argsort(-harm) if harm[a] and not known[a]]

    arcs, stops = np.zeros(town.bars.shape[1], int), np.zeros(town.last + 1, int)
    for path in paths:
        for i, hop in enumerate(path):
            arcs += town.bars[list(path[:i])].any(axis=0) & town.uses[hop]
            for stop in town.stops(path)[:i]:
                stops[stop] += town.zigzags(stop, hop)
    for found, times in ((faults.arcs, arcs), (faults.stops, stops)):
        assert found.tolist() == [i for i in np.argsort(-times, kind="stable") if times[i]]
    assert len(faults.atoms) and len(faults.arcs) and len(faults.stops) >= seed % 2


def test_broken_rules_are_the_worst_faults():
    faults = Faults(np.array([1, 2, 3]), np.array([4, 5]), np.array([6, 7]))
    kept = [[one.tolist() for one in vars(faults.worst(count)).values()] for count in (1, 3, 5, 9)]
    assert kept == [
        [[], [4], []],
        [[], [4, 5], [6]],
        [[1], [4, 5], [6, 7]],
        [[1, 2, 3], [4, 5], [6, 7]],
    ]
    assert len(faults) == 7


@pytest.mark.parametrize("seed", range(6))
def test_remembering_some_faults_corrects_those_and_no_others(seed):
    town, scores, states = start(seed, points=[60, 400, 900][seed // 2])
    rng = np.random.default_rng(seed)
    atoms, arcs, stops = (
        rng.permutation(size)[: size * 2 // 3]
        for size in (len(scores.amounts), town.bars.shape[1], town.last * town.rules.no_zigzag)
    )
    # The memory takes one word, then two with the atoms in the first, then two of atoms.
    assert (len(atoms) + len(arcs) > 64, len(atoms) > 64) == (seed >= 2, seed >= 4)
    once = np.any([points_of(town, scores, atom) for atom in atoms], axis=0)

    def has_fault(path):
        return any(
            (town.bars[a] & town.uses[b])[arcs].any()
            or (town.tail[a] in stops and town.zigzags(town.tail[a], b))
            for i, a in enumerate(path)
            for b in path[i + 1 :]
        )

    found = paths_of(remember(states, scores, Faults(atoms, arcs, stops), 10**6, SILENT))
    assert found.keys() == {path for path in paths_of(states) if not has_fault(path)}
    for path, score in found.items():
        counts = town.counts(path, 2)
        expected = np.where(once, counts > 0, counts) @ town.amounts[:, :2]
        assert (scores.start + score).tolist() == [*expected, -town.length(path)]


def test_a_bit_that_no_edge_needs_makes_no_copy():
    town, scores, states = start(0)
    lone = np.flatnonzero(scores.reach.getnnz(axis=0) == 1)
    unused = np.flatnonzero(~town.uses.any(axis=0))
    assert len(lone) and len(unused)
    assert len(remember(states, scores, Faults(lone, unused, NONE), 10**6, SILENT)) == len(states)


@pytest.mark.parametrize("seed", range(4))
def test_tightening_until_no_fault_is_left_gives_the_true_routes(seed):
    town, scores, states = start(seed)
    first = Relaxation.of(scores, states, Budget(Effort()), SILENT)
    graph, rounds = replace(first, bits=5), 0
    while graph.tighten(list(paths_of(graph.states)), SCALE):
        rounds += 1
    found = {
        path: (scores.start + score).tolist() for path, score in paths_of(graph.states).items()
    }
    assert found == {path: town.vector(path).tolist() for path in town.legal}
    assert rounds > 1 and graph.budget.used > rounds * len(states.head)
    assert not first.remembered.any(), "a copy must not change what the original remembers"


def test_tightening_takes_fewer_faults_if_the_graph_would_grow_too_large():
    _, scores, states = start(0, points=300, barring=0)
    paths = list(paths_of(states))

    def tightened(**effort):
        graph = Relaxation.of(scores, states, Budget(Effort(**effort)), SILENT)
        return graph.tighten(paths, SCALE), graph

    whole = len(tightened()[1].states.head)
    done, smaller = tightened(edges=whole - 1)
    assert done and 0 < smaller.bits < len(scores.amounts) and len(smaller.states.head) < whole
    for effort in ({"edges": 5}, {"total": -1}):
        done, same = tightened(**effort)
        assert not done and same.states is states
