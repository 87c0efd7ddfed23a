"""Putting results into the docs, between markers, so that the prose around them stays."""

import os
import platform
import re
from pathlib import Path

import numpy
import scipy
from qgis.core import Qgis

DOCS = Path(__file__).resolve().parents[2] / "docs"


def markdown(headings, rows):
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |"
        for row in [headings, ["---"] * len(headings), *rows]
    )


def publish(page, name, text):
    print(f"\n{name}\n{text}", flush=True)
    path = DOCS / page
    pattern = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    content, count = pattern.subn(
        lambda found: f"{found[1]}{text}\n{found[2]}", path.read_text("utf-8")
    )
    assert count == 1, f"{page} has no marker for {name}"
    path.write_text(content, "utf-8")


def machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{cpu[1] if cpu else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB; "
        f"QGIS {Qgis.QGIS_VERSION.partition('-')[0]}, Python {platform.python_version()}, "
        f"NumPy {numpy.__version__}, SciPy {scipy.__version__}."
    )
