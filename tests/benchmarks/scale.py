"""Time and peak memory as the city and the line grow. Each plan runs in a process of its own."""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from qgis.core import QgsRasterLayer, QgsVectorLayer

from busroute_plugin.standalone import start
from scripts.markers import markdown
from tests.support.tools import column, run

from .pages import publish

TRIPS = {9: [5], 18: [5, 12], 30: [5, 12, 19]}
"""City widths, and the straight kilometres between the terminals of each trip."""


def trip_across(city, kilometres):
    """Terminals this far apart, on a slant through the middle of a sample city."""
    centre = np.array(tuple(QgsVectorLayer(city["ROADS"]).extent().center()))
    half = kilometres * 500 * np.array([0.92, 0.39])
    ends = {"START_POINT": centre - half, "END_POINT": centre + half}
    trip = {key: city[key] for key in ("ROADS", "POPULATION", "POIS")}
    return trip | {name: "{},{}".format(*xy) for name, xy in ends.items()}


def measure():
    table = []
    for size, lengths in TRIPS.items():
        with tempfile.TemporaryDirectory() as folder:
            city = run("samplecity", SIZE=size, OUTPUT=folder)
            roads, people, pois = (
                QgsVectorLayer(city["ROADS"]),
                QgsRasterLayer(city["POPULATION"]),
                QgsVectorLayer(city["POIS"]),
            )
            counts = " / ".join(
                f"{n:,}" for n in (len(roads), people.width() * people.height(), len(pois))
            )
            for kilometres in lengths:
                trip = trip_across(city, kilometres)
                child = subprocess.run(
                    [sys.executable, "-m", __name__, json.dumps(trip)],
                    capture_output=True,
                    text=True,
                    check=True,
                )
                table.append([size, counts, *json.loads(child.stdout)])
                print(table[-1], flush=True)
    headings = [
        "City, km",
        "Roads / cells / POIs",
        "Shortest route, km",
        "Seconds",
        "Peak MB",
        "Routes",
        "Proven gap, %",
    ]
    publish("benchmarks.md", "scale", markdown(headings, table))


if __name__ == "__main__":
    start()
    began = time.process_time()
    result = run("planroute", **json.loads(sys.argv[1]))
    seconds = time.process_time() - began
    peak = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) // 1024
    shortest = min(column(result["OUTPUT"], "length_m")) / 1000
    print(
        json.dumps(
            [
                f"{shortest:.1f}",
                f"{seconds:.1f}",
                peak,
                result["ROUTE_COUNT"],
                f"{result['PROVEN_GAP']:.1f}",
            ]
        )
    )
