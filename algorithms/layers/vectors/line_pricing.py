"""Any lines, priced on a cost raster or grid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry

from ...core.arrays import Floats
from ...core.costs import line_prices
from ...core.costs.crossings import LONGEST, Crossings
from ..ground.globe import globe_of
from ..ground.outlines import NoPlace, OutlineBridge, outlines_of, single_parts
from ..ground.reprojection import Reprojection
from ..rasters.cost_surface import CostSurface

_ON_EDGE = 1e-6


class Price(NamedTuple):
    """`cost` is infinite for a line that is blocked, and NaN for one that leaves the raster."""

    cost: float
    km: float
    # It may hold crossings that the line only runs beside.
    is_doubtful: bool = False


class LinePricer:
    """`cells` are the raster's costs, or None for a cost grid.

    A grid comes with its `crossings`, or has none, or `hides_crossings` in its steps.
    """

    def __init__(
        self,
        surface: CostSurface,
        cells: Floats | None,
        way: Reprojection,
        *,
        crossings: Crossings | None = None,
        hides_crossings: bool = False,
    ) -> None:
        self._surface, self._cells, self._way = surface, cells, way
        self._crossings, self._hides_crossings = crossings, hides_crossings
        self._bridge = OutlineBridge(way, surface.frame, clips=False)

    def price(self, geometry: QgsGeometry) -> Price:
        if geometry.requiresConversionToStraightSegments():
            geometry = QgsGeometry(geometry.constGet().segmentize(math.radians(0.25)))
        prices = [self._price_part(part) for part in single_parts(geometry)]
        return Price(
            cost=sum(price.cost for price in prices),
            km=sum(price.km for price in prices),
            is_doubtful=any(price.is_doubtful for price in prices),
        )

    def _price_part(self, part: QgsGeometry) -> Price:
        surface, (own,) = self._surface, outlines_of(part)
        points = self._in_cells(self._way.points(own))
        if points is not None:
            cost = line_prices.price_along_steps(points, surface.grid)
            if cost is not None:
                return Price(cost, float(self._km(points).sum()))
            try:
                pieces = [self._in_cells(lines[0]) for lines, _ in self._bridge.carry(part)]
            except NoPlace:
                pieces = []
            if len(pieces) == 1 and pieces[0] is not None:
                # A segment this short is also as long on the ground as its ends are apart.
                return self._price_freely(line_prices.cut_short(pieces[0], LONGEST))
        ruler = globe_of(self._way.source if self._way.is_needed else surface.frame.crs)
        return Price(math.nan, float(ruler.metres_along(own).sum()) / 1000)

    def _price_freely(self, points: Floats) -> Price:
        if len(points) < 2:
            return Price(0.0, 0.0)
        surface, km = self._surface, self._km(points)
        if self._cells is not None:
            return Price(line_prices.price_on_cells(points, km, self._cells), float(km.sum()))
        grid, lengths = surface.grid, surface.lengths
        cost = line_prices.price_on_grid(points, km, grid, lengths, self._crossings)
        is_doubtful = self._hides_crossings and line_prices.may_overpay(points, cost, grid, lengths)
        return Price(cost, float(km.sum()), is_doubtful)

    def _in_cells(self, points: Floats) -> Floats | None:
        """None unless all lie on the raster."""
        frame = self._surface.frame
        cells = frame.to_cells(frame.wrap(points))
        inside = (cells >= -0.5 - _ON_EDGE) & (
            cells <= np.array(frame.shape[::-1]) - 0.5 + _ON_EDGE
        )
        return cells if inside.all() else None

    def _km(self, points: Floats) -> Floats:
        places = self._surface.frame.to_map(points[:, 1], points[:, 0])
        return self._surface.ground.metres_along(places) / 1000
