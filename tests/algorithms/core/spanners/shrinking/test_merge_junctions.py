import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gss.algorithms.core import Method, cost_grid, greedy_subset_spanner
from gss.algorithms.core.spanners.shrinking import trial_network
from support import reference
from support.networks import check, random_cells, random_graph, random_sites, seeds, stretches

SHRINKING = st.sampled_from([Method.MERGE_JUNCTIONS, Method.FEWEST_ROUTES])


@settings(max_examples=25)
@given(seeds, stretches, st.booleans(), st.sampled_from([8, 16]), st.booleans(), SHRINKING)
def test_merged_grids_keep_the_guarantee(engine, seed, k, ties, neighbours, pre_prune, method):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, ties=ties, side=16)
    edges, grid = reference.grid_edges(cells, neighbours), cost_grid(cells, neighbours=neighbours)
    sites, before = random_sites(rng, edges, 12), grid.costs.copy()
    options = {"allow_islands": True, "pre_prune": pre_prune}
    network = greedy_subset_spanner(grid, sites, k, method=method, effort=8, **options)
    check(network, edges, sites, k)
    assert network.route_count <= greedy_subset_spanner(grid, sites, k, **options).route_count
    assert np.array_equal(grid.costs, before)


@given(seeds, stretches)
def test_merged_graphs_keep_the_guarantee(seed, k):
    rng = np.random.default_rng(seed)
    edges, matrix = random_graph(rng, 25)
    sites = random_sites(rng, edges, 10)
    check(greedy_subset_spanner(matrix, sites, k, method=Method.MERGE_JUNCTIONS), edges, sites, k)


@pytest.mark.parametrize("watched", [4, 48])
@pytest.mark.parametrize("seed", range(3))
def test_junctions_go_and_unwatched_sites_stay_within_k(monkeypatch, seed, watched):
    monkeypatch.setattr(trial_network, "WATCHED_SITES", watched)
    rng = np.random.default_rng(seed)
    cells, sites = rng.uniform(1, 3, (40, 40)), rng.choice(1600, 20, replace=False).tolist()
    plain, merged = (greedy_subset_spanner(cells, sites, method=method) for method in (0, 3))
    check(merged, reference.grid_edges(cells), sites, 1.5)
    assert len(merged.nodes) < len(plain.nodes)
    assert merged.route_count < plain.route_count


@pytest.mark.parametrize("method", list(Method))
def test_each_engine_chooses_the_steps_that_dijkstra_does(engine, monkeypatch, method):
    rng = np.random.default_rng(5)
    cells, sites = rng.integers(1, 4, (40, 40)), rng.choice(1600, 14, replace=False)
    steps = greedy_subset_spanner(cells, sites, method=method, effort=30).steps
    monkeypatch.setenv("GSS_SEARCH", "numpy")
    monkeypatch.setattr("gss.algorithms.core.search.engines.is_too_narrow", lambda pool: True)
    assert np.array_equal(
        greedy_subset_spanner(cells, sites, method=method, effort=30).steps, steps
    )
