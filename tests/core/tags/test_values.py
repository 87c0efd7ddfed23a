"""Measures, speeds and lists as they are written in a field."""

import pytest

from busroute_plugin.core.tags import units
from busroute_plugin.core.tags.nested import parse_list, parse_nested, parse_tags

# The international inch and pound, by definition.
INCH, POUND = 0.0254, 0.45359237e-3
MILE = 63_360 * INCH / 1000


@pytest.mark.parametrize(
    ("read", "names", "size"),
    [
        (units.metres, "m meter meters metre metres", 1),
        (units.metres, "cm", 0.01),
        (units.metres, "mm", 0.001),
        (units.metres, "km", 1000),
        (units.metres, "\" '' \u2033 \u201d in inch inches", INCH),
        (units.metres, "' \u2032 \u2019 ft feet foot", 12 * INCH),
        (units.metres, "yd", 36 * INCH),
        (units.metres, "mi", 1000 * MILE),
        (units.metres, "t cubits", 0),
        (units.tonnes, "t ton tons tonne tonnes", 1),
        (units.tonnes, "kg", 0.001),
        (units.tonnes, "g", 1e-6),
        (units.tonnes, "lb lbs", POUND),
        (units.tonnes, "cwt", 112 * POUND),
        (units.tonnes, "st", 2000 * POUND),
        (units.tonnes, "lt", 2240 * POUND),
    ],
)
def test_each_unit(read, names, size):
    for name in names.split():
        assert read(f"2.5 {name}") == read(f"2,5{name}") == pytest.approx(2.5 * size, rel=1e-6)


def test_measures_of_two_parts_and_with_separators():
    lengths = {
        "2m05": 2.05,
        "9'11": 119 * INCH,
        "9 ft 11": 119 * INCH,
        "2 m 5 mm": 2.005,
        ".5": 0.5,
    }
    lengths |= dict.fromkeys(["", "1 m 2 cm 3 mm", "about 3", "3 m 2 t", "3?"], 0)
    assert {text: units.metres(text) for text in lengths} == pytest.approx(lengths)
    weights = {"7,500": 7.5, "7.500 kg": 7.5, "7 500kg": 7.5, "1,000 lb": 1000 * POUND}
    assert {text: units.tonnes(text) for text in weights} == pytest.approx(weights)


def test_whole_numbers():
    texts = {"2": 2, "-1": -1, "+3": 3, "2.5": 2, "1;2": 1, "99": 99, "100": 0, "two": 0, "": 0}
    assert {text: units.whole_number(text) for text in texts} == texts


ZONES = {
    0: "sign xx:nowhere",
    7: "walk de:living_street",
    20: "at:living_street",
    30: "de:bicycle_road be-bru:urban de:zone:30 be-vlg:zone30 za:30",
    50: "br:urban 50 50km/h",
    60: "by:urban ru:urban za:urban",
    70: "be-vlg:rural be-bru:rural se:rural",
    80: "ch:rural dk:rural fi:rural fr:rural nl:rural no:rural",
    90: "pt:rural",
    100: "at:rural de:rural za:rural pt:trunk pl:expressway cz:motorroad",
    120: "pt:motorway",
    130: "none at:motorway de:motorway fr:motorway it:motorway",
    12.5: "12,5 12.5",
    30 * MILE: "gb:nsl_restricted gb:urban uk:urban us:30 uk:zone30 30mph",
    60 * MILE: "gb:nsl_single gb:rural uk:rural",
    70 * MILE: "gb:nsl_dual gb:motorway uk:motorway",
}


def test_speed_limits_of_zones():
    expected = {text: kmh for kmh, texts in ZONES.items() for text in texts.split()}
    found = {text: units.speed_limit({"maxspeed": text}) for text in expected}
    assert found == pytest.approx(expected)
    assert units.speed_limit({}) == 0 and units.speed_kmh(" 30 MPH") == pytest.approx(30 * MILE)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ('[{"a": null, "b": true}]', [{"a": None, "b": True}]),
        ("[{'a': nan, 'b': True}]", [{"a": None, "b": True}]),
        (
            "[{'a': array(['x'], dtype=object)}\n {'a': array([0.5, 1.])}]",
            [{"a": ["x"]}, {"a": [0.5, 1]}],
        ),
        ('[{"a": "cut sh', None),
        ("[word]", None),
        ("{[]: 1}", None),
        pytest.param("[" * 5000, None, id="too deep"),
    ],
)
def test_nested_values(text, value):
    assert parse_nested(text) == value


def test_lists():
    for text in ("['a', 'b']", '["a", "b"]', "(2:a,b)"):
        assert parse_list(text) == ["a", "b"]
    for text in ("a,b", "['a', 'b", "(a,b)", ""):
        assert parse_list(text) == [text]
    assert parse_list("[]") == [""]


@pytest.mark.parametrize(
    ("text", "tags", "whole"),
    [
        ('"oneway"=>"yes","bus" => "no"', {"oneway": "yes", "bus": "no"}, True),
        ('"a"=>"1","b"=>"2","c"=>"3"', {"a": "1", "b": "2", "c": "3"}, True),
        ('"maxheight"=>"9\'6\\""', {"maxheight": "9'6\""}, True),
        ('{"oneway": "yes", "lanes": 2}', {"oneway": "yes", "lanes": 2}, True),
        ("{'oneway': 'yes'}", {"oneway": "yes"}, True),
        ('"oneway"=>"yes","bus"=>"n', {"oneway": "yes"}, False),
        ('{"oneway": "yes"', {"oneway": "yes"}, False),
        ("{1, 2}", {}, False),
        ("words", {}, False),
    ],
)
def test_tags_in_a_field(text, tags, whole):
    assert parse_tags(text) == (tags, whole)
