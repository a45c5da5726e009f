"""Lengths on the ground."""

from __future__ import annotations

import math

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
)
from scipy.ndimage import distance_transform_edt

from ...core.arrays import Floats, Ints
from ...core.costs.step_lengths import StepLengths
from ...core.errors import InputError
from ...core.graphs.grid import DIRECTIONS
from .grid_frame import Frame, describe_extent

_TOLERATED_SCALE_ERROR = 0.01
# Enough knots to interpolate a whole-world Mercator to about 1 part in 10,000.
_MOST_KNOTS = (257, 33)
_MOST_LATITUDES = 4097


def transformed(points: Floats, transform: QgsCoordinateTransform) -> Floats:
    """Points in another CRS; NaN for those that have no place in it."""
    result = np.full(points.shape, np.nan)
    for index, (x, y) in enumerate(points.tolist()):
        try:
            point = transform.transform(QgsPointXY(x, y))
        except QgsCsException:
            continue
        result[index] = point.x(), point.y()
    return result


class Ground:
    """Measures in a frame: on the ellipsoid where map lengths are over 1% off, else on the map."""

    def __init__(self, frame: Frame, context: QgsCoordinateTransformContext) -> None:
        self._frame = frame
        self._context = context
        crs = frame.crs
        self._metres_per_unit = 1.0
        self._ellipsoid: QgsDistanceArea | None = None
        if not crs.isValid():
            return
        if crs.isGeographic():
            self._check_latitudes()
        else:
            self._metres_per_unit = osr.SpatialReference(crs.toWkt()).GetLinearUnits()
        ellipsoid = QgsDistanceArea()
        ellipsoid.setSourceCrs(crs, context)
        if crs.ellipsoidAcronym() and ellipsoid.setEllipsoid(crs.ellipsoidAcronym()):
            self._ellipsoid = ellipsoid
            if not crs.isGeographic() and not self._is_distorted():
                self._ellipsoid = None

    def _check_latitudes(self) -> None:
        frame = self._frame
        if max(frame.top, -frame.bottom) > 90 + frame.cell_height:
            raise InputError(
                "The raster's extent ({extent}) cannot be longitude and latitude, yet its CRS is "
                "taken to be {crs}. Set the raster layer's true CRS.",
                extent=describe_extent(frame.extent),
                crs=frame.crs.authid() or frame.crs.description(),
            )

    def _is_distorted(self) -> bool:
        frame = self._frame
        on_map = StepLengths.flat(frame.cell_width, frame.cell_height).km[..., :4]
        on_ground = self._step_km(*self._knots(9, 9), 4) * 1000 / self._metres_per_unit
        return bool((np.abs(on_map / on_ground - 1) > _TOLERATED_SCALE_ERROR).any())

    def metres(self, starts: Floats, ends: Floats) -> Floats:
        """The distance between each two map points; NaN off the globe."""
        if self._ellipsoid is None:
            return np.hypot(*(ends - starts).T) * self._metres_per_unit
        lines = np.column_stack((starts, ends))
        if self._frame.crs.isGeographic():
            lines[:, 1::2] = lines[:, 1::2].clip(-90, 90)
        metres = np.full(len(lines), np.nan)
        for index, (x0, y0, x1, y1) in enumerate(lines.tolist()):
            try:
                metres[index] = self._ellipsoid.measureLine(QgsPointXY(x0, y0), QgsPointXY(x1, y1))
            except QgsCsException:
                continue
        # Older QGIS answers 0 where it cannot measure.
        metres[(metres == 0) & (starts != ends).any(axis=1)] = np.nan
        return metres

    def _knots(self, rows: int, columns: int) -> tuple[Ints, Ints]:
        def spread(size: int, most: int) -> Ints:
            return np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)

        return spread(self._frame.shape[0], rows), spread(self._frame.shape[1], columns)

    def _step_km(self, rows: Ints, columns: Ints, directions: int) -> Floats:
        down, right = np.array(DIRECTIONS[:directions]).T
        from_rows, from_columns = rows[:, None, None], columns[None, :, None]
        ends = self._frame.to_map(from_rows + down, from_columns + right)
        starts = np.broadcast_to(self._frame.to_map(from_rows, from_columns), ends.shape)
        metres = self.metres(starts.reshape(-1, 2), ends.reshape(-1, 2))
        return metres.reshape(ends.shape[:-1]) / 1000

    def step_lengths(self, neighbours: int) -> StepLengths:
        frame = self._frame
        if self._ellipsoid is None:
            km = self._metres_per_unit / 1000
            return StepLengths.flat(frame.cell_width * km, frame.cell_height * km)
        most = (_MOST_LATITUDES, 1) if frame.crs.isGeographic() else _MOST_KNOTS
        rows, columns = self._knots(*most)
        lengths = self._step_km(rows, columns, neighbours // 2)
        # Knots off the globe, in the corners of a world map, borrow from the nearest on it.
        for plane in np.moveaxis(lengths, -1, 0):
            off = ~np.isfinite(plane)
            nearest = distance_transform_edt(off, return_distances=False, return_indices=True)
            plane[:] = frame.cell_width / 1000 if off.all() else plane[tuple(nearest)]
        return StepLengths(lengths, rows, columns)

    def circles_the_globe(self) -> bool:
        """Whether the raster's west and east edges meet."""
        frame = self._frame
        if self._ellipsoid is None:
            return False
        if frame.crs.isGeographic():
            return frame.right - frame.left > 360 - frame.cell_width / 2
        equator = 2 * math.pi * self._ellipsoid.ellipsoidSemiMajor()
        # World maps such as Mollweide's and Robinson's draw the equator a little short.
        return bool((frame.right - frame.left) * self._metres_per_unit > 0.8 * equator)

    def true_to_shape(self, points: Floats) -> Floats:
        """Map points in a plane where circles on the ground are circles, for triangulating."""
        if self._ellipsoid is None:
            return points
        crs, context = self._frame.crs, self._context
        to_degrees = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem("EPSG:4326"), context)
        longitude, latitude = transformed(points.mean(axis=0)[None], to_degrees)[0]
        if math.isnan(latitude):
            return points
        plane = QgsCoordinateReferenceSystem.fromProj(
            f"+proj=stere +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=m"
        )
        flat = transformed(points, QgsCoordinateTransform(crs, plane, context))
        return flat if np.isfinite(flat).all() else points
