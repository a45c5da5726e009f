"""The one reader of rasters: native cells, north up, with NaN wherever a cell is blocked."""

from __future__ import annotations

from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, osr
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsProviderRegistry,
    QgsRasterBlockFeedback,
    QgsRasterLayer,
    QgsRasterRange,
)

from ...compat import GdalError, gdal_errors, quiet_gdal
from ...core.arrays import Floats
from ...core.errors import InputError
from ..ground.globe import spatial_reference
from ..ground.grid_frame import Frame

_Bounds = QgsRasterRange.BoundsType
_COLOURS = (gdal.GCI_PaletteIndex, gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand)


class VerticalUnit(NamedTuple):
    name: str
    metres: float


def _vertical_unit(reference: osr.SpatialReference | None) -> VerticalUnit | None:
    """That of a compound CRS, which names heights' unit beside the map's."""
    if reference is None or not reference.IsCompound():
        return None
    name = reference.GetAttrValue("VERT_CS|UNIT")
    return VerticalUnit(name, reference.GetTargetLinearUnits("VERT_CS")) if name else None


class Raster(ABC):
    """Made from a layer on the main thread, and then read on any one thread."""

    frame: Frame
    band_names: list[str]
    metadata: dict[str, str]
    is_south_up = False
    # The unit that the file declares for its first band.
    unit = ""
    # What the file itself says, whatever CRS the layer was given.
    own_crs: QgsCoordinateReferenceSystem

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name = layer.name()
        self.source = layer.source()
        self.files: list[Path] = []
        provider = layer.dataProvider()
        bands = range(1, layer.bandCount() + 1)
        self.own_crs = provider.crs()
        self.vertical_unit: VerticalUnit | None = None
        if layer.crs().isValid():
            with suppress(GdalError), gdal_errors():
                self.vertical_unit = _vertical_unit(spatial_reference(layer.crs()))
        renderer = layer.renderer()
        by_class = renderer is not None and renderer.type() == "paletted"
        # Bands that are shown as classes or as a picture, and so are hardly costs.
        self.coloured_bands: set[int] = set(renderer.usesBands() if by_class else ())
        self._user_no_data = {band: provider.userNoDataValues(band) for band in bands}
        self._no_data_ignored = {
            band
            for band in bands
            if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
        }

    def check_band(self, band: int) -> None:
        if not 1 <= band <= len(self.band_names):
            raise InputError(
                "'{layer}' has no band {band}. Set 'Band' (BAND) from 1 to {count}.",
                layer=self.name,
                band=band,
                count=len(self.band_names),
            )

    def read(self, band: int, rows: slice, columns: slice) -> Floats:
        """A window of float64 cells."""
        cells = self._read(band, rows, columns)
        for limits in self._user_no_data.get(band, ()):
            cells[_within(cells, limits)] = np.nan
        return cells

    @abstractmethod
    def _read(self, band: int, rows: slice, columns: slice) -> Floats: ...

    @abstractmethod
    def close(self) -> None:
        """Let go of the file and its cached blocks."""

    def _unreadable(self, reason: object) -> InputError:
        return InputError(
            "'{file}' cannot be read ({reason}). It may be truncated or damaged, or refer to a "
            "file that is gone: restore it or export it again.",
            file=self.source,
            reason=reason,
        )


def open_raster(layer: QgsRasterLayer) -> Raster:
    return _GdalRaster(layer) if layer.providerType() == "gdal" else _ProviderRaster(layer)


def _within(cells: Floats, limits: QgsRasterRange) -> Any:
    def equals(limit: float) -> Any:
        # Someone who types 0.1 means the float32 cells that show as 0.1.
        with np.errstate(over="ignore"):
            same = (cells == limit) | (cells == float(np.float32(limit)))
            # The ends of float32 and float64 are written with all manner of roundings.
            return same | (np.abs(cells / limit - 1) < 1e-4) if abs(limit) > 1e38 else same

    low, high, bounds = limits.min(), limits.max(), limits.bounds()
    # A NaN limit is an open end, and these comparisons let it through.
    above, below = ~(cells <= low), ~(cells >= high)
    low_is_in = bounds in (_Bounds.IncludeMinAndMax, _Bounds.IncludeMin)
    high_is_in = bounds in (_Bounds.IncludeMinAndMax, _Bounds.IncludeMax)
    above = above | equals(low) if low_is_in else above & ~equals(low)
    below = below | equals(high) if high_is_in else below & ~equals(high)
    return above & below


