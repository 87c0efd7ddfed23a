"""The published method gives exactly the routes of the first release, on the synthetic city."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.brute import true_gap
from tests.support.tools import rows, run

FIGURES = ("length_m", "pop", "poi")
RELEASED = json.loads((Path(__file__).parent / "1.0.0/routes.json").read_text("utf-8"))
"""Settings and routes from commit 1f86b4f. It is never made again from later code."""


@pytest.mark.parametrize("released", RELEASED, ids=lambda released: released["name"])
def test_the_routes_are_those_of_the_release(trip, released):
    result = run("planroute", **trip | released["settings"])
    routes = rows(result["OUTPUT"])
    if released["settings"].get("SEARCH") == 0:
        # The optimal search is not the paper's, and may pick other routes to cover the same front.
        old = np.array([[pop, poi, length] for _, length, pop, poi in released["routes"]])
        new = np.array([[row["pop"], row["poi"], row["length_m"]] for row in routes])
        assert true_gap(new, old) <= result["PROVEN_GAP"] + 2e-3
        assert new[:, :2].max(axis=0) == pytest.approx(old[:, :2].max(axis=0), abs=0.002)
        return
    assert [row["stops"] for row in routes] == [stops for stops, *_ in released["routes"]]
    for row, (_, *figures) in zip(routes, released["routes"]):
        assert [row[name] for name in FIGURES] == pytest.approx(figures, abs=0.002)
