"""``networkimpact`` on a street worked by hand, and against ``traveltimes``.

Zones A, B and C are 3 km apart, too far to walk. Everyone sets out at 08:00. Line "old" calls at
them at 08:10, 08:30 and 08:50, and line "slow" leaves A at 08:20 and reaches C at 09:10. The new
route joins A and B in 10 minutes, after a wait of 5.
"""

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsVectorLayer

from busroute_plugin.algorithms.base.feedback import ProcessingFeedback
from busroute_plugin.core.city.demand.demand import Demand
from busroute_plugin.core.errors import LimitError
from busroute_plugin.core.journeys.places import USUAL_PLACES, gather
from busroute_plugin.layers.styling import styles
from tests.support.feeds import AGENCY
from tests.support.layers import box, layer, lines, moved, points, table
from tests.support.tools import Log, column, refusal, rows, run

A, B, C = ZONES = [(0, 0), (3000, 0), (6000, 0)]
TRIPS = {"origin": [1, 1, 2, 2], "destination": [2, 3, 1, 3], "trips": [100, 30, 7, 6]}


@pytest.fixture
def toy(tmp_path):
    stops = [f"{n},{n},{x},{y}" for n, (x, y) in zip("ABC", moved(ZONES, None, "EPSG:4326"))]
    calls = ["old 08:10 A", "old 08:30 B", "old 08:50 C", "slow 08:20 A", "slow 09:10 C"]
    feed = {
        "routes": ["route_id,route_type", "old,3", "slow,3"],
        "trips": ["route_id,service_id,trip_id", "old,s,old", "slow,s,slow"],
        "calendar_dates": ["service_id,date,exception_type", "s,20300107,1"],
        "stops": ["stop_id,stop_name,stop_lon,stop_lat", *stops],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"]
        + ["{0},{1}:00,{1}:00,{2},{3}".format(*call.split(), n) for n, call in enumerate(calls)],
    }
    (tmp_path / "feed").mkdir()
    for name, text in feed.items():
        (tmp_path / "feed" / f"{name}.txt").write_text("\n".join(text))
    demand = points(ZONES, people=[100, 50, 50], young=[10, 0, 30], jobs=[1, 10, 100])
    return {
        "FEEDS": [str(tmp_path / "feed")],
        "ROADS": lines([ZONES], highway="residential"),
        "DATE": "2030-01-07",
        "WINDOW": 0,
        "ROUTES": lines([[A, B]], route_id=1, minutes=10.0),
        "STOPS": points([A, B], route_id=1, seq=[1, 2]),
        "HEADWAY": 10,
        "CUTOFF": 55,
        "POPULATION_LAYER": demand,
        "POPULATION_FIELD": "people",
        "POIS": demand,
        "POI_WEIGHT_FIELD": "jobs",
        "FLOWS": table(**TRIPS),
        "ZONES": points(ZONES, zone=[1, 2, 3]),
    }


def impact(toy, **changes):
    return rows(run("networkimpact", **toy | changes)["OUTPUT"])


def test_an_added_line_by_hand(toy):
    (route,) = impact(toy)
    # A to B falls from 30 minutes to 15, and B to A becomes possible.
    assert (route["hours_saved"], route["boardings"], route["fleet"]) == (25, 107, 3)
    assert (route["better_pop"], route["worse_pop"]) == (50, 0)
    assert route["access_pct"] == pytest.approx(100 * 50 / (100 * 111 + 50 * 110 + 50 * 100))


def test_a_replacement_by_hand_with_its_groups_and_map(toy):
    result = run("networkimpact", **toy, REPLACES="old", GROUP_FIELDS=["young"])
    (route,) = rows(result["OUTPUT"])
    # Trips to C take the slow line, 20 minutes later. Those from B ride the new route to it.
    assert (route["hours_saved"], route["boardings"]) == (25 - 10 - 2, 113)
    assert "7 trips gain their only journey" in result["log"].text
    places = result["OUTPUT_PLACES"]
    assert column(places, "reach_now") == [111, 110, 100]
    assert column(places, "reach_new") == [11, 11, 100]
    everyone, young = rows(result["OUTPUT_GROUPS"])
    assert (everyone["group"], everyone["pop"], everyone["worse_pop"]) == ("all", 200, 150)
    assert (young["pop"], young["better_pop"], young["worse_pop"]) == (40, 0, 10)
    assert young["access_pct"] == pytest.approx(-100 * 1000 / 4110)
    styles.reach_change(1)(places)
    context, drawn = places.createExpressionContext(), []
    for feature in places.getFeatures():
        context.setFeature(feature)
        rules = places.renderer().rootRule().children()
        drawn += [r.label() for r in rules if QgsExpression(r.filterExpression()).evaluate(context)]
    assert drawn == ["Loses 10% or more", "Loses 10% or more", "No change"]


def test_routes_are_judged_alone_and_a_return_trip_is_used(toy):
    ids = [1, 2, 1001]
    out, other, back = impact(
        toy,
        ROUTES=lines(
            [[A, B], [B, C], [B, A]],
            route_id=ids,
            minutes=[10.0, 5.0, 60.0],
            direction_id=[0, 0, 1],
        ),
        STOPS=points([A, B, B, C, B, A], route_id=np.repeat(ids, 2), seq=[1, 2] * 3),
    )
    assert (out["hours_saved"], out["better_pop"], out["fleet"], back["fleet"]) == (25, 0, 8, 8)
    # B to C falls from 50 minutes to 10, and A to C from 50 to 40.
    assert (other["hours_saved"], other["boardings"]) == (4 + 5, 36)


