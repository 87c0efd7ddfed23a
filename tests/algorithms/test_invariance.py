"""A city is the same city wherever it lies and however its layers are cut."""

import numpy as np
import pytest
from qgis.core import QgsVectorLayer

from tests.support.layers import at, lines, moved, plane, points
from tests.support.tools import bests, column, coordinates, run

TOLERANCE = 0.005
"""The best of each objective is found to within a quarter of the 1% gap, twice over."""


@pytest.fixture(scope="module", params=[(1, 0), (2, 0), (1, 1), (2, 1)], ids=str)
def town(request, tmp_path_factory):
    seed, streets = request.param
    city = run("samplecity", SIZE=3, SEED=seed, OUTPUT=str(tmp_path_factory.mktemp("town")))
    roads, pois = (
        QgsVectorLayer(city["ROADS"]),
        np.vstack(coordinates(QgsVectorLayer(city["POIS"]))),
    )
    centre = pois.mean(axis=0)
    ends = coordinates(QgsVectorLayer(city["LINE"]))[0][[0, -1]] - centre
    ways = list(
        zip(
            (line - centre for line in coordinates(roads)),
            column(roads, "highway"),
            column(roads, "oneway"),
        )
    )
    demand = np.column_stack([pois - centre, np.random.default_rng(0).integers(0, 99, len(pois))])
    return ways, demand, ends, streets, best_values(ways, demand, ends, streets)


def best_values(ways, demand, ends, streets, place=lambda xy: xy, crs=None):
    parts, highway, oneway = map(list, zip(*ways))
    placed = np.split(place(np.vstack(parts)), np.cumsum([len(part) for part in parts])[:-1])
    weighted = points(place(demand[:, :2]), crs, people=demand[:, 2])
    start, end = place(ends)
    return bests(
        run(
            "planroute",
            ROADS=lines(placed, crs, highway=highway, oneway=oneway),
            POPULATION_LAYER=weighted,
            POPULATION_FIELD="people",
            POIS=weighted,
            START_POINT=at(start, crs),
            END_POINT=at(end, crs),
            STREETS=streets,
        )
    )


@pytest.mark.parametrize("change", ["move", "rotate", "reproject", "shuffle", "split", "reverse"])
def test_the_best_of_each_objective_is_unchanged(town, change):
    ways, demand, ends, streets, expected = town
    if streets and change in ("move", "rotate", "reproject"):
        pytest.skip("through streets are sampled from a grid that is fixed on the earth")
    random, where = np.random.default_rng(len(ways)), {}
    if change == "move":
        where = {"crs": plane(random.uniform(-180, 180), random.uniform(-70, 70))}
    elif change == "rotate":
        angle = random.uniform(0, 2 * np.pi)
        where = {
            "place": lambda xy: (
                xy @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
            )
        }
    elif change == "reproject":
        where = {"place": lambda xy: moved(xy, plane(25, 60), "EPSG:3857"), "crs": "EPSG:3857"}
    elif change == "shuffle":
        ways, demand = [ways[i] for i in random.permutation(len(ways))], random.permutation(demand)
    elif change == "reverse":
        ways = [
            (xy[::-1], highway, {"yes": "-1", "-1": "yes"}.get(oneway, oneway))
            for xy, highway, oneway in ways
        ]
    else:
        cuts = [xy[0] + (xy[1] - xy[0]) * random.uniform(0.1, 0.9) for xy, *_ in ways]
        ways = [
            (np.array(part), *tags)
            for (xy, *tags), cut in zip(ways, cuts)
            for part in ([xy[0], cut], [cut, *xy[1:]])
        ]
    assert best_values(ways, demand, ends, streets, **where) == pytest.approx(
        expected, rel=TOLERANCE
    )
