"""Packed weights, and drives read out of tables of cheapest paths."""

import numpy as np
import pytest

from busroute_plugin.core.city.driving.drives import Drives, pack, to_next_stop, unpack
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.graphs import weighted_graph
from tests.support import drives


def listed(table):
    return [table.arcs[a:b].tolist() for a, b in zip(table.offsets, table.offsets[1:])]


def test_drives_are_taken_joined_and_summed():
    table = Drives(np.array([0, 2, 3, 6]), np.array([4, 1, 0, 2, 3, 1]))
    assert listed(Drives.join([table.take(np.array([2, 0])), table]))[:3] == [
        [2, 3, 1],
        [4, 1],
        [4, 1],
    ]
    assert table.total(np.array([1, 10, 100, 1000, 10000])).tolist() == [10010, 1, 1110]
    assert not len(Drives.join([]).total(np.ones(5))) and len(table) == 3


def test_packed_sums_are_ordered_by_cost_then_turns_then_length():
    worst = pack(1000, 65_000, 255)
    assert pack(1000, 65_000, 254) < pack(1000, 0, 255) < worst < pack(1000.01, 0, 0)
    lengths = np.random.default_rng(0).uniform(0, 600, 100)
    total = np.array([pack(lengths * 4, lengths, 2).sum()])
    length, turns = unpack(total)
    assert turns.tolist() == [200] and abs(length[0] - lengths.sum()) < 0.5 and total < 2**53


@pytest.mark.parametrize("seed", range(4))
def test_paths_to_the_next_stop_are_the_cheapest_that_pass_none(seed):
    rng = np.random.default_rng(seed)
    edges = {tuple(rng.choice(30, 2, False).tolist()): rng.uniform(1, 9) for _ in range(70)}
    stops, through = [0, 3, 7, 12, 20, 21, 29], [5, 6]
    graph = weighted_graph(*np.array(list(edges)).T, np.array(list(edges.values())), 30)
    found = {}
    for batch in to_next_stop(graph, np.array(stops), np.array(through), SILENT):
        for tail, head, weight, nodes in zip(*batch[:3], listed(batch.drives)):
            found[tail, head] = weight
            assert sum(edges[step] for step in zip([tail, *nodes], nodes)) == pytest.approx(weight)
            assert nodes[-1] == head and not set(nodes[:-1]) & set(stops)

    expected = {}
    for stop in stops:

        def moves(node, stop=stop):
            tail = stop if node == "start" else None if node in stops else node
            return [(b, weight) for (a, b), weight in edges.items() if a == tail]

        reached = drives.Drives.spread(["start"], moves)[0]
        if reached.keys() & set(through):
            expected |= {(stop, head): reached[head] for head in stops if head in reached}
    assert found == pytest.approx(expected) and expected
    assert not list(to_next_stop(graph, np.array(stops), np.empty(0, int), SILENT))
