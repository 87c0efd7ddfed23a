"""What the workflows take from a run, and what those that plan routes give back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Array
from ..city.city import City
from ..city.demand.local import LocalDemand
from ..city.streets.network import Network
from ..linesearch.planning.corridor import Candidates
from ..linesearch.planning.plan import Plan
from ..linesearch.planning.route import Route
from ..linesearch.planning.settings import Settings
from ..transit.line import Alignment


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
    demand: LocalDemand
    today: Today | None = None
    candidates: CountedCandidates | None = None
