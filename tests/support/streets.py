"""Synthetic towns in metres, and plans in them by the core alone, without QGIS."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from busroute_plugin.core.coverage.catchment import Coverage
from busroute_plugin.core.feedback import SILENT
from busroute_plugin.core.hops.stops import Stops
from busroute_plugin.core.planning.corridor import Atlas, trip_candidates
from busroute_plugin.core.planning.plan import Trip, plan_routes
from busroute_plugin.core.planning.settings import ROAD_NETWORK
from busroute_plugin.core.streets.city import Streets
from busroute_plugin.core.streets.loaded import LoadedRoads
from busroute_plugin.core.streets.network import Network
from busroute_plugin.core.streets.tags import WAY, RoadClasses

CLASSES = RoadClasses(frozenset(["primary"]))


def way(name, points, highway="residential", **tags):
    return name, points, CLASSES.describe(highway, tags)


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


def plan(network, ends, demand, weights, settings=ROAD_NETWORK, **given):
    """The ``Plan`` between ``ends``, for demand points with a row of (people, POIs) each.

    It may be given ``candidates``, whose ids are their rows, ``restrictions`` as (only, path), and
    the ``lines`` and ``stops`` of today.
    """
    candidates, ends = given.pop("candidates", None), np.array(ends, float)
    restrictions = [(only, np.array(path, float)) for only, path in given.pop("restrictions", ())]
    roads = _WholeTown(LoadedRoads(network, restrictions=tuple(restrictions)))
    drive = Atlas(roads, Streets(settings.local_streets, **given), settings, SILENT).trip(ends)
    if candidates is None:
        stops = trip_candidates(drive, ends, settings.siting).stops
    else:
        stops = Stops.at([str(row) for row in range(len(candidates))], np.array(candidates, float))

    def cover(xy):
        near = np.linalg.norm(xy[:, None] - np.array(demand, float), axis=2) <= 500
        return Coverage(sparse.csr_matrix(near), np.array(weights, float))

    return plan_routes(Trip(stops, ends, drive, cover, str), settings, SILENT)
