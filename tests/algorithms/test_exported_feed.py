"""Where ``exportgtfs`` puts stops, and how it writes a web address."""

import csv
import io
import zipfile

import numpy as np
import pytest

from tests.support.feeds import AGENCY, assert_valid
from tests.support.layers import at, lines, moved, plane, points
from tests.support.tools import refusal, run

GROUND = plane(85, 27)
ROAD = [(0, 0), (1000, 0), (1000, 1000)]


def table(path, name):
    with zipfile.ZipFile(path) as feed:
        return list(csv.DictReader(io.StringIO(feed.read(f"{name}.txt").decode())))


def exported(tmp_path, **given):
    """The position of each stop of a valid feed by its id, and the warnings about sides."""
    result = run("exportgtfs", **AGENCY | given, OUTPUT=str(tmp_path / "feed.zip"))
    assert_valid(result["OUTPUT"])
    stops = table(result["OUTPUT"], "stops")
    lonlat = [(float(stop["stop_lon"]), float(stop["stop_lat"])) for stop in stops]
    xy = map(tuple, moved(lonlat, "EPSG:4326", GROUND).round(1).tolist())
    warnings = [text for text in result["log"].warnings if "TRAFFIC" in text]
    return dict(zip((stop["stop_id"] for stop in stops), xy)), warnings


def route(stops, line=ROAD, distance="road", **columns):
    return {
        "ROUTES": lines([line], GROUND, route_id=1, minutes=9.0, distance=distance),
        "STOPS": points(stops, GROUND, route_id=1, seq=list(range(len(stops))), **columns),
    }


ON_LINE = [(0, 0), (500, 0.3), (1000, 0), (1000, 1000)]
RIGHT = [(0, -5), (500, -4.7), (1003.5, -3.5), (1005, 1000)]
LEFT = [(0, 5), (500, 5.3), (996.5, 3.5), (995, 1000)]


@pytest.mark.parametrize(
    ("given", "expected", "warns"),
    [
        ({"side": "right"}, RIGHT, False),
        ({"side": "left"}, LEFT, False),
        ({"side": ["Left", None, "left", "right"]}, [*LEFT[:3], RIGHT[3]], False),
        ({"side": "right", "TRAFFIC": 1}, LEFT, False),
        ({"TRAFFIC": 0}, RIGHT, False),
        ({}, RIGHT, True),
        ({"distance": "straight"}, ON_LINE, False),
    ],
)
def test_stops_on_the_line_go_to_their_kerb(given, expected, warns, tmp_path):
    columns = {key: value for key, value in given.items() if key.islower()}
    traffic = {key: value for key, value in given.items() if key.isupper()}
    stops, warnings = exported(tmp_path, **route(ON_LINE, **columns), **traffic)
    assert list(stops.values()) == expected and bool(warnings) == warns


def test_stops_beside_the_line_stay_and_show_the_side(tmp_path):
    real = [(0, 3), (500, 0), (700, -12), (992, 1000)]
    stops, warnings = exported(tmp_path, **route(real))
    assert list(stops.values()) == [real[0], (500, 5), *real[2:]] and not warnings


def test_a_loop_ends_at_the_stop_where_it_began(tmp_path):
    loop = route([(0, 0), (1000, 500), (0, 0)], [*ROAD, (0, 1000), (0, 0)], stop_id=["A", "B", "A"])
    assert exported(tmp_path, **loop, TRAFFIC=0)[0] == {"A": (0, -5), "B": (1005, 500)}


def test_a_stop_where_the_bus_turns_back_is_on_the_side_that_it_arrives_by(tmp_path):
    spur = route([(0, 0), (1000, 0), (500, 0)], [(0, 0), (1000, 0), (500, 0)], side="right")
    assert list(exported(tmp_path, **spur)[0].values()) == [(0, -5), (1000, -5), (500, 5)]


@pytest.mark.parametrize(("traffic", "north"), [(0, -5), (1, 5)])
def test_the_two_directions_of_a_plan_have_a_kerb_each(traffic, north, tmp_path):
    roads = lines([[(-400, 0), (3400, 0)]], GROUND, highway="primary", oneway="no")
    ends = {"START_POINT": at((-400, 0), GROUND), "END_POINT": at((3400, 0), GROUND)}
    plan = run("planroute", ROADS=roads, POIS=points([(1500, 50)], GROUND), **ends, TRAFFIC=traffic)
    given = {"ROUTES": plan["OUTPUT"], "STOPS": plan["OUTPUT_STOPS"], "TRAFFIC": traffic}
    both = run("returntrip", **given, ROADS=roads, KEEP_OUTBOUND=True)
    stops, warnings = exported(tmp_path, ROUTES=both["OUTPUT"], STOPS=both["OUTPUT_STOPS"])
    calls = table(tmp_path / "feed.zip", "stop_times")
    out, back = (
        np.array([stops[call["stop_id"]] for call in calls if call["trip_id"] == f"{way}-060000"])
        for way in (0, 1)
    )
    assert set(out[:, 1]) == {north} and set(back[:, 1]) == {-north} and not warnings
    np.testing.assert_allclose(out[:, 0], back[::-1, 0], atol=0.11)


@pytest.mark.parametrize(
    ("typed", "written"),
    [
        ("example.org/ônibus?q=é#ç", "example.org/%C3%B4nibus?q=%C3%A9#%C3%A7"),
        ("example.org/%C3%B4/ô/100%", "example.org/%C3%B4/%C3%B4/100%25"),
        ("example.org/सेवा", "example.org/%E0%A4%B8%E0%A5%87%E0%A4%B5%E0%A4%BE"),
        ("BÜCHER.example:8080/A", "xn--bcher-kva.example:8080/A"),
        ("bu\u0308cher.example", "xn--bcher-kva.example"),
        ("faß.example", "xn--fa-hia.example"),
        ("例え。テスト", "xn--r8jz45g.xn--zckzah"),
        ("xn--bcher-kva.example/a%20b", "xn--bcher-kva.example/a%20b"),
    ],
)
def test_a_web_address_is_escaped_once(typed, written, tmp_path):
    exported(tmp_path, **route(ON_LINE), AGENCY_URL="https://" + typed)
    (agency,), (info,) = (table(tmp_path / "feed.zip", name) for name in ("agency", "feed_info"))
    urls = {agency["agency_url"], info["feed_publisher_url"], info["feed_contact_url"]}
    assert urls == {"https://" + written}


@pytest.mark.parametrize("host", ["bü cher.example", "ü" * 70 + ".example", "example.org:٨٠"])
def test_a_host_that_cannot_exist_is_refused(host):
    given = AGENCY | {"AGENCY_URL": "https://" + host}
    assert "AGENCY_URL" in refusal("exportgtfs", **route(ON_LINE), **given)
