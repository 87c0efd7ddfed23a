"""The record of a way: its class, its role and its other facts."""

import numpy as np
import pytest

from busroute_plugin.core.tags.classes import NO_ROAD, Kind
from busroute_plugin.core.tags.tags import WAY, RoadClasses, Role, end_to_end, normal
from tests.support.tags import use, way

RANKED = "motorway trunk primary secondary tertiary unclassified residential living_street service"
OPENERS = ["", "access=yes", "vehicle=yes", "motor_vehicle=yes", "psv=yes", "bus=yes"]


@pytest.mark.parametrize(
    ("classes", "opened_by", "walkable"),
    [
        ("motorway busway bus_guideway", OPENERS, False),
        (f"{RANKED.removeprefix('motorway')} road unknown services rest_area", OPENERS, True),
        ("pedestrian", OPENERS[2:], True),
        ("track path cycleway track_grade1 track_grade3 track_grade5", OPENERS[4:], True),
        ("footway steps bridleway corridor platform elevator sidewalk crossing bus_stop", [], True),
        ("construction proposed abandoned razed no raceway ferry rail tram", [], False),
        ("ladder track_grade0 track_grade6", [], False),
    ],
)
def test_who_uses_each_class(classes, opened_by, walkable):
    for name in classes.split():
        assert [
            tag for tag in OPENERS if use(f"highway={name} & {tag}".strip()) != "closed"
        ] == opened_by
        assert way(f"highway={name}").walkable == walkable, name


def test_kinds_run_from_major_to_minor():
    names = [*RANKED.split(), "busway", "pedestrian"]
    kinds = [way(f"highway={name}").kind for name in names]
    assert [kind.name.lower() for kind in kinds] == names
    assert kinds == list(range(1, 12)) and way("highway=path").kind == Kind.OTHER == 0
    assert way("highway=rest_area").kind == Kind.SERVICE


ROLES = {
    Role.ARTERIAL: ["highway=primary", "access=no & bus=yes"],
    Role.THROUGH: [
        *(f"highway={name}" for name in ("primary_link", "motorway", "motorway_link", "busway")),
        "highway=service & service=bus",
        "highway=service & service=busway",
        "highway=residential & access=psv",
        "highway=residential & motorcar=no & bus:backward=yes",
        "highway=pedestrian & bus=yes",
    ],
    Role.LOCAL: [
        *(f"highway={name}" for name in ("trunk", "secondary_link", "residential", "road")),
        "highway=primary & access=destination",
        "highway=busway & bus=destination",
        "highway=residential & bus=yes",
        "highway=track & bus=yes",
        "highway=residential & motorcar=no",
        "highway=residential & motorcar=destination & bus=yes",
        "highway=residential & motorcar=no & bus:forward=destination",
        "highway=pedestrian & vehicle=yes & bus=yes",
    ],
    Role.CLOSED: ["highway=primary & bus=no", "highway=footway"],
}


def test_roles():
    assert sorted(ROLES) == [Role.CLOSED, Role.LOCAL, Role.THROUGH, Role.ARTERIAL] == [0, 1, 2, 3]
    for role, texts in ROLES.items():
        assert [text for text in texts if way(text).role != role] == []
    reserved = [text for texts in ROLES.values() for text in texts if way(text).bus_only]
    assert reserved == [ROLES[Role.ARTERIAL][1], *ROLES[Role.THROUGH][3:]]


