"""Search on a grid by delta-stepping, vectorised with NumPy.

Each round relaxes all waiting cells within Δ of the cheapest. A cell may be relaxed again
when a cheaper way to it turns up, so Δ changes the work done and never the result.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints, distinct, ints, run_starts
from ...progress import Progress
from ..interface import Front
from .grid_search import GridPool, GridSearch

_ROUNDS_PER_REVIEW = 4
# In Δ: how far ahead cells stay in view while the others are parked.
_HORIZON = 8
# What other work costs, counted in relaxed cells.
_ROUND_OVERHEAD = 120
_DIJKSTRA_SETUP_PER_CELL = 0.1
_MATRIX_PER_CELL = 1.0
# Rounds that may be wasted on a wholly open grid, where narrow fronts are the exception.
_PATIENCE = 2000
# A layer of tied paths narrower than this is cheaper to follow without NumPy.
_NARROW = 12


class Outgrown(Exception):
    """The wavefront gave up on this grid, for another engine that will be quicker."""


def is_too_narrow(pool: GridPool) -> bool:
    """Whether rounds of a few cells have wasted more than a matrix for Dijkstra costs."""
    patience = _PATIENCE * pool.open_cells / (pool.rows * pool.columns)
    return pool.wasted > max(_MATRIX_PER_CELL * pool.open_cells, patience * _ROUND_OVERHEAD)


class Wavefront(GridSearch):
    """It raises `Outgrown` as soon as `is_outgrown` says so."""

    def __init__(
        self, pool: GridPool, source: int, front: Front | None, is_outgrown: Callable[[], bool]
    ) -> None:
        super().__init__(pool, source, front)
        self._is_outgrown = is_outgrown
        self._start = self._waiting
        self._rounds = 0
        self._delta = float(pool.sampled_costs[len(pool.sampled_costs) // 2])
        self._parked: list[Ints] = []
        self._horizon = math.inf

    def within(self, limit: float) -> Ints:
        rows, columns = self._window()
        down, across = np.nonzero(self._costs.reshape(self._pool.rows, -1)[rows, columns] <= limit)
        return (down + rows.start) * self._pool.columns + across + columns.start

    def _run(self, limit: float, targets: Ints | None, progress: Progress) -> None:
        pool, costs = self._pool, self._costs
        relaxed = 0
        pool.wasted -= _DIJKSTRA_SETUP_PER_CELL * pool.open_cells
        while True:
            waiting = self._waiting
            waiting_costs = costs.take(waiting)
            self.radius = float(waiting_costs[waiting_costs.argmin()]) if len(waiting) else math.inf
            if self.radius + self._delta > self._horizon:
                self._unpark()
                continue
            if targets is not None:
                found = costs.take(targets)
                limit = min(limit, found[found.argmax()])
            if self.radius > limit or not len(waiting):
                break
            threshold = min(self.radius + self._delta, limit)
            due = waiting_costs <= threshold
            chosen = due.nonzero()[0]
            improved, before, better = self._relax(waiting.take(chosen), waiting_costs.take(chosen))
            if self._horizon < math.inf:
                improved = self._park(improved)
            self._wait(waiting.compress(~due), improved)
            relaxed += len(chosen)
            self._rounds += 1
            if self._rounds % _ROUNDS_PER_REVIEW == 0:
                undone = int(np.count_nonzero(before.take(better) <= threshold))
                self._adapt(len(chosen), len(waiting), undone)
                # Dijkstra takes about half a relaxation a cell where the front is narrow.
                pool.wasted += _ROUNDS_PER_REVIEW * _ROUND_OVERHEAD - 2 * relaxed
                pool.work += _ROUNDS_PER_REVIEW * _ROUND_OVERHEAD + relaxed
                progress.advance(relaxed)
                relaxed = 0
                if self._is_outgrown():
                    raise Outgrown
        self._unpark()
        pool.wasted = max(pool.wasted, 0.0)
        progress.advance(relaxed)

    def _wait(self, cells: Ints, more: Ints) -> None:
        # Sorting drops repeats and keeps the next round's reads close together in memory.
        merged = np.concatenate((cells, more))
        merged.sort(kind="stable")
        self._waiting = merged.compress(run_starts(merged))

    def _park(self, cells: Ints) -> Ints:
        """Set aside the cells beyond the horizon, and return the others."""
        near = self._costs.take(cells) <= self._horizon
        self._parked.append(cells.compress(~near))
        return cells.compress(near)

    def _unpark(self) -> None:
        if self._parked:
            parked = np.concatenate(self._parked)
            # One that has since come within the horizon was queued again then.
            self._wait(self._waiting, parked.compress(self._costs.take(parked) > self._horizon))
        self._parked, self._horizon = [], math.inf

    def _relax(self, cells: Ints, cell_costs: Floats) -> tuple[Ints, Floats, Ints]:
        """Offer each cell's neighbours a way through it.

        Return the cells that became cheaper, all the neighbours' old costs, and which were beaten.
        """
        pool, costs = self._pool, self._costs
        neighbours = cells + pool.to_neighbour
        offers = pool.step_costs.take(cells * pool.directions + pool.to_step, mode="wrap")
        offers = offers.astype(np.float64)
        offers += cell_costs
        before = costs.take(neighbours, mode="wrap")
        better = (offers < before).ravel().nonzero()[0]
        takers, offers = neighbours.take(better), offers.take(better)
        # Of several offers to one cell an assignment keeps any one, so the cheaper go again.
        costs[takers] = offers
        kept = costs.take(takers)
        improved = takers.compress(offers == kept)
        while len(lost := (offers < kept).nonzero()[0]):
            takers, offers = takers.take(lost), offers.take(lost)
            costs[takers] = offers
            kept = costs.take(takers)
        return improved, before, better

    def _adapt(self, relaxed: int, waiting: int, undone: int) -> None:
        """Balance work that had to be done again against the fixed cost of a round."""
        overhead = _ROUND_OVERHEAD + waiting / 64
        if undone > overhead + relaxed / 8:
            self._delta *= 0.7
        elif undone < overhead / 2 and relaxed < waiting:
            self._delta *= 1.3
        # Where costs vary widely most waiting cells are far from their turn, and only slow a round.
        if self._horizon == math.inf and waiting > 4 * relaxed + 1000:
            self._horizon = self.radius + _HORIZON * self._delta
            self._waiting = self._park(self._waiting)

    def _rim(self) -> Ints:
        pool, costs = self._pool, self._costs
        steps = self._waiting * pool.directions + pool.to_step
        around = self._waiting + pool.to_neighbour
        is_rim = costs.take(around, mode="wrap") < self.radius
        is_rim &= pool.step_costs.take(steps, mode="wrap") < np.inf
        return distinct(around[is_rim])

    def behind(self, ends: Ints) -> Ints:
        pool = self._pool
        costs, step_costs = self._costs.data, pool.step_costs.data
        moves = list(zip(pool.to_neighbour.ravel().tolist(), pool.to_step.ravel().tolist()))
        size, directions = len(costs), pool.directions
        seen, layer = set(ends.tolist()), set(ends.tolist())
        while layer:
            if len(layer) < _NARROW:
                behind = {
                    cell + move
                    for cell in layer
                    for move, step in moves
                    if 0 <= cell + move < size
                    and costs[cell + move] + step_costs[cell * directions + step] == costs[cell]
                }
            else:
                behind = set(self._arcs_behind(ints(list(layer))).heads.tolist())
            layer = behind - seen
            seen |= layer
        return ints(list(seen))

    def _window(self) -> tuple[slice, slice]:
        """A round moves one cell, or two by a knight's move, which bounds the search."""
        margin = (self._rounds + 1) * self._pool.directions // 4
        rows, columns = (
            slice(max(int(at.min()) - margin, 0), int(at.max()) + margin + 1)
            for at in np.divmod(self._start, self._pool.columns)
        )
        return rows, columns

    def _wipe(self) -> None:
        self._costs.reshape(self._pool.rows, -1)[self._window()] = np.inf
