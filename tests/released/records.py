"""Reading what ``make_fixtures.py`` recorded."""

import json
import shutil
from pathlib import Path

HERE = Path(__file__).parent
RELEASES = ("1.0.0", "bfa5236", "cffc91a")


def record(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text("utf-8"))


def unpacked(release, folder):
    shutil.unpack_archive(HERE / release / "stored.zip", folder)
    return folder


def trip_in(folder):
    """The stored city's layers and terminals, as parameters."""
    files = {"ROADS": "roads.gpkg", "POPULATION": "population.tif", "POIS": "pois.gpkg"}
    terminals = json.loads((folder / "terminals.json").read_text("utf-8"))
    return {name: str(folder / "city" / file) for name, file in files.items()} | terminals
