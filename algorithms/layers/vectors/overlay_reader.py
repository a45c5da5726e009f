"""Barrier, crossing and corridor layers as polylines and rings in a grid's own cells."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeature,
    QgsFeatureSource,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsRectangle,
    QgsWkbTypes,
)

from ...core.arrays import Floats
from ...core.costs.cost_model import HIGHEST_COST
from ...core.costs.lattice_lines import Lines
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame
from .sources import as_cost, as_text, features_with_geometry, field_index, transform_to

_Kind = QgsWkbTypes.GeometryType
# Straight in one CRS is curved in another, so long segments are cut to this many cells.
_DENSIFY_CELLS = 4


@dataclass
class Shapes:
    """Polylines with a charge each, and polygons as an outer ring followed by holes."""

    polylines: list[Floats] = field(default_factory=list)
    charges: list[float] = field(default_factory=list)
    polygons: list[list[Floats]] = field(default_factory=list)

    def lines(self) -> Lines:
        return Lines.of(self.polylines)

    def rings(self) -> Lines:
        return Lines.of([ring for polygon in self.polygons for ring in polygon])

    def lines_and_slivers(self) -> Lines:
        """The polylines, and the outline of each strip too narrow to hold a run of centres."""
        slivers = [ring for polygon in self.polygons if _is_sliver(polygon) for ring in polygon]
        return Lines.of(self.polylines + slivers)


class _Part(NamedTuple):
    """A polyline, or a polygon's rings, in map coordinates."""

    outlines: list[list[tuple[float, float]]]
    is_polygon: bool
    charge: float

    @classmethod
    def of(cls, geometry: QgsGeometry, charge: float) -> _Part:
        is_polygon = geometry.type() == _Kind.PolygonGeometry
        outlines = geometry.asPolygon() if is_polygon else [geometry.asPolyline()]
        points = [[(point.x(), point.y()) for point in outline] for outline in outlines if outline]
        return cls(points, is_polygon, charge)


def read_shapes(
    source: QgsFeatureSource,
    frame: Frame,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    *,
    charge: float = 0.0,
    charge_field: str = "",
) -> Shapes:
    """Where `charge_field` is empty for a feature, it gets `charge`."""
    name = source.sourceName()
    charge_index = field_index(source, charge_field) if charge_field else None
    transform = transform_to(source, frame.crs, context)
    nearby = _extent_in_source(frame, transform)
    parts: list[_Part] = []
    for feature in features_with_geometry(source, feedback, progress):
        own = charge if charge_index is None else _charge(feature, charge_index, charge, name)
        for part in _simple_parts(feature.geometry()):
            if part.type() == _Kind.PointGeometry:
                raise InputError("'{layer}' holds points. Use lines or polygons.", layer=name)
            try:
                parts += (
                    _Part.of(piece, own) for piece in _reprojected(part, transform, nearby, frame)
                )
            except QgsCsException as error:
                raise InputError(
                    "Feature {id} of '{layer}' has no place in the raster's CRS. Check the layer's "
                    "CRS, or clip the layer to the raster.",
                    id=feature.id(),
                    layer=name,
                ) from error
    shapes = _in_cells(parts, frame)
    if not shapes.polylines and not shapes.polygons:
        feedback.pushWarning(
            tr("No feature of '{layer}' lies on the raster. Check its CRS.", layer=name)
        )
    return shapes


def _charge(feature: QgsFeature, index: int, default: float, layer: str) -> float:
    text = as_text(feature[index]).strip()
    charge = as_cost(text) if text else default
    if charge is None or charge > HIGHEST_COST:
        raise InputError(
            "Feature {id} of '{layer}' has the crossing cost '{cost}'. Give a number of zero or "
            "more, or leave it empty.",
            id=feature.id(),
            layer=layer,
            cost=text,
        )
    return charge


