"""Which arcs one route may not both drive, on synthetic divided streets."""

import numpy as np
import pytest

from busroute_plugin.core.city.driving.doubling import clashes

from .toys import array, course, driving_of, main, one_way, rough_town, towards

EASTWARD = one_way((0, 0), (300, 0))


def clash_table(driving, direct=(), wanted=None):
    wanted = np.ones(len(driving), bool) if wanted is None else wanted
    return clashes(driving, np.array(direct, int), wanted).toarray()


def arc_from(driving, start, end):
    lines = [course(driving, [arc]) for arc in range(len(driving))]
    return [(line[0], line[-1]) for line in lines].index((start, end))


@pytest.mark.parametrize("seed", range(3))
def test_arcs_clash_if_they_end_together_unless_the_direct_drive_takes_both(seed):
    driving = driving_of(*((n, p, main()[2]) for n, p, _ in rough_town(seed)))
    direct = np.random.default_rng(seed).integers(0, len(driving), 25).tolist()
    table, excused = clash_table(driving, direct), 0
    for a, b in np.ndindex(table.shape):
        together = tuple(driving.xy[a]) == tuple(driving.xy[b])
        takes_both = direct.count(a) > 1 if a == b else a in direct and b in direct
        assert table[a, b] == (together and not takes_both)
        excused += together and takes_both
    assert excused


def slanted(degrees):
    """A one-way street of 28 m whose middle is 55 m north of the eastward one."""
    return one_way(towards(degrees, -14, (150, 55)), towards(degrees, 14, (150, 55)))


@pytest.mark.parametrize("turned", [0, 37, 90])
@pytest.mark.parametrize(
    ("other", "twins"),
    [
        (one_way((300, 12), (0, 12)), True),
        (main((0, -12), (300, -12), oneway="-1"), True),
        (one_way((300, 59.5), (0, 59.5)), True),
        (one_way((300, 60.5), (0, 60.5)), False),
        (one_way((0, 12), (300, 12)), False),
        (one_way((300, 12), (0, 12), junction="roundabout"), False),
        (main((300, 12), (0, 12)), False),
        (one_way((570, 12), (270, 12)), True),
        (one_way((585, 12), (285, 12)), False),
        (one_way((30, 12), (-270, 12)), True),
        (one_way((15, 12), (-285, 12)), False),
        (one_way((577, 12), (277, 12)), True),
        (one_way((578, 12), (278, 12)), False),
        (one_way((116, 12), (100, 12)), True),
        (one_way((114, 12), (100, 12)), False),
        (slanted(151), True),
        (slanted(149), False),
    ],
)
def test_the_sides_of_a_divided_street_clash(turned, other, twins):
    turn = array([towards(turned, 1), towards(turned + 90, 1)])
    ways = [
        (name, (array(line) @ turn + 500).tolist(), tags) for name, line, tags in (EASTWARD, other)
    ]
    table = clash_table(driving_of(*ways))
    assert (table == table.T).all() and table.diagonal().all()
    assert table.sum() - len(table) == 2 * twins


def test_a_hairpin_of_one_arc_is_not_its_own_twin():
    driving = driving_of(one_way((0, 0), (300, 0), (300, 20), (0, 20)))
    assert not clash_table(driving, [0, 0]).any()


def test_only_wanted_arcs_and_the_direct_drive_are_compared():
    driving = driving_of(EASTWARD, one_way((300, 12), (0, 12)))
    first = np.array([True, False])
    assert not clash_table(driving, wanted=first)[0, 1]
    assert clash_table(driving, [1], first)[0, 1]


@pytest.mark.parametrize("at_start", [True, False])
def test_where_the_direct_drive_turns_round_any_lane_beside_its_terminal_is_free(at_start):
    lanes = {
        "terminal": [(0, 0), (300, 0)],
        "back": [(300, 20), (0, 20)],
        "beside back": [(300, 30), (0, 30)],
        "beside terminal": [(0, -10), (300, -10)],
        "onward": [(0, 500), (0, 2500)],
    }
    driving = driving_of(*(one_way(*line) for line in lanes.values()))
    arc = {name: arc_from(driving, *line) for name, line in lanes.items()}
    direct = [arc["terminal"], arc["back"], arc["onward"]][:: 1 if at_start else -1]
    table = clash_table(driving, direct)
    pairs = {(a, b) for a in arc for b in arc if a < b and table[arc[a], arc[b]]}
    assert pairs == {("back", "beside terminal"), ("beside back", "beside terminal")}
    # A drive that is only there and back has a terminal on each side.
    table = clash_table(driving, [arc["terminal"], arc["back"]])
    pairs = {(a, b) for a in arc for b in arc if a < b and table[arc[a], arc[b]]}
    assert pairs == {("beside back", "beside terminal")}
