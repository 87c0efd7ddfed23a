"""The dates on which each service runs, from calendar.txt and calendar_dates.txt."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ..arrays import Array, least_per_group
from ..i18n import tr
from ..memo import Frozen
from .feed import Feed

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_ADDED, _REMOVED = 1, 2
"""The values of exception_type in the GTFS reference."""
_LAST_DAY = date.max.toordinal()


@dataclass(frozen=True, eq=False)
class Services(Frozen):
    """Weekly rules and their exceptions. Days are numbered as by ``date.toordinal``.

    Feeds often end in 2099 or 9999, so no table of services by days is ever made.
    """

    ids: Array
    """(services,) the feed's service_id."""
    weekdays: Array
    """(services, 7) whether each runs on Monday to Sunday, from day ``first`` to ``last``."""
    first: Array
    """(services,) the first day of the weekly rule."""
    last: Array
    """(services,) its last day."""
    changed: Array
    """(exceptions,) the service of each. Only those that overturn the weekly rule are kept."""
    change_day: Array
    """(exceptions,) the day of each."""
    change: Array
    """(exceptions,) 1 for a day added and -1 for a day removed."""

    def on(self, day: int) -> Array:
        """(services,) mask of those that run on a day."""
        running = self.by_rule(np.arange(len(self.ids)), day)
        running[self.changed[self.change_day == day]] ^= True
        return running

    def by_rule(self, service: Array, day: Array | int) -> Array:
        """Whether services would run on days if there were no exceptions."""
        within = (self.first[service] <= day) & (day <= self.last[service])
        return within & self.weekdays[service, _weekday(day)]

    def day_counts(self) -> Array:
        """(services,) on how many days each service runs."""
        # Of the days 1 to d, (d + 6 - w) // 7 fall on weekday w, since day 1 is a Monday.
        shift = 6 - np.arange(7)
        each = (self.last[:, None] + shift) // 7 - (self.first[:, None] - 1 + shift) // 7
        changes = np.bincount(self.changed, self.change, len(self.ids)).astype(int)
        return (np.maximum(each, 0) * self.weekdays).sum(axis=1) + changes

    def totals(self, weights: Array) -> tuple[Array, Array]:
        """The days on which anything runs, and the sum of the (services,) ``weights`` on each."""
        ruled = self.weekdays.any(axis=1)
        bounds = np.concatenate([self.first[ruled], self.last[ruled], self.change_day])
        if not len(bounds):
            return bounds, bounds
        days = np.arange(bounds.min(), bounds.max() + 1)
        totals = np.zeros(len(days))
        np.add.at(totals, self.change_day - days[0], self.change * weights[self.changed])
        # Over the days of one weekday, a service adds its weight from its first day and takes it
        # off after its last, so a running sum gives each day's total.
        for weekday, runs in enumerate(self.weekdays.T):
            same = slice((weekday - _weekday(days[0])) % 7, None, 7)
            size = len(days[same]) + 1
            starts = np.searchsorted(days[same], self.first[runs])
            ends = np.searchsorted(days[same], self.last[runs] + 1)
            added, removed = (np.bincount(at, weights[runs], size) for at in (starts, ends))
            totals[same] += np.cumsum(added - removed)[:-1]
        return days[totals > 0], totals[totals > 0].astype(int)


def every_day() -> Services:
    """One service that runs daily from 1970 to 2099, for a feed with no calendar."""
    first, last = (np.array([day.toordinal()]) for day in (date(1970, 1, 1), date(2099, 12, 31)))
    always, none = np.ones((1, 7), bool), np.empty(0, int)
    return Services(np.array([""], object), always, first, last, none, none, none)


def read_services(feed: Feed, ids: Array) -> Services | None:
    """The services ``ids``, or None if the feed has no calendar. One in neither file never runs."""
    columns = ["service_id", *WEEK, "start_date", "end_date"]
    rules = feed.table("calendar", columns, needed=False).distinct("service_id")
    dates = feed.table("calendar_dates", ["service_id", "date", "exception_type"], needed=False)
    if not len(rules) and not len(dates):
        return None
    for table in (rules, dates):
        table.note(~table.filled("service_id"), "service_id", tr("name no service"))
    rules, dates = (table.take(table.find("service_id", ids) >= 0) for table in (rules, dates))

    service = rules.find("service_id", ids)
    weekdays, (first, last) = np.zeros((len(ids), 7), bool), np.ones((2, len(ids)), int)
    weekdays[service] = np.column_stack([rules.choices(day, (0, 1), blank=0) for day in WEEK])
    unsaid = np.any([np.isnan(rules.numbers(day)) for day in WEEK], axis=0)
    rules.note(unsaid, "service_id", tr("leave a weekday blank, which is read as no service"))
    first[service], last[service] = rules.days("start_date"), rules.days("end_date")
    rules.note((last < first)[service], "service_id", tr("end before they start, and are not used"))
    weekdays[last < first] = False
    none = np.empty(0, int)
    weekly = Services(ids, weekdays, first, last, none, none, none)

    service, day = dates.find("service_id", ids).astype(np.int64), dates.days("date").astype(int)
    added = dates.choices("exception_type", (_ADDED, _REMOVED)) == _ADDED
    # One exception for each service and day. If it is both added and removed, it is removed.
    rows = least_per_group(service * (_LAST_DAY + 1) + day, added)
    rows = rows[added[rows] != weekly.by_rule(service[rows], day[rows])]
    change = np.where(added[rows], 1, -1)
    return replace(weekly, changed=service[rows], change_day=day[rows], change=change)


def _weekday(day: Array | int) -> Array | int:
    """0 for Monday."""
    return (day - 1) % 7
