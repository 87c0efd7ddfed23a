"""The walks that a journey is made of, between its rides."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Walks:
    """Every pair of places within a walk of each other: three equal arrays, sorted by origin."""

    origin: Array
    """A row of the first set of places."""
    target: Array
    """A row of the second."""
    seconds: Array
