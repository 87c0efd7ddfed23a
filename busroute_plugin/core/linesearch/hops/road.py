"""Hops that a bus can drive: the cheapest legal way from one kerb to the next.

The roads are searched as ``leg_graph`` lays them out. A *node* of it is an arc that has just been
driven, and one more node is the bus standing at the start. A kerb is the node that ends at a stop.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import limits
from ...arrays import Array, Sparse, batches, norm, on_grid, pair_keys, run_starts
from ...city.corridor.corridor import Corridor, arrivals, direct_cost, leg_graph, local_cost
from ...city.driving.doubling import clashes
from ...city.driving.drives import ROUGH, Drives, pack, to_next_stop, trace, unpack
from ...feedback import Feedback
from ...graphs import distances_from, nearby_paths
from ...i18n import tr
from ...libraries import sparse
from ...tags.tags import DEFAULT_KMH
from ...transit.rules import NOTABLE_LOSS, Delays, Rules, driving_minutes
from .placing import Placed, place_stops
from .stops import Stops
from .travel import HopLine, Hops, Tracks, Travel

WIDEST_DETOUR = 2.0
"""With no detour limit, a stop may still lengthen the direct drive only by this ratio."""

_MOST_TURNS = 4
"""A hop of the greatest length can pay for this many turns, which is once round a block."""
_TURN_METRES = 600.0
"""Any positive number gives a true bound. This is about what a spare turn is worth in detour."""
_ARCS_AT_ONCE = 300_000
"""It limits the memory, and the wait for a cancel."""
_NOTABLE_MOVE = 50.0
"""The log says so if a terminal or via point moves this many metres to its street."""


class SumLimit(NamedTuple):
    """A sum over a route's metres and turns that may not exceed ``most``."""

    before: Array
    """(visits,) the least sum from the start to each."""
    after: Array
    """(visits,) the least sum from each to the end."""
    most: float
    per_metre: float
    per_turn: float
    """What a metre and a turn add to the sum."""


