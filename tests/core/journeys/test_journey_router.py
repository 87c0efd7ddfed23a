"""The timetable router, against Dijkstra's search of synthetic feeds expanded in time."""

import datetime
from collections import defaultdict

import numpy as np
import pytest

from busroute_plugin.core.errors import CancelledError, InputError, LimitError
from busroute_plugin.core.feedback import Feedback
from busroute_plugin.core.journeys import backwards, raptor, router
from tests.support.journeys import LONGEST, dijkstra, routed, timetable_in
from tests.support.toy_feed import CALENDAR, DEGREE, Notes, schedule_of, toy_feed

DATE = datetime.date(2030, 6, 5)  # A Wednesday.
DAY = 86_400
SEEDS = range(12)
# The days, counted from DATE, on which each service of the feeds runs.
SERVICES = {"daily": (-1, 0, 1), "tuesday": (-1,), "cut": (-1, 1), "extra": (0,)}
CALENDARS = {
    "calendar": [
        CALENDAR,
        "daily,1,1,1,1,1,1,1,20300101,20301231",
        "tuesday,0,1,0,0,0,0,0,20300101,20301231",
        "cut,1,1,1,1,1,1,1,20300101,20301231",
    ],
    "calendar_dates": ["service_id,date,exception_type", "cut,20300605,2", "extra,20300605,1"],
}


