"""Checks routes against the raw files of a real city. It shares no code with the plugin."""

import csv
import math
import re
from collections import defaultdict
from functools import cache

import numpy as np
from osgeo import gdal, ogr, osr
from scipy.spatial import cKDTree

from . import real
from .drives import Drives, deflection
from .tools import coordinates, rows

ARTERIALS = {"trunk", "primary", "secondary", "tertiary"}
MAIN = ARTERIALS | {f"{kind}_link" for kind in ARTERIALS} | {"motorway", "motorway_link", "busway"}
LOCAL = {"residential", "unclassified", "service", "living_street", "road", "services"}
TOLERANCE = 0.6


@cache
def _transform(city):
    source, target = osr.SpatialReference(), osr.SpatialReference()
    source.ImportFromProj4("+proj=longlat +datum=WGS84")
    target.ImportFromProj4(
        "+proj=aeqd +lon_0={} +lat_0={} +datum=WGS84".format(*real.cases(city)[0].start)
    )
    return osr.CoordinateTransformation(source, target)


def metres(city, lonlat):
    return np.array(_transform(city).TransformPoints(np.asarray(lonlat, float).tolist()))[:, :2]


@cache
def demand_points(city):
    """(positions, weights) of the people, and of the POIs."""
    name = "kathmandu/pois.csv" if city == "kathmandu" else "porto_alegre/hexgrid.csv"
    with open(real.DATA / name, encoding="utf-8") as file:
        table = list(csv.DictReader(file))
    if city != "kathmandu":
        xy = metres(city, [(row["lon"], row["lat"]) for row in table])
        return [
            (xy, np.array([float(row[key] or 0) for row in table]))
            for key in ("population", "jobs")
        ]
    raster = gdal.Open(str(real.DATA / "kathmandu/population.tif"))
    people = np.frombuffer(raster.ReadRaster(buf_type=gdal.GDT_Float64)).reshape(
        raster.RasterYSize, -1
    )
    y, x = np.nonzero(people > 0)
    left, width, _, top, _, height = raster.GetGeoTransform()
    cells = metres(city, np.column_stack([left + (x + 0.5) * width, top + (y + 0.5) * height]))
    return [
        (cells, people[y, x]),
        (metres(city, [(row["longitude"], row["latitude"]) for row in table]), np.ones(len(table))),
    ]


@cache
def legal_edges(city):
    """The class of each directed segment that a bus may drive; a tunnel's is ``tunnel``."""
    edges = {}
    dataset = ogr.Open(real.roads(city))
    for feature in dataset.GetLayerByName("lines") or dataset.GetLayer(0):
        tags = {key: value for key, value in feature.items().items() if value}
        tags.update(re.findall(r'"([^"]+)"=>"([^"]*)"', tags.get("other_tags", "")))
        kind = tags.get("highway")
        permits = [tags.get(key) for key in ("bus", "psv", "motor_vehicle", "vehicle", "access")]
        permit = next(
            (value for value in permits if value in ("yes", "designated", "no", "private")), "yes"
        )
        if kind in MAIN | LOCAL and permit not in ("no", "private"):
            implied = (
                "yes"
                if tags.get("junction") in ("roundabout", "circular") or kind == "motorway"
                else "no"
            )
            contraflow = "no" * any(
                value == "opposite_lane" for key, value in tags.items() if key.startswith("busway")
            )
            oneway = tags.get("oneway:bus") or tags.get("oneway:psv") or contraflow
            oneway = oneway or tags.get("oneway") or implied
            if kind in LOCAL and any(permits[:2]) and {"no", "private"} & set(permits[2:]):
                kind = "busway"
            geometry = feature.geometry()
            for part in list(geometry) or [geometry]:
                xy = list(
                    map(tuple, metres(city, np.array(part.GetPoints())[:, :2]).round(3).tolist())
                )
                for a, b in zip(xy, xy[1:]):
                    for edge in [(a, b)] * (oneway != "-1") + [(b, a)] * (oneway != "yes"):
                        if a != b and edges.get(edge) not in MAIN:
                            edges[edge] = (
                                "tunnel" if tags.get("tunnel") == "yes" and kind in MAIN else kind
                            )
    return edges


