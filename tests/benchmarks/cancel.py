"""The longest time for which each tool does not look at the cancel button, on large jobs."""

import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from busroute_plugin.algorithms.base.feedback import ProcessingFeedback
from scripts.markers import markdown
from tests.support import real
from tests.support.tools import MEMORY, only, run

from .pages import publish
from .scale import TRIPS, trip_across


def measure():
    table = []

    def watched(tool, job, **parameters):
        moments = [time.perf_counter()]
        with mock.patch.object(
            ProcessingFeedback, "check", lambda _: moments.append(time.perf_counter())
        ):
            result = run(tool, **parameters)
        waits = np.diff([*moments, time.perf_counter()])
        table.append([f"`{tool}`", job, f"{waits.sum():.1f}", f"{waits.max():.2f}"])
        print(table[-1], flush=True)
        return result

    with tempfile.TemporaryDirectory() as folder:
        size = max(TRIPS)
        city = watched("samplecity", f"{size} km city", SIZE=size, OUTPUT=folder)
        trip, demand = (
            trip_across(city, max(TRIPS[size])),
            {"POPULATION": city["POPULATION"], "POIS": city["POIS"]},
        )
        stops = watched("candidatestops", "all of it", ROADS=city["ROADS"])["OUTPUT"]
        stops = watched(
            "stopcoverage",
            "its candidates, walking",
            STOPS=stops,
            **demand,
            ROADS=city["ROADS"],
            CATCHMENT=1,
        )["OUTPUT"]
        watched("localmoran", "its candidates", INPUT=stops, FIELD="pop")
        watched(
            "paretofront",
            "its candidates, all fronts",
            INPUT=stops,
            MINIMIZE=["junction_m"],
            FRONT_ONLY=False,
        )
        watched("correctoffset", "its POIs", INPUT=city["POIS"])
        plan = watched("planroute", "its longest line, with a report", **trip, REPORT=MEMORY)
        watched("routefamilies", "those routes", ROUTES=plan["OUTPUT"])
        watched(
            "returntrip",
            "one of them",
            ROUTES=plan["OUTPUT"],
            STOPS=plan["OUTPUT_STOPS"],
            ROADS=city["ROADS"],
        )
        watched("scoreline", "its existing line", LINE=city["LINE"], **demand, ROADS=city["ROADS"])
        path = Path(folder, "points.csv")
        np.savetxt(
            path,
            np.random.default_rng(0).random((300_000, 3)),
            "%.6f",
            ",",
            header="lon,lat,weight",
            comments="",
        )
        watched("importpoints", "300,000 rows", INPUT=str(path))
    watched("importgtfs", "Porto Alegre", INPUT=str(real.DATA / "porto_alegre/gtfs.zip"))
    watched(
        "planroute", "Porto Alegre, walking", **real.cases("porto_alegre")[-1].trip, CATCHMENT=1
    )
    case = real.cases("porto_alegre")[-1]
    watched("improveline", "Porto Alegre", **case.real_line(), **case.town)
    feed = {"INPUT": str(real.DATA / "porto/gtfs.zip"), "ROUTE": "id:107,id:206,id:300"}
    watched("improvefeed", "three routes of Porto", **feed, **real.cases("porto")[0].town)
    town = real.cases("porto")[0].town
    journeys = {"FEEDS": [feed["INPUT"]], "ROADS": town["ROADS"], "DATE": "2024-04-10"}
    with tempfile.TemporaryDirectory() as folder:
        watched(
            "traveltimes",
            "all of Porto's census areas, to a GeoPackage",
            **journeys,
            ORIGINS=town["POPULATION_LAYER"],
            OUTPUT=f"{folder}/times.gpkg",
        )
    plan = run("planroute", **real.cases("porto")[0].trip)
    watched(
        "networkimpact",
        "the picks of a plan in Porto",
        **journeys | town,
        ROUTES=only(plan["OUTPUT"], "best_for <> ''"),
        STOPS=plan["OUTPUT_STOPS"],
    )
    publish(
        "benchmarks.md", "cancel", markdown(["Tool", "Job", "Seconds", "Longest wait, s"], table)
    )
