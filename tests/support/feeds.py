"""Exporting a plan in both directions, and checking the feed."""

import gtfs_guru
import numpy as np
import pytest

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
    assert column(back["OUTPUT_STOPS"], "stop_id") == column(both["OUTPUT_STOPS"], "stop_id")
    degrees = run("native:reprojectlayer", INPUT=both["OUTPUT_STOPS"], TARGET_CRS="EPSG:4326")[
        "OUTPUT"
    ]
    np.testing.assert_allclose(
        coordinates(back["OUTPUT_STOPS"]), coordinates(degrees), rtol=0, atol=1e-7
    )
    return both
