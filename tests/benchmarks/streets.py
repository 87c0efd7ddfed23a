"""The local streets that are judged fit for a bus, against those that real buses use."""

import time
import timeit
import zipfile
from dataclasses import replace

import numpy as np
import osmium
import pandas as pd
from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer

from busroute_plugin.core.city.fitness.fitness import fit_streets
from busroute_plugin.core.city.fitness.served import streets_under
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box, Lines, kdtree
from busroute_plugin.core.tags.tags import RoadClasses, Role
from busroute_plugin.layers.base.frame import Frame, wgs84
from busroute_plugin.layers.base.source import LayerSource
from busroute_plugin.layers.roads.reader import RoadOptions, RoadReader
from scripts.markers import markdown
from tests.support.real import DATA

from .pages import publish

CENTRES = {"porto": (-8.6, 41.2), "porto_alegre": (-51.2, -30.1), "newport": (-3.0, 51.6)}
WINDOWS = {"porto": Box(-8500, -11500, 6500, 3500)}
ARTERIALS = frozenset(("trunk", "primary", "secondary", "tertiary"))


def road_reader(path, centre):
    """(a reader of a file, its frame)."""
    frame = Frame(np.array([centre]), wgs84(), QgsCoordinateTransformContext(), "centre")
    raw = path.suffix == ".pbf"
    layer = QgsVectorLayer(f"{path}|layername=lines" if raw else str(path))
    options = RoadOptions(RoadClasses(ARTERIALS), file=path, restrictions=path if raw else None)
    return RoadReader(LayerSource(layer, "ROADS", SILENT), options, frame), frame


def read_streets(path, centre, window=None):
    """(the drivable network of a file, its frame)."""
    reader, frame = road_reader(path, centre)
    return reader.drivable(window), frame


def real_lines(city):
    """The feed's shapes in degrees; in Newport, whose feed has few, OSM's route=bus ways."""
    if city != "newport":
        with zipfile.ZipFile(DATA / city / "gtfs.zip") as feed:
            table = pd.read_csv(feed.open("shapes.txt")).sort_values("shape_pt_sequence")
        columns = ["shape_pt_lon", "shape_pt_lat"]
        return [rows[columns].to_numpy() for _, rows in table.groupby("shape_id")]
    path = str(DATA / city / "streets.osm.pbf")
    wanted = {
        member.ref
        for relation in osmium.FileProcessor(path, osmium.osm.RELATION)
        if relation.tags.get("route") == "bus"
        for member in relation.members
        if member.type == "w"
    }
    return [
        np.array([(node.lon, node.lat) for node in way.nodes if node.location.valid()])
        for way in osmium.FileProcessor(path).with_locations()
        if way.is_way() and way.id in wanted
    ]


def read_city(city):
    """(the network, today's lines in its frame)."""
    network, frame = read_streets(DATA / city / "streets.osm.pbf", CENTRES[city], WINDOWS.get(city))
    lines = Lines.of(real_lines(city))
    return network, Lines(frame.inward(lines.xy, wgs84(), "lines"), lines.offsets)


def row(city):
    network, lines = read_city(city)
    metres = network.length * (network.ways["role"] == Role.LOCAL)
    metres *= kdtree(lines.xy).query(network.xy[network.u], distance_upper_bound=500)[0] < 500
    used = streets_under(network, lines)
    network = replace(network, ways=network.ways.copy())
    network.ways["bus_lane"] = False
    fit = fit_streets(network)
    seconds = min(timeit.repeat(lambda: fit_streets(network), "", time.process_time, 5, 1))
    local, marked, real, both = metres.sum(), metres @ fit, metres @ used, metres @ (fit & used)
    shares = real / local, marked / local, both / marked, both / real
    name = city.replace("_", " ").title()
    return [name, f"{local / 1000:,.0f}", *(f"{share:.0%}" for share in shares), f"{seconds:.2f}"]


def measure():
    headings = ["City", "Local km", "Used by buses", "Judged fit", "Precision", "Recall", "CPU, s"]
    publish(
        "reference/local-streets.md", "fitness", markdown(headings, [row(city) for city in CENTRES])
    )
