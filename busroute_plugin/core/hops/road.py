"""Hops that a bus can drive: the shortest legal way from one stop to the next."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, group_offsets, members, norm, on_grid, run_starts
from ..feedback import Feedback
from ..graphs import distances_from, nearby_paths
from ..i18n import tr
from ..libraries import sparse
from ..streets.driving import build_driving
from ..streets.network import Network
from ..streets.terminals import TripRoads
from .rules import SLACK, Delays, driving_minutes
from .stops import Stops
from .travel import Hops, Path, Tracks, Travel

STOP_SNAP = 50.0
"""The farthest a candidate may be from an arterial, in metres."""

_NOTABLE_MOVE = 50.0


class RoadTravel(Travel):
    """``stops`` holds the given stops that lie on the trip's roads, moved onto them."""

    def __init__(
        self, roads: TripRoads, stops: Stops, waypoints: Array, delays: Delays, feedback: Feedback
    ) -> None:
        network, node = _place(roads, stops, waypoints, feedback)
        rows = np.flatnonzero(node >= 0)
        self.stops = replace(stops.take(rows), xy=network.xy[node[rows]])
        self.waypoints = np.searchsorted(rows, waypoints)
        self.moved = norm(self.stops.xy - stops.xy[rows])
        for row in self.waypoints[self.moved[self.waypoints] > _NOTABLE_MOVE]:
            name, distance = self.stops.ids[row], self.moved[row]
            feedback.info(tr("Stop {name} moved {m:.0f} m to its street.", name=name, m=distance))

        driving = self._driving = build_driving(network, node[waypoints], node[rows])
        stop_at = np.full(len(network.xy), -1)
        stop_at[node[rows]] = np.arange(len(rows))
        is_pose = (stop_at[driving.arrival] >= 0) & (driving.arrival != node[waypoints[0]])
        is_pose[driving.start] = True
        self._pose_arc = np.flatnonzero(is_pose)
        self.pose_stop = stop_at[driving.arrival[self._pose_arc]]
        self._arc_xy = network.xy[driving.arrival]

        layers = np.arange(len(waypoints) - 1)[:, None] * len(driving.arrival)
        visits = (self._pose_arc + layers).ravel()
        ends = np.flatnonzero(driving.arrival == node[waypoints[-1]]) + layers[-1]
        outward = distances_from(driving.legs, np.array([driving.start]))
        self.from_start = self._only_on_their_legs(outward[visits])
        self.to_end = self._only_on_their_legs(distances_from(driving.legs.T, ends)[visits])

        arcs = driving.arcs
        junction = network.junctions()
        junction[node[waypoints[[0, -1]]]] = False
        minutes = driving_minutes(network.length, network.ways["kmh"])[arcs.segment]
        self._minutes = on_grid(
            arcs.total(minutes + junction[arcs.step_head] * delays.junction / 60), 2.0**-30
        )

    def _pairs(
        self, poses: Array, limit: float, feedback: Feedback
    ) -> Iterator[tuple[Array, Array, Array]]:
        pose_of = np.full(len(self._arc_xy), -1)
        sources = self._pose_arc[poses]
        pose_of[sources] = poses
        for reach in nearby_paths(self._driving.turns, self._arc_xy, sources, limit, feedback):
            columns = np.flatnonzero(pose_of[reach.nodes] >= 0)
            distance = reach.distance[:, columns]
            i, j = np.nonzero(np.isfinite(distance))
            yield poses[reach.sources[i]], pose_of[reach.nodes[columns[j]]], distance[i, j]

    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """Follow hops."""
        offsets, arcs = self._arcs(hops, feedback)
        clashes = self._driving.clashes
        shape = len(hops.head), clashes.shape[0]
        uses: Sparse = sparse.csr_matrix((np.ones(len(arcs), bool), arcs, offsets), shape)
        uses.sort_indices()
        among = clashes - sparse.diags(clashes.diagonal(), dtype=bool)
        self_clash = (uses @ among).multiply(uses).getnnz(axis=1) > 0
        bars = uses @ clashes
        bars.sort_indices()
        return Tracks(uses @ self._minutes, uses, bars, self_clash)

    def paths(self, hops: Hops, feedback: Feedback) -> list[Path]:
        """Draw hops."""
        chains = self._driving.arcs
        network = chains.network
        offsets, arcs = self._arcs(hops, feedback)
        paths = []
        for driven in np.split(arcs, offsets[1:-1]):
            _, steps = members(chains.offsets, driven)
            names = network.ways["name"][chains.segment[steps]]
            nodes = np.r_[chains.step_tail[steps[0]], chains.step_head[steps]]
            paths.append(
                Path(network.xy[nodes], [network.names[i] for i in names[run_starts(names)]])
            )
        return paths

    def _arcs(self, hops: Hops, feedback: Feedback) -> tuple[Array, Array]:
        """(offsets, arcs) of each hop in driving order."""
        poses = len(self._pose_arc)
        sources, source_of = np.unique(self._pose_arc[hops.tail % poses], return_inverse=True)
        by_source, starts = np.argsort(source_of), group_offsets(source_of, len(sources))
        found, pieces = [(np.empty(0, int),) * 3], 0
        limit = hops.length.max(initial=0) + SLACK
        for reach in nearby_paths(self._driving.turns, self._arc_xy, sources, limit, feedback):
            row, position = members(starts, reach.sources)
            hop = by_source[position]
            column = np.searchsorted(reach.nodes, self._pose_arc[hops.head[hop] % poses])
            back = 0
            while len(hop):
                pieces += len(hop)
                limits.HOP_PIECES.check(pieces)
                found.append((hop, np.full(len(hop), back), reach.nodes[column]))
                column, back = reach.previous[row, column], back - 1
                more = reach.previous[row, column] >= 0
                hop, row, column = hop[more], row[more], column[more]
        hop, order, arc = map(np.concatenate, zip(*found))
        return group_offsets(hop, len(hops.head)), arc[np.lexsort((order, hop))]


def _place(
    roads: TripRoads, stops: Stops, waypoints: Array, feedback: Feedback
) -> tuple[Network, Array]:
    """The trip's roads with a node for each stop; -1 for a stop that is not on them."""
    everywhere, network = roads.whole, roads.open
    others = np.setdiff1d(np.arange(len(stops.xy)), waypoints)
    # A candidate on an avoided road must drop out, not jump to the next street.
    home = everywhere.index(everywhere.stoppable).nearest(stops.xy[others], STOP_SNAP)
    if len(home.point) < len(others):
        feedback.warn(
            tr(
                "{count} candidates are over {limit:.0f} m from any arterial of the study area "
                "and were left out. If that is unexpected, check ARTERIAL_CLASSES.",
                count=len(others) - len(home.point),
                limit=STOP_SNAP,
            )
        )
    others = others[home.point[~everywhere.ways["avoided"][home.segment]]]
    feet = network.index(network.stoppable).nearest(stops.xy[others], STOP_SNAP)
    network, nodes = network.split(feet.segment, feet.along)
    node = np.full(len(stops.xy), -1)
    rows, nodes = np.r_[waypoints, others[feet.point]], np.r_[roads.nodes, nodes]
    first = np.unique(nodes, return_index=True)[1]
    node[rows[first]] = nodes[first]
    return network, node