@cache
def _index(city):
    edges = list(legal_edges(city))
    ends = np.array(edges)
    pieces = (np.hypot(*(ends[:, 1] - ends[:, 0]).T) // 10 + 2).astype(int)
    samples = np.vstack([np.linspace(a, b, count) for (a, b), count in zip(ends, pieces)])
    return edges, np.repeat(np.arange(len(edges)), pieces), cKDTree(samples)


def _off(point, a, b):
    dx, dy = b[0] - a[0], b[1] - a[1]
    share = min(max(((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy), 0), 1)
    return math.dist(point, (a[0] + share * dx, a[1] + share * dy))


@cache
def _edge_under(city, p, q):
    """The legal edge that the step from p to q runs along."""
    edges, owner, tree = _index(city)
    near = [edges[i] for i in set(owner[tree.query_ball_point(p, 6)])]
    ahead = [
        (a, b) for a, b in near if (b[0] - a[0]) * (q[0] - p[0]) + (b[1] - a[1]) * (q[1] - p[1]) > 0
    ]
    miss, edge = min(
        ((max(_off(p, *edge), _off(q, *edge)), edge) for edge in ahead), default=(math.inf, None)
    )
    assert miss < TOLERANCE, f"off the roads, or against a one-way street, at {p}"
    return edge


def _open_edges(city, lines):
    """The main roads and the local streets that the routes take, cut at the routes' vertices."""
    classes = legal_edges(city)
    cuts = defaultdict(set)
    for line in lines:
        for p, q in zip(line, line[1:]):
            edge = _edge_under(city, p, q)
            cuts[edge] |= {p, q}
            cuts[edge[::-1]] |= {p, q} if classes[edge] not in LOCAL else set()
    edges = []
    for (a, b), kind in classes.items():
        if kind not in LOCAL or cuts.get((a, b)):
            chain = sorted({a, b, *cuts.get((a, b), ())}, key=lambda point: math.dist(a, point))
            edges += zip(chain, chain[1:])
    return edges


def check_wheels(city, routes):
    """Assert that lines keep to the roads and one-way streets, and never loop. Returns them."""
    vertices = _vertices(city)
    lines = []
    for lonlat in coordinates(routes):
        xy = metres(city, lonlat).round(3)
        gap, nearest = vertices.query(xy)
        lines.append(
            list(map(tuple, np.where(gap[:, None] < 0.001, vertices.data[nearest], xy).tolist()))
        )
    for line in lines:
        assert len(set(line)) == len(line), "a loop or a spur"
        assert all(_edge_under(city, *step) for step in zip(line, line[1:]))
    return lines


def check_plan(city, result):
    """Assert every rule of the road method, at its defaults, for every route of a plan."""
    lines = check_wheels(city, result["OUTPUT"])
    stops = defaultdict(list)
    positions = metres(city, np.vstack(coordinates(result["OUTPUT_STOPS"])))
    for row, xy in zip(rows(result["OUTPUT_STOPS"]), positions):
        stops[row["route_id"]].append((row["seq"], row["stop_id"], xy))
    drives = Drives(
        _open_edges(city, lines), [lines[0][0], lines[0][-1]], _turns_at_terminals(lines)
    )
    for row, line in zip(rows(result["OUTPUT"]), lines):
        _, ids, xy = zip(*sorted(stops[row["route_id"]], key=lambda stop: stop[0]))
        assert row["stops"] == "->".join(ids) and row["n_stops"] == len(ids)
        _check_route(city, row, line, np.array(xy), drives)


@cache
def _vertices(city):
    return cKDTree(list({point for edge in legal_edges(city) for point in edge}))


def _turns_at_terminals(lines):
    """The turns within 800 m of a terminal, where the bus may have to turn round."""
    return {
        turn
        for line in lines
        for turn in zip(line, line[1:], line[2:])
        if min(math.dist(turn[1], end) for end in (line[0], line[-1])) < 800
    }


def _check_route(city, row, line, stops, drives):
    forks = [turn for turn in zip(line, line[1:], line[2:]) if len(drives.neighbours[turn[1]]) > 2]
    assert all(deflection(*turn) < 150.1 or turn in drives.excused for turn in forks), "a U-turn"
    along = np.r_[0, np.cumsum([math.dist(*step) for step in zip(line, line[1:])])]
    gap, at = cKDTree(line).query(stops)
    assert gap.max() < 0.01 and at[0] == 0 and at[-1] == len(line) - 1
    hops = np.diff(along[at])
    assert hops.min() > 299.9
    assert (hops > 800.1).sum() == row["long_hops"]
    assert all(deflection(*turn) < 120.01 for turn in zip(stops, stops[1:], stops[2:]))
    assert along[-1] <= 1.4 * drives.shortest + 1

    states = [drives.start, *(((a, b), 0) for a, b in _last_steps(drives, line, at[1:]))]
    assert all(drives.progresses(a, b, slack=0.05) for a, b in zip(states, states[1:])), (
        "no progress"
    )
    classes = [legal_edges(city)[_edge_under(city, *step)] for step in zip(line, line[1:])]
    assert all({*classes[i - 1 : i + 1]} & ARTERIALS for i in at[1:-1]), "a stop off the arterials"
    assert not re.search(
        "M+L+M", "".join("L" if kind in LOCAL else "M" for kind in classes)
    ) or _cut_off(city, line, classes)

    served = [
        weights[(np.hypot(*(xy[:, None] - stops).T) <= 500).any(axis=0)].sum()
        for xy, weights in demand_points(city)
    ]
    np.testing.assert_allclose(
        [row["length_m"], row["pop"], row["poi"]], [along[-1], *served], rtol=0.005
    )


def _last_steps(drives, line, positions):
    """The edge on which each stop is reached; other routes' stops may have cut it shorter."""
    for i in positions:
        ahead = tuple(2 * np.array(line[i]) - line[i - 1])
        yield (
            min(drives.neighbours[line[i]], key=lambda point: deflection(point, line[i], ahead)),
            line[i],
        )


def _cut_off(city, line, classes):
    """Whether the main roads alone cannot lead from the route's first main road to its last."""
    main = [
        _edge_under(city, *step)
        for step, kind in zip(zip(line, line[1:]), classes)
        if kind not in LOCAL
    ]
    edges = [edge for edge, kind in legal_edges(city).items() if kind not in LOCAL]
    return Drives(edges, [main[0][1], main[-1][0]]).shortest == math.inf
