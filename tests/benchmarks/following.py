"""Real lines put on the roads: from their stops alone, and along their shapes."""

import time

import numpy as np

from busroute_plugin.core.city.city import Streets, city_of
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box, chainages, in_order_along
from busroute_plugin.core.linesearch.planning.corridor import MARGIN
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from busroute_plugin.core.transit.matching.clues import Shape
from busroute_plugin.core.transit.matching.following import follow
from busroute_plugin.layers.base.frame import wgs84
from scripts.markers import markdown
from tests.support import judging, legality, real
from tests.support.routed import layers_of, routed, share_near
from tests.support.tools import column, coordinates

from .pages import publish
from .streets import CENTRES, road_reader


def all_cases(city):
    return real.cases(city) + real.cases(city, circular=True)


def cells(city, lines, shapes):
    """How near some lines are to their shapes, and how many are illegal. All are in degrees."""
    roads = judging.road_map(city)
    verdicts = legality.check(roads, lines, [line[[0, -1]] for line in lines], lines[0])
    banned = sum(bool(one.banned or one.wrong_way_m) for one in verdicts)
    if shapes is None:
        return ["", "", banned]
    pairs = [(roads.metres(line), roads.metres(shape)) for line, shape in zip(lines, shapes)]
    near = [share_near(*pair) for pair in pairs]
    alike = sum(abs(chainages(a)[-1] / chainages(b)[-1] - 1) <= 0.01 for a, b in pairs)
    return [f"{np.median(near):.1%} / {min(near):.1%}", alike, banned]


def from_stops(city):
    result, shapes = routed(all_cases(city))
    by_road = np.flatnonzero(np.array(column(result["OUTPUT"], "distance")) == "road")
    lines, shapes = (
        [some[row] for row in by_road] for some in (coordinates(result["OUTPUT"]), shapes)
    )
    count = f"{len(lines)} of {len(all_cases(city))}"
    return ["Stops", count, *cells(city, lines, None if city == "newport" else shapes)]


def along_shapes(city):
    """The row of a city, and a sentence on its lines that need not leave their shapes."""
    lines, stops = layers_of(all_cases(city))
    reader, frame = road_reader(real.DATA / city / "streets.osm.pbf", CENTRES[city])
    shapes = [frame.inward(xy, wgs84(), "lines") for xy in coordinates(lines)]
    calls = frame.inward(np.vstack(coordinates(stops)), wgs84(), "stops")
    names, roads = np.array(column(stops, "line_id")), reader.roads(Box.around(calls, MARGIN))
    place = city_of(roads, Streets(True), ROAD_NETWORK.siting, SILENT)
    found, seconds, kept = [], [], []
    for name, line in zip(column(lines, "line_id"), shapes):
        xy, start = calls[names == name], time.process_time()
        shape = Shape(line, in_order_along(line, xy)[0])
        one = follow(place, xy, shape, ROAD_NETWORK.prices, reader.avoided(place.network), SILENT)
        seconds.append(time.process_time() - start)
        found.append(frame.outward(one.line, wgs84()))
        if not one.departures:
            kept.append(abs(one.chainage[-1] / np.ptp(shape.chainage) - 1) <= 0.01)
    row = ["Shape", f"{len(found)} of {len(shapes)}", *cells(city, found, coordinates(lines))]
    return row, (
        f"In {real.CITIES[city]}, {len(kept)} shapes can be driven legally throughout, and "
        f"{sum(kept)} of those keep their length within 1%. The median line takes "
        f"{np.median(seconds):.2f} s of CPU."
    )


def measure():
    table, notes = [], []
    for city in ("porto", "porto_alegre", "newport"):
        table.append([real.CITIES[city], *from_stops(city)])
        if city != "newport":
            row, note = along_shapes(city)
            table.append([real.CITIES[city], *row])
            notes.append(note)
    headings = ["City", "Given", "Lines routed", "Within 30 m", "Length within 1%", "Illegal"]
    publish("benchmarks.md", "following", "\n".join([markdown(headings, table), "", *notes]))
