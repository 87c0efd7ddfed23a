"""Every key and value that closes a road or a direction, one family at a time."""

from itertools import combinations, product

import pytest

from busroute_plugin.core.tags import oneway, tags
from busroute_plugin.core.tags.vehicle import Vehicle
from tests.support.tags import parsed, use, way

KEYS = ["bus", "psv", "motor_vehicle", "vehicle", "access"]
HEADINGS = {"": "closed", ":forward": "against", ":backward": "along"}
"""What is left of a two-way road if a key with this ending closes it."""


def check(expected):
    assert {text: use(text) for text in expected} == expected
    # A layer's reader keeps only these keys.
    assert {key for text in expected for key in parsed(text)} <= tags.KEYS


def test_each_access_key_closes_the_road_in_each_of_its_forms():
    for key, (heading, left) in product(KEYS, HEADINGS.items()):
        check({f"{key}{heading}=no": left, f"{key}{heading}:conditional=no @ we": left})


def test_the_more_specific_access_key_wins():
    forms = [key + heading for key in KEYS for heading in (":forward", "")]
    for specific, general in combinations(forms, 2):
        assert use(f"{specific}=no & {general}=yes") in ("closed", "against")
        assert use(f"{specific}=yes & {general}=no") in ("both", "along")


@pytest.mark.parametrize(
    ("expected", "values"),
    [
        ("both", "yes designated permissive official public discouraged use_sidepath bus psv"),
        ("destination", "destination customers customer visitors"),
        ("closed", "no private permit restricted residents employees delivery agricultural"),
        ("closed", "forestry military emergency school disabled taxi hgv goods"),
    ],
)
def test_each_access_value(expected, values):
    for value, general in product(values.split(), ("yes", "no")):
        check({f"access={general} & vehicle={value}": expected})


@pytest.mark.parametrize("key", ["bus", "psv"])
def test_the_citys_buses_hold_a_permit_for_buses(key):
    check(
        {
            f"{key}=permit": "both",
            f"access=no & {key}=private;permit": "both",
            f"highway=pedestrian & {key}=permit": "both",
            f"access=no & {key}:forward=permit": "along",
            f"oneway=yes & {key}:backward=permit": "both",
            f"access=no & {key}:conditional=permit @ (mo-fr 06:00-20:00)": "both",
            f"access=no & {key}:conditional=permit @ (sa)": "closed",
            f"motor_vehicle=permit & {key}=unknown": "closed",
        }
    )


def test_a_value_that_says_nothing_leaves_it_to_the_next_key():
    check({"bus=maybe & access=no": "closed", "bus=maybe;no": "closed", "bus=no; yes": "both"})


SIZES = {"maxheight": 3, "maxwidth": 2.55, "maxlength": 12, "maxweight": 18, "maxweightrating": 18}


@pytest.mark.parametrize(("key", "size"), SIZES.items())
def test_a_bus_passes_a_limit_of_its_own_size_and_no_less(key, size):
    low = f"{size - 0.001:.3f}"
    for mode, (heading, left) in product(("", ":bus", ":psv"), HEADINGS.items()):
        check({f"{key}{mode}{heading}={size}": "both", f"{key}{mode}{heading}={low}": left})
    check(
        {
            f"{key}=99;{low}": "closed",
            f"{key}={low} & {key}:psv=none": "both",
            f"{key}:psv=none & {key}:bus={low}": "closed",
            f"{key}:bus:conditional={low} @ mo": "closed",
            f"{key}:psv:conditional={low} @ mo": "closed",
            f"{key}:bus:conditional={low} @ su": "both",
            f"{key}={low} & {key}:conditional=none @ mo": "closed",
            f"{key}={low} & {key}:conditional=99 @ 24/7": "both",
            f"{key}={low} & {key}:conditional={low} @ 24/7": "closed",
            f"{key}={low} & {key}:conditional=none @ delivery": "closed",
            f"{key}={low} & {key}:conditional={low} @ destination": "closed",
            f"{key}={low} & {key}:conditional={size} @ destination": "destination",
        }
    )


def test_physical_limits_and_bans_on_lorries():
    for key in ("maxheight", "maxwidth", "maxlength", "maxweight"):
        lifted = f"{key}:bus=none & {key}:conditional=none @ destination"
        check({f"{key}:physical=2 & {lifted}": "closed", f"{key}:physical=20": "both"})
    check(
        {
            "maxheight:conditional=2 @ mo": "closed",
            "maxwidth:conditional=2 @ mo": "closed",
            "maxlength:conditional=7 @ mo": "both",
            "maxweight:conditional=7 @ mo": "both",
            "maxweightrating:conditional=7 @ mo": "both",
            "maxheight=2 & maxweight=7 & maxweight:conditional=none @ destination": "closed",
            "maxheight=2 & maxheight:conditional=none @ destination & maxweight=7": "closed",
            "access=destination & maxheight=2": "closed",
            "access=no & maxheight=2 & maxheight:conditional=none @ destination": "closed",
        }
    )


