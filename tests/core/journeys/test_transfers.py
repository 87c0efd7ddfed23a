"""transfers.txt and blocks, against Dijkstra's search of seeded synthetic towns, and by hand."""

import datetime
from collections import namedtuple
from functools import cache

import numpy as np
import pytest

from busroute_plugin.core.gtfs.timetable import format_time
from tests.support.journeys import dijkstra, routed, timetable_in, walk
from tests.support.toy_feed import DEGREE, Notes, degrees, schedule_of, toy_feed

DATE, EIGHT = datetime.date(2030, 6, 5), 8 * 3600
TRIPS = "trip_id,service_id,route_id,block_id"
RULES = (
    "transfer_type,from_stop_id,to_stop_id,min_transfer_time,from_route_id,to_route_id,"
    "from_trip_id,to_trip_id"
)
Trip = namedtuple("Trip", "id route block stops times")
Rule = namedtuple("Rule", "kind a b seconds route_a route_b trip_a trip_b", defaults=[""] * 7)
STATIONS = {"A": "S", "B": "S", "C": "T", "D": "T"}


def timetable_from(folder, trips, rules, places, stations=STATIONS):
    """(the morning's timetable, the warnings)."""
    calls = {
        trip.id: [f"{stop},{format_time(t)}" for stop, t in zip(trip.stops, trip.times)]
        for trip in trips
    }
    path = toy_feed(
        folder,
        calls,
        trips=[TRIPS, *(f"{trip.id},daily,{trip.route},{trip.block}" for trip in trips)],
        routes=["route_id,route_type", *(f"{route},3" for route in {t.route for t in trips})],
        stops=["stop_id,stop_lon,stop_lat,parent_station", "S,,,", "T,,,"]
        + [f"{stop},{degrees(xy)},{stations.get(stop, '')}" for stop, xy in places.items()],
        transfers=[RULES, *(",".join(map(str, rule)) for rule in rules)],
    )
    (schedule, warnings), notes = schedule_of(path), Notes()
    table = timetable_in([schedule], DATE, EIGHT, 40_000, lambda at: np.rint(at * DEGREE), notes)
    return table, warnings + notes.text


class Rules:
    """The GTFS reference, read for one pair of calls at a time."""

    def __init__(self, places, trips, rules):
        self.places, self.trips, self.rules = places, trips, rules
        self.changes, self.onward = cache(self.changes), cache(self.onward)

    def seconds(self, one, a, other, b):
        fitting = [
            rule
            for rule in self.between(a, b)
            if (rule.trip_a == one.id if rule.trip_a else rule.route_a in ("", one.route))
            and (rule.trip_b == other.id if rule.trip_b else rule.route_b in ("", other.route))
        ]
        on_foot = walk(self.places[a], self.places[b])

        def rank(rule):
            trips = bool(rule.trip_a) + bool(rule.trip_b)
            routes = bool(rule.route_a and not rule.trip_a) + bool(rule.route_b and not rule.trip_b)
            strictness = {0: -1, 1: -2, 2: rule.seconds, 3: np.inf}[rule.kind]
            return trips, routes, (rule.a == a) + (rule.b == b), strictness

        rule = max(fitting, key=rank, default=Rule(0))
        if rule.kind == 2:
            return max(rule.seconds, on_foot if on_foot < np.inf else 0)
        return {0: on_foot, 1: 0, 3: np.inf}[rule.kind]

    def between(self, a, b):
        starts, ends = (a, STATIONS.get(a)), (b, STATIONS.get(b))
        return [rule for rule in self.rules if rule.a in starts and rule.b in ends]

    def changes(self, call):
        one = self.trips[call[0]]
        stop, time = one.stops[call[1]], one.times[call[1]]
        return [
            (number, position)
            for number, other in enumerate(self.trips)
            for position, (there, leaves) in enumerate(zip(other.stops[:-1], other.times))
            if time <= leaves and time + self.seconds(one, stop, other, there) <= leaves
        ]

    def onward(self, number):
        one = self.trips[number]
        said = {k: {r.trip_b for r in self.rules if r[::6] == (k, one.id)} for k in (4, 5)}
        ids = said[4] - said[5]
        later = [t for t in self.trips if t.block == one.block != "" and t.times > one.times]
        if later and not ids:
            then = min(later, key=lambda trip: trip.times)
            a, b = one.stops[-1], then.stops[0]
            near = np.hypot(*np.subtract(self.places[a], self.places[b])) <= 200
            if near or STATIONS.get(a, a) == STATIONS.get(b, b):
                ids = {then.id} - said[5]
        return [n for n, trip in enumerate(self.trips) if trip.id in ids]


