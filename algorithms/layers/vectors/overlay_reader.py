"""Barriers, crossings, corridors and zones as polylines and rings in a grid's own cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeedback,
    QgsWkbTypes,
)

from ...core.arrays import Floats
from ...core.costs.cost_model import HIGHEST_COST
from ...core.costs.lattice_lines import Lines
from ...core.errors import InputError
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame
from ..ground.outlines import NoPlace, OutlineBridge, outlines_of, single_parts
from ..ground.reprojection import Reprojection
from ..rasters.price_lists import parse_cost
from .sources import Snapshot, as_cost, as_text, features_with_geometry, field_index

_Kind = QgsWkbTypes.GeometryType
# In cells: a strip this narrow may miss the centres, and parcels this near are one strip.
_NARROW = 0.9995
_GAP = 0.02


@dataclass
class Shapes:
    """Polylines, and polygons as an outer ring followed by holes. Each has its feature's value."""

    polylines: list[Floats] = field(default_factory=list)
    charges: list[float] = field(default_factory=list)
    polygons: list[list[Floats]] = field(default_factory=list)
    factors: list[float] = field(default_factory=list)

    def lines(self) -> Lines:
        return Lines.of(self.polylines)

    def rings(self) -> Lines:
        return Lines.of([ring for polygon in self.polygons for ring in polygon])

    def lines_and_slivers(self) -> Lines:
        """The polylines, and the outline of each strip too narrow to hold a run of centres."""
        narrow = [polygon for polygon in self.polygons if _sides(polygon)[0] < _NARROW]
        strips = (polygon for polygon in narrow + _dissolved(narrow) if _is_sliver(polygon))
        slivers = [ring for polygon in strips for ring in polygon]
        return Lines.of(self.polylines + slivers)


class _Part(NamedTuple):
    """A polyline, or a polygon's rings, in the raster's map coordinates."""

    outlines: list[Floats]
    is_polygon: bool
    charge: float


def read_shapes(
    source: Snapshot,
    frame: Frame,
    context: QgsCoordinateTransformContext,
    feedback: QgsProcessingFeedback,
    progress: Progress,
    value_of: Callable[[QgsFeature], float] = lambda feature: 0.0,
) -> Shapes:
    name = source.name
    bridge = OutlineBridge(Reprojection(source.crs, frame.crs, context), frame)
    parts: list[_Part] = []
    for feature in features_with_geometry(source, feedback, progress):
        own = value_of(feature)
        for part in _simple_parts(feature.geometry()):
            if part.type() == _Kind.PointGeometry:
                raise InputError("'{layer}' holds points. Use lines or polygons.", layer=name)
            try:
                parts += (_Part(*piece, own) for piece in bridge.carry(part))
            except NoPlace as error:
                raise InputError(
                    "Feature {id} of '{layer}' has no place in the raster's CRS, or crosses the "
                    "edge of its map. Check the layer's CRS, or clip the layer to the raster.",
                    id=feature.id(),
                    layer=name,
                ) from error
    shapes = _in_cells(parts, frame)
    if not shapes.polylines and not shapes.polygons:
        feedback.pushWarning(
            tr("No feature of '{layer}' lies on the raster. Check its CRS.", layer=name)
        )
    return shapes


def shapes_of(geometry: QgsGeometry, bridge: OutlineBridge, frame: Frame) -> Shapes:
    """One feature's lines and polygons. Raises `NoPlace`."""
    parts = (part for part in _simple_parts(geometry) if part.type() != _Kind.PointGeometry)
    return _in_cells([_Part(*piece, 0) for part in parts for piece in bridge.carry(part)], frame)


def crossing_costs(source: Snapshot, name: str, default: float) -> Callable[[QgsFeature], float]:
    index = field_index(source, name) if name else None

    def cost_of(feature: QgsFeature) -> float:
        text = "" if index is None else as_text(feature[index]).strip()
        charge = as_cost(text) if text else default
        if charge is None or charge > HIGHEST_COST:
            raise InputError(
                "Feature {id} of '{layer}' has the crossing cost '{cost}'. Give a number of zero "
                "or more, or leave it empty to take 'Cost of one crossing' (CROSSING_COST).",
                id=feature.id(),
                layer=source.name,
                cost=text,
            )
        return charge

    return cost_of


