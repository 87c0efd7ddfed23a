"""Whole tools against QGIS's own and against the first release, reading and writing included."""

import math
import tempfile
import time
from dataclasses import replace
from statistics import median

import numpy as np

from busroute_plugin.core.memo import forget_all
from scripts.markers import markdown
from tests.support import real
from tests.support.peers import indexed, qgis_candidates, qgis_coverage
from tests.support.tools import run

from .pages import publish
from .release import plan_seconds, released_planner

REPEATS = 7
EVERY = 3
"""Each third case of a city is timed against the release."""
MOVE = 300
METRES_A_DEGREE = 111_200


def seconds(job):
    forget_all()
    start = time.process_time()
    job()
    return time.process_time() - start


def cold(case, folder, **more):
    forget_all()
    return plan_seconds(case, folder, **more)


def medians(timings):
    """The median of each column, over the rows in which every run gave a plan."""
    return map(median, zip(*(row for row in timings if not np.isnan(row).any())))


def moved(case):
    """The case with its end 300 m nearer its start."""
    back = np.subtract(case.start, case.end)
    metres = np.hypot(back[0] * math.cos(math.radians(case.end[1])), back[1]) * METRES_A_DEGREE
    return replace(case, end=tuple((case.end + back * MOVE / metres).tolist()))


def against_qgis(folder):
    roads, cases = real.roads("kathmandu"), real.cases("kathmandu")
    stops = qgis_candidates(roads, "EPSG:32645")
    demand = indexed(real.demand("kathmandu"), "EPSG:32645")
    cold(cases[0], folder)  # The first run pays for imports.
    theirs, ours = medians(
        (
            seconds(lambda: qgis_coverage(stops, demand)),
            seconds(lambda: run("stopcoverage", STOPS=stops, **demand)),
        )
        for _ in range(REPEATS)
    )
    chain, circle, walk = medians(
        (
            seconds(lambda: qgis_coverage(qgis_candidates(roads, "EPSG:32645"), demand)),
            cold(case, folder),
            cold(case, folder, CATCHMENT=1),
        )
        for case in cases
    )
    counting = f"`stopcoverage`, {stops.featureCount():,} Kathmandu stops"
    yield counting, ours, "QGIS buffer, zonal statistics, count", theirs
    yield "`planroute`, Kathmandu", circle, "QGIS's whole chain", chain
    yield "`planroute`, Kathmandu, walking", walk, "the same with circles", circle


def against_release(folder, released, name, cases):
    released(cases[0])  # The first run pays for imports.
    timings = [
        (released(case), cold(case, folder), plan_seconds(moved(case), folder)) for case in cases
    ]
    before, first, second = medians(timings)
    slowest = np.nanmax(np.array(timings)[:, 1])
    job = f"`planroute`, {len(cases)} cases of {name} (slowest: {slowest:.1f} s)"
    yield job, first, "the first release", before
    yield f"Again in {name}, with a terminal moved {MOVE} m", second, "the first plan", first


def measure():
    with tempfile.TemporaryDirectory() as folder, released_planner() as released:
        rows = list(against_qgis(folder))
        for city, name in real.CITIES.items():
            rows += against_release(folder, released, name, real.cases(city)[::EVERY])
    table = [(job, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**") for job, a, other, b in rows]
    publish(
        "benchmarks.md", "speed", markdown(["Job", "Seconds", "Peer", "Seconds", "Ratio"], table)
    )