class RoadTravel(Travel):
    """``stops`` holds the given stops that lie on the corridor's roads, moved onto them.

    The cost of a drive is its metres or, ``by_time``, its minutes as metres at the default speed,
    plus the prices of its turns and local streets.
    """

    def __init__(
        self,
        roads: Corridor,
        stops: Stops,
        waypoints: Array,
        delays: Delays,
        by_time: bool,
        feedback: Feedback,
    ) -> None:
        placed = place_stops(roads, stops.xy, waypoints, roads.places, feedback)
        feedback.check()
        self._take_roads(roads, placed, delays, by_time)
        # The first terminal has only one kerb, the start: no route may come back to it.
        self._take_stops(stops, placed, waypoints, self.driving.head != roads.places[0])
        for row in self.waypoints[self.moved[self.waypoints] > _NOTABLE_MOVE]:
            name, distance = self.stops.ids[row], self.moved[row]
            feedback.info(tr("Stop {name} moved {m:.0f} m to its street.", name=name, m=distance))
        self.from_start, self.to_end = self._distances(self.driving.length, 0.0)

    def _take_roads(self, roads: Corridor, placed: Placed, delays: Delays, by_time: bool) -> None:
        """Set all that is known of the arcs."""
        driving = self.driving = placed.driving
        self.roads, self._direct, self._by_time = roads, placed.direct, by_time
        self.direct_length, self.direct_turns = roads.direct_length, roads.direct_turns
        self._turn_price = float(on_grid(np.array(roads.prices.turn)))
        begin = driving.begin[placed.direct[:1]]
        self._xy = np.r_[driving.xy, driving.tape.point(begin, driving.tape.step_after(begin))]
        """(arcs + 1, 2) where the bus is at each node."""
        # A bus does not wait at a junction that is its terminal.
        junctions, ends = roads.city.junctions.copy(), roads.places[[0, -1]]
        junctions[ends[ends < len(junctions)]] = False
        self._minutes = driving.total(driving_minutes(np.ones(1), driving.network.ways["kmh"]))
        """(arcs,) the driving time of each, with its junction delays."""
        self._minutes += on_grid(driving.nodes_passed(junctions) * delays.junction / 60, 2.0**-24)

    def _take_stops(self, stops: Stops, placed: Placed, waypoints: Array, arcs: Array) -> None:
        """Keep the stops that have a place, and list their kerbs.

        The start is a kerb, and so is each arc of the mask ``arcs`` that ends at a stop.
        """
        rows = np.flatnonzero(placed.place >= 0)
        self.waypoints = np.searchsorted(rows, waypoints)
        stop_at = np.full(self.driving.place_count, -1)
        stop_at[placed.place[rows]] = np.arange(len(rows))
        node_stop = np.r_[np.where(arcs, stop_at[self.driving.head], -1), self.waypoints[0]]
        self.kerb_arc = np.flatnonzero(node_stop >= 0)
        """(kerbs,) the node of each."""
        self.kerb_stop = node_stop[self.kerb_arc]
        xy = stops.xy[rows].copy()
        xy[self.kerb_stop] = self._xy[self.kerb_arc]
        self.stops = replace(stops.take(rows), xy=xy)
        self.moved, self.unpaired = norm(xy - stops.xy[rows]), placed.unpaired[rows]

    def in_reach(self, rules: Rules) -> Array:
        """Mask of the visits that a route could make within the limits on length and turns."""
        usable = super().in_reach(replace(rules, max_detour=rules.max_detour or WIDEST_DETOUR))
        for one in self._sum_limits(rules):
            usable &= one.before + one.after <= one.most
        return usable

    def setback(self, tail: Array, head: Array) -> Array:
        """How much more the cheapest way to the end costs after each hop than before it."""
        _, to_end = self._direct_costs
        return to_end[head] - to_end[tail]

    def near(self, visits: Array, limit: float) -> Array:
        """Mask of the visits from which one of the masked is at most ``limit`` metres' drive."""
        graph = leg_graph(self.driving, self.roads.places, self.driving.length, 0.0)
        return distances_from(graph.T, self._visit_node[visits])[self._visit_node] <= limit

    def unsafe_hops(self, rules: Rules, feedback: Feedback) -> Hops:
        """The long hops that pass no candidate, and would not be long but for unsafe arterials."""
        driving, network = self.driving, self.driving.network
        unsafe = network.arterial & ~self.roads.city.safety.safe & ~network.ways["no_stopping"]
        on_unsafe = driving.total(unsafe)  # (arcs,) metres, like the next
        elsewhere = driving.length - driving.total(unsafe | network.ways["link"])
        usable = self.in_reach(rules)
        # A candidate too near a terminal to be a stop is no reason to end a hop.
        ends_hops = usable & ~rules.is_short(np.minimum(self.from_start, self.to_end))
        ends_hops |= np.isin(self.stop_of(np.arange(len(usable))), self.waypoints)
        nodes = self.kerb_arc[self._any_per_kerb(ends_hops)]

        def long_hops() -> Iterator[Hops]:
            found = to_next_stop(self._cost_graph, nodes, np.flatnonzero(on_unsafe), feedback)
            for tail, head, weight, drives in found:
                length, rows = drives.total(driving.length), np.arange(len(drives))
                ends = self._kerb_at[tail], self._kerb_at[head]
                hops = Hops(*ends, length, unpack(weight)[1], rows, drives)
                yield hops.take(rules.is_long(length) & ~rules.is_long(drives.total(elsewhere)))

        return self._gather(long_hops(), usable, rules)

    def passed(self, hops: Hops) -> Array:
        """(hops,) how many candidates each passes without stopping."""
        return hops.driven().total((self._kerb_at >= 0).astype(int)) - 1

    def in_a_row(self, hops: Hops, stops: Array) -> tuple[Array, Array]:
        """(pairs,) twice: each two of the masked ``stops`` that some hop passes in a row."""
        drives = hops.driven()
        stop_at = np.r_[np.where(stops[self.kerb_stop], self.kerb_stop, -1), -1][self._kerb_at]
        passed = np.flatnonzero(stop_at[drives.arcs] >= 0)
        stop = stop_at[drives.arcs[passed]]
        same_hop = np.diff(np.searchsorted(drives.offsets, passed, "right")) == 0
        pairs = np.unique(pair_keys(stop[:-1][same_hop], stop[1:][same_hop], len(stops)))
        return np.divmod(pairs, len(stops))

    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """What the hops drive over, and what they bar."""
        drives = hops.driven()
        driven = np.bincount(drives.arcs, minlength=len(self.driving)) > 0
        clash = clashes(self.driving, self._direct, driven)
        shape = len(hops), len(self.driving)
        parts = np.ones(len(drives.arcs), bool), drives.arcs.copy(), drives.offsets
        uses: Sparse = sparse.csr_matrix(parts, shape)
        uses.sort_indices()
        # An arc clashes with itself, but a cheapest drive never takes one twice.
        itself = sparse.diags(clash.diagonal(), dtype=bool).tocsr()
        with_others = clash - itself
        bars, self_clash = [uses[:0]], [np.empty(0, bool)]
        for rows in batches(np.diff(drives.offsets), _ARCS_AT_ONCE):
            feedback.check()
            some = uses[rows]
            others = (some @ with_others).tocsc().tocsr()  # quicker than sorting each row
            self_clash.append(others.multiply(some).getnnz(axis=1) > 0)
            bars.append(others + (some @ itself).sorted_indices())
        straying = self._straying(hops, drives)
        barred = sparse.vstack(bars, "csr", bool), np.concatenate(self_clash)
        return Tracks(drives.total(self._minutes), uses, *barred, *straying)

    def _straying(self, hops: Hops, drives: Drives) -> tuple[Array, Array, Array]:
        """The ``leaves``, ``joins`` and ``excused`` of ``Tracks``.

        A hop leaves the cheapest way if it costs more than it brings the end nearer. It joins one
        if its new stop is reached more cheaply without it. If turns are free, neither counts.
        """
        from_start, to_end = self._direct_costs
        cost = drives.total(self._direct_arc_cost) + hops.turns * self._turn_price
        # The last terminal is one place, whichever way the bus faces there.
        arrived = np.where(to_end == 0, to_end[self.origin], from_start)
        notable = NOTABLE_LOSS if self.roads.prices.turn else np.inf
        leaves = cost + to_end[hops.head] - to_end[hops.tail] > notable
        joins = cost + from_start[hops.tail] - arrived[hops.head] > notable
        return leaves, joins, np.zeros(len(hops), bool)

    def lines(self, hops: Hops) -> list[HopLine]:
        """The line of each hop."""
        network, drives = self.driving.network, hops.driven()
        local = drives.total(self.driving.length * ~network.main[self.driving.segment])
        name_of, paths = network.ways["name"], []
        for arcs, local_m in zip(np.split(drives.arcs, drives.offsets[1:-1]), local.tolist()):
            xy, segments = self.driving.line(arcs)
            names = name_of[segments]
            paths.append(HopLine(xy, [network.names[i] for i in names[run_starts(names)]], local_m))
        return paths

    def _sum_limits(self, rules: Rules) -> list[SumLimit]:
        """Sums that no route exceeds: of its metres, its turns, and its metres plus priced turns.

        The last follows from the first two, and rules out a visit that needs much of both.
        """
        longest, turns = rules.longest(self.direct_length), self.direct_turns + rules.extra_turns
        sum_limits = [SumLimit(self.from_start, self.to_end, longest, 1.0, 0.0)]
        if np.isfinite(turns):
            fewest, mixed = self._turn_distances
            sum_limits.append(SumLimit(*fewest, turns + 0.5, 0.0, 1.0))  # 0.5 for rounding
            sum_limits.append(SumLimit(*mixed, longest + turns * _TURN_METRES, 1.0, _TURN_METRES))
        return sum_limits

    @cached_property
    def _turn_distances(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """The ``_distances`` in turns, and in metres plus priced turns."""
        length = self.driving.length
        return self._distances(length * 0, 1.0), self._distances(length, _TURN_METRES)

    @cached_property
    def _cost_graph(self) -> Sparse:
        """One leg of ``leg_graph``, in which a hop is a cheapest path. Its weights are packed."""
        driving, prices = self.driving, self.roads.prices
        base = self._minutes * DEFAULT_KMH / 0.06 if self._by_time else driving.length
        arc_weight = pack(base + local_cost(driving, prices), driving.length, 0)
        turn_weight = pack(prices.turn, 0, 1) * driving.turn
        return leg_graph(driving, self.roads.places[[0, -1]], arc_weight, turn_weight)

    @cached_property
    def _direct_arc_cost(self) -> Array:
        """(arcs,) what each costs in the direct drive."""
        return direct_cost(self.driving, self.roads.prices)

    @cached_property
    def _direct_costs(self) -> tuple[Array, Array]:
        """The ``_distances`` by the costs of the direct drive, which measure progress."""
        return self._distances(self._direct_arc_cost, self._turn_price)

    @cached_property
    def _visit_node(self) -> Array:
        """(visits,) the node of ``leg_graph`` for each."""
        legs = np.arange(len(self.waypoints) - 1)[:, None]
        return (self.kerb_arc + legs * len(self._xy)).ravel()

    @cached_property
    def _kerb_at(self) -> Array:
        """(arcs + 1,) the kerb at each node of the graph, or -1."""
        kerb = np.full(len(self._xy), -1)
        kerb[self.kerb_arc] = np.arange(len(self.kerb_arc))
        return kerb

    def _least_per_kerb(self, per_visit: Array) -> Array:
        """(kerbs,) the least value among the visits to each; infinite if it has none."""
        least = np.full(len(self.kerb_arc), np.inf)
        np.minimum.at(least, self.kerb_of(np.arange(len(per_visit))), per_visit)
        return least

    def _any_per_kerb(self, visits: Array) -> Array:
        """(kerbs,) mask of those that have one of the masked visits."""
        return self._least_per_kerb(~visits) == 0

    def _distances(self, arc_cost: Array, turn_price: float) -> tuple[Array, Array]:
        """(visits,) twice: the least cost from the start, and the least cost to the end."""
        driving, places = self.driving, self.roads.places
        graph = leg_graph(driving, places, arc_cost, turn_price * driving.turn)
        outward = distances_from(graph, np.array([len(driving)]))[self._visit_node]
        inward = distances_from(graph.T, arrivals(driving, places))[self._visit_node]
        return self._only_on_their_legs(outward), self._only_on_their_legs(inward)

    def _kerb_hops(
        self, kerbs: Array, limit: float, rules: Rules, feedback: Feedback
    ) -> Iterator[Hops]:
        """The cheapest drives from ``kerbs`` to the kerbs in reach, if they are short enough."""
        prices = self.roads.prices
        # A drive that costs more than this is too long, or turns too often. Minutes have no bound.
        dearest = limit * (1 + prices.local) + _MOST_TURNS * prices.turn + ROUGH
        dearest = np.inf if self._by_time else float(pack(dearest, 0, 0))
        per_kerb = self._least_per_kerb
        sum_limits = [
            one._replace(before=per_kerb(one.before), after=per_kerb(one.after))
            for one in self._sum_limits(rules)
        ]
        # (arcs + 1,) where a hop may end. A node that is no kerb reads the last value.
        may_end = np.r_[self._any_per_kerb(self.in_reach(rules)), False][self._kerb_at]
        sources, arc_count = self.kerb_arc[kerbs], 0
        for table in nearby_paths(self._cost_graph, self._xy, sources, dearest, feedback, limit):
            columns = np.flatnonzero(may_end[table.nodes])
            row, column = np.nonzero(np.isfinite(table.distance[:, columns]))
            tail, column = kerbs[table.sources[row]], columns[column]
            head = self._kerb_at[table.nodes[column]]
            # Tracing a path is the slow part, so first drop what its rough length rules out.
            rough, turns = unpack(table.distance[row, column])
            keep = (rough >= rules.min_spacing - ROUGH) & (rough <= limit + ROUGH) & (head != tail)
            for one in sum_limits:
                least_spent = (rough - ROUGH) * one.per_metre + turns * one.per_turn
                keep &= one.before[tail] + least_spent + one.after[head] <= one.most
            drives = trace(table, row[keep], column[keep])
            arc_count += len(drives.arcs)
            limits.HOP_PIECES.check(arc_count)
            length, rows = drives.total(self.driving.length), np.arange(len(drives))
            hops = Hops(tail[keep], head[keep], length, turns[keep], rows, drives)
            yield hops.take(length <= limit)
