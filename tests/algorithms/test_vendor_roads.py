"""Whole plans on synthetic towns in the schemas of TomTom, HERE and Overture."""

import json

import numpy as np
import pytest
from osgeo import gdal

from tests.support.layers import lines, moved, named, reprojected
from tests.support.roads import flows, reader, street
from tests.support.tools import run
from tests.support.towns import NORTH, SOUTH, STEMS, ring_trip, sides

TOMTOM = {"FRC": 2, "FOW": 3, "ONEWAY": None}
HERE = {"FUNC_CLASS": "2", "DIR_TRAVEL": "B", "AR_AUTO": "Y", "AR_BUS": "Y", "PUB_ACCESS": "Y"}


def with_north(usual, north):
    """The ring town, whose north road has some values of its own."""
    rows = [usual, usual, usual | north, usual]
    columns = {name: [row.get(name) for row in rows] for name in rows[2]}
    return lines([*STEMS, NORTH, SOUTH], **columns)


@pytest.mark.parametrize(
    ("usual", "north", "driven"),
    [
        *((TOMTOM, {"PRIVATERD": mask}, "S") for mask in (1, 4, 6, "16.0")),
        (TOMTOM, {"PRIVATERD": 0, "NTHRUTRAF": 0, "CONSTATUS": " ", "F_BP": 0}, "N"),
        *((TOMTOM, {"CONSTATUS": code}, "S") for code in ("FT", "B", "N")),
        (TOMTOM, {"NTHRUTRAF": 1}, "S"),
        (TOMTOM, {"T_BP": 2}, "S"),
        (TOMTOM, {"ROUGHRD": 1}, "S"),
        (TOMTOM, {"FT_PublicBuses_Restricted": "Y"}, "S"),
        (TOMTOM, {"FT_AllVehicles_Restricted": "Y"}, "S"),
        (TOMTOM, {"FT_PublicBuses_Restricted": "N", "FT_PassengerCars_Restricted": "Y"}, "N"),
        (HERE, {"PUB_ACCESS": "N"}, "S"),
        (HERE, {"ClosedForConstruction": "Y"}, "S"),
        (HERE, {"ClosedForConstruction": "Y", "AR_AUTO": "N"}, "S"),
        (HERE, {"ClosedForConstruction": "N"}, "N"),
    ],
    ids=lambda value: "" if value in (TOMTOM, HERE) else str(value),
)
def test_the_bus_keeps_off_a_closed_road(usual, north, driven):
    plan = run("planroute", **ring_trip(with_north(usual, north)))
    assert sides(plan) == {driven} and "ROADS" not in "".join(plan["log"].warnings)


@pytest.mark.parametrize(
    ("usual", "lane", "cars_barred"),
    [
        (HERE, {"FUNC_CLASS": "5", "PAVED": "N", "AR_TRAFF": "N"}, {"AR_AUTO": "N"}),
        (
            TOMTOM,
            {"FRC": 8},
            {"FT_PassengerCars_Restricted": "Y", "TF_PassengerCars_Restricted": "Y"},
        ),
    ],
    ids=["HERE", "TomTom"],
)
def test_a_street_for_buses_only_is_fit(usual, lane, cars_barred):
    assert sides(run("planroute", **ring_trip(with_north(usual, lane)))) == {"S"}
    assert "N" in sides(run("planroute", **ring_trip(with_north(usual, lane | cars_barred))))


def test_every_restriction_binds_and_a_shapefile_keeps_them(tmp_path):
    roads = lines(
        [street(row) for row in range(6)],
        FRC=2,
        FOW=3,
        ONEWAY=[None, None, None, "FT", None, None],
        NTHRUTRAF=[0, 1, 1, 0, 0, 0],
        PRIVATERD=[0, 8, 0, 0, 0, 0],
        CONSTATUS=[None, None, "TF", "FT", "FT", None],
        TF_PublicBuses_Restricted=[None, None, None, None, "Y", "Y"],
    )
    path = reprojected(roads, "EPSG:4326", tmp_path / "a.shp")
    assert flows(roads, 6) == flows(path, 6) == "=x>xx>"
    assert reader(path)[0].drivable(None).ways["destination"].tolist() == [False, True, False]


# The north road is in three segments. The west road runs on past the fork as the south road, and
# the last of the three is drawn against the trip.
SEGMENTS = {
    "main": [*STEMS[0], *SOUTH[1:], STEMS[1][1]],
    "up": NORTH[:2],
    "top": [(-200, 500), *NORTH[1:3], (3200, 500)],
    "down": NORTH[:1:-1],
    "chord": [(1000, -600), (1000, -900), (2000, -900), (2000, -600)],
}
SEGMENTS["main"][3:3] = [(1000, -600), (2000, -600)]
CONNECTORS = {"fork": (0, 0), "nw": (0, 500), "ne": (3000, 500), "join": (3000, 0)}
CONNECTORS |= {"west": (1000, -600), "east": (2000, -600)}
UP, OVER = [("fork", "up")], [("fork", "up"), ("nw", "top"), ("ne", "down")]


