"""The terminals and via points, as markers that can be dragged on the map."""

from __future__ import annotations

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem, QgsMapToolPan
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen

from ...core import palette
from ...layers.base.frame import wgs84

_RADIUS = 11
"""Pixels."""
_LEAST_DRAG = 3
"""Pixels. A shorter move is a click."""


class _Pin(QgsMapCanvasItem):
    def __init__(self, canvas: QgsMapCanvas, label: str, lonlat: list[float]) -> None:
        super().__init__(canvas)
        self._canvas, self._label, self._lonlat = canvas, label, lonlat
        self.setZValue(200)
        self.updatePosition()

    def updatePosition(self) -> None:
        point = _moved(self._canvas, QgsPointXY(*self._lonlat), to_map=True)
        if point is not None:
            self.setPos(self.toCanvasCoordinates(point))

    def boundingRect(self) -> QRectF:
        return QRectF(-_RADIUS - 2, -_RADIUS - 2, 2 * _RADIUS + 4, 2 * _RADIUS + 4)

    def paint(self, painter: QPainter, *_: object) -> None:
        disc = self.boundingRect().adjusted(2, 2, -2, -2)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor("white"), 2))
        painter.setBrush(QColor(palette.EXISTING))
        painter.drawEllipse(disc)
        painter.drawText(disc, Qt.AlignmentFlag.AlignCenter, self._label)


class Markers(QObject):
    """Emits ``moved`` when the user has dragged a marker, or removed a via point by right-click.

    The markers answer to the mouse while the map's tool is Pan, so there is no mode to enter.
    """

    moved = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self.points: list[list[float]] = []
        """Longitude and latitude: the start, the end, and then the via points in order."""
        self.pins: list[_Pin] = []
        self._visible = False
        self._held: tuple[int, QPoint] | None = None
        canvas.viewport().installEventFilter(self)
        canvas.destinationCrsChanged.connect(self._draw)

    def place(self, points: list[list[float]]) -> None:
        """Replace the markers."""
        self.points = [list(point) for point in points]
        self._draw()

    def set_visible(self, visible: bool) -> None:
        """Hidden markers cannot be dragged."""
        self._visible = visible
        self._draw()

    def lonlat(self, point: QgsPointXY) -> list[float] | None:
        """Where on Earth a point of the map is, if anywhere."""
        moved = _moved(self._canvas, point, to_map=False)
        return None if moved is None else [moved.x(), moved.y()]

    def release(self) -> None:
        """Let go of the canvas."""
        self.set_visible(False)
        self._canvas.viewport().removeEventFilter(self)
        self._canvas.destinationCrsChanged.disconnect(self._draw)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        kind = event.type()
        if kind == QEvent.Type.MouseButtonPress:
            self._held = self._grab(event.pos())
            return self._held is not None
        if self._held is None:
            return False
        index, start = self._held
        if kind == QEvent.Type.MouseMove:
            self.pins[index].setPos(event.pos().x(), event.pos().y())
            return True
        if kind != QEvent.Type.MouseButtonRelease:
            return False
        before = list(self.points)
        if event.button() == Qt.MouseButton.RightButton:
            if index >= 2:
                del self.points[index]
        elif (event.pos() - start).manhattanLength() >= _LEAST_DRAG:
            point = self._canvas.getCoordinateTransform().toMapCoordinates(event.pos())
            self.points[index] = self.lonlat(point) or self.points[index]
        self._held = None
        self._draw()
        if self.points != before:
            self.moved.emit()
        return True

    def _grab(self, at: QPoint) -> tuple[int, QPoint] | None:
        tool = self._canvas.mapTool()
        if tool is None or isinstance(tool, QgsMapToolPan):
            for index, pin in reversed(list(enumerate(self.pins))):
                if pin.boundingRect().contains(at.x() - pin.x(), at.y() - pin.y()):
                    return index, QPoint(at)
        return None

    def _draw(self) -> None:
        for pin in self.pins:
            if not sip.isdeleted(pin):
                self._canvas.scene().removeItem(pin)
        labels = ["A", "B", *map(str, range(1, len(self.points)))]
        shown = zip(labels, self.points if self._visible else [])
        self.pins, self._held = [_Pin(self._canvas, *pin) for pin in shown], None


def _moved(canvas: QgsMapCanvas, point: QgsPointXY, to_map: bool) -> QgsPointXY | None:
    """A point from degrees to the map's CRS, or back."""
    crs = canvas.mapSettings().destinationCrs()
    ends = (wgs84(), crs) if to_map else (crs, wgs84())
    try:
        return QgsCoordinateTransform(*ends, QgsProject.instance()).transform(point)
    except QgsCsException:
        return None