def zone_factors(
    source: Snapshot, name: str, default: float | None
) -> Callable[[QgsFeature], float]:
    index = field_index(source, name) if name else None

    def factor_of(feature: QgsFeature) -> float:
        text = "" if index is None else as_text(feature[index]).strip()
        factor = parse_cost(text) if text else default
        if factor is None:
            raise InputError(
                "Feature {id} of '{layer}' has the zone factor '{factor}'. Give a number of zero "
                "or more or the word 'blocked', in 'Zone factor field' (ZONE_FIELD), or for all "
                "zones in 'Zone factor' (ZONE_FACTOR).",
                id=feature.id(),
                layer=source.name,
                factor=text,
            )
        if feature.geometry().type() != _Kind.PolygonGeometry:
            raise InputError(
                "'Zones' (ZONES) must be polygons. Buffer '{layer}' first.", layer=source.name
            )
        return factor

    return factor_of


def _simple_parts(geometry: QgsGeometry) -> Iterator[QgsGeometry]:
    """Single points, lines and valid polygons, with curves made of short segments."""
    if geometry.requiresConversionToStraightSegments():
        geometry = QgsGeometry(geometry.constGet().segmentize(math.radians(0.25)))
    for part in single_parts(geometry):
        if part.type() == _Kind.PolygonGeometry and not part.isGeosValid():
            repaired = part.makeValid()
            pieces = [part] if repaired.isEmpty() else single_parts(repaired)
            yield from (piece for piece in pieces if piece.type() != _Kind.PointGeometry)
        else:
            yield part


def _in_cells(parts: list[_Part], frame: Frame) -> Shapes:
    """The parts that reach the raster. All their points are converted at once."""
    shapes = Shapes()
    if not parts:
        return shapes
    sizes = [sum(map(len, part.outlines)) for part in parts]
    starts = np.cumsum(sizes) - sizes
    points = np.concatenate([outline for part in parts for outline in part.outlines])
    span = np.nanmin(points[:, 0]), np.nanmax(points[:, 0])
    for shift in frame.globe.turns_between(span, (frame.left, frame.right)):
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
                shapes.polygons.append(_oriented(rings))
                shapes.factors.append(part.charge)
            else:
                shapes.polylines.append(own)
                shapes.charges.append(part.charge)
    return shapes


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _oriented(rings: list[Floats]) -> list[Floats]:
    return [r if (_area(r) > 0) == (i == 0) else r[::-1] for i, r in enumerate(rings)]


def _dissolved(polygons: list[list[Floats]]) -> list[list[Floats]]:
    """Parcels joined with those that they touch."""
    if len(polygons) < 2:
        return []
    parcels = (
        QgsGeometry.fromPolygonXY([[QgsPointXY(*at) for at in ring.tolist()] for ring in polygon])
        for polygon in polygons
    )
    whole = QgsGeometry.unaryUnion([parcel.buffer(_GAP, 1) for parcel in parcels])
    return [_oriented(outlines_of(part)) for part in single_parts(whole.buffer(-_GAP, 1))]


def _sides(polygon: list[Floats]) -> tuple[float, float]:
    """The width and length of a rectangle with the same area and perimeter."""
    area = sum(map(_area, polygon))
    half_perimeter = sum(np.hypot(*np.diff(ring, axis=0).T).sum() for ring in polygon) / 2
    spread = math.sqrt(max(half_perimeter**2 - 4 * area, 0))
    return (half_perimeter - spread) / 2, (half_perimeter + spread) / 2


def _is_sliver(polygon: list[Floats]) -> bool:
    width, length = _sides(polygon)
    return bool(width < _NARROW and length > 1)
