"""What is too thin for a grid: walls that coarsening erases, and cells joined only at corners.

Both watchers `see` the open cells a strip at a time, from the top down.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Ints, no_ints, run_starts
from ..errors import require

_CELLS_AT_ONCE = 1 << 21
# Joins cells by their sides, within one window of a stack.
_SIDES = np.pad([[[0, 1, 0], [1, 1, 1], [0, 1, 0]]], ((1, 1), (0, 0), (0, 0)))


class CornerContacts:
    """Open cells that touch diagonally between two blocked ones, where no step may pass."""

    def __init__(self, columns: int) -> None:
        self._last = np.zeros((0, columns), bool)
        self._top = 0
        self._found = [no_ints()]

    def see(self, is_open: Bools) -> None:
        block = np.concatenate((self._last, is_open))
        if not block.all():
            nw, ne, sw, se = block[:-1, :-1], block[:-1, 1:], block[1:, :-1], block[1:, 1:]
            rows, columns = np.nonzero((nw == se) & (ne == sw) & (nw != ne))
            falls, width = nw[rows, columns], block.shape[1]
            corner = (rows + self._top) * width + columns
            self._found += corner + ~falls, corner + width + falls
        self._top += len(block) - 1
        self._last = block[-1:]

    @property
    def cells(self) -> Ints:
        return np.unique(np.concatenate(self._found))


class LostWalls:
    """Finds a block that coarsening joins to its neighbour across blocked cells.

    It is enough that the two are apart within three blocks by three: a wall with a gap further
    off is just as lost. `first` is that block's (row, column).
    """

    def __init__(self, shape: tuple[int, int], factor: int) -> None:
        self.first: tuple[int, int] | None = None
        self._factor, self._rows_left = factor, shape[0]
        self._margins = factor, factor + -shape[1] % factor
        # 1 is open, 0 is blocked, and -1 lies beyond the raster.
        self._held = [np.full((factor, shape[1] + sum(self._margins)), -1, np.int8)]
        self._block_row = 0

    def see(self, is_open: Bools) -> None:
        if self.first is not None:
            return
        factor = self._factor
        self._rows_left -= len(is_open)
        self._held.append(
            np.pad(is_open.astype(np.int8), ((0, 0), self._margins), constant_values=-1)
        )
        height = sum(map(len, self._held))
        if not self._rows_left:
            self._held.append(
                np.full((factor + -height % factor, self._held[0].shape[1]), -1, np.int8)
            )
        elif height < 3 * factor:
            return
        cells = np.concatenate(self._held)
        done = len(cells) // factor - 2
        self._look(cells[: (done + 2) * factor])
        self._held, self._block_row = [cells[done * factor :]], self._block_row + done

    def _look(self, cells: Ints) -> None:
        factor = self._factor
        if cells.all():
            return
        blocks = cells.reshape(-1, factor, cells.shape[1] // factor, factor)
        opened, blocked = ((blocks == kind).sum(axis=(1, 3)) for kind in (1, 0))
        stays_open = (opened >= blocked) & (opened > 0)
        rows, columns = np.nonzero((stays_open & (blocked > 0))[1:-1, 1:-1])
        windows = sliding_window_view(cells, (3 * factor,) * 2)[::factor, ::factor]
        around = sliding_window_view(stays_open, (3, 3))
        count = max(1, _CELLS_AT_ONCE // (9 * factor**2))
        for start in range(0, len(rows), count):
            some = rows[start : start + count], columns[start : start + count]
            part = _main_parts(windows[some] == 1, factor)
            apart = (part != part[:, 4:5]) & around[some].reshape(-1, 9)
            found = np.flatnonzero(apart[:, 1::2].any(axis=1))
            if len(found):
                self.first = self._block_row + int(some[0][found[0]]), int(some[1][found[0]])
                return


def _main_parts(windows: Bools, factor: int) -> Ints:
    """For each block of each window, the connected part that most of its open cells are in."""
    labels, count = require("scipy.ndimage").label(windows, _SIDES)
    by_block = labels.reshape(-1, 3, factor, 3, factor).swapaxes(2, 3).reshape(-1, factor**2)
    blocks, cells = np.nonzero(by_block)
    keys, sizes = np.unique(blocks * (count + 1) + by_block[blocks, cells], return_counts=True)
    blocks, parts = np.divmod(keys[np.lexsort((-sizes, keys // (count + 1)))], count + 1)
    main = np.zeros(len(by_block), np.int64)
    main[blocks[run_starts(blocks)]] = parts[run_starts(blocks)]
    return main.reshape(-1, 9)
