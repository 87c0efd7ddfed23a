"""A city: its streets, legal moves and stop sites, which no trip changes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..geometry import Box, Lines, SegmentIndex
from ..tags.classes import Kind
from .driving.driving import Driving, build_driving
from .fitness.fitness import fit_streets
from .fitness.served import streets_under
from .loaded import LoadedRoads
from .stops.candidates import Siting, site_along
from .stops.signs import Signs
from .stops.sites import Safety, Sites, at_given_stops
from .streets.network import Network
from .streets.sides import keeps_left


@dataclass(frozen=True, eq=False)
class Streets:
    """Which streets a bus may use, and what is known of today's service."""

    local: bool = False
    """Whether local streets that are fit for a bus are open, besides the main roads."""
    lines: Lines = field(default_factory=lambda: Lines.of([]))
    """Today's lines, whose streets are fit."""
    stops: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(n, 2) today's stops, which are sites wherever they stand."""
    stop_names: tuple[str, ...] = ()
    """Their names, if any are known."""

    @property
    def key(self) -> tuple[object, ...]:
        """A hashable value that two ``Streets`` share only if all their fields are equal."""
        arrays = self.lines.xy, self.lines.offsets, self.stops
        return self.local, self.stop_names, *(array.tobytes() for array in arrays)


@dataclass(frozen=True, eq=False)
class City:
    """What every tool that drives needs to know of the streets. Each part is made on first use."""

    network: Network
    window: Box | None
    """The area of which all roads were read; None if no road lies outside it."""
    streets: Streets
    siting: Siting
    open: Array
    """(segments,) mask of the *bus network*, which any route may take: main roads, and fit local
    streets."""
    driving: Driving
    """The graph of all drivable streets, since a terminal may lie off the bus network."""

    @cached_property
    def index(self) -> SegmentIndex:
        """Finds the drivable segments near points."""
        return self.network.index(self.network.drivable)

    @cached_property
    def signs(self) -> Signs:
        """Says by street names where a point is."""
        return Signs(self.network)

    @cached_property
    def safety(self) -> Safety:
        """Where a bus may halt."""
        return Safety(self.network, self.streets.stops)

    @cached_property
    def hosts(self) -> Array:
        """(segments,) mask of the streets that get stops.

        They are the arterials and, if local streets are open, the fit ones and the transit malls.
        """
        network, ways = self.network, self.network.ways
        fit = self.open & ~network.main
        malls = ways["bus_only"] & (ways["kind"] != Kind.BUSWAY) & self.streets.local
        return network.arterial | fit | malls

    @cached_property
    def junctions(self) -> Array:
        """(nodes,) mask of those where arterials meet, which delay a bus."""
        return self.network.junctions()

    @cached_property
    def keeps_left(self) -> bool | None:
        """Whether traffic keeps left, if the roads show it."""
        return keeps_left(self.network)

    @cached_property
    def sites(self) -> Sites:
        """The safe sites of the bus network, road by road, and then those of today's stops."""
        arterial = site_along(self.network, self.network.arterial, self.junctions, self.siting)
        given = at_given_stops(self.index, self.network, self.open, self.streets.stops)
        local = self.local_sites(self.hosts & ~self.network.arterial)
        return Sites.join([arterial.take(self.safety.allows(arterial)), local, given])

    def local_sites(self, streets: Array) -> Sites:
        """The safe sites on masked streets. Their junctions are small, and need half the room."""
        junctions = self.network.degree(self.open | streets) >= 3
        siting = Siting(self.siting.interval, self.siting.clearance / 2)
        sites = site_along(self.network, streets, junctions, siting)
        return sites.take(self.safety.allows(sites))

    def with_line(self, line: Array, feedback: Feedback) -> City:
        """The city in which the streets under one more line are open, if local streets are."""
        if not self.streets.local:
            return self
        under = streets_under(self.network, Lines.of([line]), feedback)
        if not (under & ~self.open).any():
            return self
        wider = replace(self, open=self.open | under)
        # These do not depend on which streets are open, so they need not be made again.
        vars(wider).update(index=self.index, safety=self.safety, keeps_left=self.keeps_left)
        return wider

    def holds(self, xy: Array) -> Array:
        """Mask of the points inside the window."""
        return self.window.holds(xy) if self.window else np.ones(len(xy), bool)


def city_of(roads: LoadedRoads, streets: Streets, siting: Siting, feedback: Feedback) -> City:
    """The city of some roads. It is built once, and kept for as long as they are."""

    def build_streets() -> tuple[Array, Driving]:
        network = roads.network
        is_open = network.main.copy()
        if streets.local:
            served = roads.bus_routes | streets_under(network, streets.lines, feedback)
            stops = np.vstack([roads.bus_stops, streets.stops])
            is_open |= fit_streets(network, served, stops, feedback)
        feedback.check()
        # Each arc is wholly open or not, main or not, and for destinations only or not.
        sort = is_open.astype(int) + network.main + 4 * network.ways["destination"]
        return is_open, build_driving(network, sort, roads.restrictions)

    def build() -> City:
        is_open, driving = roads.derive(("streets", streets.key), build_streets)
        return City(roads.network, roads.window, streets, siting, is_open, driving)

    return roads.derive(("city", streets.key, siting), build)
