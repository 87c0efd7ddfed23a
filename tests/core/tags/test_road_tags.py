"""What OSM tags mean to a bus. The expected values are the OSM wiki's."""

import pytest

from busroute_plugin.core.city.streets import barriers
from busroute_plugin.core.tags import units
from busroute_plugin.core.tags.access import Access
from busroute_plugin.core.tags.classes import Kind
from busroute_plugin.core.tags.tags import Role
from busroute_plugin.core.tags.vehicle import Vehicle
from tests.support.tags import parsed, use, way

USES = {
    "both": [
        "access=no & bus=yes",
        "access=private & vehicle=no & psv=designated",
        "psv=no & bus=permissive",
        "access=no & motor_vehicle=yes",
        "access=psv",
        "motor_vehicle=taxi;bus",
        "vehicle=agricultural;yes",
        "access=destination & psv=yes",
        "motorcar=no & hgv=no & tourist_bus=no",
        "access=unknown",
        "highway=busway & access=no",
        "highway=pedestrian & psv=yes",
        "highway=track & bus=yes",
        "highway=service & service=driveway & bus=yes",
        "motor_vehicle:conditional=no @ (sa,su,ph 07:00-20:00)",
        "motor_vehicle:conditional=no @ (22:00-06:00)",
        "motor_vehicle:conditional=no @ (2020 mar 02-2020 may 10)",
        "motor_vehicle:conditional=no @ (mo-fr 08:00-09:00) & bus=yes",
        "access:conditional=no @ (weight>26)",
        "access:conditional=no @ snow",
        "access=no & bus:conditional=yes @ (mo-sa 06:00-22:00)",
        "oneway=alternating",
        "oneway=yes & oneway:psv=no",
        "oneway=yes & oneway:psv=yes & oneway:bus=no",
        "oneway=yes & busway:left=opposite_lane",
        "oneway=yes & busway:left=lane & busway:left:oneway=-1",
        "oneway=yes & lanes:psv:backward=1",
        "oneway=yes & bus:lanes:backward=designated",
        "oneway=yes & bus:backward=yes",
        "oneway=-1 & lanes:bus:forward=1",
        "oneway=yes & psv=opposite_lane",
        "highway=motorway & oneway=no",
        "maxheight=3.1",
        "maxlength:conditional=7 @ (mo-fr 07:00-19:00; sa 07:00-14:00)",
        "maxheight=default & maxweight=none",
        "maxheight=13'6\" & maxweight=20 st",
        "maxweight=7.5 & maxweight:bus=none",
        "maxweight=7.5 & maxweight:psv=20",
        "maxweight=3.5 & maxweight:conditional=none @ psv",
        "maxweight:hgv=3.5 & maxlength=12",
    ],
    "along": [
        "bus:backward=no",
        "vehicle:backward=no",
        "access=no & psv:forward=yes",
        "motor_vehicle:backward=destination",
        "oneway=yes & bus=yes",
        "oneway=yes & lanes:bus:forward=1",
        "oneway=yes & lanes:bus:backward=0",
        "oneway=no & oneway:bus=yes",
        "oneway:motor_vehicle=yes",
        "oneway:conditional=yes @ (mo-fr 07:00-09:00)",
        "oneway=yes & oneway:conditional=no @ su",
        "junction=circular",
        "highway=motorway",
        "maxweight:backward=7.5",
    ],
    "against": ["psv:forward=no", "oneway=-1 & bus:backward=yes", "access:forward=private"],
    "destination": [
        "motor_vehicle=destination",
        "access=customers",
        "vehicle=agricultural;destination",
        "access=no & bus=destination",
        "maxweight=7.5 & maxweight:conditional=none @ destination",
    ],
    "closed": [
        "access=yes & bus=no",
        "psv=yes & bus=no",
        "vehicle=private & access=yes",
        "motor_vehicle=agricultural;forestry",
        "access=delivery",
        "access=permit",
        "access=no & motorcar=yes",
        "oneway=yes & bus:forward=no",
        "oneway=reversible",
        "oneway=yes & oneway:conditional=-1 @ (16:00-19:00)",
        "motor_vehicle:conditional=no @ (mo-fr 08:15-08:45,15:00-15:30; sh off)",
        "motor_vehicle:conditional=no @ (sa-tu)",
        "access:conditional=no @ (weight>7.5 and 06:00-10:00)",
        "motor_vehicle=no & motor_vehicle:conditional=yes @ (mo-fr 09:00-15:00)",
        "highway=pedestrian & access=yes",
        "highway=platform & bus=yes",
        "highway=steps & bus=yes",
        "highway=construction & psv=yes",
        "highway=busway & bus=no",
        "highway=track & motor_vehicle=yes",
        "highway=service & service=parking_aisle & access=customers",
        "highway=ladder",
        "maxheight=2,9",
        "maxheight=9'8\"",
        "maxheight=4 & maxheight:physical=2.9",
        "maxheight:physical=2.9 & maxheight:bus=none",
        "maxwidth=7 ft 6 in",
        "maxlength=10 m",
        "maxweight=19 st",
        "maxweight=12,000 lbs",
        "maxweight=7500 kg",
        "maxweight=40 & maxweight:bus=12",
        "maxweightrating=7.5 t",
        "maxlength:bus:conditional=7 @ (mo-fr 07:00-19:00)",
        "maxweight=7.5 & maxweight:conditional=3.5 @ (06:00-22:00)",
    ],
}


