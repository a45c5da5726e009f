"""A graph's steps as a matrix that follows their costs, and what its searches share."""

from __future__ import annotations

import math
import weakref
from functools import cached_property

import numpy as np

from ...arrays import Ints, both_ways, no_ints
from ...errors import InputError
from ...graphs.graph import Graph, SparseGraph
from ..interface import Arcs
from .arc_matrix import ArcMatrix

# A step from a vertex: where it leads, its cost and its number.
Move = tuple[int, float, int]

_MOST_KEPT_MOVES = 200_000


class StepMatrix:
    """It has a row for each of `vertices`, those with a step. The others share the spare row."""

    def __init__(self, graph: Graph) -> None:
        steps = graph.steps()
        tails, heads = graph.ends(steps)
        used = np.zeros(graph.size, bool)
        used[tails] = used[heads] = True
        self.vertices = np.flatnonzero(used)
        self.row_of = np.full(graph.size, len(self.vertices), np.int32)
        self.row_of[self.vertices] = np.arange(len(self.vertices))
        starts, ends, edges = both_ways(self.row_of[tails], self.row_of[heads])
        # The step of each entry.
        self.steps = steps[edges]
        weights = graph.step_costs.take(self.steps).astype(np.float64)
        # A search would walk such a step to and fro for ever.
        if weights.min(initial=0) < 0:
            raise InputError(
                "Step {step} costs {cost}. Costs must be zero or more.",
                step=self.steps[weights.argmin()],
                cost=weights.min(),
            )
        self._arcs = ArcMatrix(starts, ends, weights, len(self.vertices))
        self._graph = weakref.proxy(graph)
        self._revision, self._altered = graph.revision, list(graph.altered)
        # A grid has too many numbers for steps that do not exist to keep track of each.
        self._known_costs = graph.step_costs.copy() if isinstance(graph, SparseGraph) else None
        self._moves = _Moves(self.vertices, self.row_of, self._arcs, self.steps)
        # Searches up to this cost have lately reached only a few vertices.
        self.short_reach = math.inf

    def current(self) -> ArcMatrix:
        """The matrix at the graph's present costs, discounts included."""
        graph, weights = self._graph, self._arcs.weights
        if self._revision != graph.revision:
            if self._known_costs is not None:
                steps = np.concatenate((no_ints(), *self._altered, *graph.altered))
                steps = steps[graph.step_costs.take(steps) != self._known_costs.take(steps)]
                self._known_costs[steps] = graph.step_costs[steps]
                entries = self._entries_of_steps[steps].ravel()
                entries = entries[entries >= 0]
                weights[entries] = graph.step_costs[self.steps[entries]]
            else:
                weights[:] = graph.step_costs.take(self.steps)
            self._revision, self._altered = graph.revision, list(graph.altered)
            self._moves.clear()
        return self._arcs

    def moves(self) -> dict[int, list[Move]]:
        """The same by vertex, for plain Python."""
        self.current()
        if len(self._moves) > _MOST_KEPT_MOVES:
            self._moves.clear()
        return self._moves

    def arcs(self, entries: Ints) -> Arcs:
        tails, heads = self._arcs.tails[entries], self._arcs.heads[entries]
        return Arcs(self.vertices[tails], self.vertices[heads], self.steps[entries])

    @cached_property
    def _entries_of_steps(self) -> Ints:
        """Two for each step, or -1 for a step that is not used."""
        entries = np.full((len(self._graph.step_costs), 2), -1, np.int32)
        is_upward = self._arcs.tails < self._arcs.heads
        entries[self.steps, is_upward.astype(np.int8)] = np.arange(len(self.steps))
        return entries


class _Moves(dict[int, list[Move]]):
    """Reads a vertex's row when it is first asked for."""

    def __init__(self, vertices: Ints, row_of: Ints, arcs: ArcMatrix, steps: Ints) -> None:
        # Single items come several times faster from a memoryview than from an array.
        self._row_of, self._vertices = row_of.data, vertices.data
        self._starts, self._heads = arcs.starts.data, arcs.heads.data
        self._weights, self._steps = arcs.weights.data, steps.data

    def __missing__(self, vertex: int) -> list[Move]:
        row = self._row_of[vertex]
        moves = self[vertex] = [
            (self._vertices[self._heads[entry]], self._weights[entry], self._steps[entry])
            for entry in range(self._starts[row], self._starts[row + 1])
        ]
        return moves
