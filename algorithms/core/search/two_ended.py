"""One cheapest path, searched from both ends: two balls of half the radius cover half the area.

The far half's costs are then handed to the first search, so the path is chosen as from one end.
"""

from __future__ import annotations

import math
from collections.abc import Set as AbstractSet
from contextlib import ExitStack, closing
from functools import partial

from ..arrays import ints
from ..graphs.graph import Graph
from ..graphs.grid import Grid
from ..progress import Progress
from .cheapest_path import cheapest_path
from .engines import (
    has_room_for_two,
    move_on,
    open_grid_search,
    open_search,
    pool_of,
    side_by_side,
    uses_two_cores,
)
from .grids.grid_search import GridSearch
from .grids.wavefront import Outgrown
from .interface import ROUNDING, Path

_GROWTH = 0.1
# Float32 steps sum exactly in float64, and so alike from either end, up to this many of the least.
_EXACT_SUMS = 2.0**27
# In typical steps. A shorter path is found sooner from one end.
_SHORT = 40


def path_between(
    graph: Graph,
    ends: tuple[int, int],
    bounds: tuple[float, float],
    network: AbstractSet[int],
    progress: Progress,
    likely: float = math.inf,
) -> Path:
    """As `cheapest_path`, for a cost that is expected within `bounds`, and below `likely`."""
    while isinstance(graph, Grid) and _is_worth_it(graph, *bounds):
        try:
            with ExitStack() as stack:
                searches = [open_grid_search(graph, end) for end in ends]
                both = [stack.enter_context(closing(one)) for one in searches if one is not None]
                if len(both) < 2:
                    break
                _meet(graph, both[0], both[1], bounds[0] / 4, progress)
                return cheapest_path(graph, both[0], ends[1], network)
        except Outgrown:
            move_on(graph, progress)
    with closing(open_search(graph, ends[0])) as search:
        for most in (min(likely, bounds[1]), bounds[1], math.inf):
            search.reach(ints(ends[1:]), progress, most)
        return cheapest_path(graph, search, ends[1], network)


def _is_worth_it(grid: Grid, least: float, most: float) -> bool:
    pool = pool_of(grid)
    is_long = least > _SHORT * pool.sampled_costs[len(pool.sampled_costs) // 2]
    # No step is discounted by more than the ratio of the bounds.
    return (
        is_long and has_room_for_two(grid) and most * most / least < _EXACT_SUMS * pool.least_cost
    )


def _meet(grid: Grid, near: GridSearch, far: GridSearch, radius: float, progress: Progress) -> None:
    radii = {near: radius, far: radius}
    while True:
        side_by_side(grid, [partial(one.settle, goal) for one, goal in radii.items()], progress)
        cost, cells = near.meeting(far)
        direct, span = float(near.costs_at(ints([far.source]))[0]), near.radius + far.radius
        if min(cost, direct) < span or span == math.inf:
            break
        # Where the ground differs, the ball with the shorter edge is the cheaper to grow.
        small, large = sorted((near, far), key=lambda one: one.edge_length)
        together = uses_two_cores(grid) and large.edge_length < 2 * small.edge_length
        more = min(min(cost, direct) * ROUNDING - span, _GROWTH * span) / (1 + together)
        radii = {one: one.radius + more for one in (small, large)[: 1 + together]}
    if cost <= direct and len(cells):
        cells = far.behind(cells)
        near.adopt(cells, cost - far.costs_at(cells))
