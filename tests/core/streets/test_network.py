"""Making a network from lines: what meets what, and what a barrier stops."""

from dataclasses import replace

import numpy as np
import pytest

from busroute_plugin.core.city.streets import barriers
from busroute_plugin.core.city.streets.joining import Joining, build_network
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Lines
from busroute_plugin.core.tags.access import Access
from busroute_plugin.core.tags.stretches import cut_lines
from busroute_plugin.core.tags.tags import WAY
from busroute_plugin.core.tags.vehicle import Vehicle
from tests.support.streets import town, way

from .toys import array, lane, main, named, one_way, spots


def segments(network):
    return list(zip(spots(network.xy[network.u]), spots(network.xy[network.v])))


def groups(network):
    """The names of the streets of each connected piece, run together."""
    piece = network.pieces(np.ones(len(network.u), bool))
    return sorted("".join(sorted(named(network, piece == one))) for one in set(piece))


def test_the_roles_of_roads():
    kinds = "footway", "residential", "motorway", "primary"
    network = town(*(way(kind, [(0, 0), (x, 9)], kind) for x, kind in enumerate(kinds)))
    assert named(network, network.drivable) == set(kinds[1:])
    assert named(network, network.main) == set(kinds[2:])
    assert named(network, network.arterial) == {"primary"}


def test_a_junction_has_three_arterial_branches():
    network = town(
        main((0, 0), (1, 0), (2, 0), (3, 0), (4, 0)),
        main((1, -1), (1, 0), (1, 1)),
        main((2, 0), (2, 1)),
        lane((3, 0), (3, 1)),
    )
    assert spots(network.xy[network.junctions()]) == [(1, 0), (2, 0)]


def test_feet_without_an_index():
    network = town(main((0, 0), (100, 0)), lane((0, 9), (100, 9)), main((100, 30), (0, 30)))
    feet = network.near(array([(500, 0), (20, 10)]), network.main, 20)
    assert np.array(list(vars(feet).values())).T.tolist() == [[1, 0, 20, 10], [1, 2, 80, 20]]


def test_a_split_puts_one_node_at_each_position():
    network = town(main((0, 0), (100, 0)), lane((100, 0), (100, 50)))
    segment, along = np.array([1, 0, 0, 0, 0, 0, 1]), array([20, 70, 30, 70.0002, 0.001, 99.999, 0])
    split, nodes = network.split(segment, along)
    points = [(0, 0), (30, 0), (70, 0), (100, 0), (100, 20), (100, 50)]
    assert segments(split) == list(zip(points, points[1:])) and len(split.xy) == 6
    assert spots(split.xy[nodes]) == [points[row] for row in (4, 2, 1, 2, 0, 3, 3)]
    assert split.arterial.tolist() == [True, True, True, False, False]
    assert len(network.split(np.array([0, 0]), array([0.002, 99.998]))[0].u) == 4


A, B = (0, 0), (100, 0)


@pytest.mark.parametrize(
    ("ways", "directions"),
    [
        ([one_way(A, B), one_way(A, B)], {(A, B)}),
        ([one_way(A, B), main(B, A, oneway="-1")], {(A, B)}),
        ([main(B, A, oneway="-1"), one_way(A, B)], {(A, B)}),
        ([main(B, A, oneway="-1"), main(B, A, oneway="-1")], {(A, B)}),
        ([one_way(A, B), one_way(B, A)], {(A, B), (B, A)}),
        ([main(A, B, oneway="-1"), one_way(A, B)], {(A, B), (B, A)}),
        ([lane(A, B), one_way(A, B)], {(A, B)}),
        ([main(B, A, oneway="-1"), lane(A, B), main(A, A)], {(A, B)}),
    ],
)
@pytest.mark.parametrize("renumbered", [False, True])
def test_a_duplicate_adds_a_direction_only_if_it_is_as_good_a_road(ways, directions, renumbered):
    others = [one_way((5, 5), (6, 6)), one_way((6, 6), (7, 7))]
    network = town(others[0], *ways, others[1], others[0])
    if renumbered:
        last = len(network.xy) - 1
        network = replace(network, xy=network.xy[::-1], u=last - network.u, v=last - network.v)
    network = network.tidy()
    a, b = segments(network)[1]
    found = {
        pair for pair, key in (((a, b), "forward"), ((b, a), "backward")) if network.ways[key][1]
    }
    assert len(network.u) == 3 and network.arterial.all() and found == directions
    assert not network.ways["backward"][[0, 2]].any()


