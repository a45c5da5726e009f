"""The lines whose crossing a cost grid charges for, kept in a file beside it.

The steps alone cannot tell on which side of a river a line runs that passes between their centres.
"""

from __future__ import annotations

import hashlib
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...core.arrays import Floats
from ...core.costs.crossings import Crossings
from ...core.costs.lattice_lines import Lines
from ..ground.grid_frame import Frame
from .raster_reader import Raster

ENDING = ".crossings"
# The grid's metadata item. It holds the file's SHA-256, so that no other file is taken for it.
KEY = "GSS_CROSSINGS"
_NONE = "none"


class ChargedLines(NamedTuple):
    """Polylines in a grid's cells, and the cost of crossing each."""

    lines: Lines
    charges: Floats


def write_crossings(grid_path: Path, crossings: ChargedLines, frame: Frame) -> str:
    """Return the value of `KEY`."""
    lines, charges = crossings
    if not charges.any():
        return _NONE
    content = io.BytesIO()
    np.savez(
        content,
        # On the map, so that they still fit a part that is cut from the grid.
        start=frame.to_map(lines.start[:, 1], lines.start[:, 0]),
        end=frame.to_map(lines.end[:, 1], lines.end[:, 0]),
        line=lines.line,
        charges=charges,
    )
    grid_path.with_name(grid_path.name + ENDING).write_bytes(content.getvalue())
    return hashlib.sha256(content.getvalue()).hexdigest()


def may_have_crossings(grid: Raster) -> bool:
    return grid.metadata.get(KEY) != _NONE


def read_crossings(grid: Raster) -> Crossings | None:
    """None if the grid has none, or its file of them is missing or is another's."""
    content = _content(grid.source.partition("|")[0] + ENDING)
    if hashlib.sha256(content).hexdigest() != grid.metadata.get(KEY):
        return None
    with np.load(io.BytesIO(content)) as arrays:
        start, end = (grid.frame.to_cells(arrays[name]) for name in ("start", "end"))
        return Crossings(Lines(start, end, arrays["line"]), arrays["charges"], grid.frame.shape)


def _content(name: str) -> bytes:
    """Read through GDAL, as the grid is, which may lie in memory or in an archive."""
    status = gdal.VSIStatL(name)
    file = gdal.VSIFOpenL(name, "rb") if status is not None else None
    if file is None:
        return b""
    try:
        return bytes(gdal.VSIFReadL(1, status.size, file) or b"")
    finally:
        gdal.VSIFCloseL(file)
