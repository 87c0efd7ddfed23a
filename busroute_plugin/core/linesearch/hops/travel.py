"""How the bus gets from stop to stop: what the road and straight-line methods share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...arrays import Array, Sparse, offsets_of, pair_keys
from ...city.driving.drives import Drives
from ...feedback import Feedback
from ...transit.rules import SLACK, Rules
from .stops import Stops


@dataclass(frozen=True)
class Hops:
    """Ways from one stop to the next."""

    tail: Array
    """(hops,) the visit that each leaves (see ``Travel``)."""
    head: Array
    """(hops,) the visit that it reaches."""
    length: Array
    """(hops,) metres."""
    turns: Array
    """(hops,) how many turns it makes at junctions."""
    drive: Array
    """(hops,) its row in ``drives``, a table that subsets share."""
    drives: Drives

    def __len__(self) -> int:
        return len(self.head)

    def take(self, rows: Array) -> Hops:
        """A subset, or another order."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_HOP})

    def driven(self) -> Drives:
        """The drive of each hop."""
        return self.drives.take(self.drive)

    def rows_of(self, others: Hops) -> Array:
        """(others,) the row of the hop between the same two visits as each, or -1."""
        if not len(self) or not len(others):
            return np.full(len(others), -1)
        keys, wanted = (pair_keys(one.tail, one.head, 2**31) for one in (self, others))
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(self) - 1)]
        return np.where(keys[rows] == wanted, rows, -1)

    def compact(self) -> Hops:
        """A copy with only its own drives, so that the others can be freed.

        A long line has millions of hops, so their numbers are kept in 32 bits.
        """
        whole = self.tail, self.head, self.turns, np.arange(len(self))
        tail, head, turns, drive = (column.astype(np.int32) for column in whole)
        return Hops(tail, head, self.length, turns, drive, self.driven())

    @staticmethod
    def join(parts: list[Hops]) -> Hops:
        """All the hops of several sets, of which there is at least one."""
        firsts = offsets_of(np.array([len(part.drives) for part in parts]))
        parts = [replace(part, drive=part.drive + int(first)) for part, first in zip(parts, firsts)]
        columns = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _PER_HOP}
        return Hops(**columns, drives=Drives.join([part.drives for part in parts]))


_PER_HOP = ("tail", "head", "length", "turns", "drive")
_NONE = np.empty(0, np.int32)
NO_HOPS = Hops(_NONE, _NONE, np.empty(0), _NONE, _NONE, Drives.join([]))


@dataclass(frozen=True)
class Tracks:
    """What the rules between hops need to know about each."""

    minutes: Array
    """(hops,) driving time and junction delays, without the dwell."""
    uses: Sparse
    """(hops, arcs) the arcs that each drives."""
    bars: Sparse
    """(hops, arcs) the arcs that no later hop may use, since the bus would be doubling back."""
    self_clash: Array
    """(hops,) whether it doubles back on itself."""
    leaves: Array
    """(hops,) whether it leaves the cheapest way to the end."""
    joins: Array
    """(hops,) whether it joins a road that the start has a cheaper way to."""
    excused: Array
    """(hops,) whether it keeps to a line that runs today, and so may bend as sharply as that."""

    def take(self, rows: Array) -> Tracks:
        """Those of some of the hops."""
        return Tracks(*(field[rows] for field in vars(self).values()))


@dataclass(frozen=True)
class HopLine:
    """One hop as it is drawn."""

    xy: Array
    """(vertices, 2) its line, from stop to stop."""
    streets: list[str]
    """The names of the streets along it, in order."""
    local_m: float = np.nan
    """Metres on local streets; NaN for a straight hop."""


