"""The published method gives exactly the routes of the first release, on the synthetic city."""

import json
from pathlib import Path

import pytest

from tests.support.tools import rows, run

FIGURES = ("length_m", "pop", "poi")
RELEASED = json.loads((Path(__file__).parents[1] / "released_routes.json").read_text("utf-8"))
"""Settings and routes from commit 1f86b4f. It is never made again from later code."""


@pytest.mark.parametrize("released", RELEASED, ids=lambda released: released["name"])
def test_the_routes_are_those_of_the_release(trip, released):
    routes = rows(run("planroute", **trip | released["settings"])["OUTPUT"])
    assert [row["stops"] for row in routes] == [stops for stops, *_ in released["routes"]]
    for row, (_, *figures) in zip(routes, released["routes"]):
        assert [row[name] for name in FIGURES] == pytest.approx(figures, abs=0.002)
