"""Putting terminals and via points on the roads, and the local streets that the trip needs."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, least_per_group
from ..errors import InputError, NoRouteError
from ..geometry import Feet, chainages
from ..graphs import components, distances_from, shortest_path, weighted_graph
from ..i18n import tr
from .chains import dead_ends
from .driving import MEDIAN_WIDTH
from .network import Network

SNAP_LIMIT = 500.0
"""The farthest a terminal or via point may be from its street, in metres."""
ACCESS_WEIGHT = 4.0
"""Arterial metres that the bus would rather drive than one local metre at a terminal."""
GAP_WEIGHT = 20.0
"""The same between arterials that nothing else connects."""

_NEGLIGIBLE_DETOUR = 2 * MEDIAN_WIDTH


class DisconnectedError(NoRouteError):
    """The roads that were read do not lead from one terminal to the other."""


class OffRoadError(InputError):
    """A terminal or via point is too far from the roads."""


@dataclass(frozen=True)
class TripRoads:
    """The roads that are open to one trip, out of the ``whole`` network."""

    whole: Network
    open: Network
    nodes: Array
    """The node in ``open`` of the start, each via point and the end."""
    plain_length: float
    """The length of a drive through those that ignores U-turns."""


def trip_roads(whole: Network, waypoints: Array) -> TripRoads:
    """Snap the waypoints, and keep the main roads and the local streets that the trip needs."""
    network = whole.only(whole.drivable & ~whole.ways["avoided"])
    ends = _snap_terminals(network, waypoints[[0, -1]])
    network, terminals = network.split(*ends)
    if terminals[0] == terminals[1]:
        raise InputError(tr("Both terminals snap to the same point of a road. Move one of them."))
    network, vias = network.split(*_snap_vias(network, waypoints[1:-1], terminals))
    nodes = np.r_[terminals[0], vias, terminals[1]]
    if len(set(nodes.tolist())) < len(nodes):
        raise InputError(tr("A via point snaps to a terminal or another via point. Remove it."))
    legs = [_leg(network, int(a), int(b)) for a, b in zip(nodes, nodes[1:])]
    length = sum(chainages(network.xy[leg])[-1] for leg in legs)
    return TripRoads(whole, _open_local_streets(network, legs), nodes, float(length))


def _snap_terminals(network: Network, xy: Array) -> tuple[Array, Array]:
    """The nearest two street positions of which the first leads to the second."""
    allowed = ~network.ways["no_stopping"]
    start = _near(network, xy[0], allowed, tr("START_POINT"), tr("drivable street"))
    end = _near(network, xy[1], allowed, tr("END_POINT"), tr("drivable street"))
    tail, head, _ = network.directed()
    size = len(network.xy)
    graph = weighted_graph(tail, head, np.ones(len(tail)), size)
    forward = network.ways["forward"]
    leaves = np.where(forward, network.v, network.u)[start.segment]
    enters = np.where(forward, network.u, network.v)[end.segment]
    options = least_per_group(components(tail, head, size, strong=True)[leaves], start.distance)
    best, pair = np.inf, None
    for i in options[np.argsort(start.distance[options], kind="stable")]:
        if start.distance[i] + end.distance.min() >= best:
            break
        reached = np.isfinite(distances_from(graph, leaves[[i]])[enters])
        reached |= (end.segment == start.segment[i]) & (
            (end.along > start.along[i]) == forward[end.segment]
        )
        total = np.where(reached, start.distance[i] + end.distance, np.inf)
        if total.min() < best:
            best, pair = total.min(), (i, total.argmin())
    if pair is None:
        raise DisconnectedError(
            tr(
                "No drivable road leads from within {limit:.0f} m of START_POINT to within "
                "{limit:.0f} m of END_POINT. Check the one-way directions and anything avoided. "
                "If the roads were drawn by hand, raise SNAP_TOLERANCE or tick JOIN_CROSSINGS.",
                limit=SNAP_LIMIT,
            )
        )
    i, j = pair
    return np.r_[start.segment[i], end.segment[j]], np.r_[start.along[i], end.along[j]]


def _snap_vias(network: Network, xy: Array, terminals: Array) -> tuple[Array, Array]:
    """The nearest arterial position that the bus can drive through on its way.

    On a divided street that is the side which leads from the point before to the point after.
    """
    segment, along = np.zeros(len(xy), int), np.zeros(len(xy))
    if not len(xy):
        return segment, along
    tail, head, driven = network.directed()
    weight = np.where(network.main, 1, GAP_WEIGHT) * network.length
    graph = weighted_graph(tail, head, weight[driven], len(network.xy))
    on_way = np.isfinite(
        distances_from(graph, terminals[:1]) + distances_from(graph.T, terminals[1:])
    )
    allowed = network.stoppable & on_way[network.u] & on_way[network.v]
    through = allowed & ~dead_ends(network, network.main, _main_anchors(network, terminals))
    options = []
    for i, point in enumerate(xy):
        name = tr("Via point {number}", number=i + 1)
        feet = _near(network, point, through, name, tr("arterial that a bus can drive through"))
        feet = feet.take(np.argsort(feet.distance, kind="stable"))
        options.append(feet.take(feet.distance <= feet.distance[0] + MEDIAN_WIDTH))
    before = terminals[:1]
    ahead = [*(network.u[feet.segment] for feet in options[1:]), terminals[1:]]
    for i, (feet, after) in enumerate(zip(options, ahead)):
        u, v, way = network.u[feet.segment], network.v[feet.segment], network.ways[feet.segment]
        best = 0
        if way["forward"][0] != way["backward"][0]:
            trip = distances_from(graph, before) + distances_from(graph.T, after)
            detour = np.maximum(trip[u], trip[v])
            best = int(np.argmax(detour <= detour.min() + _NEGLIGIBLE_DETOUR))
        segment[i], along[i], before = feet.segment[best], feet.along[best], u[[best]]
    return segment, along


def _main_anchors(network: Network, terminals: Array) -> Array:
    """The terminals, and the nodes where the plain trip between them meets a local street."""
    plain = _open_local_streets(network, [_leg(network, *terminals)])
    return np.r_[terminals, plain.u[~plain.main], plain.v[~plain.main]]


def _near(network: Network, xy: Array, mask: Array, name: str, road: str) -> Feet:
    feet = network.near(xy[None], mask, np.inf)
    if not len(feet.distance):
        raise OffRoadError(tr("{name} has no {road} near it in ROADS.", name=name, road=road))
    if feet.distance.min() > SNAP_LIMIT:
        raise OffRoadError(
            tr(
                "{name} is {distance:,.0f} m from the nearest {road}; the limit is {limit:.0f} m. "
                "Move it nearer, or check its CRS.",
                name=name,
                distance=feet.distance.min(),
                road=road,
                limit=SNAP_LIMIT,
            )
        )
    return feet.take(feet.distance <= SNAP_LIMIT)


def _open_local_streets(network: Network, legs: list[Array]) -> Network:
    """Keep the main roads, and those directions of local streets that the legs take."""
    tail, head, segment = network.directed()
    size = len(network.xy)
    steps = np.concatenate([path[:-1] * size + path[1:] for path in legs])
    taken = np.isin(tail * size + head, steps)
    ahead = tail == network.u[segment]
    ways = network.ways.copy()
    for direction, mask in (("forward", ahead), ("backward", ~ahead)):
        ways[direction] &= network.main
        ways[direction][segment[taken & mask]] = True
    return replace(network, ways=ways).only(ways["forward"] | ways["backward"])


def _leg(network: Network, start: int, end: int) -> Array:
    """The nodes of a drive that uses local streets only at its ends, if there is one.

    The graph has five layers: leaving the start, the same after crossing a main road, on the
    main roads, reaching the end, and the same after crossing a main road. A way in that crossed
    two would give other routes a short cut between them.
    """
    tail, head, segment = network.directed()
    size = len(network.xy)
    length, main = network.length[segment], network.main[segment]
    on_main = network.degree(network.main) > 0
    gates = np.flatnonzero(on_main)
    weight = length * np.where(main, 1, ACCESS_WEIGHT)
    moves = [
        (~main & ~on_main[tail], [(0, 0), (1, 1)]),
        (~main & on_main[tail], [(0, 1)]),
        (main, [(2, 2)]),
        (~main & ~on_main[head], [(3, 3), (4, 4)]),
        (~main & on_main[head], [(3, 4)]),
    ]
    edges = [
        (tail[mask] + a * size, head[mask] + b * size, weight[mask])
        for mask, layers in moves
        for a, b in layers
    ]
    edges += [
        (gates + a * size, gates + b * size, np.zeros(len(gates)))
        for a, b in ((0, 2), (1, 2), (2, 3))
    ]
    tails, heads, weights = map(np.concatenate, zip(*edges))
    graph = weighted_graph(tails, heads, weights, 5 * size)
    path = shortest_path(graph, start, end + np.array([3, 4]) * size)
    if path is None or len(np.unique(path % size)) < len(path) - 2:
        anywhere = weighted_graph(tail, head, length * np.where(main, 1, GAP_WEIGHT), size)
        path = shortest_path(anywhere, start, np.array([end]))
    if path is None:
        raise DisconnectedError(
            tr("No drivable road leads through the via points in order. Move or remove one.")
        )
    return path % size
