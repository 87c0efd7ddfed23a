"""Siting candidate stops at regular intervals along streets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..arrays import Array, expand, least_per_group
from ..geometry import Box, kdtree
from ..graphs import components
from .chains import dead_ends, find_chains
from .network import SAME_POINT, Network
from .sites import Sites

SNAP_LIMIT = 500.0
"""The farthest a terminal or via point may be from its street, in metres."""


@dataclass(frozen=True)
class Siting:
    """Metres between candidates, and their least distance from a junction."""

    interval: float
    clearance: float


def site_along(network: Network, streets: Array, junctions: Array, siting: Siting) -> Sites:
    """Sites on the masked segments, road by road, clear of the masked nodes and out of tunnels.

    The points are centred on each stretch between junctions, so they do not depend on the
    direction in which a road was drawn or on how it is split into features.
    """
    if not streets.any():
        return Sites(np.empty((0, 2)), np.empty(0, int))
    chains = find_chains(network, streets, np.flatnonzero(junctions)).one_of_each_pair()
    step_length = network.length[chains.segment]
    lead = siting.clearance * junctions[chains.tail]
    room = chains.total(step_length) - lead - siting.clearance * junctions[chains.head]
    count = np.maximum(np.floor((room + SAME_POINT) / siting.interval) + 1, 0)
    limits.CANDIDATES.check(count.sum())
    chain, nth = expand(np.zeros(len(chains), int), count.astype(int))
    along = (lead + (room - (count - 1) * siting.interval) / 2)[chain] + nth * siting.interval

    run = np.r_[0, np.cumsum(step_length)]
    along += run[chains.offsets[chain]]
    step = np.searchsorted(run, along, "right") - 1
    step = np.clip(step, chains.offsets[chain], chains.offsets[chain + 1] - 1)
    along -= run[step]
    segment = chains.segment[step]
    xy = network.point(segment, np.where(chains.reversed[step], step_length[step] - along, along))

    keep = ~network.ways["no_stopping"][segment]
    keep &= kdtree(network.xy[junctions]).query(xy)[0] >= siting.clearance - SAME_POINT
    # With no clearance, the stretches that meet at a junction may each put a point on it.
    keep[kdtree(xy).query_pairs(SAME_POINT * 10, output_type="ndarray")[:, 1]] = False
    return Sites(xy, segment).take(keep)


def on_dead_ends(network: Network, sites: Sites, waypoints: Array, window: Box | None) -> Array:
    """Mask of the sites on roads that lead nowhere.

    A road that leads to one of ``waypoints``, or out of the ``window`` that was read, does.
    """
    drivable = network.drivable
    anchors = [np.flatnonzero(~window.holds(network.xy)) if window else np.empty(0, int)]
    if len(waypoints):
        feet = network.near(waypoints, drivable, SNAP_LIMIT)
        piece = components(network.u[drivable], network.v[drivable], len(network.xy))
        key = piece[network.u[feet.segment]].astype(np.int64) * len(waypoints) + feet.point
        nearest = feet.segment[least_per_group(key, feet.distance)]
        anchors += [network.u[nearest], network.v[nearest]]
    return dead_ends(network, drivable, np.concatenate(anchors))[sites.segment]


def junction_distance(network: Network, xy: Array) -> Array:
    """Straight distance to the nearest junction of arterials; infinite if there is none."""
    return kdtree(network.xy[network.junctions()]).query(xy)[0]
