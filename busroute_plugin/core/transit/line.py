"""A bus line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Alignment:
    """A line and the stops along it, in the order of travel. Positions are metres in the frame."""

    line: Array
    """(vertices, 2) the way that the bus drives."""
    stop_ids: list[str]
    stop_xy: Array
    """(stops, 2) where each stop is. A given stop may stand beside the line."""
    chainage: Array
    """(stops,) the metres along the line from its start to each stop."""
    driving_minutes: float
    """The run time without the dwell at stops; NaN for a given line that is not yet measured."""
    streets: list[str]
    """The names of the streets driven, in order. Names repeat, and an unnamed street's is empty."""
    stop_names: list[str]
    """Each stop's name as it was given, or the street that a planned one is on."""
    local_m: float = np.nan
    """Metres on local streets; NaN if the roads are not known."""
    left_hand: bool | None = None
    """Whether the stops are on the left in the direction of travel, if that is known."""
    rider_names: Sequence[str] = ()
    """What riders would call each stop, once ``with_names`` has said."""