class Travel(ABC):
    """The hops of one corridor, and how far each stop is from its two ends.

    A *kerb* is a stop with a direction of travel, so a stop on a two-way street has two. Each via
    point starts a new *leg* of the corridor. A *visit* is a kerb on one leg, and is numbered
    ``leg * kerbs + kerb``. Hops join visits, so a route passes the via points in order.
    """

    stops: Stops
    waypoints: Array
    """(waypoints,) the rows in ``stops`` of the start, each via point and the end."""
    moved: Array
    """(stops,) metres from where each was given to where it stands."""
    unpaired: Array
    """(stops,) whether no bus going the other way can stop nearby."""
    kerb_stop: Array
    """(kerbs,) the row in ``stops`` of each."""
    from_start: Array
    """(visits,) the fewest metres from the first terminal; infinite if there is no way."""
    to_end: Array
    """(visits,) the fewest metres to the last terminal."""
    direct_length: float
    """Metres of the direct drive, with no stops on the way."""
    direct_turns: int = 0
    """The turns of that drive."""
    may_cross_itself = False
    """Whether only two hops in a row are barred from doubling back, rather than any two."""
    turns_due: Array | None = None
    """(visits,) along a line that runs today, the turns that it has made by each."""
    spared: Hops = NO_HOPS
    """Hops that form no circle, and are never barred for one."""

    @abstractmethod
    def _kerb_hops(
        self, kerbs: Array, limit: float, rules: Rules, feedback: Feedback
    ) -> Iterator[Hops]:
        """Batches of the hops of at most ``limit`` metres from ``kerbs``.

        Their tails and heads are kerbs, not yet visits. Any that ``rules`` rule out may be missing.
        """

    @abstractmethod
    def setback(self, tail: Array, head: Array) -> Array:
        """(hops,) the ground that is lost between two visits.

        It is negative if the hop makes progress, and infinite if it is barred. Hops that make
        progress never form a circle.
        """

    @abstractmethod
    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """What the hops drive over, and what they bar."""

    @abstractmethod
    def lines(self, hops: Hops) -> list[HopLine]:
        """The line of each hop."""

    def near(self, visits: Array, limit: float) -> Array:
        """A mask that holds every visit within ``limit`` metres' drive of the masked ``visits``."""
        return np.ones(len(visits), bool)

    def unsafe_hops(self, rules: Rules, feedback: Feedback) -> Hops:
        """The hops that pass the maximum spacing only because stops on the way would be unsafe."""
        return NO_HOPS

    def passed(self, hops: Hops) -> Array:
        """(hops,) how many candidates each passes without stopping."""
        return np.zeros(len(hops), int)

    def in_a_row(self, hops: Hops, stops: Array) -> tuple[Array, Array]:
        """(pairs,) twice: each two of the masked ``stops`` that some hop passes in a row."""
        return _NONE, _NONE

    @property
    def origin(self) -> int:
        """The visit that every route starts with."""
        return int(self.from_start.argmin())

    @property
    def destinations(self) -> Array:
        """The visits that end a route."""
        return np.flatnonzero(self.to_end == 0)

    def stop_of(self, visits: Array) -> Array:
        """The row in ``stops`` of each visit."""
        return self.kerb_stop[self.kerb_of(visits)]

    def kerb_of(self, visits: Array) -> Array:
        """The kerb of each visit."""
        return visits % len(self.kerb_stop)

    def in_reach(self, rules: Rules) -> Array:
        """Mask of the visits that a route could make within the detour limit."""
        total = self.from_start + self.to_end
        return np.isfinite(total) & (total <= rules.longest(self.direct_length))

    def hops(self, rules: Rules, feedback: Feedback) -> Hops:
        """Every hop between visits in reach that keeps the spacing and is not barred."""
        return self.hops_from(self.in_reach(rules), rules.max_spacing, rules, feedback)

    def hops_from(self, tails: Array, limit: float, rules: Rules, feedback: Feedback) -> Hops:
        """The ``hops`` from the masked visits, with ``limit`` in place of the maximum spacing."""
        tails = tails & self.in_reach(rules)
        kerbs = np.unique(self.kerb_of(np.flatnonzero(tails & (self.to_end > 0))))
        return self._gather(self._kerb_hops(kerbs, limit + SLACK, rules, feedback), tails, rules)

    def _gather(self, batches: Iterator[Hops], tails: Array, rules: Rules) -> Hops:
        """Turn hops between kerbs into hops from the visits in the mask ``tails``.

        A hop is dropped if it is too short or barred, or if even the shortest way to it and on from
        it would make a route too long.
        """
        usable, longest = self.in_reach(rules), rules.longest(self.direct_length)
        tails, found, count = tails & (self.to_end > 0), [NO_HOPS], 0
        for batch in batches:
            hops = self._between_visits(batch.take(~rules.is_short(batch.length)))
            hops = hops.take(tails[hops.tail] & usable[hops.head])
            total = self.from_start[hops.tail] + hops.length + self.to_end[hops.head]
            hops = hops.take((total <= longest) & (self.setback(hops.tail, hops.head) < np.inf))
            found.append(hops.compact())
            count += len(hops)
            limits.HOPS.check(count)
        return Hops.join(found)

    def _between_visits(self, hops: Hops) -> Hops:
        """Each hop between kerbs, once on every leg. One to a leg's via point ends on the next."""
        kerbs, legs = len(self.kerb_stop), len(self.waypoints) - 1
        leg = np.repeat(np.arange(legs), len(hops))
        hops = hops.take(np.tile(np.arange(len(hops)), legs))
        onward = (self.kerb_stop[hops.head] == self.waypoints[leg + 1]) & (leg < legs - 1)
        return replace(hops, tail=hops.tail + leg * kerbs, head=hops.head + (leg + onward) * kerbs)

    def _only_on_their_legs(self, distances: Array) -> Array:
        """(visits,) the ``distances``, made infinite for visits to a waypoint out of its turn.

        A via point belongs to the leg that it starts, and the last terminal to the last leg.
        """
        by_leg = distances.reshape(len(self.waypoints) - 1, -1).copy()
        for order, stop in enumerate(self.waypoints):
            wrong = np.arange(len(by_leg)) != min(order, len(by_leg) - 1)
            by_leg[np.ix_(wrong, self.kerb_stop == stop)] = np.inf
        return by_leg.ravel()
