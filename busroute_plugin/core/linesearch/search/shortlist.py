"""Leaving some stop sites out of a large proof.

The proof's work grows with the cube of the sites on a street, and a site has little that its two
neighbours lack. The scout still uses every site, and so does ``settling``. The gap covers only
the routes whose stops are all on the shortlist, which the outputs say.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, incidence, norm
from .selection import spread
from .workspace import Workspace

# These were set by profiling real lines. They trade time against what the gap covers.
LARGE = 7_500
"""The edges past which sites are left out."""
_APART = (260.0, 420.0, 420.0)
"""In each round, sites go whose neighbours are within so many metres. One at the end of a row
stays, since a hop over the gap beyond may need it."""
_MOST_OWN = 0.005
"""A site stays if it alone, of the three, reaches over this share of what a route can serve."""
_FAVOURED = 40
"""The stops of so many routes, spread over the pool's front, stay."""


def shortlist(work: Workspace, edges: Array, enough: float) -> Array:
    """(stops,) mask of those that the proof covers, given a mask of ``work.counted``'s edges.

    Sites are left out in rounds, until at most ``enough`` of those edges are left.
    """
    scores, graph, pool = work.scores, work.scores.graph, work.pool
    xy, hop = graph.travel.stops.xy, work.counted.hop[edges]
    kept, fixed = np.ones(len(xy), bool), np.zeros(len(xy), bool)
    fixed[graph.travel.waypoints] = True
    for row in spread(pool.values, _FAVOURED):
        fixed[graph.stops_of(pool.routes[row])] = True
    reached = scores.reach @ scores.amounts

    for metres in _APART:
        hop = hop[kept[graph.source[hop]] & kept[graph.target[hop]]]
        if len(hop) <= enough:
            break
        in_use = np.bincount(graph.target[hop], minlength=len(xy)) > 0
        a, b = graph.travel.in_a_row(graph.hops.take(np.unique(hop)), in_use)
        neighbours = incidence(np.r_[a, b], np.r_[b, a], (len(xy), len(xy)))
        far = norm(xy[a] - xy[b]) > metres
        may_go = ~fixed & (np.diff(neighbours.indptr) >= 2)
        may_go[a[far]] = may_go[b[far]] = False
        stops = np.flatnonzero(may_go)
        left, right = (neighbours.indices[neighbours.indptr[stops] + side] for side in (0, 1))
        own = reached[stops] - scores.overlaps.shared(stops, left, None, work.feedback)
        own -= scores.overlaps.shared(stops, right, left, work.feedback)
        own = (own / work.scale[scores.demand_columns]).max(axis=1, initial=0)
        # The sites with least of their own go first, and their neighbours then stay.
        order = np.argsort(own, kind="stable")
        for stop in stops[order[own[order] <= _MOST_OWN]].tolist():
            if may_go[stop]:
                kept[stop] = False
                beside = slice(*neighbours.indptr[stop : stop + 2])
                may_go[neighbours.indices[beside]] = False
    return kept
