"""What a report is written from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..core.city.streets.network import Network
from ..core.gtfs.timetable import USUAL_HEADWAY, USUAL_LAYOVER
from ..layers.base.source import Source


@dataclass(frozen=True)
class ReportInputs:
    """Only the routes and their stops are needed. ``settings`` are (dialog label, value)."""

    routes: Source
    stops: Source
    baseline: Source | None = None
    candidates: Source | None = None
    places: Source | None = None
    """The areas that gain or lose a stop within reach, by ``route_id``."""
    changes: Source | None = None
    """The stops and streets that change, by ``route_id``."""
    impact: Source | None = None
    """The routes that ``networkimpact`` wrote. Its places and its groups follow."""
    impact_places: Source | None = None
    impact_groups: Source | None = None
    roads: Network | None = None
    settings: Sequence[tuple[str, str]] = ()
    warnings: Sequence[str] = ()
    """The run's own list, which grows while the report is written."""
    title: str = ""
    route_id: str = ""
    """Empty: the recommended route, or else the balanced pick."""
    headway: float = USUAL_HEADWAY
    layover: float = USUAL_LAYOVER
    data_credits: str = ""
