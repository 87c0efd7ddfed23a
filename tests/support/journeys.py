"""Journeys in synthetic towns where people walk on a grid, with Dijkstra's search as oracle."""

import heapq
from collections import defaultdict
from dataclasses import replace

import numpy as np

from busroute_plugin.core.city.demand.walking import Walks
from busroute_plugin.core.feedback import SILENT, Feedback
from busroute_plugin.core.journeys import router
from busroute_plugin.core.journeys.timetable import Pattern, Timetable, timetable_of
from busroute_plugin.core.transit.network import TransitNetwork

WALK, LONGEST = 450, 4_000


def walk(a, b):
    """Seconds on foot, along a grid at 1 m/s."""
    seconds = abs(a[0] - b[0]) + abs(a[1] - b[1])
    return seconds if seconds <= WALK else np.inf


def walks(a, b):
    seconds = np.array([[walk(p, q) for q in b] for p in a], float).reshape(len(a), len(b))
    origin, target = np.nonzero(np.isfinite(seconds))
    return Walks(origin, target, seconds[origin, target])


def routed(timetable, places, departures, rides=3, longest=LONGEST, feedback=SILENT):
    stops, ends = timetable.stop_xy, places[1:]
    legs = walks(places, stops), walks(stops, stops), walks(ends, stops), walks(places, ends)
    shape = len(places), len(ends)
    return router.travel_times(
        timetable, *legs, shape, np.array(departures), rides, longest, feedback
    )


def dijkstra(
    vehicles,
    origin,
    ends,
    start,
    rides=3,
    change=walk,
    line=(),
    wait=0,
    longest=LONGEST,
    rules=None,
):
    """Nodes are (time, rides taken, what, where). ``line`` lists a new line's (stop, seconds).

    A call is (vehicle, position). If there are ``rules``, their ``changes(call)`` lists the calls
    that one can board after getting off at a call, and ``onward(vehicle)`` what a vehicle becomes.
    """
    leaving = defaultdict(list, {stop: [] for stop, _ in line})
    for number, calls in enumerate(vehicles):
        for position, (stop, _, departure, boards, _) in enumerate(calls):
            if boards:
                leaving[stop].append((departure, (number, position)))
    best = [walk(origin, end) for end in ends]
    heap, seen = sorted((start + walk(origin, stop), 0, "wait", stop) for stop in leaving), set()
    while heap and heap[0][0] <= start + longest:
        time, taken, what, where = heapq.heappop(heap)
        if (taken, what, where) in seen:
            continue
        seen.add((taken, what, where))
        if what == "wait":
            nodes = [(t, taken + 1, "ride", call) for t, call in leaving[where] if t >= time]
            nodes += [
                (time + wait + there - here, taken + 1, "off", stop)
                for position, (at, here) in enumerate(line)
                if at == where
                for stop, there in line[position + 1 :]
            ]
        elif what == "ride":
            number, calls = where[0], vehicles[where[0]]
            later = [n for n in range(where[1] + 1, len(calls)) if calls[n][4]]
            nodes = [(calls[n][1], taken, "off", calls[n][0]) for n in later]
            if rules and where[1] < len(calls) - 1:
                aboard = [(taken, (then, 0)) for then in rules.onward(number)]
                aboard += [(taken + 1, call) for n in later for call in rules.changes((number, n))]
                nodes += [(vehicles[v][n][2], count, "ride", (v, n)) for count, (v, n) in aboard]
        else:
            best = [min(old, time - start + walk(where, end)) for old, end in zip(best, ends)]
            nodes = [(time + change(where, stop), taken, "wait", stop) for stop in leaving]
            nodes = [] if rules else nodes
        for node in nodes:
            if node[1] <= rides:
                heapq.heappush(heap, node)
    return [seconds if seconds <= longest else np.inf for seconds in best]


class GridWalker:
    """Stands in for a ``Walker``."""

    between = staticmethod(walks)


class Progress(Feedback):
    def __init__(self):
        self.percents, self.checks = [], 0

    def step(self, percent, text):
        self.percents.append(percent)

    def check(self):
        self.checks += 1


def pattern(stops, departure, arrival=None, route="R"):
    """Runs that anyone may board or leave at any call. Times are (runs, calls)."""
    everywhere, departure = np.ones(len(stops), bool), np.array(departure)
    arrival = departure if arrival is None else np.array(arrival)
    return Pattern((1, route), np.array(stops), everywhere, everywhere, arrival, departure)


def timetable(stop_xy, *patterns, start=0, end=100_000):
    routes = frozenset(each.route for each in patterns)
    return Timetable(start, end, np.array(stop_xy, float).reshape(-1, 2), routes, patterns)


def vehicles(table):
    """A timetable's runs as ``dijkstra`` takes them."""
    return [
        list(zip(map(tuple, table.stop_xy[p.stops].tolist()), *times, p.boards, p.alights))
        for p in table.patterns
        for times in zip(p.arrival.tolist(), p.departure.tolist())
    ]


def timetable_in(schedules, date, start, end, metres, *rest):
    """The timetable of some feeds, with its stops put in a plane by ``metres``."""
    table = timetable_of(TransitNetwork(tuple(schedules)), date, start, end, *rest)
    return replace(table, stop_xy=metres(table.stop_xy))
