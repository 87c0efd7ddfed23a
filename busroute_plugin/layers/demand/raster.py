"""Reading a population raster as weighted points. Cells are never resampled."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from qgis.core import QgsRectangle

from ...core import limits
from ...core.arrays import Array, cross, norm
from ...core.city.demand.demand import POP, Demand, split_cells
from ...core.feedback import Feedback
from ...core.geometry import Box
from ...core.i18n import tr
from ..base.frame import Crs, Frame, crs_identity, require_crs
from ..base.kept import Origin
from ..base.source import elsewhere
from .band import Band, RasterSettings

_CELLS_PER_BATCH = 250_000
_FEW_CELLS = 1_000_000
"""So many cells are read in under a second."""


class PopulationRaster(Origin):
    """Band 1 of a raster, in people per cell or per square kilometre."""

    def __init__(
        self,
        layer: RasterSettings,
        crs: Crs,
        per_km2: bool,
        feedback: Feedback,
        stamp: Hashable | None = None,
    ) -> None:
        name = f"POPULATION ('{layer.name}')"
        self.crs, self._per_km2 = require_crs(crs, name), per_km2
        # With no stamp nothing is kept, and the cells are read anew.
        super().__init__(name, feedback, stamp and (stamp, layer, per_km2, crs_identity(self.crs)))
        self.bounds = QgsRectangle(*vars(layer.extent).values())
        self._band = Band(layer, name, feedback)
        self.small_extent = layer.extent if self._band.size <= _FEW_CELLS else None

    def pieces(self, frame: Frame, box: Box, grain: float) -> tuple[int, int]:
        """How many pieces across and down make the middle cell of a box no wider than ``grain``."""
        windows = self._windows(frame.rectangles(box, self.crs, self.name))
        if not windows:
            return 1, 1
        left, top, width, height = windows[0]
        sides = self._sides(frame, np.array([[left + width // 2, top + height // 2]]))[1:]
        # The 1% keeps a nominal 100 m cell whole in a CRS whose scale is not exactly 1.
        across, down = (int(np.ceil(norm(side)[0] / grain / 1.01)) for side in sides)
        return across, down

    def read(self, frame: Frame, box: Box, pieces: tuple[int, int]) -> Demand:
        """The people in ``box``, with each cell split evenly into ``pieces``."""
        rectangles = frame.rectangles(box, self.crs, self.name)
        windows = self._windows(rectangles)
        limits.RASTER_CELLS.check(sum(width * height for _, _, width, height in windows))
        parts, seen, undeclared, points = [], 0, set(), 0
        for left, top, width, height in windows:
            step = max(1, _CELLS_PER_BATCH // (width * pieces[0] * pieces[1]))
            for row in range(top, top + height, step):
                self.feedback.check()
                people, odd = self._band.values(left, row, width, min(step, top + height - row))
                seen += int(np.isfinite(people).sum())
                undeclared |= odd
                y, x = np.nonzero(people > 0)
                points += len(x) * pieces[0] * pieces[1]
                limits.DEMAND_POINTS.check(points)
                cells = np.column_stack([x + left, y + row])
                parts.append(self._points(frame, cells, people[y, x], pieces))
        if not seen:
            raise elsewhere(self.name, self.bounds, rectangles)
        if undeclared:
            values = ", ".join(f"{value:g}" for value in sorted(undeclared)[:5])
            text = tr(
                "{layer}: cells of {values} are taken as nodata.",
                layer=self.name,
                values=values,
            )
            self.feedback.info(text)
        return Demand.join(parts)

    def _windows(self, rectangles: list[QgsRectangle]) -> list[tuple[int, int, int, int]]:
        return [window for window in map(self._band.window, rectangles) if min(window[2:]) > 0]

    def _metres(self, frame: Frame, cells: Array) -> Array:
        return frame.inward(self._band.to_map(cells), self.crs, self.name)

    def _sides(self, frame: Frame, cells: Array) -> tuple[Array, Array, Array]:
        """The centre of each cell, and the vectors across and down it."""
        centre = self._metres(frame, cells + 0.5)
        across, down = (self._metres(frame, cells + edge) for edge in ((1, 0.5), (0.5, 1)))
        return centre, 2 * (across - centre), 2 * (down - centre)

    def _points(self, frame: Frame, cells: Array, people: Array, pieces: tuple[int, int]) -> Demand:
        if pieces == (1, 1) and not self._per_km2:
            return Demand.of(self._metres(frame, cells + 0.5), people, POP)
        centre, across, down = self._sides(frame, cells)
        if self._per_km2:
            people = people * np.abs(cross(across, down)) / 1e6
        return Demand.of(*split_cells(centre, across, down, people, pieces), POP)