@pytest.mark.parametrize(
    "text",
    [
        "FROM_ID,To Zone,Count\n001,002,60\n001,002,40\n001,003,30\n002,001,7",
        "O,D,riders\n1.0,2.0,100\n2.0,1.0,7",
        "zone,1,2,3\n1,0,100,30\n2,7,0,6\n3,0,0,0",
        ",3,2,1\n1,30,100,\n2,6,,7\n3,,,",
        "origin,X1,X2,X3,Total\n1,0,100,30,130\n2,7,0,6,13\n3,0,0,0,0\nTotal,7,100,36,143",
    ],
)
def test_flows_are_read_as_users_save_them(toy, tmp_path, text):
    (tmp_path / "od.csv").write_text(text + "\n")
    zones = layer("Polygon", [box(x - 9, -9, x + 9, 9) for x, _ in ZONES], TAZ=["1", "2", "3"])
    flows = QgsVectorLayer(str(tmp_path / "od.csv"))
    (route,) = impact(toy, FLOWS=flows, ZONES=zones, POPULATION_LAYER=None, POIS=None)
    assert (route["hours_saved"], route["boardings"], route["access_pct"]) == (25, 107, None)


def test_zones_that_do_not_match_or_are_off_the_streets_are_counted(toy):
    flows = table(origin=[1, 1, 8, 4], destination=[2, 9, 1, 1], trips=[100, 3, 2, 11])
    zones = points([*ZONES, (0, 5000)], zone=[1, 2, 3, 4])
    result = run("networkimpact", **toy | {"FLOWS": flows, "ZONES": zones})
    assert column(result["OUTPUT"], "boardings") == [100]
    for words in ("2 zones of", "Their 5 trips, of 116", "off the streets. Their 11 trips"):
        assert words in "".join(result["log"].warnings)


def test_bad_input_is_named(toy):
    for change, words in (
        ({"REPLACES": "old, 99X"}, "'99X'"),
        ({"DATE": "2031-01-01"}, "2030-01-07"),
        ({"CUTOFF": 200}, "MAX_TRIP"),
        ({"ZONES": None}, "ZONES is needed"),
        ({"ZONES": points(ZONES, zone=[7, 8, 9])}, "No trip of"),
        ({"ZONES": points(ZONES, zone=[1, 2, 2])}, "'2' more than once"),
        ({"FLOWS": table(origin=[1], destination=[2], bus=[1], car=[2])}, "TRIPS_FIELD"),
        ({"POPULATION_LAYER": None}, "no residents"),
    ):
        assert words in refusal("networkimpact", **toy | change)


def test_cancel_ends_it_at_the_next_check(toy, monkeypatch):
    check, log, checks = ProcessingFeedback.check, Log(), []

    def counted(feedback):
        checks.append(log.progress() >= 30)
        if checks[-1]:
            log.cancel()
        check(feedback)

    monkeypatch.setattr(ProcessingFeedback, "check", counted)
    assert "OUTPUT" not in run("networkimpact", log, **toy) and sum(checks) == 1


def test_places_are_few_and_keep_every_total():
    random = np.random.default_rng(1)
    demand = Demand(random.uniform(-5000, 5000, (20_000, 2)), random.uniform(0, 9, (20_000, 2)))
    group = Demand(demand.xy[::3], demand.weights[::3] / 2)
    places = gather(demand, [group], None)
    assert USUAL_PLACES / 2 < len(places.xy) <= USUAL_PLACES
    totals = [demand.weights[:, 0].sum(), group.weights[:, 0].sum(), demand.weights[:, 1].sum()]
    assert [*places.people.sum(axis=0), places.pois.sum()] == pytest.approx(totals)
    with pytest.raises(LimitError, match="CELL_SIZE"):
        gather(demand, [], 0)


@pytest.mark.parametrize("searches", [0, 10**9], ids=["as runs", "exact"])
def test_it_agrees_with_travel_times_on_the_exported_feed(toy, tmp_path, monkeypatch, searches):
    """The median wait for a timetabled bus is within a minute of half its headway."""
    monkeypatch.setattr("busroute_plugin.core.journeys.impact._MANY_SEARCHES", searches)
    random = np.random.default_rng(2)
    xy = np.column_stack([random.uniform(0, 6000, 120), np.zeros(120)])
    people, jobs = random.integers(1, 99, (2, 120))
    homes = points(xy, id=np.arange(120), people=people, jobs=jobs)
    out = [(x, 0) for x in range(500, 5600, 500)]
    route = {
        "ROUTES": lines([out, out[::-1]], route_id=[1, 1001], minutes=17.0, direction_id=[0, 1]),
        "STOPS": points(
            out + out[::-1], route_id=np.repeat([1, 1001], 11), seq=[*range(11), *range(11)]
        ),
        "HEADWAY": 10,
    }
    feed = run(
        "exportgtfs", **route, **AGENCY, START_DATE="2030-01-01", OUTPUT=str(tmp_path / "new.zip")
    )["OUTPUT"]
    journey = {"ROADS": toy["ROADS"], "DATE": toy["DATE"], "WINDOW": 60}

    def reached(feeds):
        times = run("traveltimes", **journey, FEEDS=feeds, ORIGINS=homes, ID_FIELD="id")["OUTPUT"]
        near = [row for row in rows(times) if row["minutes"] is not None and row["minutes"] <= 30]
        return sum(people[int(row["from_id"])] * jobs[int(row["to_id"])] for row in near)

    before, after = reached(toy["FEEDS"]), reached([*toy["FEEDS"], feed])
    result = run(
        "networkimpact",
        **toy | journey | route | {"POPULATION_LAYER": homes, "POIS": homes, "CUTOFF": 30},
    )
    (everyone,) = rows(result["OUTPUT_GROUPS"])
    assert after > 1.5 * before
    assert everyone["reach_now"] == pytest.approx(before / people.sum())
    assert everyone["reach_new"] == pytest.approx(after / people.sum(), rel=0.03)
