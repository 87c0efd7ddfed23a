"""Oversized jobs are refused in little memory, and long ones keep listening for cancel."""

import json
import subprocess
import sys

import numpy as np
import pytest

from busroute_plugin.algorithms.base.feedback import ProcessingFeedback
from busroute_plugin.core.memo import forget_all
from tests.support.feeds import AGENCY
from tests.support.installed import ROOT
from tests.support.layers import raster
from tests.support.tools import Log, run

# The cap is on the data segment: QGIS's libraries alone map over 1 GB of address space.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9, 2 * 10**9))
from busroute_plugin.standalone import start
start()
from tests.support.tools import refusal
for tool, parameters in json.load(sys.stdin):
    print(repr(refusal(tool, **parameters)))
"""


@pytest.mark.slow
def test_oversized_jobs_are_refused_under_a_2_gb_cap(city, trip, tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(3 * 10**9)
    for table in ("routes", "trips", "stops", "stop_times"):
        with open(tmp_path / f"{table}.txt", "wb") as file:
            file.truncate(10**9)
    x, y = map(float, trip["START_POINT"].split()[0].split(","))
    crs = trip["START_POINT"].split()[1].strip("[]")
    coarse = raster(tmp_path / "coarse.tif", np.ones((9, 9)), (x - 45e3, y + 45e3), 1e4, crs)
    fine = tmp_path / "fine.vrt"
    fine.write_text(
        f'<VRTDataset rasterXSize="200000" rasterYSize="200000"><SRS>{crs}</SRS><GeoTransform>'
        f"{x - 1e4},0.1,0,{y + 1e4},0,-0.1</GeoTransform>"
        '<VRTRasterBand dataType="Byte"/></VRTDataset>'
    )
    dense = trip | {"INTERVAL": 5, "CLEARANCE": 0}
    jobs = {
        "MB of table": ("importpoints", {"INPUT": str(tmp_path / "huge.csv")}),
        "MB of unzipped feed": ("importgtfs", {"INPUT": str(tmp_path)}),
        "raster cells": ("planroute", trip | {"POPULATION": str(fine)}),
        "demand points": ("planroute", trip | {"POPULATION": coarse, "RADIUS": 10}),
        "possible hops": ("planroute", dense | {"MAX_SPACING": 3000, "METHOD": 1}),
        "over all hops": ("planroute", dense | {"MAX_SPACING": 3000}),
        "pairs of consecutive hops": ("planroute", dense | {"METHOD": 1, "SEARCH": 0}),
        "within its reach": (
            "planroute",
            trip
            | {
                "INTERVAL": 20,
                "STREETS": 0,
                "RADIUS": 20_000,
                "POPULATION": raster(
                    tmp_path / "dense.tif", np.ones((600, 600)), (x - 1e3, y + 5e3), 10, crs
                ),
            },
        ),
    }
    done = subprocess.run(
        [sys.executable, "-c", CAPPED],
        input=json.dumps(list(jobs.values())),
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    for what, message in zip(jobs, done.stdout.splitlines()):
        assert f"{what}; the limit is" in message


def jobs(city, trip, plan):
    routes = {"ROUTES": plan["OUTPUT"], "STOPS": plan["OUTPUT_STOPS"]}
    candidates = plan["OUTPUT_CANDIDATES"]
    return {
        "planroute": trip,
        "candidatestops": {"ROADS": city["ROADS"]},
        "stopcoverage": {
            "STOPS": candidates,
            "POIS": city["POIS"],
            "ROADS": city["ROADS"],
            "CATCHMENT": 1,
        },
        "searchroutes": trip | {"CANDIDATES": candidates, "SEARCH": 1},
        "paretofront": {"INPUT": city["POIS"], "MAXIMIZE": ["fid"], "MINIMIZE": []},
        "scoreline": {key: city[key] for key in ("LINE", "STOPS", "POIS", "ROADS")},
        "localmoran": {"INPUT": candidates, "FIELD": "pop"},
        "routefamilies": {"ROUTES": plan["OUTPUT"]},
        "report": routes,
        "returntrip": routes | {"ROADS": city["ROADS"]},
        "exportgtfs": routes | AGENCY,
        "correctoffset": {"INPUT": city["POIS"]},
        "samplecity": {"SIZE": 3},
    }


@pytest.mark.slow
def test_every_tool_ends_at_the_first_check_after_cancel(city, trip, plan, monkeypatch):
    """How far apart the checks are in time is measured by the benchmark."""
    check, state = ProcessingFeedback.check, {}

    def counted(feedback):
        state["checks"] += 1
        if state["checks"] == state["cancel at"]:
            state["log"].cancel()
        check(feedback)

    def checks(tool, parameters, cancel_at=None):
        forget_all()  # a run that reuses a reading makes fewer checks
        state.update({"checks": 0, "cancel at": cancel_at, "log": Log()})
        return run(tool, state["log"], **parameters), state["checks"]

    monkeypatch.setattr(ProcessingFeedback, "check", counted)
    for tool, parameters in jobs(city, trip, plan).items():
        total = checks(tool, parameters)[1]
        assert total > 3, tool
        for moment in (2, total // 2, total):
            result, count = checks(tool, parameters, moment)
            assert count == moment and "OUTPUT" not in result, tool
