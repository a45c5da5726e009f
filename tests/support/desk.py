"""A real map canvas with the Route Inspector beside it."""

import time

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsRectangle,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow

from gss.ui.desktop.inspector.dock import RouteInspector

from .tools import CRS, centre

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class Desk:
    """A canvas and the dock, and what a user does with them."""

    def __init__(self, project, shown_in=CRS):
        self.project, self.window, self.canvas = project, QMainWindow(), QgsMapCanvas()
        self.window.setCentralWidget(self.canvas)
        self.dock = RouteInspector(self.canvas, self.window)
        self.panel = self.dock.panel
        self.window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.window.resize(1000, 700)
        self.window.show()
        QTest.qWaitForWindowExposed(self.window)
        crs = QgsCoordinateReferenceSystem(shown_in)
        self.to_canvas = QgsCoordinateTransform(QgsCoordinateReferenceSystem(CRS), crs, project)
        self.canvas.setDestinationCrs(crs)
        self.canvas.setExtent(
            self.to_canvas.transformBoundingBox(QgsRectangle(*centre(11, -1), *centre(-1, 11)))
        )
        self.settle()

    def layer(self, name):
        return self.project.mapLayersByName(name)[0]

    def settle(self):
        give_up = time.monotonic() + 60
        QTest.qWait(10)
        while self.dock.busy and time.monotonic() < give_up:
            QTest.qWait(10)
        assert not self.dock.busy

    def pixel(self, cell):
        at = self.canvas.getCoordinateTransform().transform(
            self.to_canvas.transform(QgsPointXY(*centre(*cell)))
        )
        return QPoint(round(at.x()), round(at.y()))

    def click(self, *cells, button=LEFT):
        for cell in cells:
            QTest.mouseClick(self.canvas.viewport(), button, pos=self.pixel(cell))
        self.settle()

    def press(self, button):
        QTest.mouseClick(button, LEFT)
        self.settle()

    def close(self):
        self.dock.shut_down()
        self.window.close()

    def bands(self):
        return [item for item in self.canvas.scene().items() if isinstance(item, QgsRubberBand)]
