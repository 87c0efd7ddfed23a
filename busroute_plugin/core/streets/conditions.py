"""Which values of a tag are in force while the bus runs (wiki: Conditional restrictions).

A line must be drivable all through the service day, Monday to Friday from 07:00 to 19:00. A set of
times in it is an integer with one bit for each minute of the week.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Iterator

from .units import Tags
from .vehicle import Vehicle

_DAY = 24 * 60
_DAYS = ("mo", "tu", "we", "th", "fr", "sa", "su")
_ANY_DAY = "|".join(_DAYS)
_DAY_RANGE = re.compile(rf"\b({_ANY_DAY})\b(?:\s*-\s*({_ANY_DAY})\b)?")
_TIME_RANGE = re.compile(r"(\d\d?):(\d\d)\s*-\s*(\d\d?):(\d\d)")
_NEXT_RULE = re.compile(rf";|(?<=\d),\s*(?=(?:{_ANY_DAY}|ph|sh)\b)")
_CLAUSE = re.compile(r"([^@;]+)@\s*(\([^)]*\)|[^;]*)")
_COMPARISON = re.compile(r"(height|width|length|weight)(?:rating)?\s*([<>]=?)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ALWAYS = {"24/7", "bus", "psv", "sunrise-sunset", "dawn-dusk"}


def _minutes(days: Iterable[int], start: int, end: int) -> int:
    """The times from ``start`` to ``end`` on some days. An earlier end is on the next day."""
    span = (1 << ((end - start) % _DAY or _DAY)) - 1
    return sum(span << (day * _DAY + start) for day in set(days))


SERVICE_DAY = _minutes(range(5), 7 * 60, 19 * 60)


def clauses(text: str) -> list[tuple[str, str]]:
    """(value, condition) of each part of a ``:conditional`` tag."""
    return [(value.strip(), when.strip("() ")) for value, when in _CLAUSE.findall(text)]


def in_force(tags: Tags, keys: Iterable[str], vehicle: Vehicle) -> Iterator[tuple[str, str, int]]:
    """(key, value, times) of each tag among ``keys``, in the order in which they take precedence.

    A key's conditional values come before its plain one, and the last of them first.
    """
    for key in keys:
        conditional = tags.get(key + ":conditional")
        if conditional:
            for value, condition in reversed(clauses(conditional)):
                yield key, value, _times(condition, vehicle)
        if key in tags:
            yield key, tags[key], SERVICE_DAY


def deciding(found: Iterable[tuple[str, str, int]]) -> list[tuple[str, str]]:
    """(key, value) of those of ``in_force`` that decide at some time of the service day.

    The list ends with two empty strings if there are times that none decides.
    """
    left, decided = SERVICE_DAY, []
    for key, value, times in found:
        if times & left:
            decided.append((key, value))
            left &= ~times
            if not left:
                return decided
    return [*decided, ("", "")]


def _times(condition: str, vehicle: Vehicle) -> int:
    """When a condition holds. Dates, weather and other kinds of user never do."""
    times = SERVICE_DAY
    for part in re.split(r"\s+and\s+", condition):
        part = part.strip("() ")
        compared = _COMPARISON.fullmatch(part)
        if compared:
            excess = vehicle.excess(compared[1], compared[3])
            times *= excess is not None and _OPERATORS[compared[2]](excess, 0)
        elif _ALWAYS.isdisjoint(re.split(r"\s*[;,]\s*", part)):
            times &= _opening_hours(part)
    return times


def _opening_hours(text: str) -> int:
    """The times of rules such as ``mo-fr 07:00-10:00,16:00-19:00; sa 08:00-12:00; ph off``."""
    times = 0
    for rule in _NEXT_RULE.split(text):
        words = set(re.findall(r"\w+", _TIME_RANGE.sub("", _DAY_RANGE.sub("", rule))))
        days = [
            (_DAYS.index(first) + step) % 7
            for first, last in _DAY_RANGE.findall(rule)
            for step in range((_DAYS.index(last or first) - _DAYS.index(first)) % 7 + 1)
        ]
        hours = [tuple(map(int, found)) for found in _TIME_RANGE.findall(rule)]
        holidays_only = not days and words & {"ph", "sh"}
        if words - {"ph", "sh", "off"} or holidays_only or not (days or hours):
            continue
        for h0, m0, h1, m1 in hours or [(0, 0, 24, 0)]:
            span = _minutes(days or range(7), h0 * 60 + m0, h1 * 60 + m1)
            times = times & ~span if "off" in words else times | span
    return times
