"""A finished route, with figures computed from its own line and stops."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..coverage.catchment import Coverage
from ..geometry import chainages
from ..hops.travel import HopLine
from ..streets.city import City
from ..streets.corners import corners
from ..streets.naming import NamedStops, name_stops
from ..streets.signs import Signs
from .settings import Settings


@dataclass(frozen=True)
class Alignment:
    """A line and the stops along it."""

    line: Array
    stop_ids: list[str]
    stop_xy: Array
    chainage: Array
    driving_minutes: float
    streets: list[str]
    stop_names: list[str]
    """Each stop's name as it was given, or the street that a planned one is on."""
    local_m: float = np.nan
    """Metres on local streets; NaN if the roads are not known."""
    left_hand: bool | None = None
    """Whether the stops are on the left in the direction of travel, if that is known."""
    rider_names: Sequence[str] = ()
    """What riders would call each stop, once ``with_names`` has said."""

    @classmethod
    def of_hops(cls, paths: list[HopLine], stop_ids: list[str], minutes: float) -> Alignment:
        """Join the hops between consecutive stops."""
        line = np.vstack([paths[0].xy[:1], *(path.xy[1:] for path in paths)])
        at = np.cumsum([0, *(len(path.xy) - 1 for path in paths)])
        streets = [street for path in paths for street in path.streets]
        names = [*streets[:1], *(name for path in paths for name in path.streets[-1:])]
        along = chainages(line)[at]
        names, local_m = names or [""] * len(at), sum(path.local_m for path in paths)
        return cls(line, stop_ids, line[at], along, minutes, streets, names, local_m)


@dataclass(frozen=True)
class Route:
    """An alignment and what it serves. Arrays of demand have a column each for people and POIs."""

    alignment: Alignment
    by_road: bool
    length: float
    minutes: float
    long_hops: int
    served: Array
    at_stop: Array
    """Within reach of each stop."""
    new_at_stop: Array
    """What each stop adds to ``served``."""

    @property
    def corners(self) -> int | None:
        """How many corners the line has, if it runs by road."""
        return len(corners(self.alignment.line)) if self.by_road else None

    @property
    def streets(self) -> list[str]:
        """The named streets in driving order."""
        named = [street for street in self.alignment.streets if street]
        return [street for street, before in zip(named, ["", *named]) if street != before]


def with_names(
    routes: Sequence[Route], place: City | Signs, today: Alignment | None = None
) -> list[Route]:
    """The routes with their stops named. Those at a stop of ``today`` take its name."""
    known: NamedStops | None = (today.stop_xy, today.stop_names) if today else None
    names = name_stops(place, [route.alignment.stop_xy for route in routes], known)
    return [
        replace(route, alignment=replace(route.alignment, rider_names=own))
        for route, own in zip(routes, names)
    ]


def keeps_left(city: City, settings: Settings) -> bool:
    """Whether traffic keeps left: as the planner says, else as the roads show, else it does not."""
    return bool(city.keeps_left if settings.left_hand is None else settings.left_hand)


def measure(alignment: Alignment, coverage: Coverage, rows: Array, settings: Settings) -> Route:
    """The figures of an alignment whose stops are ``rows`` of ``coverage``.

    Proposals and existing lines both go through here, so they are measured alike.
    """
    new_at_stop, served = coverage.along(rows)
    dwell = max(len(rows) - 2, 0) * settings.delays.dwell / 60
    return Route(
        alignment,
        settings.by_road,
        round(float(chainages(alignment.line)[-1]), 3),
        round(alignment.driving_minutes + dwell, 4),
        int(settings.rules.is_long(np.diff(alignment.chainage)).sum()),
        served,
        coverage.per_stop[rows],
        new_at_stop,
    )


def measure_alone(alignment: Alignment, coverage: Coverage, settings: Settings) -> Route:
    """``measure``, given the coverage of just this alignment's stops."""
    if not settings.unique:
        coverage = Coverage.summed(coverage.per_stop)
    return measure(alignment, coverage, np.arange(len(alignment.stop_ids)), settings)
