"""Search on a grid by a compiled delta-stepping, which lets go of the interpreter's lock."""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Ints, distinct, ints, no_ints
from ...progress import Progress
from ..compiler import GridKernels
from ..interface import Front
from .grid_search import GridPool, GridSearch

# The kernel returns after this many cells, a few milliseconds, to be cancelled or tuned.
_CELLS_AT_ONCE = 1 << 17
# Relaxed cells are remembered, to be wiped one by one, up to this share of the grid.
_FEW = 1 / 12
_DELTA_QUANTILE = 0.1


class CompiledSearch(GridSearch):
    def __init__(
        self, pool: GridPool, source: int, front: Front | None, kernels: GridKernels
    ) -> None:
        super().__init__(pool, source, front)
        self._kernels = kernels
        self._grid = self._costs, pool.step_costs, pool.offsets
        self._delta = float(pool.sampled_costs[int(_DELTA_QUANTILE * len(pool.sampled_costs))])
        self._relaxed, self._count = [no_ints()], 0
        self._first, self._last = len(self._costs), 0

    def _run(self, limit: float, targets: Ints | None, progress: Progress) -> None:
        targets = no_ints() if targets is None else np.ascontiguousarray(targets, np.int64)
        log = np.empty(max(_CELLS_AT_ONCE, 4 * len(self._waiting)), np.int64)
        while True:
            queued = len(self._waiting)
            self._waiting, count, redone, self.radius = self._kernels.relax_buckets(
                *self._grid, ints(self._waiting), targets, float(limit), self._delta, log
            )
            self._remember(log[:count])
            progress.advance(count)
            farthest = self._costs.take(targets).max() if len(targets) else math.inf
            if self.radius > min(limit, farthest) or not len(self._waiting):
                return
            # Wide buckets redo work, and narrow ones run out before a call has paid for itself.
            if redone > count / 4:
                self._delta /= 2
            elif count < min(4 * queued + 1000, len(log) // 2):
                self._delta *= 4

    def _remember(self, cells: Ints) -> None:
        if len(cells):
            self._count += len(cells)
            self._first = min(self._first, int(cells.min()))
            self._last = max(self._last, int(cells.max()))
            self._relaxed = [*self._relaxed, cells.copy()] if self._is_small else []

    @property
    def _is_small(self) -> bool:
        return self._count <= _FEW * len(self._costs)

    def within(self, limit: float) -> Ints:
        if self._is_small:
            cells = np.concatenate(self._relaxed)
            return distinct(cells[self._costs.take(cells) <= limit])
        return self._first + np.flatnonzero(self._costs[self._first : self._last + 1] <= limit)

    def _rim(self) -> Ints:
        return self._kernels.find_rim(*self._grid, self._waiting, self.radius)

    def behind(self, ends: Ints) -> Ints:
        return self._kernels.trace_back(*self._grid, ends)

    def _wipe(self) -> None:
        for cells in (*self._relaxed, self._waiting):
            self._costs[cells] = np.inf
        if not self._is_small:
            self._costs[self._first : self._last + 1] = np.inf
