"""Steiner trees against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from gss.algorithms.core import (
    InputError,
    IslandsError,
    SparseGraph,
    cost_grid,
    greedy_subset_spanner,
    steiner_tree,
)
from gss.algorithms.core.plans.steiner import steiner_forest
from support import real_data, reference
from support.networks import random_graph, random_sites, seeds

needs_milp = pytest.mark.skipif(not hasattr(optimize, "milp"), reason="SciPy is older than 1.9")


def graph_of(edges, size):
    tails, heads = np.array(list(edges)).T
    return SparseGraph(size, tails, heads, np.array(list(edges.values())))


def check_tree(tree, edges, sites):
    chosen = dict(list(edges.items())[step] for step in tree.steps)
    degree = np.bincount(np.ravel(list(chosen)))
    assert len(chosen) == np.count_nonzero(degree) - 1
    assert set(np.flatnonzero(degree == 1)) <= set(sites)
    assert max(reference.pair_costs(chosen, sites).values()) < math.inf
    assert tree.cost == pytest.approx(sum(chosen.values()))


def random_problem(seed, free):
    rng = np.random.default_rng(seed)
    edges, _ = random_graph(rng, 11)
    if free:
        edges = {ends: float(rng.integers(3)) for ends in edges}
    return edges, random_sites(rng, edges, 6)


@given(seeds, st.booleans())
def test_the_quick_tree_costs_no_more_than_the_closures_spanning_tree(seed, free):
    edges, sites = random_problem(seed, free)
    tree = steiner_tree(graph_of(edges, 11), sites)
    check_tree(tree, edges, sites)
    closure = reference.spanning_cost(sites, {s: reference.dijkstra(edges, s)[0] for s in sites})
    assert reference.steiner_cost(edges, sites) - 1e-9 <= tree.cost <= closure + 1e-9
    assert tree.optimal == (len(sites) == 2)


@needs_milp
@settings(max_examples=15)
@given(seeds, st.booleans(), st.sampled_from([1e-9, 1.0, 1e12]))
def test_the_exact_tree_is_the_cheapest_in_any_unit(seed, free, unit):
    edges, sites = random_problem(seed, free)
    edges = {ends: cost * unit for ends, cost in edges.items()}
    tree = steiner_tree(graph_of(edges, 11), sites, exact=True)
    check_tree(tree, edges, sites)
    assert tree.optimal
    assert tree.cost / unit == pytest.approx(reference.steiner_cost(edges, sites) / unit)


# Three sites 1.9 apart, each 1 from a hub that no cheapest path between two of them uses.
HUB = {(0, 1): 1.9, (1, 2): 1.9, (0, 2): 1.9, (0, 3): 1.0, (1, 3): 1.0, (2, 3): 1.0}


def test_the_quick_tree_finds_the_hub():
    assert steiner_tree(graph_of(HUB, 4), [0, 1, 2]).cost == pytest.approx(3)


@needs_milp
def test_the_quick_tree_is_within_half_a_percent_on_spanners():
    rng, extras = np.random.default_rng(3), []
    for method in (0, 0, 1):
        cells, sites = rng.uniform(1, 5, (50, 50)), rng.choice(2500, 30, replace=False)
        network = greedy_subset_spanner(cells, sites, method=method)
        for count in (8, 20):
            chosen = rng.choice(np.flatnonzero(network.is_site), count, replace=False)
            quick, exact = (steiner_tree(network.as_graph(), chosen, exact=e) for e in (0, 1))
            extras.append(quick.cost / exact.cost - 1)
    assert 0 <= np.mean(extras) < 0.005


def test_the_quick_tree_is_within_five_percent_of_paces_optima(shared_data):
    extras = [
        steiner_tree(graph, terminals).cost / optimum - 1
        for _, graph, terminals, optimum in real_data.pace(shared_data)
        if len(terminals) < 30
    ]
    assert 0 <= min(extras) <= max(extras) < 0.05


@given(seeds)
def test_each_source_reaches_some_anchor(seed):
    rng = np.random.default_rng(seed)
    edges, _ = random_graph(rng, 10)
    anchors, sources = np.split(rng.choice(10, 5, replace=False), [2])
    forest = steiner_forest(graph_of(edges, 10), sources, anchors)
    chosen = dict(list(edges.items())[step] for step in forest.steps)
    assert all(
        min(reference.dijkstra(chosen, s)[0][a] for a in anchors) < math.inf for s in sources
    )
    with_a_hub = {**edges, **{(anchor, 10): 0 for anchor in anchors}}
    assert 1 - 1e-9 <= forest.cost / reference.steiner_cost(with_a_hub, [*sources, 10]) < 1.1


@needs_milp
def test_out_of_time_it_gives_a_tree_that_is_not_called_optimal():
    rng = np.random.default_rng(1)
    edges = reference.grid_edges(rng.uniform(1, 2, (12, 12)))
    sites = rng.choice(144, 20, replace=False).tolist()
    tree = steiner_tree(graph_of(edges, 144), sites, exact=True, time_limit=0)
    check_tree(tree, edges, sites)
    assert not tree.optimal


def test_an_old_scipy_is_named(monkeypatch):
    monkeypatch.delattr(optimize, "milp", raising=False)
    with pytest.raises(InputError, match=r"needs SciPy 1\.9"):
        steiner_tree(graph_of(HUB, 4), [0, 1, 2], exact=True)


def test_of_parallel_routes_the_cheaper_is_taken_and_loops_never():
    graph = SparseGraph(2, np.array([0, 1, 1]), np.array([1, 0, 1]), np.array([5.0, 3.0, 0.0]))
    assert steiner_tree(graph, [0, 1]).steps.tolist() == [1]


def test_islands_are_listed():
    with pytest.raises(IslandsError) as caught:
        steiner_tree(graph_of({(0, 1): 1, (2, 3): 1}, 5), [0, 1, 3, 4])
    assert caught.value.islands == [[0, 1], [3], [4]]


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_matrix, sparse.lil_matrix])
def test_a_scipy_matrix_is_a_graph(form):
    star = form([[0, 5, 5, 2], [0, 0, 5, 2], [0, 0, 0, 2], [0, 0, 0, 0]])
    tree = steiner_tree(star, [0, 1, 2])
    assert tree.cost == 6
    tails, heads = SparseGraph.from_matrix(star).ends(tree.steps)
    assert (tails.tolist(), heads.tolist()) == ([0, 1, 2], [3, 3, 3])


@pytest.mark.parametrize("exact", [False, pytest.param(True, marks=needs_milp)])
@pytest.mark.parametrize("terminals", [[(0, 0), (0, 4), (2, 2)], [0, 4, 12]])
@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, cost_grid])
def test_an_array_of_costs_is_a_graph(form, terminals, exact):
    costs = np.full((3, 5), np.nan)
    costs[0], costs[:, 2] = 2, 2
    assert steiner_tree(form(costs), terminals, exact=exact).cost == pytest.approx(6 + 4 * 2**0.5)


def test_a_cell_outside_the_array_is_refused():
    with pytest.raises(InputError, match="outside the graph"):
        steiner_tree(np.ones((3, 5)), [(0, 0), (3, 1)])
