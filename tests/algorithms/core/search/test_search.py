"""Both engines, and the table of site costs, against SciPy's Dijkstra."""

from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from gss.algorithms.core import Method, Progress, cost_grid, greedy_subset_spanner, site_cost_table
from gss.algorithms.core.graphs import grid as grid_module
from gss.algorithms.core.search import engines, site_costs, two_ended
from gss.algorithms.core.search.engines import open_search
from gss.algorithms.core.search.grids.wavefront import Wavefront
from support import reference
from support.networks import random_cells, random_sites, seeds

pytestmark = pytest.mark.usefixtures("engine")


def exact_costs(edges, size, sources):
    return exact_costs_of_arrays(list(edges.values()), tuple(zip(*edges)), size, sources)


def exact_costs_of_arrays(costs, ends, size, sources):
    matrix = csr_matrix((costs, ends), (size, size), dtype=float)
    return dijkstra(matrix, directed=False, indices=sources)


@given(seeds, st.sampled_from([8, 16]), st.booleans())
def test_a_paused_and_resumed_search_gives_dijkstras_costs(seed, neighbours, ties):
    cells = random_cells(np.random.default_rng(seed), ties=ties, side=20)
    grid = cost_grid(cells, neighbours=neighbours)
    expected = exact_costs(reference.grid_edges(cells, neighbours), cells.size, 0)
    found, front = np.full(cells.size, np.inf), None
    while front is not None or found[0] != 0:
        with closing(open_search(grid, 0, front)) as search:
            front = search.grow(search.radius + 5, Progress())
            found = np.minimum(found, search.costs_at(np.arange(cells.size)))
    assert np.array_equal(found, expected)


@settings(max_examples=40)
@given(seeds, st.booleans(), st.booleans())
def test_bounds_never_pass_the_true_costs_and_end_at_them(seed, ties, keep_fronts):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, ties=ties, side=30)
    edges = reference.grid_edges(cells)
    sites = sorted(random_sites(rng, edges, 12))
    expected = exact_costs(edges, cells.size, sites)[:, sites]
    with pytest.MonkeyPatch.context() as patch:
        if not keep_fronts:
            patch.setattr(site_costs, "_LEAST_FRONT_BYTES", 0)
        table = site_cost_table(cells, sites, allow_islands=True)
    for a, b in rng.integers(0, len(sites), (30, 2)):
        if not table.exact[a, b]:
            table.infer(a)
            table.tighten(a, b, np.inf, Progress())
        assert (table.lower <= expected).all()
        assert (table.lower == expected)[table.exact].all()
    assert np.array_equal(table.complete(), expected)


@settings(max_examples=40)
@given(seeds, st.sampled_from([Method.SKIP_WITHIN_K, Method.EVERY_PAIR]), st.integers(0, 30))
def test_changing_to_dijkstra_at_any_moment_changes_no_step(engine, seed, method, patience):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, ties=True, side=25)
    sites = random_sites(rng, reference.grid_edges(cells), 10)

    def steps(too_narrow):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("GSS_SEARCH", "numpy" if too_narrow else engine)
            patch.setattr(engines, "is_too_narrow", too_narrow or (lambda _: False))
            return greedy_subset_spanner(cells, sites, method=method, allow_islands=True).steps

    asked = iter(range(10**9))
    assert np.array_equal(steps(lambda _: next(asked) >= patience), steps(None))


@pytest.mark.parametrize("free_share", [0, 0.2])
def test_costs_over_many_decades_are_exact_though_cells_get_parked(engine, monkeypatch, free_share):
    parked, park = [], Wavefront._park
    monkeypatch.setattr(Wavefront, "_park", lambda *arguments: parked.append(1) or park(*arguments))
    rng = np.random.default_rng(4)
    grid = cost_grid(10 ** rng.uniform(0, 4, (250, 250)) * (rng.random((250, 250)) >= free_share))
    steps, sites = grid.steps(), np.sort(rng.choice(grid.size, 12, replace=False))
    expected = exact_costs_of_arrays(grid.step_costs[steps], grid.ends(steps), grid.size, sites)
    with closing(open_search(grid, int(sites[0]))) as search:
        search.grow(np.inf, Progress())
        assert np.array_equal(search.costs_at(np.arange(grid.size)), expected[0])
    assert np.array_equal(site_cost_table(grid, sites).complete(), expected[:, sites])
    assert bool(parked) == (engine == "numpy")


def test_only_the_wavefront_hands_a_maze_to_dijkstra(engine):
    cells = np.ones((121, 120))
    cells[1::4, :-1] = cells[3::4, 1:] = np.nan
    grid = cost_grid(cells)
    with closing(open_search(grid, 0)) as search:
        search.grow(np.inf, Progress())
        cost = search.costs_at(np.array([cells.size - 1]))[0]
    expected = {"numpy": "DijkstraSearch", "numba": "CompiledSearch"}[engine]
    assert type(open_search(grid, 0)).__name__ == expected
    assert cost == exact_costs(reference.grid_edges(cells), cells.size, 0)[-1]


@given(seeds, st.sampled_from([8, 16]), st.booleans(), st.sampled_from([1, 1.2, 1.5, 2.5]))
def test_two_ends_and_two_cores_change_no_step(seed, neighbours, ties, k):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, ties=ties, side=30)
    sites = random_sites(rng, reference.grid_edges(cells, neighbours), 12)

    def steps(short, fewest_cells):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(two_ended, "_SHORT", short)
            patch.setattr(engines, "_FEWEST_CELLS_FOR_TWO_CORES", fewest_cells)
            grid = cost_grid(cells, neighbours=neighbours)
            return greedy_subset_spanner(grid, sites, k, allow_islands=True).steps

    assert np.array_equal(steps(0, 0), steps(np.inf, np.inf))


@given(seeds, st.sampled_from([8, 16]), st.integers(1, 40))
def test_step_costs_do_not_depend_on_the_strips_they_are_read_in(seed, neighbours, strip_cells):
    cells = random_cells(np.random.default_rng(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid_module, "_STRIP_CELLS", strip_cells)
        grid = cost_grid(cells, cell_km=(2, 3), neighbours=neighbours)
        linked = np.flatnonzero(grid.linked).tolist()
    steps = grid.steps()
    found = dict(zip(zip(*(end.tolist() for end in grid.ends(steps))), grid.step_costs[steps]))
    assert found == pytest.approx(reference.grid_edges(cells, neighbours, 2, 3))
    assert linked == sorted({vertex for ends in found for vertex in ends})
