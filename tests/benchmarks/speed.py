"""Whole tools against QGIS's own, reading and writing included."""

import tempfile
import time
from statistics import median

from scripts.markers import markdown
from tests.support import real
from tests.support.peers import indexed, qgis_candidates, qgis_coverage
from tests.support.tools import run

from .pages import publish

REPEATS = 7


def seconds(job):
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def measure():
    roads = real.roads("kathmandu")
    stops = qgis_candidates(roads, "EPSG:32645")
    with tempfile.TemporaryDirectory() as folder:
        demand = indexed(real.demand("kathmandu"), "EPSG:32645")
        files = {"OUTPUT": f"{folder}/routes.gpkg", "OUTPUT_STOPS": f"{folder}/stops.gpkg"}

        def plan(case, **more):
            return seconds(lambda: run("planroute", **case.trip, **files, **more))

        def chain():
            return seconds(lambda: qgis_coverage(qgis_candidates(roads, "EPSG:32645"), demand))

        plan(real.cases()[0])
        counting = [
            (
                seconds(lambda: qgis_coverage(stops, demand)),
                seconds(lambda: run("stopcoverage", STOPS=stops, **demand)),
            )
            for _ in range(REPEATS)
        ]
        theirs, ours = map(median, zip(*counting))
        peer, circle, walk = map(
            median,
            zip(
                *[
                    (chain(), plan(case), plan(case, CATCHMENT=1))
                    for case in real.cases("kathmandu")
                ]
            ),
        )
        porto = [plan(case) for case in real.cases("porto_alegre")]
    rows = [
        (
            f"`stopcoverage`, {stops.featureCount():,} Kathmandu stops",
            ours,
            "QGIS buffer, zonal statistics, count",
            theirs,
        ),
        ("`planroute`, Kathmandu", circle, "QGIS's whole chain", peer),
        ("`planroute`, Kathmandu, walking", walk, "the same with circles", circle),
        (
            f"`planroute`, Porto Alegre (slowest: {max(porto):.1f} s)",
            median(porto),
            "QGIS's whole chain on Kathmandu",
            peer,
        ),
    ]
    table = [(job, f"{a:.2f}", other, f"{b:.2f}", f"**{a / b:.2f}**") for job, a, other, b in rows]
    publish(
        "benchmarks.md", "speed", markdown(["Job", "Seconds", "Peer", "Seconds", "Ratio"], table)
    )
