"""Where a north-up grid's cells lie on the map."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ...core.arrays import Bools, Floats, Ints
from ...core.costs.coarsen import coarse_shape

# In cells: a point this near the outer edge is on it, whatever a reprojection rounded.
_ON_EDGE = 1e-6


@dataclass(frozen=True)
class Frame:
    crs: QgsCoordinateReferenceSystem
    left: float
    top: float
    cell_width: float
    cell_height: float
    shape: tuple[int, int]

    @property
    def cell_count(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def right(self) -> float:
        return self.left + self.shape[1] * self.cell_width

    @property
    def bottom(self) -> float:
        """The south edge, as the shortest decimal that fits, so as a text header would give it."""
        height = self.shape[0] * self.cell_height
        bottom = self.top - height
        rounded = (round(bottom, digits) for digits in range(17))
        return next((edge for edge in rounded if edge + height == self.top), bottom)

    @property
    def extent(self) -> QgsRectangle:
        return QgsRectangle(self.left, self.bottom, self.right, self.top)

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.left, self.cell_width, 0.0, self.top, 0.0, -self.cell_height

    def to_map(self, rows: Floats, columns: Floats) -> Floats:
        """Map (x, y) of places given in cells, where centres are whole numbers."""
        x = self.left + (columns + 0.5) * self.cell_width
        y = self.top - (rows + 0.5) * self.cell_height
        return np.stack(np.broadcast_arrays(x, y), axis=-1)

    def centres(self, vertices: Ints) -> Floats:
        return self.to_map(*np.divmod(vertices, self.shape[1]))

    def to_cells(self, points: Floats) -> Floats:
        """(column, row) of map points: the inverse of `to_map`."""
        return (points - (self.left, self.top)) / (self.cell_width, -self.cell_height) - 0.5

    def locate(self, points: Floats) -> tuple[Ints, Bools]:
        """The cell of each point, or the nearest cell; and whether the point is in the grid.

        A point on a border belongs to the cell east or north of it, by the same arithmetic
        as in SimCCS. A point on the outer edge is inside.
        """
        places = (points - (self.left, self.bottom)) / (self.cell_width, self.cell_height)
        counts = np.array(self.shape[::-1])
        within = ((places >= -_ON_EDGE) & (places <= counts + _ON_EDGE)).all(axis=1)
        columns, up = np.nan_to_num(places).clip(0, counts - 1).astype(np.int64).T
        return (self.shape[0] - 1 - up) * self.shape[1] + columns, within

    def longitude_shifts(self) -> list[float]:
        """What to add to longitudes for the grid to see them, as on one that runs 0 to 360."""
        if not self.crs.isGeographic():
            return [0.0]
        return [0.0, *[360.0] * (self.right > 180), *[-360.0] * (self.left < -180)]

    def wrap(self, points: Floats) -> Floats:
        return nearest_turn(points, self.left, self.right) if self.crs.isGeographic() else points

    def window(self, extent: QgsRectangle) -> tuple[slice, slice] | None:
        """The rows and columns of the cells that overlap an extent."""
        for shift in self.longitude_shifts():
            corners = [
                (extent.xMinimum() + shift, extent.yMaximum()),
                (extent.xMaximum() + shift, extent.yMinimum()),
            ]
            first, last = (self.to_cells(np.array(corners)) + 0.5).clip(0, self.shape[::-1])
            columns, rows = (
                slice(math.floor(start + _ON_EDGE), math.ceil(stop - _ON_EDGE))
                for start, stop in zip(first, last)
            )
            if rows.start < rows.stop and columns.start < columns.stop:
                return rows, columns
        return None

    def clipped(self, rows: slice, columns: slice) -> Frame:
        return replace(
            self,
            left=self.left + columns.start * self.cell_width,
            top=self.top - rows.start * self.cell_height,
            shape=(rows.stop - rows.start, columns.stop - columns.start),
        )

    def coarsened(self, factor: int) -> Frame:
        return replace(
            self,
            cell_width=self.cell_width * factor,
            cell_height=self.cell_height * factor,
            shape=coarse_shape(self.shape, factor),
        )


def describe_extent(extent: QgsRectangle) -> str:
    return (
        f"x {extent.xMinimum():.8g} … {extent.xMaximum():.8g}, "
        f"y {extent.yMinimum():.8g} … {extent.yMaximum():.8g}"
    )


def nearest_turn(points: Floats, west: float, east: float) -> Floats:
    """Points with their longitudes moved by a full turn where that brings them nearer a range."""
    x = points[:, 0]
    turns = np.round(((west + east) / 2 - x) / 360).clip(-1, 1)
    turns[(x >= west) & (x <= east)] = 0
    return np.column_stack((x + 360 * turns, points[:, 1]))
