"""Each form of turn restriction, on a synthetic junction, in PBF and in XML.

           2             7
           |             |
9 -- 1 -- 100 -- 3 - 5 - 6
           |
           4
"""

import pytest

from busroute_plugin.core.osm.extract import read_extract
from tests.support.osm_files import contents, node, relation, way, write

PLACES = {
    100: (0, 0), 1: (-1, 0), 2: (0, 1), 3: (1, 0), 4: (0, -1), 5: (2, 0), 6: (3, 0), 7: (3, 1),
    9: (-2, 0),
}  # fmt: skip
LONLAT = {
    number: [round(10 + x / 1000, 7), round(50 + y / 1000, 7)] for number, (x, y) in PLACES.items()
}
STREETS = [
    *(node(number, *lonlat) for number, lonlat in LONLAT.items()),
    way(1, [9, 1, 100]),
    way(2, [2, 100]),
    way(3, [100, 3]),
    way(4, [100, 4]),
    way(5, [6, 5, 3]),
    way(6, [6, 7]),
    way(10, [4, 100, 2]),
    way(11, [4, 100, 2], oneway="yes"),
    way(12, [4, 100, 2], oneway="-1"),
    way(13, [1, 100, 3]),
    way(14, [100, 4, 3, 2, 100], junction="roundabout"),
    way(15, [100, 4, 3, 2, 100]),
    way(16, [1, 100, 100]),
    way(17, [100, 404]),
    way(18, [100]),
]
LEFT = "from:w1 via:n100 to:w2"
BROKEN, EXEMPT = "broken", "exempt"


def read(tmp_path, members, tags):
    elements = [*STREETS, relation(1, members, tags)]
    pbf, xml = (read_extract(write(tmp_path, elements, n)) for n in ("dense.osm.pbf", "text.osm"))
    assert contents(pbf) == contents(xml)
    return pbf


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("restriction=no_left_turn", "no_left_turn"),
        ("restriction=only_left_turn", "only_left_turn"),
        ("restriction=no_left_turn|except=bicycle;motorcar;taxi", "no_left_turn"),
        ("restriction=no_left_turn|except=tourist_bus;minibus", "no_left_turn"),
        ("restriction=no_left_turn|except=bus", EXEMPT),
        ("restriction=no_left_turn|except=bicycle; psv", EXEMPT),
        ("restriction=only_left_turn|except=taxi,Bus", EXEMPT),
        ("restriction=no_left_turn|except=motor_vehicle", EXEMPT),
        ("restriction:bus=no_left_turn", "no_left_turn"),
        ("restriction:psv=only_left_turn", "only_left_turn"),
        ("restriction:motor_vehicle=no_left_turn", "no_left_turn"),
        ("restriction:vehicle=no_left_turn", "no_left_turn"),
        ("restriction:bus=no_left_turn|except=psv", "no_left_turn"),
        ("restriction:psv=no_left_turn|except=bus", EXEMPT),
        ("restriction=no_left_turn|restriction:bus=only_left_turn", "only_left_turn"),
        ("restriction=no_left_turn|restriction:bus=none", EXEMPT),
        ("restriction=no_left_turn|restriction:hgv=none", "no_left_turn"),
        ("type=restriction:bus|restriction=no_left_turn", "no_left_turn"),
        ("type=restriction:bus|restriction:bus=no_left_turn", "no_left_turn"),
        ("type=restriction:hgv|restriction=no_left_turn", EXEMPT),
        ("restriction:hgv=no_left_turn", EXEMPT),
        ("restriction:motorcar=no_left_turn", EXEMPT),
        ("restriction:bicycle=give_way", EXEMPT),
        ("restriction=no_right_turn_on_red", EXEMPT),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00; Sa 10:00)", "no_left_turn"),
        ("restriction:conditional=none @ Su; only_left_turn @ Mo", "only_left_turn"),
        ("restriction:conditional=no_left_turn @ (weight>7.5)", "no_left_turn"),
        ("restriction:bus:conditional=no_left_turn @ Mo", "no_left_turn"),
        ("restriction:hgv:conditional=no_left_turn @ Mo", EXEMPT),
        ("restriction:conditional=no_left_turn @ Mo|except=psv", EXEMPT),
        ("restriction:conditional=none @ Su", EXEMPT),
        ("restriction=no_left_turn|restriction:conditional=none @ Su", "no_left_turn"),
        ("restriction=no_left_turn|restriction:bus:conditional=none @ Su", "no_left_turn"),
        ("restriction=no_left_turn|day_on=Monday|hour_on=07:00|hour_off=09:00", "no_left_turn"),
        ("restriction=left", BROKEN),
        ("", BROKEN),
    ],
)
def test_the_tags_say_whether_a_bus_is_bound(tmp_path, tags, expected):
    found = read(tmp_path, LEFT, f"type=restriction|{tags}")
    assert (found.broken, found.not_for_buses) == (expected == BROKEN, expected == EXEMPT)
    bans = [] if expected in (BROKEN, EXEMPT) else [(expected, expected[:4] == "only")]
    assert [(ban.value, ban.only) for ban in found.restrictions] == bans


