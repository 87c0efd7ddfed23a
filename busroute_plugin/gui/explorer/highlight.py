"""Drawing a chosen route, its stops and their catchments over the map."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsFeature, QgsGeometry, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from ...core import palette
from ...core.feedback import SILENT
from ...layers.base.source import LayerSource
from ...layers.base.wkb import LINE, POINT, POLYGON, line_geometry

_CIRCLE = np.column_stack(
    [np.cos(np.linspace(0, 2 * np.pi, 73)), np.sin(np.linspace(0, 2 * np.pi, 73))]
)


class Highlight:
    """Three rubber bands on a canvas."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        colour = QColor(palette.CHOSEN)
        self.catchments, self.line, self.stops = (
            QgsRubberBand(canvas, kind) for kind in (POLYGON, LINE, POINT)
        )
        self.catchments.setFillColor(QColor(*colour.getRgb()[:3], 45))
        self.catchments.setStrokeColor(QColor(*colour.getRgb()[:3], 170))
        self.line.setColor(colour)
        self.line.setSecondaryStrokeColor(QColor(palette.EXISTING))
        self.line.setWidth(4)
        self.stops.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        self.stops.setIconSize(9)
        self.stops.setFillColor(QColor("white"))
        self.stops.setStrokeColor(QColor(palette.EXISTING))
        self.stops.setWidth(2)

    def show(self, routes: QgsVectorLayer, route: QgsFeature, stops: QgsVectorLayer | None) -> None:
        """Draw a route. Its catchments need its stops, and the radius that it has recorded."""
        self.clear()
        self.line.setToGeometry(route.geometry(), routes.crs())
        if stops is None:
            return
        lines, source = LayerSource(routes, "ROUTES", SILENT), LayerSource(stops, "STOPS", SILENT)
        mine = source.of_route(lines.texts([route], "route_id")[0])
        if not mine:
            return
        self.stops.setToGeometry(
            QgsGeometry.collectGeometry([stop.geometry() for stop in mine]), stops.crs()
        )
        radius = lines.column_if_any([route], "radius_m")[0]
        if radius > 0:
            frame = source.frame(mine, QgsProject.instance().transformContext())
            rings = [
                frame.outward(xy + _CIRCLE * radius, stops.crs())
                for xy in source.points(frame, mine)
            ]
            discs = [
                QgsGeometry.fromPolygonXY([line_geometry(ring).asPolyline()]) for ring in rings
            ]
            self.catchments.setToGeometry(QgsGeometry.unaryUnion(discs), stops.crs())

    def clear(self) -> None:
        """Draw nothing."""
        for band, kind in ((self.catchments, POLYGON), (self.line, LINE), (self.stops, POINT)):
            band.reset(kind)

    def remove(self) -> None:
        """Take the bands off the canvas for good."""
        for band in (self.catchments, self.line, self.stops):
            if not sip.isdeleted(band):
                self._canvas.scene().removeItem(band)
