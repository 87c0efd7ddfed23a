"""A planner's hand on the mouse, in a real QGIS window. It counts its clicks."""

import time

import qgis.utils
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QObject, QPoint, QPointF, Qt, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QDockWidget, QLineEdit

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hand(QObject):
    def __init__(self):
        super().__init__()
        self.iface, self.project = qgis.utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()
        self.clicks, self.opened = 0, []
        QDesktopServices.setUrlHandler("file", self, "browse")
        for dock in self.window.findChildren(QDockWidget, "Browser"):
            dock.hide()
        self.window.resize(1366, 700)  # what a screen of 768 leaves under its title and task bars

    @pyqtSlot(QUrl)
    def browse(self, url):
        self.opened.append(url.toLocalFile())

    def done(self):
        QDesktopServices.unsetUrlHandler("file")

    @property
    def bench(self):
        return qgis.utils.plugins["busroute_plugin"].desktop.workbench

    def open_workbench(self):
        bar = self.iface.pluginToolBar()
        self.click(bar.widgetForAction(next(a for a in bar.actions() if "workbench" in a.text())))
        QTest.qWait(100)

    def click(self, widget, at=None):
        self.clicks += 1
        QTest.mouseClick(widget, LEFT, NO_KEY, at or widget.rect().center())

    def press(self, name):
        button = self.bench.buttons[name]
        assert button.isVisible() and button.isEnabled(), (name, self.said())
        self.click(button)
        self.wait()

    def said(self):
        return self.bench.message.toPlainText()

    def pixel(self, lonlat):
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        move = QgsCoordinateTransform(degrees, self.project.crs(), self.project)
        point = self.canvas.getCoordinateTransform().transform(move.transform(QgsPointXY(*lonlat)))
        return QPoint(round(point.x()), round(point.y()))

    def click_map(self, lonlat):
        assert self.canvas.viewport().rect().contains(self.pixel(lonlat))
        self.click(self.canvas.viewport(), self.pixel(lonlat))

    def drag(self, start, by):
        view, end = self.canvas.viewport(), start + QPoint(*by)
        self.clicks += 1
        QTest.mousePress(view, LEFT, NO_KEY, start)
        move = QMouseEvent(
            QEvent.Type.MouseMove, QPointF(end), Qt.MouseButton.NoButton, LEFT, NO_KEY
        )
        QApplication.sendEvent(view, move)
        QTest.mouseRelease(view, LEFT, NO_KEY, end)

    def add_files(self, paths):
        """The names are typed in the file dialog, and counted as a click each and one on Open."""

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                QTimer.singleShot(50, answer)
                return
            dialog.setDirectory(paths[0].rpartition("/")[0])
            names = " ".join(f'"{path.rpartition("/")[2]}"' for path in paths)
            dialog.findChild(QLineEdit, "fileNameEdit").setText(names)
            buttons = dialog.findChild(QDialogButtonBox)
            buttons.button(QDialogButtonBox.StandardButton.Open).click()

        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        QTimer.singleShot(50, answer)
        self.click(self.bench.form.add_files)
        self.clicks += len(paths) + 1
        self.wait()

    def wait(self, done=lambda: True):
        deadline = time.monotonic() + 200
        QTest.qWait(20)
        while any(runner.busy for runner in self.bench.runners) or not done():
            assert time.monotonic() < deadline, self.said()
            QTest.qWait(20)
        QTest.qWait(20)

    def shoot(self, path):
        QTest.qWait(300)
        self.wait(lambda: not self.canvas.isDrawing())
        self.iface.messageBar().clearWidgets()
        QTest.qWait(50)
        self.window.grab().save(str(path))
