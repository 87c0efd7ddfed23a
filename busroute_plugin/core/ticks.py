"""Round numbers for the axis of a plot."""

from __future__ import annotations

import numpy as np

from .arrays import Array


def axis(values: Array) -> tuple[float, float, list[float]]:
    """(low end, high end, ticks) of an axis that holds the values with a margin."""
    margin = np.ptp(values) * 0.08 or abs(values[0]) * 0.05 or 1.0
    low, high = float(values.min() - margin), float(values.max() + margin)
    rough = (high - low) / 7
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[steps >= rough][0]
    ticks = np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0
    return low, high, ticks.tolist()
