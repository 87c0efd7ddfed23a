"""When a conditional tag is in force, against the minutes of the week listed one by one."""

import random

import pytest

from busroute_plugin.core.tags.conditions import SERVICE_DAY, clauses, deciding, in_force
from busroute_plugin.core.tags.vehicle import Vehicle
from tests.support.tags import parsed

DAYS = ["mo", "tu", "we", "th", "fr", "sa", "su"]


def minutes(days, start=0, end=24):
    """The minutes of the week between two hours of some days, within the service day."""
    return {
        day * 1440 + minute
        for day in days
        for minute in range(round(60 * max(start, 7)), round(60 * min(end, 19)))
        if day < 5
    }


ALWAYS, NEVER = minutes(range(5)), set()


def listed(times):
    return {minute for minute, bit in enumerate(reversed(bin(times)[2:])) if bit == "1"}


def when(condition):
    (tag,) = in_force({"access:conditional": f"no @ {condition}"}, ["access"], Vehicle())
    return listed(tag.times)


def test_the_service_day_is_monday_to_friday_from_seven_to_seven():
    assert listed(SERVICE_DAY) == ALWAYS and len(ALWAYS) == 5 * 12 * 60


CONDITIONS = {
    "mo": minutes([0]),
    "tu,fr": minutes([1, 4]),
    "mo-we,tu": minutes([0, 1, 2]),
    "fr - tu": minutes([4, 0, 1]),
    "sa-su": NEVER,
    "7:30-9:15": minutes(range(5), 7.5, 9.25),
    "06:00-07:00,19:00-23:00": NEVER,
    "we 00:00-24:00": minutes([2]),
    "mo 18:00-08:00": minutes([0], 18) | minutes([1], 0, 8),
    "mo 12:00-12:00": minutes([0], 12) | minutes([1], 0, 12),
    "su 22:00-08:00": minutes([0], 0, 8),
    "22:00-08:00": minutes(range(5), 0, 8),
    "mo 08:00-09:00,17:00-18:00": minutes([0], 8, 9) | minutes([0], 17, 18),
    "mo 08:00-10:00,09:00-11:00": minutes([0], 8, 11),
    "mo 08:00-09:00, tu 17:00-18:00": minutes([0], 8, 9) | minutes([1], 17, 18),
    "(mo 08:00-09:00; tu 17:00-18:00)": minutes([0], 8, 9) | minutes([1], 17, 18),
    "(mo-fr; we off)": minutes([0, 1, 3, 4]),
    "(mo; we off)": minutes([0]),
    "(mo; 12:00-14:00 off)": minutes([0], 0, 12) | minutes([0], 14),
    "(mo; off)": minutes([0]),
    "(ph off; mo)": minutes([0]),
    "(mo; sh 08:00-18:00 off)": minutes([0]),
    "(dec 08:00-18:00; tu)": minutes([1]),
    "mo,ph": minutes([0]),
    "(mo-fr; tu,ph,sh off)": minutes([0, 2, 3, 4]),
    "ph 08:00-18:00": NEVER,
    "(mo-we) and (we-fr 10:00-11:00)": minutes([2], 10, 11),
    "weight>7.5 and th": minutes([3]),
    "(mo-fr) and weight>40": NEVER,
    "th and weight>40": NEVER,
    "()": NEVER,
    **dict.fromkeys(["24/7", "bus", "psv", "sunrise-sunset", "dawn-dusk", "taxi, bus"], ALWAYS),
    **dict.fromkeys(["wet", "delivery", "nov-mar", "weight>heavy", "axleload>1"], NEVER),
    **dict.fromkeys(["weight>17.9", "weight>=18", "length<=12", "height < 3.1"], ALWAYS),
    **dict.fromkeys(["weight>18", "weight>=18.1", "length<=11.9", "height < 3"], NEVER),
    **dict.fromkeys(["width>2.5", "weightrating>12 t"], ALWAYS),
}


def test_when_each_condition_holds():
    assert [text for text, expected in CONDITIONS.items() if when(text) != expected] == []


def test_any_range_of_days_and_of_hours():
    draw = random.Random(3)
    for first in range(7):
        for count in range(1, 8):
            start = draw.randrange(6 * 60, 18 * 60)
            end = draw.randrange(start + 1, 21 * 60)
            days = [(first + step) % 7 for step in range(count)]
            hours = f"{start // 60}:{start % 60:02}-{end // 60}:{end % 60:02}"
            text = f"{DAYS[first]}-{DAYS[days[-1]]} {hours}"
            assert when(text) == minutes(days, start / 60, end / 60), text


def test_a_tag_is_cut_into_clauses():
    assert clauses("no @ (mo; tu); 7.5 @ wet;yes@(sa)") == [
        ("no", "mo; tu"),
        ("7.5", "wet"),
        ("yes", "sa"),
    ]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("", [""]),
        ("a=1 & b=2", ["1"]),
        ("a:conditional=1 @ mo", ["1", ""]),
        ("a:conditional=1 @ su & b=2", ["2"]),
        ("a:conditional=1 @ mo; 2 @ mo-tu & a=3 & b=4", ["2", "3"]),
        ("a:conditional=1 @ mo-tu; 2 @ mo & b:conditional=3 @ tu-fr & b=4", ["2", "1", "3"]),
        ("a:conditional=1 @ 07:01-19:00 & a=2", ["1", "2"]),
    ],
)
def test_the_first_key_and_its_last_clause_decide_first(text, values):
    assert [value for _, value in deciding(in_force(parsed(text), "ab", Vehicle()))] == values
