"""The plugin installed from its zip in an empty profile, and the QGIS programs that use it."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from scripts import package

ROOT = Path(__file__).resolve().parents[2]


def environment(home, **more):
    """That of a user whose home holds nothing, with no way to import the checkout."""
    kept = {key: os.environ[key] for key in ("LANG", "LC_ALL") if key in os.environ}
    return {
        **kept,
        "HOME": str(home),
        "PATH": "/usr/bin:/bin",
        "XDG_RUNTIME_DIR": str(home),
        **more,
    }


def install_zip(home):
    package.install(package.build(home / "dist"), home / ".local/share/QGIS/QGIS3/profiles/default")


def qgis_process(home, *arguments):
    # Debian 12's wrapper script passes an option that the program rejects.
    program = shutil.which("qgis_process.bin") or "qgis_process"
    env = environment(home, QT_QPA_PLATFORM="offscreen")
    return subprocess.run(
        [program, *arguments], cwd=home, env=env, capture_output=True, text=True, timeout=300
    )


def desktop_session(home, layers, terminals):
    """Run ``gui/desktop_session.py`` in a real QGIS window. Returns the exit code and the record."""
    install_zip(home)
    session = json.dumps({"layers": layers, "terminals": terminals, "folder": str(home)})
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1700x1100x24",
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--code",
        str(ROOT / "tests/gui/desktop_session.py"),
    ]
    done = subprocess.run(
        command,
        cwd=home,
        env=environment(home, BUSROUTE_SESSION=session),
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (home / "seen.json").exists(), done.stderr
    return done.returncode, json.loads((home / "seen.json").read_text())
