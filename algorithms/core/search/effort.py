"""About how long searches take, for progress bars. The figures come from seeded terrains.

They are seconds on one machine. A bar needs only their ratios, which differ less among machines.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..graphs.graph import Graph
from ..graphs.grid import Grid
from ..optional_numba import is_installed
from ..progress import Progress
from .engines import expect_work, is_compiled, would_compile

LOADING_NUMBA_SECONDS = 0.45
# What a compiled job takes for each of its routes, beside the cells that it relaxes.
_SECONDS_A_ROUTE = 0.004
# For each site: the paths that are routed.
_PATHS = 1.7


@dataclass(frozen=True)
class Speed:
    """An engine's seconds to relax a cell, and what other work takes in relaxed cells."""

    cell_seconds: float
    # Beyond the cells of its search: for each path, and for each site of a row of the table.
    path: float
    bookkeeping: float
    # For each site: the looks at its row. With fewer landmarks there are more.
    turns: float = 9

    @staticmethod
    def of(graph: Graph) -> Speed:
        if is_compiled(graph):
            return COMPILED
        return PLAIN if isinstance(graph, Grid) else PLAIN_MATRIX

    def subset_work(self, sweep_size: int, sites: int, sweeps: float | None = None) -> float:
        """Of the Greedy Subset Spanner, after the sweep that finds the islands."""
        if sweeps is None:
            sweeps = min(0.47 * sites, 2.2 * math.sqrt(sites))
        paths, turns = _PATHS * (sites - 1), self.turns * sites
        return sweeps * sweep_size + paths * self.path + turns * sites * self.bookkeeping

    def path_work(self, earlier: int, sites: int) -> float:
        """A path takes longer the more of the network there is to discount."""
        return self.path * (0.2 + 1.6 * min(earlier / (_PATHS * sites), 1))

    def delaunay_work(self, sweep_size: int, sites: int) -> float:
        return min(0.2 * sites, 3.3 * sites**0.15) * sweep_size + sites * self.path / 2


PLAIN = Speed(cell_seconds=2.9e-7, path=62_000, bookkeeping=4, turns=15)
PLAIN_MATRIX = Speed(cell_seconds=5e-7, path=12_000, bookkeeping=1)
COMPILED = Speed(cell_seconds=4.5e-8, path=110_000, bookkeeping=12)


def compile_ahead(graph: Graph, sweeps: float, routes: int, progress: Progress) -> float:
    """Load Numba if this many sweeps are worth it. Return the share of the bar that it took."""
    if not (would_compile(graph, sweeps) and is_installed()):
        expect_work(graph, sweeps, progress)
        return 0.0
    searching = _SECONDS_A_ROUTE * routes + COMPILED.cell_seconds * sweeps * graph.sweep_size
    share = LOADING_NUMBA_SECONDS / (LOADING_NUMBA_SECONDS + searching)
    expect_work(graph, sweeps, progress.timed(0, share, LOADING_NUMBA_SECONDS))
    return share