def clock(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def metres(lonlat):
    return np.rint(lonlat * DEGREE)


class Town:
    """Two random feeds. ``runs`` lists their vehicles without the help of the plugin's reader."""

    def __init__(self, seed, folder):
        self.random = np.random.default_rng(seed)
        self.start = [8 * 3600, 600, DAY - 1500][seed % 3]
        self.departures = [self.start + late for late in (0, 181, 420, 900)]
        self.places = self.points(9)
        self.runs, self.answers = [], {}
        self.schedules = [self.feed(number, folder / str(number)) for number in (1, 2)]
        self.timetable = timetable_in(self.schedules, DATE, self.start, self.start + DAY, metres)

    def points(self, count):
        return [tuple(xy) for xy in self.random.integers(0, 1800, (count, 2)).tolist()]

    def feed(self, number, folder):
        random, stops = self.random, dict(zip("ABCDEFGHIJKL", self.points(12)))
        trips, repeats = {}, ["trip_id,start_time,end_time,headway_secs,exact_times"]
        for route in range(4):
            names = random.choice(list(stops), 6)  # A stop may come twice.
            rules = random.random((6, 2)) < 0.15
            for trip in (f"t{route}{n}" for n in range(7)):
                service = random.choice(list(SERVICES), p=[0.55, 0.15, 0.15, 0.15])
                start = (self.start + int(random.integers(-1200, 3000))) % DAY
                start += DAY * (start < 7200 and random.random() < 0.5)
                # Whole minutes make ties, and rides and stands that take no time.
                unit = 60 if route % 2 else 1
                start -= start % unit
                steps = random.integers(0, [420 // unit, 130 // unit], (6, 2)) * unit
                steps[0] = 0
                times = steps.cumsum().reshape(6, 2)
                trips[f"{trip} {service} R{route}"] = [
                    f"{name},{clock(start + a)},{clock(start + d)},{int(on)},{int(off)}"
                    for name, (a, d), (on, off) in zip(names, times, rules)
                ]
                starts = [start]
                if random.random() < 0.15:
                    headway = int(random.choice([20, 300, 411]))
                    starts = range(start, start + 4 * headway, headway)
                    repeats.append(f"{trip},{clock(start)},{clock(starts.stop)},{headway},1")
                for day in (-1, 0, 1):
                    for first in starts:
                        at = (times + first + day * DAY).tolist()
                        traits = {
                            "second feed": number == 2,
                            "frequencies": first != start,
                            "last night": day == -1,
                            "tomorrow": day == 1,
                            "past midnight": day == 0 and at[-1][0] > DAY,
                            "added date": service == "extra",
                            "idle": day not in SERVICES[service],
                            f"{number}:R{route}": True,
                        }
                        calls = [(stops[n], *t, *~r) for n, t, r in zip(names, at, rules)]
                        if abs(at[0][0] - self.start) < 3 * LONGEST:
                            self.runs.append(({name for name in traits if traits[name]}, calls))
        folder.mkdir()
        routes = ["route_id,route_short_name,route_type", *(f"R{n},{n},3" for n in range(4))]
        path = toy_feed(folder, trips, stops, routes=routes, frequencies=repeats, **CALENDARS)
        return schedule_of(path)[0]

    def vehicles(self, *without):
        return [calls for traits, calls in self.runs if not traits & {"idle", *without}]

    def expected(self, vehicles, departures=None, **settings):
        each = [
            [dijkstra(vehicles, p, self.places[1:], time, **settings) for p in self.places]
            for time in departures or self.departures[:1]
        ]
        return np.median(each, axis=0)

    def usual(self, *departures, **settings):
        """``expected`` with all the vehicles, worked out once for both searches."""
        key = departures, *settings.items()
        if key not in self.answers:
            self.answers[key] = self.expected(self.vehicles(), departures, **settings)
        return self.answers[key]


@pytest.fixture(scope="module")
def towns(tmp_path_factory):
    return [Town(seed, tmp_path_factory.mktemp("town")) for seed in SEEDS]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_time_equals_dijkstras(towns, method, seed):
    town = towns[seed]
    for rides, longest in ((0, LONGEST), (1, LONGEST), (2, 1500), (3, LONGEST), (6, LONGEST)):
        np.testing.assert_array_equal(
            routed(town.timetable, town.places, [town.start], rides, longest),
            town.usual(rides=rides, longest=longest),
        )


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_a_window_gives_the_median_in_batches_of_any_size(towns, method, seed, monkeypatch):
    monkeypatch.setattr(raptor, "_SEARCHES", [1, 16, 4096][seed // 2])
    monkeypatch.setattr(backwards, "_CELLS", [1, 2000, 10**6][seed // 2])
    monkeypatch.setattr(router, "_CELLS_PER_MEDIAN", [1, 50, 10**6][seed // 2])
    town = towns[seed]
    departures = town.departures[seed % 2 :][::-1]
    np.testing.assert_array_equal(
        routed(town.timetable, town.places, departures, longest=1800),
        town.usual(*departures, longest=1800),
    )


def test_times_too_long_for_sixteen_bits(towns, method):
    town = towns[0]
    np.testing.assert_array_equal(
        routed(town.timetable, town.places, [town.start], longest=70_000),
        town.usual(longest=70_000),
    )


def not_overtaking(vehicles):
    """Those that end no sooner than any that starts before them with the same stops."""
    ends, kept = defaultdict(lambda: -np.inf), []
    for calls in sorted(vehicles, key=lambda calls: calls[0][2]):
        stops = tuple(call[0] for call in calls)
        if calls[-1][1] >= ends[stops]:
            ends[stops] = calls[-1][1]
            kept.append(calls)
    return kept


TRAITS = ["second feed", "frequencies", "last night", "tomorrow", "past midnight", "added date"]
WRONG = {name: lambda t, name=name: t.expected(t.vehicles(name)) for name in TRAITS} | {
    "calendar": lambda t: t.expected([calls for _, calls in t.runs]),
    "boarding": lambda t: t.expected([[(*c[:3], True, c[4]) for c in v] for v in t.vehicles()]),
    "alighting": lambda t: t.expected([[(*c[:4], True) for c in v] for v in t.vehicles()]),
    "overtaking": lambda t: t.expected(not_overtaking(t.vehicles())),
    "third ride": lambda t: t.expected(t.vehicles(), rides=2),
    "most rides": lambda t: t.expected(t.vehicles(), rides=6),
    "walk": lambda t: t.expected(t.vehicles(), change=lambda a, b: 0 if a == b else np.inf),
}


@pytest.mark.parametrize("feature", WRONG)
def test_each_feature_decides_some_journey(towns, feature):
    assert any(
        (WRONG[feature](town) != routed(town.timetable, town.places, [town.start])).any()
        for town in towns
    )


def test_adding_a_line_is_exact_and_makes_nobody_worse_off(towns):
    gains = 0
    for seed, town in enumerate(towns):
        random = np.random.default_rng(seed)
        stops, seconds = random.integers(0, 1800, (5, 2)), random.integers(0, 200, 5).cumsum()
        more = town.timetable.with_line(stops, seconds - seconds[0], 300)
        line = list(zip(map(tuple, stops.tolist()), seconds.tolist()))
        np.testing.assert_array_equal(
            routed(more, town.places, [town.start]),
            town.expected(town.vehicles(), line=line, wait=150),
        )
        before, after = (routed(t, town.places, town.departures) for t in (town.timetable, more))
        assert (after <= before).all()
        gains += (after < before).sum()
    assert gains


def test_removing_a_line_is_exact_and_makes_nobody_better_off(towns):
    losses = 0
    for seed, town in enumerate(towns):
        name = f"{seed % 2 + 1}:R{seed % 4}"
        fewer = town.timetable.without([name])
        np.testing.assert_array_equal(
            routed(fewer, town.places, [town.start]), town.expected(town.vehicles(name))
        )
        before, after = (routed(t, town.places, town.departures) for t in (town.timetable, fewer))
        assert (after >= before).all()
        losses += (after > before).sum()
    assert losses


@pytest.fixture
def street(tmp_path):
    return schedule_of(toy_feed(tmp_path, {"t": "ABC"}))[0]


def test_a_bus_is_caught_up_to_the_second_at_which_it_leaves(street, method):
    timetable = timetable_in([street], DATE, 0, DAY, metres)
    for early in range(-2, 70):
        departures = [8 * 3600 - 100 - early]
        seconds = routed(timetable, [(0, 100), (1000, 0)], departures)[0, 0]
        assert seconds == (340 + early if early >= 0 else np.inf)


def test_with_no_line_left_people_still_walk(street, method):
    timetable = timetable_in([street], DATE, 0, DAY, metres).without(["R"])
    times = routed(timetable, [(0, 100), (1000, 0)], [28_000, 28_060])
    assert times.tolist() == [[np.inf], [0]]


def test_unknown_and_ambiguous_routes_are_named(towns, street):
    with pytest.raises(InputError, match="'X9'"):
        towns[0].timetable.without(["X9"])
    with pytest.raises(InputError, match="1:R0, 2:R0"):
        towns[0].timetable.without(["R0"])
    assert not timetable_in([street], DATE, 0, DAY, metres).without(["R"]).patterns


def test_a_period_without_service_says_when_there_is_some(towns, street):
    with pytest.raises(InputError, match="2030-01-01 to 2030-12-31"):
        timetable_in([street], datetime.date(2031, 3, 1), 0, 3600, metres)
    with pytest.raises(InputError, match="not at that time"):
        timetable_in([street], DATE, 0, 3600, metres)
    notes = Notes()
    timetable_in([street, *towns[1].schedules], DATE, 0, 3600, metres, notes)
    assert "not at that time" in notes.text


def test_a_job_can_be_refused_or_cancelled(towns, method):
    class Cancelling(Feedback):
        def check(self):
            raise CancelledError

    town = towns[0]
    with pytest.raises(LimitError, match="WINDOW"):
        routed(town.timetable, town.places, [town.start] * 300_000)
    with pytest.raises(CancelledError):
        routed(town.timetable, town.places, [town.start], feedback=Cancelling())
    with pytest.raises(ValueError, match="period"):
        routed(town.timetable, town.places, [town.start - 1])
