"""Choosing an ordinary working day on which some feeds run."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from functools import reduce

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..i18n import tr
from .feed import Feed
from .services import every_day, read_services

_FULL_SERVICE = 0.9
"""A day with less than this share of the busiest weekday's trips may be a holiday. A judgement."""


def usual_weekday(feeds: Sequence[Feed], today: date) -> date:
    """The day from Monday to Friday, nearest to today, on which the feeds all run in full.

    Only the trips and the calendars are read, which is a small part of a feed.
    """
    calendars = [_trips_by_day(feed) for feed in feeds]
    days = reduce(np.intersect1d, (own for own, _ in calendars))
    days = days[(days - 1) % 7 < 5]  # day 1 is a Monday
    if not len(days):
        text = tr(
            "There is no weekday with service in all of: {feeds}. Use feeds of one period, or "
            "give a date to the tool in the toolbox.",
            feeds=", ".join(feed.name for feed in feeds),
        )
        raise InputError(text)
    trips = np.sum([counts[np.searchsorted(own, days)] for own, counts in calendars], axis=0)
    days = days[trips >= _FULL_SERVICE * trips.max()]
    return date.fromordinal(int(days[np.abs(days - today.toordinal()).argmin()]))


def _trips_by_day(feed: Feed) -> tuple[Array, Array]:
    """(the days on which a feed runs, as ordinals in order, and its trips on each)."""
    trips = feed.table("trips", ["trip_id", "service_id"])
    ids, counts = np.unique(trips.text("service_id"), return_counts=True)
    services = read_services(feed, ids)
    return services.totals(counts) if services else every_day().totals(np.array([len(trips)]))
