"""What a CRS says of the body that it maps. It is asked through PROJ, never by its code."""

from __future__ import annotations

import math
import threading
from functools import cached_property, lru_cache

import numpy as np
from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem

from ...compat import GdalError, gdal_errors, quiet_gdal
from ...core.arrays import Floats
from ...core.errors import InputError
from ...translation import tr
from .geodesics import geodesic_metres
from .lasting_crs import restored

# Vincenty's series is tested up to this, which is twice Saturn's.
_MOST_FLATTENING = 0.2
# In radii. Some inverse projections are only approximate.
_ROUND_TRIP = 2e-4


def name_of(crs: QgsCoordinateReferenceSystem) -> str:
    return str(crs.authid() or crs.toProj() or crs.description())


def globe_of(crs: QgsCoordinateReferenceSystem) -> Globe:
    return _globe(_wkt(crs), name_of(crs)) if crs.isValid() else _globe("", "")


def spatial_reference(crs: QgsCoordinateReferenceSystem) -> osr.SpatialReference:
    return _reference(_wkt(crs))


def _wkt(crs: QgsCoordinateReferenceSystem) -> str:
    variant = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL
    return str(crs.toWkt(variant) or restored(crs).toWkt(variant))


def _reference(definition: str) -> osr.SpatialReference:
    reference = osr.SpatialReference()
    reference.SetFromUserInput(definition)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


@lru_cache(64)
def _globe(wkt: str, name: str) -> Globe:
    return Globe(wkt, name)


class Globe:
    """`unit` is a map unit in radians if the CRS `is_geographic`, and otherwise in metres.

    Without a CRS, or in a local one, the ground `is_flat`.
    """

    def __init__(self, wkt: str, name: str) -> None:
        self.name = name
        self.is_geographic, self.is_flat = False, True
        self.unit, self.radius, self.flattening = 1.0, math.inf, 0.0
        self._projection: _Projection | None = None
        if wkt:
            try:
                with gdal_errors():
                    self._read(_reference(wkt))
            except GdalError as error:
                raise self.unmeasurable(error) from error

    def _read(self, reference: osr.SpatialReference) -> None:
        if reference.IsLocal():
            self.unit = reference.GetLinearUnits()
            return
        self.is_geographic, self.is_flat = bool(reference.IsGeographic()), False
        if not self.is_geographic and not reference.IsProjected():
            raise self.unmeasurable(tr("it is neither geographic nor projected"))
        self.radius = reference.GetSemiMajor()
        self.flattening = 1 - reference.GetSemiMinor() / self.radius
        if not 0 <= self.flattening <= _MOST_FLATTENING:
            raise self.unmeasurable(tr("its ellipsoid is too far from a sphere"))
        self.unit = (
            reference.GetAngularUnits() if self.is_geographic else reference.GetLinearUnits()
        )
        if not self.is_geographic:
            self._projection = _Projection(reference, self._unprojected())
        elif "DERIVINGCONVERSION" in reference.ExportToWkt(["FORMAT=WKT2_2018"]):
            # Round a rotated pole latitudes are not the ellipsoid's, but a sphere is within 0.6%.
            self.radius, self.flattening = self.radius * (1 - self.flattening / 3), 0.0

    def _unprojected(self, more: str = "+proj=longlat") -> osr.SpatialReference:
        return _reference(f"{more} +a={self.radius!r} +b={self.radius * (1 - self.flattening)!r}")

    def unmeasurable(self, reason: object) -> InputError:
        return InputError(
            "Lengths on the ground cannot be measured in the CRS '{crs}': {reason}. If that is "
            "not the layer's true CRS, set the true one. Otherwise reproject the layer to a usual "
            "CRS, such as its UTM zone.",
            crs=self.name,
            reason=reason,
        )

    @property
    def in_degrees(self) -> bool:
        return self.is_geographic and math.isclose(self.unit, math.radians(1))

    def radians(self, points: Floats) -> Floats:
        """(longitude, latitude) of map points; NaN for those off the globe."""
        if self._projection is None:
            angles = points * self.unit
            angles[~(np.abs(angles[:, 1]) <= math.pi / 2 + 1e-9)] = np.nan
            return angles
        angles = self._projection.inverse(points)
        # Off the globe some projections answer with another place, which does not project back.
        missed = self._projection.forward(angles) - points
        if self.period:
            missed[:, 0] -= self.period * np.round(missed[:, 0] / self.period)
        angles[~(np.hypot(*missed.T) * self.unit <= _ROUND_TRIP * self.radius)] = np.nan
        return angles

    def arcs(self, starts: Floats, ends: Floats) -> Floats:
        """The metres between places given in `radians`."""
        return geodesic_metres(starts, ends, self.radius, self.flattening)

    def metres(self, starts: Floats, ends: Floats) -> Floats:
        """The distance on the ground between each two map points; NaN off the globe."""
        if self.is_flat:
            return np.hypot(*(ends - starts).T) * self.unit
        return self.arcs(self.radians(starts), self.radians(ends))

    def metres_along(self, points: Floats) -> Floats:
        """The distance from each map point to the next."""
        if self.is_flat:
            return self.metres(points[:-1], points[1:])
        angles = self.radians(points)
        return self.arcs(angles[:-1], angles[1:])

    @cached_property
    def period(self) -> float:
        """What x gains in a full turn, where the map repeats sideways as Mercator's does; or 0."""
        if self._projection is None:
            return float(f"{2 * math.pi / self.unit:.9g}") if self.is_geographic else 0.0
        lattice = [
            (longitude, latitude) for latitude in (10, 50) for longitude in (7, 97, -173, -83)
        ]
        x, y = self._projection.forward(np.radians(lattice)).T.reshape(2, 2, 4)
        is_cylinder = np.isfinite(x).all() and np.allclose(x[0], x[1]) and np.allclose(y, y[:, :1])
        return 4 * float(np.median(np.abs(np.diff(x[0])))) if is_cylinder else 0.0

    def wrapped(self, points: Floats, west: float, east: float) -> Floats:
        """Points moved by full turns, where that brings their x nearer a range."""
        if not self.period:
            return points
        x = points[:, 0]
        turns = np.round(((west + east) / 2 - x) / self.period).clip(-2, 2)
        turns[(x >= west) & (x <= east)] = 0
        return np.column_stack((x + self.period * turns, points[:, 1]))

    def turns_between(self, one: tuple[float, float], other: tuple[float, float]) -> list[float]:
        """The shifts by whole turns with which one range of x reaches another."""
        if not self.period:
            return [0.0]
        first, last = (other[0] - one[1]) / self.period, (other[1] - one[0]) / self.period
        turns = range(math.ceil(max(first, -2)), math.floor(min(last, 2)) + 1)
        return [self.period * turn for turn in sorted(turns, key=abs)]

    def narrowing(self, y: float) -> float:
        """How much shorter a unit east is than a unit north, as it is in degrees."""
        return math.cos(y * self.unit) if self.is_geographic else 1.0

    def true_to_shape(self, points: Floats, middle: Floats | None = None) -> Floats:
        """Map points in a plane where circles on the ground are circles, about their `middle`."""
        angles = self.radians(points)
        centre = self.radians((points.mean(axis=0) if middle is None else middle)[None])[0]
        if not np.isfinite(centre).all():
            # Any place will do where even the first is off the globe, as callers refuse those.
            centre = np.nan_to_num(angles[0])
        longitude, latitude = np.degrees(centre).tolist()
        plane = self._unprojected(f"+proj=stere +lat_0={latitude} +lon_0={longitude}")
        return _Projection(plane, self._unprojected()).forward(angles)


