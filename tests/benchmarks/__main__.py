"""``python -m tests.benchmarks [PART...]`` measures, and rewrites the tables in the docs."""

import sys

from busroute_plugin.standalone import start
from tests.support import real

from . import casestudy, gaps, pages, quality, scale, speed

PARTS = {"speed": speed, "gaps": gaps, "quality": quality, "scale": scale, "casestudy": casestudy}

if __name__ == "__main__":
    start()
    for name in sys.argv[1:] or ["speed", "gaps", "quality", "scale"]:
        if name == "scale" or real.DATA.is_dir():
            PARTS[name].measure()
            if name != "casestudy":
                pages.publish("benchmarks.md", "machine", pages.machine())
        else:
            print(f"Skipping {name}: the real cities are not in ../shared/data or BUSROUTE_DATA")
