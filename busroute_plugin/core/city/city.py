"""A city: its streets, legal moves, stop sites, walks and demand, which no line changes."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..feedback import Feedback
from ..geometry import Box, Lines, SegmentIndex
from ..tags.classes import Kind
from .demand.local import NO_DEMAND, LocalDemand
from .driving.bans import Restriction
from .driving.driving import Driving, build_driving
from .fitness.fitness import fit_streets
from .fitness.served import streets_under
from .stops.candidates import Siting, site_along
from .stops.signs import Signs
from .stops.sites import Safety, Sites, at_given_stops
from .streets.network import Network
from .streets.sides import keeps_left


@dataclass(frozen=True, eq=False)
class Roads:
    """What is read of a road layer. Threads share it, so its arrays must not be written to."""

    network: Network
    """The roads that a bus can take."""
    window: Box | None = None
    """The area of which all roads were read; None if the layer has nothing beyond what was."""
    restrictions: tuple[Restriction, ...] = ()
    """The turn restrictions near the window."""
    bus_stops: Array = field(default_factory=lambda: np.empty((0, 2)))
    """(n, 2) metres: the stops that the extract maps near the window."""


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
    """All that a tool needs to know of a place. It depends on its inputs alone."""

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
    avoided: Array
    """(segments,) mask of those that a new route must keep off."""
    demand: LocalDemand = NO_DEMAND
    """The people and the POIs, and the walks to them."""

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
        local = self._local_sites(self.hosts & ~self.network.arterial)
        return Sites.join([arterial.take(self.safety.allows(arterial)), local, given])

    @cached_property
    def unrestricted(self) -> City:
        """The same city with no turn restrictions."""
        return self._with(driving=_driving(self.network, self.open, ()))

    def for_run(self, avoided: Array, demand: LocalDemand) -> City:
        """The same streets, with what one run avoids and counts."""
        return self._with(avoided=avoided, demand=demand)

    def _with(self, **changes: object) -> City:
        """A copy that shares the parts made so far. None of them may depend on ``changes``."""
        city = copy(self)
        vars(city).update(changes)
        return city

    def sites_with(self, access: Array) -> Sites:
        """The city's sites and then, if local streets are open, those on more masked segments."""
        if not self.streets.local:
            return self.sites
        return Sites.join([self.sites, self._local_sites(access)])

    def _local_sites(self, streets: Array) -> Sites:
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


def city_of(roads: Roads, streets: Streets, siting: Siting, feedback: Feedback) -> City:
    """The city of some roads, with nothing avoided and no demand."""
    network = roads.network
    is_open = network.main.copy()
    if streets.local:
        served = network.ways["bus_route"] | streets_under(network, streets.lines, feedback)
        stops = np.vstack([roads.bus_stops, streets.stops])
        is_open |= fit_streets(network, served, stops, feedback)
    feedback.check()
    driving = _driving(network, is_open, roads.restrictions)
    city = City(network, roads.window, streets, siting, is_open, driving, np.zeros_like(is_open))
    # These are made now, so that every run's copy shares them, and so that they are weighed.
    for part in ("index", "safety", "sites", "signs", "keeps_left"):
        feedback.check()
        getattr(city, part)
    return city


def _driving(network: Network, is_open: Array, restrictions: tuple[Restriction, ...]) -> Driving:
    # Each arc is wholly open or not, main or not, and for destinations only or not.
    sort = is_open.astype(int) + network.main + 4 * network.ways["destination"]
    return build_driving(network, sort, restrictions)
