"""The plugin installed from its zip in an empty profile, and the QGIS programs that use it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from scripts import package

ROOT = Path(__file__).resolve().parents[2]
IN_CONDA = Path(sys.prefix, "conda-meta").is_dir()
CONDA_VARIABLES = [
    "PYTHONPATH", "QGIS_PREFIX_PATH", "QT_PLUGIN_PATH", "GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA"
]  # fmt: skip
"""What conda sets so that its QGIS finds its own parts."""
QGIS_PROCESS = (not IN_CONDA and shutil.which("qgis_process.bin")) or shutil.which("qgis_process")
"""Debian 12's wrapper script passes an option that the program rejects."""


def environment(home, **more):
    """That of a user whose home holds nothing, with no way to import the checkout."""
    names, path = ["LANG", "LC_ALL", "PROJ_NETWORK"], "/usr/bin:/bin"
    if IN_CONDA:
        names += CONDA_VARIABLES
        path = f"{sys.prefix}/bin:{path}"
    kept = {name: os.environ[name] for name in names if name in os.environ}
    return {**kept, "HOME": str(home), "PATH": path, "XDG_RUNTIME_DIR": str(home), **more}


def install_zip(home):
    package.install(package.build(home / "dist"), home / ".local/share/QGIS/QGIS3/profiles/default")


def command(home, *arguments, **variables):
    """Run a program in the user's home, and return what it printed."""
    done = subprocess.run(
        list(map(str, arguments)),
        cwd=home,
        env=environment(home, **variables),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def qgis_process(home, *arguments, **variables):
    return command(home, QGIS_PROCESS, *arguments, QT_QPA_PLATFORM="offscreen", **variables)


def desktop_session(home, layers, values, scene="tour"):
    """Play a scene of ``gui/desktop_session.py`` in a real QGIS window, and return its record."""
    install_zip(home)
    session = json.dumps({"layers": layers, "values": values, "scene": scene, "folder": str(home)})
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1700x1100x24"]
    script = ROOT / "tests/gui/desktop_session.py"
    command(
        home, *screen, "qgis", "-n", "--noversioncheck", "--code", script, BUSROUTE_SESSION=session
    )
    return json.loads((home / "seen.json").read_text())
