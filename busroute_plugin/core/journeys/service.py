"""Whether the feeds' service fits the question: what runs on the date, and who may ride it."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..feedback import MOST_NAMED, Feedback
from ..gtfs.modes import CLOSED
from ..gtfs.schedule import Departures, Schedule
from ..i18n import tr

_FEW_TRIPS = 0.5
"""A date with less than this share of its weekday's usual trips earns a warning. A judgement."""
_YEAR = np.timedelta64(366, "D")
_SCHOOL_AND_PUBLIC = 713
_SCHOOL_NAME = re.compile(
    r"school ?(bus|service|special)\b|(schools?|students|pupils|staff|employees) only|schulbus"
    r"|(transporte|ruta|[oô]nibus) escolar|(transport|bus|circuit) scolaire|scuolabus",
    re.I,
)
"""Whole phrases, since a public line may well be named after a school that it passes."""


def public_trips(schedule: Schedule) -> Array:
    """(trips,) mask of those that anyone may ride."""
    return ~np.isin(schedule.routes.types, CLOSED)[schedule.trips.route]


def check_service(
    schedules: Sequence[Schedule],
    runs: Sequence[Departures],
    date: datetime.date,
    feedback: Feedback,
) -> None:
    """Refuse a period in which nothing can be ridden, and warn of what may mislead.

    ``runs`` are those of each feed in the period, public or not.
    """
    idle = []
    for schedule, own in zip(schedules, runs):
        _warn_of_closed_routes(schedule, own, feedback)
        if public_trips(schedule)[own.trip].any():
            _warn_of_few_trips(schedule, date, feedback)
        elif len(own.trip):
            idle.append(tr("{name} runs nothing for the public then.", name=schedule.name))
        else:
            idle.append(_why_idle(schedule, date))
    if len(idle) == len(schedules):
        raise InputError(" ".join([*idle, tr("Choose another DATE or DEPARTURE.")]))
    for text in idle:
        feedback.warn(text)


def _warn_of_closed_routes(schedule: Schedule, runs: Departures, feedback: Feedback) -> None:
    routes = schedule.routes
    running = np.unique(schedule.trips.route[runs.trip])
    closed = running[np.isin(routes.types[running], CLOSED)]
    by_name = [
        route
        for route in np.setdiff1d(running, closed)
        if routes.types[route] != _SCHOOL_AND_PUBLIC
        and _SCHOOL_NAME.search(f"{routes.short_names[route]} {routes.long_names[route]}")
    ]
    for rows, what in (
        (closed, tr("are school buses or otherwise closed to the public, and are not ridden")),
        (by_name, tr("are named like school buses or staff buses, but are ridden by everyone")),
    ):
        if len(rows):
            text = tr(
                "{name}: {count:,} routes {what}. They include {ids}. In routes.txt, a route_type "
                "of 712 closes a bus to the public, and 713 opens it.",
                name=schedule.name,
                count=len(rows),
                what=what,
                ids=", ".join(f"'{name}'" for name in routes.ids[rows[:MOST_NAMED]]),
            )
            feedback.warn(text)


def _warn_of_few_trips(schedule: Schedule, date: datetime.date, feedback: Feedback) -> None:
    """Compare a date with the same day of other weeks, so that a Sunday may be quiet.

    The usual day is that of the median trip, and not the median day: a few trips that outlast the
    rest by many months must not pass for usual. For that reason too, it looks only a year ahead.
    """
    days, trips = schedule.dates(public_trips(schedule))
    day = np.datetime64(date)
    alike = ((days - day).astype(np.int64) % 7 == 0) & (days <= day + _YEAR)
    if not alike.any():
        return
    days, trips = days[alike], trips[alike]
    rising = np.sort(trips)
    usual = rising[np.searchsorted(np.cumsum(rising, dtype=float), rising.sum(dtype=float) / 2)]
    count, full = trips[days == day].sum(), days[trips >= usual]
    if count < _FEW_TRIPS * usual:
        text = tr(
            "Far fewer trips of {name} run on {date} than usual: {count:,}, against {usual:,} on "
            "that day of the week. It may be a holiday, or much of the feed may have expired or "
            "not begun. For the usual service, set DATE to {full}.",
            name=schedule.name,
            date=date,
            count=count,
            usual=usual,
            full=str(full[abs(full - day).argmin()]),
        )
        feedback.warn(text)


def _why_idle(schedule: Schedule, date: datetime.date) -> str:
    """Say that a feed has no run in the period, and when it has."""
    days, name = schedule.dates()[0], schedule.name
    if not len(days):
        return tr("{name} has no timed trip on any date.", name=name)
    if schedule.trips_on(date).any():
        return tr("{name} runs on {date}, but not at that time of day.", name=name, date=date)
    days_away = abs(days - np.datetime64(date))
    nearest = np.sort(days[np.argsort(days_away, kind="stable")[:3]])
    return tr(
        "Nothing in {name} runs on {date}. Its dates go from {first} to {last}; nearest: {near}.",
        name=name,
        date=date,
        first=str(days[0]),
        last=str(days[-1]),
        near=", ".join(map(str, nearest)),
    )
