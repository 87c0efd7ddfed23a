"""``importgtfs`` on what a feed really runs: patterns, shapes, modes and ids."""

import pytest

from tests.support.real import DATA, needs_data
from tests.support.tools import column, refusal, rows, run
from tests.support.toy_feed import CALENDAR, STREET, toy_feed


def imported(path, **more):
    """(the first line's fields, the stops of all lines, the warnings)."""
    result = run("importgtfs", INPUT=str(path), **more)
    stops = "".join(column(result["OUTPUT_STOPS"], "stop_id"))
    return rows(result["OUTPUT"])[0], stops, "\n".join(result["log"].warnings)


@needs_data
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("no_boarding", {"n_stops": 2}),
        ("frequencies", {"n_stops": 7, "n_trips": 96}),
        ("weekend", {"n_stops": 7}),
        ("long_shape", {"length_m": pytest.approx(1500, abs=0.1)}),
    ],
)
def test_the_shared_examples(name, expected):
    line = imported(DATA / f"faults/reading/gtfs_{name}")[0]
    assert {field: line[field] for field in expected} == expected


WEEKDAYS = "main,1,1,1,1,1,0,0,20300107,20300203"
DATES = "service_id,date,exception_type"


@pytest.mark.parametrize(
    ("calendar", "dates"),
    [
        ([WEEKDAYS, "rare,1,1,1,1,1,1,1,20300107,20300108"], []),
        ([WEEKDAYS], ["rare,20300107,1"]),
        (
            [WEEKDAYS, "rare,1,1,1,1,1,0,0,20300107,20300203"],
            [f"rare,203001{day:02},2" for day in range(8, 32)],
        ),
        ([], ["rare,20300107,1", *(f"main,203001{day:02},1" for day in range(7, 27))]),
        ([WEEKDAYS], []),
    ],
    ids=["a short season", "an event", "days removed", "dates alone", "never run"],
)
def test_the_line_is_the_pattern_that_runs_most_over_all_dates(tmp_path, calendar, dates):
    runs = {"m main": "ABC", **{f"r{i} rare": "ABCDE" for i in range(3)}}
    tables = {"calendar": [CALENDAR, *calendar], "calendar_dates": [DATES, *dates]}
    line, stops, _ = imported(toy_feed(tmp_path, runs, **tables))
    assert (stops, line["n_trips"], line["trips_day"]) == ("ABC", 1, 1)


def test_n_trips_counts_the_departures_of_every_period(tmp_path):
    periods = [
        "trip_id,start_time,end_time,headway_secs",
        *("f,6:00:00,7:00:00,600", "f,7:00:00,7:45:00,1800"),
    ]
    runs = {"f": "ABC", "g": "ABC", "x": "AB", "y": "AB", "z": "AB"}
    line, stops, _ = imported(toy_feed(tmp_path, runs, frequencies=periods))
    assert (stops, line["n_trips"]) == ("ABC", 6 + 2 + 1)


def test_only_served_stops_count_and_the_run_from_the_depot_is_cut(tmp_path):
    rules = zip("ABCDEFG", ["1,0", "0,1", "1,1", "3,3", "0,1", "1,0", "1,1"])
    runs = {"t": [f"{stop},8:00:00,,{rule}" for stop, rule in rules]}
    runs |= {trip: ["A,8:00:00,,1,1", "G,8:10:00,,1,1"] for trip in "xy"}
    line, stops, warnings = imported(toy_feed(tmp_path, runs, shape=list(STREET.values())))
    assert (stops, line["length_m"]) == ("BDEF", pytest.approx(2000, rel=0.01))
    assert "2 trips take no passengers" in warnings


SQUARE = [(0, 0), (1000, 0), (1000, 1000), (0, 1000)]
SIDES = {"A": (500, -5), "B": (1005, 500), "C": (500, 1005), "D": (-5, 500), "S": (-1000, 0)}
# The way back is 12 m to the north. Stop C stands nearer to it, and stop F nearer to the way out.
OUT_AND_BACK = [(0, 0), (3000, 0), (3000, 12), (0, 12)]
KERBS = STREET | {"C": (1000, 9), "F": (2500, 3)}
SHAPES = {
    "longer at both ends": (STREET, [(-900, 0), (4000, 0)], "BCD", 1000),
    "reversed": (SIDES, SQUARE[::-1], "ABC", 2000),
    "loop from elsewhere": (SIDES, [*SQUARE, (0, 0)], "CDABC", 4000),
    "reversed loop from elsewhere": (SIDES, [*SQUARE, (0, 0)], "CBADC", 4000),
    "part of a loop, over its seam": (SIDES, [*SQUARE, (0, 0)], "CDA", 2000),
    "loop with one stop on the way": (
        SIDES,
        [(500, 0), *SQUARE[1:], (0, 0), (500, 0)],
        "ACA",
        4000,
    ),
    "loop that is not quite closed": (SIDES, [*SQUARE, (0, 30)], "BCDAB", 4000),
    "lollipop": (SIDES, [(-1000, 0), *SQUARE, (0, 0), (-1000, 0)], "SABCDS", 6000),
    "lollipop left early": (SIDES, [(-1000, 0), *SQUARE, (0, 0), (-1000, 0)], "SABC", 3500),
    "the way out": (KERBS, OUT_AND_BACK, "ABC", 1000),
    "the way back": (KERBS, OUT_AND_BACK, "FEDC", 1500),
    "out and back": (KERBS, OUT_AND_BACK, "ACFGFCA", 6012),
    "shorter than the trip": (STREET, [(500, 0), (2000, 0)], "ABCDEF", 2500),
}


