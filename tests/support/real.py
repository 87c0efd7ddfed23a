"""The real cities, read in place from a ``shared/data`` folder beside the checkout."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer

from .tools import only, run

DATA = Path(
    os.environ.get("BUSROUTE_DATA") or Path(__file__).resolve().parents[3] / "shared" / "data"
)
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real cities are not in ../shared/data or BUSROUTE_DATA"
)


@dataclass(frozen=True)
class Case:
    city: str
    line_id: str
    direction: str
    start: tuple
    end: tuple

    def __str__(self):
        return f"{self.city}-{self.line_id}" + (f"-{self.direction}" if self.direction else "")

    @property
    def terminals(self):
        return {
            "START_POINT": "{},{} [EPSG:4326]".format(*self.start),
            "END_POINT": "{},{} [EPSG:4326]".format(*self.end),
        }

    @property
    def trip(self):
        return {"ROADS": roads(self.city), **demand(self.city), **self.terminals}

    def real_line(self):
        """The ``LINE`` and ``STOPS`` of the line that runs today."""
        if self.city == "kathmandu":
            layers = [
                f"{DATA}/kathmandu/bus_lines.gpkg|layername={name}" for name in ("lines", "stops")
            ]
            test = f"line_id = '{self.line_id}'"
        else:
            layers = feed()["OUTPUT"], feed()["OUTPUT_STOPS"]
            test = f"route_id = '{self.line_id}' AND direction_id = {self.direction}"
        return {name: only(layer, test) for name, layer in zip(("LINE", "STOPS"), layers)}


def cases(city=None):
    if not DATA.is_dir():
        return []
    with open(DATA / "cases.csv") as file:
        return [
            Case(
                row["city"],
                row["line_id"],
                row["direction_id"],
                *((float(row[f"{end}_lon"]), float(row[f"{end}_lat"])) for end in ("start", "end")),
            )
            for row in csv.DictReader(file)
            if city in (None, row["city"])
        ]


def roads(city):
    return str(
        DATA / ("kathmandu/roads.gpkg" if city == "kathmandu" else "porto_alegre/streets.osm.pbf")
    )


def csv_points(name, x, y):
    uri = f"{(DATA / name).as_uri()}?xField={x}&yField={y}&crs=EPSG:4326"
    return QgsVectorLayer(uri, Path(name).stem, "delimitedtext")


@cache
def demand(city):
    if city == "kathmandu":
        return {
            "POPULATION": str(DATA / "kathmandu/population.tif"),
            "POIS": csv_points("kathmandu/pois.csv", "longitude", "latitude"),
        }
    grid = csv_points("porto_alegre/hexgrid.csv", "lon", "lat")
    return {
        "POPULATION_LAYER": grid,
        "POPULATION_FIELD": "population",
        "POIS": grid,
        "POI_WEIGHT_FIELD": "jobs",
    }


@cache
def feed():
    return run("importgtfs", INPUT=str(DATA / "porto_alegre/gtfs.zip"))
