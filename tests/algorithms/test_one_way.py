"""The core is given all that it needs, and calls nothing of QGIS's side but its feedback."""

import sys
from pathlib import Path

import pytest
from qgis.core import QgsProcessingException

import busroute_plugin
from tests.support import redesign
from tests.support.layers import at, box, layer, points
from tests.support.tools import MEMORY, run
from tests.support.towns import ring_trip

PACKAGE = str(Path(busroute_plugin.__file__).parent)
CORE = str(Path(PACKAGE, "core"))
PASSING_ON = (str(Path(CORE, "memo.py")), str(Path(CORE, "feedback.py")))
"""These run the caller's own code for it: a value to build, or items to go through."""


def calls_out_of_the_core(work):
    """The functions of the plugin outside the core that the core called, and how many it ran."""
    found, inside = set(), []

    def watch(frame, event, _):
        if event != "call" or not frame.f_back:
            return
        caller, called = frame.f_back.f_code.co_filename, frame.f_code.co_filename
        if caller.startswith(CORE) and caller not in PASSING_ON:
            inside.append(1)
            outward = called.startswith(PACKAGE) and not called.startswith(CORE)
            if outward and frame.f_code.co_name not in ("check", "step", "info", "warn"):
                found.add(f"{called}: {frame.f_code.co_name}")

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    return found, len(inside)


def plan():
    avoid = layer("Polygon", [box(1000, -700, 1100, -500)])
    today = points([(-400, 0), (1500, 500), (3400, 0)], seq=[1, 2, 3])
    more = {"AVOID": avoid, "SERVED_STOPS": today, "LINE_STOPS": today, "CATCHMENT": 1}
    run("planroute", **ring_trip(**more), OUTPUT_CANDIDATES=MEMORY)


def plan_with_no_route():
    with pytest.raises(QgsProcessingException, match=r"lat -?0\.\d{5}, lon"):
        run("planroute", **ring_trip(END_POINT=at((1500, 500))), MAX_TURN=5, STRICT=True)


def improve():
    lines = redesign.network(straight=[(0, 0), (1200, 0)])
    run("improveline", ROADS=redesign.grid(), **redesign.scattered_demand(), **lines)


@pytest.mark.parametrize("work", [plan, plan_with_no_route, improve])
def test_the_core_calls_nothing_back(work):
    found, calls = calls_out_of_the_core(work)
    assert calls > 1000 and found == set()