def ban(steps, final="forward", between=None, **when):
    sequence = [{"connector_id": at, "segment_id": onto} for at, onto in steps]
    return {"sequence": sequence, "final_heading": final, "between": between, "when": when or None}


def overture_rows(**bans):
    rows = []
    for name, xy in SEGMENTS.items():
        along = np.r_[0, np.hypot(*np.diff(xy, axis=0).T).cumsum()]
        connectors = [
            {"connector_id": key, "at": round(along[xy.index(point)] / along[-1], 3)}
            for key, point in CONNECTORS.items()
            if point in xy
        ]
        row = {"id": name, "subtype": "road", "class": "primary", "connectors": connectors}
        rows.append(row | {"access_restrictions": None, "prohibited_transitions": bans.get(name)})
    return rows


def overture(rows):
    def text(value):
        return json.dumps(value) if isinstance(value, list) else value

    names = dict.fromkeys(name for row in rows for name in row)
    columns = {f"f{i}": [text(row.get(name)) for row in rows] for i, name in enumerate(names)}
    return named(lines(list(SEGMENTS.values()), **columns), dict(zip(columns, names)))


def heavier(*tonnes):
    return [
        {"dimension": "weight", "comparison": "greater_than", "value": value, "unit": "t"}
        for value in tonnes
    ]


@pytest.mark.parametrize(
    ("source", "rule", "banned"),
    [
        ("main", ban(UP, heading="forward"), True),
        ("main", ban(UP), True),
        ("main", ban(UP, heading="backward"), False),
        ("main", ban(UP, between=[0.5, 1]), False),
        ("main", ban(UP, mode=["hgv", "car"]), False),
        ("main", ban(UP, mode=["motor_vehicle"], during="Sa", vehicle=heavier(7)), True),
        ("main", ban(UP, vehicle=heavier(7, 30)), False),
        ("main", ban(UP, using=["to_deliver"]), False),
        ("main", ban([("fork", "not in the layer")]), False),
        ("main", ban(OVER, "backward", heading="forward"), True),
        ("main", ban(OVER, "backward", heading="backward"), False),
        ("main", ban([*OVER, ("join", "main")], "forward"), True),
        ("main", ban([*OVER, ("join", "main")], "backward"), False),
        ("up", ban([("nw", "top")], "forward"), True),
        ("up", ban([("nw", "top")], "backward"), False),
    ],
)
def test_the_bus_makes_no_prohibited_transition(source, rule, banned):
    plan = run("planroute", **ring_trip(overture(overture_rows(**{source: [rule]}))))
    assert ("N" in sides(plan)) != banned and "ROADS" not in "".join(plan["log"].warnings)


def paths_of(roads):
    found, log = reader(roads)
    paths = [path.round().tolist() for _, path in found.roads(None).restrictions]
    return paths, "".join(log.warnings)


def test_the_connector_says_at_which_of_two_meetings_a_turn_is_banned():
    rows = overture_rows(chord=[ban([("east", "main")])])
    east = [[2000, -900], [2000, -600], [3000, -600]]
    assert paths_of(overture(rows)) == ([east], "")
    unplaced = [row | {"connectors": ["east", "west"]} for row in rows]
    assert paths_of(overture(unplaced))[0] == [[[1000, -900], [1000, -600], [2000, -600]], east]


def test_a_u_turn_on_one_segment():
    rows = overture_rows(top=[ban([("ne", "top")], "backward", heading="forward")])
    assert paths_of(overture(rows)) == ([[[0, 500], [3000, 500], [0, 500]]], "")


def flattened(value, name=""):
    if not isinstance(value, (list, dict)):
        return {name[1:]: value} if value is not None else {}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in flattened(item, f"{name}.{key}").items()}


def test_transitions_in_each_form_of_a_layer(tmp_path):
    rows = overture_rows(main=[ban(OVER, "backward", heading="forward")])
    features = [
        {
            "type": "Feature",
            "id": row["id"],
            "properties": {key: value for key, value in row.items() if key != "id"},
            "geometry": {
                "type": "LineString",
                "coordinates": moved(xy, None, "EPSG:4326").tolist(),
            },
        }
        for row, xy in zip(rows, SEGMENTS.values())
    ]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    package = str(tmp_path / "a.gpkg")
    gdal.VectorTranslate(package, str(path), dstSRS="EPSG:3857")
    for roads in (str(path), package, overture([flattened(row) for row in rows])):
        assert paths_of(roads)[0] == [[[-400, 0], *map(list, NORTH)]]


@pytest.mark.parametrize(
    "damage",
    [
        {"id": None},
        {"prohibited_transitions": '[{"sequence": [{"connector_id": "fo'},
        {"prohibited_transitions": [ban([("fork", "top")])]},
        {"prohibited_transitions": [ban(UP, "sideways")]},
        {"prohibited_transitions": [ban([])]},
    ],
)
def test_a_transition_that_cannot_be_followed_earns_a_warning(damage):
    main, *others = overture_rows(main=[ban(UP)])
    paths, warnings = paths_of(overture([main | damage, *others]))
    assert not paths and "1 prohibited_transitions cannot be followed" in warnings