@pytest.mark.parametrize("case", SHAPES)
def test_a_line_is_the_stretch_that_its_trips_run(tmp_path, case):
    places, shape, stops, length = SHAPES[case]
    line = imported(toy_feed(tmp_path, {"t": stops}, places, shape))[0]
    assert (line["distance"], line["length_m"]) == ("road", pytest.approx(length, rel=0.005))


def test_a_shape_may_cross_the_antimeridian(tmp_path):
    line = imported(toy_feed(tmp_path, {"t": "BF"}, shape=[(0, 0), (3000, 0)], east=179.99))[0]
    assert line["length_m"] == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize(("marks", "length"), [((0.5, 5), 4512), ((0, 0.1), 500)])
def test_shape_dist_traveled_picks_the_pass_unless_it_is_wrong(tmp_path, marks, length):
    shape = [(*xy, km) for xy, km in zip(OUT_AND_BACK, (0, 3, 3, 6))]
    calls = [f"{stop},8:00:00,,,,{km}" for stop, km in zip("BC", marks)]
    line = imported(toy_feed(tmp_path, {"t": calls}, shape=shape))[0]
    assert line["length_m"] == pytest.approx(length, rel=0.005)


@pytest.mark.parametrize(
    ("shape", "distance", "words"),
    [
        ([(0, 900), (3000, 900)], "straight", "no shape that passes"),
        ([(0, 0), (250, 4000), (500, 0), (1000, 0)], "road", "wind oddly"),
    ],
)
def test_a_shape_that_does_not_fit_is_named(tmp_path, shape, distance, words):
    line, _, warnings = imported(toy_feed(tmp_path, {"t": "ABC"}, shape=shape))
    assert line["distance"] == distance and words in warnings and "R:0:1" in warnings


def test_basic_and_extended_modes(tmp_path):
    modes = {0: "tram", 1: "metro", 3: "bus", 11: "trolleybus", 109: "rail", 200: "coach"}
    modes |= {401: "metro", 405: "monorail", 715: "bus", 1200: "ferry", 42: "unknown"}
    routes = ["route_id,route_type", *(f"r{code},{code}" for code in modes)]
    path = toy_feed(tmp_path, {f"t{code} daily r{code}": "AB" for code in modes}, routes=routes)
    result = run("importgtfs", INPUT=path)
    assert {line["route_type"]: line["mode"] for line in rows(result["OUTPUT"])} == modes
    assert "6 lines are not buses" in result["log"].text


def test_a_name_that_is_also_another_routes_id(tmp_path):
    routes = ["route_id,route_short_name,route_type", "1,20,3", "2,1,3"]
    path = toy_feed(tmp_path, {"a daily 1": "AB", "b daily 2": "CD"}, routes=routes)
    _, stops, warnings = imported(path, ROUTE="1")
    assert stops == "AB" and "ambiguous" in warnings and "name:1" in warnings
    for wanted, expected in {"name:1": "CD", "id:1": "AB", "20, name:1": "ABCD"}.items():
        _, stops, warnings = imported(path, ROUTE=wanted)
        assert stops == expected and "ambiguous" not in warnings


@pytest.mark.parametrize(
    ("calls", "words"),
    [
        (["zone,,,2,1,,8:00:00", "zone,,,1,2,,8:00:00"], "2 rows are flexible"),
        (["A,,,2,1,,8:00:00", "G,,,1,2,,8:00:00"], "2 rows are flexible"),
        ([",8:00:00", ",8:05:00"], "2 rows are flexible"),
        (["A,8:00:00", "gone,8:05:00"], "'gone'"),
        (["A,8:00:00"], "under two fixed stops"),
    ],
)
def test_an_odd_trip_is_skipped_and_counted(tmp_path, calls, words):
    path = toy_feed(tmp_path, {"odd": calls, "t": "BCD"})
    _, stops, warnings = imported(path, ALL_PATTERNS=True)
    assert stops == "BCD" and words in warnings and "trip_id 'odd'" in warnings


def test_a_feed_that_takes_nobody_is_refused(tmp_path):
    path = toy_feed(tmp_path, {"t": ["A,8:00:00,,1,0", "B,8:05:00,,1,0"]})
    assert "pickup_type" in refusal("importgtfs", INPUT=path)
