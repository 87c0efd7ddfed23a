"""What the workflows take from a run, and what those that plan routes give back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..arrays import Array
from ..city.city import City
from ..city.demand.catchment import Catchment, Coverage
from ..city.demand.demand import Demand
from ..city.streets.network import Network
from ..linesearch.planning.corridor import Candidates
from ..linesearch.planning.plan import Plan
from ..linesearch.planning.route import Route
from ..linesearch.planning.settings import Settings
from ..transit.line import Alignment


class DemandSource(Protocol):
    """Reads people and POIs only where they are needed. ``stops`` is (stops, 2) in metres."""

    def prepare(self, stops: Array) -> tuple[Catchment, Demand]:
        """How far a stop reaches, and all the demand that these stops may reach."""

    def cover(self, stops: Array) -> Coverage:
        """What each stop reaches."""


class ScoredLine(NamedTuple):
    """A given line, measured as a proposal is."""

    name: str
    route: Route
    broken: list[str]
    """The rules that it breaks, in words."""


class Today(NamedTuple):
    """The line that a plan is compared with."""

    alignment: Alignment
    scored: ScoredLine
    settings: Settings
    """Those that it was scored with."""


class CountedCandidates(NamedTuple):
    """The candidates that a route could reach."""

    candidates: Candidates
    served: Array
    """(candidates, 2) the people and the POIs within reach of each."""


@dataclass(frozen=True)
class Study:
    """A plan, and what its outputs and its report show beside the routes."""

    plan: Plan
    settings: Settings
    network: Network
    """The roads around the routes."""
    city: City | None
    """Names the streets in a list of changes. The published method has none."""
    today: Today | None = None
    candidates: CountedCandidates | None = None
