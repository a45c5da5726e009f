import numpy as np
import pytest

from gss.algorithms.core import Progress, cost_grid, site_cost_table
from gss.algorithms.core.graphs.grid import steps_between
from gss.algorithms.core.graphs.network import collapse
from gss.algorithms.core.spanners.shrinking.straighten import Straightener
from gss.algorithms.core.spanners.shrinking.trial_network import Referee, TrialNetwork


def straightened(sites, *paths):
    """On 9 × 9 cells that cost 1. Sites and paths are (row, column)."""
    grid = cost_grid(np.ones((9, 9)))
    table, runs = site_cost_table(grid, sites), [np.array(path) @ (9, 1) for path in paths]
    table.complete()
    steps = np.concatenate([steps_between(run[:-1], run[1:], grid.costs.shape) for run in runs])
    referee = Referee(table, 3, np.random.default_rng(0), Progress())
    start = TrialNetwork(collapse(grid, steps, table.sites))
    return start.network, Straightener(grid, referee).straightened(start).network


def test_a_bent_route_becomes_straight():
    bent, straight = straightened([(0, 0), (0, 4)], [(0, 0), (1, 1), (2, 2), (1, 3), (0, 4)])
    assert (bent.total_cost, straight.total_cost) == pytest.approx((4 * 2**0.5, 4))


def test_a_junction_moves_to_where_the_tree_is_cheapest():
    arms = [
        [(row, column) for row, column in zip(range(4, 9), way)]
        for way in (range(5), range(8, 3, -1))
    ]
    stem = [(row, 4) for row in range(9)]
    before, after = straightened([(4, 0), (4, 8), (0, 4)], *arms, stem)
    assert (before.total_cost, after.total_cost) == pytest.approx((8 + 8 * 2**0.5, 8 * 2**0.5))
