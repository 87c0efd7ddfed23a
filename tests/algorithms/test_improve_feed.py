"""``improvefeed``: every line gets a row, which agrees with the line improved by itself."""

import pytest

from busroute_plugin.core.memo import forget_all
from busroute_plugin.core.workflows.improving import Improvement
from busroute_plugin.layers.roads.reader import RoadReader
from tests.support import redesign
from tests.support.layers import points
from tests.support.redesign import SHAPES
from tests.support.tools import column, coordinates, refusal, rows, run
from tests.support.toy_feed import toy_feed

TWO = {"ell": SHAPES["L"], "dogleg": SHAPES["dogleg"]}


@pytest.fixture(scope="module")
def town(provider):
    return {"ROADS": redesign.grid(), **redesign.scattered_demand(), "RADIUS": 300}


def test_lines_are_ranked_by_the_gains_that_each_has_by_itself(town, monkeypatch):
    lines = redesign.network(away=[(9e4, 0), (9.2e4, 0)], **TWO)
    readings, load = [], RoadReader._read
    monkeypatch.setattr(RoadReader, "_read", lambda *a: readings.append(a) or load(*a))
    forget_all()
    result = run("improvefeed", **town, **lines)
    assert len(readings) == 1
    *ranked, away = rows(result["OUTPUT"])
    assert away["line_id"] == "away" and "outside the roads" in away["reason"]
    assert (result["IMPROVED_COUNT"], result["FAILED_COUNT"]) == (2, 1)
    assert [row["priority"] for row in ranked] == [1, 2]
    assert ranked[0]["gain_pct"] > ranked[1]["gain_pct"] > 0
    for row, route in zip(ranked, rows(result["OUTPUT_ROUTES"])):
        alone = run("improveline", **town, **lines, LINE_ID=row["line_id"], OPTIMALITY_GAP=3)
        better = [one for one in rows(alone["OUTPUT"]) if one["dominates"]]
        for gain in ("pop_pct", "poi_pct", "shorter_pct"):
            assert row[gain] == pytest.approx(max(one[gain] for one in better), abs=1e-4)
        (recommended,) = [one for one in better if one["recommend"]]
        assert (route["route_id"], route["stops"]) == (row["line_id"], recommended["stops"])
        assert row["lost_pop"] == route["lost_pop"] == recommended["lost_pop"]
        stops = [one for one in rows(result["OUTPUT_STOPS"]) if one["route_id"] == row["line_id"]]
        assert "->".join(stop["stop_id"] for stop in stops) == route["stops"]


def test_a_line_that_fails_does_not_stop_the_rest(town, monkeypatch):
    improve = Improvement.improve
    monkeypatch.setattr(
        Improvement,
        "improve",
        lambda *given: improve(*given) if given[-1].line[0, 1] > 400 else 1 / 0,
    )
    result = run("improvefeed", **town, **redesign.network(**TWO))
    done, failed = rows(result["OUTPUT"])
    assert (done["line_id"], done["reason"], done["dominates"]) == ("dogleg", None, True)
    assert "ZeroDivisionError" in failed["reason"] and failed["priority"] is None


def test_a_line_with_no_demand_near_gets_that_reason(town):
    lines = redesign.network(south=[(0, 0), (2400, 0)], north=[(0, 2400), (2400, 2400)])
    result = run("improvefeed", ROADS=town["ROADS"], POIS=points([(700, 100)]), **lines)
    assert column(result["OUTPUT"], "line_id") == ["south", "north"]
    assert "outside the demand" in column(result["OUTPUT"], "reason")[1]


def test_a_feed_gives_its_bus_lines_routed_through_their_stops(town, tmp_path):
    places = {"A": (0, 400), "B": (600, 400), "C": (1200, 600), "D": (1200, 1400)}
    routes = ["route_id,route_short_name,route_type", "R,1,3", "T,2,0"]
    feed = toy_feed(tmp_path, {"bus": "ABCD", "tram daily T": "DCBA"}, places, routes=routes)
    result = run("improvefeed", **town, INPUT=feed)
    (row,) = rows(result["OUTPUT"])
    assert row["line_id"] == "R:0:1" and row["length_m"] == pytest.approx(2200, rel=0.01)
    assert len(coordinates(result["OUTPUT"])[0]) > len(places)
    assert "1 line is not run by bus" in result["log"].text
    assert "either" in refusal("improvefeed", **town, INPUT=feed, **redesign.network(**TWO))
    assert "either" in refusal("improvefeed", **town)


def test_a_warning_is_followed_by_the_labels_of_the_parameters_that_it_names(town):
    lines = redesign.network(ell=SHAPES["L"])
    log = run("improvefeed", **town, **lines, BUS_STREETS=lines["LINE"], STREETS=0)["log"]
    assert "In the dialog: 'Today's bus lines' under Advanced [BUS_STREETS]" in log.text
