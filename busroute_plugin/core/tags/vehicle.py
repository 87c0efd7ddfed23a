"""The bus whose size is held against the limits of roads and barriers."""

from __future__ import annotations

from dataclasses import dataclass

from .units import metres, tonnes

DIMENSIONS = ("height", "width", "length", "weight")


@dataclass(frozen=True)
class Vehicle:
    """Metres and tonnes. The default is a laden, two-axle, single-deck city bus."""

    height: float = 3.0
    width: float = 2.55
    length: float = 12.0
    weight: float = 18.0

    def excess(self, dimension: str, limit: str) -> float | None:
        """How far the bus is over a limit, or None if the text is no limit, as ``none`` or 0.

        Of a list of limits, the least counts. The result is rounded so that a limit in other units
        that equals the bus's size is not exceeded.
        """
        measure = tonnes if dimension == "weight" else metres
        amounts = [amount for amount in map(measure, limit.split(";")) if amount]
        return round(float(getattr(self, dimension)) - min(amounts), 6) if amounts else None

    def exceeds(self, dimension: str, limit: str) -> bool:
        """Whether the text is a limit, and the bus is over it."""
        return (self.excess(dimension, limit) or 0) > 0
