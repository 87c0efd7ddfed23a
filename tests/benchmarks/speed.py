"""Whole tools against QGIS's own, reading and writing included."""

import math
import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingException

from busroute_plugin.core.memo import forget_all
from scripts.markers import markdown
from tests.support import real
from tests.support.peers import indexed, qgis_candidates, qgis_coverage
from tests.support.tools import bests, run

from .pages import publish

REPEATS = 5
FEW = 3
"""The cases that are timed in each city but Kathmandu, and with walking there."""
SETTINGS = [("EXTRA_TURNS", 12), ("EXTRA_TURNS", 99), ("MAX_DETOUR", 2)]
SETTINGS += [("MAX_SPACING", 1200), ("MIN_SPACING", 150)]
MOVE = 300
METRES_A_DEGREE = 111_200


def seconds(job):
    forget_all()
    start = time.process_time()
    job()
    return time.process_time() - start


def plan_seconds(case, folder, **more):
    """The time of a whole plan, from files to GeoPackages. NaN if it is refused."""
    files = {"OUTPUT": f"{folder}/routes.gpkg", "OUTPUT_STOPS": f"{folder}/stops.gpkg"}
    parameters = case.trip | files | more
    start = time.process_time()
    try:
        run("planroute", **parameters)
    except QgsProcessingException as error:
        if "Traceback" in str(error):
            raise
        print(f"{case} is refused, and left out: {error}", file=sys.stderr)
        return math.nan
    return time.process_time() - start


def cold(case, folder, **more):
    forget_all()
    return plan_seconds(case, folder, **more)


def complete(timings):
    """(cases, runs) seconds, of the cases in which every run gave a plan."""
    return np.array([row for row in timings if not np.isnan(row).any()])


def moved(case):
    """The case with its end 300 m nearer its start."""
    back = np.subtract(case.start, case.end)
    metres = np.hypot(back[0] * math.cos(math.radians(case.end[1])), back[1]) * METRES_A_DEGREE
    return replace(case, end=tuple((case.end + back * MOVE / metres).tolist()))


def few(cases):
    """The middle case of each of ``FEW`` equal parts of the list."""
    return [cases[(2 * part + 1) * len(cases) // (2 * FEW)] for part in range(FEW)]


def first_and_second(case, folder):
    return cold(case, folder), plan_seconds(moved(case), folder)


def against_qgis(folder):
    """Rows of a job, its seconds, its peer and the peer's seconds. The two run in turn."""
    roads, cases = real.roads("kathmandu"), real.cases("kathmandu")
    stops = qgis_candidates(roads, "EPSG:32645")
    demand = indexed(real.demand("kathmandu"), "EPSG:32645")
    cold(cases[0], folder)  # The first run pays for imports.
    timings = complete(
        (
            seconds(lambda: qgis_coverage(stops, demand)),
            seconds(lambda: run("stopcoverage", STOPS=stops, **demand)),
        )
        for _ in range(REPEATS)
    )
    theirs, ours = np.median(timings, axis=0)
    counting = f"`stopcoverage`, {stops.featureCount():,} Kathmandu stops"
    yield counting, ours, "QGIS buffer, zonal statistics, count", theirs
    timings = complete(
        (
            seconds(lambda: qgis_coverage(qgis_candidates(roads, "EPSG:32645"), demand)),
            *first_and_second(case, folder),
        )
        for case in cases
    )
    chain, first, second = np.median(timings, axis=0)
    yield f"A first plan, {len(timings)} cases of Kathmandu", first, "QGIS's whole chain", chain
    yield f"A second, with a terminal moved {MOVE} m", second, "QGIS's whole chain", chain
    timings = complete((cold(case, folder), cold(case, folder, CATCHMENT=1)) for case in few(cases))
    circle, walk = np.median(timings, axis=0)
    yield f"A first plan with walking, {len(timings)} cases", walk, "the same with circles", circle


def in_city(city, folder):
    timings = complete(first_and_second(case, folder) for case in few(real.cases(city)))
    figures = [*np.median(timings, axis=0), timings.max()]
    return [real.CITIES[city], len(timings), *(f"{value:.2f}" for value in figures)]


def other_settings():
    """Rows of a setting, and how its plans compare with the default's in time and at their best."""

    def timed(case, **settings):
        start = time.process_time()
        best = bests(run("planroute", **case.trip, **settings))
        return time.process_time() - start, *best[:2]

    cases = real.cases("kathmandu")[::2]
    timed(cases[0])  # This reads the city.
    usual = np.array([timed(case) for case in cases])
    for name, value in SETTINGS:
        ratios = np.array([timed(case, **{name: value}) for case in cases]) / usual
        times = f"{np.median(ratios[:, 0]):.1f} / **{ratios[:, 0].max():.1f}**"
        changes = [f"{one.min():+.1f} to {one.max():+.1f}" for one in 100 * ratios.T[1:] - 100]
        yield f"`{name}` {value}", times, *changes


def measure():
    headings = ["Setting", "Times the CPU, median / worst", "Most people, %", "Most POIs, %"]
    publish("benchmarks.md", "settings", markdown(headings, list(other_settings())))
    with tempfile.TemporaryDirectory() as folder:
        rows = list(against_qgis(folder))
        cities = [in_city(city, folder) for city in real.CITIES if city != "kathmandu"]
    table = [(job, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**") for job, a, other, b in rows]
    tables = (
        markdown(["Job", "Seconds", "Peer", "Seconds", "Ratio"], table),
        markdown(["City", "Cases", "First plan, s", "Second plan, s", "Slowest, s"], cities),
    )
    publish("benchmarks.md", "speed", "\n\n".join(tables))
