"""Corridors against two whole searches by SciPy."""

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from gss.algorithms.core import Cancelled, InputError, Progress, cost_grid, route_corridors
from gss.algorithms.core.arrays import undirected_matrix
from gss.algorithms.core.search import engines


def matrix_of(grid):
    steps = grid.steps()
    return undirected_matrix(*grid.ends(steps), grid.step_costs[steps], grid.size)


def check(graph, matrix, starts, ends, within):
    """Return how many routes had a corridor."""
    corridors = list(route_corridors(graph, starts, ends, within))
    for start, end, corridor in zip(starts, ends, corridors):
        near, far = dijkstra(matrix, indices=[start, end])
        assert corridor.cost == pytest.approx(near[end])
        if not 0 < near[end] < np.inf:
            assert not len(corridor.vertices)
            continue
        extra = 100 * ((near + far) / near[end] - 1)
        assert corridor.vertices.tolist() == np.flatnonzero(extra <= within + 1e-7).tolist()
        assert corridor.extra == pytest.approx(extra[corridor.vertices], abs=1e-6)
    return sum(len(corridor.vertices) > 0 for corridor in corridors)


@pytest.mark.parametrize("within", [0, 5, 300])
@pytest.mark.parametrize("ground", ["even", "speckled", "walled", "partly free"])
def test_seeded_grids(engine, ground, within):
    rng = np.random.default_rng(len(ground))
    costs = np.ones((40, 55)) if ground == "even" else 10 ** rng.uniform(0, 3, (40, 55))
    if ground in ("walled", "partly free"):
        costs[rng.random(costs.shape) < 0.33] = np.nan if ground == "walled" else 0
    grid = cost_grid(costs, cell_km=(0.3, 0.2))
    starts, ends = rng.integers(grid.size, size=(2, 16))
    ends[0] = starts[0]
    assert 3 < check(grid, matrix_of(grid), starts, ends, within) < 16


def test_knights_moves_and_a_sparse_matrix():
    grid = cost_grid(np.random.default_rng(0).uniform(1, 3, (20, 30)), neighbours=16)
    for graph in (grid, matrix_of(grid)):
        assert check(graph, matrix_of(grid), [0, 77], [599, 310], 8) == 2


def test_on_two_cores(engine, monkeypatch):
    monkeypatch.setattr(engines, "_FEWEST_CELLS_FOR_TWO_CORES", 0)
    grid = cost_grid(np.random.default_rng(1).uniform(1, 3, (90, 90)))
    assert check(grid, matrix_of(grid), [0, 4000, 500], [8099, 4003, 7000], 2) == 3


def test_a_maze_that_outgrows_the_wavefront():
    costs = np.ones((161, 160))
    costs[1::4, 1:] = costs[3::4, :-1] = np.nan
    grid = cost_grid(costs)
    assert check(grid, matrix_of(grid), [0, 3200], [160 * 160, 9600], 5) == 2


def test_a_search_stops_at_the_allowance():
    searched = []
    grid = cost_grid(np.ones((300, 300)))
    progress = Progress()
    progress.part = lambda *share: searched.append(Progress()) or searched[-1]
    (corridor,) = route_corridors(grid, [(150, 140)], [(150, 160)], progress=progress)
    assert corridor.cost == 20
    assert 0 < searched[0].done < 2 * np.pi * 25**2


def test_bad_arguments_and_cancelling():
    costs = np.ones((5, 5))
    assert not list(route_corridors(costs, [], []))
    for starts, within, words in (
        ([0, 1], 5, "2 starts"),
        ([0], -1, "0 or more"),
        ([99], 5, "outside"),
    ):
        with pytest.raises(InputError, match=words):
            route_corridors(costs, starts, [24], within)
    with pytest.raises(Cancelled):
        list(route_corridors(costs, [0], [24], progress=Progress(cancelled=lambda: True)))
