"""The first release, run in a process of its own as a peer.

As a program, it takes the folder of the unpacked release. It reads a case's name from each line of
its input, and prints the seconds that the default plan took.
"""

import math
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from qgis.core import QgsProcessingException

from tests.support import real
from tests.support.tools import run

COMMIT = "1f86b4f"
ROOT = Path(__file__).resolve().parents[2]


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


@contextmanager
def released_planner():
    """A function from a case to the seconds that the release takes over it."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([sys.executable, "-m", __name__, folder], cwd=ROOT, **pipes) as peer:

            def seconds(case):
                print(case, file=peer.stdin, flush=True)
                return float(peer.stdout.readline())

            yield seconds


def serve(folder):
    sys.path.insert(0, folder)
    from busroute_plugin import standalone

    assert Path(standalone.__file__).is_relative_to(folder), standalone.__file__
    standalone.start()
    for name in sys.stdin:
        print(plan_seconds(real.named(name.strip()), folder), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