def test_a_duplicate_path_makes_a_road_walkable():
    closed = main(A, B, foot="no")
    assert town(closed, closed).tidy().ways["walkable"].tolist() == [False]
    assert town(closed, way("path", [B, A], "footway")).tidy().ways["walkable"].tolist() == [True]


def join(*ways, at_barriers=None, **joining):
    names = tuple(sorted({name for name, _, _ in ways}))
    records = [tuple(record._replace(name=names.index(name))) for name, _, record in ways]
    lines = Lines.of([array(points) for _, points, _ in ways])
    ways = np.array(records, WAY)
    return build_network(lines, ways, names, Joining(**joining), SILENT, at_barriers)


def a(*points, **tags):
    return lane(*(points or [(-100, 0), (100, 0)]), name="a", **tags)


def b(*points, **tags):
    return lane(*points, name="b", **tags)


def on_levels(way, start, end):
    name, points, record = way
    return name, points, record._replace(start_level=start, end_level=end)


SPLIT = [b((7, -50), (7, 0.2)), b((7, 0.2), (7, 50))]
SPLIT_BRIDGE = [b((7, -50), (7, 0.2), bridge="yes"), SPLIT[1]]


@pytest.mark.parametrize(
    ("ways", "meet"),
    [
        ([a((-9, 0), (0, 0), (9, 0)), b((0, -9), (0.0002, 0), (0, 9))], True),
        ([a((-9, 0), (0, 0), (9, 0)), b((0, -9), (0.002, 0), (0, 9))], False),
        ([a(), b((7, 50), (7, 0.5))], True),
        ([a(), b((7, 50), (7, 0.6))], False),
        ([a(), b((7, -0.4), (7, 50))], True),
        ([a(), b((7, -50), (7, 50))], False),
        ([a(), b((7, 50), (7, 0.6), (7, 0.5), (7, 0.4))], True),
        ([a(bridge="yes"), b((7, 50), (7, 0.2))], False),
        ([a(layer="1"), b((7, 50), (7, 0.2))], False),
        ([a(layer="-1"), b((7, 50), (7, 0.2), layer="-1")], True),
        ([a(layer="1"), b((7, 0.2), (7, 50), layer="1")], True),
        ([a(), b((7, 50), (7, 0.2), layer="1")], False),
        ([a(bridge="yes"), b((100.2, 0), (200, 0))], True),
        ([a((-9, 0), (7, 0), (19, 0), bridge="yes"), b((7.3, 50), (7.3, 0.2))], True),
        ([a(), *SPLIT], True),
        ([a(), *SPLIT_BRIDGE], False),
        ([a((-9, 0), (7, 0), (19, 0), tunnel="yes"), *SPLIT], False),
        ([a(), *SPLIT, b((7, 0.2), (50, 50))], False),
    ],
)
def test_which_lines_meet(ways, meet):
    assert groups(join(*ways)) == (["ab"] if meet else ["a", "b"])


@pytest.mark.parametrize(("levels", "meet"), [((1, 1), True), ((0, 1), False), ((-1, 1), False)])
def test_ends_meet_only_on_one_level(levels, meet):
    ways = on_levels(a((-9, 0), (0, 0)), 0, levels[0]), on_levels(b((0, 0), (0, 9)), levels[1], 2)
    network = join(*ways, tolerance=0)
    assert groups(network) == (["ab"] if meet else ["a", "b"])
    assert segments(network) == [((-9, 0), (0, 0)), ((0, 0), (0, 9))]


@pytest.mark.parametrize(
    ("x", "joint", "count"), [(7, 7, 3), (99.4, 99.4, 3), (99.6, 100, 2), (-99.6, -100, 2)]
)
def test_a_loose_end_moves_on_to_the_road_or_to_a_node_of_it(x, joint, count):
    network = join(a(), b((x, 50), (x, 0.45)))
    assert len(network.u) == count and segments(network)[-1] == ((x, 50), (joint, 0))


