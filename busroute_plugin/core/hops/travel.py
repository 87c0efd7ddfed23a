"""How the bus gets from stop to stop: what the road and straight-line methods share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..arrays import Array, Sparse, offsets_of
from ..feedback import Feedback
from .drives import Drives
from .rules import SLACK, Rules
from .stops import Stops


@dataclass(frozen=True)
class Hops:
    """Ways from one stop to the next. Each array has a value for each hop."""

    tail: Array
    """The visit that it leaves (see ``Travel``)."""
    head: Array
    """The visit that it reaches."""
    length: Array
    """Metres."""
    turns: Array
    """Corners turned at junctions."""
    drive: Array
    """Its row in ``drives``, a table that subsets share."""
    drives: Drives

    def __len__(self) -> int:
        return len(self.head)

    def take(self, rows: Array) -> Hops:
        """A subset, or another order."""
        return replace(self, **{name: getattr(self, name)[rows] for name in _PER_HOP})

    def driven(self) -> Drives:
        """The drive of each hop."""
        return self.drives.take(self.drive)

    @staticmethod
    def join(parts: list[Hops]) -> Hops:
        """All the hops of several sets, of which there is at least one."""
        firsts = offsets_of(np.array([len(part.drives) for part in parts]))
        parts = [replace(part, drive=part.drive + first) for part, first in zip(parts, firsts)]
        columns = {name: np.concatenate([getattr(p, name) for p in parts]) for name in _PER_HOP}
        return Hops(**columns, drives=Drives.join([part.drives for part in parts]))


_PER_HOP = ("tail", "head", "length", "turns", "drive")
_NONE = np.empty(0, int)
NO_HOPS = Hops(_NONE, _NONE, np.empty(0), _NONE, _NONE, Drives.join([]))


@dataclass(frozen=True)
class Tracks:
    """What each of some hops drives over. Each array has a row for each hop."""

    minutes: Array
    """Driving and junction delays, without the dwell."""
    uses: Sparse
    bars: Sparse
    """A hop may not come after one whose row here shares a column with its row of ``uses``."""
    self_clash: Array
    """Whether it doubles back on itself."""
    leaves: Array
    """Whether it leaves the cheapest way to the end."""
    joins: Array
    """Whether it joins a road that the start has a cheaper way to."""
    excused: Array
    """Whether it keeps to a line that runs today, which may bend as sharply as it does."""


@dataclass(frozen=True)
class HopLine:
    """The line of one hop, the streets along it, and its metres on local streets."""

    xy: Array
    streets: list[str]
    local_m: float = np.nan


class Travel(ABC):
    """The trip between the rows ``waypoints`` of ``stops``.

    A *kerb* is a stop with a direction of travel. A *visit* is a kerb on one leg of the trip,
    numbered ``leg * kerbs + kerb``; each via point starts a new leg.
    """

    stops: Stops
    waypoints: Array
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
    """Metres of the direct trip, with no stops on the way."""
    direct_turns: int = 0
    may_cross_itself = False
    """Whether only two hops in a row are barred from doubling back, rather than any two."""
    turns_due: Array | None = None
    """(visits,) along a line that runs today, the turns that it has made by each."""

    @abstractmethod
    def _kerb_hops(
        self, kerbs: Array, limit: float, rules: Rules, feedback: Feedback
    ) -> Iterator[Hops]:
        """Batches of the hops of at most ``limit`` metres from ``kerbs``, between kerbs.

        Any that ``rules`` rule out may be missing.
        """

    @abstractmethod
    def setback(self, tail: Array, head: Array) -> Array:
        """The ground that each hop loses: negative if it makes progress, infinite if it is barred.

        Hops that make progress never form a circle.
        """

    @abstractmethod
    def tracks(self, hops: Hops, feedback: Feedback) -> Tracks:
        """Follow hops."""

    @abstractmethod
    def paths(self, hops: Hops) -> list[HopLine]:
        """Draw hops."""

    def near(self, visits: Array, limit: float) -> Array:
        """Mask of at least the visits from which a hop of ``limit`` reaches one of the masked."""
        return np.ones(len(visits), bool)

    def unsafe_hops(self, rules: Rules, feedback: Feedback) -> Hops:
        """The hops that pass the maximum spacing only because stops on the way would be unsafe."""
        return NO_HOPS

    def passed(self, hops: Hops) -> Array:
        """(hops,) how many candidates each passes without stopping."""
        return np.zeros(len(hops), int)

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
        """Those from the masked visits, with ``limit`` in place of the maximum spacing."""
        tails = tails & self.in_reach(rules)
        kerbs = np.unique(self.kerb_of(np.flatnonzero(tails & (self.to_end > 0))))
        return self._gather(self._kerb_hops(kerbs, limit + SLACK, rules, feedback), tails, rules)

    def _gather(self, batches: Iterator[Hops], tails: Array, rules: Rules) -> Hops:
        """Hops between kerbs as hops from the masked visits, less those that ``rules`` rule out."""
        usable, longest = self.in_reach(rules), rules.longest(self.direct_length)
        tails, found, count = tails & (self.to_end > 0), [NO_HOPS], 0
        for batch in batches:
            hops = self._between_visits(batch.take(~rules.is_short(batch.length)))
            keep = tails[hops.tail] & usable[hops.head]
            hops = hops.take(keep)
            total = self.from_start[hops.tail] + hops.length + self.to_end[hops.head]
            hops = hops.take((total <= longest) & (self.setback(hops.tail, hops.head) < np.inf))
            found.append(replace(hops, drive=np.arange(len(hops)), drives=hops.driven()))
            count += len(hops)
            limits.HOPS.check(count)
        return Hops.join(found)

    def _between_visits(self, hops: Hops) -> Hops:
        """Each hop between kerbs, once on every leg."""
        kerbs, legs = len(self.kerb_stop), len(self.waypoints) - 1
        leg = np.repeat(np.arange(legs), len(hops))
        hops = hops.take(np.tile(np.arange(len(hops)), legs))
        onward = (self.kerb_stop[hops.head] == self.waypoints[leg + 1]) & (leg < legs - 1)
        return replace(hops, tail=hops.tail + leg * kerbs, head=hops.head + (leg + onward) * kerbs)

    def _only_on_their_legs(self, distances: Array) -> Array:
        """Bar the visits to a terminal or via point that are out of their turn."""
        by_leg = distances.reshape(len(self.waypoints) - 1, -1).copy()
        for order, stop in enumerate(self.waypoints):
            wrong = np.arange(len(by_leg)) != min(order, len(by_leg) - 1)
            by_leg[np.ix_(wrong, self.kerb_stop == stop)] = np.inf
        return by_leg.ravel()
