"""Coarsening cells by a whole factor, a strip at a time."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..graphs.grid import strips


def coarse_shape(shape: tuple[int, int], factor: int) -> tuple[int, int]:
    return -(-shape[0] // factor), -(-shape[1] // factor)


def coarsened(
    read: Callable[[slice], Floats], shape: tuple[int, int], factor: int
) -> Callable[[slice], Floats]:
    """A reader of blocks: the mean of their open cells, or NaN where most are blocked.

    A block that overhangs the south or east edge is judged by the cells it has.
    """
    if factor == 1:
        return read
    lefts = np.arange(0, shape[1], factor)
    widths = np.diff(lefts, append=shape[1])

    def read_blocks(blocks: slice) -> Floats:
        top, bottom = blocks.start * factor, min(blocks.stop * factor, shape[0])
        sums = np.zeros((blocks.stop - blocks.start, len(lefts)))
        counts = np.zeros_like(sums)
        for rows in strips((bottom - top, shape[1])):
            cells = read(slice(top + rows.start, top + rows.stop))
            is_open = np.isfinite(cells)
            block_rows, firsts = np.unique(
                np.arange(rows.start, rows.stop) // factor, return_index=True
            )
            for total, values in ((sums, np.where(is_open, cells, 0)), (counts, is_open)):
                across = np.add.reduceat(values, lefts, axis=1, dtype=np.float64)
                total[block_rows] += np.add.reduceat(across, firsts, axis=0)
        heights = np.diff(np.arange(top, bottom, factor), append=bottom)
        mostly_blocked = 2 * counts < np.outer(heights, widths)
        return np.where(mostly_blocked, np.nan, sums / np.maximum(counts, 1))

    return read_blocks
