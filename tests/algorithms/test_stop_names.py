"""Stops are named as a rider would know them."""

import csv
import io
import re
import zipfile
from collections import Counter

import numpy as np
import pytest

from busroute_plugin.core.city.stops.naming import name_stops
from busroute_plugin.core.city.stops.signs import Signs
from busroute_plugin.core.city.streets.network import Network
from busroute_plugin.core.tags.tags import WAY, Role
from tests.support import real
from tests.support.feeds import AGENCY, assert_valid
from tests.support.tools import column, coordinates, rows, run


@pytest.fixture(scope="module")
def signs():
    """High St runs east, past Oak and Elm. Bridge Rd crosses over it, and a lane has no name."""
    xy = [(0, 0), (300, 0), (600, 0), (3000, 0), (300, 200), (600, 200), (400, -99), (400, 99)]
    u, v, name = np.array(
        [(0, 1, 1), (1, 2, 1), (2, 3, 1), (1, 4, 2), (2, 5, 3), (6, 7, 4), (5, 8, 0)]
    ).T
    ways = np.zeros(len(u), WAY)
    ways["role"], ways["name"] = Role.ARTERIAL, name
    names = ("", "High St", "Oak", "Elm", "Bridge Rd")
    return Signs(Network(np.array([*xy, (600, 2000)], float), u, v, ways, names))


@pytest.mark.parametrize(
    ("xy", "name"),
    [
        ((430, 0), "High St / Oak"),
        ((470, 0), "High St / Elm"),
        ((600, 100), "Elm / High St"),
        ((950, 0), "High St, near Elm"),
        ((2500, 0), "High St"),
        ((600, 400), "Near Elm"),
        ((600, 1900), ""),
    ],
)
def test_a_stop_is_named_by_its_street_and_the_nearest_that_meets_it(signs, xy, name):
    assert name_stops(signs, [np.array([xy], float)]) == [[name]]


def test_todays_name_reaches_40_m_and_no_route_has_a_name_twice(signs):
    today = np.array([(300.0, 10), (2000, 30), (2500, 45)]), ["Market", "", "Too far"]
    route = np.array([(290.0, 0), (2000, 0), (2500, 0), (310, 0)])
    assert name_stops(signs, [route, route[2:]], today) == [
        ["Market", "High St", "High St (2)", "Market (High St / Oak)"],
        ["High St", "Market"],
    ]


def test_the_ends_of_a_circular_line_keep_their_own_names(signs):
    loop = np.array([(0.0, 0), (600, 0), (0, 0)])
    names = ["Stand A", "Park", "Stand B"]
    assert name_stops(signs, [loop], (loop, names)) == [names]


def test_roads_without_names_give_none():
    ways = np.zeros(1, WAY)
    ways["role"] = Role.ARTERIAL
    xy = np.array([(0.0, 0), (500, 0)])
    assert name_stops(Signs(Network(xy, np.array([0]), np.array([1]), ways)), [xy]) == [["", ""]]


def test_planned_stops_take_the_names_of_todays_and_keep_their_road(city, trip):
    sites = run(
        "native:fieldcalculator",
        INPUT=city["STOPS"],
        FIELD_NAME="name",
        FIELD_TYPE=2,
        FORMULA="'Halt ' || $id",
    )["OUTPUT"]
    stops = run("planroute", **trip, STOP_SITES=sites)["OUTPUT_STOPS"]
    xy, names = np.vstack(coordinates(sites)), column(sites, "name")
    at_today = 0
    for stop, here in zip(rows(stops), coordinates(stops)):
        metres = np.hypot(*(xy - here).T)
        if metres.min() < 39:
            at_today += 1
            assert stop["name"] == names[metres.argmin()]
        assert "Halt" not in (stop["road"] or "")
    assert at_today


@real.needs_data
@pytest.mark.xdist_group("porto")
def test_the_stops_of_a_porto_feed_have_names_of_their_own(tmp_path):
    plan, path = run("planroute", **real.cases("porto")[0].trip), tmp_path / "feed.zip"
    run("exportgtfs", ROUTES=plan["OUTPUT"], STOPS=plan["OUTPUT_STOPS"], **AGENCY, OUTPUT=str(path))
    assert_valid(path)
    with zipfile.ZipFile(path) as feed:
        table = csv.DictReader(io.StringIO(feed.read("stops.txt").decode()))
    names = Counter(row["stop_name"] for row in table)
    own = [n for n, uses in names.items() if uses == 1 and not re.search(r"^Stop |\(\d+\)$", n)]
    assert len(own) >= 0.9 * sum(names.values()), names


def test_a_plan_that_is_compared_with_today_has_no_name_twice_in_a_route(plan):
    names = Counter(
        (row["route_id"], row["name"]) for row in rows(plan["OUTPUT_STOPS"]) if row["name"]
    )
    assert max(names.values()) == 1 and any(" / " in name for _, name in names)
