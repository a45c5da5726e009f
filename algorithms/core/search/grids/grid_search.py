"""What the two engines that search grids have in common: their state, and the use made of it."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, distinct, ints
from ...graphs.grid import Grid
from ...progress import Progress
from ..interface import ROUNDING, Arcs, Front, Search


class GridPool:
    """What the searches of one grid share: its neighbour tables, and spare arrays of costs.

    Indices wrap around the flat array unchecked, which is safe because every step that
    would leave the grid costs infinity.
    """

    def __init__(self, grid: Grid) -> None:
        self.rows, self.columns, self.directions = grid.costs.shape
        self.step_costs, self.offsets = grid.step_costs, tuple(grid.offsets.tolist())
        outward = np.arange(self.directions)
        self.to_neighbour = np.concatenate((grid.offsets, -grid.offsets))[:, None]
        self.to_step = np.concatenate((outward, outward - grid.offsets * self.directions))[:, None]
        self.open_cells = grid.sweep_size
        self.spares: list[Floats] = []
        # In relaxed cells: what NumPy has done here, and how much of it on rounds of a few cells.
        self.work = self.wasted = 0.0
        self.engine = ""

    @cached_property
    def sampled_costs(self) -> Floats:
        """Some of the steps that cost something, in increasing order."""
        sample = self.step_costs[:: len(self.step_costs) // 20_000 * 2 + 1]
        sample = np.sort(sample[(sample > 0) & (sample < np.inf)]).astype(np.float64)
        return sample if len(sample) else np.ones(1)

    @cached_property
    def least_cost(self) -> float:
        """That of the cheapest step that is not free."""
        parts = np.array_split(self.step_costs, len(self.step_costs) // (1 << 18) + 1)
        return min(float(np.where(part > 0, part, np.inf).min()) for part in parts)


class GridSearch(Search):
    """A cell waits from when its cost falls until that is offered to its neighbours."""

    def __init__(self, pool: GridPool, source: int, front: Front | None) -> None:
        self._pool, self.source = pool, source
        self._costs = (
            pool.spares.pop() if pool.spares else np.full(pool.rows * pool.columns, np.inf)
        )
        if front is None:
            self._waiting = self._seeded = ints([source])
            self._costs[source] = self.radius = 0.0
        else:
            self._waiting, self.radius = front.vertices, front.radius
            self._seeded = np.concatenate((front.vertices, front.rim))
            self._costs[self._seeded] = np.concatenate((front.costs, front.rim_costs))

    @abstractmethod
    def _run(self, limit: float, targets: Ints | None, progress: Progress) -> None:
        """Relax until every cost up to `limit`, or every target's, is final."""

    @abstractmethod
    def _wipe(self) -> None:
        """Set the costs that `_run` has lowered back to infinity."""

    @abstractmethod
    def _rim(self) -> Ints:
        """The final cells that have a step to a waiting one."""

    @abstractmethod
    def behind(self, ends: Ints) -> Ints:
        """The cells of every cheapest path to any of `ends`, in no order."""

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        self._run(at_most * ROUNDING, targets, progress)

    def settle(self, limit: float, progress: Progress) -> None:
        self._run(limit, None, progress)

    def grow(self, radius: float, progress: Progress) -> Front | None:
        self._run(radius, None, progress)
        if not len(self._waiting):
            return None
        costs, rim = self._costs, self._rim()
        return Front(self.radius, self._waiting, costs[self._waiting], rim, costs[rim])

    def costs_at(self, vertices: Ints) -> Floats:
        return self._costs.take(vertices)

    @property
    def edge_length(self) -> int:
        return len(self._waiting)

    def meeting(self, other: GridSearch) -> tuple[float, Ints]:
        """The cheapest way to the other's source through a waiting cell, and those that give it."""
        totals = self.costs_at(self._waiting) + other.costs_at(self._waiting)
        least = float(totals.min(initial=math.inf))
        return least, self._waiting[totals == least]

    def adopt(self, cells: Ints, costs: Floats) -> None:
        """Take final costs that were found another way. Only paths may be asked for afterwards."""
        self._costs[cells], self._seeded = costs, np.concatenate((self._seeded, cells))

    def cheapest_arcs(self, target: int) -> Arcs:
        return self._arcs_behind(np.sort(self.behind(ints([target]))))

    def _arcs_behind(self, cells: Ints) -> Arcs:
        """The last steps of the cheapest paths to these cells."""
        pool = self._pool
        neighbours = cells[:, None] + pool.to_neighbour.T
        steps = cells[:, None] * pool.directions + pool.to_step.T
        offers = self._costs.take(neighbours, mode="wrap") + pool.step_costs.take(
            steps, mode="wrap"
        )
        tight = offers == self._costs[cells][:, None]
        return Arcs(cells[tight.nonzero()[0]], neighbours[tight], steps[tight])

    def notice_cheaper(self, steps: Ints) -> None:
        tails, directions = np.divmod(steps, self._pool.directions)
        ends = np.concatenate((tails, tails + self._pool.to_neighbour[directions, 0]))
        self._waiting = distinct(np.concatenate((self._waiting, ends[self._costs[ends] < np.inf])))

    def close(self) -> None:
        self._wipe()
        self._costs[self._seeded] = np.inf
        self._pool.spares.append(self._costs)
