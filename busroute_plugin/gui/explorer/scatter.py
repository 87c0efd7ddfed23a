"""A scatter plot in which a click chooses a point."""

from __future__ import annotations

import html
from dataclasses import dataclass

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core import palette
from ...core.arrays import Array, norm
from ...core.i18n import tr
from ...core.ticks import axis

_CLICK_RANGE = 14


@dataclass(frozen=True)
class Plot:
    """Points with the picks that each is, and the existing line's point if there is one."""

    xy: Array
    picks: list[list[str]]
    labels: list[str]
    existing: Array | None = None


class Scatter(QWidget):
    """Emits ``clicked`` with the row of a point."""

    clicked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.plot = Plot(np.empty((0, 2)), [], [])
        self.chosen: list[int] = []
        self.setMinimumSize(200, 100)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMouseTracking(True)

    def show_plot(self, plot: Plot) -> None:
        """Replace the points."""
        self.plot = plot
        self.update()

    def choose(self, rows: list[int]) -> None:
        """Ring some points."""
        self.chosen = rows
        self.update()

    def pixels(self, xy: Array) -> Array:
        """Where values are drawn."""
        area, (across, up) = self._area(), self._axes()
        x = np.interp(xy[:, 0], across[:2], (area.left(), area.right()))
        return np.column_stack([x, np.interp(xy[:, 1], up[:2], (area.bottom(), area.top()))])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        row = self._row_at(event)
        if row is not None:
            self.clicked.emit(row)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        row = self._row_at(event)
        self.setToolTip("" if row is None else f"<span>{html.escape(self.plot.labels[row])}</span>")

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self.palette().base())
        if np.isfinite(self.plot.xy).all(axis=1).any():
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_axes(painter)
            self._paint_points(painter)
        painter.end()

    def _ink(self) -> QColor:
        """Black or white, against the background. A theme's style sheet may set only that."""
        dark = self.palette().base().color().lightness() < 150
        return QColor("white" if dark else "black")

    def _area(self) -> QRectF:
        metrics = self.fontMetrics()
        return QRectF(self.rect()).adjusted(
            metrics.horizontalAdvance("0,000,000"), 6, -8, -metrics.height() - 6
        )

    def _axes(self) -> list[tuple[float, float, list[float]]]:
        existing = [] if self.plot.existing is None else [self.plot.existing]
        xy = np.vstack([self.plot.xy, *existing])
        return [axis(column[np.isfinite(column)]) for column in xy.T]

    def _row_at(self, event: QMouseEvent) -> int | None:
        if not np.isfinite(self.plot.xy).all(axis=1).any():
            return None
        distance = norm(self.pixels(self.plot.xy) - (event.pos().x(), event.pos().y()))
        row = int(np.nanargmin(distance))
        return row if distance[row] <= _CLICK_RANGE else None

    def _paint_axes(self, painter: QPainter) -> None:
        area, (across, up) = self._area(), self._axes()
        grid, ink = QColor(128, 128, 128, 50), self._ink()
        for tick in across[2]:
            x = self.pixels(np.array([[tick, up[0]]]))[0, 0]
            painter.fillRect(QRectF(x, area.top(), 1, area.height()), grid)
            painter.setPen(ink)
            painter.drawText(
                QRectF(x - 50, area.bottom() + 3, 100, 30),
                Qt.AlignmentFlag.AlignHCenter,
                f"{tick:,.10g}",
            )
        for tick in up[2]:
            y = self.pixels(np.array([[across[0], tick]]))[0, 1]
            painter.fillRect(QRectF(area.left(), y, area.width(), 1), grid)
            right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(QRectF(0, y - 15, area.left() - 4, 30), right, f"{tick:,.10g}")

    def _paint_points(self, painter: QPainter) -> None:
        points = [QPointF(x, y) for x, y in self.pixels(self.plot.xy).tolist()]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(palette.OTHER))
        for point in points:
            painter.drawEllipse(point, 3, 3)
        for point, keys in zip(points, self.plot.picks):
            for ring, key in reversed(list(enumerate(keys))):
                painter.setBrush(QColor(palette.PICKS[key][1]))
                painter.drawEllipse(point, 6 + 2.5 * ring, 6 + 2.5 * ring)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(QColor(palette.CHOSEN), 3))
        for row in self.chosen:
            painter.drawEllipse(points[row], 10, 10)
        if self.plot.existing is not None:
            x, y = self.pixels(self.plot.existing[None])[0].tolist()
            painter.setPen(QPen(self._ink(), 2))
            for slant in (-5, 5):
                painter.drawLine(QPointF(x - 5, y - slant), QPointF(x + 5, y + slant))
            label = tr("Existing line")
            leftwards = x > self._area().center().x()
            shift = -self.fontMetrics().horizontalAdvance(label) - 9 if leftwards else 9
            painter.drawText(QPointF(x + shift, y + 4), label)
