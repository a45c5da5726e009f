"""Writes a frame's cells as a compressed GeoTIFF, a strip at a time."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from osgeo import gdal

from ...compat import gdal_errors
from ...core.arrays import Floats
from ...core.graphs.grid import strips
from ...core.progress import Progress
from ..ground.globe import spatial_reference
from ..ground.grid_frame import Frame

_OPTIONS = ["COMPRESS=DEFLATE", "ZLEVEL=1", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"]


def write_geotiff(
    path: Path,
    frame: Frame,
    bands: dict[str, Floats],
    metadata: dict[str, str],
    progress: Progress,
) -> None:
    """`bands` are float32, by their descriptions. A cell that is not finite becomes NoData."""
    progress = progress.part(0, 1, frame.shape[0])
    with gdal_errors():
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(path), frame.shape[1], frame.shape[0], len(bands), gdal.GDT_Float32, _OPTIONS
        )
        try:
            dataset.SetGeoTransform(frame.geotransform)
            if frame.crs.isValid():
                dataset.SetSpatialRef(spatial_reference(frame.crs))
            dataset.SetMetadata(metadata)
            for number, description in enumerate(bands, 1):
                dataset.GetRasterBand(number).SetDescription(description)
                dataset.GetRasterBand(number).SetNoDataValue(math.nan)
            for rows in strips(frame.shape):
                for number, cells in enumerate(bands.values(), 1):
                    strip = np.where(cells[rows] < np.inf, cells[rows], np.float32(np.nan))
                    dataset.GetRasterBand(number).WriteArray(strip, 0, rows.start)
                dataset.FlushCache()
                progress.advance(rows.stop - rows.start)
        finally:
            # Closes the file now, though a traceback may keep this frame alive.
            del dataset
