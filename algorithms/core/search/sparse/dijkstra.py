"""Search on a matrix: for general graphs, and for grids as narrow as a maze.

It cannot pause, so each run starts afresh and finds a whole ball. A small ball is found in plain
Python, sooner than SciPy has checked its arguments and filled an array for the whole graph.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import repeat

import numpy as np

from ...arrays import Floats, Ints, ints
from ...progress import Progress
from ..compiler import SPARSE, ready_kernels
from ..interface import MANY, ROUNDING, Arcs, Front, Path, Search
from .step_matrix import Move, StepMatrix

# In vertices that plain Python searches meanwhile: an engine's call, and its work on each row.
_SCIPY_OVERHEAD = 400, 1 / 400
_COMPILED_OVERHEAD = 60, 1 / 4000
# A path that has more steps is traced sooner by arrays.
_LONG_PATH = 150


class DijkstraSearch(Search):
    def __init__(self, matrix: StepMatrix, source: int, front: Front | None) -> None:
        self._matrix = matrix
        self._seeds = {source: 0.0}
        if source == MANY and front is not None:
            self._seeds = dict(zip(front.vertices.tolist(), front.costs.tolist()))
        self.source = source
        self.radius = -math.inf
        # The costs of a small ball by vertex, or else those of a wide one by row.
        self._small: dict[int, float] = {}
        self._wide: Floats | None = None

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        if self.radius < 0 or self.costs_at(targets).max() > self.radius:
            self._run(at_most * ROUNDING, progress)

    def grow(self, radius: float, progress: Progress) -> None:
        self._run(math.inf, progress)

    def settle(self, limit: float, progress: Progress) -> None:
        if limit > self.radius:
            self._run(limit * ROUNDING, progress)

    def _run(self, limit: float, progress: Progress) -> None:
        matrix, limit = self._matrix, float(limit)
        call, each_row = _COMPILED_OVERHEAD if ready_kernels(SPARSE) else _SCIPY_OVERHEAD
        few = call + int(each_row * len(matrix.vertices))
        self.radius, self._small, self._wide = limit, {}, None
        if limit < matrix.short_reach and len(self._seeds) < few:
            self._small = _small_ball(matrix.moves(), self._seeds, limit, few)
            if self._small:
                progress.advance(len(self._small))
                return
            matrix.short_reach = limit
        rows, start_costs = matrix.row_of[list(self._seeds)], np.array(list(self._seeds.values()))
        self._wide = matrix.current().costs_from_any(rows, start_costs, limit)
        reached = np.count_nonzero(self._wide < math.inf)
        if reached < few / 2:
            matrix.short_reach = max(matrix.short_reach, 1.25 * limit)
        progress.advance(reached)

    def within(self, limit: float) -> Ints:
        if self._wide is None:
            return ints(sorted([vertex for vertex, cost in self._small.items() if cost <= limit]))
        return self._matrix.vertices[self._wide[:-1] <= limit]

    def costs_at(self, vertices: Ints) -> Floats:
        vertices = np.asarray(vertices)
        if self._wide is None:
            found = map(self._small.get, vertices.ravel().tolist(), repeat(math.inf))
            return np.fromiter(found, np.float64, vertices.size).reshape(vertices.shape)
        return np.where(vertices == self.source, 0.0, self._wide[self._matrix.row_of[vertices]])

    def only_path(self, target: int) -> Path | None:
        moves, cost_at = self._matrix.moves(), self._cost_reader()
        vertices = [target]
        steps: list[int] = []
        while target != self.source and len(steps) < _LONG_PATH:
            cost = cost_at(target, math.inf)
            back = [move for move in moves[target] if cost_at(move[0], math.inf) + move[1] == cost]
            if len(back) != 1:
                return None
            target, _, step = back[0]
            vertices.append(target)
            steps.append(step)
        return Path(ints(vertices), ints(steps)) if target == self.source else None

    def _cost_reader(self) -> Callable[[int, float], float]:
        if self._wide is None:
            return self._small.get
        costs, row_of = self._wide.data, self._matrix.row_of.data
        return lambda vertex, _: costs[row_of[vertex]]

    def cheapest_arcs(self, target: int) -> Arcs:
        matrix = self._matrix
        if self._wide is None:
            return _arcs_behind(matrix.moves(), self._small, target)
        return matrix.arcs(matrix.current().behind(self._wide, matrix.row_of[[target]]))

    def notice_cheaper(self, steps: Ints) -> None:
        if len(steps):
            self.radius = -math.inf

    def close(self) -> None:
        self._small, self._wide = {}, None


def _small_ball(
    moves: dict[int, list[Move]], seeds: dict[int, float], limit: float, most: int
) -> dict[int, float]:
    """The cost of each vertex up to `limit`, or nothing if there are over `most`."""
    costs = {vertex: cost for vertex, cost in seeds.items() if cost <= limit}
    queue = list(zip(costs.values(), costs))
    heapify(queue)
    while queue:
        cost, vertex = heappop(queue)
        if cost == costs[vertex]:
            for head, weight, _ in moves[vertex]:
                offer = cost + weight
                if offer <= limit and (head not in costs or offer < costs[head]):
                    costs[head] = offer
                    heappush(queue, (offer, head))
            if len(costs) > most:
                return {}
    return costs


def _arcs_behind(moves: dict[int, list[Move]], costs: dict[int, float], target: int) -> Arcs:
    arcs, waiting, seen = [], [target], {target}
    while waiting:
        tail = waiting.pop()
        for head, weight, step in moves[tail]:
            if costs.get(head, math.inf) + weight == costs[tail]:
                arcs.append((tail, head, step))
                if head not in seen:
                    seen.add(head)
                    waiting.append(head)
    return Arcs(*ints(sorted(arcs)).reshape(-1, 3).T)
