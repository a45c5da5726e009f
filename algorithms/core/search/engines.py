"""Opens a search on the engine that suits a graph. All engines give the same costs and arcs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints, no_ints
from ..graphs.graph import Graph
from ..graphs.grid import Grid
from ..progress import Progress
from .dijkstra import DijkstraSearch, StepMatrix
from .interface import MANY, Arcs, Front, Search
from .grids.wavefront import TooNarrow, Wavefront, WavefrontPool

T = TypeVar("T")

# What the searches of one graph share. It lives as long as the graph does.
_pools: WeakKeyDictionary[Grid, WavefrontPool] = WeakKeyDictionary()
_matrices: WeakKeyDictionary[Graph, StepMatrix] = WeakKeyDictionary()


def open_search(graph: Graph, source: int, front: Front | None = None) -> Search:
    """A search from `source`, which may resume at `front`. Close it when done."""
    if isinstance(graph, Grid):
        if graph not in _pools:
            _pools[graph] = WavefrontPool(graph.costs, graph.offsets, graph.sweep_size)
        if not _pools[graph].too_narrow:
            wavefront = Wavefront(_pools[graph], source, front)
            return _FallbackSearch(wavefront, lambda: open_search(graph, source, front))
    if graph not in _matrices:
        _matrices[graph] = StepMatrix(graph)
    return DijkstraSearch(_matrices[graph], source, front)


def open_spread(graph: Graph, vertices: Ints, costs: Floats) -> Search:
    """A search from many distinct vertices, each at a cost of its own. It gives no paths."""
    return open_search(graph, MANY, Front(0.0, vertices, costs, no_ints(), np.empty(0)))


class _FallbackSearch(Search):
    """Starts again on Dijkstra when the wavefront finds the grid too narrow."""

    def __init__(self, search: Search, restart: Callable[[], Search]) -> None:
        self._search = search
        self._restart = restart
        self.source = search.source
        self.radius = search.radius

    def _run(self, action: Callable[[Search], T]) -> T:
        try:
            result = action(self._search)
        except TooNarrow:
            self._search = self._restart()
            result = action(self._search)
        self.radius = self._search.radius
        return result

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        self._run(lambda search: search.reach(targets, progress, at_most))

    def grow(self, radius: float, progress: Progress) -> Front | None:
        return self._run(lambda search: search.grow(radius, progress))

    def settle(self, limit: float, progress: Progress) -> None:
        self._run(lambda search: search.settle(limit, progress))

    def within(self, limit: float) -> Ints:
        return self._search.within(limit)

    def costs_at(self, vertices: Ints) -> Floats:
        return self._search.costs_at(vertices)

    def cheapest_arcs(self, target: int) -> Arcs:
        return self._search.cheapest_arcs(target)

    def notice_cheaper(self, steps: Ints) -> None:
        self._search.notice_cheaper(steps)

    def close(self) -> None:
        self._search.close()
