"""The map tool that turns clicks and drags into routes and sites."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, QRect, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QRubberBand

from ....algorithms.core.arrays import Floats
from ....algorithms.core.errors import InputError
from ....algorithms.layers.ground.globe import globe_of
from ....algorithms.layers.ground.reprojection import Reprojection
from ....algorithms.layers.vectors.network_layer import NetworkLayer

_REACH_PIXELS = 9


class Picker(QgsMapTool):
    """`clicked` gives the pixel and whether the right button was used."""

    clicked = pyqtSignal(QPoint, bool)
    boxed = pyqtSignal(QRect)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._pressed: QPoint | None = None
        self._box: QRubberBand | None = None

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed = event.pixelPoint() if event.button() == Qt.MouseButton.LeftButton else None

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._pressed is not None:
            self._box = self._box or QRubberBand(QRubberBand.Shape.Rectangle, self.canvas())
            self._box.setGeometry(QRect(self._pressed, event.pixelPoint()).normalized())
            self._box.show()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        start, end = self._pressed, event.pixelPoint()
        self._forget_drag()
        if start is not None and (end - start).manhattanLength() > _REACH_PIXELS:
            self.boxed.emit(QRect(start, end).normalized())
        else:
            self.clicked.emit(end, event.button() == Qt.MouseButton.RightButton)

    def deactivate(self) -> None:
        self._forget_drag()
        super().deactivate()

    def _forget_drag(self) -> None:
        if self._box is not None:
            self._box.hide()
            self._box.deleteLater()
        self._pressed = self._box = None

    def _to_canvas(self, crs: QgsCoordinateReferenceSystem) -> Reprojection:
        shown, context = (
            self.canvas().mapSettings().destinationCrs(),
            QgsProject.instance().transformContext(),
        )
        try:
            return Reprojection(crs, shown, context)
        except InputError:
            # The canvas draws such a layer at its own coordinates.
            return Reprojection(crs, crs, context)

    def _pixels(self, points: Floats, crs: QgsCoordinateReferenceSystem, near: QPoint) -> Floats:
        """Points as pixels from `near`, by the projection's scale and turn at that place."""
        to_map = self.canvas().getCoordinateTransform().toMapCoordinates
        corners = [to_map(near + step) for step in (QPoint(0, 0), QPoint(1, 0), QPoint(0, 1))]
        on_canvas = np.array([(corner.x(), corner.y()) for corner in corners])
        origin, *steps = self._to_canvas(crs).reversed().points(on_canvas)
        origin = globe_of(crs).wrapped(origin[None], points[:, 0].min(), points[:, 0].max())[0]
        steps = list(globe_of(crs).wrapped(np.array(steps), origin[0], origin[0]))
        axes = np.array(steps) - origin
        if not np.isfinite(axes).all() or not np.linalg.det(axes):
            return np.full(points.shape, 1e9)
        return (points - origin) @ np.linalg.inv(axes)

    def site_at(self, network: NetworkLayer, sites: list[int], pixel: QPoint) -> int | None:
        distances = np.hypot(*self._pixels(network.nodes[sites], network.crs, pixel).T)
        return sites[int(distances.argmin())] if distances.min() <= _REACH_PIXELS else None

    def sites_in(self, network: NetworkLayer, sites: list[int], box: QRect) -> list[int]:
        to_pixel = self.canvas().getCoordinateTransform().transform
        on_canvas = self._to_canvas(network.crs).points(network.nodes[sites])
        pixels = (to_pixel(x, y) for x, y in on_canvas.tolist())
        return [
            site
            for site, pixel in zip(sites, pixels)
            if box.left() <= pixel.x() <= box.right() and box.top() <= pixel.y() <= box.bottom()
        ]

    def route_at(self, network: NetworkLayer, pixel: QPoint) -> int | None:
        lines = network.lines
        start, end = (self._pixels(ends, network.crs, pixel) for ends in (lines.start, lines.end))
        along = end - start
        share = -(start * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-12)
        distances = np.hypot(*(start + share.clip(0, 1)[:, None] * along).T)
        return int(lines.line[distances.argmin()]) if distances.min() <= _REACH_PIXELS else None
