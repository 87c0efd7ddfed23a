"""How much of an input is read. That depends on the input and the request, never on other runs.

An input of city size is read whole, so that every run there has the same city. Of a larger one, a
window is read whose edges lie on a coarse grid, so that like requests read the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Callable, TypeVar

import numpy as np

from ..core.errors import InputError, LimitError
from ..core.geometry import Box
from .base.frame import COARSE_GRID, Frame
from .base.source import Source
from .demand.raster import PopulationRaster

_Area = TypeVar("_Area")
_Value = TypeVar("_Value")

CITY_SIZE = 60_000.0
"""The most metres across an input of city size. A judgement, like the next: a first run then takes
a few seconds at most to read it."""
GRID = 3000.0
"""The edges of a window are multiples of this many metres."""


def city_extent(
    origin: Source | PopulationRaster, frame: Frame, size: float = CITY_SIZE
) -> Box | None:
    """The extent in metres of an input that is at most ``size`` across, and lies in the frame."""
    if origin.small_extent:
        corners = origin.small_extent.corners
        with suppress(InputError):
            # With the middle, an extent that spans the world is not taken for one on its seam.
            xy = frame.inward(np.vstack([corners, corners.mean(axis=0)]), origin.crs, origin.name)
            if np.ptp(xy, axis=0).max() <= size and np.abs(xy).max() <= CITY_SIZE * 2:
                return Box.around(xy)
    return None


def city_frame(roads: Source, frame: Frame) -> Frame:
    """The frame that all runs on roads of city size share. On other roads, it is ``frame``."""
    if not (roads.small_extent and city_extent(roads, frame)):
        return frame
    return Frame(roads.small_extent.corners, roads.crs, frame.context, roads.name, COARSE_GRID)


def on_grid(box: Box, grid: float = GRID) -> Box:
    """The window that holds a box."""
    low, high = np.floor(box.corners[0] / grid), np.ceil(box.corners[2] / grid)
    return Box(*(low * grid).tolist(), *(high * grid).tolist())


def first_readable(areas: Sequence[_Area], read: Callable[[_Area], _Value]) -> _Value:
    """``read`` of the first of some ever smaller areas that can be read.

    The last is what was asked for. A fault or a limit that is met only beyond that is none.
    """
    for area in areas[:-1]:
        with suppress(InputError, LimitError):
            return read(area)
    return read(areas[-1])
