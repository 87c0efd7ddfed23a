import csv

import moocore
import numpy as np
import pytest

from tests.support import real
from tests.support.layers import table
from tests.support.tools import column, refusal, rows, run


@pytest.mark.parametrize(
    ("seed", "size", "levels"), [(0, 1, 3), (1, 40, 3), (2, 300, 6), (3, 900, 40), (4, 700, 1000)]
)
def test_ranks_agree_with_moocore(seed, size, levels):
    values = np.random.default_rng(seed).integers(levels, size=(size, 3)).astype(float)
    values[:, 2] += values[:, :2].sum(axis=1) // 2
    routes = table(pop=values[:, 0], poi=values[:, 1], length_m=values[:, 2], row=np.arange(size))
    expected = moocore.pareto_rank(values, maximise=[True, True, False])
    expected += 1 - expected.min()
    assert (
        column(run("paretofront", INPUT=routes, FRONT_ONLY=False)["OUTPUT"], "rank")
        == expected.tolist()
    )
    assert (
        column(run("paretofront", INPUT=routes)["OUTPUT"], "row")
        == np.flatnonzero(expected == 1).tolist()
    )


def test_picks():
    routes = table(
        pop=[100, 10, 10, 70, 5], poi=[1, 9, 1, 7, 1], length_m=[900, 900, 500, 600, 950]
    )
    assert column(run("paretofront", INPUT=routes)["OUTPUT"], "best_for") == [
        "pop",
        "poi",
        "length_m",
        "balanced",
    ]


def test_other_objectives_and_numbers_held_as_text():
    options = table(cost=["1,5", "2,5", "3"], noise=[3, 1, 2])
    front = run("paretofront", INPUT=options, MAXIMIZE=[], MINIMIZE=["cost", "noise"])["OUTPUT"]
    assert column(front, "cost") == ["1,5", "2,5"]


def test_missing_values_and_fields_are_named():
    assert "no value in 'poi'" in refusal(
        "paretofront", INPUT=table(pop=[1, 2], poi=[1, None], length_m=5)
    )
    assert "no field 'length_m'" in refusal("paretofront", INPUT=table(pop=[1], poi=[1]))


@real.needs_data
def test_table_2_of_the_paper():
    path = str(real.DATA / "kunming/table2.csv")
    with open(path) as file:
        printed = {row["route_id"]: row for row in csv.DictReader(file)}
    assert column(run("paretofront", INPUT=path)["OUTPUT"], "route_id") == [
        "51",
        "62",
        "73",
        "78",
        "79",
        "80",
        "85",
        "90",
        "93",
        "97",
    ]
    result = run("compareroutes", ROUTES=path, BASELINE=path, BASELINE_ID="existing")
    assert result["DOMINATING_COUNT"] == 17
    # These three printed savings do not follow from the printed lengths.
    for route, saving in (("75", 10.96), ("79", 14.23), ("96", 10.98)):
        printed[route]["printed_shorter_pct"] = saving
    for row in rows(result["OUTPUT"]):
        assert row["dominates"] == (row["route_id"] not in ("existing", "51", "62"))
        for name in ("pop_pct", "poi_pct", "shorter_pct"):
            assert row[name] == pytest.approx(
                float(printed[row["route_id"]][f"printed_{name}"]), abs=0.02
            )
