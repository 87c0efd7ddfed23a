"""The proof: rounds of cutting, tightening and sweeping, until every route is under a bound.

This holds before each sweep, for every feasible route:

    Its scores are under a vector in the ledger. Or else they lie in the wanted region, and the
    route is a path of the graph.

The sweep puts each route of the second kind under an apex. The apexes that are near the pool go to
the ledger. The wanted region shrinks to what lies under the others and is not covered by the pool,
whose cover is recorded too, so the statement holds again. Whenever the rounds stop, all the last
sweep's apexes are recorded, and then every feasible route is under a vector in the ledger.

So stopping early only makes the gap wider. The rounds do stop, since each adds to a finite budget.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import limits
from ...arrays import Array
from ..hops.graph import HopPath
from .bounds import Bounds, splits_of
from .gaps import ROUNDING, gaps_to
from .regions import thresholds_beyond, weighted
from .relaxation import Relaxation
from .shortlist import shortlist
from .sweep import Resolution
from .workspace import MOST_ARRIVALS, MOST_SUSPECTS, NoPathError, Workspace

# These trade time against the gap that is reached, and cannot make it false. They were set by
# profiling real lines.
_FIRST_SHARE = 0.5
"""The first tolerance, as a share of the gap. The rest is left for choosing few routes."""
_LEAST_PARTS = 50
"""A tolerance that is down to one part in this many of the gap becomes none at all."""
_ARRIVALS = 4 * MOST_ARRIVALS
"""Labels that may reach the end, unless the whole exact front is asked for."""
_FINE_STEPS = 7
"""Steps between the weights of the last resort: 36 sums for three columns, 120 for four."""
_NARROWEST, _WIDEST, _PRECISION = 1e-3, 10.0, 1.1
"""The gaps between which the last resort bisects, and the factor at which it stops."""


@dataclass
class Tolerances:
    """The tolerance of each sweep, and whether another round could still help."""

    gap: float
    """The ratio asked for."""
    current: float
    """The tolerance of the next sweep."""
    doubled: bool = False

    def advance(self, coarsened: bool, merging_to_blame: bool, tightened: bool) -> bool:
        """Adjust the tolerance after a round that left far apexes. False if nothing would change.

        An apex is far because its own path is false, which tightening cures. Or it stands for
        better paths than its own (``merging_to_blame``), which a finer tolerance cures.
        """
        if coarsened and self.current and not self.doubled:
            # The labels outgrew their budget. The pool is better now, and an even tolerance loses
            # less than one that is forced on a few levels. That is worth one more try.
            self.current, self.doubled = self.current * 2, True
            return True
        if merging_to_blame and self.current and not coarsened:
            is_fine = self.current <= self.gap / _LEAST_PARTS
            self.current = 0.0 if is_fine else self.current / 2
            return True
        return tightened


def prove(work: Workspace, suspects: list[HopPath], large: float = np.inf) -> Relaxation:
    """Record bounds on every feasible route, as near to the pool as the effort allows.

    The pool must not be empty. The faults of ``suspects`` are remembered before the first sweep.
    Returns the graph, which still has every route that matches the pool's best in an objective.
    With over ``large`` edges, the proof and the graph have only the routes on a ``shortlist``.
    """
    scores, ledger = work.scores, work.ledger
    wanted = work.region(ledger.cut())
    # The graph of visits is a relaxation too, so what it rules out needs no pairs of hops.
    edges = work.counted_bounds.promising(scores.start, wanted)
    if edges.sum() > large:
        work.covered = shortlist(work, edges, large / 3)
        edges &= work.covered[scores.graph.target[work.counted.hop]]
    graph = work.relax(edges)
    if graph is None:
        raise NoPathError
    graph = graph.within(wanted, work.weights) or graph
    graph.tighten(suspects, work.scale)

    tolerances = Tolerances(work.gap, work.gap * _FIRST_SHARE)
    labels = work.budget.effort.sweep
    most_arrivals = _ARRIVALS if work.gap or work.cap else limits.ROUTES.most
    while True:
        resolution = Resolution(work.all_columns, tolerances.current, labels, most_arrivals)
        arrivals = graph.sweep(wanted, work.weights, resolution)
        is_false = work.pool_arrivals(arrivals)
        # An apex below a floor stands for no feasible route.
        rows = np.flatnonzero(scores.within_limits(arrivals.apexes))
        apexes = arrivals.apexes[rows, : scores.objectives]
        gaps = gaps_to(work.pool.front, apexes)
        far = np.flatnonzero(gaps > ledger.near_enough(apexes, gaps) + ROUNDING)
        if not len(far) or work.budget.spent:
            break

        far = far[np.argsort(-gaps[far], kind="stable")]
        ledger.record(np.delete(apexes, far, axis=0))
        wanted = work.region(ledger.cut(under=apexes[far]))
        graph = graph.within(wanted, work.weights) or graph
        false = rows[far][is_false[rows[far]]]
        tightened = graph.tighten([arrivals.paths[i] for i in false[:MOST_SUSPECTS]], work.scale)
        if not tolerances.advance(arrivals.coarsened, len(false) < len(far), tightened):
            break
    if arrivals.coarsened and len(far):
        apexes = _by_sums_alone(work, graph, apexes, float(gaps.max()))
    ledger.record(apexes)
    return graph


def _by_sums_alone(work: Workspace, graph: Relaxation, apexes: Array, gap: float) -> Array:
    """The last resort: bounds on the graph's routes from weighted sums, if they beat ``apexes``.

    Like those, they are (any, objectives).

    Labels that had to merge widely leave apexes ``gap`` from the pool, far above any route. Now a
    route that the inflated pool does not cover reaches one of its thresholds. So if every threshold
    exceeds the best path in some weighted sum, the inflated pool bounds all routes. This bisects
    for the least such inflation.
    """
    weights = work.scores.exact_weights((splits_of(_FINE_STEPS, len(work.lowest)) / work.scale).T)
    best = work.scores.start @ weights + Bounds(graph.states, weights, work.feedback).ahead[0]
    best += 1e-6  # for rounding and ``PER_HOP``, on the safe side
    unproven, proven = max(work.gap, _NARROWEST), min(gap, _WIDEST)
    while proven > unproven * _PRECISION:
        work.feedback.check()
        trial = np.sqrt(unproven * proven)
        covered = work.ledger.covered(trial)
        if (weighted(thresholds_beyond(covered, work.lowest), weights) <= best).all(axis=1).any():
            unproven = trial
        else:
            proven, apexes = trial, covered
    return apexes
