from collections import Counter
from pathlib import Path

import numpy as np
from qgis.core import QgsVectorLayer

from tests.support.feeds import assert_valid
from tests.support.tools import column, coordinates, rows, run


def test_it_has_what_makes_a_city_hard(city, plan):
    roads = QgsVectorLayer(city["ROADS"])
    streets = rows(roads)
    assert {"yes", "-1", "no"} == {street["oneway"] for street in streets}
    assert {"trunk", "primary"} <= {street["highway"] for street in streets if street["bridge"]}
    ends = Counter(tuple(line[i]) for line in coordinates(roads) for i in (0, -1))
    assert Counter(ends.values())[1] > 50
    assert len(set(column(QgsVectorLayer(city["POIS"]), "category"))) >= 5
    people, pois = (column(plan["OUTPUT_CANDIDATES"], name) for name in ("pop", "poi"))
    assert abs(np.corrcoef(people, pois)[0, 1]) < 0.7
    assert "ONE_WAY" not in column(plan["OUTPUT_BASELINE"], "broken")[0]


def test_the_feed_is_valid_and_has_the_existing_line_and_more_both_ways(city):
    assert_valid(city["FEED"])
    feed = run("importgtfs", INPUT=city["FEED"])
    assert sorted(column(feed["OUTPUT"], "direction_id")) == [0] * 4 + [1] * 4
    stops = run("native:reprojectlayer", INPUT=feed["OUTPUT_STOPS"], TARGET_CRS="EPSG:32631")
    where = dict(zip(column(stops["OUTPUT"], "stop_id"), coordinates(stops["OUTPUT"])))
    existing = QgsVectorLayer(city["STOPS"])
    ours = [where[stop] for stop in column(existing, "stop_id")]
    np.testing.assert_allclose(ours, coordinates(existing), rtol=0, atol=0.05)


def test_the_seed_decides_the_city_and_any_size_can_be_planned(tmp_path):
    made = [
        run("samplecity", SIZE=size, SEED=seed, OUTPUT=str(tmp_path / str(i)))
        for i, (size, seed) in enumerate([(2.5, 1), (2.5, 1), (2.5, 2), (2.9, 5), (3.6, 0)])
    ]
    pois = [np.vstack(coordinates(QgsVectorLayer(city["POIS"]))).tolist() for city in made]
    assert pois[0] == pois[1] != pois[2] and len(pois[4]) > 2 * len(pois[0])
    feeds = [Path(city["FEED"]).read_bytes() for city in made]
    assert feeds[0] == feeds[1] != feeds[2]
    for city in made[1:]:
        assert (
            run(
                "planroute",
                **{key: city[key] for key in ("ROADS", "POIS", "START_POINT", "END_POINT")},
            )["ROUTE_COUNT"]
            > 0
        )
