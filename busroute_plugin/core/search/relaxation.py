"""A state graph that is pruned and tightened as a search goes on, and the work that this takes."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..arrays import Array
from ..feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds
from .faults import PathSet, remember
from .regions import Region
from .scores import Scores
from .states import StateGraph
from .unfolding import TooLargeError

_BITS_PER_ROUND = 1024
"""Faults remembered at once: 16 words of memory for each state."""
_ROUND_COST = 20_000
"""The fixed cost of a pass over a graph, in arcs. It makes the budget end rounds on tiny graphs."""


@dataclass(frozen=True)
class Effort:
    """Budgets, counted in arcs and labels rather than seconds so that results repeat."""

    edges: int = 1_600_000
    """The most arcs that memory may grow a state graph to."""
    sweep: int = 6_000_000
    """The labels of one sweep."""
    total: int = 10_000_000
    """Arcs and labels over all rounds, after which the search settles for the gap it has."""


@dataclass
class Budget:
    """The effort allowed to one search, and the work that it has done."""

    effort: Effort
    work: int = 0

    @property
    def spent(self) -> bool:
        """Whether no further round may begin."""
        return self.work > self.effort.total

    def charge(self, states: StateGraph) -> None:
        """Count one pass over a graph."""
        self.work += len(states.head) + _ROUND_COST


@dataclass
class Relaxation:
    """A graph of ``hop_states``. A route that is a path of it scores at least its true vector."""

    scores: Scores
    states: StateGraph
    remembered: Array
    """(atoms,) mask of those that no path counts twice. Correcting one again would undercount."""
    budget: Budget
    feedback: Feedback
    bits: int = _BITS_PER_ROUND

    def within(self, wanted: Region, weights: Array) -> Relaxation | None:
        """A copy without the arcs that no path into ``wanted`` takes, or None if none is left."""
        self.budget.charge(self.states)
        bounds = Bounds(self.states, weights, self.feedback)
        states = self.states.only(bounds.promising(self.scores.start, wanted))
        return None if states is None else replace(self, states=states)

    def tighten(self, suspects: list[HopPath], scale: Array) -> bool:
        """Remember the worst faults of these paths. False if there is none, or none affordable."""
        if not suspects:
            return False
        scores, most = self.scores, self.budget.effort.edges
        faults = PathSet(scores.graph, suspects).faults(scores, self.remembered, scale)
        while len(faults) and self.bits >= 4 and not self.budget.spent:
            some = faults.worst(self.bits)
            self.budget.charge(self.states)
            try:
                finer = remember(self.states, scores, some, most, self.feedback)
            except TooLargeError:
                self.budget.work += most
                self.bits = len(some) // 4
                continue
            if finer is None:  # no path keeps the rules, so these bits would only empty the graph
                return False
            self.states, self.remembered = finer, self.remembered.copy()
            self.remembered[some.atoms] = True
            return True
        return False
