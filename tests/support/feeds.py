"""Exporting a plan in both directions, and checking the feed."""

import gtfs_guru
import numpy as np
import pytest

from .layers import plane, reprojected
from .tools import column, coordinates, run

AGENCY = {
    "AGENCY_NAME": "Test Transit",
    "AGENCY_URL": "https://example.org",
    "TIMEZONE": "Asia/Kathmandu",
}


def assert_valid(path):
    assert [(error.code, error.message) for error in gtfs_guru.validate(str(path)).errors()] == []


def assert_round_trip(plan, roads, path):
    both = run(
        "returntrip",
        ROUTES=plan["OUTPUT"],
        STOPS=plan["OUTPUT_STOPS"],
        ROADS=roads,
        KEEP_OUTBOUND=True,
    )
    run("exportgtfs", ROUTES=both["OUTPUT"], STOPS=both["OUTPUT_STOPS"], **AGENCY, OUTPUT=str(path))
    assert_valid(path)
    back = run("importgtfs", INPUT=str(path))
    assert column(back["OUTPUT"], "direction_id") == [0, 1]
    assert column(back["OUTPUT"], "length_m") == pytest.approx(
        column(both["OUTPUT"], "length_m"), abs=1
    )
    ids = [name.rstrip("'") for name in column(back["OUTPUT_STOPS"], "stop_id")]
    assert ids == column(both["OUTPUT_STOPS"], "stop_id")
    ground = plane(*coordinates(back["OUTPUT_STOPS"])[0][0])
    written, planned = (
        np.vstack(coordinates(reprojected(one["OUTPUT_STOPS"], ground))) for one in (back, both)
    )
    np.testing.assert_allclose(np.hypot(*(written - planned).T), 5, atol=0.02)
    return both
