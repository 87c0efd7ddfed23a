"""The walks that a journey is made of, between its rides."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array


@dataclass(frozen=True, eq=False)
class Walks:
    """Every pair of points that are within a walk of each other, once each and in any order."""

    origin: Array
    """(walks,) where each walk starts, as a row of the first set of points."""
    target: Array
    """(walks,) where it ends, as a row of the second set."""
    seconds: Array
    """(walks,) how long it takes."""

    def reversed(self) -> Walks:
        """The same walks from the other end. A walk takes as long either way."""
        return Walks(self.target, self.origin, self.seconds)

    def only(self, mask: Array) -> Walks:
        """The walks that a (walks,) mask marks."""
        return Walks(self.origin[mask], self.target[mask], self.seconds[mask])

    def renumbered(self, targets_by: int) -> Walks:
        """The same walks, with a number added to the row of each target."""
        return Walks(self.origin, self.target + targets_by, self.seconds)

    @classmethod
    def join(cls, *parts: Walks) -> Walks:
        """All the walks of several sets, sorted by origin."""
        origin = np.concatenate([part.origin for part in parts])
        target = np.concatenate([part.target for part in parts])
        seconds = np.concatenate([part.seconds for part in parts])
        order = np.argsort(origin, kind="stable")
        return cls(origin[order], target[order], seconds[order])
