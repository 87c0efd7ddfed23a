"""Synthetic records of Overture, HERE and TomTom, translated into OSM tags."""

import json
import operator
import random
from functools import partial

import pytest

from busroute_plugin.core.tags import overture
from busroute_plugin.core.tags.vehicle import Vehicle
from busroute_plugin.core.tags.vendors import HERE, TOMTOM
from tests.support.tags import parsed, use, way

stretches = partial(overture.stretches, bus=Vehicle())


def rule(access, **when):
    return {"access_type": access, "when": when or None, "between": None}


def size(comparison, value=2.5, dimension="height", unit="m"):
    return [{"dimension": dimension, "comparison": comparison, "value": value, "unit": unit}]


def segment(**properties):
    """The tags of a primary road whose properties are read from JSON, as a layer's are."""
    ((end, tags),) = stretches("road", "primary", "", json.loads(json.dumps(properties)))
    assert end == 1
    return tags


def denied(**when):
    return rule("denied", **when)


def allowed(**when):
    return rule("allowed", **when)


LOW, BUS = size("greater_than"), ["bus"]
USES = {
    "both": [
        [],
        [denied(mode=["hgv", "foot", "car"])],
        [denied(mode=["motor_vehicle"]), allowed(mode=BUS)],
        [denied(), rule("designated", mode="bus")],
        [denied(mode=BUS), allowed()],
        [denied(using=["to_deliver"])],
        [denied(heading="backward"), allowed(heading="backward", mode=BUS)],
        [denied(heading="backward"), allowed(heading="backward", mode=BUS), allowed(mode=BUS)],
        [denied(heading="backward", mode=["car"])],
        [denied(heading="backward", mode=["hgv"])],
        [denied(heading="backward", during="Su")],
        [allowed(heading="backward")],
        [denied(during="Su 08:00-14:00")],
        [allowed(mode=BUS), denied(during="Su")],
        [allowed(mode=BUS), allowed(using=["at_destination"])],
        [denied(vehicle=size("greater_than", 3.5))],
        [denied(vehicle=size("less_than"))],
        [allowed(vehicle=size("greater_than"))],
        [denied(vehicle=size("greater_than", 2, "axle_count", None))],
        [denied(vehicle=LOW + size("greater_than", 30, "weight", "t"))],
        [denied(vehicle=LOW), allowed(mode=BUS)],
        [denied(), allowed(vehicle=size("less_than", 4))],
        [denied(vehicle=size("greater_than", 7, "weight", "t"), during="Mo-Fr")],
        [denied(heading="backward", mode=["motor_vehicle"]), allowed(mode=BUS)],
        [denied(during="Mo"), allowed()],
        [denied(), allowed(mode=BUS, recognized=["as_permitted"])],
        [denied(vehicle=LOW, mode=["hgv"])],
        [denied(vehicle=LOW, mode=["car"])],
        [denied(vehicle=LOW, during="Su")],
        [allowed(vehicle=size("less_than"), using=["to_deliver"])],
    ],
    "along": [
        [denied(heading="backward", mode=None, vehicle=None)],
        [denied(heading="backward"), denied(heading="backward", mode=["vehicle"])],
        [allowed(mode=BUS), denied(heading="backward", mode=["motor_vehicle"])],
        [denied(heading="backward", mode=BUS)],
        [allowed(mode=BUS, heading="forward"), denied(), allowed(heading="forward")],
        [denied(), allowed(mode=BUS, heading="forward"), denied(mode=BUS, heading="backward")],
        [denied(heading="backward", during="Mo")],
        [denied(heading="backward", vehicle=LOW)],
        [denied(), allowed(heading="forward")],
        [denied(), rule("designated", heading="forward")],
        [allowed(heading="backward", mode=["vehicle"]), denied(heading="backward", mode=BUS)],
    ],
    "against": [
        [denied(heading="forward")],
        [denied(heading="forward"), denied(heading="forward")],
        [denied(heading="forward", mode=BUS), allowed(heading="backward")],
    ],
    "destination": [
        [denied(mode=BUS), allowed(using=["at_destination"])],
        [denied(vehicle=LOW), allowed(using=["at_destination"])],
        [allowed(using=["at_destination"])],
        [allowed(using=["as_customer", "to_farm"], recognized=["as_private"])],
        [rule("designated", using=["at_destination"])],
    ],
    "closed": [
        [denied()],
        *([denied(mode=[mode])] for mode in ("bus", "motor_vehicle", "vehicle")),
        [allowed(mode=BUS), denied()],
        [allowed(mode=["vehicle"]), denied()],
        [allowed(mode=BUS, heading="backward"), denied()],
        [allowed(mode=BUS, during="Mo-Fr"), denied()],
        [allowed(heading="forward", during="Mo-Fr"), denied()],
        [allowed(mode=BUS), denied(mode=["motor_vehicle"])],
        [denied(mode=BUS), allowed(mode=["car"])],
        [denied(mode=["motor_vehicle"]), allowed(mode=["car"])],
        [denied(), allowed(mode=["foot"])],
        [denied(mode=BUS), allowed(during="Su")],
        [allowed(using=["at_destination"]), denied(mode=BUS)],
        [denied(), allowed(recognized=["as_permitted"])],
        [denied(vehicle=size("greater_than", 1, "axle_count", None))],
        [denied(vehicle=LOW + size("less_than", 30, "weight", "t"))],
        [denied(vehicle=size("greater_than_equal", 3))],
        [denied(vehicle=size("greater_than", 7, "weight", "t"), during="Mo-Fr", mode=BUS)],
        [allowed(recognized=["as_private"])],
        [denied(heading="forward"), denied(heading="backward")],
        [denied(heading="backward"), denied(heading="forward")],
        [denied(heading="backward"), denied(heading="forward"), denied(heading="backward")],
        [denied(during="Mo-Fr 08:00-14:00"), denied(during="Su")],
        [denied(vehicle=LOW)],
        [denied(vehicle=LOW, mode=["bus", "hgv"])],
        [denied(vehicle=LOW, during="Mo")],
        [denied(vehicle=size("greater_than_equal", 9, unit="ft"))],
        [denied(vehicle=size("greater_than", 7, "weight", None))],
        [allowed(vehicle=size("less_than_equal"))],
        [rule("designated", vehicle=size("less_than"))],
    ],
}


