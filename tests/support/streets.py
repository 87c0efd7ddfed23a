"""Synthetic towns in metres, and plans in them by the core alone, without QGIS."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from busroute_plugin.core.city.city import Streets
from busroute_plugin.core.city.demand.catchment import Coverage
from busroute_plugin.core.city.loaded import LoadedRoads
from busroute_plugin.core.city.streets.network import Network
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.geometry import Lines
from busroute_plugin.core.linesearch.hops.stops import Stops
from busroute_plugin.core.linesearch.planning.corridor import Atlas, corridor_candidates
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


@dataclass
class _WholeTown:
    roads: LoadedRoads

    def load(self, box):
        return self.roads

    def avoided(self, network):
        return np.zeros(len(network.u), bool)


def with_rules(settings=ROAD_NETWORK, **rules):
    return replace(settings, rules=replace(settings.rules, **rules))


def atlas(network, settings=ROAD_NETWORK, restrictions=(), **today):
    """A town as a planner's roads.

    It may be given ``restrictions`` as (only, path), and the ``lines`` and ``stops`` of today.
    """
    restrictions = tuple((only, np.array(path, float)) for only, path in restrictions)
    roads = _WholeTown(LoadedRoads(network, restrictions=restrictions))
    return Atlas(roads, Streets(settings.local_streets, **today), settings, SILENT)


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
    """The ``Query`` through ``ends``. The rest is given as to ``atlas`` and ``circles``."""
    ends = np.array(ends, float)
    drive = atlas(network, settings, **given).trip(ends)
    if candidates is None:
        stops = corridor_candidates(drive, ends, settings.siting).stops
    else:
        stops = numbered(candidates)
    return Query(stops, ends, drive, circles(demand, weights), str)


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
