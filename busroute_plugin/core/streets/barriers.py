"""Bollards, gates and other barriers: whom they stop, and cutting a network at them.

The table follows OSRM's car profile, in which a barrier that is not listed stops traffic, and
Valhalla's rules for what a bus passes and a car does not.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..geometry import kdtree
from . import access
from .access import Access
from .classes import Kind
from .network import Network
from .tags import Role
from .units import Tags, metres
from .vehicle import Vehicle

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
    """Whether someone on foot passes a node: ``OPEN`` or ``CLOSED``."""
    shut = tags.get("barrier") in STOP_WALKERS or tags.get("locked") == "yes"
    found = access.permission(tags, access.FOOT, vehicle, Access.CLOSED if shut else Access.OPEN)
    return Access.CLOSED if found == Access.CLOSED else Access.OPEN


def on_vertices(barriers: Array, xy: Array, within: float = ON_VERTEX) -> Array:
    """For each of the points ``xy``, the barrier ``within`` at most half a metre, or -1."""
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

    Barrier ``i`` is at ``xy[i]``, and its ``Access`` is ``passage[i]``. ``side_road[i]`` says that
    a road which is not in the network also meets there. At a closed barrier each segment gets an
    end node of its own, so it can be driven up to from each side. At one for destinations, the
    segments become destination-only.

    A barrier on a junction is nearly always a side road's gate, mapped a node too far. So where
    two branches outrank all the others, the road that they form runs on.
    """
    ends = np.r_[network.u, network.v]
    barrier = on_vertices(xy, network.xy)[ends]
    touching = np.flatnonzero(barrier >= 0)
    if not len(touching):
        return network, 0
    size = len(network.u)
    ways = network.ways.take(np.arange(size))  # much faster than copy(), which goes field by field
    rank = _rank(ways[touching % size])
    order = np.lexsort((-rank, ends[touching]))
    touching, rank = touching[order], rank[order]
    stopped = np.zeros(len(touching), bool)
    _, starts, counts = np.unique(ends[touching], return_index=True, return_counts=True)
    for first, count in zip(starts.tolist(), counts.tolist()):
        if count == 2:
            runs_on = side_road[barrier[touching[first]]]
        else:
            runs_on = count > 2 and rank[first + 1] > rank[first + 2]
        stopped[first + 2 * runs_on : first + count] = count > 1
    touching = touching[stopped]
    closed = passage[barrier[touching]] == Access.CLOSED
    limited = touching[~closed] % size
    ways["destination"][limited], ways["role"][limited] = True, Role.LOCAL
    copies = network.xy[ends[touching[closed]]]
    ends[touching[closed]] = len(network.xy) + np.arange(len(copies))
    xy = np.vstack([network.xy, copies])
    count = len(np.unique(barrier[touching]))
    return replace(network, xy=xy, u=ends[:size], v=ends[size:], ways=ways), count


def _rank(ways: Array) -> Array:
    """Higher for the more important road: by role, and then by class."""
    kind = np.where(ways["kind"] == Kind.OTHER, len(Kind), ways["kind"])
    return ways["role"].astype(int) * (len(Kind) + 1) - kind
