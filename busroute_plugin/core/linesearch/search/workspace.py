"""What the steps of one optimal search share."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ...errors import NoRouteError
from ...feedback import Feedback
from .bounds import PER_HOP, Bounds, weight_vectors
from .building import hop_states
from .gaps import ROUNDING
from .ledger import Ledger
from .pool import Pool
from .regions import Region
from .relaxation import Budget, Relaxation
from .scores import Scores
from .states import StateGraph
from .sweep import Arrivals

# These trade time against the number of routes, and cannot make the proof false. They were set by
# profiling real lines.
MOST_ARRIVALS = 2500
"""Labels that may reach the end of a sweep, where each is traced and scored."""
MOST_SUSPECTS = 80
"""False paths examined in one round. More would mostly repeat the same faults."""
_EXCESS_SHARE = 0.25
"""A path may overstate its coverage by this share of the gap, or of 1% if that is less."""

_NEGLIGIBLE = 1e-6
"""A score below this is nothing, and a share below it is rounding."""


class NoPathError(NoRouteError):
    """No path keeps the rules, which cannot happen if a known route does."""


class Workspace:
    """The problem, its scales, and all that has been found and recorded so far.

    ``counted`` is the graph of ``counted_states``. ``gap`` is the ratio asked for, and ``cap`` the
    most routes to choose, or 0 for any number.
    """

    def __init__(
        self,
        scores: Scores,
        counted: StateGraph,
        gap: float,
        cap: int,
        budget: Budget,
        feedback: Feedback,
    ) -> None:
        self.scores, self.counted, self.gap, self.cap = scores, counted, gap, cap
        self.budget, self.feedback = budget, feedback
        self._excess = min(gap, 0.01) * _EXCESS_SHARE if scores.overlapping else 0.0
        """The ratio by which a path may overstate its coverage and not be corrected."""
        self.leeway = np.full(scores.objectives, np.sqrt(1 + self._excess) - 1)
        """(objectives,) the ratio by which the pool's best may fall short of the true best. The
        best route written may fall as far short of the pool's, and the two together make
        ``_excess``. The cost has no leeway."""
        self.leeway[-1] = 0

        alone = np.eye(len(scores.floors))
        most, minus_least = np.split(Bounds(counted, np.c_[alone, -alone], feedback).ahead[0], 2)
        self.most = scores.start + most + PER_HOP * counted.level[-1]
        """(columns,) no path scores more."""
        self.scale = np.abs(scores.start + most)
        """(columns,) the size of the best that any path scores, or 1 where that is nothing."""
        self.scale[self.scale < _NEGLIGIBLE] = 1
        least = -minus_least
        least[scores.demand_columns] = 0  # a path may overstate these, so its least is no bound
        self.lowest = np.maximum(least, scores.floors) - self.scale * _NEGLIGIBLE
        """(columns,) a vector that every feasible route exceeds in each column."""
        self.weights = scores.exact_weights(weight_vectors(scores.objectives, self.scale))
        """(columns, sums) the weighted sums of all bounds and regions."""
        self.counted_bounds = Bounds(counted, self.weights, feedback)
        self.covered = np.ones(scores.reach.shape[0], bool)
        """(stops,) mask of those that the proof covers."""
        self.pool = Pool(scores, feedback)
        self.ledger = Ledger(self.pool, gap, cap, self.lowest, feedback)

    @property
    def all_columns(self) -> list[int]:
        """Every column of a score vector."""
        return list(range(len(self.lowest)))

    def region(self, thresholds: Array) -> Region:
        """The vectors that reach one of (any, columns) ``thresholds``."""
        return Region(thresholds, self.weights)

    def relax(self, keep: Array | None = None) -> Relaxation | None:
        """The ``hop_states`` of ``counted``, or of its masked edges; None if no path is left."""
        counted = self.counted if keep is None else self.counted.only(keep)
        states = None if counted is None else hop_states(counted, self.scores, self.feedback)
        if states is None:
            return None
        return Relaxation.of(self.scores, states, self.budget, self.feedback)

    def pool_arrivals(self, arrivals: Arrivals) -> Array:
        """Pool the paths of a sweep. Returns a mask of those that are *false*.

        A false path breaks a rule, overstates a score, or only seems to reach a floor.
        """
        verdict = self.pool.add(arrivals.paths)
        allowed = (self._excess + ROUNDING) * np.abs(verdict.values)
        overstated = (arrivals.values - verdict.values > allowed).any(axis=1)
        short = self.scores.within_limits(arrivals.values) & ~verdict.within_limits
        return verdict.broken | overstated | short
