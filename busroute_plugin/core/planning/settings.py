"""Everything that a plan is made with, and the defaults of the two methods."""

from __future__ import annotations

from dataclasses import dataclass

from ..hops.rules import Delays, Rules
from ..streets.candidates import Siting
from ..streets.trip import Prices


@dataclass(frozen=True)
class Settings:
    """The defaults are those of the road-network method."""

    by_road: bool = True
    arterials: str = "trunk,primary,secondary,tertiary"
    siting: Siting = Siting(interval=100.0, clearance=50.0)
    rules: Rules = Rules(max_detour=1.4, strict=False, extra_turns=6, detour_allowance=4000)
    prices: Prices = Prices()
    local_streets: bool = True
    left_hand: bool | None = None
    """Whether traffic keeps left. None leaves it to the roads to show."""
    unique: bool = True
    """Count each person and POI once, rather than summing over the stops."""
    optimal: bool = True
    gap_percent: float = 1.0
    max_routes: int = 100
    by_time: bool = False
    """The third objective is run time, rather than length."""
    delays: Delays = Delays()


ROAD_NETWORK = Settings()
AS_PUBLISHED = Settings(
    by_road=False,
    arterials="trunk,primary,secondary",
    siting=Siting(interval=100.0, clearance=200.0),
    rules=Rules(),
    local_streets=False,
    unique=False,
    optimal=False,
)
