"""Lines that have only stops, in ``scoreline`` and as the baseline of ``planroute``."""

import numpy as np
import pytest

from tests.support import judging, real
from tests.support.layers import lines, points
from tests.support.routed import routed, share_near
from tests.support.tools import MEMORY, column, coordinates, refusal, rows, run
from tests.support.towns import EAST, NORTH, STEMS, WEST, ring, ring_trip

CALLS = [WEST, tuple(np.mean(NORTH[1:3], axis=0)), EAST]
BY_ROAD = 4000 + sum(np.hypot(*np.subtract(*stem)) for stem in STEMS)
STRAIGHT = np.hypot(*np.diff(CALLS, axis=0).T).sum()


def given(calls=CALLS, **more):
    stops = points(calls, seq=list(range(len(calls))))
    return {"STOPS": stops, "ROADS": ring(), "POIS": points([WEST]), **more}


@pytest.mark.parametrize(
    ("more", "by_road"),
    [
        (dict, True),
        (lambda: {"DISTANCE": 0}, True),
        (lambda: {"LINE": lines([CALLS], distance=["straight"])}, True),
        (lambda: {"LINE": lines([CALLS], distance=["straight"], pop=[1])}, False),
        (lambda: {"DISTANCE": 1}, False),
        (lambda: {"ROADS": None}, False),
    ],
)
def test_stops_are_routed_unless_straight_hops_are_meant(more, by_road):
    result = run("scoreline", **given(**more()))
    (row,) = rows(result["OUTPUT"])
    assert row["distance"] == ("road" if by_road else "straight")
    assert row["length_m"] == pytest.approx(BY_ROAD if by_road else STRAIGHT, abs=1)
    assert ("routed through them" in result["log"].text) == by_road


def test_a_line_off_the_roads_stays_straight_unless_roads_are_asked_for():
    off = [WEST, (1500, 5000), EAST]
    result = run("scoreline", **given(off))
    assert column(result["OUTPUT"], "distance") == ["straight"]
    assert "Stop 2 is over 150 m" in result["log"].text
    assert "Stop 2 is over 150 m" in refusal("scoreline", **given(off, DISTANCE=0))


def test_a_baseline_of_stops_is_routed():
    result = run("planroute", **ring_trip(), LINE_STOPS=given()["STOPS"])
    assert column(result["OUTPUT_BASELINE"], "length_m") == [pytest.approx(BY_ROAD, abs=1)]


def test_changes_are_listed_against_the_way_that_a_baseline_of_stops_is_routed():
    result = run("planroute", **ring_trip(), LINE_STOPS=given()["STOPS"], OUTPUT_LIST=MEMORY)
    (today,) = column(result["OUTPUT_BASELINE"], "streets")
    same_way = [row["route_id"] for row in rows(result["OUTPUT"]) if row["streets"] == today]
    changes = {row["change"] for row in rows(result["OUTPUT_LIST"]) if row["route_id"] in same_way}
    assert "kept" in changes and not changes & {"left", "joined"}


@real.needs_data
def test_portos_lines_are_found_again_from_their_stops():
    cases = [real.named(name) for name in ("porto-205-1", "porto-208-0", "porto-504-1")]
    result, shapes = routed(cases)
    roads = judging.road_map("porto")
    for line, shape in zip(coordinates(result["OUTPUT"]), shapes):
        assert share_near(roads.metres(line), roads.metres(shape)) > 0.9
    for verdict in judging.verdicts("porto", result).values():
        assert not (verdict.banned or verdict.wrong_way_m or verdict.off_road_m)
