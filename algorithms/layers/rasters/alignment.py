"""Another raster's first band on our cells, resampled by GDAL a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array
from qgis.core import QgsCoordinateTransformContext

from ...compat import GdalError, gdal_errors
from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.progress import Progress
from ..ground.globe import spatial_reference
from ..ground.grid_frame import Frame
from ..ground.reprojection import Reprojection
from .raster_reader import Raster

_MOST_CELLS_AT_ONCE = 1_500_000
# With more of its cells than this to one of ours, their mean is taken.
_FINER = 2.0
_BOX_SAMPLES = 9
_SMALLEST_PIECE = 64


class Aligned:
    """Cells are read by our own reader, so that NoData, masks and scales count as everywhere.

    Where its cells are no finer than ours, each of ours takes the one at its centre, or with
    `smooth` a value interpolated there. `check` sees every window of cells that is read.
    """

    def __init__(
        self,
        raster: Raster,
        frame: Frame,
        context: QgsCoordinateTransformContext,
        progress: Progress,
        check: Callable[[Floats, Frame], None],
        *,
        smooth: bool = False,
    ) -> None:
        self._raster, self._frame, self._progress, self._check = raster, frame, progress, check
        self._own = (
            raster.frame if raster.frame.crs.isValid() else replace(raster.frame, crs=frame.crs)
        )
        self._margin = max(self._own.cell_width, self._own.cell_height)
        self._way = Reprojection(frame.crs, self._own.crs, context)
        rows, columns = np.array([(0, 0, 1), (0, 1, 0)]) + np.array(frame.shape)[:, None] // 2
        corner, *sides = self._own.to_cells(self._way.outline(frame.to_map(rows, columns)))
        is_finer = abs(np.linalg.det(np.nan_to_num(sides - corner))) > _FINER
        self._method = "average" if is_finer else "bilinear" if smooth else "near"

    def misses(self) -> bool:
        box = self._way.box(self._frame.extent)
        return box is not None and not self._own.windows(box)

    def read(self, rows: slice) -> Floats:
        """NaN where it has no value."""
        strip = self._frame.clipped(rows, slice(0, self._frame.shape[1]))
        cells = np.full(strip.shape, np.nan)
        self._fill(cells, strip)
        return cells

    def _fill(self, cells: Floats, piece: Frame) -> None:
        """A piece is halved until it has a place in the other CRS, and a small enough window."""
        self._progress.advance(0)
        box = self._way.box(piece.extent, _BOX_SAMPLES)
        windows = [] if box is None else self._own.windows(box.buffered(2 * self._margin))
        count = sum(math.prod(part.stop - part.start for part in window) for window in windows)
        if cells.size > (_SMALLEST_PIECE if box is None else 1) and (
            box is None or count > _MOST_CELLS_AT_ONCE
        ):
            axis = int(piece.shape[1] > piece.shape[0])
            whole = [slice(0, size) for size in piece.shape]
            for half in (
                slice(0, piece.shape[axis] // 2),
                slice(piece.shape[axis] // 2, piece.shape[axis]),
            ):
                part = (whole[0], half) if axis else (half, whole[1])
                self._fill(cells[part], piece.clipped(*part))
        elif box is not None:
            # There are two windows across the edge of a raster that circles the world.
            for window in windows:
                found = self._resampled(window, piece, box.center().x())
                np.copyto(cells, found, where=np.isnan(cells))

    def _resampled(self, window: tuple[slice, slice], piece: Frame, middle: float) -> Floats:
        values, own = self._raster.read(1, *window), self._own.clipped(*window)
        self._check(values, own)
        if own.globe.period and not self._way.is_needed:
            turns = round((middle - (own.left + own.right) / 2) / own.globe.period)
            own = replace(own, left=own.left + turns * own.globe.period)
        result = np.full(piece.shape, np.nan)
        try:
            with gdal_errors():
                source, target = self._dataset(values, own), self._dataset(result, piece)
                gdal.Warp(
                    target,
                    source,
                    resampleAlg=self._method,
                    errorThreshold=0.002,
                    warpOptions=["XSCALE=1", "YSCALE=1"] * (self._method == "bilinear"),
                )
                return target.ReadAsArray()
        except GdalError as error:
            raise InputError(
                "'{layer}' cannot be laid over the cost raster ({reason}). Check its CRS, or warp "
                "it to that of the cost raster.",
                layer=self._raster.name,
                reason=error,
            ) from error

    def _dataset(self, cells: Floats, frame: Frame) -> Any:
        dataset = gdal_array.OpenArray(np.ascontiguousarray(cells))
        dataset.SetGeoTransform(frame.geotransform)
        if self._way.is_needed:
            dataset.SetProjection(spatial_reference(frame.crs).ExportToWkt(["FORMAT=WKT2_2018"]))
        if np.isnan(cells).any():
            dataset.GetRasterBand(1).SetNoDataValue(math.nan)
        return dataset