def test_an_end_at_a_barrier_is_not_moved():
    ways = a(), b((7, 50), (7, 0.3))
    assert groups(join(*ways, at_barriers=array([(7, 0.3)]))) == ["a", "b"]
    assert groups(join(*ways, at_barriers=array([(7, 50)]))) == ["ab"]


@pytest.mark.parametrize("extent", [1, 30])
def test_every_loose_end_is_found_wherever_it_lies(extent):
    rng, ways = np.random.default_rng(extent), []
    for number, cell in enumerate(np.ndindex(12, 12)):
        middle = (np.array(cell) * 60 * extent - 300 + rng.uniform(0, 20, 2)) @ (1, 1j)
        turn = 1j ** (number if number % 3 else rng.random())
        for line in ((-9, 9), (15j, 1.9j)):
            points = [((middle + turn * z).real, (middle + turn * z).imag) for z in line]
            ways.append(lane(*points, name=f"{number:03}"))
    assert groups(join(*ways, tolerance=2)) == [f"{number:03}" for number in range(144)]


@pytest.mark.parametrize(
    ("other", "crossing"),
    [
        (b((-20, -30), (70, 60)), (10, 0)),
        (b((99, -1), (99, 500)), (99, 0)),
        (b((30, 0), (30, 50)), (30, 0)),
        (b((30, 50), (30, 0.1)), None),
        (b((100.1, -9), (100.1, 9)), None),
        (b((-50, 1), (50, 1)), None),
        (b((-20, -30), (70, 60), bridge="yes"), None),
        (b((-20, -30), (70, 60), layer="1"), None),
    ],
)
def test_lines_join_where_they_cross_on_one_level_if_asked(other, crossing):
    for ways in ((a(), other), (other, a())):
        network = join(*ways, crossings=True, tolerance=0)
        assert spots(network.xy[network.degree() > 2]) == ([crossing] if crossing else [])
        assert len(groups(network)) == (1 if crossing else 2)


def test_lines_are_cut_at_shares_of_their_length():
    ell, other = array([(0, 0), (60, 0), (60, 40)]), array([(5, 5), (9, 9)])
    lines = Lines.of([other, ell])
    cut = cut_lines(lines, np.array([0, 1, 1, 1]), array([1, 0.3, 0.8, 1]))
    assert list(map(spots, cut.unpack())) == [
        [(5, 5), (9, 9)],
        [(0, 0), (30, 0)],
        [(30, 0), (60, 0), (60, 20)],
        [(60, 20), (60, 40)],
    ]
    for share, rest in ((0.598, [(60, 0), (60, 40)]), (0.597, [(59.7, 0), (60, 0), (60, 40)])):
        cut = cut_lines(lines, np.array([0, 1, 1]), array([1, share, 1]))
        assert spots(cut.unpack()[2]) == rest
    assert cut_lines(lines, np.arange(2), np.ones(2)) is lines


@pytest.mark.parametrize(
    ("tags", "bus", "foot"),
    [
        ("", True, True),
        ("barrier=gate", True, True),
        ("barrier=gate locked=yes", False, False),
        ("barrier=gate locked=no", True, True),
        ("barrier=gate locked=yes bus=yes", True, False),
        ("barrier=gate locked=yes motor_vehicle=yes", False, False),
        ("barrier=gate motor_vehicle=no", False, True),
        ("barrier=gate foot=no", True, False),
        ("barrier=gate maxheight=2", False, True),
        ("barrier=bus_trap motor_vehicle=no", True, True),
        ("barrier=bus_trap bus=no", False, True),
        ("barrier=bollard", False, True),
        ("barrier=bollard bollard=rising", True, True),
        ("barrier=bollard bollard=fixed", False, True),
        ("barrier=bollard bollard=telescopic", False, True),
        ("barrier=kerb", False, True),
        ("barrier=kerb kerb=flush", True, True),
        ("barrier=kerb highway=crossing", True, True),
        ("barrier=kerb highway=stop", False, True),
        ("barrier=kerb highway=bus_stop", False, True),
        ("barrier=height_restrictor", False, True),
        ("barrier=height_restrictor maxheight=5", True, True),
        ("barrier=block bollard=rising kerb=flush highway=crossing maxheight=5", False, True),
        ("barrier=wall bollard=rising kerb=flush highway=crossing maxheight=5", False, False),
        ("barrier=block", False, True),
        ("barrier=wall foot=destination", False, True),
    ],
)
def test_whom_a_barrier_lets_through(tags, bus, foot):
    tags = dict(pair.split("=") for pair in tags.split())
    assert barriers.bus_access(tags, Vehicle()) == (Access.OPEN if bus else Access.CLOSED)
    assert barriers.foot_access(tags, Vehicle()) == (Access.OPEN if foot else Access.CLOSED)


