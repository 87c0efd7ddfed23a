"""Putting results into the docs."""

import os
import platform
import re
from pathlib import Path

import numpy
import scipy
from qgis.core import Qgis

from scripts.markers import DOCS, filled


def publish(page, name, text):
    print(f"\n{name}\n{text}", flush=True)
    (DOCS / page).write_text(filled((DOCS / page).read_text("utf-8"), name, text), "utf-8")


def machine():
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{cpu[1] if cpu else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB; "
        f"QGIS {Qgis.QGIS_VERSION.partition('-')[0]}, Python {platform.python_version()}, "
        f"NumPy {numpy.__version__}, SciPy {scipy.__version__}."
    )