class Town:
    """Vehicles that go from route to route at random, and rules about their changes."""

    def __init__(self, seed, folder):
        self.random = random = np.random.default_rng(seed)
        spots = random.integers(0, 2600, (10, 2))
        spots[[1, 3]] = spots[[0, 2]] + random.integers(40, 190, (2, 2))
        self.places = dict(zip("ABCDEFGHIJ", map(tuple, spots.tolist())))
        self.trips = list(self.random_trips())
        self.rules = [self.random_rule() for _ in range(45)] + list(self.seat_rules())
        self.timetable = timetable_from(folder, self.trips, self.rules, self.places)[0]
        self.ends = list(self.places.values())
        self.usual = {rides: self.expected(rides=rides) for rides in (1, 2, 4)}

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def random_trips(self):
        routes = {
            f"R{n}": [start, *self.random.choice(list("EFGHIJ"), 2, False), self.pick("ABCDE")]
            for n, start in enumerate("ABCDEAC")
        }
        for vehicle in range(9):
            time, route = EIGHT + 60 * int(self.random.integers(15)), self.pick(list(routes))
            for n in range(3):
                times = (time + 60 * self.random.integers(1, 4, 4).cumsum() - 60).tolist()
                yield Trip(f"t{vehicle}{n}", route, vehicle or "", routes[route], times)
                time, end = times[-1], routes[route][-1]
                from_there = [name for name in routes if routes[name][0] == end]
                route = self.pick(from_there * 8 + list(routes))

    def random_rule(self):
        one, other = sorted((self.pick(self.trips) for _ in "ab"), key=lambda trip: trip.times)
        a, b = self.pick(one.stops[1:]), self.pick(other.stops[:-1])
        b = a if self.random.random() < 0.4 else b
        a, b = (self.pick([stop, STATIONS.get(stop, stop)]) for stop in (a, b))
        kind = self.pick([0, 1, 2, 2, 3])
        seconds = 60 * int(self.random.integers(12)) if kind == 2 else ""
        routes = [self.pick(["", "", trip.route]) for trip in (one, other)]
        trips = [self.pick(["", "", "", trip.id]) for trip in (one, other)]
        return Rule(kind, a, b, seconds, *routes, *trips)

    def seat_rules(self):
        for one, other in zip(self.trips, self.trips[1:]):
            if one.block == other.block and self.random.random() < 0.2:
                yield Rule(5, trip_a=one.id, trip_b=other.id)
            later = [trip for trip in self.trips if trip.times[0] >= one.times[-1]]
            for _ in range(self.pick([0] * 8 + [1, 2]) if later else 0):
                yield Rule(4, trip_a=one.id, trip_b=self.pick(later).id)

    def expected(self, trips=None, rules=None, rides=2, closed=""):
        trips = trips or self.trips
        vehicles = [
            [(self.places[stop], time, time, True, True) for stop, time in zip(t.stops, t.times)]
            for t in trips
        ]
        oracle = Rules(self.places, trips, rules or self.rules)
        if closed:
            onward, changes = oracle.onward, oracle.changes
            oracle.onward = lambda v: [n for n in onward(v) if trips[n].route != closed]
            oracle.changes = lambda at: [c for c in changes(at) if trips[c[0]].route != closed]
            vehicles = [
                [(*call[:3], trip.route != closed, True) for call in calls]
                for trip, calls in zip(trips, vehicles)
            ]
        ends = self.ends
        return np.array([dijkstra(vehicles, p, ends[1:], EIGHT, rides, rules=oracle) for p in ends])


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    return [Town(seed, tmp_path_factory.mktemp("town")) for seed in range(12)]


@pytest.mark.slow
def test_every_time_equals_dijkstras(towns, method):
    for town in towns:
        for rides, expected in town.usual.items():
            found = routed(town.timetable, town.ends, [EIGHT], rides)
            np.testing.assert_array_equal(found, expected)


@pytest.mark.slow
def test_nobody_rides_through_a_line_that_is_removed(towns, method):
    for town in towns[:4]:
        route = town.trips[4].route
        found = routed(town.timetable.without([route]), town.ends, [EIGHT], 2)
        np.testing.assert_array_equal(found, town.expected(closed=route))


def dropping(test):
    return lambda town: town.expected(rules=[rule for rule in town.rules if not test(rule)])


def blanking(*fields):
    blanks = dict.fromkeys(fields, "")
    return lambda t: t.expected(rules=[r._replace(**blanks) if r.kind < 4 else r for r in t.rules])