def test_the_users_own_classes():
    rules = RoadClasses(frozenset({"avenida", "track", "motorway", "busway"}))

    def role(name, **tags):
        return rules.describe(name, tags, NO_ROAD).role

    assert role(None) == role("avenida") == role("track") == Role.ARTERIAL
    assert role("busway", access="no") == Role.ARTERIAL
    assert role("track", access="no") == role("rua") == role("") == Role.CLOSED
    assert role("avenida", highway="steps", bus="no") == role(None, highway="steps") == Role.CLOSED
    assert (role("avenida_link"), role("rua", highway="service")) == (Role.THROUGH, Role.LOCAL)
    assert role("footway", highway="primary") == Role.CLOSED
    assert rules.describe("rua", {}).role == Role.LOCAL and rules.describe("rua", {}).walkable
    assert rules.describe("avenida_link", {}).link and not rules.describe("avenida", {}).link
    assert rules.describe("rua", {"highway": "trunk_link"}).link
    assert not rules.describe("motorway", {}).no_stopping


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("", ""),
        ("tunnel=no & bridge=false & motorroad=0 & surface=asphalt", ""),
        ("tunnel=building_passage", ""),
        ("tunnel=yes", "tunnel off_ground no_stopping"),
        ("tunnel=avalanche_protector", "tunnel off_ground no_stopping"),
        ("bridge=t", "bridge off_ground"),
        ("highway=motorway_link", "link no_stopping"),
        ("highway=motorway & access=destination", "destination no_stopping"),
        ("highway=road", ""),
        ("motorroad=yes", "motorroad"),
        ("junction=roundabout", "roundabout"),
        ("surface=dirt & bus=no", "unpaved"),
    ],
)
def test_flags(text, flags):
    names = "tunnel bridge off_ground no_stopping link motorroad roundabout unpaved destination"
    found = way(text)
    assert {name for name in names.split() if getattr(found, name)} == set(flags.split())
    assert (found.bus_route, found.name) == (False, 0)


def test_levels_widths_and_lanes():
    def levels(text):
        return way(text).level, way(text).start_level, way(text).end_level

    assert levels("") == (0, 0, 0) and levels("level=2") == (2, 0, 0)
    assert levels("layer=-1 & level=2 & start_level=3") == (-1, 3, 0)
    assert levels("start_level=1 & end_level=2") == (1, 1, 2) and levels("end_level=2") == (2, 0, 2)
    assert (way("").width, way("").lanes, way("lanes=-2").lanes) == (0, 0, 0)


def test_walkers_follow_sidewalks_and_their_own_keys():
    walked = ["highway=motorway & foot=destination", "motorroad=yes & sidewalk=left"]
    barred = ["highway=construction & sidewalk=both", "highway=motorway & sidewalk=no"]
    barred += ["highway=motorway & sidewalk=both & access=no"]
    assert [text for text in walked + barred if way(text).walkable] == walked


def test_the_speed_of_the_bus_is_by_class():
    usual = [way(f"highway={name}").kmh for name in [*RANKED.split(), "busway", "trunk_link"]]
    assert usual == [60, 40, 30, 28, 25, 18, 18, 10, 12, 35, 40]
    rules = RoadClasses(frozenset(), {"primary": 22, "trunk_link": 15})
    own = [rules.describe(name, {}).kmh for name in ("primary_link", "trunk_link", "trunk")]
    assert own == [22, 15, 40]


def test_a_way_survives_being_stored_in_an_array():
    found = way("layer=-2 & width=6.5 & maxspeed=12.5 & bridge=yes")._replace(name=100_000)
    assert np.array([found], WAY)[0].item() == found
    assert WAY["role"].itemsize == WAY["start_level"].itemsize == 1


def test_values_are_matched_as_they_would_be_typed():
    values = [" Primary ", 1.0, 1.5, 7, True, None, 0]
    assert list(map(normal, values)) == ["primary", "1", "1.5", "7", "true", "", "0"]


def test_a_merged_line_allows_what_all_its_stretches_allow():
    def merged(*texts):
        ways = list(map(way, texts))
        assert end_to_end(ways) == end_to_end(ways[::-1])
        return end_to_end(ways)

    assert merged("oneway=-1") == way("oneway=-1") == merged("oneway=-1", "")
    assert merged("oneway=yes", "", "") == way("oneway=yes")
    assert merged("oneway=yes", "oneway=-1").role == merged("", "bus=no").role == Role.CLOSED
    assert merged("", "highway=service", "highway=trunk").kind == Kind.SERVICE
    mixed = merged("foot=no & tunnel=yes & layer=-2 & maxspeed=30", "layer=1 & maxspeed=50")
    assert (mixed.walkable, mixed.no_stopping, mixed.level, mixed.maxspeed) == (False, True, -2, 50)
    assert (mixed.width, mixed.lanes) == (0, 0)
    narrow = merged("width=7 & lanes=1", "width=5 & lanes=2", "")
    assert (narrow.width, narrow.lanes) == (5, 1)
    assert merged("access=destination", "highway=service").destination
