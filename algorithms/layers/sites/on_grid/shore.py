"""The open cell that is nearest to a place on blocked ground, or off the grid."""

from __future__ import annotations

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....core.graphs.grid import strips
from ....core.progress import Progress
from ...rasters.cost_surface import CostSurface


def nearest_open(points: Floats, surface: CostSurface, progress: Progress) -> tuple[Ints, Floats]:
    """The open cell nearest each point, and the metres to its centre."""
    frame = surface.frame
    shore = _shore(surface.grid.linked)
    rows, columns = np.divmod(shore, frame.shape[1])
    nearby = np.divmod(frame.locate(points)[0], frame.shape[1])
    east, south = (np.broadcast_to(surface.lengths.at(*nearby, d), len(points)) for d in (0, 2))
    nearest = np.zeros(len(points), np.int64)
    placed = np.isfinite(points).all(axis=1)
    for index, (column, row) in zip(np.flatnonzero(placed), frame.to_cells(points[placed])):
        progress.advance(0)
        reach = 4.0
        while True:
            band = slice(*np.searchsorted(rows, [row - reach, row + reach]))
            km = np.hypot((rows[band] - row) * south[index], (columns[band] - column) * east[index])
            if km.min(initial=np.inf) < reach * south[index]:
                break
            reach *= 2
        nearest[index] = shore[band][km.argmin()]
    metres = np.full(len(points), np.nan)
    metres[placed] = surface.ground.metres(points[placed], frame.centres(nearest[placed]))
    return nearest, metres


def _shore(is_open: Bools) -> Ints:
    """The open cells beside a blocked one or the edge: only they can be nearest to a stray site."""
    found = []
    for rows in strips((is_open.shape[0], is_open.shape[1])):
        top = max(rows.start - 1, 0)
        block = np.pad(is_open[top : rows.stop + 1], 1)
        inland = block[:-2, 1:-1] & block[2:, 1:-1] & block[1:-1, :-2] & block[1:-1, 2:]
        shore = is_open[rows] & ~inland[rows.start - top : rows.stop - top]
        found.append(np.flatnonzero(shore) + rows.start * is_open.shape[1])
    return np.concatenate(found)
