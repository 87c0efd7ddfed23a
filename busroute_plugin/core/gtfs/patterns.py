"""The lines of a GTFS feed, each with its ordered stops."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, run_starts
from ..errors import InputError
from ..exchange.numbers import NumberError, parse_numbers
from ..feedback import Feedback
from ..i18n import tr
from ..libraries import pandas
from .feed import Feed, Frame


@dataclass(frozen=True)
class Pattern:
    """The trips of a route that serve the same stops. Positions are longitude and latitude."""

    route_id: str
    direction: int
    number: int
    """1 for the pattern with the most trips in its direction."""
    name: str
    trips: int
    stop_ids: list[str]
    stop_names: list[str]
    stops: Array
    shape: Array | None

    @property
    def line_id(self) -> str:
        """An id that no other pattern of the feed has."""
        return f"{self.route_id}:{self.direction}:{self.number}"


@dataclass(frozen=True)
class _Trips:
    route_id: str
    direction: int
    number: int
    stops: tuple[str, ...]
    shapes: Counter[str]


def read_patterns(feed: Feed, route: str, all_patterns: bool, feedback: Feedback) -> list[Pattern]:
    """The commonest pattern of each route and direction, or all. ``route`` narrows it to some."""
    names = _route_names(feed, route)
    trips = feed.table("trips", ["trip_id", "route_id"], ["direction_id", "shape_id"])
    trips = trips[trips.route_id.isin(names)] if route else trips
    calls = feed.table(
        "stop_times", ["trip_id", "stop_id", "stop_sequence"], keep=("trip_id", set(trips.trip_id))
    )
    stop_lists = _stop_lists(calls[calls.stop_id != ""], feed, feedback)
    stops = feed.table("stops", ["stop_id", "stop_lon", "stop_lat"], ["stop_name"])
    stops = stops[stops.stop_id.isin(calls.stop_id.unique())]
    place = _places(stops, _lonlat(stops, "stop_lon", "stop_lat", feed), feed)
    for stop in sorted(
        {stop for listed in set(stop_lists.values()) for stop in listed} - set(place)
    ):
        text = tr(
            "{feed}: trips call at stop '{stop}', which has no position in stops.txt. Add it "
            "there.",
            feed=feed.name,
            stop=stop,
        )
        raise InputError(text)
    groups = [
        group for group in _group(trips, stop_lists, place) if all_patterns or group.number == 1
    ]
    if not groups:
        raise InputError(
            tr(
                "{feed} has no trip with two stops to import. Check ROUTE and the feed.",
                feed=feed.name,
            )
        )
    shapes = _shapes(feed, {shape for group in groups for shape in group.shapes}, feedback)
    stop_name = dict(zip(stops.stop_id, stops.stop_name))
    return [
        Pattern(
            group.route_id,
            group.direction,
            group.number,
            names.get(group.route_id, group.route_id),
            sum(group.shapes.values()),
            list(group.stops),
            [stop_name[stop] for stop in group.stops],
            np.array([place[stop] for stop in group.stops]),
            next(
                (shapes[shape] for shape, _ in group.shapes.most_common() if shape in shapes), None
            ),
        )
        for group in groups
    ]


def _route_names(feed: Feed, wanted: str) -> dict[str, str]:
    routes = feed.table("routes", ["route_id"], ["route_short_name", "route_long_name"])
    if wanted:
        whole = wanted in {*routes.route_id, *routes.route_short_name}
        chosen = np.zeros(len(routes), bool)
        for name in [wanted] if whole else [name.strip() for name in wanted.split(",")]:
            column = routes.route_id if (routes.route_id == name).any() else routes.route_short_name
            if not (column == name).any():
                text = tr(
                    "{feed} has no route '{name}'. Its route ids include: {ids}. Use one, or "
                    "clear ROUTE.",
                    feed=feed.name,
                    name=name,
                    ids=", ".join(sorted(routes.route_id)[:40]),
                )
                raise InputError(text)
            chosen |= (column == name).to_numpy()
        routes = routes[chosen]
    return {
        key: f"{short} {long}".strip() or key for key, short, long in routes.itertuples(index=False)
    }


def _numbers(table: Frame, column: str, feed: Feed, required: bool = False) -> Array:
    codes, values = pandas.factorize(table[column])
    try:
        numbers = parse_numbers(list(values))
        if required and np.isnan(numbers).any():
            raise NumberError(tr("a value is missing. Fill it in."), 0)
    except NumberError as error:
        raise InputError(
            tr("{feed}, {column}: {problem}", feed=feed.name, column=column, problem=error)
        ) from None
    return numbers[codes]


def _lonlat(table: Frame, lon: str, lat: str, feed: Feed, required: bool = False) -> Array:
    lonlat = np.column_stack([_numbers(table, column, feed, required) for column in (lon, lat)])
    if (np.abs(lonlat) > (180, 90)).any():
        text = tr(
            "{feed}: {lon} and {lat} are not degrees, or are swapped. Correct them.",
            feed=feed.name,
            lon=lon,
            lat=lat,
        )
        raise InputError(text)
    return lonlat


def _places(stops: Frame, lonlat: Array, feed: Feed) -> dict[str, Array]:
    place: dict[str, Array] = {}
    for stop, xy in zip(stops.stop_id, lonlat):
        if not np.isnan(xy).any() and (place.setdefault(stop, xy) != xy).any():
            text = tr(
                "{feed}: stop '{stop}' has two positions in stops.txt. Remove one.",
                feed=feed.name,
                stop=stop,
            )
            raise InputError(text)
    return place


def _runs(table: Frame, key: str, sequence: str, feed: Feed) -> list[tuple[str, Array]]:
    """The rows of each key in order of sequence. A repeated row counts once."""
    codes, keys = pandas.factorize(table[key])
    position = _numbers(table, sequence, feed, required=True)
    order = np.lexsort((position, codes))
    order = order[run_starts(codes[order], position[order])]
    return list(zip(keys, np.split(order, np.flatnonzero(run_starts(codes[order]))[1:])))


def _stop_lists(calls: Frame, feed: Feed, feedback: Feedback) -> dict[str, tuple[str, ...]]:
    stop_ids = calls.stop_id.to_numpy()
    distinct: dict[tuple[str, ...], tuple[str, ...]] = {}
    lists = {}
    for trip, rows in _runs(calls, "trip_id", "stop_sequence", feed):
        feedback.check()
        stops = tuple(stop_ids[rows])
        if len(set(stops)) > 1:
            lists[trip] = distinct.setdefault(stops, stops)
    return lists


def _group(
    trips: Frame, stop_lists: dict[str, tuple[str, ...]], place: dict[str, Array]
) -> list[_Trips]:
    routes: dict[str, dict[tuple[str, tuple[str, ...]], Counter[str]]] = defaultdict(
        lambda: defaultdict(Counter)
    )
    for trip, route, direction, shape in trips.drop_duplicates("trip_id").itertuples(index=False):
        if trip in stop_lists:
            routes[route][direction, stop_lists[trip]][shape] += 1
    groups = []
    for route, patterns in sorted(routes.items()):
        ranked = sorted(patterns, key=lambda key: (-sum(patterns[key].values()), -len(key[1]), key))
        main_direction, main = ranked[0]
        axis = (place[main[-1]] - place[main[0]]) * (-1 if main_direction == "1" else 1)
        numbers: Counter[int] = Counter()
        for given, stops in ranked:
            # With no direction_id, a pattern that runs against the commonest is the way back.
            against = (place[stops[-1]] - place[stops[0]]) @ axis < 0
            direction = int(given) if given in ("0", "1") else int(against)
            numbers[direction] += 1
            groups.append(
                _Trips(route, direction, numbers[direction], stops, patterns[given, stops])
            )
    return sorted(groups, key=lambda group: (group.route_id, group.direction, group.number))


def _shapes(feed: Feed, wanted: set[str], feedback: Feedback) -> dict[str, Array]:
    if not feed.has("shapes"):
        return {}
    columns = ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]
    points = feed.table("shapes", columns, keep=("shape_id", wanted - {""}))
    lonlat = _lonlat(points, "shape_pt_lon", "shape_pt_lat", feed, required=True)
    feedback.check()
    runs = _runs(points, "shape_id", "shape_pt_sequence", feed)
    return {shape: lonlat[rows] for shape, rows in runs if np.ptp(lonlat[rows], axis=0).any()}
