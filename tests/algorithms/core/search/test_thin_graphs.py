"""Skeletons, small balls and the compiled search change no cost and no step."""

import math
from contextlib import closing, contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra

from gss.algorithms.core import (
    Cancelled,
    InputError,
    Method,
    Progress,
    SparseGraph,
    greedy_subset_spanner,
    site_cost_table,
)
from gss.algorithms.core.search import compiler, engines
from gss.algorithms.core.search.sparse import dijkstra as sparse_search
from gss.algorithms.core.search.sparse import skeleton
from support import reference
from support.networks import (
    STREET_COSTS,
    check,
    random_cells,
    random_sites,
    random_streets,
    seeds,
    stretches,
)

street_costs = st.sampled_from(list(STREET_COSTS))


@pytest.fixture(scope="module", autouse=True)
def on_each_engine(engine):
    compiler.compile_kernels(compiler.SPARSE, Progress())


@contextmanager
def skeletons(are_used=True):
    """On graphs of any size and shape, or on none."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engines, "_FEWEST_FOR_A_SKELETON", 0 if are_used else math.inf)
        patch.setattr(engines, "_THIN", math.inf)
        patch.setattr(engines, "_SKELETON_SHARE", {"numpy": 1, "numba": 1})
        yield patch


@contextmanager
def by_scipy_alone():
    with skeletons(False) as patch:
        patch.setenv("GSS_SEARCH", "numpy")
        patch.setattr(sparse_search, "_SCIPY_OVERHEAD", (0, 0))
        patch.setattr(sparse_search, "_LONG_PATH", 0)
        yield


@settings(max_examples=25)
@given(seeds, stretches, st.sampled_from([0, 1]), st.booleans())
def test_streets_get_the_references_steps(seed, k, method, collapsed):
    rng = np.random.default_rng(seed)
    edges, matrix = random_streets(rng)
    sites = random_sites(rng, edges)
    with skeletons(collapsed):
        network = greedy_subset_spanner(matrix, sites, k, method=method)
    expected = reference.greedy_subset_spanner(edges, sites, k, skip=method == 0)
    assert check(network, edges, sites, k) == expected


@settings(max_examples=30)
@given(seeds, street_costs, stretches, st.sampled_from(list(Method)))
def test_ties_fall_as_in_whole_searches_by_scipy(seed, costs, k, method):
    rng = np.random.default_rng(seed)
    edges, matrix = random_streets(rng, costs)
    sites = random_sites(rng, edges, 10)

    def outcome(setting):
        with setting:
            network = greedy_subset_spanner(matrix, sites, k, method=method, effort=2)
        return network.steps.tolist(), network.max_stretch

    assert outcome(skeletons()) == outcome(skeletons(False)) == outcome(by_scipy_alone())


@given(seeds, street_costs, st.sampled_from([0, 1]))
def test_a_skeleton_gives_the_references_costs_bit_for_bit(seed, costs, wide):
    """After a corridor that counts as wide, it searches the whole graph instead."""
    rng = np.random.default_rng(seed)
    edges, matrix = random_streets(rng, costs)
    size = matrix.shape[0]
    # Two of the sites have no step at all.
    matrix.resize((size + 2, size + 2))
    sites = np.array([*random_sites(rng, edges), size, size + 1])
    with skeletons() as patch:
        patch.setattr(skeleton, "_WIDE_CORRIDOR", wide)
        table = site_cost_table(matrix, sites, allow_islands=True)
        found = [table.skeleton.costs_from(site, sites).tolist() for site in sites.tolist()]
    assert len(table.islands) == 3
    for site, costs_from_site in zip(sites.tolist(), found):
        expected = reference.dijkstra(edges, site)[0]
        assert costs_from_site == [expected[s] for s in sites]


@settings(max_examples=30)
@given(seeds, st.booleans(), stretches)
def test_a_grids_skeleton_changes_no_step(seed, ties, k):
    rng = np.random.default_rng(seed)
    cells = random_cells(rng, ties=ties, side=20)
    cells[1:][rng.random(cells[1:].shape) < 0.3] = np.nan
    sites = random_sites(rng, reference.grid_edges(cells))
    with skeletons() as patch:
        patch.setenv("GSS_SEARCH", "numpy")
        table = site_cost_table(cells, sites, allow_islands=True)
        collapsed = greedy_subset_spanner(cells, table, k)
    assert table.skeleton is not None
    whole = greedy_subset_spanner(cells, sites, k, allow_islands=True)
    assert np.array_equal(collapsed.steps, whole.steps)


def test_a_winding_corridor_shrinks_to_its_ends(monkeypatch):
    monkeypatch.setenv("GSS_SEARCH", "numpy")
    cells = np.ones((121, 120))
    cells[1::4, :-1] = cells[3::4, 1:] = np.nan
    table = site_cost_table(cells, [(0, 0), (120, 119)])
    assert table.skeleton.size == 2


@given(seeds, street_costs, st.sampled_from([0, 10**6]))
def test_a_ball_follows_the_costs_as_they_are_altered(seed, costs, few):
    rng = np.random.default_rng(seed)
    _, matrix = random_streets(rng, costs)
    graph, everywhere = SparseGraph.from_matrix(matrix), np.arange(matrix.shape[0])

    def check_ball():
        matrix.data[:] = graph.step_costs
        expected = dijkstra(matrix, directed=False, indices=0)
        limit = np.median(expected)
        with closing(graph.search(0)) as search:
            search.settle(limit, Progress())
            ball = search.within(limit)
            assert np.array_equal(ball, everywhere[expected <= limit])
            assert np.array_equal(search.costs_at(ball), expected[ball])

    with pytest.MonkeyPatch.context() as patch:
        for overhead in ("_SCIPY_OVERHEAD", "_COMPILED_OVERHEAD"):
            patch.setattr(sparse_search, overhead, (few, 0))
        with graph.discounted(rng.choice(matrix.nnz, 20, replace=False), 2):
            check_ball()
            with graph.tolled(everywhere[::7], 5, np.arange(3)):
                check_ball()
        check_ball()


def test_a_ring_apart_from_the_sites_is_dropped():
    tails, heads = np.array([[0, 1], [2, 3], [3, 4], [4, 5], [5, 2], [2, 6], [4, 7]]).T
    with skeletons():
        table = site_cost_table(SparseGraph(8, tails, heads, np.ones(7)), [0, 1])
    assert (table.skeleton.size, table.lower[0, 1]) == (2, 1)


def test_a_negative_step_is_refused():
    graph = SparseGraph(3, np.array([0, 1]), np.array([1, 2]), np.array([1, -2]))
    with pytest.raises(InputError, match="Step 1 costs -2"):
        greedy_subset_spanner(graph, [0, 2])


def test_the_engine_that_searched_is_named(engine):
    graph = SparseGraph.from_matrix(random_streets(np.random.default_rng(0))[1])
    assert engines.engine_of(graph) == ""
    greedy_subset_spanner(graph, [0, 1, 2])
    assert engines.engine_of(graph) == engine


@pytest.mark.parametrize("patience", [0, 3, 10, 20, 30])
def test_a_cancel_leaves_the_graph_as_it_was(patience):
    graph = SparseGraph.from_matrix(random_streets(np.random.default_rng(0))[1])
    costs, asked = graph.step_costs.copy(), iter(range(10**6))
    with skeletons():
        expected = greedy_subset_spanner(graph, range(12)).steps
        with pytest.raises(Cancelled):
            progress = Progress(cancelled=lambda: next(asked) >= patience)
            greedy_subset_spanner(graph, range(12), progress=progress)
        assert np.array_equal(graph.step_costs, costs)
        assert np.array_equal(greedy_subset_spanner(graph, range(12)).steps, expected)