def test_a_limit_in_other_units_may_equal_the_bus():
    assert use("maxwidth=255 cm") == use("maxheight=12'", Vehicle(height=3.6576)) == "both"
    assert use("maxheight=3 ft", Vehicle(height=0.9144 + 1e-9)) == "both"


DIRECTIONS = {
    "along": "yes y true 1 f ft forward",
    "against": "-1 t tf reverse backward",
    "both": "no n false 0 b both alternating",
    "closed": "reversible closed",
}
ONEWAY = ["oneway:bus", "oneway:psv", "oneway:motor_vehicle", "oneway:vehicle", "oneway"]


@pytest.mark.parametrize("key", ONEWAY)
def test_each_one_way_value(key):
    for expected, values in DIRECTIONS.items():
        for value in values.split():
            check({f"{key}={value}": expected, f"{key}:conditional={value} @ tu": expected})


def test_the_more_specific_one_way_key_wins():
    for specific, general in combinations(ONEWAY, 2):
        check({f"{specific}=-1 & {general}=yes": "against", f"{specific}=? & {general}=1": "along"})


@pytest.mark.parametrize(
    "implied", ["junction=roundabout", "junction=circular", "highway=motorway"]
)
def test_roads_that_are_one_way_unless_tagged(implied):
    for more in ("", " & bus=yes"):
        check(
            {
                implied + more: "along",
                f"{implied}{more} & oneway=no": "both",
                f"{implied}{more} & oneway=-1": "against",
                f"{implied}{more} & oneway:conditional=no @ mo": "along",
            }
        )


def test_roads_that_are_not():
    classes = "primary residential motorway_link busway living_street trunk"
    check({f"highway={name} & junction=yes": "both" for name in classes.split()})


@pytest.mark.parametrize(
    "lane",
    ["{mode}{heading}=yes", "lanes:{mode}{heading}=1", "{mode}:lanes{heading}=no|designated"],
)
def test_a_bus_lane_opens_only_its_own_direction(lane):
    for mode in ("bus", "psv"):
        plain, forward, backward = (lane.format(mode=mode, heading=h) for h in HEADINGS)
        check(
            {
                f"oneway=yes & {backward}": "both",
                f"oneway=yes & {forward}": "along",
                f"oneway=yes & {plain}": "along",
                f"oneway=-1 & {forward}": "both",
                f"oneway=-1 & {backward}": "against",
                f"oneway:{mode}=yes & {backward}": "along",
                f"oneway=reversible & {backward} & {forward}": "closed",
                f"oneway=yes & oneway:conditional=no @ mo & {forward}": "along",
                f"oneway=reversible & oneway:conditional=yes @ mo & {backward}": "closed",
            }
        )
        assert all(way(text).bus_lane for text in (plain, forward, backward))


def test_lanes_that_open_nothing():
    lanes = ["bus:lanes:backward=no|destination", "lanes:bus:backward=-1", "lanes:psv:backward=0"]
    check({f"oneway=yes & {lane}": "along" for lane in lanes})
    assert not any(way(text).bus_lane for text in [*lanes, "", "busway=no", "bus=no"])
    for key in ("busway", "busway:left", "busway:right", "busway:both"):
        check(
            {
                f"oneway=yes & {key}=lane": "along",
                f"oneway=yes & {key}:oneway=yes": "along",
                f"oneway=yes & {key}:oneway=no": "both",
                f"oneway=yes & {key}=opposite": "both",
                f"oneway=-1 & {key}=opposite_track": "both",
            }
        )
        assert way(f"{key}=lane").bus_lane


def test_areas_impassable_roads_and_private_service_roads():
    check(dict.fromkeys(["area=yes", "impassable=yes", "smoothness=impassable"], "closed"))
    check(dict.fromkeys(["area=no", "impassable=no", "smoothness=bad", "service=alley"], "both"))
    check(dict.fromkeys(["smoothness=intermediate", "area=yes?", "impassable=yes?"], "both"))
    for service in ("driveway", "parking_aisle", "drive-through", "emergency_access"):
        road = f"highway=service & service={service}"
        check({road: "closed", f"{road} & access=yes": "both", f"{road} & bus=visitors": "closed"})


@pytest.mark.parametrize(
    ("codes", "meanings"),
    [
        ("ft,tf,n,", {"n": "closed"}),
        ("tf,n,b", {"n": "closed"}),
        ("ft,tf,n", {}),
        ("ft,tf,", {}),
        ("ft,y,n,", {}),
        ("n,", {}),
        ("t,f", {"t": "yes", "f": "no", "?": "no"}),
        ("t,?", {"t": "yes", "f": "no", "?": "no"}),
        ("f,", None),
        ("t,f,?,", None),
        ("t,f,b", {}),
        ("?,", {}),
    ],
)
def test_ambiguous_codes_are_settled_by_the_others_in_the_field(codes, meanings):
    assert oneway.settle(set(codes.split(","))) == meanings
