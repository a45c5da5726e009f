"""What the inspector draws on the map."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ....algorithms.core.arrays import Floats
from ....algorithms.layers.ground.lasting_crs import restored
from ....algorithms.layers.outputs.feature_writer import line
from ...styles import palette
from .scenario import Connection, Scenario

_Icon = QgsRubberBand.IconType
_MOST_MARKED = 2000


class Highlights:
    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self._bands: list[QgsRubberBand] = []

    def clear(self) -> None:
        for band in self._bands:
            if not sip.isdeleted(band):
                self._canvas.scene().removeItem(band)
        self._bands = []

    def show(self, scenario: Scenario, connection: Connection) -> None:
        self.clear()
        network = scenario.network

        def routes(chosen: Iterable[int], colour: str, width: int, *style: Qt.PenStyle) -> None:
            self.add_lines([network.points[r] for r in chosen], network.crs, colour, width, *style)

        def nodes(chosen: Iterable[int], icon: object, colour: str, size: int, width: int) -> None:
            points = [QgsPointXY(*network.nodes[node]) for node in chosen]
            if 0 < len(points) <= _MOST_MARKED:
                band = self._add(QgsGeometry.fromMultiPointXY(points), network.crs, colour, width)
                band.setIcon(icon)
                band.setIconSize(size)
                band.setFillColor(QColor(0, 0, 0, 0))

        routes([] if scenario.route is None else [scenario.route], palette.YELLOW, 9)
        routes(connection.routes, palette.TREE, 5)
        routes(scenario.routes_off, palette.PURPLE, 5, Qt.PenStyle.DotLine)
        nodes(scenario.sites, _Icon.ICON_CIRCLE, palette.GREY, 17, 1)
        nodes(scenario.picked, _Icon.ICON_CIRCLE, palette.TREE, 19, 3)
        nodes(scenario.sites_off, _Icon.ICON_X, palette.INK, 16, 3)

    def add_lines(
        self,
        lines: list[Floats],
        crs: QgsCoordinateReferenceSystem,
        colour: str,
        width: int,
        style: Qt.PenStyle = Qt.PenStyle.SolidLine,
    ) -> None:
        if not lines:
            return
        geometry = QgsGeometry.collectGeometry(list(map(line, lines)))
        # A white line beneath keeps the gaps of a dashed one clear.
        self._add(geometry, crs, palette.WHITE, width + 2)
        self._add(geometry, crs, colour, width).setLineStyle(style)

    def _add(
        self, geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem, colour: str, width: int
    ) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, QgsWkbTypes.geometryType(geometry.wkbType()))
        band.setToGeometry(geometry, restored(crs))
        band.setStrokeColor(QColor(colour))
        band.setWidth(width)
        self._bands.append(band)
        return band
