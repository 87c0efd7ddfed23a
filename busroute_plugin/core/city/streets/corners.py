"""The corners of a route, as a passenger would count them.

The constants are judgements. ``ARM`` and ``ANGLE`` also say which moves of a drive are turns.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array, cross, dot
from ...geometry import chainages, interpolate

PITCH = 5.0
"""Metres between the samples of a line."""
ARM = 40.0
"""Headings are taken over this many metres, so that a kink in the drawing is no corner."""
ANGLE = 60.0
"""The least change of heading at a corner, in degrees."""
SAME_CORNER = 20.0
"""Samples up to this many metres apart belong to one corner."""
_ROUNDING = 1e-6
"""Allowed for, so that a length or an angle that is exactly at a limit falls on one side of it."""


def corners(line: Array) -> Array:
    """(corners,) metres along an (n, 2) polyline to the middle of each corner.

    The first and last ``ARM`` metres have no heading on one side, and so no sample.
    """
    arm = round(ARM / PITCH)
    count = int(chainages(line)[-1] / PITCH + _ROUNDING) + 1
    if count <= 2 * arm:
        return np.empty(0)
    xy = interpolate(line, np.arange(count) * PITCH)
    chord = xy[arm:] - xy[:-arm]
    before, after = chord[:-arm], chord[arm:]
    degrees = np.degrees(np.abs(np.arctan2(cross(before, after), dot(before, after))))
    # Row ``i`` of those is the sample ``i + arm``.
    sharp = np.flatnonzero(degrees >= ANGLE - _ROUNDING)
    starts_a_corner = np.diff(sharp, prepend=sharp[:1]) * PITCH > SAME_CORNER
    corner = np.cumsum(starts_a_corner)
    middle = np.bincount(corner, sharp) / np.bincount(corner)
    return (middle + arm) * PITCH
