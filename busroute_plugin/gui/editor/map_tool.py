"""The editor's map tool: it draws a revision, and turns the mouse into edits."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...core import palette
from ...core.arrays import Array, norm
from ...core.city.streets.network import Network
from ...core.editing import edits
from ...core.editing.revision import Revision
from ...core.errors import InputError
from ...core.geometry import nearest_along
from ...layers.base.frame import Frame
from ...layers.base.wkb import LINE, POINT, line_geometry, point_geometry

_GRAB, _DRAG = 10, 4
"""Pixels within which a stop or the line is hit, and from which a click is a drag."""
_CLOSED = "#D7191C"


class EditTool(QgsMapTool):
    """Drag a stop or the line; click to add a stop; right-click one to remove it."""

    asked = pyqtSignal(object, tuple)
    """A function of ``edits``, and its arguments after the context and the revision."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.closing = False
        """Whether a click closes or opens a street."""
        self._canvas = canvas
        self._shown: tuple[Frame, Network, Revision] | None = None
        self._pressed: tuple[Array, int | None, Array | None] | None = None
        """The pixel of the press, and the stop or else the point of the line that it grabbed."""
        self._line_xy = self._stop_xy = np.empty((0, 2))
        """The revision in the canvas's CRS."""
        self._bands = [QgsRubberBand(canvas, kind) for kind in (LINE, LINE, LINE, POINT)]
        self.line, self.closed, self._guide, self.stops = self._bands
        for band, colour, width in (
            (self.line, palette.CHOSEN, 4),
            (self.closed, _CLOSED, 5),
            (self._guide, palette.EXISTING, 2),
            (self.stops, palette.EXISTING, 2),
        ):
            band.setColor(QColor(colour))
            band.setWidth(width)
        self.line.setSecondaryStrokeColor(QColor(palette.EXISTING))
        self._guide.setSecondaryStrokeColor(QColor("white"))
        self._guide.setLineStyle(Qt.PenStyle.DashLine)
        self.closed.setLineStyle(Qt.PenStyle.DotLine)
        self.stops.setIcon(QgsRubberBand.IconType.ICON_CIRCLE)
        self.stops.setIconSize(11)
        self.stops.setFillColor(QColor("white"))
        self.setCursor(Qt.CursorShape.CrossCursor)
        canvas.destinationCrsChanged.connect(self._draw)

    def show(self, frame: Frame, network: Network, revision: Revision) -> None:
        """Draw a revision, and take edits of it."""
        self._shown = frame, network, revision
        self._draw()

    def remove(self) -> None:
        """Take the bands off the canvas for good."""
        self._shown = None
        if not sip.isdeleted(self._canvas):
            self._canvas.destinationCrsChanged.disconnect(self._draw)
            self._canvas.unsetMapTool(self)
            for band in self._bands:
                self._canvas.scene().removeItem(band)
                sip.delete(band)
        self._bands = []

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._let_go()
        if not len(self._stop_xy):
            return
        xy, reach = self._on_map(event), _GRAB * self._canvas.mapUnitsPerPixel()
        gaps = norm(self._stop_xy - xy)
        stop = int(gaps.argmin()) if gaps.min() <= reach else None
        on_line = nearest_along(self._line_xy, xy[None])[1][0] <= reach
        self._pressed = _pixel(event), stop, xy if on_line else None

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed is None or self.closing:
            return
        _, stop, grabbed = self._pressed
        if stop is not None:
            before, after = self._stop_xy[:stop][-1:], self._stop_xy[stop + 1 :][:1]
            guide = np.vstack([before, self._on_map(event), after])
        elif grabbed is not None:
            guide = np.vstack([grabbed, self._on_map(event)])
        else:
            return
        self._guide.setToGeometry(line_geometry(guide), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        pressed = self._pressed
        self._let_go()
        if pressed is None:
            return
        pixel, stop, grabbed = pressed
        dragged, xy = norm(_pixel(event) - pixel) >= _DRAG, self._on_map(event)
        if event.button() == Qt.MouseButton.RightButton:
            if stop is not None:
                self._ask(edits.remove_stop, [stop], [])
        elif event.button() != Qt.MouseButton.LeftButton:
            return
        elif self.closing:
            self._ask(edits.toggle_street, [], [xy])
        elif stop is not None:
            if dragged:
                self._ask(edits.move_stop, [stop], [xy])
        elif not dragged:
            self._ask(edits.add_stop, [], [xy])
        elif grabbed is not None:
            self._ask(edits.pull_line, [], [grabbed, xy])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._let_go()

    def deactivate(self) -> None:
        self._let_go()
        super().deactivate()

    def _ask(self, edit: Any, rows: list[int], points: list[Array]) -> None:
        if self._shown is None:
            return
        crs, xy = self._canvas.mapSettings().destinationCrs(), np.array(points).reshape(-1, 2)
        try:
            xy = self._shown[0].inward(xy, crs, "")
        except InputError:  # off the globe, and so out of the area, which the edit will say
            xy = np.full_like(xy, 1e9)
        self.asked.emit(edit, (*rows, *xy))

    def _on_map(self, event: QgsMapMouseEvent) -> Array:
        point: QgsPointXY = event.mapPoint()
        return np.array([point.x(), point.y()])

    def _let_go(self) -> None:
        self._pressed = None
        if self._bands and not sip.isdeleted(self._guide):
            self._guide.reset(LINE)

    def _draw(self) -> None:
        self._let_go()
        self._line_xy = self._stop_xy = np.empty((0, 2))
        for band, kind in ((self.line, LINE), (self.closed, LINE), (self.stops, POINT)):
            band.reset(kind)
        crs = self._canvas.mapSettings().destinationCrs()
        if self._shown is None or not crs.isValid():
            return
        frame, network, revision = self._shown
        ends = network.xy[np.column_stack([network.u, network.v])[revision.closed].ravel()]
        with suppress(InputError):  # a CRS that cannot show this place shows nothing
            line, stops, ends = (
                frame.outward(xy, crs) for xy in (revision.line, revision.stop_xy, ends)
            )
            self._line_xy, self._stop_xy = line, stops
            self.line.setToGeometry(line_geometry(line), None)
            for band, parts in (
                (self.stops, map(point_geometry, stops)),
                (self.closed, map(line_geometry, ends.reshape(-1, 2, 2))),
            ):
                band.setToGeometry(QgsGeometry.collectGeometry(list(parts)), None)


def _pixel(event: QgsMapMouseEvent) -> Array:
    return np.array([event.pixelPoint().x(), event.pixelPoint().y()], float)
