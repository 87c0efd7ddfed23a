"""Writing a long table of travel times, beside finding them. Each run is a fresh process."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from busroute_plugin.algorithms import travel_times
from busroute_plugin.standalone import start
from scripts.markers import markdown
from tests.support.real import DATA
from tests.support.tools import only, run

from .pages import publish

OUTPUTS = {
    "CSV": "{folder}/times.csv",
    "GeoPackage": "{folder}/times.gpkg",
    "A table added to that GeoPackage": "ogr:dbname='{folder}/times.gpkg' table=\"more\" (geom)",
}
AREAS = 1659


def resident_mb():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


@contextmanager
def sampled_memory():
    """A list that gains the moment and the resident MB, a hundred times a second."""
    samples, done = [], threading.Event()

    def sample():
        while not done.wait(0.01):
            samples.append((time.process_time(), resident_mb()))

    thread = threading.Thread(target=sample)
    thread.start()
    yield samples
    done.set()
    thread.join()


def one_run(output, origins):
    """(CPU seconds of routing, those of all that follows it, and the MB that it adds)."""
    porto, marks, route = DATA / "porto", [], travel_times.times_between

    def timed(*arguments):
        marks.append(time.process_time())
        result = route(*arguments)
        marks.extend([time.process_time(), resident_mb()])
        return result

    census = str(porto / "census.gpkg")
    values = {
        "ORIGINS": only(census, f"$id <= {origins}"),
        "DESTINATIONS": census,
        "FEEDS": [str(feed) for feed in sorted(porto.glob("gtfs*.zip"))],
        "ROADS": str(porto / "streets.osm.pbf"),
    }
    with mock.patch.object(travel_times, "times_between", timed), sampled_memory() as samples:
        run("traveltimes", **values, DATE="2024-04-10", OUTPUT=output)
    began, routed, before = marks
    peak = max(mb for moment, mb in [(routed, before), *samples] if moment >= routed)
    return routed - began, time.process_time() - routed, peak - before


def measure():
    def fresh(output, origins):
        command = [sys.executable, "-m", __name__, output, str(origins)]
        return json.loads(subprocess.check_output(command).splitlines()[-1])

    table = []
    with tempfile.TemporaryDirectory() as folder:
        for name, output in OUTPUTS.items():
            *_, small_mb = fresh(output.format(folder=folder), AREAS // 10)
            route, write, mb = fresh(output.format(folder=folder), AREAS)
            times = f"{write:.1f} / {route:.1f} = **{write / route:.2f}**"
            table.append([name, times, f"{small_mb:.0f} / {mb:.0f}"])
    header = ["Output", "CPU s, writing / routing", "MB added, a tenth of the rows / all"]
    publish("benchmarks.md", "writing", markdown(header, table))


if __name__ == "__main__":
    start()
    print(json.dumps(one_run(sys.argv[1], int(sys.argv[2]))))
