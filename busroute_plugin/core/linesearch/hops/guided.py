"""Hops along and beside a line that runs today, whatever its shape."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, dot, expand, group_offsets, least_per_group, members, norm, run_starts
from ...city.corridor.corridor import Corridor, arrivals, leg_graph
from ...city.driving.drives import Drives
from ...feedback import SILENT, Feedback
from ...geometry import chainages, interpolate, pairs_within
from ...graphs import distances_from
from ...transit.rules import Delays, Rules
from .placing import place_stops
from .road import RoadTravel
from .stops import Stops
from .travel import Hops

_PITCH = 25.0
"""Metres between the points of today's line that a kerb can be beside."""
_AGAINST = np.cos(np.radians(120))
"""A kerb that faces more than 120 degrees from the line runs against it."""
_COMING_BACK = 3.0
"""A line comes back to itself if it drives this many times as far as it gets."""
_UNFINISHED = 1e-3
"""Metres left at a visit that is at the last terminal but does not end the route."""


class GuidedTravel(RoadTravel):
    """A corridor whose direct drive is today's line. Progress is measured along that line.

    A *visit* is a kerb beside one pass of the line, so a U-shaped or circular line can serve a
    place on its way out and on its way back. The first ``len(ends)`` rows of ``stops``, and the
    first visits, are today's stops in order. Stop ``i`` is at ``places[i]``, after ``ends[i]`` arcs
    of the direct drive. The other stops must be within ``shift`` metres of the line.
    """

    def __init__(
        self,
        roads: Corridor,
        stops: Stops,
        places: Array,
        ends: Array,
        shift: float,
        delays: Delays,
        by_time: bool,
    ) -> None:
        today = np.arange(len(places))
        placed = place_stops(roads, stops.xy, today, places, SILENT)
        self._take_roads(roads, placed, delays, by_time)
        self._take_stops(stops, placed, today[[0, -1]], np.ones(len(self.driving), bool))
        driving, direct = self.driving, placed.direct
        self._along = np.r_[0, np.cumsum(driving.length[direct])]
        """(direct arcs + 1,) metres along today's line to the start of each arc, and to its end."""
        # The arcs were cut at more stops since ``ends`` counted them. Lengths are exact, so a
        # stop's distance along the line finds it again.
        chainage = np.r_[0, np.cumsum(roads.driving.length[roads.direct])][ends]
        self._ends = np.searchsorted(self._along, chainage)
        """(today's stops,) the arcs of the direct drive before each."""
        self._on_line = np.bincount(direct, minlength=len(driving) + 1) > 0
        """(arcs + 1,) mask of the nodes that today's line drives."""
        self._turns = np.r_[0, driving.turn[driving.moves_along(direct)]]
        """(direct arcs,) 1 where the bus turns into the arc."""

        self._list_visits(places[-1], chainage, shift)
        self._position = self.stop_position[self._visit_stop]
        """(visits,) metres along today's line."""
        self.turns_due = np.searchsorted(self._along[:-1][self._turns > 0], self._position)
        self.from_start, self.to_end = self._distances(driving.length, 0.0)

    def _list_visits(self, last_place: int, chainage: Array, shift: float) -> None:
        """The visits are today's stops, the other kerbs of the last, and the new stops' passes.

        ``chainage`` is (today's stops,) metres along the line to each.
        """
        today = np.arange(len(chainage))
        own = self._kerb_at[np.r_[len(self.driving), self._direct][self._ends]]
        arriving = self._kerb_at[np.flatnonzero(self.driving.head == last_place)]
        arriving = arriving[arriving != own[-1]]
        new = np.flatnonzero(self.kerb_stop >= len(today))
        # A stop on today's line needs no partner, since the way back is as it was.
        new = new[~self.unpaired[self.kerb_stop[new]] | self._on_line[self.kerb_arc[new]]]
        beside, position = self._passes(new, shift)
        self._visit_kerb = np.r_[own, arriving, beside]
        """(visits,) the kerb of each."""
        # Each pass by a stop gets a row of its own, so that it can be given its own demand.
        rows, new_rows = np.r_[today, self.kerb_stop[beside]], np.arange(len(beside)) + len(today)
        self.stops, self.unpaired = self.stops.take(rows), self.unpaired[rows]
        self.stop_position = np.r_[chainage, position]
        """(stops,) metres along today's line to the point that each is at, or beside."""
        self._visit_stop = np.r_[today, np.full(len(arriving), today[-1]), new_rows]
        """(visits,) the row in ``stops`` of each."""

    def kerb_of(self, visits: Array) -> Array:
        """The kerb of each visit."""
        return self._visit_kerb[visits]

    def stop_of(self, visits: Array) -> Array:
        """The row in ``stops`` of each visit."""
        return self._visit_stop[visits]

    def setback(self, tail: Array, head: Array) -> Array:
        """A hop must end farther along today's line."""
        return np.where(self._position[head] > self._position[tail], -1, np.inf)

    def hops(self, rules: Rules, feedback: Feedback) -> Hops:
        """Today's own hops, whatever their length, and then all others that keep the spacing."""
        drives = Drives(self._ends, self._direct.astype(np.int32))
        rows = np.arange(len(drives))
        length = np.diff(self._along[self._ends])
        turns = np.add.reduceat(self._turns, self._ends[:-1])
        today = Hops(rows, rows + 1, length, turns, rows, drives)
        return Hops.join([today, super().hops(rules, feedback)])

    def _passes(self, kerbs: Array, shift: float) -> tuple[Array, Array]:
        """The passes of today's line by some kerbs: (passes,) the kerb, and metres along the line.

        A pass is an unbroken stretch of the line within ``shift`` of the kerb, and not against it.
        Its position is that of its nearest point. This also sets ``may_cross_itself``.
        """
        driving = self.driving
        line, _ = driving.line(self._direct)
        along = np.arange(_PITCH / 2, chainages(line)[-1], _PITCH)
        xy = interpolate(line, along)
        heading = interpolate(line, along + _PITCH / 2) - interpolate(line, along - _PITCH / 2)
        # Where today's line comes back to itself, so may any variant of it.
        a, b = pairs_within(xy, xy, shift)
        self.may_cross_itself = bool((along[a] - along[b] > _COMING_BACK * shift).any())
        arcs = self.kerb_arc[kerbs]
        kerb, point = pairs_within(driving.xy[arcs], xy, shift)
        facing = driving.tape.heading(driving.last_step[arcs])
        kept = np.flatnonzero(dot(facing[kerb], heading[point]) >= _AGAINST * norm(heading[point]))
        kept = kept[np.lexsort((point[kept], kerb[kept]))]
        kerb, point = kerb[kept], point[kept]
        # Within one stretch the points are consecutive, so their number less their row is constant.
        stretch = np.cumsum(run_starts(kerb, point - np.arange(len(point))))
        nearest = least_per_group(stretch, norm(driving.xy[arcs[kerb]] - xy[point]))
        return kerbs[kerb[nearest]], along[point[nearest]]

    def _between_visits(self, hops: Hops) -> Hops:
        """Each hop between kerbs, from every visit of the one to every visit of the other."""
        order = np.argsort(self._visit_kerb, kind="stable")
        offsets = group_offsets(self._visit_kerb, len(self.kerb_arc))
        hop, tail = members(offsets, hops.tail)
        row, head = expand(offsets[hops.head[hop]], np.diff(offsets)[hops.head[hop]])
        return replace(hops.take(hop[row]), tail=order[tail[row]], head=order[head])

    def _distances(self, arc_cost: Array, turn_price: float) -> tuple[Array, Array]:
        """As for any corridor, but a route ends only at the last of today's stops."""
        driving, places = self.driving, self.roads.places
        graph = leg_graph(driving, places, arc_cost, turn_price * driving.turn)
        node = self.kerb_arc[self._visit_kerb]
        outward = distances_from(graph, np.array([len(driving)]))[node]
        inward = distances_from(graph.T, arrivals(driving, places))[node]
        final = self._visit_stop == self.waypoints[-1]
        return outward, np.where(final, 0, np.maximum(inward, _UNFINISHED))

    def _straying(self, hops: Hops, drives: Drives) -> tuple[Array, Array, Array]:
        """Today's line is the way that a swerve leaves and rejoins."""
        off = drives.total((~self._on_line).astype(int)) > 0
        swerving = off & (self.roads.prices.turn > 0)
        return swerving, swerving, ~off
