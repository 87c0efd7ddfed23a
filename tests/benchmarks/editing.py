"""An edit in the route editor, against doing the same with QGIS's own tools."""

import time
from statistics import median

import numpy as np
from qgis.gui import QgsMapCanvas

from busroute_plugin.gui.editor.editor import RouteEditor
from scripts.markers import markdown
from tests.support import real
from tests.support.editing import begin, random_edit, saved
from tests.support.peers import indexed, qgis_candidates, qgis_coverage
from tests.support.tools import coordinates, run

from .pages import publish

CRS, EDITS, REPEATS = "EPSG:32645", 40, 3


def seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def edit_seconds(editor):
    """The time of each seeded edit that can be made, each from the planned route."""
    random = np.random.default_rng(0)
    for _ in range(EDITS):
        edit, arguments = random_edit(editor.history.revision, random)
        start = time.process_time()
        if editor.apply(edit, arguments):
            yield time.process_time() - start
            editor.undo()


def measure():
    case, canvas = real.cases("kathmandu")[0], QgsMapCanvas()
    editor = RouteEditor(canvas)
    begin(editor, run("planroute", **case.trip), case.trip)
    times = list(edit_seconds(editor))
    stops = saved(editor)["OUTPUT_STOPS"]
    editor.release()

    roads, demand = real.roads("kathmandu"), indexed(real.demand("kathmandu"), CRS)
    stops = run("native:reprojectlayer", INPUT=stops, TARGET_CRS=CRS)["OUTPUT"]
    start, end = ("{},{} [{}]".format(*xy[0], CRS) for xy in coordinates(stops)[1:4:2])

    def redo_the_edit():
        run("native:shortestpathpointtopoint", INPUT=roads, START_POINT=start, END_POINT=end)
        qgis_coverage(stops, demand)

    peers = {
        "The whole chain, as under Speed": lambda: qgis_coverage(
            qgis_candidates(roads, CRS), demand
        ),
        "One shortest path, then buffer, zonal statistics and count": redo_the_edit,
        "Only buffer, zonal statistics and count": lambda: qgis_coverage(stops, demand),
    }
    ours, table = median(times), []
    for name, job in peers.items():
        theirs = median(seconds(job) for _ in range(REPEATS))
        table.append([name, f"{theirs:.3f}", f"**{ours / theirs:.2f}**"])
    note = (
        f"The median of {len(times)} edits of a route with {stops.featureCount()} stops takes "
        f"{ours:.3f} s, and the slowest {max(times):.3f} s."
    )
    table = markdown(["QGIS's tools", "Seconds", "Ratio"], table)
    publish("benchmarks.md", "editing", f"{note}\n\n{table}")
