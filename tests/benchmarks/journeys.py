"""Travel times beside cafein's, each router in a fresh process and on the same filled feeds."""

import datetime
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from qgis.core import QgsProcessingContext, QgsVectorLayer

from busroute_plugin.algorithms.base.run import Run
from busroute_plugin.algorithms.groups.journeys import read_journeys
from busroute_plugin.algorithms.travel_times import TravelTimes
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.gtfs.timetable import format_time
from busroute_plugin.layers.base.frame import Frame, wgs84
from busroute_plugin.layers.base.source import position
from busroute_plugin.standalone import start
from scripts.markers import markdown
from tests.support.layers import moved
from tests.support.real import CITIES, DATA
from tests.support.tools import Log
from tests.support.toy_feed import departures_on, schedule_of

from .pages import publish

WHEN = {"porto_alegre": ("2019-05-13", "14:00"), "porto": ("2024-04-10", "08:00")}
LONGEST = 240
"""Minutes. cafein has no such limit, so it is set where it cuts off next to nothing."""
SAMPLE = 20
"""The window is run from one origin in so many, to keep the benchmark short."""


def places_of(city):
    if city == "porto_alegre":
        return pd.read_csv(DATA / city / "hexgrid.csv")[["lon", "lat"]].to_numpy()
    areas = QgsVectorLayer(str(DATA / city / "census.gpkg"))
    return moved([position(area.geometry()) for area in areas.getFeatures()], areas.crs(), wgs84())


def filled_feed(path, date, folder):
    """A feed's trips on one date, with every time given as the plugin fills it.

    It has no transfers.txt and no blocks, so that both routers change vehicles by the same rules.
    """
    schedule = schedule_of(path)[0]
    departures = departures_on(schedule, datetime.date.fromisoformat(date))
    trip, call, arrival, departure = schedule.stop_times(departures)
    used, calls = np.unique(schedule.calls.stop[call]), schedule.calls
    lon, lat = schedule.stops.lonlat[used].T
    agency = {"agency_url": "https://example.org", "agency_timezone": schedule.timezone}
    tables = {
        "agency": {"agency_name": ["Filled"], **agency},
        "calendar_dates": {"service_id": ["s"], "date": date.replace("-", ""), "exception_type": 1},
        "routes": {"route_id": schedule.routes.ids, "route_short_name": "r", "route_type": 3},
        "stops": {"stop_id": used, "stop_name": "s", "stop_lon": lon, "stop_lat": lat},
        "trips": {
            "trip_id": np.arange(len(departures.trip)),
            "route_id": schedule.routes.ids[schedule.trips.route[departures.trip]],
            "service_id": "s",
        },
        "stop_times": {
            "trip_id": trip,
            "stop_sequence": call,
            "stop_id": calls.stop[call],
            "arrival_time": [format_time(int(seconds)) for seconds in arrival],
            "departure_time": [format_time(int(seconds)) for seconds in departure],
            "pickup_type": 1 - calls.boards[call],
            "drop_off_type": 1 - calls.alights[call],
        },
    }
    folder.mkdir()
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.txt", index=False)
    return str(folder)


def route(folder):
    """The plugin's side of a job, as ``cafein_peer.py`` is cafein's."""
    job, lonlat = json.loads((folder / "job.json").read_text()), np.load(folder / "places.npy")
    tool, context, log = TravelTimes().create(), QgsProcessingContext(), Log()
    began = time.process_time()
    frame = Frame(lonlat, wgs84(), context.transformContext(), "places")
    xy = frame.inward(lonlat, wgs84(), "places")
    hour = read_journeys(Run(tool, job, context, log), frame, xy)
    one = replace(hour, departures=hour.departures[:1])
    assert len(one.transfers.origin) == len(hour.transfers.origin)
    figures = {"load": time.process_time() - began}
    # Copies of the origins are moved apart, so that they share no work.
    many = np.tile(xy, (10, 1)) + np.random.default_rng(0).uniform(-100, 100, (10 * len(xy), 2))
    jobs = {"one": (one, xy), "hour": (hour, xy[::SAMPLE]), "ten": (one, many)}
    for name, (journeys, origins) in jobs.items():
        began = time.process_time()
        seconds = journeys.times(origins, xy, SILENT)
        figures[name] = time.process_time() - began
        if origins is not many:
            np.save(folder / f"plugin_{name}.npy", seconds)
            figures["mb"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    (folder / "plugin.json").write_text(json.dumps(figures))


def difference(folder, name):
    """(the median and 90th percentile in minutes, the share of pairs that only one can make)."""
    both = np.array([np.load(folder / f"{who}_{name}.npy") for who in ("plugin", "cafein")]) / 60
    reached = both <= LONGEST
    median, high = np.percentile(abs(np.subtract(*both[:, reached.all(axis=0)])), [50, 90])
    return f"**{median:.2f}** / {high:.1f}", f"{(reached[0] != reached[1]).mean():.1%}"


def compare(city, python, folder):
    (date, departure), lonlat = WHEN[city], places_of(city)
    feeds = sorted((DATA / city).glob("gtfs*.zip"))
    job = {
        "FEEDS": [filled_feed(feed, date, folder / feed.stem) for feed in feeds],
        "ROADS": str(DATA / city / "streets.osm.pbf"),
        "DATE": date,
        "DEPARTURE": departure,
        "MAX_RIDES": 3,
        "MAX_TRIP": LONGEST,
        "sample": SAMPLE,
    }
    (folder / "job.json").write_text(json.dumps(job))
    np.save(folder / "places.npy", lonlat)
    subprocess.run([python, "-I", Path(__file__).with_name("cafein_peer.py"), folder], check=True)
    subprocess.run([sys.executable, "-m", __name__, folder], check=True)
    ours, peer = (json.loads((folder / f"{who}.json").read_text()) for who in ("plugin", "cafein"))

    def cpu(name):
        return f"{ours[name]:.1f} / {peer[name]:.1f} = **{ours[name] / peer[name]:.2f}**"

    figures = {
        "Origins, and destinations": f"{len(lonlat):,}",
        "Loading: CPU s, plugin / cafein": cpu("load"),
    }
    for name, label in (("one", "One departure"), ("hour", f"An hour, one origin in {SAMPLE}")):
        gap, only_one = difference(folder, name)
        figures[f"{label}: CPU s, plugin / cafein"] = cpu(name)
        figures[f"{label}: difference in minutes, median / 90th percentile"] = gap
        figures[f"{label}: pairs that only one router can travel"] = only_one
    return figures | {
        "Peak MB, plugin with QGIS / cafein": f"{ours['mb']:.0f} / {peer['mb']:.0f}",
        "Ten times the origins, one departure: times the CPU": f"{ours['ten'] / ours['one']:.1f}",
    }


def measure():
    python = os.environ.get("CAFEIN_PYTHON")
    if not python:
        print("Skipping journeys: CAFEIN_PYTHON names no Python with cafein")
        return
    columns = {}
    for city in WHEN:
        with tempfile.TemporaryDirectory() as folder:
            columns[CITIES[city]] = figures = compare(city, python, Path(folder))
    table = [[label, *(column[label] for column in columns.values())] for label in figures]
    publish("benchmarks.md", "journeys", markdown(["Measure", *columns], table))


if __name__ == "__main__":
    start()
    route(Path(sys.argv[1]))
