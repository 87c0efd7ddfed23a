"""Default plans on a fixed sample of real lines, against the independent checker."""

from functools import cache

import numpy as np
import pytest

from tests.support import judging, real
from tests.support.served import served
from tests.support.tools import pick, rows, run

pytestmark = real.needs_data
SAMPLE = 4
"""Cases a city, spread evenly over its list. ``make casestudy`` judges them all."""
each_case = pytest.mark.parametrize(
    ("place", "number"),
    [
        pytest.param(city, number, marks=pytest.mark.xdist_group(city))
        for city in real.CITIES
        for number in range(SAMPLE)
    ],
)


@cache
def planned(city, number):
    cases = real.cases(city)
    return run("planroute", **cases[len(cases) * (2 * number + 1) // (2 * SAMPLE)].trip)


@each_case
def test_routes_are_legal_and_their_stops_safe(place, number):
    plan = planned(place, number)
    assert 1 <= plan["ROUTE_COUNT"] <= 100
    assert not judging.faults(place, plan)


@each_case
def test_the_return_trip_is_legal_and_its_stops_safe(place, number):
    assert not judging.faults(place, judging.return_trip(place, planned(place, number)))


@each_case
def test_stops_are_on_the_line_and_well_spaced(place, number):
    plan = planned(place, number)
    verdicts, stops = judging.verdicts(place, plan), rows(plan["OUTPUT_STOPS"])
    stops.sort(key=lambda stop: stop["seq"])
    for row in rows(plan["OUTPUT"]):
        verdict = verdicts[row["route_id"]]
        ids = [stop["stop_id"] for stop in stops if stop["route_id"] == row["route_id"]]
        assert row["stops"] == "->".join(ids) and row["n_stops"] == len(ids)
        assert verdict.stop_off_line_m < 0.05
        assert verdict.chainage[[0, -1]] == pytest.approx([0, verdict.length_m], abs=0.1)
        hops = np.diff(verdict.chainage)
        assert hops.min() > 299.9
        assert (hops > 800.1).sum() <= row["long_hops"] <= (hops > 799.9).sum()


@each_case
def test_figures_equal_those_from_the_raw_files(place, number):
    plan = planned(place, number)
    verdicts, shapes = judging.verdicts(place, plan), judging.shapes(plan)
    # Porto's people are in polygons, which the two sides cut up differently.
    tolerance = 0.02 if place == "porto" else 0.005
    for row in rows(plan["OUTPUT"]):
        (_, stops), verdict = shapes[row["route_id"]], verdicts[row["route_id"]]
        assert row["rank"] == 1
        assert row["length_m"] == pytest.approx(verdict.length_m, abs=1)
        assert [row["pop"], row["poi"]] == pytest.approx(served(place, stops), rel=tolerance)


@each_case
def test_corners_and_local_streets_equal_the_checkers(place, number):
    plan = planned(place, number)
    verdicts = judging.verdicts(place, plan)
    same = [row["corners"] == verdicts[row["route_id"]].corners for row in rows(plan["OUTPUT"])]
    assert sum(same) >= 0.9 * len(same)
    for row in rows(plan["OUTPUT"]):
        verdict = verdicts[row["route_id"]]
        # The two measure in different projections, so a bend of just 60 degrees can go either way.
        assert abs(row["corners"] - verdict.corners) <= 1
        assert row["local_m"] == pytest.approx(verdict.local_m, abs=1)


@pytest.mark.parametrize(
    "place", [pytest.param(city, marks=pytest.mark.xdist_group(city)) for city in real.CITIES]
)
def test_gaps_are_small_and_most_stops_have_a_partner(place):
    plans = [planned(place, number) for number in range(SAMPLE)]
    gaps = [plan["PROVEN_GAP"] for plan in plans]
    assert np.median(gaps) <= 1.1 and max(gaps) <= 5
    shares = [
        judging.partner_share(
            place, plan, pick(plan, "balanced")["route_id"], judging.return_trip(place, plan)
        )
        for plan in plans
    ]
    assert sum(share < 0.8 for share in shares) <= 1, shares


@pytest.mark.parametrize("case", real.cases()[2::14], ids=str)
@pytest.mark.parametrize("method", [0, 1])
def test_summed_coverage_proves_one_percent_with_no_cap(case, method):
    result = run("planroute", **case.trip, METHOD=method, SEARCH=0, COVERAGE=1, MAX_ROUTES=0)
    assert result["PROVEN_GAP"] <= 1
