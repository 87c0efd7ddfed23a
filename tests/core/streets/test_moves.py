"""Which drives are legal, and which moves are turns and U-turns, in synthetic towns."""

import math
import random
from itertools import permutations

import numpy as np
import pytest

from busroute_plugin.core.city.driving.driving import build_driving
from tests.support.streets import town

from .toys import (
    array,
    course,
    driving_of,
    lane,
    legal_steps,
    main,
    one_way,
    rough_town,
    spots,
    towards,
)

WEST, HERE, EAST, NORTH, SOUTH = (-200, 0), (0, 0), (200, 0), (0, 200), (0, -200)


def drives(driving, most):
    """The first ``most`` vertices of every drive, from any vertex, that has as many."""
    lines = [course(driving, [arc]) for arc in range(len(driving))]
    onward = [driving.after[driving.before == arc].tolist() for arc in range(len(driving))]
    growing = [
        (tuple(line[i:]), arc) for arc, line in enumerate(lines) for i in range(len(line) - 1)
    ]
    for line, arc in growing:
        if len(line) < most:
            assert all(lines[other][0] == line[-1] for other in onward[arc])
            growing += [((*line, *lines[other][1:]), other) for other in onward[arc]]
    return {line[:most] for line, _ in growing if len(line) >= most}


def walks(steps, most):
    """Every run of ``most`` vertices along the steps that does not reverse."""
    found = set(steps)
    for _ in range(most - 2):
        found = {(*run, b) for run in found for a, b in steps if a == run[-1] and b != run[-2]}
    return found


def obeys(run, only, path):
    for first in range(len(run)):
        part = run[first : first + len(path)]
        if only and part[:2] == path[:2] and part != path[: len(part)]:
            return False
        if not only and part == path:
            return False
    return True


@pytest.mark.parametrize("seed", range(12))
def test_the_graph_has_exactly_the_legal_drives(seed):
    ways, rng = rough_town(seed), random.Random(seed)
    steps = legal_steps(ways)
    kinds = [(False, 3), (False, 3), (True, 3), (False, 4), (False, 5), (True, 4), (True, 5)]
    restrictions = [(only, rng.choice(sorted(walks(steps, size)))) for only, size in kinds]
    driving = driving_of(*ways, restrictions=restrictions)
    runs = walks(steps, 7)
    legal = {run for run in runs if all(obeys(run, *rule) for rule in restrictions)}
    found = drives(driving, 7)
    assert found <= legal < runs
    # A street that is one-way in opposite directions along its length cannot be driven through.
    on_arcs = drives(driving, 2)
    assert found == {run for run in legal if on_arcs.issuperset(zip(run, run[1:]))} != set()


CROSS = main(WEST, HERE, EAST), main(SOUTH, HERE, NORTH)


def ways_on(driving, start=WEST):
    return {run[2] for run in drives(driving, 3) if run[0] == start}


@pytest.mark.parametrize(
    ("only", "path", "expected"),
    [
        (False, [WEST, HERE, NORTH], {EAST, SOUTH}),
        (True, [WEST, HERE, NORTH], {NORTH}),
        (False, [WEST, HERE, WEST], {NORTH, EAST, SOUTH}),
        (False, [(-0.3, 0), HERE, (0, 0.3)], {EAST, SOUTH}),
        (False, [(-9, 0.4), (0, 0.4), (0, 900)], {EAST, SOUTH}),
        (False, [(-9, 0.6), (0, 0.6), (0, 900)], {NORTH, EAST, SOUTH}),
        (False, [towards(189.5, 50), HERE, towards(80.5, 50)], {EAST, SOUTH}),
        (False, [towards(190.5, 50), HERE, NORTH], {NORTH, EAST, SOUTH}),
        (False, [WEST, HERE, towards(79.5, 50)], {NORTH, EAST, SOUTH}),
        (True, [WEST, HERE, towards(45, 50)], set()),
    ],
)
def test_a_restriction_is_matched_by_position_and_heading(only, path, expected):
    driving = driving_of(*CROSS, restrictions=[(only, path)])
    assert ways_on(driving) == expected
    assert ways_on(driving, SOUTH) == {WEST, NORTH, EAST}