WRONG = {f"type {kind}": dropping(lambda rule, kind=kind: rule.kind == kind) for kind in range(6)}
WRONG |= {
    "least time at a stop": dropping(lambda rule: rule.kind == 2 and rule.a == rule.b),
    "least time between stops": dropping(lambda rule: rule.kind == 2 and rule.a != rule.b),
    "stations": dropping(lambda rule: rule.a in ("S", "T") or rule.b in ("S", "T")),
    "routes": blanking("route_a", "route_b"),
    "trips": blanking("trip_a", "trip_b"),
    "blocks": lambda town: town.expected([trip._replace(block="") for trip in town.trips]),
}


@pytest.mark.parametrize("feature", WRONG)
@pytest.mark.slow
def test_each_feature_decides_some_journey(towns, feature):
    assert any((WRONG[feature](town) != town.usual[2]).any() for town in towns)


STREET = {name: (2000 * n, 0) for n, name in enumerate("WXYZ")} | {"V": (2000, 300)}


def trip(name, stops, *minutes, block=""):
    return Trip(name, name[0].upper(), block, stops, [EIGHT + 60 * each for each in minutes])


def minutes_to(end, folder, trips, rules=(), rides=3):
    """(from W at 08:00, the warnings)."""
    table, warnings = timetable_from(folder, trips, rules, STREET, {})
    return routed(table, [STREET["W"], STREET[end]], [EIGHT], rides)[0, 0] / 60, warnings


FEEDER = [trip("a", "WX", 0, 5), trip("b1", "XY", 6, 10), trip("b2", "XY", 21, 25)]


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ([Rule(2, "X", "X", 60)], 10),
        ([Rule(2, "X", "X", 61)], 25),
        ([Rule("", "X", "X", 61)], 25),
        ([Rule(3, "X", "X")], np.inf),
        ([Rule(3, "X", "X", route_a="B", route_b="A")], 10),
        ([Rule(3, "X", "X"), Rule(1, "X", "X", trip_b="b2")], 25),
        ([Rule(3, "X", "X"), Rule(4, trip_a="a", trip_b="b1")], 10),
        ([Rule(3, "X", "X", route_a="A", route_b="B"), Rule(0, "X", "X", trip_a="a")], 10),
    ],
)
def test_a_change_by_hand(tmp_path, method, rules, minutes):
    assert minutes_to("Y", tmp_path, FEEDER, rules) == (minutes, "")


@pytest.mark.parametrize(
    ("rule", "minutes"), [(Rule(2, "X", "V", 30), 25), (Rule(1, "X", "V"), 10)]
)
def test_only_a_timed_change_is_quicker_than_its_walk(tmp_path, method, rule, minutes):
    trips = [FEEDER[0], *(each._replace(stops="VY") for each in FEEDER[1:])]
    assert minutes_to("Y", tmp_path, trips, [rule]) == (minutes, "")


def test_one_may_let_a_bus_go_for_a_later_one_that_runs_through(tmp_path, method):
    trips = [
        trip("a1", "WX", 0, 5),
        trip("a2", "WX", 3, 8, block=1),
        trip("b", "XY", 9, 14, block=1),
    ]
    assert minutes_to("Y", tmp_path, trips, rides=1) == (14, "")


def test_staying_aboard_does_not_lead_into_another_vehicles_block(tmp_path, method):
    first = [trip("a", "WX", 0, 5, block=1), trip("b1", "XY", 5, 10, block=1)]
    trips = [*first, trip("b2", "XY", 8, 13, block=2), trip("c", "YZ", 13, 20, block=2)]
    assert [minutes_to("Z", tmp_path, trips, rides=n)[0] for n in (1, 2)] == [np.inf, 20]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (Rule(3, "X", "x"), "name a stop that stops.txt lacks"),
        (Rule(3, "X", "X", route_a="gone"), "name a route that routes.txt lacks"),
        (Rule(4, trip_a="a", trip_b="gone"), "name a trip that trips.txt lacks"),
        (Rule(3, route_a="A", route_b="B"), "need both of their stops"),
        (Rule(4, "X", "X"), "need both of their trips"),
        (Rule(2, "X", "X"), "no min_transfer_time"),
        (Rule(4, trip_a="b2", trip_b="a"), "leaves too early"),
        (Rule(7, "X", "X"), "is not used"),
    ],
)
def test_a_rule_that_is_not_applied_is_a_warning(tmp_path, rule, words):
    minutes, warnings = minutes_to("Y", tmp_path, FEEDER, [rule])
    assert minutes == 10 and words in warnings


def test_a_block_that_no_one_vehicle_can_run_is_a_warning(tmp_path):
    trips = [each._replace(block=1) for each in (*FEEDER, trip("c", "YZ", 22, 30))]
    minutes, warnings = minutes_to("Y", tmp_path, trips, rides=1)
    assert minutes == np.inf and "overlap in time" in warnings and "'b2' and 'c'" in warnings
