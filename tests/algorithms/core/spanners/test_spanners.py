"""The spanners against their plain references, on seeded graphs."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gss.algorithms.core import (
    Method,
    cost_grid,
    delaunay_spanner,
    greedy_spanner,
    greedy_subset_spanner,
)
from gss.algorithms.core.spanners import detours as greedy_module
from support import reference
from support.networks import (
    check,
    random_cells,
    random_graph,
    random_sites,
    seeds,
    steps_of,
    stretches,
)

neighbourhoods = st.sampled_from([8, 16])
paper_methods = st.sampled_from([Method.SKIP_WITHIN_K, Method.EVERY_PAIR])

pytestmark = pytest.mark.usefixtures("engine")


def random_grid(seed, neighbours=8, **options):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, **options)
    edges = reference.grid_edges(cells, neighbours)
    return cost_grid(cells, neighbours=neighbours), edges, random_sites(rng, edges)


@settings(max_examples=80)
@given(seeds, stretches, neighbourhoods, paper_methods, st.booleans())
def test_subset_spanner_takes_the_references_steps_on_grids(seed, k, neighbours, method, prune):
    grid, edges, sites = random_grid(seed, neighbours)
    costs = grid.costs.copy()
    network = greedy_subset_spanner(
        grid, sites, k, method=method, pre_prune=prune, allow_islands=True
    )
    expected = reference.greedy_subset_spanner(edges, sites, k, skip=method == 0, pre_prune=prune)
    assert check(network, edges, sites, k) == expected
    assert np.array_equal(grid.costs, costs)


@given(seeds, stretches, paper_methods, st.booleans())
def test_subset_spanner_takes_the_references_steps_on_sparse_graphs(seed, k, method, prune):
    rng = np.random.default_rng(seed)
    edges, matrix = random_graph(rng)
    sites = random_sites(rng, edges)
    network = greedy_subset_spanner(matrix, sites, k, method=method, pre_prune=prune)
    expected = reference.greedy_subset_spanner(edges, sites, k, skip=method == 0, pre_prune=prune)
    assert check(network, edges, sites, k) == expected


@pytest.mark.parametrize("seed", range(3))
def test_bounds_in_place_of_costs_change_no_step_among_many_sites(seed):
    rng = np.random.default_rng(seed)
    cells = 10 ** rng.uniform(0, 1, (24, 24))
    edges, sites = reference.grid_edges(cells), rng.choice(cells.size, 25, replace=False).tolist()
    network = greedy_subset_spanner(cells, sites, 1.3)
    assert check(network, edges, sites, 1.3) == reference.greedy_subset_spanner(edges, sites, 1.3)


@settings(max_examples=50)
@given(seeds, stretches, neighbourhoods, st.sampled_from(list(Method)), st.booleans())
def test_ties_and_free_cells_keep_the_guarantee_in_any_order(seed, k, neighbours, method, prune):
    grid, edges, sites = random_grid(seed, neighbours, ties=True)
    options = {"method": method, "pre_prune": prune, "allow_islands": True, "effort": 5}
    network = greedy_subset_spanner(grid, sites, k, **options)
    check(network, edges, sites, k)
    assert steps_of(greedy_subset_spanner(grid, sites[::-1], k, **options)) == steps_of(network)


@settings(max_examples=25)
@given(seeds, stretches)
def test_every_subsets_cheapest_tree_is_within_2k(seed, k):
    rng = np.random.default_rng(seed)
    edges, matrix = random_graph(rng, 9)
    sites = random_sites(rng, edges, 5)
    chosen = check(greedy_subset_spanner(matrix, sites, k), edges, sites, k)
    for size in range(2, len(sites) + 1):
        for subset in itertools.combinations(sites, size):
            best = reference.steiner_cost(edges, subset)
            assert best * (1 - 1e-12) <= reference.steiner_cost(chosen, subset) <= 2 * k * best


@settings(max_examples=25)
@given(seeds, stretches)
def test_with_every_vertex_a_site_it_is_the_greedy_spanner(seed, k):
    grid, _, _ = random_grid(seed, side=6)
    everywhere = np.flatnonzero(grid.linked)
    subset = greedy_subset_spanner(grid, everywhere, k, allow_islands=True)
    assert set(steps_of(subset)) == set(steps_of(greedy_spanner(grid, k)))


@given(seeds, stretches, neighbourhoods, st.booleans(), st.sampled_from([3, 40, 8192]))
def test_greedy_spanner_takes_the_references_steps_on_grids(seed, k, neighbours, ties, batch):
    grid, edges, sites = random_grid(seed, neighbours, ties=ties)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(greedy_module, "_BATCH", batch)
        network = greedy_spanner(grid, k, sites=sites)
    assert check(network, edges, sites, k) == reference.greedy_spanner(edges, k)


@given(seeds, stretches)
def test_greedy_spanner_takes_the_references_steps_on_sparse_graphs(seed, k):
    edges, matrix = random_graph(np.random.default_rng(seed), 20)
    assert check(greedy_spanner(matrix, k), edges, []) == reference.greedy_spanner(edges, k)


@given(seeds)
def test_delaunay_spanner_takes_the_references_steps(seed):
    rng = np.random.default_rng(seed)
    edges, matrix = random_graph(rng, 20)
    sites, points = rng.choice(20, 7, replace=False).tolist(), rng.random((7, 2))
    expected = {
        step
        for a, b in reference.delaunay_pairs(points)
        for step in reference.cheapest_path(edges, sites[a], sites[b])
    }
    assert set(check(delaunay_spanner(matrix, sites, points=points), edges, sites)) == expected


@given(seeds, neighbourhoods)
def test_delaunay_spanner_joins_each_island_in_any_order(seed, neighbours):
    grid, edges, sites = random_grid(seed, neighbours, ties=True)
    network = delaunay_spanner(grid, sites, allow_islands=True)
    within = reference.pair_costs(check(network, edges, sites), sites)
    for pair, cheapest in reference.pair_costs(edges, sites).items():
        assert np.isfinite(within[pair]) == np.isfinite(cheapest)
    assert steps_of(delaunay_spanner(grid, sites[::-1], allow_islands=True)) == steps_of(network)
