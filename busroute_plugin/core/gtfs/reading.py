"""Reading a whole feed into a ``Schedule``, by the rules of ``docs/reference/gtfs.md``."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, group_offsets, run_starts
from ..errors import InputError
from ..feedback import Feedback
from ..geometry import Lines
from ..i18n import tr
from ..memo import read_only
from .feed import Feed
from .routes import read_routes, routes_of
from .schedule import Calls, FeedStops, Schedule, Shapes, Trips
from .services import Services, every_day, read_services
from .shapes import off_globe
from .strays import without_strays
from .table import Column, FeedTable
from .times import departures_of, filled_times, given_times
from .transfers import read_transfers

_NOT_ALLOWED = 1
"""The pickup_type and drop_off_type of no service. 2 and 3 are by phone and by the driver."""
_FLEXIBLE = (
    "location_id",
    "location_group_id",
    "start_pickup_drop_off_window",
    "end_pickup_drop_off_window",
    "start_pickup_dropoff_window",  # as drafts of GTFS-Flex spelled it
)
"""A row of stop_times.txt that fills one of these columns has no fixed stop or time."""


def read_schedule(feed: Feed, feedback: Feedback, route: str = "") -> Schedule:
    """The whole feed, or only the routes in the comma-separated list ``route``."""
    route_rows = read_routes(feed, route)
    trip_rows = feed.table(
        "trips", ["trip_id", "route_id"], ["service_id", "direction_id", "shape_id", "block_id"]
    ).distinct("trip_id")
    if route:
        trip_rows = trip_rows.take(trip_rows.find("route_id", route_rows.text("route_id")) >= 0)
    call_rows = _fixed_calls(feed, trip_rows.text("trip_id"), whole=not route)
    stops = _stops(feed, call_rows)
    trip_rows, call_rows = _sound_trips(feed, trip_rows, call_rows, stops)

    trip_ids = trip_rows.text("trip_id")
    trip = call_rows.find("trip_id", trip_ids)
    offsets = group_offsets(trip, len(trip_ids))
    times, timed = given_times(call_rows, trip, offsets)
    boards, alights = (
        call_rows.choices(column, range(4), blank=0) != _NOT_ALLOWED
        for column in ("pickup_type", "drop_off_type")
    )
    stop, travelled = call_rows.find("stop_id", stops.ids), _travelled(call_rows)
    calls = Calls(offsets, stop, times[:, 0], times[:, 1], boards, alights, travelled)

    routes, shapes = routes_of(route_rows, trip_rows), _shapes(feed, trip_rows)
    services, service = _services(feed, trip_rows)
    trips = Trips(
        trip_ids,
        trip_rows.find("route_id", routes.ids),
        service,
        _directions(trip_rows),
        trip_rows.find("shape_id", shapes.ids),
        timed,
        np.where(trip_rows.filled("block_id"), trip_rows.columns["block_id"].codes, -1),
    )
    stops, calls = without_strays(stops, calls, routes.modes[trips.route], feed.name, feedback)
    times = filled_times(calls, stops.lonlat, trips.shape, shapes, feedback)
    # Each trip's times are kept as seconds after its start, so that its repeats can share them.
    starts = times[offsets[:-1], 1]
    times -= starts[trip, None]
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    frequencies = feed.table("frequencies", columns, ["exact_times"], needed=False)
    return Schedule(
        feed.name,
        _timezone(feed, feedback),
        stops,
        routes,
        trips,
        replace(calls, arrival=times[:, 0].copy(), departure=times[:, 1].copy()),
        departures_of(frequencies, trip_ids, starts),
        services,
        read_transfers(feed, {"stop": stops.ids, "route": routes.ids, "trip": trip_ids}, feedback),
        shapes,
    )


def _fixed_calls(feed: Feed, trip_ids: Array, whole: bool) -> FeedTable:
    """The rows of stop_times.txt in which one of the trips calls at a stop, not in a zone."""
    optional = ["arrival_time", "departure_time", "pickup_type", "drop_off_type"]
    calls = feed.table(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        [*optional, "shape_dist_traveled", *_FLEXIBLE],
        keep=None if whole else trip_ids,
    )
    stray = calls.find("trip_id", trip_ids) < 0
    calls.note(stray, "trip_id", tr("name a trip that trips.txt lacks, and are skipped"))
    flexible = np.any([~calls.filled("stop_id"), *map(calls.filled, _FLEXIBLE)], axis=0)
    calls.note(flexible, "trip_id", tr("are flexible, with no fixed stop or time, and are skipped"))
    fixed = {name: column for name, column in calls.columns.items() if name not in _FLEXIBLE}
    return replace(calls, columns=fixed).take(~stray & ~flexible)


def _stops(feed: Feed, calls: FeedTable) -> FeedStops:
    """The stops that are called at, and their stations, each once."""
    table = feed.table(
        "stops",
        ["stop_id", "stop_lon", "stop_lat"],
        ["stop_name", "parent_station", "stop_timezone"],
    )
    called = table.find("stop_id", calls.columns["stop_id"].values) >= 0
    stations = np.unique(table.text("parent_station")[called & table.filled("parent_station")])
    table = table.take(called | (table.find("stop_id", stations) >= 0))
    lonlat = table.lonlat("stop_lon", "stop_lat")
    # Of the rows of one stop, the first with a position comes first.
    key = table.columns["stop_id"].codes
    order = np.lexsort((np.isnan(lonlat).any(axis=1), key))
    first = order[run_starts(key[order])]
    elsewhere = (np.abs(lonlat - lonlat[first[key]]) > 0).any(axis=1)  # A blank is not elsewhere.
    if elsewhere.any():
        text = tr(
            "{feed}: stop '{stop}' has two positions in stops.txt. Remove one.",
            feed=feed.name,
            stop=table.text("stop_id")[elsewhere.argmax()],
        )
        raise InputError(text)
    table, lonlat = table.take(first), lonlat[first]
    parent = table.find("parent_station", table.text("stop_id"))
    inherits = np.isnan(lonlat).any(axis=1) & (parent >= 0)
    table.note(inherits, "stop_id", tr("have no position, and take their station's"))
    lonlat[inherits] = lonlat[parent[inherits]]
    zones = table.text("stop_timezone")
    zones = np.where((parent >= 0) & (zones[parent] != ""), zones[parent], zones)
    return FeedStops(table.text("stop_id"), table.text("stop_name"), lonlat, parent, zones)


def _sound_trips(
    feed: Feed, trips: FeedTable, calls: FeedTable, stops: FeedStops
) -> tuple[FeedTable, FeedTable]:
    """The trips that can be followed from stop to stop, and their calls in order."""
    trip = calls.find("trip_id", trips.text("trip_id"))
    order, tied = calls.in_sequence(trip, "stop_sequence")
    trip, stop = trip[order], calls.columns["stop_id"].codes[order]
    at_another_stop = ~run_starts(trip) & run_starts(stop)

    def having(rows: Array) -> Array:
        """(trips,) whether each has a call in a (calls,) mask."""
        return np.bincount(trip[rows], minlength=len(trips)) > 0

    nowhere = calls.find("stop_id", stops.ids[~np.isnan(stops.lonlat).any(axis=1)]) < 0
    lost = having(nowhere[order])
    muddled = having(tied & at_another_stop)
    still = ~having(at_another_stop)
    if lost.sum() > len(trips) / 2:  # then it is stops.txt that is at fault, not some odd trips
        text = tr(
            "{feed}: trips call at stop '{stop}', which has no position in stops.txt. Add it "
            "there.",
            feed=feed.name,
            stop=calls.text("stop_id")[nowhere.argmax()],
        )
        raise InputError(text)
    calls.note(nowhere, "stop_id", tr("name a stop that has no position in stops.txt"))
    trips.note(lost, "trip_id", tr("are trips to a stop with no position, and are skipped"))
    trips.note(muddled, "trip_id", tr("give two stops one stop_sequence, and are skipped"))
    trips.note(still, "trip_id", tr("are trips with under two fixed stops, and are skipped"))
    sound = ~(lost | muddled | still)
    if not sound.any():
        text = tr(
            "{feed} has no trip with two stops to import. Check ROUTE, the warnings in the log, "
            "and that trips.txt and stop_times.txt have the same trip_id values.",
            feed=feed.name,
        )
        raise InputError(text)
    return trips.take(sound), calls.take(order[sound[trip] & ~tied])


def _directions(trips: FeedTable) -> Array:
    """(trips,) 0, 1, or -1 if the feed does not say."""
    # The spellings of 0 are at the even positions, and those of 1 at the odd ones.
    spellings = np.array(["0", "1", "0.0", "1.0", "00", "01"], object)
    found = trips.find("direction_id", spellings)
    odd = (found < 0) & trips.filled("direction_id")
    trips.note(odd, "direction_id", tr("have a direction that is not 0 or 1, which is ignored"))
    return np.where(found < 0, -1, found % 2)


def _travelled(table: FeedTable) -> Array:
    """shape_dist_traveled. Distances can be measured instead, so a fault here stops nothing."""
    try:
        return table.numbers("shape_dist_traveled")
    except InputError as error:
        table.feedback.warn(tr("{problem} The column is not used.", problem=error))
        return np.full(len(table), np.nan)


def _shapes(feed: Feed, trips: FeedTable) -> Shapes:
    """The shapes that the trips name, if they have any length."""
    points = feed.table(
        "shapes",
        ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"],
        ["shape_dist_traveled"],
        keep=trips.text("shape_id")[trips.filled("shape_id")],
        needed=False,
    )
    ids = points.columns["shape_id"]
    order, tied = points.in_sequence(ids.codes, "shape_pt_sequence")
    lonlat = points.lonlat("shape_pt_lon", "shape_pt_lat", required=True)
    off = off_globe(lonlat)
    points.note(off, "shape_id", tr("have a position that is not in degrees, and are skipped"))
    order = order[~tied & ~off[order]]
    shape = ids.codes[order]
    at_another_point = ~run_starts(shape) & run_starts(*lonlat[order].T)
    order = order[np.isin(shape, shape[at_another_point])]
    kept = ids.take(order)
    lines = Lines(lonlat[order], group_offsets(kept.codes, len(kept.values)))
    read_only(lines.xy, lines.offsets)
    return Shapes(kept.values, lines, _travelled(points)[order])


def _services(feed: Feed, trips: FeedTable) -> tuple[Services, Array]:
    """The services, and the (trips,) row of each trip's."""
    named: Column = trips.columns["service_id"]
    services = read_services(feed, named.values) if trips.filled("service_id").any() else None
    if services is None:
        text = tr(
            "{feed} has no calendar for its trips, so each is taken to run every day.",
            feed=feed.name,
        )
        trips.feedback.warn(text)
        return every_day(), np.zeros(len(trips), int)
    idle = services.day_counts()[named.codes] == 0
    trips.note(idle, "service_id", tr("are trips that run on no date of the calendar"))
    return services, named.codes


def _timezone(feed: Feed, feedback: Feedback) -> str:
    try:
        agencies = feed.table("agency", ["agency_timezone"], needed=False)
    except InputError as error:
        feedback.warn(tr("{problem} The table is not used.", problem=error))
        return ""
    zones = agencies.text("agency_timezone")
    zone = next(filter(None, zones), "")
    what = tr("differ from the first agency's time zone, in which all times are read")
    agencies.note((zones != zone) & (zones != ""), "agency_timezone", what)
    return zone