class _Projection:
    """Between map points and radians, on one ellipsoid and so with no shift of datum."""

    def __init__(self, projected: osr.SpatialReference, angles: osr.SpatialReference) -> None:
        self._forward = osr.CoordinateTransformation(angles, projected)
        self._inverse = osr.CoordinateTransformation(projected, angles)
        # Globes are shared, and PROJ's objects serve one thread at a time.
        self._lock = threading.Lock()

    def forward(self, angles: Floats) -> Floats:
        return self._apply(self._forward, np.degrees(angles))

    def inverse(self, points: Floats) -> Floats:
        return np.radians(self._apply(self._inverse, points))

    def _apply(self, transformation: osr.CoordinateTransformation, points: Floats) -> Floats:
        result = np.full(points.shape, np.nan)
        known = np.isfinite(points).all(axis=1)
        if known.any():
            with self._lock, quiet_gdal():
                result[known] = np.array(_transformed(transformation, points[known].tolist()))[
                    :, :2
                ]
        result[~np.isfinite(result).all(axis=1)] = np.nan
        return result


def _transformed(transformation: osr.CoordinateTransformation, points: list) -> list:
    try:
        return list(transformation.TransformPoints(points))
    except RuntimeError:
        # If another plugin has turned GDAL's exceptions on, one bad point fails them all.
        if len(points) == 1:
            return [(math.nan,) * 3]
        half = len(points) // 2
        return [
            p for part in (points[:half], points[half:]) for p in _transformed(transformation, part)
        ]
