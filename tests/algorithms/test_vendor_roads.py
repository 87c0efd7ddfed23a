"""Whole plans on synthetic towns in the schemas of TomTom, HERE and Overture."""

import pytest

from tests.support.layers import lines, reprojected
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