@pytest.mark.parametrize("gap", [0.8, 8, 300])
@pytest.mark.parametrize("error", [0, 0.2, -0.2])
def test_a_ban_through_a_via_way_binds_only_those_who_drive_all_of_it(gap, error):
    far, back, on = (0, gap), (-200, gap), (0, 900)
    ways = main(WEST, HERE, EAST), main(SOUTH, HERE, far, on), main(far, back)
    path = [WEST, HERE, (0, gap + error), (-200, gap + error)]
    runs = drives(driving_of(*ways, restrictions=[(False, path)]), 4)
    assert drives(driving_of(*ways), 4) - runs == {(WEST, HERE, far, back)}


def test_a_via_way_that_ends_inside_an_arc_bans_that_arc():
    fork = 0, 120
    ways = main(WEST, HERE, EAST), main(HERE, fork, NORTH), main(fork, (90, 120))
    restriction = False, [WEST, HERE, (0, 100), NORTH]
    assert ways_on(driving_of(*ways, restrictions=[restriction])) == {EAST}


def test_a_restriction_takes_the_branch_that_is_most_like_it():
    fork = spots(array([towards(8, 200)]))[0]
    for taken, left in ((EAST, fork), (fork, EAST)):
        ways = main(WEST, HERE, EAST), main(HERE, fork)
        assert ways_on(driving_of(*ways, restrictions=[(False, [WEST, HERE, taken])])) == {left}


@pytest.mark.parametrize(("drawn", "oneway"), [(1, "yes"), (-1, "-1")])
def test_arcs_end_where_the_sort_of_street_or_its_direction_changes(drawn, oneway):
    points = [(x, 0) for x in range(0, 600, 100)]
    network = town(main(*points[:4]), main(*points[3:][::drawn], oneway=oneway))
    driving = build_driving(network, np.array([0, 0, 1, 1, 1]), [])
    lines = [points[:3], points[2:4], points[3:], points[2::-1], points[3:1:-1]]
    assert sorted(course(driving, [arc]) for arc in range(len(driving))) == sorted(lines)
    driving = build_driving(network, np.array([1, 1, 1, 0, 0]), [])
    assert sorted(driving.length) == [200, 300, 300]


def marks(ways, *through):
    """(turns, U-turns) of the drive through some vertices, which is the same once arcs are cut."""
    whole, through, found = driving_of(*ways), spots(array(through)), set()
    segments = np.arange(len(whole.network.u))
    for driving in (whole, whole.cut(segments, whole.network.length / 3).driving):
        lines = [course(driving, [arc]) for arc in range(len(driving))]
        paths = [[arc] for arc, line in enumerate(lines) if line[0] == through[0]]
        for path in paths:
            if lines[path[-1]][-1] != through[-1] and len(path) < 12:
                paths += [[*path, arc] for arc in driving.after[driving.before == path[-1]]]
        (path,) = [p for p in paths if set(through) <= {xy for arc in p for xy in lines[arc]}]
        moves = driving.moves_along(np.array(path))
        found.add((driving.turn[moves].sum(), driving.u_turn[moves].sum()))
    (both,) = found
    return both


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("degrees", "expected"),
    [(59.5, (0, 0)), (60.5, (1, 0)), (134.5, (1, 0)), (135.5, (1, 1)), (175, (1, 1))],
)
def test_a_move_is_a_turn_from_60_degrees_and_a_u_turn_from_135(side, degrees, expected):
    end = towards(side * degrees, 200)
    assert marks([main(WEST, HERE, EAST), main(HERE, end)], WEST, end) == expected
    assert marks([main(WEST, HERE, EAST), main(HERE, end)], end, WEST) == expected
    assert marks([main(WEST, HERE), one_way(HERE, end)], WEST, end) == (0, 0)


@pytest.mark.parametrize(
    ("at_junction", "metres", "then", "u_turns"),
    [
        (150.5, 5, 90, 1),
        (149.5, 5, 90, 0),
        (90.5, 5, 170, 1),
        (89.5, 5, 170, 0),
        (100, 15, 170, 1),
        (100, 25, 170, 0),
    ],
)
def test_a_hairpin_is_judged_at_the_junction_and_over_40_m(at_junction, metres, then, u_turns):
    bend = towards(at_junction, metres)
    end = towards(then, 200, bend)
    ways = [main(WEST, HERE, EAST), main(HERE, bend, end)]
    assert marks(ways, WEST, end) == marks(ways, end, WEST) == (1, u_turns)


