"""The limits on a job, checked before it takes any memory."""

from __future__ import annotations

import math

from qgis.core import QgsProcessingFeedback

from ..core.errors import InputError
from ..core.optional_numba import is_installed
from ..core.search.engines import MOST_CELLS_FOR_TWO, will_compile
from ..core.search.site_costs import spanner_sweeps
from ..core.spanners.discounted_paths import KEPT_SEARCH_BYTES
from ..translation import tr
from .free_memory import free_memory

MOST_CELLS = 2_000_000_000
MOST_SITES = 10_000
MOST_FEATURES = 20_000_000
MANY_FEATURES = 1_000_000

_WORKING_BYTES = 25_000_000
_NUMBA_BYTES = 100_000_000
_BYTES_PER_SITE_PAIR = 12
_BYTES_PER_LINE_CELL = 1200
_GREEDY_BYTES_PER_STEP = 130
_REFINING_BYTES_PER_CELL = 45


def grid_bytes(cells: int, neighbours: int, sites: int = 0) -> int:
    """Peak memory of a search: float32 steps, a flag and one or two float64 costs for each cell."""
    # The rims of the sites' balls, and the routes, are lines across the raster.
    lines = _BYTES_PER_LINE_CELL * math.isqrt(cells * sites)
    searches = 2 if sites and cells <= MOST_CELLS_FOR_TWO else 1
    arrays = cells * (2 * neighbours + 1 + 8 * searches)
    compiles = will_compile(spanner_sweeps(sites) * cells, neighbours // 2) and is_installed()
    return (
        _WORKING_BYTES + _NUMBA_BYTES * compiles + arrays + lines + _BYTES_PER_SITE_PAIR * sites**2
    )


def greedy_bytes(open_cells: float, neighbours: int) -> int:
    """What the Greedy Spanner needs beyond the grid."""
    return int(open_cells * neighbours / 2 * _GREEDY_BYTES_PER_STEP)


def refining_bytes(cells: int) -> int:
    """What refining a plan needs beyond the grid, however many sites it has."""
    return _REFINING_BYTES_PER_CELL * cells


def kept_search_bytes(cells: int, sites: int) -> int:
    """What routing nearly every pair needs beyond the grid."""
    return min(KEPT_SEARCH_BYTES // (8 * cells), sites) * 8 * cells + 16 * sites**2


def check_memory(cells: int, needed: int) -> None:
    if cells > MOST_CELLS:
        raise InputError(
            "The raster has {cells:,} cells, and the limit is {most:,} (it would need about "
            "{needed:,.1f} GB). In Build Cost Grid, choose a smaller 'Extent' (EXTENT), or "
            "coarsen it with 'Coarsen by' (COARSEN).",
            cells=cells,
            most=MOST_CELLS,
            needed=needed / 1e9,
        )
    free = free_memory()
    if needed > free:
        raise InputError(
            "This job on {cells:,} cells needs about {needed:,.1f} GB of memory, and {free:,.1f} "
            "GB is free. In Build Cost Grid, choose a smaller 'Extent' (EXTENT), or coarsen the "
            "raster with 'Coarsen by' (COARSEN).",
            cells=cells,
            needed=needed / 1e9,
            free=free / 1e9,
        )


def check_feature_count(count: float, feedback: QgsProcessingFeedback) -> None:
    if count > MOST_FEATURES:
        raise InputError(
            "This would write about {count:,.0f} features, and the limit is {most:,}. In Build "
            "Cost Grid, choose a smaller extent or coarsen the raster.",
            count=count,
            most=MOST_FEATURES,
        )
    if count >= MANY_FEATURES:
        feedback.pushWarning(
            tr(
                "This will write about {count:.1f} million features, which takes minutes and is "
                "slow to draw. To get fewer, cancel, and choose a smaller extent or coarsen the "
                "raster in Build Cost Grid.",
                count=count / 1e6,
            )
        )
