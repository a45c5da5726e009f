"""Search by SciPy's Dijkstra: for general graphs, and for grids as narrow as a maze."""

from __future__ import annotations

import math
import weakref

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import Floats, Ints, both_ways, directed_matrix, ranges
from ..graphs.graph import Graph
from ..progress import Progress
from .interface import MANY, ROUNDING, Arcs, Front, Search


class StepMatrix:
    """A graph's steps as a sparse matrix over the vertices that have any."""

    def __init__(self, graph: Graph) -> None:
        steps = graph.steps()
        tails, heads = graph.ends(steps)
        used = np.zeros(graph.size, bool)
        used[tails] = used[heads] = True
        self.vertices = np.flatnonzero(used)
        # Vertices without a step share one last, empty row.
        self.row_of = np.full(graph.size, len(self.vertices), np.int32)
        self.row_of[self.vertices] = np.arange(len(self.vertices))
        starts, ends, edges = both_ways(self.row_of[tails], self.row_of[heads])
        self.steps = steps[edges]
        self._graph = weakref.proxy(graph)
        self._revision = -1
        self._matrix = directed_matrix(starts, ends, np.empty(len(ends)), len(self.vertices) + 1)

    def current(self) -> csr_matrix:
        """The matrix at the graph's present costs, discounts included."""
        if self._revision != self._graph.revision:
            self._matrix.data[:] = self._graph.step_costs.take(self.steps)
            self._revision = self._graph.revision
        return self._matrix

    def led_to(self, seeds: Front) -> csr_matrix:
        """The matrix with an arc from its spare last row to each seed, at the seed's cost."""
        matrix = self.current()
        starts = matrix.indptr.copy()
        starts[-1] += len(seeds.vertices)
        costs = np.concatenate((matrix.data, seeds.costs))
        heads = np.concatenate((matrix.indices, self.row_of[seeds.vertices]))
        return csr_matrix((costs, heads, starts), matrix.shape)


class DijkstraSearch(Search):
    def __init__(self, matrix: StepMatrix, source: int, front: Front | None) -> None:
        self._matrix = matrix
        self._seeds = front if source == MANY else None
        self.source = source
        self.radius = -math.inf
        self._costs: Floats = np.empty(0)

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        if self.radius < 0 or self.costs_at(targets).max() > self.radius:
            self._run(at_most * ROUNDING, progress)

    def grow(self, radius: float, progress: Progress) -> None:
        self._run(math.inf, progress)

    def settle(self, limit: float, progress: Progress) -> None:
        if limit > self.radius:
            self._run(limit * ROUNDING, progress)

    def within(self, limit: float) -> Ints:
        return self._matrix.vertices[self._costs[:-1] <= limit]

    def _run(self, limit: float, progress: Progress) -> None:
        matrix, row = self._matrix.current(), self._matrix.row_of[self.source]
        if self._seeds is not None:
            matrix, row = self._matrix.led_to(self._seeds), matrix.shape[0] - 1
        self._costs = dijkstra(matrix, indices=row, limit=limit)
        self._costs[-1] = math.inf
        self.radius = limit
        progress.advance(np.count_nonzero(self._costs < math.inf))

    def costs_at(self, vertices: Ints) -> Floats:
        return np.where(vertices == self.source, 0.0, self._costs[self._matrix.row_of[vertices]])

    def cheapest_arcs(self, target: int) -> Arcs:
        matrix, costs = self._matrix.current(), self._costs
        rows = np.flatnonzero(costs <= costs[self._matrix.row_of[target]])
        starts = matrix.indptr[rows]
        owners, entries = ranges(starts, matrix.indptr[rows + 1] - starts)
        tails, heads = rows[owners], matrix.indices[entries]
        tight = np.flatnonzero(costs[heads] + matrix.data[entries] == costs[tails])
        vertices = self._matrix.vertices
        return Arcs(
            vertices[tails[tight]], vertices[heads[tight]], self._matrix.steps[entries[tight]]
        )

    def notice_cheaper(self, steps: Ints) -> None:
        if len(steps):
            self.radius = -math.inf

    def close(self) -> None:
        self._costs = np.empty(0)
