"""Opens a search on the engine that suits a graph. All engines give the same costs and arcs."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import lru_cache
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Ints, no_ints
from ..graphs.graph import Graph
from ..graphs.grid import Grid
from ..optional_numba import NUMBA, NUMPY, forced_engine
from ..progress import Progress
from . import compiler
from .grids.compiled import CompiledSearch
from .grids.grid_search import GridPool, GridSearch
from .grids.wavefront import Outgrown, Wavefront, is_too_narrow
from .interface import MANY, Arcs, Front, Search
from .sparse.dijkstra import DijkstraSearch
from .sparse.skeleton import Skeleton
from .sparse.step_matrix import StepMatrix

T = TypeVar("T")

# In relaxed cells: NumPy does about this much while Numba loads and compiles.
_WORTH_COMPILING = 8_000_000
# A smaller maze is quickly searched by SciPy. That cannot be cancelled, and needs about 200 bytes
# a cell, so the largest are left to the wavefront.
_NARROW_AND_SMALL = 150_000
_MOST_CELLS_FOR_DIJKSTRA = 6_000_000
# A second search at a time takes 8 more bytes a cell, and on a small grid is not worth a thread.
MOST_CELLS_FOR_TWO = 32_000_000
_FEWEST_CELLS_FOR_TWO_CORES = 200_000
# A skeleton is made for a graph of this many vertices, with at most this many steps to each. It is
# used if it has at most this share of the vertices, which pays for searching corridors too.
_FEWEST_FOR_A_SKELETON = 5000
_THIN = 1.7
_SKELETON_SHARE = {NUMPY: 0.5, NUMBA: 0.2}

# What the searches of one graph share. It lives as long as the graph does.
_pools: WeakKeyDictionary[Grid, GridPool] = WeakKeyDictionary()
_matrices: WeakKeyDictionary[Graph, StepMatrix] = WeakKeyDictionary()


def pool_of(grid: Grid) -> GridPool:
    if grid not in _pools:
        _pools[grid] = GridPool(grid)
    return _pools[grid]


def matrix_of(graph: Graph) -> StepMatrix:
    matrix = _matrices.get(graph)
    if matrix is None:
        matrix = _matrices[graph] = StepMatrix(graph)
    return matrix


def _kind(graph: Graph) -> int:
    return len(graph.directions) if isinstance(graph, Grid) else compiler.SPARSE


def is_compiled(graph: Graph) -> bool:
    return compiler.ready_kernels(_kind(graph)) is not None


def _ready_engine(graph: Graph) -> str:
    return NUMBA if is_compiled(graph) else NUMPY


def will_compile(cells: float, kind: int) -> bool:
    """Whether Numba would be loaded for a job that relaxes this many cells."""
    is_wanted = cells > _WORTH_COMPILING or forced_engine() == NUMBA
    return is_wanted and compiler.may_compile(kind)


def would_compile(graph: Graph, sweeps: float) -> bool:
    return will_compile(sweeps * graph.sweep_size, _kind(graph))


def expect_work(graph: Graph, sweeps: float, progress: Progress) -> None:
    """Compile now if this many sweeps are worth it, and not once NumPy has begun them."""
    if would_compile(graph, sweeps):
        compiler.compile_kernels(_kind(graph), progress)


def engine_of(graph: Graph) -> str:
    """The one that searched this graph last, if any did."""
    if isinstance(graph, Grid) and pool_of(graph).engine:
        return pool_of(graph).engine
    return _ready_engine(graph) if graph in _matrices else ""


def skeleton_for(graph: Graph, sites: Ints, progress: Progress) -> Skeleton | None:
    """One for searches between these sites, if that is quicker than the graph's own engine."""
    engine, size = _ready_engine(graph), graph.sweep_size
    if isinstance(graph, Grid):
        is_dijkstras = engine == NUMPY and size <= _MOST_CELLS_FOR_DIJKSTRA
        step_count = graph.step_count if is_dijkstras else math.inf
    else:
        step_count = np.count_nonzero(graph.step_costs < math.inf)
    if size < _FEWEST_FOR_A_SKELETON or step_count > _THIN * size:
        return None
    matrix = progress.wait_for(lambda: StepMatrix(graph))
    _matrices[graph] = matrix
    skeleton = Skeleton(graph, matrix, sites, progress)
    is_small = skeleton.size <= _SKELETON_SHARE[engine] * size + 1
    return skeleton if is_small or skeleton.sums_are_exact else None


