"""The corners of a route, as a passenger would count them."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, cross, dot
from ..geometry import chainages, interpolate

PITCH = 5.0
"""Metres between the samples of a line."""
ARM = 40.0
"""Headings are taken over this many metres, so that a kink in the drawing is no corner."""
ANGLE = 60.0
"""The least change of heading at a corner, in degrees."""
SAME_CORNER = 20.0
"""Samples up to this many metres apart belong to one corner."""
_ROUNDING = 1e-6


def corners(line: Array) -> Array:
    """Metres along an (n, 2) polyline to the middle of each corner.

    The first and last ``ARM`` metres have no heading on one side, and so no sample.
    """
    arm = round(ARM / PITCH)
    count = int(chainages(line)[-1] / PITCH + _ROUNDING) + 1
    if count <= 2 * arm:
        return np.empty(0)
    xy = interpolate(line, np.arange(count) * PITCH)
    chord = xy[arm:] - xy[:-arm]
    before, after = chord[:-arm], chord[arm:]
    turn = np.degrees(np.abs(np.arctan2(cross(before, after), dot(before, after))))
    sharp = np.flatnonzero(turn >= ANGLE - _ROUNDING)
    corner = np.cumsum(np.diff(sharp, prepend=sharp[:1]) * PITCH > SAME_CORNER)
    return (np.bincount(corner, sharp) / np.bincount(corner) + arm) * PITCH
