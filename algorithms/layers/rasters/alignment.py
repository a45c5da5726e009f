"""Another raster's first band on our cells, resampled by GDAL a piece at a time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array
from qgis.core import QgsCoordinateTransformContext, QgsProcessingFeedback, QgsRectangle

from ...compat import GdalError, gdal_errors
from ...core.arrays import Bools, Floats
from ...core.costs.heights.smoothing import block_means
from ...core.errors import InputError, percent
from ...core.progress import Progress
from ...translation import tr
from ..ground.globe import spatial_reference
from ..ground.grid_frame import Frame, describe_extent
from ..ground.reprojection import Reprojection
from .cost_grid_file import is_cost_grid
from .raster_reader import Raster

See = Callable[[Floats, Frame], None]

_MOST_CELLS_AT_ONCE = 1_500_000
# With more of its cells than this to one of ours, their mean is taken.
_FINER = 2.0
_BOX_SAMPLES = 9
_SMALLEST_PIECE = 64
_LARGEST_BLOCK = 1000


class Aligned:
    """Cells are read by our own reader, so that NoData, masks and scales count as everywhere.

    Where its cells are no finer than ours, each of ours takes the one at its centre. With
    `smooth` they are a surface, which is read at each centre, and a plane stays a plane.
    """

    def __init__(
        self,
        raster: Raster,
        frame: Frame,
        context: QgsCoordinateTransformContext,
        progress: Progress,
        *,
        smooth: bool = False,
    ) -> None:
        if is_cost_grid(raster):
            raise InputError(
                "'{layer}' is a cost grid. Choose a raster of cells.", layer=raster.name
            )
        self._raster, self._frame, self._progress, self._smooth = raster, frame, progress, smooth
        own = raster.frame if raster.frame.crs.isValid() else replace(raster.frame, crs=frame.crs)
        self.own_frame = own
        self._margin = max(own.cell_width, own.cell_height)
        self._way = Reprojection(frame.crs, own.crs, context)
        self._refuse_if_apart()

        # Our middle cell's two sides, in its cells.
        rows, columns = np.array([(0, 0, 1), (0, 1, 0)]) + np.array(frame.shape)[:, None] // 2
        corner, *ends = own.to_cells(self._way.outline(frame.to_map(rows, columns)))
        sides = np.nan_to_num(ends - corner)
        area = abs(np.linalg.det(sides))
        # How many of its cells span one of ours.
        self.fineness = math.sqrt(area) or 1.0
        self._method = "average" if area > _FINER else "near"
        across, down = np.hypot(*sides).round().clip(1, _LARGEST_BLOCK).astype(int).tolist()
        self._block = (down, across) if area > _FINER else (1, 1)

    def _refuse_if_apart(self) -> None:
        box = self._way.box(self._frame.extent)
        if box is not None and not self.own_frame.windows(box):
            raise InputError(
                "'{layer}' ({own}) does not overlap the cost raster ({raster}). Check the CRS of "
                "both.",
                layer=self._raster.name,
                own=describe_extent(self.own_frame.extent),
                raster=describe_extent(self._frame.extent),
            )

    def read(self, rows: slice, see: See) -> Floats:
        """NaN where it has no value. `see` gets every window of its own cells that is read."""
        strip = self._frame.clipped(rows, slice(0, self._frame.shape[1]))
        cells = np.full(strip.shape, np.nan)
        self._fill(cells, strip, see)
        return cells

    def _fill(self, cells: Floats, piece: Frame, see: See) -> None:
        """A piece is halved until it has a place in the other CRS, and a small enough window."""
        self._progress.advance(0)
        box = self._way.box(piece.extent, _BOX_SAMPLES)
        windows = [] if box is None else self.own_frame.windows(box.buffered(2 * self._margin))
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
                self._fill(cells[part], piece.clipped(*part), see)
        elif box is not None:
            # There are two windows across the edge of a raster that circles the world.
            for window in windows:
                found = self._resampled(window, piece, box, see)
                np.copyto(cells, found, where=np.isnan(cells))

    def _resampled(
        self, window: tuple[slice, slice], piece: Frame, box: QgsRectangle, see: See
    ) -> Floats:
        """`box` holds the piece, in the raster's own CRS."""
        values, own = self._raster.read(1, *window), self.own_frame.clipped(*window)
        see(values, own)
        if own.globe.period and not self._way.is_needed:
            turns = round((box.center().x() - (own.left + own.right) / 2) / own.globe.period)
            own = replace(own, left=own.left + turns * own.globe.period)
        if not self._smooth:
            return self._warped(values, own, piece, self._method)
        surface = self._surface(values, own, piece)
        is_inside = own.extent.buffered(1e-6 * self._margin).contains(box)
        if not is_inside or np.isnan(values).any():
            surface[np.isnan(self._warped(values, own, piece, self._method))] = np.nan
        return surface

    def _surface(self, values: Floats, own: Frame, piece: Frame) -> Floats:
        """The mean around each of our centres.

        The mean of the cells that ours overlaps would be off centre by a different amount each
        time, which makes stripes of steeper and gentler ground.
        """
        means, (first_row, first_column) = block_means(values, self._block)
        frame_of_means = replace(
            own,
            left=own.left + first_column * own.cell_width,
            top=own.top - first_row * own.cell_height,
            shape=(means.shape[0], means.shape[1]),
        )
        return self._warped(means, frame_of_means, piece, "bilinear")

    def _warped(self, values: Floats, own: Frame, piece: Frame, method: str) -> Floats:
        try:
            with gdal_errors():
                target = self._dataset(np.full(piece.shape, np.nan), piece)
                gdal.Warp(
                    target,
                    self._dataset(values, own),
                    # With a vertical CRS, GDAL would convert the values as heights.
                    options=["-novshiftgrid"],
                    resampleAlg=method,
                    errorThreshold=0.002,
                    warpOptions=["XSCALE=1", "YSCALE=1"] * (method == "bilinear"),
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


def refuse_faulty(name: str, cells: Floats, window: Frame, faulty: Bools, remedy: str) -> None:
    if faulty.any():
        row, column = divmod(int(faulty.argmax()), cells.shape[1])
        x, y = window.to_map(np.array(row), np.array(column))
        raise InputError(
            "'{layer}' has the value {value} at x {x:.8g}, y {y:.8g}. {remedy} If it is NoData "
            "that the file does not declare, enter it as additional NoData under Layer "
            "Properties > Transparency.",
            layer=name,
            value=repr(float(cells[row, column])).removesuffix(".0"),
            x=x,
            y=y,
            remedy=remedy,
        )


def report_cover(name: str, bare: float, effect: str, feedback: QgsProcessingFeedback) -> None:
    if bare == 1:
        raise InputError(
            "'{layer}' has no value on any open cell of the cost raster. Check its CRS, its "
            "extent and its NoData value.",
            layer=name,
        )
    if bare:
        text = tr(
            "'{layer}' does not cover {share} of the open area.", layer=name, share=percent(bare)
        )
        feedback.pushWarning(f"{text} {effect}")
    else:
        feedback.pushInfo(tr("'{layer}' covers all of the open area.", layer=name))