@pytest.mark.parametrize("expected", USES)
def test_overture_access(expected):
    wrong = [
        rules for rules in USES[expected] if use(segment(access_restrictions=rules)) != expected
    ]
    assert wrong == []


def test_overture_access_is_that_of_the_last_matching_rule():
    """Random lists of rules, against trying each rule at each hour of the service day."""
    hours = {"Mo-Fr 07:00-12:00": range(7, 12), "12:00-20:00": range(12, 20), "Su": ()}
    signs = {"greater_than": operator.gt, "less_than_equal": operator.le, "equal": operator.eq}
    scopes = {
        "heading": ["forward", "backward"],
        "mode": [BUS, ["car"], ["hgv", "motor_vehicle"], ["vehicle"], ["foot"]],
        "during": list(hours),
        "vehicle": [
            size(one, height) + size(other, width, "width")
            for one in signs
            for other in signs
            for height, width in ((2, 2), (3, 2), (4, 3), (3, 2.55))
        ],
    }

    def is_open(rules, heading, hour):
        matching = [
            one
            for one in rules
            for when in [one["when"] or {}]
            if when.get("heading", heading) == heading
            and {"bus", "motor_vehicle", "vehicle"} & set(when.get("mode", BUS))
            and hour in hours.get(when.get("during"), [hour])
            and all(
                signs[c["comparison"]]({"height": 3, "width": 2.55}[c["dimension"]], c["value"])
                for c in when.get("vehicle", [])
            )
        ]
        return matching[-1]["access_type"] != "denied"

    draw, kinds = random.Random(1), ["denied", "denied", "allowed", "designated"]
    for _ in range(1500):
        rules = [rule(draw.choice(kinds))]
        for _ in range(draw.randrange(5)):
            parts = draw.sample(list(scopes), draw.randrange(3))
            rules.append(rule(draw.choice(kinds), **{k: draw.choice(scopes[k]) for k in parts}))
        ahead, back = (
            all(is_open(rules, heading, hour) for hour in range(7, 19))
            for heading in scopes["heading"]
        )
        expected = ["closed", "along", "against", "both"][ahead + 2 * back]
        assert use(segment(access_restrictions=rules)) == expected, rules


def test_overture_rules_and_the_class_of_the_road():
    def on(road_class, *rules):
        return stretches("road", road_class, "", {"access_restrictions": list(rules)})[0][1]

    assert use(on("motorway", denied(heading="forward"))) == "against"
    assert use(on("pedestrian", allowed())) == "closed"
    assert use(on("cycleway", allowed(mode=BUS))) == "both"
    assert not way(on("motorway", allowed())).walkable
    assert way(on("primary", denied(heading="backward"))).walkable
    assert way(on("primary", allowed(using=["at_destination"]))).walkable
    assert on("residential", denied(), allowed(recognized=["as_private"]))["foot"] == "private"
    assert way(on("residential", denied(), allowed(mode=BUS))).bus_only
    assert not way(on("residential", denied(mode=["car"]), allowed())).bus_lane


