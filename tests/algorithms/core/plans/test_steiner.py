"""Steiner trees against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from gss.algorithms.core import InputError, IslandsError, SparseGraph, steiner_tree
from support import reference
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
@settings(max_examples=40)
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


@needs_milp
def test_only_the_exact_tree_finds_the_hub():
    assert steiner_tree(graph_of(HUB, 4), [0, 1, 2]).cost == pytest.approx(3.8)
    assert steiner_tree(graph_of(HUB, 4), [0, 1, 2], exact=True).cost == pytest.approx(3)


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
