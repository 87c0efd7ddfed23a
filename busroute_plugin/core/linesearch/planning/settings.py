"""Everything that a plan is made with, and the defaults of the two methods."""

from __future__ import annotations

from dataclasses import dataclass

from ...city.corridor.corridor import Prices
from ...city.stops.candidates import Siting
from ...transit.rules import Delays, Rules


@dataclass(frozen=True)
class Settings:
    """The defaults are those of the road network method.

    Where they differ from ``AS_PUBLISHED`` they are judgements, for which docs/internals/method.md
    gives the reasons. Each is a parameter of the tools.
    """

    by_road: bool = True
    """Whether hops are legal drives, rather than straight lines."""
    arterials: str = "trunk,primary,secondary,tertiary"
    """The classes of road that are open to the bus without being found fit for it."""
    siting: Siting = Siting(interval=100.0, clearance=50.0)
    rules: Rules = Rules(max_detour=1.4, strict=False, extra_turns=6, detour_allowance=4000)
    prices: Prices = Prices()
    local_streets: bool = True
    """Whether the bus may also take the local streets that are fit for it."""
    left_hand: bool | None = None
    """Whether traffic keeps left. None leaves it to the roads to show."""
    unique: bool = True
    """Whether each person and POI counts once, rather than once for each stop in reach."""
    optimal: bool = True
    """Whether the optimal search is used, rather than the depth-first one."""
    gap_percent: float = 1.0
    """The gap that the optimal search is to prove. A larger one gives fewer routes, sooner."""
    max_routes: int = 100
    """The most routes that a search gives. 0 is no cap."""
    by_time: bool = False
    """Whether the third objective is run time, rather than length."""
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
"""The method of the paper that docs/internals/method.md cites, with the paper's values."""