class _GdalRaster(Raster):
    """Read by GDAL itself: QGIS's provider warps south-up rasters and hides rotation."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer)
        self._dataset = self._open()
        try:
            # GDAL also looks at overviews here, whose damage is no fault of the cells.
            with quiet_gdal():
                self._describe()
            self.frame = self._read_frame(layer)
        except BaseException:
            self.close()
            raise

    def _open(self) -> Any:
        options = QgsProviderRegistry.instance().decodeUri("gdal", self.source).get("openOptions")
        source = self.source.split("|option:")[0] if options else self.source
        dataset = None
        try:
            with gdal_errors():
                flags = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR
                dataset = gdal.OpenEx(source, flags, open_options=options or [])
        except GdalError as error:
            if dataset is None:
                raise self._unreadable(error) from error
        return dataset

    def _describe(self) -> None:
        bands = [self._dataset.GetRasterBand(n + 1) for n in range(self._dataset.RasterCount)]
        self.band_names = [band.GetDescription() for band in bands]
        self.unit = (bands[0].GetUnitType() or "") if bands else ""
        # QGIS may have dropped the vertical part of the file's CRS.
        with suppress(RuntimeError):
            self.vertical_unit = self.vertical_unit or _vertical_unit(self._dataset.GetSpatialRef())
        self.metadata = self._dataset.GetMetadata() or {}
        # With exceptions on, the first listing raises for a damaged overview, and the second not.
        for _ in range(2):
            with suppress(RuntimeError):
                self.files = [Path(file) for file in self._dataset.GetFileList() or ()]
        self._alpha = [
            band.GetBand() for band in bands if band.GetColorInterpretation() == gdal.GCI_AlphaBand
        ]
        self.coloured_bands |= {
            band.GetBand()
            for band in bands
            if band.GetColorInterpretation() in _COLOURS or band.GetCategoryNames()
        }
        self._cached_rows = 0

    def _read_frame(self, layer: QgsRasterLayer) -> Frame:
        dataset = self._dataset
        rows, columns = dataset.RasterYSize, dataset.RasterXSize
        transform = dataset.GetGeoTransform(can_return_null=True)
        # QGIS draws a raster without georeferencing downwards from the origin.
        left, width, row_skew, top, column_skew, height = transform or (0, 1, 0, 0, 0, -1)
        skewed = abs(row_skew * rows) > 1e-6 * abs(width) or (
            abs(column_skew * columns) > 1e-6 * abs(height)
        )
        if skewed or width <= 0 or height == 0 or (not transform and dataset.GetGCPCount()):
            raise InputError(
                "'{layer}' is rotated, mirrored or placed by control points. Warp it to a "
                "north-up grid first: Raster > Projections > Warp (Reproject). Set its NoData "
                "value for the output, such as -9999, or the corners are filled with free cells.",
                layer=self.name,
            )
        self.is_south_up = height > 0
        top = max(top, top + rows * height)
        return Frame(layer.crs(), left, top, width, abs(height), (rows, columns))

    def _read(self, band: int, rows: slice, columns: slice) -> Floats:
        top = self.frame.shape[0] - rows.stop if self.is_south_up else rows.start
        window = columns.start, top, columns.stop - columns.start, rows.stop - rows.start
        try:
            with gdal_errors():
                cells = self._read_window(self._dataset.GetRasterBand(band), window)
        except GdalError as error:
            raise self._unreadable(error) from error
        return cells[::-1] if self.is_south_up else cells

    def _read_window(self, band: Any, window: tuple[int, int, int, int]) -> Floats:
        # GDAL would otherwise fill a twentieth of all memory with blocks that are read once.
        if self._cached_rows > 4 * band.GetBlockSize()[1] * len(self.band_names):
            self._dataset.FlushCache()
            self._cached_rows = 0
        self._cached_rows += window[3]

        raw = band.ReadAsArray(*window)
        if raw.dtype.kind == "c":
            raise InputError(
                "'{layer}' holds complex numbers. Make a raster of real costs.", layer=self.name
            )
        cells = raw.astype(np.float64)
        scale, offset = band.GetScale() or 1.0, band.GetOffset() or 0.0
        if (scale, offset) != (1, 0):
            cells = cells * scale + offset
        no_data = band.GetNoDataValue()
        if no_data is not None and band.GetBand() not in self._no_data_ignored:
            cells[_is_no_data(raw, no_data)] = np.nan
        masks = [self._dataset.GetRasterBand(n) for n in self._alpha if n != band.GetBand()]
        if band.GetMaskFlags() in (0, gdal.GMF_PER_DATASET):
            masks.append(band.GetMaskBand())
        for mask in masks:
            cells[mask.ReadAsArray(*window) == 0] = np.nan
        return cells

    def close(self) -> None:
        self._dataset = None


def _is_no_data(raw: Any, no_data: float) -> Any:
    if raw.dtype.kind != "f":
        return raw == no_data
    if 3.39e38 < abs(no_data) < 3.41e38:
        # The largest float32 is declared with all manner of roundings.
        return raw <= -3.39e38 if no_data < 0 else raw >= 3.39e38
    with np.errstate(over="ignore"):
        return raw == raw.dtype.type(no_data)


class _ProviderRaster(Raster):
    """A layer that GDAL does not serve, such as a virtual raster or a coverage service."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer)
        rows, columns, extent = layer.height(), layer.width(), layer.extent()
        if not rows or not columns or layer.providerType() in ("wms", "arcgismapserver"):
            raise InputError(
                "'{layer}' is a picture of a map, with no cells of its own. Use a raster of costs.",
                layer=self.name,
            )
        self._provider = layer.dataProvider().clone()
        self.band_names = [""] * layer.bandCount()
        self.metadata = {}
        width, height = extent.width() / columns, extent.height() / rows
        self.frame = Frame(
            layer.crs(), extent.xMinimum(), extent.yMaximum(), width, height, (rows, columns)
        )

    def _read(self, band: int, rows: slice, columns: slice) -> Floats:
        window = self.frame.clipped(rows, columns)
        feedback = QgsRasterBlockFeedback()
        block = self._provider.block(band, window.extent, *window.shape[::-1], feedback)
        if feedback.errors() or not block.isValid() or not block.convert(Qgis.DataType.Float64):
            raise self._unreadable("; ".join(feedback.errors()) or block.error().summary())
        cells = np.frombuffer(bytes(block.data()), np.float64).reshape(window.shape).copy()
        if self._provider.name() == "virtualraster":
            # The raster calculator's NoData, which this provider does not declare.
            cells[cells == np.finfo(np.float32).min] = np.nan
        if block.hasNoDataValue():
            cells[cells == block.noDataValue()] = np.nan
        elif block.hasNoData():
            cells.reshape(-1)[[block.isNoData(index) for index in range(cells.size)]] = np.nan
        return cells

    def close(self) -> None:
        self._provider = None
