"""A finished route, with figures computed from its own line and stops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...city.city import City
from ...city.demand.catchment import Coverage
from ...city.stops.naming import NamedStops, name_stops
from ...city.stops.signs import Signs
from ...city.streets.corners import corners
from ...geometry import chainages
from ...transit.line import Alignment
from ..hops.travel import HopLine
from .settings import Settings


def alignment_of(hops: list[HopLine], stop_ids: list[str], minutes: float) -> Alignment:
    """Join the hops between consecutive stops. Each starts where the one before ends."""
    line = np.vstack([hops[0].xy[:1], *(hop.xy[1:] for hop in hops)])
    stop_vertex = np.cumsum([0, *(len(hop.xy) - 1 for hop in hops)])
    streets = [street for hop in hops for street in hop.streets]
    # The first stop is on the street that the bus leaves by, and any other on the street that
    # it arrives by. Straight hops have no streets.
    stop_streets = [*streets[:1], *(name for hop in hops for name in hop.streets[-1:])]
    return Alignment(
        line=line,
        stop_ids=stop_ids,
        stop_xy=line[stop_vertex],
        chainage=chainages(line)[stop_vertex],
        driving_minutes=minutes,
        streets=streets,
        stop_names=stop_streets or [""] * len(stop_vertex),
        local_m=sum(hop.local_m for hop in hops),
    )


@dataclass(frozen=True)
class Route:
    """An alignment and its figures."""

    alignment: Alignment
    by_road: bool
    """Whether it follows the roads, rather than straight hops."""
    length: float
    """Metres."""
    minutes: float
    """The run time, with the dwell at each stop between the terminals."""
    long_hops: int
    """How many hops are over the maximum spacing."""
    served: Array
    """(2,) the people and the POIs that the whole route serves."""
    at_stop: Array
    """(stops, 2) the people and the POIs within reach of each stop."""
    new_at_stop: Array
    """(stops, 2) what each stop adds to those before it. The rows add up to ``served``."""

    @property
    def corners(self) -> int | None:
        """How many corners the line has, if it runs by road."""
        return len(corners(self.alignment.line)) if self.by_road else None

    @property
    def streets(self) -> list[str]:
        """The named streets in driving order, each once for as long as the bus stays on it."""
        named = [street for street in self.alignment.streets if street]
        return [street for street, before in zip(named, ["", *named]) if street != before]


def with_names(
    routes: Sequence[Route], streets: City | Signs, today: Alignment | None = None
) -> list[Route]:
    """The routes with their stops named. One at a stop of ``today`` takes its name."""
    known: NamedStops | None = (today.stop_xy, today.stop_names) if today else None
    names = name_stops(streets, [route.alignment.stop_xy for route in routes], known)
    return [
        replace(route, alignment=replace(route.alignment, rider_names=own))
        for route, own in zip(routes, names)
    ]


def keeps_left(city: City, settings: Settings) -> bool:
    """Whether traffic keeps left: as the user says, or else as the roads show, or else not."""
    return bool(city.keeps_left if settings.left_hand is None else settings.left_hand)


def measure(alignment: Alignment, coverage: Coverage, rows: Array, settings: Settings) -> Route:
    """The figures of an alignment whose stops are the (stops,) ``rows`` of ``coverage``.

    Proposals and existing lines both go through here, so they are measured alike.
    """
    new_at_stop, served = coverage.along(rows)
    stops_between = max(len(rows) - 2, 0)
    dwell = stops_between * settings.delays.dwell / 60
    hop_lengths = np.diff(alignment.chainage)
    # Rounding lets two routes on the same streets tie, however their sums were cut into hops.
    return Route(
        alignment=alignment,
        by_road=settings.by_road,
        length=round(float(chainages(alignment.line)[-1]), 3),
        minutes=round(alignment.driving_minutes + dwell, 4),
        long_hops=int(settings.rules.is_long(hop_lengths).sum()),
        served=served,
        at_stop=coverage.per_stop[rows],
        new_at_stop=new_at_stop,
    )


def measure_alone(alignment: Alignment, coverage: Coverage, settings: Settings) -> Route:
    """``measure``, given the coverage of just this alignment's stops."""
    if not settings.unique:
        coverage = Coverage.summed(coverage.per_stop)
    return measure(alignment, coverage, np.arange(len(alignment.stop_ids)), settings)
