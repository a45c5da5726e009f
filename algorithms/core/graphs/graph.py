"""Weighted undirected graphs, as the spanners see them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, ClassVar

import numpy as np
from scipy.sparse import coo_matrix

from ..arrays import Bools, Floats, Ints, cheapest_of_parallel
from ..errors import InputError

_PROHIBITIVE = 3e38


class Graph(ABC):
    """Vertices numbered below `size`, joined by numbered steps.

    `step_costs` is infinite for a number that is no step. A spanner discounts steps in
    place and restores them, so one graph serves one thread at a time.
    """

    # The engines import graphs, so the core's `__init__` hands this in.
    _open_search: ClassVar[Callable[..., Any]]

    def __init__(self, size: int, step_costs: Floats) -> None:
        self.size = size
        self.step_costs = step_costs
        self.revision = 0
        # The steps whose costs are changed for a while, one array for each change under way.
        self.altered: list[Ints] = []

    @abstractmethod
    def steps(self) -> Ints:
        """Every step, in order of its lower and then its higher vertex."""

    @abstractmethod
    def ends(self, steps: Ints) -> tuple[Ints, Ints]:
        """The lower and the higher vertex of each step."""

    @abstractmethod
    def only(self, steps: Ints) -> Graph:
        """The graph with these steps alone. Vertices and steps keep their numbers."""

    @abstractmethod
    def steps_at(self, vertices: Ints) -> Ints:
        """The steps that touch any of these vertices, perhaps with repeats."""

    @property
    def sweep_size(self) -> int:
        """How many vertices a full search visits, at most."""
        return self.size

    def positions(self, vertices: Ints) -> tuple[Ints, Ints] | None:
        """Rows and columns, if the vertices lie on a grid."""
        return None

    def search(self, source: int, front: Any = None) -> Any:
        """A `Search` from `source`, which may resume at `front`. Close it when done."""
        return Graph._open_search(self, source, front)

    def discounted(self, steps: Ints, divisor: float) -> AbstractContextManager[None]:
        """Let these steps count 1/`divisor` for a while."""
        full = self.step_costs[steps]
        exact = full.astype(np.float64) / divisor
        rounded = exact.astype(full.dtype)
        # Rounding up keeps a discounted path's true cost within `divisor` of its price.
        bits = rounded.view(f"i{rounded.itemsize}")
        bits += rounded < exact
        return self._costing(steps, rounded)

    def avoiding(self, vertices: Ints) -> AbstractContextManager[None]:
        """For a while, let no bounded search enter these vertices. Their steps still exist."""
        steps = self.steps_at(vertices)
        return self._costing(steps, np.full(len(steps), _PROHIBITIVE))

    def tolled(self, vertices: Ints, toll: float, free: Ints) -> AbstractContextManager[None]:
        """For a while, let the steps at these vertices cost this much more, but for the `free`."""
        with self._costing(free, np.full(len(free), np.inf)):
            steps = self.steps_at(vertices)
        return self._costing(steps, self.step_costs[steps] + toll)

    @contextmanager
    def _costing(self, steps: Ints, costs: Floats) -> Iterator[None]:
        full = self.step_costs[steps]
        self.step_costs[steps] = costs
        self.altered.append(steps)
        self.revision += 1
        try:
            yield
        finally:
            self.step_costs[steps] = full
            self.altered.pop()
            self.revision += 1

    def _costs_of_only(self, steps: Ints) -> Floats:
        costs = np.full_like(self.step_costs, np.inf)
        costs[steps] = self.step_costs[steps]
        return costs


class SparseGraph(Graph):
    """A graph given by its edges. Step i joins `tails[i]` and `heads[i]`."""

    def __init__(self, size: int, tails: Ints, heads: Ints, costs: Floats) -> None:
        super().__init__(size, np.array(costs, np.float64))
        self._low = np.minimum(tails, heads).astype(np.int64)
        self._high = np.maximum(tails, heads).astype(np.int64)

    @classmethod
    def from_matrix(cls, matrix: Any) -> SparseGraph:
        """Read a SciPy sparse matrix: symmetric, or with each edge stored one way only.

        A stored zero is a free edge, as in `scipy.sparse.csgraph`. The diagonal is ignored.
        """
        entries = coo_matrix(matrix, dtype=np.float64, copy=True)
        if entries.shape[0] != entries.shape[1]:
            raise InputError("A graph needs a square matrix, not {shape}.", shape=entries.shape)
        if not getattr(matrix, "has_canonical_format", False):
            entries.sum_duplicates()
        tails, heads, costs = entries.row, entries.col, entries.data
        _refuse(~(costs >= 0), entries, "is negative or NaN. Costs must be zero or more")
        cheapest = cheapest_of_parallel(tails, heads, costs)
        dearest = cheapest_of_parallel(tails, heads, -costs)
        unequal = np.zeros(len(costs), bool)
        unequal[cheapest] = costs[cheapest] != costs[dearest]
        _refuse(unequal, entries, "differs from its mirror. Make the matrix symmetric")
        return cls(entries.shape[0], tails[cheapest], heads[cheapest], costs[cheapest])

    def steps(self) -> Ints:
        # Of parallel edges, which networks of routes have, only the cheapest is ever used.
        steps = cheapest_of_parallel(self._low, self._high, self.step_costs)
        return steps[self.step_costs[steps] < np.inf]

    def ends(self, steps: Ints) -> tuple[Ints, Ints]:
        return self._low[steps], self._high[steps]

    def steps_at(self, vertices: Ints) -> Ints:
        touch = np.isin(self._low, vertices) | np.isin(self._high, vertices)
        return np.flatnonzero(touch & (self.step_costs < np.inf))

    def only(self, steps: Ints) -> SparseGraph:
        return SparseGraph(self.size, self._low, self._high, self._costs_of_only(steps))


def _refuse(faulty: Bools, entries: coo_matrix, fault: str) -> None:
    if faulty.any():
        first = int(np.argmax(faulty))
        raise InputError(
            "The cost {cost} at [{row}, {column}] {fault}.",
            cost=entries.data[first],
            row=entries.row[first],
            column=entries.col[first],
            fault=fault,
        )
