"""Sites for stops at regular intervals along streets, from which a plan draws its candidates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import limits
from ...arrays import Array, expand, least_per_group, pair_keys
from ...geometry import Box, kdtree
from ..streets.chains import Chains, dead_ends, find_chains
from ..streets.network import SAME_POINT, Network
from .sites import Sites

SNAP_LIMIT = 500.0
"""The farthest a terminal or via point may be from its street, in metres. It is a judgement: about
a walk to a stop. A point farther off is more likely a mistake, or in the wrong CRS."""


@dataclass(frozen=True)
class Siting:
    """How sites are spread along a street."""

    interval: float
    """Metres from one site to the next."""
    clearance: float
    """The least metres from a site to a junction."""


def site_along(network: Network, streets: Array, junctions: Array, siting: Siting) -> Sites:
    """Sites on the masked segments, road by road, clear of the masked nodes and out of tunnels.

    The points are centred on each chain between junctions, so they do not depend on the direction
    in which a road was drawn or on how it is split into features.
    """
    if not streets.any():
        return Sites(np.empty((0, 2)), np.empty(0, int))
    chains = find_chains(network, streets, np.flatnonzero(junctions)).one_of_each_pair()
    clear_at_tail = siting.clearance * junctions[chains.tail]
    clear_at_head = siting.clearance * junctions[chains.head]
    room = chains.total(network.length[chains.segment]) - clear_at_tail - clear_at_head
    count = np.maximum(np.floor((room + SAME_POINT) / siting.interval) + 1, 0)
    limits.CANDIDATES.check(count.sum())
    to_spare = room - (count - 1) * siting.interval
    first_site = clear_at_tail + to_spare / 2
    chain, nth = expand(np.zeros(len(chains), int), count.astype(int))
    sites = _on_chains(chains, chain, first_site[chain] + nth * siting.interval)

    keep = ~network.ways["no_stopping"][sites.segment]
    # A road may also bend back to a junction, or pass near another road's.
    to_junction, _ = kdtree(network.xy[junctions]).query(sites.xy)
    keep &= to_junction >= siting.clearance - SAME_POINT
    # With no clearance, the chains that meet at a junction may each put a site on it.
    _, repeats = kdtree(sites.xy).query_pairs(SAME_POINT * 10, output_type="ndarray").T
    keep[repeats] = False
    return sites.take(keep)


def _on_chains(chains: Chains, chain: Array, metres: Array) -> Sites:
    """A site for each row of ``chain``, so many ``metres`` from the start of that chain."""
    network = chains.network
    step_length = network.length[chains.segment]
    step_start = np.r_[0, np.cumsum(step_length)]
    first, last = chains.first_step[chain], chains.last_step[chain]
    from_start = metres + step_start[first]
    step = np.clip(np.searchsorted(step_start, from_start, "right") - 1, first, last)
    into_step = from_start - step_start[step]
    along = np.where(chains.reversed[step], step_length[step] - into_step, into_step)
    return Sites(network.point(chains.segment[step], along), chains.segment[step])


def on_dead_ends(network: Network, sites: Sites, waypoints: Array, window: Box | None) -> Array:
    """(sites,) mask of those on roads that lead nowhere.

    A road does lead somewhere if it goes to one of the (n, 2) ``waypoints``, or out of the
    ``window`` that was read.
    """
    drivable = network.drivable
    anchors = [np.flatnonzero(~window.holds(network.xy)) if window else np.empty(0, int)]
    if len(waypoints):
        # A waypoint may end up on any piece of the network near it, so each has an anchor.
        feet = network.near(waypoints, drivable, SNAP_LIMIT)
        piece = network.pieces(drivable)[feet.segment]
        piece_and_waypoint = pair_keys(piece, feet.point, len(waypoints))
        nearest = feet.segment[least_per_group(piece_and_waypoint, feet.distance)]
        anchors += [network.u[nearest], network.v[nearest]]
    return dead_ends(network, drivable, np.concatenate(anchors))[sites.segment]


def junction_distance(network: Network, xy: Array) -> Array:
    """(n,) straight metres to the nearest junction of arterials; infinite if there is none."""
    return kdtree(network.xy[network.junctions()]).query(xy)[0]
