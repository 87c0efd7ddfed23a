"""The lines of a schedule: the patterns of stops that its routes serve."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ..arrays import Array, group_offsets, offsets_of
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import chainages
from ..gtfs.schedule import Calls, Schedule
from ..gtfs.shapes import ShapeStretch, metres, stretch_of
from ..i18n import tr
from .line import Alignment, Line, Scheduled


@dataclass(frozen=True)
class _Group:
    """The trips of one pattern."""

    given_direction: int
    """The trips' direction_id, or -1."""
    stops: Array
    """(stops served,) rows of the schedule's stops, in order of travel."""
    trips: Array
    """(trips,) rows of its trips."""


def lines_of(schedule: Schedule, all_patterns: bool, feedback: Feedback) -> list[Line]:
    """Each route in degrees, with the pattern that runs most in each direction, or with all."""
    trips, stops, routes = schedule.trips, schedule.stops, schedule.routes
    days = schedule.services.day_counts()[trips.service]
    # (trips,) how many departures each lists; those times its dates; and those if it ever runs.
    listed = np.bincount(schedule.departures.trip, minlength=len(days))
    runs, departures = listed * days, listed * (days > 0)
    dates = len(schedule.services.totals(np.ones(len(schedule.services.ids)))[0])
    served = _served(schedule.calls)
    lines = []
    for route, groups in _groups(schedule, served, feedback).items():
        groups.sort(
            key=lambda group: (
                -runs[group.trips].sum(),
                -listed[group.trips].sum(),
                -len(group.stops),
                group.given_direction,
                stops.ids[group.stops].tolist(),
            )
        )
        name = f"{routes.short_names[route]} {routes.long_names[route]}".strip()
        numbers: Counter[int] = Counter()
        patterns = {}
        for group in groups:
            direction = _direction(group, groups[0], stops.lonlat)
            numbers[direction] += 1
            if all_patterns or numbers[direction] == 1:
                busiest_first = group.trips[np.argsort(-runs[group.trips], kind="stable")]
                stretch = _stretch(schedule, busiest_first, runs, served, feedback)
                count = int(departures[group.trips].sum())
                per_day = float(runs[group.trips].sum() / max(dates, 1))
                patterns[direction, numbers[direction]] = replace(
                    _alignment(schedule, group.stops, stretch),
                    direction_id=direction,
                    seconds=_seconds(schedule, busiest_first, served),
                    scheduled=Scheduled(numbers[direction], count, per_day, _doubts(stretch)),
                )
        route_id, kind = routes.ids[route], int(routes.types[route])
        directions = tuple(patterns[key] for key in sorted(patterns))
        mode, route_type = routes.modes[route], kind if kind >= 0 else None
        lines.append(Line(route_id, directions, name or route_id, (), mode, route_type))
    if not lines:
        text = tr(
            "{feed} has no trip that passengers may ride. Check pickup_type and drop_off_type.",
            feed=schedule.name,
        )
        raise InputError(text)
    return sorted(lines, key=lambda line: line.line_id)


def _alignment(schedule: Schedule, rows: Array, stretch: ShapeStretch | None) -> Alignment:
    """Some of the schedule's stops, along their stretch of shape or else in straight lines."""
    stops, lonlat = schedule.stops, schedule.stops.lonlat[rows]
    calls = Alignment.through(lonlat, stops.ids[rows].tolist(), stops.names[rows].tolist())
    if stretch:
        return replace(calls, line=stretch.lonlat, chainage=stretch.along)
    along = chainages(metres(lonlat, lonlat[0]))
    return replace(calls, chainage=along, straight=True, only_stops=True)


def _seconds(schedule: Schedule, trips: Array, served: Array) -> Array:
    """(stops served,) the times of the first of some trips that has any."""
    for trip in trips[schedule.trips.timed[trips]][:1]:
        rows = slice(*schedule.calls.offsets[trip : trip + 2])
        times = schedule.calls.departure[rows][served[rows]]
        return times - times[0]
    return np.empty(0)


def _doubts(stretch: ShapeStretch | None) -> list[str]:
    """What may be wrong with a pattern's shape, in words that follow a count of lines."""
    if stretch is None:
        return [tr("have no shape that passes their stops, and join them with straight lines")]
    texts = (
        tr("have a shape that falls short, and reach their end stops by straight lines"),
        tr("stray far from a stop or wind oddly, so check the order of their stops and shapes"),
        tr("would wind oddly, since points of their shape jump far away, so those are cut out"),
    )
    return list(compress(texts, (stretch.extended, stretch.doubtful, stretch.mended)))


def _served(calls: Calls) -> Array:
    """(calls,) mask of those at which some ride can start or end."""
    trip = calls.trip
    # Item i of each counts the calls before row i, over all trips.
    boardings, alightings = offsets_of(calls.boards), offsets_of(calls.alights)
    can_leave_later = alightings[calls.offsets[1:]][trip] > alightings[1:]
    could_board_earlier = boardings[:-1] > boardings[calls.offsets[:-1]][trip]
    return (calls.boards & can_leave_later) | (calls.alights & could_board_earlier)


def _groups(schedule: Schedule, served: Array, feedback: Feedback) -> dict[int, list[_Group]]:
    """The patterns of each route."""
    trips, stop = schedule.trips, schedule.calls.stop[served]
    offsets = group_offsets(schedule.calls.trip[served], len(trips.ids))
    alike: dict[tuple[int, int, bytes], list[int]] = defaultdict(list)
    for trip in feedback.watch(range(len(trips.ids))):
        stops = stop[offsets[trip] : offsets[trip + 1]]
        alike[trips.route[trip], trips.direction[trip], stops.tobytes()].append(trip)
    groups, empty = defaultdict(list), 0
    for (route, direction, packed), same in alike.items():
        stops = np.frombuffer(packed, stop.dtype)
        if len(set(stops)) > 1:
            groups[route].append(_Group(int(direction), stops, np.array(same)))
        else:
            empty += len(same)
    if empty:
        feedback.warn(tr("{count:,} trips take no passengers, and are skipped.", count=empty))
    return groups


def _direction(group: _Group, main: _Group, lonlat: Array) -> int:
    """With no direction_id, a pattern that runs against the route's main one is the way back."""
    if group.given_direction >= 0:
        return group.given_direction
    own, usual = (metres(lonlat[each.stops[-1]], lonlat[each.stops[0]]) for each in (group, main))
    main_direction = 1 if main.given_direction == 1 else 0
    return 1 - main_direction if own @ usual < 0 else main_direction


def _stretch(
    schedule: Schedule, trips: Array, runs: Array, served: Array, feedback: Feedback
) -> ShapeStretch | None:
    """The stretch between the served stops, on the first of the trips' shapes that fits them.

    Shapes are tried in order of how many runs use them. ``runs`` counts those of every trip of the
    schedule, and ``served`` masks its calls.
    """
    calls = schedule.calls
    shapes, first, which = np.unique(
        schedule.trips.shape[trips], return_index=True, return_inverse=True
    )
    for i in np.lexsort((first, -np.bincount(which, runs[trips]))):
        if shapes[i] >= 0:
            trip = trips[first[i]]
            rows = np.arange(calls.offsets[trip], calls.offsets[trip + 1])
            rows = rows[served[rows]]
            stops, shape = schedule.stops.lonlat[calls.stop[rows]], schedule.shapes.get(shapes[i])
            if stretch := stretch_of(shape, stops, calls.travelled[rows], feedback):
                return stretch
    return None
