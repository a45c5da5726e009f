"""Points, outlines and boxes from one CRS to another, across the seam at 180° too."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsPointXY,
    QgsRectangle,
)

from ...core.arrays import Floats
from ...core.errors import InputError
from .globe import globe_of, name_of
from .lasting_crs import restored

# In radii: far beyond any shift of datum, and far below a projection's folding back on itself.
_ROUND_TRIP = 1e-3
_BOX_SAMPLES = 33


class Reprojection:
    """It changes nothing where the two CRSs are the same, or where either is missing.

    QGIS does the work, so that the project's choice of datum transformations holds.
    """

    def __init__(
        self,
        source: QgsCoordinateReferenceSystem,
        target: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
    ) -> None:
        source, target = restored(source), restored(target)
        self.source, self.target, self.context = source, target, context
        self.is_needed = source.isValid() and target.isValid() and source != target
        self._transform = QgsCoordinateTransform(source, target, context)
        if self.is_needed and not self._transform.isValid():
            # The cache may hold a failure, from another layer whose like CRS was emptied.
            QgsCoordinateTransform.invalidateCache()
            self._transform = QgsCoordinateTransform(source, target, context)
        # QGIS would hand the coordinates back unchanged.
        if self.is_needed and not (self._transform.isValid() and self._share_a_globe()):
            raise InputError(
                "There is no way from the CRS '{source}' to '{target}': one is local, or they map "
                "different bodies. Set each layer's true CRS, or give both the same.",
                source=name_of(source),
                target=name_of(target),
            )

    def _share_a_globe(self) -> bool:
        one, other = globe_of(self.source), globe_of(self.target)
        return not one.is_flat and math.isclose(one.radius, other.radius, rel_tol=0.03)

    def reversed(self) -> Reprojection:
        return Reprojection(self.target, self.source, self.context)

    def points(self, points: Floats) -> Floats:
        """NaN for those that have no place in the target."""
        if not self.is_needed:
            return points
        result = np.full(points.shape, np.nan)
        for index, (x, y) in enumerate(points.tolist()):
            try:
                point = self._transform.transform(QgsPointXY(x, y))
            except QgsCsException:
                continue
            result[index] = point.x(), point.y()
        result[~np.isfinite(result).all(axis=1)] = np.nan
        return result

    def sure_points(self, points: Floats) -> Floats:
        """As `points`, and NaN also for those so far away that the target folds them back."""
        result = self.points(points)
        if self.is_needed:
            globe = globe_of(self.source)
            missed = globe.metres(points, self.reversed().points(result))
            result[~(missed <= _ROUND_TRIP * globe.radius)] = np.nan
        return result

    def outline(self, points: Floats) -> Floats:
        """A line of close points, which runs on past the target's seam instead of jumping back."""
        result, period = self.points(points), globe_of(self.target).period
        if self.is_needed and period:
            result[1:, 0] -= period * np.cumsum(np.round(np.diff(result[:, 0]) / period))
        return result

    def box(self, extent: QgsRectangle, samples: int = _BOX_SAMPLES) -> QgsRectangle | None:
        """The box round an extent, which may run past the seam. None if a part has no place."""
        if not self.is_needed:
            return QgsRectangle(extent)
        x = np.linspace(extent.xMinimum(), extent.xMaximum(), samples)
        y = np.linspace(extent.yMinimum(), extent.yMaximum(), samples)
        points = self.points(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2))
        if np.isnan(points).any():
            return None
        middle = points[len(points) // 2, 0]
        points = globe_of(self.target).wrapped(points, middle, middle)
        return QgsRectangle(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())
