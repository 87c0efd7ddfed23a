"""Putting feeds of any time zones on the clock of one town.

An *instant* is seconds since 1970 in UTC, and an *offset* is how far a zone's clock is ahead of it.
"""

from __future__ import annotations

import re
import zoneinfo
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..i18n import tr
from .schedule import Schedule, whole_days
from .shapes import metres_apart
from .timetable import DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_LAST_INSTANT = 2**37
"""In the year 6325. Libraries fail at the ends of the calendar, so later times take its offset."""
_UTC = re.compile(r"(Etc/)?(UTC|UCT|GMT|Universal|Zulu)")
_TOWN_METRES = 15_000
"""The town's stops are at most this much farther from it than the nearest. A judgement."""


def zoneinfo_offset(zone: str, instant: int) -> int | None:
    """A zone's offset in seconds by Python's own data, or None if that lacks the zone."""
    try:
        local = (_EPOCH + timedelta(seconds=instant)).astimezone(zoneinfo.ZoneInfo(zone))
    except (LookupError, ValueError, OSError):
        return 0 if _UTC.fullmatch(zone) else None
    return round((local.utcoffset() or timedelta()).total_seconds())


@dataclass(frozen=True, eq=False)
class Town:
    """Where the journeys are made, and what is known of the world's clocks."""

    lonlat: Array | None = None
    """(2,) its middle, or None if it is wherever the feeds run."""
    clocks: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)
    """For zones that Python lacks: (changes,) the ascending instants at which the offset changes,
    and (changes + 1,) the offsets before, between and after them."""

    def offset(self, zone: str, instant: int) -> int | None:
        """A zone's offset in seconds, or None if the zone is unknown."""
        if zone not in self.clocks:
            return zoneinfo_offset(zone, instant)
        instants, offsets = self.clocks[zone]
        return int(offsets[np.searchsorted(instants, instant, "right")])


def day_starts(
    schedules: Sequence[Schedule], day: date, departure: int, town: Town, feedback: Feedback
) -> list[Callable[[int], int]]:
    """For each feed, when its service day that is so many days after ``day`` starts.

    Times are seconds as they pass, counted so that ``departure`` is what the town's clock shows
    then. A service day starts 12 hours before noon in the agency's zone, as the GTFS reference
    says: that is midnight, except on a day when the clocks change.
    """
    midnight = (day - _EPOCH.date()).days * DAY

    def offset(zone: str, shown: int) -> int:
        """A zone's offset when its clock shows so many seconds after the day's midnight.

        A time that comes twice is the first, and one that is skipped is read by the old clock.
        """

        def at(seconds: int) -> int:
            return town.offset(zone, min(max(midnight + seconds, 0), _LAST_INSTANT)) or 0

        before, after = at(shown - DAY), at(shown + DAY)
        return after if at(shown - before) == after == at(shown - after) else before

    names = {name for s in schedules for name in (s.timezone, *set(s.stops.zones))} - {""}
    known = {name for name in names if town.offset(name, 0) is not None}
    for name in sorted(names - known) if len(names) > 1 else ():
        text = tr(
            "The time zone '{zone}' is unknown, so its times are read on the town's clock. Give "
            "agency_timezone and stop_timezone as IANA names, such as Europe/Lisbon.",
            zone=name,
        )
        feedback.warn(text)
    ranked = _town_zones(schedules, known, town.lonlat)
    if not ranked:
        return [whole_days] * len(schedules)
    own, ahead = ranked[0], offset(ranked[0], departure)
    feedback.info(tr("DATE and DEPARTURE are on the clock of {zone}.", zone=own))
    if rivals := [zone for zone in ranked if offset(zone, departure) != ahead]:
        text = tr(
            "The feeds put the town's stops in several time zones. DEPARTURE is on the clock of "
            "{zone}, not of {others}. If that is wrong, give those stops their stop_timezone.",
            zone=own,
            others=", ".join(rivals),
        )
        feedback.warn(text)

    def starts(schedule: Schedule) -> Callable[[int], int]:
        zone = schedule.timezone if schedule.timezone in known else own
        if minutes := (ahead - offset(zone, departure)) // 60:
            text = tr(
                "The times of {name} are in {zone}, and are moved by {minutes:+} minutes.",
                name=schedule.name,
                zone=zone,
                minutes=minutes,
            )
            feedback.info(text)
        return lambda later: later * DAY + ahead - offset(zone, later * DAY + DAY // 2)

    return [starts(schedule) for schedule in schedules]


def _town_zones(schedules: Sequence[Schedule], known: set[str], town: Array | None) -> list[str]:
    """The zones that may be the town's, the likeliest first, whatever the order of the feeds.

    Each call at a stop in the town counts for the stop's zone, which is its agency's unless it has
    its own. A zone with under half the calls of the first is taken for a visitor's. Feeds use UTC
    for convenience wherever they run, so it counts only if there is nothing else.
    """
    zones, calls, metres = [], [], []
    for schedule in schedules:
        stops = schedule.stops
        runs = np.bincount(schedule.departures.trip, minlength=len(schedule.trips.ids))
        count = np.bincount(schedule.calls.stop, runs[schedule.calls.trip], len(stops.ids))
        called = count > 0
        zones += [zone if zone in known else schedule.timezone for zone in stops.zones[called]]
        calls += count[called].tolist()
        lonlat = stops.lonlat[called]
        metres += (np.zeros(len(lonlat)) if town is None else metres_apart(lonlat, town)).tolist()
    votes: Counter[str] = Counter()
    farthest = min(metres, default=0) + _TOWN_METRES
    for zone, count, away in zip(zones, calls, metres):
        if zone in known and away <= farthest:
            votes[zone] += count
    local = [zone for zone in votes if not _UTC.fullmatch(zone)] or list(votes) or list(known)
    local.sort(key=lambda zone: (-votes[zone], zone))
    return [zone for zone in local if 2 * votes[zone] >= votes[local[0]]]
