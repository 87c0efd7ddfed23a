"""The roads of a file as pyosmium or OGR reads them. It shares no code with the plugin."""

import math
from collections import defaultdict
from itertools import permutations, product

import numpy as np
import osmium
from osgeo import ogr, osr
from scipy.spatial import cKDTree

from . import highway_code as code

SIDES = ("forward", "backward")
SAMPLE = 10
"""Most metres between the points by which segments are found."""
TURN_NAMES = {"left_turn": 90, "right_turn": -90, "straight_on": 0, "u_turn": 180}


class RoadMap:
    """Nodes, segments, and the rules on them. Nodes in one place are one node.

    Segment ``s`` gives arc ``2 * s`` along its way and arc ``2 * s + 1`` against it. ``tail``,
    ``head``, ``way``, ``open``, ``flows``, ``local`` and ``hazard`` have one entry an arc.
    ``bans`` maps a first move ``(node, next node)`` to each ``(relation, value, path of nodes)``
    that starts with it, and ``barriers`` maps a node to its OSM id.
    """

    def __init__(self, ways, barriers=(), relations=()):
        """``ways`` maps an id to (tags, positions). The rest are as ``from_extract`` makes them."""
        number = {}
        self.tags = {way: tags for way, (tags, _) in ways.items()}
        self.nodes = {
            way: [number.setdefault(place, len(number)) for place in places]
            for way, (_, places) in ways.items()
        }
        self.lonlat = lonlat = np.array(list(number))
        self.transform = plane_about(np.median(lonlat, axis=0))
        self.xy = self.metres(lonlat)
        self._make_arcs()
        self.barriers = {number[place]: node for node, place in barriers if place in number}
        self.bans = defaultdict(list)
        for relation, value, starts, vias, ends in relations:
            middles = self._middles([number.get(v) if isinstance(v, tuple) else [v] for v in vias])
            for start, end in product(starts, ends):
                for path in self._paths(value, start, middles, end):
                    self.bans[path[:2]].append((relation, value, path))

    def metres(self, lonlat):
        pairs = np.asarray(lonlat, float).reshape(-1, 2).tolist()
        return np.array(self.transform.TransformPoints(pairs)).reshape(-1, 3)[:, :2]

    def arcs_near(self, xy, radius):
        """(row of ``xy``, arc) for every arc within ``radius``, and for some just beyond."""
        pairs = cKDTree(xy).sparse_distance_matrix(
            self._samples, radius + SAMPLE / 2, output_type="ndarray"
        )
        unique = np.unique(pairs["i"] * len(self.tail) + 2 * self._sampled[pairs["j"]])
        return np.divmod(np.r_[unique, unique + 1], len(self.tail))

    def _make_arcs(self):
        segments = [
            (a, b, row, way)
            for row, (way, nodes) in enumerate(self.nodes.items())
            for a, b in zip(nodes, nodes[1:])
            if a != b
        ]
        a, b, row, way = np.array(segments).T
        self.tail, self.head = np.c_[a, b].ravel(), np.c_[b, a].ravel()
        self.way = way.repeat(2)
        rules = code.is_open, code.with_the_flow, lambda tags, _: code.is_local(tags), code.hazard
        self.open, self.flows, self.local, self.hazard = (
            np.array([[rule(tags, side) for side in SIDES] for tags in self.tags.values()])[
                row
            ].ravel()
            for rule in rules
        )
        along = self.xy[b] - self.xy[a]
        counts = (np.hypot(*along.T) // SAMPLE + 1).astype(int)
        self._sampled = owner = np.repeat(np.arange(len(a)), counts)
        share = (np.arange(len(owner)) - (counts.cumsum() - counts)[owner] + 0.5) / counts[owner]
        self._samples = cKDTree(self.xy[a][owner] + share[:, None] * along[owner])

    def _middles(self, vias):
        """The paths through one via node, or through via ways (each a list of its id)."""
        if len(vias) == 1 and not isinstance(vias[0], list):
            return [] if vias[0] is None else [(vias[0],)]
        if not all(isinstance(via, list) and via[0] in self.nodes for via in vias):
            return []
        found = set()
        for order in permutations(tuple(self.nodes[way]) for (way,) in vias):
            for parts in product(*({part, part[::-1]} for part in order)):
                if parts and all(a[-1] == b[0] for a, b in zip(parts, parts[1:])):
                    found.add(parts[0] + tuple(node for part in parts[1:] for node in part[1:]))
        return sorted(found)

    def _arms(self, way, node, arriving):
        """(neighbour of ``node`` on a way, whether traffic may go that way)."""
        nodes = self.nodes.get(way, [])
        for a, b in zip(nodes, nodes[1:]):
            if node in (a, b) and a != b:
                side = "forward" if (b == node) == arriving else "backward"
                yield a if b == node else b, code.with_the_flow(self.tags[way], side)

    def _paths(self, value, start, middles, end):
        """The path of a relation. Of several, one-way streets and then its name decide."""
        found = {
            (before, *middle, after): enters and leaves
            for middle in middles
            for before, enters in self._arms(start, middle[0], True)
            for after, leaves in self._arms(end, middle[-1], False)
        }
        paths = list(found)
        if len(paths) > 1:
            paths = [path for path in paths if found[path]]
        if len(paths) > 1:
            named = TURN_NAMES.get(value.partition("_")[2], math.nan)
            paths = [p for p in paths if abs((self._turn(p) - named + 180) % 360 - 180) < 45]
        return paths if len(paths) == 1 else []

    def _turn(self, path):
        """Degrees to the left between a path's first and last segments."""
        (ax, ay), (bx, by) = np.diff(self.xy[list(path)], axis=0)[[0, -1]]
        return math.degrees(math.atan2(ax * by - ay * bx, ax * bx + ay * by))


def plane_about(lonlat):
    source, target = osr.SpatialReference(), osr.SpatialReference()
    source.ImportFromProj4("+proj=longlat +datum=WGS84")
    target.ImportFromProj4("+proj=aeqd +lon_0={} +lat_0={} +datum=WGS84".format(*lonlat))
    return osr.CoordinateTransformation(source, target)


def from_extract(path):
    ways, barriers, relations, place_of = {}, [], [], {}
    wanted = osmium.filter.KeyFilter("highway", "barrier", "type")
    for one in osmium.FileProcessor(str(path)).with_locations().with_filter(wanted):
        tags = dict(one.tags)
        if one.is_node() and "barrier" in tags and code.blocks(tags):
            barriers.append((one.id, (one.lon, one.lat)))
        elif one.is_way() and "highway" in tags:
            nodes = [
                (node.ref, (node.lon, node.lat)) for node in one.nodes if node.location.valid()
            ]
            place_of.update(nodes)
            ways[one.id] = tags, [place for _, place in nodes]
        elif one.is_relation() and (value := code.restriction(tags)):
            roles = defaultdict(list)
            for member in one.members:
                is_node = member.type == "n"
                roles[member.role].append(place_of.get(member.ref, ()) if is_node else member.ref)
            relations.append((one.id, value, roles["from"], roles["via"], roles["to"]))
    return RoadMap(ways, barriers, relations)


def from_layer(path):
    """A layer in longitude and latitude whose fields are OSM's keys. It has no restrictions."""
    dataset, ways = ogr.Open(str(path)), {}
    for feature in dataset.GetLayer(0):
        tags = {key: str(value) for key, value in feature.items().items() if value}
        geometry = feature.geometry()
        for part in (list(geometry) or [geometry]) if "highway" in tags else []:
            ways[len(ways)] = tags, [point[:2] for point in part.GetPoints()]
    return RoadMap(ways)