LONG = {(1, 3, 5, 6): (1, 100, 3, 5, 6, 7)}


@pytest.mark.parametrize(
    ("value", "members", "paths"),
    [
        ("no_left_turn", LEFT, {(1, 2): (1, 100, 2)}),
        ("no_left_turn", "to:w2 location_hint:n7 via:n100 from:w1", {(1, 2): (1, 100, 2)}),
        ("no_left_turn", f"{LEFT} {LEFT}", {(1, 2): (1, 100, 2)}),
        ("no_left_turn", "from:w16 via:n100 to:w2", {(16, 2): (1, 100, 2)}),
        ("no_u_turn", "from:w1 via:n100 to:w1", {(1, 1): (1, 100, 1)}),
        # Through ways.
        ("only_straight_on", "from:w1 via:w3 to:w5", {(1, 3, 5): (1, 100, 3, 5)}),
        ("no_left_turn", "from:w1 via:w3 via:w5 to:w6", LONG),
        ("no_left_turn", "via:w5 to:w6 via:w3 from:w1", LONG),
        ("no_left_turn", "from:w1 via:w3 via:n3 via:w5 to:w6", LONG),
        ("no_right_turn", "from:w6 via:w3 via:w5 to:w1", {(6, 5, 3, 1): (7, 6, 5, 3, 100, 1)}),
        # Several from or to ways.
        ("no_entry", f"{LEFT} from:w4", {(1, 2): (1, 100, 2), (4, 2): (4, 100, 2)}),
        ("no_exit", f"{LEFT} to:w3 to:w404", {(1, 2): (1, 100, 2), (1, 3): (1, 100, 3)}),
        ("no_left_turn", f"{LEFT} from:w6", {(1, 2): (1, 100, 2)}),
        ("only_left_turn", f"{LEFT} to:w4", {(1, 2): (1, 100, 2)}),
        # Not split at the via, or closed.
        ("no_left_turn", "from:w1 via:n100 to:w10", {(1, 10): (1, 100, 2)}),
        ("no_right_turn", "from:w1 via:n100 to:w10", {(1, 10): (1, 100, 4)}),
        ("no_left_turn", "from:w10 via:n100 to:w1", {(10, 1): (4, 100, 1)}),
        ("only_straight_on", "from:w1 via:n100 to:w13", {(1, 13): (1, 100, 3)}),
        ("no_entry", "from:w1 via:n100 to:w11", {(1, 11): (1, 100, 2)}),
        ("no_entry", "from:w1 via:n100 to:w12", {(1, 12): (1, 100, 4)}),
        ("no_exit", "from:w11 via:n100 to:w1", {(11, 1): (4, 100, 1)}),
        ("no_left_turn", "from:w13 via:n100 to:w11", {(13, 11): (1, 100, 2)}),
        ("no_entry", "from:w1 via:n100 to:w14", {(1, 14): (1, 100, 4)}),
        ("no_exit", "from:w14 via:n100 to:w1", {(14, 1): (2, 100, 1)}),
        ("no_left_turn", "from:w1 via:n100 to:w15", {(1, 15): (1, 100, 2)}),
        # Ambiguous.
        ("no_left_turn", "from:w13 via:n100 to:w10", {}),
        ("no_u_turn", "from:w10 via:n100 to:w10", {}),
        ("no_entry", "from:w1 via:n100 to:w15", {}),
        # Broken.
        ("no_left_turn", "from:w1 to:w2", {}),
        ("no_left_turn", "from:w1 via:n100", {}),
        ("no_left_turn", "from:w1 via:n100 :w2", {}),
        ("no_left_turn", "from:n1 via:n100 to:w2", {}),
        ("no_left_turn", f"{LEFT} via:n1", {}),
        ("no_left_turn", "from:w1 via:n100 to:w404", {}),
        ("no_left_turn", "from:w1 via:n100 to:w17", {}),
        ("no_left_turn", "from:w1 via:n100 to:w18", {}),
        ("no_left_turn", "from:w1 via:n100 to:w6", {}),
        ("no_left_turn", "from:w1 via:w404 to:w6", {}),
        ("no_left_turn", "from:w1 via:w3 to:w6", {}),
        ("no_left_turn", "from:w1 via:w3 via:w6 to:w5", {}),
        ("no_left_turn", "from:w1 via:w3 via:w4 via:w2 to:w5", {}),
        ("no_left_turn", "from:w1 via:w15 to:w2", {}),
        ("no_u_turn", "from:w3 via:w3 to:w3", {}),
        ("no_left_turn", "", {}),
    ],
)
def test_the_members_give_the_path_in_driving_order(tmp_path, value, members, paths):
    found = read(tmp_path, members, f"type=restriction|restriction={value}")
    assert [(ban.ways, ban.nodes) for ban in found.restrictions] == list(paths.items())
    assert found.broken == (not paths)
    for ban in found.restrictions:
        assert ban.lonlat.tolist() == [LONLAT[number] for number in ban.nodes]