def test_overture_rules_for_part_of_a_line():
    properties = {
        "road_flags": [{"values": ["is_bridge", "is_covered"], "between": [0.25, 0.5]}],
        "level_rules": [{"value": 0, "between": [0, 0.25]}, {"value": 1, "between": [0.25, 0.75]}],
        "access_restrictions": [{"access_type": "denied", "between": ["0.75", "1"]}],
    }
    road = {"highway": "trunk", "service": ""}
    assert stretches("", "trunk", "", properties) == [
        (0.25, {**road, "layer": "0"}),
        (0.5, {**road, "layer": "1", "bridge": "yes"}),
        (0.75, {**road, "layer": "1"}),
        (1, {**road, "bus": "no", "motorcar": "no", "foot": "no"}),
    ]
    beyond = {"level_rules": [{"value": 1, "between": [-0.5, 1.5]}]}
    assert stretches("", "trunk", "", beyond) == [(1, {**road, "layer": "1"})]


def speed(value, **when):
    return {"max_speed": {"value": value, "unit": "mph"}, "when": when}


@pytest.mark.parametrize(
    ("properties", "text"),
    [
        ({"road_flags": "is_tunnel"}, "tunnel=yes"),
        ({"road_flags": [{"values": None}]}, ""),
        ({"road_flags": ["is_link"]}, "highway=primary_link & service=link"),
        ({"road_flags": ["is_under_construction"]}, "highway=construction"),
        ({"road_flags": ["is_abandoned"]}, "highway=abandoned"),
        ({"subclass_rules": [{"value": "parking_aisle"}]}, "service=parking_aisle"),
        ({"subclass_rules": [{"value": "link"}]}, "highway=primary_link & service=link"),
        ({"road_surface": "gravel", "width_rules": [{"value": 4.5}]}, "surface=gravel & width=4.5"),
        ({"level_rules": [{"value": None}]}, ""),
        (
            {"speed_limits": [speed(50, heading="forward"), speed(30), speed(20, during="Mo"), {}]},
            "maxspeed:forward=30 mph & maxspeed:backward=30 mph",
        ),
        ({"speed_limits": [speed(30, mode=["hgv"])]}, ""),
        ({"speed_limits": [speed(30, heading="forward")]}, "maxspeed:forward=30 mph"),
        (
            {"access_restrictions": [allowed(mode=["foot", "car"]), denied()]},
            "bus=no & motorcar=no & foot=no",
        ),
        ({"access_restrictions": [denied(mode=["foot", "car"])]}, "foot=no & motorcar=no"),
    ],
)
def test_overture_properties(properties, text):
    assert segment(**properties) == {"highway": "primary", "service": "", **parsed(text)}


def test_overture_classes():
    assert stretches("rail", "primary", "", {}) == [(1, {"highway": "no"})]
    assert stretches("road", "", "link", {}) == [
        (1, {"highway": "unknown_link", "service": "link"})
    ]
    with pytest.raises(LookupError):
        segment(access_restrictions=[{"access_type": "perhaps"}])


def test_vendors_number_their_classes_from_major_to_minor():
    here = [HERE.translate({"func_class": str(code)}).get("highway") for code in range(7)]
    assert here == [None, "trunk", "primary", "secondary", "tertiary", "residential", None]
    tomtom = [TOMTOM.translate({"frc": code})["highway"] for code in ("-1", "0", "2", "5", "8")]
    assert tomtom == ["no", "motorway", "primary", "tertiary", "service"]


@pytest.mark.parametrize(
    ("vendor", "fields", "text"),
    [
        (HERE, "func_class=2 & ramp=y & ar_bus=y", "highway=primary_link"),
        (HERE, "ramp=y & ar_bus=n", "bus=no"),
        (HERE, "func_class=2 & ferry_type=b", "highway=ferry"),
        (HERE, "ar_traff=n & private=y", "motor_vehicle=destination & access=private & bus=no"),
        (HERE, "to_spd_lim=70 & phys_lanes=2", "maxspeed:backward=70 & lanes=2"),
        (TOMTOM, "frc=2 & fow=10 & partstruc=2", "highway=primary_link & bridge=yes"),
        (TOMTOM, "frc=8 & fow=19", "highway=steps"),
        (TOMTOM, "fow=4 & privaterd=2", "junction=roundabout & access=private & bus=no"),
    ],
)
def test_vendors_fields(vendor, fields, text):
    assert vendor.translate(parsed(fields)) == parsed(text)
