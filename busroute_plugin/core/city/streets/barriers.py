"""Bollards, gates and other barriers: whom they stop, and cutting a network at them.

The table follows OSRM's car profile, in which a barrier that is not listed stops traffic, and
Valhalla's rules for what a bus passes and a car does not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...geometry import kdtree
from ...tags import access
from ...tags.access import Access
from ...tags.classes import Kind
from ...tags.tags import Role, for_residents
from ...tags.units import Tags, metres
from ...tags.vehicle import Vehicle
from .network import Network

PASSABLE = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate"),
    *("toll_booth", "border_control", "checkpoint", "sally_port", "cattle_grid", "entrance"),
    *("arch", "coupure", "no", ""),
}
"""Open to a bus unless it is locked, or its access or size tags say otherwise."""
BUS_GATES = {"bus_trap", "sump_buster"}
"""Built to stop cars and pass buses, so only the keys for buses close them."""
STOP_WALKERS = {"wall", "fence", "hedge", "retaining_wall", "city_wall", "ditch"}
"""Walkers pass any other barrier unless it is locked, or its access tags bar them."""

ON_VERTEX = 0.05
"""Metres within which a barrier is on a vertex. OSM stores positions to about a centimetre."""


def bus_access(tags: Tags, vehicle: Vehicle) -> Access:
    """How freely a bus passes a node."""
    barrier = tags.get("barrier", "")
    passable = (
        barrier in PASSABLE | BUS_GATES
        or (barrier == "bollard" and tags.get("bollard") == "rising")
        or (barrier == "kerb" and tags.get("kerb") in ("lowered", "flush", "no"))
        or (barrier == "kerb" and tags.get("highway") == "crossing")
        # These are put up to keep out high vehicles, so one of unknown height stops the bus.
        or (
            barrier == "height_restrictor"
            and any(metres(tags.get(key, "")) for key in ("maxheight", "maxheight:physical"))
        )
    )
    locked = tags.get("locked") == "yes"
    keys = access.BUS_ONLY if locked or barrier in BUS_GATES else access.BUS
    usual = Access.OPEN if passable and not locked else Access.CLOSED
    return min(access.permission(tags, keys, vehicle, usual), access.clearance(tags, vehicle))


def foot_access(tags: Tags, vehicle: Vehicle) -> Access:
    """How freely someone on foot passes a node. A private gate is ``DESTINATION``."""
    wall = tags.get("barrier") in STOP_WALKERS
    usual = Access.CLOSED if wall or tags.get("locked") == "yes" else Access.OPEN
    if access.permission(tags, access.FOOT, vehicle, usual) != Access.CLOSED:
        return Access.OPEN
    for_some = access.permission(for_residents(tags), access.FOOT, vehicle, usual) != Access.CLOSED
    return Access.DESTINATION if for_some and not wall else Access.CLOSED


def on_vertices(barriers: Array, xy: Array, within: float = ON_VERTEX) -> Array:
    """(points,) for each of ``xy``, the nearest of the (n, 2) ``barriers`` if it is there, or -1.

    ``within`` is at most half a metre, so that its two sides lie in at most two of the strips.
    """
    found = np.full(len(xy), -1)
    if len(barriers) and len(xy):
        # Few points share even a whole metre of x with a barrier, and only those are searched.
        strips = np.floor(barriers[:, :1] + [-within, within]).astype(int)
        near = np.flatnonzero(np.isin(np.floor(xy[:, 0]).astype(int), strips))
        distance, barrier = kdtree(barriers).query(xy[near], distance_upper_bound=within)
        found[near] = np.where(np.isfinite(distance), barrier, -1)
    return found


def cut(network: Network, xy: Array, passage: Array, side_road: Array) -> tuple[Network, int]:
    """The network with barriers in it, and how many of them restrict it.

    ``xy`` is (barriers, 2) where they are, and ``passage`` is (barriers,) the ``Access`` of each.
    The mask ``side_road`` says at which a road that is not in the network also meets.

    At a closed barrier each segment gets an end node of its own, so it can be driven up to from
    each side. At any other, the segments become destination-only, and private on foot.
    """
    # A segment has two ends: end ``i`` is the start of segment ``i``, and ``count + i`` its finish.
    count, node = len(network.u), np.r_[network.u, network.v]
    barrier = on_vertices(xy, network.xy)[node]
    touching = np.flatnonzero(barrier >= 0)
    if not len(touching):
        return network, 0
    ways = network.ways.take(np.arange(count))  # much faster than copy(), which goes field by field
    rank = _rank(ways[touching % count])
    stopped = touching[_stopped(node[touching], rank, side_road[barrier[touching]])]
    is_closed = passage[barrier[stopped]] == Access.CLOSED

    limited = stopped[~is_closed] % count
    ways["destination"][limited] = True
    ways["role"][limited] = Role.LOCAL
    ways["walkable"][limited], ways["private_walk"][limited] = False, True
    closed = stopped[is_closed]
    node_xy = np.vstack([network.xy, network.xy[node[closed]]])
    node[closed] = len(network.xy) + np.arange(len(closed))
    restricting = len(np.unique(barrier[stopped]))
    return replace(network, xy=node_xy, u=node[:count], v=node[count:], ways=ways), restricting


def _stopped(node: Array, rank: Array, side_road: Array) -> Array:
    """Which of the segment ends at barriers are stopped, as rows of the three (ends,) arguments.

    A barrier on a junction is nearly always a side road's gate, mapped a node too far. So where two
    branches outrank all the others, the road that they form runs on. A barrier at the end of a road
    stops nothing.
    """
    order = np.lexsort((-rank, node))
    rank, side_road = rank[order], side_road[order]
    stopped = np.zeros(len(order), bool)
    _, starts, counts = np.unique(node[order], return_index=True, return_counts=True)
    for first, branches in zip(starts.tolist(), counts.tolist()):
        if branches > 1:
            runs_on = side_road[first] if branches == 2 else rank[first + 1] > rank[first + 2]
            spared = 2 if runs_on else 0
            stopped[first + spared : first + branches] = True
    return order[stopped]


def _rank(ways: Array) -> Array:
    """Higher for the more important road: by role, and then by class."""
    kind = np.where(ways["kind"] == Kind.OTHER, len(Kind), ways["kind"])
    return ways["role"].astype(int) * (len(Kind) + 1) - kind