def star(*kinds):
    """Branches a, b, c... that meet at the origin. Every other one is drawn towards it."""
    ends = [(100, 0), (-100, 0), (0, 100), (0, -100)]
    lines = [[(0, 0), end][:: (-1) ** row] for row, end in enumerate(ends)]
    return town(*map(way, "abcd", lines, kinds))


def with_barrier(network, passage=Access.CLOSED, side_road=False, at=(0, 0)):
    """Another barrier, of the other sort, is elsewhere. It makes no difference which is first."""
    other = Access.DESTINATION if passage == Access.CLOSED else Access.CLOSED
    given = (
        array([(500, 500), at]),
        np.array([other, passage]),
        np.array([not side_road, side_road]),
    )
    cut, count = barriers.cut(network, *given)
    again, _ = barriers.cut(network, *(column[::-1] for column in given))
    assert groups(again) == groups(cut) and (again.ways == cut.ways).all()
    return cut, count


@pytest.mark.parametrize(
    ("kinds", "side_road", "expected"),
    [
        ("primary", False, "a"),
        ("primary primary", False, "a b"),
        ("primary residential", False, "a b"),
        ("primary primary", True, "ab"),
        ("primary primary primary", True, "a b c"),
        ("residential primary primary", False, "a bc"),
        ("primary residential residential", False, "a b c"),
        ("service residential residential", False, "a bc"),
        ("primary service residential service", False, "ac b d"),
        ("primary primary service primary", False, "a b c d"),
        ("motorway primary primary", False, "a bc"),
    ],
)
def test_a_closed_barrier_parts_all_but_the_road_that_runs_past_it(kinds, side_road, expected):
    network = star(*kinds.split())
    cut, count = with_barrier(network, side_road=side_road)
    assert groups(cut) == expected.split() and count == (" " in expected)
    assert segments(cut) == segments(network) and (cut.ways == network.ways).all()


def test_each_of_several_barriers_parts_its_street():
    streets = [lane((x, 0), (x + 50, 0), name=name) for x, name in zip(range(0, 300, 50), "abcdef")]
    at = array([(200, 0), (50, 0), (150, 0)])
    cut, count = barriers.cut(town(*streets), at, np.full(3, Access.CLOSED), np.zeros(3, bool))
    assert groups(cut) == ["a", "bc", "d", "ef"] and count == 3


def test_a_gate_for_destinations_makes_its_roads_local():
    network = star("residential", "primary", "primary")
    cut, count = with_barrier(network, Access.DESTINATION)
    assert count == 1 and groups(cut) == ["abc"] and named(cut, cut.ways["destination"]) == {"a"}
    network = star("primary", "primary")
    cut, _ = with_barrier(network, Access.DESTINATION)
    assert cut.ways["destination"].all() and cut.drivable.all() and not cut.main.any()
    assert network.main.all()


@pytest.mark.parametrize("x", [0, 0.98, -7.01, 3.5])
@pytest.mark.parametrize(("off", "count"), [(0.04, 1), (-0.04, 1), (0.06, 0)])
def test_a_barrier_is_on_a_vertex_within_5_cm(x, off, count):
    network = star("primary", "primary")
    network = replace(network, xy=network.xy + array([x, 40]))
    assert with_barrier(network, at=(x + off, 40))[1] == count
