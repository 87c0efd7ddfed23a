"""The other tools on the real cities."""

import csv
import math
import random

import pytest
from qgis.core import QgsFeatureRequest, QgsRectangle, QgsVectorLayer

from tests.support import judging, real
from tests.support.feeds import assert_round_trip
from tests.support.layers import at, moved
from tests.support.tools import bests, column, coordinates, rows, run

pytestmark = real.needs_data


def test_kathmandu_as_planners_would_bring_it(tmp_path):
    case = real.cases("kathmandu")[0]
    geofabrik = [
        ("fclass", "highway"),
        (
            "oneway",
            "CASE WHEN oneway = '-1' THEN 'T' WHEN oneway = 'yes' OR junction = 'roundabout' THEN "
            "'F' ELSE 'B' END",
        ),
        ("bridge", "if(bridge IS NULL, 'F', 'T')"),
        ("tunnel", "if(tunnel = 'yes', 'T', 'F')"),
        # These say where a bus fits and may halt. Without them it is another city.
        *((name, name) for name in ("maxspeed", "layer", "junction", "width", "surface")),
        ("service", "service"),
        ("access", "coalesce(motor_vehicle, access)"),
    ]
    mapping = [
        {"name": name, "expression": text, "type": 10, "length": 30} for name, text in geofabrik
    ]
    roads = run("native:refactorfields", INPUT=real.roads(case.city), FIELDS_MAPPING=mapping)[
        "OUTPUT"
    ]
    roads = run(
        "native:reprojectlayer",
        INPUT=roads,
        TARGET_CRS="EPSG:3857",
        OUTPUT=str(tmp_path / "roads.shp"),
    )["OUTPUT"]
    with (
        open(real.DATA / "kathmandu/pois.csv", encoding="utf-8") as source,
        open(tmp_path / "pois.csv", "w", encoding="utf-16", newline="") as target,
    ):
        csv.writer(target, delimiter=";").writerows(
            [*row[:3], *(cell.replace(".", ",") for cell in row[3:])] for row in csv.reader(source)
        )
    start, end = (
        at(xy, "EPSG:32645") for xy in moved([case.start, case.end], "EPSG:4326", "EPSG:32645")
    )
    pois = run("importpoints", INPUT=str(tmp_path / "pois.csv"))["OUTPUT"]
    messy = run(
        "planroute",
        **case.trip | {"ROADS": roads, "POIS": pois, "START_POINT": start, "END_POINT": end},
    )
    clean = run("planroute", **case.trip)
    assert bests(messy) == pytest.approx(bests(clean), rel=0.005)


def shuffled(layer):
    """A copy of a layer with its features in another order."""
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    features = list(layer.getFeatures())
    random.Random(0).shuffle(features)
    copy = layer.materialize(QgsFeatureRequest().setLimit(0))
    assert copy.dataProvider().addFeatures(features)[0]
    return copy


@pytest.mark.parametrize("city", ["kathmandu", "porto", "newport"])
def test_the_order_of_the_features_changes_no_route(city):
    case = min(real.cases(city), key=lambda case: abs(math.dist(case.start, case.end) - 0.02))
    trip, area = case.trip, QgsRectangle(*case.start, *case.end).buffered(0.015)
    # An extract has a fixed order, so its roads are copied, and it still gives the restrictions.
    raw = city != "kathmandu"
    lines = QgsVectorLayer(trip["ROADS"] + "|layername=lines" * raw)
    trip |= {"RESTRICTIONS": trip["ROADS"]} if raw else {}
    trip["ROADS"] = lines.materialize(QgsFeatureRequest(area))
    mixed = {name: shuffled(trip[name]) for name in {"ROADS", "POPULATION_LAYER", "POIS"} & {*trip}}
    plans = run("planroute", **trip), run("planroute", **trip | mixed)
    for name in ("OUTPUT", "OUTPUT_STOPS"):
        first, second = (
            (rows(plan[name]), [xy.tolist() for xy in coordinates(plan[name])]) for plan in plans
        )
        assert len(first[0]) > 1
        for ours, theirs in zip(first, second):
            assert len(ours) == len(theirs)
            for one, other in zip(ours, theirs):
                assert one == other


def test_every_porto_alegre_case_is_imported_and_scored():
    feed = real.feed()
    scored = run(
        "scoreline", LINE=feed["OUTPUT"], STOPS=feed["OUTPUT_STOPS"], **real.demand("porto_alegre")
    )
    line_of = {row["route_id"]: row for row in rows(scored["OUTPUT"])}
    stops = list(zip(rows(scored["OUTPUT_STOPS"]), coordinates(scored["OUTPUT_STOPS"])))
    for case in real.cases("porto_alegre"):
        name = f"{case.line_id}:{case.direction}:1"
        mine = [(row["chainage_m"], tuple(xy[0])) for row, xy in stops if row["route_id"] == name]
        assert mine[0][1] == pytest.approx(case.start, abs=1e-6) and mine[-1][1] == pytest.approx(
            case.end, abs=1e-6
        )
        assert [along for along, _ in mine] == sorted(along for along, _ in mine)
        assert (
            line_of[name]["pop"] > 0 and mine[-1][0] - mine[0][0] > 0.7 * line_of[name]["length_m"]
        )


def test_kathmandus_shuffled_lines_keep_their_length():
    path = f"{real.DATA}/kathmandu/bus_lines.gpkg|layername="
    scored = run(
        "scoreline", LINE=path + "lines", STOPS=path + "stops", **real.demand("kathmandu")
    )["OUTPUT"]
    metric = run(
        "native:reprojectlayer", INPUT=QgsVectorLayer(path + "lines"), TARGET_CRS="EPSG:32645"
    )["OUTPUT"]
    assert column(scored, "length_m") == pytest.approx(
        [line.geometry().length() for line in metric.getFeatures()], rel=0.002
    )


@pytest.mark.parametrize("case", real.cases()[1::27], ids=str)
def test_both_directions_are_legal_and_make_a_valid_feed(case, tmp_path):
    both = assert_round_trip(
        run("planroute", **case.trip), real.roads(case.city), tmp_path / "feed.zip"
    )
    assert not judging.faults(case.city, both)


def test_the_checker_catches_a_route_driven_backwards():
    case = real.cases("porto_alegre")[0]
    result = run("planroute", **case.trip, MAX_ROUTES=1)
    backwards = run("native:reverselinedirection", INPUT=result["OUTPUT"])["OUTPUT"]
    (faults,) = judging.faults(case.city, result | {"OUTPUT": backwards}).values()
    assert faults["wrong_way_m"] > 100