@pytest.mark.parametrize("expected", USES)
def test_how_a_bus_may_use_a_way(expected):
    assert {text: use(text) for text in USES[expected]} == dict.fromkeys(USES[expected], expected)


def test_limits_are_held_against_the_stated_bus():
    assert use("maxheight=4", Vehicle(height=4.4)) == "closed"
    assert (
        use("maxweight=7.5", Vehicle(weight=5)) == use("maxweight=1", Vehicle(weight=0)) == "both"
    )


def test_who_walks_where():
    walked = ["access=destination", "access=private & foot=yes", "highway=steps", "vehicle=no"]
    walked += ["motorroad=yes & foot=designated", "highway=busway & sidewalk=both"]
    barred = ["access=private", "foot=no", "motorroad=yes", "motorroad=yes & access=yes"]
    barred += ["highway=motorway_link", "highway=proposed", "highway=rail", "highway=busway"]
    assert [text for text in walked + barred if way(text).walkable] == walked


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("maxspeed=30 mph", 48.28),
        ("maxspeed:forward=50 & maxspeed:backward=70", 70),
        ("maxspeed=50;80", 80),
        ("maxspeed=gb:nsl_single", 96.56),
        ("maxspeed=pt:rural", 90),
        ("maxspeed:type=de:rural", 100),
        ("source:maxspeed=de:urban", 50),
        ("maxspeed=30 & source:maxspeed=de:urban", 30),
        ("zone:maxspeed=fr:30", 30),
        ("maxspeed:type=gb:zone20", 32.19),
        ("maxspeed=signals & source:maxspeed=sign", 0),
    ],
)
def test_speed_limits(text, kmh):
    assert way(text).maxspeed == pytest.approx(kmh, abs=0.01)


def test_lengths():
    lengths = [
        "3.5",
        "3,5 m",
        "3m50",
        "350 cm",
        "11'6\"",
        "11' 6''",
        "11'6",
        "11.5 ft",
        "wide",
        "-",
    ]
    assert [round(units.metres(text), 1) for text in lengths] == [3.5] * 8 + [0] * 2


def test_the_facts_of_a_way():
    ramp = way("highway=primary_link & bridge=viaduct & width=6,5 & lanes=2 & surface=gravel")
    assert (ramp.kind, ramp.role, ramp.width, ramp.lanes) == (Kind.PRIMARY, Role.THROUGH, 6.5, 2)
    assert ramp.link and ramp.bridge and ramp.unpaved and not ramp.tunnel
    mall = way("highway=residential & motor_vehicle=no & psv=yes")
    assert mall.bus_only and mall.bus_lane and mall.role == Role.THROUGH
    lane = way("highway=residential & bus:lanes=|designated")
    assert lane.bus_lane and not lane.bus_only and lane.role == Role.LOCAL


def test_which_barriers_stop_a_bus_and_a_walker():
    passed = ["gate", "lift_gate", "toll_booth", "cattle_grid", "bus_trap & motor_vehicle=no"]
    passed += ["bollard & bus=yes", "bollard & bollard=rising", "gate & access=private & psv=yes"]
    passed += ["kerb & kerb=lowered", "height_restrictor & maxheight=4"]
    stopped = ["bollard", "block", "chain", "jersey_barrier", "cycle_barrier", "yes", "kerb"]
    stopped += ["gate & maxwidth=2", "height_restrictor", "bollard & bus=yes & maxwidth=2.2"]
    all_stopped = ["gate & access=private", "gate & locked=yes", "wall", "stile & foot=no"]
    for texts, bus, foot in ((passed, 1, None), (stopped, 0, 1), (all_stopped, 0, 0)):
        for text in texts:
            tags = parsed(f"barrier={text}")
            assert (barriers.bus_access(tags, Vehicle()) == Access.OPEN) == bus, text
            assert foot in (None, barriers.foot_access(tags, Vehicle()) == Access.OPEN), text