@pytest.mark.parametrize(
    ("metres", "first", "second", "turns"),
    [
        (99.5, 45, 90, 1),
        (100.5, 45, 90, 0),
        (20, 30, 60.5, 1),
        (60, 30, 59.5, 0),
        (60, 20, 90, 1),
        (60, 70, 90, 1),
        (60, 65, 130, 2),
    ],
)
def test_a_slip_road_is_one_turn(metres, first, second, turns):
    joint = towards(first, metres)
    end, behind = towards(second, 200, joint), towards(first - 110, 200, joint)
    ways = [one_way(WEST, HERE, EAST), one_way(HERE, joint, end), one_way(joint, behind)]
    ways.append(one_way(towards(first - 80, -200), HERE))
    assert marks(ways, WEST, end) == (turns, 0)


def degrees(old, new):
    return abs(np.angle(new / old, deg=True))


def arm(line):
    """As a complex number, the way from a line's start to the point 40 m along it, or its end."""
    along = np.r_[0, np.cumsum(abs(np.diff(line)))]
    return np.interp(40, along, line) - line[0]


@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, 0.3), (2, 0.1), (3, 0.003), (4, 0.2)])
def test_every_move_is_marked_as_the_definitions_say(seed, scale):
    shear = array([(1, 0), (0.9, 0.7)]) * scale
    ways = [
        (name, (array(line) @ shear).tolist(), tags) for name, line, tags in rough_town(seed, 5)
    ]
    driving = driving_of(*ways)
    lines = [driving.line(np.array([arc]))[0] @ (1, 1j) for arc in range(len(driving))]
    moves = list(zip(driving.before, driving.after))
    branches = [z for _, line, _ in ways for z in np.repeat(array(line) @ (1, 1j), 2)[1:-1]]

    def overall(a, b):
        return degrees(-arm(lines[a][::-1]), arm(lines[b]))

    def enters_a_slip_road(a, b):
        ways_in = [(overall(other, b), other) for other, arc in moves if arc == b]
        ways_out = [(overall(b, other), other) for arc, other in moves if arc == b]
        if driving.length[b] > 100 or not ways_out or min(ways_in)[1] != a:
            return False
        angle_out, c = min(ways_out)
        return angle_out < 60 <= overall(a, c)

    for (a, b), turn, u_turn in zip(moves, driving.turn, driving.u_turn):
        junction = np.isclose(branches, lines[b][0]).sum() > 2
        at_node = degrees(lines[a][-1] - lines[a][-2], lines[b][1] - lines[b][0])
        assert u_turn == (junction and (at_node > 150 or (at_node > 90 and overall(a, b) > 135)))
        assert turn == (junction and (overall(a, b) >= 60 or enters_a_slip_road(a, b)))
    assert 0 < driving.u_turn.sum() < driving.turn.sum() < len(moves)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_a_slip_road_is_found_however_the_arcs_are_numbered(order):
    joint = towards(40, 50)
    end = towards(80, 200, joint)
    ways = [one_way(WEST, HERE), one_way(HERE, joint), one_way(joint, end)]
    paths = [lane(point, (500, 0), highway="footway") for point in (HERE, joint)]
    assert marks([*(ways[row] for row in order), *paths], WEST, end) == (1, 0)


def test_a_roundabout_is_no_turn():
    ring = one_way(HERE, (0, -150), (150, -150), (150, 0), HERE, junction="roundabout")
    driving = driving_of(ring, main(WEST, HERE), main((150, -150), (150, -400)))
    assert len(driving.turn) == 6 and not driving.turn.any()


def test_a_lesser_street_makes_a_junction():
    assert marks([main(WEST, HERE, NORTH), lane(HERE, EAST)], WEST, NORTH) == (1, 0)


def bent_street():
    """One arc over two segments of 100 m, cut at 30 m and at 150 m."""
    whole = driving_of(one_way((0, 0), (100, 0), (100, 100)))
    return whole.cut(np.array([1, 0]), array([50, 30])).driving


def test_what_lies_along_the_pieces_of_an_arc():
    driving = bent_street()
    assert spots(driving.xy) == [(30, 0), (100, 50), (100, 100)]
    assert driving.length.tolist() == [30, 120, 50] and driving.segment.tolist() == [0, 1, 1]
    assert driving.total(array([0.001, 2])) == pytest.approx([0.03, 100.07, 100], abs=1e-7)
    assert driving.nodes_passed(np.array([True, True, True])).tolist() == [0, 1, 1]
    assert driving.nodes_passed(np.array([True, False, True])).tolist() == [0, 0, 1]
    line, under = driving.line(np.array([0, 1]))
    assert spots(line) == [(0, 0), (100, 0), (100, 50)] and under.tolist() == [0, 1]
    assert course(driving, [0, 1, 2]) == [(0, 0), (100, 0), (100, 100)]


