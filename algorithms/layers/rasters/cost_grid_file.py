"""The cost grid format: a GeoTIFF with one band for each step direction."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.graphs.grid import DIRECTION_NAMES, Grid, strips
from ...core.progress import Progress
from ...translation import tr
from ..ground.grid_frame import Frame
from ..ground.measuring import TOLERATED_SCALE_ERROR
from . import crossings_file
from .cost_values import CostValues
from .geotiff import write_geotiff
from .raster_reader import Raster

VERSION = "1"
_BAND_NAMES = [f"step {name}" for name in DIRECTION_NAMES]


def is_cost_grid(raster: Raster) -> bool:
    return "GSS_COST_GRID" in raster.metadata or raster.band_names[:4] == _BAND_NAMES[:4]


def check_cost_grid(raster: Raster, crs: QgsCoordinateReferenceSystem) -> int:
    """Refuse a grid whose steps no longer mean what they did. Return its number of neighbours."""
    version = raster.metadata.get("GSS_COST_GRID", VERSION)
    if version != VERSION:
        raise InputError(
            "'{layer}' is a cost grid of version {version}, and this plugin reads version "
            "{known}. Update the plugin, or build the grid again.",
            layer=raster.name,
            version=version,
            known=VERSION,
        )
    reason = _damage(raster)
    if reason:
        raise InputError(
            "'{layer}' was a cost grid, but {reason}. Its step costs no longer fit its cells. "
            "Change the cost raster instead, and run Build Cost Grid again.",
            layer=raster.name,
            reason=reason,
        )
    _check_scale(raster, replace(raster.frame, crs=crs))
    return 2 * len(raster.band_names)


def _scale(frame: Frame, place: Floats) -> Floats:
    """The metres of a step east and of a step south, from a map point."""
    ends = place + np.array([(frame.cell_width, 0), (0, -frame.cell_height)])
    return frame.globe.metres(np.array([place, place]), ends)


def _middle(frame: Frame) -> Floats:
    return frame.to_map(*(np.array(frame.shape) - 1) // 2)


def _check_scale(raster: Raster, frame: Frame) -> None:
    """Lengths are part of the step costs, so the CRS cannot be put right afterwards."""
    try:
        place, built = np.array(raster.metadata["GSS_SCALE"].split(","), float).reshape(2, 2)
    except (KeyError, ValueError):
        crs = QgsCoordinateReferenceSystem(raster.metadata.get("GSS_CRS", ""))
        place = _middle(frame)
        built = _scale(replace(frame, crs=crs if crs.isValid() else raster.own_crs), place)
    now = _scale(frame, place)
    if np.isfinite(built).all() and not np.allclose(now, built, TOLERATED_SCALE_ERROR, 0):
        raise InputError(
            "The cost grid '{layer}' was built with cells of {built:.6g} m, and in the CRS now "
            "used ({crs}) they measure {now:.6g} m, so its costs would be wrong. Set the true CRS "
            "on the cost raster, and run Build Cost Grid again.",
            layer=raster.name,
            built=built[1],
            now=now[1],
            crs=frame.globe.name or tr("none"),
        )


def _damage(raster: Raster) -> str:
    frame, metadata = raster.frame, raster.metadata
    if raster.band_names not in (_BAND_NAMES[:4], _BAND_NAMES):
        return tr("its bands have been removed, renamed or reordered")
    try:
        width, height = map(float, metadata["GSS_CELL_SIZE"].split(","))
        left, top = map(float, metadata.get("GSS_CORNER", f"{frame.left},{frame.top}").split(","))
    except (KeyError, ValueError):
        return tr("its metadata has been lost")
    cells_moved = np.array([frame.left - left, frame.top - top]) / (
        frame.cell_width,
        frame.cell_height,
    )
    if (
        raster.is_south_up
        or not math.isclose(width, frame.cell_width, rel_tol=1e-6)
        or not math.isclose(height, frame.cell_height, rel_tol=1e-6)
        or not np.abs(cells_moved - cells_moved.round()).max() < 1e-3
    ):
        return tr(
            "it has been resampled or reprojected: its cells were {width:g} by {height:g}, and "
            "have moved or changed",
            width=width,
            height=height,
        )
    built_in = QgsCoordinateReferenceSystem(metadata.get("GSS_CRS", ""))
    if built_in.authid() and frame.crs.authid() and built_in != frame.crs:
        return tr("it has been reprojected from {crs}", crs=built_in.authid())
    return ""


def read_steps(
    cells: CostValues, shape: tuple[int, int], neighbours: int, progress: Progress
) -> Floats:
    steps = np.empty((*shape, neighbours // 2), np.float32)
    progress = progress.part(0, 1, shape[0])
    for rows in strips(shape):
        for index in range(neighbours // 2):
            band = cells.read(index + 1, rows)
            steps[rows, :, index] = np.where(np.isnan(band), np.inf, band)
        progress.advance(rows.stop - rows.start)
    return steps


def write_cost_grid(
    path: Path,
    grid: Grid,
    frame: Frame,
    recipe: list[str],
    progress: Progress,
    crossings: crossings_file.ChargedLines | None = None,
) -> None:
    """`crossings` are None where it is not known what the steps pay for."""
    metadata = {
        "GSS_COST_GRID": VERSION,
        "GSS_CELL_SIZE": f"{frame.cell_width},{frame.cell_height}",
        "GSS_CORNER": f"{frame.left},{frame.top}",
        "GSS_RECIPE": "; ".join(recipe),
        "GSS_SCALE": ",".join(map(str, [*_middle(frame), *_scale(frame, _middle(frame))])),
    }
    if crossings is not None:
        metadata[crossings_file.KEY] = crossings_file.write_crossings(path, crossings, frame)
    if frame.crs.authid().startswith("EPSG:"):
        metadata["GSS_CRS"] = frame.crs.authid()
    bands = dict(zip(_BAND_NAMES, np.moveaxis(grid.costs, 2, 0)))
    write_geotiff(path, frame, bands, metadata, progress)
