"""Band 1 of a raster layer: where its cells lie, and which hold data, as QGIS shows them.

The cells come from GDAL, because QGIS's provider resamples any grid that is not upright, and
that changes a population's total.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsProviderRegistry, QgsRasterLayer, QgsRasterRange, QgsRectangle

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.feedback import Feedback
from ...core.geometry import Box
from ...core.i18n import tr
from ..base.frame import box_of

_IMPOSSIBLE = 1e9
"""No cell holds this many people: it is a nodata value that nobody declared."""
_CEILINGS = {gdal.GDT_UInt16: 65535, gdal.GDT_Int16: 32767}
_UNPLACED = (0, 1, 0, 0, 0, -1)
"""Where QGIS draws a raster that has no position."""
_FLOAT32_ERROR = 2.0**-23


@dataclass(frozen=True)
class RasterSettings:
    """What is set on a raster layer, as plain values that any thread may read."""

    name: str
    provider: str
    source: str
    extent: Box
    nodata_ranges: tuple[tuple[float, float], ...]
    uses_source_nodata: bool

    @classmethod
    def of(cls, layer: QgsRasterLayer) -> RasterSettings:
        """Copy the settings. For a layer of the project, call this on the main thread."""
        provider = layer.dataProvider()
        return cls(
            layer.name(),
            layer.providerType(),
            layer.source(),
            box_of(layer.extent()),
            tuple(_limits(one) for one in provider.userNoDataValues(1)),
            provider.useSourceNoDataValue(1),
        )


class Band:
    """The cells of a layer with the given settings."""

    def __init__(self, layer: RasterSettings, name: str, feedback: Feedback) -> None:
        self._name = name
        self._dataset = dataset = _open(layer, name)
        self._band = band = dataset.GetRasterBand(1)
        self.size = dataset.RasterXSize * dataset.RasterYSize
        self._extent, self._ranges = layer.extent, layer.nodata_ranges
        self._nodata, self._ceiling = band.GetNoDataValue(), _CEILINGS.get(band.DataType)
        if self._nodata is not None and not layer.uses_source_nodata:
            text = tr(
                "{layer} has its nodata value, {value:g}, switched off in its Transparency "
                "settings, so such cells count as people if they can.",
                layer=name,
                value=self._nodata,
            )
            feedback.warn(text)
            self._ceiling = None if self._ceiling == self._nodata else self._ceiling
            self._nodata = None
        others = [dataset.GetRasterBand(i) for i in range(2, dataset.RasterCount + 1)]
        # GDAL's mask band is only one of the mask, the nodata value and the alpha band.
        self._masks = [b for b in others if b.GetColorInterpretation() == gdal.GCI_AlphaBand]
        if len(others) > len(self._masks):
            feedback.warn(tr("{layer} has several bands; only band 1 is read.", layer=name))
        if band.GetMaskFlags() not in (gdal.GMF_ALL_VALID, gdal.GMF_NODATA):
            self._masks.append(band.GetMaskBand())
        affine = dataset.GetGeoTransform(can_return_null=True)
        self._affine = np.array(affine or _UNPLACED, float).reshape(2, 3)
        self._warp: Any = None
        if not affine and (dataset.GetGCPCount() or dataset.GetMetadata("RPC")):
            self._warp = gdal.Transformer(dataset, None, [])

    def to_map(self, cells: Array) -> Array:
        """From (column, row) to the layer's CRS. A cell's top left corner has whole numbers."""
        if self._warp:
            return self._warped(cells, inverse=False)
        return self._affine[:, 0] + cells @ self._affine[:, 1:].T

    def window(self, rectangle: QgsRectangle) -> tuple[int, int, int, int]:
        """(left, top, width, height) of the cells that hold a rectangle."""
        corners = box_of(rectangle).corners
        if self._warp:
            # The fit to control points holds only near them, bends straight edges, and has a
            # rough inverse. So take a lattice inside the raster, and a margin.
            edges = self._extent.corners
            low = np.maximum(corners.min(axis=0), edges.min(axis=0))
            high = np.minimum(corners.max(axis=0), edges.max(axis=0))
            if (low > high).any():
                return 0, 0, 0, 0
            lattice = np.stack(np.meshgrid(*np.linspace(low, high, 9).T), -1).reshape(-1, 2)
            cells = self._warped(lattice, inverse=True)
            margin = 2 + np.abs(self._warped(self.to_map(cells), inverse=True) - cells).max()
        else:
            cells = np.linalg.solve(self._affine[:, 1:], (corners - self._affine[:, 0]).T).T
            margin = 0
        size = self._dataset.RasterXSize, self._dataset.RasterYSize
        low = np.clip(np.floor(cells.min(axis=0) - margin), 0, size)
        high = np.clip(np.ceil(cells.max(axis=0) + margin), 0, size)
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])

    def values(self, *window: int) -> tuple[Array, set[float]]:
        """The cells with NaN for nodata, and some of the nodata values that were not declared."""
        band = self._band
        raw = self._read(band, window)
        known = ~np.isnan(raw)
        for mask in self._masks:
            known &= self._read(mask, window) > 0
        with np.errstate(over="ignore", invalid="ignore"):
            if self._nodata is not None:
                single = band.DataType == gdal.GDT_Float32
                known &= raw != (float(np.float32(self._nodata)) if single else self._nodata)
            people = raw * (band.GetScale() or 1) + (band.GetOffset() or 0)
        # The user's ranges are in the values that QGIS shows, which are the scaled ones.
        for low, high in self._ranges:
            known &= (people < low) | (people > high)
        odd = known & ((people < 0) | (people > _IMPOSSIBLE) | (raw == self._ceiling))
        return np.where(known & ~odd, people, np.nan), set(np.unique(raw[odd])[:5].tolist())

    def _read(self, band: Any, window: tuple[int, ...]) -> Array:
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:  # in place of None, once any plugin turns GDAL's exceptions on
            data = None
        if data is None:
            raise InputError(
                tr("{layer} is damaged. Download or export it again.", layer=self._name)
            )
        return np.frombuffer(data, float).reshape(window[3], window[2])

    def _warped(self, xy: Array, inverse: bool) -> Array:
        if not len(xy):
            return np.empty((0, 2))
        return np.array(self._warp.TransformPoints(int(inverse), xy.tolist())[0])[:, :2]


def _open(layer: RasterSettings, name: str) -> Any:
    """The dataset of a layer, with its open options, which QGIS appends to the source."""
    dataset = None
    if layer.provider == "gdal":
        registry = QgsProviderRegistry.instance()
        parts = registry.decodeUri("gdal", layer.source)
        options = parts.pop("openOptions", None) or []
        path = registry.encodeUri("gdal", parts) if options else layer.source
        with suppress(RuntimeError):
            dataset = gdal.OpenEx(path, gdal.OF_RASTER, open_options=options)
    if dataset is None:
        raise InputError(
            tr("{layer} is not a raster file of numbers. Export it as a GeoTIFF.", layer=name)
        )
    if not dataset.RasterCount:
        text = tr(
            "{layer} holds several rasters. Add one to the project, and choose it: {names}.",
            layer=name,
            names=", ".join(source for source, _ in dataset.GetSubDatasets()[:10]),
        )
        raise InputError(text)
    return dataset


def _limits(one: QgsRasterRange) -> tuple[float, float]:
    """The least and the greatest value in a range. An end that is NaN is open.

    Each end moves by the error of a 32-bit float, so that 999.9 matches 9999 scaled by 0.1.
    """
    ends = []
    for end, outward in ((one.min(), -1), (one.max(), 1)):
        if np.isfinite(end):
            slack = max(abs(end) * _FLOAT32_ERROR, 1e-300)
            ends.append(end + outward * (slack if one.contains(end) else -slack))
        else:
            ends.append(outward * np.inf if np.isnan(end) else end)
    return ends[0], ends[1]