def test_lengths_and_totals_add_up_exactly_in_any_order():
    driving = driving_of(*rough_town(0))
    for values in (driving.length, driving.total(np.full(len(driving.network.u), 0.1))):
        assert {sum(values), sum(values[::-1]), sum(sorted(values))} == {math.fsum(values)}
        assert not (values * 2**24 % 1).any()


def test_only_the_chosen_moves_between_the_chosen_arcs_are_kept():
    whole, rng = driving_of(*rough_town(0)), np.random.default_rng(0)
    arcs, moves = rng.random(len(whole)) < 0.8, rng.random(len(whole.turn)) < 0.7

    def listed(driving):
        return list(zip(driving.begin[driving.before], driving.begin[driving.after], driving.turn))

    begins = set(whole.begin[arcs])
    kept = [move for move, ok in zip(listed(whole), moves) if ok and begins >= set(move[:2])]
    assert listed(whole.only(arcs, moves)) == kept != []


@pytest.mark.parametrize("first", range(4))
@pytest.mark.parametrize("oneway", ["yes", "-1"])
def test_a_node_is_one_place_from_whichever_segment_it_is_given(first, oneway):
    points = [(0, 0), (100, 0), (200, 0), (300, 0)]
    ways = [main(*pair) for pair in zip(points, points[1:])]
    ways.append(main((0, 50), (90, 50), oneway=oneway))
    network = town(*ways[first:], *ways[:first]).only(np.array([1, 0, 2, 3]))
    whole, segment = build_driving(network, np.zeros(4), []), np.tile(np.arange(4), 2)
    along = network.length[segment] * np.repeat([0, 1], 4)
    driving, _, place = whole.cut(segment, along)
    at = spots(network.point(segment, along))
    assert len(set(zip(at, place))) == len(set(place)) == 6 and place.min() >= 0
    assert len(driving) == 7


def test_a_position_on_an_arc_that_was_dropped_has_no_place():
    positions = np.array([0, 0, 1, 1]), array([10, 60, 20, 80])
    for kept in np.ndindex(2, 2, 2):
        cut = bent_street().only(np.array(kept, bool)).cut(*positions)
        assert (cut.place >= 0).tolist() == [kept[arc] for arc in (0, 1, 1, 2)]
        assert cut.driving.length.sum() == np.dot(kept, [30, 120, 50])


@pytest.mark.parametrize(
    ("segment", "along", "arcs"),
    [
        (0, 0.001, 3),
        (0, 0.002, 4),
        (0, 29.999, 3),
        (0, 30, 3),
        (0, 30.001, 3),
        (0, 30.002, 4),
        (1, 99.999, 3),
    ],
)
def test_a_cut_within_a_millimetre_of_a_place_is_that_place(segment, along, arcs):
    old = bent_street()
    new, _, (place,) = old.cut(np.array([segment]), array([along]))
    assert len(new) == arcs and (place in {*old.tail, *old.head}) == (arcs == 3)
    assert place in {*new.tail, *new.head} and place < new.place_count


def test_a_cut_beside_another_is_made_on_the_right_side_of_it():
    driving = bent_street().cut(np.array([0, 0]), array([30.3, 29.7])).driving
    assert driving.length == pytest.approx([29.7, 0.3, 0.3, 119.7, 50], abs=1e-5)


def test_a_line_passes_its_nodes_exactly():
    points = np.random.default_rng(0).uniform(-99, 99, (30, 2))
    line, _ = driving_of(one_way(*points.tolist())).line(np.array([0]))
    assert (line == points).all()


def test_positions_apart_never_share_a_place():
    whole = driving_of(main(*((x, x % 200) for x in range(0, 700, 100))))
    segment, along = np.repeat(np.arange(6), 4), np.tile([0, 0.002, 0.003, 50], 6)
    cut = whole.cut(segment, along)
    assert len(set(cut.place)) == 24 and len(cut.driving) == 48
    assert all((cut.driving.head == place).sum() == 2 for place in cut.place[1:])
