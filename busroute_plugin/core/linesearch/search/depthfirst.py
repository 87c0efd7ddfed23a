"""The published search: depth-first, trying stops in table order.

It returns what plain backtracking returns, in the same order. But it notes why each branch failed,
and skips a later branch that must fail for the same reasons. What can follow a hop depends on:

- the hop itself, and the stops and turns so far if those are limited (the *key*);
- the length so far, if the limit on length ruled out an option below;
- the earlier hops that barred an option below, or that it zigzagged towards (the *history*).

A later branch with the same key and history, and no less length, has at least the same options
ruled out. So it has no route either. The graph is acyclic, so the search ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...arrays import Array, Sparse
from ...feedback import Feedback
from ...transit.rules import is_zigzag
from ..hops.graph import HopPath, StopGraph

_Key = tuple[int, int, int]
"""A hop, the hops up to it, and the turns up to it. A count that has no limit is 0."""


@dataclass
class _Branch:
    """A hop of the current path, and what is known so far about the routes that go on from it."""

    options: Iterator[int]
    """The next hops that are still to be tried."""
    length: float
    """Metres up to the end of this hop."""
    blame: int
    """Position in the path of the earliest hop that ruled out an option here or below."""
    too_long: bool = False
    """Whether the limit on length ruled out an option here or below."""
    found: bool = False
    """Whether a route goes on from it."""


class DepthFirst:
    """Iterates over the routes of a graph. ``priority`` (hops,) replaces table order, lowest first.

    With ``hasty``, a key that failed once is never tried again, whatever its length and history.
    That may miss routes, but answers in about one pass over the graph.
    """

    def __init__(
        self,
        graph: StopGraph,
        feedback: Feedback,
        priority: Array | None = None,
        hasty: bool = False,
    ) -> None:
        self._graph, self._feedback, self._priority, self._hasty = graph, feedback, priority, hasty
        # Each is (hops,), over the hop itself and the rest of the way.
        self._least_length = graph.least_from(graph.hops.length)
        self._least_turns = graph.least_from(graph.hops.turns)
        self._least_hops = graph.least_from(np.ones(len(graph)))
        self._most_hops = _most_hops(graph)
        self._path: list[int] = []
        self._barred_by = np.full(graph.tracks.uses.shape[1], -1)
        """(arcs,) the position in the path of the first hop that bars each, or -1."""
        self._failures: dict[_Key, dict[tuple[int, ...], float]] = {}
        """For each key and history that has no route, the least length from which that is so."""
        self.entered: set[int] = set()
        """The hops that were taken, whether or not they led to a route."""

    def __iter__(self) -> Iterator[HopPath]:
        graph, path = self._graph, self._path
        branches = [self._open(graph.travel.origin, 0.0)]
        steps = 0
        while branches:
            branch = branches[-1]
            hop = next(branch.options, None)
            if hop is None:
                branches.pop()
                if branches:
                    self._close(branch, branches[-1])
            elif graph.final[hop]:
                branch.found = True
                yield (*path, hop)
            elif not self._must_fail(hop, branch):
                steps += 1
                self._feedback.check()
                limits.DEPTH_FIRST_STEPS.check(steps)
                barred = _row(graph.tracks.bars, hop)
                self._barred_by[barred[self._barred_by[barred] < 0]] = len(path)
                path.append(hop)
                self.entered.add(hop)
                length = branch.length + graph.hops.length[hop]
                branches.append(self._open(graph.hops.head[hop], length))

    def _open(self, visit: int, length: float) -> _Branch:
        """The branch at the end of the current path, with the options that keep the rules."""
        graph, rules, path = self._graph, self._graph.rules, self._path
        options = np.arange(graph.leaving[visit], graph.leaving[visit + 1])
        blame = len(path) - 1
        if path:
            options = options[~graph.is_awkward(path[-1], options)]
        turns = graph.hops.turns[path].sum() + self._least_turns[options]
        options = options[turns <= graph.most_turns + 0.5]  # whole numbers, but for rounding
        if rules.counts_stops:
            stops = len(path) + 1
            possible = stops + self._most_hops[options] >= rules.min_stops
            possible &= stops + self._least_hops[options] <= (rules.max_stops or np.inf)
            options = options[possible]
        fits = length + self._least_length[options] <= graph.longest
        options = options[fits]
        if path and len(options):
            culprit = self._culprits(options)
            blame = int(culprit[culprit >= 0].min(initial=blame))
            options = options[culprit < 0]
        if self._priority is not None:
            options = options[np.argsort(self._priority[options], kind="stable")]
        return _Branch(iter(options.tolist()), length, blame, too_long=not fits.all())

    def _culprits(self, options: Array) -> Array:
        """(options,) the position in the path of a hop that forbids each, or -1.

        One culprit is reason enough. The latest is taken, since it makes the shortest history.
        """
        graph = self._graph
        culprit = np.full(len(options), -1)
        if graph.tracks.uses.nnz:
            culprit[:] = [self._barred_by[_row(graph.tracks.uses, hop)].max() for hop in options]
        if graph.rules.no_zigzag:
            xy = graph.travel.stops.xy
            earlier = xy[graph.source[self._path]][:, None]
            nearer = is_zigzag(earlier, xy[graph.source[options]], xy[graph.target[options]])
            positions = np.arange(len(self._path))[:, None]
            culprit = np.maximum(culprit, np.where(nearer, positions, -1).max(axis=0))
        return culprit

    def _close(self, branch: _Branch, parent: _Branch) -> None:
        """Step back from the last hop, note its failure if it had one, and tell its parent."""
        path = self._path
        if not branch.found:
            history = () if self._hasty else tuple(path[branch.blame : -1])
            from_length = branch.length if branch.too_long and not self._hasty else 0.0
            self._failures.setdefault(self._key(path), {})[history] = from_length
        barred = _row(self._graph.tracks.bars, path.pop())
        self._barred_by[barred[self._barred_by[barred] == len(path)]] = -1
        parent.found |= branch.found
        parent.too_long |= branch.too_long
        parent.blame = min(parent.blame, branch.blame)

    def _must_fail(self, hop: int, parent: _Branch) -> bool:
        """Whether a noted failure holds for this hop. If so, its reasons become the parent's."""
        path = self._path
        failures = self._failures.get(self._key([*path, hop]))
        if not failures:
            return False
        length = parent.length + self._graph.hops.length[hop]
        for start in range(len(path), -1, -1):
            from_length = failures.get(tuple(path[start:]), np.inf)
            if length >= from_length:
                parent.blame = min(parent.blame, start)
                parent.too_long |= from_length > 0
                return True
        return False

    def _key(self, path: list[int]) -> _Key:
        graph = self._graph
        turns = int(graph.hops.turns[path].sum()) if np.isfinite(graph.most_turns) else 0
        return path[-1], len(path) if graph.rules.counts_stops else 0, turns


def _row(matrix: Sparse, row: int) -> Array:
    """The columns that are set in one row."""
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]]


def _most_hops(graph: StopGraph) -> Array:
    """(hops,) the most hops from each to the end, itself included. Only a stop count needs it."""
    most = np.zeros(len(graph.travel.to_end))  # for each visit
    if graph.rules.counts_stops:
        for level in range(graph.level.max(initial=0), 0, -1):
            hops = graph.hops.take(graph.level == level)
            np.maximum.at(most, hops.tail, most[hops.head] + 1)
    return most[graph.hops.head] + 1


def any_route(graph: StopGraph, feedback: Feedback, hasty: bool = False) -> HopPath | None:
    """One route, found by trying first the hops that promise the shortest.

    None means that there is no route or, with ``hasty``, that one quick pass found none.
    """
    priority = graph.least_from(graph.hops.length)
    route = next(iter(DepthFirst(graph, feedback, priority, hasty=True)), None)
    if route is None and not hasty:
        route = next(iter(DepthFirst(graph, feedback, priority)), None)
    return route
