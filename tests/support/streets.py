"""Synthetic towns in metres, and plans in them by the core alone, without QGIS."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from busroute_plugin.core.city.city import Roads, Streets, city_of
from busroute_plugin.core.city.demand.catchment import Catchment, Coverage
from busroute_plugin.core.city.demand.local import DemandPart, LocalDemand
from busroute_plugin.core.city.streets.network import Network
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Box, Lines
from busroute_plugin.core.linesearch.hops.stops import Stops
from busroute_plugin.core.linesearch.planning.corridor import corridor_candidates, open_corridor
from busroute_plugin.core.linesearch.planning.plan import Query, plan_routes
from busroute_plugin.core.linesearch.planning.settings import ROAD_NETWORK
from busroute_plugin.core.tags.tags import WAY, RoadClasses

CLASSES = RoadClasses(frozenset(["primary"]))


def way(name, points, highway="residential", **tags):
    return name, points, CLASSES.describe(highway, tags)


def main(*points, **tags):
    """An unnamed arterial."""
    return way("", points, "primary", **tags)


def town(*ways):
    """The network of some ways, which meet at shared vertices."""
    names, nodes, ends, records = sorted({name for name, _, _ in ways}), {}, [], []
    for name, points, record in ways:
        ids = [nodes.setdefault(tuple(point), len(nodes)) for point in points]
        ends += zip(ids, ids[1:])
        records += [tuple(record._replace(name=names.index(name)))] * (len(ids) - 1)
    u, v = np.array(ends).T
    return Network(np.array(list(nodes), float), u, v, np.array(records, WAY), tuple(names))


def with_rules(settings=ROAD_NETWORK, **rules):
    return replace(settings, rules=replace(settings.rules, **rules))


def city_in(network, settings=ROAD_NETWORK, restrictions=(), **today):
    """The city of a town's network.

    It may be given ``restrictions`` as (only, path), and the ``lines`` and ``stops`` of today.
    """
    restrictions = tuple((only, np.array(path, float)) for only, path in restrictions)
    roads = Roads(network, restrictions=restrictions)
    return city_of(roads, Streets(settings.local_streets, **today), settings.siting, SILENT)


def demand_of(points, radius):
    """Some ``Demand`` as a city's, within a circle round each stop."""
    part = DemandPart("demand", points, Box.around(points.xy, 10_000), False)
    return LocalDemand(Catchment(radius), (part,))


def circles(demand, weights):
    """What stops reach within 500 m, of demand points with a row of (people, POIs) each."""

    def cover(xy):
        near = np.linalg.norm(xy[:, None] - np.array(demand, float), axis=2) <= 500
        return Coverage(sparse.csr_matrix(near), np.array(weights, float))

    return cover


def numbered(xy):
    """Stops whose ids are their rows."""
    return Stops.at([str(row) for row in range(len(xy))], np.array(xy, float))


def trip(network, ends, demand, weights, settings=ROAD_NETWORK, candidates=None, **given):
    """The ``Query`` through ``ends``. The rest is given as to ``city_in`` and ``circles``."""
    ends = np.array(ends, float)
    drive = open_corridor(city_in(network, settings, **given), ends, settings, SILENT)
    if candidates is None:
        stops = corridor_candidates(drive, ends, settings).stops
    else:
        stops = numbered(candidates)
    return Query(stops, ends, drive, circles(demand, weights))


def plan(network, ends, demand, weights, settings=ROAD_NETWORK, **given):
    """The ``Plan`` of a ``trip``."""
    return plan_routes(trip(network, ends, demand, weights, settings, **given), settings, SILENT)


def grid_town(toy):
    """The network of a ``brute.Toy`` by road, and what to give with it."""
    ways = [
        way(
            "",
            (a, b),
            "residential" if (a, b) in toy.local else "primary",
            oneway="no" if (b, a) in toy.edges else "yes",
        )
        for a, b in toy.edges
        if a < b or (b, a) not in toy.edges
    ]
    network = town(*ways)
    network.ways["kmh"] = [toy.edges[points] for _, points, _ in ways]
    return network, {
        "candidates": toy.stops,
        "restrictions": [(False, ban) for ban in toy.bans],
        "lines": Lines.of([np.array(edge, float) for edge in toy.edges]),
        "stops": np.array(toy.stops, float),
    }
