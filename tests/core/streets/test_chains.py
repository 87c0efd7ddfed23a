"""Chains and the tape on seeded synthetic towns, against their definitions."""

import numpy as np
import pytest

from busroute_plugin.core.city.driving.tape import Tape
from busroute_plugin.core.city.streets.chains import dead_ends, find_chains
from tests.support.streets import town

from .toys import array, lane, legal_steps, main, named, one_way, rough_town, spots

RING = main((2000, 0), (2100, 0), (2100, 100), (2000, 100), (2000, 0))
WINDING = main(*((x, 3000 + x % 20) for x in range(0, 370, 10)))


def nodes_of(chains):
    ends = zip(chains.offsets, chains.offsets[1:])
    return [(chains.step_tail[first], *chains.step_head[first:last]) for first, last in ends]


@pytest.mark.parametrize("seed", range(6))
def test_chains_run_from_one_end_to_the_next(seed):
    network = town(*rough_town(seed), RING, WINDING)
    mask, breaks = network.drivable, np.array([seed, seed + 7])
    chains = find_chains(network, mask, breaks)
    paths = nodes_of(chains)
    pairs = list(zip(network.u[mask], network.v[mask]))
    steps = [step for path in paths for step in zip(path, path[1:])]
    assert sorted(steps) == sorted(pairs + [pair[::-1] for pair in pairs])
    assert steps == list(zip(chains.step_tail, chains.step_head))

    ends = {node for node in np.ravel(pairs) if (np.ravel(pairs) == node).sum() != 2}
    ends |= {*breaks, spots(network.xy).index((2000, 0))}
    assert all({path[0], path[-1]} <= ends and ends.isdisjoint(path[1:-1]) for path in paths)
    assert [(path[0], path[-1]) for path in paths] == list(zip(chains.tail, chains.head))
    once = nodes_of(chains.one_of_each_pair())
    assert sorted(once + [path[::-1] for path in once]) == sorted(paths)
    assert sorted(zip(*chains.meetings())) == [
        (i, j) for i, a in enumerate(paths) for j, b in enumerate(paths) if a[-1] == b[0]
    ]


@pytest.mark.parametrize("seed", range(6))
def test_legal_chains_are_those_with_no_step_the_wrong_way(seed):
    ways = rough_town(seed)
    network = town(*ways)
    chains, legal = find_chains(network, network.drivable), legal_steps(ways)
    lines = [spots(network.xy[list(path)]) for path in nodes_of(chains)]
    expected = [line for line in lines if legal.issuperset(zip(line, line[1:]))]
    assert [spots(network.xy[list(path)]) for path in nodes_of(chains.legal())] == expected
    assert 0 < len(expected) < len(lines)


@pytest.mark.parametrize(
    ("anchors", "dead"),
    [
        ([], {"stem", "left", "right"}),
        ([(2150, 300)], {"left"}),
        ([(2100, 200)], {"left", "right"}),
    ],
)
def test_a_dead_end_leads_neither_round_a_loop_nor_to_an_anchor(anchors, dead):
    network = town(
        RING,
        lane((2100, 100), (2100, 150), (2100, 200), name="stem"),
        lane((2100, 200), (2050, 300), name="left"),
        lane((2150, 300), (2100, 200), name="right"),
        lane((2050, 300), (2000, 100), name="masked"),
        lane((0, 0), (50, 0), (99, 0), name="alone"),
    )
    mask = network.ways["name"] != network.names.index("masked")
    nodes = np.array([spots(network.xy).index(point) for point in anchors], int)
    assert named(network, dead_ends(network, mask, nodes)) == dead


def test_a_mark_is_a_position_and_a_direction():
    network = town(main((0, 0), (30, 0)), main((30, 40), (30, 0)), one_way((0, 99), (6, 107)))
    tape = Tape(find_chains(network, network.drivable).legal())
    assert sorted(np.diff(tape.chain_marks)) == [10, 70, 70] and tape.marks[0] == 0
    position, mark = tape.locate(np.array([1, 2]), array([10, 5]))
    step = tape.step_after(mark)
    assert sorted(zip(position, spots(tape.point(mark, step)), spots(tape.heading(step)))) == [
        (0, (30, 30), (0, -1)),
        (0, (30, 30), (0, 1)),
        (1, (3, 103), (0.6, 0.8)),
    ]
    north = mark[tape.heading(step)[:, 1] == 1]
    driven = tape.steps(np.r_[north - 45, north - 30], np.r_[north, north + 10])
    assert driven.stretch.tolist() == [0, 0, 1] and driven.metres.tolist() == [15, 30, 40]
    assert tape.chains.segment[driven.step].tolist() == [0, 1, 1]
