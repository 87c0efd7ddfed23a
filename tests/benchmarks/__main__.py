"""``python -m tests.benchmarks [PART...]`` measures, and rewrites the tables in the docs."""

import sys

from busroute_plugin.standalone import start
from tests.support import real

from . import (
    cancel,
    editing,
    extracts,
    following,
    gaps,
    improving,
    journeys,
    pages,
    quality,
    scale,
    speed,
    streets,
    writing,
)

BENCHMARKS = {
    "speed": speed,
    "improving": improving,
    "scale": scale,
    "extracts": extracts,
    "cancel": cancel,
    "following": following,
    "editing": editing,
    "journeys": journeys,
    "writing": writing,
    "gaps": gaps,
    "quality": quality,
    "streets": streets,
}

if __name__ == "__main__":
    start()
    for name in sys.argv[1:] or BENCHMARKS:
        if name != "scale" and not real.DATA.is_dir():
            print(f"Skipping {name}: the real cities are not in ../shared/data or BUSROUTE_DATA")
        else:
            BENCHMARKS[name].measure()
            pages.publish("benchmarks.md", "machine", pages.machine())
