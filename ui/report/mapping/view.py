"""Where a map's points fall on the page, with its scale bar and north arrow."""

from __future__ import annotations

import math
from html import escape

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsRectangle

from ....algorithms.core.arrays import Bools, Floats
from ....algorithms.layers.ground.globe import globe_of
from ....algorithms.layers.ground.reprojection import Reprojection
from ....algorithms.translation import tr
from ...styles import palette
from ..amounts import amount

WIDTH = 900
_LOWEST, _TALLEST, _MARGIN = 240, 620, 48
_LEAST_METRES = 100
_EARTH_RADIUS = 6.371e6
# Over more than this, north and the scale differ across most maps by what a reader can see.
_WIDE_METRES = 500e3


class View:
    """It holds all the `points`. Like QGIS it draws the CRS's y upwards, but true to scale."""

    def __init__(self, points: Floats, crs: QgsCoordinateReferenceSystem) -> None:
        self._crs = crs
        low, high = points.min(axis=0), points.max(axis=0)
        self._middle = (low + high) / 2
        self._step = (high - low).max() / 1000 or 1e-3
        starts = np.array([self._middle] * 2)
        metres_a_unit = globe_of(crs).metres(starts, starts + self._step * np.eye(2)) / self._step
        metres = np.maximum((high - low) * metres_a_unit, _LEAST_METRES)
        self.is_wide = metres.max() > _WIDE_METRES and not globe_of(crs).is_flat
        self.per_metre = float(min((np.array([WIDTH, _TALLEST]) - 2 * _MARGIN) / metres))
        height = max(metres[1] * self.per_metre + 2 * _MARGIN, _LOWEST)
        self.size = np.array([WIDTH, round(height)])
        self._scale = metres_a_unit * self.per_metre * (1, -1)

    @property
    def extent(self) -> QgsRectangle:
        half = np.abs(self.size / 2 / self._scale)
        return QgsRectangle(*self._middle - half, *self._middle + half)

    def pixels(self, points: Floats) -> Floats:
        return (points - self._middle) * self._scale + self.size / 2

    def holds(self, points: Floats) -> Bools:
        pixels = self.pixels(points)
        return np.all((pixels >= 0) & (pixels <= self.size), axis=1)

    def shows(self, pixels: Floats) -> bool:
        """Whether the box round some pixels meets the view."""
        return bool((pixels.max(axis=0) >= 0).all() and (pixels.min(axis=0) <= self.size).all())

    def path(self, points: Floats) -> str:
        pixels = self.pixels(points)
        if not self.shows(pixels):
            return ""
        # About one point a pixel is all that can be seen.
        moved = np.diff(pixels.round(), axis=0, append=np.inf).any(axis=1)
        moved[0] = True
        return "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in pixels[moved].tolist())

    @property
    def corners_taken(self) -> list[tuple[float, float, float, float]]:
        """The left, top, right and bottom of the scale bar and of the north arrow."""
        height = self.size[1]
        return [(0, height - 32, 24 + WIDTH / 5, height), (WIDTH - 60, 0, WIDTH, 60)]

    def scale_bar(self) -> str:
        km = round_below(WIDTH / 5 / self.per_metre / 1000)
        length, y = 1000 * km * self.per_metre, self.size[1] - 12
        return (
            f'<path d="M16 {y - 5}v5h{length:.1f}v-5" fill="none" stroke="{palette.INK}" '
            f'stroke-width="1.5"/><text class="built" x="{16 + length / 2:.0f}" y="{y - 6}">'
            f"{amount(km)} km</text>"
        )

    def north_arrow(self) -> str:
        """Nothing where north is not known."""
        turn = self.north()
        if turn is None:
            return ""
        x, y = 20 * math.sin(math.radians(turn)), -20 * math.cos(math.radians(turn))
        return (
            f'<g class="north" transform="translate({WIDTH - 30} 30)">'
            f'<path d="M0-12L7 16 0 10-7 16z" fill="{palette.INK}" stroke="#fff" '
            f'transform="rotate({turn:.1f})"/>'
            f'<text class="built" x="{x:.0f}" y="{y + 4:.0f}">{escape(tr("N"))}</text></g>'
        )

    def north(self) -> float | None:
        """True north at the middle, in degrees clockwise from up. None with no CRS or at a pole."""
        if globe_of(self._crs).is_flat:
            return None
        step = self._step * np.eye(2)
        angles = self._radians(np.vstack((self._middle + step, self._middle - step)))
        across = (angles[:2] - angles[2:] + math.pi) % math.tau - math.pi
        (east_by_x, north_by_x), (east_by_y, north_by_y) = across.tolist()
        if not np.isfinite(across).all() or np.abs(across[:, 0]).max() > math.pi / 4:
            return None
        # Along a meridian the longitude stays the same.
        way = np.array([-east_by_y, east_by_x])
        right, down = way * np.sign(way @ (north_by_x, north_by_y)) * self._scale
        return math.degrees(math.atan2(right, -down))

    def _radians(self, points: Floats) -> Floats:
        globe = globe_of(self._crs)
        if not (globe.is_geographic and math.isclose(globe.radius, _EARTH_RADIUS, rel_tol=0.01)):
            return globe.radians(points)
        # The CRS's own pole may be a rotated one.
        world = QgsCoordinateReferenceSystem("EPSG:4326")
        to_world = Reprojection(self._crs, world, QgsCoordinateTransformContext())
        return np.radians(to_world.points(points))


def round_below(value: float) -> float:
    power = 10.0 ** math.floor(math.log10(value))
    return next(power * m for m in (5, 2, 1, 0.5) if power * m <= value)
