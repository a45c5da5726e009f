"""Where a north-up grid's cells lie on the map."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ...core.arrays import Bools, Floats, Ints
from ...core.costs.coarsen import coarse_shape
from ...core.errors import InputError
from .globe import Globe, globe_of
from .lasting_crs import restored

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

    def __post_init__(self) -> None:
        object.__setattr__(self, "crs", restored(self.crs))

    @property
    def globe(self) -> Globe:
        return globe_of(self.crs)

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

    def near_border(self, points: Floats, cells: float) -> Bools:
        """Whether each point is within this part of a cell of the border between two."""
        places = self.to_cells(points)
        return (np.abs(places - places.round()) >= 0.5 - cells).any(axis=1)

    @property
    def diagonal_metres(self) -> float:
        """Of a cell in the middle; 0 if that is off the globe."""
        rows, columns = (size // 2 - np.array([0.5, -0.5]) for size in self.shape)
        return float(np.nanmax(self.globe.metres_along(self.to_map(rows, columns)), initial=0))

    def wrap(self, points: Floats) -> Floats:
        """Points moved by full turns for the grid to see them, as one from 0 to 360° needs."""
        return self.globe.wrapped(points, self.left, self.right)

    def windows(self, extent: QgsRectangle) -> list[tuple[slice, slice]]:
        """The rows and columns of the cells that overlap an extent, for each turn of the globe."""
        west, east = extent.xMinimum(), extent.xMaximum()
        windows = []
        for shift in self.globe.turns_between((west, east), (self.left, self.right)):
            corners = [(west + shift, extent.yMaximum()), (east + shift, extent.yMinimum())]
            first, last = (self.to_cells(np.array(corners)) + 0.5).clip(0, self.shape[::-1])
            columns, rows = (
                slice(math.floor(start + _ON_EDGE), math.ceil(stop - _ON_EDGE))
                for start, stop in zip(first, last)
            )
            if rows.start < rows.stop and columns.start < columns.stop:
                windows.append((rows, columns))
        return windows

    def window(self, extent: QgsRectangle) -> tuple[slice, slice] | None:
        """The one window of an extent, if it has any."""
        windows = self.windows(extent)
        if len(windows) < 2:
            return windows[0] if windows else None
        if extent.width() > self.globe.period - self.cell_width:
            return windows[0][0], slice(0, self.shape[1])
        # A raster with a cell on the seam overhangs it by half of that cell.
        wide = [window for window in windows if window[1].stop - window[1].start > 1]
        if len(wide) > 1:
            raise InputError(
                "The extent ({extent}) crosses the edge of a raster that circles the world "
                "({raster}), and routes do not wrap round there. Keep to one side of the edge, or "
                "cut the area out first: Raster > Projections > Warp, with that extent.",
                extent=describe_extent(extent),
                raster=describe_extent(self.extent),
            )
        return (wide or windows)[0]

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
