"""Stray stops and broken shapes in synthetic feeds, and the long lines that must be left alone."""

import numpy as np
import pytest

from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.transit.patterns import lines_of
from tests.support.toy_feed import DEGREE, STREET, schedule_of, toy_feed


def line_of(folder, places, calls="ABCDE", mode=3, more=(), **tables):
    """(the main line, the schedule, the warnings). ``places`` are longitudes and latitudes."""
    stops = ["stop_id,stop_lon,stop_lat,parent_station"]
    stops += [",".join(map(str, (name, *place))) for name, place in places.items()]
    routes = ["route_id,route_type", f"R,{mode}"]
    path = toy_feed(folder, {"t": calls, **dict(more)}, stops=stops, routes=routes, **tables)
    schedule, warnings = schedule_of(path)
    return lines_of(schedule, False, SILENT)[0].directions[0], schedule, warnings


def town(lon=-58.4, lat=-34.6):
    return {name: (round(lon + n / 100, 2), lat) for n, name in enumerate("ABCDE")}


@pytest.mark.parametrize("city", [(-58.4, -34.6), (139.7, 35.7), (-0.2, 51.5)])
@pytest.mark.parametrize("strays", ["A", "C", "DE"])
@pytest.mark.parametrize(
    "slip", [lambda x, y: (y, x), lambda x, y: (-x, y), lambda x, y: (x, -y), lambda x, y: (-y, -x)]
)
def test_swapped_or_flipped_coordinates_are_mended(tmp_path, city, strays, slip):
    true = town(*city)
    line, _, warnings = line_of(tmp_path, true | {name: slip(*true[name]) for name in strays})
    assert list(map(tuple, line.stop_xy.tolist())) == list(true.values())
    assert "mended" in warnings and all(f"'{name}'" in warnings for name in strays)


@pytest.mark.parametrize("place", [(0, 0), (-58.4, 0), (-58.0, -34.3), (5840, 3460)])
@pytest.mark.parametrize("strays", ["A", "B", "E", "BC"])
def test_a_stop_that_cannot_be_mended_is_left_out(tmp_path, place, strays):
    line, schedule, warnings = line_of(tmp_path, town() | dict.fromkeys(strays, place))
    assert line.stop_ids == [name for name in "ABCDE" if name not in strays]
    assert schedule.calls.alights.tolist() == [name not in strays for name in "ABCDE"]
    assert "left out" in warnings and all(f"'{name}'" in warnings for name in strays)


def test_a_stop_at_zero_takes_its_stations_position(tmp_path):
    line = line_of(tmp_path, town() | {"C": (0, 0, "S"), "S": (-58.38, -34.601)})[0]
    assert line.stop_xy[2].tolist() == [-58.38, -34.601]


def test_most_stops_may_be_at_zero(tmp_path):
    assert line_of(tmp_path, town() | dict.fromkeys("ACD", (0, 0)))[0].stop_ids == ["B", "E"]


def test_a_stray_stop_does_not_spoil_the_blank_times(tmp_path):
    calls = ["A,8:00:00", "B,", "C,", "D,", "E,8:08:00"]
    schedule = line_of(tmp_path, town() | {"C": (0, 0)}, calls)[1]
    assert schedule.calls.arrival[[1, 3, 4]].tolist() == [120, 360, 480]


@pytest.mark.parametrize(
    ("mode", "far", "times"),
    [
        (3, (-68.8, -32.9), ("8:00", "8:05", "21:00")),
        (101, (-64.2, -31.4), ("8:00", "8:05", "10:20")),
        (1100, (-3.6, 40.5), ("8:00", "8:05", "20:00")),
        (3, (-60.6, -32.9), ("", "", "")),
    ],
    ids=["night coach", "fast train", "flight", "no times"],
)
def test_a_long_hop_is_left_alone(tmp_path, mode, far, times):
    calls = [f"{stop},{time}" for stop, time in zip("ABC", times)]
    line, _, warnings = line_of(tmp_path, town() | {"C": far}, calls, mode)
    assert line.stop_xy[2].tolist() == list(far) and "stops.txt" not in warnings


def test_one_trips_wrong_time_does_not_cost_the_others_their_stop(tmp_path):
    sound = dict.fromkeys("uv", ("A,8:00", "B,8:05", "C,12:00"))
    line, _, warnings = line_of(tmp_path, town() | {"C": (-60.6, -32.9)}, "ABC", more=sound)
    assert line.stop_ids == list("ABC") and "too far apart for the times" in warnings


def stretch(folder, shape, stops="ADG"):
    schedule = schedule_of(toy_feed(folder, {"t": stops}, STREET, shape))[0]
    return lines_of(schedule, False, SILENT)[0].alignment


def doubted(way, words):
    return any(words in doubt for doubt in way.scheduled.doubts)


BEND = [(0, 0), (0, 400), (700, 400), (1500, 400), (1500, 0), (2200, 0), (3000, 0)]


@pytest.mark.parametrize(
    "jump",
    [
        [(700, 1900)],
        [(9 * DEGREE, 41 * DEGREE)],
        [(0, 50_000), (100, 50_000), (200, 50_100)],
        [(9000, 0), (800, 400), (-7000, 0)],
        [(41 * DEGREE, 120 * DEGREE)],
    ],
)
def test_the_jumps_of_a_shape_are_cut_out_and_its_bends_are_kept(tmp_path, jump):
    found = stretch(tmp_path, [*BEND[:3], *jump, (720, 400), *BEND[3:]])
    np.testing.assert_allclose(found.chainage, [0, 2300, 3800], atol=1)
    assert not doubted(found, "stray far") and np.abs(found.line).max() * DEGREE < 3001


def test_a_road_that_really_winds_is_kept(tmp_path):
    up = [(0, y) for y in range(0, 4001, 200)]
    found = stretch(tmp_path, [*up, *((500, y) for _, y in up[::-1])], "AB")
    assert (
        found.chainage[-1] == pytest.approx(8500, abs=1)
        and doubted(found, "stray far")
        and not doubted(found, "jump")
    )
