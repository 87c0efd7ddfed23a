"""The local projection in which all the work is done."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from re import Match

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext, QgsCsException, QgsRectangle

from ...core import limits
from ...core.arrays import Array, norm
from ...core.errors import POSITION, InputError, NoRouteError
from ...core.geometry import Box, interpolate
from ...core.i18n import tr
from .crs import living, private_crs, transform_between
from .wkb import line_geometry, vertices

FINE_GRID, COARSE_GRID = 0.1, 0.5
"""Degrees to which a frame's centre is rounded. The published method keeps to the fine one, since
its routes must not change. With the coarse one, runs in one region mostly share a frame, and so
their readings. Its scale is still true to 10 parts in a million at the data's centre."""


def wgs84() -> Crs:
    """Longitude and latitude."""
    return living(Crs("EPSG:4326"))


def require_crs(crs: Crs, name: str) -> Crs:
    """Refuse data whose coordinates have no known meaning."""
    if not crs.isValid():
        raise InputError(
            tr(
                "{name} has no CRS. Set one in its layer properties, or with 'Assign projection'.",
                name=name,
            )
        )
    return living(crs)


def crs_identity(crs: Crs) -> str:
    """A CRS as text that may be kept."""
    return str(living(crs).toWkt(Crs.WktVariant.WKT2_2015))


def reproject(
    xy: Array, source: Crs, target: Crs, context: QgsCoordinateTransformContext, name: str
) -> Array:
    """Transform the points of the input called ``name``, all at once."""
    if not len(xy):
        return np.empty((0, 2))
    moved = np.full(1, np.nan)
    impossible = source.isGeographic() and (np.abs(xy).max(axis=0) > (360, 90)).any()
    if np.isfinite(xy).all() and not impossible:
        line = line_geometry(xy)
        transform = transform_between(source, target, context)
        try:
            if transform.isValid():
                line.transform(transform)
                moved = vertices(line)
        except QgsCsException:
            pass
    if not np.isfinite(moved).all():
        raise InputError(
            tr(
                "{name} has coordinates that are impossible in its CRS, {crs}. Check that the CRS "
                "is right, and that latitude and longitude are not swapped.",
                name=name,
                crs=source.authid() or source.description(),
            )
        )
    return moved


def box_of(r: QgsRectangle) -> Box:
    """A rectangle as a plain value."""
    return Box(r.xMinimum(), r.yMinimum(), r.xMaximum(), r.yMaximum())


def _rounded(degrees: float, grid: float) -> float:
    scale = 0.1 / grid
    return round(round(float(degrees) * scale, 1) / scale, 6)


class Frame:
    """A transverse Mercator plane centred on the data, so that its units are ground metres.

    It holds no CRS object, so it may be kept, and used from any thread. ``centre`` is its longitude
    and latitude, to the nearest multiple of ``grid`` degrees.
    """

    def __init__(
        self,
        xy: Array,
        crs: Crs,
        context: QgsCoordinateTransformContext,
        name: str,
        grid: float = FINE_GRID,
    ) -> None:
        self.context = QgsCoordinateTransformContext(context)
        lonlat = reproject(xy, require_crs(crs, name), wgs84(), context, name)
        # The mean of directions, unlike that of longitudes, survives the antimeridian.
        longitude = np.degrees(np.angle(np.exp(1j * np.radians(lonlat[:, 0])).mean()))
        self.centre = _rounded(longitude, grid), _rounded(lonlat[:, 1].mean(), grid)
        east = ((lonlat[:, 0] - longitude + 180) % 360 - 180) * np.cos(np.radians(lonlat[:, 1]))
        degrees = norm(np.column_stack([east, lonlat[:, 1] - lonlat[:, 1].mean()]))
        limits.RADIUS_KM.check(degrees.max() * 111.2)

    @property
    def identity(self) -> Hashable:
        """Equal for frames that give every point the same coordinates."""
        return self.centre, tuple(sorted(self.context.coordinateOperations().items()))

    @property
    def crs(self) -> Crs:
        """The plane as a CRS for the calling thread. Do not keep it, or give it to a layer."""
        longitude, latitude = self.centre
        return private_crs(
            f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +k=1 +datum=WGS84 +units=m +no_defs"
        )

    def inward(self, xy: Array, crs: Crs, name: str) -> Array:
        """From a layer's CRS to metres."""
        return reproject(xy, require_crs(crs, name), self.crs, self.context, name)

    def outward(self, xy: Array, crs: Crs) -> Array:
        """From metres to a layer's CRS."""
        return reproject(xy, self.crs, crs, self.context, tr("The study area"))

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Put the positions in the core's error as text that the locator bar of QGIS can go to."""

        def describe(found: Match[str]) -> str:
            longitude, latitude = self.outward(np.array([found.groups()], float), wgs84())[0]
            return tr("lat {lat:.5f}, lon {lon:.5f}", lat=latitude, lon=longitude)

        try:
            yield
        except NoRouteError as error:
            raise NoRouteError(POSITION.sub(describe, str(error))) from None

    def rectangles(self, box: Box, crs: Crs, name: str) -> list[QgsRectangle]:
        """Rectangles in a layer's CRS that hold ``box``: several where its map is cut."""
        ring = box.corners[[0, 1, 2, 3, 0]]
        perimeter = 2 * (box.right - box.left + box.top - box.bottom)
        outline = np.r_[ring, interpolate(ring, np.linspace(0, perimeter, 200))]
        try:
            xy = self.outward(outline, require_crs(crs, name))
        except InputError:
            require_crs(crs, name)
            return []
        longitude = self.outward(outline, wgs84())[:, 0]
        east = xy[:, 0] > (xy[:, 0].min() + xy[:, 0].max()) / 2
        cut = np.ptp(longitude) > 180 and np.ptp(xy[:, 0]) > 20 * np.ptp(xy[:, 1])
        rectangles = []
        for piece in [xy[east], xy[~east]] if cut else [xy]:
            margin = np.ptp(xy[:, 1]) * (0.1 if cut else 0.002)
            rectangles.append(QgsRectangle(*vars(Box.around(piece, margin)).values()))
        if crs.isGeographic():
            # Some layers run from 0 to 360 degrees, or carry on past the antimeridian.
            rectangles += [
                QgsRectangle(r.xMinimum() + 360, r.yMinimum(), r.xMaximum() + 360, r.yMaximum())
                for r in rectangles
                if cut and r.xMinimum() < 0
            ]
        return rectangles
