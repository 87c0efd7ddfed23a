"""Which values of a tag are in force while the bus runs (wiki: Conditional restrictions).

A line must be drivable all through the service day, Monday to Friday from 07:00 to 19:00. A set of
times is an integer with one bit for each minute of the week, from Monday 00:00. So ``a & b`` is the
times in both sets, and 0 is no time at all.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .units import Tags
from .vehicle import Vehicle

_DAY = 24 * 60
_WEEK = 7 * _DAY
"""Minutes."""
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_ANY_DAY = "|".join(_DAYS)
_DAY_RANGE = re.compile(rf"\b({_ANY_DAY})\b(?:\s*-\s*({_ANY_DAY})\b)?")
_TIME_RANGE = re.compile(r"(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)")
_NEXT_RULE = re.compile(rf";|(?<=\d),\s*(?=(?:{_ANY_DAY}|ph|sh)\b)")
"""What parts two rules of opening hours: a semicolon, or a comma between a time and a day."""
_BRACKETED = r"\([^)]*\)"
_CLAUSE = re.compile(rf"([^@;]+)@\s*({_BRACKETED}(?:\s+and\s+(?:{_BRACKETED}|[^;]*))*|[^;]*)")
"""``value @ condition``, whose parts may be joined by ``and``. Only a part in brackets may hold a
semicolon."""
_COMPARISON = re.compile(r"(height|width|length|weight)(?:rating)?\s*([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ALWAYS = {"24/7", "bus", "psv", "sunrise-sunset", "dawn-dusk"}
"""Conditions that are taken to hold for a bus all through the service day."""
_HOLIDAYS = {"ph", "sh"}
"""Public holidays and school holidays."""


class TimedTag(NamedTuple):
    """One value of a key, and the set of times at which it applies."""

    key: str
    value: str
    times: int


def _minutes(days: Iterable[int], start: int, end: int) -> int:
    """The times from minute ``start`` to minute ``end`` on some days, of which Monday is 0.

    An end that is not after the start is on the next day.
    """
    duration = (end - start) % _DAY or _DAY
    span = (1 << duration) - 1
    times = sum(span << (day * _DAY + start) for day in set(days))
    past_sunday, this_week = divmod(times, 1 << _WEEK)
    return this_week | past_sunday


SERVICE_DAY = _minutes(range(5), 7 * 60, 19 * 60)
"""A judgement. With longer hours, more streets that close in the evening would be shut to a
line."""


def clauses(text: str) -> list[tuple[str, str]]:
    """(value, condition) of each part of a ``:conditional`` tag."""
    return [(value.strip(), when.strip("() ")) for value, when in _CLAUSE.findall(text)]


def in_force(tags: Tags, keys: Iterable[str], vehicle: Vehicle) -> Iterator[TimedTag]:
    """Each value of the tags among ``keys``, in the order in which they take precedence.

    A key's conditional values come before its plain one, and the last of them first.
    """
    for key in keys:
        conditional = tags.get(key + ":conditional")
        if conditional:
            for value, condition in reversed(clauses(conditional)):
                yield TimedTag(key, value, times_of(condition, vehicle))
        if key in tags:
            yield TimedTag(key, tags[key], SERVICE_DAY)


def deciding(found: Iterable[TimedTag]) -> list[tuple[str, str]]:
    """(key, value) of each tag that is the first to apply at some time of the service day.

    ``found`` is in order of precedence. The list ends with two empty strings if there are times at
    which no tag applies.
    """
    undecided, decided = SERVICE_DAY, []
    for key, value, times in found:
        if times & undecided:
            decided.append((key, value))
            undecided &= ~times
            if not undecided:
                return decided
    return [*decided, ("", "")]


def times_of(condition: str, vehicle: Vehicle) -> int:
    """When all the parts of a condition hold. Dates, weather and other kinds of user never do."""
    times = SERVICE_DAY
    for part in re.split(r"\s+and\s+", condition):
        part = part.strip("() ")
        comparison = _COMPARISON.fullmatch(part)
        if comparison:
            dimension, sign, size = comparison.groups()
            excess = vehicle.excess(dimension, size)
            if excess is None or not _OPERATORS[sign](excess, 0):
                return 0
        elif _ALWAYS.isdisjoint(re.split(r"\s*[;,]\s*", part)):
            times &= _opening_hours(part)
    return times


def _opening_hours(text: str) -> int:
    """The times of rules such as ``mo-fr 07:00-10:00,16:00-19:00; sa 08:00-12:00; ph off``.

    A rule is skipped if it is for holidays alone, or has a word that is not understood, as a month.
    """
    times = 0
    for rule in _NEXT_RULE.split(text):
        days = [day for first, last in _DAY_RANGE.findall(rule) for day in _days(first, last)]
        hours = [tuple(map(int, found)) for found in _TIME_RANGE.findall(rule)]
        other_words = set(re.findall(r"\w+", _TIME_RANGE.sub("", _DAY_RANGE.sub("", rule))))
        understood = other_words <= {*_HOLIDAYS, "off"} and (days or hours)
        holidays_only = not days and other_words & _HOLIDAYS
        if not understood or holidays_only:
            continue
        for from_hour, from_minute, to_hour, to_minute in hours or [(0, 0, 24, 0)]:
            start, end = from_hour * 60 + from_minute, to_hour * 60 + to_minute
            span = _minutes(days or range(7), start, end)
            times = times & ~span if "off" in other_words else times | span
    return times


def _days(first: str, last: str) -> list[int]:
    """The days of a range, which may run past Sunday, as ``sa-tu`` does. ``last`` may be empty."""
    start, end = _DAYS.index(first), _DAYS.index(last or first)
    count = (end - start) % 7 + 1
    return [(start + step) % 7 for step in range(count)]
