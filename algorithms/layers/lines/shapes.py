"""Between QGIS's line geometries and arrays, by way of WKB, as there may be millions."""

from __future__ import annotations

import struct

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.arrays import Floats

POINT_BYTES = 16

# What precedes the points of a line, and the lines of a multiline: byte order, type and count.
_HEAD = struct.Struct("<BII")
_LINE, _MULTILINE = 2, 5
_SEGMENT = np.dtype([("head", f"V{_HEAD.size}"), ("points", "<f8", 4)])


def coordinates_of(geometry: QgsGeometry) -> list[bytes] | None:
    """The packed x and y of each of its lines; None if it is not made of lines."""
    wkb = bytes(geometry.asWkb())
    _, kind, count = _HEAD.unpack_from(wkb)
    if kind == _LINE:
        return [wkb[_HEAD.size :]]
    if kind != _MULTILINE:
        plain = _as_plain_lines(geometry)
        return None if plain is None else coordinates_of(plain)
    lines, end = [], _HEAD.size
    for _ in range(count):
        start = end + _HEAD.size
        end = start + POINT_BYTES * _HEAD.unpack_from(wkb, end)[2]
        lines.append(wkb[start:end])
    return lines


def unpacked(lines: list[bytes]) -> Floats:
    return np.frombuffer(b"".join(lines), "<f8").reshape(-1, 2)


def multiline(starts: Floats, ends: Floats) -> QgsGeometry:
    """A part for each segment."""
    segments = np.empty(len(starts), _SEGMENT)
    segments["head"] = np.void(_HEAD.pack(1, _LINE, 2))
    segments["points"] = np.hstack((starts, ends))
    geometry = QgsGeometry()
    geometry.fromWkb(_HEAD.pack(1, _MULTILINE, len(segments)) + segments.tobytes())
    return geometry


def _as_plain_lines(geometry: QgsGeometry) -> QgsGeometry | None:
    """Without Z, M or curves."""
    lines, kind = QgsGeometry(geometry), QgsWkbTypes.GeometryType.LineGeometry
    if lines.type() != kind and not lines.convertGeometryCollectionToSubclass(kind):
        return None
    if lines.isEmpty():
        return None
    lines.get().dropZValue()
    lines.get().dropMValue()
    if QgsWkbTypes.isCurvedType(lines.wkbType()):
        return _straightened(lines)
    return lines


def _straightened(curves: QgsGeometry) -> QgsGeometry:
    """QGIS drops the middle point of an arc, which another line may share."""
    parts = []
    for curve in curves.constParts():
        line = QgsGeometry(curve.curveToLine())
        for point in map(QgsPointXY, curve.vertices()):
            if line.closestVertexWithContext(point)[0] > 0:
                following = line.closestSegmentWithContext(point)[2]
                line.insertVertex(point.x(), point.y(), following)
        parts.append(line)
    return QgsGeometry.collectGeometry(parts)
