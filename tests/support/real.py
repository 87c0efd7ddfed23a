"""The real cities, read in place from a ``shared/data`` folder beside the checkout."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from qgis.core import QgsVectorLayer

from .data import DATA
from .data import needs_data as needs_data
from .tools import coordinates, only, rows, run

CITIES = {
    "kathmandu": "Kathmandu",
    "porto_alegre": "Porto Alegre",
    "porto": "Porto",
    "newport": "Newport",
}
NEWPORT_BOX = (-3.076, 51.532), (-2.920, 51.598)
"""The corners of Newport's extract, whose header gives none: the extent of its road nodes."""


@dataclass(frozen=True)
class Case:
    city: str
    line_id: str
    direction: str
    start: tuple
    end: tuple
    circular: bool = False

    def __str__(self):
        return f"{self.city}-{self.line_id}" + (f"-{self.direction}" if self.direction else "")

    @property
    def terminals(self):
        return {
            "START_POINT": "{},{} [EPSG:4326]".format(*self.start),
            "END_POINT": "{},{} [EPSG:4326]".format(*self.end),
        }

    @property
    def town(self):
        return {"ROADS": roads(self.city), **demand(self.city)}

    @property
    def trip(self):
        return self.town | self.terminals

    def improved(self, **settings):
        return run("improveline", **self.real_line(), **self.town, **settings)

    def real_line(self):
        """The ``LINE`` and ``STOPS`` of the line that runs today. Newport's have no shapes."""
        if self.city == "kathmandu":
            test = f"line_id = '{self.line_id}'"
        else:
            test = f"route_id = '{self.line_id}' AND direction_id = {self.direction}"
        layers = network(self.city, all_patterns=False)
        return {name: only(layer, test) for name, layer in zip(("LINE", "STOPS"), layers)}

    def other_lines(self):
        """Today's ``BUS_STREETS`` and ``STOP_SITES``, less all that belongs to this route."""
        lines, stops = network(self.city)
        field, left_out = "line_id", {self.line_id}
        if self.city != "kathmandu":
            field = "route_id"
            left_out |= {row[field] for row in rows(lines) if row["mode"] != "bus"}
        test = "{} NOT IN ('{}')".format(field, "', '".join(sorted(left_out)))
        return {"BUS_STREETS": only(lines, test), "STOP_SITES": only(stops, test)}


def cases(city=None, circular=False):
    """A city's line directions; with no city, those of Kathmandu and Porto Alegre.

    ``circular`` gives the lines that end where they start instead. Newport's cases come from
    ``importgtfs``, so ask for them inside a test and not while tests are collected.
    """
    if not DATA.is_dir():
        return []
    if city == "newport":
        found = _newport_cases()
    else:
        with open(DATA / ("porto/cases.csv" if city == "porto" else "cases.csv")) as file:
            found = [_listed_case(row) for row in csv.DictReader(file)]
    return [case for case in found if city in (None, case.city) and case.circular == circular]


def named(name):
    """The case that prints as ``name``, such as ``porto-107-0``."""
    city = name.partition("-")[0]
    return {str(case): case for case in cases(city) + cases(city, circular=True)}[name]


def _listed_case(row):
    ends = ((float(row[f"{end}_lon"]), float(row[f"{end}_lat"])) for end in ("start", "end"))
    circular = row.get("circular") == "1"
    return Case(row.get("city", "porto"), row["line_id"], row["direction_id"], *ends, circular)


@cache
def _newport_cases():
    layer = feed("newport")["OUTPUT_STOPS"]
    lines = defaultdict(list)
    for row, (xy,) in sorted(zip(rows(layer), coordinates(layer)), key=lambda stop: stop[0]["seq"]):
        lines[row["route_id"], str(row["direction_id"])].append(tuple(xy.tolist()))
    low, high = np.array(NEWPORT_BOX)
    return [
        # A circular line may end at another stand of the bus station: 0.002° is about 200 m.
        Case("newport", *key, stops[0], stops[-1], np.allclose(stops[0], stops[-1], 0, 0.002))
        for key, stops in sorted(lines.items())
        if ((low <= stops) & (stops <= high)).all()
    ]


def roads(city):
    return str(DATA / city / ("roads.gpkg" if city == "kathmandu" else "streets.osm.pbf"))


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
    if city == "newport":
        # The areas come with no counts, but are drawn to hold about as many people each.
        areas = run(
            "native:fieldcalculator",
            INPUT=csv_points("newport/output_areas.csv", "lon", "lat"),
            FIELD_NAME="population",
            FORMULA="1",
        )["OUTPUT"]
        return {"POPULATION_LAYER": areas, "POPULATION_FIELD": "population", "POIS": areas}
    if city == "porto":
        places, weight = str(DATA / "porto/census.gpkg"), "mixed_use"
    else:
        places, weight = csv_points("porto_alegre/hexgrid.csv", "lon", "lat"), "jobs"
    return {
        "POPULATION_LAYER": places,
        "POPULATION_FIELD": "population",
        "POIS": places,
        "POI_WEIGHT_FIELD": weight,
    }


@cache
def feed(city="porto_alegre", all_patterns=False):
    return run("importgtfs", INPUT=str(DATA / city / "gtfs.zip"), ALL_PATTERNS=all_patterns)


def network(city, all_patterns=True):
    """The layers of today's lines and of their stops."""
    if city == "kathmandu":
        path = f"{DATA}/kathmandu/bus_lines.gpkg|layername="
        return QgsVectorLayer(path + "lines"), QgsVectorLayer(path + "stops")
    imported = feed(city, all_patterns)
    return imported["OUTPUT"], imported["OUTPUT_STOPS"]