def _wants_compiler(pool: GridPool) -> bool:
    is_a_large_maze = is_too_narrow(pool) and pool.open_cells > _NARROW_AND_SMALL
    is_worth_it = pool.work > 2 * _WORTH_COMPILING or is_a_large_maze
    return is_worth_it and compiler.may_compile(pool.directions)


def _wants_dijkstra(pool: GridPool) -> bool:
    return is_too_narrow(pool) and pool.open_cells <= _MOST_CELLS_FOR_DIJKSTRA


def can_pause(graph: Graph) -> bool:
    """Whether this graph's searches give fronts."""
    return isinstance(graph, Grid) and (
        compiler.ready_kernels(len(graph.directions)) is not None
        or not _wants_dijkstra(pool_of(graph))
    )


def open_grid_search(grid: Grid, source: int, front: Front | None = None) -> GridSearch | None:
    """None if the grid is Dijkstra's. After `Outgrown`, call `move_on` and open another."""
    expect_work(grid, 0, Progress())
    pool = pool_of(grid)
    kernels = compiler.ready_kernels(pool.directions)
    pool.engine = NUMBA if kernels else NUMPY
    if kernels:
        return CompiledSearch(pool, source, front, kernels)
    if _wants_dijkstra(pool):
        return None
    return Wavefront(pool, source, front, lambda: _wants_dijkstra(pool) or _wants_compiler(pool))


def move_on(grid: Grid, progress: Progress) -> None:
    if _wants_compiler(pool_of(grid)):
        compiler.compile_kernels(len(grid.directions), progress)


def open_search(graph: Graph, source: int, front: Front | None = None) -> Search:
    """A search from `source`, which may resume at `front`. Close it when done."""
    if isinstance(graph, Grid):
        search = open_grid_search(graph, source, front)
        if isinstance(search, Wavefront):
            return _FallbackSearch(search, graph, front)
        if search is not None:
            return search
    return DijkstraSearch(matrix_of(graph), source, front)


def side_by_side(
    graph: Graph, jobs: Sequence[Callable[[Progress], T]], progress: Progress
) -> list[T]:
    """One or two jobs on searches of their own, on two cores if the engine allows."""
    if len(jobs) < 2 or not uses_two_cores(graph):
        return [job(progress) for job in jobs]
    counted = progress.quiet()
    other = _second_core().submit(jobs[1], counted)
    try:
        own = jobs[0](progress)
    finally:
        wait([other])
    progress.advance(counted.done)
    return [own, other.result()]


def has_room_for_two(graph: Graph) -> bool:
    return isinstance(graph, Grid) and graph.size <= MOST_CELLS_FOR_TWO


def uses_two_cores(graph: Graph) -> bool:
    return (
        isinstance(graph, Grid)
        and has_room_for_two(graph)
        and graph.sweep_size >= _FEWEST_CELLS_FOR_TWO_CORES
        and (os.cpu_count() or 1) > 1
        and compiler.ready_kernels(len(graph.directions)) is not None
    )


@lru_cache(1)
def _second_core() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, "gss-search")


def open_spread(graph: Graph, vertices: Ints, costs: Floats) -> Search:
    """A search from many distinct vertices, each at a cost of its own. It gives no paths."""
    return open_search(graph, MANY, Front(0.0, vertices, costs, no_ints(), np.empty(0)))


class _FallbackSearch(Search):
    """Starts again on another engine when the wavefront is outgrown."""

    def __init__(self, search: Search, grid: Grid, front: Front | None) -> None:
        self._search, self._grid, self._front = search, grid, front
        self.source = search.source
        self.radius = search.radius

    def _run(self, action: Callable[[Search], T], progress: Progress) -> T:
        try:
            result = action(self._search)
        except Outgrown:
            move_on(self._grid, progress)
            self._search.close()
            self._search = open_search(self._grid, self.source, self._front)
            result = action(self._search)
        self.radius = self._search.radius
        return result

    def reach(self, targets: Ints, progress: Progress, at_most: float = math.inf) -> None:
        self._run(lambda search: search.reach(targets, progress, at_most), progress)

    def grow(self, radius: float, progress: Progress) -> Front | None:
        return self._run(lambda search: search.grow(radius, progress), progress)

    def settle(self, limit: float, progress: Progress) -> None:
        self._run(lambda search: search.settle(limit, progress), progress)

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
