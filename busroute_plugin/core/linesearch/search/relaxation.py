"""A state graph that is pruned and tightened as a search goes on, and the work that this takes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...feedback import Feedback
from ..hops.graph import HopPath
from .bounds import Bounds
from .faults import PathSet
from .memory import remember
from .regions import Region
from .scores import Scores
from .states import StateGraph
from .sweep import Arrivals, Resolution, sweep_labels
from .unfolding import TooLargeError

_MOST_BITS = 1024
"""Faults remembered at once: 16 words of memory for each state."""
_SHRINK = 4
"""If remembering some faults makes the graph too large, their number is divided by this."""
_FEWEST_BITS = 4
"""Once that number is below this, the graph is too large to tighten at all."""
_PASS_COST = 20_000
"""The fixed cost of a pass over a graph, in edges. It lets the budget end loops on tiny graphs."""


@dataclass(frozen=True)
class Effort:
    """Limits on work, counted in edges and labels rather than seconds so that results repeat.

    The defaults let a real line be proven in a few seconds, in well under a gigabyte.
    """

    edges: int = 1_600_000
    """The most edges that memory may grow a state graph to."""
    sweep: int = 6_000_000
    """The labels of one sweep."""
    total: int = 10_000_000
    """Edges and labels over all rounds, after which the search settles for the gap it has."""


@dataclass
class Budget:
    """The effort allowed to one search, and the work that it has done."""

    effort: Effort
    used: int = 0
    """Edges and labels so far."""

    @property
    def spent(self) -> bool:
        """Whether no further round may begin."""
        return self.used > self.effort.total

    def charge(self, states: StateGraph) -> None:
        """Count one pass over a graph."""
        self.used += len(states.head) + _PASS_COST


@dataclass
class Relaxation:
    """A graph of ``hop_states``. A route that is a path of it scores at least its true vector."""

    scores: Scores
    states: StateGraph
    remembered: Array
    """(atoms,) mask of those that no path counts twice. Correcting one again would undercount."""
    budget: Budget
    feedback: Feedback
    bits: int = _MOST_BITS
    """The most faults to remember in one go. It only ever falls, and copies inherit it."""

    @classmethod
    def of(
        cls, scores: Scores, states: StateGraph, budget: Budget, feedback: Feedback
    ) -> Relaxation:
        """The relaxation of a graph that remembers no fault yet."""
        return cls(scores, states, np.zeros(len(scores.amounts), bool), budget, feedback)

    def within(self, wanted: Region, weights: Array) -> Relaxation | None:
        """A copy without the edges that no path into ``wanted`` takes, or None if none is left.

        Here and in ``sweep``, ``weights`` must be those that ``wanted`` was made with.
        """
        self.budget.charge(self.states)
        bounds = Bounds(self.states, weights, self.feedback)
        states = self.states.only(bounds.promising(self.scores.start, wanted))
        return None if states is None else replace(self, states=states)

    def sweep(self, wanted: Region, weights: Array, resolution: Resolution) -> Arrivals:
        """Apexes that bound every path into ``wanted``, and a path for each."""
        states = self.states.merged()
        bounds = Bounds(states, weights, self.feedback)
        arrivals = sweep_labels(bounds, self.scores.start, wanted, resolution, self.feedback)
        self.budget.charge(states)
        self.budget.used += arrivals.made
        return arrivals

    def tighten(self, suspects: list[HopPath], scale: Array) -> bool:
        """Remember the worst faults of these paths. False if there is none, or none affordable.

        ``scale`` is (columns,) a typical size of each, which ranks the faults.
        """
        if not suspects:
            return False
        scores, most_edges = self.scores, self.budget.effort.edges
        faults = PathSet(scores.graph, suspects).faults(scores, self.remembered, scale)
        while len(faults) and self.bits >= _FEWEST_BITS and not self.budget.spent:
            some = faults.worst(self.bits)
            self.budget.charge(self.states)
            try:
                finer = remember(self.states, scores, some, most_edges, self.feedback)
            except TooLargeError:
                self.budget.used += most_edges
                self.bits = len(some) // _SHRINK
                continue
            if finer is None:  # no path keeps the rules, so these bits would only empty the graph
                return False
            self.states, self.remembered = finer, self.remembered.copy()
            self.remembered[some.atoms] = True
            return True
        return False