def _simple_parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    """Single points, lines and valid polygons, with curves made of short segments."""
    if geometry.requiresConversionToStraightSegments():
        geometry = QgsGeometry(geometry.constGet().segmentize(math.radians(0.25)))
    for part in _leaves(geometry):
        if part.type() == _Kind.PolygonGeometry and not part.isGeosValid():
            repaired = part.makeValid()
            pieces = [part] if repaired.isEmpty() else _leaves(repaired)
            yield from (piece for piece in pieces if piece.type() != _Kind.PointGeometry)
        else:
            yield part


def _leaves(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    if geometry.isMultipart():
        for part in geometry.asGeometryCollection():
            yield from _leaves(part)
    elif not geometry.isEmpty():
        yield geometry


def _extent_in_source(
    frame: Frame, transform: QgsCoordinateTransform | None
) -> QgsRectangle | None:
    """A generous box round the raster in the overlay's CRS, where one can be trusted."""
    if transform is None or len(frame.longitude_shifts()) > 1:
        return None
    back = QgsCoordinateTransform(frame.crs, transform.sourceCrs(), transform.context())
    try:
        box = back.transformBoundingBox(frame.extent)
    except QgsCsException:
        return None
    if not box.isFinite() or box.isEmpty():
        return None
    box.scale(1.2)
    return box


def _reprojected(
    part: QgsGeometry,
    transform: QgsCoordinateTransform | None,
    nearby: QgsRectangle | None,
    frame: Frame,
) -> Iterator[QgsGeometry]:
    if transform is None:
        yield part
        return
    pieces = [part]
    if nearby is not None and not nearby.contains(part.boundingBox()):
        # What lies far away may have no place in the raster's CRS.
        if not nearby.intersects(part.boundingBox()):
            return
        pieces = list(_leaves(part.intersection(QgsGeometry.fromRect(nearby))))
    for piece in pieces:
        if piece.type() == _Kind.PointGeometry:
            continue
        box = piece.boundingBox() if nearby is None else nearby
        longest = max(box.width(), box.height()) / max(*frame.shape, 100) * _DENSIFY_CELLS
        dense = piece.densifyByDistance(longest) if longest > 0 else QgsGeometry(piece)
        dense.transform(transform)
        yield dense


def _in_cells(parts: list[_Part], frame: Frame) -> Shapes:
    """The parts that reach the raster. All their points are converted at once."""
    shapes = Shapes()
    if not parts:
        return shapes
    sizes = [sum(map(len, part.outlines)) for part in parts]
    starts = np.cumsum(sizes) - sizes
    points = np.array([point for part in parts for outline in part.outlines for point in outline])
    for shift in frame.longitude_shifts():
        cells = frame.to_cells(points + (shift, 0))
        low, high = np.minimum.reduceat(cells, starts), np.maximum.reduceat(cells, starts)
        reaches = (
            (high >= -0.5) & (low <= np.array(frame.shape[::-1]) - 0.5) & np.isfinite(high - low)
        )
        for index in np.flatnonzero(reaches.all(axis=1)).tolist():
            part, own = parts[index], cells[starts[index] : starts[index] + sizes[index]]
            if part.is_polygon:
                rings = np.split(
                    own, np.cumsum([len(ring) for ring in part.outlines[:-1]], dtype=int)
                )
                shapes.polygons.append(
                    [r if (_area(r) > 0) == (i == 0) else r[::-1] for i, r in enumerate(rings)]
                )
            else:
                shapes.polylines.append(own)
                shapes.charges.append(part.charge)
    return shapes


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _is_sliver(polygon: list[Floats]) -> bool:
    """Whether a rectangle of the same area and perimeter is under a cell wide and over one long."""
    area = sum(map(_area, polygon))
    half_perimeter = sum(np.hypot(*np.diff(ring, axis=0).T).sum() for ring in polygon) / 2
    spread = math.sqrt(max(half_perimeter**2 - 4 * area, 0))
    return bool(half_perimeter - spread < 1.999 and half_perimeter + spread > 2)
