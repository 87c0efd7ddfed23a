"""The synthetic town of ``shared/data/faults/journeys``, with the parameters of its README.

Each function gives one tool's parameters for the sound town. A keyword replaces one of them, and
None leaves it out: ``run("traveltimes", **travel(ROADS=streets("lone_path.osm")))``.
"""

from .real import DATA
from .tools import rows

TOWN = DATA / "faults" / "journeys"


def path(name):
    return str(TOWN / name)


def streets(name="streets.osm"):
    return f"{path(name)}|layername=lines"


def travel(**changes):
    """For ``traveltimes``, between all the zones."""
    zones = path("zones.geojson")
    return _journeys({"ORIGINS": zones, "DESTINATIONS": zones, "ID_FIELD": "zone"} | changes)


def express(**changes):
    """The new route, as ``exportgtfs`` takes it too."""
    route = {"ROUTES": path("express.geojson"), "STOPS": path("express_stops.geojson")}
    return route | {"HEADWAY": 10} | changes


def impact(**changes):
    """For ``networkimpact``: with the zones if ``FLOWS`` is given, or else the people and POI."""
    demand = {
        "POPULATION_LAYER": path("residents.geojson"),
        "POPULATION_FIELD": "pop",
        "POIS": path("clinic.geojson"),
    }
    if changes.get("FLOWS") is not None:
        demand = {"ZONES": path("zones.geojson")}
    return _journeys(express() | demand | changes)


def minutes(result):
    """The table of ``traveltimes`` by (from, to)."""
    return {(row["from_id"], row["to_id"]): row["minutes"] for row in rows(result["OUTPUT"])}


def _journeys(changes):
    usual = {"ROADS": streets(), "FEEDS": [path("feed")], "DATE": "2027-03-10", "WINDOW": 0}
    return {name: value for name, value in (usual | changes).items() if value is not None}
