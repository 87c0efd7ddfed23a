"""The obfuscated datums of Chinese web maps: GCJ-02 (Amap, Tencent) and BD-09 (Baidu).

Only the way into each has a formula, so the way back is found by fixed-point iteration.
The numbers in the formulas define the datums, and have no further meaning. All arrays are (points,
2), longitude and latitude in degrees.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array, norm
from ..geometry import Box

CHINA = Box(72.004, 0.8293, 137.8347, 55.8271)
"""GCJ-02 equals WGS 84 outside this box."""

_KRASOVSKY_AXIS = 6378245.0
_KRASOVSKY_E2 = 0.00669342162296594323
"""The major semi-axis in metres, and the squared eccentricity, of the Krasovsky 1940 ellipsoid."""
_BAIDU_SHIFT = np.array([0.0065, 0.006])
_ITERATIONS = 8
"""An offset changes far more slowly than the position, so each round leaves a small share of the
error. This many is a judgement, with room to spare."""


def wgs84_to_gcj02(lonlat: Array) -> Array:
    """Apply the GCJ-02 offset, wherever the points are."""
    x, y = lonlat[:, 0] - 105, lonlat[:, 1] - 35

    def waves(value: Array, *terms: tuple[float, float]) -> Array:
        return 2 / 3 * np.sum([size * np.sin(np.pi * value / half) for size, half in terms], axis=0)

    ripple = waves(x, (20, 1 / 6), (20, 1 / 2))
    east = 300 + x + 2 * y + 0.1 * (x * x + x * y + np.sqrt(np.abs(x))) + ripple
    east += waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    north = -100 + 2 * x + 3 * y + 0.2 * (y * y + x * y / 2 + np.sqrt(np.abs(x))) + ripple
    north += waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    # Those offsets are metres. The radii of the parallel and of the meridian turn them into angles.
    latitude = np.radians(lonlat[:, 1])
    w2 = 1 - _KRASOVSKY_E2 * np.sin(latitude) ** 2
    parallel = _KRASOVSKY_AXIS / np.sqrt(w2) * np.cos(latitude)
    meridian = _KRASOVSKY_AXIS * (1 - _KRASOVSKY_E2) / w2**1.5
    return lonlat + np.degrees(np.column_stack([east / parallel, north / meridian]))


def gcj02_to_bd09(lonlat: Array) -> Array:
    """Apply Baidu's further offset."""
    phase = np.radians(lonlat * 3000)
    radius = norm(lonlat) + 2e-5 * np.sin(phase[:, 1])
    angle = np.arctan2(lonlat[:, 1], lonlat[:, 0]) + 3e-6 * np.cos(phase[:, 0])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]) + _BAIDU_SHIFT


def to_wgs84(lonlat: Array, baidu: bool) -> Array:
    """Remove the offset. Points outside China carry none and are returned as they are."""
    inside = CHINA.holds(lonlat)
    points = _invert(gcj02_to_bd09, lonlat[inside]) if baidu else lonlat[inside]
    corrected = lonlat.copy()
    corrected[inside] = _invert(wgs84_to_gcj02, points)
    return corrected


def _invert(forward: Callable[[Array], Array], target: Array) -> Array:
    """The points that ``forward`` takes to ``target``: each guess is corrected by its own miss."""
    guess = target
    for _ in range(_ITERATIONS):
        guess = guess + target - forward(guess)
    return guess
