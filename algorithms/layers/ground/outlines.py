"""Lines and polygons from a layer's CRS to a raster's, bent as the ground bends them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes

from ...core.arrays import Floats
from .globe import globe_of
from .grid_frame import Frame
from .reprojection import Reprojection

_Kind = QgsWkbTypes.GeometryType
# Straight in one CRS is curved in another, so long segments are cut to this many cells.
_DENSIFY_CELLS = 4
_LONGEST_RADIANS = math.radians(1)


class NoPlace(Exception):
    """A shape cannot be drawn in the raster's CRS."""


def single_parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    if geometry.isMultipart():
        for part in geometry.asGeometryCollection():
            yield from single_parts(part)
    elif not geometry.isEmpty():
        yield geometry


def outlines_of(part: QgsGeometry) -> list[Floats]:
    """A single line, or a single polygon's rings with the outer one first."""
    outlines = part.asPolygon() if part.type() == _Kind.PolygonGeometry else [part.asPolyline()]
    return [np.array([(at.x(), at.y()) for at in outline]) for outline in outlines if outline]


class OutlineBridge:
    """With `clips`, what lies far from the raster is dropped: it may have no place in its CRS."""

    def __init__(self, reprojection: Reprojection, frame: Frame, *, clips: bool = True) -> None:
        self._reprojection, self._frame, self._clips = reprojection, frame, clips
        self._source, self._target = globe_of(reprojection.source), frame.globe
        self._nearby = reprojection.reversed().box(frame.extent) if reprojection.is_needed else None
        if self._nearby is not None:
            self._nearby.scale(1.2)

    def carry(self, part: QgsGeometry) -> Iterator[tuple[list[Floats], bool]]:
        """The pieces of a single line or polygon: their outlines, and whether each is a polygon."""
        if not self._reprojection.is_needed:
            yield outlines_of(part), part.type() == _Kind.PolygonGeometry
            return
        for piece in self._near_pieces(part):
            outlines = outlines_of(self._densified(piece))
            if piece.type() == _Kind.PolygonGeometry:
                yield self._polygon(outlines), True
            elif outlines:
                yield from (([line], False) for line in self._pieces(outlines[0]) if len(line) > 1)

    def _near_pieces(self, part: QgsGeometry) -> Iterator[QgsGeometry]:
        box, own, period = self._nearby, part.boundingBox(), self._source.period
        if box is None or not self._clips or box.contains(own):
            yield part
            return
        ranges = (box.xMinimum(), box.xMaximum()), (own.xMinimum(), own.xMaximum())
        if period and box.width() >= period:
            spans = [(ranges[1][0] - period, ranges[1][1] + period)]
        else:
            spans = [
                (ranges[0][0] + by, ranges[0][1] + by) for by in self._source.turns_between(*ranges)
            ]
        for west, east in spans:
            window = QgsRectangle(west, box.yMinimum(), east, box.yMaximum())
            if window.intersects(own):
                pieces = single_parts(part.intersection(QgsGeometry.fromRect(window)))
                yield from (piece for piece in pieces if piece.type() != _Kind.PointGeometry)

    def _densified(self, piece: QgsGeometry) -> QgsGeometry:
        box = piece.boundingBox() if self._nearby is None else self._nearby
        longest = max(box.width(), box.height()) / max(*self._frame.shape, 100) * _DENSIFY_CELLS
        if self._source.is_geographic:
            longest = min(longest, _LONGEST_RADIANS / self._source.unit)
        own = piece.boundingBox()
        longest = max(longest, max(own.width(), own.height()) / 100_000)
        return piece.densifyByDistance(longest) if longest > 0 else piece

    def _pieces(self, outline: Floats) -> list[Floats]:
        """An outline in the raster's CRS, cut wherever it jumps across the edge of the map."""
        points = self._reprojection.outline(outline)
        if np.isnan(points).any():
            raise NoPlace
        if self._target.period:
            return [points]
        lengths = np.hypot(*np.diff(points, axis=0).T)
        long = np.flatnonzero(lengths > 4 * _DENSIFY_CELLS * self._frame.cell_width)
        middles = self._reprojection.points((outline[long] + outline[long + 1]) / 2)
        astray = np.hypot(*(middles - (points[long] + points[long + 1]) / 2).T)
        return np.split(points, long[~(astray < lengths[long] / 3)] + 1)

    def _polygon(self, outlines: list[Floats]) -> list[Floats]:
        rings: list[Floats] = []
        period = self._target.period
        for outline in outlines:
            ring, *rest = self._pieces(outline)
            if rest:
                raise NoPlace
            if period and abs(ring[-1, 0] - ring[0, 0]) > period / 2:
                ring = self._closed_round_the_pole(ring)
            elif period and rings:
                middle = (rings[0][:, 0].min() + rings[0][:, 0].max()) / 2
                ring[:, 0] += period * round((middle - ring[:, 0].mean()) / period)
            rings.append(ring)
        return rings

    def _closed_round_the_pole(self, ring: Floats) -> Floats:
        """Such a ring ends a full turn from its start, and holds all that lies poleward of it."""
        beyond = math.copysign(self._target.period, ring[:, 1].mean())
        return np.concatenate((ring, [(ring[-1, 0], beyond), (ring[0, 0], beyond), ring[0]]))
